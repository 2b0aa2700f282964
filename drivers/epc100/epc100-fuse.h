/* SPDX-License-Identifier: GPL-2.0-only */
/* ESPROS epc100: the programming supply, and burning fuses. For the bus's one user. */
#ifndef EPC100_FUSE_H
#define EPC100_FUSE_H

#include "epc100-bus.h"

struct regulator;

/**
 * struct epc100_fuses - what burning needs
 * @vprog: raises the bus to the programming voltage, or NULL
 * @held: the regulator core counts us as using it
 * @pulse_us: for how long it is on
 * @blank: for each address, a bit for each fuse register that is known to be blank
 */
struct epc100_fuses {
	struct regulator *vprog;
	bool held;
	u32 pulse_us;
	u8 blank[EPC100_ADDRESS_INTERFACE + 1];
};

int epc100_fuse_init(struct epc100_fuses *fuses, struct device *dev);
int epc100_fuse_supply_off(struct epc100_fuses *fuses, struct epc100_bus *bus);
void epc100_fuse_census(struct epc100_fuses *fuses, struct epc100_bus *bus, u16 address);
int epc100_fuse_burn(struct epc100_fuses *fuses, struct epc100_bus *bus, u16 address, u8 reg,
		     u16 value);

#endif /* EPC100_FUSE_H */
