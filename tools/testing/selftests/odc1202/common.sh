# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh disable=SC2034 # the scripts use these
#
# What the ODC1202's selftests share. $M is a model's folder, $D its IIO device,
# $NODE that device's node and $SERDEV its name on the bus.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

DRIVER=/sys/bus/serial/drivers/odc1202
EXAMPLE="488 488 488 3904 0 500 100 2 800 50 0 512 464 1"
NO_EDGE="0 0 0 0 0 500 100 0 800 800 0 512 464 1"
FACTORY="500 0 512 0 0 0 1 1023 500 100 0 1 8192 30000 64 500"
# A scene whose fields all differ, and what its scans hold
DISTINCT="101 102 103 34464 1 106 107 108 109 110 111 112 113 5"
DISTINCT_SCAN="100000 101 102 103 106 107 108 112 113 1 0 1 109 110"

# Each interrupt of the UART costs the host's time, so most tests give it a FIFO.
CHUNK=12

udev_off

find_device() {
	for D in /sys/bus/serial/devices/"$SERDEV"/iio:device*; do
		NODE=/dev/${D##*/}
	done
	[ -e "$D" ]
}

# choose NAME: "model" for the board's sensor, or one of more.dtso
choose() {
	M=$SIM/odc1202-$1
	M=${M%-model}
	for D in /sys/bus/serial/devices/*-0; do
		# shellcheck disable=SC3013 # dash has it
		[ "$D/of_node/.." -ef "/sys/firmware/devicetree/base/odc1202-$1" ] || continue
		SERDEV=${D##*/}
	done
	find_device
}

unbind() {
	[ ! -e "$DRIVER/$SERDEV" ] || put "$DRIVER/unbind" "$SERDEV"
}

bind() {
	put "$DRIVER/bind" "$SERDEV"
	find_device
}

# model CONTROL=VALUE...
model() {
	for _setting; do
		put "$M/${_setting%%=*}" "${_setting#*=}"
	done
}

# The manual assumes that a restart takes over 50 ms.
power_cycle() {
	model present=0
	usleep 50000
	model present=1
}

reset_model() {
	model present=0 flood=0 fault_count=0 fault_skip=0 fault_ppm=0 fault_order=-1 fault=any \
		fault_size=1 fault_offset=9 fault_ms=10 "eeprom=$FACTORY" powerup_ms=0 ram_stuck=0 \
		eeprom_stuck=0 reply_word1=170 echo_position=3 echo_word2=5 echo_orders=0 \
		version_bytes=72 version_format=plain "version=ODC1202 V1.0 04.09.2007" \
		load_sets_ram=1 store_sets_ram=0 eeprom_ms=0 latency_us=0 stream=frame \
		stream_gap_us=0 sync=byte forget_ms=0 rx_chunk=$CHUNK profile_pattern=fixed \
		deaf_us=0 teach_ms=0 teach_deaf=1 damage_nth=0 damaged=0 \
		max_pixel=1024 present=1 "measurement=$EXAMPLE" measurement_step=0 \
		ram_writes=0 eeprom_writes=0 streamed=0 faults=0
}

# damage NTH KIND BYTE [VALUE]: that happens to the driver's NTH request from now
damage() {
	model "damage=$2_byte" "damage_at=$3" "damage_value=${4:-0}" "damage_nth=$1"
}

# A new sensor on a newly bound driver, which has finished its first look
fresh() {
	unbind
	reset_model
	bind
	read -r _ <"$D/in_distance_raw"
}

# check NAME COMMAND...: run_test from a fresh start, whose log begins here
check() {
	_check_name=$1
	shift
	run_test "$_check_name" _check "$@"
}

# bytewise check...: with a UART that passes on each byte by itself
bytewise() {
	CHUNK=1
	"$@"
	CHUNK=12
}

# A variant or a long run, which takes the debug kernel through no further code
check_stock() {
	[ "$KERNEL" = debug ] || check "$@"
}

_check() {
	choose model
	fresh
	log_mark
	"$@"
}

# Leaves the board as it was found.
conclude() {
	choose model
	fresh
	finish
}

# others bind|unbind: the sensors of more.dtso
others() {
	for _other in limits absent streaming; do
		choose $_other
		"$1"
	done
	choose model
}

mount_tracefs() {
	[ -e /sys/kernel/tracing/trace ] || mount -t tracefs tracefs /sys/kernel/tracing
}

# at_least FILE NUMBER
at_least() {
	read -r _got <"$1" && [ "$_got" -ge "$2" ]
}

# logged PATTERN: how many of the chosen sensor's lines since log_mark have it
logged() {
	log_since | grep -c "odc1202 $SERDEV: .*$1"
}

# start_capture [CHANNEL...]: these or all, and the timestamp
start_capture() {
	[ $# != 0 ] || set -- "*"
	FIELDS=0
	for _en in "$D"/scan_elements/*_en; do
		put "$_en" 0
	done
	for _channel; do
		# shellcheck disable=SC2231 # it is meant as a pattern
		for _en in "$D"/scan_elements/in_${_channel}_en; do
			put "$_en" 1
			[ "${_en##*/}" = in_timestamp_en ] || FIELDS=$((FIELDS + 1))
		done
	done
	put "$D/scan_elements/in_timestamp_en" 1
	put "$D/buffer/length" 4096
	put "$D/buffer/enable" 1
}

stop_capture() {
	put "$D/buffer/enable" 0
}

# scans COUNT [MILLISECONDS]: lines of values, interval and age
scans() {
	odc1202-scans "$NODE" "$FIELDS" "$1" "${2:-20000}"
}

# Counts each kind of scan on standard input, times aside: "12 x 3904"
tally() {
	awk '{ if (NF > 2) NF -= 2; n[$0]++ } END { for (k in n) print n[k] " x " k }'
}

# steps FILE STEP: how many scans do not follow the one before by STEP micrometres
steps() {
	awk -v step="$2" 'NR > 1 && $1 != last + step { n++ } { last = $1 } END { print n + 0 }' "$1"
}

# interval FILE: the median, in microseconds
interval() {
	awk 'NR > 1 { print $(NF - 1) }' "$1" | sort -n | awk '{ v[NR] = $1 } END { print v[int(NR / 2)] }'
}

# The profile on standard input as numbers, one a line
pixels() {
	od -An -v -tu2 -w2 | tr -d ' '
}

# whole_profile < PROFILE: is it one generation of the model's pattern?
whole_profile() {
	pixels | awk 'NR == 1 { first = $1 } $1 != (first + NR - 1) % 1024 { bad = 1 }
		END { exit bad || NR != 256 }'
}

# --- For the line discipline. $TTY is the model's own port, and $PORT the one attached. ---

# check_tty NAME COMMAND...: run_test with a new sensor on a plain tty
check_tty() {
	_check_name=$1
	shift
	run_test "$_check_name" _check_tty "$@"
}

_check_tty() {
	M=$SIM/odc1202-tty
	reset_model
	read -r TTY <"$M/tty"
	log_mark
	"$@"
}

attached() {
	for D in /sys/class/odc1202/"$PORT"/iio:device*; do
		NODE=/dev/${D##*/}
	done
	[ -e "$D/label" ]
}

# attach PORT COMMAND...: COMMAND holds that port until "detach", and prints to /tmp/holder
attach() {
	PORT=$1 SERDEV=$1
	shift
	"$@" "/dev/$PORT" >/tmp/holder 2>&1 &
	HOLDER=$!
	assert_soon 5 attached || cat /tmp/holder
}

# detach [SIGNAL]: returns the holder's status
detach() {
	kill "-${1:-TERM}" "$HOLDER"
	wait "$HOLDER" 2>/dev/null
	set -- $?
	assert_not attached
	return "$1"
}

# blocked_reader, then reader_ends: it has had right distances, and then an error
blocked_reader() {
	cat "$NODE" >/tmp/reader 2>/tmp/reader.error &
	_reader=$!
	usleep 100000
}

reader_ends() {
	assert_soon 1 gone "$_reader" || kill "$_reader"
	wait "$_reader"
	assert_eq "$(od -An -v -td4 -w16 /tmp/reader | awk '{ print $1 }' | uniq)" 3904 distances
	assert_file /tmp/reader.error "cat: read error: No such device"
}

gone() {
	! { read -r _ _ _state_now _ <"/proc/$1/stat"; } 2>/dev/null || [ "$_state_now" = Z ]
}

# --- For the stress tests ---

READS="distance get version profile check restore"
WRITES="first_set set teach reset store load stream"

# sweep SETTINGS USES CONTROL=VALUE...: the EEPROM has those settings, but for an unsaved slope
sweep() {
	settings=$1 uses=$2
	shift 2
	for use in $uses; do
		unbind
		model present=0 "eeprom=$settings" present=1 rx_chunk=128 "$@"
		bind
		case $use in
		restore | load) put "$D/delta_tolerance" 499 ;;
		*) put "$D/calibration_slope" 9 ;;
		esac
		odc1202-sweep "$M" "$SERDEV" "$use" "$(rounds 3 1)" "$SEED" >/tmp/sweep
		read -r requests cases failed wrong </tmp/sweep
		echo "$use: $requests requests, $cases cases, $failed calls failed"
		assert_eq "$wrong" 0 "wrong outcomes of $use"
		assert test "${requests:-0}" -gt 0
	done
}

start_users() {
	model "measurement=$DISTINCT" profile_pattern=generation "seed=$SEED" rx_chunk=8
	odc1202-users "/sys/bus/serial/devices/$SERDEV" "$SEED" >/tmp/users &
	_users=$!
}

# Each kind of use must have worked, and none have met a wrong value.
stop_users() {
	kill "$_users"
	wait "$_users"
	read -r _captures _values _settings _profiles _wrong </tmp/users
	echo "$_captures captures, $_values values, $_settings settings, $_profiles profiles"
	assert_eq "$_wrong" 0 "wrong values"
	assert test $((_captures * _values * _settings * _profiles)) -gt 0
	stop_capture
	put "$D/events/in_distance_thresh_rising_en" 0
}

# Whatever happened, the sensor works, and only the users' own setting has changed.
assert_unharmed() {
	assert_file "$D/in_distance_raw" 100000
	read -r _power _rest <"$M/ram"
	case $_power in 85 | 170) _power=500 ;; esac
	assert_eq "$_power $_rest" "$FACTORY" RAM
	assert_file "$M/eeprom_writes" 0
}
