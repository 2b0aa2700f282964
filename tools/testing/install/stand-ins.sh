# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh
#
# For testing upgrades with the real DKMS and dpkg, and our own Makefile, scripts and
# packaging. The kernels and the drivers are stand-ins that take no time to build:
# a module holds one word, which tells what it was built from. Only kernel $a can
# take the driver "picky".

# shellcheck source=tools/testing/install/common.sh
. /in/repository/tools/testing/install/common.sh

clone=/tmp/clone
a=6.1.100-a b=6.12.1-b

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
	# DKMS 3.2 runs depmod only for a kernel that has modules of its own.
	as -o "/lib/modules/$1/kernel/own.ko" /dev/null
	depmod "$1"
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

# make_install [KERNEL]: keeps what the command said in $said
make_install() {
	said=$(make -s -C "$clone" dkms-install "KVER=${1:-$a}" 2>&1)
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
