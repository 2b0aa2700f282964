#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# A CDS530D at 1 kHz and 10 MHz, all five registers, against spidev with GPIO events.

# shellcheck source=tools/testing/bench/lib.sh
. /tests/bench/lib.sh

DRIVER=/sys/bus/spi/drivers/inficon-spot
SPI=/sys/bus/spi/devices/spi0.0
SENSOR=spot0
if [ -n "${OWN_BUS:-}" ]; then
	SPI=$(echo /sys/devices/platform/spi-530/spi_master/*/spi*.0) SENSOR=spot-many0
fi
MODEL=$SIM/$SENSOR
LENGTH=4096
CASE="1 kHz, 5 registers"

# quotient A B
quotient() {
	awk "BEGIN { printf \"%.2f\", $1 / $2 }"
}

# start DEVICE [CHANNEL]: all channels, or that one and the timestamp. Sets $node.
start() {
	for file in "$1"/scan_elements/in_${2:-*}_en "$1/scan_elements/in_timestamp_en"; do
		put "$file" 1
	done
	put "$1/buffer/length" "$LENGTH"
	put "$1/buffer/watermark" 100
	put "$1/buffer/enable" 1
	node=/dev/${1##*/}
}

# The driver reads the speed label when it binds.
bind_driver() {
	put "$DRIVER/unbind" "${SPI##*/}"
	put "$DRIVER/bind" "${SPI##*/}"
	for dev in "$SPI"/iio:device*; do
		[ -e "$dev" ] || fail "no IIO device"
	done
}

# The CPU's busy time without that of the models named
busy_ns() {
	echo $(($(cpu_busy_ns) - $(model_cpu_ns "$@")))
}

# measure MODE CYCLES ARGUMENT...: sets $cycles, $missed, and in us $cpu, $p50, $p999, $max
measure() {
	mode=$1 count=$2
	shift 2
	before=$(busy_ns "$SENSOR")
	counts=$(spot-bench "$mode" "$count" "$MODEL/clear_stats" "$@") || fail "spot-bench $mode"
	used=$(($(busy_ns "$SENSOR") - before))
	cycles=${counts% *} missed=${counts#* }
	cpu=$(quotient $used "${cycles}000")
	p50=$(quotient "$(cat "$MODEL/latency_p50_ns")" 1000)
	p999=$(quotient "$(cat "$MODEL/latency_p999_ns")" 1000)
	max=$(quotient "$(cat "$MODEL/latency_max_ns")" 1000)
}

measure_driver() {
	start "$dev"
	measure iio "$1" "$node"
	put "$dev/buffer/enable" 0
}

measure_baseline() {
	for chip in /sys/devices/platform/gpio/gpiochip*; do
		measure "$1" "$2" /dev/spidev0.0 "/dev/${chip##*/}" 25
	done
}

against_baseline() {
	measure_driver 60000
	set -- "$cycles" "$missed" "$p50" "$p999" "$max" "$cpu"

	give_to spidev spi0.0
	measure_baseline commands 60000
	result "$CASE" cycles count "$1" "$cycles" ">=60000"
	result "$CASE" missed cycles "$2" "$missed" "<=0"
	result "$CASE" "edge to last byte, median" us "$3" "$p50" "<=28"
	result "$CASE" "edge to last byte, 99.9 %" us "$4" "$p999" "<=100"
	result "$CASE" "edge to last byte, worst" us "$5" "$max" -
	result "$CASE" "CPU a sample" us "$6" "$cpu" "ratio<=0.65"

	measure_baseline message 2000
	result "baseline in one ioctl" "edge to last byte, median" us "$3" "$p50" -
	result "baseline in one ioctl" "CPU a sample" us "$6" "$cpu" "ratio<1"
	give_to inficon-spot spi0.0
}

long_buffer() {
	bind_driver
	measure_driver 3000
	short_cpu=$cpu LENGTH=40960
	measure_driver 3000
	LENGTH=4096
	result "ten times the buffer" "CPU a sample" us "$cpu" "$short_cpu" "ratio<=1.05"
}

# many COUNT: so many sensors on one bus. Their clocks differ, so their windows collide at times.
many() {
	names='' readers=''
	before=$(busy_ns spot-many0 spot-many1 spot-many2 spot-many3)
	for i in $(seq 0 $(($1 - 1))); do
		for path in /sys/devices/platform/spi-530/spi_master/*/spi*."$i"/iio:device*; do
			put "$SIM/spot-many$i/pattern" count
			put "$SIM/spot-many$i/cycle_percent" $((i * 3))
			start "$path"
			spot-bench iio 2000 "$SIM/spot-many$i/clear_stats" "$node" >"/tmp/spot.$i" &
			names="$names $path" readers="$readers $!"
		done
	done

	total=0 lost=0 i=0
	for pid in $readers; do
		wait "$pid" || fail "spot-bench iio"
		read -r cycles missed <"/tmp/spot.$i"
		total=$((total + cycles)) lost=$((lost + missed)) i=$((i + 1))
	done
	for path in $names; do
		put "$path/buffer/enable" 0
	done
	used=$(($(busy_ns spot-many0 spot-many1 spot-many2 spot-many3) - before))

	result "$1 on one bus" "CPU a sample" us "$(quotient $used "${total}000")" - -
	result "$1 on one bus" missed % "$(quotient $((100 * lost)) $total)" - -
}

# A Pi 5's controller, which takes an interrupt and a sleep for each transfer
sleeping_controller() {
	put "$SIM/spi/controller" dw
	sleep 1
	bind_driver
	start "$dev" pressure0
	measure combined 10000 "$node"
	put "$dev/buffer/enable" 0
	set -- "1 kHz, combined pressure, dw" "$missed" "$p50" "$cpu"

	give_to spidev spi0.0
	measure_baseline two 10000
	result "$1" "missed of 10,000" cycles "$2" "$missed" "<=0"
	result "$1" "edge to last byte, median" us "$3" "$p50" -
	result "$1" "CPU a sample" us "$4" "$cpu" -
}

put "$MODEL/cycle_us" 1000
put "$MODEL/pattern" count
bind_driver

case $1 in
alone)
	against_baseline
	many 1
	many 4
	long_buffer
	memory "one sensor" "$DRIVER" spi0.0
	sleeping_controller
	;;
load)
	await_start 400
	measure_driver $(($2 * 1000))
	result "$CASE" "samples a second" Hz "$(quotient $((1000 * (cycles - missed))) "$cycles")" - -
	result "$CASE" missed cycles "$missed" - -
	result "$CASE" "edge to last byte, 99.9 %" us "$p999" - -
	result "$CASE" "edge to last byte, worst" us "$max" - -
	;;
esac
