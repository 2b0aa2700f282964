#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: more.dtso
#
# The device tree, and sensors that are absent or streaming when the board starts

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

streaming_at_boot() {
	choose streaming
	assert_soon 5 holds "$M/param/rs232mode" 0
	assert_file "$D/in_distance_raw" 3904
	assert_file "$D/transfer_mode" polled
	assert_file "$M/ram" "$FACTORY"
	assert_file "$M/eeprom_writes" 0
	assert at_least "$M/streamed" 1
}

absent_at_boot() {
	choose absent
	assert_file "$D/in_distance_raw" ETIMEDOUT
	assert_file "$D/laser_power" ETIMEDOUT
	assert_file "$D/profile" ETIMEDOUT
	assert_file "$D/in_distance_scale" 0.000001
	assert_eq "$(sysio write "$D/laser_power" 1)" ETIMEDOUT
	assert_eq "$(dmesg | grep -c "$SERDEV: no answer")" 1 "lines in the log"

	log_mark
	model present=1
	assert_file "$D/in_distance_raw" 3904
	assert_file "$D/laser_power" 500
	assert_eq "$(logged 'fault cleared')" 1
}

labels() {
	choose limits
	assert_file "$D/label" infeed
	choose model
	assert_file "$D/label" odc1202-model
	put "$SIM/odc1202-limits/measurement" "600 600 600 4800"
	assert_eq "$(iio_attr -c infeed distance raw)" 4800
	assert_eq "$(iio_attr -c odc1202-model distance raw)" 3904
	put "$SIM/odc1202-limits/measurement" "$EXAMPLE"
}

bad_property() {
	assert_not choose "bad-$1"
	assert_match "$(dmesg | grep "odc1202 $SERDEV: error")" "*micro-epsilon,$1 must be*"
}

supply() {
	choose limits
	assert_file "$SIM/supply1/enabled" 1
	unbind
	assert_file "$SIM/supply1/enabled" 0

	put "$SIM/supply1/fail_enable" 1
	assert_eq "$(sysio write "$DRIVER/bind" "$SERDEV")" EIO
	put "$SIM/supply1/fail_enable" 0
	bind
	assert_file "$D/in_distance_raw" 3904
}

run_test "a sensor that streams from its EEPROM is quietened" streaming_at_boot
run_test "a sensor that is powered after the board works" absent_at_boot
run_test "each sensor has a label: its node's, or its UART's name" labels
for property in max-pixel adc-max slope-factor; do
	run_test "a bad $property fails probe by name" bad_property $property
done
run_test "the supply is on while the driver is bound" supply
finish
