#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# What must not become a distance, and what must not go unmarked. Status 1 is damaged, and 2 lost.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

# arrive HEX...: these bytes come from sensor 1
arrive() {
	escapes=
	for byte; do
		escapes="$escapes\\$((0x$byte >> 6))$((0x$byte >> 3 & 7))$((0x$byte & 7))"
	done
	# shellcheck disable=SC2059 # it holds the bytes
	printf "$escapes" >"$M/rx1"
}

# gives MODEL SAMPLES HEX...
gives() {
	model sensor1 none
	put "$CH1/sensor_model" "$1"
	expected=$2
	shift 2
	start "$CH1"
	arrive "$@"
	assert_eq "$(samples "$CH1")" "$expected" "$*"
	stop "$CH1"
}

binary_replies() {
	gives ild1402 "8184 8184" bf 78 49 4c 44 31 a0 77 00 02 20 20 0d 0a bf 78
	gives odc2600 "39271 39271" 27 65 89 4f 44 43 31 33 a0 04 00 3e 8b 00 00 4b 8b 00 00 27 65 89
}

# asked MODEL COMMAND WRAP [PIECE]: a streaming sensor answers. With this step, no low
# byte could be taken for the end of a line or of the prompt.
asked() {
	model sensor1 "$1" ch1/baud 0 ch1/step 64 ch1/rate 1000 ch1/reply_piece "${4:-0}"
	put "$CH1/sensor_model" "$1"
	start "$CH1"
	usleep 10000
	# shellcheck disable=SC2059 # it holds the bytes
	printf "$2" >"$TTY1"
	ramp "$CH1" 200 64 "$3"
	assert_eq "$GOOD $WRONG" "200 0" "good and wrong values of an $1"
	stop "$CH1"
}

real_replies() {
	asked ild1402 '+++\rILD1\040\111\000\002' 16368
	asked ild2200 '+++\rILD1\040\001\000\002' 65520
	asked odc2600 '+++\rODC1\063\040\000\000' 65520
	asked ild1420 'GETINFO\n' 65520 1
	asked ild1420 'PRINT\n' 65520 2
}

# The head of the reply has gone by before anything listens.
rest_of_a_reply() {
	model sensor1 none
	put "$CH1/sensor_model" ild1402
	set_all "$CH1/scan_elements" in_distance_en 1 in_index_en 1
	printf '+++\rILD1\040\167\000\002' >"$TTY1"
	put "$CH1/buffer/enable" 1
	arrive a0 77 00 02 20 20 0d 0a
	assert_eq "$(samples "$CH1")" "#1"
	stop "$CH1"
}

lone_bytes() {
	count "$CH1/lost_count"
	gives ild1420 "1 2 #2 #1 4" 01 40 80 02 40 80 03 04 40 80
	gives ild1700 "1 2 #2 #1 3" 80 01 80 02 ff 80 03
	grew 2
}

short_block() {
	put "$CH1/sensor_model" ild1420
	put "$CH1/block_value" 2
	gives ild1420 "2 4 #2 7" 01 40 80 02 40 c0 03 40 80 04 40 c0 05 40 80 06 40 80 07 40 c0
}

unchosen_value() {
	model sensor1 ild1420 ch1/layout "SHUTTER INTENSITY1 DIST1" ch1/extra 2500 ch1/rate 20
	set_all "$CH1" sensor_model none sensor_model ild1420
	log_mark
	has "$CH1" in_distance_raw 2500 in_distance_raw 2500 block_value 1
	assert_eq "$(log_since | grep -c 'sensor 1 sends blocks of 3 values, and none')" 1 lines

	set_all "$CH1" sensor_model none sensor_model ild1420
	log_mark
	start "$CH1"
	usleep 150000
	stop "$CH1"
	assert_match "$(log_since)" "*blocks of 3 values*"

	set_all "$CH1" sensor_model none sensor_model ild1420 block_value 1
	log_mark
	has "$CH1" in_distance_raw 2500
	assert_eq "$(log_since | grep -c 'blocks of')" 0 lines
}

# waits CONTROL SAMPLES: 150 ms pass inside a value
waits() {
	model sensor1 none
	start "$CH1"
	arrive 27 65 89 27
	usleep 10000
	model "$1" 1
	usleep 150000
	arrive 65 89 38 7e 97
	model "$1" 0
	assert_eq "$(samples "$CH1")" "$2"
	stop "$CH1"
}

usb_out_of_step() {
	model sensor1 ild1420 ch1/baud 0 ch1/streaming 0 ch1/value 100 ch1/step 1
	start "$CH1"
	model ch1/burst 1
	usleep 10000
	model lose_bytes 5 ch1/burst 1
	usleep 10000
	model ch1/burst 1
	assert_eq "$(samples "$CH1")" "100 #2 102"
	stop "$CH1"
}

rate_is_kept() {
	restart flash/00 11
	assert_eq "$(if2004-port set 4000000 8N1 <"$TTY1")" "4000000 8N1"
	stty -echo <"$TTY2"
	put "$CH1/sensor_model" ild2300
	put "$CH2/sensor_model" ild1420
	shows out/baud1 4000000 out/baud2 923077
}

mastering() {
	for name in ild1220 ild1320; do
		set_all "$CH2" sensor_model $name mastering 1
		has "$CH2" in_distance_offset -32760
	done
}

range_in_millimetres() {
	set_all "$CH2" sensor_model ild1420 measuring_range_um 10000
	assert_refused "$CH2/measuring_range_um" 10 ERANGE
	put "$CH2/sensor_model" ild1700
	assert_refused "$CH2/measuring_range_um" 750 ERANGE
	set_all "$CH2" sensor_model ifd2451 measuring_range_um 300
	assert_refused "$CH2/measuring_range_um" 30 ERANGE
	log_mark
	put "$CH2/sensor_model" ild1420
	has "$CH2" measuring_range_um 0 in_distance_scale nan
	assert_match "$(log_since)" "*no ild1420 has a range of 300 um*"
}

odc2500() {
	model sensor2 odc2500 ch2/baud 0 ch2/error_every 1
	put "$CH2/sensor_model" odc2500
	assert_file "$CH2/in_distance_raw" ENODATA
	has "$CH2" in_distance_status no_edge
}

without_udev
run_test "a binary reply is no value" binary_replies
run_test "replies to real commands cost no value, even with values amid the text" real_replies
run_test "nor is the rest of a reply, just after a command" rest_of_a_reply
run_test "a lone byte, lost or added, is marked and counted" lone_bytes
run_test "so is a block that has lost a whole value" short_block
run_test "the log says once that no value of a block was chosen" unchosen_value
run_test "a stall of USB inside a value costs nothing" waits silent "39271 39271 98232"
run_test "a pause on the sensor's line does not join two halves" \
	waits inputs "39271 #2 #1 #1 98232"
run_test "a value that vanishes on USB is marked" usb_out_of_step
run_test "setting a port to the rate that it has keeps that rate" rate_is_kept
run_test "the ILD1220 and ILD1320 have mastering" mastering
run_test "a range in millimetres is refused" range_in_millimetres
run_test "an ODC2500's error value is no distance" odc2500
end
