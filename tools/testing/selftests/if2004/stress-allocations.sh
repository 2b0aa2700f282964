#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: debug
# cpus: 2
#
# A failed allocation at each step of probe.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

# The cores make most of the allocations, for sysfs. A quick run takes a seeded sample.
allocations() {
	unbind
	stride=$(rounds 307 1) failed=0 tried=0
	n=$((1 + SEED % stride % 17))
	while result=$(fail_allocation $n "$DRIVER/bind" "${USB##*/}"); [ "${result#* }" = injected ]; do
		if [ -d "$DRIVER/${USB##*/}" ]; then
			unbind
		else
			failed=$((failed + 1))
		fi
		left_nothing
		tried=$((tried + 1))
		n=$((n + (n < 120 && stride > 1 ? 17 : stride)))
	done
	echo "$tried of $n allocations failed in turn; $failed ended the probe"
	assert_eq "$result" OK
	assert_range $failed 3 $tried
	assert bound && reads
}

without_udev
run_test "each allocation fails in turn" allocations
udev_on
end
