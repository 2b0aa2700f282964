#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# A hostile wire, during a capture of sensor 1, whose value is always 32760.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

good() {
	holds "$CH1/in_distance_raw" 32760
}

# The documented recovery time is 1 s.
recovers() {
	assert_soon 1 good
	put "$USB/led1_mode" rxd
	shows out/led1 rxd
	put "$USB/led1_mode" txd
}

# suffers CONTROL VALUE: for a while, and then not
suffers() {
	start "$CH1"
	usleep 20000
	for round in $(seq "$(rounds 1 10)"); do
		model seed $((SEED + round)) "$1" "$2"
		usleep 100000
		model "$1" 0
		usleep 30000
		recovers
	done
	stop "$CH1"
	ramp "$CH1" 8192 0 65520
	assert_range "$GOOD" 5 8192 "good samples"
}

# ... and the protocol can tell
no_wrong_value() {
	suffers "$@"
	assert_eq "$WRONG" 0 "wrong values"
}

# ... and the converter counts it
counted() {
	count "$USB/damaged_count"
	"$@"
	grew 1 1000000
}

sensor_noise() {
	model ch1/streaming 0
	start "$CH1"
	awk -v seed="$SEED" -v n="$(rounds 1500 15000)" \
		'BEGIN { srand(seed); while (n--) printf "%c", 1 + rand() * 255 }' >/tmp/noise
	printf '\200\200\200\200\200\200\200\200' | cat - /tmp/noise >"$M/rx1"
	usleep 250000
	assert_file "$CH1/in_distance_raw" ETIMEDOUT
	model ch1/streaming 1
	recovers
	stop "$CH1"
	ramp "$CH1" 8192 0 65520
	assert_eq "$WRONG" 0 "wrong values"
	assert_range "$DAMAGED" 300 8192 "damaged samples"
}

# mute CONTROL: nothing comes back, which is an error and changes nothing
mute() {
	assert_soon 1 good
	model "$1" 1
	assert_eq "$(sysio write "$USB/led1_mode" trigger_in)" ETIMEDOUT
	assert_file "$CH1/in_distance_raw" ETIMEDOUT
	has "$CH1" in_distance_status ok
	model "$1" 0
	assert_soon 1 good
	has "$USB" led1_mode txd
}

deaf_port() {
	exec 3<>"$TTY2"
	count "$USB/lost_count"
	model deaf 1
	printf 'LOST\n' >&3
	assert_soon 3 holds "$USB/lost_count" $((BEFORE + 5))
	model deaf 0 ch2/baud 0 ch2/sent ""
	printf 'SENT\n' >&3
	assert_soon 2 holds "$M/ch2/sent" SENT
	exec 3<&-
}

late_replies() {
	count "$USB/retry_count"
	model reply_delay_ms 300
	has "$USB" fpga_version 7
	grew 1
	model reply_delay_ms 0
	recovers
}

wrong_parity() {
	put "$CH1/parity" even
	model ch1/value 0
	assert_file "$CH1/in_distance_raw" EBADMSG
	model ch1/value 32760
	put "$CH1/parity" none
	recovers
}

quiet_log() {
	assert_range "$(log_since | grep -c ' if2004 ')" 2 "$(rounds 25 100)" "lines in the log"
}

without_udev
model ch1/rate 300
put "$CH1/sensor_model" ild1420
log_mark
run_test "random bytes on USB" counted no_wrong_value garbage 300
run_test "a flood of them" counted no_wrong_value flood 100000
run_test "a byte lost on USB" counted no_wrong_value lose_bytes 1
run_test "flipped bits, which USB's own checksum has to catch" suffers flip_every 7
run_test "packets without a header" no_wrong_value runts 20
run_test "packets of one byte" no_wrong_value packet_limit 1
run_test "a halted bulk-IN endpoint" counted no_wrong_value fail_in 3
run_test "bytes lost on the sensor's line" no_wrong_value ch1/lose_bytes 4
run_test "noise on the sensor's line" sensor_noise
run_test "a silent bridge" mute silent
run_test "a dead converter" mute dead
run_test "a bridge that takes nothing" mute deaf
run_test "output that cannot be sent is counted" deaf_port
run_test "late replies" late_replies
run_test "parity errors without end" wrong_parity
run_test "none of it floods the log" quiet_log
end
