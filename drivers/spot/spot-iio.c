// SPDX-License-Identifier: GPL-2.0-only
/* INFICON Spot CDS500D and CDS530D vacuum gauges: probe, channels and attributes */

#include <linux/bitops.h>
#include <linux/cleanup.h>
#include <linux/device.h>
#include <linux/iio/iio.h>
#include <linux/math64.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/pm.h>
#include <linux/spi/spi.h>
#include <linux/units.h>

#include "../common/sensor-iio.h"
#include "../common/sensor-input.h"
#include "../common/sensor-scale.h"
#include "spot.h"

/**
 * struct spot_model - what differs between the models
 * @name: of the IIO device
 * @num_ranges: how many diaphragms it has
 * @info: its callbacks and events
 * @channels: its channels
 * @num_channels: how many
 */
struct spot_model {
	const char *name;
	unsigned int num_ranges;
	const struct iio_info *info;
	const struct iio_chan_spec *channels;
	unsigned int num_channels;
};

/* A sensor that was away at probe is started by a reading. */
static int spot_need_labels(struct spot *st)
{
	int unused, ret = 0;

	if (!READ_ONCE(st->identified))
		ret = spot_read(st, SPOT_COMBINED, 1, &unused);

	return READ_ONCE(st->identified) ? 0 : ret;
}

static int spot_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			 int *val, int *val2, long mask)
{
	struct spot *st = iio_priv(indio_dev);
	unsigned int ratio = READ_ONCE(st->ratio);
	u64 period_us;
	int ret;

	switch (mask) {
	case IIO_CHAN_INFO_RAW:
		ret = spot_read(st, chan->address, ratio, val);
		return ret ? ret : IIO_VAL_INT;
	case IIO_CHAN_INFO_SAMP_FREQ:
		ret = spot_need_labels(st);
		if (ret)
			return ret;

		period_us = (u64)READ_ONCE(st->cycle_us) * ratio;
		if (!period_us)
			return -ENODATA;

		*val = div_s64_rem(div64_u64((u64)USEC_PER_SEC * NANO, period_us), NANO, val2);
		return IIO_VAL_INT_PLUS_NANO;
	default:
		return -EINVAL;
	}
}

static int spot_read_avail(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			   const int **vals, int *type, int *length, long mask)
{
	static const int ratios[] = { 1, 1, SPOT_MEAN_MAX_CYCLES };

	*vals = ratios;
	*type = IIO_VAL_INT;

	return IIO_AVAIL_RANGE;
}

/* This never fails: libiio reads every scale, and one error costs it all devices. */
static ssize_t spot_read_scale(struct iio_dev *indio_dev, uintptr_t private,
			       const struct iio_chan_spec *chan, char *buf)
{
	struct spot *st = iio_priv(indio_dev);
	struct sensor_ratio scale = { .num = st->temp_constant_mc, .den = SPOT_RESULT_ONE };
	atomic64_t *range_npa = &st->range_npa[chan->address == SPOT_SENSOR2 ? 1 : 0];

	if (chan->type == IIO_PRESSURE) {
		if (!atomic64_read(range_npa))
			spot_need_labels(st);
		scale.num = atomic64_read(range_npa);
		scale.exp10 = -12;	/* nPa to kPa */
	}

	return scale.num ? sensor_emit_ratio(buf, &scale) : sysfs_emit(buf, "nan\n");
}

static int spot_read_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, char *buf)
{
	return sysfs_emit(buf, "%s\n", chan->datasheet_name);
}

static ssize_t spot_read_nameplate(struct iio_dev *indio_dev, uintptr_t label,
				   const struct iio_chan_spec *chan, char *buf)
{
	struct spot *st = iio_priv(indio_dev);
	ssize_t ret = spot_need_labels(st);

	if (ret)
		return ret;
	if (mutex_lock_interruptible(&st->lock))
		return -ERESTARTSYS;

	ret = *st->labels[label] ? sysfs_emit(buf, "%s\n", st->labels[label]) : -ENODATA;
	mutex_unlock(&st->lock);

	return ret;
}

/* Show the last reading's status. If that has left none, take another. */
static ssize_t spot_read_status(struct iio_dev *indio_dev, uintptr_t as_word,
				const struct iio_chan_spec *chan, char *buf)
{
	struct spot *st = iio_priv(indio_dev);
	const char *names[SPOT_RESULT_BITS];
	u32 status = READ_ONCE(st->status);
	int unused, ret = 0;

	if (status == SPOT_NO_STATUS) {
		ret = spot_read(st, SPOT_COMBINED, 1, &unused);
		status = READ_ONCE(st->status);
	}
	if (status == SPOT_NO_STATUS)
		return ret ? ret : -ENODATA;
	if (as_word)
		return sysfs_emit(buf, "0x%06x\n", status);

	for (unsigned int bit = 0; bit < SPOT_RESULT_BITS; bit++)
		names[bit] = status & BIT(bit) ? spot_status_names[bit] : NULL;

	return sensor_emit_words(buf, names, SPOT_RESULT_BITS);
}

static ssize_t spot_read_status_available(struct iio_dev *indio_dev, uintptr_t private,
					  const struct iio_chan_spec *chan, char *buf)
{
	return sensor_emit_words(buf, spot_status_names, SPOT_RESULT_BITS);
}

static ssize_t spot_read_disturbed(struct iio_dev *indio_dev, uintptr_t private,
				   const struct iio_chan_spec *chan, char *buf)
{
	struct spot *st = iio_priv(indio_dev);

	return sysfs_emit(buf, "%lld\n", atomic64_read(&st->disturbed));
}

enum spot_setting { SPOT_BIAS, SPOT_RATIO, SPOT_ACCEPT_DISTURBED, SPOT_ZERO };

static ssize_t spot_read_setting(struct iio_dev *indio_dev, uintptr_t setting,
				 const struct iio_chan_spec *chan, char *buf)
{
	struct spot *st = iio_priv(indio_dev);

	switch (setting) {
	case SPOT_BIAS:
		return sysfs_emit(buf, "%d\n", READ_ONCE(st->bias[chan->address]));
	case SPOT_RATIO:
		return sysfs_emit(buf, "%u\n", READ_ONCE(st->ratio));
	default:
		return sysfs_emit(buf, "%d\n", READ_ONCE(st->accept_disturbed));
	}
}

static int spot_set(struct spot *st, enum spot_setting setting, enum spot_channel channel,
		    const char *text)
{
	int val, ret;
	bool on;

	switch (setting) {
	case SPOT_BIAS:
		ret = sensor_parse_int(text, -SPOT_BIAS_MAX, SPOT_BIAS_MAX, &val);
		if (!ret)
			WRITE_ONCE(st->bias[channel], val);
		return ret;
	case SPOT_RATIO:
		ret = sensor_parse_int(text, 1, SPOT_MEAN_MAX_CYCLES, &val);
		if (ret)
			return ret;
		if (st->capture && val != st->ratio)
			return -EBUSY;

		WRITE_ONCE(st->ratio, val);
		return 0;
	case SPOT_ACCEPT_DISTURBED:
		ret = sensor_parse_bool(text, &on);
		return ret ? ret : spot_set_accept_disturbed(st, on);
	default:
		return sensor_parse_bool(text, &on) || !on ? -EINVAL : spot_zero(st);
	}
}

/* Not through write_raw(): the IIO core's parser wraps around, and takes "010" as 8. */
static ssize_t spot_write_setting(struct iio_dev *indio_dev, uintptr_t setting,
				  const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	struct spot *st = iio_priv(indio_dev);
	int ret;

	if (mutex_lock_interruptible(&st->lock))
		return -ERESTARTSYS;

	ret = spot_set(st, setting, chan->address, buf);
	mutex_unlock(&st->lock);

	return ret ? ret : len;
}

static const struct iio_chan_spec_ext_info spot_pressure_info[] = {
	{ "scale", IIO_SEPARATE, spot_read_scale },
	{ "calibbias", IIO_SEPARATE, spot_read_setting, spot_write_setting, SPOT_BIAS },
	{ }
};

#define SPOT_INFO(_name, _read, _private) \
	{ _name, IIO_SHARED_BY_ALL, .read = _read, .private = _private }

/* Each model has one temperature, so that carries the files of the whole device. */
static const struct iio_chan_spec_ext_info spot_temperature_info[] = {
	{ "scale", IIO_SEPARATE, spot_read_scale },
	{ "oversampling_ratio", IIO_SHARED_BY_ALL, spot_read_setting, spot_write_setting,
	  SPOT_RATIO },
	{ "accept_disturbed", IIO_SHARED_BY_ALL, spot_read_setting, spot_write_setting,
	  SPOT_ACCEPT_DISTURBED },
	{ "zero", IIO_SHARED_BY_ALL, NULL, spot_write_setting, SPOT_ZERO },
	SPOT_INFO("product_number", spot_read_nameplate, SPOT_LABEL_PRODUCT),
	SPOT_INFO("serialnumber", spot_read_nameplate, SPOT_LABEL_SERIAL),
	SPOT_INFO("nameplate_full_scale1", spot_read_nameplate, SPOT_LABEL_FS1),
	SPOT_INFO("nameplate_full_scale2", spot_read_nameplate, SPOT_LABEL_FS2),
	SPOT_INFO("sensor_type", spot_read_nameplate, SPOT_LABEL_TYPE),
	SPOT_INFO("nameplate_speed", spot_read_nameplate, SPOT_LABEL_SPEED),
	SPOT_INFO("status", spot_read_status, false),
	SPOT_INFO("status_word", spot_read_status, true),
	SPOT_INFO("status_available", spot_read_status_available, 0),
	SPOT_INFO("disturbed_count", spot_read_disturbed, 0),
	{ }
};

#define SPOT_SCAN_TYPE \
	{ .sign = 's', .realbits = SPOT_RESULT_BITS, .storagebits = 32, .endianness = IIO_CPU }

#define SPOT_PRESSURE(_number, _address, _label, _scan_index) {				\
	.type = IIO_PRESSURE,								\
	.indexed = 1,									\
	.channel = _number,								\
	.address = _address,								\
	.datasheet_name = _label,							\
	.info_mask_separate = BIT(IIO_CHAN_INFO_RAW),					\
	.ext_info = spot_pressure_info,							\
	.scan_index = _scan_index,							\
	.scan_type = SPOT_SCAN_TYPE,							\
}

#define SPOT_TEMP(_scan_index) {							\
	.type = IIO_TEMP,								\
	.address = SPOT_TEMPERATURE,							\
	.datasheet_name = "temperature",						\
	.info_mask_separate = BIT(IIO_CHAN_INFO_RAW),					\
	.info_mask_shared_by_all = BIT(IIO_CHAN_INFO_SAMP_FREQ),			\
	.info_mask_shared_by_all_available = BIT(IIO_CHAN_INFO_OVERSAMPLING_RATIO),	\
	.ext_info = spot_temperature_info,						\
	.scan_index = _scan_index,							\
	.scan_type = SPOT_SCAN_TYPE,							\
}

/* Scans are packed in the order of enum spot_channel. */
static const struct iio_chan_spec spot_cds500d_channels[] = {
	SPOT_PRESSURE(0, SPOT_COMBINED, "combined", 0),
	SPOT_TEMP(1),
	IIO_CHAN_SOFT_TIMESTAMP(2),
};

static const struct iio_chan_spec spot_cds530d_channels[] = {
	SPOT_PRESSURE(0, SPOT_COMBINED, "combined", 0),
	SPOT_PRESSURE(1, SPOT_SENSOR1, "sensor1", 1),
	SPOT_PRESSURE(2, SPOT_SENSOR2, "sensor2", 2),
	SPOT_TEMP(3),
	IIO_CHAN_SOFT_TIMESTAMP(4),
};

static struct attribute *spot_cds500d_events[] = {
	SENSOR_THRESHOLD_ATTRS(0, in_pressure0, struct spot, thresholds[0]),
	NULL
};

static struct attribute *spot_cds530d_events[] = {
	SENSOR_THRESHOLD_ATTRS(0, in_pressure0, struct spot, thresholds[0]),
	SENSOR_THRESHOLD_ATTRS(SENSOR_THRESHOLD_FILES, in_pressure1, struct spot, thresholds[1]),
	SENSOR_THRESHOLD_ATTRS(2 * SENSOR_THRESHOLD_FILES, in_pressure2, struct spot,
			       thresholds[2]),
	NULL
};

static void spot_set_point_switched(struct iio_dev *indio_dev)
{
	struct spot *st = iio_priv(indio_dev);

	guard(mutex)(&st->lock);

	for (unsigned int i = 0; i < SPOT_PRESSURES; i++)
		__assign_bit(i, &st->watched, sensor_thresholds_enabled(&st->thresholds[i]));
	spot_buffer_update(st);
}

static struct sensor_health *spot_health_of(struct device *dev)
{
	struct spot *st = iio_priv(dev_to_iio_dev(dev));

	return &st->health;
}

DEFINE_SENSOR_COUNTER_ATTRS(spot_health_of);

static struct attribute *spot_attrs[] = { SENSOR_COUNTER_ATTRS, NULL };
static const struct attribute_group spot_attr_group = { .attrs = spot_attrs };

/* With RDY/, a read at any other trigger's pace would spoil the measurements. */
static int spot_validate_trigger(struct iio_dev *indio_dev, struct iio_trigger *trigger)
{
	struct spot *st = iio_priv(indio_dev);

	return !st->trigger || trigger == st->trigger ? 0 : -EINVAL;
}

#define SPOT_IIO_INFO(_events) {						\
	.attrs = &spot_attr_group,						\
	.event_attrs = &(const struct attribute_group){ .attrs = _events },	\
	.read_raw = spot_read_raw,						\
	.read_avail = spot_read_avail,						\
	.read_label = spot_read_label,						\
	.validate_trigger = spot_validate_trigger,				\
}

static const struct iio_info spot_cds500d_info = SPOT_IIO_INFO(spot_cds500d_events);
static const struct iio_info spot_cds530d_info = SPOT_IIO_INFO(spot_cds530d_events);

/* Set points would keep the sensor in use, and a long mean would hold up the removal. */
static void spot_stop(void *data)
{
	struct spot *st = data;

	guard(mutex)(&st->lock);

	st->state = SPOT_STATE_ASLEEP;
	spot_buffer_update(st);
}

static int spot_probe(struct spi_device *spi)
{
	const struct spot_model *model = spi_get_device_match_data(spi);
	struct device *dev = &spi->dev;
	struct iio_dev *indio_dev;
	struct spot *st;
	int ret;

	if (!model)
		return -ENODEV;

	indio_dev = devm_iio_device_alloc(dev, sizeof(*st));
	if (!indio_dev)
		return -ENOMEM;

	indio_dev->name = model->name;
	indio_dev->info = model->info;
	indio_dev->modes = INDIO_DIRECT_MODE;
	indio_dev->channels = model->channels;
	indio_dev->num_channels = model->num_channels;

	/* The IIO core replaces this with the node's label, if that has one. */
	indio_dev->label = devm_kasprintf(dev, GFP_KERNEL, "spot-%s", dev_name(dev));
	if (!indio_dev->label)
		return -ENOMEM;

	st = iio_priv(indio_dev);
	st->spi = spi;
	st->indio_dev = indio_dev;
	st->num_ranges = model->num_ranges;
	st->ratio = 1;
	for (unsigned int i = 0; i < SPOT_PRESSURES; i++)
		sensor_thresholds_init(&st->thresholds[i], &spot_cds530d_channels[i],
				       SPOT_RESULT_MIN, SPOT_RESULT_MAX, spot_set_point_switched);
	mutex_init(&st->lock);
	sensor_health_init(&st->health, dev);
	spi_set_drvdata(spi, st);

	ret = spot_rdy_init(st);
	if (ret)
		return ret;

	ret = spot_device_init(st);
	if (ret)
		return ret;

	ret = spot_buffer_init(st);
	if (ret)
		return ret;

	ret = devm_sensor_iio_register(dev, indio_dev);
	if (ret)
		return ret;

	return devm_add_action_or_reset(dev, spot_stop, st);
}

static int spot_pm(struct spot *st, bool awake)
{
	int ret;

	guard(mutex)(&st->lock);

	ret = spot_set_awake(st, awake);
	spot_buffer_update(st);

	return ret;
}

static int spot_suspend(struct device *dev)
{
	return spot_pm(dev_get_drvdata(dev), false);
}

static int spot_resume(struct device *dev)
{
	return spot_pm(dev_get_drvdata(dev), true);
}

static DEFINE_SIMPLE_DEV_PM_OPS(spot_pm_ops, spot_suspend, spot_resume);

static const struct spot_model spot_cds500d = {
	.name = "cds500d",
	.num_ranges = 1,
	.info = &spot_cds500d_info,
	.channels = spot_cds500d_channels,
	.num_channels = ARRAY_SIZE(spot_cds500d_channels),
};

static const struct spot_model spot_cds530d = {
	.name = "cds530d",
	.num_ranges = 2,
	.info = &spot_cds530d_info,
	.channels = spot_cds530d_channels,
	.num_channels = ARRAY_SIZE(spot_cds530d_channels),
};

static const struct of_device_id spot_of_match[] = {
	{ .compatible = "inficon,cds500d", .data = &spot_cds500d },
	{ .compatible = "inficon,cds530d", .data = &spot_cds530d },
	{ }
};
MODULE_DEVICE_TABLE(of, spot_of_match);

static const struct spi_device_id spot_spi_ids[] = {
	{ .name = "cds500d", .driver_data = (kernel_ulong_t)&spot_cds500d },
	{ .name = "cds530d", .driver_data = (kernel_ulong_t)&spot_cds530d },
	{ }
};
MODULE_DEVICE_TABLE(spi, spot_spi_ids);

static struct spi_driver spot_driver = {
	.driver = {
		.name = "inficon-spot",
		.of_match_table = spot_of_match,
		.pm = pm_sleep_ptr(&spot_pm_ops),
		.probe_type = PROBE_PREFER_ASYNCHRONOUS,
	},
	.probe = spot_probe,
	.id_table = spot_spi_ids,
};
module_spi_driver(spot_driver);

MODULE_AUTHOR("industrial-sensors");
MODULE_DESCRIPTION("INFICON Spot CDS500D and CDS530D vacuum gauges");
MODULE_LICENSE("GPL");
