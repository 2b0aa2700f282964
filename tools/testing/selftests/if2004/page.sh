#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
#
# The manual's commands, which end with a trace of the wire.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

page() {
	restart ch1/output analog ch1/outhold -1
	udevadm settle
	[ -d /sys/kernel/tracing/events ] || mount -t tracefs none /sys/kernel/tracing
	follow_page if2004
	shows ch1/outhold 0 out/trigger1 timer1 out/timer1 "1000000 100000" flash_writes 0
}

run_test "the page's commands work" page
end
