#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# Upgrades of the Debian package. Each test goes on from the one before.

# shellcheck source=tools/testing/install/stand-ins.sh
. /in/repository/tools/testing/install/stand-ins.sh

# deb_install VERSION: keeps what dpkg said in $said
deb_install() {
	rm -rf /tmp/debs
	"$clone/debian/build-packages" "$1" /tmp/debs all >/dev/null || fail "no package"
	said=$(dpkg -i /tmp/debs/*.deb 2>&1)
	set -- $?
	echo "$said"
	return "$1"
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
	assert_not make_install "$a"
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

run_test "an upgrade from 0.1.0 reaches both kernels" deb_from_released
run_test "a failed upgrade leaves the old drivers" deb_failed_build
run_test "a later one succeeds, and so does the same version" deb_mended
run_test "going back to 0.1.0 and forth, then purging, leaves nothing" deb_back
finish
