// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: queueing several sensors' blocks, until they make shots */

#include <linux/string.h>
#include <linux/time64.h>

#include "if2004-lanes-proto.h"

/* A shorter pause may be the bridge's own. */
#define IF2004_PAUSE_MIN_US	3000U
#define IF2004_REST_MARGIN_US	5000

/* Two clocks are taken to be within 1 / 2^12, or 244 ppm, of each other. */
#define IF2004_DRIFT_SHIFT	12
/* A clock has lost counts if it is behind by more than USB explains, for longer than a backlog. */
#define IF2004_BEHIND_NS	(3 * NSEC_PER_MSEC)
#define IF2004_BEHIND_TIMES	40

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
