#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: board.dtso
#
# Buffered capture.

# shellcheck source=tools/testing/selftests/spot/common.sh
. ./common.sh

ALL="pressure0 pressure1 pressure2 temp"

# shellcheck disable=SC2086 # lists of words
one_message() {
	fresh spot0 pattern=count pressure2=0xf00000
	assert_file "$dev/trigger/current_trigger" "cds530d-dev${dev##*device}"
	start_capture $ALL
	take 2 0 0 0 0
	set_model clear_stats=1
	put "$cs/messages" 0
	put "$cs/transfers" 0
	# The bus's counters lack these reads at most, and one that was under way.
	count "$model/reads"
	early=$((n + 1))
	take 100 0x100000 0x100000 0xf00000 0x200000
	stop_capture
	assert_unbroken
	assert_file "$model/disturbed" 0
	count "$model/reads"
	assert_file_range "$cs/messages" $((n - early)) $((n + 1))
	# These two take short words, so one goes first: the bus has a curtain's node too.
	case ${CONTROLLER:-} in dw | omap2-mcspi) each=6 ;; *) each=5 ;; esac
	assert_file_range "$cs/transfers" $(((n - early) * each)) $(((n + 1) * each))
}

some_channels() {
	fresh spot0 pattern=count pressure1=0x300000 pressure2=0x400000 temperature=0x500000
	start_capture pressure1 pressure2 temp
	take 20 0x300000 0x400000 0x500000
	stop_capture
	assert_unbroken

	set_model clear_stats=1
	start_capture pressure2
	take 20 0x400000
	stop_capture
	assert_unbroken
	count "$model/reads"
	assert_file_range "$model/commands" "$n" $((n * 2))
}

# Half of the transfers start late, so a time taken at the read would be uneven.
timestamps() {
	fresh spot0 pattern=count cycle_us=20000 window_us=15000
	put "$dev/current_timestamp_clock" monotonic
	put "$cs/stall_us" 3000
	put "$cs/stall_ppm" 500000
	start_capture temp
	take 30 0x200000
	stop_capture
	put "$cs/stall_us" 0
	put "$cs/stall_ppm" 1000000
	assert_unbroken
	assert_range "$min_gap_us" 19500 20000
	assert_range "$max_gap_us" 19999 20500
	tick
	assert_range "$last_s" $((NOW / 100 - 2)) $((NOW / 100)) "the monotonic clock"
}

read_during_capture() {
	fresh spot0 latch=1
	start_capture pressure0
	take 2 0
	set_model pressure=123 temperature=456 clear_stats=1
	usleep 20000
	assert_file "$dev/in_pressure0_raw" 123
	assert_file "$dev/in_temp_raw" 456
	set_model status=0x110020
	usleep 20000
	assert_file "$dev/in_pressure0_raw" ENODATA
	assert_file "$model/disturbed" 0
	assert_file "$model/missed" 0
	stop_capture
}

latest_at_once() {
	fresh spot0 cycle_us=1000000
	start_capture pressure0
	take 1 0
	tick
	began=$NOW
	assert_file "$dev/in_pressure0_raw" 1048576
	tick
	assert_range $((NOW - began)) 0 10 "hundredths of a second"
	stop_capture
}

invalid_samples() {
	fresh spot0 pattern=count bad_every=10
	start_capture pressure0
	take 91 0x100000
	stop_capture
	assert_eq "$tenths $missing" "0 10" "invalid scans, and missing ones"
	count "$model/bad_reads"
	# The driver doesn't count the two reads with which it falls into step.
	assert_file_range "$dev/invalid_count" $((n - 2)) "$n"
	assert_file "$dev/lost_count" 0
}

late_reads() {
	fresh spot0 pattern=count
	start_capture pressure0
	usleep 50000
	log_mark
	set_model window_us=1
	usleep 50000
	assert_file "$dev/in_pressure0_raw" ENODATA
	assert_file "$dev/status" "running disturbed"
	set_model "window_us=$WINDOW_US"
	take 30 0x100000
	stop_capture
	assert_logged "reads keep missing the readout window*fault cleared"
	assert_range "$missing" 15 200
	assert_file "$dev/invalid_count" "$missing"
	assert_file "$dev/disturbed_count" "$missing"
}

# Each value would come from a later cycle than its timestamp says.
very_late_read() {
	fresh spot0 pattern=count crosstalk=never
	start_capture pressure0
	usleep 50000
	put "$cs/stall_us" 6000
	usleep 100000
	put "$cs/stall_us" 0
	take 40 0x100000
	stop_capture
	assert_range "$max_gap_us" 90000 250000
	assert_file "$dev/lost_count" "$missing"
}

# With no speed label, the driver has no measure yet of how long a cycle is.
late_from_the_start() {
	fresh spot0 pattern=count crosstalk=never speed=fast cycle_us=50000
	put "$cs/stall_us" 30000
	start_capture pressure0 temp
	usleep 700000
	# Its value and its status would be of two cycles.
	assert_file "$dev/in_temp_raw" ENODATA
	put "$cs/stall_us" 0
	take 10 0x100000 0x200000
	stop_capture
	assert_eq "$mixed" 0 "scans of two cycles"
}

long_glitch() {
	fresh spot0 pattern=count crosstalk=never cycle_us=200000
	start_capture pressure0
	for _ in 1 2 3; do
		take 1 0x100000
		seen=$last
		put "$SIM/gpio/25/held_low" 1
		usleep 10000
		put "$SIM/gpio/25/held_low" 0
		take 1 0x100000
		assert_range "$last" $((seen + 1)) $((seen + 2)) "the cycle after $seen"
	done
	stop_capture
}

# RDY/ is held low across a result, so that its edge never comes.
unread_result() {
	# A long cycle, so that the line is let go before the driver looks, on any kernel
	fresh spot0 pattern=count cycle_us=100000
	start_capture pressure0
	take 1 0x100000
	# The next sample stays in the buffer, as the start of the gap.
	usleep 110000
	put "$SIM/gpio/25/held_low" 1
	usleep 105000
	put "$SIM/gpio/25/held_low" 0
	take 8 0x100000
	stop_capture
	assert_range "$max_gap_us" 200000 700000
	assert_file "$dev/retry_count" 1
	assert_file "$model/full_resets" 0
}

failing_transfers() {
	fresh "$1" pattern=count
	[ "$1" = spot0 ] || use_trigger 5000
	start_capture pressure0
	usleep 50000
	put "$cs/failed" 0
	put "$cs/fail" 1
	sleep 2
	put "$cs/fail" 0
	take 40 0x100000
	stop_capture
	# The SPI core logs each of them.
	count "$cs/failed"
	assert_range "$n" 3 8 "failed transfers"
	assert_file "$dev/damaged_count" "$n"
	assert_range "$max_gap_us" 2000000 2610000
	assert_file_range "$dev/lost_count" $((missing - n - 3)) $((missing + 3))
}

restarts() {
	fresh spot0 pattern=count
	for pause in 0 1000 3000 7000 30000; do
		usleep $pause
		start_capture pressure0
		take 5 0x100000
		stop_capture
		assert_unbroken
	done
	assert_file "$dev/retry_count" 0
	assert_file "$dev/lost_count" 0
}

full_buffer() {
	fresh spot0 pattern=count
	BUFFER_LENGTH=8 start_capture pressure0
	usleep 200000
	stop_capture
	count "$model/reads"
	assert_file_range "$dev/lost_count" $((n - 10)) $((n - 9))
	take 8 0x100000
	assert_unbroken
}

glitches() {
	fresh spot0 pattern=count rdy_noise_us=1700
	start_capture pressure0
	take 50 0x100000
	stop_capture
	assert_unbroken
}

foreign_trigger() {
	fresh spot0
	assert_refused "$dev/trigger/current_trigger" sim-trigger0 EINVAL
}

# Every second cycle is read, during its measurement; the one between is disturbed.
without_rdy() {
	fresh spot1 pattern=count crosstalk=at_once crosstalk_combi=1 window_us=1
	use_trigger 10000
	start_capture pressure0
	take 40 0x100000
	assert_range "$missing" 36 42
	set_model pattern=fixed
	assert_file "$dev/in_temp_raw" 2097152
	stop_capture
	assert_file_range "$dev/disturbed_count" 38 100
	assert_file "$dev/invalid_count" 0
	assert_file "$dev/status" "any_error running disturbed"
}

# The transfers are so slow that cycles often end in the middle of the message.
straddled_cycles() {
	fresh spot1 pattern=count bad_every=10
	put "$cs/stall_us" 1200
	use_trigger 7300
	start_capture pressure0
	take 200 0x100000
	stop_capture
	put "$cs/stall_us" 0
	assert_eq "$tenths" 0 "invalid scans"
	assert_file_range "$dev/invalid_count" 10 100
}

# The capture begins early in a cycle, so that its reads never race with a result.
own_pace() {
	fresh spot1 pattern=count cycle_us=20000
	set_model cycle_us=20000
	usleep 25000
	start_capture pressure0 temp
	take 50 0x100000 0x200000
	stop_capture
	assert_unbroken
	assert_range "$min_gap_us" 19000 20000
	assert_range "$max_gap_us" 19999 21000
	assert_file "$dev/lost_count" 0
	put "$cs/messages" 0
	sleep 1
	assert_file "$cs/messages" 0
}

own_pace_recovers() {
	fresh spot1 cycle_us=20000
	start_capture pressure0
	usleep 100000
	set_model power=0 clear_stats=1
	put "$cs/messages" 0
	sleep 3
	# A try a second, of some twenty messages
	assert_file_range "$cs/messages" 20 100
	set_model power=1
	assert_within 2000 take 10 0x100000
	stop_capture
	assert_eq "$first $last $missing" "0 0 0" "wrong values"
	assert_file_range "$dev/lost_count" 145 255
}

no_trigger_with_rdy() {
	fresh spot0 pattern=count
	put "$dev/trigger/current_trigger" ""
	start_capture pressure0
	take 20 0x100000
	stop_capture
	assert_unbroken
}

member() {
	fresh spot1 pressure=0x123456
	assert_eq "$(as_member iio_readdev -b 2 -s 2 spot-spi0.2 pressure0 | od -An -v -tx4)" \
		" 00123456 00123456"
}

# Debian's 6.1 lacks this trigger.
hrtimer_trigger() {
	fresh spot1 pressure=0x123456
	modprobe -a configfs iio-trig-hrtimer
	mount -t configfs config /sys/kernel/config
	mkdir /sys/kernel/config/iio/triggers/hrtimer/tick
	assert_eq "$(iio_readdev -t tick -b 2 -s 2 spot-spi0.2 pressure0 | od -An -v -tx4)" \
		" 00123456 00123456"
	put "$dev/trigger/current_trigger" ""
	rmdir /sys/kernel/config/iio/triggers/hrtimer/tick
	umount /sys/kernel/config
}

follower() {
	# Both bind first: a probe on the shared bus may cost the leader a cycle.
	fresh spot1 pattern=count
	fresh spot0
	start_capture pressure0
	leader=$dev
	read -r trigger <"$dev/trigger/current_trigger"

	use spot1
	put "$dev/trigger/current_trigger" "$trigger"
	start_capture pressure0
	take 30 0x100000
	assert_range $((last - first)) 26 32 "cycles"
	assert_file "$leader/lost_count" 0

	# It holds on to a trigger whose driver has gone.
	put "$DRIVER/unbind" spi0.0
	stop_capture
	start_capture pressure0
	stop_capture
	put "$DRIVER/bind" spi0.0
}

expander() {
	fresh spot5 pattern=count cycle_us=20000 window_us=10000
	start_capture pressure0
	take 10 0x100000
	stop_capture
	assert_unbroken
	assert_range "$min_gap_us" 18000 20000
	assert_range "$max_gap_us" 19999 22000
}

shared_bus() {
	fresh spot2 pattern=count
	fresh spot3 pattern=count cycle_percent=-15
	for name in spot2 spot3; do
		use $name
		start_capture pressure0 temp
	done
	for name in spot2 spot3; do
		use $name
		take 100 0x100000 0x200000
		stop_capture
		assert_unbroken
		assert_file "$dev/lost_count" 0
	done
}

run_test "every cycle is one message, inside the window" one_message
run_test "only the enabled channels are read, and padding is zero" some_channels
run_test "timestamps are those of the edges, on the chosen clock" timestamps
run_test "a sysfs read doesn't disturb a capture, on any channel" read_during_capture
run_test "a sysfs read during a capture doesn't wait for the next cycle" latest_at_once
run_test "invalid samples stay out of the buffer and are counted" invalid_samples
run_test "with RDY/, a disturbed sample is invalid" late_reads
run_test "a read that is a cycle late is counted as lost" very_late_read
run_test "late reads mix no cycles, even before their length is known" late_from_the_start
run_test "a result left unread doesn't stall the stream" unread_result
run_test "with RDY/, a capture rests while the controller fails" failing_transfers spot0
run_test "without RDY/, a capture rests while the controller fails" failing_transfers spot1
run_test "a capture starts at any point of the cycle" restarts
run_test "what a full buffer drops is counted" full_buffer
run_test "glitches on RDY/ make no samples" glitches
run_test "a long false pulse on RDY/ repeats no sample" long_glitch
run_test "with RDY/, another trigger is refused" foreign_trigger
run_test "without RDY/, disturbed samples are delivered and counted" without_rdy
run_test "without RDY/, no status vouches for another cycle" straddled_cycles
run_test "without RDY/ or a trigger, a capture keeps the label's pace" own_pace
run_test "such a capture outlasts a sensor that is away, and counts the gap" own_pace_recovers
run_test "with RDY/, a capture needs no trigger either" no_trigger_with_rdy
run_test "a member of group iio captures with plain iio_readdev" member
[ "$KERNEL" != 6.12 ] || run_test "the kernel's hrtimer trigger works too" hrtimer_trigger
run_test "one sensor can follow another's trigger, and outlive it" follower
run_test "RDY/ may be on a GPIO expander" expander
run_test "two sensors with RDY/ share a bus" shared_bus
put "$SIM/trigger0/period_us" 0
restore spot0 spot1 spot2 spot3 spot5
finish
