// SPDX-License-Identifier: GPL-2.0-only
/* INFICON Spot CDS500D and CDS530D vacuum gauges: probe, channels and attributes */

#include <linux/bitops.h>
#include <linux/cleanup.h>
#include <linux/device.h>
#include <linux/iio/iio.h>
#include <linux/iio/sysfs.h>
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

static struct spot *spot_from_dev(struct device *dev)
{
	return iio_priv(dev_to_iio_dev(dev));
}

static int spot_read(struct spot *st, enum spot_channel channel, int *value)
{
	struct spot_sample sample = { .channels = BIT(channel) };
	int ret;

	if (mutex_lock_interruptible(&st->lock))
		return -ERESTARTSYS;

	if (st->rdy.gpio) {
		ret = spot_rdy_read(st, channel, value);
	} else {
		ret = spot_poll(st, &sample, true);
		*value = sample.value[channel];
	}
	mutex_unlock(&st->lock);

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
	static const char *const labels[SPOT_CHANNELS] = {
		[SPOT_COMBINED] = "combined",
		[SPOT_SENSOR1] = "sensor1",
		[SPOT_SENSOR2] = "sensor2",
		[SPOT_TEMPERATURE] = "temperature",
	};

	return sysfs_emit(buf, "%s\n", labels[chan->address]);
}

static const struct iio_chan_spec_ext_info spot_ext_info[] = {
	{ .name = "scale", .shared = IIO_SEPARATE, .read = spot_read_scale },
	{ }
};

#define SPOT_CHANNEL(_address, _scan_index)				\
	.address = _address,						\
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
	{ .type = IIO_PRESSURE, .indexed = 1, .channel = 0, SPOT_CHANNEL(SPOT_COMBINED, 0) },
	{ .type = IIO_TEMP, SPOT_CHANNEL(SPOT_TEMPERATURE, 1) },
	IIO_CHAN_SOFT_TIMESTAMP(2),
};

static const struct iio_chan_spec spot_cds530d_channels[] = {
	{ .type = IIO_PRESSURE, .indexed = 1, .channel = 0, SPOT_CHANNEL(SPOT_COMBINED, 0) },
	{ .type = IIO_PRESSURE, .indexed = 1, .channel = 1, SPOT_CHANNEL(SPOT_SENSOR1, 1) },
	{ .type = IIO_PRESSURE, .indexed = 1, .channel = 2, SPOT_CHANNEL(SPOT_SENSOR2, 2) },
	{ .type = IIO_TEMP, SPOT_CHANNEL(SPOT_TEMPERATURE, 3) },
	IIO_CHAN_SOFT_TIMESTAMP(4),
};

static ssize_t spot_label_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct spot *st = spot_from_dev(dev);
	const char *text = st->labels[to_iio_dev_attr(attr)->address];
	ssize_t ret = spot_need_labels(st);

	if (ret)
		return ret;
	if (mutex_lock_interruptible(&st->lock))
		return -ERESTARTSYS;

	ret = *text ? sysfs_emit(buf, "%s\n", text) : -ENODATA;
	mutex_unlock(&st->lock);

	return ret;
}

/* Return the last reading's status. If that has left none, take another. */
static int spot_last_status(struct spot *st)
{
	u32 status = READ_ONCE(st->status);
	int unused, ret = 0;

	if (status == SPOT_NO_STATUS) {
		ret = spot_read(st, SPOT_COMBINED, &unused);
		status = READ_ONCE(st->status);
	}
	if (status != SPOT_NO_STATUS)
		return status;

	return ret ? ret : -ENODATA;
}

static ssize_t spot_emit_status_names(char *buf, u32 status)
{
	const char *names[SPOT_RESULT_BITS];

	for (unsigned int bit = 0; bit < SPOT_RESULT_BITS; bit++)
		names[bit] = status & BIT(bit) ? spot_status_bit_name(bit) : NULL;

	return sensor_emit_words(buf, names, SPOT_RESULT_BITS);
}

static ssize_t status_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	int status = spot_last_status(spot_from_dev(dev));

	return status < 0 ? status : spot_emit_status_names(buf, status);
}

static ssize_t status_available_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return spot_emit_status_names(buf, U32_MAX);
}

static ssize_t status_word_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	int status = spot_last_status(spot_from_dev(dev));

	return status < 0 ? status : sysfs_emit(buf, "0x%06x\n", status);
}

static ssize_t disturbed_count_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%lld\n", atomic64_read(&spot_from_dev(dev)->disturbed));
}

static struct sensor_health *spot_health_of(struct device *dev)
{
	return &spot_from_dev(dev)->health;
}

static IIO_DEVICE_ATTR(product_number, 0444, spot_label_show, NULL, SPOT_LABEL_PRODUCT);
static IIO_DEVICE_ATTR(serialnumber, 0444, spot_label_show, NULL, SPOT_LABEL_SERIAL);
static IIO_DEVICE_ATTR(nameplate_full_scale1, 0444, spot_label_show, NULL, SPOT_LABEL_FS1);
static IIO_DEVICE_ATTR(nameplate_full_scale2, 0444, spot_label_show, NULL, SPOT_LABEL_FS2);
static IIO_DEVICE_ATTR(sensor_type, 0444, spot_label_show, NULL, SPOT_LABEL_TYPE);
static IIO_DEVICE_ATTR(nameplate_speed, 0444, spot_label_show, NULL, SPOT_LABEL_SPEED);
static IIO_DEVICE_ATTR_RO(status, 0);
static IIO_DEVICE_ATTR_RO(status_available, 0);
static IIO_DEVICE_ATTR_RO(status_word, 0);
static IIO_DEVICE_ATTR_RO(disturbed_count, 0);
DEFINE_SENSOR_COUNTER_ATTRS(spot_health_of);

static struct attribute *spot_attrs[] = {
	SENSOR_COUNTER_ATTRS,
	&iio_dev_attr_product_number.dev_attr.attr,
	&iio_dev_attr_serialnumber.dev_attr.attr,
	&iio_dev_attr_nameplate_full_scale1.dev_attr.attr,
	&iio_dev_attr_nameplate_full_scale2.dev_attr.attr,
	&iio_dev_attr_sensor_type.dev_attr.attr,
	&iio_dev_attr_nameplate_speed.dev_attr.attr,
	&iio_dev_attr_status.dev_attr.attr,
	&iio_dev_attr_status_available.dev_attr.attr,
	&iio_dev_attr_status_word.dev_attr.attr,
	&iio_dev_attr_disturbed_count.dev_attr.attr,
	NULL
};

static const struct attribute_group spot_attr_group = {
	.attrs = spot_attrs,
};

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
