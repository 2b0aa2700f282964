/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Removing an IIO device while its buffer is being read
 *
 * The core's read() checks indio_dev->info and, if the buffer is running, uses
 * it a little later, with no lock. iio_device_unregister() may clear the pointer
 * in between, which is an oops. So the buffer is stopped beforehand, and every
 * reader that may have seen it running gets to finish. This file can go once all
 * supported kernels lock that path.
 */
#ifndef SENSOR_IIO_H
#define SENSOR_IIO_H

#include <linux/cleanup.h>
#include <linux/delay.h>
#include <linux/device.h>
#include <linux/iio/buffer.h>
#include <linux/iio/buffer_impl.h>
#include <linux/iio/iio.h>
#include <linux/list.h>
#include <linux/spinlock.h>
#include <linux/sysfs.h>
#include <linux/wait.h>

/*
 * A reader is on the buffer's queue for the whole of its read(). Stopping the
 * buffer marks it as woken, and it clears the mark just before it looks at the
 * buffer anew.
 */
static inline bool sensor_iio_has_late_reader(struct iio_buffer *buffer)
{
	struct wait_queue_entry *reader;
	bool late = false;

	spin_lock_irq(&buffer->pollq.lock);
	list_for_each_entry(reader, &buffer->pollq.head, entry)
		late |= READ_ONCE(reader->flags) & WQ_FLAG_WOKEN;
	spin_unlock_irq(&buffer->pollq.lock);

	return late;
}

static inline void sensor_iio_end_capture(void *data)
{
	const struct attribute enable = { .name = "enable" };
	struct iio_dev *indio_dev = data;

	/* Nobody may start it again. */
	sysfs_remove_file_from_group(&indio_dev->dev.kobj, &enable, "buffer");
	sysfs_remove_file_from_group(&indio_dev->dev.kobj, &enable, "buffer0");
	iio_update_buffers(indio_dev, NULL, indio_dev->buffer);

	while (sensor_iio_has_late_reader(indio_dev->buffer))
		fsleep(USEC_PER_MSEC);
}

/* devm_iio_device_register(), for a device that has one buffer */
static inline int devm_sensor_iio_register(struct device *dev, struct iio_dev *indio_dev)
{
	int ret = devm_iio_device_register(dev, indio_dev);

	if (ret)
		return ret;

	return devm_add_action_or_reset(dev, sensor_iio_end_capture, indio_dev);
}

#endif /* SENSOR_IIO_H */
