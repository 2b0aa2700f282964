#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
#
# The manual's recovery times. Sensor 1 counts milliseconds, so the value with which a
# capture goes on tells how long that took. The debug kernel is too slow for them.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

# back_within VALUES FAULT...: the fault is over when its command returns
back_within() {
	most=$1
	shift
	model defaults 1 ch1/rate 1000 ch1/value 0 ch1/step 1 ch1/parity 1 \
		reset_clears 1 suspend_clears 1
	start "$CH1"
	usleep 50000
	"$@"
	read -r ended <"$M/ch1/value"
	usleep $((most * 1000 + 100000))
	stop "$CH1"
	resumed=$(if2004-scans resumed <"/dev/${CH1##*/}")
	echo "the fault ended at $ended, and the capture went on with $resumed"
	assert_range "$resumed" 50 $((ended + most)) "the first good value"
}

noise() {
	model ch1/streaming 0
	printf '\200%.0s' $(seq 50) >"$M/rx1"
	usleep 5000
	model ch1/streaming 1
}

overflow() {
	model fifo_size 64 silent 1
	usleep 300000
	model silent 0
}

without_udev
put "${USB%/*}/power/persist" 1
set_all "$CH1" sensor_model ild1420 parity even
run_test "seven values after noise on a sensor's line" back_within 7 noise
run_test "10 ms after a parity error" back_within 10 model ch1/parity_errors 1
run_test "10 ms after an overflow" back_within 10 overflow
run_test "1 s after a byte lost on USB" back_within 1000 model lose_bytes 1
run_test "0.1 s after a USB reset" back_within 100 model usb_reset 1
run_test "0.1 s after a suspend" back_within 100 suspend_resume
run_test "1 s after a restart of the converter" back_within 1000 model power_cycle 1
end
