# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
# shellcheck disable=SC2034 # the variables are for the scripts that source this
#
# What the E2 selftests share.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

DRIVER=/sys/bus/platform/drivers/epluse-e2

# use BUS ADDRESS: sets DEV (the IIO device), WIRE (the bus's model) and SLOT (the sensor's)
use() {
	WIRE=$SIM/${1%-0}
	SLOT=$WIRE/$2
	for DEV in /sys/bus/platform/devices/"$1"/iio:device*; do
		# shellcheck disable=SC3013 # POSIX has had -ef since 2024, and dash for longer
		[ "$DEV/of_node" -ef "/sys/firmware/devicetree/base/$1/sensor@$2" ] && return
	done
	fail "no IIO device for sensor $2 on $1"
}

# Outlasts what the driver remembers of a sensor.
settle() {
	sleep 3
}

# fresh BUS ADDRESS PART: use a new sensor
fresh() {
	use "$1" "$2"
	put "$SLOT/part" "$3"
	settle
}

# The driver logs five faults a minute for each sensor.
fresh_log() {
	sleep 60
	log_mark
}

# reads ATTRIBUTE VALUE
reads() {
	assert_file "$DEV/$1" "$2"
}

# watch_count NAME, then counted MIN [MAX]: by how much NAME_count has grown
watch_count() {
	watched=$DEV/$1_count
	read -r watched_from <"$watched"
}

counted() {
	read -r got <"$watched"
	assert_range $((got - watched_from)) "$1" "${2:-$1}" "growth of $watched"
}

# memory ADDRESS WORD|CELL VALUE: set the model's memory; stored checks it
memory() {
	put "$SLOT/cursor" "$1" && put "$SLOT/$2" "$3"
}

stored() {
	put "$SLOT/cursor" "$1"
	read -r got <"$SLOT/$2"
	assert_eq $((got)) $(($3)) "$2 at $1"
}

# Returns while the sensor is between the two bytes of a setting.
await_first_write() {
	tries=0
	until holds "$SLOT/writes" 1; do
		[ $((tries += 1)) -lt 100 ] || { fail "no write within 5 s"; return; }
		usleep 50000
	done
}

# capture_on TRIGGER CHANNEL...: start $DEV's buffer. TRIGGER may be empty.
capture_on() {
	put "$DEV/trigger/current_trigger" "$1"
	shift
	for file in "$DEV"/scan_elements/*_en; do
		echo 0 >"$file"
	done
	for channel; do
		put "$DEV/scan_elements/in_${channel}_en" 1
	done
	put "$DEV/buffer/length" 64
	put "$DEV/buffer/enable" 1
}

capture_off() {
	put "$DEV/buffer/enable" 0
	put "$DEV/trigger/current_trigger" ""
}

# scans BYTES COUNT [TYPE]: wait for scans of that size, and print one a line
scans() {
	timeout 30 dd if="/dev/${DEV##*/}" bs="$1" count="$2" 2>/dev/null |
		od -An -v -w"$1" -t"${3:-u2}" | sed 's/  */ /g; s/^ //'
}
