#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
#
# The IF2004/USB model, seen through ftdi_sio with the manual's own tuples.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

M=$SIM/if2004b
HOST=/sys/bus/platform/devices/dummy_hcd.1
UNLOCK="40 18 41 00 42 ea 43 d5"
READ_VERSION="48 1c 49 00"
VERSION="48 1c 49 00 4a 07 4b 01"
CHANNEL1_ON="40 10 41 00 42 00 43 01"
ALL_OFF="40 10 41 00 42 00 43 00"

talk() {
	if2004-raw talk 8 "$@" <&3
}

send() {
	assert_eq "$(talk "$@")" "" "answer to $*"
}

# is FILE VALUE...
is() {
	while [ $# != 0 ]; do
		assert_file "$M/$1" "$2"
		shift 2
	done
}

# controls FILE VALUE...
controls() {
	while [ $# != 0 ]; do
		put "$M/$1" "$2"
		shift 2
	done
}

find_port() {
	set -- "$HOST"/usb*/*-1/*:1.0/ttyUSB*
	port=/dev/${1##*/}
	[ -c "$port" ]
}

unplugged() {
	set -- "$HOST"/usb*/*-1
	[ ! -e "$1" ]
}

unplug() {
	exec 3<&-
	controls plugged 0
	assert_soon 3 unplugged
}

# Under another name, the converter is left to ftdi_sio.
plug() {
	controls product "Raw tuples" plugged 1
	assert_soon 5 find_port || return
	exec 3<>"$port"
	stty raw -echo <&3
	put "/sys/class/tty/${port##*/}/device/latency_timer" 1
}

fresh() {
	controls defaults 1 power_cycle 1
	talk "$UNLOCK" >/dev/null
}

enumerates() {
	assert_eq "$(cat /sys/bus/platform/devices/dummy_hcd.0/usb*/*-1/product)" \
		"Micro-Epsilon IF2004/USB"
	plug
	assert_eq "$(cd "$HOST"/usb*/*-1 && cat idVendor idProduct serial speed | xargs)" \
		"0403 6014 SIM1 480"
	is latency_ms 1
	assert_eq "$(talk "$READ_VERSION")" "$VERSION"
}

registers() {
	fresh
	send 40 20 41 00 42 34 43 12
	assert_eq "$(talk 48 20 49 00)" "48 20 49 00 4a 34 4b 12"
	controls reg/12 0x1235 log ""
	send 50 12 51 00 52 0a 53 00 54 0f 55 00
	is reg/12 0x123a log "update 12 000a 000f"
	send 40 08 41 00 42 5f 43 09 40 0a 41 00 42 58 43 02
	is out/timer1 "100000 25000" out/timer2 low out/baud1 695652
	controls reg/0e 1 reg/12 0x2fa1 reg/14 0xe41b reg/16 0x1276 reg/22 0x0359
	is out/timer2 high out/trigger1 in2 out/trigger2 timer1 out/trigger3 low \
		out/trigger4 high out/parity2 even out/led1 txd out/led4 any-txd out/txd2 low \
		out/txd3 high out/ext1 low out/ext2 high out/latch timer1 out/invert1 inverted \
		out/rs422 comparator out/comparator max out/comparator_sensors "1 3" \
		out/comparator_trigger sensor3 out/comparator_value $((0x3fff5))
}

# violates PATTERN HEX...
violates() {
	pattern=$1
	shift
	send "$@"
	read -r text <"$M/last_violation"
	assert_match "$text" "*$pattern*"
	is violations 1
	controls violations 0
}

violations() {
	controls defaults 1 power_cycle 1
	violates "register 00 while locked" 40 00 41 00 42 33 43 00
	violates "sensor 2 while locked" 08 2b
	is reg/00 0x0044 ch2/sent_bytes 0
	send "$UNLOCK"
	violates "reserved code 60" 60 00
	violates "reserved code 58" 58 1a
	violates "reserved code 20" 20 00
	violates "starts with code 41" 41 00
	violates "interrupted" 40 00 42 00
	violates "2 after 0" 00 41 02 41
	violates "address 0005" 48 05 49 00
	violates "address 0024" 48 24 49 00
	violates "test register" 48 1e 49 00
	violates "1c cannot be written" 40 1c 41 00 42 00 43 00
	violates "baud value 4" 40 00 41 00 42 04 43 00
	violates "reserved bits in 0008" 40 16 41 00 42 08 43 00
	violates "reserved bits in 0004" 40 1a 41 00 42 04 43 00
	violates "unknown flash code" 40 18 41 00 42 11 43 3b
	violates "protected" 40 18 41 00 42 14 43 3b
	controls hardware_version 0 flash_ms 1000
	violates "22 cannot be written" 40 22 41 00 42 00 43 00
	violates "3b13 while the flash is busy" 40 18 41 00 42 18 43 3b 40 18 41 00 42 13 43 3b
	violates "00 while the flash is busy" "$UNLOCK" 40 00 41 00 42 33 43 00
	echo 0 >"/sys/class/tty/${port##*/}/device/latency_timer" 2>/dev/null
	violates "vendor request 09"
}

flash() {
	fresh
	controls reg/00 51 flash_ms 200
	send 40 18 41 00 42 13 43 3b 40 18 41 00 42 14 43 3b
	is reg/1a 0x2000 flash/00 0x0033 flash_writes 1
	assert_soon 1 holds "$M/reg/1a" 0x0000
	controls reg/00 5 power_cycle 1
	is reg/00 0x0033 reg/18 0x0000 flash_protected 1
}

sensor_bytes() {
	fresh
	send "$CHANNEL1_ON"
	printf '\053\131\102\016\151\300' >"$M/rx1"
	assert_eq "$(talk)" "00 2b 01 59 02 42 03 0e 04 69 05 c0"
	send 08 2b 09 2b 0a 2b 0b 00 0c 49 0d 4c 0e 44 0f 31 0f 20 0f 00 0f 00 0f 00
	assert_eq "$(od -An -tx1 "$M/ch2/sent")" " 2b 2b 2b 00 49 4c 44 31 20 00 00 00"
}

# quiet MODEL: on channel 1, enabled and not streaming
quiet() {
	controls reg/10 0 sensor1 "$1" ch1/streaming 0 reg/10 0x0100
}

# block EXPECTED
block() {
	controls ch1/burst 1
	assert_eq "$(talk)" "$1"
}

sensors() {
	fresh
	quiet ild1220
	controls ch1/value 39271
	block "00 2e 01 24 02 18"
	controls reg/00 51
	block "00 27 01 65 02 89"
	controls ch1/error_every 1
	block "00 3c 01 7e 02 bf"
	controls ch1/reply A
	assert_eq "$(talk 00 3f 01 0a)" "00 41 01 0d 02 0a 03 2d 04 3e"
	quiet ifd2451
	controls ch1/baud 0 ch1/values 2 ch1/extra 98232
	block "00 38 01 7e 02 9f 03 38 04 7e 05 d7"
	quiet ild1700
	controls ch1/baud 0
	block "00 bf 01 78"
	controls ch1/triggered 1 ch1/streaming 1
	send
	controls reg/10 0x2100 inputs 1
	assert_eq "$(talk)" "00 bf 01 78" "after an edge on IN1"
}

# Sensor 1 answers each edge of a timer of 2 ms after the next one, which latches the inputs.
in_order_of_time() {
	fresh
	quiet ild1700
	controls ch1/baud 0 ch1/triggered 1 ch1/numbered 1 ch1/step 1 ch1/delay_us 2500 \
		ch1/miss_triggers 1 ch1/lose_blocks 1 ch1/burst 3 ch1/counter 0 \
		inputs_count 1 latches 0 reg/12 4 reg/16 0x0200 reg/10 0xf100 reg/0a 100 reg/08 47999
	usleep 11000
	controls reg/08 0
	assert_match "$(talk)" "20 00 20 01 20 02 20 03 00 80 01 02 20 04 00 80 01 03*"
	is ch1/lost_blocks 1 ch1/counter 3
}

# ask BYTES: sends them, as printf's format, to sensor 1, and prints its reply in hex
ask() {
	# shellcheck disable=SC2046,SC2059 # bytes, from a format
	if2004-raw talk 30 $(printf "$1" | od -An -v -tx1 | sed 's/ / 00 /g') <&3 |
		sed -E 's/.. (..)/\1/g'
}

# hex TEXT: a pattern for these bytes among others
hex() {
	# shellcheck disable=SC2059 # it has escapes
	echo "*$(printf "$1" | od -An -v -tx1 | xargs)*"
}

text_commands() {
	fresh
	quiet ild1420
	controls ch1/baud 0 ch1/range_um 50000 ch1/refusals 1 ch1/output analog ch1/outhold -1
	assert_match "$(ask 'GETINFO\n')" "$(hex E210)"
	assert_eq "$(ask '\n')" "2d 3e"
	assert_match "$(ask 'GETINFO\r\n')" "$(hex ' ILD1420-50\r\n')$(hex ': 50.00mm\r\n')2d 3e"
	assert_match "$(ask 'PRINT\n')" "$(hex 'MEASRATE 4.000')$(hex 'ANALOG\r\nOUTHOLD INFINITE')"
	controls ch1/layout "SHUTTER DIST1" ch1/value 39271 ch1/extra 98232
	assert_match "$(ask 'GETOUTINFO_RS422\n')" "$(hex '_RS422 SHUTTER DIST1\r\n->')"
	is ch1/changes 0
	block ""
	assert_eq "$(ask 'OUTPUT RS422\n')" "38 7e 97 27 65 c9 2d 3e"
	controls ch1/layout "" ch1/error_every 1
	block "00 27 01 65 02 89"
	assert_eq "$(ask 'OUTHOLD NONE\n')" "2d 3e"
	block "00 3c 01 7e 02 bf"
	is ch1/changes 2
}

binary_commands() {
	fresh
	quiet ild1402
	controls ch1/baud 0
	assert_eq "$(ask 'GETINFO\n')" ""
	assert_eq "$(ask '+++\rILD1\040\167\000\002')" "49 4c 44 31 a0 77 00 02 20 20 0d 0a"
	assert_match "$(ask '+++\rILD1\040\111\000\002')" \
		"49 4c 44 31 a0 49$(hex 'ILD 1402')$(hex 'MR: 50')20 20 0d 0a"
	assert_match "$(ask '+++\rILD1\040\001\000\002')" "49 4c 44 31 e0 01 00 03 * 20 20 0d 0a"
	quiet odc2600
	assert_eq "$(ask '+++\rODC1\063\040\000\000')" \
		"4f 44 43 31 33 a0 04 00 3e 8b 00 00 4b 8b 00 00"
}

damaged_requests() {
	fresh
	controls damage flip_byte damage_value 0x10 damage_at 2
	send 40 1a 41 00 42 02 43 00
	is reg/0a 0x0002 damaged 1 damage_at 0
	controls parser latching damage_value 0x40 damage_at 5
	send 01 41 02 41 03 01
	is reg/0a 0x0102 ch1/sent_bytes 2
	controls damage lose_byte damage_at 1
	send "$READ_VERSION"
	send "$READ_VERSION"
	assert_eq "$(talk ff "$READ_VERSION")" "$VERSION"
	controls pairing packet damage add_byte damage_at 2
	send "$READ_VERSION"
	assert_eq "$(talk "$READ_VERSION")" "$VERSION"
}

gating() {
	fresh
	quiet ild1700
	controls ch1/baud 0 inputs 1
	block ""
	controls reg/16 0x1000
	block "00 bf 01 78"
	controls reg/22 3
	block ""
	controls reg/22 0 reg/10 0x1100 rxd 8 inputs 3
	block "00 bf 20 82 01 78"
}

inputs_stream() {
	fresh
	controls reg/08 2399 reg/0a 600 reg/16 0x0200 inputs 5 reg/10 0x9000
	stream=$(if2004-raw talk 100 <&3)
	stream="$stream $(talk "$ALL_OFF")"
	read -r latches <"$M/latches"
	assert_range "$latches" 1000 1500
	assert_eq "${#stream}" $((6 * latches - 1)) "length of the stream"
	assert_match "$stream" "20 05 20 05 *"
}

reports() {
	fresh
	controls reg/10 0x0100 reg/12 0x1000 ch1/parity_errors 1
	printf '\100' >"$M/rx1"
	assert_eq "$(talk)" "00 41 58 1a 59 00 5a 00 5b 01"
	send 40 1a 41 00 42 02 43 00
	controls fifo_size 2 silent 1
	printf abcde >"$M/rx1"
	send
	is dropped 3 fifo_level 2
	controls silent 0
	assert_eq "$(talk)" "00 61 01 62 58 1a 59 00 5a 00 5b 10"
}

latency() {
	fresh
	controls latency_ms 255
	send
	send "$READ_VERSION"
	assert_eq "$(talk 40 1a 41 00 42 08 43 00)" "$VERSION"
	controls latency_ms 10 in_packets 0
	usleep 200000
	read -r packets <"$M/in_packets"
	assert_range "$packets" 19 23 "idle packets"
	controls latency_ms 1
}

faults() {
	fresh
	controls idle_packets 0 packet_limit 1 in_packets 0
	assert_eq "$(talk "$READ_VERSION")" "$VERSION"
	is in_packets 8
	controls packet_limit 0 split 1 in_packets 0
	assert_eq "$(talk "$READ_VERSION")" "$VERSION"
	is in_packets 2
	controls split 0 lose_bytes 3 runts 2
	assert_eq "$(talk "$READ_VERSION")" "00 4a 07 4b 01"
	controls ignore_command 2
	assert_eq "$(talk "$READ_VERSION" 48 00 49 00)" "$VERSION"
	controls garbage 5
	assert_match "$(talk)" "?? ?? ?? ?? ??"
	controls deaf 1
	send "$READ_VERSION"
	controls deaf 0
	assert_eq "$(talk)" "$VERSION"
	controls dead 1
	send "$READ_VERSION"
}

stalls() {
	fresh
	controls fail_control 1
	assert_eq "$(sysio write "/sys/class/tty/${port##*/}/device/latency_timer" 1)" EIO
	controls fail_out 2
	assert_eq "$(talk "$READ_VERSION")" "$VERSION"
	send "$READ_VERSION"
	is fail_control 0 fail_out 0 out_bytes 12
	log_mark
	controls fail_in 3
	send
	assert_match "$(log_since)" "*urb stopped: -32*"
	is fail_in 0
	unplug
	plug
}

full_rate() {
	fresh
	for n in 1 2 3 4; do
		controls "sensor$n" ild2300 "ch$n/baud" 8000000 "ch$n/rate" 0 "ch$n/step" 1 \
			"reg/0$((2 * n - 2))" 5
	done
	# shellcheck disable=SC2046 # five numbers
	set -- $(if2004-raw count 100 40 10 41 00 42 00 43 0f <&3)
	controls reg/10 0
	for values in "$1" "$2" "$3" "$4"; do
		assert_range "$values" 25000 26700 "values in 100 ms"
	done
	assert_eq "$5" 0 faults
	if2004-raw count 50 <&3 >/dev/null
}

idle() {
	fresh
	controls sensor1 ild2300 reg/10 0x0100
	exec 3<&-
	usleep 200000
	is fifo_level 8192 reg/1a 0x1000
	read -r before <"$M/cpu_ns"
	usleep 2000000
	read -r after <"$M/cpu_ns"
	assert_range $((after - before)) 0 20000 "ns spent, on answering these two reads"
}

suspended() {
	set -- "$HOST"/usb*/*-1/power
	controls reg/00 5
	put "$1/autosuspend_delay_ms" 0
	# ftdi_sio keeps the device awake.
	port_interface=$(echo "$HOST"/usb*/*-1/*:1.0)
	put /sys/bus/usb/drivers/ftdi_sio/unbind "${port_interface##*/}"
	put "$1/control" auto
	assert_soon 2 holds "$M/suspended" 1
	put "$1/control" on
	is suspended 0 suspends 1 reg/00 0x0044
}

usb_reset() {
	controls reg/00 5 latency_ms 1 usb_reset 1
	is reg/00 0x0044 reg/18 0x0000 latency_ms 16
	unplug
}

adapter() {
	controls defaults 1 role adapter speed full product_id 0x6001 release 0x0600
	plug
	assert_eq "$(cd "$HOST"/usb*/*-1 && cat idProduct speed | xargs)" "6001 12"
	assert_eq "$(talk 60 61 62)" "60 61 62"
	is out_bytes 3
	unplug
	controls defaults 1
}

run_test "enumerates, and ftdi_sio reads the version" enumerates
run_test "registers are written, read, updated and decoded" registers
run_test "each kind of violation is counted" violations
run_test "the flash keeps settings over a power cycle" flash
run_test "the manual's bytes pass to and from the sensors" sensor_bytes
run_test "sensors send their formats and answer commands" sensors
run_test "a triggered sensor's blocks are late, lost or missed as asked" in_order_of_time
run_test "sensors answer text commands" text_commands
run_test "sensors answer binary commands" binary_commands
run_test "a damaged request does what its bytes say" damaged_requests
run_test "gating, inversion and RS422 mode 11 hold data back" gating
run_test "a timer latches the inputs" inputs_stream
run_test "parity errors and overflows are reported" reports
run_test "short packets wait for the latency timer" latency
run_test "faults happen as asked" faults
run_test "requests and endpoints stall as asked" stalls
run_test "four channels stream at 8 MBaud" full_rate
run_test "the model rests while nobody reads" idle
run_test "a suspend clears the settings" suspended
run_test "a USB reset clears the settings" usb_reset
run_test "it can play a full-speed serial adapter" adapter
finish
