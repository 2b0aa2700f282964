/* SPDX-License-Identifier: GPL-2.0-only */
/* What "epc100ctl fuse" is going to burn. The functions exit on failure. */
#ifndef EPC100CTL_PLAN_H
#define EPC100CTL_PLAN_H

#include "epc100ctl.h"

#define PLAN_REGS	5

/* In the order of burning. Register 16 is last, because it can lock the others. */
extern const unsigned int plan_regs[PLAN_REGS];

/**
 * struct cell - one register of one chip
 * @now: what RAM holds
 * @final: what the fuses will hold, or 0 if they stay blank
 * @burn: they are blank now, and will be burnt
 */
struct cell {
	uint16_t now;
	uint16_t final;
	bool burn;
};

struct plan {
	/* By register number, and then by address */
	struct cell cells[EPC100_REG_ADDRESS + 1][EPC100_ADDRESS_INTERFACE + 1];
	struct scene scene;
	unsigned int count;
	unsigned int fused;
};

void plan_make(struct plan *plan, const struct curtain *curtain, const struct options *options);
void plan_show(const struct plan *plan, const struct curtain *curtain);
void plan_check(const struct plan *plan, const struct curtain *curtain);

#endif /* EPC100CTL_PLAN_H */
