#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: debug
# cpus: 2
#
# The driver comes and goes while it is in use

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

# The module is in use while a node is open. Unbinding makes the reader let go.
reload() {
	if rmmod odc1202 2>/dev/null; then
		unloaded_in_use=$((unloaded_in_use + 1))
	else
		unbind
		assert_soon 5 rmmod odc1202 2>/dev/null
	fi
	assert modprobe odc1202
}

life_cycle() {
	round=0 total=$(rounds 12 1000) unloaded_in_use=0
	# udev would spend more on each round than the driver does.
	udevadm control --stop-exec-queue
	start_users
	while [ $round -lt "$total" ]; do
		random 400
		usleep $((R * 1000))
		case $((round % 4)) in
		0) unbind && bind ;;
		1) suspend_resume ;;
		2) reload ;;
		3) power_cycle ;;
		esac
		round=$((round + 1))
	done
	echo "$round rounds; $unloaded_in_use unloads without unbinding first"

	# Time for every user to succeed once, a reader that waits for a trigger too
	put "$SIM/trigger3/period_us" 100000
	sleep 5
	put "$SIM/trigger3/period_us" 0
	find_device
	stop_users
	assert_unharmed
	udevadm control --start-exec-queue
}

gone() {
	! { read -r _ _ state _ <"/proc/$1/stat"; } 2>/dev/null || [ "$state" = Z ]
}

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

check "unbinding, unloading, suspend and power cycles under load" life_cycle
check "a blocked reader can be killed" kill_readers
check "a setting whose writer is killed is undone" kill_writer
conclude
