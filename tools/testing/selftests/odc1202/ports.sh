#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock x86-64
# overlay: more.dtso
# ports: ftdi uart
# programs: ldattach sensorctl
#
# The line discipline under the kernel's own drivers: ftdi_sio, and amba-pl011 or a PC's 8250

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

UART=ttyAMA0
[ "$KERNEL" != x86-64 ] || UART=ttyS0
LATENCY=/sys/bus/usb-serial/devices/ttyUSB0/latency_timer

# cable NAME: puts the model at the other end of that port of QEMU's
cable() {
	for end in /sys/class/virtio-ports/*; do
		! holds "$end/name" "$1" || break
	done
	odc1202-cable "/dev/${end##*/}" "/dev/$TTY" &
	cable=$!
	usleep 30000
}

uncable() {
	kill "$cable"
	wait "$cable" 2>/dev/null
}

# cabled NAME COMMAND...
cabled() {
	model rx_chunk=9
	cable "$1"
	shift
	"$@"
	uncable
}

every_order() {
	ORDERS="0 1 2 3 4 5 6 7 8 9 11"
	for order in $ORDERS; do
		model "orders/$order=0"
	done
	model "measurement=321 321 321 2568" echo_orders=1 profile_pattern=generation
	attach "$@"
	assert_file "$D/in_distance_raw" 2568
	assert_file "$D/firmware_version" "ODC1202 V1.0 04.09.2007"
	assert whole_profile <"$D/profile"
	# A tty would take 3, 13, 17 and 19 for ^C, CR, XON and XOFF.
	set_all "$D" laser_power 787 video_threshold 13 tolerance 17 teach 1 reset_min_max 1 \
		check_line 1 store_eeprom 1 laser_power 10 load_eeprom 1
	assert_file "$M/eeprom" "787 0 13 0 0 0 1 1023 321 17 0 1 8192 30000 64 500"
	assert_file "$M/ram" "787 0 13 0 0 0 1 1023 321 17 0 1 8192 30000 64 500"
	assert_file "$D/in_count6_raw" 321
	for order in $ORDERS; do
		assert at_least "$M/orders/$order" 1
	done

	model measurement_step=8
	start_capture distance
	scans 23 >/tmp/scans
	assert_eq "$(wc -l </tmp/scans) $(steps /tmp/scans 8)" "23 0" "scans, and those missed"
	us=$(awk '{ us += $2 } END { print us }' /tmp/scans)
	echo "22 scans in $us us"
	assert_range "$us" 825000 1000000 "microseconds for 22 scans"
	assert_file "$D/retry_count" 0

	put "$D/transfer_mode" continuous
	assert_soon 2 at_least "$M/streamed" 5
	detach
	assert_soon 1 holds "$M/param/rs232mode" 0
}

latency() {
	put $LATENCY 16
	attach ttyUSB0 sensorctl attach
	assert_file $LATENCY 1
	# A PC has no device tree, and needs no overlay for this.
	[ "$KERNEL" != x86-64 ] ||
		assert_match "$(sensorctl doctor odc1202)" "ok *odc1202 usb-*No problem found"
	detach
	assert_file $LATENCY 16
}

plugged() {
	put "$ADAPTER/authorized" "$1"
	[ "$1" = 0 ] || assert_soon 5 test -e /dev/ttyUSB0
}

unplugged_in_capture() {
	attach ttyUSB0 sensorctl attach
	assert_file "$D/label" "usb-${ADAPTER##*/}:1.0"
	put "$D/transfer_mode" "$1"
	start_capture distance
	scans 3 >/dev/null
	blocked_reader
	plugged 0
	assert_soon 1 gone $HOLDER || kill $HOLDER
	wait $HOLDER
	assert_eq $? 0 status
	reader_ends
	assert_not attached

	# QEMU has kept the sensor's bytes, and a new tty would echo them the moment it is opened.
	uncable
	plugged 1
	stty -F /dev/ttyUSB0 -echo
	cable ftdi
	attach ttyUSB0 sensorctl attach
	assert_file "$D/in_distance_raw" 3904
	assert_file "$M/ram" "$FACTORY"
	detach
}

# The guest has no systemd, so the unit's command is run as that would run it.
example_rule() {
	mkdir -p /etc/udev/rules.d
	sed s/SERIAL_NUMBER/FT0DC120/ /tests/systemd/80-odc1202.rules >/etc/udev/rules.d/80.rules
	plugged 0
	udev_on
	plugged 1
	udevadm settle
	assert_match "$(udevadm info /dev/ttyUSB0)" "*SYSTEMD_WANTS=odc1202@infeed.service*"

	OPTIONS="--slope-factor 512" sh -c "exec $(sed -n 's/%I/infeed/; s/^ExecStart=//p' \
		/tests/systemd/odc1202@.service)" >/dev/null &
	HOLDER=$! PORT=ttyUSB0
	assert_soon 5 test -e "/dev/sensors/odc1202-usb-${ADAPTER##*/}:1.0"
	assert attached
	assert_soon 5 holds "$D/slope_factor" 512
	detach
	udev_off
	rm /etc/udev/rules.d/80.rules
}

modprobe -a xhci-pci ftdi_sio
wait_for 10 test -e /dev/ttyUSB0
ADAPTER=$(readlink -f /sys/class/tty/ttyUSB0/device/../..)

check_tty "every order and 22 scans a second on a UART, with ldattach" \
	cabled uart every_order $UART ldattach -d -s 19200 -8 -n -1 29
check_tty "the same on an FTDI adapter, with sensorctl attach" \
	cabled ftdi every_order ttyUSB0 sensorctl attach
check_tty "that sets the adapter's latency, and puts it back" cabled ftdi latency
for mode in polled continuous; do
	check_tty "the adapter is unplugged during $mode capture" cabled ftdi unplugged_in_capture $mode
done
check_tty "the example rule starts the unit, and the sensor gets a name" cabled ftdi example_rule
rmmod xhci-pci
finish
