#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: harm.dtso grid.dtso long.dtso
#
# Emitters behind a second interface chip

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

E=$SIM/epc100-emitters
EMITTER=/sys/bus/spi/drivers/epc100-emitter

# pair [CONTROL=VALUE]...: new chips on both sides, with these settings for the emitters
pair() {
	use through
	unbind
	M=$E
	model chips=factory "$@" clear_stats=1
	use through
	fit factory
}

# emitters CHIP FIRST EXPECTED
emitters() {
	M=$E
	registers "$@"
	use through
}

as_fused() {
	for answers in 1 0; do
		pair emitter_answers=$answers
		model blocked=3 weak=6
		beams 3 6 ""
		steps "8,448,2000000,38,4 0" info await :3/6/ unlike blocked 3 10
		assert_file_range "$E/pulses" 80
		assert_file "$E/writes" 0
		assert_file "$M/writes" 0
		assert_file_range "$D/pulse_timestamp" 4 9
	done
}

timing() {
	pair
	settings sensitivity_normal_na 84
	assert_file "$E/writes" 0
	registers 8 16 "0x1611 0x4001 0x22ba"

	settings scan_period_us 120
	registers 8 16 "0x16d0 0x4001 0x02ba"
	emitters 8 16 "0x26d0 0x4001 0x02b6"
	beams "" "" ""

	# Nothing but the audit can tell that an emitter has gone back to its fuses.
	steps "" await :// put "$E/reset" 4 await :4// await ://
	emitters 4 16 "0x26d0 0x4001 0x02b6"

	pair "factory=0xe610 0x4000 0x22b6 0x0c00"
	assert_refused "$D/scan_period_us" 120 EROFS
	beams "" "" ""

	log_mark
	pair bit_rate=1000000
	beams 1-8 "" 1-8
	logged "epc100-emitter *the emitters need a scan period of 75 us"
	settings scan_period_us 75
	beams "" "" ""
	pair bit_rate=2000000
}

# The pulse comes after half of 120 us, and a timestamp counts steps of 15 us.
trimming() {
	pair
	settings scan_period_us 120
	while read -r late before least most; do
		put "$E/led_delay_ns" "$late"
		settings emitter_delay_us 0
		assert_file "$D/pulse_timestamp" "$before"
		settings trim_emitter_delay 1
		assert_file_range "$D/emitter_delay_us" "$least" "$most"
		assert_file_range "$D/pulse_timestamp" 4 5
		beams "" "" ""
	done <<-END
		44000 7 -48 -30
		-46000 1 42 60
		72000 ENODATA -60 -54
	END

	model blocked=1-8
	assert_eq "$(sysio write "$D/trim_emitter_delay" 1)" ENODATA
	assert_file_range "$D/emitter_delay_us" -60 -54
	assert_refused "$D/emitter_delay_us" 61 ERANGE
	assert_refused "$D/emitter_delay_us" -61 ERANGE
	assert_refused "$D/trim_emitter_delay" 0 EINVAL
	put "$E/led_delay_ns" 0
}

# Each receiver also sees the emitters beside its own.
held_up() {
	pair
	model blocked=2,4,6 crosstalk_na=200
	settings scan_period_us 120
	sides="${CS%2}3 $CS"
	for delay in 0 -30; do
		settings emitter_delay_us $delay
		for side in $sides; do
			set_all "$side" stall_ppm 100000 stall_us 400
			steps "30" skip 1 tally 4 30
			set_all "$side" stall_us 0 stall_ppm 1000000
			steps 0 await :2,4,6// unlike blocked 2,4,6 5
		done
	done

	# A SCAN that the emitters miss is a fault, and no object.
	model blocked= crosstalk_na=0
	settings emitter_delay_us 0
	steps "count=0" reports skip 1 put "${sides% *}/fail_next" 1 await 'F:*' await :// tell count
}

missing() {
	log_mark
	pair dead=3
	beams 3 "" ""
	logged "epc100-emitter *1 of the emitters do not answer"
	steps "" await :3// put "$E/dead" "" await ://

	steps "" await :// put "$E/power" 0 await F:1-8//1-8 put "$E/power" 1 await ://
	logged "epc100-emitter *the interface chip does not answer"
	assert_file_range "/sys/bus/spi/devices/${SPI%.*}.3/recovery_count" 2
}

no_commissioning() {
	pair
	steps "EOPNOTSUPP EOPNOTSUPP EOPNOTSUPP 1611 11@4" begin set 1 17 0x4000 adra 1 \
		prog 1 17 0x4000 get 1 16 put "$M/blocked" 2 test 2 8
	model blocked=

	log_mark
	pair chips=addressed interface=factory "poke=0 16 0x3801"
	beams 1-8 "" 1-8
	logged "is blank; a through-beam curtain has to come fused"
	emitters 1 16 "0x0000 0x0000 0x0000 0x0000"
	pair interface=auto
}

has_probed() {
	locate
	[ -c "$DEV" ]
}

one_owner() {
	pair
	field rival
	probe_fails "espros,emitter is another curtain's"
	sideline rival

	use through
	steps ENODEV await :// put "$EMITTER/unbind" "${SPI%.*}.3" record
	assert_not is_bound
	put "$EMITTER/bind" "${SPI%.*}.3"
	assert_soon 5 has_probed
	beams "" "" ""
}

sideline rival
check "a factory pair runs as it is, whether or not emitters answer a SCAN" as_fused
check "emitters follow the receivers' timing, and keep all else" timing
check "the timestamps show the pulses' alignment, and trim it" trimming
check "a side that is held up clears no beam" held_up
check "a missing emitter is a dark beam, and a missing side a fault" missing
check "a through-beam curtain is never commissioned" no_commissioning
check "the emitters belong to one curtain, which goes and comes with them" one_owner
finish
