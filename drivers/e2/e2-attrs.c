// SPDX-License-Identifier: GPL-2.0-only
/* E+E E2: the sysfs files for a sensor's memory, and the counters */

#include <linux/iio/iio.h>
#include <linux/iio/sysfs.h>
#include <linux/limits.h>
#include <linux/sysfs.h>

#include "../common/sensor-health.h"
#include "../common/sensor-input.h"
#include "../common/sensor-scale.h"
#include "e2-iio.h"

static struct e2_sensor *e2_dev_sensor(struct device *dev)
{
	return e2_iio_sensor(dev_to_iio_dev(dev));
}

static int e2_read_number(struct e2_sensor *sensor, enum e2_field_id id, int *val)
{
	u8 cells[E2_CELLS_MAX];

	return e2_memory_read(sensor, id, cells) ?: e2_decode_number(&e2_fields[id], cells, val);
}

static ssize_t e2_emit_number(struct e2_sensor *sensor, enum e2_field_id id, char *buf)
{
	int val;

	return e2_read_number(sensor, id, &val) ?: sysfs_emit(buf, "%d\n", val);
}

static int e2_store_number(struct e2_sensor *sensor, enum e2_field_id id, const char *buf)
{
	int val;

	return sensor_parse_int(buf, INT_MIN, INT_MAX, &val) ?: e2_memory_write(sensor, id, val);
}

static int e2_store_decimal(struct e2_sensor *sensor, enum e2_field_id id, const char *buf,
			    int (*convert)(u64 decimal))
{
	s64 decimal;

	return sensor_parse_fixed(buf, E2_DECIMALS, 0, S64_MAX, &decimal) ?:
	       e2_memory_write(sensor, id, convert(decimal));
}

static ssize_t e2_calibbias_read(struct iio_dev *indio_dev, uintptr_t id,
				 const struct iio_chan_spec *chan, char *buf)
{
	return e2_emit_number(e2_iio_sensor(indio_dev), id, buf);
}

static ssize_t e2_calibbias_write(struct iio_dev *indio_dev, uintptr_t id,
				  const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	return e2_store_number(e2_iio_sensor(indio_dev), id, buf) ?: len;
}

static ssize_t e2_calibscale_read(struct iio_dev *indio_dev, uintptr_t id,
				  const struct iio_chan_spec *chan, char *buf)
{
	int gain;

	return e2_read_number(e2_iio_sensor(indio_dev), id, &gain) ?:
	       sensor_emit_ratio(buf, &(struct sensor_ratio){ .num = gain, .den = E2_GAIN_ONE });
}

static ssize_t e2_calibscale_write(struct iio_dev *indio_dev, uintptr_t id,
				   const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	return e2_store_decimal(e2_iio_sensor(indio_dev), id, buf, e2_gain_from_decimal) ?: len;
}

/* Not through write_raw(): the IIO core would take "010" as 8, and store that for good. */
#define E2_CALIB(_name, _id) {						\
	.name = __stringify(_name), .shared = IIO_SEPARATE,		\
	.read = e2_##_name##_read, .write = e2_##_name##_write,		\
	.private = _id,							\
}

const struct iio_chan_spec_ext_info e2_humidity_ext_info[] = {
	E2_CALIB(calibbias, E2_HUMIDITY_OFFSET),
	E2_CALIB(calibscale, E2_HUMIDITY_GAIN),
	{ }
};

const struct iio_chan_spec_ext_info e2_temperature_ext_info[] = {
	E2_CALIB(calibbias, E2_TEMPERATURE_OFFSET),
	E2_CALIB(calibscale, E2_TEMPERATURE_GAIN),
	{ }
};

const struct iio_chan_spec_ext_info e2_co2_ext_info[] = {
	E2_CALIB(calibbias, E2_CO2_OFFSET),
	E2_CALIB(calibscale, E2_CO2_GAIN),
	{ }
};

static ssize_t e2_text_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	char text[E2_TEXT_CELLS + 1];
	u8 cells[E2_TEXT_CELLS];
	int ret;

	ret = e2_memory_read(e2_dev_sensor(dev), to_iio_dev_attr(attr)->address, cells);
	if (ret)
		return ret;

	e2_decode_text(cells, text);
	sensor_make_printable(text);

	return sysfs_emit(buf, "%s\n", text);
}

static ssize_t e2_number_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return e2_emit_number(e2_dev_sensor(dev), to_iio_dev_attr(attr)->address, buf);
}

static ssize_t e2_firmware_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	unsigned int major, minor;
	u8 cells[E2_CELLS_MAX];

	return e2_memory_read(e2_dev_sensor(dev), E2_FIRMWARE, cells) ?:
	       e2_decode_firmware(cells, &major, &minor) ?:
	       sysfs_emit(buf, "%u.%u\n", major, minor);
}

static ssize_t e2_address_store(struct device *dev, struct device_attribute *attr,
				const char *buf, size_t len)
{
	return e2_store_number(e2_dev_sensor(dev), E2_BUS_ADDRESS, buf) ?: len;
}

static ssize_t e2_frequency_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct sensor_ratio hz = { .num = E2_INTERVAL_PER_SECOND };
	int interval, ret;

	ret = e2_read_number(e2_dev_sensor(dev), E2_INTERVAL, &interval);
	if (ret)
		return ret;

	hz.den = interval;

	return sensor_emit_ratio(buf, &hz);
}

static ssize_t e2_frequency_store(struct device *dev, struct device_attribute *attr,
				  const char *buf, size_t len)
{
	return e2_store_decimal(e2_dev_sensor(dev), E2_INTERVAL, buf,
				e2_interval_from_frequency) ?: len;
}

static ssize_t e2_auto_adjust_store(struct device *dev, struct device_attribute *attr,
				    const char *buf, size_t len)
{
	bool enable;

	return sensor_parse_bool(buf, &enable) ?:
	       e2_memory_write(e2_dev_sensor(dev), E2_AUTO_ADJUST, enable) ?: len;
}

static IIO_DEVICE_ATTR(serialnumber, 0444, e2_text_show, NULL, E2_SERIAL);
static IIO_DEVICE_ATTR(part_name, 0444, e2_text_show, NULL, E2_PART_NAME);
static IIO_DEVICE_ATTR(firmware_version, 0444, e2_firmware_show, NULL, E2_FIRMWARE);
static IIO_DEVICE_ATTR(error_code, 0444, e2_number_show, NULL, E2_ERROR_CODE);
static IIO_DEVICE_ATTR(bus_address, 0644, e2_number_show, e2_address_store, E2_BUS_ADDRESS);
static IIO_DEVICE_ATTR(sampling_frequency, 0644, e2_frequency_show, e2_frequency_store,
		       E2_INTERVAL);
static IIO_DEVICE_ATTR(calibration_auto_enable, 0644, e2_number_show, e2_auto_adjust_store,
		       E2_AUTO_ADJUST);

static struct sensor_health *e2_dev_health(struct device *dev)
{
	return &e2_dev_sensor(dev)->health;
}

DEFINE_SENSOR_COUNTER_ATTRS(e2_dev_health);

static struct attribute *e2_basic_attrs[] = {
	SENSOR_COUNTER_ATTRS,
	NULL
};

static struct attribute *e2_memory_attrs[] = {
	SENSOR_COUNTER_ATTRS,
	&iio_dev_attr_serialnumber.dev_attr.attr,
	&iio_dev_attr_part_name.dev_attr.attr,
	&iio_dev_attr_firmware_version.dev_attr.attr,
	&iio_dev_attr_error_code.dev_attr.attr,
	&iio_dev_attr_bus_address.dev_attr.attr,
	&iio_dev_attr_sampling_frequency.dev_attr.attr,
	&iio_dev_attr_calibration_auto_enable.dev_attr.attr,
	NULL
};

const struct attribute_group e2_basic_group = { .attrs = e2_basic_attrs };
const struct attribute_group e2_memory_group = { .attrs = e2_memory_attrs };
