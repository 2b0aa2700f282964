// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: an IIO device whose scan is one shot of several sensors */

#include <linux/bitops.h>
#include <linux/iio/buffer.h>
#include <linux/iio/iio.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/slab.h>
#include <linux/sysfs.h>
#include <linux/timekeeping.h>

#include "../common/compat.h"
#include "../common/sensor-input.h"
#include "if2004-channel.h"
#include "if2004-shots-proto.h"

/* The user's clock is followed only in steps, so that reading two clocks adds no noise. */
#define IF2004_CLOCK_STEP_NS	20000

/* The first scan index of each kind of channel. Most have one for each sensor. */
enum if2004_all_scan {
	IF2004_ALL_DISTANCE,
	IF2004_ALL_STATUS = IF2004_ALL_DISTANCE + IF2004_SENSORS,
	IF2004_ALL_ALIGNMENT = IF2004_ALL_STATUS + IF2004_SENSORS,
	IF2004_ALL_INPUTS,
	IF2004_ALL_EXTRA,
	IF2004_ALL_TIMESTAMP = IF2004_ALL_EXTRA + IF2004_EXTRAS * IF2004_SENSORS,
};

static_assert(IF2004_ALL_TIMESTAMP + 2 == IF2004_SCAN_WORDS_MAX);

/**
 * struct if2004_column - one word of each scan
 * @source: whose block has it; IF2004_SOURCES for none
 * @offset: where in the block
 * @absent: what stands there without a block; NULL for the scan's alignment
 */
struct if2004_column {
	unsigned int source;
	size_t offset;
	const u32 *absent;
};

/**
 * struct if2004_all - the device; if2004.rx_lock guards what the sink uses
 * @conv: the converter
 * @buffer: its buffer and counters
 * @sink: runs while the buffer is enabled
 * @running: all of its sources write to the FIFO
 * @trigger: of the enabled sensors
 * @shots: the state of the capture
 * @clock_offset_ns: from the monotonic clock to the user's
 * @num_columns: words before the timestamp
 * @columns: what they are
 */
struct if2004_all {
	struct if2004 *conv;
	struct if2004_buffer buffer;
	struct if2004_sink sink;
	bool running;
	struct if2004_trigger trigger;
	struct if2004_shots *shots;
	s64 clock_offset_ns;
	unsigned int num_columns;
	struct if2004_column columns[IF2004_ALL_TIMESTAMP];
};

static void if2004_fill_column(u32 *to, size_t words, const void *from, size_t step, size_t count)
{
	for (; count; count--, to += words, from += step)
		*to = *(const u32 *)from;
}

/* Make @count scans of @run, from number @first on. */
static void if2004_all_pack(struct if2004_all *all, const struct if2004_run *run, size_t first,
			    size_t count, u32 *scans)
{
	size_t words = all->buffer.iio.bytes_per_datum / sizeof(*scans);
	u64 fine_ns = first * run->fine_step, fine_step = run->fine_step;
	s64 start_ns = run->time_ns + all->clock_offset_ns;

	for (unsigned int i = 0; i < all->num_columns; i++) {
		const struct if2004_column *column = &all->columns[i];
		const struct if2004_block *blocks =
			column->source < IF2004_SOURCES ? run->blocks[column->source] : NULL;

		if (blocks)
			if2004_fill_column(scans + i, words,
					   (const void *)(blocks + first) + column->offset,
					   sizeof(*blocks), count);
		else
			if2004_fill_column(scans + i, words, column->absent ?: &run->alignment, 0,
					   count);
	}

	if (!all->buffer.iio.scan_timestamp)
		return;

	for (scans += all->num_columns; count; count--, scans += words, fine_ns += fine_step)
		put_unaligned(start_ns + (s64)(fine_ns >> IF2004_FINE_SHIFT), (s64 *)scans);
}

static void if2004_all_push(struct if2004_all *all, const struct if2004_run *run)
{
	size_t most = sizeof(all->conv->samples) / all->buffer.iio.bytes_per_datum;
	u32 *scans = (u32 *)all->conv->samples;

	for (size_t first = 0; first < run->count; first += most) {
		size_t count = min_t(size_t, run->count - first, most);

		if2004_all_pack(all, run, first, count, scans);
		if2004_buffer_push(&all->buffer, scans, count);
	}
}

static void if2004_all_account(struct if2004_all *all, bool gap)
{
	struct sensor_health *health = &all->buffer.health;
	struct if2004_shots *shots = all->shots;
	unsigned int sensor;

	for_each_set_bit(sensor, &shots->sensors, IF2004_SENSORS) {
		struct if2004_lane *lane = &shots->lanes[sensor];
		struct if2004_decoder *dec = &lane->decoder;

		if (gap || lane->latest.status != IF2004_SILENT)
			if2004_channel_note(all->conv->channels[sensor], dec, lane->latest);

		if2004_collect(health, SENSOR_INVALID, &dec->invalid);
		if2004_collect(health, SENSOR_DAMAGED, &dec->damaged);
		if (if2004_has_counter(dec))
			if2004_collect(health, SENSOR_LOST, &dec->lost);
		else
			shots->lost += gap;
	}

	if2004_collect(health, SENSOR_LOST, &shots->lost);
}

static void if2004_all_receive(struct if2004_sink *sink, const struct if2004_batch *batch)
{
	struct if2004_all *all = container_of(sink, struct if2004_all, sink);
	s64 offset_ns = iio_get_time_ns(all->buffer.indio_dev) - ktime_get_ns();
	struct if2004_run run;
	u64 fine_period = 0;
	bool gap;

	if (!all->running)
		return;

	if (abs(offset_ns - all->clock_offset_ns) > IF2004_CLOCK_STEP_NS)
		all->clock_offset_ns = offset_ns;
	if (all->trigger.timer >= 0)
		fine_period = if2004_get_fine_period(all->conv, all->trigger.timer);

	gap = if2004_shots_feed(all->shots, batch, fine_period);
	while (if2004_shots_next(all->shots, &run))
		if2004_all_push(all, &run);
	all->buffer.gap |= gap;

	if2004_all_account(all, gap);
	if2004_buffer_announce(&all->buffer, batch->arrived_ns);
}

static enum if2004_extra if2004_extra_of(const struct iio_chan_spec *chan)
{
	return (chan->scan_index - IF2004_ALL_EXTRA) / IF2004_SENSORS;
}

/* Return the channel's word, and set @marker to what it is in the scan that marks a gap. */
static struct if2004_column if2004_column_of(const struct if2004_shots *shots,
					     const struct iio_chan_spec *chan, u32 *marker)
{
	static const u32 no_value = IF2004_NO_VALUE, silent = IF2004_SILENT;
	struct if2004_column column = {
		chan->address, offsetof(struct if2004_block, sample.value), &no_value
	};

	*marker = IF2004_NO_VALUE;
	if (chan->scan_index == IF2004_ALL_ALIGNMENT) {
		*marker = IF2004_UNALIGNED;
		column.absent = NULL;
	} else if (chan->type == IIO_INDEX) {
		*marker = IF2004_LOST;
		column.offset = offsetof(struct if2004_block, sample.status);
		column.absent = &silent;
	} else if (chan->scan_index >= IF2004_ALL_EXTRA) {
		enum if2004_extra extra = if2004_extra_of(chan);

		column.offset = offsetof(struct if2004_block, extra) + extra * sizeof(u32);
		if (!shots->lanes[column.source].decoder.layout.place[extra])
			column.source = IF2004_SOURCES;
	}

	return column;
}

static void if2004_all_lay_out(struct if2004_all *all, struct iio_dev *indio_dev)
{
	static const u32 zero;
	unsigned int index, n = 0;

	for_each_set_bit(index, all->buffer.iio.scan_mask, IF2004_ALL_TIMESTAMP) {
		all->columns[n] = if2004_column_of(all->shots, &indio_dev->channels[index],
						   &all->buffer.marker[n]);
		n++;
	}

	if (all->buffer.iio.scan_timestamp && n % 2) {
		all->buffer.marker[n] = 0;
		all->columns[n++] = (struct if2004_column){ IF2004_SOURCES, 0, &zero };
	}
	all->num_columns = n;
}

/* A sensor takes part if any of its channels is enabled, and it has a model. */
static void if2004_all_claim(struct if2004_all *all, struct iio_dev *indio_dev)
{
	unsigned long sources = 0;
	unsigned int i;

	for_each_set_bit(i, all->buffer.iio.scan_mask, IF2004_ALL_TIMESTAMP)
		sources |= BIT(indio_dev->channels[i].address);

	for_each_set_bit(i, &sources, IF2004_SENSORS) {
		struct if2004_channel *channel = all->conv->channels[i];

		guard(mutex)(&channel->lock);
		if (!if2004_channel_claim(channel))
			if2004_shots_add(all->shots, i, &channel->layout, channel->delay_min_us,
					 channel->delay_max_us);
	}
}

static void if2004_all_release(struct if2004_all *all)
{
	unsigned int sensor;

	for_each_set_bit(sensor, &all->shots->sensors, IF2004_SENSORS)
		if2004_channel_release(all->conv->channels[sensor]);
	kvfree(all->shots);
}

static int if2004_all_start(struct iio_dev *indio_dev)
{
	struct if2004_all *all = iio_priv(indio_dev);
	struct if2004 *conv = all->conv;
	int ret = -EINVAL;

	all->shots = kvzalloc_obj(*all->shots, GFP_KERNEL);
	if (!all->shots)
		return -ENOMEM;

	if2004_all_claim(all, indio_dev);
	if (all->shots->sensors)
		ret = if2004_claim_trigger(conv, all->shots->sensors, &all->trigger);
	if (ret)
		goto release_channels;

	if2004_shots_start(all->shots, all->trigger.timer >= 0,
			   test_bit(IF2004_ALL_INPUTS, all->buffer.iio.scan_mask));
	if2004_all_lay_out(all, indio_dev);
	all->sink.sources = all->shots->sources;
	all->running = false;
	ret = if2004_stream_start(conv, &all->sink);
	if (ret)
		goto release_trigger;

	scoped_guard(spinlock_irq, &conv->rx_lock)
		all->running = true;

	return 0;

release_trigger:
	if2004_release_trigger(conv, &all->trigger);
release_channels:
	if2004_all_release(all);
	return ret;
}

static int if2004_all_stop(struct iio_dev *indio_dev)
{
	struct if2004_all *all = iio_priv(indio_dev);

	if2004_stream_stop(all->conv, &all->sink);
	if2004_release_trigger(all->conv, &all->trigger);
	if2004_all_release(all);

	return 0;
}

static const struct iio_buffer_setup_ops if2004_all_buffer_ops = {
	.postenable = if2004_all_start,
	.predisable = if2004_all_stop,
};

static ssize_t if2004_emit_unit(const struct if2004_model *model, enum if2004_extra extra,
				char *buf)
{
	const struct if2004_units *units = model ? model->units : NULL;
	struct sensor_ratio unit = { };

	if (units && extra == IF2004_TIME)
		unit = (struct sensor_ratio){ units->tick_ns, 1, -9 };
	else if (units)
		unit = extra == IF2004_INTENSITY ? units->intensity : units->exposure;

	return unit.num ? sensor_emit_ratio(buf, &unit) : sysfs_emit(buf, "nan\n");
}

/* @scale is false for an offset. */
static ssize_t if2004_all_show(struct iio_dev *indio_dev, uintptr_t scale,
			       const struct iio_chan_spec *chan, char *buf)
{
	struct if2004_all *all = iio_priv(indio_dev);
	struct if2004_channel *channel = all->conv->channels[chan->address];

	guard(mutex)(&channel->lock);
	if (chan->type == IIO_DISTANCE)
		return if2004_channel_emit_formula(channel, scale, buf);

	return if2004_emit_unit(channel->layout.model, if2004_extra_of(chan), buf);
}

static ssize_t if2004_all_statuses(struct iio_dev *indio_dev, uintptr_t private,
				   const struct iio_chan_spec *chan, char *buf)
{
	return sensor_emit_words(buf, if2004_status_names, IF2004_STATUSES);
}

static const struct iio_chan_spec_ext_info if2004_of_distance[] = {
	{ .name = "status_available", .shared = IIO_SHARED_BY_TYPE, .read = if2004_all_statuses },
	{ .name = "offset", .read = if2004_all_show, .private = false },
	{ .name = "scale", .read = if2004_all_show, .private = true },
	{ }
};

static const struct iio_chan_spec_ext_info if2004_of_extra[] = {
	{ .name = "scale", .read = if2004_all_show, .private = true },
	{ }
};

#define IF2004_ALL_CHANNEL(_type, _number, _label, _index, _source, _sign, _ext_info) {	\
	.type = _type, .indexed = 1, .channel = _number, .datasheet_name = _label,	\
	.scan_index = _index, .address = _source, .scan_type = IF2004_SCAN_TYPE(_sign),	\
	.ext_info = _ext_info,								\
}

/* The last digit of a channel's number is its sensor's. */
#define IF2004_OF_SENSOR(_sensor, _n, _place, _type, _tens, _label, _first, _sign, _ext_info)	\
	IF2004_ALL_CHANNEL(_type, (_tens) + (_n), _label #_n, (_first) + (_place), _sensor,	\
			   _sign, _ext_info)
#define IF2004_LIST(...) __VA_ARGS__
#define IF2004_OF_EACH(...)					\
	IF2004_LIST(IF2004_OF_SENSOR(0, 1, 0, __VA_ARGS__),	\
		    IF2004_OF_SENSOR(1, 2, 1, __VA_ARGS__),	\
		    IF2004_OF_SENSOR(2, 3, 2, __VA_ARGS__),	\
		    IF2004_OF_SENSOR(3, 4, 3, __VA_ARGS__))
#define IF2004_EXTRA(extra) (IF2004_ALL_EXTRA + (extra) * IF2004_SENSORS)

/* In the order of their scan indices. IIO has no type for a duration. */
static const struct iio_chan_spec if2004_all_channels[] = {
	IF2004_OF_EACH(IIO_DISTANCE, 0, "distance", IF2004_ALL_DISTANCE, 's', if2004_of_distance),
	IF2004_OF_EACH(IIO_INDEX, 0, "status", IF2004_ALL_STATUS, 'u', NULL),
	IF2004_ALL_CHANNEL(IIO_INDEX, 0, "alignment", IF2004_ALL_ALIGNMENT, IF2004_SOURCES, 'u',
			   NULL),
	IF2004_ALL_CHANNEL(IIO_COUNT, 0, "inputs", IF2004_ALL_INPUTS, IF2004_SOURCE_INPUTS, 's',
			   NULL),
	IF2004_OF_EACH(IIO_INTENSITY, 0, "intensity", IF2004_EXTRA(IF2004_INTENSITY), 's',
		       if2004_of_extra),
	IF2004_OF_EACH(IIO_COUNT, 0, "counter", IF2004_EXTRA(IF2004_COUNTER), 's', NULL),
	IF2004_OF_EACH(IIO_COUNT, 10, "exposure", IF2004_EXTRA(IF2004_EXPOSURE), 's',
		       if2004_of_extra),
	IF2004_OF_EACH(IIO_COUNT, 20, "time", IF2004_EXTRA(IF2004_TIME), 'u',
		       if2004_of_extra),
	IIO_CHAN_SOFT_TIMESTAMP(IF2004_ALL_TIMESTAMP),
};

static const struct iio_info if2004_all_info = {
	.attrs = &if2004_scan_counters,
	.read_label = if2004_scan_label,
};

/* After the channels, so that it goes before them. */
int if2004_all_register(struct if2004 *conv)
{
	struct iio_dev *indio_dev;
	struct if2004_all *all;

	indio_dev = devm_iio_device_alloc(conv->dev, sizeof(*all));
	if (!indio_dev)
		return -ENOMEM;

	all = iio_priv(indio_dev);
	all->conv = conv;
	all->sink.fixes_line = true;
	all->sink.receive = if2004_all_receive;

	indio_dev->name = "if2004-all";
	indio_dev->info = &if2004_all_info;
	indio_dev->setup_ops = &if2004_all_buffer_ops;
	indio_dev->channels = if2004_all_channels;
	indio_dev->num_channels = ARRAY_SIZE(if2004_all_channels);

	return devm_if2004_iio_register(conv->dev, indio_dev, &all->buffer, conv->label);
}
