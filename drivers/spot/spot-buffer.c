// SPDX-License-Identifier: GPL-2.0-only
/* INFICON Spot: the interrupts, the triggers, and starting and stopping the IIO buffer */

#include <linux/cleanup.h>
#include <linux/gpio/consumer.h>
#include <linux/iio/buffer.h>
#include <linux/iio/trigger_consumer.h>
#include <linux/iio/triggered_buffer.h>
#include <linux/interrupt.h>
#include <linux/sched.h>
#include <linux/string.h>

#include "../common/sensor-trigger.h"
#include "spot.h"

static irqreturn_t spot_edge(int irq, void *data)
{
	struct spot *st = data;

	atomic64_set(&st->edge_stamp, iio_get_time_ns(st->indio_dev));
	atomic64_set(&st->edge_time, ktime_get());

	/* Our thread goes first: the trigger's other users may want the same bus. */
	irq_wake_thread(irq, st);
	if (READ_ONCE(st->capture))
		iio_trigger_poll(st->trigger);

	return IRQ_HANDLED;
}

static irqreturn_t spot_edge_thread(int irq, void *data)
{
	struct spot *st = data;
	s64 timestamp;
	ktime_t edge;
	u64 cycles;

	guard(mutex)(&st->lock);

	/* Behind a GPIO expander, spot_edge() never runs. */
	edge = atomic64_xchg(&st->edge_time, 0);
	timestamp = edge ? atomic64_read(&st->edge_stamp) : iio_get_time_ns(st->indio_dev);
	cycles = spot_rdy_cycle(st, edge ? edge : ktime_get());
	if (cycles)
		spot_stream_judge(st, &st->rdy.sample, timestamp);
	if (cycles && st->capture)
		spot_stream_collect(st, &st->rdy.sample, cycles, timestamp);

	return IRQ_HANDLED;
}

/*
 * With RDY/, the interrupt's own thread reads the sensor. A trigger skips
 * edges while any of its users is busy, and a skipped edge is the last one.
 */
static irqreturn_t spot_trigger_fired(int irq, void *data)
{
	struct iio_poll_func *pf = data;
	struct spot *st = iio_priv(pf->indio_dev);

	if (!st->trigger)
		return IRQ_WAKE_THREAD;

	iio_trigger_notify_done(st->trigger);

	return IRQ_HANDLED;
}

/* A mean or a reset takes long, and must not hold up the trigger's other users. */
static irqreturn_t spot_trigger_thread(int irq, void *data)
{
	struct iio_poll_func *pf = data;

	spot_pace_trigger(iio_priv(pf->indio_dev));
	iio_trigger_notify_done(pf->indio_dev->trig);

	return IRQ_HANDLED;
}

/* Start or stop reading, after a change to the capture, the set points or the power. */
void spot_buffer_update(struct spot *st)
{
	if (st->state == SPOT_STATE_ASLEEP)
		spot_stream_restart(st);

	if (st->rdy.gpio)
		spot_rdy_update(st);
	else
		wake_up_process(st->pace.thread);
}

static void spot_set_capture(struct spot *st, unsigned long channels)
{
	guard(mutex)(&st->lock);

	WRITE_ONCE(st->capture, channels);
	st->pace.endless = channels &&
			   iio_device_get_current_mode(st->indio_dev) == INDIO_BUFFER_SOFTWARE;
	clear_bit(0, &st->pace.triggered);
	/* A blank result at the start counts as a jump. */
	memset32(st->previous, SPOT_RESULT_ONE, SPOT_CHANNELS);
	spot_stream_restart(st);
	spot_buffer_update(st);
}

static int spot_buffer_postenable(struct iio_dev *indio_dev)
{
	unsigned long channels = 0;
	unsigned int i;

	/* A channel's scan index is its place in the table; the timestamp is last. */
	for_each_set_bit(i, indio_dev->active_scan_mask, indio_dev->num_channels - 1)
		channels |= BIT(indio_dev->channels[i].address);

	spot_set_capture(iio_priv(indio_dev), channels);

	return 0;
}

static int spot_buffer_predisable(struct iio_dev *indio_dev)
{
	struct spot *st = iio_priv(indio_dev);

	spot_set_capture(st, 0);

	/* A poll that races with the core's detaching us would leave the trigger busy for good. */
	if (st->rdy.gpio)
		synchronize_irq(st->rdy.irq);

	return 0;
}

static const struct iio_buffer_setup_ops spot_buffer_ops = {
	.postenable = spot_buffer_postenable,
	.predisable = spot_buffer_predisable,
};

int spot_buffer_init(struct spot *st)
{
	struct iio_dev *indio_dev = st->indio_dev;
	struct device *dev = &st->spi->dev;
	unsigned long edge;
	int ret;

	/* The IIO core picks this mode while no trigger is set. */
	indio_dev->modes |= INDIO_BUFFER_SOFTWARE;
	ret = devm_iio_triggered_buffer_setup(dev, indio_dev, spot_trigger_fired,
					      spot_trigger_thread, &spot_buffer_ops);
	if (ret)
		return ret;
	if (!st->rdy.gpio)
		return spot_pace_init(st);

	st->trigger = devm_sensor_own_trigger(dev, indio_dev);
	if (IS_ERR(st->trigger))
		return PTR_ERR(st->trigger);

	/*
	 * IRQF_ONESHOT would mask the line until the thread is done, and some
	 * controllers forget an edge meanwhile. IRQF_NO_THREAD keeps the
	 * timestamp in the hard interrupt on PREEMPT_RT.
	 */
	edge = gpiod_is_active_low(st->rdy.gpio) ? IRQF_TRIGGER_FALLING : IRQF_TRIGGER_RISING;
	ret = devm_request_threaded_irq(dev, st->rdy.irq, spot_edge, spot_edge_thread,
					edge | IRQF_NO_THREAD | IRQF_NO_AUTOEN, dev_name(dev), st);
	if (ret)
		return dev_err_probe(dev, ret, "cannot get the interrupt of rdy-gpios\n");

	return 0;
}
