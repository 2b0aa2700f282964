// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon IF2004/USB: an IIO buffer that takes many scans at a time
 *
 * The converter delivers up to 1.6 million samples a second, hundreds in each
 * transfer. iio_push_to_buffers() would store them and wake the reader one by
 * one, which costs several times as much as decoding them.
 */

#include <linux/bitops.h>
#include <linux/device.h>
#include <linux/log2.h>
#include <linux/poll.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "../common/compat.h"
#include "../common/sensor-iio.h"
#include "if2004-buffer.h"

#define IF2004_LENGTH_DEFAULT	8192
#define IF2004_LENGTH_MIN	2
#define IF2004_LENGTH_MAX	BIT(22)
#define IF2004_MEMORY_MAX	SZ_64M
#define IF2004_ANNOUNCE_NS	(10 * NSEC_PER_MSEC)

static struct if2004_buffer *to_if2004_buffer(struct iio_buffer *iio)
{
	return container_of(iio, struct if2004_buffer, iio);
}

/* Store as many scans as fit, and count the others. */
void if2004_buffer_push(struct if2004_buffer *buf, const void *scans, size_t count)
{
	size_t stored = 0;

	/* A marker waits until a scan fits behind it, so that no two stand together. */
	if (buf->gap && kfifo_avail(&buf->fifo) >= 2) {
		size_t at = buf->iio.bytes_per_datum - sizeof(s64);

		if (buf->iio.scan_timestamp)
			memcpy((void *)buf->marker + at, scans + at, sizeof(s64));
		buf->gap = !kfifo_in(&buf->fifo, buf->marker, 1);
	}
	if (!buf->gap)
		stored = kfifo_in(&buf->fifo, scans, count);

	if (stored < count) {
		sensor_count_add(&buf->health, SENSOR_LOST, count - stored);
		buf->gap = true;
	}
	buf->unannounced = true;
}

/* After each transfer. Below the watermark, only a reader that asks for less has use for it. */
void if2004_buffer_announce(struct if2004_buffer *buf, u64 now_ns)
{
	if (!buf->unannounced || (kfifo_len(&buf->fifo) < buf->iio.watermark &&
				  now_ns - buf->woken_ns < IF2004_ANNOUNCE_NS))
		return;

	buf->unannounced = false;
	buf->woken_ns = now_ns;
	wake_up_interruptible_poll(&buf->iio.pollq, EPOLLIN | EPOLLRDNORM);
}

static int if2004_buffer_read(struct iio_buffer *iio, size_t size, char __user *to)
{
	struct if2004_buffer *buf = to_if2004_buffer(iio);
	unsigned int copied = 0;
	int ret = -EINVAL;

	if (mutex_lock_interruptible(&buf->read_lock))
		return -ERESTARTSYS;

	if (buf->memory && size >= kfifo_esize(&buf->fifo))
		ret = kfifo_to_user(&buf->fifo, to, min_t(size_t, size, INT_MAX), &copied);

	mutex_unlock(&buf->read_lock);
	return copied ?: ret;
}

static size_t if2004_buffer_data_available(struct iio_buffer *iio)
{
	struct if2004_buffer *buf = to_if2004_buffer(iio);

	guard(mutex)(&buf->read_lock);
	return kfifo_len(&buf->fifo);
}

/* Called before each capture */
static int if2004_buffer_request_update(struct iio_buffer *iio)
{
	struct if2004_buffer *buf = to_if2004_buffer(iio);
	void *memory;
	size_t size;

	/* Something has to be there beside any timestamp, which is the last channel. */
	if (bitmap_empty(iio->scan_mask, buf->indio_dev->num_channels - 1))
		return -EINVAL;
	if (iio->length > IF2004_LENGTH_MAX)
		return -ERANGE;

	size = roundup_pow_of_two(iio->length) * iio->bytes_per_datum;
	if (size > IF2004_MEMORY_MAX)
		return -ERANGE;

	memory = kvmalloc(size, GFP_KERNEL);
	if (!memory)
		return -ENOMEM;

	guard(mutex)(&buf->read_lock);
	kvfree(buf->memory);
	buf->memory = memory;
	buf->gap = false;

	/* As in kfifo_buf.c: an element's size is known only now. */
	return __kfifo_init((struct __kfifo *)&buf->fifo, memory, size, iio->bytes_per_datum);
}

static int if2004_buffer_set_bytes_per_datum(struct iio_buffer *iio, size_t bytes)
{
	iio->bytes_per_datum = bytes;
	return 0;
}

static int if2004_buffer_set_length(struct iio_buffer *iio, unsigned int length)
{
	iio->length = max_t(unsigned int, length, IF2004_LENGTH_MIN);
	return 0;
}

static const struct iio_buffer_access_funcs if2004_buffer_access = {
	.read = if2004_buffer_read,
	.data_available = if2004_buffer_data_available,
	.request_update = if2004_buffer_request_update,
	.set_bytes_per_datum = if2004_buffer_set_bytes_per_datum,
	.set_length = if2004_buffer_set_length,
	.modes = INDIO_BUFFER_SOFTWARE,
};

static void if2004_buffer_free(void *data)
{
	struct if2004_buffer *buf = data;

	guard(mutex)(&buf->read_lock);
	kvfree(buf->memory);
	buf->memory = NULL;
}

static struct sensor_health *if2004_scan_health(struct device *dev)
{
	return &to_if2004_buffer(dev_to_iio_dev(dev)->buffer)->health;
}

DEFINE_SENSOR_COUNTER_ATTRS(if2004_scan_health);

static struct attribute *if2004_scan_attrs[] = { SENSOR_COUNTER_ATTRS, NULL };

const struct attribute_group if2004_scan_counters = { .attrs = if2004_scan_attrs };

int if2004_scan_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, char *label)
{
	return sysfs_emit(label, "%s\n", chan->datasheet_name);
}

/* The label is the converter's and the end of the device's name, such as "if2004-SERIAL-ch1". */
int devm_if2004_iio_register(struct device *dev, struct iio_dev *indio_dev,
			     struct if2004_buffer *buf, const char *label)
{
	int ret;

	indio_dev->modes = INDIO_DIRECT_MODE | INDIO_BUFFER_SOFTWARE;
	indio_dev->label = devm_kasprintf(dev, GFP_KERNEL, "%s%s", label,
					  strchr(indio_dev->name, '-'));
	if (!indio_dev->label)
		return -ENOMEM;

	iio_buffer_init(&buf->iio);
	buf->access = if2004_buffer_access;
	buf->iio.access = &buf->access;
	buf->iio.length = IF2004_LENGTH_DEFAULT;
	buf->indio_dev = indio_dev;
	mutex_init(&buf->read_lock);
	sensor_health_init(&buf->health, dev);

	ret = devm_add_action_or_reset(dev, if2004_buffer_free, buf);
	if (ret)
		return ret;

	ret = iio_device_attach_buffer(indio_dev, &buf->iio);
	if (ret)
		return ret;

	return devm_sensor_iio_register(dev, indio_dev);
}
