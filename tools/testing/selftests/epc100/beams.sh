#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: curtains.dtso mistakes.dtso
#
# The beams and the settings in sysfs

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

lists() {
	use light-curtain
	assert_file "$D/num_beams" 64
	beams "" "" ""
	assert_file "$D/first_blocked" 0
	assert_file "$D/last_blocked" 0
	assert_file "$D/num_blocked" 0
	assert_file "$D/longest_run" 0

	model blocked=3-7,12,64 weak=1,12,20-21
	beams 3-7,12,64 1,20-21 ""
	assert_file "$D/first_blocked" 3
	assert_file "$D/last_blocked" 64
	assert_file "$D/num_blocked" 7
	assert_file "$D/longest_run" 5
	assert_file "$M/writes" 0
}

idle() {
	use light-curtain
	model clear_stats=1
	assert_file "$D/blocked" ""
	assert_file "$M/results" 64
	assert_file "$M/scans" 69

	put "$CS/transfers" 0
	usleep 300000
	assert_file "$CS/transfers" 0
}

enable() {
	use light-curtain
	assert_file "$D/enable" 0
	put "$D/enable" 1
	assert_file "$D/enable" 1
	model blocked=9 clear_stats=1
	usleep 60000
	assert_file_range "$M/results" 128 9999
	beams 9 "" ""

	# Nothing but SCANs of real elements, and none sooner than the period
	assert_file "$M/idle_scans" 0
	assert_file "$M/reads" 0
	assert_file_range "$M/period_min_ns" 38000 999999

	put "$D/enable" 0
	usleep 20000
	put "$CS/transfers" 0
	usleep 200000
	assert_file "$CS/transfers" 0
}

thread() {
	use light-curtain
	read -r stat <"/proc/$(pidof "${D##*/}")/stat"
	# shellcheck disable=SC2086 # one field a word
	set -- $stat
	assert_eq "${40} ${41}" "49 1" "real-time priority and policy"
}

short_curtains() {
	for curtain in one any; do
		use $curtain
		model clear_stats=1
		steps "" await :// put "$M/blocked" 1 await :1// put "$M/blocked" "" await :// skip 5
		assert_file "$M/readdressed" 0
		assert_file_range "$M/idle_scans" 10 99999
		assert_file "$D/timeout_count" 0
	done
}

blanking() {
	use small
	model blocked=2-4 weak=6-7
	put "$D/blanking" 3-4,6,8
	assert_file "$D/blanking" 3-4,6,8
	beams 2 7 ""
	assert_file "$D/num_blocked" 1

	model dead=4,8
	beams 2,4,8 7 4,8

	put "$D/blanking" none
	assert_file "$D/blanking" ""
	model dead=
	steps "[2-4] [2,4]" show "$D/blocked" put "$D/blanking" 3 show "$D/blocked"
	put "$D/blanking" ""
	beams 2-4 6-7 ""
}

teaching() {
	use small
	put "$D/blanking" 1,2
	model blocked=2-3,5 dead=7
	put "$D/teach_blanking" 1
	assert_file "$D/blanking" 2-3,5
	beams 7 "" 7

	model silent=1
	assert_eq "$(sysio write "$D/teach_blanking" 1)" ENODATA
	assert_file "$D/blanking" 2-3,5
	model silent=0
	put "$D/blanking" none
}

debouncing() {
	use small
	assert_file "$D/debounce" 1
	model blink_scans=2
	steps 2 await :// put "$M/blink" 4 tally 4 40

	put "$D/debounce" 3
	steps 0 await :// put "$M/blink" 4 tally 4 40
	model blink_scans=3
	steps 3 await :// put "$M/blink" 4 tally 4 40

	put "$D/debounce" 255
	steps "CF:5//5" changes await :// put "$M/dead" 5 record
	put "$D/debounce" 1
}

polling() {
	use small
	steps "[] quiet [] [5] [5] quiet [] [2] [] [8]" await :// \
		notify "$D/blocked" "$M/blocked" "" 50 notify "$D/blocked" "$M/blocked" 5 5000 \
		notify "$D/blocked" "$M/weak" 1 50 put "$M/weak" "" await :5// \
		notify "$D/weak" "$M/weak" 2 5000 notify "$D/fault" "$M/dead" 8 5000
}

period() {
	use small
	fit factory
	assert_file "$D/scan_period_us" 38
	assert_refused "$D/scan_period_us" 30 ERANGE

	put "$D/scan_period_us" 31
	model clear_stats=1
	steps "" skip 30 await ://
	assert_file_range "$M/period_min_ns" 31000 999999
	assert_file "$M/dropped" 0
	assert_file "$M/writes" 0

	# TSTMP is the nearest step, and TSET is 1 below 60 us.
	put "$D/scan_period_us" 59
	registers 8 16 "0x6650 0x4001 0x22b7"
	put "$D/scan_period_us" 60
	registers 8 16 "0x6650 0x4001 0x02b6"
	put "$D/scan_period_us" 1000
	registers 8 16 "0x67d0 0x4001 0x02b6"
	model blocked=8
	beams 8 "" ""

	# Two sweeps of 8 beams and a pipeline of 4, with a little for the transfers
	steps "" skip 3
	assert_file_range "$D/response_time_us" 20000 26000
	put "$D/debounce" 3
	assert_file_range "$D/response_time_us" 36000 46000
	fit factory
}

slow_oscillator() {
	use small
	fit factory slow_percent=20
	steps "" skip 20 await ://
	assert_file "$M/dropped" 0
	model slow_percent=0
}

sensitivities() {
	use small
	assert_file "$D/sensitivity_normal_na_available" "24 36 48 60 72 84 96 108"
	assert_file "$D/sensitivity_high_na_available" "60 72 84 96 108 120 132 144"
	assert_file "$D/sensitivity_normal_na" 60
	assert_file "$D/sensitivity_high_na" 96

	# A weak beam has 78 nA.
	model weak=2
	beams "" 2 ""
	put "$D/sensitivity_high_na" 72
	beams "" "" ""
	put "$D/sensitivity_normal_na" 84
	beams 2 "" ""
	assert_file "$D/sensitivity_normal_na" 84
	registers 8 18 0x229a
	registers 8 2 0x22b7
	fit factory
}

typing() {
	use small
	for text in 10 '10\n' '10\r\n' ' \t10 ' 010 +10; do
		put "$D/debounce" 1
		assert_eq "$(sysio write "$D/debounce" "$text")" OK "debounce '$text'"
		assert_file "$D/debounce" 10
	done
	for text in '1,3-4\r\n' ' 1, 3-4 ' '01,03-04' '4,3,1'; do
		put "$D/blanking" NONE
		assert_eq "$(sysio write "$D/blanking" "$text")" OK "blanking '$text'"
		assert_file "$D/blanking" 1,3-4
	done
	assert_eq "$(sysio write "$D/enable" ' On\r\n')" OK
	assert_file "$D/enable" 1
	put "$D/enable" OFF
	assert_eq "$(sysio write "$D/sensitivity_normal_na" '060\r\n')" OK
	assert_file "$D/sensitivity_normal_na" 60
}

mistyping() {
	use small
	while read -r file text error; do
		assert_refused "$D/$file" "$text" "$error"
	done <<-'END'
		blanking 0 ERANGE
		blanking 9 ERANGE
		blanking 2,99999999999 ERANGE
		blanking 5-3 EINVAL
		blanking -3 EINVAL
		blanking 2\n5 EINVAL
		blanking 1-8:2/4 EINVAL
		debounce 256 ERANGE
		debounce -1 ERANGE
		debounce 1,5 EINVAL
		enable 2 EINVAL
		scan_period_us 1001 ERANGE
		scan_period_us 0 ERANGE
		scan_period_us 37.2 EINVAL
		sensitivity_normal_na 61 EINVAL
		sensitivity_high_na 48 EINVAL
		sensitivity_high_na -60 ERANGE
		teach_blanking 0 EINVAL
	END
	fit factory
}

check "the lists and their summary follow the scene" lists
check "an idle read makes one sweep, and then the bus is quiet" idle
check "enable keeps the pipeline full until it is cleared" enable
check "the scan thread is real-time" thread
check "short curtains rest their elements between sweeps" short_curtains
check "blanking hides blocked and weak beams, but no fault" blanking
check "teaching blanks what is dark, but not what is faulty" teaching
check "debounce counts sweeps, and does not delay a fault" debouncing
check "poll() wakes when a list changes, and only then" polling
check "the scan period sets the pace, TSET, TSTMP and the response time" period
check "the default margin covers an oscillator that is 20 % slow" slow_oscillator
check "the sensitivities move both thresholds, in RAM only" sensitivities
check "settings take what people type" typing
check "bad settings are refused, and the old ones kept" mistyping
finish
