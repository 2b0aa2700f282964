#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: debug
# cpus: 2
#
# Unbinding, unplugging, rmmod, reset and suspend, with every interface in use.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

churn() {
	model reset_clears 1 suspend_clears 1 ch1/rate 200 ch2/rate 200 \
		ch3/streaming 0 ch4/streaming 0
	assert if2004-churn "$(rounds 5 1000)" "$SEED"
}

killed() {
	bound
	put "$CH3/sensor_model" ild2300
	set_all "$CH4" sensor_model odc2600 timeout_ms 60000
	start "$CH3"
	for file in "$CH4/in_distance_raw" "/dev/${CH3##*/}" "$TTY4"; do
		sysio read "$file" &
		usleep 100000
		kill -KILL $!
		wait $! 2>/dev/null
		assert_eq $? 137 "status of the reader of $file"
	done
	stop "$CH3"
	shows out/fifo3 off
}

buffer_file() {
	put "$PWM/unexport" 0
	if2004-scans hold <"/dev/${CH1##*/}" >/tmp/held &
	holder=$!
	usleep 100000
	assert rmmod if2004
	assert kill -USR1 $holder
	wait $holder
	has /tmp held "ENODEV refused"
	assert modprobe if2004
}

without_udev
run_test "the driver survives its life cycle while in use" churn
run_test "a blocked read can be killed" killed
run_test "a buffer's own file holds up no rmmod, and outlives the module" buffer_file
end_briefly
