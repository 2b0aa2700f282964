#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# A failure of USB at each step of probe.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

# retried CONTROL STRIDE: one transfer fails, the Nth, for every N that probe reaches
retried() {
	stride=$(rounds "$2" 1)
	n=$((1 + SEED % stride))
	while unbind && model power_cycle 1 "$1" $n && bind && holds "$M/$1" 0; do
		shows reg/10 0xe000 latency_ms 1
		n=$((n + stride))
	done
	model "$1" 0
	echo "$1: up to $n"
	assert_range $n 3 1000
	reads
}

# The converter falls silent for good at the Nth command.
abandoned() {
	unbind
	stride=$(rounds 67 1)
	n=$((1 + SEED % stride))
	while model dead 0 power_cycle 1 dead_from $n
		result=$(sysio write "$DRIVER/bind" "${USB##*/}")
		[ "$result" = ETIMEDOUT ]; do
		left_nothing
		n=$((n + stride))
	done
	model dead_from 0
	echo "silent from each command up to $n"
	assert_eq "$result" OK
	assert_range $n 30 1000
	assert bound && reads
}

# refused CONTROL VALUE
refused() {
	use 1
	log_mark
	model "$1" "$2" plugged 1
	assert_soon 5 enumerated
	usleep 100000
	assert_match "$(log_since)" "*a bulk endpoint*" "the log for $1 $2"
	left_nothing
	unplug
	model defaults 1
}

descriptors() {
	for kind in no-endpoints no-in no-out interrupt-in zero-packet; do
		refused descriptors $kind
	done
	refused max_packet 2
	refused max_packet 1024
}

packet_sizes() {
	use 1
	for size in 8 33 500; do
		plug max_packet $size sensor1 ild1420 ch1/rate 500
		reads
		unplug
	done
	model defaults 1
}

without_udev
run_test "each vendor request stalls in turn" retried fail_control 1
run_test "each command is lost in turn" retried ignore_command 67
run_test "bulk-OUT halts at each packet in turn" retried fail_out 7
run_test "bulk-IN halts at each packet in turn" retried fail_in 7
run_test "the converter falls silent at each command in turn" abandoned
run_test "unusable descriptors are refused, with the reason" descriptors
run_test "odd packet sizes work" packet_sizes
end
