// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: the blocks of several sensors as shots, each with its time */

#include <linux/bitops.h>
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/string.h>
#include <linux/time64.h>

#include "if2004-shots-proto.h"

#define IF2004_WAVERING		64
/* A shorter pause may be the bridge's own. */
#define IF2004_PAUSE_MIN_US	3000U
#define IF2004_REST_MARGIN_US	5000

/* Two clocks are taken to be within 1 / 2^12, or 244 ppm, of each other. */
#define IF2004_DRIFT_SHIFT	12
/* A clock has lost counts if it is behind by more than USB explains, for longer than a backlog. */
#define IF2004_BEHIND_NS	(3 * NSEC_PER_MSEC)
#define IF2004_BEHIND_TIMES	40

#define if2004_for_each(i, bits) for_each_set_bit(i, &(bits), IF2004_SOURCES)

static u64 if2004_ticks_ns(const struct if2004_clock *clock, u32 ticks)
{
	return mul_u64_u32_shr(clock->fine_tick, ticks & clock->mask, IF2004_FINE_SHIFT);
}

/*
 * A count cannot arrive before its time, so the ones that were quickest tell
 * that best. The estimate runs a little fast, and each of them pulls it back.
 */
static void if2004_clock_see(struct if2004_clock *clock, u32 count, u64 now_ns)
{
	u64 elapsed_ns = if2004_ticks_ns(clock, count - clock->count);
	u64 ns = clock->ns + elapsed_ns + (elapsed_ns >> IF2004_DRIFT_SHIFT);

	clock->behind = ns + IF2004_BEHIND_NS < now_ns ? clock->behind + 1 : 0;
	if (!clock->ns || ns + NSEC_PER_SEC < now_ns || clock->behind >= IF2004_BEHIND_TIMES)
		ns = now_ns;

	clock->ns = min(ns, now_ns);
	clock->count = count;
}

/* The time of a count up to the latest */
static u64 if2004_clock_time(const struct if2004_clock *clock, u32 count)
{
	return clock->ns - min(if2004_ticks_ns(clock, clock->count - count), clock->ns);
}

static unsigned int if2004_waiting(const struct if2004_lane *lane)
{
	return lane->tail - lane->head;
}

static bool if2004_is_whole(const struct if2004_block *block)
{
	return block->sample.status != IF2004_DAMAGED;
}

static s32 if2004_counter_diff(u32 a, u32 b)
{
	return sign_extend32(a - b, IF2004_COUNTER_BITS - 1);
}

void if2004_shots_add(struct if2004_shots *shots, unsigned int sensor,
		      const struct if2004_layout *layout, u32 delay_min_us, u32 delay_max_us)
{
	const struct if2004_units *units = layout->model->units;
	struct if2004_lane *lane = &shots->lanes[sensor];

	if2004_decoder_init(&lane->decoder, layout);
	lane->delay_min_us = delay_min_us;
	lane->delay_max_us = delay_max_us;
	if (units && layout->place[IF2004_TIME]) {
		lane->clock.fine_tick = (u64)units->tick_ns << IF2004_FINE_SHIFT;
		lane->clock.mask = layout->place[IF2004_TIME_HIGH] ? U32_MAX :
								     BIT(units->time_bits) - 1;
	}

	shots->sensors |= BIT(sensor);
	if (if2004_has_counter(&lane->decoder))
		shots->counted |= BIT(sensor);
	shots->rest_us = max(shots->rest_us, delay_max_us + IF2004_REST_MARGIN_US);
}

/* After the sensors have been added. With @paced, the latched inputs are beats. */
void if2004_shots_start(struct if2004_shots *shots, bool paced, bool with_inputs)
{
	shots->paced = paced;
	shots->with_inputs = with_inputs;
	shots->sources = shots->sensors | (paced || with_inputs) << IF2004_SOURCE_INPUTS;
	shots->clock.mask = U16_MAX;

	for (unsigned int i = 0; i < IF2004_SOURCES; i++) {
		shots->lanes[i].head = shots->lanes[i].queue;
		shots->lanes[i].tail = shots->lanes[i].queue;
	}
}

static u64 if2004_periods(const struct if2004_shots *shots, u32 us)
{
	if (!shots->clock.fine_tick)
		return 0;

	return div64_u64((u64)us * NSEC_PER_USEC << IF2004_FINE_SHIFT, shots->clock.fine_tick);
}

static void if2004_bound_lag(const struct if2004_shots *shots, struct if2004_lane *lane)
{
	u64 least = if2004_periods(shots, lane->delay_min_us);
	u64 most = if2004_periods(shots, lane->delay_max_us);

	lane->lag_min = min_t(u64, least, IF2004_LAG_MAX);
	lane->lag_max = min_t(u64, most, IF2004_LAG_MAX);
	lane->lag = lane->lag_min;
	if (least > IF2004_LAG_MAX)
		lane->trust = IF2004_UNALIGNED;
	else
		lane->trust = least == most ? IF2004_ALIGNED : IF2004_ASSUMED;
}

/* Bytes have come again, of which none is from before @beat. */
static void if2004_begin_flow(struct if2004_shots *shots, u16 beat)
{
	bool resuming = shots->flow == IF2004_FLOW_RESUMING;
	unsigned int i;

	shots->began = shots->flow;
	shots->flow = IF2004_FLOW_FLOWING;
	shots->surveyed &= resuming;
	shots->crowded &= resuming;
	if (!shots->paced)
		return;

	/* Under a running timer, blocks of earlier shots are still to come. */
	shots->unseen = shots->began == IF2004_FLOW_RESTED ? 0 : IF2004_LAG_MAX + 1;
	shots->shot = beat + 1 - shots->unseen;
	shots->clock.count = beat;
	if (shots->fine_period)
		shots->clock.fine_tick = shots->fine_period;

	if2004_for_each(i, shots->sources) {
		shots->lanes[i].last = shots->shot - S16_MAX;
		if (!shots->surveyed)
			if2004_bound_lag(shots, &shots->lanes[i]);
	}
}

/* Without beats, a pause parts two shots if it is most of the time between them. */
static u32 if2004_pause_us(const struct if2004_shots *shots)
{
	u32 pause_us = shots->rest_us;
	unsigned int i;

	if2004_for_each(i, shots->sensors) {
		u32 interval_us = shots->lanes[i].interval_us;

		if (interval_us)
			pause_us = min(pause_us, max(interval_us / 2, IF2004_PAUSE_MIN_US));
	}

	return pause_us;
}

static void if2004_hear_no_lane(struct if2004_shots *shots, unsigned int span_us)
{
	unsigned int i;

	shots->quiet_us = min(shots->quiet_us + span_us, shots->rest_us);
	if (shots->quiet_us == shots->rest_us) {
		shots->flow = IF2004_FLOW_RESTED;
		if2004_for_each(i, shots->sensors) {
			shots->lanes[i].found_us = 0;
			shots->lanes[i].interval_us = 0;
		}
	} else if (shots->quiet_us >= if2004_pause_us(shots)) {
		shots->flow = IF2004_FLOW_PAUSED;
	}
}

/* Without beats, the new blocks from @from on get their sensor's time, or that of their arrival. */
static void if2004_time_blocks(struct if2004_shots *shots, struct if2004_lane *lane,
			       struct if2004_block *from, unsigned int span_us)
{
	u32 heard_us = div_u64(lane->heard_ns, NSEC_PER_USEC) - lane->delay_min_us;
	u32 fine_step = (span_us << IF2004_FINE_SHIFT) / (u32)(lane->tail - from), fine_age = 0;
	bool seen = false;

	lane->interval_us = lane->found_us ? shots->now_us - lane->found_us : 0;
	lane->found_us = shots->now_us;

	for (struct if2004_block *block = lane->tail; block-- > from; fine_age += fine_step) {
		u32 count = block->extra[IF2004_TIME];
		u64 age_ns;

		block->time_us = heard_us - (fine_age >> IF2004_FINE_SHIFT);
		if (!lane->clock.mask || !if2004_is_whole(block))
			continue;

		if (!seen)
			if2004_clock_see(&lane->clock, count, lane->heard_ns);
		seen = true;

		/* Otherwise the sensor has restarted since. */
		age_ns = lane->heard_ns - if2004_clock_time(&lane->clock, count);
		if (age_ns <= NSEC_PER_SEC)
			block->time_us = heard_us - (u32)age_ns / NSEC_PER_USEC;
	}
}

static void if2004_fill_lane(struct if2004_shots *shots, const struct if2004_batch *batch,
			     unsigned int source)
{
	bool pause = shots->flow == IF2004_FLOW_PAUSED || shots->flow == IF2004_FLOW_RESTED;
	struct if2004_lane *lane = &shots->lanes[source];
	struct if2004_block *from = lane->queue + if2004_waiting(lane);

	memmove(lane->queue, lane->head, if2004_waiting(lane) * sizeof(*lane->head));
	lane->head = lane->queue;
	lane->tail = from + if2004_decode_blocks(&lane->decoder, batch, source, pause, from);
	lane->latest = lane->tail > from ? lane->tail[-1].sample : if2004_no_sample(IF2004_SILENT);

	if (batch->count[source])
		lane->heard_ns = batch->arrived_ns;
	if (!shots->paced && lane->tail > from)
		if2004_time_blocks(shots, lane, from, batch->span_us);
}

/* Drop a transfer. Return whether that is the start of a gap. */
static bool if2004_cut(struct if2004_shots *shots, enum if2004_flow flow)
{
	bool news = shots->flow > IF2004_FLOW_RESUMING;
	unsigned int i;

	if (news || flow == IF2004_FLOW_JOINING)
		shots->flow = flow;
	shots->quiet_us = 0;

	if2004_for_each(i, shots->sensors) {
		if2004_decoder_cut(&shots->lanes[i].decoder);
		shots->lanes[i].latest = if2004_no_sample(IF2004_SILENT);
	}

	return news;
}

/**
 * if2004_shots_feed() - take a transfer; if2004_shots_next() then has to be drained
 * @shots: the state of the capture
 * @batch: the transfer, from a timed demux if there are beats
 * @fine_period: the time between those, shifted by IF2004_FINE_SHIFT, or 0 while none come
 *
 * Return: whether a gap follows the scans that can be had now.
 */
bool if2004_shots_feed(struct if2004_shots *shots, const struct if2004_batch *batch,
		       u64 fine_period)
{
	bool retimed = fine_period && fine_period != shots->fine_period, heard = false;
	unsigned int i, beats = batch->count[IF2004_SOURCE_INPUTS];

	shots->now_ns = batch->arrived_ns;
	shots->now_us += batch->span_us;
	if (retimed && shots->flow == IF2004_FLOW_FLOWING)
		return if2004_cut(shots, IF2004_FLOW_JOINING);
	if (batch->events[IF2004_SOURCE_INPUTS] & (IF2004_RX_CUT | IF2004_RX_SUSPECT))
		return if2004_cut(shots, IF2004_FLOW_RESUMING);

	if (retimed || shots->flow <= IF2004_FLOW_RESUMING)
		shots->clock.ns = 0;
	shots->surveyed &= !retimed;
	shots->fine_period = fine_period;
	/* No shot is under way if the timer has stood still from the start. */
	if (shots->paced && !fine_period && !shots->clock.fine_tick &&
	    shots->flow == IF2004_FLOW_JOINING)
		shots->flow = IF2004_FLOW_RESTED;

	if2004_for_each(i, shots->sources)
		heard |= batch->count[i];
	if (heard && shots->flow != IF2004_FLOW_FLOWING)
		if2004_begin_flow(shots, batch->beat);
	if (heard)
		shots->quiet_us = 0;
	else
		if2004_hear_no_lane(shots, batch->span_us);

	if (shots->paced && beats)
		if2004_clock_see(&shots->clock, batch->beat + beats, batch->arrived_ns);

	if2004_for_each(i, shots->sources)
		if2004_fill_lane(shots, batch, i);

	return false;
}

/* With beats */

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
		if (run->blocks[i]) {
			lags = max(lags, shots->lanes[i].trust);
			empty = false;
		} else if (!partial && shots->sensors & ~shots->counted & BIT(i)) {
			shots->lost++;
		}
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

/* Return whether anything was done; that may have made no scan. */
static bool if2004_step_by_beats(struct if2004_shots *shots, bool urgent, struct if2004_run *run)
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

/* Without beats */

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

static bool if2004_step_by_pauses(struct if2004_shots *shots, bool urgent, struct if2004_run *run)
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

/* Get the next scans, if any can be had. Their blocks last until the next transfer. */
bool if2004_shots_next(struct if2004_shots *shots, struct if2004_run *run)
{
	do {
		unsigned int i, most = 0;
		bool urgent;

		if2004_for_each(i, shots->sources)
			most = max(most, if2004_waiting(&shots->lanes[i]));
		if (!most)
			return false;

		*run = (struct if2004_run){ };
		urgent = shots->flow != IF2004_FLOW_FLOWING || most >= IF2004_BACKLOG;
		if (!(shots->paced ? if2004_step_by_beats(shots, urgent, run) :
				     if2004_step_by_pauses(shots, urgent, run)))
			return false;
	} while (!run->count);

	run->time_ns = max(run->time_ns, shots->last_ns + 1);
	shots->last_ns = run->time_ns + ((run->count - 1) * run->fine_step >> IF2004_FINE_SHIFT);
	return true;
}
