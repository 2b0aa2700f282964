// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: finding the shots of a timer, by its beats */

#include "if2004-lanes-proto.h"

#define IF2004_WAVERING		64

/* Those that have come since the next shot's own; -1 if that has not come */
static int if2004_beats_since(const struct if2004_shots *shots)
{
	return (s16)(shots->clock.count - shots->shot);
}

/* The timer may have stopped, and then the blocks of its last shots all follow its last beat. */
static bool if2004_is_past_beats(const struct if2004_shots *shots, const struct if2004_lane *lane,
				 const struct if2004_block *block)
{
	return (lane->lag || !shots->surveyed) && block->beat == (u16)shots->clock.count;
}

/* Does a later block show that this one is a beat late? */
static bool if2004_is_late(const struct if2004_shots *shots, const struct if2004_lane *lane,
			   const struct if2004_block *block)
{
	size_t count = min_t(size_t, lane->tail - block, IF2004_LOOK_AHEAD);
	int due = 0;

	for (size_t i = 1; i < count && !if2004_is_past_beats(shots, lane, block + i); i++) {
		int beats = (u16)(block[i].beat - block->beat);

		due += 1 + block[i].skipped;
		if (beats < due)
			return beats == due - 1;
	}

	return false;
}

/* Each sensor's first block is of the first shot. */
static void if2004_survey_start(struct if2004_shots *shots)
{
	unsigned int i;

	if2004_for_each(i, shots->sensors) {
		struct if2004_lane *lane = &shots->lanes[i];
		int lag;

		if (!if2004_waiting(lane))
			continue;

		lag = (s16)(lane->head->beat - shots->shot);
		lag -= if2004_is_late(shots, lane, lane->head);
		if (lag >= lane->lag_min && lag <= lane->lag_max)
			lane->lag = lag;
	}

	shots->vouching = true;
}

/* Counters that differ by no more than a lag explains are taken to have been cleared together. */
static void if2004_survey_counters(struct if2004_shots *shots)
{
	u16 offsets[IF2004_SOURCES], least = 0;
	unsigned long found = 0;
	unsigned int i;

	/* Counters do not show that all sensors are a beat behind the inputs. */
	shots->vouching = !shots->with_inputs;

	if2004_for_each(i, shots->counted) {
		const struct if2004_lane *lane = &shots->lanes[i];
		const struct if2004_block *block = lane->head;

		while (block < lane->tail && !if2004_is_whole(block))
			block++;
		if (block == lane->tail)
			continue;

		offsets[i] = block->beat - if2004_is_late(shots, lane, block) - lane->lag -
			     block->extra[IF2004_COUNTER];
		if (!found || (s16)(offsets[i] - least) < 0)
			least = offsets[i];
		found |= BIT(i);
	}

	if2004_for_each(i, found) {
		if ((u16)(offsets[i] - least) > shots->lanes[i].lag_max - shots->lanes[i].lag)
			return;
	}

	/* They cannot then be the proof of what they have decided. */
	if2004_for_each(i, found) {
		shots->lanes[i].lag += offsets[i] - least;
		shots->vouching &= offsets[i] == least;
	}
}

/* Return whether the lags are settled. */
static bool if2004_survey(struct if2004_shots *shots, bool urgent)
{
	unsigned int i;

	if2004_for_each(i, shots->sensors) {
		if (shots->lanes[i].trust != IF2004_ALIGNED && !urgent)
			return false;
	}

	if (shots->began == IF2004_FLOW_RESTED)
		if2004_survey_start(shots);
	else
		if2004_survey_counters(shots);

	return true;
}

/* What a lane's first block is to the next shot */
enum if2004_verdict {
	IF2004_UNDECIDED,
	IF2004_ON_TIME,
	IF2004_LATE,		/* but of this shot, as a later block shows */
	IF2004_BY_COUNT,	/* of this shot if nothing was missed */
	IF2004_ABSENT,		/* of a later shot */
	IF2004_EARLY,		/* of one that has gone */
	IF2004_STRAY,		/* no block, but noise */
};

static enum if2004_verdict if2004_judge_head(const struct if2004_shots *shots,
					     struct if2004_lane *lane, bool urgent)
{
	const struct if2004_block *block = lane->head;
	bool certain = lane->trust == IF2004_ALIGNED;
	int late, due;

	if (!if2004_waiting(lane))
		return urgent ? IF2004_ABSENT : IF2004_UNDECIDED;

	late = if2004_beats_since(shots) - (u16)(shots->clock.count - block->beat) - lane->lag;
	due = (s16)(lane->last - shots->shot) + 1 + block->skipped;

	if (late <= 0 && if2004_is_past_beats(shots, lane, block) &&
	    if2004_beats_since(shots) >= 0) {
		if (!urgent)
			return IF2004_UNDECIDED;
		return due > 0 && due <= lane->lag ? IF2004_ABSENT : IF2004_BY_COUNT;
	}

	if (!if2004_is_whole(block) &&
	    (late < 0 || (certain && if2004_waiting(lane) > 1 && block[1].beat == block->beat)))
		return IF2004_STRAY;
	if (!late && (certain || !due))
		return IF2004_ON_TIME;
	if (late > !certain)
		return IF2004_ABSENT;

	/* The delay has shrunk across a beat. */
	if (late == -1 && !due && lane->lag > lane->lag_min) {
		lane->lag--;
		return IF2004_ON_TIME;
	}
	if (late < 0)
		return IF2004_EARLY;

	if (if2004_waiting(lane) < IF2004_LOOK_AHEAD && !urgent)
		return IF2004_UNDECIDED;
	if (if2004_is_late(shots, lane, block))
		return late ? IF2004_LATE : IF2004_EARLY;
	if (!late)
		return IF2004_ON_TIME;

	return !due && if2004_has_counter(&lane->decoder) ? IF2004_BY_COUNT : IF2004_ABSENT;
}

static bool if2004_counters_agree(const struct if2004_shots *shots, const struct if2004_run *run)
{
	unsigned int i, found = 0;
	s32 counter = 0;

	if2004_for_each(i, shots->sensors) {
		const struct if2004_block *block = run->blocks[i];

		if (!block || !if2004_is_whole(block))
			continue;
		if (!(shots->counted & BIT(i)) ||
		    (found++ && block->extra[IF2004_COUNTER] != counter))
			return false;
		counter = block->extra[IF2004_COUNTER];
	}

	return found > 1;
}

/* Put a lane's part into the next shot. Return how far that can be believed. */
static enum if2004_alignment if2004_take_head(struct if2004_shots *shots, unsigned int source,
					      enum if2004_verdict verdict, struct if2004_run *run)
{
	struct if2004_lane *lane = &shots->lanes[source];

	if (verdict == IF2004_ABSENT) {
		/* Until a block is late again, it is open which one was lost. */
		if (!if2004_has_counter(&lane->decoder))
			lane->doubt = max(lane->doubt, lane->wavering);
		return IF2004_ALIGNED;
	}

	run->blocks[source] = lane->head++;
	lane->last = shots->shot;
	lane->wavering -= !!lane->wavering;
	if (verdict == IF2004_LATE) {
		lane->wavering = IF2004_WAVERING;
		lane->doubt = 0;
	}

	if (!lane->doubt)
		return verdict == IF2004_BY_COUNT ? IF2004_ASSUMED : IF2004_ALIGNED;

	lane->doubt--;
	return IF2004_UNALIGNED;
}

/* The short cut for a steady stream: add the following shots in which all blocks are on time. */
static void if2004_lengthen(struct if2004_shots *shots, struct if2004_run *run)
{
	unsigned int i, more = UINT_MAX;

	if2004_for_each(i, shots->sources) {
		const struct if2004_lane *lane = &shots->lanes[i];
		const struct if2004_block *block = lane->head, *end;
		u16 beat = shots->shot + lane->lag;

		if (!run->blocks[i] || lane->wavering)
			return;

		end = block + min(more, if2004_waiting(lane));
		if (i == IF2004_SOURCE_INPUTS)
			block = end;
		while (block < end && block->beat == beat++)
			block++;
		more = block - lane->head;
		if (more && (if2004_is_past_beats(shots, lane, block - 1) ||
			     !if2004_is_whole(block - 1)))
			more--;
	}

	if2004_for_each(i, shots->sources) {
		shots->lanes[i].head += more;
		shots->lanes[i].last += more;
	}
	shots->shot += more;
	run->count += more;
}

static void if2004_take_shot(struct if2004_shots *shots, const enum if2004_verdict *verdicts,
			     struct if2004_run *run)
{
	enum if2004_alignment order = IF2004_ALIGNED, lags = IF2004_ALIGNED;
	/* A shot whose beat was not seen may well lack the blocks that came before the start. */
	bool partial = shots->unseen, empty = true;
	u64 soonest_ns = shots->last_ns + (shots->clock.fine_tick >> (IF2004_FINE_SHIFT + 1));
	unsigned int i;

	if2004_for_each(i, shots->sources) {
		order = max(order, if2004_take_head(shots, i, verdicts[i], run));
		/* An empty place is no surer than a block. */
		lags = max(lags, shots->lanes[i].trust);
		if (run->blocks[i])
			empty = false;
		else if (!partial && shots->sensors & ~shots->counted & BIT(i))
			shots->lost++;
	}

	if (lags == IF2004_ASSUMED && shots->vouching && if2004_counters_agree(shots, run))
		lags = IF2004_ALIGNED;
	run->alignment = max(order, lags);
	run->count = !partial || (!empty && shots->began == IF2004_FLOW_RESUMING);
	run->time_ns = if2004_clock_time(&shots->clock, shots->shot++);
	run->fine_step = shots->clock.fine_tick;
	shots->unseen -= partial;

	/* A time that has been pulled back is caught up with at half speed. */
	if (run->time_ns < soonest_ns)
		run->time_ns = min(soonest_ns, shots->now_ns);
	else if (!partial && order == IF2004_ALIGNED && !shots->counted)
		if2004_lengthen(shots, run);
}

bool if2004_step_by_beats(struct if2004_shots *shots, bool urgent, struct if2004_run *run)
{
	enum if2004_verdict verdicts[IF2004_SOURCES];
	bool undecided = if2004_beats_since(shots) < 0;
	unsigned int i;

	shots->surveyed = shots->surveyed || if2004_survey(shots, urgent);
	if (!shots->surveyed)
		return false;

	if2004_for_each(i, shots->sources) {
		struct if2004_lane *lane = &shots->lanes[i];

		while ((verdicts[i] = if2004_judge_head(shots, lane, urgent)) == IF2004_STRAY)
			lane->head++;
		undecided |= verdicts[i] == IF2004_UNDECIDED;

		/* More blocks than beats: it gets a scan of its own, which belongs to no shot. */
		if (verdicts[i] == IF2004_EARLY) {
			run->blocks[i] = lane->head++;
			run->count = 1;
			lane->doubt = IF2004_WAVERING;
		}
	}

	if (run->count) {
		run->alignment = IF2004_UNALIGNED;
		/* It must not push the times of the shots that still wait. */
		if (if2004_beats_since(shots) < 0 || !shots->last_ns)
			run->time_ns = shots->now_ns;
	} else if (!undecided) {
		if2004_take_shot(shots, verdicts, run);
	}

	return run->count || !undecided;
}
