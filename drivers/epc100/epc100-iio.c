// SPDX-License-Identifier: GPL-2.0-only
/* ESPROS epc100: where the blocked beams are, in metres. The scan fills the buffer itself. */

#include <linux/iio/buffer.h>
#include <linux/iio/iio.h>
#include <linux/iio/kfifo_buf.h>
#include <linux/property.h>

#include "../common/compat.h"
#include "../common/sensor-iio.h"
#include "epc100.h"

/**
 * struct epc100_iio - the IIO device
 * @epc: the curtain
 * @indio_dev: the device itself
 * @reader: among the state's while the buffer runs
 * @pitch_um: from one beam to the next
 * @reversed: positions count from the last beam
 * @overrun: the buffer was full, and has yet to say so; guarded by the state's lock
 */
struct epc100_iio {
	struct epc100 *epc;
	struct iio_dev *indio_dev;
	struct epc100_reader reader;
	u32 pitch_um;
	bool reversed;
	bool overrun;
};

static const char *const epc100_statuses[] = {
	[EPC100_MEASURED] = "ok",
	[EPC100_NO_OBJECT] = "no_object",
	[EPC100_UNSURE] = "faulty_beams",
	[EPC100_SCANS_LOST] = "lost",
};

static int epc100_iio_measure(struct epc100_iio *iio, s32 *halves)
{
	struct epc100_state *state = &iio->epc->state;
	int ret;

	ret = epc100_scan_refresh(iio->epc, false);
	if (ret)
		return ret;

	scoped_guard(spinlock_irq, &state->lock)
		ret = epc100_measure(&state->report, iio->reversed, halves);

	return ret;
}

static int epc100_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, int *val,
			   int *val2, long mask)
{
	struct epc100_iio *iio = iio_priv(indio_dev);
	s32 halves[EPC100_MEASURES];
	int ret;

	if (mask == IIO_CHAN_INFO_SCALE) {
		*val = 0;
		*val2 = iio->pitch_um * 500;
		return IIO_VAL_INT_PLUS_NANO;
	}

	ret = epc100_iio_measure(iio, halves);
	if (ret < 0)
		return ret;

	*val = halves[chan->channel];

	return *val < 0 ? -ENODATA : IIO_VAL_INT;
}

static int epc100_read_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
			     char *label)
{
	static const char *const labels[] = {
		"first", "last", "centre", "size", "status", "timestamp",
	};

	return sysfs_emit(label, "%s\n", labels[chan->scan_index]);
}

static int epc100_get_status(struct iio_dev *indio_dev, const struct iio_chan_spec *chan)
{
	s32 halves[EPC100_MEASURES];

	return epc100_iio_measure(iio_priv(indio_dev), halves);
}

static const struct iio_enum epc100_status_enum = {
	.items = epc100_statuses,
	.num_items = ARRAY_SIZE(epc100_statuses),
	.get = epc100_get_status,
};

static const struct iio_chan_spec_ext_info epc100_ext_info[] = {
	{
		.name = "status",
		.shared = IIO_SHARED_BY_TYPE,
		.read = iio_enum_read,
		.private = (uintptr_t)&epc100_status_enum,
	},
	IIO_ENUM_AVAILABLE("status", IIO_SHARED_BY_TYPE, &epc100_status_enum),
	{ }
};

#define EPC100_DISTANCE(_measure) {						\
	.type = IIO_DISTANCE,							\
	.indexed = 1,								\
	.channel = EPC100_##_measure,						\
	.info_mask_separate = BIT(IIO_CHAN_INFO_RAW) | BIT(IIO_CHAN_INFO_SCALE),	\
	.ext_info = epc100_ext_info,						\
	.scan_index = EPC100_##_measure,					\
	.scan_type = { .sign = 's', .realbits = 32, .storagebits = 32 },	\
}

static const struct iio_chan_spec epc100_channels[] = {
	EPC100_DISTANCE(FIRST),
	EPC100_DISTANCE(LAST),
	EPC100_DISTANCE(CENTRE),
	EPC100_DISTANCE(SIZE),
	{
		.type = IIO_INDEX,
		.scan_index = EPC100_MEASURES,
		.scan_type = { .sign = 'u', .realbits = 32, .storagebits = 32 },
	},
	IIO_CHAN_SOFT_TIMESTAMP(EPC100_MEASURES + 1),
};

/* The IIO core could pick the channels, but it leaks the table for that when the device goes. */
static int epc100_iio_push(struct iio_dev *indio_dev, const s32 *values)
{
	unsigned int channel, count = 0;
	struct {
		s32 values[EPC100_MEASURES + 1];
		aligned_s64 timestamp;
	} scan;

	memset(&scan, 0, sizeof(scan));
	for_each_set_bit(channel, indio_dev->active_scan_mask, ARRAY_SIZE(scan.values))
		scan.values[count++] = values[channel];

	return iio_push_to_buffers_with_ts(indio_dev, &scan, sizeof(scan),
					   iio_get_time_ns(indio_dev));
}

static void epc100_iio_offer(struct epc100_reader *reader, const struct epc100_report *report)
{
	static const s32 gap[EPC100_MEASURES + 1] = { -1, -1, -1, -1, EPC100_SCANS_LOST };
	struct epc100_iio *iio = container_of(reader, struct epc100_iio, reader);
	s32 values[EPC100_MEASURES + 1];

	values[EPC100_MEASURES] = epc100_measure(report, iio->reversed, values);

	if (iio->overrun)
		iio->overrun = epc100_iio_push(iio->indio_dev, gap);
	if (!iio->overrun)
		iio->overrun = epc100_iio_push(iio->indio_dev, values);
	if (iio->overrun)
		sensor_count(&iio->epc->health, SENSOR_LOST);
}

static int epc100_buffer_postenable(struct iio_dev *indio_dev)
{
	struct epc100_iio *iio = iio_priv(indio_dev);

	iio->overrun = false;
	epc100_scan_attach(iio->epc, &iio->reader);

	return 0;
}

static int epc100_buffer_predisable(struct iio_dev *indio_dev)
{
	struct epc100_iio *iio = iio_priv(indio_dev);

	epc100_scan_detach(iio->epc, &iio->reader);

	return 0;
}

static const struct iio_buffer_setup_ops epc100_buffer_ops = {
	.postenable = epc100_buffer_postenable,
	.predisable = epc100_buffer_predisable,
};

static struct sensor_health *epc100_iio_health(struct device *dev)
{
	struct epc100_iio *iio = iio_priv(dev_to_iio_dev(dev));

	return &iio->epc->health;
}

DEFINE_SENSOR_COUNTER_ATTRS(epc100_iio_health);

static struct attribute *epc100_iio_attrs[] = { SENSOR_COUNTER_ATTRS, NULL };
static const struct attribute_group epc100_iio_group = { .attrs = epc100_iio_attrs };

static const struct iio_info epc100_iio_info = {
	.read_raw = epc100_read_raw,
	.read_label = epc100_read_label,
	.attrs = &epc100_iio_group,
};

int epc100_iio_register(struct epc100 *epc, u32 pitch_um)
{
	struct device *dev = epc->dev.parent;
	struct iio_dev *indio_dev;
	struct epc100_iio *iio;
	int ret;

	indio_dev = devm_iio_device_alloc(dev, sizeof(*iio));
	if (!indio_dev)
		return -ENOMEM;

	iio = iio_priv(indio_dev);
	iio->epc = epc;
	iio->indio_dev = indio_dev;
	iio->reader.offer = epc100_iio_offer;
	iio->pitch_um = pitch_um;
	iio->reversed = device_property_read_bool(dev, "espros,beams-reversed");

	indio_dev->name = "epc100";
	indio_dev->label = epc->label;
	indio_dev->info = &epc100_iio_info;
	indio_dev->modes = INDIO_DIRECT_MODE;
	indio_dev->channels = epc100_channels;
	indio_dev->num_channels = ARRAY_SIZE(epc100_channels);

	ret = devm_iio_kfifo_buffer_setup(dev, indio_dev, &epc100_buffer_ops);
	if (ret)
		return ret;

	return devm_sensor_iio_register(dev, indio_dev);
}
