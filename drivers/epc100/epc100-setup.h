/* SPDX-License-Identifier: GPL-2.0-only */
/* ESPROS epc100: finding the chips and keeping them set up. For the bus's one user. */
#ifndef EPC100_SETUP_H
#define EPC100_SETUP_H

#include <linux/types.h>

#include "epc100-chip.h"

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
 * @surplus: an element beyond the last beam that has been logged, or 0
 * @next_repair: the last beam that was searched for
 * @next_audit: the last beam that was audited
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
	unsigned int surplus;
	unsigned int next_repair;
	unsigned int next_audit;
};

int epc100_identify(struct epc100_curtain *curtain);
void epc100_forget(struct epc100_curtain *curtain, enum epc100_phase phase);
int epc100_setup(struct epc100_curtain *curtain);
bool epc100_note_silence(struct epc100_curtain *curtain, u16 beam);
unsigned int epc100_repair(struct epc100_curtain *curtain, unsigned int limit);
void epc100_audit(struct epc100_curtain *curtain, unsigned int limit, enum epc100_chip_state from);
int epc100_prepare_allocation(struct epc100_curtain *curtain);

#endif /* EPC100_SETUP_H */
