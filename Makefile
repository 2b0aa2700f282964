# SPDX-License-Identifier: GPL-2.0-only

NAME := industrial-sensors
VERSION := $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)

KVER ?= $(shell uname -r)
KDIR ?= /lib/modules/$(KVER)/build
PREFIX ?= /usr/local
UDEVDIR ?= /lib/udev
UNITDIR ?= $(PREFIX)/lib/systemd/system
CFLAGS ?= -O2 -g
ifeq ($(origin CC),default)
CC := $(CROSS_COMPILE)gcc
endif

PKG_CONFIG ?= pkg-config

PROGRAMS := sensorctl epc100ctl odc1202-scope
SENSORCTL_LIBS := libiio inih ncursesw
OVERLAYS := $(basename $(notdir $(wildcard dts-overlays/*.dtso)))
UDEV_RULES := $(wildcard tools/udev/*.rules)
UDEV_HELPERS := $(filter-out $(UDEV_RULES),$(wildcard tools/udev/*))

SHARE := $(DESTDIR)$(PREFIX)/share
COMPLETION := $(SHARE)/bash-completion/completions/sensorctl
DKMS_SOURCE := $(DESTDIR)/usr/src/$(NAME)-$(VERSION)
# What DKMS builds from: no models and no tests
DKMS_FILES := dkms.conf Kbuild tools/buildable-drivers tools/dkms-setup \
	include/uapi/linux/epc100.h drivers/Kbuild \
	$(wildcard $(addprefix drivers/*/,Kbuild Kconfig)) \
	$(filter-out %-kunit.c %-kunit.h %.mod.c,$(wildcard drivers/*/*.[ch]))

.PHONY: modules modules_install tools overlays docs clean help install-dkms-source \
	dkms-install dkms-remove install-tools uninstall-tools deb demo test test-all soak plant bench

modules modules_install:
	@sh tools/buildable-drivers $(KDIR) >/dev/null 2>&1 || sh tools/buildable-drivers $(KDIR)
	$(MAKE) -C $(KDIR) M=$(CURDIR) $@

help:
	@echo 'Build'
	@echo '  modules          the five drivers (default), for this kernel, KVER= or KDIR=;'
	@echo '                   ARCH= and CROSS_COMPILE= apply; CONFIG_EPC100=n and so on leave one out'
	@echo '  tools            sensorctl, epc100ctl and odc1202-scope, in build/'
	@echo '  overlays         the device-tree overlays, in build/overlays/'
	@echo '  docs             the manual, in build/html/'
	@echo '  deb              the DKMS package and the tools package, in build/'
	@echo '  clean            remove all of these'
	@echo 'Install, as root'
	@echo '  dkms-install     the drivers through DKMS, for all kernels; this one or KVER= must succeed'
	@echo '  dkms-remove      undo that'
	@echo '  install-tools    programs, man pages, udev and systemd files, header and overlays'
	@echo '                   (PREFIX=, DESTDIR=)'
	@echo '  uninstall-tools  undo that'
	@echo '  modules_install  the drivers without DKMS (INSTALL_MOD_PATH=)'
	@echo 'Run on the simulated board (Debian 12 or 13; installs the packages that it lacks)'
	@echo '  demo             show the readings of all five devices; KERNEL='
	@echo '  test             each test once, or ONLY=spot and so on; SEED=;'
	@echo '                   KERNEL=6.1, 6.12, rt, newest, debug, arm32 or x86-64'
	@echo '  test-all         each test on every kernel and SPI controller; ONLY=, SEED='
	@echo '  soak             the stress tests at length; ONLY=, SEED='
	@echo '  plant            check that the tests catch planted bugs; ONLY='
	@echo '  bench            each driver beside a baseline; ONLY=, KERNEL=; JSON=1 for JSON'

tools: $(PROGRAMS:%=build/%)

.SECONDEXPANSION:
$(PROGRAMS:%=build/%): build/%: $$(wildcard tools/%/*.[ch] tools/common/*.[ch]) \
		include/uapi/linux/epc100.h
	@mkdir -p $(@D)
	$(CC) -Wall -Iinclude/uapi $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.c,$^) $(LIBS)

build/sensorctl: LIBS = -pthread -lm $(or $(shell $(PKG_CONFIG) --libs $(SENSORCTL_LIBS)), \
	$(error sensorctl needs pkgconf, libiio-dev, libinih-dev and libncurses-dev))

overlays: $(OVERLAYS:%=build/overlays/%.dtbo)

# These checks take __dormant__ and __overrides__ for ordinary nodes, or need the board's tree.
DTC_UNCHECKED := unique_unit_address gpios_property unit_address_vs_reg label_is_string

build/overlays/%.dtbo: dts-overlays/%.dtso $(wildcard dts-overlays/*.dtsi)
	@mkdir -p $(@D)
	dtc -@ $(DTC_UNCHECKED:%=-W no-%) -I dts -O dtb -o $@ $<

docs:
	sphinx-build -q -W Documentation build/html

deb:
	debian/build-packages $(VERSION) build

clean:
	rm -rf build
	find . -name .git -prune -o -type f \( -name '*.o' -o -name '*.ko' -o -name '*.mod' \
		-o -name '*.mod.c' -o -name '.*.cmd' -o -name '.*.d' -o -name modules.order \
		-o -name Module.symvers \) -exec rm -f {} +

install-dkms-source:
	rm -rf $(DKMS_SOURCE)
	install -d $(DKMS_SOURCE)
	tar -cf - --mode=u+w,go-w,a+rX $(DKMS_FILES) | tar -xf - --no-same-owner -C $(DKMS_SOURCE)

dkms-install: dkms-is-ours
	@copy=$$(mktemp -d) && trap 'rm -rf "$$copy"' EXIT && \
		$(MAKE) -s install-dkms-source DKMS_SOURCE="$$copy/source" && \
		sh "$$copy/source/tools/dkms-setup" install $(KVER)

dkms-remove: dkms-is-ours
	@sh tools/dkms-setup remove

.PHONY: dkms-is-ours
dkms-is-ours:
	@! dpkg-query -W -f '$${db:Status-Status}' $(NAME)-dkms 2>/dev/null | \
		grep -qE '^(installed|half-configured)' || \
		{ echo 'The package $(NAME)-dkms is installed: remove it with apt first' >&2; exit 1; }
	@[ -z '$(filter /usr/src/$(NAME)-%,$(CURDIR))' ] || \
		{ echo 'DKMS replaces /usr/src/$(NAME)-VERSION: move this clone first' >&2; exit 1; }

install-tools: tools overlays
	install -D -t $(DESTDIR)$(PREFIX)/bin $(PROGRAMS:%=build/%)
	install -D -m 644 -t $(SHARE)/man/man1 $(foreach name,$(PROGRAMS),tools/$(name)/$(name).1)
	install -D -m 644 tools/sensorctl/completion.sh $(COMPLETION)
	install -D -m 644 -t $(SHARE)/$(NAME)/overlays dts-overlays/*.dts[io] \
		$(OVERLAYS:%=build/overlays/%.dtbo)
	install -D -m 644 -t $(DESTDIR)$(PREFIX)/include/linux include/uapi/linux/epc100.h
	install -D -m 644 -t $(DESTDIR)$(UDEVDIR)/rules.d $(UDEV_RULES)
	install -D -t $(DESTDIR)$(UDEVDIR) $(UDEV_HELPERS)
	install -D -m 644 -t $(DESTDIR)$(UNITDIR) tools/systemd/odc1202@.service
	install -D -m 644 -t $(SHARE)/$(NAME)/examples tools/systemd/80-odc1202.rules
ifeq ($(DESTDIR),)
	groupadd --force --system iio
	! udevadm control --ping 2>/dev/null || udevadm control --reload
endif

uninstall-tools:
	rm -f $(PROGRAMS:%=$(DESTDIR)$(PREFIX)/bin/%) $(PROGRAMS:%=$(SHARE)/man/man1/%.1) \
		$(COMPLETION) $(DESTDIR)$(PREFIX)/include/linux/epc100.h \
		$(DESTDIR)$(UNITDIR)/odc1202@.service \
		$(UDEV_RULES:tools/udev/%=$(DESTDIR)$(UDEVDIR)/rules.d/%) \
		$(UDEV_HELPERS:tools/udev/%=$(DESTDIR)$(UDEVDIR)/%)
	rm -rf $(SHARE)/$(NAME)

demo:
	@tools/testing/vm $(KERNEL:%=--kernel %) --add tools/testing/demo.sh 'sh demo.sh'

test:
	@tools/testing/run $(KERNEL:%=--kernel %) $(SEED:%=--seed %) $(ONLY)

test-all:
	@tools/testing/run --all $(SEED:%=--seed %) $(ONLY)

soak:
	@tools/testing/run --soak $(SEED:%=--seed %) $(ONLY)

plant:
	@tools/testing/plant $(ONLY)

bench:
	@tools/testing/measure $(KERNEL:%=--kernel %) $(if $(filter 1,$(JSON)),--json) $(ONLY)
