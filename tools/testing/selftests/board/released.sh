#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# What release 0.1.0 gave to programs is still there. released-names.txt lists its links, and
# its sysfs files with their modes, word lists and scan layouts. Lines are never removed.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

# Today's files, in the form of released-names.txt
names() {
	board-files | xargs stat -c '%n %a' | awk '
		function first_line(file,  line) { getline line <file; close(file); return line }
		{
			split($1, part, "/")
			name = $1
			if (sub("^/sys/bus/iio/devices/[^/]*", "", name)) {
				device = first_line("/sys/bus/iio/devices/" part[6] "/name")
				if (part[6] ~ /^trigger/ && sub(/-dev.*/, "", device))
					device = "trigger:" device
				name = device name
			}
			sub("^/sys/class/epc100/[^/]*", "epc100", name)
			sub("^/sys/bus/usb/devices/[^/]*", "if2004", name)
			fixed = name ~ /scan_elements.*_(type|index)$|_(available|label)$/
			print name, $2, fixed && name !~ /data_available/ ? first_line($1) : ""
		}'
	find /dev/sensors /dev/if2004 -type l
}

# A list of words may grow at its end. A released device gets no new scan element.
names_hold() {
	names >/tmp/names
	assert_eq "$(awk '
		{ $1 = $1; device = $1; sub("/.*", "", device) }
		FILENAME == ARGV[1] { released[$1] = $0; devices[device]; next }
		{ now[$1] = $0 }
		device in devices && /scan_elements/ && !($1 in released) { print "new: " $1 }
		END {
			for (name in released)
				if (now[name] != released[name] && !(name ~ /_available$/ &&
				    index(now[name], released[name] " ") == 1))
					print "was \"" released[name] "\", is \"" now[name] "\""
		}' released-names.txt /tmp/names)" "" differences
	assert_range "$(wc -l <released-names.txt)" 400 9999 "released names"
}

# offers TOOL WORD...
offers() {
	help=$("$1" --help)
	shift
	for word; do
		assert_match "$help" "*[ |]${word}[ =,]*" "help"
	done
}

flags_hold() {
	offers epc100ctl watch info selftest address fuse -d --device -h --help --json \
		--every-sweep --count --restart --timeout --addresses-only --interface --lock \
		--dry-run --yes
	offers odc1202-scope -d --device -n --count -c --csv -p --plot -l --line-pixels -h --help
}

old_program_works() {
	put "$SIM/epc100/blocked" 3-7,12
	assert_eq "$(released-client /dev/epc100-0)" "64 beams, records of 448, 2000000 bit/s
6 blocked from 3 to 12, run 5, 10f8, faults 0, reserved 0
address 5, pulse at beam 3 0xfe, test 1 1"
	put "$SIM/epc100/blocked" ""
}

run_test "every released file and link is as it was" names_hold
run_test "the tools offer their released commands and flags" flags_hold
run_test "a program built with the released header works" old_program_works
finish
