#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: more.dtso
#
# Faults on a line without checksums, and restarts of the sensor

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

# The words that headers are made of, where a shift would bring them to the front
LOOKALIKE="85 8 170 8 0 85 2 170 8 85 8 170 85 1"
LOOKALIKE_SCAN="8 85 8 170 85 2 170 170 85 1 0 0 8 85"

# one_fault KIND COUNTER SIZE...: it hits a measurement, a parameter and a profile
one_fault() {
	counter=$D/$2_count
	# The manual's times, and 0.1 s for the request itself
	limit_ms=600
	[ "$1" != late ] || limit_ms=1100
	model "fault=$1" "measurement=$DISTINCT" profile_pattern=generation fault_ms=400 \
		fault_offset=11
	shift 2
	for size; do
		model "fault_size=$size" fault_order=8 fault_count=1
		assert_within $limit_ms assert_file "$D/in_distance_raw" 100000
		model fault_order=2 fault_count=1
		assert_file "$D/evaluation_end" 1023
		model fault_order=9 fault_skip=1 fault_count=1
		assert whole_profile <"$D/profile"
	done
	assert_file "$M/faults" $((3 * $#))
	assert at_least "$counter" $((3 * $#))
	assert at_least "$D/retry_count" $((3 * $#))
}

patience() {
	model profile_pattern=generation fault_count=1000 "$@"
	assert_file "$D/in_distance_raw" 3904
	put "$D/laser_power" 400
	assert_file "$D/firmware_version" "ODC1202 V1.0 04.09.2007"
	assert whole_profile <"$D/profile"
	assert_file "$D/retry_count" 0
}

# A FIFO that fills with the 36th byte holds the surplus back. The bytes are gained
# after the last word that is checked, so only the guard can find them.
surplus_in_fifo() {
	model fault=insert fault_offset=32 fault_size=32
	for step in 4:1 12:2 18:3; do
		model "rx_chunk=${step%:*}" fault_count=1
		assert_file "$D/in_distance_raw" 3904
		assert_file "$D/damaged_count" "${step#*:}"
	done
}

# lasting ERROR CONTROL=VALUE...
lasting() {
	error=$1
	shift
	model "$@"
	if [ "$error" = ETIMEDOUT ]; then
		assert_within 1000 assert_file "$D/in_distance_raw" ETIMEDOUT
	else
		assert_file "$D/in_distance_raw" "$error"
	fi
	assert_file "$D/profile" "$error"
	assert_eq "$(sysio write "$D/laser_power" 400)" "$error"
	model fault_count=0 flood=0
	assert_within 2000 assert_file "$D/in_distance_raw" 3904
	assert_file "$M/ram" "$FACTORY"
	assert_eq "$(logged check) $(logged cleared)" "1 1" "lines in the log"
}

# The line goes bad before the first block, or the last. No limit is known for a pixel.
garbage_in_profile() {
	for good in 0 3; do
		model fault=garbage fault_skip=$good fault_count=1000
		assert_file "$D/profile" EBADMSG
		model fault_count=0
		assert_eq "$(pixels <"$D/profile" | uniq -c | xargs)" "122 800 134 50"
	done
}

# Each fault leaves the last word zero, so that nothing but the length gives it away.
during_capture() {
	model "measurement=$LOOKALIKE" "reply_word1=$2" fault_order=8
	put "$D/transfer_mode" "$1"
	start_capture
	for fault in insert:1:31 insert:2:30 insert:32:4 hole:4:9 hole:1:31 long:1:0 short:4:0 \
		noise:4:0; do
		size=${fault#*:}
		model "fault=${fault%%:*}" "fault_size=${size%:*}" "fault_offset=${size#*:}" \
			fault_skip=10 fault_count=1
		assert_soon 5 holds "$M/fault_count" 0
		usleep 200000
	done
	assert_match "$(scans 1000 1000 | tally)" "??? x $LOOKALIKE_SCAN"
	assert at_least "$D/damaged_count" 8
	assert_file "$D/transfer_mode" "$1"
	stop_capture
}

unasked() {
	model "measurement=$DISTINCT"
	printf '\0\252\0\10\1\350\1\350\1\350\17\100\0\0' >"$M/rx"
	assert_file "$D/in_distance_raw" 100000
	printf '\0\252\0\10' >"$M/rx"
	sleep 1
	assert_file "$D/in_distance_raw" 100000
}

half_request() {
	model "sync=$1" "measurement=$DISTINCT"
	for bytes in 1 2 3 4 17 34 35; do
		model half_request=$bytes
		assert_file "$D/in_distance_raw" 100000
		assert_file "$D/in_count3_raw" 106
		model half_request=$bytes
		put "$D/laser_power" $bytes
		assert_file "$M/ram" "$bytes${FACTORY#500}"
	done
	assert_file "$M/eeprom_writes" 0
}

already_streaming() {
	unbind
	model "measurement=$LOOKALIKE" param/power=123 "$@" param/rs232mode=1
	usleep 30000
	bind
	assert_file "$D/in_distance_raw" 8
	assert_file "$M/ram" "123${FACTORY#500}"
	assert_file "$D/recovery_count" 1
}

restart() {
	put "$D/evaluation_mode" width
	put "$D/evaluation_begin" 100
	put "$D/teach" 1
	model "$@"
	power_cycle
	usleep 100000
	assert_file "$D/in_count3_raw" 488
	assert_file "$M/ram" "500 0 512 0 0 2 100 1023 488 100 0 1 8192 30000 64 500"
	assert_eq "$(logged restarted)" 1
	assert_file "$M/eeprom_writes" 0
}

# The potentiometer could have done what the restart did, unless it is switched off.
restart_or_operator() {
	put "$D/tolerance" 30
	power_cycle
	assert_file "$D/in_count4_raw" 100
	assert_eq "$(logged 'tolerance has changed from 30 to 100')" 1

	put "$D/housing_controls" button
	put "$D/store_eeprom" 1
	put "$D/tolerance" 30
	power_cycle
	assert_file "$D/in_count4_raw" 30

	# Here the power shows the restart, and the potentiometer has been turned since.
	put "$D/housing_controls" all
	put "$D/store_eeprom" 1
	put "$D/tolerance" 40
	put "$D/laser_power" 400
	power_cycle
	model potentiometer=77
	assert_file "$D/in_count4_raw" 77
	assert_file "$M/param/tolerance" 77
	assert_file "$M/param/power" 400
	assert_file "$D/recovery_count" 2
}

restart_in_capture() {
	put "$D/tolerance" 42
	put "$D/laser_power" 400
	put "$D/transfer_mode" "$1"
	start_capture distance count4
	scans 3 >/dev/null
	model present=0
	sleep 2
	assert_file "$D/in_distance_raw" ETIMEDOUT
	model present=1
	assert_match "$(scans 1000 2000 | tally)" "?? x 3904 42"
	assert_file "$M/param/power" 400
	assert_file "$D/transfer_mode" "$1"
	stop_capture
}

# The power fails between two frames, and the sensor comes back streaming.
restart_in_stream() {
	put "$D/laser_power" 400
	put "$D/tolerance" 42
	put "$D/transfer_mode" continuous
	model "eeprom=500 1" stream_gap_us=40000 powerup_ms=200
	start_capture count4
	scans 5 >/dev/null
	read -r sent <"$M/streamed"
	until at_least "$M/streamed" $((sent + 1)); do usleep 2000; done
	usleep 25000
	power_cycle
	assert_match "$(scans 1000 2500 | tally)" "?? x 42"
	assert_file "$D/damaged_count" 0
	stop_capture
}

restart_between_triggers() {
	put "$D/laser_power" 400
	put "$D/tolerance" 42
	put "$D/trigger/current_trigger" sim-trigger3
	start_capture count4
	for _ in 1 2; do
		power_cycle
		usleep 100000
		put "$SIM/trigger3/fire" 1
		assert_eq "$(scans 1 | tally)" "1 x 42"
	done

	# The last scan does not stand in for a sensor that has gone.
	model present=0
	sleep 1
	assert_file "$D/in_count4_raw" ETIMEDOUT
	put "$SIM/trigger3/fire" 1
	assert_soon 3 holds "$D/lost_count" 1
	stop_capture
}

# The sensor that comes back does not take the old one's settings.
restart_refused() {
	put "$D/laser_power" 400
	model ram_stuck=1
	power_cycle
	assert_file "$D/in_distance_raw" EIO
	assert_eq "$(logged 'does not take')" 1
	assert_file "$D/laser_power" 500

	model param/rs232mode=1
	usleep 100000
	assert_file "$D/in_distance_raw" EIO
	model ram_stuck=0
	assert_file "$D/in_distance_raw" 3904
}

check_stock "a lost reply is asked for again" one_fault drop timeout 1
check "a late reply is not taken for the next" one_fault late timeout 1
bytewise check_stock "a short reply is not used" one_fault short damaged 1 35
check_stock "nor one with a hole" one_fault hole damaged 2
bytewise check_stock "nor a long one" one_fault long damaged 1
check_stock "nor one after noise" one_fault noise damaged 2 36
check "nor one with bytes in the middle" one_fault insert damaged 1 2
bytewise check "replies in pieces are put together" patience fault=pieces fault_size=7 fault_ms=40
check_stock "replies that are a little late are waited for" patience fault=late fault_ms=150
check "a surplus that the UART holds back is waited for" surplus_in_fifo
check_stock "silence gives ETIMEDOUT, and the next request works" lasting ETIMEDOUT fault=drop fault_count=1000
check_stock "garbage gives EBADMSG, and the next request works" lasting EBADMSG fault=garbage fault_count=1000
check "so does a flood" lasting EBADMSG flood=1
check "garbage of the right length is not taken for a profile" garbage_in_profile
check_stock "no fault shifts a field in polled capture" during_capture polled 0
check_stock "nor in continuous mode" during_capture continuous 0
bytewise check "bytes that nobody asked for are not used" unasked
for sync in byte word; do
	check_stock "a sensor halfway through a request, which syncs by $sync" half_request $sync
done
bytewise check "a sensor that already streams keeps its parameters" already_streaming reply_word1=85
check_stock "so does one that streams slowly" already_streaming stream_gap_us=40000
check_stock "and one that streams in another format" already_streaming stream=value
check "a restart is noticed before the next reading" restart powerup_ms=0
check_stock "also if the sensor starts to stream" restart "eeprom=500 1"
check "a restart is told from the potentiometer" restart_or_operator
for mode in polled continuous; do
	check_stock "$mode capture survives a power cycle" restart_in_capture $mode
done
check "a restart between two frames of a stream is noticed" restart_in_stream
check "triggered capture notices a restart" restart_between_triggers
check "settings that cannot be restored are an error, but no dead end" restart_refused
conclude
