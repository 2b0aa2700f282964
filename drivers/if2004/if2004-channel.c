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

/* Much longer than a byte takes at the lowest rate */
#define IF2004_QUIET_MS	100

static int if2004_report(struct if2004_channel *channel, enum if2004_status status)
{
	struct sensor_health *health = &channel->health;
	unsigned int number = channel->sensor + 1;

	switch (status) {
	case IF2004_OK:
		sensor_fault_cleared(health);
		return 0;
	case IF2004_DAMAGED:
		return sensor_fault(health, -EBADMSG, "sensor %u sends damaged values", number);
	case IF2004_SILENT:
		return sensor_fault(health, -ETIMEDOUT, "sensor %u sends no value at %u baud",
				    number, if2004_get_baud(channel->conv, channel->sensor));
	default:
		return sensor_fault(health, -ENODATA, "sensor %u reports %s", number,
				    if2004_status_names[status]);
	}
}

/* Decode bytes, and pass the samples on if the tap is the capture's. */
static void if2004_tap_decode(struct if2004_tap *tap, const u8 *bytes, size_t count, bool suspect)
{
	struct if2004_channel *channel = tap->channel;

	do {
		size_t part = min_t(size_t, count, IF2004_DECODE_BYTES);
		size_t found = if2004_decode(&tap->decoder, bytes, part, suspect, channel->samples);

		if (found) {
			tap->latest = channel->samples[found - 1];
			tap->sampled = jiffies;
			if (tap == &channel->capture)
				channel->push(channel, channel->samples, found);
		}
		bytes += part;
		count -= part;
	} while (count);
}

static void if2004_tap_feed(struct if2004_tap *tap, const u8 *bytes, size_t count,
			    unsigned int events)
{
	bool suspect = events & IF2004_RX_SUSPECT;

	if (tap->holding)
		if2004_tap_decode(tap, &tap->held, 1, suspect || events & IF2004_RX_GAP);

	/* The gap may be a suspend, during which jiffies stand still. */
	if (events & IF2004_RX_GAP) {
		if2004_decoder_cut(&tap->decoder);
		tap->latest = if2004_no_sample(IF2004_SILENT);
	}

	/* A gate or a pulled cable can cut a value, and nothing reports that. */
	if (count) {
		if (time_after(jiffies, tap->heard + msecs_to_jiffies(IF2004_QUIET_MS)))
			if2004_decoder_rest(&tap->decoder);
		tap->heard = jiffies;
	}

	tap->holding = count && !suspect && events & IF2004_RX_UNCHECKED;
	if (tap->holding)
		tap->held = bytes[--count];

	if2004_tap_decode(tap, bytes, count, suspect);
}

static void if2004_tap_init(struct if2004_tap *tap, struct if2004_channel *channel,
			    const struct if2004_layout *layout)
{
	tap->sink.source = channel->sensor;
	tap->channel = channel;
	tap->holding = false;
	tap->heard = jiffies;
	tap->sampled = tap->heard;
	tap->latest = if2004_no_sample(IF2004_SILENT);
	if2004_decoder_init(&tap->decoder, layout->model->format, layout->block_value,
			    layout->mark_last);
}

static void if2004_capture_receive(struct if2004_sink *sink, const u8 *bytes, size_t count,
				   unsigned int events)
{
	struct if2004_tap *tap = container_of(sink, struct if2004_tap, sink);
	struct if2004_channel *channel = tap->channel;
	struct if2004_decoder *decoder = &tap->decoder;

	if (events & IF2004_RX_GAP)
		channel->gap(channel);

	if2004_tap_feed(tap, bytes, count, events);

	if (decoder->invalid || decoder->damaged) {
		sensor_count_add(&channel->health, SENSOR_INVALID, decoder->invalid);
		sensor_count_add(&channel->health, SENSOR_DAMAGED, decoder->damaged);
		decoder->invalid = 0;
		decoder->damaged = 0;
	}
	if (tap->latest.status != IF2004_SILENT)
		if2004_report(channel, tap->latest.status);
}

static void if2004_set_capturing(struct if2004_channel *channel, bool capturing)
{
	scoped_guard(spinlock_irqsave, &channel->conv->rx_lock)
		channel->capturing = capturing;
}

int if2004_capture_start(struct if2004_channel *channel, const struct if2004_layout *layout)
{
	int ret;

	if2004_tap_init(&channel->capture, channel, layout);
	channel->capture.sink.fixes_line = true;
	channel->capture.sink.receive = if2004_capture_receive;

	ret = if2004_stream_start(channel->conv, &channel->capture.sink);
	if (!ret)
		if2004_set_capturing(channel, true);

	return ret;
}

void if2004_capture_stop(struct if2004_channel *channel)
{
	if2004_set_capturing(channel, false);
	if2004_stream_stop(channel->conv, &channel->capture.sink);
}

/* Is this the sensor's own word, be it a value or an error value? */
static bool if2004_is_answer(u32 status)
{
	return status == IF2004_OK || status >= IF2004_SENSOR_ERROR;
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

	if (if2004_is_answer(tap->latest.status))
		return;

	if2004_tap_feed(tap, bytes, count, events);
	if (if2004_is_answer(tap->latest.status))
		wake_up_all(&tap->channel->conv->wait);
}

static int if2004_take_next(struct if2004_channel *channel, const struct if2004_layout *layout,
			    unsigned long timeout, struct if2004_sample *sample)
{
	struct if2004_tap tap = { .sink.receive = if2004_single_receive };
	struct if2004 *conv = channel->conv;
	long left;
	int ret;

	if2004_tap_init(&tap, channel, layout);
	ret = if2004_stream_start(conv, &tap.sink);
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
		sensor_count_add(&channel->health, SENSOR_DAMAGED, tap.decoder.damaged);
		if (tap.latest.status >= IF2004_SENSOR_ERROR)
			sensor_count(&channel->health, SENSOR_INVALID);
	}
	if (tap.latest.status == IF2004_SILENT)
		sensor_count(&channel->health, SENSOR_TIMEOUT);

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
	int ret = 0;

	if (!if2004_take_captured(channel, timeout, sample))
		ret = if2004_take_next(channel, layout, timeout, sample);

	return ret ?: if2004_report(channel, sample->status);
}
