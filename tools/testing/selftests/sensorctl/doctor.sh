#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: mistakes.dtso
# doctor: each reason for a sensor to be missing or failing. The last test lasts until reboot.

# shellcheck source=tools/testing/selftests/sensorctl/common.sh
. /tests/selftests/sensorctl/common.sh

MODULES=/lib/modules/$(uname -r)

healthy() {
	ctl 0 doctor if2004 odc1202
	says "ok odc1202" "note if2004-ch1 *not set up" "No problem found"
}

device_tree() {
	ctl 1 doctor spot epc100
	says "PROBLEM cds530d *spi1.[01]: RDY/ is not wired" \
		"PROBLEM pins clash: GPIO 26 is both rdy-gpios of /spi-1/pressure@0 and rdy-gpios of" \
		"PROBLEM Spot at spi1.[01]: its probe has failed*
 log: inficon-spot spi1.[01]: " "PROBLEM cds500d *spi1.2: wrong part: its own label says CDS530D" \
		"PROBLEM Spot at spi1.3: its probe is deferred" \
		"PROBLEM light curtain at /spi-1/light-curtain@4: its bus has made no device" \
		"ok epc100 spi0.1" "6 problems"
}

failing() {
	put "$SIM/e2/1/part" ee893
	put "$SIM/odc1202/present" 0
	sleep 2
	ctl 1 doctor e2 odc1202
	says "PROBLEM ee871 e2-0.1: wrong part
 log: *EE893*correct part=" "PROBLEM odc1202 *: no answer*TX goes to RX" "ok ee08 e2-0.0" \
		"PROBLEM E2 sensor at /e2-1/sensor@0: no known part answers" "3 problems"
	put "$SIM/e2/1/part" ee871
	put "$SIM/odc1202/present" 1
}

permissions() {
	AS=as_user ctl 1 doctor odc1202
	says "PROBLEM permissions*/dev/iio:device*usermod -aG iio"
	AS=as_member ctl 0 doctor odc1202
}

report() {
	cat "$SIM"/e2/[012]/writes "$SIM"/odc1202/*_writes "$M/flash_writes" >/tmp/before
	ctl 1 doctor --report
	says "kernel: $(uname -r)" 'compatible = "espros,epc100"' "spi-max-frequency = 10000000" \
		"nameplate_full_scale1: 1000Torr" "status_word: 0x100000" \
		"serialnumber: SN1234567890-2" "in_temp_calibbias: 0" "check_line: passed" \
		"laser_power: 500" "fpga_version: 7" "recovery_count: 0" "info all*beam 64" \
		"== Kernel log*inficon-spot spi1.[01]"
	assert_eq "$(cat "$SIM"/e2/[012]/writes "$SIM"/odc1202/*_writes "$M/flash_writes")" \
		"$(cat /tmp/before)" "writes"
}

held_by_ftdi_sio() {
	udev_off
	modprobe ftdi_sio
	put /sys/bus/usb/drivers/if2004/unbind "${USB##*/}"
	put /sys/bus/usb/drivers/ftdi_sio/bind "${USB##*/}"
	ctl 1 doctor if2004
	says "PROBLEM IF2004/USB at ${USB##*/}: it is held by ftdi_sio"
	sed -n 's/.*as root: //p' /tmp/out | sh
	ctl 0 doctor if2004
	says "ok if2004-inputs"
}

modules() {
	rmmod odc1202
	ctl 1 doctor odc1202
	says "the module odc1202 is not loaded*modprobe odc1202"

	mv "$MODULES" /tmp/modules
	ctl 1 doctor odc1202
	says "there is no module odc1202 for this kernel, $(uname -r)"
	mv /tmp/modules "$MODULES"
}

unsigned() {
	put /sys/module/module/parameters/sig_enforce 1
	assert_not modprobe odc1202
	ctl 1 doctor odc1202
	says "the module odc1202 is unsigned"
}

run_test "healthy sensors have no problem" healthy
run_test "RDY/, pins, a failed and a deferred probe, and the wrong Spot" device_tree
run_test "the wrong probe, and a silent sensor" failing
run_test "permissions" permissions
run_test "--report has each page's first checks, and writes nothing" report
run_test "a converter that ftdi_sio holds, and the cure" held_by_ftdi_sio
run_test "a module that is not loaded, or not there" modules
run_test "an unsigned module" unsigned
finish
