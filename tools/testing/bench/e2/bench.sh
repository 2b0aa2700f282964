#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# E2 at 5 kHz, where the 27 clocks of a frame take 5.4 ms. The sensors are EE871,
# which keep answering while they measure. The model's CPU time is taken out of
# both sides.

# shellcheck source=tools/testing/bench/lib.sh
. /tests/bench/lib.sh

WIRE=$SIM/e2-bench
LIMIT_NS=5400000
FRAMES_PER_SCAN=7
# Seven frames at 90 % of the limit take 42 ms.
PACED_US=41900
LENGTH=4096

calc() {
	awk "BEGIN { printf \"%.4f\", $1 }"
}

# sensors COUNT: sets devices to the first so many
sensors() {
	devices=
	for dev in /sys/bus/platform/devices/e2-bench/iio:device*; do
		read -r label <"$dev/label"
		[ "${label##*.}" -ge "$1" ] || devices="$devices $dev"
	done
}

total() {
	sum=0
	for dev in $devices; do
		read -r count <"$dev/$1_count"
		sum=$((sum + count))
	done
	echo "$sum"
}

set_period() {
	for trigger in "$SIM"/e2-trigger?; do
		put "$trigger/period_us" "$1"
	done
}

# capture SENSORS PERIOD_US SECONDS: sets share, cpu_us, lost, retries and slow
capture() {
	sensors "$1"
	index=0
	for dev in $devices; do
		put "$dev/trigger/current_trigger" "sim-e2-trigger$((index / 2))"
		put "$dev/scan_elements/in_concentration0_co2_en" 1
		put "$dev/buffer/length" "$LENGTH"
		put "$dev/buffer/enable" 1
		# Identifies the sensor.
		read -r _ <"$dev/in_concentration0_co2_raw"
		index=$((index + 1))
	done
	set_period "$2"
	if [ "$mode" = load ]; then await_start 0; else sleep 0.5; fi

	lost=$(total lost)
	retries=$(total retry)
	put "$WIRE/slow_clocks" 0
	model=$(model_cpu_ns e2-bench)
	busy=$(cpu_busy_ns)
	put "$WIRE/frames" 0
	read -r start _ </proc/uptime
	sleep "$3"
	read -r frames <"$WIRE/frames"
	read -r end _ </proc/uptime
	busy=$(($(cpu_busy_ns) - busy))
	model=$(($(model_cpu_ns e2-bench) - model))
	lost=$(($(total lost) - lost))
	retries=$(($(total retry) - retries))
	read -r slow <"$WIRE/slow_clocks"

	set_period 0
	for dev in $devices; do
		put "$dev/buffer/enable" 0
		put "$dev/trigger/current_trigger" ""
	done
	holds "$WIRE/violations" 0 || fail "the driver broke the protocol"
	share=$(calc "$frames * $LIMIT_NS / ($end - $start) / 1e9")
	cpu_us=$(calc "($busy - $model) / $frames / 1000")
}

# Short enough to stay clear of the throttling of real-time tasks
baseline() {
	scans=18
	frames=$((scans * FRAMES_PER_SCAN))
	modprobe -a i2c-gpio i2c-dev
	set -- /sys/bus/platform/devices/e2-baseline/i2c-*
	model=$(model_cpu_ns e2-baseline)
	busy=$(cpu_busy_ns)
	ns=$(e2-baseline "/dev/${1##*/}" "$scans") || fail "the baseline failed"
	busy=$(($(cpu_busy_ns) - busy))
	model=$(($(model_cpu_ns e2-baseline) - model))
	holds "$SIM/e2-baseline/violations" 0 || fail "the baseline broke the protocol"
	base_share=$(calc "$frames * $LIMIT_NS / $ns")
	base_cpu_us=$(calc "($busy - $model) / $frames / 1000")
}

alone() {
	baseline

	# Triggers come faster than scans, so that the bus never waits.
	for sensors in 2 8; do
		capture "$sensors" 20000 10
		result "$sensors sensors" "frame rate" "of limit" "$share" "$base_share" ">=0.9"
		result "$sensors sensors" "CPU per frame" us "$cpu_us" "$base_cpu_us" "ratio<=0.1"
	done

	capture 1 "$PACED_US" 10
	result "1 sensor, paced" "frame rate" "of limit" "$share" "$base_share" ">=0.9"
	result "1 sensor, paced" "CPU per frame" us "$cpu_us" "$base_cpu_us" "ratio<=0.1"
	result "1 sensor, paced" "lost" scans "$lost" - "<=0"

	short_us=$cpu_us LENGTH=40960
	capture 1 "$PACED_US" 5
	result "ten times the buffer" "CPU per frame" us "$cpu_us" "$short_us" "ratio<=1.05"

	memory "eight sensors" /sys/bus/platform/drivers/epluse-e2 e2-bench
}

load() {
	capture 2 20000 $(($1 + 1))
	result "2 sensors" "frame rate" "of limit" "$share" - ">=0.9"
	result "2 sensors" "retries" frames "$retries" - "<=0"
	result "2 sensors" "below 500 Hz" clocks "$slow" - "<=0"
}

mode=$1
case $mode in
alone) alone ;;
load) load "$2" ;;
esac
