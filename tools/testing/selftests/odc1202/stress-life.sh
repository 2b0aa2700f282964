#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: debug
# cpus: 2
# overlay: stress.dtso
# programs: ldattach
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
	round=0 total=$(rounds 6 1000) unloaded_in_use=0
	start_users
	while [ $round -lt "$total" ]; do
		# Mostly early, when the driver is getting in step, and now and then in full swing
		random $((round % 7 ? 120 : 1000))
		usleep $((R * 1000))
		case $((round % 20)) in
		1) suspend_resume ;;
		3 | 13) reload ;;
		5 | 7 | 9 | 11 | 15 | 17 | 19) power_cycle ;;
		*) unbind && bind ;;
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
}

# With no node open, nothing keeps the module loaded.
unload_in_capture() {
	put "$D/transfer_mode" continuous
	start_capture distance
	assert_soon 2 holds "$M/param/rs232mode" 1
	cat "$D/profile" >/dev/null 2>&1 &
	assert rmmod odc1202
	wait
	assert_file "$M/ram" "$FACTORY"
	assert modprobe odc1202
}

# Set points and a sampling frequency, on a port that is closed, suspended and removed
on_a_port() {
	round=0 total=$(rounds 3 300) uart=/sys/bus/platform/drivers/sim-odc1202
	while [ $round -lt "$total" ]; do
		attach "$TTY" ldattach -d 29
		set_all "$D" events/in_distance_thresh_rising_en 1 transfer_mode continuous \
			scan_elements/in_distance_en 1 buffer/enable 1
		cat "$NODE" >/dev/null 2>&1 &
		reader=$!
		random 600
		usleep $((R * 1000))
		case $((round % 3)) in
		1) put "$D/sampling_frequency" 20 && suspend_resume ;;
		2) set_all $uart unbind odc1202-tty bind odc1202-tty ;;
		esac
		detach
		wait $reader
		round=$((round + 1))
	done
	attach "$TTY" ldattach -d 29
	assert_file "$D/in_distance_raw" 3904
	assert_file "$M/ram" "$FACTORY"
	detach
}

check "unbinding, unloading, suspend and power cycles under load" life_cycle
check "unloading ends a running capture" unload_in_capture
check_tty "attaching and detaching a port that is in use" on_a_port
conclude
