#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: debug
# cpus: 2
# overlay: stress.dtso
#
# Each allocation of probe fails in turn. Probe makes no bus transfer.

# shellcheck source=tools/testing/selftests/e2/common.sh
. ./common.sh

each_allocation() {
	use e2-solo 1
	put "$DRIVER/unbind" e2-solo
	put "$WIRE/frames" 0
	udev_off
	step=$(rounds 17 1)
	nth=$((SEED % step + 1))
	refused=0
	while :; do
		result=$(fail_allocation "$nth" "$DRIVER/bind" e2-solo)
		if [ "${result% injected}" = OK ]; then
			put "$DRIVER/unbind" e2-solo
		else
			refused=$((refused + 1))
		fi
		assert_file "$SIM/supply0/enabled" 0
		[ "${result% injected}" != "$result" ] || break
		nth=$((nth + step))
	done
	echo "$refused of $((nth / step)) failed allocations failed probe"
	assert_range "$refused" 10 10000 "failed probes"
	assert_file "$WIRE/frames" 0

	put "$DRIVER/bind" e2-solo
	use e2-solo 1
	sleep 10
	reads in_concentration0_co2_raw 718
}

run_test "probe unwinds from any allocation, and binds on the next try" each_allocation
finish
