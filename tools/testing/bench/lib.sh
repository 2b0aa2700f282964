# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
#
# What the benchmarks share, on top of the selftests' helpers. A driver's
# bench.sh is started in one of two ways:
#
#	bench.sh alone		the driver, its baseline and its scaling cases
#	bench.sh load SECONDS	only the driver, at its full rate, beside other work
#
# Under load, each sets itself up and then calls await_start. What counts are
# the SECONDS from 0.5 s later on, in which none starts a program.

# shellcheck source=tools/testing/selftests/lib.sh
. /tests/selftests/lib.sh

# A step that goes wrong spoils the figures, and so fails the run.
fail() {
	echo "@error $*" >&2
	return 1
}

# result CASE METRIC UNIT DRIVER BASELINE TARGET
# "-" stands for none. TARGET is like "<=34", ">=0.9" or "ratio<=0.5".
result() {
	printf '@result\t%s\t%s\t%s\t%s\t%s\t%s\n' "$@"
}

# await_start MILLISECONDS: sleep until so long after $START
await_start() {
	tick
	[ "$NOW" -le "${START:?}" ] || fail "the set-up took too long"
	usleep $(((START - NOW) * 10000 + $1 * 1000))
}

# A clock that runs while the CPU is not idle, interrupts included
cpu_busy_ns() {
	read -r _ns <"$SIM/busy_ns"
	echo "$_ns"
}

kernel_kib() {
	udevadm settle
	sleep 1
	awk '/^(Slab|VmallocUsed):/ { sum += $2 } END { print sum }' /proc/meminfo
}

# memory CASE DRIVER DEVICE: the module, and what binding takes. DRIVER is its folder in sysfs.
memory() {
	put "$2/unbind" "$3"
	_kib=$(kernel_kib)
	put "$2/bind" "$3"
	read -r _code <"$2/module/coresize"
	result "$1" "memory, with the module" KiB $(($(kernel_kib) - _kib + _code / 1024)) - "<=1024"
}

# give_to DRIVER DEVICE: another driver, such as spidev, for an SPI device
give_to() {
	modprobe "$1"
	put "/sys/bus/spi/devices/$2/driver/unbind" "$2"
	put "/sys/bus/spi/devices/$2/driver_override" "$1"
	put "/sys/bus/spi/drivers/$1/bind" "$2"
	udevadm settle
}

# model_cpu_ns FOLDER...: the CPU time that these models have used
model_cpu_ns() {
	_sum=0
	for _model; do
		read -r _ns <"$SIM/$_model/cpu_ns"
		_sum=$((_sum + _ns))
	done
	echo "$_sum"
}
