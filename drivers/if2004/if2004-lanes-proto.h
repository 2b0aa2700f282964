/* SPDX-License-Identifier: GPL-2.0-only */
/* Micro-Epsilon IF2004/USB: what if2004-shots-proto.c shares with its two ways to find a shot */
#ifndef IF2004_LANES_PROTO_H
#define IF2004_LANES_PROTO_H

#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/minmax.h>

#include "if2004-shots-proto.h"

#define if2004_for_each(i, bits) for_each_set_bit(i, &(bits), IF2004_SOURCES)

static inline u64 if2004_ticks_ns(const struct if2004_clock *clock, u32 ticks)
{
	return mul_u64_u32_shr(clock->fine_tick, ticks & clock->mask, IF2004_FINE_SHIFT);
}

/* The time of a count up to the latest */
static inline u64 if2004_clock_time(const struct if2004_clock *clock, u32 count)
{
	return clock->ns - min(if2004_ticks_ns(clock, clock->count - count), clock->ns);
}

static inline unsigned int if2004_waiting(const struct if2004_lane *lane)
{
	return lane->tail - lane->head;
}

static inline bool if2004_is_whole(const struct if2004_block *block)
{
	return block->sample.status != IF2004_DAMAGED;
}

/* Each returns whether anything was done; that may have made no scan. */
bool if2004_step_by_beats(struct if2004_shots *shots, bool urgent, struct if2004_run *run);
bool if2004_step_by_pauses(struct if2004_shots *shots, bool urgent, struct if2004_run *run);

#endif /* IF2004_LANES_PROTO_H */
