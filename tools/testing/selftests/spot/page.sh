#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: 6.12
# overlay: board.dtso
# controllers: bcm2835 dw
#
# The commands of Documentation/spot.rst, on a Pi 4's and a Pi 5's controller too.
# Debian's 6.1 lacks the trigger that they make.

# shellcheck source=tools/testing/selftests/spot/common.sh
. ./common.sh

page() {
	fresh spot0
	fresh spot1
	# As systemd does
	modprobe configfs
	mount -t configfs config /sys/kernel/config
	follow_page spot
	rmdir /sys/kernel/config/iio/triggers/hrtimer/tick
	umount /sys/kernel/config
	put /sys/kernel/debug/tracing/events/inficon_spot/enable 0
	: >/sys/kernel/debug/tracing/trace
}

run_test "the page's commands work in the order printed" page
finish
