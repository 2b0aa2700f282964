#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# The overlays that we ship, and udev, bring up all five drivers.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

modules_load() {
	for module in inficon_spot epluse_e2 epc100 if2004 odc1202; do
		assert_file "/sys/module/$module/initstate" live
	done
}

devices_appear() {
	for name in cds530d cds500d ee08 ee871 ee894 odc1202 \
		if2004-ch1 if2004-ch2 if2004-ch3 if2004-ch4; do
		assert iio_device "$name"
	done
	assert test -c /dev/epc100-0
}

run_test "the five modules load by their aliases" modules_load
run_test "every device appears under its name" devices_appear
finish
