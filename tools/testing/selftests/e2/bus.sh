#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: board.dtso
#
# The bus master, retries, and sensors that come and go.
# The debug kernel would take minutes over these.

# shellcheck source=tools/testing/selftests/e2/common.sh
. ./common.sh

CO2=in_concentration0_co2_raw

# clock BUS ADDRESS PART RAW PHASE_NS
clock() {
	fresh "$1" "$2" "$3"
	put "$WIRE/shortest_phase_ns" 0
	reads in_temp_raw "$4"
	read -r phase <"$WIRE/shortest_phase_ns"
	assert_range "$phase" "$5" $((2 * $5 - 1)) "shortest phase"
	assert_file "$WIRE/idle" 1
}

sleeping_gpios() {
	put "$SIM/e2-expander/access_us" 100
	clock e2-slow 0 ee07 29889 1000000
	put "$SIM/e2-expander/access_us" 0
}

# stretch MICROSECONDS CLOCKS
stretch() {
	fresh e2-full 1 ee871
	put "$SLOT/stretch_us" "$1"
	put "$SLOT/stretch_clocks" "$2"
	watch_count retry
	reads error_code 0
	counted 0
	put "$SLOT/part" ee871
}

endless_stretch() {
	fresh e2-full 1 ee871
	put "$SLOT/stretch_us" 250000
	fresh_log
	assert_file "$DEV/$CO2" ETIMEDOUT
	assert_match "$(log_since)" "*the clock line is held low*"
	assert_file "$WIRE/idle" 1
	put "$SLOT/stretch_us" 0
	reads "$CO2" 718
}

stuck_data_line() {
	fresh e2-full 1 ee871
	for clocks in 1 9 25; do
		watch_count recovery
		put "$WIRE/stuck_sda" "$clocks"
		reads "$CO2" 718
		counted 1
		assert_file "$WIRE/idle" 1
		sleep 1
	done
}

# short LINE NAME
short() {
	fresh e2-full 1 ee871
	fresh_log
	put "$WIRE/short_$1" 1
	assert_file "$DEV/$CO2" ETIMEDOUT
	put "$WIRE/short_$1" 0
	reads "$CO2" 718
	assert_match "$(log_since)" "*the $2 line is held low*fault cleared*"
}

eight_at_once() {
	for address in 1 2 3 4 5 6 7; do
		put "$SIM/e2-full/$address/mv4" $((1000 + address))
	done
	fresh e2-full 0 ee03
	reads in_temp_raw 29889 &
	for address in 1 2 3 4 5 6 7; do
		use e2-full "$address"
		reads "$CO2" $((1000 + address)) &
	done
	use e2-0 1
	reads "$CO2" 718
	wait
	for address in 1 2 3 4 5 6 7; do
		put "$SIM/e2-full/$address/mv4" 718
	done
}

measuring_sensor() {
	fresh e2-full 0 ee03
	put "$SLOT/period_ms" 1000
	watch_count timeout
	for pause in 1.0 1.3 1.6 3.4; do
		sleep "$pause"
		reads in_temp_raw 29889
	done
	counted 0
	assert_file_range "$SLOT/nacks" 1
	put "$SLOT/part" ee03
}

# Each low byte moves the value on by 0x0101, so the bytes of one value are equal.
damage_at_each_frame() {
	fresh e2-full 1 ee871
	reads "$CO2" 718
	put "$SLOT/mv4" 0x0101
	put "$SLOT/mv_step" 0x0101
	put "$SLOT/damage_kind" "$1"
	watch_count retry
	for frame in 1 2 3 4 5 6 7; do
		sleep 1
		put "$SLOT/damage_nth" "$frame"
		read -r raw <"$DEV/$CO2"
		assert_eq $((raw >> 8)) $((raw & 255)) "bytes of $raw, frame $frame damaged"
	done
	counted 7
	put "$SLOT/part" ee871
}

always_damaged() {
	fresh e2-full 1 ee871
	put "$SLOT/damage_kind" checksum
	put "$SLOT/damage_ppm" 1000000
	fresh_log
	watch_count damaged
	assert_file "$DEV/$CO2" EBADMSG
	counted 12
	put "$SLOT/damage_ppm" 0
	reads "$CO2" 718
	assert_match "$(log_since)" "*replies keep arriving damaged*fault cleared*"
}

# The neighbour's read ends while the other is still being tried.
no_holdup() {
	fresh e2-full 0 ee03
	put "$SLOT/$1" "$2"
	other=$SLOT
	cat "$DEV/in_temp_raw" >/dev/null 2>&1 &
	reader=$!
	assert_soon 2 test_nacked "$other"
	use e2-full 1
	reads "$CO2" 718
	assert_not grep -q '^State:.Z' "/proc/$reader/status"
	assert kill -0 "$reader"
	wait
	put "$other/part" ee03
}

test_nacked() {
	! holds "$1/nacks" 0 || ! holds "$1/present" 1
}

unplugged() {
	fresh e2-0 2 ee894
	reads "$CO2" 718
	fresh_log
	put "$SLOT/present" 0
	watch_count timeout
	# Readers in a queue share one time-out.
	assert_file "$DEV/in_temp_raw" ETIMEDOUT &
	assert_file "$DEV/serialnumber" ETIMEDOUT &
	assert_file "$DEV/$CO2" ETIMEDOUT
	wait
	counted 1

	watch_count recovery
	put "$SLOT/present" 1
	assert_file "$DEV/$CO2" ETIMEDOUT
	sleep 15
	reads "$CO2" 718
	counted 1
	log=$(log_since)
	assert_match "$log" "*EE894 at address 2: no answer*fault cleared*"
	assert_eq "$(echo "$log" | grep -c 'no answer')" 1 "lines in the log"
}

# The reader would otherwise wait for its time-out, and count it.
killable() {
	fresh e2-solo 1 ee871
	put "$SLOT/present" 0
	watch_count timeout
	cat "$DEV/in_concentration0_co2_raw" &
	first=$!
	sleep 0.2
	cat "$DEV/in_concentration0_co2_raw" &
	second=$!
	sleep 0.2
	kill -KILL "$second" "$first"
	wait
	sleep 2
	counted 0
	put "$SLOT/part" ee871
}

killed_in_a_write() {
	fresh e2-solo 1 ee871
	echo 771 >"$DEV/in_concentration0_co2_calibbias" &
	writer=$!
	await_first_write
	kill -KILL "$writer"
	wait
	stored 0x58 word 771
	put "$SLOT/part" ee871
}

absent_at_probe() {
	fresh e2-slow 0 ee07
	put "$SLOT/present" 0
	put "$DRIVER/unbind" e2-slow
	put "$DRIVER/bind" e2-slow
	use e2-slow 0
	assert_file "$DEV/in_temp_raw" ETIMEDOUT
	put "$SLOT/present" 1
	reads in_temp_raw 29889
}

bad_descriptions() {
	log=$(dmesg)
	while read -r node message; do
		assert_not test -e "$DRIVER/e2-$node"
		assert_match "$log" "*epluse-e2 e2-$node: error -*: $message*" "$node"
	done <<-EOF
		too-slow clock-frequency must be 500 to 5000
		too-fast clock-frequency must be 500 to 5000
		blank-clock clock-frequency must be 500 to 5000
		empty no sensor nodes
		no-scl cannot get scl-gpios
		no-sda cannot get sda-gpios
		inverted scl-gpios and sda-gpios must be active high
		bad-part sensor@0: compatible names no known part
		bad-reg sensor@8: reg must be 0 to 7
		fixed-reg sensor@1: reg must be 0 for an EE08
		same-reg *@1: reg 1 is used twice
		bad-variant sensor@0: epluse,temperature-only does not fit an EE08
	EOF
}

run_test "a bad description fails probe and names the property" bad_descriptions
run_test "5 kHz" clock e2-full 3 ee894 29963 100000
run_test "2 kHz by default" clock e2-switched 1 ee894 29963 250000
run_test "500 Hz, on GPIOs that sleep" sleeping_gpios
run_test "25 ms of stretching in each byte" stretch 25000 9,12,20,30
run_test "stretching after every bit" stretch 300 1-36
run_test "endless stretching is a time-out, and ends with a stop" endless_stretch
run_test "a stuck data line is freed" stuck_data_line
run_test "a shorted data line is named" short sda data
run_test "a shorted clock line is named" short scl clock
run_test "eight sensors and two buses at once" eight_at_once
run_test "retries outlast a measuring sensor" measuring_sensor
run_test "a value is retried from its low byte" damage_at_each_frame data
run_test "a NACK in any frame is retried" damage_at_each_frame nack
run_test "nothing but damaged frames is EBADMSG" always_damaged
run_test "an absent sensor does not hold up its neighbour" no_holdup present 0
run_test "a busy sensor does not hold up its neighbour" no_holdup measure_ms 1400
run_test "unplugged is ETIMEDOUT, until it has started again" unplugged
run_test "a blocked read can be killed" killable
run_test "a killed writer leaves no half setting" killed_in_a_write
run_test "the IIO device exists without its sensor" absent_at_probe
finish
