#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: harm.dtso grid.dtso long.dtso
#
# No blocked beam shows as clear for longer than the manual says

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

setting() {
	use plain
	fit factory
	steps "CFP:1-6//1-6 C://" skip 1 changes skip 1 put "$D/sensitivity_high_na" 72 record record
}

# A flip in the right bit comes once in 40 sweeps.
idle_debounce() {
	use low
	fit factory blocked=1 flip_ppm=200000
	put "$D/debounce" 3
	steps 0 close 0 misses "$D/blocked" 1 150
	assert_file_range "$M/flipped" 300
	model flip_ppm=0

	use plain
	fit factory blink_scans=1
	put "$D/debounce" 3
	model blink=2 clear_stats=1
	assert_file "$D/blocked" 2
	assert_file "$M/results" 18
	assert_file "$D/blocked" ""
}

teaching() {
	use plain
	fit factory blocked=1-6
	put "$D/blanking" 2
	assert_eq "$(sysio write "$D/teach_blanking" 1)" ENODATA
	model blocked=1-5 dead=6
	assert_eq "$(sysio write "$D/teach_blanking" 1)" ENODATA
	assert_file "$D/blanking" 2

	# Beam 4 is dark for too few scans.
	model blocked=1 dead= blink_scans=2 blink=4
	put "$D/teach_blanking" 1
	assert_file "$D/blanking" 1
}

label() {
	use plain
	assert_file "$D/label" "left gate"
}

surplus() {
	use plain
	log_mark
	fit factory beams=9
	logged "element 7 answers but is not watched"
	assert_file "$M/writes" 0

	log_mark
	fit addressed dead=7
	logged "element 8 answers but is not watched"
	model beams=6
}

held_up() {
	use plain
	for us in 3000 15000; do
		fit factory blocked=1-6 stray_us=2500
		steps 0 await :1-6// put "$CS/stall_us" $us sleep 1 put "$CS/stall_us" 0 clears 30
		assert_file_range "$D/invalid_count" 1
	done
	model stray_us=0
}

misdirected_test() {
	use plain
	fit factory blocked=3
	put "$CS/damage" flip_bit
	put "$CS/damage_at" 2
	steps "11@4 C:3//" begin put "$CS/damage_nth" 1 test 1 8 changes skip 1 end record
}

scan_stops() {
	use plain
	fit factory blocked=3
	put "$D/enable" 1
	steps "[3] [3]" await :3// close 0 notify "$D/blocked" "$D/enable" 0 1000
}

present_time() {
	use plain
	steps "fresh fresh" await :// sleep 60 changes skip 1 age 10 begin sleep 60 changes skip 1 age 10
}

selftest() {
	use tiny
	fit factory dazzled=1-3
	ctl 1 "Not checked: beams 1-3 *0 passed, 0 failed, 3 not checked" selftest
	model dazzled= test_adds_light=1 blocked=1-2
	ctl 1 "Not checked: beams 3 *2 passed, 0 failed, 1 not checked" selftest
	model blocked=1-3
	ctl 0 "3 passed, 0 failed" selftest

	model test_adds_light=0 blocked= noise_na=15
	put "$D/sensitivity_normal_na" 24
	put "$D/sensitivity_high_na" 72
	for _ in 1 2 3; do
		ctl 0 "3 passed, 0 failed" selftest
	done
	model deaf=2
	ctl 1 "beam 2: normal threshold not reached*2 passed, 1 failed" selftest
	model noise_na=0
}

late_power() {
	use plain
	log_mark
	unbind
	model chips=factory bit_rate=500000 blocked=4 power=0 clear_stats=1
	put "$DRIVER/bind" "$SPI" && locate
	beams 1-6 "" 1-6
	assert_file "$D/bit_rate" ETIMEDOUT
	logged "the interface chip does not answer"
	put "$CS/transfers" 0
	usleep 300000
	assert_file "$CS/transfers" 0

	model power=1
	assert_file "$D/bit_rate" 500000
	beams 4 "" ""

	unbind
	model power=0
	put "$DRIVER/bind" "$SPI" && locate
	steps "6,448,0,0,1" info await F:1-6//1-6 put "$M/power" 1 limit 200 await :4//
	assert_file "$M/writes" 0

	# What comes late is checked as it would have been at probe.
	unbind
	log_mark
	model power=0 reply_order=errors_first chips=addressed
	put "$DRIVER/bind" "$SPI" && locate
	model power=1
	beams 1-6 "" 1-6
	logged "replies do not fit the assumed frames"
	assert_file "$M/writes" 0
	fit factory reply_order=data_first bit_rate=2000000
}

tracing() {
	use plain
	events=/sys/kernel/tracing
	[ -e $events/trace ] || mount -t tracefs none $events
	steps "0141" begin put $events/events/epc100/enable 1 get 5 23 put $events/events/epc100/enable 0
	assert_match "$(cat $events/trace)" \
		"*epc100_frame: $SPI tx=d00ba000 rx=00000000 error=0*$SPI tx=00000000 rx=f60a0000 error=0*"
	put $events/trace ""
}

check "no beam shows as clear while a setting is written" setting
check "an idle read is debounced" idle_debounce
check "teaching needs light, and blanks no beam for one dark scan" teaching
check "the label is the node's" label
check "elements beyond the last beam are named" surplus
check "light in a window that was held open does not count" held_up
check "a TEST that goes to the wrong element clears no beam" misdirected_test
check "a poller is woken when the scan stops" scan_stops
check "a reader of changes begins with the present time" present_time
check "selftest passes only what it could check, and allows for noise" selftest
check "a curtain that has no power at probe is picked up later" late_power
check "the tracepoint shows the bytes on the wire" tracing
finish
