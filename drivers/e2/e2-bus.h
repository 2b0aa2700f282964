/* SPDX-License-Identifier: GPL-2.0-only */
/* E+E E2: the bus master */
#ifndef E2_BUS_H
#define E2_BUS_H

#include <linux/types.h>

struct device;
struct e2_bus;
struct e2_plan;

/**
 * enum e2_outcome - how a frame ended
 * @E2_OK: well
 * @E2_NACK: nobody answered
 * @E2_DAMAGED: its checksum is wrong
 * @E2_SCL_STUCK: the clock line stayed low for longer than any sensor may hold it
 * @E2_SDA_STUCK: the data line stayed low, and clocking did not free it
 * @E2_GPIO_FAILED: a line could not be read
 */
enum e2_outcome {
	E2_OK,
	E2_NACK,
	E2_DAMAGED,
	E2_SCL_STUCK,
	E2_SDA_STUCK,
	E2_GPIO_FAILED,
};

/**
 * struct e2_transfer - one turn on the bus
 * @plan: the frames, which also take the answers
 * @next: the frame to begin with; afterwards the one that failed, or the count
 * @outcome: of the last frame that was tried
 * @cleared: the bus had to be freed on the way
 */
struct e2_transfer {
	struct e2_plan *plan;
	unsigned int next;
	enum e2_outcome outcome;
	bool cleared;
};

struct e2_bus *devm_e2_bus_create(struct device *dev, u32 clock_hz);
int e2_bus_transfer(struct e2_bus *bus, struct e2_transfer *xfer, bool killable);

#endif /* E2_BUS_H */
