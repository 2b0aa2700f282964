#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: board.dtso
# programs: iio_event_monitor
#
# Set points, as the kernel's own iio_event_monitor sees them.

# shellcheck source=tools/testing/selftests/spot/common.sh
. ./common.sh

# listen [COMMAND...]: runs the monitor, behind COMMAND
listen() {
	"$@" iio_event_monitor "/dev/${dev##*/}" >/tmp/events 2>&1 &
	monitor=$!
	sleep 1
}

# The monitor prints when the device has gone. Sets $events to a list such as "0:rising",
# and $times.
heard() {
	unbind
	wait "$monitor"
	events='' times=''
	while IFS=' ,' read -r word _ time _ type _ channel _ kind _ direction; do
		[ "$word" = Event: ] || continue
		assert_eq "$type $kind" "pressure thresh"
		events="$events${events:+ }$channel:$direction" times="$times $time"
	done </tmp/events
	rebind
}

# set_point CHANNEL DIRECTION VALUE HYSTERESIS
set_point() {
	point=events/in_pressure$1_thresh_$2
	set_all "$dev" "${point}_value" "$3" "${point}_hysteresis" "$4" "${point}_en" 1
}

# through CONTROL VALUE...: each lasts for three cycles
through() {
	control=$1
	shift
	for value; do
		put "$model/$control" "$value"
		usleep 60000
	done
}

hysteresis() {
	fresh "$1" cycle_us=20000 latch=1 pressure=1000
	listen
	set_point 0 rising 1200 50
	set_point 0 falling 800 0
	through pressure 1200 1201 1150 1300 1149 1201 800 799 800 799 801 0
	heard
	assert_eq "$events" "0:rising 0:rising 0:falling 0:falling"
}

arming() {
	fresh spot0 cycle_us=20000 latch=1 pressure2=5000
	listen as_member
	set_point 2 rising 4000 0
	usleep 100000
	# Neither of these arms it again.
	set_all "$dev/events" in_pressure2_thresh_rising_en 1 in_pressure2_thresh_rising_hysteresis 9
	usleep 60000
	put "$dev/events/in_pressure2_thresh_rising_value" 4500
	usleep 60000
	set_point 1 falling 1048000 0
	usleep 60000
	put "$dev/in_pressure1_calibbias" -577
	usleep 60000
	heard
	assert_eq "$events" "2:rising 2:rising 1:falling"
}

# every_cycle MODEL PERCENT: one cycle in five is high, which no mean may hide.
every_cycle() {
	fresh "$1" cycle_us=20000 "cycle_percent=$2" pressure=1000 spike=500
	put "$dev/oversampling_ratio" 100
	listen
	set_point 0 rising 1400 0
	usleep 100000
	set_model spike_every=5
	usleep 2000000
	set_model spike_every=0
	assert_file "$dev/buffer/enable" 0
	assert_file "$dev/lost_count" 0
	heard
	# shellcheck disable=SC2086 # a list of words
	set -- "$2" $times
	cycle_ms=$((20 * (100 + $1) / 100))
	shift
	assert_range $# $((400 / cycle_ms)) $((400 / cycle_ms + 1)) events
	previous=$1
	shift
	for time; do
		assert_range $(((time - previous) / 1000000 / cycle_ms)) 3 5 "whole cycles apart"
		previous=$time
	done
}

# The event comes with the very cycle that is over the value.
beside_a_capture() {
	fresh spot0 cycle_us=20000 pattern=count
	listen
	set_model pattern=count
	set_point 0 rising $((0x100000 + 20)) 0
	start_capture pressure0
	take 1 0x100000
	take $((21 - last)) 0x100000
	stop_capture
	heard
	assert_eq "$last $events$times" "21 0:rising $last_ns"
}

no_false_event() {
	fresh "$1" cycle_us=20000 pressure=1000 spike_every=4 spike=500 bad_every=4
	listen
	set_point 0 rising 1400 0
	set_point 0 falling 500 0
	usleep 300000
	assert_file_range "$dev/invalid_count" 2
	set_model spike_every=0 bad_every=0
	# Each request in turn becomes another, or a write.
	for nth in 1 2 3 4 5 6; do
		set_all "$cs" damage flip_bit damage_at $((nth % 2 * 5)) damage_nth $nth
		usleep 300000
		set_all "$cs" damage_at $((5 - nth % 2 * 5)) damage_nth $nth
		usleep 300000
	done
	set_model power=0
	sleep 2
	set_model pressure=1500 power=1
	sleep 2
	heard
	assert_eq "$events" "0:rising" "events, of which the last pressure alone makes one"
}

suspend_and_rest() {
	fresh "$1" cycle_us=20000 pressure=1000
	listen
	set_point 0 falling 500 0
	suspend_resume
	set_model pressure=400
	usleep 400000
	put "$dev/events/in_pressure0_thresh_falling_en" 0
	put "$cs/messages" 0
	sleep 1
	assert_file "$cs/messages" 0
	heard
	assert_eq "$events" "0:falling"
}

run_test "with RDY/: one event for each crossing, with hysteresis" hysteresis spot0
run_test "without RDY/: one event for each crossing, with hysteresis" hysteresis spot1
run_test "what arms a set point, heard by a member of group iio" arming
run_test "with RDY/: every cycle is judged, with no buffer" every_cycle spot0 0
run_test "without RDY/: also of a sensor that is faster than its label" every_cycle spot1 -15
run_test "an event has the timestamp of its scan" beside_a_capture
run_test "with RDY/: faults make no event, and the watch goes on" no_false_event spot0
run_test "without RDY/: faults make no event, and the watch goes on" no_false_event spot1
run_test "with RDY/: a set point outlasts a suspend, and rests when off" suspend_and_rest spot2
run_test "without RDY/: a set point outlasts a suspend, and rests when off" suspend_and_rest spot4
restore spot0 spot1 spot2 spot4
finish
