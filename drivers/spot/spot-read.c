// SPDX-License-Identifier: GPL-2.0-only
/* INFICON Spot: single readings, and the zero adjustment that is made of them */

#include <linux/device.h>
#include <linux/hrtimer.h>
#include <linux/sched/signal.h>

#include "spot.h"

#define SPOT_ZERO_MIN_CYCLES	16

/* Without RDY/: read at the label's pace, and rest in between without the lock. */
static int spot_poll_mean(struct spot *st, enum spot_channel channel, struct spot_mean *mean)
{
	for (;;) {
		struct spot_sample sample = { .channels = BIT(channel) };
		ktime_t next = ktime_get();
		int ret = spot_poll(st, &sample, true);

		if (ret && !spot_only_cycle_failed(st, ret))
			return ret;
		if (ret)
			sample.channels = 0;
		if (spot_mean_add(mean, &sample, 1))
			return mean->valid ? 0 : ret;

		next = ktime_add_us(next, spot_nominal_cycle_us(st));
		mutex_unlock(&st->lock);
		do {
			set_current_state(TASK_INTERRUPTIBLE);
		} while (schedule_hrtimeout(&next, HRTIMER_MODE_ABS) && !signal_pending(current));
		mutex_lock(&st->lock);
		if (signal_pending(current))
			return -ERESTARTSYS;
	}
}

/* Get a mean over @cycles, without the bias. The lock is dropped while waiting. */
static int spot_read_mean(struct spot *st, enum spot_channel channel, unsigned int cycles,
			  s32 *value)
{
	struct spot_mean mean = { .length = cycles };
	int ret;

	ret = st->rdy.gpio ? spot_rdy_read(st, channel, &mean) : spot_poll_mean(st, channel, &mean);
	if (!ret)
		*value = spot_mean_of(&mean, channel);

	return ret;
}

/* Get the capture's latest result, or else a new one: a mean over @cycles. */
int spot_read(struct spot *st, enum spot_channel channel, unsigned int cycles, s32 *value)
{
	int ret = 0;

	if (mutex_lock_interruptible(&st->lock))
		return -ERESTARTSYS;

	if ((st->latest.channels & BIT(channel)) &&
	    ktime_us_delta(ktime_get(), st->latest_at) < (s64)st->ratio * spot_longest_cycle_us(st))
		*value = st->latest.value[channel];
	else
		ret = spot_read_mean(st, channel, cycles, value);
	if (!ret)
		*value = spot_add_bias(*value, st->bias[channel]);
	mutex_unlock(&st->lock);

	return ret;
}

/* Set the bias of every pressure, or of none. A fast sensor's window has room for one at a time. */
int spot_zero(struct spot *st)
{
	unsigned int count = st->num_ranges == 1 ? 1 : SPOT_PRESSURES;
	unsigned int cycles = max_t(unsigned int, st->ratio, SPOT_ZERO_MIN_CYCLES);
	s32 mean[SPOT_PRESSURES];

	lockdep_assert_held(&st->lock);

	for (unsigned int i = 0; i < count; i++) {
		int ret = spot_read_mean(st, i, cycles, &mean[i]);

		if (ret)
			return ret;
		if (spot_may_be_zero(mean[i]))
			continue;

		dev_warn_ratelimited(&st->spi->dev,
				     "not zeroed: in_pressure%u is at %d %% of its range; pump down first\n",
				     i, DIV_ROUND_CLOSEST(mean[i] * 100, (s32)SPOT_RESULT_ONE));
		return -ERANGE;
	}

	for (unsigned int i = 0; i < count; i++)
		WRITE_ONCE(st->bias[i], -mean[i]);

	return 0;
}
