#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: wire.dtso
#
# The E2 model, with the kernel's i2c-gpio as the master.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

modprobe -a i2c-gpio i2c-dev
for adapter in /sys/devices/platform/i2c-wire/i2c-*; do
	BUS=/dev/${adapter##*/}
done
for chip in /sys/devices/platform/wire-expander/gpiochip*; do
	CHIP=/dev/${chip##*/}
done
cd "$SIM/e2-wire" || exit

# answers EXPECTED STEP...
answers() {
	expected=$1
	shift
	assert_eq "$(wire-i2c "$BUS" "$@")" "$expected" "$*"
}

# plug PART [CONTROL=VALUE]...: into slot 0. The master spins while it waits, so waits are short.
plug() {
	put 0/part "$1"
	shift
	for setting in period_ms=0 wake_us=0 write_ms=1 "$@"; do
		put "0/${setting%=*}" "${setting#*=}"
	done
}

# counted FOLDER PATTERN: there has been just that violation
counted() {
	read -r count <"$1/violations"
	read -r text <"$1/last_violation"
	assert_match "$count $text" "1 $2*" violations
	put "$1/violations" 0
}

# offends PATTERN STEP...
offends() {
	pattern=$1
	shift
	wire-i2c "$BUS" "$@" >/dev/null
	counted . "$pattern"
}

# pins_offend PATTERN STEPS: an interrupt can make a hasty edge a legal one, hence the tries
pins_offend() {
	for _ in 1 2 3; do
		wire-pins "$CHIP" "$2"
		holds ../e2-pins/violations 0 || break
	done
	counted ../e2-pins "$1"
}

real_bytes() {
	put 0/period_ms 0
	answers "4bcc 0e9f c162 7425" 81/2 91/2 a1/2 b1/2
	answers "d0 11 0b 75 82 26 ce 02 nack" 85 95 a5 b5 c5 d5 e5 f5 83
	assert_file log "81 91 a1 b1 85 95 a5 b5 c5 d5 e5 f5 83"
	assert_file idle 1
}

identities() {
	for part in "ee03 03 00 09 03 00" "ee07-t 07 55 29 02 55" "ee08-21 08 55 00 21 01" \
		"ee871 67 03 09 08 01"; do
		plug "${part%% *}"
		answers "${part#* }" 11 41 21 31 51
	done
}

latch() {
	plug ee894 mv1=0x01ff mv_step=1
	answers "ff 01 00 02" 81 91 81 91
}

busy() {
	plug ee03
	answers "00 nack 7e nack 03" 71 11 15 s420 11 s20 11
	plug ee08 period_ms=300
	answers "08 nack 08" 11 s200 11 s150 11
	plug ee871
	answers "00 67" 71 11
	assert_file 0/measurements 0
	plug ee07 present=0 present=1
	answers "nack 07" s250 11 s50 11
}

memory() {
	plug ee894 write_ms=150
	answers "ok 01 33 ok" w50000050 51 51 w1040095a
	counted . "wrong checksum"
	answers "ok ok 09" w10400959 s150 w50004090 51
	put 0/write_ms 1
	answers "ok ok 96 ok ok 2c 01" w10c62c02 w5000c616 51 w10c701d8 w5000c616 51 51
	assert_file 0/writes 2
}

address() {
	plug ee894 powerup_ms=0
	answers "ok 7e nack" w10c005d5 11 1b
	put 0/present 0
	put 0/present 1
	put 0/address_change now
	answers "ok 7e nack" w1ac006e0 1d 1b
}

stretching() {
	plug ee894 write_ms=20
	assert_match "$(wire-i2c "$BUS" w10400959 t 15 t)" "ok [78] 7e 3[01]" "behind a write"
	plug ee894 stretch_us=5000 stretch_clocks=3,18
	assert_match "$(wire-i2c "$BUS" 11 t)" "7e 1[56]" "stretched twice"
	plug ee894 stretch_us=25000
	offends "NACK for the data byte" 11/1
	put 0/stretch_us 25001
	answers 7e 11/1
}

damage() {
	plug ee894 damage_cell=0xa1
	answers "ok 53 bad 31" w5000a0f0 51 51 51
	plug ee894 damage_kind=nack damage_nth=2 damage_burst=2
	answers "7e nack nack 7e" 11 11 11 11
	plug ee894 damage_kind=cut damage_ppm=1000000
	answers "bad ok" 11 w10400959
	assert_file 0/writes 0
}

# damaged KIND AT VALUE EXPECTED STEP...
damaged() {
	put damage "$1"
	put damage_at "$2"
	put damage_value "$3"
	put damage_nth 1
	shift 3
	answers "$@"
}

request_damage() {
	plug ee894 mv1=0x007c
	damaged flip_byte 0 0x30 092a 11/2
	damaged flip_bit 2 0 0f40 11/2
	damaged lose_clock 9 0 3eff 81/2
	damaged add_clock 9 0 79ff 81/2
	damaged lose_byte 2 0 ok w10400959
	assert_file 0/writes 0
	# It takes 10 40 09 59 of 10 40 09 59 a9, and does not ACK the last byte.
	damaged add_byte 2 0x09 error w104059a9
	answers "ok 09" s1 w50004090 51
	assert_file damaged 6
}

own_pace() {
	plug ee894
	answers 00 71
	assert_file 0/measurements 0
}

adjustment() {
	plug ee871 adjust_ms=50
	answers "ok ok 01 ok 00" w10d901ea w5000d929 51 s50 w5000d929 51
	assert_file 0/adjustments 1
	offends "auto-adjustment written with 0" w10d900e9
	offends "auto-adjustment started while" w10d901ea w10d901ea
}

stuck_line() {
	plug ee894
	put stuck_sda 40
	answers "bad" 11
	assert_file stuck_sda 12
	put stuck_sda 0
	answers "7e" 11
}

slow_clock() {
	put ../e2-pins/timeout_us 2000
	wire-pins "$CHIP" .d.c000........................100011d.C.D
	assert_file ../e2-pins/slow_clocks 1
	assert_file ../e2-pins/0/frames 0
	put ../e2-pins/timeout_us 0
}

frame_violations() {
	plug ee894
	offends "NACK for the data byte" 11/1
	offends "ACK for the checksum" 11/3
	offends "start without a stop" 11+
	offends "stop inside the frame" w5000
	offends "undocumented control byte" 61
	offends "high byte without its low byte" 81 b1
	offends "pointer set with" w50010051
	offends "write to a cell" w10a000b0
	offends "bus address out of range" w10c008d8
	offends "interval out of range" w10c6956b w10c700d7
	put min_phase_ns 150000
	offends "low phase" 11
	put min_phase_ns 100000
}

# Nobody is at address 7, so a frame is whole after 0x1f and its NACK.
pin_violations() {
	start=.d.c frame=000111111 stop=d.C.D
	put ../e2-pins/log 0
	wire-pins "$CHIP" "$start$frame$stop"
	assert_file ../e2-pins/log 1f
	assert_file ../e2-pins/violations 0
	pins_offend "low phase" "${start}C.c00111111$stop"
	pins_offend "high phase" "$start.Cc00111111$stop"
	pins_offend "start hold" ".dc$frame$stop"
	pins_offend "stop setup" "$start${frame}d.CD"
	pins_offend "start setup" "$start$frame${stop}d.c$frame$stop"
	put ../e2-pins/data_setup_ns 10000
	pins_offend "data setup" "${start}000.DC.c11111$stop"
	put ../e2-pins/data_hold_ns 100000
	pins_offend "data hold" "$start$frame$stop"
	put ../e2-pins/data_hold_ns 0
	pins_offend "clock after the end" "$start${frame}1$stop"
	pins_offend "data line pulled low" "${start}000111110$stop"
	pins_offend "line driven high" "$start${frame}P$stop"
	put ../e2-pins/0/stretch_clocks 1
	put ../e2-pins/0/stretch_us 20000
	pins_offend "clock stretching ignored" "$start$frame$stop"
}

run_test "the bytes of a real EE03 and EE894" real_bytes
run_test "each part has its identity" identities
run_test "the low byte latches the high byte" latch
run_test "measuring and powering up bring NACKs" busy
run_test "memory is written, and the interval as a whole" memory
run_test "a new address holds at power-up or at once" address
run_test "the clock is stretched" stretching
run_test "damage hits the chosen frames" damage
run_test "sensors act on a damaged request" request_damage
run_test "a status read starts nothing on an EE894" own_pace
run_test "auto-adjustment is one action" adjustment
run_test "a stuck data line counts clocks" stuck_line
run_test "a clock that rests ends the frame" slow_clock
run_test "wrong frames are violations" frame_violations
run_test "wrong edges are violations" pin_violations
finish
