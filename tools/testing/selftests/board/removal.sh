#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# cpus: 2
#
# Each IIO driver's device is removed at the worst moment for a reader of its buffer.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

# capture NAME CHANNEL [ATTRIBUTE VALUE]: sets $dev and $parent
capture() {
	dev=$(iio_device "$1")
	parent=$(readlink -f "$dev/..")
	put "$dev/scan_elements/in_$2_en" 1
	[ $# = 2 ] || put "$dev/$3" "$4"
	put "$dev/buffer/enable" 1
}

# remove_by FILE TEXT [GONE]
remove_by() {
	assert_eq "$(stalled-read "$dev" "$@")" "OK ENOENT ENOENT ENODEV"
}

# These two take the arguments of capture().
unbound() {
	capture "$@"
	driver=$(readlink -f "$parent/driver")
	remove_by "$driver/unbind" "${parent##*/}"
	put "$driver/bind" "${parent##*/}"
	assert_soon 5 iio_device "$1"
}

unplugged() {
	capture "$@"
	remove_by "$SIM/if2004/plugged" 0 "$parent"
	put "$SIM/if2004/plugged" 1
	assert_soon 10 iio_device if2004-inputs
	udevadm settle
}

# Timer 2 latches the inputs, until the converter loses its power.
inputs_unplugged() {
	pwm=$(echo "$(iio_device if2004-inputs)"/../pwm/pwmchip*)
	put "$pwm/export" 1
	put "$pwm/pwm1/period" 10000000
	put "$pwm/pwm1/duty_cycle" 1000000
	put "$pwm/pwm1/enable" 1
	unplugged if2004-inputs count ../latch_source timer2
}

put "$SIM/trigger0/period_us" 500000
run_test "Spot" unbound cds500d pressure0 trigger/current_trigger sim-trigger0
run_test "E2" unbound ee871 concentration0_co2 trigger/current_trigger sim-trigger0
run_test "ODC1202" unbound odc1202 distance
run_test "IF2004, a sensor" unbound if2004-ch2 distance sensor_model ild1700
run_test "IF2004, a sensor, by unplugging" unplugged if2004-ch2 distance sensor_model ild1700
run_test "IF2004, the inputs, by unplugging" inputs_unplugged
put "$SIM/trigger0/period_us" 0
udevadm settle
finish
