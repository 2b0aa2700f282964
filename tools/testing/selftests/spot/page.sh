#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: board.dtso
#
# The commands of Documentation/spot.rst, on a Pi 4's and a Pi 5's controller too.

# shellcheck source=tools/testing/selftests/spot/common.sh
. ./common.sh

read -r BOOTED_WITH <"$SIM/spi/controller"

page() {
	put "$SIM/spi/controller" "$1"
	fresh spot0
	fresh spot1 pressure=1500
	follow_page spot
	put /sys/kernel/debug/tracing/events/inficon_spot/enable 0
	: >/sys/kernel/debug/tracing/trace
}

for controller in bcm2835 dw; do
	run_test "$controller: the page's commands work in the order printed" page $controller
done
put "$SIM/spi/controller" "$BOOTED_WITH"
restore spot0 spot1
finish
