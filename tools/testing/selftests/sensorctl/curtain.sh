#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: mistakes.dtso
# A light curtain's position, here and through iiod

# shellcheck source=tools/testing/selftests/sensorctl/common.sh
. /tests/selftests/sensorctl/common.sh

position() {
	ctl 0 read /dev/sensors/epc100-position-spi0.1
	says "first - no object" "size 0*mm"

	put "$SIM/epc100/blocked" 3-7,12
	AS=as_member ctl 0 log epc100 -q centre,size -n 3
	says "Z,65.00,100.00,ok*Z,65.00,100.00,ok*Z,65.00,100.00,ok"
}

through_iiod() {
	iiod >/dev/null 2>&1 &
	assert_soon 20 sensorctl read --uri ip:127.0.0.1 epc100
	ctl 0 log --uri ip:127.0.0.1 epc100 -n 3
	says "Z,20.00,110.00,65.00,100.00,ok"
	assert_soon 5 holds "$(iio_device epc100)/buffer/enable" 0
	# After SIGTERM it would go on waiting for Avahi.
	kill -KILL $!
}

run_test "a curtain's position is read and logged" position
run_test "iiod serves it" through_iiod
put "$SIM/epc100/blocked" ""
finish
