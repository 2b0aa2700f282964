#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: board.dtso
#
# Readings from every part, identities, and what one acquisition is.

# shellcheck source=tools/testing/selftests/e2/common.sh
. ./common.sh

channels() {
	list=
	for file in "$DEV"/in_*_raw; do
		file=${file##*/in_}
		list="$list ${file%_raw}"
	done
	assert_eq "${list# }" "$1" channels
}

ee03() {
	fresh e2-full 0 ee03
	put "$SLOT/mv1" 0x0E4B
	put "$SLOT/mv2" 0x74C1
	reads name ee03
	channels "humidityrelative temp"
	assert_near "$(iio_value "$DEV" in_humidityrelative)" 36590
	assert_near "$(iio_value "$DEV" in_temp)" 25740
	assert_not test -e "$DEV/serialnumber" -o -e "$DEV/in_temp_calibbias"
}

ee894() {
	fresh e2-0 2 ee894
	put "$SLOT/mv1" 0x11D0
	put "$SLOT/mv2" 0x750B
	put "$SLOT/mv3" 0x2682
	put "$SLOT/mv4" 0x02CE
	reads name ee894
	channels "concentration0_co2 humidityrelative pressure temp"
	assert_near "$(iio_value "$DEV" in_humidityrelative)" 45600
	assert_near "$(iio_value "$DEV" in_temp)" 26480
	assert_near "$(iio_value "$DEV" in_pressure)" 98.58
	assert_near "$(iio_value "$DEV" in_concentration0_co2)" 0.0718
}

# humidity_part BUS PART
humidity_part() {
	fresh "$1" 0 "$2"
	put "$SLOT/mv1" 10000
	put "$SLOT/mv2" 35315
	reads name "${2%-21}"
	reads in_humidityrelative_raw 10000
	assert_near "$(iio_value "$DEV" in_temp)" 80000
	put "$SLOT/part" "${2%-21}"
}

# co2_part ADDRESS PART
co2_part() {
	fresh e2-full "$1" "$2"
	put "$SLOT/mv3" 50000
	put "$SLOT/mv4" 32768
	reads name "$2"
	channels "concentration0_co2 concentration1_co2"
	assert_near "$(iio_value "$DEV" in_concentration0_co2)" 3.2768
	assert_near "$(iio_value "$DEV" in_concentration1_co2)" 5
}

temperature_only() {
	fresh e2-switched 0 ee07-t
	channels temp
	reads in_temp_raw 29889

	fresh e2-slow 0 ee07-t
	fresh_log
	assert_file "$DEV/in_humidityrelative_raw" ENODATA
	reads in_temp_raw 29889
	assert_match "$(log_since)" "*EE07 at address 0: this probe has no humidity*"
	put "$SLOT/part" ee07
}

labels() {
	use e2-switched 0
	reads label oven
	use e2-full 5
	reads label e2-full.5
}

one_acquisition() {
	fresh e2-0 0 ee08
	put "$SLOT/period_ms" 0
	settle
	put "$WIRE/log" 0
	reads in_humidityrelative_raw 3659
	assert_file "$WIRE/log" "11 41 21 31 71 11 31 81 91 a1 b1 71"
	put "$WIRE/frames" 0
	reads in_temp_raw 29889
	assert_file "$WIRE/frames" 0
	assert_file "$WIRE/idle" 1
}

cache_age() {
	fresh e2-0 0 ee08
	put "$SLOT/period_ms" 0
	settle
	reads in_temp_raw 29889
	put "$SLOT/mv2" 30000
	put "$SLOT/measurements" 0
	sleep 1
	reads in_temp_raw 30000
	# The measurement that the last read started was recent enough.
	assert_file "$SLOT/measurements" 1
	sleep 2.2
	reads in_temp_raw 30000
	assert_file "$SLOT/measurements" 3
}

status_bits() {
	fresh e2-full 3 ee894
	fresh_log
	watch_count invalid
	bit=1
	for bad in humidityrelative temp pressure concentration0_co2; do
		put "$SLOT/status" "$bit"
		for pair in humidityrelative=4560 temp=29963 pressure=9858 concentration0_co2=718; do
			if [ "${pair%=*}" = "$bad" ]; then
				assert_file "$DEV/in_${bad}_raw" ENODATA
			else
				reads "in_${pair%=*}_raw" "${pair#*=}"
			fi
		done
		bit=$((bit * 2))
		sleep 1
	done
	counted 4
	put "$SLOT/status" 0
	reads in_concentration0_co2_raw 718
	assert_match "$(log_since)" "*EE894 at address 3: no valid humidity*fault cleared*"

	fresh e2-full 1 ee871
	put "$SLOT/status" 8
	assert_file "$DEV/in_concentration1_co2_raw" ENODATA
	put "$SLOT/status" 7
	sleep 1
	reads in_concentration1_co2_raw 725
	put "$SLOT/status" 0
}

# mismatch CONTROL VALUE MESSAGE
mismatch() {
	fresh e2-full 4 ee871
	put "$SLOT/$1" "$2"
	fresh_log
	assert_file "$DEV/in_concentration0_co2_raw" ENODEV
	assert_eq "$(sysio write "$DEV/in_concentration0_co2_calibbias" 5)" ENODEV
	assert_file "$SLOT/writes" 0
	assert_match "$(log_since)" "*expected an EE871 at address 4, found an $3*"
	put "$SLOT/part" ee871
	reads in_concentration0_co2_raw 718
}

swapped_between_reads() {
	fresh e2-full 5 ee871
	reads in_concentration1_co2_raw 725
	put "$SLOT/part" ee894
	sleep 1
	assert_file "$DEV/in_concentration1_co2_raw" ENODEV
	put "$SLOT/part" ee871

	fresh e2-0 0 ee08
	reads in_temp_raw 29889
	put "$SLOT/part" ee08-21
	put "$SLOT/mv2" 30000
	sleep 1
	reads in_temp_raw 30000
	put "$SLOT/part" ee08
}

idle() {
	use e2-0 2
	reads in_temp_raw 29963
	put "$WIRE/frames" 0
	sleep 30
	assert_file "$WIRE/frames" 0
}

run_test "a real EE03's bytes are 36.59 % and 25.74 C" ee03
run_test "a real EE894's bytes are 45.60 %, 26.48 C, 985.8 mbar and 718 ppm" ee894
run_test "EE07" humidity_part e2-slow ee07
run_test "EE07 without humidity" temperature_only
run_test "EE08" humidity_part e2-0 ee08
run_test "EE08 that says 0x21" humidity_part e2-0 ee08-21
run_test "EE871" co2_part 1 ee871
run_test "EE893" co2_part 2 ee893
run_test "labels tell like parts apart" labels
run_test "one acquisition, status last, serves every channel" one_acquisition
run_test "the cache lasts 1 s, and a measurement 2 s" cache_age
run_test "a status bit spoils its own quantity only" status_bits
run_test "another part is refused by name" mismatch part ee894 "EE894 (identity 7e 03 09 0f)"
run_test "an unknown type is refused" mismatch type_high 4 "unknown part"
run_test "other quantities are refused" mismatch available 3 "EE871 of an unknown kind"
run_test "a swap between two reads is noticed" swapped_between_reads
run_test "an idle driver leaves the bus alone" idle
finish
