#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: debug
# cpus: 2
# overlay: stress.dtso
#
# Allocations that fail

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

unwound() {
	assert_not is_bound
	assert_file "$SIM/supply1/enabled" 0
	assert_file "$SIM/vprog/enabled" 0
}

allocations() {
	use small
	fit factory blocked=3

	# Most are the driver core's, which does without many. So a sample may need a second pass.
	stride=$(rounds 83 1) failed=0
	for pass in 1 2 3; do
		nth=$((SEED % stride + pass - stride))
		while [ $nth -lt 2000 ] && unbind; do
			nth=$((nth + stride))
			result=$(fail_allocation $nth "$DRIVER/bind" "$SPI")
			case $result in
			OK) break ;;
			OK*) works ;;
			*) unwound && failed=$((failed + 1)) ;;
			esac
		done
		[ $failed -lt 5 ] || break
	done
	assert_eq "$result" OK
	works
	echo "up to allocation $nth in steps of $stride: $failed failed probes"
	assert_range $failed 5 "$nth" "failed probes"
}

check "each allocation fails in turn" allocations
finish
