#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# controllers: dw
#
# The commands in the manual

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

# What the page has the reader do by hand before a command
sudo() {
	[ "$2" != address ] || model spare=9 auto_flash=1 blocked=
	command sudo "$@"
}

page() {
	use light-curtain
	[ -e /sys/kernel/tracing/trace ] || mount -t tracefs none /sys/kernel/tracing
	model blocked=3-7,12 weak=20
	follow_page epc100
	assert_file "$D/label" spi0.1
	fit factory auto_flash=0
}

check "the page's commands work" page
finish
