#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: more.dtso
#
# A hostile line, while the sensor is used in every way

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

# Ends the fault. The manual allows 2 s from then.
recover() {
	model fault_ppm=0 fault_count=0 fault_order=-1 flood=0
	holds "$M/present" 1 || model present=1
	assert_soon 2 holds "$D/in_distance_raw" 100000
	usleep 500000
}

hostile() {
	round=0 total=$(rounds 8 96)
	put "$SIM/trigger3/period_us" 60000
	start_users
	while [ $round -lt "$total" ]; do
		random 35
		case $((round % 8)) in
		0 | 4) model fault=any fault_ppm=100000 ;;
		# With no limit known, random bytes are a valid block of the profile. See garbage().
		1) model fault=garbage fault_order=$((R % 2 ? 2 : 8)) fault_ppm=300000 ;;
		2) model flood=1 ;;
		3) model present=0 ;;
		5) model half_request=$((R + 1)) ;;
		# Only in parameters can a flipped bit be found.
		6) model fault=flip fault_order=2 fault_offset=$R fault_count=1 ;;
		7) model fault=any fault_ppm=1000000 ;;
		esac
		sleep 1
		recover
		round=$((round + 1))
	done
	sleep 3
	stop_users
	put "$SIM/trigger3/period_us" 0
	assert_unharmed

	read -r faults <"$M/faults"
	echo "$round rounds, $faults replies hit"
	assert at_least "$D/damaged_count" 1
	assert at_least "$D/timeout_count" 1
	assert_range "$(logged '')" 0 $((10 + total)) "lines in the log"
}

# On the sensor whose highest intensity is known, any reply may be random: first each block.
garbage() {
	choose limits
	fresh
	model fault=garbage fault_order=9 profile_pattern=generation
	for good in 0 1 2 3; do
		model fault_skip=$good fault_count=1
		assert whole_profile <"$D/profile"
	done
	assert_file "$D/damaged_count" 4

	put "$SIM/trigger3/period_us" 60000
	start_users
	for _ in $(seq "$(rounds 2 96)"); do
		model fault_order=-1 fault_ppm=300000
		sleep 1
		recover
	done
	sleep 3
	stop_users
	put "$SIM/trigger3/period_us" 0
	assert_unharmed
	fresh
}

# A fault that comes and goes for a long time
flapping() {
	for _ in 1 2 3 4 5 6; do
		model present=0
		assert_not holds "$D/in_distance_raw" 3904
		model present=1
		assert_file "$D/in_distance_raw" 3904
	done
	assert_eq "$(logged 'no answer') $(logged cleared)" "5 5" "lines in the log"
}

check "no wrong value comes through, and service returns" hostile
check "random replies are found, in a profile by its limit" garbage
check "the log is not flooded" flapping
conclude
