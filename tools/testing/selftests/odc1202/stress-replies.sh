#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: more.dtso
#
# Each reply fails in turn

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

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

for step in first_look set_power $(rounds "" "teach store load"); do
	check "$step survives the loss of each reply" each_reply "$step"
done
check "so does restoring a setting" each_restore_reply
conclude
