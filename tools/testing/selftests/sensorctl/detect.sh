#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# detect: each kind of sensor behind an IF2004/USB.

# shellcheck source=tools/testing/selftests/sensorctl/common.sh
. /tests/selftests/sensorctl/common.sh

# sensor N MODEL CONTROL VALUE...: slow, since the values are what costs
sensor() {
	put "$M/sensor$1" "$2"
	_channel=$M/ch$1
	shift 2
	set_all "$_channel" rate 200 "$@"
}

# is_set FOLDER "MODEL RANGE MASTERING VALUE MARKER BAUD"
is_set() {
	assert_eq "$(cd "$1" && cat sensor_model measuring_range_um mastering block_value \
		block_marker baud_rate | xargs)" "$2"
}

only_asked() {
	assert_eq "$(cat "$M"/ch?/changes | xargs)" "0 0 0 0" "commands that were no query"
}

text_and_binary() {
	sensor 1 ild1420 baud 230400 layout "SHUTTER INTENSITY1 DIST1" mastering 1 refusals 1 \
		reply_piece 16
	sensor 2 ild1402
	sensor 3 ild2300 baud 4000000 layout "COUNTER DIST1" mark_last 1 range_um 20000
	sensor 4 odc2600
	ctl 0 detect
	says "ild1420 at 230400 baud, range 10 mm, serial 20040001, mastered"
	is_set "$CH1" "ild1420 10000 1 3 first 230769"
	assert_file "$CH1/block_layout" "SHUTTER INTENSITY1 DIST1"
	is_set "$CH2" "ild1402 50000 0 1 first 115108"
	is_set "$CH3" "ild2300 20000 0 2 last 4000000"
	is_set "$CH4" "odc2600 0 0 1 first 695652"
	only_asked
	ctl 0 read if2004-ch1 if2004-ch2 if2004-ch3
	says "ch1 distance 0.0000 mm" "ch2 distance 25.000 mm" "ch3 distance 10.0000 mm"
}

advice() {
	sensor 1 ild1220 output analog outhold -1 value 39271
	sensor 2 ild2200
	sensor 3 ild1900 layout "SHUTTER DIST1 STATE" range_um 25000
	put "$M/sensor4" none
	ctl 0 detect
	says "output is off*OUTPUT RS422" "holds its last value*OUTHOLD NONE" "ild2200*No formula" \
		"ch4: no sensor"
	is_set "$CH1" "ild1220 500000 0 1 first 923077"
	is_set "$CH3" "ild1900 25000 0 2 first 923077"
	is_set "$CH4" "odc2600 0 0 1 first 695652"
	only_asked

	grep '^ *printf' /tmp/out | sh
	assert_eq "$(cat "$M/ch1/output" "$M/ch1/outhold" | xargs)" "rs422 0"
	ctl 0 read if2004-ch1
	says "300.681 mm"
}

no_guess() {
	sensor 1 ild1900 layout "SHUTTER DIST1" range_um 25000 output none
	sensor 2 ild1420 reply "Hello"
	put "$CH2/baud_rate" 9600
	ctl 1 detect if2004-ch1 if2004-ch2
	says "leave block_marker open" "ch2: values come at 921600 baud, but no answer"
	is_set "$CH1" "ild1220 500000 0 1 first 923077"
	assert_file "$CH2/baud_rate" 9600
}

refusals() {
	set_all "$M/ch3" sent_bytes 0
	AS=as_user ctl 1 detect
	says "only root"
	set_all "$CH3" scan_elements/in_distance_en 1 buffer/enable 1
	ctl 1 detect if2004-ch3
	says "busy"
	put "$CH3/buffer/enable" 0
	put "$USB/sensor2_txd" all
	ctl 1 detect
	says "sensor2_txd is 'all'"
	assert_file "$M/ch3/sent_bytes" 0
}

run_test "rate, model, range, mastering and layout, in text and in binary" text_and_binary
run_test "an output that is off, a held value and an empty channel" advice
run_test "what the replies leave open is not guessed" no_guess
run_test "nothing is sent where it could do harm" refusals
reset_converter
finish
