#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# What holds for every driver: stable names, who may do what, and bad input.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

# The files that root may write and that our drivers parse
settings() {
	board-files -perm -200 | grep -vE -e '/(buffer0?|scan_elements|trigger)/' -e '/class/pwm/' \
		-e '/(uevent|authorized|driver_override|current_timestamp_clock)$'
}

SETTINGS=$(settings)

# A member of group "iio"
as_member() {
	sysio as "1000:$(grep '^iio:' /etc/group | cut -d : -f 3)" sh -c "$*"
}

stable_names() {
	for name in cds530d-spi0.0 cds500d-spi0.2 ee08-e2-0.0 ee871-e2-0.1 ee894-e2-0.2 \
		odc1202-odc1202-model; do
		node=$(readlink "/dev/sensors/$name")
		assert_file "/sys/bus/iio/devices/${node##*/}/name" "${name%%-*}"
	done
	assert_eq "$(readlink /dev/sensors/epc100-spi0.1)" ../epc100-0
}

strangers_change_nothing() {
	board-files >/tmp/files
	assert_range "$(wc -l </tmp/files)" 500 5000 "files found"
	# shellcheck disable=SC2016 # for the other shell
	assert_eq "$(as_user sh -c 'while read -r file; do
		! true 2>/dev/null >>"$file" || echo "$file"; done' </tmp/files)" "" "writable"
	for node in /dev/sensors/*; do
		assert_eq "$(as_user sysio write "$node" x)" EACCES "$node"
	done
}

members_change_no_setting() {
	echo "$SETTINGS" >/tmp/settings
	# shellcheck disable=SC2016 # for the other shell
	assert_eq "$(as_member 'while read -r file; do
		! true 2>/dev/null >>"$file" || echo "$file"; done </tmp/settings')" "" "writable"
	assert_eq "$(as_member sysio write /dev/epc100-0 x)" EACCES
}

members_capture() {
	put "$SIM/spot0/pressure" 0x123456
	assert_eq "$(as_member iio_readdev -b 4 -s 4 cds530d pressure0 | od -An -v -t x4 | xargs)" \
		"00123456 00123456 00123456 00123456"
	assert_eq "$(as_member dd if=/dev/epc100-0 bs=448 count=1 2>/dev/null | wc -c)" 448
}

garbage_is_refused() {
	long=$(printf '%04000d' 0 | tr 0 9)
	for file in $SETTINGS; do
		set -- 'x%s%n' -99999999999999999999999 "$long"
		# An empty list of beams is a list.
		case ${file##*/} in
		blanking | zone?_beams) ;;
		*) set -- "$@" ' \n' ;;
		esac
		sysio refuse "$file" "$@" >/tmp/errors
		refusals=0
		while read -r error; do
			assert_match "$error" 'E[IR][NA][VN][AG][LE]' "$file, text $((refusals += 1))"
		done </tmp/errors
		assert_eq "$refusals" $# "refusals by $file"
	done
}

run_test "udev gives stable names" stable_names
run_test "an ordinary user can write no file" strangers_change_nothing
run_test "group iio can change no setting" members_change_no_setting
run_test "group iio can capture" members_capture
run_test "every setting refuses empty, huge and senseless text" garbage_is_refused
finish
