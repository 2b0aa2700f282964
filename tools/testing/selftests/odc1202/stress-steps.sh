#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: debug
# cpus: 2
# overlay: stress.dtso
#
# Each allocation fails in turn

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

# spare START END: no allocation fails below that code
spare() {
	for kind in failslab fail_page_alloc; do
		put "/sys/kernel/debug/$kind/reject-start" "0x$1"
		put "/sys/kernel/debug/$kind/reject-end" "0x$2"
	done
}

# Most allocations are the IIO core's, several for each file. The quick run samples those.
probe_allocations() {
	stride=$(rounds 601 1) nth=1 tried=0 failed=0
	# If this fails, the tty core warns that serdev does not hold tty_mutex, for any driver.
	# shellcheck disable=SC2046 # two addresses
	spare $(grep -m 1 -A 1 ' tty_ldisc_setup$' /proc/kallsyms | cut -d ' ' -f 1)
	while unbind; do
		outcome=$(fail_allocation $nth "$DRIVER/bind" "$SERDEV")
		case $outcome in
		OK) break ;;
		"OK injected") ;;
		*" injected")
			failed=$((failed + 1))
			assert_not find_device
			;;
		*) fail "allocation $nth: $outcome" || break ;;
		esac
		tried=$((tried + 1))
		random "$stride"
		nth=$((nth + (nth < 16 ? 1 : 1 + R)))
	done
	spare 0 0
	echo "$tried allocations failed in turn, $failed of them fatally"
	assert test $failed -gt 5
	find_device
	assert_file "$D/in_distance_raw" 3904
}

buffer_allocations() {
	put "$D/scan_elements/in_distance_en" 1
	nth=1
	while outcome=$(fail_allocation $nth "$D/buffer/enable" 1); [ "$outcome" != OK ]; do
		assert_match "$outcome" "* injected" || break
		stop_capture
		nth=$((nth + 1))
	done
	assert test $nth -gt 2
	stop_capture
	start_capture distance
	assert_eq "$(scans 3 | tally)" "3 x 3904"
	stop_capture
}

check "probe unwinds from each failed allocation" probe_allocations
check "so does starting the buffer" buffer_allocations
conclude
