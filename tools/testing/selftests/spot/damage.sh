#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: board.dtso
#
# One flipped bit makes a write of a read. stress-sweep.sh tries every other damage.

# shellcheck source=tools/testing/selftests/spot/common.sh
. ./common.sh

# The first bit of each request of a message flips in turn.
capture() {
	fresh "$1" cycle_us=50000
	[ "$1" = spot3 ] || use_trigger 50000
	start_capture pressure0 temp
	put "$cs/damage" flip_bit
	put "$cs/damage_at" 0
	log_mark
	take 1 0x100000 0x200000
	for nth in 1 2 3 4; do
		# One sample stays in the buffer, as the start of the gap.
		usleep 55000
		put "$cs/damage_nth" $nth
		take 4 0x100000 0x200000
		assert_eq "$first $last $missing $mixed" "0 0 0 0" "wrong values"
		# The manual's 0.2 s and two cycles, from the cycle that was hit
		assert_range "$max_gap_us" 110000 350000 "the gap"
	done
	stop_capture
	assert_file "$model/writes" 4
	assert_file "$model/full_resets" 4
	assert_file "$model/spoilt" 0
	assert_logged "a request arrived damaged"
}

# A cycle ends between every two reads.
never_the_same() {
	fresh spot4 pattern=count
	put "$cs/stall_us" 2000
	log_mark
	assert_file "$dev/in_pressure0_raw" EBADMSG
	put "$cs/stall_us" 0
	assert_logged "results differ"
	assert_file "$dev/retry_count" 8
	assert_file "$model/full_resets" 0
}

true_zero() {
	fresh spot3
	start_capture pressure0
	take 2 0
	set_model pressure=0 clear_stats=1
	usleep 200000
	stop_capture
	count "$dev/buffer/data_available"
	take "$n" 0
	assert_eq "$last" 0 "the last value"
	assert_file "$model/repeated" 1
	assert_file "$model/full_resets" 0
	assert_file "$dev/damaged_count" 0
}

trace() {
	tracing=/sys/kernel/debug/tracing
	fresh spot4 pressure=0x123456 crosstalk=never
	put $tracing/events/inficon_spot/enable 1
	assert_file "$dev/in_pressure0_raw" 1193046
	put "$cs/fail_next" 1
	assert_file "$dev/in_pressure0_raw" EIO
	put $tracing/events/inficon_spot/enable 0
	assert_match "$(cat $tracing/trace)" "*spot_wire: spi1.2 tx=48000000 rx=a5100000 err=0
*spot_wire: spi1.2 tx=41000000 rx=a5123456 err=0*tx=41000000 rx= err=-5*" trace
	: >$tracing/trace
}

run_test "with RDY/: a capture undoes a stray write" capture spot3
run_test "without RDY/: a capture undoes a stray write" capture spot4
run_test "results that never agree give EBADMSG" never_the_same
run_test "a pressure of exactly zero is checked once, and delivered" true_zero
run_test "the tracepoint shows each command and its reply" trace
put "$SIM/trigger0/period_us" 0
restore spot3 spot4
finish
