#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: more.dtso
#
# Buffered capture: back to back, from a trigger and in continuous mode

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

TRIGGER=$SIM/trigger3

all_channels() {
	model "measurement=$DISTINCT" "$@"
	start_capture
	assert_eq "$(scans 10 | tally)" "10 x $DISTINCT_SCAN"
	stop_capture
	assert_file "$D/damaged_count" 0

	start_capture count1 count9 intensity1
	assert_eq "$(scans 3 | tally)" "3 x 102 0 110"
	stop_capture
}

back_to_back() {
	model measurement_step=8
	start_capture distance
	scans 30 >/tmp/scans
	stop_capture
	assert_eq "$(wc -l </tmp/scans)" 30 scans
	assert_eq "$(steps /tmp/scans 8)" 0 "measurements missed"
	# Two frames take 37.5 ms, and a scan is as old as its reply is long, at least.
	assert_range "$(interval /tmp/scans)" 37400 50000 interval
	assert_range "$(awk 'END { print $3 }' /tmp/scans)" 18750 100000 age

	model tx_bytes=0
	sleep 1
	assert_file "$M/tx_bytes" 0
}

# stamped YOUNGEST OLDEST CONTROL=VALUE...: a scan's age is 18.75 ms and the guard after it
stamped() {
	youngest=$1 oldest=$2
	shift 2
	model fault_count=1000 "$@"
	start_capture distance
	for age in $(scans 5 | awk 'NR > 1 { print $3 }'); do
		assert_range "$age" "$youngest" "$oldest" age
	done
	stop_capture
}

# The latest sample is not yet a second old, but the line has failed since.
latest_after_fault() {
	start_capture distance
	scans 3 >/dev/null
	model present=0
	usleep 300000
	assert_file "$D/in_distance_raw" ETIMEDOUT
	model present=1
	stop_capture
}

libiio() {
	assert_eq "$(iio_readdev -b 4 -s 4 "${D##*/}" distance | od -An -td4 | xargs)" \
		"3904 3904 3904 3904"
	assert_eq "$(iio_attr -c "${D##*/}" distance raw)" 3904
}

triggered() {
	model measurement_step=8
	put "$D/trigger/current_trigger" sim-trigger3
	start_capture distance
	model requests=0
	assert_eq "$(scans 1 500)" "" "scans without a trigger"
	assert_file "$M/requests" 0

	put "$TRIGGER/fire" 1
	assert_eq "$(scans 2 500 | wc -l)" 1 "scans for one trigger"
	# It is the latest sample, and no new one.
	assert_file "$D/in_distance_raw" 3904
	assert_file "$M/requests" 1

	put "$TRIGGER/period_us" 100000
	scans 10 >/tmp/scans
	assert_eq "$(steps /tmp/scans 8)" 0 "measurements missed"
	assert_range "$(interval /tmp/scans)" 95000 105000 interval
	assert_file "$D/lost_count" 0
	put "$TRIGGER/period_us" 0
	stop_capture
}

trigger_too_fast() {
	put "$D/trigger/current_trigger" sim-trigger3
	start_capture distance
	put "$TRIGGER/fired" 0
	put "$TRIGGER/period_us" 10000
	sleep 1
	put "$TRIGGER/period_us" 0
	got=$(scans 1000 1000 | wc -l)
	read -r lost <"$D/lost_count"
	assert_file "$TRIGGER/fired" $((got + lost))
	assert_range "$got" 10 40 scans
	stop_capture
}

# The last reply is still on its way when the buffer stops, and the trigger goes on firing.
stop_under_trigger() {
	put "$D/trigger/current_trigger" sim-trigger3
	start_capture distance
	put "$TRIGGER/period_us" 2000
	scans 3 >/dev/null
	stop_capture
	model tx_bytes=0
	usleep 100000
	put "$TRIGGER/period_us" 0
	assert_file "$M/tx_bytes" 0
}

full_buffer() {
	put "$D/scan_elements/in_distance_en" 1
	put "$D/buffer/length" 2
	put "$D/buffer/enable" 1
	assert_soon 2 at_least "$D/lost_count" 3
	stop_capture
}

no_edge() {
	model "measurement=$NO_EDGE"
	start_capture distance count5
	assert_eq "$(scans 1 500)" "" "scans without an edge"
	assert_file "$D/in_distance_raw" ENODATA
	assert at_least "$D/invalid_count" 5
	model "measurement=$EXAMPLE"
	assert_eq "$(scans 3 | tally)" "3 x 3904 2"
	stop_capture

	model "measurement=$NO_EDGE"
	start_capture count5 count8
	assert_eq "$(scans 3 | tally)" "3 x 0 1"
	stop_capture
}

settings_meanwhile() {
	model profile_pattern=generation
	put "$D/transfer_mode" "$1"
	start_capture distance count4
	assert_eq "$(scans 3 | tally)" "3 x 3904 100"
	put "$D/tolerance" 42
	assert_file "$D/in_count4_raw" 42
	assert whole_profile <"$D/profile"
	scans 1000 500 >/dev/null
	assert_eq "$(scans 5 | tally)" "5 x 3904 42"
	assert_file "$D/transfer_mode" "$1"
	stop_capture
	assert_file "$D/damaged_count" 0
	assert_file "$D/timeout_count" 0
}

# continuous INTERVAL CONTROL=VALUE...
continuous() {
	assert_file "$D/transfer_mode" polled
	put "$D/transfer_mode" continuous
	assert_file "$M/param/rs232mode" 0

	period=$1
	shift
	model measurement_step=8 orders/8=0 "$@"
	start_capture distance
	scans 20 >/tmp/scans
	assert_file "$M/param/rs232mode" 1
	assert_file "$M/orders/8" 0
	assert_eq "$(wc -l </tmp/scans)" 20 scans
	assert_eq "$(steps /tmp/scans 8)" 0 "measurements missed"
	assert_range "$(interval /tmp/scans)" $((period - 1000)) $((period + 1000)) interval

	# The button works meanwhile, and ending the stream does not undo that.
	model button=1
	stop_capture
	assert_file "$M/ram" "500 0 512 0 0 0 1 1023 488 100 0 1 8192 30000 64 500"
	assert_file "$D/transfer_mode" continuous
}

switch_meanwhile() {
	start_capture distance
	put "$D/transfer_mode" continuous
	assert_soon 2 holds "$M/param/rs232mode" 1
	put "$D/transfer_mode" polled
	assert_soon 2 holds "$M/param/rs232mode" 0
	put "$D/transfer_mode" continuous
	assert_soon 2 holds "$M/param/rs232mode" 1
	unbind
	assert_file "$M/param/rs232mode" 0
}

fallback() {
	model "$@"
	put "$D/transfer_mode" continuous
	start_capture distance
	assert_eq "$(scans 5 | tally)" "5 x 3904"
	assert_file "$D/transfer_mode" polled
	assert_file "$M/ram" "$FACTORY"
	assert_eq "$(logged 'going back to polling')" 1
	stop_capture
}

suspend() {
	put "$D/laser_power" 400
	put "$D/transfer_mode" "$1"
	start_capture distance
	scans 3 >/dev/null
	suspend_resume
	scans 1000 200 >/dev/null
	assert_eq "$(scans 5 | tally)" "5 x 3904"
	assert_file "$D/transfer_mode" "$1"
	assert_file "$D/damaged_count" 0
	stop_capture
}

# Nobody reads, and the sensor is still starting when the board is back.
suspend_without_power() {
	put "$D/laser_power" 400
	model powerup_ms=3000 present=0
	suspend_resume
	model present=1
	assert_soon 6 holds "$M/param/power" 400
}

bytewise check "scans hold the chosen channels" all_channels
check_stock "so they do from a UART with a FIFO, and a slow sensor" all_channels rx_chunk=16 latency_us=20000
bytewise check "back to back, no measurement is missed" back_to_back
bytewise check_stock "a late reply has a late timestamp" stamped 24000 40000 fault=late fault_ms=150
bytewise check_stock "one that pauses is stamped by its end" stamped 61000 77000 \
	fault=pieces fault_size=18 fault_ms=40
check_stock "a fault ends the life of the latest sample" latest_after_fault
check_stock "libiio captures" libiio
check "a trigger sets the pace" triggered
check "triggers that come too fast are counted" trigger_too_fast
check "a trigger that fires while the buffer stops starts nothing" stop_under_trigger
check "scans that find the buffer full are counted" full_buffer
check_stock "no distance is captured without an edge" no_edge
for mode in polled continuous; do
	check "settings and the profile work during $mode capture" settings_meanwhile $mode
	check_stock "$mode capture goes on after suspend" suspend $mode
done
bytewise check "continuous mode delivers every frame" continuous 18750
check_stock "so it does with pauses between them" continuous 168750 stream_gap_us=150000
check "the mode can change during capture, and unbinding ends the stream" switch_meanwhile
for stream in value text none; do
	check_stock "a stream of kind '$stream' leads back to polling" fallback stream=$stream
done
check "so does a scene that holds a whole header" fallback "measurement=170 8"
check "settings lost during suspend are restored" suspend_without_power
conclude
