#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: wire.dtso
#
# The ODC1202 model, through a plain tty.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

cd "$SIM/odc1202-tty" || exit
read -r TTY <./tty

FACTORY="500 0 512 0 0 0 1 1023 500 100 0 1 8192 30000 64 500"
CHANGED="85 0 170 7 1 3 10 900 400 50 1 2 1024 30001 16 9"
WORDS=85,0,170,7,1,3,10,900,400,50,1,2,1024,30001,16,9

# answers PATTERN STEP...
answers() {
	pattern=$1
	shift
	assert_match "$(wire-tty "/dev/$TTY" "$@")" "$pattern" "$*"
}

# offends PATTERN STEP...: there is just that violation
offends() {
	pattern=$1
	shift
	wire-tty "/dev/$TTY" "$@" s60 present=0 present=1 >/dev/null
	read -r count <violations
	read -r text <last_violation
	assert_match "$count $text" "1 $pattern*" "violations of $*"
	put violations 0
}

example() {
	answers "170 8 488 488 488 3904 0 500 100 2 800 50 0 512 464 1 0 0 0" q8 r18 n1
}

wire_time() {
	answers "36 37[5-9]?? 128 85[4-9]??" q8 n36 t q9 n128 t
}

parameters() {
	answers "170 2 $FACTORY 170 1 $CHANGED" q2 r18 "q1,$WORDS" r18
	answers "170 4 $FACTORY 170 2 $FACTORY" q4 r18 q2 r18
	answers "0 170 2 $FACTORY 170 2 $CHANGED" "q3,$WORDS" n1 q2 r18 present=0 present=1 q2 r18
	assert_file ram_writes 1
	assert_file eeprom_writes 1
}

housing() {
	put button 1
	put potentiometer 77
	assert_file ram "85 0 170 7 1 3 10 900 488 50 1 2 1024 30001 16 9"
	put eeprom "$FACTORY"
	put ram "$FACTORY"
	answers "170 8 488 488 488 3904 0 488 77 2 800 50 0 488 488 1 0 0" \
		potentiometer=77 q6 q11 q8 r18
}

open_readings() {
	answers "170 5 170 30 170 0 0 30" q5 r3 n30 echo_position=1 echo_word2=0 q5 r3 n30
	answers "85 0 32 0" reply_word1=0x55 echo_orders=1 q0 r2 n32 n1 reply_word1=170 echo_orders=0
	answers "4f4443 69 004f0044 32" q7 h3 n99 version_format=wide version_bytes=36 q7 h4 n99
}

profile() {
	answers "114 800 50 10" q9,64 n114 r2 n10
	answers "8 9 124 200 201 124" generation=7 profile_pattern=generation \
		q9,0 r2 n124 q9,192 r2 n124
}

continuous() {
	answers "170 8 488 488 488 3904 24 170 8 488 488 488 3905 24 0" measurement_step=1 \
		param/rs232mode=1 r6 n24 r6 param/rs232mode=0 n24 n1 measurement_step=0
}

faults() {
	put fault_size 3
	put fault_offset 1
	for fault in "drop  0" "short 00aa0008 29" "hole 0001e801 29" "long 00aa0008 35" \
		"insert 00?????? 35" "flip 00ab0008 32"; do
		answers "${fault#* }" "fault=${fault%% *}" fault_count=1 q8 h4 n99
	done
	answers "3 170 8 32" fault=noise fault_count=1 q8 n3 r2 n32
	answers "36 47??? 36 147???" fault=late fault_count=1 q8 n36 t \
		fault=pieces fault_count=1 q8 n36 t
	answers "100 52???" flood=1 n100 t flood=0
	answers "4142 0" rx=AB h2 present=0 q8 n1 present=1
}

half_request() {
	answers "170 8 32 170 2 32" half_request=10 q2 r2 n99 q2 r2 n32
	answers "0 36" sync=word half_request=1 q2 n1 x00 q2 n36 sync=byte
	assert_file misframed 1
}

damaged_requests() {
	# POWER 800 is 0x0320. With the order's low byte lost, one more byte completes order 3.
	answers "0 0" damage=lose_byte damage_at=3 damage_nth=1 q2,800,1 n1 x00 n1
	assert_file eeprom "8192 256 0 0 0 0 0 0 0 0 0 0 0 0 0 0"
	answers "36 170 1 2048 0 28" damage=add_byte damage_value=1 damage_nth=2 q8 n36 q8 r4 n99
	assert_file param/average 0
	answers "170 8 32" damage=flip_byte damage_value=10 damage_nth=1 q2 r2 n99
	assert_file damaged 3
	put eeprom "$FACTORY"
	put ram "$FACTORY"
}

busy() {
	answers "36 0 36" deaf_us=3000 q8 n36 q8 n1 q8 n36 deaf_us=0 s10
	answers "0 170 2 500 0 512 0 0 0 1 1023 488 14" teach_ms=300 q6 s30 q2 n1 s200 q2 r11 n99
	put param/teach 500
	answers "20 500 14 20 488 14" teach_deaf=0 q6 q2 n20 r1 n14 s300 q2 n20 r1 n14 teach_ms=0
}

violations() {
	offends "line settings" b q8
	offends "line settings" p q8
	offends "line settings" f q8
	offends "undocumented order 10" q10
	offends "no block at pixel 32" q9,32
	offends "word 3 out of range" q1,1001,0,512,0,0,0,1,1023,500,100,0,1,8192,30000,64,500
	offends "word 9 out of range" q1,500,0,512,0,0,0,9,9,500,100,0,1,8192,30000,64,500
	offends "word 17 out of range" q1,500,0,512,0,0,0,1,1023,500,100,0,1,8192,30000,3,500
	offends "request while a reply is owed" q8 n35 q8
	offends "stray byte 0x41" x4142
	offends "request cut after 4 bytes" x00550008 s110 x00
}

run_test "order 8 gives the datasheet's example" example
run_test "a poll takes 37.5 ms and a block 85.4 ms" wire_time
run_test "RAM and EEPROM are apart" parameters
run_test "button, potentiometer, teach and reset" housing
run_test "the replies that the datasheet leaves open" open_readings
run_test "the profile comes in blocks" profile
run_test "continuous mode sends unasked" continuous
run_test "each fault shapes the reply" faults
run_test "half a request swallows the next" half_request
run_test "a request can lose, gain or flip a byte, and is carried out so" damaged_requests
run_test "it can be deaf after a reply, and slow to teach" busy
run_test "each mistake of the host is a violation" violations
finish
