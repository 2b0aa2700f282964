# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
#
# What the benchmarks share, on top of the selftests' helpers. A driver's
# bench.sh is started in one of two ways:
#
#	bench.sh alone		the driver, its baseline and its scaling cases
#	bench.sh load SECONDS	only the driver, at its full rate, beside other work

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

# The time since boot that the CPU was not idle, interrupts included
cpu_busy_ns() {
	awk '/^now at/ { now = $3 } /idle_sleeptime|iowait_sleeptime/ { idle += $3 }
		END { printf "%.0f\n", now - idle }' /proc/timer_list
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
