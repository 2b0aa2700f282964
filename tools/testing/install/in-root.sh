#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Installs and removes the project as users do, and prints TAP. It runs only in
# the throw-away root that "enter" makes, where DKMS cross-builds for the board's
# kernels. /in has the packages and a git repository; the modules that were
# installed go to /out, to be loaded on the board.

[ -e /throw-away-root ] || exit 2
# shellcheck source=tools/testing/selftests/lib.sh
. /in/lib.sh

modules="epc100 epluse-e2 if2004 inficon-spot odc1202"
old=$(basename /lib/modules/6.1.*)
new=$(basename /lib/modules/6.12.*)
name=industrial-sensors

# All but what DKMS, depmod and dpkg keep for themselves
snapshot() {
	find /etc /usr /var/lib/dkms ! -type d ! -name 'modules.*' ! -name 'mok.*' ! -name '*-' \
		! -name .pwd.lock -o -type d -name "*$name*" | sort
}

installed() {
	find "/lib/modules/$1/" -name '*.ko*' -printf '%f\n' | sed 's/\.ko.*//' | sort | xargs
}

# export_modules ROUTE: both kernels have all five, and nothing else
export_modules() {
	for kernel in "$old" "$new"; do
		assert_eq "$(installed "$kernel")" "$modules" "modules for $kernel"
		series=$(echo "$kernel" | cut -d . -f 1,2)
		mkdir -p "/out/$1-$series"
		cp "/lib/modules/$kernel"/updates/dkms/* "/out/$1-$series"
	done
	assert_eq "$(find "/usr/src/$name"-* -name '*kunit*' -o -name testing)" "" "tests in /usr/src"
}

tools_work() {
	assert_match "$(epc100ctl --help)" '*watch*'
	assert_match "$(odc1202-scope --help)" '*odc1202-scope*'
	assert getent group iio
	assert test -s "$1/share/$name/overlays/epc100.dtbo"
	assert test -s "$1/include/linux/epc100.h"
	assert test -s /lib/udev/rules.d/70-industrial-sensors.rules
}

nothing_is_left() {
	assert_eq "$(snapshot | diff /tmp/before -)" "" "difference"
	assert_eq "$(dkms status)" "" "dkms status"
}

install_packages() {
	assert dpkg -i /in/*.deb
	export_modules deb
	tools_work /usr
}

purge_packages() {
	assert dpkg --purge "$name-dkms" "$name-tools"
	nothing_is_left
}

install_clone() {
	assert git clone -q file:///in/repository /tmp/clone
	assert make -C /tmp/clone dkms-install install-tools "KVER=$old"
	# As when a new kernel arrives
	assert dkms autoinstall -k "$new"
	export_modules clone
	tools_work /usr/local
}

remove_clone() {
	assert make -C /tmp/clone dkms-remove uninstall-tools
	nothing_is_left
}

plain_dkms_without_serdev() {
	sed -i '/CONFIG_SERIAL_DEV_BUS=/d' "/lib/modules/$new/build/include/config/auto.conf"
	assert dkms add /tmp/clone
	version=$(basename "/usr/src/$name"-* | sed "s/$name-//")
	assert dkms build "$name/$version" -k "$new"
	assert dkms install "$name/$version" -k "$new"
	assert_eq "$(installed "$new")" "epc100 epluse-e2 if2004 inficon-spot"
	assert grep 'leaving out odc1202: the kernel lacks CONFIG_SERIAL_DEV_BUS' \
		"/var/lib/dkms/$name/$version/$new"/*/log/make.log
}

old_kernel() {
	sed -i 's/LINUX_VERSION_CODE .*/LINUX_VERSION_CODE 331520/' \
		"/lib/modules/$old/build/include/generated/uapi/linux/version.h"
	line="$name: needs Linux 6.1.79 or later; this is 5.15.0"
	assert_eq "$(make -s -C /tmp/clone "KVER=$old" 2>&1 | grep -v '^make')" "$line"
	assert_eq "$(dkms build "$name/$version" -k "$old" 2>&1 | grep -cxF "$line")" 1
	assert_eq "$(installed "$old")" ""
	remove_clone
}

snapshot >/tmp/before
run_test "the packages install, and DKMS builds for 6.1 and 6.12" install_packages
run_test "purging them leaves nothing" purge_packages
run_test "a clone installs, and DKMS builds for 6.1 and 6.12" install_clone
run_test "removing it leaves nothing" remove_clone
run_test "plain dkms commands install the other four on a kernel without serdev" \
	plain_dkms_without_serdev
run_test "a kernel that is too old gets one line" old_kernel
finish
