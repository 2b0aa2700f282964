// SPDX-License-Identifier: GPL-2.0-only
/* A triggered sensor's bytes on their way: each arrives at its own time, or never. */

#include "model.h"

/* The bytes take @each, and begin at @start or else after those before them. */
void line_put(struct channel *ch, const __le16 *tuples, unsigned int count, u64 start, u64 each)
{
	u32 head = ch->line_head;

	if (head != ch->line_tail)
		start = max(start, ch->line_ps[(head - 1) % LINE_BYTES]);

	count = min(count, LINE_BYTES - (head - ch->line_tail));
	for (; count; count--, head++) {
		start += each;
		ch->line[head % LINE_BYTES] = *tuples++;
		ch->line_ps[head % LINE_BYTES] = start;
	}
	ch->line_head = head;
}

/* The block that answers the trigger at @edge */
void line_put_block(struct channel *ch, __le16 *tuples, unsigned int count, u64 edge, u64 each)
{
	struct sim_model *model = &ch->conv->model;
	struct sensor_knobs *set = &ch->set;
	u64 start = edge + set->delay_us * PS_PER_US;

	if (set->jitter_us)
		start += sim_random_below(model, set->jitter_us * 1000) * 1000ULL;

	if (set->lose_blocks || sim_chance(model, set->loss_ppm)) {
		count_down(&set->lose_blocks);
		set->lost_blocks++;
		return;
	}

	if (sim_chance(model, set->damage_ppm)) {
		unsigned int at = sim_random_below(model, count--);

		memmove(tuples + at, tuples + at + 1, (count - at) * sizeof(*tuples));
		set->damaged_blocks++;
	}

	line_put(ch, tuples, count, start, each);
}

u64 line_next(const struct channel *ch)
{
	return ch->line_head == ch->line_tail ? NEVER : ch->line_ps[ch->line_tail % LINE_BYTES];
}

/* Returns how many bytes arrive up to @end, a slice's worth at most. */
unsigned int line_take(struct channel *ch, u64 end, __le16 *out, u64 *when)
{
	unsigned int count, most = min_t(u32, ch->line_head - ch->line_tail, SLICE_TUPLES);
	u32 tail = ch->line_tail;

	for (count = 0; count < most && ch->line_ps[tail % LINE_BYTES] <= end; count++, tail++) {
		out[count] = ch->line[tail % LINE_BYTES];
		when[count] = ch->line_ps[tail % LINE_BYTES];
	}

	ch->line_tail = tail;
	return count;
}
