// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon ODC1202: samples for the buffer and for the set points
 *
 * A work item takes one sample at a time. A trigger only counts up and queues
 * it. So a sensor that is slow or absent holds up no other device on the same
 * trigger, and triggers that come too fast can be counted as lost.
 *
 * The set points, and a buffer without a trigger, go at the driver's own pace:
 * that of a timer, or with no sampling frequency, one sample after the other.
 */

#include <linux/bitops.h>
#include <linux/cleanup.h>
#include <linux/hrtimer.h>
#include <linux/iio/buffer.h>
#include <linux/iio/iio.h>
#include <linux/iio/trigger_consumer.h>
#include <linux/iio/triggered_buffer.h>
#include <linux/interrupt.h>
#include <linux/math64.h>
#include <linux/workqueue.h>

#include "../common/compat.h"
#include "odc1202.h"

/* The one being served, and one that waits */
#define ODC1202_TRIGGERS_MAX	2
#define ODC1202_BACKOFF		(HZ / 50)
/* A kilometre either way */
#define ODC1202_SET_POINT_UM	1000000000

static void odc1202_queue(struct odc1202 *odc, unsigned long delay)
{
	queue_delayed_work(system_freezable_wq, &odc->capture_work, delay);
}

static void odc1202_request_scan(struct odc1202 *odc)
{
	if (atomic_add_unless(&odc->due, 1, ODC1202_TRIGGERS_MAX))
		odc1202_queue(odc, 0);
	else
		sensor_count(&odc->health, SENSOR_LOST);
}

static enum hrtimer_restart odc1202_tick(struct hrtimer *timer)
{
	struct odc1202 *odc = container_of(timer, struct odc1202, pace_timer);

	if (odc->buffer_mode == INDIO_BUFFER_SOFTWARE)
		odc1202_request_scan(odc);
	else
		odc1202_queue(odc, 0);
	hrtimer_forward_now(timer, div_u64((u64)NSEC_PER_SEC * USEC_PER_SEC, odc->rate_uhz));

	return HRTIMER_RESTART;
}

static irqreturn_t odc1202_trigger_handler(int irq, void *p)
{
	struct iio_poll_func *pf = p;

	odc1202_request_scan(iio_priv(pf->indio_dev));
	iio_trigger_notify_done(pf->indio_dev->trig);

	return IRQ_HANDLED;
}

static void odc1202_push(struct odc1202 *odc, const struct odc1202_sample *sample, s64 timestamp)
{
	const unsigned long *mask = odc->indio_dev->active_scan_mask;
	struct {
		s32 field[ODC1202_FIELDS];
		aligned_s64 timestamp;
	} scan = { };
	unsigned int field, count = 0;

	/* A scan cannot mark a value as missing. */
	if (!sample->field[ODC1202_F_EDGES] && (*mask & ODC1202_EDGE_FIELDS))
		return;

	for_each_set_bit(field, mask, ODC1202_FIELDS)
		scan.field[count++] = sample->field[field];

	if (iio_push_to_buffers_with_ts(odc->indio_dev, &scan, sizeof(scan), timestamp))
		sensor_count(&odc->health, SENSOR_LOST);
}

static void odc1202_capture_work(struct work_struct *work)
{
	struct odc1202 *odc = container_of(work, struct odc1202, capture_work.work);
	bool for_buffer = atomic_read(&odc->due);
	struct odc1202_sample sample;
	s64 timestamp;
	int ret;

	if (!for_buffer && !sensor_thresholds_enabled(&odc->thresholds))
		return;

	ret = odc1202_capture(odc, &sample);
	if (!ret) {
		timestamp = iio_get_time_ns(odc->indio_dev);
		timestamp -= ktime_to_ns(ktime_sub(ktime_get(), sample.time));
		if (sample.field[ODC1202_F_EDGES])
			sensor_thresholds_judge(&odc->thresholds, odc->indio_dev,
						sample.field[ODC1202_F_DISTANCE_UM], timestamp);
		if (for_buffer) {
			atomic_add_unless(&odc->due, -1, ODC1202_ENDLESS);
			odc1202_push(odc, &sample, timestamp);
		}
	} else if (atomic_read(&odc->due) != ODC1202_ENDLESS) {
		sensor_count_add(&odc->health, SENSOR_LOST, atomic_xchg(&odc->due, 0));
	}

	if (atomic_read(&odc->due) || !READ_ONCE(odc->rate_uhz))
		odc1202_queue(odc, ret ? ODC1202_BACKOFF : 0);
}

/* The pace changes only between this and odc1202_go(). Triggers go on counting. */
static void odc1202_halt(void *data)
{
	struct odc1202 *odc = data;

	hrtimer_cancel(&odc->pace_timer);
	cancel_delayed_work_sync(&odc->capture_work);
	if (odc->buffer_mode == INDIO_BUFFER_SOFTWARE)
		atomic_set(&odc->due, 0);
}

static void odc1202_go(struct odc1202 *odc)
{
	bool untriggered = odc->buffer_mode == INDIO_BUFFER_SOFTWARE;

	if (odc->rate_uhz && (untriggered || sensor_thresholds_enabled(&odc->thresholds))) {
		hrtimer_start(&odc->pace_timer, 0, HRTIMER_MODE_REL);
		return;
	}

	if (untriggered)
		atomic_set(&odc->due, ODC1202_ENDLESS);
	odc1202_queue(odc, 0);
}

void odc1202_set_rate(struct odc1202 *odc, u32 rate_uhz)
{
	guard(mutex)(&odc->pace_lock);

	odc1202_halt(odc);
	odc1202_quieten(odc);
	WRITE_ONCE(odc->rate_uhz, rate_uhz);
	odc1202_go(odc);
}

static void odc1202_set_point_switched(struct iio_dev *indio_dev)
{
	struct odc1202 *odc = iio_priv(indio_dev);

	guard(mutex)(&odc->pace_lock);

	/* Such a buffer's samples are all that the set points need. */
	if (odc->buffer_mode == INDIO_BUFFER_SOFTWARE)
		return;

	odc1202_halt(odc);
	odc1202_quieten(odc);
	odc1202_go(odc);
}

static int odc1202_postenable(struct iio_dev *indio_dev)
{
	struct odc1202 *odc = iio_priv(indio_dev);

	guard(mutex)(&odc->pace_lock);

	odc1202_halt(odc);
	odc->buffer_mode = iio_device_get_current_mode(indio_dev);
	odc1202_go(odc);

	return 0;
}

/* Only now is the trigger detached. The scan mask is still there. */
static int odc1202_postdisable(struct iio_dev *indio_dev)
{
	struct odc1202 *odc = iio_priv(indio_dev);

	guard(mutex)(&odc->pace_lock);

	odc1202_halt(odc);
	odc->buffer_mode = 0;
	atomic_set(&odc->due, 0);
	odc1202_quieten(odc);
	odc1202_go(odc);

	return 0;
}

static const struct iio_buffer_setup_ops odc1202_buffer_ops = {
	.postenable = odc1202_postenable,
	.postdisable = odc1202_postdisable,
};

int devm_odc1202_buffer_setup(struct odc1202 *odc)
{
	struct iio_dev *indio_dev = odc->indio_dev;
	int ret;

	mutex_init(&odc->pace_lock);
	INIT_DELAYED_WORK(&odc->capture_work, odc1202_capture_work);
	hrtimer_setup(&odc->pace_timer, odc1202_tick, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
	sensor_thresholds_init(&odc->thresholds, &indio_dev->channels[ODC1202_F_DISTANCE_UM],
			       -ODC1202_SET_POINT_UM, ODC1202_SET_POINT_UM,
			       odc1202_set_point_switched);

	/* The IIO core picks this mode while no trigger is set. */
	indio_dev->modes |= INDIO_BUFFER_SOFTWARE;

	ret = devm_iio_triggered_buffer_setup(odc->dev, indio_dev, NULL, odc1202_trigger_handler,
					      &odc1202_buffer_ops);

	return ret ? ret : devm_add_action_or_reset(odc->dev, odc1202_halt, odc);
}
