#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: debug
# cpus: 2
#
# Each allocation and each reply fails in turn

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
	stride=$(rounds 151 1) nth=1 tried=0 failed=0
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

# each_reply FUNCTION: it must work whichever one of its replies is lost or cut
each_reply() {
	skip=0
	while :; do
		for fault in $(rounds short "drop short insert late"); do
			model fault="$fault" fault_ms=400 fault_skip=$skip fault_count=1 faults=0
			"$1"
			model fault_count=0
		done
		at_least "$M/faults" 1 || break
		skip=$((skip + 1))
	done
	assert test $skip -gt 2
}

first_look() {
	unbind
	bind
	assert_file "$D/in_distance_raw" 3904
}

set_power() {
	put "$D/laser_power" $((skip + 1))
	assert_file "$M/ram" "$((skip + 1))${FACTORY#500}"
}

teach() {
	model "measurement=1 1 $((skip + 1))"
	put "$D/teach" 1
	assert_file "$M/param/teach" $((skip + 1))
}

store() {
	model param/power=$((skip + 1))
	put "$D/store_eeprom" 1
	assert_file "$M/eeprom" "$((skip + 1))${FACTORY#500}"
	assert_file "$M/ram" "$((skip + 1))${FACTORY#500}"
}

load() {
	model eeprom=$((skip + 1))
	put "$D/load_eeprom" 1
	assert_file "$M/ram" "$((skip + 1))${FACTORY#500}"
}

restore() {
	power_cycle
	assert_file "$D/in_count4_raw" 42
}

each_restore_reply() {
	put "$D/laser_power" 400
	put "$D/tolerance" 42
	each_reply restore
}

check "probe unwinds from each failed allocation" probe_allocations
check "so does starting the buffer" buffer_allocations
for step in first_look set_power $(rounds "" "teach store load"); do
	check "$step survives the loss of each reply" each_reply "$step"
done
check "so does restoring a setting" each_restore_reply
conclude
