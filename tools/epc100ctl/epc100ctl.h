/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef EPC100CTL_H
#define EPC100CTL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "../common/beams.h"
#include "../common/cli.h"

struct options {
	const char *device;
	const char *beams;
	unsigned long count;
	unsigned long timeout_s;
	bool json;
	bool every_sweep;
	bool zones;
	bool restart;
	bool addresses_only;
	bool interface;
	bool lock;
	bool dry_run;
	bool yes;
};

struct curtain {
	int fd;
	const char *path;
	struct epc100_info info;
};

/* Register 16's DRATE, and register 18's two thresholds */
#define REG_SENSITIVITY		18
#define BIT_RATE(reg16)		(250000U << ((reg16) >> 9 & 3))
#define NORMAL_NA(reg18)	(24U + 12 * ((reg18) >> 1 & 7))
#define HIGH_NA(reg18)		(60U + 12 * ((reg18) >> 4 & 7))

/* What the elements see now. A beam that is in neither is dark. */
struct scene {
	__u64 lit[EPC100_BITMAP_WORDS];
	__u64 faulty[EPC100_BITMAP_WORDS];
};

/* The commands. Each returns the exit status. */
int cmd_watch(const struct options *options);
int cmd_info(const struct options *options);
int cmd_selftest(const struct options *options);
int cmd_address(const struct options *options);
int cmd_fuse(const struct options *options);

/* curtain.c. Functions that return int give 0 or an errno; the others exit on failure. */
void curtain_open(struct curtain *curtain, const char *path, int flags);
void curtain_begin_service(const struct curtain *curtain);
void curtain_end_service(const struct curtain *curtain);
int curtain_ioctl(const struct curtain *curtain, unsigned long request, void *arg);
int curtain_read(const struct curtain *curtain, unsigned int address, unsigned int reg,
		 uint16_t *value);
int curtain_write(const struct curtain *curtain, unsigned int address, unsigned int reg,
		  uint16_t value);
int curtain_test(const struct curtain *curtain, unsigned int beam, uint16_t currents,
		 struct epc100_test *test);
void curtain_look(const struct curtain *curtain, struct scene *scene);
void curtain_beams(const struct curtain *curtain, const char *list, __u64 *bitmap);
bool curtain_has_property(const struct curtain *curtain, const char *name);
unsigned int curtain_zones(const struct curtain *curtain);
const char *curtain_attribute(const struct curtain *curtain, const char *name, char *text,
			      size_t size);
void curtain_check(int error, unsigned int address, const char *what);
const char *explain(int error);
const char *chip_name(unsigned int address);

#endif /* EPC100CTL_H */
