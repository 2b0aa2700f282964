#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# A Spot's zero, means and set points.

# shellcheck source=tools/testing/selftests/sensorctl/common.sh
. /tests/selftests/sensorctl/common.sh

DRIVER=/sys/bus/spi/drivers/inficon-spot
MODEL=$SIM/spot1
POINT=events/in_pressure0_thresh_falling

# As after a reboot. Sets DEV to the CDS500D of 10 Torr.
rebind() {
	put "$DRIVER/unbind" spi0.2
	put "$DRIVER/bind" spi0.2
	[ $# = 0 ] || "$@"
	udevadm settle
	DEV=$(iio_device cds500d)
}

power_up() {
	sleep 3
	put "$MODEL/power" 1
}

in_real_units() {
	DEV=$(iio_device cds500d)
	ctl 1 set cds500d zero 1
	says "not zeroed: pump it down first"
	put "$MODEL/pressure" 2048
	ctl 0 set cds500d zero 1
	assert_file "$DEV/in_pressure0_calibbias" -2048

	ctl 0 set cds500d pressure_falling=2.5Torr pressure_falling_hysteresis=10mTorr \
		oversampling_ratio=4
	says "pressure_falling = 0.333305921* kPa"
	assert_file "$DEV/${POINT}_value" 524288
	assert_file "$DEV/${POINT}_hysteresis" 2097
	ctl 0 set cds500d "${POINT}_hysteresis=1000" pressure_falling_enable=on
	assert_file "$DEV/${POINT}_hysteresis" 1000
	ctl 2 set cds500d pressure_falling 1
	says "one of the units kPa"
	ctl 1 set cds500d pressure_falling 1bar
	says "out of range"
}

log_of_means() {
	AS=as_member ctl 0 log cds500d --count 5
	assert_eq "$(grep -c 'Z,0\.0*,25\.0*,ok$' /tmp/out)" 5 rows
}

through_a_reboot() {
	ctl 0 save cds500d
	put "$MODEL/power" 0
	rebind power_up
	assert_eq "$(cd "$DEV" && cat in_pressure0_calibbias oversampling_ratio "$POINT"_* | xargs)" \
		"-2048 4 1 1000 524288"

	put "$MODEL/serial" 42
	rebind
	assert_file "$DEV/${POINT}_value" 524288
	assert_file "$DEV/in_pressure0_calibbias" 0
}

run_test "a Spot is zeroed, and takes set points as pressures" in_real_units
run_test "without RDY/, its means are logged with no gap" log_of_means
run_test "its settings come back, and its zero only onto the same gauge" through_a_reboot
rm -f "$CONF"
set_all "$MODEL" serial 500000001 pressure 0x100000
rebind
finish
