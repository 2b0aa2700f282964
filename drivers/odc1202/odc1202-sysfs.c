// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon ODC1202: parameters, actions and the profile in sysfs
 *
 * write_raw() and IIO_ENUM would refuse input that these files take: blanks
 * around a value, and words in any letter case.
 */

#include <linux/device.h>
#include <linux/errno.h>
#include <linux/iio/iio.h>
#include <linux/ktime.h>
#include <linux/math64.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "../common/compat.h"
#include "../common/sensor-input.h"
#include "../common/sensor-scale.h"
#include "odc1202.h"

/* Ten decimals show every multiple of 1/1024 exactly. */
#define ODC1202_SLOPE_DECIMALS	10
#define ODC1202_SLOPE_ONE	10000000000LL

#define ODC1202_SNAPSHOT_MS	10000

/* The enumerations, with a word for each value in the datasheet's order */
static const char *const odc1202_words[ODC1202_PARAMS][8] = {
	[ODC1202_RS232_MODE] = { "polled", "continuous" },
	[ODC1202_ANALOG_MODE] = {
		"direct", "direct_unaveraged", "max_internal", "min_internal", "max_min_internal",
		"max_external", "min_external", "max_min_external",
	},
	[ODC1202_POLARITY] = { "direct", "inverse" },
	[ODC1202_EVAL_MODE] = { "left_edge", "right_edge", "width", "center" },
	[ODC1202_OP_MODE] = { "low", "high" },
	[ODC1202_CONTROLS] = { "none", "all", "button", "potentiometer" },
};

/* Write @value into @text as users see it, and return that. */
static const char *odc1202_format(const struct odc1202 *odc, enum odc1202_param param, u16 value,
				  char *text)
{
	struct sensor_ratio number = { .num = value, .den = 1 };

	if (odc1202_words[param][0])
		return odc1202_words[param][value];

	if (param == ODC1202_SLOPE)
		number.den = odc->limits.slope_factor;
	if (param == ODC1202_INTERSECT)
		number.num -= ODC1202_INTERSECT_ZERO;
	sensor_format_ratio(text, &number);

	return text;
}

/* Return: the parameter's value for @text, or a negative error. */
static int odc1202_parse(const struct odc1202 *odc, enum odc1202_param param, const char *text)
{
	struct odc1202_range range = odc1202_param_range(param, &odc->limits);
	int zero = param == ODC1202_INTERSECT ? ODC1202_INTERSECT_ZERO : 0;
	s64 slope, step = div_s64(ODC1202_SLOPE_ONE, odc->limits.slope_factor);
	int ret, value;

	if (odc1202_words[param][0])
		return sensor_parse_word(text, odc1202_words[param], range.max + 1);

	if (param == ODC1202_SLOPE) {
		ret = sensor_parse_fixed(text, ODC1202_SLOPE_DECIMALS, range.min * step,
					 range.max * step, &slope);

		return ret ? ret : DIV64_U64_ROUND_CLOSEST(slope, step);
	}

	ret = sensor_parse_int(text, range.min - zero, range.max - zero, &value);

	return ret ? ret : value + zero;
}

static ssize_t odc1202_param_read(struct iio_dev *indio_dev, uintptr_t param,
				  const struct iio_chan_spec *chan, char *buf)
{
	struct odc1202 *odc = iio_priv(indio_dev);
	char text[SENSOR_RATIO_TEXT_SIZE];
	int value = odc1202_get_param(odc, param);

	if (value < 0)
		return value;

	return sysfs_emit(buf, "%s\n", odc1202_format(odc, param, value, text));
}

static ssize_t odc1202_param_write(struct iio_dev *indio_dev, uintptr_t param,
				   const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	struct odc1202 *odc = iio_priv(indio_dev);
	int ret = odc1202_parse(odc, param, buf);

	if (ret >= 0)
		ret = odc1202_set_param(odc, param, ret);

	return ret ? ret : len;
}

static ssize_t odc1202_available_read(struct iio_dev *indio_dev, uintptr_t param,
				      const struct iio_chan_spec *chan, char *buf)
{
	struct odc1202 *odc = iio_priv(indio_dev);
	struct odc1202_range range = odc1202_param_range(param, &odc->limits);
	char text[3][SENSOR_RATIO_TEXT_SIZE];

	if (odc1202_words[param][0])
		return sensor_emit_words(buf, odc1202_words[param], range.max + 1);

	return sysfs_emit(buf, "[%s %s %s]\n", odc1202_format(odc, param, range.min, text[0]),
			  odc1202_format(odc, param, 1, text[1]),
			  odc1202_format(odc, param, range.max, text[2]));
}

static ssize_t odc1202_action_write(struct iio_dev *indio_dev, uintptr_t order,
				    const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	bool yes;
	int ret;

	if (sensor_parse_bool(buf, &yes) || !yes)
		return -EINVAL;

	ret = odc1202_act(iio_priv(indio_dev), order);

	return ret ? ret : len;
}

static ssize_t odc1202_version_read(struct iio_dev *indio_dev, uintptr_t private,
				    const struct iio_chan_spec *chan, char *buf)
{
	char text[ODC1202_VERSION_BYTES + 1], *trimmed;
	int ret;

	ret = odc1202_get_version(iio_priv(indio_dev), text);
	if (ret)
		return ret;

	trimmed = strim(text);
	sensor_make_printable(trimmed);

	return sysfs_emit(buf, "%s\n", trimmed);
}

static ssize_t odc1202_rate_read(struct iio_dev *indio_dev, uintptr_t private,
				 const struct iio_chan_spec *chan, char *buf)
{
	struct odc1202 *odc = iio_priv(indio_dev);
	u32 uhz = READ_ONCE(odc->rate_uhz);

	if (!uhz)
		uhz = READ_ONCE(odc->continuous) ? ODC1202_STREAM_UHZ : ODC1202_POLL_UHZ;

	return sysfs_emit(buf, "%u.%06u\n", uhz / 1000000, uhz % 1000000);
}

static ssize_t odc1202_rate_write(struct iio_dev *indio_dev, uintptr_t private,
				  const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	s64 uhz;
	int ret;

	ret = sensor_parse_decimal(buf, 6, false, ODC1202_SLOWEST_UHZ, ODC1202_STREAM_UHZ, &uhz);
	if (ret)
		return ret;

	odc1202_set_rate(iio_priv(indio_dev), uhz < ODC1202_POLL_UHZ ? uhz : 0);

	return len;
}

static u32 *odc1202_limit(struct odc1202_limits *limits, uintptr_t offset)
{
	return (void *)limits + offset;
}

static ssize_t odc1202_limit_read(struct iio_dev *indio_dev, uintptr_t offset,
				  const struct iio_chan_spec *chan, char *buf)
{
	struct odc1202 *odc = iio_priv(indio_dev);

	return sysfs_emit(buf, "%u\n", *odc1202_limit(&odc->limits, offset));
}

static ssize_t odc1202_limit_write(struct iio_dev *indio_dev, uintptr_t offset,
				   const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	struct odc1202_limits limits = ODC1202_NO_LIMITS;
	struct odc1202 *odc = iio_priv(indio_dev);
	int ret, value;

	ret = sensor_parse_int(buf, 0, INT_MAX, &value);
	if (ret)
		return ret;

	*odc1202_limit(&limits, offset) = value;
	ret = odc1202_check_limits(&limits);
	if (ret)
		return ret;

	WRITE_ONCE(*odc1202_limit(&odc->limits, offset), value);

	return len;
}

#define ODC1202_FILE(_name, _shared, _read, _write, _private) \
	{ .name = _name, .shared = _shared, .read = _read, .write = _write, .private = _private }

#define ODC1202_SETTING(_name, _param) \
	ODC1202_FILE(_name, IIO_SHARED_BY_ALL, odc1202_param_read, odc1202_param_write, _param)

#define ODC1202_CHOICES(_name, _param) \
	ODC1202_FILE(_name "_available", IIO_SHARED_BY_ALL, odc1202_available_read, NULL, _param)

#define ODC1202_ACTION(_name, _order) \
	ODC1202_FILE(_name, IIO_SHARED_BY_ALL, NULL, odc1202_action_write, _order)

#define ODC1202_LIMIT(_member)								\
	ODC1202_FILE(#_member, IIO_SHARED_BY_ALL, odc1202_limit_read, odc1202_limit_write,	\
		     offsetof(struct odc1202_limits, _member))

const struct iio_chan_spec_ext_info odc1202_ext_info[] = {
	ODC1202_SETTING("laser_power", ODC1202_POWER),
	ODC1202_CHOICES("laser_power", ODC1202_POWER),
	ODC1202_SETTING("transfer_mode", ODC1202_RS232_MODE),
	ODC1202_CHOICES("transfer_mode", ODC1202_RS232_MODE),
	ODC1202_SETTING("video_threshold", ODC1202_VIDEO_THRESHOLD),
	ODC1202_CHOICES("video_threshold", ODC1202_VIDEO_THRESHOLD),
	ODC1202_SETTING("analog_mode", ODC1202_ANALOG_MODE),
	ODC1202_CHOICES("analog_mode", ODC1202_ANALOG_MODE),
	ODC1202_SETTING("output_polarity", ODC1202_POLARITY),
	ODC1202_CHOICES("output_polarity", ODC1202_POLARITY),
	ODC1202_SETTING("evaluation_mode", ODC1202_EVAL_MODE),
	ODC1202_CHOICES("evaluation_mode", ODC1202_EVAL_MODE),
	ODC1202_SETTING("evaluation_begin", ODC1202_EVAL_BEGIN),
	ODC1202_CHOICES("evaluation_begin", ODC1202_EVAL_BEGIN),
	ODC1202_SETTING("evaluation_end", ODC1202_EVAL_END),
	ODC1202_CHOICES("evaluation_end", ODC1202_EVAL_END),
	ODC1202_SETTING("teach_value", ODC1202_TEACH_VALUE),
	ODC1202_CHOICES("teach_value", ODC1202_TEACH_VALUE),
	ODC1202_SETTING("tolerance", ODC1202_TOLERANCE),
	ODC1202_CHOICES("tolerance", ODC1202_TOLERANCE),
	ODC1202_SETTING("operating_mode", ODC1202_OP_MODE),
	ODC1202_CHOICES("operating_mode", ODC1202_OP_MODE),
	ODC1202_SETTING("housing_controls", ODC1202_CONTROLS),
	ODC1202_CHOICES("housing_controls", ODC1202_CONTROLS),
	ODC1202_SETTING("calibration_slope", ODC1202_SLOPE),
	ODC1202_CHOICES("calibration_slope", ODC1202_SLOPE),
	ODC1202_SETTING("delta_tolerance", ODC1202_DELTA_TOLERANCE),
	ODC1202_CHOICES("delta_tolerance", ODC1202_DELTA_TOLERANCE),
	ODC1202_FILE("calibbias", IIO_SEPARATE, odc1202_param_read, odc1202_param_write,
		     ODC1202_INTERSECT),
	ODC1202_SETTING("oversampling_ratio", ODC1202_AVERAGE),
	ODC1202_ACTION("teach", ODC1202_TEACH),
	ODC1202_ACTION("reset_min_max", ODC1202_RESET_MIN_MAX),
	ODC1202_ACTION("store_eeprom", ODC1202_SET_EEPROM),
	ODC1202_ACTION("load_eeprom", ODC1202_GET_EEPROM),
	ODC1202_ACTION("check_line", ODC1202_ECHO),
	ODC1202_FILE("firmware_version", IIO_SHARED_BY_ALL, odc1202_version_read, NULL, 0),
	ODC1202_FILE("sampling_frequency", IIO_SHARED_BY_ALL, odc1202_rate_read, odc1202_rate_write,
		     0),
	ODC1202_LIMIT(max_pixel),
	ODC1202_LIMIT(adc_max),
	ODC1202_LIMIT(slope_factor),
	{ }
};

/* Return: @file's snapshot, or else the one that expires first. */
static struct odc1202_snapshot *odc1202_snapshot_slot(struct odc1202 *odc, const struct file *file)
{
	struct odc1202_snapshot *best = odc->snapshots;

	for (unsigned int i = 0; i < ODC1202_SNAPSHOTS; i++) {
		struct odc1202_snapshot *snap = &odc->snapshots[i];

		if (snap->file == file)
			return snap;
		if (ktime_before(snap->expires, best->expires))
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
			    COMPAT_BIN(const) struct bin_attribute *attr, char *buf, loff_t off,
			    size_t count)
{
	struct odc1202 *odc = iio_priv(dev_to_iio_dev(kobj_to_dev(kobj)));
	u16 pixels[ODC1202_PROFILE_PIXELS];
	struct odc1202_snapshot *snap;
	int ret;

	if (!off) {
		ret = odc1202_get_profile(odc, pixels);
		if (ret)
			return ret;
	}

	guard(mutex)(&odc->snapshot_lock);

	snap = odc1202_snapshot_slot(odc, file);
	if (!off) {
		snap->file = file;
		snap->expires = ktime_add_ms(ktime_get(), ODC1202_SNAPSHOT_MS);
		for (unsigned int i = 0; i < ODC1202_PROFILE_PIXELS; i++)
			snap->pixels[i] = cpu_to_le16(pixels[i]);
	} else if (snap->file != file || ktime_after(ktime_get(), snap->expires)) {
		return -ESTALE;
	}

	memcpy(buf, (u8 *)snap->pixels + off, count);
	if (off + count == sizeof(snap->pixels))
		snap->expires = 0;

	return count;
}

static COMPAT_BIN(const) BIN_ATTR_RO(profile, ODC1202_PROFILE_PIXELS * sizeof(__le16));

static struct sensor_health *odc1202_health(struct device *dev)
{
	struct odc1202 *odc = iio_priv(dev_to_iio_dev(dev));

	return &odc->health;
}

DEFINE_SENSOR_COUNTER_ATTRS(odc1202_health);

static struct attribute *odc1202_attributes[] = {
	SENSOR_COUNTER_ATTRS,
	NULL
};

static COMPAT_BIN(const) struct bin_attribute *odc1202_bin_attributes[] = {
	&bin_attr_profile,
	NULL
};

const struct attribute_group odc1202_attribute_group = {
	.attrs = odc1202_attributes,
	.bin_attrs = odc1202_bin_attributes,
};
