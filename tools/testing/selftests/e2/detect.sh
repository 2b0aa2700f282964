#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: board.dtso
#
# A node that takes whichever part answers, and what tells the CO2 parts' files apart.

# shellcheck source=tools/testing/selftests/e2/common.sh
. ./common.sh

CO2=in_concentration0_co2_raw

# becomes NAME: the socket's IIO device is soon that part's
becomes() {
	assert_soon 3 iio_device "$1" '*/e2-any/*'
	use e2-any 0
	reads name "$1"
	reads label e2-any.0
}

devices() {
	set -- "$1" /sys/bus/platform/devices/e2-any/iio:device*
	assert_eq $(($# - 1)) "$1" "IIO devices on the bus"
}

# swap PART FILE: that file of the old part's is the one to notice
swap() {
	put "$SLOT/part" "$1"
	sleep 1
	reads "$2" ENODEV
	becomes "${1%-*}"
	devices 2
}

found_and_left_alone() {
	becomes ee871
	reads "$CO2" 718
	put "$WIRE/frames" 0
	sleep 30
	assert_file "$WIRE/frames" 0
}

swaps() {
	swap ee894 "$CO2"
	reads in_pressure_raw 9858
	swap ee03 in_temp_raw
	reads in_humidityrelative_raw 3659
	swap ee07-t in_temp_raw
	reads in_temp_raw 29889
	assert_not test -e "$DEV/in_humidityrelative_raw"
	swap ee871 in_temp_raw
}

# A probe that comes back keeps its device, and with it its trigger.
unplugged() {
	put "$DEV/trigger/current_trigger" sim-trigger0
	put "$SLOT/present" 0
	sleep 1
	reads "$CO2" ETIMEDOUT
	put "$SLOT/part" ee871
	sleep 2
	reads trigger/current_trigger sim-trigger0

	put "$SLOT/present" 0
	reads "$CO2" ETIMEDOUT
	sleep 2
	put "$SLOT/part" ee893
	becomes ee893
}

late_and_unknown() {
	put "$SLOT/present" 0
	put "$DRIVER/unbind" e2-any
	log_mark
	put "$DRIVER/bind" e2-any
	sleep 3
	suspend_resume
	devices 1
	put "$SLOT/part" ee871
	put "$SLOT/type_high" 4
	sleep 3
	devices 1
	put "$SLOT/type_high" 3
	becomes ee871
	log=$(log_since)
	assert_match "$log" \
		"*waiting for a sensor at address 0*unknown part*67 04 09 08*fault cleared*"
	assert_eq "$(echo "$log" | grep -c 'waiting for a sensor')" 1 "lines in the log"
}

ee892() {
	fresh e2-any 1 ee892
	reads name ee892
	reads "$CO2" 718
	reads in_concentration1_co2_raw 725
	reads in_concentration0_co2_label filtered
	reads in_concentration1_co2_label latest
}

frequencies() {
	fresh e2-full 3 ee894
	reads sampling_frequency_available "[0.000277777 0.000000001 0.066666666]"
	put "$DEV/sampling_frequency" 0.000277777
	stored 0xC6 word 36000
	put "$DEV/sampling_frequency" 0.066666666
	stored 0xC6 word 150
}

run_test "the part that answers gets its device, and is then left alone" found_and_left_alone
run_test "a swap for another part replaces the device" swaps
run_test "after a time-out the next part is found without a read" unplugged
run_test "no device until a known part answers" late_and_unknown
run_test "an EE892, and the labels of its channels" ee892
run_test "both ends of the available frequencies are taken" frequencies
finish
