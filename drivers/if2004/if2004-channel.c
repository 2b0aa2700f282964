// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon IF2004/USB: a source's bytes as samples
 *
 * A capture and each single read have a decoder of their own, so none of them
 * has to wait for another.
 */

#include <linux/jiffies.h>
#include <linux/minmax.h>
#include <linux/sched.h>
#include <linux/string.h>
#include <linux/sysfs.h>
#include <linux/wait.h>

#include "../common/compat.h"
#include "if2004-channel.h"

#define IF2004_TIMEOUT_DEFAULT_MS 250

static int if2004_report(struct if2004_channel *channel, enum if2004_status status)
{
	struct sensor_health *health = &channel->buffer.health;
	unsigned int number = channel->source + 1;

	switch (status) {
	case IF2004_OK:
		sensor_fault_cleared(health);
		return 0;
	case IF2004_DAMAGED:
	case IF2004_LOST:
		return sensor_fault(health, -EBADMSG, "sensor %u sends damaged values", number);
	case IF2004_SILENT:
		return sensor_fault(health, -ETIMEDOUT, "sensor %u sends no value at %u baud",
				    number, if2004_get_baud(channel->conv, channel->source));
	default:
		return sensor_fault(health, -ENODATA, "sensor %u reports %s", number,
				    if2004_status_names[status]);
	}
}

/* The distance is seldom the first value of several. */
static void if2004_report_block(struct if2004_channel *channel, const struct if2004_decoder *dec)
{
	unsigned int expected = dec->layout.length;
	unsigned int values = expected ? dec->length : if2004_block_values(dec);

	if (!values || values == max(expected, 1U) || !atomic_read(&channel->unchecked) ||
	    !atomic_xchg(&channel->unchecked, 0))
		return;

	dev_warn(channel->conv->dev, "sensor %u sends blocks of %u values, %s\n",
		 channel->source + 1, values, expected ? "which is not its block_length" :
		 "and none was chosen: set block_value");
}

/* Is this the sensor's own word, be it a value or an error value? */
static bool if2004_is_answer(u32 status)
{
	return status == IF2004_OK || status >= IF2004_SENSOR_ERROR;
}

static int if2004_need_model(struct if2004_channel *channel)
{
	if (channel->layout.model)
		return 0;

	return sensor_fault(&channel->buffer.health, -EINVAL, "sensor %u has no sensor_model yet",
			    channel->source + 1);
}

/* Needs if2004_channel.lock. */
static int if2004_tap_start(struct if2004_tap *tap, struct if2004_channel *channel)
{
	int ret = if2004_need_model(channel);

	if (ret)
		return ret;

	tap->sink.sources = BIT(channel->source);
	tap->channel = channel;
	if2004_decoder_init(&tap->decoder, &channel->layout);

	return if2004_stream_start(channel->conv, &tap->sink);
}

/* Fix the settings until if2004_channel_release(). */
int if2004_channel_claim(struct if2004_channel *channel)
{
	int ret = if2004_need_model(channel);

	channel->captures += !ret;
	return ret;
}

void if2004_channel_release(struct if2004_channel *channel)
{
	guard(mutex)(&channel->lock);
	if (--channel->captures)
		return;

	scoped_guard(spinlock_irq, &channel->conv->rx_lock)
		channel->capture.latest = if2004_no_sample(IF2004_SILENT);
}

/* Keep a capture's latest sample for single reads, and log what is wrong with it. */
void if2004_channel_note(struct if2004_channel *channel, const struct if2004_decoder *dec,
			 struct if2004_sample latest)
{
	channel->capture.latest = latest;
	channel->capture.sampled = jiffies;
	if2004_report_block(channel, dec);
	if (latest.status != IF2004_SILENT && channel->source < IF2004_SENSORS)
		if2004_report(channel, latest.status);
}

/* Put the enabled channels of each sample into a scan. */
static void if2004_pack(struct if2004_buffer *buf, u32 *scan, const struct if2004_sample *samples,
			size_t count, s64 timestamp)
{
	bool value = test_bit(IF2004_SCAN_VALUE, buf->iio.scan_mask);
	bool status = test_bit(IF2004_SCAN_STATUS, buf->iio.scan_mask);
	size_t words = buf->iio.bytes_per_datum / sizeof(*scan);
	bool timed = buf->iio.scan_timestamp;

	for (size_t i = 0; i < count; i++, scan += words) {
		if (timed) {
			scan[1] = 0;
			memcpy(scan + 2, &timestamp, sizeof(timestamp));
		}
		if (value)
			scan[0] = samples[i].value;
		if (status)
			scan[value] = samples[i].status;
	}
}

static void if2004_push(struct if2004_buffer *buf, const struct if2004_sample *samples,
			size_t count)
{
	s64 timestamp = iio_get_time_ns(buf->indio_dev);
	u32 scans[32][4];

	/* The value and the status alone are a sample as it is. */
	if (buf->iio.bytes_per_datum == sizeof(*samples)) {
		if2004_buffer_push(buf, samples, count);
		return;
	}

	for (size_t at = 0; at < count; at += ARRAY_SIZE(scans)) {
		size_t part = min(count - at, ARRAY_SIZE(scans));

		if2004_pack(buf, (u32 *)scans, samples + at, part, timestamp);
		if2004_buffer_push(buf, scans, part);
	}
}

static void if2004_capture_receive(struct if2004_sink *sink, const struct if2004_batch *batch)
{
	struct if2004_tap *tap = container_of(sink, struct if2004_tap, sink);
	struct if2004_channel *channel = tap->channel;
	struct if2004_sample *samples = channel->conv->samples;
	size_t found = if2004_decode_samples(&tap->decoder, batch, channel->source, samples);

	/* The gap may be a suspend, during which jiffies stand still. */
	if (batch->events[channel->source] & IF2004_RX_CUT) {
		tap->latest = if2004_no_sample(IF2004_SILENT);
		/* Without a counter to say how many samples it took, it counts as one. */
		if (!if2004_has_counter(&tap->decoder)) {
			channel->buffer.gap = true;
			tap->decoder.lost++;
		}
	}

	if2004_collect(&channel->buffer.health, SENSOR_INVALID, &tap->decoder.invalid);
	if2004_collect(&channel->buffer.health, SENSOR_DAMAGED, &tap->decoder.damaged);
	if2004_collect(&channel->buffer.health, SENSOR_LOST, &tap->decoder.lost);
	if (found) {
		if2004_push(&channel->buffer, samples, found);
		if2004_channel_note(channel, &tap->decoder, samples[found - 1]);
	}
	if2004_buffer_announce(&channel->buffer, batch->arrived_ns);
}

static int if2004_capture_start(struct iio_dev *indio_dev)
{
	const struct if2004_sample marker = if2004_no_sample(IF2004_LOST);
	struct if2004_channel *channel = iio_priv(indio_dev);
	int ret;

	if2004_pack(&channel->buffer, channel->buffer.marker, &marker, 1, 0);

	guard(mutex)(&channel->lock);
	ret = if2004_tap_start(&channel->capture, channel);
	channel->captures += !ret;

	return ret;
}

static int if2004_capture_stop(struct iio_dev *indio_dev)
{
	struct if2004_channel *channel = iio_priv(indio_dev);

	if2004_stream_stop(channel->conv, &channel->capture.sink);
	if2004_channel_release(channel);
	return 0;
}

static const struct iio_buffer_setup_ops if2004_capture_ops = {
	.postenable = if2004_capture_start,
	.predisable = if2004_capture_stop,
};

/* Take the capture's answer if that came after @tap->sampled. Needs if2004.rx_lock. */
static bool if2004_take_captured(struct if2004_tap *tap, const struct if2004_tap *capture)
{
	if (if2004_is_answer(capture->latest.status) &&
	    time_in_range(capture->sampled, tap->sampled, jiffies))
		tap->latest = capture->latest;

	return if2004_is_answer(tap->latest.status);
}

static void if2004_single_receive(struct if2004_sink *sink, const struct if2004_batch *batch)
{
	struct if2004_tap *tap = container_of(sink, struct if2004_tap, sink);
	struct if2004_sample *samples = tap->channel->conv->samples;
	size_t found = if2004_decode_samples(&tap->decoder, batch, tap->channel->source, samples);

	if (found && !if2004_is_answer(tap->latest.status)) {
		tap->latest = samples[found - 1];
		tap->sampled = jiffies;
	}

	/* A capture has what came while this read was still starting. */
	if (if2004_take_captured(tap, &tap->channel->capture))
		wake_up_all(&tap->channel->conv->wait);
}

static int if2004_take_next(struct if2004_channel *channel, struct if2004_tap *tap,
			    unsigned long timeout)
{
	struct sensor_health *health = &channel->buffer.health;
	struct if2004 *conv = channel->conv;
	long ret;

	mutex_lock(&channel->lock);
	ret = if2004_tap_start(tap, channel);
	mutex_unlock(&channel->lock);
	if (ret)
		return ret;

	ret = wait_event_interruptible_timeout(conv->wait, READ_ONCE(conv->gone) ||
					       if2004_is_answer(READ_ONCE(tap->latest.status)),
					       timeout);
	if2004_stream_stop(conv, &tap->sink);
	if (ret < 0)
		return ret;
	if (READ_ONCE(conv->gone))
		return -ENODEV;

	/* A capture has counted the same samples. */
	if (!READ_ONCE(channel->captures)) {
		sensor_count_add(health, SENSOR_DAMAGED, tap->decoder.damaged);
		sensor_count_add(health, SENSOR_INVALID, tap->latest.status >= IF2004_SENSOR_ERROR);
	}
	sensor_count_add(health, SENSOR_TIMEOUT, tap->latest.status == IF2004_SILENT);
	if2004_report_block(channel, &tap->decoder);

	return 0;
}

/* Get a sensor's value: a fresh one from the capture, or else the next. */
int if2004_channel_read(struct if2004_channel *channel, int *val)
{
	unsigned long timeout = msecs_to_jiffies(READ_ONCE(channel->timeout_ms));
	struct if2004_tap tap = {
		.sink.receive = if2004_single_receive,
		.latest = if2004_no_sample(IF2004_SILENT),
		.sampled = jiffies - timeout,
	};
	bool captured = false;
	int ret;

	scoped_guard(spinlock_irq, &channel->conv->rx_lock)
		captured = if2004_take_captured(&tap, &channel->capture);

	ret = captured ? 0 : if2004_take_next(channel, &tap, timeout);
	if (ret)
		return ret;

	WRITE_ONCE(channel->status, tap.latest.status);
	*val = tap.latest.value;
	return if2004_report(channel, tap.latest.status);
}

/* Show the scale, or else the offset. Needs if2004_channel.lock. */
ssize_t if2004_channel_emit_formula(struct if2004_channel *channel, bool scale, char *buf)
{
	const struct if2004_model *model = channel->layout.model;
	struct if2004_formula formula = channel->custom;

	if (model && model->formula)
		formula = channel->mastering ? *model->mastered : *model->formula;
	if (formula.by_range)
		formula.scale.num *= channel->range_um;

	if (!model || (scale && !formula.scale.num))
		return sysfs_emit(buf, "nan\n");

	return sensor_emit_ratio(buf, scale ? &formula.scale : &formula.offset);
}

/* @channels are those of &enum if2004_scan. */
int if2004_channel_register(struct if2004 *conv, unsigned int source,
			    const struct if2004_model *model, const struct iio_info *info,
			    const struct iio_chan_spec *channels)
{
	static const char *const names[IF2004_SOURCES] = {
		"if2004-ch1", "if2004-ch2", "if2004-ch3", "if2004-ch4", "if2004-inputs",
	};
	struct if2004_channel *channel;
	struct iio_dev *indio_dev;

	indio_dev = devm_iio_device_alloc(conv->dev, sizeof(*channel));
	if (!indio_dev)
		return -ENOMEM;

	channel = iio_priv(indio_dev);
	channel->conv = conv;
	channel->source = source;
	channel->capture.sink.fixes_line = true;
	channel->capture.sink.receive = if2004_capture_receive;
	channel->capture.latest = if2004_no_sample(IF2004_SILENT);
	channel->status = IF2004_SILENT;
	mutex_init(&channel->lock);
	channel->timeout_ms = IF2004_TIMEOUT_DEFAULT_MS;
	channel->delay_max_us = IF2004_DELAY_DEFAULT_US;
	channel->layout = (struct if2004_layout){ .model = model, .block_value = 1 };
	conv->channels[source] = channel;

	indio_dev->name = names[source];
	indio_dev->info = info;
	indio_dev->setup_ops = &if2004_capture_ops;
	indio_dev->channels = channels;
	indio_dev->num_channels = IF2004_SCAN_TIMESTAMP + 1;

	return devm_if2004_iio_register(conv->dev, indio_dev, &channel->buffer, conv->label);
}
