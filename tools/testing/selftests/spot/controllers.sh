#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: board.dtso
#
# Readings and captures on each real controller, beside a device in SPI mode 3.

# shellcheck source=tools/testing/selftests/spot/common.sh
. ./common.sh

read -r BOOTED_WITH <"$SIM/spi/controller"

# The curtain's node lends its chip select, with nothing behind it, to other traffic.
neighbour() {
	modprobe spidev
	put /sys/bus/spi/devices/spi0.1/driver_override spidev
	put /sys/bus/spi/drivers/spidev/bind spi0.1
}

# shellcheck disable=SC2086 # a list of words
works_on() {
	put "$SIM/spi/controller" "$1"
	neighbour
	for name in spot1 spot0; do
		fresh $name
		for last_bit in '\0' '\1'; do
			printf '%b' "$last_bit" >/dev/spidev0.1
			assert_file "$dev/in_pressure0_raw" 1048576
		done
		assert_file "$model/full_resets" 0
	done

	set_model pattern=count
	start_capture pressure0 pressure1 pressure2 temp
	for last_bit in '\0' '\1' '\0' '\1'; do
		usleep 20000
		printf '%b' "$last_bit" >/dev/spidev0.1
	done
	take 30 $ALL_BASES
	stop_capture
	assert_unbroken
	assert_file "$model/writes" 0
	[ "$1" != dw ] || assert_file_range "$cs/stray_edges" 6
}

# Without spi-cpha in its node the SPI core makes the device, and the driver has to refuse.
no_cpha() {
	log_mark
	put "$SIM/spi/controller" bcm2835aux
	assert_logged "spi0.0: setup: unsupported mode bits"
	assert_not test -e /sys/bus/spi/devices/spi0.0

	put "$SIM/spi1/controller" bcm2835aux
	spi=spi1.2
	assert_eq "$(sysio write "$DRIVER/bind" $spi)" EINVAL "binding $spi"
	assert_logged "$spi: *cannot do SPI mode 1"
	put "$SIM/spi1/controller" "$BOOTED_WITH"
}

for controller in bcm2835 dw omap2-mcspi; do
	run_test "$controller: readings and a capture" works_on $controller
done
run_test "bcm2835aux is refused" no_cpha
put "$SIM/spi/controller" "$BOOTED_WITH"
restore spot0 spot1 spot2 spot3 spot4 spot5
finish
