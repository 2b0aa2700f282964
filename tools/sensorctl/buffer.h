/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: borrowing a sensor's IIO buffer */
#ifndef SENSORCTL_BUFFER_H
#define SENSORCTL_BUFFER_H

#include "sensor.h"

/**
 * struct buffer - an IIO buffer, and what has to be put back afterwards
 * @sensor: whose
 * @iio: libiio's
 * @found: the files that libiio changes, in the order for putting them back
 * @num_found: their number
 * @trigger: the one that was found
 * @trigger_changed: it has been replaced
 */
struct buffer {
	struct sensor *sensor;
	struct iio_buffer *iio;
	struct found_file {
		char name[64];
		char text[24];
	} *found;
	size_t num_found;
	const struct iio_device *trigger;
	bool trigger_changed;
};

const struct iio_device *own_trigger(const struct sensor *sensor);
/* For the channels that are enabled in libiio. A read gets @block scans at most. */
int buffer_open(struct buffer *buffer, struct sensor *sensor, size_t block, unsigned int blocks);
/* Returns the number of bytes. */
int buffer_fill(struct buffer *buffer, int wait_ms);
void buffer_close(struct buffer *buffer);

#endif /* SENSORCTL_BUFFER_H */
