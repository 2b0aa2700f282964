#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# Distances from sysfs.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

unconfigured() {
	has "$CH1" sensor_model none parity_available "none even" block_marker_available "first last"
	assert_match "$(cat "$CH1/sensor_model_available")" "none ild1220 * generic_3byte"
	assert_match "$(cat "$CH1/in_distance_status_available")" "ok damaged lost silent * no_edge"
	assert_file "$CH1/in_distance_raw" EINVAL
	has "$CH1" in_distance_scale nan in_distance_offset nan
	assert_refused "$CH1/buffer/enable" 1 EINVAL
	put "$CH1/sensor_model" ild1420
	has "$CH1" in_distance_scale nan in_distance_offset -642.352941176
}

real_bytes() {
	model sensor1 none
	set_all "$CH1" sensor_model ild1220 measuring_range_um 500000
	start "$CH1"
	printf '\047\145\211' >"$M/rx1"
	assert_near "$(iio_value "$CH1" in_distance)" 0.30068086
	stop "$CH1"
}

# reads MODEL RANGE VALUE METRES
reads() {
	model sensor2 "$1" ch2/value "$3"
	set_all "$CH2" sensor_model "$1" measuring_range_um "$2"
	assert_near "$(iio_value "$CH2" in_distance)" "$4" "$1"
}

# No rate is written here: naming the model sets the one from the factory.
models() {
	reads ild1402 10000 8184 0.005
	reads ild1700 200000 16368 0.202
	reads ild1320 10000 0 -0.0001
	reads ild1420 10000 32760 0.005
	reads ild2300 2000 65520 0.00202
	reads ild1750 20000 131000 0.01
	reads ild1900 2000 163768 0.002
	reads odc2600 1 65519 0.0404035128
	reads odc2520 1 141000 0.01
	reads ifd2451 3000 131000 0.0015
	reads ifd2471 1000 65464 -0.0005
}

chosen_rate() {
	model sensor3 ild1420 ch3/baud 250000
	set_all "$CH3" baud_rate 250000 sensor_model ild1420
	has "$CH3" baud_rate 250000 in_distance_raw 32760
}

mastering() {
	reads ild2300 10000 49140 0.00755
	put "$CH2/mastering" 1
	assert_near "$(iio_value "$CH2" in_distance)" 0.00255
	put "$CH2/sensor_model" ild1750
	has "$CH2" mastering 0
	assert_refused "$CH2/mastering" 1 EINVAL
	assert_refused "$CH2/in_distance_scale" 1 EINVAL
}

generic() {
	for pair in ild1302:generic_2byte ild1302:ild1302 ild2200:generic_3byte ild2200:ild2200 \
		odc2500:odc2500 acs7000:acs7000; do
		model sensor2 "${pair%:*}" ch2/baud 0 ch2/value 1000
		put "$CH2/sensor_model" "${pair#*:}"
		has "$CH2" in_distance_raw 1000 in_distance_offset 0
	done
	has "$CH2" in_distance_scale nan
	set_all "$CH2" in_distance_scale 0.00000000155677655677 in_distance_offset -642.5
	has "$CH2" in_distance_scale 0.00000000155677655677 in_distance_offset -642.5
}

blocks() {
	model sensor2 ild1750 ch2/values 4 ch2/value 500
	set_all "$CH2" sensor_model ild1750 block_value 3
	has "$CH2" in_distance_raw 1001
	model ch2/mark_last 1
	set_all "$CH2" block_marker last block_value 1
	has "$CH2" in_distance_raw 500 block_marker last block_value 1

	model sensor4 odc2600 ch4/segment 2 ch4/values 2
	put "$CH4/sensor_model" odc2600
	has "$CH4" in_distance_raw 32760
	put "$CH4/block_value" 2
	has "$CH4" in_distance_raw 1000
}

# reports MODEL VALUE REASON
reports() {
	model sensor2 "$1" ch2/wrap 262144 ch2/error_value "$2" ch2/error_every 1
	put "$CH2/sensor_model" "$1"
	assert_file "$CH2/in_distance_raw" ENODATA
	has "$CH2" in_distance_status "$3"
}

error_values() {
	log_mark
	count "$CH2/invalid_count"
	reports ild1420 262076 no_peak
	reports ild2300 262080 not_evaluable
	reports ild1700 16372 too_near
	reports odc2600 65521 no_edge
	grew 4
	model ch2/error_every 0
	has "$CH2" in_distance_raw 32760 in_distance_status ok
	assert_match "$(log_since)" "*sensor 2 reports no_peak*fault cleared*"
}

silence() {
	model sensor1 ild1220
	put "$CH1/timeout_ms" 50
	has "$CH1" in_distance_raw 32760
	model ch1/streaming 0
	count "$CH1/timeout_count"
	assert_file "$CH1/in_distance_raw" ETIMEDOUT
	has "$CH1" in_distance_status silent

	start "$CH1"
	model ch1/burst 1
	has "$CH1" in_distance_raw 32760
	usleep 70000
	assert_file "$CH1/in_distance_raw" ETIMEDOUT
	grew 2
	stop "$CH1"
}

wrong_rate() {
	model sensor1 ild1220 ch1/baud 115200
	assert_match "$(sysio read "$CH1/in_distance_raw")" "E[BT]*"
}

without_udev
run_test "without a model or a range there is no reading" unconfigured
run_test "a real ILD1220's bytes are 0.30068086 m" real_bytes
run_test "every model reads in metres at its factory rate" models
run_test "a rate that the user has set outlasts a change of model" chosen_rate
run_test "mastering moves the zero" mastering
run_test "generic formats take the user's scale and offset" generic
run_test "the user picks the value in a block" blocks
run_test "an error value is ENODATA with its reason" error_values
run_test "a silent sensor is ETIMEDOUT, also during a capture" silence
run_test "a wrong baud rate gives no value" wrong_rate
end
