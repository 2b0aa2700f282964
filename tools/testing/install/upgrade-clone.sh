#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Upgrades with "make dkms-install". Each test goes on from the one before.

# shellcheck source=tools/testing/install/stand-ins.sh
. /in/repository/tools/testing/install/stand-ins.sh

c=6.12.2-c

# As version 0.1.0 did it, and DKMS for the next kernel
released_clone() {
	released_sources ""
	assert dkms add "$name/0.1.0"
	assert dkms install "$name/0.1.0" -k "$a"
	assert dkms autoinstall -k "$b"
}

no_headers() {
	released_clone
	sources 0.2.0 first
	assert_not make_install 6.6.0-none
	assert_match "$said" '*install linux-headers-6.6.0-none*'
	has released released
	holds_only 0.1.0
}

# The first kernel builds, and the second does not.
failed_build() {
	sources 0.2.0 "breaks-$b"
	assert_not make_install
	assert_match "$said" "*build for $b failed*"
	assert test -s "$(echo "$said" | sed -n 's/.*Consult \([^ ]*\) .*/\1/p')"
	has released released
	holds_only 0.1.0
}

# DKMS does not list that kernel's build, since 0.1.0's dkms.conf then names all drivers.
released_without_headers() {
	mv "/lib/modules/$b/build" /tmp/headers
	sources 0.2.0 early
	assert make_install
	has early released
	holds_only 0.1.0 0.2.0
	mv /tmp/headers "/lib/modules/$b/build"
}

both_kernels() {
	sources 0.2.0 first
	assert make_install
	has first first
	holds_only 0.2.0
}

same_version() {
	sources 0.2.0 "breaks-$a"
	assert_not make_install
	has first first
	sources 0.2.0 second
	assert make_install
	has second second
	holds_only 0.2.0
}

headers_gone() {
	mv "/lib/modules/$b/build" /tmp/headers
	sources 0.2.0 third
	assert make_install
	has third second
	sources 0.3.0 fourth
	assert make_install
	assert_match "$said" "*$b keeps its old drivers*"
	has fourth second
	holds_only 0.2.0 0.3.0
}

# Both the kernel's package and the headers' call DKMS.
next_kernel() {
	add_kernel "$c"
	assert dkms autoinstall -k "$c"
	assert dkms autoinstall -k "$c"
	has fourth second fourth
	assert dkms remove "$name/0.3.0" -k "$c"
}

other_kernels() {
	mv /tmp/headers "/lib/modules/$b/build"
	add_kernel 5.15.0-old 331520
	mkdir -p /lib/modules/6.6.0-bare/kernel
	sources 0.3.0 "breaks-$c"
	assert_not make_install 5.15.0-old
	has - fourth second - -
	assert make_install
	assert_match "$said" "*$c has no drivers: its build failed*"
	assert_match "$said" "*6.6.0-bare has no drivers until*"
	has - "breaks-$c" "breaks-$c" - -
	holds_only 0.3.0
	rm -r /lib/modules/5.15.0-old /lib/modules/6.6.0-bare "/lib/modules/${c:?}" \
		/boot/config-5.15.0-old "/boot/config-$c"
}

clone_in_usr_src() {
	cp -R "$clone" "/usr/src/$name-0.3.0/clone"
	assert_not make -s -C "/usr/src/$name-0.3.0/clone" dkms-install "KVER=$a"
	assert test -e "/usr/src/$name-0.3.0/clone/Makefile"
}

remove_clone() {
	assert make -s -C "$clone" dkms-remove
	nothing_is_left
}

run_test "a kernel without headers fails first, and 0.1.0 stays" no_headers
run_test "a build that fails for one kernel changes none" failed_build
run_test "0.1.0 stays for a kernel that has lost its headers" released_without_headers
run_test "an upgrade from 0.1.0 reaches every kernel with headers" both_kernels
run_test "the same version is replaced, but only by a good build" same_version
run_test "a kernel that has lost its headers keeps its drivers" headers_gone
run_test "the next kernel gets the new version, not the one that was kept" next_kernel
run_test "kernels that never had drivers hold nothing up, and are named" other_kernels
run_test "a clone in DKMS's own folder is not deleted" clone_in_usr_src
run_test "removing leaves nothing" remove_clone
finish
