#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# The named settings, the flash, the timers and the inputs.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

# routes ATTRIBUTE OUTPUT WORD[:SEEN]...: each word, as the model sees it
routes() {
	attribute=$1 output=$2 words=
	shift 2
	for pair; do
		put "$USB/$attribute" "${pair%:*}"
		has "$USB" "$attribute" "${pair%:*}"
		shows "out/$output" "${pair#*:}"
		words="$words ${pair%:*}"
	done
	[ ! -e "$USB/${attribute}_available" ] || has "$USB" "${attribute}_available" "${words# }"
}

triggers() {
	for n in 1 2 3 4; do
		routes sensor${n}_trigger trigger$n in1 in2 in3 in4 timer1 timer2 low high
		routes trigger_in${n}_invert invert$n 1:inverted 0:normal
	done
	for n in 1 2; do
		routes trigger_out$n ext$n sensor1 sensor2 sensor3 sensor4 timer1 timer2 low high
	done
	put "$USB/sensor2_trigger" low
	shows out/trigger1_level high out/trigger2_level low
}

leds_and_txd() {
	n=0
	for first in usb_ready:usb power fifo_data:fifo any_txd:any-txd; do
		n=$((n + 1))
		routes led${n}_mode led$n $first trigger_in:trigger rxd txd
		routes sensor${n}_txd txd$n own low high all
	done
}

gates() {
	shows out/gate1 ignored out/gate2 ignored out/gate3 ignored
	for n in 1 2 3; do
		routes trigger_in${n}_blocks_fifo gate$n 1:blocks 0:ignored
	done
	routes latch_source latch sensor1 sensor3 timer1 timer2

	put "$CH3/sensor_model" ild2300
	put "$USB/trigger_in2_blocks_fifo" 1
	has "$CH3" in_distance_raw 32760
	model inputs 2
	assert_file "$CH3/in_distance_raw" ETIMEDOUT
	model inputs 0
}

rs422() {
	routes rs422_comparator_mode comparator min max
	routes rs422_comparator_trigger comparator_trigger timer1 timer2 sensor1 sensor3 \
		in1 in2 in3 in4
	for pair in 1:1 "3:1 3" "4:1 3 4" "2:1 2 3 4"; do
		put "$USB/rs422_comparator_sensor${pair%:*}" 1
		shows out/comparator_sensors "${pair#*:}"
	done
	put "$USB/rs422_baud_rate" 921600
	has "$USB" rs422_baud_rate 923077
	shows out/rs422_baud 923077

	put "$USB/rs422_fifo_sensor2" 0
	shows out/fifo1 off
	routes rs422_output rs422 sensor1 comparator registers fifo
	put "$USB/rs422_fifo_inputs" 1
	shows out/fifo1 open out/fifo2 off out/fifo_inputs open
	put "$USB/rs422_output" comparator
	shows out/fifo1 off reg/22 0xa7f9
	has "$USB" option_field 10 hardware_version 1 fpga_version 7
	put "$USB/option_field" 3
	shows reg/22 0x37f9
}

masked_update() {
	# As if written through the RS422 port
	model reg/14 0x00f0 log ""
	put "$USB/led1_mode" rxd
	assert grep -qx "update 14 0002 0003" "$M/log"
	shows reg/14 0x00f2
	has "$USB" led3_mode txd
	assert grep -qx "0*14: 00f2" "/sys/kernel/debug/regmap/${USB##*/}/registers"
}

# What came through the RS422 port is the user's, so it comes back too.
taken_over() {
	model power_cycle 1
	has "$USB" led3_mode txd
}

flash() {
	restart flash_ms 50
	set_all "$USB" led2_mode rxd trigger_in3_blocks_fifo 1
	put "$CH1/baud_rate" 9600
	shows flash_writes 0
	put "$USB/store_eeprom" 1
	shows flash_writes 1 flash_protected 1 flash/14 0x0008 flash/10 0x6000 reg/18 0xd5ea

	set_all "$USB" led2_mode txd trigger_in3_blocks_fifo 0
	put "$CH1/baud_rate" 115200
	model flash/10 0x6100
	put "$USB/load_eeprom" 1
	has "$USB" led2_mode rxd trigger_in3_blocks_fifo 1
	has "$CH1" baud_rate 9600
	shows flash_writes 1 out/fifo1 off
	put "$USB/led1_mode" txd
	shows out/led1 txd
}

flash_code_ignored() {
	# The code after the one that unprotects
	model writes_only 1 ignore_command 2 flash_writes 0
	assert_eq "$(sysio write "$USB/store_eeprom" 1)" EIO
	shows flash_writes 0 flash_protected 1 reg/18 0xd5ea
}

flash_cut_off() {
	log_mark
	model dead_from 2
	assert_eq "$(sysio write "$USB/store_eeprom" 1)" ETIMEDOUT
	shows flash_protected 0
	assert_match "$(log_since)" "*the flash may hold the old settings or the new*"
	model dead 0
	has "$USB" led1_mode txd
	shows flash_writes 0 flash_protected 1
}

timers() {
	model reg/0c 23999 reg/0e 2400
	set_all "$PWM" export 0 export 1
	has "$PWM" npwm 2 pwm1/period 1000000 pwm1/duty_cycle 100000 pwm1/enable 1 pwm0/enable 0

	set_all "$PWM/pwm0" period 100000 duty_cycle 25000 enable 1
	shows reg/08 0x095f reg/0a 0x0258 out/timer1 "100000 25000"
	set_all "$PWM/pwm1" period 1024000000 duty_cycle 64000000
	shows out/timer2 "1024000000 64000000" reg/10 0x6090 out/timer1 "100000 25000"

	# The converter falls silent after the first of the four registers.
	model dead_from 2
	assert_refused "$PWM/pwm0/period" 200000 ETIMEDOUT
	model dead 0
	has "$USB" led1_mode txd
	shows out/timer1 "100000 25000"

	put "$PWM/pwm0/duty_cycle" 100000
	shows out/timer1 high
	put "$PWM/pwm0/enable" 0
	shows out/timer1 low
	set_all "$PWM/pwm0" duty_cycle 0 enable 1
	shows out/timer1 low
	assert_refused "$PWM/pwm0/period" 83 ERANGE
	assert_refused "$PWM/pwm0/polarity" inversed EINVAL
	set_all "$PWM" pwm0/enable 0 pwm1/enable 0 unexport 0 unexport 1
	shows out/timer2 low
}

gpio() {
	model inputs 0x5 rxd 0x8
	assert_eq "$(gpioget --numeric -c "$GPIO" 0 1 2 3 4 5 6 7)" "1 0 1 0 0 0 0 1"
	has "$INPUTS" in_count_raw 133 in_count_label inputs in_index_label status
	put "$USB/trigger_in2_invert" 1
	assert_eq "$(gpioget --numeric -c "$GPIO" 1)" 1
	assert_match "$(gpioinfo if2004-SIM0-rxd4)" "$GPIO 7[[:space:]]*"
	assert_not gpioset -t 0 -c "$GPIO" 0=1 2>/dev/null
	set_all "$USB" trigger_in2_invert 0 trigger_in3_blocks_fifo 0
}

latched_inputs() {
	set_all "$USB" latch_source timer2
	set_all "$PWM" export 1 pwm1/period 1000000 pwm1/duty_cycle 100000 pwm1/enable 1
	start "$INPUTS"
	usleep 10000
	stop "$INPUTS"
	assert_match "$(samples "$INPUTS")" "133 133 133 *"

	tick
	began=$NOW
	model inputs_count 1 latches 0
	start "$INPUTS"
	usleep 300000
	put "$PWM/pwm1/enable" 0
	read -r latches <"$M/latches"
	tick
	assert_range "$latches" 300 $(((NOW - began + 1) * 10)) "latches, one a millisecond"
	ramp "$INPUTS" "$latches" 1 256
	assert_eq "$GOOD $WRONG" "$latches 0"
	stop "$INPUTS"
	put "$PWM/unexport" 1
}

hardware_version_0() {
	for reads in zero ones silent; do
		restart hardware_version 0 missing_reads $reads
		has "$USB" hardware_version 0
		assert test ! -e "$USB/rs422_output" -a ! -e "$USB/rs422_baud_rate"
		put "$CH1/sensor_model" ild1420
		has "$CH1" in_distance_raw 32760
	done
}

without_udev
run_test "trigger routes and inversion; low is low and high is high" triggers
run_test "LEDs and TxD modes" leds_and_txd
run_test "gates start off, and block when switched on" gates
run_test "the RS422 output, its comparator, and the versions" rs422
run_test "a setting is a masked update through regmap" masked_update
run_test "a setting made through the RS422 port outlasts a restart" taken_over
run_test "settings go to the flash on request, and come back" flash
run_test "a save that did not happen is an error" flash_code_ignored
run_test "a save that is cut off does not leave the flash open" flash_cut_off
run_test "the timers are a PWM chip" timers
run_test "the inputs are a GPIO chip" gpio
run_test "every latch of the inputs is a sample" latched_inputs
run_test "hardware version 0 works without RS422 registers" hardware_version_0
end
