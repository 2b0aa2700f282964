#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The epc100 driver at 2 Mbit/s with the margin removed, beside a spidev loop

# shellcheck source=tools/testing/bench/lib.sh
. /tests/bench/lib.sh

MS=500

# use BEAMS
use() {
	beams=$1 node=beams$1 model=epc100-beams$1
	[ "$1" != 64 ] || node=light-curtain model=epc100

	for folder in /sys/bus/spi/devices/*; do
		read -r found <"$folder/of_node/name"
		[ "$found" != "$node" ] || spi=${folder##*/}
	done
	for folder in "/sys/bus/spi/devices/$spi"/epc100/epc100-*; do
		dev=/dev/${folder##*/} sysfs=$folder
		put "$folder/scan_period_us" 31
	done
}

# fraction A B: with two decimals
fraction() {
	printf '%d.%02d\n' $(($1 / $2)) $(($1 * 100 / $2 % 100))
}

# measure ARGUMENT...: run epc100-bench, and set us, cpu, faulty, lost and dropped
measure() {
	put "$SIM/$model/clear_stats" 1
	before=$(($(cpu_busy_ns) - $(model_cpu_ns "$model")))
	figures=$(epc100-bench "$@") || fail "epc100-bench $*"
	busy=$(($(cpu_busy_ns) - $(model_cpu_ns "$model") - before - overhead))
	read -r dropped <"$SIM/$model/dropped"

	# shellcheck disable=SC2086 # one figure a word
	set -- $figures
	ns=$1 us=$(fraction "$1" 1000) cpu=$(fraction $((busy * 100)) "$2") faulty=$3 lost=$4
}

# The CPU time of the measuring itself
calibrate() {
	before=$(($(cpu_busy_ns) - $(model_cpu_ns epc100)))
	figures=$(epc100-bench 2>&1)
	overhead=$(($(cpu_busy_ns) - $(model_cpu_ns epc100) - before))
}

compare() {
	use "$1"
	name="$1 beams"

	give_to spidev "$spi"
	measure batch "/dev/spidev${spi#spi}" $((MS / 2)) "$beams"
	batch_us=$us batch_cpu=$cpu
	[ "$faulty$dropped" = 00 ] || fail "the batched baseline loses beams"
	measure loop "/dev/spidev${spi#spi}" $MS "$beams"
	base_us=$us base_cpu=$cpu base_dropped=$dropped base_faulty=$faulty
	give_to epc100 "$spi"

	use "$1"
	measure read "$dev" $MS
	result "$name" "time per beam" us "$us" "$base_us" "<=32.5"
	result "$name" "CPU" % "$cpu" "$base_cpu" "<=35"
	result "$name" "commands dropped" count "$dropped" "$base_dropped" "<=0"
	result "$name" "sweeps with a fault" count "$faulty" "$base_faulty" "<=0"
	plain_us=$us plain_cpu=$cpu plain_ns=$ns
	result "$name, batched spidev" "time per beam" us "$us" "$batch_us" -
	result "$name, batched spidev" "CPU" % "$cpu" "$batch_cpu" -

	# Two sweeps and the pipeline's five frames
	worst=$(epc100-bench latency "$dev" "$2" "$SIM/$model") || fail "no latency"
	result "$name" "blocked beam to reader, worst" us $((worst / 1000)) - \
		"<=$(((2 * beams + 5) * ns / 1000))"

	# Eight zones that look for a long run, a third of the beams blocked, and a third weak
	for zone in 1 2 3 4 5 6 7 8; do
		set_all "$sysfs" "zone${zone}_beams" "1-$beams" "zone${zone}_min_run" $((zone * 8))
	done
	set_all "$sysfs" blanking 1 supervise_blanking 1
	set_all "$SIM/$model" blocked "1-$((beams / 3))" weak "$((beams * 2 / 3))-$beams"
	measure read "$dev" $((MS / 2))
	result "$name, zones against none" "time per beam" us "$us" "$plain_us" "ratio<=1.005"
	result "$name, zones against none" "CPU" % "$cpu" "$plain_cpu" -
	set_all "$SIM/$model" blocked "" weak ""
	ns=$plain_ns
}

resting() {
	use 64
	put "$sysfs/sweep_interval_us" 10000
	measure read "$dev" $MS
	result "64 beams, 100 sweeps a second" "time per sweep" us $((ns * 64 / 1000)) - "<=10000"
	result "64 beams, 100 sweeps a second" "CPU" % "$cpu" - "<10"
	put "$sysfs/sweep_interval_us" 0
}

scaling() {
	long_ns=$ns
	use 100
	measure read "$dev" $((MS / 2))
	result "100 beams" "time per beam" us "$us" - "<=32.5"
	result "1022 beams against 100" "time per beam" ratio \
		"$(awk "BEGIN { printf \"%.3f\", $long_ns / $ns }")" - "<=1.02"

	epc100-bench read "$dev" $MS >/dev/null &
	use 64
	measure read "$dev" $((MS / 2))
	wait
	result "64 beams beside a second curtain" "time per beam" us "$us" - -
	result "64 beams beside a second curtain" "commands dropped" count "$dropped" - "<=0"
}

ten_readers() {
	use 64
	measure read "$dev" $((MS / 2))
	one_us=$us one_cpu=$cpu
	for _ in 1 2 3 4 5 6 7 8 9; do
		epc100-bench read "$dev" $((MS * 2)) >/dev/null &
	done
	usleep 200000
	measure read "$dev" $((MS / 2))
	wait
	result "64 beams, ten readers against one" "time per beam" us "$us" "$one_us" "ratio<=1.02"
	result "64 beams, ten readers against one" "CPU" % "$cpu" "$one_cpu" -
}

# A Pi 5's controller, which takes an interrupt and a sleep for each transfer
sleeping_controller() {
	put "$SIM/spi-100/controller" dw
	sleep 1
	use 100
	measure read "$dev" $((MS / 2))
	set -- "100 beams, dw" "$us" "$cpu" "$dropped"

	give_to spidev "$spi"
	measure loop "/dev/spidev${spi#spi}" $((MS / 2)) "$beams"
	result "$1" "time per beam" us "$2" "$us" -
	result "$1" "CPU" % "$3" "$cpu" -
	result "$1" "commands dropped" count "$4" "$dropped" "<=0"
}

overhead=0
if [ "$1" = load ]; then
	use 64
	await_start 0
	measure read "$dev" $(($2 * 1000 + 1000))
	result "64 beams" "time per beam" us "$us" - -
	result "64 beams" "commands dropped" count "$dropped" - "<=0"
	result "64 beams" "sweeps with a fault" count "$faulty" - "<=0"
	result "64 beams" "records lost" count "$lost" - "<=0"
else
	modprobe spidev
	calibrate
	compare 64 100
	compare 1022 10
	scaling
	resting
	ten_readers
	memory "64 beams" /sys/bus/spi/drivers/epc100 "$spi"
	sleeping_controller
fi
