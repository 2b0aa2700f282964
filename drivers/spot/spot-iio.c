// SPDX-License-Identifier: GPL-2.0-only
/* INFICON Spot CDS500D and CDS530D vacuum gauges: probe, channels and attributes */

#include <linux/bitops.h>
#include <linux/cleanup.h>
#include <linux/device.h>
#include <linux/iio/iio.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/pm.h>
#include <linux/spi/spi.h>

#include "../common/sensor-iio.h"
#include "../common/sensor-input.h"
#include "../common/sensor-scale.h"
#include "spot.h"

/**
 * struct spot_model - what differs between the models
 * @name: of the IIO device
 * @num_ranges: how many diaphragms it has
 * @channels: its channels
 * @num_channels: how many
 */
struct spot_model {
	const char *name;
	unsigned int num_ranges;
	const struct iio_chan_spec *channels;
	unsigned int num_channels;
};

static int spot_read(struct spot *st, enum spot_channel channel, int *value)
{
	struct spot_sample sample = { .channels = BIT(channel) };
	int ret;

	if (mutex_lock_interruptible(&st->lock))
		return -ERESTARTSYS;

	ret = st->rdy.gpio ? spot_rdy_read(st, &sample) : spot_poll(st, &sample, true);
	mutex_unlock(&st->lock);
	*value = sample.value[channel];

	return ret;
}

/* A sensor that was away at probe is started by a reading. */
static int spot_need_labels(struct spot *st)
{
	int unused, ret = 0;

	if (!READ_ONCE(st->identified))
		ret = spot_read(st, SPOT_COMBINED, &unused);

	return READ_ONCE(st->identified) ? 0 : ret;
}

static int spot_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			 int *val, int *val2, long mask)
{
	struct spot *st = iio_priv(indio_dev);
	int ret;

	switch (mask) {
	case IIO_CHAN_INFO_RAW:
		ret = spot_read(st, chan->address, val);
		return ret ? ret : IIO_VAL_INT;
	case IIO_CHAN_INFO_SAMP_FREQ:
		ret = spot_need_labels(st);
		if (ret)
			return ret;

		*val = USEC_PER_SEC;
		*val2 = READ_ONCE(st->cycle_us);
		return *val2 ? IIO_VAL_FRACTIONAL : -ENODATA;
	default:
		return -EINVAL;
	}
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
		ret = spot_read(st, SPOT_COMBINED, &unused);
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

#define SPOT_INFO(_name, _read, _private) \
	{ _name, IIO_SHARED_BY_ALL, .read = _read, .private = _private }

static const struct iio_chan_spec_ext_info spot_ext_info[] = {
	{ .name = "scale", .shared = IIO_SEPARATE, .read = spot_read_scale },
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

#define SPOT_CHANNEL(_type, _address, _label, _scan_index)		\
	.type = _type,							\
	.address = _address,						\
	.datasheet_name = _label,					\
	.info_mask_separate = BIT(IIO_CHAN_INFO_RAW),			\
	.info_mask_shared_by_all = BIT(IIO_CHAN_INFO_SAMP_FREQ),	\
	.ext_info = spot_ext_info,					\
	.scan_index = _scan_index,					\
	.scan_type = {							\
		.sign = 's',						\
		.realbits = SPOT_RESULT_BITS,				\
		.storagebits = 32,					\
		.endianness = IIO_CPU,					\
	}

/* Scans are packed in the order of enum spot_channel. */
static const struct iio_chan_spec spot_cds500d_channels[] = {
	{ SPOT_CHANNEL(IIO_PRESSURE, SPOT_COMBINED, "combined", 0), .indexed = 1 },
	{ SPOT_CHANNEL(IIO_TEMP, SPOT_TEMPERATURE, "temperature", 1) },
	IIO_CHAN_SOFT_TIMESTAMP(2),
};

static const struct iio_chan_spec spot_cds530d_channels[] = {
	{ SPOT_CHANNEL(IIO_PRESSURE, SPOT_COMBINED, "combined", 0), .indexed = 1 },
	{ SPOT_CHANNEL(IIO_PRESSURE, SPOT_SENSOR1, "sensor1", 1), .indexed = 1, .channel = 1 },
	{ SPOT_CHANNEL(IIO_PRESSURE, SPOT_SENSOR2, "sensor2", 2), .indexed = 1, .channel = 2 },
	{ SPOT_CHANNEL(IIO_TEMP, SPOT_TEMPERATURE, "temperature", 3) },
	IIO_CHAN_SOFT_TIMESTAMP(4),
};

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

static const struct iio_info spot_info = {
	.attrs = &spot_attr_group,
	.read_raw = spot_read_raw,
	.read_label = spot_read_label,
	.validate_trigger = spot_validate_trigger,
};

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
	indio_dev->info = &spot_info;
	indio_dev->modes = INDIO_DIRECT_MODE;
	indio_dev->channels = model->channels;
	indio_dev->num_channels = model->num_channels;

	/* The IIO core replaces this with the node's label, if that has one. */
	indio_dev->label = devm_kasprintf(dev, GFP_KERNEL, "spot-%s", dev_name(dev));
	if (!indio_dev->label)
		return -ENOMEM;

	st = iio_priv(indio_dev);
	st->spi = spi;
	st->num_ranges = model->num_ranges;
	mutex_init(&st->lock);
	sensor_health_init(&st->health, dev);
	spi_set_drvdata(spi, st);

	ret = spot_rdy_init(st);
	if (ret)
		return ret;

	ret = spot_device_init(st);
	if (ret)
		return ret;

	ret = spot_buffer_init(indio_dev);
	if (ret)
		return ret;

	return devm_sensor_iio_register(dev, indio_dev);
}

static int spot_pm(struct spot *st, bool awake)
{
	int ret;

	guard(mutex)(&st->lock);

	ret = spot_set_awake(st, awake);
	spot_rdy_update(st);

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
	.channels = spot_cds500d_channels,
	.num_channels = ARRAY_SIZE(spot_cds500d_channels),
};

static const struct spot_model spot_cds530d = {
	.name = "cds530d",
	.num_ranges = 2,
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
