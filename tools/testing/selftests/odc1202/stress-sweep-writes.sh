#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: more.dtso
#
# Each byte of each request of a write is lost, added or flipped in turn

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

# The high byte of POWER is order 3 from 768.
check "a power of 800, and a sensor that echoes little" sweep \
	"800 0 512 0 0 0 1 1023 500 100 0 1 8192 30000 64 500" "$WRITES"
conclude
