#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: harm.dtso grid.dtso long.dtso
#
# Each byte of each request that the driver and epc100ctl send is lost, added and flipped

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

sweep() {
	use "$curtain"
	result=$(epc100-damage bytes "$SEED" "$(rounds 2 9999)" "$SPI" "$M" "$CS" "$words" \
		read check bind setting info selftest prog address fuse)
	echo "$result"
	assert_match "$result" "0 broken, [1-9]* damaged in * trials of *"
	# shellcheck disable=SC2086 # one figure a word
	set -- ${result##*broken, }
	assert_eq "$1" "$4" "trials that met their request"
	[ "$SOAK" = 0 ] || assert_eq "$4" "$7" trials
	fit factory
}

# The soak leaves nothing out. Otherwise the seed picks a curtain, and two trials of each task.
turn=$SEED
while read -r curtain words; do
	[ "$SOAK" != 0 ] || [ $(((turn += 1) % 3)) = 0 ] || continue
	check "a damaged byte does no silent harm: $words" sweep
done <<-END
	tiny 0x6610 0x4000 0x22b6 0x0c00
	odd 0x645e 0x4000 0x02f2 0x0a00
	slow 0x61d0 0x4000 0x02b6 0x0c00
END
finish
