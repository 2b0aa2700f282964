#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: curtains.dtso mistakes.dtso
# programs: epc100-abi-arm32
#
# Records from /dev/epc100-N

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

contents() {
	use light-curtain
	model blocked=3-7,40 weak=33 dead=64
	assert_eq "$(epc100-io -r "$DEV" record summary record info)" \
		"CF:3-7,40,64/33/64 64,7,3,64,5 F:3-7,40,64/33/64 64,448,2000000,38,0"
}

every_sweep() {
	use small
	steps "0 0" skip 1 gaps 50
	steps "448 896 4480" read 895 sleep 50 read 896 read 4500
}

changes_only() {
	use small
	steps "C:// quiet C:2// C:2/3/ quiet EAGAIN" skip 2 changes record poll 50 \
		put "$M/blocked" 2 record put "$M/weak" 3 record poll 50 nonblock record
}

waiting() {
	use small
	steps "in quiet in in C:1// quiet in" epoll 5000 changes skip 1 epoll 30 \
		put "$M/blocked" 1 epoll 5000 poll 0 record epoll 30 sweeps epoll 5000
}

own_queues() {
	use small
	steps "C:// C:4// C:// quiet C:// C:4// C://" skip 1 changes file 1 changes \
		put "$M/blocked" 4 record record put "$M/blocked" "" record poll 20 \
		file 0 record record record
}

slow_reader() {
	use one
	fit factory
	result=$(epc100-io "$DEV" skip 1 file 1 skip 300 put "$M/blocked" 1 await :1// \
		file 0 gaps 1 newest)
	lost=${result%% *}
	assert_range "$lost" 172 9999 "records missing"
	assert_eq "$result" "$lost $lost :1//" "missing, reported as lost, and the newest"
	assert_file "$D/lost_count" "$lost"
	assert_file "$D/stall_count" 0
}

scans_while_open() {
	use small
	exec 3<"$DEV"
	model clear_stats=1
	usleep 30000
	assert_file_range "$M/results" 80 99999
	assert_file "$D/enable" 0
	exec 3<&-

	usleep 10000
	put "$CS/transfers" 0
	usleep 200000
	assert_file "$CS/transfers" 0
}

layout() {
	use light-curtain
	model blocked=3-7,40
	assert_eq "$(epc100-abi "$DEV")" "198 checks"
	assert_eq "$(epc100-abi-arm32 "$DEV")" "198 checks"
}

is_asleep() {
	[ -e /tmp/epc100.ready ] && holds /tmp/epc100.ready 1 && usleep 20000
}

# blocked_reader STEP...: in the background, at a point where no record is coming
blocked_reader() {
	: >/tmp/epc100.ready
	epc100-io "$DEV" skip 1 changes skip 1 put /tmp/epc100.ready 1 "$@" >/tmp/epc100.out &
	assert_soon 5 is_asleep
}

unbinding() {
	use small
	blocked_reader record poll 0 info get 1 16
	unbind
	wait $!
	assert_file /tmp/epc100.out "ENODEV hup ENODEV ENODEV"

	bind
	blocked_reader poll 60000
	unbind
	wait $!
	assert_file /tmp/epc100.out hup

	# Queued records would say "clear" of a curtain that is gone.
	bind
	steps ENODEV sleep 20 put "$DRIVER/unbind" "$SPI" record
	bind
}

killing() {
	use small
	blocked_reader record
	kill $!
	wait $!
	assert_eq $? 143
}

sleeping() {
	use small
	put "$D/sensitivity_normal_na" 84
	blocked_reader record await :2//
	suspend_resume
	model blocked=2
	wait $!
	assert_file /tmp/epc100.out CFP:1-8//1-8
	registers 1 18 0x22ba
	fit factory
}

check "a record has the bitmaps, their summary and the flags" contents
check "read() gives whole records, numbered and timed without a gap" every_sweep
check "a reader of changes gets the present state, and then only changes" changes_only
check "poll() and epoll follow the queue, across a change of mode" waiting
check "each reader has its own queue" own_queues
check "a slow reader is told what it lost, and still gets the newest state" slow_reader
check "an open file keeps the scan running" scans_while_open
check "64-bit and 32-bit programs see one layout, and bad arguments are refused" layout
check "unbinding wakes readers with ENODEV" unbinding
check "a blocked read can be killed" killing
check "system sleep shows as a pause, and scanning resumes" sleeping
finish
