// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: an IIO device for each sensor */

#include <linux/iio/buffer.h>
#include <linux/iio/iio.h>
#include <linux/iio/sysfs.h>
#include <linux/mutex.h>
#include <linux/sysfs.h>

#include "../common/compat.h"
#include "../common/sensor-iio.h"
#include "../common/sensor-input.h"
#include "../common/sensor-scale.h"
#include "if2004-buffer.h"
#include "if2004-channel.h"
#include "if2004-tty.h"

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
};

static const char *const if2004_markers[] = { "first", "last" };
static const char *const if2004_parities[] = { "none", "even" };

/**
 * struct if2004_distance - one sensor's IIO device
 * @indio_dev: the device
 * @buffer: its buffer
 * @timeout_ms: how old a sample may be, and how long a read waits for one
 * @status: what the last read found
 * @lock: guards the next five fields, which give the samples their meaning
 * @capturing: the buffer is enabled, so they must not change
 * @layout: where the distance is in the sensor's bytes
 * @range_um: the measuring range, or 0 until the user gives it
 * @mastering: the sensor has mastering on
 * @custom: the user's formula for a model without one; no scale while its @den is 0
 * @channel: the source of the samples
 */
struct if2004_distance {
	struct iio_dev *indio_dev;
	struct if2004_buffer *buffer;
	int timeout_ms;
	enum if2004_status status;

	struct mutex lock; /* see above */
	bool capturing;
	struct if2004_layout layout;
	int range_um;
	bool mastering;
	struct if2004_formula custom;

	struct if2004_channel channel;
};

static struct if2004_distance *if2004_distance_of(struct device *dev)
{
	return iio_priv(dev_to_iio_dev(dev));
}

static int if2004_no_model(struct if2004_distance *dist)
{
	return sensor_fault(&dist->channel.health, -EINVAL, "sensor %u has no sensor_model yet",
			    dist->channel.sensor + 1);
}

static int if2004_distance_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				    int *val, int *val2, long mask)
{
	struct if2004_sample sample = if2004_no_sample(IF2004_SILENT);
	struct if2004_distance *dist = iio_priv(indio_dev);
	struct if2004_layout layout;
	int ret;

	scoped_guard(mutex, &dist->lock)
		layout = dist->layout;
	if (!layout.model)
		return if2004_no_model(dist);

	ret = if2004_channel_read(&dist->channel, &layout, READ_ONCE(dist->timeout_ms), &sample);
	WRITE_ONCE(dist->status, sample.status);
	if (ret)
		return ret;

	*val = sample.value;
	return IIO_VAL_INT;
}

static void if2004_distance_push(struct if2004_channel *channel,
				 const struct if2004_sample *samples, size_t count)
{
	struct if2004_distance *dist = container_of(channel, struct if2004_distance, channel);

	if2004_buffer_push(dist->buffer, samples, count, iio_get_time_ns(dist->indio_dev));
}

static void if2004_distance_gap(struct if2004_channel *channel)
{
	if2004_buffer_gap(container_of(channel, struct if2004_distance, channel)->buffer);
}

static int if2004_distance_postenable(struct iio_dev *indio_dev)
{
	struct if2004_distance *dist = iio_priv(indio_dev);
	int ret;

	guard(mutex)(&dist->lock);

	if (!dist->layout.model)
		return if2004_no_model(dist);

	ret = if2004_capture_start(&dist->channel, &dist->layout);
	dist->capturing = !ret;
	return ret;
}

static int if2004_distance_predisable(struct iio_dev *indio_dev)
{
	struct if2004_distance *dist = iio_priv(indio_dev);

	guard(mutex)(&dist->lock);
	if2004_capture_stop(&dist->channel);
	dist->capturing = false;
	return 0;
}

static const struct iio_buffer_setup_ops if2004_distance_buffer_ops = {
	.postenable = if2004_distance_postenable,
	.predisable = if2004_distance_predisable,
};

static int if2004_find_model(const char *text, const struct if2004_model **model)
{
	*model = NULL;
	for (unsigned int i = 0; i < if2004_num_models; i++) {
		if (sensor_is_word(text, if2004_models[i].name))
			*model = &if2004_models[i];
	}

	return *model || sensor_is_word(text, "none") ? 0 : -EINVAL;
}

/* Forget the settings that were about another type of sensor, but not its range. */
static void if2004_take_model(struct if2004_distance *dist, const struct if2004_model *model)
{
	dist->layout = (struct if2004_layout){ .model = model, .block_value = 1 };
	dist->mastering = false;
	dist->custom = (struct if2004_formula){ .offset.den = 1 };
}

static int if2004_set_model(struct if2004_distance *dist, const char *text)
{
	const struct if2004_model *model;
	int ret;

	ret = if2004_find_model(text, &model);
	if (!ret && model && model->baud)
		ret = if2004_suggest_baud(dist->channel.conv, dist->channel.sensor, model->baud);
	if (!ret && model != dist->layout.model)
		if2004_take_model(dist, model);

	return ret;
}

/* Read a decimal to as many places as 64 bits can hold. */
static int if2004_parse_ratio(const char *text, struct sensor_ratio *ratio)
{
	int decimals = SENSOR_RATIO_EXP_MAX + 1;
	s64 num;
	int ret;

	do {
		ret = sensor_parse_fixed(text, --decimals, -S64_MAX, S64_MAX, &num);
	} while (ret == -ERANGE && decimals > IF2004_DECIMALS_MIN);

	if (!ret)
		*ratio = (struct sensor_ratio){ num, 1, -decimals };

	return ret;
}

static int if2004_set_custom(struct if2004_distance *dist, enum if2004_attr attr, const char *text)
{
	struct sensor_ratio ratio;
	int ret;

	if (!dist->layout.model || dist->layout.model->formula)
		return -EINVAL;

	ret = if2004_parse_ratio(text, &ratio);
	if (ret)
		return ret;

	if (attr == IF2004_ATTR_OFFSET)
		dist->custom.offset = ratio;
	else if (ratio.num)
		dist->custom.scale = ratio;
	else
		return -ERANGE;

	return 0;
}

static int if2004_set_locked(struct if2004_distance *dist, enum if2004_attr attr, const char *text)
{
	const struct if2004_model *model = dist->layout.model;
	bool blocks = model && if2004_has_blocks(model);
	int ret, val;
	bool on;

	switch (attr) {
	case IF2004_ATTR_MODEL:
		return if2004_set_model(dist, text);
	case IF2004_ATTR_RANGE:
		return sensor_parse_int(text, 1, IF2004_RANGE_MAX_UM, &dist->range_um);
	case IF2004_ATTR_MASTERING:
		if (sensor_parse_bool(text, &on) || (on && !(model && model->mastered)))
			return -EINVAL;
		dist->mastering = on;
		return 0;
	case IF2004_ATTR_BLOCK_VALUE:
		ret = sensor_parse_int(text, 1, blocks ? IF2004_BLOCK_MAX : 1, &val);
		if (!ret)
			dist->layout.block_value = val;
		return ret;
	case IF2004_ATTR_BLOCK_MARKER:
		val = sensor_parse_word(text, if2004_markers, ARRAY_SIZE(if2004_markers));
		if (val < 0 || (val && !blocks))
			return -EINVAL;
		dist->layout.mark_last = val;
		return 0;
	default:
		return if2004_set_custom(dist, attr, text);
	}
}

static int if2004_distance_set(struct if2004_distance *dist, enum if2004_attr attr,
			       const char *text)
{
	int ret;

	ret = mutex_lock_killable(&dist->lock);
	if (ret)
		return ret;

	ret = dist->capturing ? -EBUSY : if2004_set_locked(dist, attr, text);
	mutex_unlock(&dist->lock);

	if (!ret && attr == IF2004_ATTR_MODEL)
		if2004_tty_show_line(dist->channel.conv, dist->channel.sensor);

	return ret;
}

static ssize_t if2004_emit_formula(struct if2004_distance *dist, enum if2004_attr attr, char *buf)
{
	const struct if2004_model *model = dist->layout.model;
	const struct if2004_formula *formula;
	struct sensor_ratio ratio;

	if (!model)
		return sysfs_emit(buf, "nan\n");

	formula = dist->mastering ? model->mastered : model->formula ?: &dist->custom;
	ratio = formula->offset;
	if (attr == IF2004_ATTR_SCALE) {
		ratio = formula->scale;
		if (formula->by_range)
			ratio.num *= dist->range_um;
		if (!ratio.num)
			return sysfs_emit(buf, "nan\n");
	}

	return sensor_emit_ratio(buf, &ratio);
}

static ssize_t if2004_distance_get(struct if2004_distance *dist, enum if2004_attr attr, char *buf)
{
	const struct if2004_layout *layout = &dist->layout;

	guard(mutex)(&dist->lock);

	switch (attr) {
	case IF2004_ATTR_MODEL:
		return sysfs_emit(buf, "%s\n", layout->model ? layout->model->name : "none");
	case IF2004_ATTR_RANGE:
		return sysfs_emit(buf, "%d\n", dist->range_um);
	case IF2004_ATTR_MASTERING:
		return sysfs_emit(buf, "%d\n", dist->mastering);
	case IF2004_ATTR_BLOCK_VALUE:
		return sysfs_emit(buf, "%u\n", layout->block_value);
	case IF2004_ATTR_BLOCK_MARKER:
		return sysfs_emit(buf, "%s\n", if2004_markers[layout->mark_last]);
	default:
		return if2004_emit_formula(dist, attr, buf);
	}
}

static ssize_t if2004_meaning_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return if2004_distance_get(if2004_distance_of(dev), to_iio_dev_attr(attr)->address, buf);
}

static ssize_t if2004_meaning_store(struct device *dev, struct device_attribute *attr,
				    const char *buf, size_t len)
{
	return if2004_distance_set(if2004_distance_of(dev), to_iio_dev_attr(attr)->address, buf) ?:
	       len;
}

#define IF2004_MEANING_ATTR(_name, _attr) \
	IIO_DEVICE_ATTR(_name, 0644, if2004_meaning_show, if2004_meaning_store, _attr)

static IF2004_MEANING_ATTR(sensor_model, IF2004_ATTR_MODEL);
static IF2004_MEANING_ATTR(measuring_range_um, IF2004_ATTR_RANGE);
static IF2004_MEANING_ATTR(mastering, IF2004_ATTR_MASTERING);
static IF2004_MEANING_ATTR(block_value, IF2004_ATTR_BLOCK_VALUE);
static IF2004_MEANING_ATTR(block_marker, IF2004_ATTR_BLOCK_MARKER);

static ssize_t sensor_model_available_show(struct device *dev, struct device_attribute *attr,
					   char *buf)
{
	int len = sysfs_emit(buf, "none");

	for (unsigned int i = 0; i < if2004_num_models; i++)
		len += sysfs_emit_at(buf, len, " %s", if2004_models[i].name);

	return len + sysfs_emit_at(buf, len, "\n");
}
static DEVICE_ATTR_RO(sensor_model_available);

static ssize_t block_marker_available_show(struct device *dev, struct device_attribute *attr,
					   char *buf)
{
	return sensor_emit_words(buf, if2004_markers, ARRAY_SIZE(if2004_markers));
}
static DEVICE_ATTR_RO(block_marker_available);

static ssize_t baud_rate_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct if2004_channel *channel = &if2004_distance_of(dev)->channel;

	return sysfs_emit(buf, "%u\n", if2004_get_baud(channel->conv, channel->sensor));
}

static ssize_t baud_rate_store(struct device *dev, struct device_attribute *attr,
			       const char *buf, size_t len)
{
	struct if2004_channel *channel = &if2004_distance_of(dev)->channel;
	int baud, ret;

	ret = sensor_parse_int(buf, IF2004_BAUD_MIN, IF2004_BAUD_MAX, &baud) ?:
	      if2004_set_baud(channel->conv, channel->sensor, baud);
	if (ret)
		return ret;

	if2004_tty_show_line(channel->conv, channel->sensor);
	return len;
}
static DEVICE_ATTR_RW(baud_rate);

static ssize_t parity_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct if2004_channel *channel = &if2004_distance_of(dev)->channel;

	return sysfs_emit(buf, "%s\n",
			  if2004_parities[if2004_get_parity(channel->conv, channel->sensor)]);
}

static ssize_t parity_store(struct device *dev, struct device_attribute *attr,
			    const char *buf, size_t len)
{
	struct if2004_channel *channel = &if2004_distance_of(dev)->channel;
	int ret;

	ret = sensor_parse_word(buf, if2004_parities, ARRAY_SIZE(if2004_parities));
	if (ret >= 0)
		ret = if2004_set_parity(channel->conv, channel->sensor, ret);
	if (ret)
		return ret;

	if2004_tty_show_line(channel->conv, channel->sensor);
	return len;
}
static DEVICE_ATTR_RW(parity);

static ssize_t parity_available_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sensor_emit_words(buf, if2004_parities, ARRAY_SIZE(if2004_parities));
}
static DEVICE_ATTR_RO(parity_available);

static ssize_t timeout_ms_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n", READ_ONCE(if2004_distance_of(dev)->timeout_ms));
}

static ssize_t timeout_ms_store(struct device *dev, struct device_attribute *attr,
				const char *buf, size_t len)
{
	int timeout_ms, ret;

	ret = sensor_parse_int(buf, IF2004_TIMEOUT_MIN_MS, IF2004_TIMEOUT_MAX_MS, &timeout_ms);
	if (ret)
		return ret;

	WRITE_ONCE(if2004_distance_of(dev)->timeout_ms, timeout_ms);
	return len;
}
static DEVICE_ATTR_RW(timeout_ms);

static struct sensor_health *if2004_distance_health(struct device *dev)
{
	return &if2004_distance_of(dev)->channel.health;
}

DEFINE_SENSOR_COUNTER_ATTRS(if2004_distance_health);

static struct attribute *if2004_distance_attrs[] = {
	SENSOR_COUNTER_ATTRS,
	&iio_dev_attr_sensor_model.dev_attr.attr,
	&dev_attr_sensor_model_available.attr,
	&iio_dev_attr_measuring_range_um.dev_attr.attr,
	&iio_dev_attr_mastering.dev_attr.attr,
	&iio_dev_attr_block_value.dev_attr.attr,
	&iio_dev_attr_block_marker.dev_attr.attr,
	&dev_attr_block_marker_available.attr,
	&dev_attr_baud_rate.attr,
	&dev_attr_parity.attr,
	&dev_attr_parity_available.attr,
	&dev_attr_timeout_ms.attr,
	NULL
};

static const struct attribute_group if2004_distance_group = {
	.attrs = if2004_distance_attrs,
};

static ssize_t if2004_formula_read(struct iio_dev *indio_dev, uintptr_t attr,
				   const struct iio_chan_spec *chan, char *buf)
{
	return if2004_distance_get(iio_priv(indio_dev), attr, buf);
}

static ssize_t if2004_formula_write(struct iio_dev *indio_dev, uintptr_t attr,
				    const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	return if2004_distance_set(iio_priv(indio_dev), attr, buf) ?: len;
}

static ssize_t if2004_status_read(struct iio_dev *indio_dev, uintptr_t available,
				  const struct iio_chan_spec *chan, char *buf)
{
	struct if2004_distance *dist = iio_priv(indio_dev);

	if (available)
		return sensor_emit_words(buf, if2004_status_names, IF2004_STATUSES);

	return sysfs_emit(buf, "%s\n", if2004_status_names[READ_ONCE(dist->status)]);
}

static const struct iio_chan_spec_ext_info if2004_distance_ext_info[] = {
	{
		.name = "scale",
		.read = if2004_formula_read,
		.write = if2004_formula_write,
		.private = IF2004_ATTR_SCALE,
	}, {
		.name = "offset",
		.read = if2004_formula_read,
		.write = if2004_formula_write,
		.private = IF2004_ATTR_OFFSET,
	}, {
		.name = "status",
		.read = if2004_status_read,
	}, {
		.name = "status_available",
		.read = if2004_status_read,
		.private = true,
	},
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
	.attrs = &if2004_distance_group,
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
	dist->indio_dev = indio_dev;
	dist->timeout_ms = IF2004_TIMEOUT_DEFAULT_MS;
	dist->status = IF2004_SILENT;
	mutex_init(&dist->lock);
	if2004_take_model(dist, NULL);

	dist->channel.conv = conv;
	dist->channel.sensor = sensor;
	dist->channel.push = if2004_distance_push;
	dist->channel.gap = if2004_distance_gap;
	sensor_health_init(&dist->channel.health, conv->dev);

	indio_dev->label = devm_kasprintf(conv->dev, GFP_KERNEL, "%s-ch%u", conv->label, sensor + 1);
	if (!indio_dev->label)
		return -ENOMEM;

	indio_dev->name = names[sensor];
	indio_dev->info = &if2004_distance_info;
	indio_dev->modes = INDIO_DIRECT_MODE;
	indio_dev->channels = if2004_distance_channels;
	indio_dev->num_channels = ARRAY_SIZE(if2004_distance_channels);

	dist->buffer = devm_if2004_buffer_setup(conv->dev, indio_dev, &if2004_distance_buffer_ops,
						&dist->channel.health);
	if (IS_ERR(dist->buffer))
		return PTR_ERR(dist->buffer);

	return devm_sensor_iio_register(conv->dev, indio_dev);
}
