// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon IF2004/USB: a sensor's bytes as samples
 *
 * A capture and each single read have a decoder of their own, so none of them
 * has to wait for another.
 */

#include <linux/jiffies.h>
#include <linux/minmax.h>
#include <linux/sched.h>
#include <linux/wait.h>

#include "../common/compat.h"
#include "if2004-channel.h"

/*
 * The line is quiet if it has had no byte for much longer than one takes at the
 * lowest rate, and USB then still works and has none waiting.
 */
#define IF2004_QUIET_MS		80
#define IF2004_QUIET_TRANSFERS	8

static int if2004_report(struct if2004_channel *channel, enum if2004_status status)
{
	struct sensor_health *health = &channel->buffer.health;
	unsigned int number = channel->sensor + 1;

	switch (status) {
	case IF2004_OK:
		sensor_fault_cleared(health);
		return 0;
	case IF2004_DAMAGED:
	case IF2004_LOST:
		return sensor_fault(health, -EBADMSG, "sensor %u sends damaged values", number);
	case IF2004_SILENT:
		return sensor_fault(health, -ETIMEDOUT, "sensor %u sends no value at %u baud",
				    number, if2004_get_baud(channel->conv, channel->sensor));
	default:
		return sensor_fault(health, -ENODATA, "sensor %u reports %s", number,
				    if2004_status_names[status]);
	}
}

/* The distance is seldom the first value of several. */
static void if2004_report_block(struct if2004_channel *channel, unsigned int values)
{
	if (values > 1 && atomic_read(&channel->unchosen) && atomic_xchg(&channel->unchosen, 0))
		dev_warn(channel->conv->dev,
			 "sensor %u sends blocks of %u values, and none was chosen: set block_value\n",
			 channel->sensor + 1, values);
}

/* Is this the sensor's own word, be it a value or an error value? */
static bool if2004_is_answer(u32 status)
{
	return status == IF2004_OK || status >= IF2004_SENSOR_ERROR;
}

/* A capture passes all samples on. A single read keeps its first answer. */
static void if2004_tap_take(struct if2004_tap *tap, size_t found)
{
	struct if2004_channel *channel = tap->channel;

	if (!found)
		return;

	if (tap == &channel->capture)
		if2004_buffer_push(&channel->buffer, channel->samples, found);
	else if (if2004_is_answer(tap->latest.status))
		return;

	tap->latest = channel->samples[found - 1];
	tap->sampled = jiffies;
}

static void if2004_tap_decode(struct if2004_tap *tap, const u8 *bytes, size_t count, bool suspect)
{
	do {
		size_t part = min_t(size_t, count, IF2004_DECODE_BYTES);

		if2004_tap_take(tap, if2004_decode(&tap->decoder, bytes, part, suspect,
						   tap->channel->samples));
		bytes += part;
		count -= part;
	} while (count);
}

static void if2004_tap_feed(struct if2004_tap *tap, const u8 *bytes, size_t count,
			    unsigned int events)
{
	bool gap = events & (IF2004_RX_GAP | IF2004_RX_BROKEN);
	bool suspect = events & IF2004_RX_SUSPECT;
	u8 held = tap->held;

	tap->decoder.asked = events & IF2004_RX_ASKED;
	tap->decoder.just_asked = events & IF2004_RX_JUST_ASKED;
	if (tap->held >= 0)
		if2004_tap_decode(tap, &held, 1, suspect || gap);

	/* The gap may be a suspend, during which jiffies stand still. */
	if (gap) {
		if2004_decoder_cut(&tap->decoder);
		if (tap == &tap->channel->capture) {
			if2004_buffer_gap(&tap->channel->buffer);
			tap->latest = if2004_no_sample(IF2004_SILENT);
		}
	}

	/* A gate or a pulled cable can cut a value, and nothing reports that. */
	if (count) {
		tap->heard = jiffies;
		tap->empty = 0;
	} else if (time_after(jiffies, tap->heard + msecs_to_jiffies(IF2004_QUIET_MS)) &&
		   ++tap->empty == IF2004_QUIET_TRANSFERS) {
		if2004_tap_take(tap, if2004_decoder_rest(&tap->decoder, tap->channel->samples));
	}

	tap->held = count && !suspect && events & IF2004_RX_UNCHECKED ? bytes[--count] : -1;
	if2004_tap_decode(tap, bytes, count, suspect);
}

static int if2004_tap_start(struct if2004_tap *tap, struct if2004_channel *channel,
			    const struct if2004_layout *layout)
{
	tap->sink.source = channel->sensor;
	tap->channel = channel;
	tap->held = -1;
	tap->heard = jiffies;
	tap->sampled = tap->heard;
	tap->empty = 0;
	tap->latest = if2004_no_sample(IF2004_SILENT);
	if2004_decoder_init(&tap->decoder, layout->model->format, layout->block_value,
			    layout->mark_last);

	return if2004_stream_start(channel->conv, &tap->sink);
}

static void if2004_collect(struct if2004_channel *channel, enum sensor_counter counter,
			   unsigned int *count)
{
	if (*count)
		sensor_count_add(&channel->buffer.health, counter, *count);
	*count = 0;
}

static void if2004_capture_receive(struct if2004_sink *sink, const u8 *bytes, size_t count,
				   unsigned int events)
{
	struct if2004_tap *tap = container_of(sink, struct if2004_tap, sink);
	struct if2004_channel *channel = tap->channel;

	if2004_tap_feed(tap, bytes, count, events);

	if2004_collect(channel, SENSOR_INVALID, &tap->decoder.invalid);
	if2004_collect(channel, SENSOR_DAMAGED, &tap->decoder.damaged);
	if2004_collect(channel, SENSOR_LOST, &tap->decoder.lost);
	if2004_report_block(channel, tap->decoder.length);
	if (count && tap->latest.status != IF2004_SILENT)
		if2004_report(channel, tap->latest.status);
}

static void if2004_set_capturing(struct if2004_channel *channel, bool capturing)
{
	scoped_guard(spinlock_irq, &channel->conv->rx_lock)
		WRITE_ONCE(channel->capturing, capturing);
}

int if2004_capture_start(struct if2004_channel *channel, const struct if2004_layout *layout)
{
	int ret;

	channel->capture.sink.fixes_line = true;
	channel->capture.sink.receive = if2004_capture_receive;
	ret = if2004_tap_start(&channel->capture, channel, layout);
	if2004_set_capturing(channel, !ret);

	return ret;
}

void if2004_capture_stop(struct if2004_channel *channel)
{
	if2004_set_capturing(channel, false);
	if2004_stream_stop(channel->conv, &channel->capture.sink);
}

static bool if2004_take_captured(struct if2004_channel *channel, unsigned long max_age,
				 struct if2004_sample *sample)
{
	struct if2004_tap *tap = &channel->capture;
	bool fresh;

	spin_lock_irq(&channel->conv->rx_lock);
	fresh = channel->capturing && if2004_is_answer(tap->latest.status) &&
		time_in_range(jiffies, tap->sampled, tap->sampled + max_age);
	if (fresh)
		*sample = tap->latest;
	spin_unlock_irq(&channel->conv->rx_lock);

	return fresh;
}

static void if2004_single_receive(struct if2004_sink *sink, const u8 *bytes, size_t count,
				  unsigned int events)
{
	struct if2004_tap *tap = container_of(sink, struct if2004_tap, sink);
	const struct if2004_tap *capture = &tap->channel->capture;

	/* A capture has what came while this read was still starting. */
	if (tap->channel->capturing && !if2004_is_answer(tap->latest.status) &&
	    if2004_is_answer(capture->latest.status) &&
	    time_after_eq(capture->sampled, tap->sampled))
		tap->latest = capture->latest;

	if2004_tap_feed(tap, bytes, count, events);
	if (if2004_is_answer(tap->latest.status))
		wake_up_all(&tap->channel->conv->wait);
}

static int if2004_take_next(struct if2004_channel *channel, const struct if2004_layout *layout,
			    unsigned long timeout, struct if2004_sample *sample)
{
	struct if2004_tap tap = { .sink.receive = if2004_single_receive };
	struct sensor_health *health = &channel->buffer.health;
	struct if2004 *conv = channel->conv;
	long left;
	int ret;

	ret = if2004_tap_start(&tap, channel, layout);
	if (ret)
		return ret;

	left = wait_event_interruptible_timeout(conv->wait, READ_ONCE(conv->gone) ||
						if2004_is_answer(READ_ONCE(tap.latest.status)),
						timeout);
	if2004_stream_stop(conv, &tap.sink);
	if (left < 0)
		return left;
	if (READ_ONCE(conv->gone))
		return -ENODEV;

	/* A capture has counted the same samples. */
	if (!READ_ONCE(channel->capturing)) {
		sensor_count_add(health, SENSOR_DAMAGED, tap.decoder.damaged);
		sensor_count_add(health, SENSOR_INVALID, tap.latest.status >= IF2004_SENSOR_ERROR);
	}
	sensor_count_add(health, SENSOR_TIMEOUT, tap.latest.status == IF2004_SILENT);
	if2004_report_block(channel, if2004_block_values(&tap.decoder));

	*sample = tap.latest;
	return 0;
}

/**
 * if2004_channel_read() - get one sample
 * @channel: the sensor
 * @layout: how to read its bytes
 * @timeout_ms: how old a captured sample may be, and how long to wait for a new one
 * @sample: the result; left alone if the fault is not the sensor's
 *
 * Return: 0 if the sample has a value, or a negative error.
 */
int if2004_channel_read(struct if2004_channel *channel, const struct if2004_layout *layout,
			unsigned int timeout_ms, struct if2004_sample *sample)
{
	unsigned long timeout = msecs_to_jiffies(timeout_ms);

	if (!if2004_take_captured(channel, timeout, sample)) {
		int ret = if2004_take_next(channel, layout, timeout, sample);

		if (ret)
			return ret;
	}

	return if2004_report(channel, sample->status);
}
