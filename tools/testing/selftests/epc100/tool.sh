#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: curtains.dtso mistakes.dtso
#
# epc100ctl

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

usage() {
	use small
	ctl 0 "Usage:*watch*info*selftest*address*fuse*" --help
	ctl 2 "*no command*"
	ctl 2 "*unknown command 'burn'*" burn
	ctl 2 "*watch has no --yes*" watch --yes
	ctl 2 "*--count needs a whole number*" watch --count 1,5
	ctl 2 "*unexpected '1-3'*" fuse 1-3
	ctl 2 "*not a list of beams from 1 to 8*" info 7-9
	ctl 2 "*not a list of beams from 1 to 8*" selftest none
	ctl 0 "3 passed, 0 failed" selftest " 1, 3 - 4"
	ctl 1 "*/dev/epc100-99 does not exist*" -d /dev/epc100-99 info
	ctl 1 "*not an epc100*" -d /dev/null info
}

watching() {
	use small
	model blocked=2-4 weak=6 dead=8
	ctl 0 "sequence=* time=*.?????? state=fault lost=0 blocked=2-4,8 weak=6 fault=8" watch --count 1
	ctl 0 '{"sequence":*,"timestamp_ns":*,"state":"fault","lost":0,"num_beams":8,"num_blocked":4,'\
'"first_blocked":2,"last_blocked":8,"longest_run":3,"blocked":?2,3,4,8?,"weak":?6?,"fault":?8?}' \
		watch --json --count 1
	assert_eq "$(epc100ctl -d "$DEV" watch --every-sweep --count 5 | grep -c blocked=2-4,8)" 5

	model dead=
	epc100ctl -d "$DEV" watch --count 2 | {
		read -r line
		model blocked=2-5
		read -r line
		assert_match "$line" "*state=ok*blocked=2-5 weak=6*"
	}
}

picture() {
	use light-curtain
	model blocked=2-4,41 weak=6 dead=8
	assert_match "$(epc100-pty 48 epc100ctl -d "$DEV" watch --every-sweep --count 2)" "*
   1 .###.~.X................................^?K
  41 #.......................^?K
fault: 5 blocked, first 2, last 41, longest run 3^?K
^?3A   1 .###*"
}

zones() {
	use small
	fit factory blocked=2,5-6
	ctl 0 "* fault= zones= held=2,5-6 runs=2 hole=2 objects=0 blanking_clear= weak_alarm=" \
		watch --zones --count 1

	settings enable 1 zone1_beams 1-3 zone2_beams 4 zone8_beams 4-8
	model blocked=6
	settings debounce 1
	ctl 0 "*blocked=6 weak= fault= zones=8 held=2,5-6 runs=1 *" watch --count 1
	ctl 0 '*"fault":??,"zones":?8?,"held":?2,5,6?,*"object_count":0,"object":null,*}' \
		watch --json --count 1
	assert_match "$(epc100-pty 48 epc100ctl -d "$DEV" watch --count 1)" "*+ held*
   1 .+..+#..^?K
*zones: 1 free, 2 free, 8 OCCUPIED; 0 objects^?K*"

	model blocked=
	settings debounce 1
	model blink=3
	usleep 10000
	ctl 0 '*"object_count":2,"object":{"first":3,"last":3,"duration_us":*,"partial":false}*' \
		watch --json --count 1
	fit factory
}

information() {
	use small
	fit factory dead=3
	put "$D/sensitivity_high_na" 72
	ctl 0 "*num_beams*8*bit_rate*2000000*sensitivity_high_na*72*fault*3*programming supply*no*" info
	ctl 0 "*interface*ffc0[*] -*beam 2*6610[*] 4000[*] 2296! 0c00[*] 0080[*] 4*e1200002a002*f002" \
		info 2
	ctl 1 "*beam 3*no answer*beam 4*" info 3-4
	fit factory dead=
}

self_test() {
	use small
	ctl 0 "8 passed, 0 failed" selftest
	model deaf=2 dazzled=4 dead=6
	ctl 1 "beam 2: normal threshold not reached with 100 nA
beam 4: normal threshold exceeded with no pulse
beam 6: no answer
5 passed, 3 failed" selftest
	ctl 0 "2 passed, 0 failed" selftest 1,3

	model deaf= dazzled= dead= test_adds_light=1
	ctl 1 "Not checked: *0 passed, 0 failed, 8 not checked" selftest
	model test_adds_light=0
}

aim() {
	model lamp=
	usleep 40000
	model "lamp=$1"
}

# Does what the prompts ask, with two slips. The lamp stays on beam 2 until the tool
# complains. And it lights beams 3 and 4 at once, so that both lose their addresses, and then
# stays on 4 while 3 is asked for.
operator() {
	slipped=false
	while read -r line; do
		echo "$line"
		case $line in
		*"Light beam 3.") ;;
		"The light is on beam 2"* | "The light is on another"*) aim 3 ;;
		*"Light beam 4.") if $slipped; then aim 4; else aim 3-4; fi ;;
		Several*) slipped=true && aim 4 ;;
		*"Light beam "*) beam=${line##* } && aim "${beam%.}" ;;
		esac
	done
}

commissioning() {
	use blank
	fit blank
	ctl 1 "*nothing burnt: beams 1-20 are faulty or have no address" fuse --yes
	ctl 1 "*Light beam 1.*gave up after 1 s*" address --timeout 1

	output=$(epc100ctl -d "$DEV" address --timeout 5 | operator)
	assert_match "$output" "*on beam 2; move it to beam 3*Several*another beam*?20/20? Beam 20 has*All 20 beams answer*"
	model lamp= blocked=3,5,19
	beams 3,5,19 "" ""

	ctl 0 "Plan: burn 100 registers; 0 are fused already.
  beams 1-20: address
  beams 1-20: register 19 = 0x0c00: bus current 8 mA, bus level 200 mV
  beams 1-20: register 18 = 0x22b6: light from 60 nA, reserve from 96 nA, scan period also below 60 us
  beams 1-20: register 17 = 0x4000: as the datasheet requires
  beams 1-20: register 16 = 0x6610: 2000 kbit/s, LED active low for 5 us, timestamps over 30 us
Beams 3,5,19 see no light, so their LEDs and photodiodes are not checked." fuse --dry-run
	ctl 1 "*nothing burnt" fuse </dev/null
	echo yes | ctl 1 "*nothing burnt" fuse
	assert_file "$M/progs" 0

	echo burn | ctl 0 "*Burnt 20 registers, and verified*" fuse --addresses-only
	assert_file "$M/fuses_burnt" 20
	model power_cycle=1
	beams 3,5,19 "" ""

	printf ' Burn\r\n' | ctl 0 "*20 are fused already*Burnt 85 registers*" fuse --interface --lock
	assert_file "$M/fuses_burnt" 105
	registers 20 0 "0xe611 0x4001 0x22b7 0x0c01 * 0x0501"

	unbind
	model power_cycle=1 clear_stats=1 fuses_burnt=0
	bind
	beams 3,5,19 "" ""
	assert_file "$M/writes" 0
	ctl 0 "Everything is fused already." fuse --yes
	ctl 0 "All 20 beams have their addresses already." address --restart --timeout 1
	fit blank
}

readdressing() {
	use small
	fit blank auto_flash=1
	ctl 0 "*All 8 beams answer*" address --timeout 2

	# Two elements have changed places.
	model "poke=1 23 0x0080" "poke=2 23 0x0040" blocked=1
	beams 2 "" ""
	ctl 0 "*All 8 beams answer*" address --restart --timeout 2
	beams 1 "" ""

	ctl 1 "*nothing burnt: the device tree has no vprog-supply*" fuse --yes
	fit factory auto_flash=0
}

check "a wrong command line gets a hint" usage
check "watch prints lines or JSON into a pipe" watching
check "watch draws the beams on a terminal" picture
check "watch shows zones, held beams and objects" zones
check "info shows settings, registers, fuses and ids" information
check "selftest names the receivers that fail" self_test
check "20 blank chips are addressed and fused, and survive a power cycle" commissioning
check "addresses that are not fused can be given anew" readdressing
finish
