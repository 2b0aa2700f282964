#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
#
# The SPI controllers' habits, and damage to requests. A Spot shows what arrives.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh
# shellcheck source=tools/testing/selftests/models/spidev.sh
. /tests/selftests/models/spidev.sh

MODEL=spot0 DEVICE=spi0.0 MODE=1
CS=spi/cs0

# The drivers stay away from the devices that each change of controller makes anew.
be() {
	put "$SIM/spi/controller" "$1"
	take_device
}

# damaged KIND AT VALUE REQUEST REPLY
damaged() {
	gives "$5" "$CS/damage=$1 $CS/damage_at=$2 $CS/damage_value=$3 $CS/damage_nth=1 $4?"
}

# "FS1=1000Torr" is at 0xF30.
requests() {
	be ideal
	spi "88 +10100 8A +100100 $CS/damaged=0 $CS/requests=0" >/dev/null
	damaged flip_bit 15 0 1F3000 A5A553
	damaged flip_byte 1 0x03 1F3000 A5A53D
	damaged lose_byte 0 0 FF1F3000 00A5A546
	damaged add_byte 1 0x32 1F30 A531
	damaged lose_clock 0 0 8F980000 52D2A300
	damaged add_clock 0 0 3E6000 4B4A8C
	damaged flip_bit 24 0 1F3000 A5A546
	assert_file "$SIM/$CS/damaged" 6
	gives "A5A546 A5A553 A5A546" "$CS/damage_at=15 $CS/damage_nth=2 1F3000? 1F3000? 1F3000?"
	gives "A5A553 A5A553" "$CS/damage_ppm=1000000 1F3000? 1F3000? $CS/damage_ppm=0"
	assert_file "$SIM/$CS/requests" 12
}

# timing CONTROLLER HZ NANOSECONDS: of three bytes
timing() {
	be "$1"
	gives A5A546 "$CS/wire_ns=0 hz:$2 1F3000?"
	assert_file "$SIM/$CS/wire_ns" "$3"
}

bcm2835() {
	timing bcm2835 16000000 1728
	gives EINVAL bits:16 1F30
}

bcm2835aux() {
	log_mark
	put "$SIM/spi/controller" bcm2835aux
	assert_not test -e /sys/bus/spi/devices/spi0.0
	assert_match "$(log_since)" "*spi0.0: setup: unsupported mode bits 1*" log
}

# other_mode BYTE: a request in mode 3, which the other Spot does not understand
other_mode() {
	models-spi /dev/spidev0.2 mode:3 "$1" >/dev/null
	put "$SIM/spot1/violations" 0
}

dw() {
	timing dw 13000000 1920
	gives 460010A5 spot0/pressure=0x100046 48000000 bits:32 "00000041?"
	(DEVICE=spi0.2 && take_device)

	put "$SIM/$CS/stray_edges" 0
	other_mode 00
	gives "4B4A8C A5A546" "3E6000? 1F3000?"
	other_mode 01
	violates "opcode 0xa0 writes*" 41000000
	other_mode 01
	gives A5A546 bits:4 00 bits:8 "1F3000?"
	assert_file "$SIM/$CS/stray_edges" 3
}

omap2() {
	timing omap2-mcspi 10000000 2502
	put "$SIM/$CS/gap_us" 100000
	assert_within 50 gives 460010A5 bits:32 "00000041?"
	tick
	began=$NOW
	gives A5100046 "41000000?"
	tick
	assert_range $((NOW - began)) 30 35 "hundredths of a second for three gaps"
	put "$SIM/$CS/gap_us" 0
}

put /sys/bus/spi/drivers_autoprobe 0
run_test "a request can lose, gain or flip a byte or a clock" requests
run_test "bcm2835 divides its clock, and idles after each byte" bcm2835
run_test "bcm2835aux has no CPHA" bcm2835aux
run_test "dw changes the clock's polarity under chip select" dw
run_test "omap2-mcspi has gaps between words, and none inside them" omap2
put "$SIM/spot0/pressure" 0x100000
put /sys/bus/spi/drivers_autoprobe 1
put "$SIM/spi/controller" ideal
board-wait
finish
