# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh disable=SC2034 # the variables are for the scripts
#
# What the IF2004/USB's scripts share. All of it avoids forks, which are slow.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

DRIVER=/sys/bus/usb/drivers/if2004

# use 0|1|2: talk about that converter. Sets M, its model, and HOST.
use() {
	HOST=/sys/bus/platform/devices/dummy_hcd.$1
	case $1 in
	0) M=$SIM/if2004 ;;
	1) M=$SIM/if2004b ;;
	2) M=$SIM/if2004c ;;
	esac
}

# Sets USB, the interface's folder, if the host has found the device.
enumerated() {
	set -- "$HOST"/usb*/*-1/*-1:1.0
	USB=$1
	[ -d "$USB" ]
}

# Sets CH1 to CH4, INPUTS, ALL, TTY1 to TTY4, GPIO and PWM, if the driver has made them all.
bound() {
	enumerated || return
	TTY4=
	for _dir in "$USB"/iio:device* "$USB"/ttyUSB*/tty/*; do
		[ -d "$_dir" ] || return
		case $_dir in
		*/tty/*) read -r _what <"$_dir/device/port_number" ;;
		*) read -r _what <"$_dir/name" ;;
		esac
		case $_what in
		if2004-ch1) CH1=$_dir ;;
		if2004-ch2) CH2=$_dir ;;
		if2004-ch3) CH3=$_dir ;;
		if2004-ch4) CH4=$_dir ;;
		if2004-inputs) INPUTS=$_dir ;;
		if2004-all) ALL=$_dir ;;
		0) TTY1=/dev/${_dir##*/} ;;
		1) TTY2=/dev/${_dir##*/} ;;
		2) TTY3=/dev/${_dir##*/} ;;
		3) TTY4=/dev/${_dir##*/} ;;
		esac
	done
	set -- "$USB"/gpiochip* "$USB"/pwm/pwmchip*
	GPIO=${1##*/} PWM=$2
	[ -c "$TTY4" ]
}

gone() {
	! enumerated
}

plug() {
	model "$@" plugged 1
	assert_soon 10 bound
}

unplug() {
	model plugged 0
	assert_soon 5 gone
}

unbind() {
	put "$DRIVER/unbind" "${USB##*/}"
}

bind() {
	put "$DRIVER/bind" "${USB##*/}" && assert bound
}

# Starts the converter afresh from its flash, with these controls set.
# shellcheck disable=SC2120 # the scripts pass some
restart() {
	unbind
	model defaults 1 "$@" power_cycle 1
	bind
}

# has FOLDER FILE VALUE...
has() {
	_folder=$1
	shift
	while [ $# != 0 ]; do
		assert_file "$_folder/$1" "$2"
		shift 2
	done
}

model() {
	set_all "$M" "$@"
}

shows() {
	has "$M" "$@"
}

# count FILE: sets BEFORE. Then "grew MIN [MAX]" checks the rise.
count() {
	_counter=$1
	read -r BEFORE <"$1"
}

grew() {
	read -r _got <"$_counter"
	assert_range $((_got - BEFORE)) "$1" "${2:-$1}" "rise of ${_counter##*/}"
}

# start DEVICE: enables its buffer, with the value and the status
start() {
	for _file in "$1"/scan_elements/in_[cdi]*_en; do
		put "$_file" 1
	done
	put "$1/buffer/enable" 1
}

stop() {
	for _device; do
		put "$_device/buffer/enable" 0
	done
}

# samples DEVICE: what arrives until the stream pauses; see if2004-scans.c
samples() {
	if2004-scans list <"/dev/${1##*/}"
}

# ramp DEVICE COUNT STEP WRAP: sets GOOD, INVALID, DAMAGED, LOST and WRONG
ramp() {
	# shellcheck disable=SC2046 # five numbers
	set -- $(if2004-scans ramp "$2" "$3" "$4" <"/dev/${1##*/}")
	GOOD=$1 INVALID=$2 DAMAGED=$3 LOST=$4 WRONG=$5
}

reads() {
	put "$CH1/sensor_model" ild1420
	has "$CH1" in_distance_raw 32760
}

left_nothing() {
	set -- "$USB"/iio:device* "$USB"/ttyUSB* "$USB"/gpiochip* "$USB"/pwm/* "$USB/led1_mode"
	for file; do
		assert test ! -e "$file"
	done
}

# Resets the port, and waits until the driver has set the converter up again.
usb_reset() {
	count "$USB/recovery_count"
	model usb_reset 1
	assert_soon 5 holds "$USB/recovery_count" $((BEFORE + 1))
}

# Runs the sensors' triggers from timer 1: pulse PERIOD_NS, or "pulse 0" to stop.
pulse() {
	[ -d "$PWM/pwm0" ] || put "$PWM/export" 0
	if [ "$1" = 0 ]; then
		set_all "$PWM" pwm0/enable 0 pwm0/duty_cycle 0 unexport 0
	else
		set_all "$PWM/pwm0" period "$1" duty_cycle $(($1 / 4)) enable 1
	fi
}

# Enables the buffer of if2004-all, with the scans that if2004-shots reads.
start_all() {
	for _file in "$ALL"/scan_elements/in_distance?_en "$ALL"/scan_elements/in_index?_en \
		"$ALL/scan_elements/in_timestamp_en" "$ALL/buffer/enable"; do
		put "$_file" 1
	done
}

# shots SENSORS: ends that capture, and sets the variables that if2004-shots.c lists
shots() {
	read -r _edges <"$M/ch1/edges"
	stop "$ALL"
	# shellcheck disable=SC2086 # two numbers
	if2004-shots "$1" $_edges <"/dev/${ALL##*/}" >/tmp/shots
	read -r _found </tmp/shots
	echo "$_found"
	eval "$_found"
}

# udev would start several programs for each binding, and ftdi_sio would need it. It stays off
# until a script needs it.
without_udev() {
	[ -e /run/udev/control ] || return 0
	udevadm settle
	udev_off
	[ ! -d /sys/module/ftdi_sio ] || rmmod ftdi_sio
}

with_udev() {
	[ ! -e /run/udev/control ] || return 0
	udev_on
	restart
	udevadm settle
}

# Leaves the converter as it was at boot.
end() {
	use 0
	without_udev
	bound && restart
	finish
}

# For the debug kernel's own scripts, where a binding takes seconds. They need no fresh one.
end_briefly() {
	model defaults 1
	finish
}

use 0
bound
