#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: board.dtso
#
# What users write, and what ordinary users may not.

# shellcheck source=tools/testing/selftests/e2/common.sh
. ./common.sh

BIAS=in_concentration0_co2_calibbias
SCALE=in_concentration0_co2_calibscale

# refuses FILE ERROR TEXT...
refuses() {
	file=$1 error=$2
	shift 2
	for text; do
		assert_eq "$(sysio write "$DEV/$file" "$text")" "$error" "'$text' to $file"
	done
}

# What is refused never reaches the bus, so the old setting stands.
bad_input() {
	fresh e2-solo 1 ee871
	huge=99999999999999999999999
	for name in "$BIAS" "$SCALE" sampling_frequency bus_address; do
		refuses "$name" EINVAL '\n' 1,5 0x1 '1 1'
		refuses "$name" ERANGE "$huge"
	done
	refuses "$BIAS" ERANGE 32768 -32769
	refuses "$BIAS" EINVAL 1.5
	refuses "$SCALE" ERANGE 0 -1 2
	refuses sampling_frequency ERANGE 0 -0.01 0.067 0.000277 15
	refuses bus_address ERANGE -1 8 010
	refuses calibration_auto_enable EINVAL '\n' 2 -1 10 nonsense "$huge"
	assert_file "$SLOT/frames" 0
}

typed_input() {
	fresh e2-solo 1 ee871
	assert_eq "$(sysio write "$DEV/$BIAS" ' 010 \r\n')" OK
	stored 0x58 word 10
	assert_eq "$(sysio write "$DEV/$SCALE" '\t+.75')" OK
	stored 0x5A word 24576
	assert_eq "$(sysio write "$DEV/calibration_auto_enable" 'On\r\n')" OK
	stored 0xD9 cell 1
	put "$SLOT/part" ee871
}

ordinary_user() {
	fresh e2-solo 1 ee871
	assert_eq "$(find "$DEV/" -type f -perm -002)" "" "files that anyone may write"
	for file in "$BIAS" bus_address; do
		assert_eq "$(as_user sysio write "$DEV/$file" 1)" EACCES "$file"
	done
	assert_eq "$(as_user sysio read "$DEV/in_concentration0_co2_raw")" 718
	assert_file "$SLOT/writes" 0
}

run_test "bad input is refused before it reaches the bus" bad_input
run_test "blanks, CRLF, signs, leading zeros and any letter case work" typed_input
run_test "an ordinary user reads, and changes nothing" ordinary_user
finish
