// SPDX-License-Identifier: GPL-2.0-only
/*
 * INFICON Spot: following the measuring cycle on RDY/.
 *
 *   sensor  | measure | window | measure | window | measure | window |
 *   RDY/    _____/^^^^\__/^^^^^^^^^^^^^^^\____/^^^^^^^^^^^^^\____/^^^^
 *   SPI          release  discard          sample             sample
 *   phase   IDLE | RELEASED | IN_STEP
 *
 * RDY/ falls at the end of a measurement and stays low until the next chip
 * select, so after a pause there is no edge to wait for. The driver releases
 * the line with a status read. That spoils the measurement under way, whose
 * result is discarded; from then on every read falls inside a window.
 *
 * Captures, set points and single reads share those reads. While none of them is
 * waiting, the interrupt is off and no timer runs.
 */

#include <linux/cleanup.h>
#include <linux/completion.h>
#include <linux/devm-helpers.h>
#include <linux/gpio/consumer.h>
#include <linux/interrupt.h>
#include <linux/jiffies.h>

#include "spot.h"

#define SPOT_WATCHDOG_US	(50 * USEC_PER_MSEC)
/* A result that has waited for this many cycles has lost its interrupt. */
#define SPOT_STALL_CYCLES	2

/**
 * struct spot_request - a single read, on its caller's stack
 * @node: in &spot_rdy.requests until it is answered
 * @done: completed with the answer
 * @channel: what to read
 * @mean: collects the results
 * @tries: what it has waited for
 * @err: the answer: 0 or an error
 */
struct spot_request {
	struct list_head node;
	struct completion done;
	enum spot_channel channel;
	struct spot_mean *mean;
	struct spot_tries tries;
	int err;
};

/* Give @request the last sample, or else @err. Return whether it needs no further cycle. */
static bool spot_rdy_serve(struct spot *st, struct spot_request *request, int err)
{
	if (!err || spot_only_cycle_failed(st, err)) {
		if (!spot_mean_add(request->mean, &st->rdy.sample, 1))
			return false;
		if (request->mean->valid)
			err = 0;
	}
	if (err && spot_may_retry(st, &request->tries, err))
		return false;

	request->err = err == -EAGAIN ? -ENODATA : err;

	return true;
}

static void spot_rdy_answer(struct spot *st, int err)
{
	struct spot_request *request, *next;

	if (err)
		st->rdy.sample.channels = 0;

	list_for_each_entry_safe(request, next, &st->rdy.requests, node) {
		if (spot_rdy_serve(st, request, err)) {
			list_del_init(&request->node);
			complete(&request->done);
		}
	}
}

/* Have the watchdog carry out the reset that is due, or else look in after a while. */
static void spot_rdy_watch(struct spot *st)
{
	u32 delay_us = max_t(u32, spot_longest_cycle_us(st), SPOT_WATCHDOG_US);

	if (st->state == SPOT_STATE_ABSENT && list_empty(&st->rdy.requests))
		delay_us = SPOT_SILENCE_MS * USEC_PER_MSEC;
	else if (spot_needs_reset(st))
		delay_us = 0;

	mod_delayed_work(system_long_wq, &st->rdy.watchdog, usecs_to_jiffies(delay_us));
}

/* Read the status alone, which lets RDY/ rise, and so enter @phase. */
static void spot_rdy_release(struct spot *st, enum spot_phase phase)
{
	int ret;

	st->rdy.phase = phase;
	st->rdy.sample.channels = 0;
	ret = spot_read_sample(st, &st->rdy.sample);
	if (ret)
		spot_rdy_answer(st, ret);
}

/* Which channels are wanted of every cycle? */
static unsigned long spot_rdy_streamed(struct spot *st)
{
	return st->capture | st->watched;
}

static bool spot_rdy_is_needed(struct spot *st)
{
	return st->state != SPOT_STATE_ASLEEP &&
	       (spot_rdy_streamed(st) || !list_empty(&st->rdy.requests));
}

static bool spot_rdy_is_asserted(struct spot *st)
{
	return gpiod_get_value_cansleep(st->rdy.gpio) > 0;
}

/* A single read gets its try even on a failing bus. */
static bool spot_rdy_is_resting(struct spot *st)
{
	return spot_bus_is_resting(st) && list_empty(&st->rdy.requests);
}

/* Start or stop listening, after a change to what is wanted or to the power. */
void spot_rdy_update(struct spot *st)
{
	struct spot_rdy *rdy = &st->rdy;

	lockdep_assert_held(&st->lock);

	if (st->state == SPOT_STATE_ASLEEP)
		spot_rdy_answer(st, -ENODEV);
	if (st->state == SPOT_STATE_ASLEEP || !spot_rdy_streamed(st))
		rdy->captured = 0;

	if (rdy->phase == SPOT_PHASE_IDLE && spot_rdy_is_needed(st)) {
		rdy->phase = SPOT_PHASE_RELEASED;
		rdy->heard = ktime_get();
		/* First, or the edge that follows the release could be lost. */
		enable_irq(rdy->irq);
		if (!spot_needs_reset(st))
			spot_rdy_release(st, SPOT_PHASE_RELEASED);
		spot_rdy_watch(st);
	}

	/* The release may just have failed the only request. */
	if (rdy->phase != SPOT_PHASE_IDLE && !spot_rdy_is_needed(st)) {
		rdy->phase = SPOT_PHASE_IDLE;
		/* Neither may be waited for, since both take the lock. */
		disable_irq_nosync(rdy->irq);
		cancel_delayed_work(&rdy->watchdog);
	}
}

/* Return how many cycles have gone unseen before @edge. */
static u64 spot_rdy_missed(struct spot *st, ktime_t edge)
{
	struct spot_rdy *rdy = &st->rdy;
	ktime_t previous = rdy->captured;

	rdy->captured = edge;
	if (previous)
		return spot_count_missed(&rdy->period_ns, st->cycle_us, edge - previous);

	rdy->period_ns = 0;

	return 0;
}

/* What was read is not of @edge if the next may have come, or if this was a false one. */
static bool spot_rdy_has_strayed(struct spot *st, ktime_t edge)
{
	return ktime_get() - edge >= spot_shortest_cycle_ns(st->cycle_us) ||
	       spot_rdy_is_asserted(st);
}

static u64 spot_rdy_sample(struct spot *st, ktime_t edge)
{
	struct spot_rdy *rdy = &st->rdy;
	struct spot_request *request;
	u64 missed;
	bool lost;
	int ret;

	rdy->sample.channels = spot_rdy_streamed(st);
	list_for_each_entry(request, &rdy->requests, node)
		rdy->sample.channels |= BIT(request->channel);

	/* A fast sensor's window has no room for reading a whole scan twice. */
	ret = spot_measure(st, &rdy->sample, !st->capture);
	if (!spot_rdy_streamed(st)) {
		spot_rdy_answer(st, ret);
		return 0;
	}

	lost = ret ? ret == -EBADMSG : spot_rdy_has_strayed(st, edge);
	spot_rdy_answer(st, lost && !ret ? -EAGAIN : ret);
	missed = spot_rdy_missed(st, edge);
	if (missed || lost)
		sensor_count_add(&st->health, SENSOR_LOST, missed + lost);

	return missed + 1;
}

/*
 * RDY/ fell at @edge. If that has put a cycle for the capture and the set points
 * in rdy.sample, valid or not, return how many have passed since the last. Else 0.
 */
u64 spot_rdy_cycle(struct spot *st, ktime_t edge)
{
	u64 cycles = 0;

	/* The line is high after a glitch, and for an edge that enable_irq() replayed. */
	if (st->rdy.phase == SPOT_PHASE_IDLE || spot_needs_reset(st) || !spot_rdy_is_asserted(st))
		return 0;

	st->state = SPOT_STATE_RUNNING;
	st->rdy.heard = edge;
	if (spot_rdy_is_resting(st))
		return 0;

	if (st->rdy.phase == SPOT_PHASE_RELEASED)
		spot_rdy_release(st, SPOT_PHASE_IN_STEP);
	else
		cycles = spot_rdy_sample(st, edge);

	if (spot_needs_reset(st))
		spot_rdy_watch(st);
	spot_rdy_update(st);

	return cycles;
}

static void spot_rdy_check_silence(struct spot *st)
{
	s64 silent_us = ktime_us_delta(ktime_get(), st->rdy.heard);
	u32 limit_us = spot_silence_us(st);

	if (silent_us >= limit_us) {
		st->state = SPOT_STATE_STOPPED;
		WRITE_ONCE(st->status, SPOT_NO_STATUS);
		sensor_count(&st->health, SENSOR_TIMEOUT);
		sensor_fault(&st->health, -ETIMEDOUT,
			     "no edge on RDY/ for %lu ms; if it is not wired, drop rdy-gpios (no_rdy)",
			     limit_us / USEC_PER_MSEC);
		spot_rdy_answer(st, -ETIMEDOUT);
	} else if (silent_us >= SPOT_STALL_CYCLES * spot_longest_cycle_us(st) &&
		   !spot_rdy_is_resting(st) && spot_rdy_is_asserted(st)) {
		sensor_count(&st->health, SENSOR_RETRY);
		spot_rdy_release(st, SPOT_PHASE_RELEASED);
	}
}

static void spot_rdy_watchdog(struct work_struct *work)
{
	struct spot *st = container_of(to_delayed_work(work), struct spot, rdy.watchdog);

	guard(mutex)(&st->lock);

	if (st->rdy.phase == SPOT_PHASE_IDLE)
		return;

	if (spot_needs_reset(st)) {
		int ret = spot_reset(st);

		st->rdy.heard = ktime_get();
		if (ret)
			spot_rdy_answer(st, ret);
		else
			spot_rdy_release(st, SPOT_PHASE_RELEASED);
	} else {
		spot_rdy_check_silence(st);
	}

	spot_rdy_watch(st);
	spot_rdy_update(st);
}

/* Wait, without the lock, until @mean is complete. */
int spot_rdy_read(struct spot *st, enum spot_channel channel, struct spot_mean *mean)
{
	struct spot_request request = {
		.done = COMPLETION_INITIALIZER_ONSTACK(request.done),
		.channel = channel,
		.mean = mean,
		.err = -ERESTARTSYS,
	};

	list_add_tail(&request.node, &st->rdy.requests);
	spot_rdy_update(st);

	/* The watchdog sees to it that an answer comes. */
	mutex_unlock(&st->lock);
	wait_for_completion_interruptible(&request.done);
	mutex_lock(&st->lock);

	list_del(&request.node);
	spot_rdy_update(st);

	return request.err;
}

/* Find out whether RDY/ is wired. */
int spot_rdy_init(struct spot *st)
{
	struct device *dev = &st->spi->dev;
	struct spot_rdy *rdy = &st->rdy;

	rdy->gpio = devm_gpiod_get_optional(dev, "rdy", GPIOD_IN);
	if (rdy->gpio == ERR_PTR(-EBUSY))
		return dev_err_probe(dev, -EBUSY,
				     "rdy-gpios is taken; each sensor needs its own rdy_pin, or no_rdy\n");
	if (IS_ERR(rdy->gpio))
		return dev_err_probe(dev, PTR_ERR(rdy->gpio), "cannot get rdy-gpios\n");
	if (!rdy->gpio)
		return 0;

	rdy->irq = gpiod_to_irq(rdy->gpio);
	if (rdy->irq < 0)
		return dev_err_probe(dev, rdy->irq, "rdy-gpios has no interrupt\n");

	INIT_LIST_HEAD(&rdy->requests);

	return devm_delayed_work_autocancel(dev, &rdy->watchdog, spot_rdy_watchdog);
}
