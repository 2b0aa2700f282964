#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The IF2004/USB with its wires full: 266,667 values a second from each sensor.
# CPU figures leave the model out, but not dummy_hcd, which copies every byte
# and polls every 125 us on both sides.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. /tests/selftests/if2004/common.sh
# shellcheck source=tools/testing/bench/lib.sh
. /tests/bench/lib.sh

CASE="4 x 8 MBaud"
LENGTH=10
FTDI=/sys/bus/usb/drivers/ftdi_sio

fill_wires() {
	n=0
	for device in "$CH1" "$CH2" "$CH3" "$CH4"; do
		n=$((n + 1))
		model sensor$n ild2300 ch$n/baud 0 ch$n/rate 0 ch$n/step 1
		set_all "$device" baud_rate 8000000 sensor_model ild2300 \
			buffer/length 65536 buffer/watermark 4096
	done
}

# stream WAY SECONDS NODE...: sets RATE in thousands a second, MISSING, CPU in percent, and
# COST in ns a value
stream() {
	way=$1 seconds=$2
	shift 2
	before=$(($(cpu_busy_ns) - $(model_cpu_ns if2004)))
	if2004-bench "$way" stream "$seconds" "$@" >/tmp/if2004.out || fail "no stream through $way"
	used=$(($(cpu_busy_ns) - $(model_cpu_ns if2004) - before))
	read -r values MISSING </tmp/if2004.out
	RATE=$((values / seconds / 1000))
	CPU=$(awk "BEGIN { printf \"%.1f\", $used / $seconds / 1e7 }")
	COST=$((used / values))
}

# capture SECONDS DEVICE...
capture() {
	seconds=$1 nodes=
	shift
	for device; do
		start "$device"
		nodes="$nodes /dev/${device##*/}"
	done
	# shellcheck disable=SC2086 # a list of nodes
	stream iio "$seconds" $nodes
	stop "$@"
}

# A timer triggers all four, as fast as their wires allow.
capture_all() {
	for n in 1 2 3 4; do
		model ch$n/triggered 1 ch$n/numbered 1
		put "$USB/sensor${n}_trigger" timer1
		put "$ALL/scan_elements/in_distance${n}_en" 1
	done
	pulse 3750
	set_all "$ALL" scan_elements/in_index0_en 1 scan_elements/in_timestamp_en 1 \
		buffer/length 65536 buffer/watermark 4096 buffer/enable 1
	stream all "$1" "/dev/${ALL##*/}"
	stop "$ALL"
	pulse 0
	fill_wires
}

# lone WAY NODE: prints the longest delay in us
lone() {
	delays=$(if2004-bench "$1" lone 200 "$2" "$M/rx1") || fail "no lone sample through $1"
	echo "${delays#* }"
}

streaming() {
	model ch1/streaming "$1" ch2/streaming "$1" ch3/streaming "$1" ch4/streaming "$1"
}

baseline() {
	modprobe ftdi_sio
	udevadm control --stop-exec-queue
	unbind
	put "$FTDI/bind" "${USB##*/}"
	set -- "$USB"/ttyUSB*
	put "$1/latency_timer" 1
	stream ftdi $LENGTH "/dev/${1##*/}"
	base_rate=$RATE base_missing=$MISSING base_cpu=$CPU
	streaming 0
	base_lone=$(lone ftdi "/dev/${1##*/}")
	put "$FTDI/unbind" "${USB##*/}"
	bind
	udevadm control --start-exec-queue
	udevadm settle
}

alone() {
	fill_wires
	baseline

	fill_wires
	capture $LENGTH "$CH1" "$CH2" "$CH3" "$CH4"
	result "$CASE, IIO" "values" k/s "$RATE" "$base_rate" ">=1060"
	result "$CASE, IIO" "lost in $LENGTH s" values "$MISSING" "$base_missing" "<=0"
	result "$CASE, IIO" CPU % "$CPU" "$base_cpu" "ratio<=0.35"
	result "$CASE, IIO" "CPU for a value" ns "$COST" - -

	capture_all $LENGTH
	result "$CASE, if2004-all" "values" k/s "$RATE" "$base_rate" ">=1060"
	result "$CASE, if2004-all" "lost in $LENGTH s" shots "$MISSING" "$base_missing" "<=0"
	result "$CASE, if2004-all" CPU % "$CPU" "$base_cpu" "ratio<=0.5"

	capture 2 "$CH1"
	result "1 x 8 MBaud, IIO" "CPU for a value" ns "$COST" - -
	short_cost=$COST
	put "$CH1/buffer/length" 655360
	capture 2 "$CH1"
	result "ten times the buffer" "CPU for a value" ns "$COST" "$short_cost" "ratio<=1.05"

	stream tty $LENGTH "$TTY1" "$TTY2" "$TTY3" "$TTY4"
	result "$CASE, ttys" "values" k/s "$RATE" "$base_rate" ">=1060"
	result "$CASE, ttys" "lost in $LENGTH s" values "$MISSING" "$base_missing" "<=0"
	result "$CASE, ttys" CPU % "$CPU" "$base_cpu" -

	streaming 0
	result "lone sample, tty" "longest delay" us "$(lone tty "$TTY1")" "$base_lone" "<=2000"
	put "$CH1/buffer/watermark" 1
	start "$CH1"
	result "lone sample, IIO" "longest delay" us "$(lone iio "/dev/${CH1##*/}")" \
		"$base_lone" "<=2000"
	stop "$CH1"
	memory "one converter" /sys/bus/usb/drivers/if2004 "${USB##*/}"
}

load() {
	fill_wires
	await_start 0
	capture $(($1 + 1)) "$CH1" "$CH2" "$CH3" "$CH4"
	result "$CASE, IIO" "values" k/s "$RATE" - -
	result "$CASE, IIO" lost values "$MISSING" - -
}

case $1 in
alone) alone ;;
load) load "$2" ;;
esac
model defaults 1
