#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: more.dtso
#
# Single measurements, the version and the profile

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

example() {
	model "reply_word1=$1"
	assert_file "$D/name" odc1202
	assert_file "$D/in_distance_raw" 3904
	assert_near "$(iio_value "$D" in_distance)" 0.003904
	assert_file "$D/laser_power" 500
}

fields() {
	model "measurement=$DISTINCT"
	for field in distance:distance:100000 count0:left_edge:101 count1:right_edge:102 \
		count2:measured_value:103 count3:teach_value:106 count4:tolerance:107 \
		count5:edges:108 count6:analog_max:112 count7:analog_min:113 count8:in0:1 \
		count9:in1:0 count10:button:1 intensity0:start_mean:109 intensity1:end_mean:110; do
		channel=$D/in_${field%%:*}
		field=${field#*:}
		assert_file "${channel}_label" "${field%:*}"
		assert_file "${channel}_raw" "${field#*:}"
	done

	model "measurement=488 488 488 65036 65535"
	assert_file "$D/in_distance_raw" -500
}

no_edge() {
	model "measurement=$NO_EDGE"
	for channel in distance count0 count1 count2; do
		assert_file "$D/in_${channel}_raw" ENODATA
	done
	assert_file "$D/invalid_count" 4
	assert_file "$D/in_count5_raw" 0
	assert_file "$D/in_intensity1_raw" 800
	assert_eq "$(logged 'no edge')" 1

	model "measurement=$EXAMPLE"
	assert_file "$D/in_distance_raw" 3904
	assert_eq "$(logged 'fault cleared')" 1
}

beyond_limits() {
	choose limits
	model "measurement=1025"
	assert_file "$D/in_distance_raw" EBADMSG
	model "measurement=1024" profile=1024
	assert_file "$D/in_count0_raw" 1024
	assert_file "$D/profile" EBADMSG
	model "measurement=$EXAMPLE" profile=800
}

idle() {
	put "$D/laser_power" 400
	model tx_bytes=0
	sleep 30
	assert_file "$M/tx_bytes" 0
}

version() {
	for form in plain:72 plain:36 header:72 header:36 wide:72; do
		model "version_format=${form%:*}" "version_bytes=${form#*:}"
		assert_file "$D/firmware_version" "ODC1202 V1.0 04.09.2007"
	done

	model version_format=plain "version=$(printf 'V\033[2J\351')"
	assert_file "$D/firmware_version" "V?[2J?"

	model fault=flip fault_offset=0 fault_count=1
	assert_file "$D/firmware_version" "V?[2J?"

	model version_bytes=0
	assert_file "$D/firmware_version" ETIMEDOUT
	assert_file "$D/in_distance_raw" 3904
}

line_check() {
	model orders/0=0 orders/5=0
	put "$D/check_line" 1
	model echo_position=1 echo_word2=4660 echo_orders=1
	put "$D/check_line" 1
	assert_file "$M/orders/0" 2
	assert_file "$M/orders/5" 2

	model fault=garbage fault_order=5 fault_count=3
	assert_eq "$(sysio write "$D/check_line" 1)" EBADMSG
	model present=0
	assert_eq "$(sysio write "$D/check_line" 1)" ETIMEDOUT
}

profile() {
	assert_eq "$(pixels <"$D/profile" | uniq -c | xargs)" "122 800 134 50"
	model "profile=85 170 9"
	assert_eq "$(pixels <"$D/profile" | head -n 4 | xargs)" "85 170 9 800"
	model "profile=800 800 800"
}

profile_in_parts() {
	model profile_pattern=generation generation=0
	exec 3<"$D/profile"
	dd bs=50 count=2 <&3 >/tmp/profile 2>/dev/null
	dd bs=30 count=1 <"$D/profile" >/dev/null 2>&1
	cat "$D/profile" >/dev/null
	dd bs=7 <&3 >>/tmp/profile 2>/dev/null
	exec 3<&-
	assert whole_profile </tmp/profile
	assert_file "$M/generation" 3

	# The rest of a profile is kept for 10 s.
	{
		dd bs=2 count=1 >/dev/null 2>&1
		sleep 11
		assert_match "$(cat 2>&1)" "*Stale*"
	} <"$D/profile"
}

profile_readers() {
	model profile_pattern=generation
	for reader in 1 2 3; do
		dd bs=64 <"$D/profile" >/tmp/profile$reader 2>/dev/null &
	done
	wait
	for reader in 1 2 3; do
		assert whole_profile </tmp/profile$reader
	done
}

for word in 170 85 0; do
	bytewise check "the datasheet's example reads 0.003904 m when word 1 is $word" example $word
done
check "every field has a labelled channel" fields
check "no edge gives ENODATA" no_edge
check "values beyond the device tree's limits are damage" beyond_limits
check_stock "an idle driver sends nothing" idle
bytewise check "the version is read in any format, and made printable" version
check "check_line takes either form of the echo" line_check
bytewise check "the profile has the sensor's 256 pixels" profile
check "a profile that is read in parts is one profile" profile_in_parts
check_stock "readers at the same time each get one profile" profile_readers
conclude
