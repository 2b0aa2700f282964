#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: board.dtso
#
# One lost, added or flipped byte or clock in each request, with seven sensors
# listening. A soak tries all of them in every frame, and other runs a sample.

# shellcheck source=tools/testing/selftests/e2/common.sh
. ./common.sh

CO2=in_concentration0_co2

# sweep CONTROL STEPS FILE TEXT [CELL WORD]: on the EE871 at address 1
sweep() {
	fresh e2-full 1 ee871
	put "$WIRE/0/period_ms" 0
	put "$WIRE/7/present" 0
	put "$SLOT/mv4" 568
	memory 0x58 word 1234
	control=$(rounds "$1" all) steps=$(rounds "$2" 1,1),$SEED file=$DEV/$3
	shift 3
	assert e2-sweep "$WIRE" 1 "$control" "$steps" "$file" "$@"
	put "$WIRE/0/part" ee03
	put "$WIRE/1/part" ee871
	put "$WIRE/7/part" ee894
}

# The sensor falls one bit behind, takes the master's ACK for a NACK and stops
# sending. 0x38 arrives as 0x1c, and the silence is its checksum: 0xe3 + 0x1c.
lost_clock() {
	fresh e2-full 1 ee871
	put "$SLOT/mv4" 0x0238
	reads "${CO2}_raw" 568
	sleep 1
	put "$WIRE/damaged" 0
	put "$WIRE/damage" lose_clock
	put "$WIRE/damage_at" 9
	put "$WIRE/damage_nth" 3
	reads "${CO2}_raw" 568
	assert_file "$WIRE/damaged" 1

	put "$SLOT/mv4" 0x0c1c
	sleep 1
	reads "${CO2}_raw" 3100
	put "$SLOT/part" ee871
}

run_test "a lost clock that leaves a good checksum gives no wrong value" lost_clock
run_test "reading a value" sweep all 7,47 "${CO2}_raw" 568
run_test "reading the memory" sweep all 29,149 "${CO2}_calibbias" 1234
# 0x6a is the checksum of 12 58 00, so an added zero makes a valid write of it.
run_test "writing an offset" sweep 12 7,71 "${CO2}_calibbias" -150 0x58 0xff6a
run_test "writing a gain" sweep 12 17,107 "${CO2}_calibscale" 1.02 0x5a 33423
run_test "writing the interval" sweep 12 11,107 sampling_frequency 0.01 0xc6 1000
run_test "writing the address" sweep 12 11,107 bus_address 7 0xc0 7
run_test "starting the auto-adjustment" sweep 12 5,35 calibration_auto_enable 1 0xd9 1
finish
