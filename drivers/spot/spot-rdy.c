// SPDX-License-Identifier: GPL-2.0-only
/*
 * INFICON Spot: following the measuring cycle on RDY/.
 *
 *   sensor  | measure | window | measure | window | measure | window |
 *   RDY/    _____/^^^^\__/^^^^^^^^^^^^^^^\____/^^^^^^^^^^^^^\____/^^^^
 *   SPI          release  discard          sample             sample
 *
 * RDY/ falls at the end of a measurement and stays low until the next chip
 * select, so after a pause there is no edge to wait for. The driver releases
 * the line with a status read. That spoils the measurement under way, whose
 * result is discarded; from then on every read falls inside a window.
 *
 * Captures and single reads share those reads. While neither is waiting, the
 * interrupt is off and no timer runs.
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

/* How often a single read tries again before it reports the error */
#define SPOT_RETRIES_DISTURBED	8
#define SPOT_RETRIES_RESET	1

/**
 * struct spot_request - a single read, on its caller's stack
 * @node: in &spot_rdy.requests until it is answered
 * @done: completed with the answer
 * @channel: what to read
 * @retries: how many disturbed cycles it has let pass
 * @resets: how many resets it has waited for
 * @err: the answer: 0 or an error
 * @value: the result, if @err is 0
 */
struct spot_request {
	struct list_head node;
	struct completion done;
	enum spot_channel channel;
	unsigned int retries;
	unsigned int resets;
	int err;
	s32 value;
};

static void spot_rdy_answer(struct spot_request *request, int err)
{
	request->err = err;
	list_del_init(&request->node);
	complete(&request->done);
}

static void spot_rdy_fail_all(struct spot *st, int err)
{
	struct spot_request *request, *next;

	list_for_each_entry_safe(request, next, &st->rdy.requests, node)
		spot_rdy_answer(request, err);
}

/* A cycle gave @err. Keep those requests waiting for which another may go better. */
static void spot_rdy_retry_or_fail(struct spot *st, int err)
{
	bool disturbed = err == -ENODATA && spot_is_disturbed(st, st->status);
	struct spot_request *request, *next;

	st->rdy.latest.channels = 0;

	list_for_each_entry_safe(request, next, &st->rdy.requests, node) {
		if (st->reset ? request->resets++ < SPOT_RETRIES_RESET :
				disturbed && request->retries++ < SPOT_RETRIES_DISTURBED)
			sensor_count(&st->health, SENSOR_RETRY);
		else
			spot_rdy_answer(request, err);
	}
}

static void spot_rdy_schedule(struct spot *st, unsigned int delay_us)
{
	mod_delayed_work(system_long_wq, &st->rdy.watchdog, usecs_to_jiffies(delay_us));
}

/* Have the watchdog carry out the reset that is due, or else look in after a while. */
static void spot_rdy_watch(struct spot *st)
{
	unsigned int interval_us = max_t(u32, spot_longest_cycle_us(st), SPOT_WATCHDOG_US);

	spot_rdy_schedule(st, st->reset ? 0 : interval_us);
}

/* Read the status alone, which lets RDY/ rise. With @judge, act on a crash that it shows. */
static void spot_rdy_acknowledge(struct spot *st, bool judge)
{
	struct spot_sample sample;
	int ret;

	ret = spot_bus_read(st, 0, &sample);
	if (!ret && judge)
		ret = spot_check_status(st, sample.status);
	if (ret)
		spot_rdy_retry_or_fail(st, ret);
}

/* Let RDY/ rise at an unknown point of the cycle. */
static void spot_rdy_release(struct spot *st)
{
	st->rdy.discard = true;
	st->rdy.latest.channels = 0;
	spot_rdy_acknowledge(st, !spot_is_starting(st));
}

/* A single read gets its try even on a failing bus. */
static bool spot_rdy_is_resting(struct spot *st)
{
	return spot_bus_is_resting(st) && list_empty(&st->rdy.requests);
}

static bool spot_rdy_is_needed(struct spot *st)
{
	return !st->suspended && (st->capture || !list_empty(&st->rdy.requests));
}

/**
 * spot_rdy_update() - start or stop listening to RDY/
 * @st: the sensor, locked
 *
 * Call this after a change to the capture, the requests or the power.
 */
void spot_rdy_update(struct spot *st)
{
	struct spot_rdy *rdy = &st->rdy;

	lockdep_assert_held(&st->lock);

	if (!rdy->gpio)
		return;

	if (st->suspended)
		spot_rdy_fail_all(st, -EBUSY);
	if (st->suspended || !st->capture) {
		rdy->captured = 0;
		rdy->latest.channels = 0;
	}

	if (!rdy->listening && spot_rdy_is_needed(st)) {
		rdy->listening = true;
		rdy->heard = ktime_get();
		/* First, or the edge that follows the release could be lost. */
		enable_irq(rdy->irq);
		if (!st->reset)
			spot_rdy_release(st);
		spot_rdy_watch(st);
	}

	/* The release may just have failed the only request. */
	if (rdy->listening && !spot_rdy_is_needed(st)) {
		rdy->listening = false;
		/* Neither may be waited for, since both take the lock. */
		disable_irq_nosync(rdy->irq);
		cancel_delayed_work(&rdy->watchdog);
	}
}

static void spot_rdy_count_missed(struct spot *st, ktime_t edge)
{
	struct spot_rdy *rdy = &st->rdy;
	u64 missed = 0;

	if (rdy->captured)
		missed = spot_cadence_missed(&rdy->cadence, ktime_sub(edge, rdy->captured));
	else
		spot_cadence_init(&rdy->cadence, st->cycle_us);

	if (missed)
		sensor_count_add(&st->health, SENSOR_LOST, missed);
	rdy->captured = edge;
}

static void spot_rdy_sample(struct spot *st, ktime_t edge, s64 timestamp)
{
	struct spot_rdy *rdy = &st->rdy;
	unsigned long channels = st->capture;
	struct spot_request *request, *next;
	struct spot_sample sample;
	int ret;

	list_for_each_entry(request, &rdy->requests, node)
		channels |= BIT(request->channel);

	ret = spot_measure(st, channels, &sample);

	if (st->capture)
		spot_rdy_count_missed(st, edge);
	if (ret) {
		spot_rdy_retry_or_fail(st, ret);
		return;
	}

	list_for_each_entry_safe(request, next, &rdy->requests, node) {
		request->value = sample.value[request->channel];
		spot_rdy_answer(request, 0);
	}

	if (!st->capture)
		return;

	rdy->latest = sample;

	/* A whole cycle late, the results are no longer those of this edge. */
	if (ktime_sub(ktime_get(), edge) >= rdy->cadence.period_ns)
		sensor_count(&st->health, SENSOR_LOST);
	else
		spot_push(st, &sample, timestamp);
}

static void spot_rdy_stamp(struct spot *st)
{
	atomic64_set(&st->rdy.edge_stamp, st->sink->now(st));
	atomic64_set(&st->rdy.edge_time, ktime_get());
}

static bool spot_rdy_is_asserted(struct spot *st)
{
	return gpiod_get_value_cansleep(st->rdy.gpio) > 0;
}

static irqreturn_t spot_rdy_edge(int irq, void *data)
{
	struct spot *st = data;

	WRITE_ONCE(st->rdy.has_hardirq, true);
	spot_rdy_stamp(st);

	/* Our thread goes first: the trigger's other users may want the same bus. */
	irq_wake_thread(irq, st);
	if (READ_ONCE(st->capture))
		st->sink->edge(st);

	return IRQ_HANDLED;
}

static irqreturn_t spot_rdy_thread(int irq, void *data)
{
	struct spot *st = data;
	struct spot_rdy *rdy = &st->rdy;

	if (!READ_ONCE(rdy->has_hardirq))
		spot_rdy_stamp(st);

	guard(mutex)(&st->lock);

	/* The line is high after a glitch, and for an edge that enable_irq() replayed. */
	if (!rdy->listening || st->reset || !spot_rdy_is_asserted(st))
		return IRQ_HANDLED;

	st->reset_at = 0;
	rdy->heard = atomic64_read(&rdy->edge_time);
	if (spot_rdy_is_resting(st))
		return IRQ_HANDLED;

	if (rdy->discard) {
		rdy->discard = false;
		spot_rdy_acknowledge(st, true);
	} else {
		spot_rdy_sample(st, rdy->heard, atomic64_read(&rdy->edge_stamp));
	}

	if (st->reset)
		spot_rdy_watch(st);
	spot_rdy_update(st);

	return IRQ_HANDLED;
}

static void spot_rdy_check_silence(struct spot *st)
{
	s64 silent_us = ktime_us_delta(ktime_get(), st->rdy.heard);
	u32 cycle_us = spot_longest_cycle_us(st);
	u32 limit_us = spot_silence_us(st);

	if (silent_us >= limit_us) {
		sensor_count(&st->health, SENSOR_TIMEOUT);
		sensor_fault(&st->health, -ETIMEDOUT, "no edge on RDY/ for %lu ms",
			     limit_us / USEC_PER_MSEC);
		spot_request_reset(st, SPOT_RESET_FULL);
		spot_rdy_retry_or_fail(st, -ETIMEDOUT);
	} else if (silent_us >= SPOT_STALL_CYCLES * cycle_us && !spot_rdy_is_resting(st) &&
		   spot_rdy_is_asserted(st)) {
		sensor_count(&st->health, SENSOR_RETRY);
		spot_rdy_release(st);
	}
}

static void spot_rdy_watchdog(struct work_struct *work)
{
	struct spot *st = container_of(to_delayed_work(work), struct spot, rdy.watchdog);
	int ret = 0;

	guard(mutex)(&st->lock);

	if (!st->rdy.listening)
		return;

	if (!st->reset) {
		spot_rdy_check_silence(st);
	} else {
		ret = spot_do_reset(st);
		if (!ret) {
			st->rdy.heard = ktime_get();
			spot_rdy_release(st);
		}
	}

	if (ret) {
		spot_rdy_fail_all(st, ret);
		spot_rdy_schedule(st, SPOT_SILENCE_MS * USEC_PER_MSEC);
	} else {
		spot_rdy_watch(st);
	}
	spot_rdy_update(st);
}

/* Has the capture just read @channel? */
static bool spot_rdy_has_latest(struct spot *st, enum spot_channel channel)
{
	return (st->rdy.latest.channels & BIT(channel)) &&
	       ktime_us_delta(ktime_get(), st->rdy.heard) < spot_longest_cycle_us(st);
}

/* Get the capture's latest result, or else that of the next undisturbed cycle. */
int spot_rdy_read(struct spot *st, enum spot_channel channel, int *value)
{
	struct spot_request request = {
		.done = COMPLETION_INITIALIZER_ONSTACK(request.done),
		.channel = channel,
		.err = -ERESTARTSYS,
	};

	if (mutex_lock_interruptible(&st->lock))
		return -ERESTARTSYS;

	list_add_tail(&request.node, &st->rdy.requests);
	if (spot_rdy_has_latest(st, channel)) {
		request.value = st->rdy.latest.value[channel];
		spot_rdy_answer(&request, 0);
	}
	spot_rdy_update(st);
	mutex_unlock(&st->lock);

	/* The watchdog sees to it that an answer comes. */
	if (wait_for_completion_interruptible(&request.done)) {
		guard(mutex)(&st->lock);

		list_del(&request.node);
		spot_rdy_update(st);
	}

	*value = request.value;

	return request.err;
}

/* Find out whether RDY/ is wired. */
int spot_rdy_get(struct spot *st)
{
	struct device *dev = &st->spi->dev;
	struct spot_rdy *rdy = &st->rdy;

	rdy->gpio = devm_gpiod_get_optional(dev, "rdy", GPIOD_IN);
	if (IS_ERR(rdy->gpio))
		return dev_err_probe(dev, PTR_ERR(rdy->gpio), "cannot get rdy-gpios\n");
	if (!rdy->gpio)
		return 0;

	rdy->irq = gpiod_to_irq(rdy->gpio);
	if (rdy->irq < 0)
		return dev_err_probe(dev, rdy->irq, "rdy-gpios has no interrupt\n");

	return 0;
}

int spot_rdy_init(struct spot *st)
{
	struct device *dev = &st->spi->dev;
	struct spot_rdy *rdy = &st->rdy;
	unsigned long edge;
	int ret;

	INIT_LIST_HEAD(&rdy->requests);
	ret = devm_delayed_work_autocancel(dev, &rdy->watchdog, spot_rdy_watchdog);
	if (ret)
		return ret;

	/*
	 * IRQF_ONESHOT would mask the line until the thread is done, and some
	 * controllers forget an edge meanwhile. IRQF_NO_THREAD keeps the
	 * timestamp in the hard interrupt on PREEMPT_RT.
	 */
	edge = gpiod_is_active_low(rdy->gpio) ? IRQF_TRIGGER_FALLING : IRQF_TRIGGER_RISING;
	ret = devm_request_threaded_irq(dev, rdy->irq, spot_rdy_edge, spot_rdy_thread,
					edge | IRQF_NO_THREAD | IRQF_NO_AUTOEN, dev_name(dev), st);
	if (ret)
		return dev_err_probe(dev, ret, "cannot get the interrupt of rdy-gpios\n");

	return 0;
}
