#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: debug
# cpus: 2
#
# A failed allocation at each step of probe.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

# The cores make most of the allocations, for sysfs. A quick run takes a seeded sample:
# some of the driver's own, which come first, and few of the others.
allocations() {
	unbind
	stride=$(rounds 4999 1) failed=0 tried=0
	n=$(rounds $((40 + SEED % 17)) 1)
	while result=$(fail_allocation "$n" "$DRIVER/bind" "${USB##*/}"); [ "${result#* }" = injected ]; do
		if [ -d "$DRIVER/${USB##*/}" ]; then
			unbind
		else
			failed=$((failed + 1))
		fi
		left_nothing
		tried=$((tried + 1))
		n=$((n + (failed < 3 && stride > 1 ? 5 : stride)))
	done
	echo "$tried of $n allocations failed in turn; $failed ended the probe"
	assert_eq "$result" OK
	assert_range $failed 3 $tried
	assert bound && reads
}

capture_of_all() {
	put "$ALL/scan_elements/in_distance1_en" 1
	put "$USB/sensor1_trigger" timer2
	model ch1/streaming 0
	stride=$(rounds 23 1)
	n=$((1 + SEED % stride - stride))
	while n=$((n + stride))
		result=$(fail_allocation $n "$ALL/buffer/enable" 1)
		[ "${result#* }" = injected ]; do
		case $result in
		OK*) shows out/fifo1 open out/latch timer2 ;;
		*) assert_eq "$result" "ENOMEM injected" ;;
		esac
		stop "$ALL"
		put "$CH1/block_value" 1
		put "$USB/sensor1_trigger" timer2
	done
	stop "$ALL"
	assert_eq "$result" OK
	assert_range $n 30 1000 allocations
	shows out/fifo1 off
	put "$ALL/scan_elements/in_distance1_en" 0
}

without_udev
run_test "each allocation fails in turn" allocations
run_test "so does each in the start of if2004-all, which works or holds nothing" capture_of_all
end_briefly
