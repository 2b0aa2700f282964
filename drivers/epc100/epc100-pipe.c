// SPDX-License-Identifier: GPL-2.0-only
/*
 * ESPROS epc100: the scan pipeline.
 *
 * Every SCAN moves all active elements on by one step. With two settling periods:
 *
 *   frame     n      n+1     n+2     n+3     n+4      n+5
 *   element   wakes  settles opens   closes  answers
 *   reply                                    early    late
 *
 * The datasheet leaves open whether the result is shifted out early or late. Both
 * are accepted, if the reply carries the element's address. At any other time the
 * same reply is not this scan's result, and counts as damage.
 */

#include <linux/bitmap.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "epc100-pipe.h"

/* Frames from a SCAN to the last one that can bring its result */
unsigned int epc100_pipe_depth(unsigned int settling_periods)
{
	return settling_periods + 3;
}

/* Frames in a sweep. An element that is named again too soon never closes its window. */
unsigned int epc100_pipe_turns(unsigned int num_beams, unsigned int settling_periods)
{
	return max(num_beams, epc100_pipe_depth(settling_periods));
}

/* Keep in @sweep only the results, and the light, that the @next one has too. */
void epc100_sweep_merge(struct epc100_sweep *sweep, const struct epc100_sweep *next)
{
	bitmap_and(sweep->answered, sweep->answered, next->answered, EPC100_BITMAP_BITS);
	bitmap_and(sweep->normal, sweep->normal, next->normal, EPC100_BITMAP_BITS);
	bitmap_and(sweep->high, sweep->high, next->high, EPC100_BITMAP_BITS);
	bitmap_or(sweep->voided, sweep->voided, next->voided, EPC100_BITMAP_BITS);
	sweep->damaged += next->damaged;
}

void epc100_pipe_start(struct epc100_pipe *pipe, const unsigned long *beams, u16 first, u16 last,
		       unsigned int settling_periods, bool repeat)
{
	pipe->beams = beams;
	pipe->first = first;
	pipe->last = last;
	pipe->lag = epc100_pipe_depth(settling_periods) - 1;
	pipe->repeat = repeat;
	pipe->next = first;
	memset(pipe->sent, 0, sizeof(pipe->sent));
	memset(pipe->waiting, 0, sizeof(pipe->waiting));
	memset(&pipe->sweeps[pipe->filling], 0, sizeof(*pipe->sweeps));
}

/* Return the address for the next SCAN, whose reply has to go to epc100_pipe_reply(). */
u16 epc100_pipe_next(struct epc100_pipe *pipe)
{
	unsigned int slot = ++pipe->frame % EPC100_PIPE_HISTORY;
	bool between = pipe->next > pipe->last;
	bool rested = pipe->next - pipe->first > pipe->lag;
	u16 beam;

	if (between && rested && pipe->repeat) {
		pipe->next = pipe->first;
		between = false;
	}

	beam = between ? 0 : pipe->next;
	if (!between || !rested)
		pipe->next++;

	pipe->sweeps[pipe->filling].frames++;
	pipe->waiting[slot] = beam;
	pipe->sent[slot] = test_bit(beam, pipe->beams) ? beam : 0;

	return pipe->sent[slot];
}

/* The last SCAN came so late that the window which it closed was open for too long. */
void epc100_pipe_doubt_window(struct epc100_pipe *pipe)
{
	__set_bit(pipe->sent[(pipe->frame - pipe->lag + 1) % EPC100_PIPE_HISTORY], pipe->doubted);
}

/* No scan that is under way can be trusted, light or dark. Their results count as damage. */
void epc100_pipe_disown(struct epc100_pipe *pipe)
{
	memset(pipe->sent, 0, sizeof(pipe->sent));
}

/* Give the beam in @slot its verdict. Return the sweep if that completes it. */
static struct epc100_sweep *epc100_pipe_settle(struct epc100_pipe *pipe, unsigned int slot,
					       const struct epc100_result *result)
{
	struct epc100_sweep *sweep = &pipe->sweeps[pipe->filling];
	u16 beam = pipe->waiting[slot];

	pipe->waiting[slot] = 0;

	if (result && __test_and_clear_bit(beam, pipe->doubted) && result->normal) {
		__set_bit(beam, sweep->voided);
	} else if (result) {
		__set_bit(beam, sweep->answered);
		__assign_bit(beam, sweep->normal, result->normal);
		__assign_bit(beam, sweep->high, result->high);
		sweep->time[beam] = result->time;
		sweep->pulses += result->normal;
		sweep->time_sum += result->normal ? result->time : 0;
	}

	if (beam != pipe->last)
		return NULL;

	pipe->filling ^= 1;
	memset(&pipe->sweeps[pipe->filling], 0, sizeof(*sweep));

	return sweep;
}

/**
 * epc100_pipe_reply() - account for what came back during a SCAN
 * @pipe: the pipeline
 * @reply: EPC100_REPLY_LEN bytes, or NULL if the transfer failed
 *
 * Return: the sweep that is now complete, valid until the next one is, or NULL.
 */
struct epc100_sweep *epc100_pipe_reply(struct epc100_pipe *pipe, const u8 *reply)
{
	unsigned int early = (pipe->frame - pipe->lag) % EPC100_PIPE_HISTORY;
	unsigned int late = (pipe->frame - pipe->lag - 1) % EPC100_PIPE_HISTORY;
	struct epc100_sweep *late_done = NULL, *early_done = NULL;
	bool is_early, is_late;
	struct epc100_result result;
	int ret;

	ret = reply ? epc100_decode_scan(reply, &result) : -EBADMSG;
	is_late = !ret && pipe->waiting[late] && result.address == pipe->sent[late];
	is_early = !ret && pipe->waiting[early] && result.address == pipe->sent[early];

	if (!is_late && !is_early && ret != -ETIMEDOUT)
		pipe->sweeps[pipe->filling].damaged++;

	if (pipe->waiting[late])
		late_done = epc100_pipe_settle(pipe, late, is_late ? &result : NULL);
	if (is_early)
		early_done = epc100_pipe_settle(pipe, early, &result);

	return early_done ? early_done : late_done;
}

/* Name no more elements. The caller goes on until the pipeline is empty. */
void epc100_pipe_stop(struct epc100_pipe *pipe)
{
	pipe->repeat = false;
	pipe->next = pipe->last + 1;
}

bool epc100_pipe_is_empty(const struct epc100_pipe *pipe)
{
	return !memchr_inv(pipe->waiting, 0, sizeof(pipe->waiting));
}
