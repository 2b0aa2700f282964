/* SPDX-License-Identifier: GPL-2.0-only */
/* ESPROS epc100: what one chip's parameters should be, and writing those that differ */
#ifndef EPC100_CHIP_H
#define EPC100_CHIP_H

#include <linux/types.h>

#include "epc100-bus.h"

#define EPC100_PERIOD_MAX_US	1000

/* Elements from EPC100_AS_FUSED on are scanned. They differ in what a reset would do to them. */
enum epc100_chip_state {
	EPC100_MISSING,		/* not found, or not set up since it fell silent */
	EPC100_REFUSED,		/* its fuses forbid what is required */
	EPC100_AS_FUSED,	/* nothing */
	EPC100_MOVED,		/* it would fall silent, at another rate */
	EPC100_TUNED,		/* it would go on answering, with other settings */
	EPC100_RAISED,		/* the same, and take less light for a clear beam */
	EPC100_NUM_STATES
};

/**
 * struct epc100_chip_info - one chip
 * @state: an &enum epc100_chip_state
 * @witness_reg: from EPC100_MOVED on, a register that a reset would change
 * @witness: and its value
 */
struct epc100_chip_info {
	u8 state;
	u8 witness_reg;
	u16 witness;
};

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
 * @sample: the element that the plan was made for; its fuses stand in for blank ones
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

int epc100_read_image(struct epc100_bus *bus, u16 address, struct epc100_image *image);
bool epc100_image_is_locked(const struct epc100_image *image, unsigned int index);
void epc100_make_plan(struct epc100_plan *plan, const struct epc100_config *config,
		      unsigned int rate, const struct epc100_image *sample);
void epc100_classify(const struct epc100_image *image, struct epc100_chip_info *info);
int epc100_setup_interface(struct epc100_bus *bus, const struct epc100_config *config,
			   struct epc100_image *image);
int epc100_setup_element(struct epc100_bus *bus, const struct epc100_plan *plan, u16 address,
			 struct epc100_image *image);

#endif /* EPC100_CHIP_H */
