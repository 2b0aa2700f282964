# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh

# start PACKAGES MODULE [ARG]...: what the commands in tools/testing have in common.
# They run on Debian's own Python, whichever comes first on the PATH.
start() {
	testing=$(cd "$(dirname "$0")" && pwd)
	case ${3:-} in
	-h | --help) ;;
	*) "$testing/host-packages" "$1" || exit ;;
	esac
	module=$2
	shift 2
	PYTHONPATH=$testing PATH=/usr/sbin:/usr/bin:/sbin:/bin exec python3 -B -m "rig.$module" "$@"
}
