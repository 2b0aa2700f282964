#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12 rt newest arm32
# overlay: board.dtso
#
# What iio-hwmon needs; Debian's 6.1 is built without it. The first test has to follow the boot
# at once, so this script's name comes first in its folder.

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

run_test "iio-hwmon binds with the sensor" hwmon_binds
run_test "iio-hwmon works again once it too has been bound anew" hwmon_after_rebind
finish
