# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
#
# What the tests of a failing probe share. They count in $failures.

# shellcheck source=tools/testing/selftests/spot/common.sh
. ./common.sh

# check_unwound SUPPLIED: after a probe that may have failed, nothing is left on, and the next
# one works. SUPPLIED is the SPI device that has supply0.
check_unwound() {
	if [ ! -e "$DRIVER/$spi" ]; then
		failures=$((failures + 1))
		[ "$spi" != "$1" ] || assert_file "$SIM/supply0/enabled" 0
		# Mostly the next try is the one that fails at another step.
		[ $((failures % 5)) = 0 ] || return 0
		put "$DRIVER/bind" "$spi"
	fi
	find_dev
	assert_file "$dev/in_pressure0_raw" 1048576
	unbind
}
