# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh disable=SC2034 # the variables are for the scripts
#
# What sensorctl's scripts share. host/ has the tests that need no driver.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

M=$SIM/if2004
CONF=/etc/sensorctl.conf

# ctl STATUS WORD...: runs sensorctl, and sets OUT to all that it prints, with single blanks
ctl() {
	_status=$1
	shift
	${AS:-} sensorctl "$@" >/tmp/out 2>&1
	assert_eq $? "$_status" "status of sensorctl $*" || cat /tmp/out
	OUT=$(tr -s ' ' </tmp/out)
}

# says PATTERN...: each is in OUT
says() {
	for _pattern; do
		assert_match "$OUT" "*$_pattern*" output
	done
}

# Sets CH1 to CH4 and USB, once the converter is there.
converter() {
	CH1=$(iio_device if2004-ch1) && CH2=$(iio_device if2004-ch2) &&
		CH3=$(iio_device if2004-ch3) && CH4=$(iio_device if2004-ch4) &&
		USB=$(readlink -f "$CH1/..")
}

unplug() {
	put "$M/plugged" 0
	assert_soon 5 test ! -e "$CH1"
}

plug() {
	put "$M/plugged" 1
	assert_soon 10 test -e /dev/if2004/SIM0/inputs
	udevadm settle
	assert converter
}

# As at boot, for the next script
reset_converter() {
	unplug
	put "$M/defaults" 1
	plug
}

as_member() {
	sysio as "1000:$(grep '^iio:' /etc/group | cut -d : -f 3)" "$@"
}

converter
