// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon IF2004/USB: an IIO buffer that takes many scans at a time
 *
 * The converter delivers up to 1.6 million samples a second, hundreds in each
 * transfer. iio_push_to_buffers() would store them and wake the reader one by
 * one, which costs several times as much as decoding them.
 */

#include <linux/atomic.h>
#include <linux/bitops.h>
#include <linux/device.h>
#include <linux/iio/buffer.h>
#include <linux/iio/buffer_impl.h>
#include <linux/iio/iio.h>
#include <linux/kfifo.h>
#include <linux/log2.h>
#include <linux/mutex.h>
#include <linux/poll.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>
#include <linux/sysfs.h>
#include <linux/wait_bit.h>

#include "../common/compat.h"
#include "../common/sensor-health.h"
#include "if2004-buffer.h"

#define IF2004_LENGTH_DEFAULT	8192
#define IF2004_LENGTH_MIN	2
#define IF2004_LENGTH_MAX	BIT(22)

/**
 * struct if2004_buffer - scans on their way to a reader
 * @iio: the core's part
 * @health: counts what is lost; used only while the buffer is enabled
 * @read_lock: keeps readers apart from each other and from a change of @memory
 * @memory: where @fifo keeps its bytes
 * @fifo: whole scans; there is one writer, so it needs no lock
 * @scan_size: bytes in a scan: 4, 8 or 16
 * @gap: samples are missing after the last scan
 */
struct if2004_buffer {
	struct iio_buffer iio;
	struct sensor_health *health;
	struct mutex read_lock; /* see above */
	void *memory;
	struct kfifo fifo;
	unsigned int scan_size;
	bool gap;
};

/* Those that have not been released */
static atomic_t if2004_buffers;

static struct if2004_buffer *to_if2004_buffer(struct iio_buffer *iio)
{
	return container_of(iio, struct if2004_buffer, iio);
}

/* Store the enabled channels of as many samples as fit, and return how many. */
static size_t if2004_buffer_store(struct if2004_buffer *buf, const struct if2004_sample *samples,
				  size_t count, s64 timestamp)
{
	bool value = test_bit(IF2004_SCAN_VALUE, buf->iio.scan_mask);
	bool status = test_bit(IF2004_SCAN_STATUS, buf->iio.scan_mask);
	struct {
		u32 words[2];
		aligned_s64 timestamp;
	} scan = { .timestamp = timestamp };

	count = min_t(size_t, count, kfifo_avail(&buf->fifo) / buf->scan_size);

	if (value && status && !buf->iio.scan_timestamp) {
		kfifo_in(&buf->fifo, samples, count * sizeof(*samples));
		return count;
	}

	for (size_t i = 0; i < count; i++) {
		if (value)
			scan.words[0] = samples[i].value;
		if (status)
			scan.words[value] = samples[i].status;
		kfifo_in(&buf->fifo, &scan, buf->scan_size);
	}

	return count;
}

/* The caller keeps this apart from itself and from if2004_buffer_gap(). */
void if2004_buffer_push(struct if2004_buffer *buf, const struct if2004_sample *samples,
			size_t count, s64 timestamp)
{
	const struct if2004_sample marker = if2004_no_sample(IF2004_LOST);
	size_t stored = 0;

	/* A marker waits until a sample fits behind it, so that no two stand together. */
	if (buf->gap && kfifo_avail(&buf->fifo) >= 2 * buf->scan_size)
		buf->gap = !if2004_buffer_store(buf, &marker, 1, timestamp);
	if (!buf->gap)
		stored = if2004_buffer_store(buf, samples, count, timestamp);

	if (stored < count) {
		sensor_count_add(buf->health, SENSOR_LOST, count - stored);
		buf->gap = true;
	}

	wake_up_interruptible_poll(&buf->iio.pollq, EPOLLIN | EPOLLRDNORM);
}

/* An unknown number of samples was lost before it reached the host. It counts as one. */
void if2004_buffer_gap(struct if2004_buffer *buf)
{
	sensor_count(buf->health, SENSOR_LOST);
	buf->gap = true;
}

static int if2004_buffer_read(struct iio_buffer *iio, size_t size, char __user *to)
{
	struct if2004_buffer *buf = to_if2004_buffer(iio);
	unsigned int copied = 0;
	int ret = -EINVAL;

	if (mutex_lock_interruptible(&buf->read_lock))
		return -ERESTARTSYS;

	size = round_down(min_t(size_t, size, INT_MAX), buf->scan_size);
	if (buf->memory && size) {
		ret = kfifo_to_user(&buf->fifo, to, size, &copied);
		/* A bad address may have cut a scan, which then has to be read again. */
		buf->fifo.kfifo.out -= copied % buf->scan_size;
		copied = round_down(copied, buf->scan_size);
	}

	mutex_unlock(&buf->read_lock);
	return copied ?: ret;
}

static size_t if2004_buffer_data_available(struct iio_buffer *iio)
{
	struct if2004_buffer *buf = to_if2004_buffer(iio);

	guard(mutex)(&buf->read_lock);
	return kfifo_len(&buf->fifo) / buf->scan_size;
}

/* Called before each capture */
static int if2004_buffer_request_update(struct iio_buffer *iio)
{
	struct if2004_buffer *buf = to_if2004_buffer(iio);
	void *memory;
	size_t size;

	/* The value or the status has to be there, beside any timestamp. */
	if (bitmap_empty(iio->scan_mask, IF2004_SCAN_TIMESTAMP))
		return -EINVAL;
	if (iio->length > IF2004_LENGTH_MAX)
		return -ERANGE;

	size = roundup_pow_of_two(iio->length) * iio->bytes_per_datum;
	memory = kvmalloc(size, GFP_KERNEL);
	if (!memory)
		return -ENOMEM;

	guard(mutex)(&buf->read_lock);
	kvfree(buf->memory);
	buf->memory = memory;
	buf->scan_size = iio->bytes_per_datum;
	buf->gap = false;

	return kfifo_init(&buf->fifo, memory, size);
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

static void if2004_buffer_release(struct iio_buffer *iio)
{
	struct if2004_buffer *buf = to_if2004_buffer(iio);

	mutex_destroy(&buf->read_lock);
	kvfree(buf->memory);
	kfree(buf);

	if (atomic_dec_and_test(&if2004_buffers))
		wake_up_var(&if2004_buffers);
}

/*
 * A file from IIO_BUFFER_GET_FD_IOCTL keeps its buffer, and so needs this code,
 * but it does not keep the module loaded.
 */
void if2004_buffers_wait(void)
{
	if (!atomic_read(&if2004_buffers))
		return;

	pr_info(KBUILD_MODNAME ": waiting for its buffers to be closed\n");
	wait_var_event(&if2004_buffers, !atomic_read(&if2004_buffers));
	/* Let the last release return. */
	synchronize_rcu_tasks();
}

static const struct iio_buffer_access_funcs if2004_buffer_access = {
	.read = if2004_buffer_read,
	.data_available = if2004_buffer_data_available,
	.request_update = if2004_buffer_request_update,
	.set_bytes_per_datum = if2004_buffer_set_bytes_per_datum,
	.set_length = if2004_buffer_set_length,
	.release = if2004_buffer_release,
	.modes = INDIO_BUFFER_SOFTWARE,
};

static void if2004_buffer_put(void *iio)
{
	iio_buffer_put(iio);
}

int if2004_scan_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, char *label)
{
	return sysfs_emit(label, "%s\n", chan->datasheet_name);
}

/* Give a buffer to a device whose channels are those of &enum if2004_scan. */
struct if2004_buffer *devm_if2004_buffer_setup(struct device *dev, struct iio_dev *indio_dev,
					       const struct iio_buffer_setup_ops *ops,
					       struct sensor_health *health)
{
	struct if2004_buffer *buf;
	int ret;

	buf = kzalloc(sizeof(*buf), GFP_KERNEL);
	if (!buf)
		return ERR_PTR(-ENOMEM);

	atomic_inc(&if2004_buffers);
	iio_buffer_init(&buf->iio);
	buf->iio.access = &if2004_buffer_access;
	buf->iio.length = IF2004_LENGTH_DEFAULT;
	buf->health = health;
	buf->scan_size = sizeof(struct if2004_sample);
	mutex_init(&buf->read_lock);

	indio_dev->modes |= INDIO_BUFFER_SOFTWARE;
	indio_dev->setup_ops = ops;

	ret = devm_add_action_or_reset(dev, if2004_buffer_put, &buf->iio) ?:
	      iio_device_attach_buffer(indio_dev, &buf->iio);

	return ret ? ERR_PTR(ret) : buf;
}
