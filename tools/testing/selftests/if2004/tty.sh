#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# The four serial ports.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

port() {
	if2004-port "$@" <&3
}

right_port() {
	model sensor1 none sensor2 none sensor3 none sensor4 none
	exec 3<"$TTY1" 4<"$TTY2" 5<"$TTY3" 6<"$TTY4"
	printf '\047\145\211' >"$M/rx1"
	printf '\r\n\003\021\023' >"$M/rx2"
	printf '\377\000' >"$M/rx4"
	assert_eq "$(port read)" "27 65 89"
	assert_eq "$(if2004-port read <&4)" "0d 0a 03 11 13"
	assert_eq "$(if2004-port read <&5)" ""
	assert_eq "$(if2004-port read <&6)" "ff 00"
	shows ch1/sent_bytes 0 ch2/sent_bytes 0
	exec 3<&- 4<&- 5<&- 6<&-
	shows out/fifo1 off out/fifo4 off
}

command_and_reply() {
	model sensor3 ild2300 ch3/streaming 0 ch3/reply OK
	exec 3<>"$TTY3"
	printf 'GETINFO ALL\n' >&3
	assert_eq "$(port read)" "4f 4b 0d 0a 2d 3e"
	shows ch3/sent "GETINFO ALL" ch3/sent_bytes 12 ch1/sent_bytes 0
	exec 3<&-
}

baud_rates() {
	exec 3<"$TTY2"
	assert_eq "$(port get)" "695652 8N1"
	for pair in 921600:923077 8000000:8000000 733:733 905000:905660 691200:695652; do
		assert_eq "$(port set "${pair%:*}" 8N1)" "${pair#*:} 8N1"
		shows out/baud2 "${pair#*:}"
	done
	shows out/baud1 695652
	for rate in 732 8000001 0 4294967295; do
		assert_eq "$(port set $rate 8N1)" "695652 8N1"
	done
	assert stty 115200 <&3
	assert_eq "$(stty speed <&3)" 115200
	has "$CH2" baud_rate 115108
	exec 3<&-
}

rate_from_sysfs() {
	put "$CH2/baud_rate" 9600
	exec 3<"$TTY2"
	assert_eq "$(port get)" "9600 8N1"
	# Within 2 % of 921600, which has another divisor
	set_all "$CH2" baud_rate 905660 parity even
	assert_eq "$(port get)" "905660 8E1"
	stty -echo <&3
	shows out/baud2 905660 out/parity2 even
	put "$CH2/parity" none
	exec 3<&-
}

formats() {
	exec 3<"$TTY4"
	assert_eq "$(port set 9600 8E1)" "9600 8E1"
	shows out/parity4 even out/parity3 none
	assert_eq "$(port set 9600 7N2H)" "9600 8N1"
	assert_eq "$(port set 9600 8O1)" "9600 8N1"
	assert_eq "$(port set 9600 8S1)" "9600 8N1"
	shows out/parity4 none
	exec 3<&-
}

# 2 is DTR, 4 RTS, and 160 CTS, DCD and DSR.
modem_lines() {
	exec 3<"$TTY4"
	model writes 0 vendor_requests 0
	assert_eq "$(port modem)" "166 164 162 166"
	shows writes 0 vendor_requests 0
	exec 3<&-
}

long_output() {
	model sensor1 ild1420 ch1/streaming 0 ch1/baud 0
	exec 3<>"$TTY1"
	assert_eq "$(port set 230400 8N1)" "230769 8N1"
	seq 1000 1299 | tr -d '\n' | tee /tmp/sent >&3
	assert_eq "$(port set 9600 8N1)" "9600 8N1"
	shows ch1/sent_cut 0
	assert cmp /tmp/sent "$M/ch1/sent"
	exec 3<&-
}

parity_errors() {
	model sensor2 ild1420 ch2/streaming 0 ch2/baud 0 ch2/parity 1 sensor1 none
	exec 3<"$TTY2" 4<"$TTY1"
	assert_eq "$(port set 921600 8E1)" "923077 8E1"
	for errors in 1 2; do
		model ch2/parity_errors 1 ch2/burst 1
		assert_match "$(port read)" "?? ?? ??"
		assert_eq "$(port counts)" "$errors 0 0"
		shows reg/1a 0x0000
	done
	assert_eq "$(if2004-port counts <&4)" "0 0 0"
	put "$CH2/parity" none
	exec 3<&- 4<&-
}

unused_channel() {
	model sensor2 ild1420 ch2/baud 0 ch2/value 0
	put "$CH2/parity" even
	exec 4<"$TTY1"
	model writes 0
	usleep 100000
	shows writes 0 reg/1a 0x0200
	model ch2/parity 1
	exec 3<"$TTY2"
	shows reg/1a 0x0000
	put "$CH2/parity" none
	exec 3<&- 4<&-
}

overflow() {
	model sensor1 ild1420 ch1/baud 0 fifo_size 64
	put "$CH1/baud_rate" 921600
	exec 3<"$TTY1"
	model silent 1
	usleep 150000
	model fifo_size 8192 silent 0
	assert_soon 2 holds "$M/reg/1a" 0x0000
	assert_eq "$(port counts)" "0 1 0"
	has "$USB" overflow_count 1
	exec 3<&-
}

in1_high() {
	model defaults 1 inputs 7 ch1/step 1
	put "$CH1/baud_rate" 921600
	exec 3<"$TTY1"
	assert_eq "$(port ramp 200)" 200
	exec 3<&-
}

without_udev
run_test "bytes appear unchanged on their own port, and are not echoed" right_port
run_test "a command reaches its sensor, and the reply comes back" command_and_reply
run_test "any rate in range is set, and the real one reported" baud_rates
run_test "a port shows the rate and parity set in sysfs, and keeps them" rate_from_sysfs
run_test "even parity is taken; other formats are not reported as taken" formats
run_test "DTR and RTS can be set and read, and change nothing" modem_lines
run_test "long output arrives whole, and draining waits for the line" long_output
run_test "each parity error is counted, and the flag cleared" parity_errors
run_test "parity errors of a closed port cause no traffic" unused_channel
run_test "an overflow is counted, and the flag cleared" overflow
run_test "no byte is lost while IN1 is high" in1_high
end
