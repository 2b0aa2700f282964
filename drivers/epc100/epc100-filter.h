/* SPDX-License-Identifier: GPL-2.0-only */
/* ESPROS epc100: from the elements' results to the beams that users see. No I/O. */
#ifndef EPC100_FILTER_H
#define EPC100_FILTER_H

#include <linux/types.h>

#include "epc100-pipe.h"

#define EPC100_DEBOUNCE_MAX	255

/**
 * struct epc100_beams - one sweep, filtered
 * @blocked: as in &struct epc100_record
 * @weak: likewise
 * @fault: likewise
 * @strong: beams that have light to spare
 * @unsure: faulty beams, and those that are blocked only because they just were
 * @blanking: as in &struct epc100_report
 * @blanking_clear: likewise
 */
struct epc100_beams {
	DECLARE_BITMAP(blocked, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(weak, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(fault, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(strong, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(unsure, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(blanking, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(blanking_clear, EPC100_BITMAP_BITS);
};

/**
 * struct epc100_filter - debouncing and blanking
 * @num_beams: the length of the curtain
 * @debounce: how many sweeps in a row must show a change
 * @supervised: blanked beams are expected to stay dark
 * @primed: @steady is known; if not, the next sweep is taken as it is
 * @all: every beam
 * @blanking: beams that are not reported unless they are faulty
 * @deaf: beams whose receivers have failed a TEST, and have seen no light since
 * @unsure: see &struct epc100_beams
 * @steady: beams that are blocked after debouncing
 * @changing: beams that the last sweep showed otherwise
 * @streak: for how many sweeps each of @changing has done so
 */
struct epc100_filter {
	unsigned int num_beams;
	u32 debounce;
	bool supervised;
	bool primed;
	DECLARE_BITMAP(all, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(blanking, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(deaf, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(unsure, EPC100_BITMAP_BITS);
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
