#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: harm.dtso grid.dtso long.dtso
#
# The commands in the manual

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

# What the page has the reader do by hand before a command
sudo() {
	[ "$2" != address ] || model spare=9 auto_flash=1 blocked=
	command sudo "$@"
}

# page service|"": the first page, and perhaps the second
page() {
	first light-curtain
	[ -e /sys/kernel/tracing/trace ] || mount -t tracefs none /sys/kernel/tracing
	: >/sys/kernel/tracing/trace
	model blocked=3-7,12 weak=20
	follow_page epc100
	if [ -n "$1" ]; then
		follow_page epc100-service
	fi
	assert_file "$D/label" spi0.1
	fit factory auto_flash=0
}

both_pages() {
	page service
}

# The curtain shares its bus with devices of the other polarity there.
on_pi5() {
	put "$SIM/spi/controller" dw
	use light-curtain
	assert_soon 5 is_bound
	page ""
	put "$SIM/spi/controller" "${CONTROLLER:-ideal}"
	assert_soon 5 is_bound
}

check "the pages' commands work" both_pages
check "those of the first do on a Pi 5's controller too" on_pi5
finish
