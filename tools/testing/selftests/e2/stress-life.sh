#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: debug
# cpus: 2
# overlay: board.dtso
#
# Unbind, rmmod, unplugging and suspend while everything is in use.

# shellcheck source=tools/testing/selftests/e2/common.sh
. ./common.sh

BUS=e2-0
random=$SEED

# pick N: sets picked to 0 .. N - 1
pick() {
	random=$(((random * 1103515245 + 12345) % 2147483648))
	picked=$((random / 65536 % $1))
}

# Two readers, a writer, an open file and a running buffer with its blocked reader
start_users() {
	use "$BUS" 0
	cat "$DEV/in_temp_raw" >/tmp/e2-temp 2>/dev/null &
	use "$BUS" 2
	{ read -r _ <"$DEV/serialnumber"; } 2>/dev/null &
	use "$BUS" 1
	{ echo "$1" >"$DEV/in_concentration0_co2_calibbias"; } 2>/dev/null &
	exec 7<"$DEV/in_concentration0_co2_raw"
	echo sim-trigger0 >"$DEV/trigger/current_trigger"
	echo 1 >"$DEV/scan_elements/in_concentration0_co2_en"
	put "$DEV/buffer/enable" 1
	cat "/dev/${DEV##*/}" >/dev/null 2>&1 &
	streamer=$!
}

life_cycle() {
	put "$SIM/trigger0/period_us" 400000
	round=0
	total=$(rounds 8 1000)
	while [ $((round += 1)) -le "$total" ]; do
		# Both bytes differ each time, and are equal to each other.
		start_users $((round % 100 * 257))
		# Mostly early, and at times late enough to land in the write
		pick 4
		pick $((picked ? 150 : 1200))
		usleep $((picked * 1000))

		case $((round % 4)) in
		0) suspend_resume ;;
		1) put "$SLOT/present" 0 ;;
		2) kill -KILL "$streamer" ;;
		esac
		put "$DRIVER/unbind" "$BUS"
		wait
		exec 7<&-

		read -r temp </tmp/e2-temp
		assert_eq "${temp:-29889}" 29889 "a reading in round $round"
		put "$SLOT/cursor" 0x58
		read -r word <"$SLOT/word"
		if [ $((round % 4)) = 1 ]; then
			put "$SLOT/part" ee871
		else
			assert_eq $((word >> 8)) $((word & 255)) "bytes of a setting in round $round"
		fi
		is "$WIRE/idle" 1

		if [ $((round % 8)) = 3 ]; then
			assert rmmod epluse_e2
			assert modprobe epluse-e2
		else
			put "$DRIVER/bind" "$BUS"
		fi
	done
	echo "$total rounds"
	put "$SIM/trigger0/period_us" 0
	fresh "$BUS" 1 ee871
	reads in_concentration0_co2_raw 718
}

# The reader would otherwise wait for its time-out, and count it.
killable() {
	fresh "$BUS" 2 ee894
	put "$SLOT/present" 0
	watch_count timeout
	cat "$DEV/in_temp_raw" &
	first=$!
	sleep 0.2
	cat "$DEV/in_temp_raw" &
	second=$!
	sleep 0.2
	kill -KILL "$second" "$first"
	wait
	sleep 2
	counted 0
	put "$SLOT/part" ee894
}

killed_in_a_write() {
	fresh "$BUS" 1 ee871
	echo 771 >"$DEV/in_concentration0_co2_calibbias" &
	writer=$!
	until holds "$SLOT/writes" 1; do
		usleep 50000
	done
	kill -KILL "$writer"
	wait
	stored 0x58 word 771
	put "$SLOT/part" ee871
}

run_test "a blocked read can be killed" killable
run_test "a killed writer leaves no half setting" killed_in_a_write
run_test "unbind, rmmod, unplug and suspend under load" life_cycle
finish
