// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon ODC1202: the IIO device and its channels */

#include <linux/device.h>
#include <linux/iio/iio.h>
#include <linux/property.h>

#include "../common/sensor-iio.h"
#include "odc1202.h"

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
		.info_mask_shared_by_all_available = BIT(IIO_CHAN_INFO_OVERSAMPLING_RATIO) |
						     BIT(IIO_CHAN_INFO_SAMP_FREQ),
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
	struct odc1202_sample sample;
	int ret;

	switch (mask) {
	case IIO_CHAN_INFO_RAW:
		ret = odc1202_measure(iio_priv(indio_dev), &sample);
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
	static const int rates[] = {
		0, ODC1202_SLOWEST_UHZ, 0, 1,
		ODC1202_STREAM_UHZ / 1000000, ODC1202_STREAM_UHZ % 1000000,
	};

	*type = IIO_VAL_INT;
	switch (mask) {
	case IIO_CHAN_INFO_CALIBBIAS:
		*vals = bias;
		return IIO_AVAIL_RANGE;
	case IIO_CHAN_INFO_SAMP_FREQ:
		*vals = rates;
		*type = IIO_VAL_INT_PLUS_MICRO;
		return IIO_AVAIL_RANGE;
	default:
		*vals = ratios;
		*length = ARRAY_SIZE(ratios);
		return IIO_AVAIL_LIST;
	}
}

static int odc1202_read_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			      char *label)
{
	return sysfs_emit(label, "%s\n", chan->type == IIO_TIMESTAMP ? "timestamp" :
								     chan->datasheet_name);
}

static struct attribute *odc1202_event_attributes[] = {
	SENSOR_THRESHOLD_ATTRS(0, in_distance, struct odc1202, thresholds),
	NULL
};

static const struct attribute_group odc1202_event_group = {
	.attrs = odc1202_event_attributes,
};

static const struct iio_info odc1202_info = {
	.event_attrs = &odc1202_event_group,
	.attrs = &odc1202_attribute_group,
	.read_raw = odc1202_read_raw,
	.read_avail = odc1202_read_avail,
	.read_label = odc1202_read_label,
};

static int odc1202_read_limits(struct device *dev, struct odc1202_limits *limits)
{
	const struct {
		const char *name, *allowed;
		u32 *value;
	} properties[] = {
		{ "micro-epsilon,max-pixel", "one number from 2 to 65535", &limits->max_pixel },
		{ "micro-epsilon,adc-max", "one number from 1 to 65535", &limits->adc_max },
		{ "micro-epsilon,slope-factor", "512 or 1024", &limits->slope_factor },
	}, *p;

	for (p = properties; p < properties + ARRAY_SIZE(properties); p++) {
		if (!device_property_present(dev, p->name))
			continue;
		if (device_property_count_u32(dev, p->name) != 1 ||
		    device_property_read_u32(dev, p->name, p->value) ||
		    odc1202_check_limits(limits))
			return dev_err_probe(dev, -EINVAL, "%s must be %s\n", p->name, p->allowed);
	}

	return 0;
}

/* Takes @dev's driver data. */
struct odc1202 *devm_odc1202_alloc(struct device *dev, odc1202_write_t write, void *port)
{
	struct iio_dev *indio_dev;
	struct odc1202 *odc;

	indio_dev = devm_iio_device_alloc(dev, sizeof(*odc));
	if (!indio_dev)
		return NULL;

	indio_dev->name = "odc1202";
	indio_dev->info = &odc1202_info;
	indio_dev->modes = INDIO_DIRECT_MODE;
	indio_dev->channels = odc1202_channels;
	indio_dev->num_channels = ARRAY_SIZE(odc1202_channels);

	odc = iio_priv(indio_dev);
	odc->dev = dev;
	odc->indio_dev = indio_dev;
	odc->limits = ODC1202_NO_LIMITS;
	odc->state = ODC1202_ADRIFT;
	sensor_health_init(&odc->health, dev);
	sensor_health_init(&odc->scene, dev);
	mutex_init(&odc->lock);
	spin_lock_init(&odc->latest_lock);
	mutex_init(&odc->snapshot_lock);
	odc1202_link_init(&odc->link, dev, write, port);
	dev_set_drvdata(dev, odc);

	return odc;
}

/* The sensor need not be there. The IIO core prefers the property "label" to @label. */
int devm_odc1202_register(struct odc1202 *odc, const char *label)
{
	int ret;

	odc->indio_dev->label = label;

	ret = odc1202_read_limits(odc->dev, &odc->limits);
	if (ret)
		return ret;

	ret = devm_odc1202_start(odc);
	if (ret)
		return ret;

	ret = devm_odc1202_buffer_setup(odc);
	if (ret)
		return dev_err_probe(odc->dev, ret, "cannot set up the buffer\n");

	return devm_sensor_iio_register(odc->dev, odc->indio_dev);
}
