#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# overlay: board.dtso
#
# Buffered capture.

# shellcheck source=tools/testing/selftests/e2/common.sh
. ./common.sh

TRIGGER=$SIM/trigger0

stop() {
	put "$TRIGGER/period_us" 0
	capture_off
}

all_channels() {
	fresh e2-full 3 ee894
	capture_on sim-trigger0 humidityrelative temp pressure concentration0_co2 timestamp
	put "$TRIGGER/period_us" 2000000
	assert_match "$(scans 16 1)" "4560 29963 9858 718 *"
	# shellcheck disable=SC2046 # values, time, values, time
	set -- $(scans 16 2 d8)
	assert_range $(($4 - $2)) 1990000000 2010000000 "ns between timestamps"
	stop
}

some_channels() {
	fresh e2-full 3 ee894
	put "$SLOT/mv4" 50000
	capture_on sim-trigger0 temp concentration0_co2 timestamp
	put "$TRIGGER/fire" 1
	assert_match "$(scans 16 1)" "29963 50000 0 0 *" "values and padding"
	stop
}

every_scan_is_new() {
	fresh e2-full 1 ee871
	put "$SLOT/mv_step" 1
	capture_on sim-trigger0 concentration0_co2
	put "$TRIGGER/period_us" 200000
	assert_eq "$(scans 2 3 | xargs)" "718 719 720"
	put "$TRIGGER/period_us" 0
	sleep 0.2
	read -r next <"$SLOT/mv4"
	reads in_concentration0_co2_raw $((next - 1))
	stop
	put "$SLOT/part" ee871
}

invalid_values() {
	fresh e2-full 3 ee894
	put "$SLOT/status" 1
	capture_on sim-trigger0 temp
	put "$TRIGGER/fire" 1
	assert_eq "$(scans 2 1)" 29963 "a scan without the invalid channel"

	put "$SLOT/status" 2
	put "$SLOT/mv2" 1
	watch_count lost
	sleep 0.1
	put "$TRIGGER/fire" 1
	sleep 2
	counted 1
	put "$SLOT/part" ee894
	put "$TRIGGER/fire" 1
	assert_eq "$(scans 2 1)" 29963 "the next scan"
	stop
}

fast_trigger() {
	fresh e2-full 0 ee03
	watch_count lost
	capture_on sim-trigger0 temp
	for _ in 1 2 3 4; do
		put "$TRIGGER/fire" 1
		sleep 0.1
	done
	assert_eq "$(scans 2 1)" 29889
	counted 3
	stop
}

full_buffer() {
	fresh e2-full 1 ee871
	capture_on sim-trigger0 concentration0_co2
	put "$DEV/buffer/enable" 0
	put "$DEV/buffer/length" 2
	put "$DEV/buffer/enable" 1
	watch_count lost
	for _ in 1 2 3; do
		put "$TRIGGER/fire" 1
		sleep 0.5
	done
	counted 1
	stop
}

shared_trigger() {
	fresh e2-full 4 ee871
	put "$SLOT/present" 0
	capture_on sim-trigger0 concentration0_co2
	use e2-full 1
	capture_on sim-trigger0 concentration0_co2 timestamp
	put "$TRIGGER/period_us" 300000
	# shellcheck disable=SC2046 # value and time, three times
	set -- $(scans 16 3 d8)
	assert_range $(($6 - $2)) 590000000 610000000 "ns over three scans"
	stop
	use e2-full 4
	capture_off
	put "$SLOT/part" ee871
}

disabled_in_a_scan() {
	fresh e2-full 0 ee03
	capture_on sim-trigger0 temp
	put "$TRIGGER/fire" 1
	sleep 0.2
	stop
	put "$WIRE/frames" 0
	sleep 2
	assert_file "$WIRE/frames" 0
}

libiio() {
	fresh e2-0 0 ee08
	put "$TRIGGER/period_us" 500000
	got=$(timeout 60 iio_readdev -u local: -T 20000 -t sim-trigger0 -b 2 -s 2 "${DEV##*/}" \
		humidityrelative temp 2>/dev/null | od -An -tu2 | xargs)
	assert_eq "$got" "3659 29889 3659 29889"
	stop
}

# gap_ms: between the next two scans of one channel with their timestamps
gap_ms() {
	# shellcheck disable=SC2046 # value and time, twice
	set -- $(scans 16 2 d8)
	echo $(((${4:-0} - ${2:-0}) / 1000000))
}

# Without a time-out of its own, so each scan has to come within libiio's.
member() {
	fresh e2-0 0 ee08
	group=$(grep '^iio:' /etc/group | cut -d : -f 3)
	assert_eq "$(sysio as "1000:$group" iio_readdev -b 1 -s 3 e2-0.0 temp | od -An -v -tu2)" \
		" 29889 29889 29889"
	put "$WIRE/frames" 0
	sleep 3
	assert_file "$WIRE/frames" 0
}

on_request() {
	fresh e2-full 0 ee03
	put "$SLOT/period_ms" 0
	watch_count lost
	capture_on "" temp timestamp
	assert_range "$(gap_ms)" 760 850 "ms between scans"
	capture_off
	counted 0
	put "$SLOT/part" ee03
}

# The kernel's timers are this coarse.
at_its_interval() {
	fresh e2-full 1 ee871
	memory 0xC6 word 200
	capture_on "" concentration0_co2 timestamp
	assert_range "$(gap_ms)" 19900 22200 "ms between scans"
	assert_eq "$(sysio write "$DEV/sampling_frequency" 0.01)" EBUSY
	capture_off
	assert_file "$SLOT/writes" 0
	put "$SLOT/part" ee871
}

# An interval of an hour is not waited out after a fault.
comes_back() {
	fresh e2-full 1 ee871
	memory 0xC6 word 36000
	put "$SLOT/status" 8
	watch_count lost
	capture_on "" concentration0_co2
	sleep 1
	counted 1
	put "$SLOT/status" 0
	assert_eq "$(scans 2 1)" 718
	capture_off
	put "$SLOT/part" ee871
}

run_test "all channels, with timestamps" all_channels
run_test "some channels, and clean padding" some_channels
run_test "every scan is a new acquisition, and sysfs has the latest" every_scan_is_new
run_test "a scan with an invalid value is dropped and counted" invalid_values
run_test "triggers during a scan are counted as lost" fast_trigger
run_test "so are scans that find the buffer full" full_buffer
run_test "an absent sensor does not stall a shared trigger" shared_trigger
run_test "disabling the buffer waits for the scan under way" disabled_in_a_scan
run_test "iio_readdev" libiio
run_test "a member of group iio captures with plain iio_readdev" member
run_test "without a trigger, a part that measures on request gives a scan in 0.8 s" on_request
run_test "without a trigger, a CO2 part gives one in each of its intervals" at_its_interval
run_test "such a capture goes on after a fault" comes_back
finish
