// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon ODC1202: parameters, actions and the profile in sysfs */

#include <linux/device.h>
#include <linux/errno.h>
#include <linux/iio/iio.h>
#include <linux/jiffies.h>
#include <linux/math64.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "../common/compat.h"
#include "../common/sensor-input.h"
#include "../common/sensor-scale.h"
#include "odc1202-iio.h"

/* Ten decimals show every multiple of 1/1024 exactly. */
#define ODC1202_SLOPE_DECIMALS	10
#define ODC1202_SLOPE_ONE	10000000000LL

#define ODC1202_SNAPSHOT_LIFE	(10 * HZ)

static struct odc1202 *odc1202_from_dev(struct device *dev)
{
	struct odc1202_iio *st = iio_priv(dev_to_iio_dev(dev));

	return &st->odc;
}

/* The enumerations. Each has a word for every value in its range. */
static const char *const *const odc1202_words[ODC1202_PARAMS] = {
	[ODC1202_RS232_MODE] = (const char *const []) {
		[ODC1202_POLLED] = "polled",
		[ODC1202_CONTINUOUS] = "continuous",
	},
	[ODC1202_ANALOG_MODE] = (const char *const []) {
		[ODC1202_ANALOG_DIRECT] = "direct",
		[ODC1202_ANALOG_UNAVERAGED] = "direct_unaveraged",
		[ODC1202_ANALOG_MAX_INTERNAL] = "max_internal",
		[ODC1202_ANALOG_MIN_INTERNAL] = "min_internal",
		[ODC1202_ANALOG_MAX_MIN_INTERNAL] = "max_min_internal",
		[ODC1202_ANALOG_MAX_EXTERNAL] = "max_external",
		[ODC1202_ANALOG_MIN_EXTERNAL] = "min_external",
		[ODC1202_ANALOG_MAX_MIN_EXTERNAL] = "max_min_external",
	},
	[ODC1202_POLARITY] = (const char *const []) {
		[ODC1202_POLARITY_DIRECT] = "direct",
		[ODC1202_POLARITY_INVERSE] = "inverse",
	},
	[ODC1202_EVAL_MODE] = (const char *const []) {
		[ODC1202_EVAL_LEFT_EDGE] = "left_edge",
		[ODC1202_EVAL_RIGHT_EDGE] = "right_edge",
		[ODC1202_EVAL_WIDTH] = "width",
		[ODC1202_EVAL_CENTER] = "center",
	},
	[ODC1202_OP_MODE] = (const char *const []) {
		[ODC1202_OP_LOW] = "low",
		[ODC1202_OP_HIGH] = "high",
	},
	[ODC1202_CONTROLS] = (const char *const []) {
		[ODC1202_CONTROLS_NONE] = "none",
		[ODC1202_CONTROLS_ALL] = "all",
		[ODC1202_CONTROLS_BUTTON] = "button",
		[ODC1202_CONTROLS_POTENTIOMETER] = "potentiometer",
	},
};

/* Append @value to @buf at @len as users see it, and then @after. Return: the new length. */
static int odc1202_emit(const struct odc1202 *odc, char *buf, int len, enum odc1202_param param,
			u16 value, const char *after)
{
	struct sensor_ratio number = { .num = value, .den = 1 };
	char text[SENSOR_RATIO_TEXT_SIZE];

	if (odc1202_words[param])
		return len + sysfs_emit_at(buf, len, "%s%s", odc1202_words[param][value], after);

	if (param == ODC1202_SLOPE)
		number.den = odc->slope_factor;
	if (param == ODC1202_INTERSECT)
		number.num -= ODC1202_INTERSECT_ZERO;
	sensor_format_ratio(text, &number);

	return len + sysfs_emit_at(buf, len, "%s%s", text, after);
}

/* Return: the parameter's value for @text, or a negative error. */
static int odc1202_parse(const struct odc1202 *odc, enum odc1202_param param, const char *text)
{
	struct odc1202_range range = odc1202_param_range(param, &odc->limits);
	int zero = param == ODC1202_INTERSECT ? ODC1202_INTERSECT_ZERO : 0;
	int ret, value;
	s64 slope;

	if (odc1202_words[param])
		return sensor_parse_word(text, odc1202_words[param], range.max + 1);

	if (param == ODC1202_SLOPE) {
		s64 step = div_s64(ODC1202_SLOPE_ONE, odc->slope_factor);

		ret = sensor_parse_fixed(text, ODC1202_SLOPE_DECIMALS, range.min * step,
					 range.max * step, &slope);

		return ret ?: DIV64_U64_ROUND_CLOSEST(slope, step);
	}

	ret = sensor_parse_int(text, range.min - zero, range.max - zero, &value);

	return ret ?: value + zero;
}

struct odc1202_param_attr {
	struct device_attribute value;
	struct device_attribute available;
	enum odc1202_param param;
};

static ssize_t odc1202_param_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	enum odc1202_param param = container_of(attr, struct odc1202_param_attr, value)->param;
	struct odc1202 *odc = odc1202_from_dev(dev);
	u16 value;
	int ret;

	ret = odc1202_get_param(odc, param, &value);
	if (ret)
		return ret;

	return odc1202_emit(odc, buf, 0, param, value, "\n");
}

static ssize_t odc1202_param_store(struct device *dev, struct device_attribute *attr,
				   const char *buf, size_t len)
{
	enum odc1202_param param = container_of(attr, struct odc1202_param_attr, value)->param;
	struct odc1202 *odc = odc1202_from_dev(dev);
	int ret;

	ret = odc1202_parse(odc, param, buf);
	if (ret < 0)
		return ret;

	return odc1202_set_param(odc, param, ret) ?: len;
}

static ssize_t odc1202_available_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	enum odc1202_param param = container_of(attr, struct odc1202_param_attr, available)->param;
	struct odc1202 *odc = odc1202_from_dev(dev);
	struct odc1202_range range = odc1202_param_range(param, &odc->limits);
	int len = 0;

	if (odc1202_words[param])
		return sensor_emit_words(buf, odc1202_words[param], range.max + 1);

	if (param == ODC1202_AVERAGE) {
		for (unsigned int value = range.min; value < range.max; value *= 2)
			len = odc1202_emit(odc, buf, len, param, value, " ");

		return odc1202_emit(odc, buf, len, param, range.max, "\n");
	}

	len = odc1202_emit(odc, buf, sysfs_emit(buf, "["), param, range.min, " ");
	if (param == ODC1202_SLOPE)
		len = odc1202_emit(odc, buf, len, param, 1, " ");
	else
		len += sysfs_emit_at(buf, len, "1 ");

	return odc1202_emit(odc, buf, len, param, range.max, "]\n");
}

#define ODC1202_PARAM_ATTR(_name, _param)						\
static struct odc1202_param_attr odc1202_attr_##_name = {				\
	.value = __ATTR(_name, 0644, odc1202_param_show, odc1202_param_store),		\
	.available = __ATTR(_name##_available, 0444, odc1202_available_show, NULL),	\
	.param = _param,								\
}

ODC1202_PARAM_ATTR(laser_power, ODC1202_POWER);
ODC1202_PARAM_ATTR(video_threshold, ODC1202_VIDEO_THRESHOLD);
ODC1202_PARAM_ATTR(evaluation_begin, ODC1202_EVAL_BEGIN);
ODC1202_PARAM_ATTR(evaluation_end, ODC1202_EVAL_END);
ODC1202_PARAM_ATTR(teach_value, ODC1202_TEACH_VALUE);
ODC1202_PARAM_ATTR(tolerance, ODC1202_TOLERANCE);
ODC1202_PARAM_ATTR(delta_tolerance, ODC1202_DELTA_TOLERANCE);
ODC1202_PARAM_ATTR(oversampling_ratio, ODC1202_AVERAGE);
ODC1202_PARAM_ATTR(calibration_slope, ODC1202_SLOPE);
ODC1202_PARAM_ATTR(in_distance_calibbias, ODC1202_INTERSECT);
ODC1202_PARAM_ATTR(transfer_mode, ODC1202_RS232_MODE);
ODC1202_PARAM_ATTR(analog_mode, ODC1202_ANALOG_MODE);
ODC1202_PARAM_ATTR(output_polarity, ODC1202_POLARITY);
ODC1202_PARAM_ATTR(evaluation_mode, ODC1202_EVAL_MODE);
ODC1202_PARAM_ATTR(operating_mode, ODC1202_OP_MODE);
ODC1202_PARAM_ATTR(housing_controls, ODC1202_CONTROLS);

struct odc1202_action_attr {
	struct device_attribute dev_attr;
	int (*action)(struct odc1202 *odc);
};

static ssize_t odc1202_action_store(struct device *dev, struct device_attribute *attr,
				    const char *buf, size_t len)
{
	struct odc1202_action_attr *aattr = container_of(attr, typeof(*aattr), dev_attr);
	bool yes;

	if (sensor_parse_bool(buf, &yes) || !yes)
		return -EINVAL;

	return aattr->action(odc1202_from_dev(dev)) ?: len;
}

#define ODC1202_ACTION_ATTR(_name)					\
static struct odc1202_action_attr odc1202_attr_##_name = {		\
	.dev_attr = __ATTR(_name, 0200, NULL, odc1202_action_store),	\
	.action = odc1202_##_name,					\
}

ODC1202_ACTION_ATTR(check_line);
ODC1202_ACTION_ATTR(teach);
ODC1202_ACTION_ATTR(reset_min_max);
ODC1202_ACTION_ATTR(store_eeprom);
ODC1202_ACTION_ATTR(load_eeprom);

static ssize_t firmware_version_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	char text[ODC1202_VERSION_BYTES + 1];

	return odc1202_get_version(odc1202_from_dev(dev), text) ?: sysfs_emit(buf, "%s\n", text);
}
static DEVICE_ATTR_RO(firmware_version);

static bool odc1202_snapshot_live(const struct odc1202_snapshot *snap)
{
	return snap->file && time_before(jiffies, snap->expires);
}

/* Return: @file's snapshot, or else one that is free, or else the oldest. */
static struct odc1202_snapshot *odc1202_snapshot_slot(struct odc1202_iio *st,
						      const struct file *file)
{
	struct odc1202_snapshot *best = st->snapshots;

	for (unsigned int i = 0; i < ODC1202_SNAPSHOTS; i++) {
		struct odc1202_snapshot *snap = &st->snapshots[i];

		if (snap->file == file)
			return snap;
		if (!odc1202_snapshot_live(snap) ||
		    (odc1202_snapshot_live(best) && time_before(snap->expires, best->expires)))
			best = snap;
	}

	return best;
}

/*
 * A read at offset 0 fetches a profile. If it takes only a part, the rest is
 * kept for that file, so that small reads and other readers cause no mix. The
 * sysfs core has cut @count to the attribute's size.
 */
static ssize_t profile_read(struct file *file, struct kobject *kobj,
			    compat_bin_const struct bin_attribute *attr, char *buf, loff_t off,
			    size_t count)
{
	struct odc1202_iio *st = iio_priv(dev_to_iio_dev(kobj_to_dev(kobj)));
	u16 pixels[ODC1202_PROFILE_PIXELS];
	struct odc1202_snapshot *snap;
	int ret;

	if (!off) {
		ret = odc1202_get_profile(&st->odc, pixels);
		if (ret)
			return ret;
	}

	guard(mutex)(&st->snapshot_lock);

	snap = odc1202_snapshot_slot(st, file);
	if (!off) {
		snap->file = file;
		snap->expires = jiffies + ODC1202_SNAPSHOT_LIFE;
		for (unsigned int i = 0; i < ODC1202_PROFILE_PIXELS; i++)
			snap->pixels[i] = cpu_to_le16(pixels[i]);
	} else if (snap->file != file || !odc1202_snapshot_live(snap)) {
		return -ESTALE;
	}

	memcpy(buf, (u8 *)snap->pixels + off, count);
	if (off + count == sizeof(snap->pixels))
		snap->file = NULL;

	return count;
}

static compat_bin_const BIN_ATTR_RO(profile, ODC1202_PROFILE_PIXELS * sizeof(__le16));

static struct sensor_health *odc1202_health(struct device *dev)
{
	return &odc1202_from_dev(dev)->health;
}

DEFINE_SENSOR_COUNTER_ATTRS(odc1202_health);

static struct attribute *odc1202_attributes[] = {
	SENSOR_COUNTER_ATTRS,
	&odc1202_attr_laser_power.value.attr,
	&odc1202_attr_laser_power.available.attr,
	&odc1202_attr_video_threshold.value.attr,
	&odc1202_attr_video_threshold.available.attr,
	&odc1202_attr_evaluation_begin.value.attr,
	&odc1202_attr_evaluation_begin.available.attr,
	&odc1202_attr_evaluation_end.value.attr,
	&odc1202_attr_evaluation_end.available.attr,
	&odc1202_attr_teach_value.value.attr,
	&odc1202_attr_teach_value.available.attr,
	&odc1202_attr_tolerance.value.attr,
	&odc1202_attr_tolerance.available.attr,
	&odc1202_attr_delta_tolerance.value.attr,
	&odc1202_attr_delta_tolerance.available.attr,
	&odc1202_attr_oversampling_ratio.value.attr,
	&odc1202_attr_oversampling_ratio.available.attr,
	&odc1202_attr_calibration_slope.value.attr,
	&odc1202_attr_calibration_slope.available.attr,
	&odc1202_attr_in_distance_calibbias.value.attr,
	&odc1202_attr_in_distance_calibbias.available.attr,
	&odc1202_attr_transfer_mode.value.attr,
	&odc1202_attr_transfer_mode.available.attr,
	&odc1202_attr_analog_mode.value.attr,
	&odc1202_attr_analog_mode.available.attr,
	&odc1202_attr_output_polarity.value.attr,
	&odc1202_attr_output_polarity.available.attr,
	&odc1202_attr_evaluation_mode.value.attr,
	&odc1202_attr_evaluation_mode.available.attr,
	&odc1202_attr_operating_mode.value.attr,
	&odc1202_attr_operating_mode.available.attr,
	&odc1202_attr_housing_controls.value.attr,
	&odc1202_attr_housing_controls.available.attr,
	&odc1202_attr_check_line.dev_attr.attr,
	&odc1202_attr_teach.dev_attr.attr,
	&odc1202_attr_reset_min_max.dev_attr.attr,
	&odc1202_attr_store_eeprom.dev_attr.attr,
	&odc1202_attr_load_eeprom.dev_attr.attr,
	&dev_attr_firmware_version.attr,
	NULL
};

static compat_bin_const struct bin_attribute *odc1202_bin_attributes[] = {
	&bin_attr_profile,
	NULL
};

const struct attribute_group odc1202_attribute_group = {
	.attrs = odc1202_attributes,
	.bin_attrs = odc1202_bin_attributes,
};
