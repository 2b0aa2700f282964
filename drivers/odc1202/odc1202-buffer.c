// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon ODC1202: buffered capture
 *
 * A work item takes one sample at a time. A trigger only counts up and queues
 * it. So a sensor that is slow or absent holds up no other device on the same
 * trigger, and triggers that come too fast can be counted as lost.
 */

#include <linux/bitops.h>
#include <linux/iio/buffer.h>
#include <linux/iio/iio.h>
#include <linux/iio/trigger_consumer.h>
#include <linux/iio/triggered_buffer.h>
#include <linux/interrupt.h>
#include <linux/workqueue.h>

#include "../common/compat.h"
#include "odc1202.h"

/* The one being served, and one that waits */
#define ODC1202_TRIGGERS_MAX	2
#define ODC1202_BACKOFF		(HZ / 50)

static irqreturn_t odc1202_trigger_handler(int irq, void *p)
{
	struct iio_poll_func *pf = p;
	struct odc1202 *odc = iio_priv(pf->indio_dev);

	if (atomic_add_unless(&odc->due, 1, ODC1202_TRIGGERS_MAX))
		queue_delayed_work(system_freezable_wq, &odc->capture_work, 0);
	else
		sensor_count(&odc->health, SENSOR_LOST);

	iio_trigger_notify_done(pf->indio_dev->trig);

	return IRQ_HANDLED;
}

static void odc1202_push(struct odc1202 *odc, const struct odc1202_sample *sample)
{
	const unsigned long *mask = odc->indio_dev->active_scan_mask;
	struct {
		s32 field[ODC1202_FIELDS];
		aligned_s64 timestamp;
	} scan = { };
	unsigned int field, count = 0;
	s64 timestamp;

	/* A scan cannot mark a value as missing. */
	if (!sample->field[ODC1202_F_EDGES] && (*mask & ODC1202_EDGE_FIELDS))
		return;

	for_each_set_bit(field, mask, ODC1202_FIELDS)
		scan.field[count++] = sample->field[field];

	timestamp = iio_get_time_ns(odc->indio_dev);
	timestamp -= ktime_to_ns(ktime_sub(ktime_get(), sample->time));
	if (iio_push_to_buffers_with_ts(odc->indio_dev, &scan, sizeof(scan), timestamp))
		sensor_count(&odc->health, SENSOR_LOST);
}

static void odc1202_capture_work(struct work_struct *work)
{
	struct odc1202 *odc = container_of(work, struct odc1202, capture_work.work);
	atomic_t *due = &odc->due;
	struct odc1202_sample sample;
	int ret;

	if (!atomic_read(due))
		return;

	ret = odc1202_capture(odc, &sample);
	if (!ret) {
		atomic_add_unless(due, -1, ODC1202_ENDLESS);
		odc1202_push(odc, &sample);
	} else if (atomic_read(due) != ODC1202_ENDLESS) {
		sensor_count_add(&odc->health, SENSOR_LOST, atomic_xchg(due, 0));
	}

	if (atomic_read(due))
		queue_delayed_work(system_freezable_wq, &odc->capture_work,
				   ret ? ODC1202_BACKOFF : 0);
}

static int odc1202_postenable(struct iio_dev *indio_dev)
{
	struct odc1202 *odc = iio_priv(indio_dev);

	if (iio_device_get_current_mode(indio_dev) == INDIO_BUFFER_SOFTWARE) {
		atomic_set(&odc->due, ODC1202_ENDLESS);
		queue_delayed_work(system_freezable_wq, &odc->capture_work, 0);
	}

	return 0;
}

/* Only now is the trigger detached. The scan mask is still there. */
static int odc1202_postdisable(struct iio_dev *indio_dev)
{
	struct odc1202 *odc = iio_priv(indio_dev);

	cancel_delayed_work_sync(&odc->capture_work);
	atomic_set(&odc->due, 0);
	odc1202_quieten(odc);

	return 0;
}

static const struct iio_buffer_setup_ops odc1202_buffer_ops = {
	.postenable = odc1202_postenable,
	.postdisable = odc1202_postdisable,
};

int devm_odc1202_buffer_setup(struct odc1202 *odc)
{
	INIT_DELAYED_WORK(&odc->capture_work, odc1202_capture_work);

	/* The IIO core picks this mode while no trigger is set. */
	odc->indio_dev->modes |= INDIO_BUFFER_SOFTWARE;

	return devm_iio_triggered_buffer_setup(odc->dev, odc->indio_dev, NULL,
					       odc1202_trigger_handler, &odc1202_buffer_ops);
}
