#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: board.dtso
#
# How old a value can be, the auto-adjustment, the trace, and the manual's commands.

# shellcheck source=tools/testing/selftests/e2/common.sh
. ./common.sh

CO2=in_concentration0_co2_raw
ADJUST=calibration_auto_enable
TRACING=/sys/kernel/tracing

# aged FILE MIN MAX: with mv_stamp, the value's age in tenths of a second
aged() {
	read -r stamp <"$DEV/$1"
	tick
	assert_range $(((NOW / 10 + 60000 - stamp) % 50000)) "$2" "$3" "age of $1"
}

# The pauses end just inside the cache's time, and then the measurement's.
triggered_part() {
	fresh "$1" 0 "$2"
	put "$SLOT/period_ms" 0
	put "$SLOT/mv_stamp" 1
	sleep 10
	aged in_temp_raw 0 3
	for pause in 2.0 0.8 2.6; do
		sleep "$pause"
		aged in_temp_raw 0 33
	done
	put "$SLOT/part" "$2"
}

own_pace() {
	fresh e2-full 3 ee894
	put "$WIRE/log" 0
	reads "$CO2" 718
	assert_file "$WIRE/log" "17 47 27 37 17 37 87 97 a7 b7 c7 d7 e7 f7 77"
	memory 0xC6 word 36000
	put "$SLOT/mv_stamp" 1
	sleep 100
	aged "$CO2" 1000 1100
	sleep 10
	aged "$CO2" 1100 1200
	memory 0xC6 word 150
	sleep 1
	aged "$CO2" 0 152
	assert_file "$SLOT/measurements" 0
	put "$SLOT/part" ee894
}

# A read starts a measurement, which only the next one gets.
long_interval() {
	fresh e2-full 2 ee893
	memory 0xC6 word 1200
	put "$SLOT/mv_stamp" 1
	sleep 60
	aged "$CO2" 600 700
	sleep 11
	aged "$CO2" 0 20
	put "$SLOT/part" ee893
}

# blank ADDRESS PART FILE VALUE
blank() {
	fresh e2-full "$1" "$2"
	put "$SLOT/powerup_ms" 0
	put "$SLOT/blank_ms" 5000
	put "$SLOT/present" 0
	put "$SLOT/present" 1
	reads "$3" ENODATA
	sleep 5
	reads "$3" "$4"
	put "$SLOT/part" "$2"
}

# adjusted_once ADJUST_MS WRITE_MS
adjusted_once() {
	fresh e2-full 1 ee871
	put "$SLOT/adjust_ms" "$1"
	put "$SLOT/write_ms" "$2"
	log_mark
	assert_eq "$(sysio write "$DEV/$ADJUST" 1)" OK
	assert_file "$SLOT/adjustments" 1
	assert_match "$(log_since)" "*auto-adjustment started at 718 ppm*"
}

# Only bit 0 of the cell has a meaning.
adjustment_runs() {
	fresh e2-full 1 ee871
	memory 0xD9 cell 0x54
	put "$SLOT/adjust_ms" 20000
	put "$DEV/$ADJUST" 0
	assert_file "$SLOT/writes" 0
	put "$DEV/$ADJUST" 1
	put "$WIRE/log" 0
	assert_eq "$(sysio write "$DEV/$ADJUST" 0)" EBUSY
	put "$DEV/$ADJUST" 1
	assert_not grep -qw 12 "$WIRE/log"
	assert_file "$SLOT/writes" 1
	sleep 20
	reads "$ADJUST" 0
	put "$SLOT/part" ee871
}

adjustment_needs_a_value() {
	fresh e2-full 1 ee871
	put "$SLOT/status" 8
	assert_eq "$(sysio write "$DEV/$ADJUST" 1)" ENODATA
	assert_file "$SLOT/writes" 0
	put "$SLOT/part" ee871
}

adjustment_not_taken() {
	fresh e2-full 1 ee871
	put "$SLOT/write_ms" 0
	put "$SLOT/write_ignored" 1
	log_mark
	assert_eq "$(sysio write "$DEV/$ADJUST" 1)" EIO
	assert_file "$SLOT/writes" 1
	assert_match "$(log_since)" "*did not confirm the auto-adjustment*"
	put "$SLOT/part" ee871
}

# The master cannot tell a write that was missed from one whose ACK it has missed.
adjustment_not_acknowledged() {
	fresh e2-full 1 ee871
	put "$SLOT/write_ms" 0
	put "$SLOT/write_ignored" 1
	put "$WIRE/log" 0
	assert_eq "$(sysio write "$DEV/$ADJUST" 1)" EIO
	nth=$(tr ' ' '\n' <"$WIRE/log" | grep -nx 12)

	fresh e2-full 1 ee871
	set_all "$SLOT" damage_kind nack damage_nth "${nth%:*}"
	put "$WIRE/log" 0
	assert_eq "$(sysio write "$DEV/$ADJUST" 1)" EIO
	assert_eq "$(tr ' ' '\n' <"$WIRE/log" | grep -cx 12)" 1 "writes on the wire"
	assert_file "$SLOT/adjustments" 0
	put "$SLOT/part" ee871
}

subtype() {
	fresh e2-full 4 ee871
	put "$SLOT/subtype" 0x19
	reads "$CO2" 718
	put "$SLOT/part" ee871
}

firmware() {
	fresh e2-0 0 ee08
	reads firmware_version 1.05
}

decimals() {
	fresh e2-full 1 ee871
	put "$DEV/sampling_frequency" 0.0016666666666666668
	stored 0xC6 word 6000
	put "$DEV/in_concentration0_co2_calibscale" 1.0200000000000000177635683940025
	stored 0x5A word 33423
	assert_eq "$(sysio write "$DEV/sampling_frequency" 0.0016666666666666668x)" EINVAL
	put "$SLOT/part" ee871
}

# A phase is 250 us long.
mid_phase() {
	fresh e2-0 1 ee871
	put "$WIRE/data_hold_ns" 120000
	put "$WIRE/data_setup_ns" 60000
	reads "$CO2" 718
	put "$WIRE/data_hold_ns" 0
	put "$WIRE/data_setup_ns" 250
}

trace() {
	fresh e2-full 1 ee871
	put "$TRACING/trace" ""
	put "$TRACING/events/epluse_e2/enable" 1
	put "$SLOT/damage_kind" nack
	put "$SLOT/damage_nth" 2
	reads firmware_version 1.12
	put "$TRACING/events/epluse_e2/enable" 0
	assert_match "$(cat "$TRACING/trace")" \
		"*e2/e2-full-*e2_frame: 13 67 7a ok*: 43 nack*: 52 00 00 52 ok*: 53 0c 5f ok*"
}

page() {
	fresh e2-0 0 ee08
	follow_page e2
	put "$TRACING/events/epluse_e2/enable" 0
}

[ -e "$TRACING/trace" ] || mount -t tracefs trace "$TRACING"

run_test "an EE03's value is 3 s old at most" triggered_part e2-full ee03
run_test "an EE08's too" triggered_part e2-0 ee08
run_test "an EE894's is as old as its interval, and is not waited for" own_pace
run_test "so is an EE893's, but a read starts a new one" long_interval
run_test "0 ppm before the first measurement is no reading" blank 1 ee871 "$CO2" 718
run_test "nor is 0 % among zeros" blank 3 ee894 in_humidityrelative_raw 4560
run_test "an adjustment that ends before its write does is made once" adjusted_once 100 150
run_test "so is one whose write takes no time" adjusted_once 100 0
run_test "a running adjustment is neither stopped nor started again" adjustment_runs
run_test "a sensor without a valid value is not adjusted" adjustment_needs_a_value
run_test "an adjustment that is not confirmed is not sent again" adjustment_not_taken
run_test "nor is one that is not acknowledged" adjustment_not_acknowledged
run_test "any subtype is taken" subtype
run_test "the firmware's minor number has two digits" firmware
run_test "a setting may have any number of decimals" decimals
run_test "the data line changes in mid-phase" mid_phase
run_test "the tracepoint shows every frame" trace
run_test "the page's commands work" page
finish
