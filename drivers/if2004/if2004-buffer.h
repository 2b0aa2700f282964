/* SPDX-License-Identifier: GPL-2.0-only */
/* Micro-Epsilon IF2004/USB: the buffer of each of its IIO devices */
#ifndef IF2004_BUFFER_H
#define IF2004_BUFFER_H

#include <linux/iio/buffer.h>
#include <linux/iio/buffer_impl.h>
#include <linux/iio/iio.h>
#include <linux/kfifo.h>
#include <linux/mutex.h>
#include <linux/types.h>

#include "../common/sensor-health.h"
#include "if2004-sensor-proto.h"

#define IF2004_SCAN_WORDS_MAX	28

/**
 * struct if2004_buffer - scans on their way to a reader; a part of iio_priv()
 * @iio: the core's part
 * @access: its calls
 * @indio_dev: the IIO device
 * @health: that device's counters and fault
 * @read_lock: keeps readers apart from each other and from a change of @memory
 * @memory: where @fifo keeps its scans
 * @fifo: one element for each scan; there is one writer, so it needs no lock
 * @gap: samples are missing after the last scan
 * @marker: the scan that says so, but for its timestamp; set before each capture
 * @unannounced: scans have come since readers were last woken
 * @woken_ns: when that was
 *
 * A file from IIO_BUFFER_GET_FD_IOCTL keeps the IIO device and its buffer, but
 * not this module. So @access is a copy, and @iio keeps its first reference for
 * good: it goes with the device, and the core has nothing to call for that.
 */
struct if2004_buffer {
	struct iio_buffer iio;
	struct iio_buffer_access_funcs access;
	struct iio_dev *indio_dev;
	struct sensor_health health;
	struct mutex read_lock; /* see above */
	void *memory;
	struct kfifo fifo;
	bool gap;
	u32 marker[IF2004_SCAN_WORDS_MAX];
	bool unannounced;
	u64 woken_ns;
};

enum if2004_scan {
	IF2004_SCAN_VALUE,
	IF2004_SCAN_STATUS,
	IF2004_SCAN_TIMESTAMP,
};

#define IF2004_SCAN_TYPE(_sign) \
	{ .sign = _sign, .realbits = 32, .storagebits = 32, .endianness = IIO_CPU }

#define IF2004_STATUS_CHANNEL {			\
	.type = IIO_INDEX,			\
	.datasheet_name = "status",		\
	.scan_index = IF2004_SCAN_STATUS,	\
	.scan_type = IF2004_SCAN_TYPE('u'),	\
}

/* Move a codec's count to its counter. */
static inline void if2004_collect(struct sensor_health *health, enum sensor_counter counter,
				  unsigned int *count)
{
	if (*count)
		sensor_count_add(health, counter, *count);
	*count = 0;
}

extern const struct attribute_group if2004_scan_counters;

int devm_if2004_iio_register(struct device *dev, struct iio_dev *indio_dev,
			     struct if2004_buffer *buf, const char *label);
int if2004_scan_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, char *label);

/* The caller keeps these apart from each other, and from a change of if2004_buffer.gap. */
void if2004_buffer_push(struct if2004_buffer *buf, const void *scans, size_t count);
void if2004_buffer_announce(struct if2004_buffer *buf, u64 now_ns);

#endif /* IF2004_BUFFER_H */
