#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: more.dtso
#
# Callers that are killed while they wait

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

# killed PID: it has been blocked until now, and ends at once
killed() {
	assert_not gone "$1"
	kill -KILL "$1"
	assert_soon 1 gone "$1"
	wait "$1" 2>/dev/null
}

# At this pace a profile takes 10 s.
kill_readers() {
	model fault=pieces fault_ms=20 fault_count=1000
	cat "$D/profile" >/dev/null &
	on_the_line=$!
	usleep 500000
	cat "$D/in_distance_raw" >/dev/null &
	usleep 500000
	killed $!
	killed $on_the_line
	model fault_count=0
	assert_soon 5 holds "$D/in_distance_raw" 3904

	put "$D/trigger/current_trigger" sim-trigger3
	start_capture distance
	cat "$NODE" >/dev/null &
	usleep 500000
	killed $!
	stop_capture
}

kill_writer() {
	model fault=pieces fault_ms=50 fault_order=1 fault_count=1
	echo 400 >"$D/laser_power" &
	assert_soon 2 holds "$M/param/power" 400
	killed $!
	assert_soon 5 holds "$M/param/power" 500
}

check "a blocked reader can be killed" kill_readers
check "a setting whose writer is killed is undone" kill_writer
conclude
