#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
#
# The Debian packages, with the real drivers. They go to /out as well.

# shellcheck source=tools/testing/install/common.sh
. /in/repository/tools/testing/install/common.sh

install_packages() {
	assert make -C /in/repository deb
	cp /in/repository/build/*.deb /out
	assert dpkg -i /out/*.deb
	export_modules deb
	tools_work /usr
}

purge_packages() {
	assert dpkg --purge "$name-dkms" "$name-tools"
	nothing_is_left
}

snapshot >/tmp/before
run_test "the packages build and install, and DKMS builds for every kernel" install_packages
run_test "purging them leaves nothing" purge_packages
finish
