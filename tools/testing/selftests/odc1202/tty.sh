#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: more.dtso
# programs: ldattach sensorctl
#
# The line discipline and sensorctl attach, on the model's own UART, which checks the line

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

# ldattach opens the port as the last program left it.
any_line() {
	stty -F "/dev/$TTY" 9600 parenb cstopb crtscts echo ixon
	attach "$TTY" ldattach -d 29
	assert_file "$D/in_distance_raw" 3904
	assert_file "$D/name" odc1202
	assert_file "$D/label" "$TTY"
	assert_not stty -F "/dev/$TTY" 9600 >/dev/null 2>&1
	put "$D/laser_power" 17
	assert_file "$M/ram" "17${FACTORY#500}"
	detach
	assert_match "$(stty -F "/dev/$TTY" -a)" "*speed 19200 baud* -echo *"
}

refusals() {
	chmod 666 "/dev/$TTY"
	assert_match "$(as_user ldattach -d 29 "/dev/$TTY" 2>&1)" "*not permitted*"
	assert_match "$(as_user sensorctl attach "/dev/$TTY" 2>&1)" "*takes root"
	chmod 600 "/dev/$TTY"
	assert_match "$(ldattach -d 29 /dev/ptmx 2>&1)" "*not supported*"
	assert_eq "$(ls /sys/class/odc1202)" "" "attached ports"
}

streaming() {
	attach "$TTY" "$@"
	put "$D/laser_power" 400
	put "$D/transfer_mode" continuous
	start_capture distance
	assert_eq "$(scans 5 | tally)" "5 x 3904"
	assert_file "$M/param/rs232mode" 1
}

# The port is closed under a reader, and nothing can be received any more.
killed_in_stream() {
	streaming ldattach -d 29
	assert_not rmmod odc1202 2>/dev/null
	blocked_reader
	detach KILL
	reader_ends
	assert_file "$M/ram" "400${FACTORY#500}"
	assert_file "$M/half_request" 0
}

# taught_in_stream MODE SIGNAL COMMAND...: the sensor is left in MODE, and with the button's work
taught_in_stream() {
	mode=$1 signal=$2
	shift 2
	streaming "$@"
	model button=1
	usleep 100000
	detach "$signal"
	assert_file "$M/ram" "400 $mode 512 0 0 0 1 1023 488 100 0 1 8192 30000 64 500"

	attach "$TTY" "$@"
	assert_file "$D/in_count3_raw" 488
	assert_file "$M/param/rs232mode" 0
	detach
}

# As an FTDI adapter does unless its latency is set
late_bytes() {
	model rx_chunk=31 measurement_step=8
	attach "$TTY" ldattach -d 29
	start_capture distance
	scans 10 >/tmp/scans
	assert_eq "$(wc -l </tmp/scans) $(steps /tmp/scans 8)" "10 0" "scans, and those missed"
	assert_file "$D/retry_count" 0
	detach
}

suspend() {
	streaming ldattach -d 29
	suspend_resume
	scans 1000 200 >/dev/null
	assert_eq "$(scans 5 | tally)" "5 x 3904"
	assert_file "$D/damaged_count" 0
	detach
}

options() {
	attach "$TTY" sensorctl attach --max-pixel 1024 --adc-max 1023 --slope-factor 512
	assert_soon 1 holds /tmp/holder "odc1202 $TTY: attached to /dev/$TTY"
	assert_file "$D/calibration_slope" 16
	assert_file "$D/teach_value_available" "[1 1 1024]"
	assert_file "$D/video_threshold_available" "[1 1 1023]"
	assert_match "$(sensorctl attach "/dev/$TTY" 2>&1)" "*/dev/$TTY is in use"
	assert_match "$(sensorctl read "$TTY")" "*odc1202 *$TTY *distance *3.904 *mm*"
	detach
	assert_eq $? 0 status
}

settings() {
	attach "$TTY" sensorctl attach
	assert sensorctl set "$TTY" sampling_frequency=2.5Hz distance_falling=-0.5mm \
		distance_falling_hysteresis=20um distance_falling_enable=on
	assert sensorctl save "$TTY" --file /tmp/saved
	detach

	attach "$TTY" sensorctl attach
	assert sensorctl restore "$TTY" --file /tmp/saved
	assert_file "$D/sampling_frequency" 2.500000
	assert_file "$D/events/in_distance_thresh_falling_value" -500
	assert_file "$D/events/in_distance_thresh_falling_hysteresis" 20
	assert_file "$D/events/in_distance_thresh_falling_en" 1
	assert_file "$D/events/in_distance_thresh_rising_en" 0
	detach
	rm /tmp/saved
}

# says STATUS PATTERN ARGUMENT...
says() {
	status=$1 pattern=$2
	shift 2
	text=$(sensorctl attach "$@" 2>&1)
	assert_eq $? "$status" "status of $*"
	assert_match "$text" "$pattern"
}

mistakes() {
	says 2 "*takes one serial port*"
	says 2 "*--slope-factor is 1024, or 512*" --slope-factor 1000 "/dev/$TTY"
	says 2 "*--max-pixel is at least 2" --max-pixel 1 "/dev/$TTY"
	says 1 "*cannot open /dev/nothing: No such file*" /dev/nothing
	says 1 "*/dev/null is not a serial port" /dev/null
}

# The serial core removes the tty's device first, and hangs up then.
port_removed() {
	streaming sensorctl attach
	set_all /sys/bus/platform/drivers/sim-odc1202 unbind odc1202-tty bind odc1202-tty
	assert_soon 1 gone $HOLDER || kill $HOLDER
	wait $HOLDER
	assert_eq "$? $(tail -n 1 /tmp/holder)" "0 odc1202 $TTY: /dev/$TTY has hung up"
	assert_not attached
}

number() {
	assert rmmod odc1202
	assert_not modprobe odc1202 ldisc=27 2>/dev/null
	assert_not modprobe odc1202 ldisc=31 2>/dev/null
	assert modprobe odc1202 ldisc=0
	assert_eq "$(grep -E 'n_|odc' /proc/tty/ldiscs | xargs)" "n_tty 0 n_null 27"
	says 1 "*has no line discipline*" "/dev/$TTY"

	assert rmmod odc1202
	assert modprobe odc1202 ldisc=12
	assert_eq "$(grep odc /proc/tty/ldiscs | xargs)" "odc1202 12"
	attach "$TTY" sensorctl attach
	detach

	# Either program gets the module loaded.
	for holder in "sensorctl attach" "ldattach -d 29"; do
		assert rmmod odc1202
		# shellcheck disable=SC2086 # it is a command
		attach "$TTY" $holder
		detach
	done
}

check_tty "ldattach needs no options, and the line's settings are then locked" any_line
check_tty "attaching needs root and a real port" refusals
check_tty "a holder that is killed leaves no stream running" killed_in_stream
check_tty "unless stopping it would undo a teach" taught_in_stream 1 KILL ldattach -d 29
check_tty "sensorctl attach ends that stream too" taught_in_stream 0 TERM sensorctl attach
check_tty "an adapter may hold bytes back for 16 ms" late_bytes
check_tty "capture goes on after suspend" suspend
check_tty "sensorctl attach takes the device tree's settings" options
check_tty "sensorctl keeps the sampling frequency and the set points" settings
check_tty "its mistakes get a clear message" mistakes
check_tty "it ends when the UART is removed" port_removed
check_tty "the discipline's number is a parameter" number
conclude
