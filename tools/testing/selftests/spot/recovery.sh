#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: board.dtso
#
# Error bits, resets, power and suspend.

# shellcheck source=tools/testing/selftests/spot/common.sh
. ./common.sh

# STATUS:NAMES
ERRORS="0x100008:temperature_error 0x100020:port0_error 0x100040:port1_error
	0x100080:port2_error 0x100100:port3_error 0x100200:port4_error 0x100400:port5_error
	0x102000:short_circuit 0x110000:any_error"

# resets FULL PARTIAL: what the sensor has received. A full one is followed by a partial one.
resets() {
	assert_file "$model/full_resets" "$1"
	assert_file "$model/partial_resets" "$2"
}

error_bits() {
	fresh "$1" crosstalk=never
	log_mark
	for error in $ERRORS; do
		set_model "status=${error%:*}"
		assert_file "$dev/in_pressure0_raw" ENODATA
		assert_file "$dev/status" "${error#*:} running"
		assert_file "$dev/status_word" "${error%:*}"
	done
	assert_file "$dev/invalid_count" 9
	resets 0 0

	set_model status=0x3ed807
	assert_file "$dev/in_pressure0_raw" 1048576
	assert_file "$dev/status" running
	assert_eq "$(log_since | sed -n "s/.*$spi: //p")" "sensor reports an error (status 0x100008)
fault cleared" log
}

# Traffic adds bit 23 to this error, and doesn't account for bit 16 on this sensor.
summary_bit() {
	fresh spot1 window_us=1
	set_model status=0x910000
	assert_file "$dev/in_pressure0_raw" ENODATA
	set_model status=0x900000
	assert_file "$dev/in_pressure0_raw" 1048576

	# On this one it does, and a flipped bit doesn't make the driver forget that.
	set_model status=0x100000 crosstalk_combi=1 power_cycle=1
	assert_file "$dev/in_pressure0_raw" 1048576
	for status in 0x900000 0x910000; do
		set_model crosstalk=never status=$status
		assert_file "$dev/in_pressure0_raw" 1048576
	done
}

status_names() {
	use spot0
	assert_file "$dev/status_available" "temperature_error mup_crash port0_error port1_error \
port2_error port3_error port4_error port5_error short_circuit any_error running \
controller_crash disturbed"
}

# read_recovers MODEL FAULT FULL PARTIAL [SETTING...]
read_recovers() {
	name=$1 fault=$2 full=$3 partial=$4
	shift 4
	fresh "$name" "$@"
	assert_file "$dev/in_pressure0_raw" 1048576
	set_model "$fault"
	usleep 500000
	assert_file "$dev/in_pressure0_raw" 1048576
	resets "$full" "$partial"
	assert_file "$dev/recovery_count" 1
}

reads_recover() {
	read_recovers "$1" crash=controller 0 1
	read_recovers "$1" crash=mup 0 1 crash_stops=1
	read_recovers "$1" crash=runbit 1 1
	read_recovers "$1" power_cycle=1 1 1
}

# Another reset before the first result would start the wait all over again.
slow_start() {
	read_recovers "$1" crash=mup 0 1 cycle_us=200000
	read_recovers "$1" crash=mup 0 1 startup_us=600000
	read_recovers "$1" power_cycle=1 1 1 startup_us=600000
}

lasting_crash() {
	fresh "$1" status=0x100010 crosstalk=never
	assert_file "$dev/in_pressure0_raw" ENODATA
	assert_file "$dev/status" "mup_crash running"
	resets 0 1
	set_model status=0x100000
	assert_file "$dev/in_pressure0_raw" 1048576
}

# capture_recovers MODEL FAULT FULL PARTIAL MIN_MS MAX_MS
capture_recovers() {
	fresh "$1"
	[ "$1" = spot0 ] || use_trigger 10000
	start_capture pressure0
	usleep 100000
	set_model "$2"
	take 40 0x100000
	stop_capture
	assert_eq "$first $last $missing" "0 0 0" "wrong values"
	assert_range $((max_gap_us / 1000)) "$5" "$6" "the gap after $2, in ms"
	resets "$3" "$4"
	assert_file "$dev/recovery_count" 1
}

# The upper limits are the manual's, with two cycles of 10 ms.
captures_recover() {
	capture_recovers "$1" crash=controller 0 1 100 170
	capture_recovers "$1" crash=mup 0 1 100 170
	capture_recovers "$1" crash=runbit 1 1 110 220
}

silence() {
	capture_recovers spot0 crash=hang 1 1 1100 1270
	assert_file "$dev/timeout_count" 1
	assert_file_range "$dev/lost_count" 220 260
	capture_recovers spot0 power_cycle=1 1 1 1100 1270
	capture_recovers spot1 power_cycle=1 1 1 110 220
}

stuck_rdy() {
	for level in high low; do
		fresh spot0 rdy=$level
		log_mark
		assert_file "$dev/in_pressure0_raw" ETIMEDOUT
		assert_logged "no edge on RDY/ for 1000 ms"
		set_model rdy=normal
		assert_file "$dev/in_pressure0_raw" 1048576
	done
}

unplugged() {
	for fault in power=0 miso=high; do
		fresh "$1"
		assert_file "$dev/in_pressure0_raw" 1048576
		log_mark
		set_model "$fault"
		assert_file "$dev/in_pressure0_raw" ETIMEDOUT
		assert_file "$dev/in_temp_raw" ETIMEDOUT
		set_model power=1 miso=normal
		assert_file "$dev/in_pressure0_raw" 1048576
		assert_logged "no sensor: MISO is stuck*fault cleared"
	done
}

failing_bus() {
	fresh "$1"
	put "$cs/fail" 1
	assert_file "$dev/in_pressure0_raw" EIO
	assert_file "$dev/status" EIO
	put "$cs/fail" 0
	assert_file "$dev/damaged_count" 2
	assert_file "$dev/in_pressure0_raw" 1048576
}

# stale_status MODEL CONTROL VALUE ERROR
stale_status() {
	fresh "$1" crosstalk=never
	assert_file "$dev/status" running
	put "$2" "$3"
	for file in in_pressure0_raw status status_word; do
		assert_file "$dev/$file" "$4"
	done
	put "$cs/fail" 0
	set_model rdy=normal power=1
	assert_file "$dev/status" running
}

no_stale_status() {
	stale_status spot0 "$SIM/spot0/rdy" high ETIMEDOUT
	stale_status spot0 "$SIM/spi/cs0/fail" 1 EIO
	stale_status spot1 "$SIM/spi/cs2/fail" 1 EIO
	stale_status spot1 "$SIM/spot1/power" 0 ETIMEDOUT
}

exchanged() {
	fresh spot0
	set_model serial=42 power_cycle=1
	assert_file "$dev/in_pressure0_raw" 1048576
	assert_file "$dev/serialnumber" 42

	log_mark
	set_model fs2=1Torr power_cycle=1
	assert_file "$dev/in_pressure0_raw" ENODEV
	assert_logged 'FS2 has changed to "1Torr"'
	set_model fs2=none
	assert_file "$dev/in_pressure0_raw" EBADMSG
	set_model fs2=10Torr serial=530000001
	assert_file "$dev/in_pressure0_raw" 1048576
}

# supply MODEL SUPPLY
supply() {
	fresh "$1"
	assert_file "$SIM/$2/enabled" 1
	unbind
	assert_file "$SIM/$2/enabled" 0
	rebind
}

suspend() {
	fresh spot4
	fresh spot0
	start_capture pressure0
	fresh spot2
	start_capture pressure0
	put "$SIM/supply0/enables" 0
	put "$SIM/supply1/enables" 0
	take 5 0x100000

	suspend_resume
	assert_within 210 assert_file "$dev/in_pressure0_raw" 1048576
	assert_file "$SIM/supply0/enables" 1
	assert_file "$SIM/supply1/enables" 1
	for name in spot0 spot2; do
		use $name
		take 200 0x100000
		stop_capture
		assert_eq "$first $last $missing" "0 0 0" "wrong values"
	done
	for name in spot0 spot2 spot4; do
		use $name
		assert_file "$dev/in_temp_raw" 2097152
		resets 1 1
		assert_file "$dev/timeout_count" 0
		assert_file "$dev/recovery_count" 0
	done
}

resume_without_rdy() {
	fresh spot4
	suspend_resume
	assert_within 210 assert_file "$dev/in_temp_raw" 2097152
}

supply_fails_on_resume() {
	fresh spot2
	put "$SIM/supply0/fail_enable" 1
	suspend_resume
	assert_file "$dev/in_temp_raw" EIO
	put "$SIM/supply0/fail_enable" 0
	assert_file "$dev/in_temp_raw" 2097152
}

killable() {
	fresh spot0 cycle_us=2000000
	assert_killable "$dev/in_pressure0_raw"
	start_capture pressure0
	assert_killable "/dev/${dev##*/}"
	stop_capture
	fresh spot1 cycle_us=2000000
	set_model power_cycle=1
	assert_killable "$dev/in_pressure0_raw"
	# This one waits behind a read that waits for the sensor.
	cat "$dev/in_pressure0_raw" >/dev/null &
	reader=$!
	usleep 200000
	assert_killable "$dev/serialnumber"
	assert wait $reader
}

for sensor in "spot0:with" "spot1:without"; do
	how="${sensor#*:} RDY/"
	run_test "$how: each error bit gives ENODATA, and has a name" error_bits "${sensor%:*}"
	run_test "$how: a read resets a sensor that needs it" reads_recover "${sensor%:*}"
	run_test "$how: a slow start is waited for" slow_start "${sensor%:*}"
	run_test "$how: a crash that outlasts its reset gives ENODATA" lasting_crash "${sensor%:*}"
	run_test "$how: a capture goes on after a crash" captures_recover "${sensor%:*}"
	run_test "$how: a sensor that is away gives ETIMEDOUT" unplugged "${sensor%:*}"
	run_test "$how: the controller's error is passed on" failing_bus "${sensor%:*}"
done
run_test "without RDY/: traffic does not hide the summary error bit" summary_bit
run_test "status_available names every bit" status_names
run_test "a capture goes on after silence or a power cycle" silence
run_test "a stuck RDY/ gives ETIMEDOUT" stuck_rdy
run_test "a reading that got no status leaves none behind" no_stale_status
run_test "a sensor with another range delivers nothing" exchanged
run_test "the supply is on while the driver is bound" supply spot2 supply0
run_test "suspend cuts the supply, and captures go on after resume" suspend
run_test "without RDY/: a read works 0.2 s after resume" resume_without_rdy
run_test "a supply that failed on resume is tried again" supply_fails_on_resume
run_test "a blocked read can be killed" killable
put "$SIM/trigger0/period_us" 0
restore spot0 spot1 spot2 spot4
finish
