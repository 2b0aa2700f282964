#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: board.dtso
#
# One lost, added or flipped byte or clock in each request, with seven sensors
# listening. A soak tries all of them, and other runs a sample. What comes before
# and after a setting's own frames is a read of the memory, and is swept as that.

# shellcheck source=tools/testing/selftests/e2/common.sh
. ./common.sh

CO2=in_concentration0_co2

# sweep ADDRESS CONTROL STEPS FILE TEXT [CELL WORD]: on the EE03 at 0, or the EE871 at 1
sweep() {
	put "$SIM/e2-full/0/period_ms" 0
	put "$SIM/e2-full/7/present" 0
	use e2-full "$1"
	settle
	put "$SLOT/mv4" 568
	memory 0x58 word 1234
	address=$1 control=$2 steps=$(rounds "$3" 1,1),$SEED file=$DEV/$4
	shift 4
	assert e2-sweep "$WIRE" "$address" "$control" "$steps" "$file" "$@"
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
run_test "reading a value" sweep 1 all 31,191 "${CO2}_raw" 568
run_test "reading a part that measures on request" sweep 0 all 61,383 in_temp_raw 29889
run_test "reading the memory" sweep 1 all 83,499 firmware_version 1.12
# 0x6a is the checksum of 12 58 00, so an added zero makes a valid write of it.
run_test "writing an offset" sweep 1 12 29,211 "${CO2}_calibbias" -150 0x58 0xff6a
run_test "writing a gain" sweep 1 12 47,431 "${CO2}_calibscale" 1.02 0x5a 33423
run_test "writing the interval" sweep 1 12 47,211 sampling_frequency 0.01 0xc6 1000
run_test "writing the address" sweep 1 12,1f 29,139 bus_address 7 0xc0 7
run_test "starting the auto-adjustment" sweep 1 12 13,107 calibration_auto_enable 1 0xd9 1
finish
