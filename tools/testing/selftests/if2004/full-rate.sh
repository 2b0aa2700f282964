#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
#
# The limit of the wire: 8 MBaud on all four channels.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

full_rate() {
	n=0
	for device in "$CH1" "$CH2" "$CH3" "$CH4"; do
		n=$((n + 1))
		model sensor$n ild2300 ch$n/baud 0 ch$n/rate 0 ch$n/step 1
		set_all "$device" baud_rate 8000000 sensor_model ild2300 buffer/length 262144
	done
	exec 3<"$TTY4"
	for device in "$CH1" "$CH2" "$CH3" "$CH4"; do
		start "$device"
	done
	assert_eq "$(if2004-port ramp 70000 <&3)" 70000
	exec 3<&-
	stop "$CH1" "$CH2" "$CH3" "$CH4"
	for device in "$CH1" "$CH2" "$CH3" "$CH4"; do
		ramp "$device" 60000 1 65520
		assert_eq "$GOOD $WRONG" "60000 0"
	done
	shows dropped 0
}

all_at_full_rate() {
	for n in 1 2 3 4; do
		model ch$n/triggered 1 ch$n/numbered 1
		put "$USB/sensor${n}_trigger" timer1
	done
	put "$ALL/buffer/length" 65536
	pulse 3750
	start_all
	usleep 50000
	shots 4
	pulse 0
	assert_range "$ASSUMED" 13000 65536 scans
	assert_eq "$WRONG $JUMPS $SILENT $DAMAGED $UNALIGNED $MARKERS" "0 0 0 0 0 0"
}

overrun() {
	[ "$(if2004-port counts <&4)" != "0 0 0" ]
}

unread_port() {
	model sensor3 ild2300 ch3/baud 0 ch3/rate 0 sensor2 ild1420 ch2/step 1 ch2/rate 500
	put "$CH2/baud_rate" 921600
	put "$CH3/baud_rate" 8000000
	exec 3<"$TTY2" 4<"$TTY3"
	assert_soon 10 overrun
	assert_eq "$(if2004-port ramp 1000 <&3)" 1000
	assert_match "$(if2004-port counts <&4)" "0 0 [1-9]*"
	assert_not holds "$USB/lost_count" 0
	exec 3<&- 4<&-
}

without_udev
run_test "a port that nobody reads holds up no other" unread_port
run_test "nothing is lost through IIO or a tty" full_rate
run_test "nor through if2004-all" all_at_full_rate
end
