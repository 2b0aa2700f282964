#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: harm.dtso grid.dtso long.dtso
#
# What the driver concludes from the beams

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

GPIO=$SIM/gpio

# occupied EXPECTED: zones 1, 2, 3 and 8
occupied() {
	found=
	for zone in 1 2 3 8; do
		read -r state <"$D/zone${zone}_occupied"
		found=$found$state
	done
	assert_eq "$found" "$1" "zones with '$list' blocked"
}

zones() {
	use grid
	fit factory
	settings zone1_beams 1-4 zone2_beams 3-8,11-12 zone2_min_run 3 zone8_beams 12
	assert_file "$D/zone2_beams" 3-8,11-12
	assert_file "$D/zone3_beams" ""
	while read -r expected list; do
		model "blocked=$list"
		occupied "$expected"
	done <<-END
		1000 4
		0000 5-6
		0100 5-7
		1000 3-4,6-7
		0001 7-12
		1101 1-12
		0000
	END

	model dead=8
	occupied 0100
	model dead= blocked=12
	steps "zones=128" reports skip 1 tell zones
	settings zone8_beams none
	occupied 0000
}

delays() {
	use grid
	fit factory blink_scans=5
	settings zone1_beams 1-4 zone1_on_delay_us 20000 zone1_off_delay_us 40000
	steps "0 timely timely" reports skip 1 put "$M/blink" 2 unlike zones 0 20 \
		put "$M/blocked" 2 until blocked 2 mark until zones 1 elapsed 20000 24000 \
		put "$M/blocked" "" until blocked "" mark until zones 0 elapsed 40000 44000

	# A fault and a stall wait for nothing.
	steps "zones=1" reports skip 1 put "$M/dead" 3 until fault 3 tell zones put "$M/dead" ""
	steps "zones=1 [1] [0]" reports skip 1 put "$CS/stall_us" 200000 await FS:1-12//1-12 tell zones \
		put "$CS/stall_us" 0 show "$D/zone1_occupied" show "$D/zone2_occupied"
}

polling() {
	use grid
	fit factory
	settings zone3_beams 5-6
	steps "[0] quiet [0] [1] [4-5] [4-5,9] [0] [1]" await :// \
		notify "$D/zone3_occupied" "$M/blocked" 4 20 notify "$D/zone3_occupied" "$M/blocked" 5 999 \
		notify "$D/held" "$M/blocked" 9 999 notify "$D/object_count" "$M/blocked" "" 999
}

# Zone 1 is active high, zone 2 active low, and zone 4 on an expander. Zone 5 has no beams.
LEVELS="sleep 5 show $GPIO/50/level show $GPIO/51/level show $SIM/epc100-expander/0/level"
ALL_OCCUPIED="[1] [0] [1]" ALL_FREE="[0] [1] [0]"

levels() {
	usleep 5000
	read -r one <"$GPIO/50/level"
	read -r two <"$GPIO/51/level"
	read -r four <"$SIM/epc100-expander/0/level"
	assert_eq "[$one] [$two] [$four]" "$1" "$2"
}

# shellcheck disable=SC2086 # LEVELS is several steps
outputs() {
	use grid
	fit factory
	put "$GPIO/52/edges" 0
	settings zone1_beams 1-4 zone2_beams 5-8 zone4_beams 9-12
	assert_file "$D/zone1_occupied" 0
	levels "$ALL_OCCUPIED" "without a scan"

	settings enable 1
	steps "$ALL_FREE [1] [1] [0] [0] [0] [1] $ALL_FREE" await :// $LEVELS \
		put "$M/blocked" 2 await :2// $LEVELS put "$M/blocked" 5,12 await :5,12// $LEVELS \
		put "$M/blocked" "" await :// $LEVELS
	steps "$ALL_OCCUPIED $ALL_FREE" begin $LEVELS end $LEVELS

	# Nobody reads anything here, and the scan's thread hangs.
	put "$CS/stall_us" 200000
	usleep 50000
	put "$CS/stall_us" 0
	levels "$ALL_OCCUPIED" "in a stall"
	steps "$ALL_FREE" await :// $LEVELS

	set_all "$SIM" gpio/51/edges 0 epc100-expander/0/edges 0
	suspend_resume
	steps "$ALL_FREE" await :// $LEVELS
	assert_file "$GPIO/51/edges" 2
	assert_file "$SIM/epc100-expander/0/edges" 2

	settings enable 0
	levels "$ALL_OCCUPIED" "after the scan"
	settings enable 1
	steps "$ALL_FREE" await :// $LEVELS
	unbind
	levels "$ALL_OCCUPIED" "after an unbind"
	assert_file "$GPIO/52/edges" 0
	assert_file "$GPIO/52/level" 0
	bind
}

holding() {
	use grid
	fit factory blink_scans=1
	settings enable 1 blanking 12
	steps "" await :// put "$M/blink" 3,12 skip 3 put "$M/blink" 7 skip 3 \
		put "$M/blocked" 9 await :9//
	assert_file "$D/held" 3,7,9
	settings reset_held 1
	assert_file "$D/held" 9
	steps "held=1,9" reports put "$M/dead" 1 until fault 1 put "$M/dead" "" until fault "" tell held
}

runs() {
	use grid
	fit factory
	while read -r count hole list; do
		model "blocked=$list"
		assert_file "$D/num_runs" "$count"
		assert_file "$D/largest_hole" "$hole"
	done <<-END
		0 0
		1 0 4-6
		3 5 1,3-4,10-12
		2 10 1,12
	END
	assert_file "$D/object_count" 0
}

objects() {
	use grid
	fit factory blink_scans=1
	assert_file "$D/object_first" ENODATA
	steps "timely first=3 last=9 partial=0 first=12 last=12" reports changes skip 1 \
		put "$M/blocked" 4 until blocked 4 mark put "$M/blocked" 3-5 sleep 10 \
		put "$M/blocked" 5,9 sleep 10 put "$M/blocked" "" until count 1 lasted \
		tell first,last,partial put "$M/blink" 12 until count 2 tell first,last
	assert_file "$D/object_count" 2
	assert_file "$D/object_first" 12
	assert_file "$D/object_last" 12
	# One sweep of 12 beams at 38 us, or a little more
	assert_file_range "$D/object_duration_us" 400 4000

	# A pause makes no object, and does not cut one in two.
	steps "count=2 count=3 partial=1" reports skip 1 begin end flush skip 2 tell count \
		put "$M/blocked" 6 until blocked 6 begin end put "$M/blocked" "" until blocked "" \
		tell count,partial
	assert_file "$D/object_duration_us" ENODATA
}

readers() {
	use grid
	fit factory blocked=2
	settings blanking 7-8
	assert_eq "$(epc100-io -r "$DEV" latest tell blocked,blanking info reports info)" \
		"blocked=2 blanking=7-8 12,448,2000000,38,0 12,1024,2000000,38,0"

	# The queue keeps what it had.
	steps "blocked=5 fresh :2//" skip 1 sleep 10 put "$M/blocked" 5 sleep 20 latest tell blocked \
		age 5 record

	# What a record does not show wakes only the readers of reports.
	steps "quiet zones=1 changed=0 quiet" skip 1 changes skip 1 file 1 reports changes skip 1 \
		poll 5 put "$D/zone1_beams" 5 until zones 1 tell zones,changed file 0 poll 5
}

supervision() {
	use grid
	fit factory blocked=3
	settings blanking 3-4 zone1_beams 4-6
	assert_file "$D/blanking_clear" ""
	assert_file "$D/zone1_occupied" 0

	model blocked=3-4
	settings supervise_blanking on
	assert_file "$D/supervise_blanking" 1
	steps "[] [4] blocked= zones=1 flags=4 zones=0 flags=0" reports skip 1 \
		notify "$D/blanking_clear" "$M/blocked" 3 999 until clear 4 tell blocked,zones,flags \
		put "$M/blocked" 3-4 until clear "" tell zones,flags
}

weakness() {
	use grid
	fit factory
	assert_file "$D/weak_alarm_delay_ms" 10000
	settings weak_alarm_delay_ms 20
	steps "timely flags=8 [2] 0 [2] []" reports skip 1 put "$M/weak" 2 until weak 2 mark \
		until alarm 2 elapsed 20000 24000 tell flags show "$D/weak_alarm" \
		put "$M/blocked" 2 unlike alarm 2 5 put "$M/blocked" "" \
		notify "$D/weak_alarm" "$M/weak" "" 999
}

dead_receivers() {
	use grid
	fit factory blocked=2 deaf=5,9
	settings blanking 9
	steps 0 skip 1 unlike fault "" 10
	assert_file "$M/tests" 0

	log_mark
	settings test_interval_ms 1000
	steps "[5,9] F:2,5,9//5,9" until fault 5,9 show "$D/test_failed" skip 10 record
	logged "the receiver of beam 5 sees no test pulse"
	# One for the blocked beam, two for each dead one, and none where there is light
	assert_file "$M/tests" 5
	assert_file "$M/readdressed" 0

	model deaf=9
	assert_file "$D/test_failed" 9
	settings test_interval_ms 0
	beams 2 "" ""
}

# At a period of 1 ms the transfers hardly count. The manual allows a TEST 26 periods.
test_pause() {
	use grid
	fit factory deaf=5
	settings scan_period_us 1000
	steps "timely" skip 1 put "$D/test_interval_ms" 1 flush skip 1 mark skip 2 elapsed 40000 50500

	# Back to back, they neither hide a beam that is blocked nor keep one from clearing.
	fit factory blocked=1-12 deaf=
	settings test_interval_ms 1
	steps "0" skip 1 clears 30 put "$M/blocked" 7 await :7//
	assert_file_range "$M/tests" 10

	# The address's second bit flips: the TEST of beam 1 goes to beam 3.
	fit factory blocked=1,3 "spoil=c01e0200 flip_byte 0 32" spoiled=0
	settings test_interval_ms 1
	steps 0 skip 1 unlike blocked 1,3 20
	assert_file "$M/spoiled" 1
}

resting() {
	use grid
	fit factory
	settings sweep_interval_us 50000
	# The interval, a sweep of 12 beams and a pipeline of 5, at the pace of this kernel's beams
	beams_us=4000
	[ "$KERNEL" != debug ] || beams_us=8000
	steps "timely" skip 2 mark skip 10 elapsed $((500000 - beams_us / 4)) $((500000 + beams_us / 4))
	assert_file_range "$D/response_time_us" 50646 $((50000 + beams_us))
	assert_file "$D/stall_count" 0

	settings enable 1 debounce 2
	assert_file_range "$D/response_time_us" 100646 $((100000 + beams_us))
	usleep 10000
	model clear_stats=1
	usleep 200000
	assert_file_range "$M/scans" 68 85
	steps "" put "$M/blocked" 4 limit $((100 + beams_us / 1000)) await :4//

	steps "CFS:1-12//1-12" changes skip 1 put "$CS/stall_us" 200000 record put "$CS/stall_us" 0

	# One that is shorter than a sweep leaves the pipeline full.
	settings sweep_interval_us 300 debounce 1
	steps "" await :4// put "$M/clear_stats" 1 flush skip 5
	assert_file "$M/idle_scans" 0
	settings enable 0
}

mistyping() {
	use grid
	fit factory
	settings zone1_beams 2-3 zone8_min_run 12 zone8_off_delay_us 60000000
	while read -r file text error; do
		assert_refused "$D/$file" "$text" "$error"
	done <<-'END'
		zone1_beams 0 ERANGE
		zone1_beams 13 ERANGE
		zone1_beams 5-3 EINVAL
		zone8_min_run 0 ERANGE
		zone8_min_run 13 ERANGE
		zone8_on_delay_us -1 ERANGE
		zone8_off_delay_us 60000001 ERANGE
		zone8_off_delay_us 1.5 EINVAL
		reset_held 0 EINVAL
		supervise_blanking 2 EINVAL
		weak_alarm_delay_ms 3600001 ERANGE
		test_interval_ms 86400001 ERANGE
		sweep_interval_us 10000001 ERANGE
	END
	assert_not test -e "$D/emitter_delay_us"
}

# lengths FIRST LAST CENTRE SIZE STATUS: raw, in half beams
lengths() {
	for channel in 0 1 2 3; do
		assert_file "$IIO/in_distance${channel}_raw" "$1"
		shift
	done
	assert_file "$IIO/in_distance_status" "$1"
}

metres() {
	use grid
	fit factory blocked=3,6-7
	locate_iio
	assert_file "$IIO/name" epc100
	assert_file "$IIO/label" "$SPI"
	assert_file "$IIO/in_distance2_label" centre
	assert_file "$IIO/in_distance0_scale" 0.001250000
	lengths 4 12 8 10 ok
	model dead=5
	lengths 4 12 8 10 ok
	model dead=8
	lengths ENODATA ENODATA ENODATA ENODATA faulty_beams
	model dead= blocked=
	lengths ENODATA ENODATA ENODATA 0 no_object

	use reversed
	fit factory blocked=3,6
	locate_iio
	assert_file "$IIO/label" "out feed"
	assert_file "$IIO/in_distance3_scale" 0.006172500
	lengths 12 18 15 8 ok
	model power=0
	assert_file "$IIO/in_distance3_scale" 0.006172500
	model power=1

	use tiny
	assert_not locate_iio
}

# scans N: without their timestamps, and without repeats
scans() {
	dd if="/dev/${IIO##*/}" bs=32 count="$1" 2>/dev/null | od -An -v -w32 -t d4 |
		awk '{ $0 = $1 " " $2 " " $3 " " $4 " " $5 } $0 != last { print; last = $0 }'
}

buffer() {
	use grid
	fit factory blocked=3,6-7
	locate_iio
	for file in "$IIO"/scan_elements/*_en; do
		put "$file" 1
	done
	settings sweep_interval_us 10000000
	set_all "$IIO" buffer/length 4 buffer/enable 1

	# Each setting makes a sweep. The buffer holds four.
	for scene in blocked= dead=1 dead= blocked=12 blocked=1; do
		usleep 10000
		model $scene
		settings debounce 1
	done
	assert_file "$IIO/in_distance1_raw" 0
	assert_eq "$(scans 4)" "4 12 8 10 0
-1 -1 -1 0 1
-1 -1 -1 -1 2
-1 -1 -1 0 1"
	assert_file "$IIO/lost_count" 2
	settings debounce 1
	assert_eq "$(scans 2)" "-1 -1 -1 -1 3
0 0 0 2 0"

	set_all "$IIO" buffer/enable 0 scan_elements/in_distance0_en 0 scan_elements/in_timestamp_en 0 \
		scan_elements/in_distance2_en 0 scan_elements/in_index_en 0 buffer/enable 1
	assert_eq "$(dd if="/dev/${IIO##*/}" bs=8 count=1 2>/dev/null | od -An -t d4 | xargs)" "0 2"

	settings sweep_interval_us 0
	put "$IIO/buffer/enable" 0
	usleep 10000
	put "$CS/transfers" 0
	usleep 100000
	assert_file "$CS/transfers" 0
}

check "a zone is occupied by a run of its beams, or by a fault" zones
check "a zone waits for its delays, but not in a fault or a stall" delays
check "poll() wakes for a zone, a held beam and an object" polling
check "a zone's GPIO is inactive only while a scan finds it free" outputs
check "a beam that was blocked for one sweep is held until the reset" holding
check "runs and holes are counted" runs
check "objects are counted and measured, and faults are not" objects
check "a reader gets reports or the newest state only if it asks" readers
check "supervised blanking reports a beam that has come clear" supervision
check "a beam that stays weak raises the alarm" weakness
check "the periodic TEST tells a dead receiver from a blocked beam" dead_receivers
check "it pauses the scan briefly, and its pulse clears no beam" test_pause
check "the scan rests between sweeps, and says what that costs" resting
check "bad settings are refused, and the old ones kept" mistyping
check "the IIO device gives lengths, or says why not" metres
check "its buffer has every sweep, and marks what is lost" buffer
finish
