#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: board.dtso
#
# A hostile wire gives the right value or an error, and a short log.

# shellcheck source=tools/testing/selftests/e2/common.sh
. ./common.sh

# right_or_error FILE VALUE
right_or_error() {
	got=$(sysio read "$DEV/$1")
	case $got in
	EBADMSG | ETIMEDOUT) ;;
	*) assert_eq "$got" "$2" "$1" ;;
	esac
}

# noise PPM
noise() {
	fresh e2-solo 1 ee871
	memory 0x58 word 1234
	put "$WIRE/seed" "$SEED"
	put "$SLOT/damage_ppm" "$1"
	for _ in $(seq "$(rounds 1 5)"); do
		right_or_error in_concentration0_co2_raw 718
		right_or_error in_concentration0_co2_calibbias 1234
		sleep 1
	done
	assert_file_range "$SLOT/damaged" 1
	put "$SLOT/damage_ppm" 0
	reads in_concentration1_co2_raw 725
	assert_file "$SLOT/writes" 0
}

one_percent() {
	fresh e2-solo 1 ee871
	put "$WIRE/seed" "$SEED"
	put "$SLOT/damage_ppm" 10000
	tries=0 damaged=0 wanted=$(rounds 1 30)
	while [ "$damaged" -lt "$wanted" ] && [ $((tries += 1)) -le $((wanted * 50)) ]; do
		reads in_concentration0_co2_raw 718
		reads in_concentration0_co2_calibscale 1
		sleep 1
		read -r damaged <"$SLOT/damaged"
	done
	assert_file_range "$SLOT/damaged" "$wanted"
}

# One checksum in 256 fits, which is not enough to get through an acquisition.
random_bytes() {
	fresh e2-solo 1 ee871
	put "$WIRE/seed" "$SEED"
	put "$SLOT/damage_kind" random
	put "$SLOT/damage_ppm" 1000000
	for _ in $(seq "$(rounds 1 10)"); do
		assert_file "$DEV/in_concentration0_co2_raw" EBADMSG
	done
	put "$SLOT/damage_ppm" 0
	reads in_concentration0_co2_raw 718
}

flood() {
	fresh e2-solo 1 ee871
	put "$WIRE/seed" "$SEED"
	fresh_log
	for _ in $(seq "$(rounds 1 30)"); do
		put "$WIRE/flood" 1
		for file in in_concentration0_co2_raw serialnumber; do
			assert_match "$(sysio read "$DEV/$file")" 'E[BT][AI][DM][ME]*' "$file"
		done
		put "$WIRE/flood" 0
		reads in_concentration0_co2_raw 718
		settle
	done
	assert_file "$SLOT/writes" 0
	assert_range "$(log_since | grep -c 'iio:device')" 2 "$(rounds 3 40)" "lines in the log"
}

# A fault of the line or the supply at any moment of a read
interruptions() {
	fresh e2-solo 1 ee871
	put "$SLOT/powerup_ms" 100
	for round in $(seq "$(rounds 4 40)"); do
		reads in_concentration0_co2_raw 718 &
		usleep $(((SEED + round) * 7919 % 45000))
		case $((round % 4)) in
		0) put "$WIRE/stuck_sda" $((round % 23 + 1)) ;;
		1) put "$SLOT/present" 0 && usleep 20000 && put "$SLOT/present" 1 ;;
		2) put "$WIRE/short_scl" 1 && usleep 400000 && put "$WIRE/short_scl" 0 ;;
		3) put "$WIRE/short_sda" 1 && usleep 20000 && put "$WIRE/short_sda" 0 ;;
		esac
		wait
		sleep 1
	done
}

flapping() {
	fresh e2-solo 1 ee871
	fresh_log
	for _ in 1 2 3 4 5 6; do
		put "$SLOT/type_high" 4
		sleep 3
		assert_not holds "$DEV/in_concentration0_co2_raw" 718
		put "$SLOT/type_high" 3
		reads in_concentration0_co2_raw 718
	done
	assert_range "$(log_since | grep -c 'iio:device')" 2 10 "lines in the log"
}

unplugged_in_a_write() {
	fresh e2-solo 1 ee871
	log_mark
	assert_eq "$(sysio write "$DEV/in_concentration0_co2_calibbias" 771)" ETIMEDOUT &
	await_first_write
	put "$SLOT/present" 0
	wait
	assert_match "$(log_since)" "*the CO2 offset may be half written*"
	put "$SLOT/part" ee871
}

run_test "flipped bits, cut frames and NACKs in one frame of four" noise 250000
run_test "1 % damaged frames fail no read" one_percent
run_test "random bytes" random_bytes
run_test "a flood of random bits" flood
run_test "shorts and power cycles in the middle of a read" interruptions
run_test "a fault that comes and goes does not flood the log" flapping
run_test "unplugging in the middle of a write is reported" unplugged_in_a_write
finish
