// SPDX-License-Identifier: GPL-2.0-only
/*
 * ESPROS epc100: from the elements' results to the beams that users see.
 *
 * This runs between two SCANs, so it works on whole bitmaps and visits single beams
 * only while they change.
 */

#include <linux/bitmap.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "epc100-filter.h"

void epc100_filter_init(struct epc100_filter *filter, unsigned int num_beams)
{
	memset(filter, 0, sizeof(*filter));
	filter->num_beams = num_beams;
	filter->debounce = 1;
	bitmap_set(filter->all, 1, num_beams);
}

static void epc100_debounce(struct epc100_filter *filter, const unsigned long *dark,
			    const unsigned long *fault)
{
	DECLARE_BITMAP(changing, EPC100_BITMAP_BITS);
	unsigned int beam;

	if (!filter->primed || filter->debounce <= 1)
		bitmap_copy(filter->steady, dark, EPC100_BITMAP_BITS);
	filter->primed = true;

	/* A fault blocks its beam at once. */
	bitmap_or(filter->steady, filter->steady, fault, EPC100_BITMAP_BITS);
	bitmap_xor(changing, filter->steady, dark, EPC100_BITMAP_BITS);

	for_each_set_bit(beam, changing, filter->num_beams + 1) {
		if (!test_bit(beam, filter->changing))
			filter->streak[beam] = 0;
		if (++filter->streak[beam] < filter->debounce)
			continue;

		__change_bit(beam, filter->steady);
		__clear_bit(beam, changing);
	}

	bitmap_copy(filter->changing, changing, EPC100_BITMAP_BITS);
}

/* Work out @beams from @sweep, which is NULL if no element could be asked. */
void epc100_filter_run(struct epc100_filter *filter, const struct epc100_sweep *sweep,
		       struct epc100_beams *beams)
{
	static const struct epc100_sweep silence;
	DECLARE_BITMAP(lit, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(dark, EPC100_BITMAP_BITS);

	sweep = sweep ?: &silence;
	bitmap_and(lit, sweep->answered, sweep->normal, EPC100_BITMAP_BITS);
	bitmap_andnot(dark, filter->all, lit, EPC100_BITMAP_BITS);
	bitmap_andnot(beams->fault, filter->all, sweep->answered, EPC100_BITMAP_BITS);
	if (bitmap_andnot(filter->deaf, filter->deaf, lit, EPC100_BITMAP_BITS))
		bitmap_or(beams->fault, beams->fault, filter->deaf, EPC100_BITMAP_BITS);

	epc100_debounce(filter, dark, beams->fault);

	if (bitmap_and(filter->unsure, filter->unsure, lit, EPC100_BITMAP_BITS))
		bitmap_and(filter->unsure, filter->unsure, filter->steady, EPC100_BITMAP_BITS);
	bitmap_or(filter->unsure, filter->unsure, beams->fault, EPC100_BITMAP_BITS);
	bitmap_copy(beams->unsure, filter->unsure, EPC100_BITMAP_BITS);

	bitmap_andnot(beams->blocked, filter->steady, filter->blanking, EPC100_BITMAP_BITS);
	bitmap_or(beams->blocked, beams->blocked, beams->fault, EPC100_BITMAP_BITS);

	bitmap_copy(beams->blanking, filter->blanking, EPC100_BITMAP_BITS);
	if (filter->supervised)
		bitmap_andnot(beams->blanking_clear, filter->blanking, filter->steady,
			      EPC100_BITMAP_BITS);
	else
		bitmap_zero(beams->blanking_clear, EPC100_BITMAP_BITS);

	bitmap_and(beams->strong, lit, sweep->high, EPC100_BITMAP_BITS);
	bitmap_andnot(beams->weak, lit, sweep->high, EPC100_BITMAP_BITS);
	bitmap_andnot(beams->weak, beams->weak, filter->steady, EPC100_BITMAP_BITS);
	bitmap_andnot(beams->weak, beams->weak, filter->blanking, EPC100_BITMAP_BITS);
}

/* Describe @beams in @record, and zero the rest of it. */
void epc100_fill_record(struct epc100_record *record, const struct epc100_beams *beams,
			unsigned int num_beams)
{
	unsigned int start, end;

	memset(record, 0, sizeof(*record));
	record->num_beams = num_beams;
	bitmap_to_arr64(record->blocked, beams->blocked, EPC100_BITMAP_BITS);
	bitmap_to_arr64(record->weak, beams->weak, EPC100_BITMAP_BITS);
	bitmap_to_arr64(record->fault, beams->fault, EPC100_BITMAP_BITS);

	if (!bitmap_empty(beams->fault, EPC100_BITMAP_BITS))
		record->flags = EPC100_RECORD_FAULT;

	for_each_set_bitrange(start, end, beams->blocked, num_beams + 1) {
		if (!record->first_blocked)
			record->first_blocked = start;
		record->last_blocked = end - 1;
		record->num_blocked += end - start;
		record->longest_run = max_t(unsigned int, record->longest_run, end - start);
	}
}
