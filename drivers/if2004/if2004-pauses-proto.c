// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: finding the shots of any other trigger, by pauses and counters */

#include <linux/time64.h>

#include "if2004-lanes-proto.h"

static s32 if2004_counter_diff(u32 a, u32 b)
{
	return sign_extend32(a - b, IF2004_COUNTER_BITS - 1);
}

/* Settle which counters are one shot, if each sensor's first block has one. */
static void if2004_survey_origins(struct if2004_shots *shots)
{
	bool together = shots->began >= IF2004_FLOW_PAUSED, near = true;
	u32 first = 0;
	unsigned int i;

	if2004_for_each(i, shots->sensors) {
		const struct if2004_lane *lane = &shots->lanes[i];

		if (!if2004_waiting(lane))
			shots->began = IF2004_FLOW_JOINING;
		if (!if2004_waiting(lane) || !if2004_is_whole(lane->head))
			return;

		if (i == __ffs(shots->sensors))
			first = lane->head->extra[IF2004_COUNTER];
		near &= abs(if2004_counter_diff(lane->head->extra[IF2004_COUNTER], first)) <=
			IF2004_LAG_MAX + 1;
	}

	shots->surveyed = true;
	shots->vouching = together || near;
	shots->shot = first - IF2004_BACKLOG;
	if2004_for_each(i, shots->sensors) {
		struct if2004_lane *lane = &shots->lanes[i];

		lane->origin = near && !together ? 0 : lane->head->extra[IF2004_COUNTER] - first;
	}
}

/* Return those of @sources whose first block is of the earliest shot. */
static unsigned long if2004_pick_by_counters(struct if2004_shots *shots, unsigned long sources)
{
	unsigned long sensors = sources & shots->sensors;
	s32 ahead[IF2004_SOURCES], least = S32_MAX;
	unsigned int i;

	if2004_for_each(i, sensors) {
		const struct if2004_lane *lane = &shots->lanes[i];
		u32 counter = lane->head->extra[IF2004_COUNTER] - lane->origin;

		ahead[i] = if2004_is_whole(lane->head) ?
			   if2004_counter_diff(counter, shots->shot) : 1;
		least = min(least, ahead[i]);
	}

	/* A sensor has missed triggers or has restarted, so its counter says nothing any more. */
	if (least < 0)
		shots->vouching = false;

	if2004_for_each(i, sensors) {
		if (least < 0)
			shots->lanes[i].origin += ahead[i] - 1;
		else if (ahead[i] > least)
			sources &= ~BIT(i);
	}

	shots->shot += least < 0 || !sensors ? 1 : least;
	return sources;
}

/* The sensor's own clock is better than the time of arrival. */
static u64 if2004_time_by_blocks(const struct if2004_shots *shots, const struct if2004_run *run,
				 unsigned int index)
{
	const struct if2004_block *best = NULL;
	u32 now_us = div_u64(shots->now_ns, NSEC_PER_USEC);
	unsigned int i;

	if2004_for_each(i, shots->sources) {
		const struct if2004_block *block = run->blocks[i] ? run->blocks[i] + index : NULL;

		if (block && shots->lanes[i].clock.mask && if2004_is_whole(block)) {
			best = block;
			break;
		}
		best = best ?: block;
	}

	return shots->now_ns - (u64)(now_us - best->time_us) * NSEC_PER_USEC;
}

bool if2004_step_by_pauses(struct if2004_shots *shots, bool urgent, struct if2004_run *run)
{
	bool by_counters = shots->counted == shots->sensors, clocks = false;
	unsigned int i, least = UINT_MAX;
	unsigned long sources = 0;

	if2004_for_each(i, shots->sources) {
		unsigned int waiting = if2004_waiting(&shots->lanes[i]);

		sources |= !!waiting << i;
		least = min(least, waiting);
		shots->crowded |= waiting > 1;
		clocks |= !!shots->lanes[i].clock.mask;
	}
	if (!sources || !(urgent || (shots->crowded && least)))
		return false;

	run->count = 1;
	run->alignment = IF2004_UNALIGNED;
	if (!shots->crowded) {
		/* One block of each at most, between two pauses */
		if (shots->began == IF2004_FLOW_RESTED && shots->flow == IF2004_FLOW_RESTED)
			run->alignment = IF2004_ALIGNED;
		else if (shots->began >= IF2004_FLOW_PAUSED && shots->flow >= IF2004_FLOW_PAUSED)
			run->alignment = IF2004_ASSUMED;
	} else if (by_counters) {
		if (!shots->surveyed)
			if2004_survey_origins(shots);
		if (shots->surveyed)
			sources = if2004_pick_by_counters(shots, sources);
		if (shots->surveyed && shots->vouching && !shots->with_inputs)
			run->alignment = IF2004_ASSUMED;
	} else if (least && !clocks) {
		run->count = least;
	}

	if2004_for_each(i, sources) {
		run->blocks[i] = shots->lanes[i].head;
		shots->lanes[i].head += run->count;
	}
	shots->lost += hweight_long(shots->sensors & ~shots->counted & ~sources);

	run->time_ns = max(if2004_time_by_blocks(shots, run, 0), shots->last_ns + 1);
	if (run->count > 1) {
		u64 end_ns = max(if2004_time_by_blocks(shots, run, run->count - 1),
				 run->time_ns + run->count);

		run->fine_step = div_u64((end_ns - run->time_ns) << IF2004_FINE_SHIFT,
					 run->count - 1);
	}

	return true;
}
