#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Installing from a clone, with the real drivers, for 6.1 and 6.12.

# shellcheck source=tools/testing/install/common.sh
. /in/repository/tools/testing/install/common.sh

old=$(basename /lib/modules/6.1.*)
new=$(basename /lib/modules/6.12.*)

install_clone() {
	assert git clone -q file:///in/repository /tmp/clone
	mv "/lib/modules/$new" /tmp
	assert make -C /tmp/clone dkms-install install-tools "KVER=$old"
	# A new kernel arrives.
	mv "/tmp/$new" /lib/modules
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
run_test "a clone installs, and DKMS builds for 6.1 and 6.12" install_clone
run_test "removing it leaves nothing" remove_clone
run_test "plain dkms commands install the other four on a kernel without serdev" \
	plain_dkms_without_serdev
run_test "a kernel that is too old gets one line" old_kernel
finish
