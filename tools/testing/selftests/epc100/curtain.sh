# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
#
# What the epc100 selftests share.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

DRIVER=/sys/bus/spi/drivers/epc100

udev_off

# use NODE: from now on, SPI names that device-tree node's device, CS is its chip select's
# controls, M its model's, D its folder in sysfs and DEV its character device.
use() {
	M=$SIM/epc100-$1
	[ "$1" != light-curtain ] || M=$SIM/epc100

	for node in /sys/firmware/devicetree/base/spi*/"$1"@*; do
		bus=${node%/*}
		bus=${bus##*/}
	done
	for folder in "/sys/devices/platform/$bus"/spi_master/spi*; do
		SPI=${folder##*/}.${node##*@}
	done
	# shellcheck disable=SC2034 # for the scripts
	CS=$SIM/$bus/cs${SPI#*.}
	locate
}

locate() {
	for D in "/sys/bus/spi/devices/$SPI"/epc100/epc100-*; do
		DEV=/dev/${D##*/}
	done
}

is_bound() {
	[ -e "$DRIVER/$SPI" ]
}

unbind() {
	! is_bound || put "$DRIVER/unbind" "$SPI"
}

# Returns when the first set-up is over.
bind() {
	put "$DRIVER/bind" "$SPI" && locate && read -r _ <"$D/bit_rate"
}

# sideline NODE: the driver leaves it alone, until "field NODE"
sideline() {
	use "$1"
	put "/sys/bus/spi/devices/$SPI/driver_override" none
	unbind
}

field() {
	use "$1"
	put "/sys/bus/spi/devices/$SPI/driver_override" ""
}

# first NODE: uses it, as epc100-0
first() {
	use "$1"
	[ "$DEV" != /dev/epc100-0 ] || return 0
	unbind
	other=
	if [ -e /sys/class/epc100/epc100-0 ]; then
		other=$(readlink /sys/class/epc100/epc100-0/device)
		put "$DRIVER/unbind" "${other##*/}"
	fi
	bind
	[ -n "$other" ] || return 0
	put "$DRIVER/bind" "${other##*/}"
	# Its set-up ends first.
	cat "$DRIVER/${other##*/}"/epc100/*/bit_rate >/dev/null 2>&1
}

# fit CHIPS [CONTROL=VALUE]...: start again with new chips, and these model settings
fit() {
	unbind
	put "$M/chips" "$1"
	shift
	model "$@" clear_stats=1
	bind
}

# model CONTROL=VALUE...
model() {
	for setting; do
		put "$M/${setting%%=*}" "${setting#*=}"
	done
}

# beams BLOCKED WEAK FAULT
beams() {
	assert_file "$D/blocked" "$1"
	assert_file "$D/weak" "$2"
	assert_file "$D/fault" "$3"
}

# After a fault in probe, a curtain whose beam 3 is blocked shows that.
works() {
	is_bound || bind
	locate
	beams 3 "" ""
}

# steps EXPECTED STEP...: see epc100-io.c
steps() {
	expected=$1
	shift
	assert_eq "$(epc100-io "$DEV" "$@")" "$expected" "$*"
}

# ctl STATUS PATTERN ARGUMENT...
ctl() {
	status=$1 pattern=$2
	shift 2
	output=$(epc100ctl -d "$DEV" "$@" 2>&1)
	assert_eq $? "$status" "the status of '$*'"
	assert_match "$output" "$pattern" "$*"
}

# registers CHIP FIRST EXPECTED: the model's registers, from that number on
registers() {
	model "element=$1"
	read -r line <"$M/registers"
	chip=$1 first=$2 expected=$3
	# shellcheck disable=SC2086 # one register a word
	set -- $line
	shift "$first"
	assert_match "$*" "$expected*" "registers of chip $chip from $first"
}

# logged PATTERN: since log_mark
logged() {
	assert_match "$(log_since)" "*$1*" "the log"
}

# probe_fails PATTERN
probe_fails() {
	unbind
	log_mark
	assert_not sysio write "$DRIVER/bind" "$SPI" >/dev/null
	logged "$1"
}

# settings FILE VALUE...
settings() {
	set_all "$D" "$@"
}

# Sets IIO to the folder of the curtain's IIO device.
locate_iio() {
	for IIO in "/sys/bus/spi/devices/$SPI"/iio:device*; do
		[ -d "$IIO" ]
	done
}

# check NAME FUNCTION: a test, after which the curtain in use is whole and clear again.
# One that burns fuses on purpose has to check and clear their count itself.
check() {
	run_test "$1" _check "$2"
}

_check() {
	"$1"

	for file in "$SIM"/epc100*/fuses_burnt; do
		read -r line <"$file"
		[ "$line" = 0 ] || fail "$file: $line"
	done

	[ ! -d "$M" ] || model blocked= weak= dead= garbled= truncated= misaddressed= deaf= dazzled=
}
