// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon ODC1202: the IIO device and its channels */

#include <linux/device.h>
#include <linux/err.h>
#include <linux/iio/iio.h>
#include <linux/log2.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>

#include "../common/sensor-iio.h"
#include "odc1202-iio.h"

#define ODC1202_WORD_CHANNEL(_type, _channel, _field, _label) {	\
	.type = _type,						\
	.indexed = 1,						\
	.channel = _channel,					\
	.datasheet_name = _label,				\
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
		.datasheet_name = "distance",
		.info_mask_separate = BIT(IIO_CHAN_INFO_RAW) | BIT(IIO_CHAN_INFO_SCALE),
		.info_mask_separate_available = BIT(IIO_CHAN_INFO_CALIBBIAS),
		.info_mask_shared_by_all_available = BIT(IIO_CHAN_INFO_OVERSAMPLING_RATIO),
		.ext_info = odc1202_ext_info,
		.scan_index = ODC1202_F_DISTANCE_UM,
		.scan_type = {
			.sign = 's',
			.realbits = 32,
			.storagebits = 32,
			.endianness = IIO_CPU,
		},
	},
	ODC1202_WORD_CHANNEL(IIO_COUNT, 0, ODC1202_F_LEFT_EDGE, "left_edge"),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 1, ODC1202_F_RIGHT_EDGE, "right_edge"),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 2, ODC1202_F_VALUE, "measured_value"),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 3, ODC1202_F_TEACH_VALUE, "teach_value"),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 4, ODC1202_F_TOLERANCE, "tolerance"),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 5, ODC1202_F_EDGES, "edges"),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 6, ODC1202_F_ANALOG_MAX, "analog_max"),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 7, ODC1202_F_ANALOG_MIN, "analog_min"),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 8, ODC1202_F_IN0, "in0"),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 9, ODC1202_F_IN1, "in1"),
	ODC1202_WORD_CHANNEL(IIO_COUNT, 10, ODC1202_F_BUTTON, "button"),
	ODC1202_WORD_CHANNEL(IIO_INTENSITY, 0, ODC1202_F_START_MEAN, "start_mean"),
	ODC1202_WORD_CHANNEL(IIO_INTENSITY, 1, ODC1202_F_END_MEAN, "end_mean"),
	IIO_CHAN_SOFT_TIMESTAMP(ODC1202_FIELDS),
};

static int odc1202_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			    int *val, int *val2, long mask)
{
	struct odc1202_iio *st = iio_priv(indio_dev);
	struct odc1202_sample sample;
	int ret;

	switch (mask) {
	case IIO_CHAN_INFO_RAW:
		ret = odc1202_measure(&st->odc, &sample);
		if (ret)
			return ret;
		if ((BIT(chan->scan_index) & ODC1202_EDGE_FIELDS) && !sample.field[ODC1202_F_EDGES])
			return -ENODATA;

		*val = sample.field[chan->scan_index];
		return IIO_VAL_INT;
	case IIO_CHAN_INFO_SCALE:
		*val = 0;
		*val2 = 1;
		return IIO_VAL_INT_PLUS_MICRO;
	default:
		return -EINVAL;
	}
}

static int odc1202_read_avail(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			      const int **vals, int *type, int *length, long mask)
{
	static const int bias[] = { -ODC1202_INTERSECT_ZERO, 1, U16_MAX - ODC1202_INTERSECT_ZERO };
	static const int ratios[] = { 1, 2, 4, 8, 16, 32, 64, 128, 256, 512, ODC1202_AVERAGE_MAX };

	*type = IIO_VAL_INT;
	if (mask == IIO_CHAN_INFO_CALIBBIAS) {
		*vals = bias;
		return IIO_AVAIL_RANGE;
	}

	*vals = ratios;
	*length = ARRAY_SIZE(ratios);
	return IIO_AVAIL_LIST;
}

static int odc1202_read_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			      char *label)
{
	return sysfs_emit(label, "%s\n", chan->type == IIO_TIMESTAMP ? "timestamp" :
								     chan->datasheet_name);
}

static const struct iio_info odc1202_info = {
	.attrs = &odc1202_attribute_group,
	.read_raw = odc1202_read_raw,
	.read_avail = odc1202_read_avail,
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

static int odc1202_read_limits(struct device *dev, struct odc1202_limits *limits)
{
	int ret;

	*limits = ODC1202_NO_LIMITS;

	ret = odc1202_read_property(dev, "micro-epsilon,max-pixel", 2, U16_MAX, &limits->max_pixel);
	if (ret)
		return ret;

	ret = odc1202_read_property(dev, "micro-epsilon,adc-max", 1, U16_MAX, &limits->adc_max);
	if (ret)
		return ret;

	ret = odc1202_read_property(dev, "micro-epsilon,slope-factor", ODC1202_SLOPE_FACTOR_100MM,
				    ODC1202_SLOPE_FACTOR, &limits->slope_factor);
	if (!ret && !is_power_of_2(limits->slope_factor))
		return dev_err_probe(dev, -EINVAL, "micro-epsilon,slope-factor must be %u or %u\n",
				     ODC1202_SLOPE_FACTOR_100MM, ODC1202_SLOPE_FACTOR);

	return ret;
}

/* Takes @dev's driver data. */
struct odc1202 *devm_odc1202_alloc(struct device *dev, odc1202_write_t write)
{
	struct iio_dev *indio_dev;
	struct odc1202_iio *st;

	indio_dev = devm_iio_device_alloc(dev, sizeof(*st));
	if (!indio_dev)
		return ERR_PTR(-ENOMEM);

	indio_dev->name = "odc1202";
	indio_dev->info = &odc1202_info;
	indio_dev->modes = INDIO_DIRECT_MODE;
	indio_dev->channels = odc1202_channels;
	indio_dev->num_channels = ARRAY_SIZE(odc1202_channels);

	st = iio_priv(indio_dev);
	st->indio_dev = indio_dev;
	mutex_init(&st->snapshot_lock);
	odc1202_init(&st->odc, dev, write);

	return &st->odc;
}

/* The sensor need not be there. The IIO core prefers the property "label" to @label. */
int devm_odc1202_register(struct odc1202 *odc, const char *label)
{
	struct odc1202_iio *st = container_of(odc, struct odc1202_iio, odc);
	struct device *dev = odc->dev;
	int ret;

	st->indio_dev->label = label;

	ret = odc1202_read_limits(dev, &odc->limits);
	if (ret)
		return ret;

	ret = odc1202_buffer_setup(dev, st->indio_dev);
	if (ret)
		return dev_err_probe(dev, ret, "cannot set up the buffer\n");

	ret = devm_regulator_get_enable(dev, "vdd");
	if (ret)
		return dev_err_probe(dev, ret, "cannot enable vdd-supply\n");

	ret = devm_odc1202_start(odc);
	if (ret)
		return ret;

	return devm_sensor_iio_register(dev, st->indio_dev);
}
