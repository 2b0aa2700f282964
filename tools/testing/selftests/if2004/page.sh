#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# programs: sensorctl
#
# The manual's commands, which end with a trace of the wire.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

page() {
	with_udev
	model ch1/outhold -1 sensor2 ild1420 ch2/value 16380
	[ -d /sys/kernel/tracing/events ] || mount -t tracefs none /sys/kernel/tracing
	follow_page if2004
	shows ch1/outhold 0 out/trigger1 timer1 out/timer1 "1000000 100000" flash_writes 0
}

run_test "the page's commands work" page
end
