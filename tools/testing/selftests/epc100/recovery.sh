#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: curtains.dtso mistakes.dtso
#
# The manual's recovery times, at 2 Mbit/s. The debug kernel is too slow for them. While a
# fault only has to last, the scan rests, which spares the host.

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

fused_element() {
	use small
	fit factory
	result=$(epc100-io "$DEV" await :// put "$M/dead" 3,8 await F:3,8//3,8 \
		put "$D/sweep_interval_us" 5000 sleep 250 put "$D/sweep_interval_us" 0 \
		put "$M/dead" "" flush skip 1 record)
	assert_eq "${result#C}" ://
}

# The faults end at various points of the driver's 100 ms.
blank_element() {
	use small
	fit addressed
	for ms in 0 30 60 90; do
		steps "" await :// put "$M/dead" 3 put "$M/reset" 3 await F:3//3 \
			put "$D/sweep_interval_us" 5000 sleep $((200 + ms)) put "$D/sweep_interval_us" 0 \
			put "$M/dead" "" flush limit 107 await ://
	done
}

whole_curtain() {
	use small
	fit addressed
	for ms in 0 30 60 90; do
		steps "" await :// put "$M/power" 0 await F:1-8//1-8 sleep $((200 + ms)) \
			put "$M/power" 1 flush limit 176 await ://
	done
}

check "an element with fused settings is back in the next whole sweep" fused_element
check "any other is back within 100 ms and its set-up" blank_element
check "a whole curtain is back within 100 ms, a search and its set-up" whole_curtain
finish
