#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The ODC1202 beside a termios loop. A request and its reply take 37.5 ms, so the
# limit is 26.67 polls a second. CPU figures leave out the model's own time.

# shellcheck source=tools/testing/bench/lib.sh
. /tests/bench/lib.sh

TARGET='>=25.87'
LENGTH=256

# device MODEL: its IIO device
device() {
	[ "$1" != odc1202 ] || set -- odc1202-model
	iio_device odc1202 "*/$1/*"
}

# buffers 0|1 MODEL...
buffers() {
	state=$1
	shift
	for model; do
		folder=$(device "$model")
		if [ "$state" = 1 ]; then
			put "$folder/scan_elements/in_distance_en" 1
			put "$folder/scan_elements/in_timestamp_en" 1
			put "$folder/buffer/length" "$LENGTH"
		fi
		put "$folder/buffer/enable" "$state"
	done
}

# measure SECONDS MODEL...: sets $rate (of the slowest), $missed and $cpu_us (a sample)
measure() {
	seconds=$1 readers=
	shift
	for model; do
		put "$SIM/$model/measurement_step" 1
		if [ "$model" = odc1202-tty ]; then
			echo "tty /dev/$(cat "$SIM/$model/tty")"
		else
			buffers 1 "$model"
			echo "iio /dev/${folder##*/}"
		fi >"/tmp/$model.node"
	done

	before=$(($(cpu_busy_ns) - $(model_cpu_ns "$@")))
	for model; do
		read -r kind node <"/tmp/$model.node"
		odc1202-rate "$kind" "$node" "$seconds" >"/tmp/$model.rate" &
		readers="$readers $!"
	done
	for reader in $readers; do
		wait "$reader" || fail "a reader failed"
	done
	used=$(($(cpu_busy_ns) - $(model_cpu_ns "$@") - before))
	[ "$1" = odc1202-tty ] || buffers 0 "$@"

	samples=0 missed=0 slowest=999999
	for model; do
		read -r count millihertz gaps <"/tmp/$model.rate"
		samples=$((samples + count)) missed=$((missed + gaps))
		slowest=$((millihertz < slowest ? millihertz : slowest))
	done
	rate=$(printf %d.%03d $((slowest / 1000)) $((slowest % 1000)))
	cpu_us=$((used / samples / 1000))
}

# compare CASE BYTES: with a UART that interrupts for so many bytes at a time
compare() {
	put "$SIM/odc1202/rx_chunk" "$2"
	put "$SIM/odc1202-tty/rx_chunk" "$2"
	measure 20 odc1202-tty
	set -- "$1" "$rate" "$cpu_us" "$missed"
	measure 20 odc1202
	result "$1" rate polls/s "$rate" "$2" "$TARGET"
	result "$1" "CPU a sample" us "$cpu_us" "$3" -
	result "$1" missed samples "$missed" "$4" '<=0'
}

# read_ms PAUSE_MS: sets $ms to the time of one read from sysfs, after such a pause
read_ms() {
	read -r _ <"$folder/in_distance_raw"
	tick
	began=$NOW
	for _ in $(seq 50); do
		[ "$1" = 0 ] || usleep $(($1 * 1000))
		read -r _ <"$folder/in_distance_raw"
	done
	tick
	ms=$(((NOW - began) * 2 - $1 * 10))
	ms=$((ms / 10)).$((ms % 10))
}

# With an unsaved setting, a read that follows a pause has to check for a restart.
single_reads() {
	folder=$(device odc1202-3)
	read_ms 100
	plain_ms=$ms
	put "$folder/laser_power" 400
	read_ms 0
	result "unsaved setting" "a single read" ms "$ms" "$plain_ms" '<=53'
	read_ms 100
	result "the same after a pause" "a single read" ms "$ms" "$plain_ms" -
}

alone() {
	compare "16-byte FIFO" 16
	compare "back to back" 1
	one_sensor_us=$cpu_us LENGTH=2560
	measure 20 odc1202
	LENGTH=256
	result "ten times the buffer" "CPU a sample" us "$cpu_us" "$one_sensor_us" 'ratio<=1.05'

	measure 10 odc1202 odc1202-2 odc1202-3 odc1202-4
	result "four sensors" "rate of the slowest" polls/s "$rate" - "$TARGET"
	result "four sensors against one" "CPU a sample" us "$cpu_us" "$one_sensor_us" 'ratio<=1.2'

	put "$(device odc1202)/transfer_mode" continuous
	measure 10 odc1202
	put "$(device odc1202)/transfer_mode" polled
	result "continuous mode" rate frames/s "$rate" - -
	result "continuous mode" missed samples "$missed" - '<=0'

	single_reads
	serdev=$(readlink -f "$(device odc1202-2)/..")
	memory "one sensor" /sys/bus/serial/drivers/odc1202 "${serdev##*/}"
}

if [ "$1" = alone ]; then
	alone
else
	await_start 0
	measure $(($2 + 1)) odc1202
	result "back to back" rate polls/s "$rate" - "$TARGET"
	result "back to back" missed samples "$missed" - '<=0'
fi
