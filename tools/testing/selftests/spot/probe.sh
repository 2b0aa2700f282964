#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: board.dtso
#
# Firmware properties, and every reason to refuse a sensor.

# shellcheck source=tools/testing/selftests/spot/common.sh
. ./common.sh

# refused ERROR PATTERN: binding fails so, and the log says why
refused() {
	unbind
	log_mark
	assert_eq "$(sysio write "$DRIVER/bind" "$spi")" "$1" "binding $spi"
	assert_logged "$spi: *$2"
}

start_up() {
	fresh spot0
	set_model power_cycle=1
	rebind
	assert_file "$model/full_resets" 1
	assert_file "$model/partial_resets" 1
	assert_file "$dev/status_word" 0x100000
	assert_file "$dev/recovery_count" 0
}

overrides() {
	fresh spot2 pressure=0x200000
	assert_near "$(iio_value "$dev" in_pressure0)" 0.01333223684
	assert_near "$(iio_value "$dev" in_pressure1)" 0.00666611842
	assert_near "$(iio_value "$dev" in_pressure2)" 0.05
	assert_near "$(iio_value "$dev" in_temp)" 30000
	assert_file "$dev/nameplate_full_scale1" unknown
	assert_file "$dev/nameplate_full_scale2" 10Torr
}

no_labels() {
	fresh spot4 startup_us=400000
	for address in 0xef0 0xf10 0xf30 0xf40 0xf50 0xf60; do
		put "$model/label_bytes" "$address 0"
	done
	rebind
	assert_file "$dev/serialnumber" ENODATA
	assert_near "$(iio_value "$dev" in_pressure0)" 50
}

no_range() {
	fresh spot0
	set_model fs1=10furlong
	refused EINVAL 'label FS1 ("10furlong") gives no range; set inficon,full-scale-1'
	set_model fs1=1000Torr fs2=1000.00mTorr
	refused EINVAL 'label FS2 ("") gives no range; set inficon,full-scale-2'
	set_model fs2=10Torr
	rebind
}

# absent MODEL FAULT ERROR PATTERN: it binds all the same, and the log says what is wrong
absent() {
	use "$1"
	defaults
	set_model "$2"
	log_mark
	rebind
	assert_logged "$spi: $4"
	for file in in_pressure0_raw status serialnumber sampling_frequency; do
		assert_file "$dev/$file" "$3"
	done
}

# Its properties give both ranges.
no_sensor() {
	for level in low high; do
		absent spot2 miso=$level ETIMEDOUT "no sensor: MISO is stuck $level"
		assert_near "$(cat "$dev/in_pressure2_scale")" 0.0000000238418579
	done
	absent spot2 miso=random EBADMSG "labels differ"
	set_model miso=normal
	assert_file "$dev/in_pressure0_raw" 1048576
	unbind
	put "$SIM/supply0/fail_enable" 1
	refused EIO "cannot enable vdd-supply"
	put "$SIM/supply0/fail_enable" 0
	rebind
}

# late_power MODEL SERIAL SCALE
late_power() {
	absent "$1" power=0 ETIMEDOUT "no sensor"
	assert_within 200 assert_file "$dev/in_pressure0_scale" nan
	assert_near "$(cat "$dev/in_temp_scale")" 0.0119209290
	put "$cs/messages" 0
	sleep 3
	assert_file "$cs/messages" 0
	set_model power=1
	assert_file "$dev/in_pressure0_scale" "$3"
	assert_file "$dev/serialnumber" "$2"
	assert_file "$dev/in_pressure0_raw" 1048576
	assert_logged "fault cleared"

	set_model power=0
	assert_file "$dev/in_pressure0_raw" ETIMEDOUT
	assert_file "$dev/in_pressure0_scale" "$3"

	rebind
	[ "$1" = spot0 ] || use_trigger 10000
	start_capture pressure0
	sleep 1
	set_model power=1
	assert_within 2000 take 5 0x100000
	stop_capture
	assert_eq "$first $last" "0 0" "wrong values"
	put "$SIM/trigger0/period_us" 0
}

late_without_range() {
	absent spot0 power=0 ETIMEDOUT "no sensor"
	set_model fs2=none power=1
	assert_file "$dev/in_pressure0_raw" ENODATA
	assert_file "$dev/in_pressure2_scale" nan
	assert_logged 'label FS2 ("none") gives no range'
	set_model fs2=10Torr
	assert_file "$dev/in_pressure2_scale" 0.000000635730592827
}

wrong_part() {
	fresh spot0
	for fs2 in "" 10Torr; do
		set_model type=CDS500D fs2=$fs2
		refused ENODEV "the sensor is a CDS500D*inficon,cds500d"
		assert_not test "$(log_since | grep full-scale)"
	done
	set_model type=Spot
	rebind
	assert_file "$dev/in_pressure2_raw" 2097152
	set_model type=CDS500D power_cycle=1
	assert_file "$dev/in_pressure2_raw" ENODEV
	set_model type=CDS530D

	# The combined reading of a dual sensor is right as it is.
	log_mark
	fresh spot1 type=CDS530D
	assert_logged "the sensor is a CDS530D*inficon,cds530d"
	assert_file "$dev/in_pressure0_raw" 1048576
	set_model type=CDS500D
}

device_labels() {
	for pair in spot0:spot-spi0.0 spot2:spot-spi1.0 spot3:load-lock; do
		fresh "${pair%:*}"
		assert_file "$dev/label" "${pair#*:}"
	done
	assert_eq "$(iio_attr -d spot-spi1.0 nameplate_full_scale1)" unknown
}

line_taken() {
	use spot0
	unbind
	gpiomon -c "$(gpiodetect | awk '/sim-gpio/ { print $1 }')" 25 >/dev/null &
	usleep 200000
	refused EBUSY "its own rdy_pin"
	kill $!
	wait $! 2>/dev/null
	rebind
}

bad_properties() {
	while read -r spi error property; do
		refused "$error" "$property"
	done <<-EOF
		spi2.0 EINVAL inficon,full-scale-1
		spi2.1 EINVAL inficon,full-scale-2
		spi2.2 ERANGE inficon,full-scale-1
		spi2.3 EINVAL inficon,full-scale-2
		spi3.0 EINVAL inficon,temperature-constant-millicelsius
		spi3.1 EINVAL inficon,temperature-constant-millicelsius
		spi3.2 EINVAL spi-cpol
		spi3.3 EINVAL rdy-gpios
	EOF
}

run_test "probe starts a sensor with one reset of each kind" start_up
run_test "properties override the ranges and the temperature constant" overrides
run_test "a sensor with no labels works with a property, at 17 MHz" no_labels
run_test "with no range, probe fails and names the property" no_range
run_test "a missing sensor is named, and a failing supply fails probe" no_sensor
run_test "with RDY/: a sensor may be powered after probe" \
	late_power spot0 530000001 0.0000635730592827
run_test "without RDY/: a sensor may be powered after probe" \
	late_power spot1 500000001 0.000000635730592827
run_test "a late sensor with no range has no readings, and nan for a scale" late_without_range
run_test "the log names the part that the sensor's label gives" wrong_part
run_test "each device has a label, from its node or its wiring" device_labels
run_test "a line that is taken fails probe, and the log names the cure" line_taken
run_test "a bad property fails probe by its name" bad_properties
restore spot0 spot1 spot2 spot3 spot4
finish
