#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: board.dtso
#
# The zero adjustment, averaging, and accepting disturbed cycles.

# shellcheck source=tools/testing/selftests/spot/common.sh
. ./common.sh

# biases PRESSURE0 PRESSURE1 PRESSURE2
biases() {
	assert_file "$dev/in_pressure0_calibbias" "$1"
	assert_file "$dev/in_pressure1_calibbias" "$2"
	assert_file "$dev/in_pressure2_calibbias" "$3"
}

bias() {
	fresh spot0 pressure1=0x7fff00
	set_all "$dev" in_pressure0_calibbias -1000 in_pressure1_calibbias 4096 \
		in_pressure2_calibbias ' 010'
	assert_file "$dev/in_pressure0_raw" 1047576
	assert_file "$dev/in_pressure1_raw" 8388607
	assert_file "$dev/in_pressure2_raw" 2097162
	assert_file "$dev/in_temp_raw" 2097152
	start_capture pressure0 pressure1 pressure2 temp
	take 3 1047576 8388607 2097162 2097152
	stop_capture
	assert_eq "$first $last $mixed $dirty" "0 0 0 0" "wrong values"
}

# Of any 16 cycles, four are 420 higher, and two of those four are invalid.
zero() {
	fresh spot0 pressure=30 pressure1=0xfffc18 pressure2=100000 spike_every=4 spike=420 \
		bad_every=8
	put "$dev/in_pressure0_calibbias" 555
	put "$dev/zero" 1
	biases -90 940 -100060
	set_model spike_every=0 bad_every=0 pressure2=100060
	assert_file "$dev/in_pressure2_raw" 0

	fresh spot1 pressure=1500
	start_capture pressure0
	take 1 0
	put "$dev/zero" 1
	assert_file "$dev/in_pressure0_raw" 0
	stop_capture
	assert_file "$dev/in_pressure0_calibbias" -1500
}

# 1 Torr is nothing to the upper range, and a tenth of the lower.
zero_refused() {
	fresh spot0 pressure=2097 pressure1=2097 pressure2=209715
	put "$dev/in_pressure1_calibbias" 7
	log_mark
	assert_eq "$(sysio write "$dev/zero" 1)" ERANGE
	assert_logged "not zeroed: in_pressure2 is at 10 % of its range"
	set_model pressure2=0xf00000
	assert_eq "$(sysio write "$dev/zero" 1)" ERANGE
	set_model pressure2=0 status=0x110020
	assert_eq "$(sysio write "$dev/zero" 1)" ENODATA
	set_model power=0
	assert_eq "$(sysio write "$dev/zero" 1)" ETIMEDOUT
	biases 0 7 0
}

zero_stays_with_its_sensor() {
	fresh spot1 pressure=1500
	put "$dev/zero" 1
	set_model power_cycle=1
	assert_file "$dev/in_pressure0_raw" 0
	log_mark
	set_model serial=42 power_cycle=1
	assert_file "$dev/in_pressure0_raw" 1500
	assert_logged "sensor 42 has replaced 500000001, so calibbias is now 0"
	set_model serial=500000001
}

# Reads without RDY/ begin early in a cycle, so that they never race with a result.
align() {
	set_model cycle_us=20000
	usleep 22000
}

# Of any four cycles, one is 400 higher.
mean() {
	fresh "$1" cycle_us=20000 pressure=1000 spike_every=4 spike=400
	put "$dev/oversampling_ratio" 4
	assert_file "$dev/sampling_frequency" 12.500000000
	align
	assert_file "$dev/in_pressure0_raw" 1100

	align
	start_capture pressure0 temp
	take 5 1100 0x200064
	assert_eq "$first $last $missing $mixed" "0 0 0 0" "wrong values"
	assert_range "$min_gap_us" 79000 80000
	assert_range "$max_gap_us" 79999 81000
	assert_within 10 assert_file "$dev/in_pressure0_raw" 1100
	assert_refused "$dev/oversampling_ratio" 2 EBUSY
	stop_capture
}

invalid_left_out() {
	fresh "$1" cycle_us=20000 pressure=1000 spike_every=4 spike=400 bad_every=4
	put "$dev/oversampling_ratio" 8
	align
	assert_file "$dev/in_pressure0_raw" 1000
	assert_file "$dev/invalid_count" 2

	align
	start_capture pressure0
	take 3 1000
	assert_eq "$first $last $missing" "0 0 0" "wrong values"
	assert_range "$max_gap_us" 159000 161000
	set_model bad_every=1
	usleep 340000
	assert_file "$dev/in_pressure0_raw" ENODATA
	stop_capture
	assert_file_range "$dev/buffer/data_available" 0 1
}

# The second trigger finds the scan under way.
triggered_mean() {
	fresh spot1 cycle_us=20000 pressure=1000 spike_every=4 spike=400
	put "$dev/oversampling_ratio" 4
	use_trigger 0
	start_capture pressure0
	align
	put "$SIM/trigger0/fire" 1
	usleep 30000
	put "$SIM/trigger0/fire" 1
	usleep 300000
	stop_capture
	assert_file "$dev/buffer/data_available" 1
	take 1 1100
	assert_eq "$first" 0 "the mean's error"
	assert_file "$dev/lost_count" 1
}

long_mean() {
	fresh "$1" cycle_us=100000
	put "$dev/oversampling_ratio" 1024
	assert_killable "$dev/in_pressure0_raw"
	assert_file "$dev/in_pressure0_raw" ENODEV &
	usleep 300000
	assert_within 300 unbind
	wait
	rebind
}

# Each transfer takes longer, so that five overrun the window of 100 us.
slow_controller() {
	fresh spot0 pattern=count cycle_us=1000 "crosstalk_combi=$1"
	assert_file "$dev/accept_disturbed" 0
	log_mark
	put "$cs/stall_us" 20
	start_capture pressure0 pressure1 pressure2 temp
	usleep 30000
	assert_file_range "$dev/buffer/data_available" 0 3
	assert_logged "missing the readout window; enable fewer channels, set accept_disturbed"
	stop_capture

	put "$dev/accept_disturbed" 1
	count "$dev/invalid_count"
	invalid=$n
	count "$dev/disturbed_count"
	start_capture pressure0 pressure1 pressure2 temp
	# shellcheck disable=SC2086 # a list of words
	take 50 $ALL_BASES
	assert_unbroken
	assert_file "$dev/invalid_count" "$invalid"
	assert_file_range "$dev/disturbed_count" $((n + 49))
	stop_capture
	put "$cs/stall_us" 0
}

errors_stay_errors() {
	fresh spot0 window_us=1
	put "$dev/accept_disturbed" 1
	assert_file "$dev/in_pressure0_raw" 1048576
	assert_file "$dev/status" "running disturbed"
	for status in 0x110000 0x100020; do
		set_model status=$status
		assert_file "$dev/in_pressure0_raw" ENODATA
	done
	set_model status=0x100000
	put "$dev/accept_disturbed" 0
	assert_file "$dev/in_pressure0_raw" ENODATA
}

# refuses FILE ERRORS TEXT...
refuses() {
	file=$1 expected=$2
	shift 2
	# shellcheck disable=SC2046 # one word for each text
	set -- $(sysio refuse "$dev/$file" "$@")
	assert_eq "$*" "$expected" "$file"
}

bad_input() {
	fresh spot1 pressure=1500
	assert_file "$dev/oversampling_ratio_available" "[1 1 1024]"
	refuses oversampling_ratio "ERANGE ERANGE ERANGE EINVAL EINVAL" 0 1025 4294967298 1.5 0x2
	refuses in_pressure0_calibbias "ERANGE ERANGE EINVAL" 2097153 -2097153 1,5
	refuses zero "EINVAL EINVAL" 0 10
	assert_file "$dev/in_pressure0_calibbias" 0
	assert_file "$dev/accept_disturbed" 1
	refuses accept_disturbed "EINVAL EINVAL" 0 maybe
	refuses events/in_pressure0_thresh_rising_value "ERANGE ERANGE EINVAL" 8388608 4294967301 1.5
	refuses events/in_pressure0_thresh_falling_hysteresis "ERANGE ERANGE" -1 16777216
	refuses events/in_pressure0_thresh_falling_en "EINVAL EINVAL" 2 nonsense
	assert_not test -e "$dev/events/in_pressure1_thresh_rising_en"
}

run_test "calibbias is added to each range, in sysfs and in the buffer" bias
run_test "zero sets every offset from a mean of the valid cycles" zero
run_test "zero changes nothing unless every range is pumped down" zero_refused
run_test "a zero outlasts a power cycle, and not its sensor" zero_stays_with_its_sensor
for sensor in "spot0:with" "spot1:without"; do
	how="${sensor#*:} RDY/"
	run_test "$how: reads and scans are means over cycles" mean "${sensor%:*}"
	run_test "$how: invalid cycles are left out of a mean" invalid_left_out "${sensor%:*}"
	run_test "$how: a long mean holds up no signal and no unbind" long_mean "${sensor%:*}"
done
run_test "a trigger begins one mean" triggered_mean
run_test "a slow controller's cycles can be accepted, and the log says so" slow_controller 0
run_test "also if traffic sets the summary error bit" slow_controller 1
run_test "accepting disturbed cycles accepts no error" errors_stay_errors
run_test "bad input is refused, and changes nothing" bad_input
fresh spot0
fresh spot1
finish
