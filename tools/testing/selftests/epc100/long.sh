#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: harm.dtso grid.dtso long.dtso
#
# The longest curtain

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

all_rates() {
	use long
	put "$SIM/long-vdd/forced_microvolts" 5000000
	for rate in 250000 500000 1000000 2000000; do
		fit factory bit_rate=$rate blocked=1,511-513,1022 weak=1021
		assert_file "$D/bit_rate" $rate
		steps "C:1,511-513,1022/1021/ 1022,5,1,1022,3" record summary
		assert_file "$M/writes" 0
	done
}

longest_list() {
	use long
	list=1-2
	for first in $(seq 4 3 1021); do
		list=$list,$first-$((first + 1))
	done

	model "blocked=$list"
	assert_file "$D/blocked" "$list"
	put "$D/teach_blanking" 1
	assert_file "$D/blanking" "$list"
	assert_file "$D/num_blocked" 0
}

# The elements are fused with 60 nA, and a weak beam has 78 nA.
reset_element() {
	use long
	model weak=1000
	settings blanking none sensitivity_normal_na 84 enable 1
	steps "" await :1000//
	assert_file_range "$D/response_time_us" 83000 900000
	read -r us <"$D/response_time_us"
	steps "" put "$M/reset" 1000 limit $((us / 1000)) await F:1-1022//1-1022 limit 9000 await :1000//
	put "$D/enable" 0
}

check "1022 beams run at each rate" all_rates
check "the longest list fits its file" longest_list
check "a reset to a lower threshold shows within the response time" reset_element
finish
