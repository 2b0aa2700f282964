/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Set points that a driver judges itself, as IIO threshold events
 *
 *   armed --beyond the value: one event--> tripped --back past the hysteresis--> armed
 *
 * The files have the standard names and meanings, but are no &struct iio_event_spec:
 * the IIO core's parser wraps around, and would take 4294967301 for a set point of 5.
 * They can move there once all supported kernels refuse that.
 */
#ifndef SENSOR_THRESHOLD_H
#define SENSOR_THRESHOLD_H

#include <linux/device.h>
#include <linux/iio/events.h>
#include <linux/iio/iio.h>
#include <linux/spinlock.h>
#include <linux/stddef.h>
#include <linux/sysfs.h>

#include "sensor-input.h"

/**
 * struct sensor_set_point - one direction of one channel
 * @en: 1 if it is judged
 * @value: in the unit of the channel's raw value
 * @hysteresis: likewise
 * @tripped: it has given its event, and is not armed again yet
 */
struct sensor_set_point {
	int en;
	int value;
	int hysteresis;
	bool tripped;
};

/**
 * struct sensor_thresholds - one channel's set points, in the IIO device's private data
 * @chan: the channel
 * @min: the lowest value that can be set
 * @max: the highest; @max - @min must fit an int
 * @switched: called after a write to an "en" file, with no lock held; it may sleep
 * @lock: guards @rising and @falling; never taken in a hard interrupt
 * @rising: a set point
 * @falling: the other
 */
struct sensor_thresholds {
	const struct iio_chan_spec *chan;
	int min;
	int max;
	void (*switched)(struct iio_dev *indio_dev);
	spinlock_t lock; /* see above */
	struct sensor_set_point rising;
	struct sensor_set_point falling;
};

/* @thresholds must be zeroed. */
static inline void sensor_thresholds_init(struct sensor_thresholds *thresholds,
					  const struct iio_chan_spec *chan, int min, int max,
					  void (*switched)(struct iio_dev *indio_dev))
{
	thresholds->chan = chan;
	thresholds->min = min;
	thresholds->max = max;
	thresholds->switched = switched;
	spin_lock_init(&thresholds->lock);
}

/* While this holds, the driver has to keep measuring, buffer or not. */
static inline bool sensor_thresholds_enabled(const struct sensor_thresholds *thresholds)
{
	return READ_ONCE(thresholds->rising.en) || READ_ONCE(thresholds->falling.en);
}

/* Return whether the reading @raw makes an event. */
static inline bool sensor_set_point_trips(struct sensor_set_point *point, bool rising, int raw)
{
	s64 beyond = rising ? (s64)raw - point->value : (s64)point->value - raw;

	if (beyond < -point->hysteresis)
		point->tripped = false;
	if (!point->en || point->tripped || beyond <= 0)
		return false;

	point->tripped = true;
	return true;
}

/* For each valid reading. Two calls for one IIO device must not overlap. */
static inline void sensor_thresholds_judge(struct sensor_thresholds *thresholds,
					   struct iio_dev *indio_dev, int raw, s64 timestamp)
{
	const struct iio_chan_spec *chan = thresholds->chan;
	bool rose, fell;

	spin_lock(&thresholds->lock);
	rose = sensor_set_point_trips(&thresholds->rising, true, raw);
	fell = sensor_set_point_trips(&thresholds->falling, false, raw);
	spin_unlock(&thresholds->lock);

	if (rose)
		iio_push_event(indio_dev,
			       IIO_UNMOD_EVENT_CODE(chan->type, chan->channel, IIO_EV_TYPE_THRESH,
						    IIO_EV_DIR_RISING), timestamp);
	if (fell)
		iio_push_event(indio_dev,
			       IIO_UNMOD_EVENT_CODE(chan->type, chan->channel, IIO_EV_TYPE_THRESH,
						    IIO_EV_DIR_FALLING), timestamp);
}

/* The offsets lead from the private data to the channel, its set point, and the file's number. */
struct sensor_threshold_attribute {
	struct device_attribute dev_attr;
	size_t thresholds;
	size_t point;
	size_t field;
};

static inline ssize_t sensor_threshold_show(struct device *dev, struct device_attribute *attr,
					    char *buf)
{
	const struct sensor_threshold_attribute *at = container_of(attr, typeof(*at), dev_attr);
	const int *field = iio_priv(dev_to_iio_dev(dev)) + at->thresholds + at->point + at->field;

	return sysfs_emit(buf, "%d\n", READ_ONCE(*field));
}

static inline ssize_t sensor_threshold_store(struct device *dev, struct device_attribute *attr,
					     const char *buf, size_t len)
{
	const struct sensor_threshold_attribute *at = container_of(attr, typeof(*at), dev_attr);
	struct iio_dev *indio_dev = dev_to_iio_dev(dev);
	struct sensor_thresholds *thresholds = iio_priv(indio_dev) + at->thresholds;
	struct sensor_set_point *point = (void *)thresholds + at->point;
	int *field = (void *)point + at->field;
	bool on = false;
	int val, ret;

	if (field == &point->value) {
		ret = sensor_parse_int(buf, thresholds->min, thresholds->max, &val);
	} else if (field == &point->hysteresis) {
		ret = sensor_parse_int(buf, 0, thresholds->max - thresholds->min, &val);
	} else {
		ret = sensor_parse_bool(buf, &on);
		val = on;
	}
	if (ret)
		return ret;

	spin_lock(&thresholds->lock);
	if (val != *field && field != &point->hysteresis)
		point->tripped = false;
	WRITE_ONCE(*field, val);
	spin_unlock(&thresholds->lock);

	if (field == &point->en)
		thresholds->switched(indio_dev);

	return len;
}

#define SENSOR_THRESHOLD_ATTR(_prefix, _dir, _field, ...)		\
	(&((struct sensor_threshold_attribute) {			\
		__ATTR(_prefix##_##_dir##_##_field, 0644,		\
		       sensor_threshold_show, sensor_threshold_store),	\
		offsetof(__VA_ARGS__),					\
		offsetof(struct sensor_thresholds, _dir),		\
		offsetof(struct sensor_set_point, _field),		\
	}).dev_attr.attr)

#define SENSOR_THRESHOLD_FILES	6

/*
 * One channel's entries in the attributes of &iio_info.event_attrs, from index @_first on.
 * The last two arguments name its &struct sensor_thresholds. Outside any function:
 *
 *	SENSOR_THRESHOLD_ATTRS(0, in_distance, struct my_private, thresholds),
 */
#define SENSOR_THRESHOLD_ATTRS(_first, _chan, ...)					\
	[_first] = SENSOR_THRESHOLD_ATTR(_chan##_thresh, rising, en, __VA_ARGS__),	\
	SENSOR_THRESHOLD_ATTR(_chan##_thresh, rising, value, __VA_ARGS__),		\
	SENSOR_THRESHOLD_ATTR(_chan##_thresh, rising, hysteresis, __VA_ARGS__),		\
	SENSOR_THRESHOLD_ATTR(_chan##_thresh, falling, en, __VA_ARGS__),		\
	SENSOR_THRESHOLD_ATTR(_chan##_thresh, falling, value, __VA_ARGS__),		\
	SENSOR_THRESHOLD_ATTR(_chan##_thresh, falling, hysteresis, __VA_ARGS__)

#endif /* SENSOR_THRESHOLD_H */
