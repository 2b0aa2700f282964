#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: more.dtso
#
# The same sweep, with other settings and other readings of the datasheet

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

# The high byte of POWER is order 1 from 256. A parameter of 85 is a sync word, and makes an
# order of the next. Where a store writes RAM too, a damaged probe destroys both copies.
check "a sync word before order 3, and a sensor that echoes all and pairs its bytes" sweep \
	"300 0 85 3 0 0 1 1023 500 100 0 0 8192 30000 64 500" \
	"$(rounds "get set store teach stream" "$READS $WRITES")" \
	sync=word echo_orders=1 store_sets_ram=1 eeprom_ms=400
check "a sync word before order 1, and a sensor that forgets half a request" sweep \
	"85 0 512 0 0 0 85 768 85 6 0 2 8192 30000 1 3" \
	"$(rounds "set reset probe" "$READS $WRITES probe")" load_sets_ram=0 forget_ms=30
conclude
