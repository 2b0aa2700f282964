// SPDX-License-Identifier: GPL-2.0-only
/* INFICON Spot: from an edge on RDY/, or from a trigger, to a scan in the IIO buffer */

#include <linux/cleanup.h>
#include <linux/gpio/consumer.h>
#include <linux/iio/buffer.h>
#include <linux/iio/trigger_consumer.h>
#include <linux/iio/triggered_buffer.h>
#include <linux/interrupt.h>
#include <linux/string.h>

#include "../common/compat.h"
#include "../common/sensor-trigger.h"
#include "spot.h"

static void spot_push(struct iio_dev *indio_dev, const struct spot_sample *sample, s64 timestamp)
{
	struct spot *st = iio_priv(indio_dev);
	struct {
		s32 value[SPOT_CHANNELS];
		aligned_s64 timestamp;
	} scan = { };
	unsigned int channel, i = 0;

	for_each_set_bit(channel, &st->capture, SPOT_CHANNELS)
		scan.value[i++] = sample->value[channel];

	if (iio_push_to_buffers_with_ts(indio_dev, &scan, sizeof(scan), timestamp))
		sensor_count(&st->health, SENSOR_LOST);
}

static irqreturn_t spot_edge(int irq, void *indio_dev)
{
	struct spot *st = iio_priv(indio_dev);

	atomic64_set(&st->edge_stamp, iio_get_time_ns(indio_dev));
	atomic64_set(&st->edge_time, ktime_get());

	/* Our thread goes first: the trigger's other users may want the same bus. */
	irq_wake_thread(irq, indio_dev);
	if (READ_ONCE(st->capture))
		iio_trigger_poll(st->trigger);

	return IRQ_HANDLED;
}

static irqreturn_t spot_edge_thread(int irq, void *indio_dev)
{
	struct spot *st = iio_priv(indio_dev);
	s64 timestamp;
	ktime_t edge;

	guard(mutex)(&st->lock);

	/* Behind a GPIO expander, spot_edge() never runs. */
	edge = atomic64_xchg(&st->edge_time, 0);
	timestamp = edge ? atomic64_read(&st->edge_stamp) : iio_get_time_ns(indio_dev);
	if (spot_rdy_cycle(st, edge ? edge : ktime_get()))
		spot_push(indio_dev, &st->rdy.latest, timestamp);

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

/* A sample bears the time of the read, not of the trigger: a reset may lie between the two. */
static irqreturn_t spot_trigger_thread(int irq, void *data)
{
	struct iio_poll_func *pf = data;
	struct spot *st = iio_priv(pf->indio_dev);
	struct spot_sample sample;

	mutex_lock(&st->lock);
	sample.channels = st->capture;
	if (sample.channels) {
		int ret = spot_bus_is_resting(st) ? -EBUSY : spot_poll(st, &sample, false);

		if (!ret)
			spot_push(pf->indio_dev, &sample, iio_get_time_ns(pf->indio_dev));
		else if (ret != -ENODATA)
			sensor_count(&st->health, SENSOR_LOST);
	}
	mutex_unlock(&st->lock);
	iio_trigger_notify_done(pf->indio_dev->trig);

	return IRQ_HANDLED;
}

static void spot_set_capture(struct spot *st, unsigned long channels)
{
	guard(mutex)(&st->lock);

	WRITE_ONCE(st->capture, channels);
	/* A blank result at the start counts as a jump. */
	memset32(st->previous, SPOT_RESULT_ONE, SPOT_CHANNELS);
	spot_rdy_update(st);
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

int spot_buffer_init(struct iio_dev *indio_dev)
{
	struct spot *st = iio_priv(indio_dev);
	struct device *dev = &st->spi->dev;
	unsigned long edge;
	int ret;

	ret = devm_iio_triggered_buffer_setup(dev, indio_dev, spot_trigger_fired,
					      spot_trigger_thread, &spot_buffer_ops);
	if (ret || !st->rdy.gpio)
		return ret;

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
					edge | IRQF_NO_THREAD | IRQF_NO_AUTOEN, dev_name(dev),
					indio_dev);
	if (ret)
		return dev_err_probe(dev, ret, "cannot get the interrupt of rdy-gpios\n");

	return 0;
}
