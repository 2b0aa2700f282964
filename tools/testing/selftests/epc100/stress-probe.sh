#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock debug
# overlay: harm.dtso grid.dtso long.dtso
#
# A failing transfer or supply at every step of probe and of set-up

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

unwound() {
	assert_not is_bound
	assert_file "$SIM/steady-vdd/enabled" 0
	assert_file "$SIM/steady-vprog/enabled" 0
}

transfers() {
	use steady
	fit factory blocked=3

	# Probe makes 22 transfers. It gets over one that fails, but not over a dead bus.
	# On some controllers, one that only raises the clock comes before them.
	case $CONTROLLER in dw | omap2-mcspi) before=1 ;; *) before=0 ;; esac
	for nth in $(seq $((before + 22))); do
		unbind
		put "$CS/fail_nth" "$nth"
		put "$CS/fail_next" 99
		assert_eq "$(sysio write "$DRIVER/bind" "$SPI")" EIO "transfers failing from $nth"
		unwound
		put "$CS/fail_next" 0

		put "$CS/fail_nth" "$nth"
		bind
		assert_file "$D/retry_count" 1
		works
	done
}

supplies() {
	use steady
	for control in steady-vdd/fail_enable steady-vprog/fail_set_voltage; do
		unbind
		put "$SIM/$control" 1
		assert_eq "$(sysio write "$DRIVER/bind" "$SPI")" EIO "$control"
		put "$SIM/$control" 0
		unwound
	done
	model blocked=3
	works
}

# Three failures in a row use up a read's retries. Only in the first WRITE is that for good.
set_up() {
	use steady

	# With a blank interface chip, probe makes 26 transfers.
	stride=$(rounds 71 7)
	nth=$((27 + SEED % stride)) tried=0 barred=0
	while unbind; do
		model chips=addressed blocked=3
		put "$CS/fail_nth" $nth
		put "$CS/fail_next" 2
		bind
		holds "$CS/fail_nth" 0 || break

		if [ "$(epc100-io "$DEV" info)" = 8,448,1000000,300,1 ]; then
			steps "" limit 1000 await :3//
		else
			barred=$((barred + 1))
			unbind
			works
		fi
		nth=$((nth + stride)) tried=$((tried + 1))
	done

	put "$CS/fail_nth" 0
	put "$CS/fail_next" 0
	echo "$tried places, $barred in the first WRITE"
	assert_range $tried 5 9999 "places tried"
	assert_range $barred 0 3 "places that barred writes"
}

check "each transfer of probe fails in turn" transfers
check "each supply fails in turn" supplies
check "set-up gets over failing transfers" set_up
finish
