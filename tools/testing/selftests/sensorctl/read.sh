#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# Readings and faults of all five drivers, here and through iiod.

# shellcheck source=tools/testing/selftests/sensorctl/common.sh
. /tests/selftests/sensorctl/common.sh

all_five() {
	set_all "$CH1" sensor_model ild1220 measuring_range_um 500000
	put "$M/ch1/value" 39271
	put "$SIM/epc100/blocked" 3-7,12
	AS=as_user ctl 0 --unit Torr
	says "cds530d *spi0.0 pressure 500.0000 Torr" "cds530d *spi0.0 pressure2 10.000000 Torr" \
		"cds500d *spi0.2 temperature 25.00 degC" "ee08 e2-0.0 humidity 36.59 %RH" \
		"ee08 e2-0.0 temperature 25.74 degC" "ee871 e2-0.1 co2_latest 725 ppm" \
		"ee894 e2-0.2 pressure 739.41 Torr" "epc100 spi0.1 blocked 6 beams: 3-7,12" \
		"-ch1 distance 300.681 mm" "-ch2 distance - not set up" "distance 3.904 mm"
	put "$SIM/epc100/blocked" ""
}

paths_and_extras() {
	ctl 0 read /dev/if2004/SIM0/ch1 /dev/sensors/epc100-spi0.1 cds500d-spi0.2 \
		/sys/bus/spi/devices/spi0.0 if2004-inputs odc1202 --quantity all
	says "if2004-ch1*epc100*cds500d*cds530d*if2004-inputs*odc1202" "left_edge 488 px"
}

faults_in_words() {
	read -r scene <"$SIM/odc1202/measurement"
	put "$SIM/odc1202/measurement" "0 0 0 0 0 500 100 0"
	put "$SIM/spot0/status" 0x112000
	put "$M/ch1/value" 262076
	put "$SIM/e2/1/part" ee893
	put "$SIM/e2/0/present" 0
	put "$SIM/epc100/miso" low
	sleep 2
	ctl 1 read
	says "spi0.0 pressure - no valid value: short circuit" "-ch1 distance - no peak" \
		"distance - no edge" "edges 0" "ee871 e2-0.1 co2 - wrong part" \
		"ee08 e2-0.0 temperature - no answer" "blocked - every beam is faulty" \
		"ee894 e2-0.2 humidity 45.60 %RH"

	put "$SIM/odc1202/measurement" "$scene"
	put "$SIM/spot0/status" 0x100000
	put "$M/ch1/value" 39271
	put "$SIM/e2/1/part" ee871
	put "$SIM/e2/0/part" ee08
	put "$SIM/epc100/miso" normal
}

# In turn, three silent channels would take 9 s.
absent_ones_wait_together() {
	for folder in "$CH2" "$CH3" "$CH4"; do
		set_all "$folder" sensor_model odc2600 timeout_ms 3000
	done
	set_all "$M" sensor2 none sensor3 none sensor4 none
	assert_within 4000 ctl 1 read "$@" if2004-ch2 if2004-ch3 if2004-ch4 if2004-ch1
	says "ch2 distance - no answer" "ch4 distance - no answer" "ch1 distance 300.681 mm"
}

rows_with() {
	[ "$(grep -c "$1" /tmp/log)" -ge "$2" ]
}

through_iiod() {
	iiod >/dev/null 2>&1 &
	server=$!
	assert_soon 20 sensorctl get --uri ip:127.0.0.1 if2004-ch1 timeout
	absent_ones_wait_together --uri ip:127.0.0.1
	ctl 0 set --uri ip:127.0.0.1 if2004-ch1 timeout 2s
	assert_file "$CH1/timeout_ms" 2000

	sensorctl log --uri ip:127.0.0.1 cds530d if2004-ch1 -q pressure,distance -n 30 >/tmp/log
	assert_eq "$(grep -c 'Z,66.6611842,ok,,$' /tmp/log) $(grep -c 'Z,,,300.68086,ok$' /tmp/log)" \
		"30 30" "rows"

	: >/tmp/log
	sensorctl log --uri ip:127.0.0.1 odc1202 >/tmp/log &
	logger=$!
	assert_soon 10 rows_with ,ok 2
	kill -KILL "$server"
	assert_soon 20 rows_with 'no connection' 2
	ctl 1 read --uri ip:127.0.0.1
	says "cannot reach ip:127.0.0.1: Connection refused"

	before=$(grep -c ,ok /tmp/log)
	iiod >/dev/null 2>&1 &
	server=$!
	assert_soon 20 rows_with ,ok $((before + 2))
	kill "$logger"
	assert wait "$logger"
	# After SIGTERM it would go on waiting for Avahi.
	assert_soon 5 holds "$(iio_device odc1202)/buffer/enable" 0
	kill -KILL "$server"
}

run_test "an ordinary user reads all five in real units" all_five
run_test "links in /dev and folders in /sys name sensors" paths_and_extras
run_test "a fault stands in words in place of its value" faults_in_words
run_test "an absent sensor holds up no other" absent_ones_wait_together
run_test "--uri reads, sets and logs, and outlasts the server" through_iiod
reset_converter
finish
