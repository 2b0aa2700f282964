#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: board.dtso
#
# What libiio needs, whatever state the sensor is in

# shellcheck source=tools/testing/selftests/e2/common.sh
. ./common.sh

# libiio 1.x reads all of these when it starts, and gives up at the first error.
scales() {
	reads in_humidityrelative_scale 10
	reads in_temp_scale 10
	reads in_temp_offset -27315
	reads in_pressure_scale 0.010000
	reads in_concentration0_co2_scale 0.000100
}

# scales_with CONTROL VALUE ERROR
scales_with() {
	fresh e2-room 0 ee894
	put "$WIRE/$1" "$2"
	reads in_temp_raw "$3"
	put "$WIRE/frames" 0
	scales
	assert_file "$WIRE/frames" 0
	put "$WIRE/short_scl" 0
}

unpowered_at_probe() {
	fresh e2-room 0 ee894
	put "$SLOT/present" 0
	put "$DRIVER/unbind" e2-room
	put "$DRIVER/bind" e2-room
	use e2-room 0
	reads label e2-room.0
	scales
	reads in_temp_raw ETIMEDOUT
	put "$SLOT/present" 1
	sleep 16.2
	reads in_temp_raw 29963
}

run_test "scales and offsets without a sensor" scales_with 0/present 0 ETIMEDOUT
run_test "scales and offsets with another part" scales_with 0/part ee871 ENODEV
run_test "scales and offsets with invalid values" scales_with 0/status 15 ENODATA
run_test "scales and offsets with a shorted line" scales_with short_scl 1 ETIMEDOUT
run_test "a sensor without power at probe is read once it has started" unpowered_at_probe
finish
