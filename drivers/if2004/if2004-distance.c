// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: an IIO device for each sensor */

#include <linux/iio/iio.h>
#include <linux/mutex.h>
#include <linux/sysfs.h>

#include "../common/compat.h"
#include "../common/sensor-input.h"
#include "../common/sensor-scale.h"
#include "if2004-channel.h"

#define IF2004_RANGE_MAX_UM		10000000
#define IF2004_DELAY_MAX_US		1000000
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
	IF2004_ATTR_BLOCK_LENGTH,
	IF2004_ATTR_BLOCK_LAYOUT,
	IF2004_ATTR_DELAY_MIN,
	IF2004_ATTR_DELAY_MAX,
	IF2004_ATTR_SCALE,
	IF2004_ATTR_OFFSET,
	IF2004_ATTR_BAUD,
	IF2004_ATTR_PARITY,
	IF2004_ATTR_TIMEOUT,
	IF2004_ATTR_STATUS,
};

static const char *const if2004_markers[] = { "first", "last" };
static const char *const if2004_parities[] = { "none", "even" };

static int if2004_distance_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				    int *val, int *val2, long mask)
{
	int ret = if2004_channel_read(iio_priv(indio_dev), val);

	return ret ? ret : IIO_VAL_INT;
}

static int if2004_least_range(const struct if2004_model *model)
{
	return model && model->least_range_um ? model->least_range_um : 1;
}

static int if2004_set_model(struct if2004_channel *channel, const char *text)
{
	const struct if2004_model *model = NULL;
	int ret = 0;

	for (unsigned int i = 0; i < if2004_num_models; i++) {
		if (sensor_is_word(text, if2004_models[i].name))
			model = &if2004_models[i];
	}
	if (!model && !sensor_is_word(text, "none"))
		return -EINVAL;

	if (model && model->baud)
		ret = if2004_set_baud(channel->conv, channel->source, model->baud, false);
	if (ret || model == channel->layout.model)
		return ret;

	/* Forget what was about another type of sensor, but not a range that may fit. */
	channel->layout = (struct if2004_layout){ .model = model, .block_value = 1 };
	channel->names[0] = '\0';
	channel->delay_min_us = 0;
	channel->delay_max_us = IF2004_DELAY_DEFAULT_US;
	channel->mastering = false;
	channel->custom = (struct if2004_formula){ .offset.den = 1 };
	atomic_set(&channel->unchecked, 1);
	if (channel->range_um && channel->range_um < if2004_least_range(model)) {
		dev_warn(channel->conv->dev, "no %s has a range of %d um: set measuring_range_um\n",
			 model->name, channel->range_um);
		channel->range_um = 0;
	}

	return 0;
}

static int if2004_set_custom(struct if2004_channel *channel, struct sensor_ratio *ratio,
			     const char *text)
{
	int decimals = SENSOR_RATIO_EXP_MAX + 1;
	s64 num;
	int ret;

	if (!channel->layout.model || channel->layout.model->formula)
		return -EINVAL;

	/* To as many places as 64 bits can hold */
	do {
		ret = sensor_parse_fixed(text, --decimals, -S64_MAX, S64_MAX, &num);
	} while (ret == -ERANGE && decimals > IF2004_DECIMALS_MIN);
	if (ret)
		return ret;
	if (!num && ratio == &channel->custom.scale)
		return -ERANGE;

	*ratio = (struct sensor_ratio){ num, 1, -decimals };
	return 0;
}

static void if2004_set_length(struct if2004_channel *channel, unsigned int length)
{
	if2004_layout_set_length(&channel->layout, length);
	channel->names[0] = '\0';
	atomic_set(&channel->unchecked, !!length);
}

static int if2004_set_layout(struct if2004_channel *channel, const char *text, int most)
{
	struct if2004_layout layout = channel->layout;
	char names[IF2004_NAMES_SIZE];
	int ret;

	if (sensor_is_word(text, "none")) {
		if2004_set_length(channel, 0);
		return 0;
	}

	ret = layout.model ? if2004_layout_parse(&layout, text, names) : -EINVAL;
	if (ret)
		return ret;
	if (layout.length > most)
		return -ERANGE;

	channel->layout = layout;
	strscpy(channel->names, names, sizeof(channel->names));
	atomic_set(&channel->unchecked, 1);
	return 0;
}

/* A layout or a length that has no distance in that place must be out of date. */
static void if2004_set_block_value(struct if2004_channel *channel, int place)
{
	struct if2004_layout *layout = &channel->layout;

	layout->block_value = place;
	if (layout->distances ? !(layout->distances & BIT(place - 1)) : place > layout->length)
		if2004_set_length(channel, 0);
}

static int if2004_distance_set(struct if2004_channel *channel, enum if2004_attr attr,
			       const char *text)
{
	const struct if2004_model *model = channel->layout.model;
	bool blocks = model && model->format != IF2004_14_BITS;
	int ret, val, most = blocks ? IF2004_BLOCK_MAX : 1;
	bool on;

	if (channel->captures && attr != IF2004_ATTR_TIMEOUT)
		return -EBUSY;

	switch (attr) {
	case IF2004_ATTR_MODEL:
		return if2004_set_model(channel, text);
	case IF2004_ATTR_RANGE:
		return sensor_parse_int(text, if2004_least_range(model), IF2004_RANGE_MAX_UM,
					&channel->range_um);
	case IF2004_ATTR_MASTERING:
		if (sensor_parse_bool(text, &on) || (on && !(model && model->mastered)))
			return -EINVAL;
		channel->mastering = on;
		return 0;
	case IF2004_ATTR_BLOCK_VALUE:
		ret = sensor_parse_int(text, 1, most, &val);
		if (!ret)
			if2004_set_block_value(channel, val);
		return ret;
	case IF2004_ATTR_BLOCK_LENGTH:
		ret = sensor_parse_int(text, 0, most, &val);
		if (!ret && val && val < channel->layout.block_value)
			return -ERANGE;
		if (!ret && val != channel->layout.length)
			if2004_set_length(channel, val);
		return ret;
	case IF2004_ATTR_BLOCK_LAYOUT:
		return if2004_set_layout(channel, text, most);
	case IF2004_ATTR_DELAY_MIN:
		return sensor_parse_int(text, 0, channel->delay_max_us, &channel->delay_min_us);
	case IF2004_ATTR_DELAY_MAX:
		return sensor_parse_int(text, channel->delay_min_us, IF2004_DELAY_MAX_US,
					&channel->delay_max_us);
	case IF2004_ATTR_BLOCK_MARKER:
		val = sensor_parse_word(text, if2004_markers, ARRAY_SIZE(if2004_markers));
		if (val < 0 || (val && !blocks))
			return -EINVAL;
		channel->layout.mark_last = val;
		return 0;
	case IF2004_ATTR_SCALE:
		return if2004_set_custom(channel, &channel->custom.scale, text);
	case IF2004_ATTR_OFFSET:
		return if2004_set_custom(channel, &channel->custom.offset, text);
	case IF2004_ATTR_BAUD:
		ret = sensor_parse_int(text, IF2004_BAUD_MIN, IF2004_BAUD_MAX, &val);
		return ret ? ret : if2004_set_baud(channel->conv, channel->source, val, true);
	case IF2004_ATTR_PARITY:
		val = sensor_parse_word(text, if2004_parities, ARRAY_SIZE(if2004_parities));
		return val < 0 ? val : if2004_set_parity(channel->conv, channel->source, val);
	default:
		return sensor_parse_int(text, IF2004_TIMEOUT_MIN_MS, IF2004_TIMEOUT_MAX_MS,
					&channel->timeout_ms);
	}
}

static ssize_t if2004_distance_store(struct iio_dev *indio_dev, uintptr_t attr,
				     const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	struct if2004_channel *channel = iio_priv(indio_dev);
	int ret;

	ret = mutex_lock_killable(&channel->lock);
	if (ret)
		return ret;

	ret = if2004_distance_set(channel, attr, buf);
	mutex_unlock(&channel->lock);
	if (ret)
		return ret;

	if2004_tty_show_line(channel->conv, channel->source);
	return len;
}

static ssize_t if2004_distance_show(struct iio_dev *indio_dev, uintptr_t attr,
				    const struct iio_chan_spec *chan, char *buf)
{
	struct if2004_channel *channel = iio_priv(indio_dev);
	const struct if2004_layout *layout = &channel->layout;
	unsigned int sensor = channel->source;
	struct if2004 *conv = channel->conv;

	guard(mutex)(&channel->lock);

	switch (attr) {
	case IF2004_ATTR_MODEL:
		return sysfs_emit(buf, "%s\n", layout->model ? layout->model->name : "none");
	case IF2004_ATTR_RANGE:
		return sysfs_emit(buf, "%d\n", channel->range_um);
	case IF2004_ATTR_MASTERING:
		return sysfs_emit(buf, "%d\n", channel->mastering);
	case IF2004_ATTR_BLOCK_VALUE:
		return sysfs_emit(buf, "%d\n", layout->block_value);
	case IF2004_ATTR_BLOCK_MARKER:
		return sysfs_emit(buf, "%s\n", if2004_markers[layout->mark_last]);
	case IF2004_ATTR_BLOCK_LENGTH:
		return sysfs_emit(buf, "%u\n", layout->length);
	case IF2004_ATTR_BLOCK_LAYOUT:
		return sysfs_emit(buf, "%s\n", channel->names[0] ? channel->names : "none");
	case IF2004_ATTR_DELAY_MIN:
		return sysfs_emit(buf, "%d\n", channel->delay_min_us);
	case IF2004_ATTR_DELAY_MAX:
		return sysfs_emit(buf, "%d\n", channel->delay_max_us);
	case IF2004_ATTR_BAUD:
		return sysfs_emit(buf, "%u\n", if2004_get_baud(conv, sensor));
	case IF2004_ATTR_PARITY:
		return sysfs_emit(buf, "%s\n", if2004_parities[if2004_get_parity(conv, sensor)]);
	case IF2004_ATTR_TIMEOUT:
		return sysfs_emit(buf, "%d\n", channel->timeout_ms);
	case IF2004_ATTR_STATUS:
		return sysfs_emit(buf, "%s\n", if2004_status_names[READ_ONCE(channel->status)]);
	default:
		return if2004_channel_emit_formula(channel, attr == IF2004_ATTR_SCALE, buf);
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
	IF2004_SETTING("block_length", IIO_SHARED_BY_ALL, IF2004_ATTR_BLOCK_LENGTH),
	IF2004_SETTING("block_layout", IIO_SHARED_BY_ALL, IF2004_ATTR_BLOCK_LAYOUT),
	IF2004_SETTING("trigger_delay_min_us", IIO_SHARED_BY_ALL, IF2004_ATTR_DELAY_MIN),
	IF2004_SETTING("trigger_delay_max_us", IIO_SHARED_BY_ALL, IF2004_ATTR_DELAY_MAX),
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
	return if2004_channel_register(conv, sensor, NULL, &if2004_distance_info,
				       if2004_distance_channels);
}
