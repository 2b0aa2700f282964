#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: harm.dtso grid.dtso long.dtso
#
# A bit, clock or byte goes wrong in any one request of what the driver and epc100ctl do

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

sweep() {
	use tiny
	result=$(epc100-damage clocks "$SEED" "$(rounds "$quick" "$soak")" "$SPI" "$M" "$CS" \
		"0x6610 0x4000 0x22b6 0x0c00" "$task")
	echo "$result"
	assert_match "$result" "0 broken, [1-9]* damaged*"
}

# The soak tries every way on every request of the first two, and a sample of the others.
while read -r task quick soak; do
	check "a damaged request does no silent harm: $task" sweep
done <<-END
	read 6 9999
	prog 6 9999
	bind 6 4000
	setting 6 4000
	info 2 1000
	selftest 2 1000
	address 2 1000
	fuse 2 1000
END
fit factory
finish
