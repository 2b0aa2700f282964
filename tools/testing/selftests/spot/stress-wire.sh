#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: board.dtso
#
# Noise, floods, silence and failing transfers during a capture.

# shellcheck source=tools/testing/selftests/spot/common.sh
. ./common.sh

# The time that the manual allows after a fault has ended, in seconds
RECOVERY_S=2

start_fault() {
	case $1 in
	0) set_model miso=high ;;
	1) set_model miso=low ;;
	2) set_model power=0 ;;
	3) set_model rdy=low ;;
	4) set_model rdy=high ;;
	5) set_model rdy_noise_us=2000 ;;
	6) set_model crash=controller ignore_resets=2 ;;
	7) set_model crash=runbit ;;
	8) set_model power_cycle=1 ;;
	9) put "$cs/fail_late" $((R % 2)) && put "$cs/fail_ppm" 100000 ;;
	10) put "$cs/stall_us" 30000 ;;
	11) set_model miso=random ;;
	12) set_model flip_ppm=100000 ;;
	esac
}

end_faults() {
	set_model miso=normal flip_ppm=0 power=1 rdy=normal rdy_noise_us=0 ignore_resets=0
	put "$cs/fail_ppm" 0
	put "$cs/fail_late" 0
	put "$cs/stall_us" 0
}

# hostile MODEL FIRST COUNT: those faults in turn, each for a random time
hostile() {
	fresh "$1" cycle_us=40000 window_us=30000 "seed=$SEED"
	[ "$1" = spot0 ] || use_trigger 40000
	BUFFER_LENGTH=65536 start_capture pressure0 temp
	log_mark
	tick
	began=$NOW

	round=0
	total=$(rounds "$3" $(($3 * 10)))
	while [ $round -lt "$total" ]; do
		random 32768
		start_fault $(($2 + round % $3))
		usleep $((100000 + R * 50))
		end_faults
		assert_soon $RECOVERY_S holds "$dev/in_pressure0_raw" 1048576
		round=$((round + 1))
	done

	# Five faults a minute, and a line for the end of each
	tick
	minutes=$(((NOW - began) / 6000 + 1))
	assert_range "$(log_since | grep "$spi: " | grep -vc "SPI transfer failed")" \
		1 $((minutes * 10)) "log lines"
	echo "$total faults"
}

detectable() {
	hostile "$1" 0 11
	stop_capture
	count "$dev/buffer/data_available"
	take "$n" 0x100000 0x200000
	assert_eq "$first $last $missing $mixed $dirty" "0 0 0 0 0" "wrong values"
}

# With no checksum, a flipped bit in a value passes. One in a label must not.
undetectable() {
	hostile "$1" 11 2
	stop_capture
	assert_file "$dev/nameplate_full_scale1" "$2"
	assert_file_range "$dev/invalid_count" 1 1000000
}

noisy_labels() {
	fresh spot1 "seed=$SEED" flip_ppm=20000
	bound=0
	left=$(rounds 8 200)
	while [ $((left -= 1)) -ge 0 ]; do
		unbind
		{ echo "$spi" >"$DRIVER/bind"; } 2>/dev/null || continue
		find_dev
		! holds "$dev/in_pressure0_scale" nan || continue
		bound=$((bound + 1))
		assert_file "$dev/in_pressure0_scale" 0.000000635730592827
	done
	assert_range $bound 1 200 "probes that found a scale"
	set_model flip_ppm=0
	rebind
}

run_test "with RDY/: no fault that can be seen lets a wrong value pass" detectable spot0
run_test "without RDY/: no fault that can be seen lets a wrong value pass" detectable spot1
run_test "with RDY/: service resumes after random bytes" undetectable spot0 1000Torr
run_test "without RDY/: service resumes after random bytes" undetectable spot1 10Torr
run_test "flipped bits in the labels never change the scale" noisy_labels
put "$SIM/trigger0/period_us" 0
restore spot0 spot1
finish
