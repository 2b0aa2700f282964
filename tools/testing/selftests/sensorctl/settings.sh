#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# get, set, save and restore, with the drivers and udev.

# shellcheck source=tools/testing/selftests/sensorctl/common.sh
. /tests/selftests/sensorctl/common.sh

CURTAIN=/sys/class/epc100/epc100-0
ODC=$SIM/odc1202
read -r FACTORY <"$ODC/ram"

lasting_writes() {
	cat "$SIM"/e2/[012]/writes "$ODC/eeprom_writes" "$M/flash_writes" | xargs
}

# rebind BUS DRIVER
rebind() {
	for device in "/sys/bus/$1/drivers/$2"/*[0-9]; do
		put "/sys/bus/$1/drivers/$2/unbind" "${device##*/}"
		put "/sys/bus/$1/drivers/$2/bind" "${device##*/}"
	done
}

every_setting_reads() {
	AS=as_user ctl 0 get
	says "nameplate_full_scale1 1000Torr read-only" "ee871 e2-0.1 interval 15 s kept in the sensor" \
		"sensitivity_high 96 nA" "led1_mode usb_ready" "measuring_range - not set" \
		"calibration_slope 8 um calibration"
	AS=as_user ctl 1 set odc1202 laser_power 1
	says "only root"
}

lasting_settings() {
	ctl 0 set ee871 interval=1h co2_offset=-12ppm
	says "interval = 3600 s" "co2_offset = -12 ppm"
	put "$SIM/e2/1/cursor" 0xc6
	assert_file "$SIM/e2/1/word" 36000
	put "$SIM/e2/1/part" ee871
}

all_or_nothing() {
	ctl 0 set odc1202 evaluation_begin=10 evaluation_end=20
	ctl 0 set odc1202 evaluation_begin=30 evaluation_end=40
	ctl 1 set odc1202 laser_power=800 evaluation_end=25
	says "cannot set evaluation_end" "as before"
	assert_eq "$(cat "$ODC/param/power" "$ODC/param/ebegin" "$ODC/param/eend" | xargs)" "500 30 40"

	ctl 0 set if2004-ch1 sensor_model=ild1420 block_value=2
	ctl 1 set if2004-ch1 sensor_model=ild1700 measuring_range=20mm mastering=on
	assert_eq "$(cd "$CH1" && cat sensor_model block_value measuring_range_um baud_rate | xargs)" \
		"ild1420 2 0 923077"
}

is_as_in_sample() {
	assert_eq "$(cd "$CH1" && cat sensor_model measuring_range_um mastering block_value \
		baud_rate timeout_ms | xargs)" "ild1420 50000 1 2 461538 1500"
	assert_near "$(cat "$CH2/in_distance_scale")" 0.000000625
	assert_file "$M/out/trigger2" timer1
	assert_eq "$(cd "$CURTAIN" && cat scan_period_us sensitivity_high_na blanking | xargs)" \
		"50 108 1-2,60-64"
	assert_eq "$(cat "$ODC/param/power" "$ODC/param/eend" | xargs)" "800 900"
}

through_replugging() {
	writes=$(lasting_writes)
	ctl 0 restore --file version-1.ini
	is_as_in_sample
	ctl 0 save
	unplug
	put "$ODC/present" 0
	rebind serial odc1202
	rebind spi epc100
	sleep 3
	put "$ODC/present" 1
	plug
	is_as_in_sample
	assert_eq "$(lasting_writes)" "$writes" "writes to non-volatile memory"
}

silent_sensor_keeps_its_section() {
	put "$ODC/present" 0
	put "$CURTAIN/debounce" 9
	ctl 1 save
	says "odc1202 *: not saved: no answer"
	assert grep -q '^laser_power = 800' "$CONF"
	assert grep -q '^debounce = 9' "$CONF"
	put "$ODC/present" 1
}

probe_calibration() {
	ctl 0 set ee871 co2_gain 1.25
	ctl 0 save --calibration ee871
	ctl 0 set ee871 co2_gain 0.5
	ctl 1 save --calibration ee871
	says "has another calibration"
	writes=$(lasting_writes)
	ctl 0 restore ee871

	put "$SIM/e2/1/serial" OTHER
	ctl 1 restore --calibration ee871 --yes
	says "only onto the same sensor"
	assert_eq "$(lasting_writes)" "$writes" "writes to non-volatile memory"

	put "$SIM/e2/1/serial" SN1234567890-1
	ctl 0 restore --calibration ee871
	says "co2_gain = 1.25, in place of 0.5"
	assert_near "$(cat "$(iio_device ee871)/in_concentration0_co2_calibscale")" 1.25
	put "$SIM/e2/1/part" ee871
}

line_sensor_calibration() {
	ctl 0 set odc1202 calibration_slope=7.9990234375um calibration_offset=-0.1mm
	ctl 0 save --calibration odc1202
	ctl 0 set odc1202 calibration_slope=1um calibration_offset=0
	ctl 0 restore odc1202
	ctl 1 restore --calibration odc1202
	says "no serial number"
	assert_file "$ODC/param/slope" 1024
	ctl 0 restore --calibration odc1202 --yes
	assert_eq "$(cat "$ODC/param/slope" "$ODC/param/intersect" "$ODC/eeprom_writes" | xargs)" \
		"8191 29900 0"
}

run_test "anyone can get every setting, and only root set one" every_setting_reads
run_test "a probe's settings reach its memory" lasting_settings
run_test "several settings are taken all or not at all" all_or_nothing
run_test "udev restores what was saved, and writes no lasting memory" through_replugging
run_test "a silent sensor keeps its saved settings" silent_sensor_keeps_its_section
run_test "a probe's calibration goes back onto that probe only" probe_calibration
run_test "an ODC1202's calibration goes back on request, into RAM" line_sensor_calibration

rm "$CONF"
set_all "$CURTAIN" sensitivity_normal_na 60 sensitivity_high_na 96
put "$ODC/ram" "$FACTORY"
rebind serial odc1202
rebind spi epc100
reset_converter
finish
