/* SPDX-License-Identifier: GPL-2.0-only */
/* ESPROS epc100: finding the chips and keeping them set up. For the bus's one user. */
#ifndef EPC100_SETUP_H
#define EPC100_SETUP_H

#include <linux/types.h>

#include "epc100-bus.h"
#include "epc100-pipe.h"

#define EPC100_PERIOD_MAX_US	1000

/**
 * struct epc100_config - what firmware and user have asked for
 * @num_beams: the length of the curtain
 * @period_us: the time from one SCAN to the next, or 0 for the rate's default
 * @elements: for the elements
 * @interface: for the interface chip, apart from the rate
 */
struct epc100_config {
	unsigned int num_beams;
	u32 period_us;
	struct epc100_params elements;
	struct epc100_params interface;
};

/* A chip's parameters as they are */
struct epc100_image {
	struct epc100_regs rom;
	struct epc100_regs ram;
};

/**
 * struct epc100_plan - how the configuration works out on the chips at hand
 * @rate: the DRATE code
 * @period_us: the time from one SCAN to the next
 * @min_period_us: the least that it could be
 * @settling: an element's settling time, in periods
 * @required: what an element must have to be used
 * @preferred: what it gets besides, unless its fuses forbid it
 * @sample: the element that the plan was made for: the first that was found
 * @regs: the outcome for it
 */
struct epc100_plan {
	unsigned int rate;
	u32 period_us;
	u32 min_period_us;
	unsigned int settling;
	struct epc100_params required;
	struct epc100_params preferred;
	struct epc100_image sample;
	struct epc100_regs regs;
};

/**
 * struct epc100_curtain - what is known of the chips
 * @bus: leads to them
 * @config: see &struct epc100_config
 * @plan: see &struct epc100_plan; sysfs reads single words of it
 * @valid: the chips were set up, and nothing has cast doubt on all of them since
 * @search_rates: a bit for each DRATE code at which a missing element may be found
 * @boot_rates: a bit for each DRATE code that elements have in their fuses
 * @ready: elements that are set up
 * @refused: elements whose fuses forbid what is required
 * @forgetful: chips with settings that a reset would undo
 * @audited: those of them that would still answer afterwards
 * @witness_reg: for each of @audited, a register that a reset would change
 * @witness: and its value
 * @next_repair: the beam at which the search for missing elements goes on
 * @next_audit: the chip at which the audit goes on
 */
struct epc100_curtain {
	struct epc100_bus bus;
	struct epc100_config config;
	struct epc100_plan plan;
	bool valid;
	unsigned long search_rates;
	unsigned long boot_rates;
	DECLARE_BITMAP(ready, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(refused, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(forgetful, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(audited, EPC100_BITMAP_BITS);
	u8 witness_reg[EPC100_BITMAP_BITS];
	u16 witness[EPC100_BITMAP_BITS];
	unsigned int next_repair;
	unsigned int next_audit;
};

/* epc100-chip.c */
int epc100_read_image(struct epc100_bus *bus, u16 address, struct epc100_image *image);
int epc100_confirm_image(struct epc100_bus *bus, u16 address, const struct epc100_image *image);
int epc100_choose_rate(struct epc100_curtain *curtain, const struct epc100_image *element);
void epc100_make_plan(struct epc100_curtain *curtain, unsigned int rate,
		      const struct epc100_image *image);
int epc100_setup_interface(struct epc100_curtain *curtain);
int epc100_setup_element(struct epc100_curtain *curtain, u16 address);

/* epc100-setup.c */
int epc100_identify(struct epc100_curtain *curtain);
void epc100_forget(struct epc100_curtain *curtain);
int epc100_setup(struct epc100_curtain *curtain);
bool epc100_has_missing(const struct epc100_curtain *curtain);
int epc100_repair(struct epc100_curtain *curtain, unsigned int limit);
int epc100_audit(struct epc100_curtain *curtain, unsigned int limit);
int epc100_prepare_allocation(struct epc100_curtain *curtain);

#endif /* EPC100_SETUP_H */
