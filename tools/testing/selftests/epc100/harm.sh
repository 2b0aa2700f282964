#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: harm.dtso grid.dtso long.dtso
#
# Nothing is written or burnt that was not asked for, or that would not work

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

# burnt N: that many registers since the last call
burnt() {
	assert_file "$M/fuses_burnt" "$1"
	model fuses_burnt=0
}

unasked() {
	use plain
	for rate in 250000 500000 1000000 2000000; do
		fit factory bit_rate=$rate blocked=2
		steps "" await :2//
		assert_file "$D/bit_rate" $rate
		assert_file "$M/writes" 0
	done

	fit factory bit_rate=250000 dead=1,6
	ctl 1 "*beam 1: no answer*4 passed, 2 failed" selftest
	steps "" await F:1-2,6//1,6 sleep 120
	assert_file "$M/writes" 0
	model bit_rate=2000000
}

# replace BEAM REGISTER-16 REGISTER-18 NANOAMPERES OVERWRITES
replace() {
	fit factory "factory=$2 0x4000 $3 0" "spare=$1" auto_flash=1
	ctl 0 "*Beam $1 has its address*" address --timeout 1
	assert_file "$M/overwrites" "$5"
	assert_file "$D/sensitivity_normal_na" "$4"
	registers "$1" 16 "$2 0x4000 $3 0x0000"

	ctl 0 "*beams $1: register 18 = $3: light from $4 nA*LED active high*Burnt 5 registers*" \
		fuse --yes
	registers "$1" 0 "$(printf '0x%04x 0x4001 0x%04x 0x0001' $(($2 + 1)) $(($3 + 1)))"
	burnt 5
	model auto_flash=0
}

spares() {
	use plain
	replace 5 0x6612 0x22fe 108 0
	replace 1 0x6452 0x02a4 48 0

	# Blank chips share the slowest rate, so the others get ADRA's threshold and lose it again.
	replace 2 0x61d2 0x02a4 48 10
	registers 1 16 "0x61d3 0x4001 0x02a5"

	fit factory spare=2 "poke=4 0 0x61d1" "poke=4 16 0x61d1"
	ctl 1 "*cannot send ADRA*" address --timeout 1
	assert_file "$M/overwrites" 0
	model bit_rate=2000000
}

unlike_spare() {
	use plain
	fit factory spare=5 auto_flash=1
	ctl 0 "*All 6 beams answer*" address --timeout 1
	ctl 1 "*nothing burnt: beam 5 would start at 250000 bit/s*" fuse --yes --addresses-only
	put "$D/sensitivity_normal_na" 84
	ctl 1 "*nothing burnt: beam 5 would get 0x22ba in register 18*: 0x22b6*" fuse --yes
	model auto_flash=0
}

wrong_address() {
	use tiny
	fit blank auto_flash=1
	ctl 0 "*All 3 beams answer*" address --timeout 1
	model bad_fuses=0x0080
	ctl 1 "*beam 2, register 23*stopped after 1 of 15" fuse --yes
	burnt 2
	model bad_fuses=0 auto_flash=0
	ctl 1 "*nothing burnt: beam 2 has address 0 in its fuses*" fuse --yes
	ctl 1 "*nothing burnt: beam 2 has address 0 in its fuses*" fuse --yes --addresses-only

	fit factory "poke=3 7 0x0041"
	ctl 1 "*nothing burnt: beam 3 has address 1 in its fuses*" fuse --yes
}

wrong_lock() {
	use tiny
	fit addressed "poke=1 2 0x02b7" "poke=2 2 0x02b7" "poke=3 2 0x02b7"
	ctl 1 "*nothing burnt: beam 1 works with 0x22b6 in register 18, but would be locked at 0x02b6" \
		fuse --yes --lock
}

# The curtain fails while the plan waits for its confirmation.
lost_by_burning() {
	use tiny
	fit addressed
	mkfifo /tmp/epc100.answer
	# shellcheck disable=SC2094 # it is a pipe
	{ epc100ctl -d "$DEV" fuse 2>&1 || echo "status $?"; } </tmp/epc100.answer | {
		while read -r line; do
			case $line in A\ fuse*) model deaf=2 && echo burn ;; esac
			printf '%s ' "$line" >>/tmp/epc100.said
		done >/tmp/epc100.answer
	}
	assert_match "$(cat /tmp/epc100.said)" "*after a reset beams 2 are dark or faulty status 1 "
	rm /tmp/epc100.answer /tmp/epc100.said
	burnt 12
}

unproven() {
	use tiny
	fit addressed blocked=1-3
	ctl 1 "*light from 60 nA, reserve from 96 nA*nothing burnt: 0 of the 3 beams*" fuse --yes --lock
	model blocked=2-3
	ctl 1 "*nothing burnt: 1 of the 3 beams*" fuse --yes
	model blocked= deaf=3
	ctl 1 "*nothing burnt: beam 3 sees neither light nor a test pulse" fuse --yes

	model deaf=
	put "$D/sensitivity_normal_na" 108
	ctl 1 "*nothing burnt: the normal threshold, 108 nA, is above the high one, 96 nA" \
		fuse --yes --lock
	steps EINVAL begin prog 1 18 0x22be
	assert_file "$M/progs" 0
}

# misdirect CLOCK LOG BURNT: that bit flips in the PROG of register 18 in beam 1
misdirect() {
	fit addressed
	log_mark
	put "$CS/damage" flip_bit
	put "$CS/damage_at" "$1"
	steps EIO begin put "$CS/damage_nth" 5 prog 1 18 0x22b6
	logged "$2"
	burnt "$3"
}

damaged_prog() {
	use tiny
	misdirect 2 "PROG left 0x0000*a damaged PROG has burnt register 2 of chips 3" 1
	misdirect 1 "a damaged PROG has burnt register 2 of chips 2-3" 3
	misdirect 14 "a damaged PROG has burnt register 3 of chips 1" 1
}

# The seventh request is the WRITE. One bit sends it to beam 3.
damaged_write() {
	use tiny
	fit addressed
	log_mark
	put "$CS/damage" flip_bit
	put "$CS/damage_at" 2
	steps "OK 22ba 22b6" begin put "$CS/damage_nth" 7 set 1 18 0x22ba get 3 18 end get 3 18
	logged "a WRITE to register 18 of chip 1 went astray"
}

# The broadcast that takes blank chips to 2 Mbit/s is cut short, or names another rate.
damaged_preparation() {
	use tiny
	for damage in "lose_byte 4 0" "flip_byte 3 255"; do
		fit blank auto_flash=1 spoiled=0 "spoil=800c210cc0 $damage"
		ctl 0 "*All 3 beams answer*" address --timeout 1
		assert_file "$M/spoiled" 1
		beams "" "" ""
	done
	model auto_flash=0
}

# Nothing asks for a rate here, and the damage names 2 Mbit/s.
damaged_broadcast() {
	use slow
	fit addressed spoiled=0 "spoil=800c2170c0 flip_byte 3 255"
	assert_file "$M/spoiled" 1
	beams "" "" ""
	assert_file "$D/bit_rate" 250000
	registers 3 16 0x61d0
}

voltage() {
	use tiny
	fit addressed
	steps OK begin prog 1 17 0x4000
	assert_file "$SIM/supply1/peak_microvolts" 7500000
	burnt 1

	use low
	fit addressed
	steps OK begin prog 1 17 0x4000
	assert_file "$SIM/low/peak_microvolts" 7200000
	burnt 1
}

stray_edges() {
	modprobe spidev
	for level in low high; do
		put "$SIM/spi-2/mosi_idle" $level
		put "$SIM/spi-2/controller" dw
		use neighbour
		neighbour=/dev/spidev${SPI#spi}
		use crowded
		assert_soon 5 is_bound
		fit factory blocked=5
		put "$CS/stray_edges" 0
		steps quiet await :5// changes skip 1 chatter "$neighbour" 40 poll 0
		assert_file_range "$CS/stray_edges" 30
		assert_file "$M/progs" 0
		assert_file "$M/writes" 0
		assert_file "$M/resets" 0
		assert_file "$D/damaged_count" 0
	done
}

no_phase() {
	log_mark
	put "$SIM/spi-2/controller" bcm2835aux
	use crowded
	assert_not sysio write "$DRIVER/bind" "$SPI" >/dev/null
	logged "cannot set up SPI mode 3"
	put "$SIM/spi-2/controller" ideal
}

check "without a bit rate, a factory curtain is never written" unasked
check "a spare becomes like the others, which are left alone" spares
check "a spare is not burnt unlike the others" unlike_spare
check "nothing more is burnt after a wrong address" wrong_address
check "a chip is not locked at fuses that it does not work with" wrong_lock
check "fusing fails if a beam does not work afterwards" lost_by_burning
check "settings that are senseless or have seen no light are not burnt" unproven
check "the log says what a damaged PROG has burnt" damaged_prog
check "a damaged WRITE is logged and undone" damaged_write
check "blank chips that miss their preparation get it again" damaged_preparation
check "a damaged broadcast does not change the rate" damaged_broadcast
check "the programming voltage is as far from its limits as the supply allows" voltage
check "another device's clock polarity does not turn SCAN into PROG" stray_edges
check "a controller without mode 3 is refused by name" no_phase
finish
