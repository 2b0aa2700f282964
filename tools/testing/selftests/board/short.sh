#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: every
#
# With readings.sh, the short run that every kernel gets: a capture from each device, a
# suspend, and an unbind.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

# captures NAME CHANNEL OD_TYPE VALUE: two scans, through libiio
captures() {
	assert_eq "$(iio_readdev -T 10000 -b 2 -s 2 "$1" "$2" | od -An -v -t "$3" | xargs)" "$4 $4" "$1"
}

# triggered PERIOD_US NAME CHANNEL OD_TYPE VALUE
triggered() {
	put "$SIM/trigger0/period_us" "$1"
	shift
	put "$(iio_device "$1")/trigger/current_trigger" sim-trigger0
	captures "$@"
	put "$SIM/trigger0/period_us" 0
}

spot() {
	put "$SIM/spot1/pressure" 0x123456
	triggered 50000 cds500d pressure0 x4 00123456
}

e2() {
	put "$SIM/e2/0/mv1" 0x0E4B
	sleep 5
	triggered 1000000 ee08 humidityrelative x2 0e4b
}

epc100() {
	put "$SIM/epc100/blocked" 3-7,12
	assert_eq "$(epc100ctl watch --every-sweep --json --count 2 | grep -c '3,4,5,6,7,12')" 2
	put "$SIM/epc100/blocked" ""
}

if2004() {
	put "$(iio_device if2004-ch2)/sensor_model" ild1700
	put "$SIM/if2004/ch2/value" 8184
	captures if2004-ch2 distance u4 8184
}

odc1202() {
	captures odc1202 distance d4 3904
}

resumes() {
	suspend_resume
	assert_file "$(iio_device cds500d)/in_pressure0_raw" 1193046
	assert_file "$(iio_device odc1202)/in_distance_raw" 3904
}

# rebinds DEVICE_IN_SYSFS COMMAND...: COMMAND succeeds only while the driver is bound
rebinds() {
	parent=$(readlink -f "$1")
	shift
	until [ -e "$parent/driver" ]; do
		parent=${parent%/*}
		[ -n "$parent" ] || { fail "no driver"; return; }
	done
	driver=$(readlink -f "$parent/driver")
	put "$driver/unbind" "${parent##*/}"
	assert_not "$@"
	put "$driver/bind" "${parent##*/}"
	assert_soon 10 "$@"
}

unbinds() {
	for name in cds530d ee08 if2004-ch1 odc1202; do
		rebinds "$(iio_device "$name")" iio_device "$name"
	done >/dev/null
	rebinds /sys/class/epc100/epc100-0 test -e /dev/epc100-0
	board-wait
}

run_test "Spot: a capture" spot
run_test "E2: a capture" e2
run_test "epc100: a capture" epc100
run_test "IF2004: a capture" if2004
run_test "ODC1202: a capture" odc1202
run_test "readings go on after a suspend" resumes
run_test "each driver unbinds and binds again" unbinds
finish
