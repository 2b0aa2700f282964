#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: board.dtso
#
# The fastest sensor, with its window of 100 us, through libiio.

# shellcheck source=tools/testing/selftests/spot/common.sh
. ./common.sh

# shellcheck disable=SC2086 # a list of words
ten_thousand_cycles() {
	fresh spot0 pattern=count cycle_us=1000
	# The kernel's own work after boot would make reads miss the window.
	sleep 10
	eval "$(iio_readdev -b 500 -s 10000 "${dev##*/}" | spot-scans 10000 $ALL_BASES)"
	assert_eq "$scans" 10000 scans
	assert_unbroken
	assert_file "$dev/invalid_count" 0
	assert_file "$dev/lost_count" 0
}

run_test "10,000 cycles at 1 kHz: none lost or repeated" ten_thousand_cycles
restore spot0
finish
