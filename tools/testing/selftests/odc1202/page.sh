#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
# overlay: more.dtso
#
# The commands of the manual's page, in the order printed

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

mount_tracefs
others unbind
check "the page's commands work" follow_page odc1202
others bind
conclude
