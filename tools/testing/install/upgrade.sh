#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Upgrades, with the real DKMS and dpkg and the project's own Makefile, scripts and
# packaging. The kernels and the drivers are stand-ins that take no time to build:
# a module holds one word, which tells what it was built from. Only kernel $a can
# take the driver "picky".

# shellcheck source=tools/testing/install/common.sh
. /in/repository/tools/testing/install/common.sh

clone=/tmp/clone
a=6.1.100-a b=6.12.1-b c=6.12.2-c

# DKMS waits for its builds in steps of seconds.
printf '#!/bin/sh\nexec /bin/sleep 0.05\n' >/usr/local/bin/sleep
chmod +x /usr/local/bin/sleep

# add_kernel KERNEL [LINUX_VERSION_CODE]: its build fails for the word "breaks-KERNEL".
add_kernel() {
	build=/lib/modules/$1/build
	mkdir -p "/lib/modules/$1/kernel" "$build/include/config" \
		"$build/include/generated/uapi/linux"
	touch "$build/include/config/auto.conf" "$build/.config" "/boot/config-$1" \
		"/lib/modules/$1/modules.order" "/lib/modules/$1/modules.builtin" \
		"/lib/modules/$1/modules.builtin.modinfo"
	echo "#define LINUX_VERSION_CODE ${2:-396289}" >"$build/include/generated/uapi/linux/version.h"
	cat >"$build/Makefile" <<-EOF
	.RECIPEPREFIX = >
	modules:
	>! grep breaks-$1 \$(M)/drivers/plain/plain.c
	>as -o \$(M)/drivers/plain/plain.ko \$(M)/drivers/plain/plain.c
	>cp \$(M)/drivers/plain/plain.ko \$(M)/drivers/picky/picky.ko
	clean:
	EOF
}

# sources VERSION WORD
sources() {
	sed -i "s/^PACKAGE_VERSION=.*/PACKAGE_VERSION=\"$1\"/" "$clone/dkms.conf"
	printf '.section .modinfo, "a"\n.asciz "description=%s"\n' "$2" >"$clone/drivers/plain/plain.c"
}

# has WORD...: what each kernel's module was built from, or "-"
has() {
	assert_eq "$(for folder in /lib/modules/*; do
		modinfo -k "${folder##*/}" -F description plain 2>/dev/null || echo -
	done | xargs)" "$*" "the kernels' drivers"
}

# holds_only VERSION...: in DKMS, and in /usr/src
holds_only() {
	assert_eq "$(dkms status 2>&1 | sed 's|^[^/]*/\([^,:]*\).*|\1|' | sort -u | xargs)" "$*"
	assert_eq "$(find /usr/src -maxdepth 1 -name "$name-*" | sed 's/.*-//' | sort | xargs)" "$*"
}

# These keep what the command said in $said.
make_install() {
	said=$(make -s -C "$clone" dkms-install "KVER=${1:-$a}" 2>&1)
	set -- $?
	echo "$said"
	return "$1"
}

deb_install() {
	rm -rf /tmp/debs
	"$clone/debian/build-packages" "$1" /tmp/debs all >/dev/null || fail "no package"
	said=$(dpkg -i /tmp/debs/*.deb 2>&1)
	set -- $?
	echo "$said"
	return "$1"
}

# released_sources ROOT
released_sources() {
	sources 0.1.0 released
	make -s -C "$clone" install-dkms-source "DESTDIR=$1"
	cp "$clone/tools/testing/install/released/dkms.conf" "$1/usr/src/$name-0.1.0"
	rm "$1/usr/src/$name-0.1.0/tools/dkms-setup"
}

# As version 0.1.0 did it, and DKMS for the next kernel
released_clone() {
	released_sources ""
	assert dkms add "$name/0.1.0"
	assert dkms install "$name/0.1.0" -k "$a"
	assert dkms autoinstall -k "$b"
}

# The package of version 0.1.0, which had dh_dkms's scripts
released_deb() {
	released_sources /tmp/released
	mkdir -p /tmp/released/DEBIAN
	printf '%s\n' "Package: $name-dkms" "Version: 0.1.0" "Architecture: all" \
		"Maintainer: $name" "Description: released" >/tmp/released/DEBIAN/control
	for script in postinst prerm; do
		sed "1i #!/bin/sh -e
			s/#MODULE_NAME#/$name/; s/#MODULE_VERSION#/0.1.0/" \
			"/usr/share/debhelper/autoscripts/$script-dkms" >"/tmp/released/DEBIAN/$script"
		chmod +x "/tmp/released/DEBIAN/$script"
	done
	dpkg-deb -b /tmp/released /tmp/released.deb && assert dpkg -i /tmp/released.deb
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

deb_from_released() {
	released_deb
	has released released
	sources 0.2.0 first
	assert deb_install 0.2.0
	has first first
	holds_only 0.2.0
}

deb_failed_build() {
	sources 0.3.0 "breaks-$b"
	assert_not deb_install 0.3.0
	has first first
	holds_only 0.2.0
	assert_not make_install
	assert_match "$said" '*remove it with apt first*'
}

deb_mended() {
	sources 0.3.0 second
	assert deb_install 0.3.0
	has second second
	mv "/lib/modules/$b/build" /tmp/headers
	sources 0.3.0 third
	assert deb_install 0.3.0
	has third second
	holds_only 0.3.0
	mv /tmp/headers "/lib/modules/$b/build"
}

deb_back() {
	assert dpkg -i /tmp/released.deb
	holds_only 0.1.0
	assert dpkg -i /tmp/debs/*.deb
	has third third
	assert dpkg --purge "$name-dkms"
	nothing_is_left
}

cp -R /in/repository "$clone"
rm -r "$clone"/drivers/*/
for driver in plain picky; do
	mkdir "$clone/drivers/$driver"
	echo "config $driver" >"$clone/drivers/$driver/Kconfig"
	echo "obj-\$(CONFIG_$driver) += $driver.o" >"$clone/drivers/$driver/Kbuild"
done
printf '\tdepends on RARE\n' >>"$clone/drivers/picky/Kconfig"
add_kernel "$a"
add_kernel "$b"
echo CONFIG_RARE=y >"/lib/modules/$a/build/include/config/auto.conf"
snapshot >/tmp/before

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
run_test "package: an upgrade from 0.1.0 reaches both kernels" deb_from_released
run_test "package: a failed upgrade leaves the old drivers" deb_failed_build
run_test "package: a later one succeeds, and so does the same version" deb_mended
run_test "package: going back to 0.1.0 and forth, then purging, leaves nothing" deb_back
finish
