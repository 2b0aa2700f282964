// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon ODC1202 laser line sensor: probe, and the IIO channels */

#include <linux/device.h>
#include <linux/errno.h>
#include <linux/iio/iio.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/pm.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>
#include <linux/serdev.h>

#include "../common/sensor-iio.h"
#include "odc1202-iio.h"

#define ODC1202_WORD_CHANNEL(_type, _channel, _field) {		\
	.type = _type,						\
	.indexed = 1,						\
	.channel = _channel,					\
	.info_mask_separate = BIT(IIO_CHAN_INFO_RAW),		\
	.scan_index = _field,					\
	.scan_type = {						\
		.sign = 'u',					\
		.realbits = 16,					\
		.storagebits = 32,				\
		.endianness = IIO_CPU,				\
	},							\
}

/* A channel's scan index is its &enum odc1202_field. */
static const struct iio_chan_spec odc1202_channels[] = {
	{
		.type = IIO_DISTANCE,
		.info_mask_separate = BIT(IIO_CHAN_INFO_RAW) | BIT(IIO_CHAN_INFO_SCALE),
		.scan_index = ODC1202_F_DISTANCE_UM,
		.scan_type = {
			.sign = 's',
			.realbits = 32,
			.storagebits = 32,
			.endianness = IIO_CPU,
		},
	},
	ODC1202_WORD_CHANNEL(IIO_COUNT, 0, ODC1202_F_LEFT_EDGE),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 1, ODC1202_F_RIGHT_EDGE),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 2, ODC1202_F_VALUE),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 3, ODC1202_F_TEACH_VALUE),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 4, ODC1202_F_TOLERANCE),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 5, ODC1202_F_EDGES),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 6, ODC1202_F_ANALOG_MAX),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 7, ODC1202_F_ANALOG_MIN),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 8, ODC1202_F_IN0),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 9, ODC1202_F_IN1),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 10, ODC1202_F_BUTTON),
	ODC1202_WORD_CHANNEL(IIO_INTENSITY, 0, ODC1202_F_START_MEAN),
	ODC1202_WORD_CHANNEL(IIO_INTENSITY, 1, ODC1202_F_END_MEAN),
	IIO_CHAN_SOFT_TIMESTAMP(ODC1202_FIELDS),
};

static const char *const odc1202_labels[] = {
	[ODC1202_F_DISTANCE_UM] = "distance",
	[ODC1202_F_LEFT_EDGE] = "left_edge",
	[ODC1202_F_RIGHT_EDGE] = "right_edge",
	[ODC1202_F_VALUE] = "measured_value",
	[ODC1202_F_TEACH_VALUE] = "teach_value",
	[ODC1202_F_TOLERANCE] = "tolerance",
	[ODC1202_F_EDGES] = "edges",
	[ODC1202_F_ANALOG_MAX] = "analog_max",
	[ODC1202_F_ANALOG_MIN] = "analog_min",
	[ODC1202_F_IN0] = "in0",
	[ODC1202_F_IN1] = "in1",
	[ODC1202_F_BUTTON] = "button",
	[ODC1202_F_START_MEAN] = "start_mean",
	[ODC1202_F_END_MEAN] = "end_mean",
	[ODC1202_FIELDS] = "timestamp",
};

static int odc1202_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			    int *val, int *val2, long mask)
{
	struct odc1202_iio *st = iio_priv(indio_dev);
	struct odc1202_measurement meas;
	int ret;

	switch (mask) {
	case IIO_CHAN_INFO_RAW:
		ret = odc1202_measure(&st->odc, &meas);
		if (ret)
			return ret;
		if ((BIT(chan->scan_index) & ODC1202_EDGE_FIELDS) && !meas.field[ODC1202_F_EDGES])
			return -ENODATA;

		*val = meas.field[chan->scan_index];
		return IIO_VAL_INT;
	case IIO_CHAN_INFO_SCALE:
		*val = 0;
		*val2 = 1;
		return IIO_VAL_INT_PLUS_MICRO;
	default:
		return -EINVAL;
	}
}

static int odc1202_read_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			      char *label)
{
	return sysfs_emit(label, "%s\n", odc1202_labels[chan->scan_index]);
}

static const struct iio_info odc1202_info = {
	.attrs = &odc1202_attribute_group,
	.read_raw = odc1202_read_raw,
	.read_label = odc1202_read_label,
};

/* Leaves @value alone if the property is absent. */
static int odc1202_read_property(struct device *dev, const char *name, u32 min, u32 max, u32 *value)
{
	if (!device_property_present(dev, name))
		return 0;

	if (device_property_count_u32(dev, name) != 1 ||
	    device_property_read_u32(dev, name, value) || *value < min || *value > max)
		return dev_err_probe(dev, -EINVAL, "%s must be one number from %u to %u\n",
				     name, min, max);

	return 0;
}

static int odc1202_read_properties(struct device *dev, struct odc1202 *odc)
{
	u32 max_pixel = U16_MAX, adc_max = U16_MAX, factor = ODC1202_SLOPE_FACTOR;
	int ret;

	ret = odc1202_read_property(dev, "micro-epsilon,max-pixel", 2, U16_MAX, &max_pixel);
	if (ret)
		return ret;

	ret = odc1202_read_property(dev, "micro-epsilon,adc-max", 1, U16_MAX, &adc_max);
	if (ret)
		return ret;

	ret = odc1202_read_property(dev, "micro-epsilon,slope-factor", ODC1202_SLOPE_FACTOR_100MM,
				    ODC1202_SLOPE_FACTOR, &factor);
	if (ret)
		return ret;
	if (factor != ODC1202_SLOPE_FACTOR_100MM && factor != ODC1202_SLOPE_FACTOR)
		return dev_err_probe(dev, -EINVAL, "micro-epsilon,slope-factor must be %u or %u\n",
				     ODC1202_SLOPE_FACTOR_100MM, ODC1202_SLOPE_FACTOR);

	odc->limits.max_pixel = max_pixel;
	odc->limits.adc_max = adc_max;
	odc->slope_factor = factor;

	return 0;
}

static int odc1202_probe(struct serdev_device *serdev)
{
	struct device *dev = &serdev->dev;
	struct iio_dev *indio_dev;
	struct odc1202_iio *st;
	int ret;

	indio_dev = devm_iio_device_alloc(dev, sizeof(*st));
	if (!indio_dev)
		return -ENOMEM;

	st = iio_priv(indio_dev);
	st->indio_dev = indio_dev;
	mutex_init(&st->snapshot_lock);

	indio_dev->name = "odc1202";
	indio_dev->info = &odc1202_info;
	indio_dev->modes = INDIO_DIRECT_MODE;
	indio_dev->channels = odc1202_channels;
	indio_dev->num_channels = ARRAY_SIZE(odc1202_channels);

	/* The UART's node. The IIO core prefers the property "label". */
	indio_dev->label = devm_kasprintf(dev, GFP_KERNEL, "%pfwP", dev_fwnode(dev->parent));
	if (!indio_dev->label)
		return -ENOMEM;

	ret = odc1202_read_properties(dev, &st->odc);
	if (ret)
		return ret;

	ret = odc1202_buffer_setup(dev, indio_dev);
	if (ret)
		return dev_err_probe(dev, ret, "cannot set up the buffer\n");

	ret = devm_regulator_get_enable(dev, "vdd");
	if (ret)
		return dev_err_probe(dev, ret, "cannot enable vdd-supply\n");

	ret = odc1202_init(&st->odc, serdev);
	if (ret)
		return ret;

	return devm_sensor_iio_register(dev, indio_dev);
}

static struct odc1202 *odc1202_from_serdev(struct device *dev)
{
	struct odc1202_link *link = dev_get_drvdata(dev);

	return container_of(link, struct odc1202, link);
}

static int odc1202_pm_suspend(struct device *dev)
{
	odc1202_suspend(odc1202_from_serdev(dev));

	return 0;
}

static int odc1202_pm_resume(struct device *dev)
{
	odc1202_resume(odc1202_from_serdev(dev));

	return 0;
}

static DEFINE_SIMPLE_DEV_PM_OPS(odc1202_pm_ops, odc1202_pm_suspend, odc1202_pm_resume);

static const struct of_device_id odc1202_of_match[] = {
	{ .compatible = "micro-epsilon,odc1202" },
	{ }
};
MODULE_DEVICE_TABLE(of, odc1202_of_match);

static struct serdev_device_driver odc1202_driver = {
	.driver = {
		.name = "odc1202",
		.of_match_table = odc1202_of_match,
		.pm = pm_sleep_ptr(&odc1202_pm_ops),
	},
	.probe = odc1202_probe,
};
module_serdev_device_driver(odc1202_driver);

MODULE_AUTHOR("industrial-sensors");
MODULE_DESCRIPTION("Micro-Epsilon ODC1202 laser line sensor");
MODULE_LICENSE("GPL");
