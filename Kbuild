# SPDX-License-Identifier: GPL-2.0-only
#
# Out-of-tree builds have no Kconfig step. So build every driver that the kernel
# has the subsystems for, unless the command line says otherwise
# (CONFIG_EPC100=n). Inside a kernel tree only drivers/ is used.

sensor_symbols := $(shell sh $(src)/tools/buildable-drivers $(objtree) || echo FAILED)
ifneq ($(filter FAILED,$(sensor_symbols)),)
$(error industrial-sensors cannot be built for this kernel)
endif
$(foreach symbol,$(filter CONFIG_%,$(sensor_symbols)),$(eval export $(symbol) ?= m))

subdir-ccflags-y += $(addprefix -I,$(wildcard $(src)/include))
obj-m += drivers/
