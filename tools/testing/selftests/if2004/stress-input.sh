#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# What users write.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

# takes FILE TEXT SHOWN
takes() {
	assert_eq "$(sysio write "$1" "$2")" OK "writing '$2' to ${1##*/}"
	has "${1%/*}" "${1##*/}" "$3"
}

# refuses FILE ERROR TEXT...
refuses() {
	file=$1 error=$2 expected=
	shift 2
	for _; do
		expected="$expected${expected:+
}$error"
	done
	assert_eq "$(sysio refuse "$file" "$@")" "$expected" "writing $* to ${file##*/}"
}

as_typed() {
	takes "$CH1/sensor_model" ' ILD1420\r\n' ild1420
	takes "$CH1/measuring_range_um" '010000' 10000
	takes "$CH1/baud_rate" '\t9600 \r\n' 9600
	takes "$CH1/parity" 'Even\n' even
	takes "$CH1/block_marker" 'LAST' last
	takes "$CH1/block_value" '010' 10
	takes "$CH1/block_layout" 'GETOUTINFO_RS422  shutter\tDist1\r\n' "SHUTTER DIST1"
	takes "$CH1/trigger_delay_max_us" ' 01000\n' 1000
	takes "$CH1/trigger_delay_min_us" 750 750
	takes "$CH1/mastering" 'On\r\n' 1
	takes "$CH1/timeout_ms" '+0100' 100
	takes "$USB/trigger_out1" ' Timer2 \r\n' timer2
	takes "$USB/trigger_in1_invert" 'yes' 1
	takes "$USB/option_field" '010' 10
	takes "$CH2/sensor_model" Generic_2byte generic_2byte
	takes "$CH2/in_distance_scale" ' .00100\r\n' 0.001
	takes "$CH2/in_distance_offset" '-0131000' -131000
	takes "$CH3/sensor_model" NONE none
}

out_of_range() {
	refuses "$CH1/measuring_range_um" ERANGE 0 -1 10000001
	refuses "$CH1/baud_rate" ERANGE 732 8000001 4294976896
	refuses "$USB/rs422_baud_rate" ERANGE 732 8000001
	refuses "$CH1/block_value" ERANGE 0 33
	refuses "$CH2/block_value" ERANGE 2
	refuses "$CH1/block_length" ERANGE -1 1 33
	refuses "$CH2/block_length" ERANGE 2
	refuses "$CH2/block_layout" ERANGE "DIST1 STATE"
	refuses "$CH1/block_layout" ERANGE "DIST$(printf %0600d 1)"
	refuses "$CH1/trigger_delay_min_us" ERANGE -1 1001
	refuses "$CH1/trigger_delay_max_us" ERANGE 749 1000001
	refuses "$CH1/timeout_ms" ERANGE 9 60001
	refuses "$USB/option_field" ERANGE 16 -1
	refuses "$CH2/in_distance_scale" ERANGE 0 10000000
}

malformed() {
	refuses "$CH1/measuring_range_um" EINVAL 1,5 10.000 10mm
	refuses "$CH2/in_distance_scale" EINVAL 1,5 1e-6
	refuses "$CH1/sensor_model" EINVAL ild142 ild14200
	refuses "$CH1/block_layout" EINVAL SHUTTER DIST1,STATE 'DIST1 ->' ' '
	refuses "$CH3/block_layout" EINVAL DIST1
	refuses "$CH1/parity" EINVAL odd
	refuses "$CH2/block_marker" EINVAL last
	refuses "$USB/led1_mode" EINVAL power 1
	refuses "$USB/trigger_in1_invert" EINVAL 2 10
	assert_eq "$(sysio write "$USB/store_eeprom" 0) $(sysio write "$USB/load_eeprom" 11)" \
		"EINVAL EINVAL"
	shows flash_writes 0
}

buffer_sizes() {
	set_all "$CH2" scan_elements/in_distance_en 1 scan_elements/in_index_en 1 \
		baud_rate 115200 buffer/length 4294967295
	refuses "$CH2/buffer/enable" ERANGE 1
	takes "$CH2/buffer/length" 0 2
	set_all "$CH2" buffer/length 64 buffer/enable 1
	usleep 50000
	stop "$CH2"
	assert_eq "$(if2004-scans misread <"/dev/${CH2##*/}")" "EINVAL EFAULT 8 8184"
}

no_privilege() {
	assert_eq "$(as_user sysio write "$USB/store_eeprom" 1)" EACCES
	assert_eq "$(as_user sysio write "$TTY1" x)" EACCES
	assert_eq "$(as_user sysio read "$CH2/in_distance_raw")" 8184
}

without_udev
run_test "what people type is understood" as_typed
run_test "a number out of range is ERANGE, and changes nothing" out_of_range
run_test "anything else is EINVAL, and changes nothing" malformed
run_test "huge and tiny buffers, short reads and bad pointers" buffer_sizes
run_test "an ordinary user can read, but not save or send" no_privilege
end
