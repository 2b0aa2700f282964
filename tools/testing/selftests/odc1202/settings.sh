#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: more.dtso
#
# The 16 parameters, teaching and the EEPROM

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

# sets ATTRIBUTE TEXT PARAMETER WORD [READS]
sets() {
	put "$D/$1" "$2"
	assert_file "$M/param/$3" "$4"
	assert_file "$D/$1" "${5:-$2}"
}

numbers() {
	sets laser_power 1000 power 1000
	sets video_threshold 85 videothd 85
	sets evaluation_begin 170 ebegin 170
	sets evaluation_end 900 eend 900
	sets teach_value 300 teach 300
	sets tolerance 0 tolerance 0
	sets delta_tolerance 7 deltatol 7
	sets oversampling_ratio 1024 average 1024
	sets in_distance_calibbias -250 intersect 29750
	sets calibration_slope 7.9375 slope 8128
	assert_file "$M/ram" "1000 0 85 0 0 0 170 900 300 0 0 1 8128 29750 1024 7"
	assert_file "$M/eeprom_writes" 0

	sets calibration_slope 1.001 slope 1025 1.0009765625
	assert_file "$D/calibration_slope_available" "[0 0.0009765625 63.9990234375]"
	assert_file "$D/in_distance_calibbias_available" "[-30000 1 35535]"
	assert_file "$D/oversampling_ratio_available" "1 2 4 8 16 32 64 128 256 512 1024"
}

# words ATTRIBUTE PARAMETER WORD...: in the datasheet's order
words() {
	attribute=$1 parameter=$2 value=0
	shift 2
	assert_file "$D/${attribute}_available" "$*"
	for word; do
		sets "$attribute" "$word" "$parameter" $value
		value=$((value + 1))
	done
	assert_refused "$D/$attribute" 0 EINVAL
}

enumerations() {
	words analog_mode anamode direct direct_unaveraged max_internal min_internal \
		max_min_internal max_external min_external max_min_external
	words output_polarity polarity direct inverse
	words evaluation_mode emode left_edge right_edge width center
	words operating_mode opmode low high
	words housing_controls hardwmode none all button potentiometer
	assert_file "$D/transfer_mode_available" "polled continuous"
}

# refuses ATTRIBUTE ERROR TEXT...
refuses() {
	attribute=$1 error=$2
	shift 2
	for text; do
		assert_eq "$(sysio write "$D/$attribute" "$text")" "$error" "'$text' to $attribute"
	done
}

ranges() {
	choose limits
	fresh
	refuses laser_power ERANGE -1 1001 66036
	refuses video_threshold ERANGE 0 1024
	refuses evaluation_begin ERANGE 0 1023 1024
	refuses evaluation_end ERANGE 1 1025
	refuses teach_value ERANGE 0 1025
	refuses tolerance ERANGE -1 513
	refuses delta_tolerance ERANGE 0 1025
	refuses oversampling_ratio ERANGE 0 2048
	refuses oversampling_ratio EINVAL 3 1000
	refuses in_distance_calibbias ERANGE -30001 35536
	refuses calibration_slope ERANGE -0.1 128
	assert_file "$M/ram_writes" 0

	sets evaluation_begin 600 ebegin 600
	refuses evaluation_end ERANGE 599 600
	sets evaluation_end 601 eend 601
	sets tolerance 512 tolerance 512
	assert_file "$D/evaluation_end_available" "[2 1 1024]"
	assert_file "$D/calibration_slope" 16
	sets calibration_slope 100.5 slope 51456
	fresh
}

limits() {
	assert_file "$D/max_pixel" 65535
	refuses max_pixel ERANGE 1 65536
	refuses adc_max ERANGE 0 65536
	refuses slope_factor EINVAL 0 768
	set_all "$D" max_pixel 600 adc_max 700 slope_factor 512
	assert_file "$D/evaluation_end_available" "[2 1 600]"
	assert_file "$D/calibration_slope" 16
	assert_file "$D/in_distance_raw" EBADMSG

	choose limits
	assert_file "$D/max_pixel" 1024
	assert_file "$D/adc_max" 1023
	assert_file "$D/slope_factor" 512
}

typing() {
	for text in '010' ' 10 \r\n' '+10\n'; do
		put "$D/laser_power" 500
		assert_eq "$(sysio write "$D/laser_power" "$text")" OK
		assert_file "$M/param/power" 10
	done
	assert_eq "$(sysio write "$D/evaluation_mode" '\tWidth\r\n')" OK
	assert_file "$M/param/emode" 2

	model ram_writes=0 requests=0
	refuses laser_power EINVAL '\n' 1,5 1.5 0x10 '1 5' ten
	refuses calibration_slope EINVAL 1,5 1e1 .
	refuses evaluation_mode EINVAL wid widths
	for action in teach reset_min_max store_eeprom load_eeprom check_line; do
		refuses $action EINVAL 0 10 -1 '\n'
	done
	assert_file "$M/requests" 0
}

operator() {
	put "$D/teach_value" 300
	put "$D/tolerance" 30
	model button=1 potentiometer=77 param/average=16
	put "$D/laser_power" 400
	assert_file "$M/ram" "400 0 512 0 0 0 1 1023 488 77 0 1 8192 30000 16 500"
	assert_file "$D/teach_value" 488
	assert_file "$D/recovery_count" 0
}

not_taken() {
	model ram_stuck=1
	assert_refused "$D/laser_power" 400 EINVAL
	assert_file "$M/ram" "$FACTORY"
	model ram_stuck=0
	sets laser_power 400 power 400
}

# A flipped bit in the reading must not be written back.
flipped() {
	for skip in 3 2 1 0; do
		model fault=flip fault_offset=9 fault_skip=$skip fault_count=1
		put "$D/laser_power" 40$skip
		assert_file "$M/ram" "40$skip${FACTORY#500}"
	done
	assert_file "$M/faults" 4
}

# The sensor takes the setting, but never says so.
unverified() {
	put "$D/laser_power" 500
	model fault=drop fault_skip=1 fault_count=1000
	assert_eq "$(sysio write "$D/laser_power" 400)" ETIMEDOUT
	assert_file "$M/param/power" 400
	model present=0
	sleep 4
	model present=1 param/power=400 button=1 fault_count=0
	assert_soon 3 undone_but_taught
}

# On the way, reading the EEPROM puts both at 500.
undone_but_taught() {
	holds "$M/param/power" 500 && holds "$M/param/teach" 488
}

teach() {
	model "echo_orders=$1" "measurement=321 321 321"
	put "$D/teach" 1
	assert_file "$M/ram" "500 0 512 0 0 0 1 1023 321 100 0 1 8192 30000 64 500"
	assert_file "$D/in_count3_raw" 321
	assert_eq "$(sysio write "$D/teach" 1)" OK "teaching the same value again"

	put "$D/reset_min_max" 1
	assert_file "$D/in_count6_raw" 321
	assert_file "$D/in_count7_raw" 321

	model "measurement=$NO_EDGE" orders/6=0
	assert_eq "$(sysio write "$D/teach" 1)" ENODATA
	assert_file "$M/orders/6" 0
	assert_file "$M/eeprom_writes" 0
}

eeprom() {
	model "$@"
	put "$D/laser_power" 400
	put "$D/store_eeprom" 1
	assert_file "$M/eeprom" "400${FACTORY#500}"
	assert_file "$M/ram" "400${FACTORY#500}"

	put "$D/laser_power" 300
	put "$D/load_eeprom" 1
	assert_file "$M/ram" "400${FACTORY#500}"
	assert_file "$D/laser_power" 400
	assert_file "$M/eeprom_writes" 1
}

eeprom_continuous() {
	model store_sets_ram=1
	put "$D/transfer_mode" continuous
	put "$D/store_eeprom" 1
	assert_file "$M/eeprom" "500 1${FACTORY#500 0}"
	assert_file "$M/ram" "$FACTORY"

	put "$D/transfer_mode" polled
	put "$D/load_eeprom" 1
	assert_file "$M/ram" "$FACTORY"
	assert_file "$D/transfer_mode" continuous
}

eeprom_faults() {
	put "$D/laser_power" 400
	model eeprom_stuck=1
	assert_eq "$(sysio write "$D/store_eeprom" 1)" EIO
	assert_file "$M/ram" "400${FACTORY#500}"

	model eeprom_stuck=0 eeprom_writes=0 fault=short fault_order=4 fault_count=1
	put "$D/store_eeprom" 1
	assert_file "$M/eeprom_writes" 1

	model eeprom=65535
	assert_eq "$(sysio write "$D/load_eeprom" 1)" EINVAL
	assert_file "$M/ram" "400${FACTORY#500}"
}

invalid_ram() {
	model param/emode=9
	assert_file "$D/evaluation_mode" ENODATA
	sets evaluation_mode width emode 2
}

check "numbers reach their own words in RAM" numbers
check_stock "enumerations are words" enumerations
check "ranges are checked, between fields too" ranges
check "the limits of the device tree can be set in sysfs too" limits
check "input is taken as people type it" typing
check "a change leaves alone what the button and potentiometer have set" operator
check "a setting that the sensor does not take is an error" not_taken
check_stock "a flipped bit does not spread to other parameters" flipped
check "a setting that cannot be verified is undone" unverified
check "teach and reset, without echoes" teach 0
check_stock "teach and reset, with echoes" teach 1
bytewise check "store and load, where loading sets RAM" eeprom load_sets_ram=1 eeprom_ms=400
check_stock "store and load, where it does not" eeprom load_sets_ram=0 echo_orders=1
check "continuous mode in the EEPROM leaves no stream running" eeprom_continuous
check "a bad EEPROM is an error, and costs no setting" eeprom_faults
check "an impossible parameter is not shown, and can be put right" invalid_ram
conclude
