#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: curtains.dtso mistakes.dtso
#
# Probe, parameters, bus rates, and the precautions against burning a fuse

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

factory_curtains() {
	while read -r curtain rate period; do
		use "$curtain"
		fit factory blocked=2
		beams 2 "" ""
		assert_file "$D/bit_rate" "$rate"
		assert_file "$D/scan_period_us" "$period"
		steps "" skip 3 await :2//
		assert_file "$M/writes" 0
		model blocked=
	done <<-END
		rate250 250000 298
		rate500 500000 149
		rate1000 1000000 75
		small 2000000 38
	END
}

no_margin() {
	while read -r curtain period; do
		use "$curtain"
		assert_refused "$D/scan_period_us" $((period - 1)) ERANGE
		put "$D/scan_period_us" "$period"
		steps "" skip 5 await ://
		assert_file "$M/dropped" 0
		assert_file "$D/timeout_count" 0
		fit factory
	done <<-END
		rate250 248
		rate500 124
		rate1000 62
	END
}

fused_values_stand() {
	use any
	fit factory "factory=0x6456 0x4000 0x02a4 0x0a00"
	beams "" "" ""
	assert_file "$D/bit_rate" 1000000
	assert_file "$D/sensitivity_normal_na" 48
	assert_file "$D/sensitivity_high_na" 84
	assert_file "$M/writes" 0

	# TSET 0 and TSTMP 60 us at 2 Mbit/s
	fit factory "factory=0x6650 0x4000 0x02b6 0x0c00"
	assert_file "$D/scan_period_us" 60
	beams "" "" ""
	assert_file "$M/writes" 0
	put "$D/scan_period_us" 31
	registers 3 16 "0x6610 0x4001 0x22b6"
	fit factory bit_rate=2000000
}

defaults() {
	use small
	fit addressed
	registers 8 16 "0x6610 0x4000 0x22b6 0x0c00"
	registers 0 16 "0x0600 0x0000 0x0000 0x0c00 * 0xffc0"
	beams "" "" ""

	unbind
	model clear_stats=1
	bind
	assert_file "$M/writes" 0
	fit factory
}

# The first element takes four WRITEs, all the others four more, and the interface the rest.
alike() {
	use small
	fit addressed
	assert_file "$M/broadcasts" 4
	assert_file_range "$M/writes" 8 16
	registers 8 16 "0x6610 0x4000 0x22b6 0x0c00"
	beams "" "" ""

	fit factory
	put "$D/sensitivity_high_na" 120
	assert_file "$M/writes" 2
	registers 5 16 "0x6611 0x4001 0x22d6 0x0c01"
	fit factory
}

# Beam 5 has another normal threshold in its fuses, or cannot be asked.
unlike() {
	use small
	fit factory "poke=5 2 0x22b5" "poke=5 18 0x22b5"
	put "$D/sensitivity_high_na" 120
	registers 5 18 0x22d4
	registers 8 18 0x22d6
	assert_file "$M/broadcasts" 0

	for trouble in garbled=5 beams=9; do
		fit factory $trouble
		put "$D/sensitivity_high_na" 120
		registers 8 18 0x22d6
		assert_file "$M/broadcasts" 0
		model garbled=
	done
	registers 9 18 0x22b7

	fit addressed beams=8 hears_broadcast=0
	beams "" "" ""
	registers 8 16 "0x6610 0x4000 0x22b6 0x0c00"
	fit factory hears_broadcast=1
}

properties() {
	use tuned
	registers 3 16 "0xe4de 0x4000 0x22f2 0x0a00"
	registers 0 16 "0x0c00 0x0000 0x0000 0x0a00"
	assert_file "$D/scan_period_us" 100
	assert_refused "$D/scan_period_us" 67 ERANGE
	model weak=1
	beams "" 1 ""
}

any_rate() {
	use rate500
	for elements in 0x6010 0x6210 0x6410 0x6610; do
		for interface in 0x0000 0x0600; do
			fit addressed "poke=0 16 $interface" "poke=1 16 $elements" "poke=2 16 $elements" \
				"poke=3 16 $elements"
			beams "" "" ""
			registers 3 16 0x6310
			registers 0 16 0x0200
		done
	done

	fit addressed "poke=1 16 0x6610" "poke=2 16 0x6410"
	beams "" "" ""
	fit factory
}

fused_at_another_rate() {
	use rate500
	fit factory bit_rate=2000000
	beams "" "" ""
	registers 1 16 "0x6310 0x4001 0x02b6"
	registers 1 0 0x6611
	assert_file "$D/bit_rate" 500000
	fit factory bit_rate=500000
}

slow_spi() {
	use modest-spi
	fit factory bit_rate=250000 blocked=3
	beams 3 "" ""
	assert_file "$D/bit_rate" 500000

	# The gap between frames alone covers the bus's busy time, whenever that begins.
	model clear_stats=1
	steps "" skip 3
	assert_file_range "$M/period_min_ns" $((124000 + 51200)) 999999

	fit factory bit_rate=2000000
	beams 1-3 "" 1-3
}

locked() {
	use small
	log_mark
	fit factory "factory=0xe450 0x4000 0x02b6 0x0c00"
	beams "" "" ""
	assert_file "$D/bit_rate" 1000000
	logged "cannot apply espros,bit-rate"
	assert_refused "$D/sensitivity_normal_na" 84 EROFS
	beams "" "" ""
	put "$D/scan_period_us" 200
	beams "" "" ""
	assert_file "$M/writes" 0

	# With TSET 0 for good, the period cannot go below the settling time.
	fit factory "factory=0xe610 0x4000 0x02b6 0x0c00"
	assert_file "$D/scan_period_us" 60
	assert_refused "$D/scan_period_us" 59 ERANGE
	beams "" "" ""

	# One odd element is a fault, not a reason to write to it.
	log_mark
	fit factory bit_rate=2000000 "poke=4 16 0xe611" "poke=4 18 0x02b7"
	beams 4 "" 4
	assert_file "$D/invalid_count" 1
	logged "register 18 of chip 4 is locked at 0x02b6, not 0x22b6"
	assert_refused "$D/sensitivity_high_na" 61 EINVAL
	assert_file "$M/refused_writes" 0
	fit factory
}

blank_chips() {
	use blank
	log_mark
	fit blank
	beams 1-20 "" 1-20
	steps "CF:1-20//1-20 F:1-20//1-20 20,448,2000000,38,1" record record info
	assert_file "$M/scans" 0
	logged "no element answers"
}

misfits() {
	use small
	while read -r control other usual message; do
		unbind
		model "$control=$other" clear_stats=1
		probe_fails "$message"
		assert_file "$M/writes" 0
		assert_file "$M/scans" 0
		model "$control=$usual"
	done <<-END
		miso random normal replies do not fit the assumed frames
		reply_order errors_first data_first replies do not fit the assumed frames
		address_shift 1 6 replies do not fit the assumed frames
	END

	# That is how a curtain without power looks.
	for level in low high; do
		unbind
		log_mark
		model miso=$level clear_stats=1
		put "$DRIVER/bind" "$SPI" && locate
		beams 1-8 "" 1-8
		logged "the interface chip does not answer"
		assert_file "$M/writes" 0
		assert_file "$M/scans" 0
		model miso=normal
	done

	fit factory reply_order=address_first blocked=1-8
	beams 1-8 "" 1-8
	fit factory reply_order=data_first
}

command_first() {
	use small
	fit factory frame_order=command_first prog_pulse=needless
	steps "ETIMEDOUT ETIMEDOUT ETIMEDOUT" await F:1-8//1-8 get 3 23 test 3 8 begin get 7 16
	assert_file "$M/progs" 0
	assert_file "$M/adras" 0
	assert_file "$M/resets" 0
	fit factory frame_order=address_first prog_pulse=after
}

mirrored_codes() {
	use small
	fit factory code_order=c0_last
	beams "" "" ""
	assert_file "$M/progs" 0

	log_mark
	fit addressed
	steps "8,448,2000000,38,2 EROFS EROFS" info sleep 250 reset 0 begin set 1023 17 0x4000
	assert_file "$M/progs" 1
	logged "RAM did not take the value; nothing more will be written"
	assert_file "$M/violations" 1
	model violations=0

	# The worst case costs one register.
	log_mark
	fit addressed prog_pulse=needless
	steps "" sleep 250
	assert_file "$M/progs" 1
	assert_file "$M/fuses_burnt" 1
	logged "the fuses changed; nothing more will be written"
	model fuses_burnt=0 violations=0

	fit factory code_order=c0_first prog_pulse=after
}

ignored_writes() {
	use rate500
	log_mark
	fit factory fused_writable=0 bit_rate=1000000
	logged "the rate did not change; nothing more will be written"
	assert_file "$M/writes" 1
	fit factory fused_writable=1 bit_rate=500000
}

bad_properties() {
	while read -r curtain property; do
		use "$curtain"
		probe_fails "$property"
	done <<-END
		no-beams espros,num-beams
		zero-beams espros,num-beams
		many-beams espros,num-beams
		rate espros,bit-rate
		pulse espros,pulse-length-us
		range espros,timestamp-range-us
		settling espros,settling-periods
		normal espros,sensitivity-normal-nanoamp
		high espros,sensitivity-high-nanoamp
		current espros,bus-current-microamp
		threshold espros,bus-threshold-microvolt
		long-period espros,scan-period-us
		short-period espros,scan-period-us
		no-prog-pulse espros,prog-pulse-us
		no-vprog vprog-supply
		vprog-on vprog-supply
		one-supply vprog-supply
		slow-spi spi-max-frequency
		pitch espros,beam-pitch-um
		nine-zones zone-gpios
		no-emitter espros,emitter names no
		emitter-led espros,led-active-high cannot go with
		emitter-vprog vprog-supply cannot go with
	END
	assert_file "$SIM/spare/peak_microvolts" 5000000
}

check "a factory curtain runs at each rate, and is never written" factory_curtains
check "the margin can be removed at each rate" no_margin
check "what is fused stands where the device tree is silent" fused_values_stand
check "blank parameters get the recommended values, once" defaults
check "elements that are to be alike are written all at once" alike
check "they are written one by one if any is unknown or different, or that fails" unlike
check "every parameter can be set in the device tree" properties
check "the chips are found at whatever rate they were left" any_rate
check "a curtain that was fused at another rate is moved in RAM" fused_at_another_rate
check "rates that the SPI clock cannot serve are not tried" slow_spi
check "locked chips are used as they are" locked
check "the driver loads on blank chips, and does not scan them" blank_chips
check "replies that do not fit stop probe before anything is written" misfits
check "if the command comes before the address, no frame changes a chip" command_first
check "if WRITE is PROG, the first one is the last" mirrored_codes
check "a first WRITE that is ignored is the last" ignored_writes
check "a bad property fails probe, by name" bad_properties
finish
