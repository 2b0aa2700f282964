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

udev_off

life_cycle() {
	fresh "$BUS" 1 ee871
	put "$SLOT/powerup_ms" 0
	put /sys/power/pm_test platform
	module=$(modinfo -n epluse-e2)
	assert e2-life "$(rounds 5 1000)" "$SEED" "$module"
	fresh "$BUS" 1 ee871
	reads in_concentration0_co2_raw 718
}

# A scan finds the other part, while a reader waits for it. The unbind comes at any moment.
swaps() {
	for round in $(seq "$(rounds 2 200)"); do
		fresh e2-any 0 ee871
		# Some captures keep their own pace. The first lives to see its second scan.
		trigger=sim-trigger0
		[ $((round % 4)) != 1 ] || trigger=
		capture_on "$trigger" concentration0_co2
		[ -n "$trigger" ] || assert_eq "$(scans 2 1)" 718
		assert_file "/dev/${DEV##*/}" ENODEV &
		sleep 1
		put "$SLOT/part" ee894
		put "$SIM/trigger0/fire" 1
		random 20
		usleep $((round == 1 ? 17000000 : round == 2 ? 500000 : R * 5000))
		put "$DRIVER/unbind" e2-any
		wait
		put "$SLOT/part" ee871
		put "$DRIVER/bind" e2-any
		sleep 1
	done
}

run_test "unbind, rmmod, unplug and suspend under load" life_cycle
run_test "swaps of the part and unbinding, during a capture" swaps
finish
