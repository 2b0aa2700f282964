#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
#
# The commands of Documentation/sensorctl.rst. On the debug kernel their logs would have gaps.

# shellcheck source=tools/testing/selftests/sensorctl/common.sh
. /tests/selftests/sensorctl/common.sh

put "$SIM/epc100/blocked" 3-7,12
set_all "$M/ch1" outhold -1 rate 400
run_test "the page's commands work" follow_page sensorctl

put "$SIM/epc100/blocked" ""
rm -f "$CONF"
reset_converter
finish
