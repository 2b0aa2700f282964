#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: curtains.dtso mistakes.dtso
#
# Faults show as faults, and pass by themselves

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

# comes_and_goes CONTROL VALUE NORMAL RECORD
comes_and_goes() {
	steps "" await :// put "$1" "$2" await "$4" put "$1" "$3" await ://
}

no_answer() {
	use small
	fit factory
	log_mark
	steps "" await :// put "$M/dead" 3,8 await F:3,8//3,8 skip 20 put "$M/dead" "" await :// skip 1
	assert_file_range "$D/timeout_count" 40 9999
	assert_file "$D/damaged_count" 0
	assert_file "$M/writes" 0
	assert_eq "$(log_since | grep -c "epc100 $SPI")" 2 "lines in the log"
	logged "no valid result from ? of the beams*fault cleared"
}

shared_address() {
	use small
	fit factory
	comes_and_goes "$M/poke" "5 23 0x0080" "5 23 0x0140" F:2,5//2,5
	assert_file_range "$M/collisions" 1 9999
	assert_file_range "$D/damaged_count" 1 9999

	fit factory "poke=5 23 0x0080"
	beams 2,5 "" 2,5
	fit factory
}

lost_command() {
	use small
	result=$(epc100-io "$DEV" skip 1 changes skip 1 put "$M/lose_next" 1 record await ://)
	assert_match "$result" "CF:[1-8]*//[1-8]*"
	assert_file "$M/lost" 1
}

error_codes() {
	use small
	fit factory
	comes_and_goes "$M/garbled" 4 "" F:4//4
	comes_and_goes "$M/truncated" 1 "" F:1//1
	assert_file_range "$D/damaged_count" 2 9999
	assert_file "$D/timeout_count" 0
}

wrong_address() {
	use small
	comes_and_goes "$M/misaddressed" 4 "" F:4//4

	# Element 4 reports light in the name of 6, which is blocked.
	model misaddress_xor=2 blocked=6 misaddressed=4
	beams 4,6 "" 4
	model misaddress_xor=0x200
}

spi_errors() {
	use small
	fit factory
	result=$(epc100-io "$DEV" skip 1 changes skip 1 put "$CS/fail_late" 1 put "$CS/fail_next" 1 \
		record record put "$CS/fail_late" 0)
	assert_match "$result" "CF:[1-8]//[1-8] C://"
	assert_file "$D/damaged_count" 1

	comes_and_goes "$CS/fail" 1 0 F:1-8//1-8
	comes_and_goes "$M/miso" high normal F:1-8//1-8
	comes_and_goes "$M/miso" low normal F:1-8//1-8
}

stall() {
	use small
	fit factory
	# One transfer hangs for a second. Both interfaces must tell long before it ends.
	steps "CFS:1-8//1-8 [1-8] [1] quiet" skip 1 changes skip 1 put "$CS/stall_us" 1000000 \
		record put "$CS/stall_us" 0 show "$D/blocked" show "$D/stall_count" poll 500 await ://

	# What the stalled sweep had seen before is out of date, and is never shown.
	steps "CFS:1-8//1-8 C:1-8//" skip 1 changes skip 1 put "$CS/stall_us" 200000 record \
		put "$CS/stall_us" 0 put "$M/blocked" 1-8 record
	assert_file "$D/stall_count" 2
}

reset_to_another_rate() {
	use small
	fit addressed
	steps "" await :// put "$M/reset" 3 await F:3//3 put "$M/reset" 7 skip 3 await ://
	registers 7 16 "0x6610 0x4000 0x22b6 0x0c00"
	assert_file_range "$D/recovery_count" 2 3

	model reset=5
	beams "" "" ""
}

unnoticed_reset() {
	use small
	fit factory
	put "$D/sensitivity_normal_na" 84
	model weak=3
	steps "" await :3// put "$M/poke" "3 18 0x22b7" await F:1-8//1-8 await :3//
	assert_file "$D/recovery_count" 1

	model reset=3
	beams 3 "" ""
}

power_cycle() {
	use small
	fit addressed startup_us=5000
	put "$D/sensitivity_high_na" 72
	model weak=2 blocked=4
	steps "" await :4// put "$M/power" 0 await F:1-8//1-8 sleep 250 \
		put "$M/power" 1 await :4//
	registers 2 16 "0x6610 0x4000 0x2296 0x0c00"
	assert_file "$D/recovery_count" 1

	model power_cycle=1
	usleep 10000
	beams 4 "" ""
	model startup_us=0
}

interface_alone() {
	use small
	fit addressed
	# The faults begin at whichever beam the sweep has reached.
	steps "" await :// put "$M/poke" "0 16 0x0000" await 'F:*8//*8' await ://
	registers 0 16 0x0600
}

cut_bus() {
	use small
	fit factory
	log_mark
	steps "" await :// put "$M/silent" 1 await F:1-8//1-8 sleep 350 put "$M/silent" 0 await ://
	assert_file "$M/writes" 0
	logged "no element answers"

	# A setting waits for the curtain.
	model silent=1
	put "$D/sensitivity_high_na" 120
	assert_file "$D/sensitivity_high_na" 120
	model silent=0
	beams "" "" ""
	registers 8 18 0x22d6
}

late_element() {
	use small
	fit factory dead=1-2
	beams 1-2 "" 1-2
	model clear_stats=1
	steps "" await F:1-2//1-2 put "$M/dead" "" await ://
	assert_file "$M/writes" 0
}

other_readings() {
	use small
	while read -r control other usual; do
		fit addressed "$control=$other" blocked=1,8 weak=2 dead=5
		put "$D/scan_period_us" 31
		steps "" await F:1,5,8/2/5 put "$M/dead" "" await :1,8/2/ skip 5 await :1,8/2/
		assert_file "$D/damaged_count" 0
		model "$control=$usual"
	done <<-END
		result_in same next
		busy_from last_clock first_clock
		direct_n 1 0
		empty_n 1 0
		ram_fusebit mirror copied
		ram_fusebit zero copied
	END
	fit factory
}

check "an element that does not answer is a fault, logged once" no_answer
check "chapter 12: two elements answer to one address" shared_address
check "chapter 12: a SCAN is damaged on its way" lost_command
check "chapter 12: a result is damaged on its way" error_codes
check "a result with the wrong address clears no beam" wrong_address
check "an SPI error is a fault" spi_errors
check "a stalled scan leaves no old state on show" stall
check "an element that a reset took to another rate is fetched back" reset_to_another_rate
check "an element that lost a setting but still answers is set up again" unnoticed_reset
check "a power cycle ends with the user's settings restored" power_cycle
check "an interface chip that alone has lost its rate finds the elements again" interface_alone
check "a cut bus is a fault, and a factory curtain is not written for it" cut_bus
check "elements that are missing at first join later" late_element
check "scanning works with the other readings of the datasheet" other_readings
finish
