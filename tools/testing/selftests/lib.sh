# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
#
# What the selftests share. A script looks like this, and prints TAP:
#
#	# shellcheck source=tools/testing/selftests/lib.sh
#	. /tests/selftests/lib.sh
#
#	full_scale() {
#		put "$SIM/spot0/pressure" 0x200000
#		assert_file "$(iio_device cds530d)/in_pressure0_raw" 2097152
#	}
#
#	run_test "full scale reads 2^21" full_scale
#	finish
#
# A failed assertion returns 1 and fails its test, from a subshell too; the test
# goes on. A test also fails if it asserts nothing, if the shell complains, or
# if a model has counted a violation.

SIM=/sys/kernel/debug/sim
: "${SEED:=1}" "${SOAK:=0}" "${KERNEL:=6.12}" "${CONTROLLER:=}"

_state=/tmp/selftest.$$
_tests=0
_failures=0

# --- Assertions ---

fail() {
	echo "$*" >>"$_state.failed"
	return 1
}

# _assert STATUS MESSAGE
_assert() {
	echo >"$_state.asserted"
	[ "$1" = 0 ] || fail "$2"
}

# assert COMMAND...
assert() {
	"$@"
	_assert $? "failed: $*"
}

# assert_not COMMAND...
assert_not() {
	! "$@"
	_assert $? "should have failed: $*"
}

# assert_eq ACTUAL EXPECTED [WHAT]
assert_eq() {
	test "$1" = "$2"
	_assert $? "${3:-value}: got '$1', expected '$2'"
}

# assert_match ACTUAL PATTERN [WHAT]: a pattern as in "case"
assert_match() {
	# shellcheck disable=SC2254 # it is meant as a pattern
	case $1 in
	$2) _assert 0 ;;
	*) _assert 1 "${3:-value}: got '$1', expected '$2'" ;;
	esac
}

# assert_range ACTUAL MIN MAX [WHAT]: whole numbers
assert_range() {
	test "$1" -ge "$2" && test "$1" -le "$3"
	_assert $? "${4:-value}: got '$1', expected $2 to $3"
}

# assert_near ACTUAL EXPECTED [WHAT]: decimals, within 1 ppm
assert_near() {
	awk -v a="$1" -v b="$2" 'BEGIN {
		exit !(a ~ /^-?[0-9.]+(e[-+]?[0-9]+)?$/ && (a - b) * (a - b) <= b * b * 1e-12) }'
	_assert $? "${3:-value}: got '$1', expected $2 within 1 ppm"
}

# assert_file FILE EXPECTED: its first line, or the name of the error that reading gives
assert_file() {
	_line=
	case $2 in
	E*) _line=$(sysio read "$1") ;;
	# A fork is slow, on the debug kernel above all.
	*) { IFS= read -r _line <"$1"; } 2>/dev/null || : "${_line:=(unreadable)}" ;;
	esac
	assert_eq "${_line%%
*}" "$2" "$1"
}

# assert_file_range FILE MIN [MAX]
assert_file_range() {
	_line='(unreadable)'
	read -r _line <"$1"
	assert_range "$_line" "$2" "${3:-999999999999}" "$1"
}

# assert_refused FILE TEXT ERROR: the write fails so, and the file reads as before
assert_refused() {
	assert_eq "$(sysio refuse "$1" "$2")" "$3" "writing '$2' to $1"
}

# assert_soon SECONDS COMMAND...
assert_soon() {
	wait_for "$@"
	_assert $? "not within $1 s: $*"
}

# assert_within MILLISECONDS COMMAND...: a time that the manual promises, on the guest's clock
assert_within() {
	tick
	_began=$NOW _allowed=$1
	shift
	"$@"
	tick
	assert_range $(((NOW - _began) * 10)) 0 "$_allowed" "milliseconds for $*"
}

# --- The board ---

# Sets NOW to the time since boot, in hundredths of a second.
tick() {
	read -r NOW _ </proc/uptime
	NOW=$((${NOW%.*} * 100 + 1${NOW#*.} - 100))
}

# random N: sets R, from 0 to N - 1, in a sequence that $SEED decides. N is at most 32768.
random() {
	_random=$(((${_random:-$SEED} * 1103515245 + 12345) % 2147483648))
	# shellcheck disable=SC2034 # for the scripts
	R=$((_random / 65536 % $1))
}

# BusyBox's shell prefers its own applets, which start fastest. This one falls short.
modinfo() {
	/bin/modinfo "$@"
}

# udev's rules double the cost of each bind.
udev_off() {
	[ ! -e /run/udev/control ] || { udevadm control --exit && rm -f /run/udev/control; }
}

udev_on() {
	SYSTEMD_LOG_LEVEL=warning systemd-udevd --daemon >/dev/null 2>&1
}

# put FILE VALUE: a write that has to work
put() {
	printf '%s\n' "$2" >"$1" || fail "could not write '$2' to $1"
}

# set_all FOLDER FILE VALUE...
set_all() {
	_folder=$1
	shift
	while [ $# != 0 ]; do
		put "$_folder/$1" "$2"
		shift 2
	done
}

# holds FILE VALUE: is that its first line? For wait_for and assert_soon.
holds() {
	{ read -r _line <"$1"; } 2>/dev/null && [ "$_line" = "$2" ]
}

# wait_for SECONDS COMMAND...: try again, at growing intervals, until it succeeds
wait_for() {
	tick
	# The arguments keep the state, in case COMMAND waits too.
	set -- $((NOW + $1 * 100)) 10000 "$@"
	until _try "$@"; do
		tick
		[ "$NOW" -le "$1" ] || return 1
		_end=$1 _pause=$2
		usleep "$_pause"
		shift 2
		set -- "$_end" $((_pause < 200000 ? _pause * 2 : _pause)) "$@"
	done
}

_try() {
	shift 3
	"$@"
}

# iio_device NAME [PATTERN]: its folder in sysfs. PATTERN, such as '*/spi0.2/*', picks
# among devices of one name by their real path.
iio_device() {
	for _dev in /sys/bus/iio/devices/*; do
		holds "$_dev/name" "$1" || continue
		# shellcheck disable=SC2254 # it is meant as a pattern
		[ $# = 1 ] || case $(readlink -f "$_dev") in $2) ;; *) continue ;; esac
		echo "$_dev"
		return
	done
	return 1
}

# iio_value DEVICE CHANNEL: (raw + offset) * scale of a channel such as in_temp
iio_value() {
	_offset=0
	[ ! -e "$1/$2_offset" ] || read -r _offset <"$1/$2_offset"
	read -r _raw <"$1/$2_raw" && read -r _scale <"$1/$2_scale" &&
		awk "BEGIN { printf \"%.12g\\n\", ($_raw + $_offset) * $_scale }"
}

# log_mark, then log_since: what the kernel has logged in between
log_mark() {
	_mark="selftest mark $$.$((_marks += 1))."
	echo "$_mark" >/dev/kmsg
}

log_since() {
	dmesg | sed "1,/$_mark/d"
}

# Freezes all tasks, suspends every device, and resumes.
suspend_resume() {
	put /sys/power/pm_test platform && put /sys/power/state freeze
}

# as_user COMMAND...: with no privilege and in no group
as_user() {
	sysio as 65534 "$@"
}

# fail_allocation N FILE TEXT: write, with the Nth allocation in that call failing.
# Prints OK or an error's name, and " injected" if the call made N allocations.
# Debug kernel only.
fail_allocation() {
	for _kind in failslab fail_page_alloc; do
		echo 0 >"/sys/kernel/debug/$_kind/verbose"
	done
	echo N >/sys/kernel/debug/failslab/ignore-gfp-wait
	sysio fail "$@"
}

# rounds QUICK SOAK: how often to repeat something
rounds() {
	if [ "$SOAK" = 0 ]; then echo "$1"; else echo "$2"; fi
}

# --- The manual ---

# follow_page NAME: types the commands of Documentation/NAME.rst into one shell, in the order
# printed. They are the lines after "$ " in its "console" blocks. Each has to succeed and to
# print what follows it on the page, where "..." stands for any text.
follow_page() {
	awk -f /tests/selftests/page.awk "/tests/Documentation/$1.rst" >"$_state.page"
	assert test -s "$_state.page"
	# shellcheck source=/dev/null
	(cd /root && . "$_state.page")
	assert_eq $? 0 "the shell's status"
}

# _typed COMMAND PATTERN
_typed() {
	eval "$1" >"$_state.printed" 2>&1 </dev/null
	assert_eq $? 0 "status of '$1'"
	assert_match "$(sed 's/[[:space:]]*$//' "$_state.printed")" "$2" "output of '$1'"
}

# --- Running ---

_check_models() {
	# Once for a script, since this pattern tries every control of every model
	: "${_nested=$(echo "$SIM"/*/*/violations)}"
	# shellcheck disable=SC2086 # no path has a blank
	for _file in "$SIM"/*/violations $_nested; do
		[ -e "$_file" ] || continue
		read -r _count <"$_file"
		[ "$_count" != 0 ] || continue
		fail "$_file: $_count"
		echo 0 >"$_file"
	done
}

# run_test NAME COMMAND...
run_test() {
	_name=$1
	shift
	[ "$_tests" != 0 ] || echo "TAP version 13"
	_tests=$((_tests + 1))
	: >"$_state.failed"
	: >"$_state.asserted"
	[ ! -c /dev/kmsg ] || echo "selftest $$.$_tests: $_name" >/dev/kmsg

	"$@" >"$_state.output" 2>&1

	_check_models
	[ -s "$_state.asserted" ] || fail "the test asserted nothing"
	while IFS= read -r _line; do
		printf '# %s\n' "$_line"
		case $_line in
		*": not found" | *"Illegal number"* | *"unexpected operator"*)
			fail "the shell complained" ;;
		esac
	done <"$_state.output"

	if [ -s "$_state.failed" ]; then
		head -n 20 "$_state.failed" | sed 's/^/# /'
		[ ! -c /dev/kmsg ] ||
			dmesg | sed "1,/selftest $$.$_tests: /d" | tail -n 12 | sed 's/^/# log: /'
		_failures=$((_failures + 1))
		echo "not ok $_tests $_name"
	else
		echo "ok $_tests $_name"
	fi
}

# A script's last command
finish() {
	# A model may have come since the list was made.
	unset _nested
	: >"$_state.failed"
	_check_models
	if [ -s "$_state.failed" ]; then
		sed 's/^/# /' "$_state.failed"
		_tests=$((_tests + 1)) _failures=$((_failures + 1))
		echo "not ok $_tests no model has seen a violation"
	fi

	echo "1..$_tests"
	[ "$_failures" = 0 ]
}
