// SPDX-License-Identifier: GPL-2.0-only

#include "epc100-abi.h"
