#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
#
# log: every sample, every gap, and the buffers as they were found. The debug kernel is too
# slow for logs without gaps, and has no date.

# shellcheck source=tools/testing/selftests/sensorctl/common.sh
. /tests/selftests/sensorctl/common.sh

SPOT=$(iio_device cds530d)
ODC=$(iio_device odc1202)
# 1000 Torr over 2^21 in kPa, and 1.02 * 10 mm over 65520
SPOT_STEP=0.0000635730593
ILD_STEP=0.000155677656

# counting STEP: the log's values count up by STEP, and each row without one makes up for its
# part of a jump. Prints the numbers of values, of those missing, and of wrong jumps.
counting() {
	awk -F , -v step="$1" 'NR == 1 { next }
		$2 == "" { n = split($NF, words, ": "); gap += n > 1 ? words[2] : 1; next }
		values++ { wrong += int(($2 - last) / step + 0.5) != gap + 1; missing += gap }
		{ last = $2; gap = 0 }
		END { print values, missing, wrong }' /tmp/log
}

statuses() {
	awk -F , 'NR > 1 && $NF != last { printf "%s;", last = $NF }' /tmp/log
}

state() {
	for folder; do
		(cd "$folder" && grep . buffer/enable buffer/length buffer/watermark \
			scan_elements/*_en current_timestamp_clock trigger/* 2>/dev/null)
	done
}

# start WORD...: a log in the background, up to its first value
start() {
	: >/tmp/log
	sensorctl log "$@" >/tmp/log 2>/tmp/errors &
	LOGGER=$!
	ends_with ok
}

last_is() {
	case $(tail -n 1 /tmp/log) in
	*,"$1") ;;
	*) return 1 ;;
	esac
}

ends_with() {
	assert_soon 10 last_is "$1"
}

stop() {
	kill "$LOGGER"
	assert wait "$LOGGER"
}

spot_cycles() {
	set_all "$SIM/spot0" pattern count bad_every 10
	began=$(date -u +%Y-%m-%dT%H:%M)
	AS=as_member ctl 0 log cds530d -q pressure --count 100
	grep -v ^sensorctl /tmp/out >/tmp/log
	says 'time,"cds530d *spi0.0 pressure \[kPa\]","cds530d *spi0.0 status"' "Z,,invalid: 1" \
		"100 rows, * with a fault or a gap"
	# A gap in the last row has no value after it.
	assert_match "$(counting $SPOT_STEP | sed 's/ 10 / 9 /')" "90 9 0"
	assert_match "$OUT" "*
${began%:*}:??:??.??????Z,*" "wall-clock time"
	set_all "$SIM/spot0" bad_every 0
}

stopped_reader() {
	start epc100 -q blocked
	kill -STOP "$LOGGER"
	sleep 1
	kill -CONT "$LOGGER"
	assert_soon 5 grep -q ',,,lost: [1-9]' /tmp/log
	put "$SIM/epc100/blocked" 3-7,12
	ends_with '6,"[3-7,12]",ok'
	stop
	put "$SIM/epc100/blocked" ""
}

laser_values() {
	set_all "$CH1" sensor_model ild1420 measuring_range_um 10000
	set_all "$M/ch1" value 1000 step 1 error_every 10
	sensorctl log if2004-ch1 --count 500 >/tmp/log
	assert_match "$(counting $ILD_STEP)" "450 [45][09] 0"
	assert_match "$(statuses)" "*ok;no peak;ok;no peak;*"
	set_all "$M/ch1" step 0 value 32760 error_every 0 rate 100
}

as_found() {
	set_all "$SPOT" buffer/length 77 buffer/watermark 5 scan_elements/in_temp_en 1 \
		current_timestamp_clock monotonic trigger/current_trigger ""
	set_all "$ODC" trigger/current_trigger sim-trigger0
	set_all "$CH1" scan_elements/in_index_en 1 buffer/enable 1
	before=$(state "$SPOT" "$ODC" "$CH1")

	ctl 0 log cds530d odc1202 if2004-ch1 -q pressure,distance -n 2
	says "
2026-*Z,66.*,ok,,,," "Z,,,3.904,ok,," "Z,,,,,5.000000,ok"
	assert_not grep -q ^1970 /tmp/out
	assert_eq "$(state "$SPOT" "$ODC" "$CH1")" "$before" "after --count"
	start cds530d odc1202 if2004-ch1 -q pressure,distance --rate 10
	stop
	assert_eq "$(state "$SPOT" "$ODC" "$CH1")" "$before" "after a signal"
	sensorctl log cds530d odc1202 if2004-ch1 | head -n 2 >/dev/null
	assert_eq "$(state "$SPOT" "$ODC" "$CH1")" "$before" "after the reader has left"
	assert_match "$(sensorctl log cds530d odc1202 if2004-ch1 2>&1 >/dev/full)" "*No space left*"
	assert_eq "$(state "$SPOT" "$ODC" "$CH1")" "$before" "after a full disk"

	set_all "$SPOT" scan_elements/in_temp_en 0 current_timestamp_clock realtime \
		trigger/current_trigger "cds530d-dev${SPOT##*device}"
	set_all "$ODC" trigger/current_trigger ""
	set_all "$CH1" buffer/enable 0
}

refusals() {
	start cds530d -q pressure
	ctl 1 log if2004-ch1 cds530d
	says "another program is capturing"
	assert_file "$CH1/buffer/enable" 0
	AS=as_user ctl 1 log odc1202
	says "group iio"
	AS=as_user ctl 0 log cds530d -q temperature --rate 10 -n 1
	says ",ok"
	ctl 1 log if2004-ch2
	says "not set up"
	stop
	assert_match "$(counting $SPOT_STEP)" "* 0 0" "the first log"
	put "$SIM/spot0/pattern" fixed
}

silence() {
	read -r scene <"$SIM/odc1202/measurement"
	start odc1202
	put "$SIM/odc1202/measurement" "0 0 0 0 0 500 100 0"
	ends_with "no edge"
	put "$SIM/odc1202/measurement" "$scene"
	ends_with ok
	stop
	assert_match "$(statuses)" "ok;no edge;*: [1-9][0-9];ok;"
}

# replugging WORD...
replugging() {
	start if2004-ch1 "$@"
	unplug
	ends_with unplugged
	plug
	ends_with 5.000000,ok
	stop
	assert_match "$(statuses)" "ok;*unplugged;*ok;"
	assert_file "$CH1/buffer/enable" 0
}

one_rate() {
	put "$SIM/e2/0/present" 0
	sleep 2
	sensorctl log cds530d ee08 -q temperature --rate 20Hz --duration 2s >/tmp/log
	assert_eq "$(grep -c 'Z,25.00000,ok,,[a-z]' /tmp/log)" 40 "rows"
	assert_match "$(statuses)" "pending;no answer;*"
	assert_range "$(awk -F '[:Z]' 'NR == 2 { first = $2 * 60 + $3 }
		END { printf "%d", ($2 * 60 + $3 - first) * 1000 }' /tmp/log)" 1945 1955 "milliseconds"
	put "$SIM/e2/0/part" ee08
}

without_a_trigger() {
	AS=as_user ctl 0 log ee871 cds500d -q co2,pressure --count 2
	says "Z,718,ok,,*Z,718,ok,," "Z,,,0.666611842,ok*Z,,,0.666611842,ok"
	assert_range "$(awk -F '[:Z]' '/718,ok/ { gap = $2 * 60 + $3 - gap } END { print int(gap + 0.5) }' \
		/tmp/out)" 14 16 "seconds between an EE871's rows"
}

run_test "a Spot's every cycle is a value or a counted gap" spot_cycles
run_test "a curtain's lost sweeps are counted" stopped_reader
run_test "a laser's every block is a value or its error" laser_values
run_test "buffers and triggers end as they were found" as_found
run_test "a capture that cannot be had is refused, and disturbs none" refusals
run_test "a sensor that gives no scans says why" silence
run_test "a log goes on across an unplugging" replugging
run_test "so does one at --rate" replugging --rate 10
run_test "--rate gives a row a tick, whatever is absent" one_rate
run_test "sensors without a pace of their own need no trigger" without_a_trigger
reset_converter
finish
