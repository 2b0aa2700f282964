#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Usage: bcm2835.sh current|released
#
# Runs in the guest that rig/bcm2835.py boots, with these overlays or with 0.1.0's.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

devices() {
	for device in /sys/bus/spi/devices/*; do
		[ ! -e "$device" ] || echo "${device##*/}=$(cat "$device/modalias")"
	done | xargs
}

# Each pin that has an owner, with the function that the pin controller has given it
pins() {
	folder=$(echo /sys/kernel/debug/pinctrl/7e200000.gpio*)
	sed -n '/UNCLAIMED.*UNCLAIMED/d; /: UNCLAIMED/d; s/^pin \([0-9]*\) .*/\1/p' \
		"$folder/pinmux-pins" | while read -r pin; do
		sed -n "s/^pin $pin .* function \([a-z0-9_]*\) .*/$pin=\1/p" "$folder/pins"
	done | xargs
}

bound() {
	assert modprobe spi-bcm2835
	assert_soon 5 test -e /sys/bus/platform/drivers/spi-bcm2835/7e204000.spi
}

creates_devices() {
	bound
	assert_eq "$(devices)" \
		"spi0.0=spi:cds530d spi0.1=spi:epc100 spi5.0=spi:epc100 spi6.0=spi:cds530d"
}

# SPI5's chip select is the user's GPIO 16, and not our GPIO 12.
takes_pins() {
	assert_eq "$(pins)" "7=gpio_out 8=gpio_out 9=alt0 10=alt0 11=alt0 13=alt3 14=alt3 15=alt3 \
16=gpio_out 18=gpio_out 19=alt3 20=alt3 21=alt3"
}

creates_none() {
	bound
	assert_eq "$(devices)" ""
	assert_match "$(dmesg)" '*cannot find GPIO chip pinctrl-bcm2835*'
}

if [ "$1" = current ]; then
	run_test "it creates the Spots' and the curtains' devices" creates_devices
	run_test "the buses take the documented pins, and no others" takes_pins
else
	run_test "from the overlays of 0.1.0 it creates none" creates_none
fi
finish
