// SPDX-License-Identifier: GPL-2.0-only
/*
 * INFICON Spot: reading cycle after cycle without RDY/.
 *
 * Nothing tells when a cycle ends, so a thread keeps the pace that the label
 * gives. It does so while a set point is enabled or a scan is under way. With no
 * trigger, one always is; a trigger begins one at once.
 */

#include <linux/bitops.h>
#include <linux/device.h>
#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/math64.h>
#include <linux/sched.h>

#include "spot.h"

/* May be called without the lock, which a reset holds for long. */
void spot_pace_trigger(struct spot *st)
{
	if (test_and_set_bit(0, &st->pace.triggered))
		sensor_count(&st->health, SENSOR_LOST);
	else
		wake_up_process(st->pace.thread);
}

/* Has a trigger come whose first cycle is still to be read? */
static bool spot_pace_is_called(struct spot *st)
{
	return st->capture && test_bit(0, &st->pace.triggered) && !st->mean.cycles &&
	       st->state != SPOT_STATE_ASLEEP;
}

/* A sample bears the time of its read, since a reset may have come before that. */
static void spot_pace_read(struct spot *st, bool scanning)
{
	struct spot_sample sample = { .channels = st->watched | (scanning ? st->capture : 0) };
	int ret = spot_bus_is_resting(st) ? -EBUSY : spot_poll(st, &sample, !scanning);
	u64 period_ns = (u64)spot_nominal_cycle_us(st) * NSEC_PER_USEC;
	s64 timestamp = iio_get_time_ns(st->indio_dev);
	u64 cycles;

	/* A repeated result is harmless to a set point, and a skipped one is not. */
	if (!scanning)
		period_ns = div_u64(period_ns, 100) * (100 - SPOT_CYCLE_SPREAD_PCT);
	cycles = 1 + div64_u64(ktime_get() - st->pace.due, period_ns);
	st->pace.due += cycles * period_ns;

	if (ret)
		sample.channels = 0;
	if (ret && ret != -ENODATA)
		sensor_count(&st->health, SENSOR_LOST);
	if (st->pace.endless || st->watched)
		sensor_count_add(&st->health, SENSOR_LOST, cycles - 1);

	spot_stream_judge(st, &sample, timestamp);
	if (scanning && spot_stream_collect(st, &sample, cycles, timestamp))
		clear_bit(0, &st->pace.triggered);
}

/* Read the sensor if that is due. Return when to look again, or KTIME_MAX. */
static ktime_t spot_pace_step(struct spot *st)
{
	struct spot_pace *pace = &st->pace;
	bool scanning = st->capture && (pace->endless || test_bit(0, &pace->triggered));

	if (st->state == SPOT_STATE_ASLEEP || !(scanning || st->watched))
		return KTIME_MAX;

	if (!pace->due || (scanning && spot_pace_is_called(st)))
		pace->due = ktime_get();
	if (!ktime_before(ktime_get(), pace->due))
		spot_pace_read(st, scanning);

	if (!pace->endless && !st->watched && !st->mean.cycles)
		return KTIME_MAX;
	if (st->state == SPOT_STATE_ABSENT)
		return ktime_add_ms(ktime_get(), SPOT_SILENCE_MS);

	return pace->due;
}

static int spot_pace_thread(void *data)
{
	struct spot *st = data;

	while (!kthread_should_stop()) {
		ktime_t next;
		bool called;

		mutex_lock(&st->lock);
		next = spot_pace_step(st);
		if (next == KTIME_MAX)
			st->pace.due = 0;
		/* From here on, no change and no trigger can slip past. */
		set_current_state(TASK_IDLE);
		called = spot_pace_is_called(st);
		mutex_unlock(&st->lock);

		if (!called && !kthread_should_stop())
			schedule_hrtimeout(next == KTIME_MAX ? NULL : &next, HRTIMER_MODE_ABS);
		__set_current_state(TASK_RUNNING);
	}

	return 0;
}

static void spot_pace_stop(void *thread)
{
	kthread_stop(thread);
}

int spot_pace_init(struct spot *st)
{
	struct device *dev = &st->spi->dev;

	st->pace.thread = kthread_run(spot_pace_thread, st, "spot/%s", dev_name(dev));
	if (IS_ERR(st->pace.thread))
		return PTR_ERR(st->pace.thread);

	/* Like the interrupt's thread, whose place it takes */
	sched_set_fifo(st->pace.thread);

	return devm_add_action_or_reset(dev, spot_pace_stop, st->pace.thread);
}
