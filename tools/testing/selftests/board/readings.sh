#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: every
# One reading from each device, with all five on the board. The installation tests
# run this too, on the modules that DKMS has built.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

spot() {
	dev=$(iio_device cds530d)
	put "$SIM/spot0/pressure" 0xF00000
	put "$SIM/spot0/temperature" 0x400000
	# Minus half of 1000 Torr, and 50 C
	assert_near "$(iio_value "$dev" in_pressure0)" -66.661184
	assert_near "$(iio_value "$dev" in_temp)" 50000
}

e2() {
	dev=$(iio_device ee894)
	put "$SIM/e2/2/mv1" 0x11D0
	put "$SIM/e2/2/mv2" 0x750B
	put "$SIM/e2/2/mv3" 0x2682
	put "$SIM/e2/2/mv4" 0x02CE
	sleep 5
	assert_near "$(iio_value "$dev" in_humidityrelative)" 45600
	assert_near "$(iio_value "$dev" in_temp)" 26480
	assert_near "$(iio_value "$dev" in_pressure)" 98.58
	assert_near "$(iio_value "$dev" in_concentration0_co2)" 0.0718
}

epc100() {
	put "$SIM/epc100/blocked" 3-7,12
	assert_file /sys/class/epc100/epc100-0/blocked 3-7,12
	# The record's first word of blocked beams, in which bit N is beam N
	assert_eq "$(record_word 64)" 00000000000010f8
	put "$SIM/epc100/blocked" ""
}

record_word() {
	dd if=/dev/epc100-0 bs=4096 count=1 2>/dev/null | od -An -j "$1" -N 8 -t x8 | tr -d ' '
}

if2004() {
	dev=$(iio_device if2004-ch1)
	put "$dev/sensor_model" ild1220
	put "$dev/measuring_range_um" 500000
	put "$SIM/if2004/ch1/value" 39271
	assert_near "$(iio_value "$dev" in_distance)" 0.30068086
}

odc1202() {
	assert_near "$(iio_value "$(iio_device odc1202)" in_distance)" 0.003904
}

run_test "Spot reads a negative pressure and the temperature" spot
run_test "E2 reads a real EE894's bytes" e2
run_test "epc100 shows blocked beams in sysfs and in a record" epc100
run_test "IF2004 reads a real ILD1220's value" if2004
run_test "ODC1202 reads the datasheet's example" odc1202
finish
