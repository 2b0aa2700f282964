#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
#
# The epc100 model, with frames as an MSB-first controller sends them.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh
# shellcheck source=tools/testing/selftests/models/spidev.sh
. /tests/selftests/models/spidev.sh

MODEL=epc100 DEVICE=spi0.1 MODE=3

NOTHING=00000000
FETCH="+400 00000000?"
SCAN_0="+31 80000000"
SCAN_1="+31 C0000000"
SCAN_5="+31 D0000000"
# With TSET 1, four more SCANs fetch the result.
REST="$SCAN_0 $SCAN_0 $SCAN_0 $SCAN_0 $FETCH"
BEAM_5="$SCAN_5 $REST"
# Element 5 with timestamp 4 and both thresholds, the lower one, and no light
CLEAR=960A0000 WEAK=940A0000 DARK=800A0000
READ_5_16="+400 D00820 $FETCH"

FACTORY=epc100/chips=factory
# Blank chips, the interface at 1023, and TPER 2, SENSN 7 and SLOW 1 for all
BLANK="epc100/chips=blank 3E81FF80 800E200040 +250 800D2FA880 +250"
ADDRESS_2="$BLANK A014 +250 epc100/flash=7"
PROG_2_23="A01BA0 +250"
READ_2_7="A00B80 $FETCH"
HIGH=epc100_vprog/forced_microvolts=7500000
LOW=epc100_vprog/forced_microvolts=0

registers() {
	# 0x3e01, and the data register is cleared by reading it
	gives "0601F000 $NOTHING" "$FACTORY 2080 $FETCH $FETCH"
	# Address 5 and the fuse bit, but not before the telegram is over
	gives "$NOTHING F60A0000" "D00BA000 00000000? $FETCH"
	gives "86219800 84219800 86219800" "$READ_5_16 800C210CC0 $READ_5_16 D01F20 $READ_5_16"
	# VMODE 1 locks the RAM
	gives "84219C00" "D00C210CE0 +31 D00C210CC0 $READ_5_16 $FACTORY"
}

pipeline() {
	gives "$NOTHING $NOTHING $CLEAR 96080000" \
		"$SCAN_5 $SCAN_1 $SCAN_0 $SCAN_0? $SCAN_0? $SCAN_0? $SCAN_0?"
	gives "$CLEAR" "epc100/result_in=same $SCAN_5 $SCAN_0 $SCAN_0 $SCAN_0 $SCAN_0?" \
		epc100/result_in=next
	gives "$NOTHING $CLEAR" "$SCAN_5 $SCAN_0 $SCAN_0 $SCAN_5 $SCAN_0 $SCAN_0? $SCAN_0 $SCAN_0 $FETCH"
	gives "$NOTHING" "$SCAN_5 +31 800C210CC0 $REST"
	gives "9607FC00" "epc100/beams=1022 BFE00000 $REST epc100/beams=64"
}

scene() {
	gives "$WEAK $DARK" "epc100/weak=5 $BEAM_5 epc100/blocked=3-7,12 $BEAM_5"
	has blocked 3-7,12
	# TEST with 75 nA, which lasts for one scan; then with both DC sources
	gives "$WEAK $DARK $DARK" "D01E1800 +40 $BEAM_5 $BEAM_5 epc100/blocked= D01E0580 +40 $BEAM_5"
	# SENSN 7 is 108 nA
	gives "$DARK" "D00D2FA880 $BEAM_5 epc100/weak= $FACTORY"
	gives "$DARK $CLEAR" "epc100/blink=5 $BEAM_5 $BEAM_5"
}

errors() {
	gives "$NOTHING $NOTHING" "epc100/dead=5 $BEAM_5 epc100/dead= epc100/lose_next=1 $BEAM_5"
	gives "960A0300 960A0100 960A0400" "epc100/garbled=5 $BEAM_5 epc100/garbled=" \
		"epc100/truncated=5 $BEAM_5 epc100/truncated=" \
		"epc100/misaddressed=5 $BEAM_5 epc100/misaddressed="
	put "$SIM/epc100/poke" "6 23 0x140"
	gives "960A0300" "$BEAM_5 $FACTORY"
}

rates() {
	gives "$NOTHING 86219800" "30800E00 $READ_5_16 epc100/power_cycle=1 $READ_5_16"
	spi "epc100/bit_rate=250000 epc100/clear_stats=1" \
		"8000 +248 8000 +248 D01E1800 +320 D00820 +388 8000" >/dev/null
	within period_min_ns 248000 280000
	violates "command dropped*" "+400 8000 +215 8000"
	violates "command dropped*" "+400 D01E1800 +285 8000"
	violates "command dropped*" "+400 D00820 +355 2080"
	has dropped 3
	has scans 4
	put "$SIM/epc100/bit_rate" 2000000
}

commissioning() {
	gives "84000300" "$BLANK 800820 $FETCH"
	gives "F4040000 $NOTHING" "$ADDRESS_2 A00BA0 $FETCH epc100/power_cycle=1 A00BA0 $FETCH"
	gives "$NOTHING" "$BLANK A014 +250 8000 +250 epc100/flash=7 A00BA0 $FETCH"
	gives "$NOTHING F4040000" \
		"$BLANK epc100/lamp=7 A014 +500 A00BA0 $FETCH A014 +1000 A00BA0 $FETCH epc100/lamp="

	gives "F0000000" "$PROG_2_23 $HIGH +500 $LOW $READ_2_7"
	has fuses_burnt 0
	gives "F2040000" "$PROG_2_23 $HIGH +1000 $LOW epc100/power_cycle=1 $READ_2_7"
	has fuses_burnt 1
	spi "$FACTORY epc100/fuses_burnt=0" >/dev/null
}

mirrored_codes() {
	# A WRITE of register 17 to all, which in this reading burns it
	spi "epc100/chips=blank 3E81FF80 epc100/fuses_burnt=0" >/dev/null
	spi "epc100/code_order=c0_last epc100/prog_pulse=needless 800E200040" \
		"epc100/code_order=c0_first epc100/prog_pulse=after $FACTORY" >/dev/null
	has fuses_burnt 64
	put "$SIM/epc100/fuses_burnt" 0
}

frame_violations() {
	violates "SPI mode 0*" mode:0 2080
	violates "*too fast" hz:10100000 2080
	violates "*too slow*" hz:2300000 8000
	violates "undocumented*" D01000
	violates "*cut short*" D00B
	violates "ones after*" 20802080
	violates "WRITE to register 4" D00C800000
	violates "*reserved value 0x6630*" D00C218CC0
	violates "*SOFF*" D00C210EC0
	violates "*interface's MODE" "30803800 $FACTORY"
	violates "*to settle" "D00D2DA800 $BEAM_5 $FACTORY"
	violates "*too short for TSTMP" "D00C217CC0 $BEAM_5 $FACTORY"
	violates "ADRA of address 0" 8014
	violates "*64 elements*not set up*" "epc100/chips=blank A014 $FACTORY"
}

fuse_violations() {
	violates "PROG of register 20" A018A0
	violates "PROG of fused*" "D01820 $FACTORY"
	violates "PROG of all*" "$BLANK 801BA0 $FACTORY"
	violates "*had no pulse" "$ADDRESS_2 $PROG_2_23 2080 $FACTORY"
	violates "*without PROG" "$HIGH $LOW"
	violates "pulse before*" "$ADDRESS_2 A01BA0 $HIGH $LOW $FACTORY"
	violates "command at*" "epc100/prog_pulse=before $HIGH 2080 $LOW epc100/prog_pulse=after"
	violates "*above the limit" "epc100_vprog/forced_microvolts=8100000 $LOW"
	has fuses_burnt 0
}

take_device
run_test "registers are read, written, reset and locked" registers
run_test "results come through the pipeline" pipeline
run_test "light is compared with the thresholds" scene
run_test "the error cases show in the replies" errors
run_test "the bus is busy for as long as its rate says" rates
run_test "blank chips take an address and keep it once fused" commissioning
run_test "with mirrored codes a WRITE burns" mirrored_codes
run_test "bad frames and timing are counted" frame_violations
run_test "careless programming is counted" fuse_violations
return_device
finish
