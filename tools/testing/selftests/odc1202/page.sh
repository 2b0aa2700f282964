#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# kernels: stock
#
# The commands of the manual's page, in the order printed

# shellcheck source=tools/testing/selftests/odc1202/common.sh
. ./common.sh

mount_tracefs
check "the page's commands work" follow_page odc1202
conclude
