#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: debug
# cpus: 2
# overlay: stress.dtso
#
# The sensors and the driver come and go while they are in use.

# shellcheck source=tools/testing/selftests/spot/common.sh
. ./common.sh

readings='' wrong=''

unbind_both() {
	for spi in spi0.0 spi0.2; do
		unbind
	done
}

remove_module() {
	rmmod inficon-spot 2>/dev/null
}

one_round() {
	case $(((left + SEED) % 10)) in
	0)
		reloads=$((reloads + 1))
		# Refused while a buffer runs or a device is open
		remove_module || { unbind_both && assert_soon 5 remove_module; }
		assert modprobe inficon-spot
		use spot0
		use spot1
		;;
	2)
		suspends=$((suspends + 1))
		suspend_resume
		;;
	6)
		removals=$((removals + 1))
		put "$SIM/spi/present" 0
		assert_file "$SIM/supply0/enabled" 0
		put "$SIM/spi/present" 1
		use spot0
		use spot1
		;;
	4 | 8)
		unplugs=$((unplugs + 1))
		random 32768
		model=$SIM/spot$((R % 2))
		set_model power=0
		usleep $((R * 15))
		set_model power=1
		;;
	*)
		unbinds=$((unbinds + 1))
		use spot$((unbinds % 2))
		unbind
		assert_file "$SIM/supply0/enabled" $((unbinds % 2))
		put "$DRIVER/bind" "$spi"
		;;
	esac
	random 32768
	usleep $((R * 6))
}

life_cycle() {
	reloads=0 suspends=0 unplugs=0 unbinds=0 removals=0
	fresh spot0 cycle_us=40000 window_us=30000
	fresh spot1 cycle_us=40000
	put "$SIM/trigger0/period_us" 40000
	spot-churn "$SEED" spi0.0 - >/tmp/spot0.churn &
	churners=$!
	spot-churn "$SEED" spi0.2 sim-trigger0 >/tmp/spot1.churn &
	churners="$churners $!"

	left=$(rounds 10 1000)
	while [ $((left -= 1)) -ge 0 ]; do
		one_round
	done
	sleep 3

	for pid in $churners; do
		kill "$pid"
		assert wait "$pid"
	done
	echo "$unbinds unbinds, $unplugs unplugs, $suspends suspends, $reloads reloads," \
		"$removals removals of the controller"
	assert_file_range "$SIM/gpio/7/edges" 100
	assert_file_range "$SIM/gpio/8/edges" 100
	for name in spot0 spot1; do
		read -r counts </tmp/$name.churn
		echo "$name: $counts"
		eval "$counts"
		assert_eq "$wrong" 0 "wrong values from $name"
		assert_range "$readings" 1 1000000 "readings from $name"
		assert_range "$scans" 1 1000000 "scans from $name"
		use $name
		assert_file "$dev/in_pressure0_raw" 1048576
	done
}

idle_module() {
	fresh spot0 cycle_us=40000
	put "$dev/events/in_pressure0_thresh_falling_en" 1
	fresh spot1 cycle_us=40000
	put "$dev/events/in_pressure0_thresh_falling_en" 1
	assert remove_module
	assert_file "$SIM/supply0/enabled" 0
	assert modprobe inficon-spot
	use spot0
	assert_soon 2 holds "$dev/in_pressure0_raw" 1048576
}

run_test "unbind, unplug, suspend and rmmod while in use" life_cycle
run_test "the module can be removed while its devices watch set points" idle_module
put "$SIM/trigger0/period_us" 0
restore spot0 spot1
finish
