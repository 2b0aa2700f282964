#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: harm.dtso
#
# One damaged request in each thing that the driver and epc100ctl do

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

sweep() {
	use tiny
	result=$(epc100-damage "$task" "$SEED" "$(rounds "$quick" "$soak")" "$SPI" "$M" "$CS")
	echo "$result"
	assert_match "$result" "0 broken, [1-9]* damaged*"
}

# The soak tries every way on every request of the first two, and a sample of the others.
while read -r task quick soak; do
	check "a damaged request does no silent harm: $task" sweep
done <<-END
	read 12 9999
	prog 12 9999
	bind 12 4000
	setting 12 4000
	info 4 1000
	selftest 4 1000
	address 4 1000
	fuse 4 1000
END
fit factory
finish
