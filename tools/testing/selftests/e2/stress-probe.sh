#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: debug
# cpus: 2
# overlay: board.dtso
#
# Each allocation of probe fails in turn. Probe makes no bus transfer.

# shellcheck source=tools/testing/selftests/e2/common.sh
. ./common.sh

each_allocation() {
	use e2-switched 0
	put "$DRIVER/unbind" e2-switched
	put "$WIRE/frames" 0
	step=$(rounds 7 1)
	nth=$((SEED % step + 1))
	refused=0
	while :; do
		result=$(fail_allocation "$nth" "$DRIVER/bind" e2-switched)
		if [ "${result% injected}" = OK ]; then
			put "$DRIVER/unbind" e2-switched
		else
			refused=$((refused + 1))
		fi
		is "$SIM/supply0/enabled" 0
		[ "${result% injected}" != "$result" ] || break
		nth=$((nth + step))
	done
	echo "$refused of $((nth / step)) failed allocations failed probe"
	assert_range "$refused" 10 10000 "failed probes"
	is "$WIRE/frames" 0

	put "$DRIVER/bind" e2-switched
	use e2-switched 0
	reads in_temp_raw 29889
}

run_test "probe unwinds from any allocation, and binds on the next try" each_allocation
finish
