// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: an IIO device for each sensor */

#include <linux/iio/buffer.h>
#include <linux/iio/iio.h>
#include <linux/mutex.h>
#include <linux/sysfs.h>

#include "../common/compat.h"
#include "../common/sensor-input.h"
#include "../common/sensor-scale.h"
#include "if2004-channel.h"

#define IF2004_RANGE_MAX_UM		10000000
#define IF2004_TIMEOUT_DEFAULT_MS	250
#define IF2004_TIMEOUT_MIN_MS		10
#define IF2004_TIMEOUT_MAX_MS		60000
/* With this many decimals, a user's scale or offset can still reach nine million. */
#define IF2004_DECIMALS_MIN		12

enum if2004_attr {
	IF2004_ATTR_MODEL,
	IF2004_ATTR_RANGE,
	IF2004_ATTR_MASTERING,
	IF2004_ATTR_BLOCK_VALUE,
	IF2004_ATTR_BLOCK_MARKER,
	IF2004_ATTR_SCALE,
	IF2004_ATTR_OFFSET,
	IF2004_ATTR_BAUD,
	IF2004_ATTR_PARITY,
	IF2004_ATTR_TIMEOUT,
	IF2004_ATTR_STATUS,
};

static const char *const if2004_markers[] = { "first", "last" };
static const char *const if2004_parities[] = { "none", "even" };

/**
 * struct if2004_distance - one sensor's IIO device
 * @status: what the last read found
 * @lock: guards the next five fields, and keeps a capture from starting or stopping
 * @timeout_ms: how old a sample may be, and how long a read waits for one
 * @layout: where the distance is in the sensor's bytes
 * @range_um: the measuring range, or 0 until the user gives it
 * @mastering: the sensor has mastering on
 * @custom: the user's formula for a model without one; no scale while its @den is 0
 * @channel: the source of the samples
 */
struct if2004_distance {
	enum if2004_status status;

	struct mutex lock; /* see above */
	int timeout_ms;
	struct if2004_layout layout;
	int range_um;
	bool mastering;
	struct if2004_formula custom;

	struct if2004_channel channel;
};

static int if2004_no_model(struct if2004_distance *dist)
{
	return sensor_fault(&dist->channel.buffer.health, -EINVAL,
			    "sensor %u has no sensor_model yet", dist->channel.sensor + 1);
}

static int if2004_distance_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				    int *val, int *val2, long mask)
{
	struct if2004_sample sample = if2004_no_sample(IF2004_SILENT);
	struct if2004_distance *dist = iio_priv(indio_dev);
	struct if2004_layout layout;
	int timeout_ms, ret;

	scoped_guard(mutex, &dist->lock) {
		layout = dist->layout;
		timeout_ms = dist->timeout_ms;
	}
	if (!layout.model)
		return if2004_no_model(dist);

	ret = if2004_channel_read(&dist->channel, &layout, timeout_ms, &sample);
	WRITE_ONCE(dist->status, sample.status);
	*val = sample.value;

	return ret ? ret : IIO_VAL_INT;
}

static int if2004_distance_postenable(struct iio_dev *indio_dev)
{
	struct if2004_distance *dist = iio_priv(indio_dev);

	guard(mutex)(&dist->lock);

	if (!dist->layout.model)
		return if2004_no_model(dist);

	return if2004_capture_start(&dist->channel, &dist->layout);
}

static int if2004_distance_predisable(struct iio_dev *indio_dev)
{
	struct if2004_distance *dist = iio_priv(indio_dev);

	guard(mutex)(&dist->lock);
	if2004_capture_stop(&dist->channel);
	return 0;
}

static const struct iio_buffer_setup_ops if2004_distance_buffer_ops = {
	.postenable = if2004_distance_postenable,
	.predisable = if2004_distance_predisable,
};

static int if2004_least_range(const struct if2004_model *model)
{
	return model && model->least_range_um ? model->least_range_um : 1;
}

static int if2004_set_model(struct if2004_distance *dist, const char *text)
{
	struct if2004_channel *channel = &dist->channel;
	const struct if2004_model *model = NULL;
	int ret = 0;

	for (unsigned int i = 0; i < if2004_num_models; i++) {
		if (sensor_is_word(text, if2004_models[i].name))
			model = &if2004_models[i];
	}
	if (!model && !sensor_is_word(text, "none"))
		return -EINVAL;

	if (model && model->baud)
		ret = if2004_set_baud(channel->conv, channel->sensor, model->baud, false);
	if (ret || model == dist->layout.model)
		return ret;

	/* Forget what was about another type of sensor, but not a range that may fit. */
	dist->layout = (struct if2004_layout){ .model = model, .block_value = 1 };
	dist->mastering = false;
	dist->custom = (struct if2004_formula){ .offset.den = 1 };
	atomic_set(&channel->unchosen, 1);
	if (dist->range_um && dist->range_um < if2004_least_range(model)) {
		dev_warn(channel->conv->dev, "no %s has a range of %d um: set measuring_range_um\n",
			 model->name, dist->range_um);
		dist->range_um = 0;
	}

	return 0;
}

static int if2004_set_custom(struct if2004_distance *dist, struct sensor_ratio *ratio,
			     const char *text)
{
	int decimals = SENSOR_RATIO_EXP_MAX + 1;
	s64 num;
	int ret;

	if (!dist->layout.model || dist->layout.model->formula)
		return -EINVAL;

	/* To as many places as 64 bits can hold */
	do {
		ret = sensor_parse_fixed(text, --decimals, -S64_MAX, S64_MAX, &num);
	} while (ret == -ERANGE && decimals > IF2004_DECIMALS_MIN);
	if (ret)
		return ret;
	if (!num && ratio == &dist->custom.scale)
		return -ERANGE;

	*ratio = (struct sensor_ratio){ num, 1, -decimals };
	return 0;
}

static int if2004_distance_set(struct if2004_distance *dist, enum if2004_attr attr,
			       const char *text)
{
	const struct if2004_model *model = dist->layout.model;
	struct if2004_channel *channel = &dist->channel;
	bool blocks = model && if2004_has_blocks(model);
	int ret, val;
	bool on;

	if (channel->capturing && attr != IF2004_ATTR_TIMEOUT)
		return -EBUSY;

	switch (attr) {
	case IF2004_ATTR_MODEL:
		return if2004_set_model(dist, text);
	case IF2004_ATTR_RANGE:
		return sensor_parse_int(text, if2004_least_range(model), IF2004_RANGE_MAX_UM,
					&dist->range_um);
	case IF2004_ATTR_MASTERING:
		if (sensor_parse_bool(text, &on) || (on && !(model && model->mastered)))
			return -EINVAL;
		dist->mastering = on;
		return 0;
	case IF2004_ATTR_BLOCK_VALUE:
		ret = sensor_parse_int(text, 1, blocks ? IF2004_BLOCK_MAX : 1,
				       &dist->layout.block_value);
		if (!ret)
			atomic_set(&channel->unchosen, 0);
		return ret;
	case IF2004_ATTR_BLOCK_MARKER:
		val = sensor_parse_word(text, if2004_markers, ARRAY_SIZE(if2004_markers));
		if (val < 0 || (val && !blocks))
			return -EINVAL;
		dist->layout.mark_last = val;
		return 0;
	case IF2004_ATTR_SCALE:
		return if2004_set_custom(dist, &dist->custom.scale, text);
	case IF2004_ATTR_OFFSET:
		return if2004_set_custom(dist, &dist->custom.offset, text);
	case IF2004_ATTR_BAUD:
		ret = sensor_parse_int(text, IF2004_BAUD_MIN, IF2004_BAUD_MAX, &val);
		return ret ? ret : if2004_set_baud(channel->conv, channel->sensor, val, true);
	case IF2004_ATTR_PARITY:
		val = sensor_parse_word(text, if2004_parities, ARRAY_SIZE(if2004_parities));
		return val < 0 ? val : if2004_set_parity(channel->conv, channel->sensor, val);
	default:
		return sensor_parse_int(text, IF2004_TIMEOUT_MIN_MS, IF2004_TIMEOUT_MAX_MS,
					&dist->timeout_ms);
	}
}

static ssize_t if2004_distance_store(struct iio_dev *indio_dev, uintptr_t attr,
				     const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	struct if2004_distance *dist = iio_priv(indio_dev);
	int ret;

	ret = mutex_lock_killable(&dist->lock);
	if (ret)
		return ret;

	ret = if2004_distance_set(dist, attr, buf);
	mutex_unlock(&dist->lock);
	if (ret)
		return ret;

	if2004_tty_show_line(dist->channel.conv, dist->channel.sensor);
	return len;
}

static ssize_t if2004_emit_formula(struct if2004_distance *dist, enum if2004_attr attr, char *buf)
{
	const struct if2004_model *model = dist->layout.model;
	struct if2004_formula formula = dist->custom;

	if (model && model->formula)
		formula = dist->mastering ? *model->mastered : *model->formula;
	if (formula.by_range)
		formula.scale.num *= dist->range_um;

	if (!model || (attr == IF2004_ATTR_SCALE && !formula.scale.num))
		return sysfs_emit(buf, "nan\n");

	return sensor_emit_ratio(buf, attr == IF2004_ATTR_SCALE ? &formula.scale : &formula.offset);
}

static ssize_t if2004_distance_show(struct iio_dev *indio_dev, uintptr_t attr,
				    const struct iio_chan_spec *chan, char *buf)
{
	struct if2004_distance *dist = iio_priv(indio_dev);
	const struct if2004_layout *layout = &dist->layout;
	unsigned int sensor = dist->channel.sensor;
	struct if2004 *conv = dist->channel.conv;

	guard(mutex)(&dist->lock);

	switch (attr) {
	case IF2004_ATTR_MODEL:
		return sysfs_emit(buf, "%s\n", layout->model ? layout->model->name : "none");
	case IF2004_ATTR_RANGE:
		return sysfs_emit(buf, "%d\n", dist->range_um);
	case IF2004_ATTR_MASTERING:
		return sysfs_emit(buf, "%d\n", dist->mastering);
	case IF2004_ATTR_BLOCK_VALUE:
		return sysfs_emit(buf, "%d\n", layout->block_value);
	case IF2004_ATTR_BLOCK_MARKER:
		return sysfs_emit(buf, "%s\n", if2004_markers[layout->mark_last]);
	case IF2004_ATTR_BAUD:
		return sysfs_emit(buf, "%u\n", if2004_get_baud(conv, sensor));
	case IF2004_ATTR_PARITY:
		return sysfs_emit(buf, "%s\n", if2004_parities[if2004_get_parity(conv, sensor)]);
	case IF2004_ATTR_TIMEOUT:
		return sysfs_emit(buf, "%d\n", dist->timeout_ms);
	case IF2004_ATTR_STATUS:
		return sysfs_emit(buf, "%s\n", if2004_status_names[READ_ONCE(dist->status)]);
	default:
		return if2004_emit_formula(dist, attr, buf);
	}
}

static ssize_t if2004_distance_choices(struct iio_dev *indio_dev, uintptr_t attr,
				       const struct iio_chan_spec *chan, char *buf)
{
	int len;

	if (attr == IF2004_ATTR_BLOCK_MARKER)
		return sensor_emit_words(buf, if2004_markers, ARRAY_SIZE(if2004_markers));
	if (attr == IF2004_ATTR_PARITY)
		return sensor_emit_words(buf, if2004_parities, ARRAY_SIZE(if2004_parities));
	if (attr == IF2004_ATTR_STATUS)
		return sensor_emit_words(buf, if2004_status_names, IF2004_STATUSES);

	len = sysfs_emit(buf, "none");
	for (unsigned int i = 0; i < if2004_num_models; i++)
		len += sysfs_emit_at(buf, len, " %s", if2004_models[i].name);

	return len + sysfs_emit_at(buf, len, "\n");
}

/* IIO_ENUM() would refuse capitals and blanks, and read_raw() cut a scale at nine decimals. */
#define IF2004_SETTING(_name, _shared, _attr)						\
	{ .name = _name, .shared = _shared, .read = if2004_distance_show,		\
	  .write = if2004_distance_store, .private = _attr }
#define IF2004_CHOICES(_name, _shared, _attr) \
	{ .name = _name, .shared = _shared, .read = if2004_distance_choices, .private = _attr }

static const struct iio_chan_spec_ext_info if2004_distance_ext_info[] = {
	IF2004_SETTING("scale", IIO_SEPARATE, IF2004_ATTR_SCALE),
	IF2004_SETTING("offset", IIO_SEPARATE, IF2004_ATTR_OFFSET),
	{ .name = "status", .read = if2004_distance_show, .private = IF2004_ATTR_STATUS },
	IF2004_CHOICES("status_available", IIO_SEPARATE, IF2004_ATTR_STATUS),
	IF2004_SETTING("sensor_model", IIO_SHARED_BY_ALL, IF2004_ATTR_MODEL),
	IF2004_CHOICES("sensor_model_available", IIO_SHARED_BY_ALL, IF2004_ATTR_MODEL),
	IF2004_SETTING("measuring_range_um", IIO_SHARED_BY_ALL, IF2004_ATTR_RANGE),
	IF2004_SETTING("mastering", IIO_SHARED_BY_ALL, IF2004_ATTR_MASTERING),
	IF2004_SETTING("block_value", IIO_SHARED_BY_ALL, IF2004_ATTR_BLOCK_VALUE),
	IF2004_SETTING("block_marker", IIO_SHARED_BY_ALL, IF2004_ATTR_BLOCK_MARKER),
	IF2004_CHOICES("block_marker_available", IIO_SHARED_BY_ALL, IF2004_ATTR_BLOCK_MARKER),
	IF2004_SETTING("baud_rate", IIO_SHARED_BY_ALL, IF2004_ATTR_BAUD),
	IF2004_SETTING("parity", IIO_SHARED_BY_ALL, IF2004_ATTR_PARITY),
	IF2004_CHOICES("parity_available", IIO_SHARED_BY_ALL, IF2004_ATTR_PARITY),
	IF2004_SETTING("timeout_ms", IIO_SHARED_BY_ALL, IF2004_ATTR_TIMEOUT),
	{ }
};

static const struct iio_chan_spec if2004_distance_channels[] = {
	{
		.type = IIO_DISTANCE,
		.datasheet_name = "distance",
		.info_mask_separate = BIT(IIO_CHAN_INFO_RAW),
		.ext_info = if2004_distance_ext_info,
		.scan_index = IF2004_SCAN_VALUE,
		.scan_type = IF2004_SCAN_TYPE('s'),
	},
	IF2004_STATUS_CHANNEL,
	IIO_CHAN_SOFT_TIMESTAMP(IF2004_SCAN_TIMESTAMP),
};

static const struct iio_info if2004_distance_info = {
	.attrs = &if2004_scan_counters,
	.read_raw = if2004_distance_read_raw,
	.read_label = if2004_scan_label,
};

int if2004_distance_register(struct if2004 *conv, unsigned int sensor)
{
	static const char *const names[IF2004_SENSORS] = {
		"if2004-ch1", "if2004-ch2", "if2004-ch3", "if2004-ch4",
	};
	struct if2004_distance *dist;
	struct iio_dev *indio_dev;

	indio_dev = devm_iio_device_alloc(conv->dev, sizeof(*dist));
	if (!indio_dev)
		return -ENOMEM;

	dist = iio_priv(indio_dev);
	dist->timeout_ms = IF2004_TIMEOUT_DEFAULT_MS;
	dist->status = IF2004_SILENT;
	mutex_init(&dist->lock);
	dist->layout.block_value = 1;
	dist->channel.conv = conv;
	dist->channel.sensor = sensor;

	indio_dev->name = names[sensor];
	indio_dev->info = &if2004_distance_info;
	indio_dev->setup_ops = &if2004_distance_buffer_ops;
	indio_dev->channels = if2004_distance_channels;
	indio_dev->num_channels = ARRAY_SIZE(if2004_distance_channels);

	return devm_if2004_iio_register(conv->dev, indio_dev, &dist->channel.buffer, conv->label);
}
