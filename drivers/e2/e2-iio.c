// SPDX-License-Identifier: GPL-2.0-only
/* E+E E2: the IIO device of one sensor */

#include <linux/bitops.h>
#include <linux/device.h>
#include <linux/iio/buffer.h>
#include <linux/iio/iio.h>
#include <linux/iio/trigger_consumer.h>
#include <linux/iio/triggered_buffer.h>
#include <linux/interrupt.h>
#include <linux/jiffies.h>
#include <linux/property.h>
#include <linux/units.h>
#include <linux/workqueue.h>

#include "../common/compat.h"
#include "../common/sensor-iio.h"
#include "../common/sensor-input.h"
#include "../common/sensor-scale.h"
#include "e2.h"

/**
 * struct e2_iio - the IIO device's private data
 * @sensor: the sensor
 * @channels: those of the part, and the timestamp
 * @capture: makes one scan
 * @capturing: bit 0 is set from a trigger until its scan is done, and guards @timestamp
 * @timestamp: of that trigger
 * @due: without a trigger, when the scan was to begin, in jiffies
 */
struct e2_iio {
	struct e2_sensor *sensor;
	struct iio_chan_spec channels[E2_QUANTITIES + 1];
	struct delayed_work capture;
	unsigned long capturing;
	s64 timestamp;
	unsigned long due;
};

static bool e2_keeps_own_pace(struct iio_dev *indio_dev)
{
	return iio_device_get_current_mode(indio_dev) == INDIO_BUFFER_SOFTWARE;
}

static ssize_t e2_field_show(struct iio_dev *indio_dev, uintptr_t id,
			     const struct iio_chan_spec *chan, char *buf)
{
	char text[E2_TEXT_CELLS + 1];
	u8 cells[E2_TEXT_CELLS];
	int val, ret;

	ret = e2_memory_read(iio_device_get_drvdata(indio_dev), id, cells);
	if (ret)
		return ret;

	if (e2_fields[id].text) {
		ret = e2_decode_text(&e2_fields[id], cells, text);
		if (ret)
			return ret;

		sensor_make_printable(text);
		return sysfs_emit(buf, "%s\n", text);
	}

	ret = e2_decode_number(&e2_fields[id], cells, &val);
	if (ret)
		return ret;

	switch (id) {
	case E2_HUMIDITY_GAIN:
	case E2_TEMPERATURE_GAIN:
	case E2_CO2_GAIN:
		return sensor_emit_ratio(buf, &(struct sensor_ratio){ val, E2_GAIN_ONE });
	case E2_INTERVAL:
		return sensor_emit_ratio(buf, &(struct sensor_ratio){ E2_TICKS_PER_SECOND, val });
	default:
		return sysfs_emit(buf, "%d\n", val);
	}
}

static ssize_t e2_field_store(struct iio_dev *indio_dev, uintptr_t id,
			      const struct iio_chan_spec *chan, const char *buf, size_t len)
{
	bool start = false;
	s64 decimal = 0;
	int val, ret;

	switch (id) {
	case E2_HUMIDITY_GAIN:
	case E2_TEMPERATURE_GAIN:
	case E2_CO2_GAIN:
		ret = sensor_parse_decimal(buf, E2_DECIMALS, false, 0, S64_MAX, &decimal);
		val = e2_gain_from_decimal(decimal);
		break;
	case E2_INTERVAL:
		ret = sensor_parse_decimal(buf, E2_DECIMALS, false, 0, S64_MAX, &decimal);
		val = e2_interval_from_frequency(decimal);
		break;
	case E2_AUTO_ADJUST:
		ret = sensor_parse_bool(buf, &start);
		val = start;
		break;
	default:
		ret = sensor_parse_int(buf, INT_MIN, INT_MAX, &val);
	}
	if (ret)
		return ret;
	if (id == E2_INTERVAL && e2_keeps_own_pace(indio_dev))
		return -EBUSY;

	ret = e2_memory_write(iio_device_get_drvdata(indio_dev), id, val);

	return ret ? ret : len;
}

/*
 * Not through read_raw() and write_raw(): the IIO core prints too few decimals,
 * and would take "010" as 8 and store that for good.
 */
#define E2_FIELD(_name, _shared, _id, _store) \
	{ _name, _shared, .read = e2_field_show, .write = _store, .private = _id }

#define E2_EXT_INFO(_what) {								\
	E2_FIELD("calibbias", IIO_SEPARATE, _what##_OFFSET, e2_field_store),		\
	E2_FIELD("calibscale", IIO_SEPARATE, _what##_GAIN, e2_field_store),		\
	E2_FIELD("bus_address", IIO_SHARED_BY_ALL, E2_BUS_ADDRESS, e2_field_store),	\
	E2_FIELD("sampling_frequency", IIO_SHARED_BY_ALL, E2_INTERVAL, e2_field_store),	\
	E2_FIELD("calibration_auto_enable", IIO_SHARED_BY_ALL, E2_AUTO_ADJUST, e2_field_store), \
	E2_FIELD("error_code", IIO_SHARED_BY_ALL, E2_ERROR_CODE, NULL),			\
	E2_FIELD("firmware_version", IIO_SHARED_BY_ALL, E2_FIRMWARE, NULL),		\
	E2_FIELD("part_name", IIO_SHARED_BY_ALL, E2_PART_NAME, NULL),			\
	E2_FIELD("serialnumber", IIO_SHARED_BY_ALL, E2_SERIAL, NULL),			\
	{ }										\
}

static const struct iio_chan_spec_ext_info e2_humidity_info[] = E2_EXT_INFO(E2_HUMIDITY);
static const struct iio_chan_spec_ext_info e2_temperature_info[] = E2_EXT_INFO(E2_TEMPERATURE);
static const struct iio_chan_spec_ext_info e2_co2_info[] = E2_EXT_INFO(E2_CO2);

/* What tells the channels apart; e2_add_channels() fills in the rest. */
static const struct iio_chan_spec e2_channels[E2_QUANTITIES] = {
	[E2_HUMIDITY] = { .type = IIO_HUMIDITYRELATIVE, .ext_info = e2_humidity_info },
	[E2_TEMPERATURE] = { .type = IIO_TEMP, .ext_info = e2_temperature_info },
	[E2_PRESSURE] = { .type = IIO_PRESSURE },
	[E2_CO2] = {
		.type = IIO_CONCENTRATION, .indexed = 1, .channel = 0,
		.modified = 1, .channel2 = IIO_MOD_CO2, .ext_info = e2_co2_info,
		.info_mask_shared_by_all_available = BIT(IIO_CHAN_INFO_SAMP_FREQ),
	},
	[E2_CO2_LATEST] = {
		.type = IIO_CONCENTRATION, .indexed = 1, .channel = 1,
		.modified = 1, .channel2 = IIO_MOD_CO2, .ext_info = e2_co2_info,
	},
};

static int e2_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
		       int *val, int *val2, long mask)
{
	const struct e2_quantity_info *info = &e2_quantities[chan->address];
	struct e2_sample sample;
	int ret;

	switch (mask) {
	case IIO_CHAN_INFO_RAW:
		ret = e2_sensor_read(iio_device_get_drvdata(indio_dev), &sample, true);
		if (ret)
			return ret;
		if (!(sample.valid & BIT(chan->address)))
			return -ENODATA;

		*val = sample.value[chan->address];
		return IIO_VAL_INT;
	case IIO_CHAN_INFO_OFFSET:
		*val = info->offset;
		return IIO_VAL_INT;
	case IIO_CHAN_INFO_SCALE:
		*val = info->scale_micro / MICRO;
		*val2 = info->scale_micro % MICRO;
		return *val2 ? IIO_VAL_INT_PLUS_MICRO : IIO_VAL_INT;
	default:
		return -EINVAL;
	}
}

static int e2_read_avail(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			 const int **vals, int *type, int *length, long mask)
{
	static const int frequencies[] = {
		E2_TICKS_PER_SECOND, E2_INTERVAL_MAX, 1, NANO, E2_TICKS_PER_SECOND, E2_INTERVAL_MIN,
	};

	*vals = frequencies;
	*type = IIO_VAL_FRACTIONAL;

	return IIO_AVAIL_RANGE;
}

static int e2_read_co2_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			     char *label)
{
	return sysfs_emit(label, "%s\n", chan->address == E2_CO2 ? "filtered" : "latest");
}

static struct sensor_health *e2_health(struct device *dev)
{
	struct e2_iio *st = iio_priv(dev_to_iio_dev(dev));

	return &st->sensor->health;
}

DEFINE_SENSOR_COUNTER_ATTRS(e2_health);

static struct attribute *e2_attrs[] = { SENSOR_COUNTER_ATTRS, NULL };
static const struct attribute_group e2_group = { .attrs = e2_attrs };

static const struct iio_info e2_info = {
	.read_raw = e2_read_raw,
	.read_avail = e2_read_avail,
	.attrs = &e2_group,
};

/* For the parts that have the two CO2 channels, and no other */
static const struct iio_info e2_labelled_info = {
	.read_raw = e2_read_raw,
	.read_avail = e2_read_avail,
	.read_label = e2_read_co2_label,
	.attrs = &e2_group,
};

/* A scan cannot mark a value as invalid, so it goes out whole or not at all. */
static int e2_push_scan(struct e2_iio *st)
{
	struct iio_dev *indio_dev = st->sensor->indio_dev;
	struct {
		u16 value[E2_QUANTITIES];
		aligned_s64 timestamp;
	} scan;
	struct e2_sample sample;
	unsigned int count = 0;
	int ret;

	ret = e2_sensor_read(st->sensor, &sample, false);
	if (ret)
		return ret;

	memset(&scan, 0, sizeof(scan));
	for (int i = 0; i < indio_dev->num_channels - 1; i++) {
		enum e2_quantity quantity = st->channels[i].address;

		if (!test_bit(i, indio_dev->active_scan_mask))
			continue;
		if (!(sample.valid & BIT(quantity)))
			return -ENODATA;
		scan.value[count++] = sample.value[quantity];
	}

	return iio_push_to_buffers_with_ts(indio_dev, &scan, sizeof(scan), st->timestamp);
}

/* The interval is read each time, since the probe may have been swapped. */
static void e2_keep_pace(struct e2_iio *st, bool answered)
{
	const struct e2_part *part = st->sensor->part;
	unsigned long now;
	u8 cells[2];
	bool known;

	known = answered && !part->measure_ms && !e2_memory_read(st->sensor, E2_INTERVAL, cells);
	st->due += msecs_to_jiffies(e2_pace_ms(part, known ? cells : NULL));
	now = jiffies;
	if (time_before(st->due, now))
		st->due = now;

	queue_delayed_work(system_long_wq, &st->capture, st->due - now);
}

static void e2_capture(struct work_struct *work)
{
	struct e2_iio *st = container_of(work, struct e2_iio, capture.work);
	struct iio_dev *indio_dev = st->sensor->indio_dev;
	int ret;

	if (e2_keeps_own_pace(indio_dev))
		st->timestamp = iio_get_time_ns(indio_dev);

	ret = e2_push_scan(st);
	if (ret)
		sensor_count(&st->sensor->health, SENSOR_LOST);

	/* A full buffer is no reason to ask a slow sensor more often. */
	if (e2_keeps_own_pace(indio_dev))
		e2_keep_pace(st, !ret || ret == -EBUSY);
	clear_bit_unlock(0, &st->capturing);
}

/*
 * A scan can take seconds, and a trigger does not fire again until all its
 * devices are done. Waiting here would let a missing sensor stall the others,
 * and would hide the triggers that are lost.
 */
static irqreturn_t e2_trigger_handler(int irq, void *p)
{
	struct iio_poll_func *pf = p;
	struct iio_dev *indio_dev = pf->indio_dev;
	struct e2_iio *st = iio_priv(indio_dev);

	if (test_and_set_bit_lock(0, &st->capturing)) {
		sensor_count(&st->sensor->health, SENSOR_LOST);
	} else {
		/* Not in a top half, which triggers that fire from a thread never run */
		st->timestamp = iio_get_time_ns(indio_dev);
		queue_delayed_work(system_long_wq, &st->capture, 0);
	}
	iio_trigger_notify_done(indio_dev->trig);

	return IRQ_HANDLED;
}

static int e2_buffer_postenable(struct iio_dev *indio_dev)
{
	struct e2_iio *st = iio_priv(indio_dev);

	st->due = jiffies;
	if (e2_keeps_own_pace(indio_dev))
		queue_delayed_work(system_long_wq, &st->capture, 0);

	return 0;
}

/* The trigger is detached by now, and the scan mask is still there. */
static int e2_buffer_postdisable(struct iio_dev *indio_dev)
{
	struct e2_iio *st = iio_priv(indio_dev);

	cancel_delayed_work_sync(&st->capture);
	clear_bit(0, &st->capturing);

	return 0;
}

static const struct iio_buffer_setup_ops e2_buffer_ops = {
	.postenable = e2_buffer_postenable,
	.postdisable = e2_buffer_postdisable,
};

static void e2_add_channels(struct iio_dev *indio_dev)
{
	struct e2_iio *st = iio_priv(indio_dev);
	unsigned int quantity, count = 0;

	for_each_set_bit(quantity, &st->sensor->quantities, E2_QUANTITIES) {
		struct iio_chan_spec *chan = &st->channels[count];

		*chan = e2_channels[quantity];
		chan->address = quantity;
		chan->info_mask_separate = BIT(IIO_CHAN_INFO_RAW) | BIT(IIO_CHAN_INFO_SCALE);
		if (e2_quantities[quantity].offset)
			chan->info_mask_separate |= BIT(IIO_CHAN_INFO_OFFSET);
		if (!st->sensor->part->has_memory)
			chan->ext_info = NULL;
		chan->scan_index = count++;
		chan->scan_type.sign = 'u';
		chan->scan_type.realbits = 16;
		chan->scan_type.storagebits = 16;
		chan->scan_type.endianness = IIO_CPU;
	}
	st->channels[count] = (struct iio_chan_spec)IIO_CHAN_SOFT_TIMESTAMP(count);

	indio_dev->channels = st->channels;
	indio_dev->num_channels = count + 1;
}

/* The log names @sensor by its IIO device for as long as it has one. */
int e2_iio_register(struct e2_sensor *sensor)
{
	struct iio_dev *indio_dev;
	struct e2_iio *st;
	int ret;

	indio_dev = iio_device_alloc(sensor->dev, sizeof(*st));
	if (!indio_dev)
		return -ENOMEM;

	st = iio_priv(indio_dev);
	st->sensor = sensor;
	iio_device_set_drvdata(indio_dev, sensor);
	INIT_DELAYED_WORK(&st->capture, e2_capture);
	e2_add_channels(indio_dev);

	indio_dev->name = sensor->part->name;
	indio_dev->label = sensor->label;
	indio_dev->info = sensor->quantities & BIT(E2_CO2_LATEST) ? &e2_labelled_info : &e2_info;
	/* The IIO core picks the second mode while no trigger is set. */
	indio_dev->modes = INDIO_DIRECT_MODE | INDIO_BUFFER_SOFTWARE;
	device_set_node(&indio_dev->dev, sensor->node);

	ret = iio_triggered_buffer_setup(indio_dev, NULL, e2_trigger_handler, &e2_buffer_ops);
	if (ret)
		goto free_device;

	sensor->indio_dev = indio_dev;
	sensor->health.dev = &indio_dev->dev;
	ret = iio_device_register(indio_dev);
	if (!ret)
		return 0;

	sensor->indio_dev = NULL;
	sensor->health.dev = sensor->dev;
	iio_triggered_buffer_cleanup(indio_dev);
free_device:
	iio_device_free(indio_dev);

	return ret;
}

void e2_iio_unregister(struct e2_sensor *sensor)
{
	struct iio_dev *indio_dev = sensor->indio_dev;

	if (!indio_dev)
		return;

	sensor_iio_end_capture(indio_dev);
	iio_device_unregister(indio_dev);
	sensor->indio_dev = NULL;
	sensor->health.dev = sensor->dev;
	iio_triggered_buffer_cleanup(indio_dev);
	iio_device_free(indio_dev);
}
