#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: more.dtso
# programs: iio_event_monitor
#
# The sampling frequency, and set points on the distance

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

frequencies() {
	assert_file "$D/sampling_frequency" 26.666666
	assert_file "$D/sampling_frequency_available" "[0.001000 0.000001 53.333333]"
	put "$D/transfer_mode" continuous
	assert_file "$D/sampling_frequency" 53.333333
	put "$D/sampling_frequency" " 0.3333333333333333"
	assert_file "$D/sampling_frequency" 0.333333
	assert_eq "$(sysio refuse "$D/sampling_frequency" 0 -1 0.0009 54 4294967301 1,5 | xargs)" \
		"ERANGE ERANGE ERANGE ERANGE ERANGE EINVAL"
	put "$D/transfer_mode" polled
	put "$D/sampling_frequency" 50
	assert_file "$D/sampling_frequency" 26.666666

	put "$D/sampling_frequency" 10
	model tx_bytes=0
	sleep 1
	assert_file "$M/tx_bytes" 0
}

# apart MICROSECONDS: so are all of the next scans, within 1 ms, and none is missing
apart() {
	scans 1000 400 >/dev/null
	scans 6 >/tmp/scans
	assert_eq "$(awk -v us="$1" '$2 > us - 1000 && $2 < us + 1000' /tmp/scans | wc -l)" 5 \
		"intervals of $1 us"
	assert_eq "$(steps /tmp/scans 8)" 0 "measurements missed"
}

paced() {
	model measurement_step=8
	set_all "$D" transfer_mode continuous sampling_frequency 5
	start_capture distance
	apart 200000
	assert_file "$M/streamed" 0
	put "$D/sampling_frequency" 53.333333
	apart 18750
	put "$D/sampling_frequency" 12.5
	apart 80000
	assert_file "$M/param/rs232mode" 0
	stop_capture
	assert_file "$D/lost_count" 0

	put "$D/trigger/current_trigger" sim-trigger3
	start_capture distance
	assert_eq "$(scans 1 500)" "" "scans without a trigger"
	stop_capture
}

too_slow_a_sensor() {
	model latency_us=20000
	put "$D/sampling_frequency" 25
	start_capture distance
	assert_soon 2 at_least "$D/lost_count" 2
	stop_capture
}

listen() {
	POINT=$D/events/in_distance_thresh
	iio_event_monitor "$NODE" >/tmp/events &
	monitor=$!
	usleep 50000
}

# move MICROMETRES...: the object stays at each for a few measurements
move() {
	for um; do
		model "measurement=488 488 488 $((um & 65535)) $((um >> 16 & 65535))"
		usleep 150000
	done
}

# heard DIRECTION...: the events since "listen"
heard() {
	kill "$monitor"
	wait "$monitor" 2>/dev/null
	assert_eq "$(sed -n 's/^Event: .*type: distance, .*evtype: thresh, direction: //p' \
		/tmp/events | xargs)" "$*" events
}

set_points() {
	listen
	set_all "$D/events" in_distance_thresh_rising_value 70000 \
		in_distance_thresh_rising_hysteresis 100 in_distance_thresh_falling_value -500 \
		in_distance_thresh_rising_en 1 in_distance_thresh_falling_en 1
	move 70000 70001 69900 70001 69899 70001 -500 -501 -499 -501
	heard rising rising falling falling

	put "${POINT}_rising_en" 0
	put "${POINT}_falling_en" 0
	model tx_bytes=0
	move 1234
	assert_file "$M/tx_bytes" 0
	assert_file "$D/in_distance_raw" 1234
}

# Without an edge the model sends a distance of 0.
no_event_without_a_value() {
	listen
	put "${POINT}_falling_value" 1000
	put "${POINT}_falling_en" 1
	model "measurement=$NO_EDGE"
	usleep 200000
	assert at_least "$D/invalid_count" 2
	model present=0
	sleep 1
	assert_not grep Event /tmp/events
	model present=1 "measurement=1 1 1 999 0 500 100 2"
	assert_soon 2 grep -q Event /tmp/events
	heard falling
}

set_points_are_paced() {
	put "$D/sampling_frequency" 2
	model orders/8=0
	put "$D/events/in_distance_thresh_rising_en" 1
	usleep 2250000
	assert_file "$M/orders/8" 5
	assert_file "$D/lost_count" 0
}

# beside SCANS FILE VALUE: the events do not depend on a buffer, nor its scans on them
beside() {
	listen
	put "$D/$2" "$3"
	put "${POINT}_rising_value" 5000
	put "${POINT}_rising_en" 1
	start_capture distance
	usleep 500000
	move 5001 4000
	assert_eq "$(scans 3 100 | wc -l)" "$1" scans
	stop_capture
	move 5001
	heard rising rising
	assert_file "$M/param/rs232mode" 0
}

check "sampling_frequency has the line's limits, and starts nothing" frequencies
check "it sets the pace of a buffer that has no trigger" paced
check "a pace that the sensor cannot keep is counted" too_slow_a_sensor
check "set points give events with no buffer, and with hysteresis" set_points
check "no edge and no answer give no event" no_event_without_a_value
check "set points are judged at the sampling frequency" set_points_are_paced
check "they work beside a buffer" beside 3 transfer_mode polled
check "beside a stream" beside 3 transfer_mode continuous
check "and beside a trigger that does not fire" beside 0 trigger/current_trigger sim-trigger3
conclude
