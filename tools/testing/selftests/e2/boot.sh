#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: board.dtso
#
# What iio-hwmon and libiio need. The first test has to follow the boot at once, so this
# script's name comes first in its folder.

# shellcheck source=tools/testing/selftests/e2/common.sh
. ./common.sh

HWMON=/sys/bus/platform/drivers/iio_hwmon

hwmon_reads() {
	assert_file "$HWMON"/room-climate/hwmon/hwmon*/humidity1_input "$1"
	assert_file "$HWMON"/room-climate/hwmon/hwmon*/temp1_input "$2"
}

# The driver core gives up on missing suppliers 10 s after the last driver has come.
hwmon_binds() {
	tick
	assert_range "$NOW" 0 900 "hundredths of a second since the boot"
	assert_soon 1 test -e "$HWMON/room-climate"
	hwmon_reads 45600 26480
}

hwmon_after_rebind() {
	put "$DRIVER/unbind" e2-room
	hwmon_reads ENODEV ENODEV
	put "$HWMON/unbind" room-climate
	put "$DRIVER/bind" e2-room
	put "$HWMON/bind" room-climate
	hwmon_reads 45600 26480
}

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

run_test "iio-hwmon binds with the sensor" hwmon_binds
run_test "iio-hwmon works again once it too has been bound anew" hwmon_after_rebind
run_test "scales and offsets without a sensor" scales_with 0/present 0 ETIMEDOUT
run_test "scales and offsets with another part" scales_with 0/part ee871 ENODEV
run_test "scales and offsets with invalid values" scales_with 0/status 15 ENODATA
run_test "scales and offsets with a shorted line" scales_with short_scl 1 ETIMEDOUT
run_test "a sensor without power at probe is read once it has started" unpowered_at_probe
finish
