#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
#
# The Spot model and the bus below it, against the datasheet's bytes.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh
# shellcheck source=tools/testing/selftests/models/spidev.sh
. /tests/selftests/models/spidev.sh

MODEL=spot0 DEVICE=spi0.0 MODE=1
START="88 +10100 8A +100100"
STATUS="48000000?"
# Releases RDY/, and lets the result pass that this has disturbed.
SYNC="48000000 edge:25 48000000 edge:25"

start_up() {
	gives "A5000000 A5A500" spot0/power_cycle=1 +20000 "$STATUS 1F3000?"
	gives "A5000000" 88 +20000 "$STATUS"
	gives "A5000000 A5100000" "8A +4000 $STATUS +12000 $STATUS"
}

values() {
	gives "A5200000 A5F00000 A5FFFFFF A57FFFFF" "$START" \
		spot0/pressure=0x200000 spot0/pressure1=0xF00000 spot0/pressure2=16777215 \
		spot0/temperature=0x7FFFFF "41000000? 46FFFFFF? 47000000? 4D000000? 48000000"
	has pressure 0x200000
	assert_refused "$SIM/spot0/pressure" 0x1000000 ERANGE
	gives "A5200000 A5000001" spot0/latch=1 "$SYNC" spot0/pressure=1 \
		"41000000? 48000000 edge:25 41000000? 48000000" spot0/latch=0
	spi spot0/pressure=0x100000 spot0/pressure1=0x100000 spot0/pressure2=0x200000 \
		spot0/temperature=0x200000 >/dev/null
}

labels() {
	# "FS1=1", then the end of "1000Torr", its NUL and the fill
	gives "A5A546 A5A553 A5A531 A5A53D A5A531 A5A572 A5A500 A5A5FF" \
		"1F3000? 1F3100? 1F3200? 1F3300? 1F3400? 1F3B00? 1F3C00? 1F3D00?"
	# The initials of PN, SN, FS2, Type and Speed, and the 5 of "5.00ms"
	gives "A5A550 A5A553 A5A546 A5A554 A5A553 A5A535" \
		"1EF000? 1F1000? 1F4000? 1F5000? 1F6000? 1F6600?"
	gives "A5A543 A5A500" spot0/fs1=123456789ABC "1F3F00?" spot0/fs1=1000Torr "1F3C00?"
}

ready_line() {
	gives "no-edge" "$SYNC" edge:25
	assert_file "$SIM/gpio/25/level" 0
	gives "A5100000 A5100000" "$SYNC +200 $STATUS edge:25 $STATUS"
	gives "A5100000 A5900000 A5100000" "$SYNC +310 $STATUS edge:25 $STATUS edge:25 $STATUS"
	gives "A5910000" spot0/crosstalk=at_once spot0/crosstalk_combi=1 "$SYNC +310 $STATUS" \
		spot0/crosstalk=next spot0/crosstalk_combi=0
}

counting() {
	read="41000000? 48000000"
	gives "A5100001 A5100002 A5100005" spot0/cycle_us=1000 "$SYNC" 48000000 \
		spot0/pattern=count spot0/clear_stats=1 \
		"edge:25 $read edge:25 $read edge:25 +2010 $read"
	has reads 3
	has missed 2
	has latency_count 3
	within latency_p50_ns 6400 60000
	within latency_max_ns 2010000 2100000
	spi spot0/pattern=fixed spot0/cycle_us=5000 >/dev/null
}

crashes() {
	later="+12000 $STATUS"
	gives "A5510000 A5100000" "spot0/crash=controller $later 8A $later"
	gives "A5110010 A5110010 A5100000" \
		"spot0/crash=mup spot0/ignore_resets=1 $later 8A $later 8A $later"
	gives "A5000000 A5000000 A5100000" "spot0/crash=runbit $later 8A $later $START $STATUS"
	gives "no-edge no-edge" "spot0/crash=hang 48000000 edge:25 8A edge:25 $START"
	has crash none
}

bad_wire() {
	gives "00000000 FFFFFFFF" "spot0/miso=low $STATUS spot0/miso=high $STATUS"
	noise="spot0/miso=random spot0/seed=7 $STATUS $STATUS spot0/miso=normal"
	first=$(spi "$noise")
	gives "$first" "$noise"
	assert [ "${first% *}" != "${first#* }" ]
	spi "spot0/flipped=0 spot0/flip_ppm=1000000 48000000 spot0/flip_ppm=0" >/dev/null
	has flipped 4
	gives "00000000" "spot0/power=0 $STATUS spot0/power=1 $START"
}

controller() {
	gives "EINVAL" mode:9
	gives "A5A546 EIO EIO A5A546" spi/cs0/transfers=0 spi/cs0/wire_ns=0 spi/cs0/fail_nth=2 \
		spi/cs0/fail_next=1 "1F3000? 1F3000? 1F3000? 1F3000?"
	assert_file "$SIM/spi/cs0/transfers" 4
	assert_file "$SIM/spi/cs0/wire_ns" 4800
	gives "EIO A5A546" "spi/cs0/fail_ms=5 +4000 1F3000? +2000 1F3000?"
}

# The first bit of a read is flipped.
writes() {
	flip="spi/cs0/damage=flip_bit spi/cs0/damage_at=0 spi/cs0/damage_nth=1"
	gives "A5000000 A5112345" spot0/writes=0 "$flip 41000000? 41000000? 48000000"
	gives "A50000 A5A558" "$flip 1F3058? 1F3000?"
	has writes 2
	gives "A5112345" "8A +6000 41000000? 48000000"
	gives "A5100000 A5A546" "$START 41000000? 48000000 1F3000?"
}

violations() {
	violates "SPI mode 0*" mode:0 41000000
	violates "*too fast" hz:17000000 41000000
	violates "*writes to the chip" C0000000 spot0/spoilt=0
	violates "*undocumented" 42000000
	violates "*3 bytes instead of 4" 410000
	violates "*8 bytes instead of 4" 4100000048000000
	violates "label address 0xf70" 1F7000
	violates "*during the power-on reset" 88 +9900 8A
	violates "*too early" 88 +10100 8A +99900 1F3000
}

take_device
run_test "it measures only after both resets" start_up
run_test "registers hold the datasheet's examples" values
run_test "labels come a character at a time" labels
run_test "RDY/ waits to be read, and late traffic sets bit 23" ready_line
run_test "cycles are counted, and missed ones too" counting
run_test "each crash needs its reset" crashes
run_test "MISO can be stuck, noisy or unpowered" bad_wire
run_test "the controller refuses LSB first and fails on demand" controller
run_test "a read that arrives as a write spoils the chip until 0x88" writes
run_test "every kind of violation is counted" violations
return_device
finish
