/* SPDX-License-Identifier: GPL-2.0-only */
/* ESPROS epc100: from the elements' results to the beams that users see. No I/O. */
#ifndef EPC100_FILTER_H
#define EPC100_FILTER_H

#include <linux/types.h>

#include "epc100-pipe.h"

#define EPC100_DEBOUNCE_MAX	255

/* The bitmaps of &struct epc100_record, in the kernel's form */
struct epc100_beams {
	DECLARE_BITMAP(blocked, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(weak, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(fault, EPC100_BITMAP_BITS);
};

/**
 * struct epc100_filter - debouncing and blanking
 * @num_beams: the length of the curtain
 * @debounce: how many sweeps in a row must show a change
 * @primed: @steady is known; if not, the next sweep is taken as it is
 * @all: every beam
 * @blanking: beams that are not reported unless they are faulty
 * @steady: beams that are blocked after debouncing
 * @changing: beams that the last sweep showed otherwise
 * @streak: for how many sweeps each of @changing has done so
 */
struct epc100_filter {
	unsigned int num_beams;
	unsigned int debounce;
	bool primed;
	DECLARE_BITMAP(all, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(blanking, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(steady, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(changing, EPC100_BITMAP_BITS);
	u8 streak[EPC100_BITMAP_BITS];
};

void epc100_filter_init(struct epc100_filter *filter, unsigned int num_beams);
void epc100_filter_run(struct epc100_filter *filter, const struct epc100_sweep *sweep,
		       struct epc100_beams *beams);
void epc100_fill_record(struct epc100_record *record, const struct epc100_beams *beams,
			unsigned int num_beams);

#endif /* EPC100_FILTER_H */
