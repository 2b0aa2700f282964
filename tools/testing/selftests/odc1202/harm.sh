#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: more.dtso
#
# What the driver must leave alone, and what it does about its own damaged requests

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

# The sensor holds this when the driver binds.
found_with() {
	unbind
	model "$@" ram_writes=0 eeprom_writes=0 orders/4=0
	bind
}

# Without the order's low byte, the high byte of the next word is the order.
missed_order() {
	put "$D/laser_power" "$1"
	model ram_writes=0
	damage 1 lose 3
	assert_file "$D/laser_power" "$1"
	assert_file "$M/damaged" 1
	assert_file "$M/ram" "$1${FACTORY#500}"
	assert_file "$M/eeprom" "$FACTORY"
	assert_file "$M/eeprom_writes" 0
}

# Reading the parameters is one bit away from writing the EEPROM.
flipped_request() {
	put "$D/laser_power" 800
	model flip_request=1 eeprom_ms=400
	assert_file "$D/laser_power" 800
	assert_file "$M/eeprom" "$FACTORY"
	assert_file "$M/ram" "800${FACTORY#500}"
	assert_file "$M/eeprom_writes" 2
	assert_eq "$(logged 'overwritten the EEPROM')" 1
}

# The call fails if the button or the potentiometer may have set something that is now lost.
wiped_ram() {
	put "$D/laser_power" 800
	model flip_request=1 store_sets_ram=1 echo_orders=1
	assert_file "$D/laser_power" EIO
	assert_file "$M/eeprom" "$FACTORY"
	assert_file "$M/ram" "800${FACTORY#500}"
	assert_eq "$(logged 'wiped RAM')" 1

	put "$D/housing_controls" none
	damage 1 add 3 1
	assert_file "$D/in_distance_raw" 3904
	assert_file "$M/ram" "800 0 512 0 0 0 1 1023 500 100 0 0 8192 30000 64 500"
	assert_eq "$(logged 'wiped RAM')" 2
}

no_copy_yet() {
	model flip_request=1
	assert_file "$D/laser_power" EIO
	assert_file "$M/eeprom" "$FACTORY"
	assert_eq "$(logged 'overwritten the EEPROM.*in use')" 1
	assert_file "$D/laser_power" 500
}

# It has a calibration of its own, and arrives while the driver is asking in vain.
another_sensor() {
	other="500 0 512 0 0 0 1 1023 500 100 0 1 8100 30123 64 500"
	put "$D/laser_power" 400
	model present=0 "eeprom=$other"
	assert_file "$D/in_distance_raw" ETIMEDOUT
	model present=1
	assert_file "$D/in_distance_raw" 3904
	assert_file "$M/eeprom_writes" 0
	assert_file "$M/ram" "400${other#500}"

	model flip_request=1
	assert_file "$D/laser_power" 400
	assert_file "$M/eeprom" "$other"
}

# operator ATTRIBUTE PARAMETER CHANNEL SAVED CONTROL: by hand, it goes back to the saved value
operator() {
	put "$D/$1" "$4"
	put "$D/store_eeprom" 1
	put "$D/$1" 300
	put "$D/laser_power" 400
	put "$D/laser_power" 500
	model "$5" ram_writes=0
	usleep 100000
	assert_file "$D/in_distance_raw" 3904
	assert_file "$D/in_$3_raw" "$4"
	assert_file "$M/param/$2" "$4"
	assert_file "$M/ram_writes" 0
	assert_eq "$(logged "$1 has changed from 300 to $4")" 1
}

# The manual's time, and 0.1 s for the request itself
lost_reply_with_unsaved() {
	put "$D/laser_power" 400
	model fault=drop fault_count=1
	assert_within 700 assert_file "$D/in_distance_raw" 3904
	assert_file "$M/ram" "400${FACTORY#500}"
	assert_file "$M/eeprom_writes" 0
}

button_then_lost_reply() {
	model button=1
	assert_file "$D/in_distance_raw" 3904
	model fault=drop fault_count=1
	assert_file "$D/in_distance_raw" 3904
	assert_file "$M/param/teach" 488
}

# Reading the parameters is also one bit away from teaching.
taught_by_accident() {
	damage 1 flip 3 4
	assert_file "$D/laser_power" EIO
	assert_eq "$(logged 'teach_value has changed from 500 to 488')" 1

	put "$D/teach_value" 300
	put "$D/housing_controls" potentiometer
	damage 1 flip 3 4
	assert_file "$D/laser_power" 500
	assert_file "$M/param/teach" 300
}

# odd_value ATTRIBUTE PARAMETER VALUE
odd_value() {
	found_with param/slope=9000 "param/$2=$3"
	read -r ram <"$M/ram"
	assert_file "$D/in_distance_raw" 3904
	assert_file "$D/$1" ENODATA
	assert_file "$D/calibration_slope" 8.7890625
	assert_file "$M/ram" "$ram"
	assert_file "$M/ram_writes" 0
	assert_eq "$(logged "$1 is $3,")" 1

	put "$D/laser_power" 400
	put "$D/store_eeprom" 1
	assert_file "$M/ram" "400${ram#500}"
	assert_file "$M/eeprom" "400${ram#500}"
}

# What half of order 1 leaves in RAM, once zeros have completed it
ruined_by_another() {
	found_with "ram=300 0 512 0 0 0 0 0 0 0 0 0 0 0 0 0"
	assert_file "$D/laser_power" 300
	assert_file "$M/ram_writes" 0
	assert_eq "$(logged 'oversampling_ratio is 0,')" 1
	assert_eq "$(sysio write "$D/store_eeprom" 1)" EINVAL
	assert_file "$M/eeprom_writes" 0
	put "$D/load_eeprom" 1
	assert_file "$M/ram" "$FACTORY"
}

reads_only_read() {
	found_with param/slope=9000 button=1
	cat "$D"/*_raw "$D/laser_power" "$D/firmware_version" "$D/profile" >/dev/null
	model fault=short fault_count=1
	assert_file "$D/in_distance_raw" 3904
	assert_file "$M/ram_writes" 0
	assert_file "$M/orders/4" 0
	assert_file "$M/param/slope" 9000
}

slow_teach() {
	put "$D/laser_power" 400
	model "$@" orders/6=0
	assert_eq "$(sysio write "$D/teach" 1)" OK
	assert_file "$M/orders/6" 1
	assert_file "$M/ram" "400 0 512 0 0 0 1 1023 488 100 0 1 8192 30000 64 500"
}

lost_teach() {
	model orders/6=0
	put "$D/laser_power" 400
	damage 3 lose 1
	assert_eq "$(sysio write "$D/teach" 1)" EIO
	assert_file "$M/orders/6" 0
	assert_file "$M/param/teach" 500
}

# lost_sync ACTION ANALOG_MODE: the threshold is the next sync word, and that mode an order
lost_sync() {
	saved="500 0 85 $2 0 0 1 1023 500 100 0 0 8192 30000 64 500"
	found_with "eeprom=$saved" "ram=$saved"
	put "$D/teach_value" 300
	damage 3 flip 0 1
	outcome=$(sysio write "$D/$1" 1)
	[ "$1" != teach ] || assert_eq "$outcome" EIO
	assert_file "$M/damaged" 1
	assert_file "$M/eeprom" "$saved"
	assert_file "$M/ram" "500 0 85 $2 0 0 1 1023 300 100 0 0 8192 30000 64 500"
}

unknown_input() {
	model "measurement=${EXAMPLE% *} 32777"
	assert_file "$D/in_distance_raw" 3904
	assert_file "$D/in_count8_raw" 1
	assert_file "$D/in_count10_raw" 0
}

# deaf MICROSECONDS LONGEST: requests that went unheard are few, and scans no further apart
deaf() {
	model "deaf_us=$1"
	start_capture distance
	scans 10 >/dev/null
	read -r timeouts <"$D/timeout_count"
	assert_range "$timeouts" 1 4 "requests that went unheard"
	assert_eq "$(scans 40 | awk -v most="$2" '$1 == 3904 && $2 <= most' | wc -l)" 40 scans
	stop_capture
	put "$D/laser_power" 400
	assert_file "$D/timeout_count" "$timeouts"
}

one_request_a_read() {
	put "$D/laser_power" 400
	model requests=0
	for _ in 1 2 3 4 5; do
		assert_file "$D/in_distance_raw" 3904
	done
	assert_file "$M/requests" 5

	usleep 100000
	assert_file "$D/in_distance_raw" 3904
	assert_file "$M/requests" 7
}

traced() {
	tracing=/sys/kernel/tracing
	mount_tracefs
	model rx_chunk=36
	: >$tracing/trace
	put $tracing/events/odc1202/enable 1
	assert_file "$D/in_distance_raw" 3904
	put $tracing/events/odc1202/enable 0
	# Linux 6.1 leaves out the blank after every 16th byte.
	assert_match "$(cat $tracing/trace)" "*odc1202_tx: $SERDEV 00 55 00 08 00 00 *
*odc1202_rx: $SERDEV 00 aa 00 08 01 e8 01 e8 01 e8 0f 40 00 00 01 f4*"
}

bytewise check "a read that loses its order does not write the EEPROM" missed_order 800
check "nor RAM" missed_order 300
check "an EEPROM that a read has overwritten is put back" flipped_request
check "and so is RAM, if it went too" wiped_ram
check "without a copy, the settings in use are saved and the call fails" no_copy_yet
check "another sensor does not get the old one's EEPROM" another_sensor
check "the button may teach the saved value" operator teach_value teach count3 488 button=1
check "the potentiometer may set it" operator tolerance tolerance count4 77 potentiometer=77
check "a lost reply costs no unsaved setting" lost_reply_with_unsaved
check "a lost reply does not put the button's work in doubt" button_then_lost_reply
check "a teach by accident is undone if certain, and else reported" taught_by_accident
check "a teach value of 0 is named, and blocks nothing" odd_value teach_value teach 0
check "so is an average of 3" odd_value oversampling_ratio average 3
check "RAM that was found ruined is named, and not saved" ruined_by_another
check "probe and reads write nothing, and leave the EEPROM alone" reads_only_read
check "a slow teach is sent once" slow_teach teach_ms=300
check "also if the sensor answers meanwhile" slow_teach teach_ms=900 teach_deaf=0
check "or echoes it late" slow_teach teach_ms=1500 echo_orders=1
check "a teach that is lost is an error, and not repeated" lost_teach
for action in teach reset_min_max; do
	check "an EEPROM that the middle of $action has overwritten is put back" lost_sync $action 3
done
check "a load from the middle of a teach does not pass for the teach" lost_sync teach 4
check "unknown bits among the inputs spoil no reading" unknown_input
bytewise check "a sensor may be deaf for 3 ms after a reply" deaf 3000 49000
bytewise check "or for 10 ms" deaf 10000 55000
check "after a setting, only a read that follows a pause checks for a restart" one_request_a_read
check "the bytes on the wire can be traced" traced
conclude
