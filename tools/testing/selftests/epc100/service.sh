#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: curtains.dtso mistakes.dtso
#
# The service ioctls

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

VPROG=$SIM/supply0

reading() {
	use small
	fit factory
	steps "6611 22b7 0141 1235 0000 ffc1 e120-0005-a005-f005 e100-0000-a000-f000" \
		get 5 0 get 5 18 get 5 23 get 5 4 get 5 31 get 1023 23 id 5 id 1023
	steps "EINVAL EINVAL EINVAL EINVAL ETIMEDOUT ETIMEDOUT" \
		get 0 16 get 1024 16 get 1 32 id 0 get 9 16 id 9
	model garbled=2 empty_n=1
	steps "EBADMSG ETIMEDOUT" get 2 16 get 9 0
	assert_file "$D/retry_count" 8
	steps 6611 begin put "$M/lose_next" 1 get 5 0
	model empty_n=0
}

scan_goes_on() {
	use small
	steps "4001 4001 quiet" skip 1 changes skip 1 get 1 17 get 8 17 poll 30
}

service() {
	use small
	steps "ENOLCK ENOLCK ENOLCK ENOLCK" set 1 17 0 adra 1 prog 1 17 0x4000 end
	steps "CFP:1-8//1-8 [1-8] EBUSY EBUSY EBUSY EBUSY C://" skip 1 file 1 changes skip 1 \
		file 0 begin file 1 record show "$D/blocked" begin get 1 16 reset 0 \
		put "$D/sensitivity_normal_na" 84 close 0 record
	assert_file "$D/sensitivity_normal_na" 60
}

writing() {
	use small
	fit factory
	steps "OK 22fe 22b7 OK 0a00 OK 0e00 0e00 22b6 0c00" begin set 2 18 0x22fe get 2 18 get 2 2 \
		set 1023 19 0x0a00 get 1023 19 set 0 19 0x0e00 get 1 19 get 8 19 end get 2 18 get 8 19

	steps "OK ETIMEDOUT 0901 OK 00c0" begin set 3 23 0x0900 get 3 7 \
		put "$M/poke" "3 23 0x0901" get 36 23 set 36 23 0x00c0 get 3 23

	steps "OK 6614" begin set 2 16 0x6614 get 2 16

	# The seventh transfer is the WRITE, after three READs. It is made again.
	steps "OK 0000" begin put "$CS/fail_nth" 7 set 6 17 0 get 6 17
	assert_file "$CS/fail_nth" 0
}

refusals() {
	use small
	fit factory "poke=7 16 0xe611"
	steps "EPERM EPERM EPERM EPERM EPERM EPERM EINVAL" begin \
		set 1 0 0 set 1 8 0 set 1 20 0 set 1 22 0 set 1 24 0 set 0 21 0 set 1 32 0
	steps "EINVAL EINVAL EINVAL EINVAL EINVAL EINVAL EROFS" begin set 1024 17 0 set 1 17 2 \
		set 1 16 0x6410 set 0 23 0x0040 set 1 23 0xffc0 set 1023 23 0x0040 set 7 17 0
	steps "EINVAL EINVAL EINVAL" begin set 1 16 0x5610 set 0 16 0x6e10 set 1023 16 0x6e00
	steps "EINVAL EINVAL EINVAL EINVAL EINVAL EINVAL" begin \
		adra 0 adra 1023 reset 1024 test 0 1 test 9 1 test 1 0x40
	assert_file "$M/writes" 0
	fit factory
}

first_write_to_all() {
	use small
	fit factory code_order=c0_last
	steps EROFS begin set 0 17 0x4000
	assert_file "$M/progs" 1
	model violations=0

	fit factory code_order=c0_first
	steps "OK ffc0" begin set 0 17 0x4000 get 1023 23
}

pulse_times() {
	use small
	model timestamp=13 timestamp_step=1 blocked=2 dead=5
	steps "30us d fe f 0 ff 2 3 4 ff" times 9
	model timestamp=4 timestamp_step=0 silent=1
	steps ETIMEDOUT await F:1-8//1-8 times 1
	model silent=0
}

test_currents() {
	use small
	fit factory blocked=3
	# The thresholds are 60 nA and 96 nA.
	steps "00@fe 00@fe 00@fe 10@4 11@4 11@4 00@fe 00@fe 11@4 11@4 00@fe" test 3 0 test 3 1 \
		test 3 2 test 3 3 test 3 4 test 3 8 test 3 0x10 test 3 0x20 test 3 0x18 test 3 0x28 \
		test 3 0x38
	assert_file "$M/tests" 11

	model garbled=4 dead=5
	steps "EBADMSG ETIMEDOUT" test 4 8 test 5 8
}

interface_test() {
	use small
	for reply in at_once scan; do
		fit factory interface_test=$reply blocked=3
		steps "00@fe 10@4 11@4 quiet" skip 1 changes skip 1 test 1023 1 test 1023 3 \
			test 1023 8 poll 30
		assert_file "$M/tests" 3
	done
	ctl 0 "2 passed, 0 failed" selftest --interface 1

	model interface_test=none
	steps "ETIMEDOUT EINVAL EINVAL" test 1023 8 test 1023 0x40 test 1024 8
	ctl 1 "interface: no answer*1 passed, 1 failed" selftest --interface 1
	model interface_test=scan
}

test_pulse_is_no_light() {
	use small
	fit factory blocked=3
	steps "11@4 quiet" skip 1 changes skip 1 test 3 8 poll 30

	# TEST arrives but its SCAN does not, so the next real scan sees the test pulse.
	steps "EBADMSG CF:3//3 C:3//" begin put "$CS/fail_nth" 2 test 3 8 changes skip 1 end \
		record record
}

resetting() {
	use small
	fit addressed
	steps "OK OK OK" reset 4 skip 2 await :// reset 0 skip 2 await :// reset 1023 skip 2 await ://
	assert_file "$M/resets" 3
	steps "OK OK 0000 0100" begin reset 0 reset 1023 get 4 16 put "$M/poke" "4 23 0x0100" get 4 23
	beams "" "" ""

	fit addressed reset_interface=1
	steps OK reset 0 skip 2 await ://
	fit factory reset_interface=0
}

allocating() {
	use blank
	fit blank "poke=2 16 0x6410" "poke=3 16 0x6210"
	steps "OK ETIMEDOUT OK 0040 OK 0080 e120-0002-a002-f002 6610 22be OK ETIMEDOUT" begin \
		adra 1 get 1 23 adra 1 put "$M/flash" 3 get 1 23 adra 2 put "$M/flash" 2 get 2 23 \
		id 2 get 2 16 get 2 18 set 2 23 0 get 2 23
	beams 2-20 "" 2-20
	registers 3 16 "0x6610 0x4000 0x22b6 0x0c00"
}

# burnt N: that many fuses, the supply off, and the counts cleared
burnt() {
	assert_file "$M/fuses_burnt" "$1"
	assert_file "$VPROG/enabled" 0
	model fuses_burnt=0
}

burning() {
	use blank
	fit addressed
	steps "OK 22b7 0000 OK ffc1" begin prog 5 18 0x22b6 get 5 2 get 4 2 \
		prog 1023 23 0xffc0 get 1023 7
	assert_file_range "$VPROG/last_on_us" 1500 3000
	assert_file "$VPROG/peak_microvolts" 7500000
	burnt 2
}

not_burning() {
	use blank
	fit addressed
	put "$VPROG/enables" 0
	steps "ESTALE EEXIST EPERM EPERM EINVAL EINVAL EINVAL ETIMEDOUT" begin prog 5 18 0x22b4 \
		prog 5 23 0x0140 prog 5 20 0x1234 prog 5 2 0x22b6 prog 0 18 0x22b6 prog 5 18 0x2ab6 \
		prog 1023 23 0 prog 21 18 0x22b6
	steps "EINVAL EINVAL" begin put "$M/poke" "5 17 0" prog 5 17 0 \
		put "$M/poke" "0 23 0xff80" prog 1023 23 0xff80
	steps "ffc0 4000 EPERM" begin get 1023 23 get 5 17 user prog 5 18 0x22b6
	assert_file "$M/progs" 0
	assert_file "$VPROG/enables" 0

	use small
	steps EOPNOTSUPP begin prog 1 17 0x4000
}

failed_burning() {
	use blank
	fit addressed prog_us=5000
	steps EIO begin prog 1 17 0x4000
	assert_file "$M/short_pulses" 1
	burnt 0

	model prog_us=1000 bad_fuses=0x4000
	steps "EIO EEXIST" begin prog 1 17 0x4000 prog 1 17 0x4000
	burnt 1
	model bad_fuses=0

	# Each transfer in turn fails, and all after it: two READs, PROG, and one READ.
	for nth in 1 2 3 4 5 6 7; do
		steps EIO begin put "$CS/fail_nth" $nth put "$CS/fail_next" 99 prog $((nth + 1)) 17 0x4000 \
			put "$CS/fail_next" 0
		burnt $((nth > 5))
	done

	put "$VPROG/fail_enable" 1
	steps "EIO 0000" begin prog 20 17 0x4000 get 20 1
	put "$VPROG/fail_enable" 0
	burnt 0
	assert_match "$(cat "$M/last_violation")" "*PROG*"
	assert_file "$M/violations" 1
	model violations=0
	fit blank
}

# An element is burnt while the programming supply ignores the first attempts to turn it off.
sticking_supply() {
	use blank
	fit addressed
	put "$VPROG/fail_disables" 1
	steps OK begin prog 1 17 0x4000
	burnt 1

	log_mark
	put "$VPROG/fail_disables" 99
	steps "EIO EIO" begin prog 2 17 0x4000 put "$CS/transfers" 0 get 1 16
	logged "cannot turn vprog off"
	beams 1-20 "" 1-20
	assert_file "$CS/transfers" 0

	put "$VPROG/fail_disables" 0
	unbind
	burnt 1
	fit blank
}

check "registers and chip ids can be read" reading
check "reading a register does not disturb the beams" scan_goes_on
check "service belongs to one file, and shows as a pause" service
check "registers can be written, until service ends" writing
check "factory registers and senseless arguments are refused" refusals
check "a WRITE to all chips is never the first" first_write_to_all
check "each beam's pulse has its timestamp" pulse_times
check "TEST applies each current" test_currents
check "TEST reaches the interface chip" interface_test
check "a test pulse never clears a blocked beam" test_pulse_is_no_light
check "after RESET the chips are set up again" resetting
check "ADRA reaches blank chips at any rate" allocating
check "PROG burns one register and verifies it" burning
check "PROG refuses without privilege, supply or the right value" not_burning
check "a PROG that fails says so, and drops the voltage" failed_burning
check "a programming supply that sticks on is forced off, or silences the bus" sticking_supply
finish
