# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
#
# For the scripts that install and remove the project as users do. They print TAP,
# and run only in the throw-away root that "enter" makes. /in/repository is the
# project. Modules that were installed go to /out, to be loaded on the board.

[ -e /throw-away-root ] || exit 2
# shellcheck source=tools/testing/selftests/lib.sh
. /in/repository/tools/testing/selftests/lib.sh
# That one is for the board.
unset -f modinfo

name=industrial-sensors

# All but what DKMS, depmod and dpkg keep for themselves
snapshot() {
	find /etc /usr /var/lib/dkms ! -type d ! -name 'modules.*' ! -name 'mok.*' ! -name '*-' \
		! -name .pwd.lock -o -type d -name "*$name*" | sort
}

nothing_is_left() {
	assert_eq "$(snapshot | diff /tmp/before -)" "" "difference"
	assert_eq "$(dkms status)" "" "dkms status"
}

installed() {
	find "/lib/modules/$1/" -name '*.ko*' -printf '%f\n' | sed 's/\.ko.*//' | sort | xargs
}

# export_modules ROUTE: every kernel has all five, signed, and nothing else
export_modules() {
	for folder in /lib/modules/*; do
		kernel=${folder##*/}
		assert_eq "$(installed "$kernel")" "epc100 epluse-e2 if2004 inficon-spot odc1202" \
			"modules for $kernel"
		assert_eq "$(modinfo -F signer "$folder"/updates/dkms/* | uniq -c | xargs)" \
			"5 DKMS module signing key"
		series=$(echo "$kernel" | cut -d . -f 1,2)
		mkdir -p "/out/$1-$series"
		cp "$folder"/updates/dkms/* "/out/$1-$series"
	done
	assert_eq "$(find "/usr/src/$name"* -name '*kunit*' -o -name testing)" "" "tests in /usr/src"
}

# tools_work PREFIX
tools_work() {
	assert_match "$(sensorctl --help)" '*doctor*'
	assert test -s "$1/share/bash-completion/completions/sensorctl"
	assert_match "$(epc100ctl --help)" '*watch*'
	assert_match "$(odc1202-scope --help)" '*odc1202-scope*'
	assert getent group iio
	assert test -s "$1/share/$name/overlays/epc100.dtbo"
	for source in "$1/share/$name"/overlays/*.dtso; do
		assert dtc -q -@ -I dts -O dtb -o /tmp/overlay.dtbo "$source"
		assert cmp /tmp/overlay.dtbo "${source%.dtso}.dtbo"
	done
	assert test -s "$1/include/linux/epc100.h"
	assert test -s "$1/lib/systemd/system/odc1202@.service" \
		-o -s /lib/systemd/system/odc1202@.service
	assert test -s "$1/share/$name/examples/80-odc1202.rules"
	assert test -s /lib/udev/rules.d/70-industrial-sensors.rules
}
