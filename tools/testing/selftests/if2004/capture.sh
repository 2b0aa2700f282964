#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# Distances from the buffers. Status 1 is damaged, 2 lost, and 8 no peak.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

quiet_sensor() {
	model defaults 1 ch1/streaming 0 ch1/value 100 ch1/step 1
	put "$CH1/sensor_model" ild1420
}

all_four() {
	model defaults 1 split 1 reply_order "$1" byte_counter "$2" ch3/rate 3000 \
		ch1/step 1 ch2/step 2 ch3/step 3 ch4/step 4
	put "$CH1/sensor_model" ild1420
	put "$CH2/sensor_model" ild1700
	put "$CH3/sensor_model" ild2300
	put "$CH4/sensor_model" odc2600
	for device in "$CH1" "$CH2" "$CH3" "$CH4"; do
		start "$device"
	done
	for job in "$CH1 1 65520" "$CH2 2 16368" "$CH3 3 65520" "$CH4 4 65520"; do
		# shellcheck disable=SC2086 # three words
		set -- $job
		ramp "$1" 300 "$2" "$3"
		assert_eq "$GOOD $WRONG" "300 0" "good and wrong of step $2"
	done
	stop "$CH1" "$CH2" "$CH3" "$CH4"
}

errors_keep_their_place() {
	quiet_sensor
	count "$CH1/invalid_count"
	start "$CH1"
	model ch1/error_every 3 ch1/burst 7
	assert_eq "$(samples "$CH1")" "100 101 #8 103 104 #8 106"
	grew 2
	stop "$CH1"
}

lost_byte() {
	quiet_sensor
	count "$CH1/damaged_count"
	start "$CH1"
	model ch1/burst 2
	assert_eq "$(samples "$CH1")" "100 101"
	model ch1/lose_bytes 1 ch1/burst 3
	assert_eq "$(samples "$CH1")" "#1 103 104"
	grew 1
	stop "$CH1"
}

parity_error() {
	quiet_sensor
	model ch1/parity 1 packet_limit "$1"
	put "$CH1/parity" even
	start "$CH1"
	model ch1/parity_errors 1 ch1/burst 1
	assert_eq "$(samples "$CH1")" "#1"
	model ch1/burst 1
	assert_eq "$(samples "$CH1")" 101
	stop "$CH1"
	put "$CH1/parity" none
}

commands_during_capture() {
	model defaults 1 ch1/step 1 ch1/reply "MEASRATE 4 kHz"
	start "$CH1"
	exec 3<>"$TTY1"
	for _ in 1 2 3; do
		printf 'MEASRATE\n' >&3
		usleep 10000
	done
	assert_match "$(if2004-port read 2000 <&3)" "*6b 48 7a 0d 0a 2d 3e*"
	exec 3<&-
	ramp "$CH1" 1500 1 65520
	assert_eq "$GOOD $WRONG" "1500 0"
	stop "$CH1"
}

meaning_is_fixed() {
	quiet_sensor
	start "$CH1"
	put "$CH1/timeout_ms" 5000
	model ch1/burst 3
	assert_eq "$(samples "$CH1")" "100 101 102"
	has "$CH1" in_distance_raw 102
	assert_refused "$CH1/sensor_model" ild1700 EBUSY
	assert_refused "$CH1/measuring_range_um" 5 EBUSY
	assert_refused "$CH1/baud_rate" 9600 EBUSY
	assert_eq "$(if2004-port set 9600 8E1 <"$TTY1")" "923077 8N1"
	assert_refused "$USB/rs422_output" fifo EBUSY
	assert_eq "$(sysio write "$USB/load_eeprom" 1) $(sysio write "$USB/store_eeprom" 1)" \
		"EBUSY EBUSY"
	stop "$CH1"
}

full_buffer() {
	quiet_sensor
	put "$CH1/buffer/length" 4
	count "$CH1/lost_count"
	start "$CH1"
	model ch1/burst 10
	usleep 30000
	assert_eq "$(samples "$CH1")" "100 101 102 103"
	grew 6
	model ch1/burst 1
	assert_eq "$(samples "$CH1")" "#2 110"
	stop "$CH1"
	put "$CH1/buffer/length" 8192
}

full_fifo() {
	model defaults 1 ch1/step 1 fifo_size "$2" reply_order "$1"
	count "$CH1/lost_count"
	start "$CH1"
	model silent 1
	usleep 150000
	model silent 0
	ramp "$CH1" 600 1 65520
	assert_eq "$LOST $WRONG" "1 0" "markers and wrong values"
	assert_range "$GOOD" 200 599
	grew 1
	stop "$CH1"
}

# scan EN EN EN BYTES: one scan of the distance, the status and the timestamp, in words
scan() {
	set_all "$CH1/scan_elements" in_distance_en "$1" in_index_en "$2" in_timestamp_en "$3"
	put "$CH1/buffer/enable" 1
	od -An -td4 -N"$4" "/dev/${CH1##*/}" | xargs
	stop "$CH1"
}

layouts() {
	model defaults 1 ch1/rate 200
	assert_eq "$(scan 1 0 0 8)" "32760 32760"
	assert_match "$(scan 1 0 1 16)" "32760 0 *[0-9] [1-9]*"
	model ch1/error_every 1
	assert_eq "$(scan 0 1 0 8)" "8 8"
	assert_match "$(scan 0 1 1 16)" "8 0 *"
	assert_match "$(scan 1 1 1 16)" "-2147483648 8 *"
	set_all "$CH1/scan_elements" in_distance_en 0 in_index_en 0
	assert_refused "$CH1/buffer/enable" 1 EINVAL
	put "$CH1/scan_elements/in_timestamp_en" 0
}

aligned_by_a_timer() {
	model defaults 1 ch1/triggered 1 ch3/triggered 1 ch1/value 0 ch3/value 0 \
		ch1/step 1 ch3/step 1 ch3/error_every 2
	set_all "$USB" sensor1_trigger timer1 sensor3_trigger timer1
	start "$CH1"
	start "$CH3"
	set_all "$PWM" export 0 pwm0/period 5000000 pwm0/duty_cycle 1000000 pwm0/enable 1
	usleep 30000
	set_all "$PWM" pwm0/enable 0 unexport 0
	first=$(samples "$CH1") third=$(samples "$CH3")
	assert_match "$first" "0 1 2 3 4 *"
	assert_match "$third" "0 #8 2 #8 4 *"
	assert_eq "$(echo "$third" | wc -w)" "$(echo "$first" | wc -w)" samples
	stop "$CH1" "$CH3"
}

libiio() {
	model defaults 1
	assert_eq "$(iio_readdev -b 64 -s 2 if2004-ch2 distance index | od -An -td4 | xargs)" \
		"8184 0 8184 0"
}

without_udev
run_test "four captures are whole, with split tuples and replies among the data" \
	all_four mixed never
run_test "... and with replies ahead of the data" all_four first value
run_test "an error value keeps its place" errors_keep_their_place
run_test "a value that lost a byte keeps its place" lost_byte
run_test "a value with a parity error is marked" parity_error 0
run_test "... also if the report comes in the next transfer" parity_error 6
run_test "the tty can be used during a capture" commands_during_capture
run_test "sysfs gives the latest sample, whose meaning cannot change" meaning_is_fixed
run_test "what a full buffer drops is counted and marked" full_buffer
run_test "so is an overflow of the converter's FIFO" full_fifo queued 64
run_test "... also if its report overtakes the data" full_fifo first 65
run_test "any choice of channels is packed, with zeros as padding" layouts
run_test "sensors on one timer stay aligned" aligned_by_a_timer
run_test "libiio captures" libiio
end
