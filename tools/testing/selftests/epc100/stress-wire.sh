#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock debug
# overlay: harm.dtso grid.dtso long.dtso
#
# A hostile wire

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

RECOVERY_MS=500

# storm CHIPS: every kind of trouble, on a curtain that has a setting of the user's to lose
storm() {
	use steady
	fit "$1" blocked=3 weak=6 "seed=$SEED"
	put "$D/sensitivity_high_na" 72
	records=$(rounds 6 40)
	log_mark

	# The protocol can tell these, so the blocked beam never shows as clear.
	while read -r control value normal; do
		steps "$records" await :3// put "$control" "$value" tally 3 "$records" \
			put "$control" "$normal" flush limit $RECOVERY_MS await :3//
	done <<-END
		$M/garble_ppm 300000 0
		$M/lose_ppm 200000 0
		$M/miso high normal
		$M/miso low normal
		$M/silent 1 0
		$M/power 0 1
		$CS/fail_ppm 100000 0
		$CS/stall_us 3000 0
	END

	# Nothing guards the SPI wires, so here only the recovery is certain.
	while read -r control value normal; do
		steps "" put "$control" "$value" skip "$records" put "$control" "$normal" \
			flush limit $RECOVERY_MS await :3//
	done <<-END
		$M/flip_ppm 30000 0
		$M/miso random normal
	END

	assert_range "$(log_since | grep "epc100 $SPI" | grep -vc 'SPI transfer failed')" \
		1 "$(rounds 12 50)" "lines in the log"
}

on_factory_chips() {
	storm factory
}

on_blank_parameters() {
	storm addressed
}

# One element is reset every few sweeps.
brown_outs() {
	use steady
	fit addressed blocked=3
	for _ in $(seq "$(rounds 8 100)"); do
		random 32
		set -- "$@" put "$M/reset" $((R % 8 + 1)) skip $((R / 8))
	done
	steps "" "$@" skip 2 flush limit $RECOVERY_MS await :3//
	assert_file_range "$D/recovery_count" 2 9999
}

check "noise, silence and power loss on a factory curtain" on_factory_chips
check "noise, silence and power loss on chips with blank parameters" on_blank_parameters
check "elements are reset at random" brown_outs
finish
