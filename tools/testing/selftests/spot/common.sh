# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh disable=SC2034 # the variables are for the scripts that source this
#
# What the Spot's selftests share. "use" picks a sensor, and sets
#
#	$model  its model's folder	$spi  its SPI device's name
#	$cs     its chip select's folder	$dev  its IIO device's folder

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

DRIVER=/sys/bus/spi/drivers/inficon-spot
# The model's default words, for spot-scans
ALL_BASES="0x100000 0x100000 0x200000 0x200000"

# What spot-scans finds, and what "count" sets
scans='' missing='' repeated='' mixed='' tenths='' dirty='' first='' last=''
min_gap_us='' max_gap_us='' last_s='' last_ns='' n=''

udev_off

find_dev() {
	for dev in "/sys/bus/spi/devices/$spi"/iio:device*; do
		[ -e "$dev/name" ] || return
	done
}

use() {
	model=$SIM/$1
	case $1 in
	spot0) spi=spi0.0 cs=$SIM/spi/cs0 ;;
	spot1) spi=spi0.2 cs=$SIM/spi/cs2 ;;
	*) spi=spi1.$((${1#spot} - 2)) cs=$SIM/spi1/cs$((${1#spot} - 2)) ;;
	esac
	find_dev || wait_for 5 find_dev || fail "$spi has no IIO device"
}

unbind() {
	[ ! -e "$DRIVER/$spi" ] || put "$DRIVER/unbind" "$spi"
}

# Also clears the counters, and the log's rate limit.
rebind() {
	unbind
	put "$DRIVER/bind" "$spi"
	find_dev
}

# set_model FILE=VALUE...
set_model() {
	for setting; do
		put "$model/${setting%%=*}" "${setting#*=}"
	done
}

# The debug kernel is too slow for a real sensor's window.
WINDOW_US=0
[ "$KERNEL" != debug ] || WINDOW_US=2500

# fresh MODEL FILE=VALUE...: the default scene but for these, and a driver that has just bound
fresh() {
	use "$1"
	shift
	defaults
	set_model "$@"
	rebind
	set_model clear_stats=1
}

defaults() {
	set_model pressure=0x100000 pressure1=0x100000 pressure2=0x200000 temperature=0x200000 \
		status=0x100000 pattern=fixed latch=0 bad_every=0 bad_status=0x110020 speed=auto \
		cycle_us=5000 cycle_percent=0 "window_us=$WINDOW_US" startup_us=0 crosstalk=next \
		crosstalk_combi=0 crash_stops=0 ignore_resets=0 power=1 rdy=normal rdy_noise_us=0 \
		miso=normal flip_ppm=0 spike_every=0
}

# restore MODEL...: back to the default scene
restore() {
	for name; do
		use "$name"
		defaults
	done
}

# count FILE: sets $n
count() {
	read -r n <"$1"
}

# start_capture CHANNEL...: with a timestamp. Any trigger has to be chosen first.
start_capture() {
	for file in "$dev"/scan_elements/*_en; do
		put "$file" 0
	done
	for channel in "$@" timestamp; do
		put "$dev/scan_elements/in_${channel}_en" 1
	done
	put "$dev/buffer/length" "${BUFFER_LENGTH:-4096}"
	put "$dev/buffer/enable" 1
}

stop_capture() {
	put "$dev/buffer/enable" 0
}

# use_trigger PERIOD_US
use_trigger() {
	put "$SIM/trigger0/period_us" "$1"
	put "$dev/trigger/current_trigger" sim-trigger0
}

# take COUNT BASE...: read scans for at most 20 s, and set what spot-scans finds
take() {
	scans=0
	eval "$(timeout 20 spot-scans "$@" <"/dev/${dev##*/}")"
	assert_eq "$scans" "$1" scans
}

assert_unbroken() {
	assert_eq "$missing $repeated $mixed $dirty" "0 0 0 0" "missing, repeated, mixed, dirty"
}

# as_member COMMAND...: in group "iio", on a device that udev has seen
as_member() {
	udev_on
	put "$dev/uevent" change
	udevadm settle
	udev_off
	sysio as "1000:$(grep '^iio:' /etc/group | cut -d : -f 3)" "$@"
}

# assert_logged PATTERN: since log_mark
assert_logged() {
	assert_match "$(log_since)" "*$1*" log
}

# assert_killable FILE: a read of it blocks, and SIGKILL ends that within 0.5 s
assert_killable() {
	cat "$1" >/dev/null 2>&1 &
	usleep 300000
	tick
	began=$NOW
	kill -KILL $!
	wait $! 2>/dev/null
	assert_eq $? 137 "status of a killed read of $1"
	tick
	assert_range $((NOW - began)) 0 50 "hundredths of a second until it ended"
}
