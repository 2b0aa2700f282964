#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: debug
# cpus: 2
# overlay: stress.dtso
#
# Unbind, rmmod, unplugging and suspend while everything is in use.

# shellcheck source=tools/testing/selftests/e2/common.sh
. ./common.sh

BUS=e2-solo

life_cycle() {
	fresh "$BUS" 1 ee871
	put "$SLOT/powerup_ms" 0
	put /sys/power/pm_test platform
	module=$(modinfo -n epluse-e2)
	udev_off
	assert e2-life "$(rounds 12 1000)" "$SEED" "$module"
	udev_on
	fresh "$BUS" 1 ee871
	reads in_concentration0_co2_raw 718
}

# The reader would otherwise wait for its time-out, and count it.
killable() {
	fresh "$BUS" 1 ee871
	put "$SLOT/present" 0
	watch_count timeout
	cat "$DEV/in_concentration0_co2_raw" &
	first=$!
	sleep 0.2
	cat "$DEV/in_concentration0_co2_raw" &
	second=$!
	sleep 0.2
	kill -KILL "$second" "$first"
	wait
	sleep 2
	counted 0
	put "$SLOT/part" ee871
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

# A scan finds the other part, while a reader waits for it. The unbind comes at any moment.
swaps() {
	udev_off
	for round in $(seq "$(rounds 3 200)"); do
		fresh e2-any 0 ee871
		capture_on sim-trigger0 concentration0_co2
		assert_file "/dev/${DEV##*/}" ENODEV &
		sleep 1
		put "$SLOT/part" ee894
		put "$SIM/trigger0/fire" 1
		random 20
		usleep $((round == 1 ? 500000 : R * 5000))
		put "$DRIVER/unbind" e2-any
		wait
		put "$SLOT/part" ee871
		put "$DRIVER/bind" e2-any
		sleep 1
	done
	udev_on
}

run_test "a blocked read can be killed" killable
run_test "a killed writer leaves no half setting" killed_in_a_write
run_test "unbind, rmmod, unplug and suspend under load" life_cycle
run_test "swaps of the part and unbinding, during a capture" swaps
finish
