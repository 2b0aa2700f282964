#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# Every value of a block, and what a capture of if2004-all holds on to.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

ILD1420="SHUTTER COUNTER TIMESTAMPLO TIMESTAMPHI INTENSITY1 DIST1 STATE"

# choose CHANNEL...: these and no others
choose() {
	for file in "$ALL"/scan_elements/*_en; do
		holds "$file" 0 || put "$file" 0
	done
	for channel; do
		put "$ALL/scan_elements/in_${channel}_en" 1
	done
}

layouts() {
	put "$CH1/sensor_model" ild1420
	has "$CH1" block_layout none block_length 0
	put "$CH1/block_layout" "$ILD1420"
	has "$CH1" block_layout "$ILD1420" block_length 7 block_value 6
	set_all "$CH1" block_layout "01DIST1 01INTENSITY1 01DIST2" block_value 3
	has "$CH1" block_length 3 block_value 3
	put "$CH1/block_value" 2
	has "$CH1" block_layout none block_length 0
	set_all "$CH1" block_layout "SHUTTER DIST1" block_length 4
	has "$CH1" block_layout none block_length 4 block_value 2
	set_all "$CH1" block_layout DIST1 sensor_model ild1900
	has "$CH1" block_layout none block_length 0
}

# 2500 for 250 us, 7, 65536 * 2 + 1 for 1.31073 s, 32736 for 50 %, 32760 for 5 mm, and a state
real_units() {
	model sensor1 none
	set_all "$CH1" sensor_model ild1420 measuring_range_um 10000 block_layout "$ILD1420"
	choose distance1 distance2 index1 index2 intensity1 count1 count11 count21
	put "$ALL/buffer/enable" 1
	printf '\004\147\200\007\100\300\001\100\300\002\100\300' >"$M/rx1"
	printf '\040\177\307\070\177\307\077\177\377' >"$M/rx1"
	assert_eq "$(dd bs=32 count=1 status=none <"/dev/${ALL##*/}" | od -An -v -td4 | xargs)" \
		"32760 -2147483648 0 3 32736 7 2500 131073"
	has "$CH1" in_distance_raw 32760
	stop "$ALL"
	has "$ALL" in_distance1_scale 0.000000155677655677 in_distance1_offset -642.352941176 \
		in_intensity1_scale 0.00152737047898 in_count11_scale 0.0000001 \
		in_count21_scale 0.00001 in_count1_label counter1 in_count11_label exposure1 \
		in_count21_label time1 in_index0_label alignment in_distance2_scale nan

	put "$CH2/sensor_model" ild1900
	put "$CH3/sensor_model" ild2300
	has "$ALL" in_intensity2_scale 0.0977517106549 in_count22_scale 0.000001 \
		in_intensity3_scale nan in_count13_scale 0.0000000125 in_count23_scale 0.000256 \
		in_count14_scale nan
}

other_length() {
	model sensor1 ild1420 ch1/layout "SHUTTER DIST1" ch1/rate 500
	set_all "$CH1" block_layout DIST1 timeout_ms 30
	log_mark
	assert_file "$CH1/in_distance_raw" EBADMSG
	assert_match "$(log_since)" "*blocks of 2 values, which is not its block_length*"
	choose distance1 index1
	put "$ALL/buffer/enable" 1
	assert_eq "$(od -An -v -td4 -N8 "/dev/${ALL##*/}" | xargs)" "-2147483648 1"
	stop "$ALL"
	put "$CH1/block_layout" "SHUTTER DIST1"
	has "$CH1" in_distance_raw 32760
}

counted_losses() {
	model sensor1 ild1420 ch1/layout "COUNTER DIST1" ch1/streaming 0 ch1/value 100 ch1/step 1 \
		ch1/counter 262141
	put "$CH1/block_layout" "COUNTER DIST1"
	count "$CH1/lost_count"
	start "$CH1"
	model ch1/burst 2
	usleep 5000
	model ch1/lose_bytes 18 ch1/burst 4
	usleep 5000
	model ch1/counter 0 ch1/burst 1
	assert_eq "$(samples "$CH1")" "100 101 #2 105 #2 106"
	grew 3
	stop "$CH1"
}

what_is_held() {
	set_all "$USB" sensor1_trigger timer2 sensor2_trigger timer2 latch_source sensor3
	choose distance1 distance2
	put "$ALL/buffer/enable" 1
	shows out/latch timer2
	assert_refused "$USB/latch_source" sensor1 EBUSY
	assert_refused "$USB/sensor2_trigger" in1 EBUSY
	assert_refused "$CH2/measuring_range_um" 5000 EBUSY
	assert_eq "$(if2004-port set 9600 8N1 <"$TTY1")" "923077 8N1"
	put "$USB/sensor3_trigger" low
	put "$CH3/measuring_range_um" 5000
	stop "$ALL"
	shows out/latch sensor3 out/fifo1 off out/fifo_inputs off
	put "$CH2/measuring_range_um" 5000

	start "$INPUTS"
	assert_refused "$ALL/buffer/enable" 1 EBUSY
	stop "$INPUTS"
	choose distance4 index0
	assert_refused "$ALL/buffer/enable" 1 EINVAL
	put "$USB/sensor2_trigger" in1
}

full_buffer() {
	model sensor1 ild1420 ch1/triggered 1 ch1/numbered 1 ch1/step 1
	set_all "$CH1" block_layout none block_value 1 trigger_delay_max_us 100
	put "$USB/sensor1_trigger" timer1
	choose distance1 index1
	set_all "$ALL/buffer" length 4 enable 1
	pulse 1000000
	usleep 10000
	pulse 0
	assert_eq "$(samples "$ALL")" "0 1 2 3"
	model ch1/numbered 0 ch1/value 7 ch1/streaming 0 ch1/burst 1
	pulse 100000000
	usleep 110000
	pulse 0
	assert_eq "$(samples "$ALL")" "#2 7"
	stop "$ALL"
}

libiio() {
	model sensor1 ild1420
	assert_eq "$(iio_readdev -b 2 -s 2 if2004-all distance1 index1 index0 | od -An -v -td4 | xargs)" \
		"32760 0 2 32760 0 2"
}

without_udev
run_test "a layout sets the length and the distance's place" layouts
run_test "every value of a block comes in real units" real_units
run_test "a block of another length is damaged" other_length
run_test "a sensor's own buffer marks and counts what its counter shows" counted_losses
run_test "a capture fixes its sensors' settings and triggers, and puts the latch back" what_is_held
run_test "what a full buffer drops is marked" full_buffer
run_test "libiio captures" libiio
end
