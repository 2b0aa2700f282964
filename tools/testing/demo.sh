#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Runs on the simulated board. It changes the scene through the models, and reads
# the five devices from sysfs as any program would, and then with sensorctl.
set -e

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

spot=$(iio_device cds530d)
air=$(iio_device ee894)
laser=$(iio_device if2004-ch1)
edge=$(iio_device odc1202)
curtain=/sys/class/epc100/epc100-0

echo 50000 >"$SIM/if2004/ch1/range_um"

typed() {
	printf '\n$ %s\n' "$*"
	"$@"
}

# show DEVICE CHANNEL FACTOR FORMAT: a reading, or the error that stands in its place
show() {
	if raw=$(sysio read "$1/$2_raw"); then
		offset=0
		[ ! -e "$1/$2_offset" ] || read -r offset <"$1/$2_offset"
		read -r scale <"$1/$2_scale"
		awk "BEGIN { printf \"$4\", ($raw + $offset) * $scale * $3 }"
	elif [ "$raw" = ENODATA ]; then
		printf 'no valid value (ENODATA)'
	else
		echo "$1/$2_raw: $raw" >&2
		return 1
	fi
}

beams() {
	read -r list <"$curtain/blocked"
	read -r count <"$curtain/num_beams"
	awk -v list="$list" -v count="$count" 'BEGIN {
		for (i = split(list, runs, ","); i > 0; i--) {
			n = split(runs[i], ends, "-")
			for (beam = ends[1] + 0; beam <= ends[n] + 0; beam++)
				blocked[beam] = 1
		}
		for (beam = 1; beam <= count; beam++)
			bar = bar (beam in blocked ? "#" : ".")
		printf "[%s] %s", bar, list == "" ? "clear" : list
	}'
}

# scene TITLE PRESSURE HUMIDITY TEMPERATURE CO2 BEAMS LASER EDGE_UM EDGES: the sensors' own words
scene() {
	echo "$2" >"$SIM/spot0/pressure"
	echo "$3" >"$SIM/e2/2/mv1"
	echo "$4" >"$SIM/e2/2/mv2"
	echo "$5" >"$SIM/e2/2/mv4"
	echo "$6" >"$SIM/epc100/blocked"
	echo "$7" >"$SIM/if2004/ch1/value"
	echo "$(($8 / 8)) $(($8 / 8)) $(($8 / 8)) $8 0 500 100 $9 800 50 0 512 464 1" \
		>"$SIM/odc1202/measurement"
	# Long enough for the slowest sensor to measure again
	sleep 5

	printf '\n%s\n  Spot      ' "$1"
	show "$spot" in_pressure0 1 '%.4f kPa'
	show "$spot" in_temp 0.001 ', %.1f C'
	printf '\n  E2 EE894  '
	show "$air" in_humidityrelative 0.001 '%.2f %%RH'
	show "$air" in_temp 0.001 ', %.2f C'
	show "$air" in_pressure 1 ', %.2f kPa'
	show "$air" in_concentration0_co2 10000 ', %.0f ppm CO2'
	printf '\n  epc100    '
	beams
	printf '\n  IF2004    '
	show "$laser" in_distance 1000 '%.4f mm'
	printf '\n  ODC1202   '
	show "$edge" in_distance 1000 '%.3f mm'
	echo
}

echo "Five drivers on Linux $(uname -r) under QEMU. The sensors are models, not hardware."
typed sensorctl detect
scene "The chamber is open and the belt is empty" 1593836 4560 29963 718 "" 64000 3904 2
scene "A box enters the curtain; the pump starts" 838861 4610 29971 742 1-12 41000 4480 2
scene "The box has a handle on top" 104858 4655 29984 790 1-25,31-33 21500 5120 2
scene "Both lasers lose their target, and say so" 2097 4702 29990 861 1-9 262076 0 0
scene "The box has passed; the chamber is evacuated" 21 4688 29987 830 "" 64000 3904 2
typed sensorctl --unit Torr
typed sensorctl log cds530d --quantity pressure --unit mbar --count 3
