#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
#
# One byte of a request is lost, added or flipped. A quick run takes a seeded sample, and a
# soak every byte. The same reads follow each command, so they are swept once, by themselves.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

# No register is 0, and RAM differs from the flash in register 14.
set_scene() {
	restart flash/00 51 flash/08 2399 flash/0a 600 flash/0c 999 flash/0e 7 flash/10 0xe020 \
		flash/12 0x0db6 flash/14 0x0055 flash/16 0x0276 flash_ms 2 \
		ch1/rate 1000 ch2/streaming 0 ch3/streaming 0 ch4/streaming 0
	put "$CH1/sensor_model" ild1420
	put "$USB/led1_mode" txd
	shows reg/00 0x0033 reg/10 0xe020 reg/14 0x0057 flash/14 0x0055
}

# sweep STRIDE FIRST ACTION UNDO [CONTROL=VALUE]
sweep() {
	# shellcheck disable=SC2046 # two numbers
	set -- $(if2004-sweep "$M" "$USB/led1_mode" "$@")
	echo "$1 cases"
	assert_range "$1" 1 1000000 cases
	assert_eq "$2" 0 "cases that did harm"
}

# survives STRIDE ACTION UNDO [CONTROL=VALUE]
survives() {
	stride=$(rounds "$1" 1)
	shift
	model writes_only 1 parser latching pairing packet
	sweep "$stride" $(((SEED - 1) % stride)) "$@"
	[ "$SOAK" = 0 ] && return
	# Each byte is lost once more, to a converter that then stays out of step.
	model parser strict pairing endless
	sweep 10 8 "$@"
}

setting() {
	set_scene
	survives 7 "$USB/led2_mode=rxd" "$USB/led2_mode=trigger_in" reg/14=0x5b
}

same_value() {
	set_scene
	survives 7 "$CH1/baud_rate=921600" ""
}

timer() {
	set_scene
	put "$PWM/export" 0
	survives 31 "$PWM/pwm0/period=200000" "$PWM/pwm0/period=100000" reg/08=4799
	put "$PWM/unexport" 0
}

distance() {
	set_scene
	survives 17 "$CH1/in_distance_raw" ""
}

to_sensor() {
	set_scene
	survives 31 "$TTY1=PRINT" ""
}

store() {
	set_scene
	survives 7 "$USB/store_eeprom=1" flash/14=0x55 flash/14=0x57
}

load() {
	set_scene
	survives 23 "$USB/load_eeprom=1" "$USB/led1_mode=txd" reg/14=0x55
}

restoring() {
	set_scene
	survives 23 "power_cycle=1,$USB/led1_mode" ""
}

# What a damaged read does before the registers are known cannot be undone.
binding() {
	set_scene
	survives 37 "$DRIVER/unbind=${USB##*/},$DRIVER/bind=${USB##*/}" ""
	bound
}

registers() {
	set_scene
	model parser latching pairing packet
	sweep "$(rounds 53 1)" "$(rounds $((SEED - 1)) 0)" "$USB/led1_mode" ""
}

# As after a program that has written an odd number of bytes through ftdi_sio
out_of_step() {
	set_scene
	log_mark
	model damage lose_byte damage_at 3
	has "$USB" led1_mode txd
	assert_match "$(log_since)" "*sensors may have got stray bytes*"
	unbind
	model damage_at 1
	bind
	shows reg/14 0x0057
	model damaged 0
}

without_udev
run_test "a damaged setting changes no other" setting
run_test "... also if it has that value already" same_value
run_test "nor does a damaged change of a timer" timer
run_test "nor a reading" distance
run_test "nor a command to a sensor" to_sensor
run_test "a save stores what the user has set, or nothing" store
run_test "a load changes nothing else" load
run_test "nor does restoring after a restart" restoring
run_test "nor binding" binding
run_test "nor reading the registers" registers
run_test "a converter that takes codes for data is brought back in step" out_of_step
end
