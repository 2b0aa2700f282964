#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: debug
# cpus: 2
# overlay: stress.dtso
#
# Each allocation of probe fails in turn.

# shellcheck source=tools/testing/selftests/spot/probing.sh
. ./probing.sh

# The soak takes each in turn. Other runs draw lots until five probes have failed.
next_allocation() {
	random 600
	step=$((SOAK ? step + 1 : R + 1))
	[ "$SOAK" != 0 ] || { [ "$failures" -lt 5 ] && [ $((tries += 1)) -le 30 ]; }
}

allocations() {
	fresh "$1" cycle_us=20000 window_us=15000
	unbind
	step=0 failures=0 tries=0
	while next_allocation; do
		case $(fail_allocation $step "$DRIVER/bind" "$spi") in
		*injected) check_unwound spi0.0 ;;
		*) break ;;
		esac
	done
	echo "$failures probes failed"
	assert_range "$failures" 5 10000 "failed probes"
	rebind
}

run_test "with RDY/: each allocation fails" allocations spot0
run_test "without RDY/: each allocation fails" allocations spot1
restore spot0 spot1
finish
