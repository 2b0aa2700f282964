#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# Suspend, reset, a restart of the converter, and unplugging.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

set_up() {
	# To the host, dummy_hcd's suspend looks like a loss of power.
	put "${USB%/*}/power/persist" 1
	model reset_clears 1 suspend_clears 1 ch1/step 1 ch1/rate 200 ch1/baud 250000
	set_all "$CH1" baud_rate 250000 sensor_model ild1420
	put "$CH2/parity" even
	set_all "$USB" led4_mode rxd trigger_out2 timer2 rs422_comparator_mode max
	set_all "$PWM" export 1 pwm1/period 8000000 pwm1/duty_cycle 1000000 pwm1/enable 1
}

restored() {
	shows out/baud1 250000 out/parity2 even out/led4 rxd out/ext2 timer2 reg/22 0xa008 \
		out/timer2 "8000000 1000000" out/gate1 ignored latency_ms 1
}

power_cycle() {
	count "$USB/recovery_count"
	model power_cycle 1
	assert_soon 1 holds "$USB/recovery_count" $((BEFORE + 1))
}

# survives COMMAND: a capture and an open port go on, with the gap marked
survives() {
	start "$CH1"
	exec 3<"$TTY1"
	usleep 20000
	"$@"
	restored
	usleep 100000
	stop "$CH1"
	ramp "$CH1" 1000 1 65520
	assert_eq "$LOST $WRONG" "1 0" "markers and wrong values"
	assert_eq "$(if2004-port get <&3)" "250000 8N1"
	assert_range "$(if2004-port ramp 60 <&3)" 59 60
	exec 3<&-
}

old_sample() {
	model ch1/streaming 0
	start "$CH1"
	model ch1/burst 1
	assert_match "$(sysio read "$CH1/in_distance_raw")" "[0-9]*"
	usb_reset
	put "$CH1/timeout_ms" 2000
	assert_file "$CH1/in_distance_raw" ETIMEDOUT
	stop "$CH1"
}

idle_restart() {
	model power_cycle 1
	has "$USB" led4_mode rxd
	restored
}

autosuspend() {
	set_all "${USB%/*}/power" autosuspend_delay_ms 50 control auto
	assert_soon 3 holds "$M/suspended" 1
	start "$CH1"
	restored
	usleep 200000
	shows suspended 0
	stop "$CH1"
	assert_soon 3 holds "$M/suspended" 1
	set_all "${USB%/*}/power" control on autosuspend_delay_ms 2000
}

unplugging() {
	model ch1/streaming 0
	put "$CH1/timeout_ms" 60000
	start "$CH1"
	sysio read "/dev/${CH1##*/}" >/tmp/buffer &
	sysio read "$CH1/in_distance_raw" >/tmp/sysfs &
	sysio read "$TTY1" >/tmp/tty &
	usleep 200000
	unplug
	assert_within 2000 wait
	has /tmp buffer ENODEV sysfs ENODEV
	plug ch1/streaming 1
}

without_udev
set_up
run_test "a USB reset restores the settings" survives usb_reset
run_test "suspend and resume restore the settings" survives suspend_resume
run_test "a converter that restarts is set up again" survives power_cycle
run_test "... also if it was idle" idle_restart
run_test "a sample from before a gap is not the latest" old_sample
run_test "autosuspend waits for a capture, and restores the settings" autosuspend
run_test "unplugging wakes every reader" unplugging
end
