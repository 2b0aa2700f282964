#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: board.dtso
#
# Each transfer of probe fails in turn.

# shellcheck source=tools/testing/selftests/spot/probing.sh
. ./probing.sh

# The quick run takes the first steps and then a seeded sample; the soak takes all.
next_step() {
	random 32768
	if [ "$SOAK" = 0 ] && [ "$step" -ge "$1" ]; then
		step=$((step + 1 + R % $2))
	else
		step=$((step + 1))
	fi
}

transfers() {
	fresh "$1" cycle_us=20000 window_us=15000
	unbind
	step=1 failures=0
	while put "$cs/fail_nth" $step && ! { echo "$spi" >"$DRIVER/bind"; } 2>/dev/null; do
		assert_file "$cs/fail_nth" 0
		check_unwound spi1.0
		next_step 4 60
	done
	# Probe succeeded, so it must never have got as far as the failing transfer.
	assert_file_range "$cs/fail_nth" 1 1000
	put "$cs/fail_nth" 0
	echo "$failures probes failed, up to transfer $step"
	assert_range "$failures" 5 10000 "failed probes"
}

run_test "with RDY/: each transfer fails" transfers spot2
run_test "without RDY/: each transfer fails" transfers spot1
restore spot1 spot2
finish
