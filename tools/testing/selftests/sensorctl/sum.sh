#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# --sum: two ILD1420 of 10 mm, on which 32760 is 5 mm and 16380 is 2.45 mm.

# shellcheck source=tools/testing/selftests/sensorctl/common.sh
. /tests/selftests/sensorctl/common.sh

as_before() {
	for file in ch1/triggered=0 ch2/triggered=0 ch2/trigger_count=3 out/timer1=low \
		out/timer2=low out/trigger1=in1 out/trigger2=in1 out/latch=sensor1; do
		assert_file "$M/${file%=*}" "${file#*=}"
	done
	assert_file "$CH1/trigger_delay_max_us" 20000
}

thickness() {
	ctl 0 read --sum -ch1-ch2 --arm --rate 800 --zero 3mm
	says "use --sum=10.450000mm-ch1-ch2" " sum 3.0000 mm" " ch1 5.0000 mm" " ch2 2.4500 mm"
	as_before
}

# The port of an empty channel serves as the terminal.
watched() {
	put "$M/sensor4" none
	TERM=xterm sensorctl watch --sum ch1-ch2 --arm --rate 800 --duration 700ms \
		</dev/null >/dev/if2004/SIM0/tty4
	assert_eq $? 0 status
	assert grep -q 'sum.*2\.5500' "$M/ch4/sent"
	as_before
}

# Both count their triggers, so their difference is 0 unless a pair is wrong.
every_shot() {
	set_all "$M/ch1" numbered 1 step 1 delay_us 750 jitter_us 250
	set_all "$M/ch2" numbered 1 step 1 delay_us 760 jitter_us 200 miss_triggers 2
	ctl 0 log --sum "0.5 * CH1 - 0.5*ch2 + 2um" --arm --rate 800 --count 60 --unit um
	says 'sum ?um?","if2004-all if2004-SIM0-all ch1' "Z,,-100.000,,ch2 silent"
	assert_eq "$(grep -c 'Z,2.0*,.*,ok$' /tmp/out)" 58 "good rows"
	as_before
}

refusals() {
	ctl 1 read --sum ch1+ch2 --rate 500
	says "sum - not aligned"
	ctl 1 log --sum ch1+ch2 --arm --rate 3kHz
	says "sensor 2 measures at 2 kHz at most"
	as_before
}

interrupted() {
	put "$USB/trigger_out1" timer1
	sensorctl log --sum ch1-ch2 --arm --rate 100 >/tmp/log 2>&1 &
	assert_soon 5 holds "$M/out/timer2" "10000000 5000000"
	assert_file "$M/ch2/trigger_count" 1
	assert_file "$M/out/timer1" low
	kill -TERM $!
	wait $!
	as_before
	put "$USB/trigger_out1" sensor1
}

put "$M/sensor2" ild1420
set_all "$M/ch2" value 16380 trigger_count 3 rate 4000
for folder in "$CH1" "$CH2"; do
	set_all "$folder" sensor_model ild1420 measuring_range_um 10000 baud_rate 921600 \
		block_layout DIST1
done
run_test "a thickness is zeroed on a gauge block, and all is put back" thickness
run_test "watch plots it" watched
run_test "a log has every shot, and no wrong pair" every_shot
put "$M/ch2/rate" 2000
run_test "there is no sum of sensors that are not armed, or too slow" refusals
run_test "a timer that serves an output is left alone, and a signal puts all back" interrupted
reset_converter
finish
