#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
#
# Which devices the driver takes, what it does first, and the names that they get.

# shellcheck source=tools/testing/selftests/if2004/common.sh
. ./common.sh

driver_is() {
	enumerated && [ -d "/sys/bus/usb/drivers/$1/${USB##*/}" ]
}

stable_names() {
	udevadm settle
	assert test /dev/if2004/SIM0/tty1 -ef "$TTY1"
	assert test /dev/if2004/SIM0/tty4 -ef "$TTY4"
	assert test /dev/if2004/SIM0/ch3 -ef "/dev/${CH3##*/}"
	assert test /dev/if2004/SIM0/inputs -ef "/dev/${INPUTS##*/}"
	assert test /dev/if2004/SIM0/all -ef "/dev/${ALL##*/}"
	assert test /dev/if2004/SIM0/gpio -ef "/dev/$GPIO"
	assert test /dev/serial/by-id/usb-*IF2004_USB_SIM0-if00-port1 -ef "$TTY2"
}

labels() {
	has "$CH1" label if2004-SIM0-ch1
	has "$CH4" label if2004-SIM0-ch4
	has "$INPUTS" label if2004-SIM0-inputs
	has "$ALL" label if2004-SIM0-all
}

ftdi_sio_first() {
	unplug
	assert rmmod if2004
	assert modprobe ftdi_sio
	plug log ""
	# Only ftdi_sio asks for the latency.
	assert grep -q '^vendor 0a' "$M/log"
	assert driver_is if2004
	put "$CH1/sensor_model" ild1420
	has "$CH1" in_distance_raw 32760
}

# From here on, if2004 is offered each device before ftdi_sio.
if2004_first() {
	udevadm settle
	assert rmmod ftdi_sio
	assert modprobe ftdi_sio
	use 1
	plug log "" serial "" descriptors out-first
	shows log "read 1c" latency_ms 1 flash_writes 0
}

second_converter() {
	model sensor1 ild1420 ch1/value 1111
	second=$CH1
	udevadm settle
	port=${USB##*/}
	assert test "/dev/if2004/${port%:*}/tty2" -ef "$TTY2"
	has "$CH1" label "if2004-${port%:*}-ch1"
	exec 3<"$TTY1"
	use 0
	bound
	exec 4<"$TTY1"
	put "$second/sensor_model" ild1420
	has "$second" in_distance_raw 1111
	has "$CH1" in_distance_raw 32760
	exec 3<&- 4<&-
	use 1
	unplug
	model defaults 1
}

other_adapter() {
	use 2
	model role adapter product "$1" out_bytes 0 plugged 1
	assert_soon 5 driver_is ftdi_sio
	udevadm settle
	assert driver_is ftdi_sio
	shows out_bytes 0 latency_ms 16
	set -- "$USB"/ttyUSB*
	exec 3<>"/dev/${1##*/}"
	stty raw -echo <&3
	printf hi >&3
	assert_eq "$(if2004-port read <&3)" "68 69"
	exec 3<&-
	unplug
	model defaults 1
}

dual_bridge() {
	use 1
	plug product_id 0x6010 release 0x0700 descriptors two-interfaces
	assert_soon 5 test "${USB%0}1/driver" -ef /sys/bus/usb/drivers/ftdi_sio
	unplug
	model defaults 1
}

unknown_id() {
	use 1
	model product_id 0x6011 release 0x0800 plugged 1
	assert_soon 5 enumerated
	assert udevadm settle -t 10
	assert_soon 5 driver_is ftdi_sio
	unplug
	model defaults 1
}

way_back() {
	use 0
	bound
	unbind
	put /sys/bus/usb/drivers/ftdi_sio/bind "${USB##*/}"
	udevadm settle
	assert driver_is ftdi_sio
	put /sys/bus/usb/drivers/ftdi_sio/unbind "${USB##*/}"
	bind
}

new_id() {
	use 1
	put /sys/bus/usb-serial/drivers/if2004/new_id "$1 $2"
	plug vendor_id "0x$1" product_id "0x$2" product Other speed "$3" sensor2 ild2300
	put "$CH2/sensor_model" ild2300
	has "$CH2" in_distance_raw 32760
	unplug
	model defaults 1
}

no_answer_no_write() {
	use 0
	bound
	unbind
	model dead 1 writes 0 vendor_requests 0
	assert_eq "$(sysio write "$DRIVER/bind" "${USB##*/}")" ETIMEDOUT
	shows vendor_requests 0 writes 0
	model dead 0
	bind
}

saved_rs422_output() {
	log_mark
	restart flash/22 0xa003 flash/10 0x0300
	has "$USB" rs422_output fifo rs422_fifo_sensor2 1 rs422_fifo_sensor3 0
	shows reg/10 0x0300
	assert_match "$(log_since)" '*rs422_output is "fifo"*'
	put "$CH1/sensor_model" ild1420
	assert_file "$CH1/in_distance_raw" EBUSY
	put "$USB/rs422_output" registers
	shows reg/22 0xa002 out/fifo2 off
	has "$CH1" in_distance_raw 32760
}

saved_fifo() {
	unbind
	model defaults 1 flash/10 0x0f00 flash/00 51 power_cycle 1 ch1/value 7
	usleep 200000
	model ch1/value 8
	bind
	shows out/fifo1 off fifo_level 0
	put "$CH1/sensor_model" ild1420
	has "$CH1" in_distance_raw 8
	has "$USB" overflow_count 0
}

idle() {
	model in_packets 0 out_bytes 0 dropped 0
	sleep 3
	shows in_packets 0 out_bytes 0 dropped 0
}

with_udev
run_test "ttys, IIO devices and the GPIO chip get stable names" stable_names
run_test "each IIO device has a label from the serial number" labels
run_test "udev takes the converter from ftdi_sio" ftdi_sio_first
run_test "loaded first, the driver starts by reading the version" if2004_first
run_test "a second converter opens beside the first" second_converter
run_test "another FTDI adapter is left alone" other_adapter "FT232H cable"
run_test "so is one without a product string" other_adapter ""
run_test "of an FT2232H, only the first interface is taken" dual_bridge
run_test "a converter with an unknown id stays with ftdi_sio" unknown_id
run_test "a converter that is given to ftdi_sio by hand stays there" way_back
run_test "new_id binds another id, here at full speed" new_id 1234 5678 full
run_test "new_id binds FTDI's id under another name" new_id 0403 6014 high
without_udev
rmmod if2004 && modprobe if2004
run_test "a device that does not answer is not written to" no_answer_no_write
run_test "a saved RS422 output is kept, and named as the cause" saved_rs422_output
run_test "what piled up before binding is dropped" saved_fifo
run_test "an idle converter is left in peace" idle
end
