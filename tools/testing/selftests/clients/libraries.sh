#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: newest stock
# packages: libc-bin python3-libiio python3-serial
# programs: iio_generic_buffer
#
# The clients that people use, as Debian 13 and the kernel's source have them.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

# printed WORD: the rest of the Python script's line that begins so
printed() {
	sed -n "s/^$1 //p" /tmp/python
}

pyserial() {
	put "$SIM/if2004/ch1/streaming" 0
	put "$SIM/spot0/pressure" 0x100000
	# Python finds libiio through the linker's cache.
	ldconfig
	assert python3 -B clients.py >/tmp/python
	assert_match "$(printed serial)" "?b'Name:', b'ILD1420-10'? True 0"
}

python_libiio() {
	# Half of 1000 Torr
	assert_eq "$(printed reading)" 66.6612
	assert_eq "$(printed buffer)" "1048576 1048576 1048576"
	assert_eq "$(printed labels)" "True True" "every device has a label, and its own"
}

libserialport() {
	port=$(readlink -f /dev/if2004/SIM0/tty1)
	assert_match "$(serialport-ask "$port" 921600 GETINFO)" "*Name:*ILD1420-10*->"
	put "$SIM/if2004/ch1/streaming" 1
}

# scans NAME OPTION...: the first figure of each scan, which the tool has scaled
scans() {
	iio_generic_buffer -c 2 -l 4 -A -n "$@" | awk '/^-?[0-9]/ { print $1 }' | sort -u | xargs
}

generic_buffer() {
	assert_match "$(scans cds530d)" '66.6611*'
	assert_eq "$(scans odc1202 -g)" 0.003904
	laser=$(iio_device if2004-ch2)
	put "$laser/sensor_model" ild1700
	put "$laser/measuring_range_um" 10000
	put "$SIM/if2004/ch2/value" 8184
	assert_eq "$(scans if2004-ch2 -g)" 0.005000
	put "$laser/sensor_model" none
}

libgpiod() {
	assert_match "$(gpioget --version)" '*v2.*'
	put "$SIM/if2004/inputs" 0x05
	assert_eq "$(gpioget --numeric -c "$(readlink -f /dev/if2004/SIM0/gpio)" 0 1 2 3)" "1 0 1 0"
	put "$SIM/if2004/inputs" 0
}

remote() {
	iio_attr -u ip:127.0.0.1 "$@"
}

through_iiod() {
	iiod >/dev/null 2>&1 &
	server=$!
	put "$SIM/spot0/pressure" 0x200000
	assert_soon 20 remote -c cds530d pressure0 raw
	assert_eq "$(remote -c cds530d pressure0 raw)" 2097152
	# 1000 Torr over 2^21
	assert_near "$(remote -c cds530d pressure0 scale)" 0.0000635730593
	assert_eq "$(remote -c odc1202 distance raw)" 3904
	assert_eq "$(iio_readdev -u ip:127.0.0.1 -b 2 -s 2 cds530d pressure0 | od -An -v -t x4 | xargs)" \
		"00200000 00200000"
	kill "$server"
}

# libiio 1.x reads all of these when it starts, and gives up at the first that is no number.
scales_read() {
	count=0
	for file in /sys/bus/iio/devices/*/in_*_scale /sys/bus/iio/devices/*/in_*_offset; do
		text=unreadable
		read -r text <"$file"
		case $text in
		nan | [0-9]* | -[0-9]*) count=$((count + 1)) ;;
		*) fail "$file: $text" ;;
		esac
	done
	assert_range "$count" 25 999 "files"
}

# sensors 0|1: all of them off or on
sensors() {
	for control in spot0/power spot1/power e2/0/present e2/1/present e2/2/present \
		odc1202/present if2004/ch1/streaming; do
		put "$SIM/$control" "$1"
	done
	put "$SIM/if2004/silent" $((1 - $1))
}

scales_in_every_state() {
	scales_read
	sensors 0
	for name in cds530d cds500d ee08 odc1202; do
		assert_not cat "$(iio_device "$name")"/in_*[ep0]_raw >/dev/null 2>&1
	done
	scales_read
	sensors 1
	dev=$(iio_device cds530d)
	put "$dev/scan_elements/in_pressure0_en" 1
	put "$dev/buffer/enable" 1
	scales_read
	put "$dev/buffer/enable" 0
}

run_test "pyserial sets the modem lines and talks to a laser" pyserial
run_test "Python's libiio reads, captures and tells the devices apart" python_libiio
run_test "libserialport opens a port and talks to a laser" libserialport
run_test "iio_generic_buffer captures and scales" generic_buffer
run_test "libgpiod 2 reads the converter's inputs" libgpiod
run_test "iiod serves readings and buffers over the network" through_iiod
run_test "every scale and offset reads: unnamed, unpowered or capturing" scales_in_every_state
finish
