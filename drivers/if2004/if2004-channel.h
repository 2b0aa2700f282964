/* SPDX-License-Identifier: GPL-2.0-only */
/* Micro-Epsilon IF2004/USB: a sensor's bytes as samples */
#ifndef IF2004_CHANNEL_H
#define IF2004_CHANNEL_H

#include <linux/types.h>

#include "if2004.h"
#include "if2004-buffer.h"
#include "if2004-sensor-proto.h"

#define IF2004_DECODE_BYTES	768

/**
 * struct if2004_tap - a sink that decodes
 * @sink: gets the bytes
 * @channel: the sensor
 * @decoder: the state of the stream
 * @held: the last byte, while it waits for a parity error to be reported, or -1
 * @heard: when bytes last came, in jiffies
 * @empty: transfers that have shown since then that the line is quiet
 * @latest: the last sample, IF2004_SILENT before the first
 * @sampled: when that came, in jiffies
 */
struct if2004_tap {
	struct if2004_sink sink;
	struct if2004_channel *channel;
	struct if2004_decoder decoder;
	int held;
	unsigned long heard;
	unsigned int empty;
	struct if2004_sample latest;
	unsigned long sampled;
};

/**
 * struct if2004_channel - one sensor; if2004.rx_lock guards the fields after @buffer
 * @conv: the converter
 * @sensor: which of its sensors, from 0
 * @unchosen: 1 until the user has chosen a block's value, or the log has asked for that
 * @buffer: takes the samples of a capture, and has the sensor's counters
 * @capturing: @capture runs
 * @capture: the tap of the capture
 * @samples: room for any tap's work
 */
struct if2004_channel {
	struct if2004 *conv;
	unsigned int sensor;
	atomic_t unchosen;
	struct if2004_buffer buffer;

	bool capturing;
	struct if2004_tap capture;
	struct if2004_sample samples[IF2004_SAMPLES_MAX(IF2004_DECODE_BYTES)];
};

int if2004_capture_start(struct if2004_channel *channel, const struct if2004_layout *layout);
void if2004_capture_stop(struct if2004_channel *channel);
int if2004_channel_read(struct if2004_channel *channel, const struct if2004_layout *layout,
			unsigned int timeout_ms, struct if2004_sample *sample);

#endif /* IF2004_CHANNEL_H */
