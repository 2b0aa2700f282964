/* SPDX-License-Identifier: GPL-2.0-only */
/* Micro-Epsilon IF2004/USB: the IIO buffer of a sensor or of the inputs */
#ifndef IF2004_BUFFER_H
#define IF2004_BUFFER_H

#include <linux/iio/iio.h>
#include <linux/types.h>

#include "if2004-sensor-proto.h"

struct if2004_buffer;
struct sensor_health;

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

struct if2004_buffer *devm_if2004_buffer_setup(struct device *dev, struct iio_dev *indio_dev,
					       const struct iio_buffer_setup_ops *ops,
					       struct sensor_health *health);
int if2004_scan_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, char *label);
void if2004_buffer_push(struct if2004_buffer *buf, const struct if2004_sample *samples,
			size_t count, s64 timestamp);
void if2004_buffer_gap(struct if2004_buffer *buf);
void if2004_buffers_wait(void);

#endif /* IF2004_BUFFER_H */
