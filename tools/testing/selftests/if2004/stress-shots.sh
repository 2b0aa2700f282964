#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# if2004-all under seeded loss, jitter and delays. Each sensor's value is the number of the edge
# that triggered it, so a wrong pair shows. The timer's period is 0.5 ms unless noted.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

# sensors TRIGGER MODEL:DELAY_US:JITTER_US...: from channel 1 on; the others are empty
sensors() {
	trigger=$1 n=0
	shift
	model defaults 1 seed "$SEED"
	for device in "$CH1" "$CH2" "$CH3" "$CH4"; do
		n=$((n + 1))
		put "$device/sensor_model" none
		[ $# != 0 ] || continue
		times=${1#*:}
		model sensor$n "${1%%:*}"
		set_all "$M/ch$n" baud 0 triggered 1 numbered 1 step 1 blocks 0 counter 0 \
			delay_us "${times%:*}" jitter_us "${times#*:}"
		put "$device/sensor_model" "${1%%:*}"
		[ -n "${set_up:-}" ] || put "$device/baud_rate" 921600
		holds "$M/out/trigger$n" "$trigger" || put "$USB/sensor${n}_trigger" "$trigger"
		shift
	done
	set_up=1
}

# each CONTROL VALUE...: for all of the model's sensors
each() {
	for n in 1 2 3 4; do
		set_all "$M/ch$n" "$@"
	done
}

# stated FILE VALUE...: for sensors 1 and 2
stated() {
	set_all "$CH1" "$@"
	set_all "$CH2" "$@"
}

layout() {
	model ch1/layout "$1" ch2/layout "$1"
	stated block_layout "$1"
}

# run MILLISECONDS: longer in a soak, within the buffer's length and the values' range
run() {
	usleep $(($1 * (SOAK ? 20000 : 1000)))
}

no_wrong_pair() {
	assert_eq "$WRONG $JUMPS" "0 0" "wrong pairs and misplaced shots"
}

running_timer() {
	sensors timer1 ild1420:10:100 ild1700:150:200 ild2300:1100:300 odc2600:400:50
	stated trigger_delay_max_us 490
	set_all "$CH3" trigger_delay_min_us 1100 trigger_delay_max_us 1450
	put "$CH4/trigger_delay_max_us" 490
	each loss_ppm 30000 damage_ppm 20000
	pulse 500000
	count "$ALL/lost_count"
	start_all
	run 200
	shots 4
	pulse 0
	no_wrong_pair
	assert_eq "$ASSUMED $UNALIGNED $MARKERS" "0 0 0"
	assert_range "$ALIGNED" 380 9000 scans
	assert_range "$SILENT" 20 2000 "empty places"
	assert_range "$DAMAGED" 15 2000 "damaged places"
	grew "$SILENT"
}

# Nothing says that a block cannot be a whole period late, nor then which shots are empty.
unstated_delays() {
	sensors timer1 ild1420:10:100 ild1420:300:100
	each loss_ppm 30000
	pulse 500000
	start_all
	run 50
	model ch1/miss_triggers 6 ch2/miss_triggers 6
	run 50
	shots 2
	pulse 0
	no_wrong_pair
	assert_eq "$ALIGNED $UNALIGNED" "0 0"
	assert_range "$ASSUMED" 170 9000 scans
}

# from_the_start LAYOUT: delays of one and three periods, with the timer started last
from_the_start() {
	sensors timer1 ild1420:600:200 ild1420:1600:200
	[ -z "$1" ] || layout "$1"
	count "$ALL/lost_count"
	start_all
	pulse 500000
	usleep 10000
	each loss_ppm 50000
	run 100
	each loss_ppm 0
	usleep 5000
	pulse 0
	usleep 40000
	shots 2
	no_wrong_pair
	read -r shots <"$M/ch1/blocks"
	read -r lost1 <"$M/ch1/lost_blocks"
	read -r lost2 <"$M/ch2/lost_blocks"
	assert_eq "$((ALIGNED + ASSUMED)) $UNALIGNED $SILENT" "$shots 0 $((lost1 + lost2))"
	grew $((lost1 + lost2))
	[ -z "$1" ] || assert_range "$ALIGNED" $((shots * 3 / 4)) "$shots" "aligned scans"
}

lag_from_counters() {
	sensors timer1 ild1420:100:100 ild1420:1300:400
	layout "COUNTER DIST1"
	each counter 262100 loss_ppm 30000
	pulse 500000
	start_all
	run 100
	shots 2
	pulse 0
	no_wrong_pair
	assert_eq "$ALIGNED" 0 "scans whose counters have decided, and would prove themselves"
	assert_range "$ASSUMED" 170 9000 scans
}

# An ILD1420 at 4 kHz answers after 0.75 to 1 ms, so at 1.1 kHz on either side of the next edge.
across_an_edge() {
	sensors timer1 ild1420:750:250 ild1420:750:250
	start_all
	pulse 900000
	usleep 20000
	each loss_ppm 20000
	run 200
	shots 2
	pulse 0
	no_wrong_pair
	assert_range "$UNALIGNED" 1 "$ASSUMED" "scans around a loss"
}

# recovers MARKERS FAULT...
recovers() {
	gaps=$1
	shift
	sensors timer1 ild1420:20:100 ild1420:800:100
	put "$CH1/trigger_delay_max_us" 200
	set_all "$CH2" trigger_delay_min_us 800 trigger_delay_max_us 990
	pulse 500000
	start_all
	usleep 10000
	"$@"
	usleep 40000
	shots 2
	pulse 0
	assert_eq "$WRONG $MARKERS" "0 $gaps" "wrong pairs and markers"
	assert_range "$TAIL" 40 400 "good scans at the end"
	assert_range "$ASSUMED" 0 1 "assumed scans"
	assert_eq "$JUMPS $UNALIGNED" "0 0"
}

overflow() {
	model fifo_size 64 silent 1
	usleep 80000
	model silent 0
}

silence() {
	model ch2/streaming 0
	usleep 30000
	model ch2/streaming 1 ch1/miss_triggers 3
}

# The overflow takes the end of one block and the start of another.
overflow_is_counted() {
	sensors timer1 ild1420:20:100 ild1420:200:100
	layout "COUNTER DIST1"
	count "$ALL/lost_count"
	start_all
	pulse 500000
	usleep 30000
	overflow
	usleep 30000
	pulse 0
	usleep 40000
	shots 2
	read -r sent <"$M/ch1/blocks"
	assert_eq "$WRONG $MARKERS" "0 1" "wrong pairs and markers"
	grew $((2 * (sent - ALIGNED - ASSUMED - UNALIGNED) + SILENT))
}

with_inputs() {
	sensors timer1 ild1420:700:100 ild1420:100:100
	model inputs_count 1 latches 0
	put "$ALL/scan_elements/in_count0_en" 1
	start_all
	pulse 500000
	usleep 50000
	shots 2
	pulse 0
	put "$ALL/scan_elements/in_count0_en" 0
	assert_eq "$WRONG $INPUTS_OFF" "0 0"
	assert_range "$TAIL" 60 200 scans
}

# timed PERIOD_NS PPM MILLISECONDS: USB stalls for 20 ms in the middle
timed() {
	sensors timer1 ild1420:20:40 ild1420:30:40
	model clock_ppm "$2"
	pulse "$1"
	start_all
	usleep $(($3 * 500))
	model silent 1
	usleep 20000
	model silent 0
	usleep $(($3 * 500))
	shots 2
	pulse 0
	no_wrong_pair
	assert_range "$TAIL" 5 8000 scans
	assert_range "$EARLY" 0 20 "us early"
	assert_range "$LATE" 0 1300 "us late"
}

# external PERIOD_US MILLISECONDS: pulses on IN1 that were there before the capture
external() {
	model pulses_us "$1"
	each loss_ppm 100000
	start_all
	run "$2"
	shots 2
	model pulses_us 0
	assert_eq "$WRONG" 0 "wrong pairs"
}

slow_external() {
	sensors in1 ild1420:500:500 ild1420:3000:1000
	stated trigger_delay_max_us 4100
	external 14000 150
	assert_range "$ALIGNED" 7 300 "aligned scans"
	stated trigger_delay_max_us 20000
	external 14000 150
	assert_eq "$ALIGNED" 0
	assert_range "$ASSUMED" 6 300 "assumed scans"
}

fast_external() {
	sensors in1 ild1420:100:100 ild1420:700:100
	external 500 50
	assert_eq "$ALIGNED $ASSUMED" "0 0"
	assert_range "$UNALIGNED" 50 9000 scans
	layout "COUNTER DIST1"
	each counter 0
	external 500 50
	assert_range "$ASSUMED" 70 9000 scans
}

sensor_clock() {
	sensors in1 ild1900:100:200 ild1900:100:200
	layout "DIST1 COUNTER TIMESTAMP_LO TIMESTAMP_HI"
	model pulses_us 2000
	start_all
	usleep 150000
	shots 2
	model pulses_us 0
	assert_range "$TAIL" 60 100 scans
	assert_range "$UNEVEN" 0 400 "us of error in a step"
	assert_range "$EARLY" 0 20 "us early"
	assert_range "$LATE" 0 4000 "us late"
}

free_running() {
	sensors timer1 ild1420:0:0 ild1420:0:0
	each triggered 0
	model ch2/rate 3000 ch2/value 500
	pulse 1000000
	start_all
	usleep 60000
	shots 2
	pulse 0
	assert_range $((ALIGNED + ASSUMED)) 0 1 "scans before the first block too many"
	assert_range "$UNALIGNED" 150 1000 scans
}

without_udev
put "$ALL/current_timestamp_clock" monotonic
put "$ALL/buffer/length" 16384
run_test "under a running timer, lost and damaged blocks keep their places" running_timer
run_test "without the delays that is only assumed" unstated_delays
run_test "delays of several periods are learnt from the timer's start" from_the_start ""
run_test "... and counters prove them, and count each loss" from_the_start "COUNTER DIST1"
run_test "under a running timer, counters give such a delay away" lag_from_counters
run_test "jitter across an edge makes no wrong pair" across_an_edge
run_test "alignment is found again after an overflow" recovers 1 overflow
run_test "... and after a sensor was silent or missed triggers" recovers 0 silence
run_test "counters count what an overflow took" overflow_is_counted
run_test "the latched inputs are those of the shot" with_inputs
run_test "times follow a fast timer that is 200 ppm slow" timed 125000 -200 100
run_test "... and a slow one that is 200 ppm fast" timed 10300000 200 400
run_test "pauses part the shots of an external trigger" slow_external
run_test "without pauses only counters do, and the scans say so" fast_external
run_test "times then follow the sensor's clock" sensor_clock
run_test "sensors that ignore the trigger are not aligned" free_running
end
