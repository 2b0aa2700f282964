#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: debug
# cpus: 2
# overlay: stress.dtso
#
# Unbind, power loss, rmmod and system sleep under readers and writers; random ioctls

# shellcheck source=tools/testing/selftests/epc100/curtain.sh
. ./curtain.sh

life_cycle() {
	first small
	# With the TSTMP for this period, only the users' settings have to be written.
	fit factory "factory=0x65d0 0x4000 0x02b6 0x0c00" blocked=3
	assert epc100-stress cycle "$SEED" "$(rounds 6 1000)" "$SPI" "$M"
	assert_file_range "$SIM/gpio/50/edges" 2
	assert_file_range "$SIM/epc100-expander/0/edges" 2
}

random_ioctls() {
	use small
	fit factory blocked=3
	assert epc100-stress fuzz "$SEED" "$(rounds 200 3000)"
	assert_file "$M/progs" 0
}

killed_while_waiting() {
	use small
	fit factory
	exec 3<>"$DEV"
	assert_file "$D/fault" ""

	# A transfer hangs, so that sysfs and ioctls wait for the scan thread.
	put "$CS/stall_us" 3000000
	usleep 20000
	put "$CS/stall_us" 0
	for command in "sysio write $D/teach_blanking 1" "sysio write $D/sensitivity_high_na 72" \
		"epc100-io $DEV get 1 16" "epc100-io $DEV begin"; do
		$command &
		usleep 200000
		kill $!
		wait $!
		assert_eq $? 143 "$command"
	done

	assert_file "$D/fault" 1-8
	steps "" limit 5000 await ://
	assert_file "$D/sensitivity_high_na" 96
	exec 3<&-
}

# Unlike an unbind, this frees the SPI device under the open file.
controller_removed() {
	use small
	fit factory blocked=3
	for _ in $(seq "$(rounds 1 50)"); do
		steps "ENODEV ENODEV ENODEV" await :3// begin put "$SIM/spi-1/present" 0 \
			record get 1 16 end put "$SIM/spi-1/present" 1
		assert_soon 5 test -c "$DEV"
		beams 3 "" ""
	done
	assert_file_range "$SIM/gpio/18/edges" 100
}

# Either side may go while the other scans.
emitters_removed() {
	field through
	bind
	emitters=/sys/bus/spi/drivers/epc100-emitter
	model blocked=2
	for _ in $(seq "$(rounds 1 50)"); do
		steps ENODEV await :2// put "$emitters/unbind" "${SPI%.*}.2" record
		put "$emitters/bind" "${SPI%.*}.2"
		assert_soon 5 test -c "$DEV"
		beams 2 "" ""
	done
	sideline through
}

ordinary_user() {
	use small
	assert_match "$(as_user epc100-io "$DEV" 2>&1)" "*Permission denied"
}

sideline through
check "the driver comes and goes under its users" life_cycle
check "random ioctls are refused or undone" random_ioctls
check "whoever waits for a hung scan can be killed" killed_while_waiting
check "the SPI controller goes from under an open file" controller_removed
check "the emitters go from under an open file" emitters_removed
check "an ordinary user cannot open the curtain for writing" ordinary_user
finish
