#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# "sensorctl log" at full rate, as CSV into a pipe, whose reader checks every value.

# shellcheck source=tools/testing/selftests/sensorctl/common.sh
. /tests/selftests/sensorctl/common.sh
# shellcheck source=tools/testing/bench/lib.sh
. /tests/bench/lib.sh

# log SECONDS STEP WRAP SENSOR...
log() {
	seconds=$1 step=$2 wrap=$3
	shift 3
	sensorctl-bench "$step" "$wrap" sensorctl log --duration "$seconds" "$@" >/tmp/figures ||
		fail "no log of $*"
	read -r VALUES BREAKS KIB CPU_US </tmp/figures
}

# measure CASE RATE SHORT LONG STEP WRAP SENSOR...
measure() {
	name=$1 rate=$2 short=$3 long=$4
	shift 4
	log "$short" "$@"
	kib=$KIB
	log "$long" "$@"
	result "$name" rows /s $((VALUES / long)) - ">=$rate"
	result "$name" "gaps in $long s" places "$BREAKS" - "<=0"
	result "$name" "its own CPU" % "$(awk "BEGIN { print $CPU_US / $long / 1e4 }")" - -
	result "$name" "peak memory" KiB "$KIB" - "<=20480"
	result "$name" "of that, after the first $short s" KiB $((KIB - kib)) - "<=256"
}

# The driver reads the speed label when it binds.
put /sys/bus/spi/drivers/inficon-spot/unbind spi0.0
set_all "$SIM/spot0" cycle_us 1000 pattern count
put /sys/bus/spi/drivers/inficon-spot/bind spi0.0
udevadm settle
measure "Spot at 1 kHz" 995 2 20 0.0000635730593 16777216 cds530d
put "$SIM/spot0/power" 0

n=0
for folder in "$CH1" "$CH2" "$CH3" "$CH4"; do
	n=$((n + 1))
	put "$M/sensor$n" ild2300
	set_all "$M/ch$n" baud 4000000 rate 49140 step 1
	set_all "$folder" sensor_model ild2300 measuring_range_um 10000 baud_rate 4000000
done
measure "4 x ILD2300 at 49.14 kHz" 195000 1 5 0.000155677656 65520 \
	if2004-ch1 if2004-ch2 if2004-ch3 if2004-ch4
