# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Completion for sensorctl. It takes names from sysfs, and asks no sensor for anything.

_sensorctl_sensors() {
	cat /sys/bus/iio/devices/iio:device*/{name,label} 2>/dev/null
	compgen -G '/sys/class/epc100/*' >/dev/null && echo epc100
	compgen -G '/sys/bus/usb/drivers/if2004/*:*' >/dev/null && echo if2004
}

# What sensorctl lists as the choices, when these words are a mistake that changes nothing
_sensorctl_choices() {
	sensorctl "$@" 2>&1 | sed -n 's/.*the choices are //p' | sed 's/ nA$//' | tr ' ' '\n'
}

_sensorctl_options() {
	case $1 in
	read) echo --format --unit --quantity --sum --arm --zero --rate --uri ;;
	watch) echo --unit --quantity --rate --duration --sum --arm --zero --uri ;;
	log) echo --format --unit --quantity --rate --count --duration --sum --arm --zero --uri ;;
	get) echo --format --uri ;;
	set) echo --uri ;;
	save) echo --file --calibration --yes ;;
	restore) echo --file --calibration --yes --dry-run --duration ;;
	attach) echo --max-pixel --adc-max --slope-factor ;;
	doctor) echo --file --report ;;
	esac | tr ' ' '\n'
	echo --help
}

_sensorctl() {
	local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} plain=() choices i

	# Bash makes words of their own of = and :.
	for ((i = 1; i < COMP_CWORD; i++)); do
		case ${COMP_WORDS[i - 1]}/${COMP_WORDS[i]} in
		*/-* | */[=:] | [=:]/* | -[fuqrnd]/*) ;;
		--format/* | --unit/* | --quantity/* | --rate/* | --count/* | --duration/*) ;;
		--sum/* | --zero/*) ;;
		--uri/* | --file/* | --max-pixel/* | --adc-max/* | --slope-factor/*) ;;
		*) plain+=("${COMP_WORDS[i]}") ;;
		esac
	done
	[[ $before != = ]] || before=${COMP_WORDS[COMP_CWORD - 2]}
	[[ $word != = ]] || word=

	case $before/${plain[0]:-}/${#plain[@]}/$word in
	-f/* | --format/*) choices=$(_sensorctl_choices "${plain[0]:-read}" --format '?') ;;
	-u/* | --unit/*) choices=$(_sensorctl_choices --unit '?') ;;
	-q/* | --quantity/*) choices=$(_sensorctl_choices --quantity '?') ;;
	-[rnd]/* | --rate/* | --count/* | --duration/* | --uri/* | --sum/* | --zero/*) ;;
	--max-pixel/* | --adc-max/*) ;;
	--slope-factor/*) choices=$'512\n1024' ;;
	--file/* | */*/*/[./]*) compopt -o default 2>/dev/null ;;
	*/*/*/-*) choices=$(_sensorctl_options "${plain[0]:-read}") ;;
	*/*/0/*) choices=$(_sensorctl_choices '?') ;;
	*/attach/*) choices=$(compgen -G '/dev/tty[A-Z]*') ;;
	*/set/3/*) choices=$(_sensorctl_choices set "${plain[1]}" "${plain[2]}" '?') ;;
	*/[gs]et/1/*) choices=$(_sensorctl_sensors) ;;
	*/[gs]et/*) choices=$(_sensorctl_choices get "${plain[1]}" '?') ;;
	*) choices=$(_sensorctl_sensors) ;;
	esac

	# Not compgen -W, which would run what a label holds.
	COMPREPLY=()
	while IFS= read -r i; do
		[[ -z $i || $i != "$word"* ]] || COMPREPLY+=("$(printf %q "$i")")
	done <<<"${choices:-}"
}

complete -F _sensorctl sensorctl
