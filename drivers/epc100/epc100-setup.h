/* SPDX-License-Identifier: GPL-2.0-only */
/* ESPROS epc100: setting the chips up, and burning their fuses. For the bus's one user. */
#ifndef EPC100_SETUP_H
#define EPC100_SETUP_H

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

/* The MODE of a through-beam curtain's chips is not known, so they have to come fused. */
enum epc100_role {
	EPC100_REFLEX,		/* each element sees its own LED */
	EPC100_RECEIVERS,
	EPC100_EMITTERS,
};

/**
 * struct epc100_config - what firmware and user have asked for
 * @role: what the elements are
 * @num_beams: the length of the curtain
 * @period_us: the time from one SCAN to the next, or 0 for the rate's default
 * @elements: for the elements
 * @interface: for the interface chip, apart from the rate
 */
struct epc100_config {
	enum epc100_role role;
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
 * @role: the configuration's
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
	enum epc100_role role;
	unsigned int rate;
	u32 period_us;
	u32 min_period_us;
	unsigned int settling;
	struct epc100_params required;
	struct epc100_params preferred;
	struct epc100_image sample;
	struct epc100_regs regs;
};

/*
 *	UNSEEN --replies fit--> UNSET --set-up--> READY --fault--> LOST
 *				 ^  |		  |  ^		    |
 *				 |  ADRA	  |  +----set-up----+
 *				 |  v		  |  (a recovery)
 *	       end of service: ALLOCATING <-ADRA--+
 */
enum epc100_phase {
	EPC100_UNSEEN,
	EPC100_UNSET,
	EPC100_ALLOCATING,
	EPC100_READY,
	EPC100_LOST,
};

/**
 * struct epc100_curtain - what is known of the chips
 * @bus: leads to them
 * @config: what firmware and user have asked for
 * @plan: how that works out; sysfs reads single words of it
 * @phase: see &enum epc100_phase
 * @chips: by address
 * @count: how many elements are in each state
 * @search_rates: a bit for each DRATE code at which a missing element is looked for
 * @boot_rates: a bit for each DRATE code that elements have in their fuses
 * @found_rate: the code at which the last one was found
 * @mixed_leds: the elements differ in the polarity of their LEDs
 * @one_by_one: a set-up of all elements at once has failed, and is not tried again
 * @surplus: an element beyond the last beam that has been logged, or 0
 * @next_repair: the last beam that was searched for
 * @repair_at: when to search next
 * @next_audit: the last beam that was audited
 * @unaudited: sweeps since then
 */
struct epc100_curtain {
	struct epc100_bus bus;
	struct epc100_config config;
	struct epc100_plan plan;
	enum epc100_phase phase;
	struct epc100_chip_info chips[EPC100_ADDRESS_INTERFACE + 1];
	unsigned int count[EPC100_NUM_STATES];
	unsigned long search_rates;
	unsigned long boot_rates;
	unsigned int found_rate;
	bool mixed_leds;
	bool one_by_one;
	unsigned int surplus;
	unsigned int next_repair;
	ktime_t repair_at;
	unsigned int next_audit;
	unsigned int unaudited;
};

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

/* epc100-chip.c */
int epc100_read_image(struct epc100_bus *bus, u16 address, struct epc100_image *image);
bool epc100_image_is_locked(const struct epc100_image *image, unsigned int index);
void epc100_make_plan(struct epc100_plan *plan, const struct epc100_config *config,
		      unsigned int rate, const struct epc100_image *sample);
void epc100_classify(const struct epc100_image *image, struct epc100_chip_info *info);
int epc100_setup_interface(struct epc100_bus *bus, const struct epc100_config *config,
			   struct epc100_image *image);
int epc100_setup_element(struct epc100_bus *bus, const struct epc100_plan *plan, u16 address,
			 struct epc100_image *image);

/* epc100-setup.c */
int epc100_identify(struct epc100_curtain *curtain);
void epc100_forget(struct epc100_curtain *curtain, enum epc100_phase phase);
int epc100_setup(struct epc100_curtain *curtain);
void epc100_note_silence(struct epc100_curtain *curtain, u16 beam);
unsigned int epc100_repair(struct epc100_curtain *curtain, unsigned int limit);
void epc100_audit(struct epc100_curtain *curtain, unsigned int limit, enum epc100_chip_state from);
int epc100_prepare_allocation(struct epc100_curtain *curtain);

/* epc100-fuse.c */
int epc100_fuse_init(struct epc100_fuses *fuses, struct device *dev);
int epc100_fuse_supply_off(struct epc100_fuses *fuses, struct epc100_bus *bus);
void epc100_fuse_census(struct epc100_fuses *fuses, struct epc100_bus *bus, u16 address);
int epc100_fuse_burn(struct epc100_fuses *fuses, struct epc100_bus *bus, u16 address, u8 reg,
		     u16 value);

#endif /* EPC100_SETUP_H */
