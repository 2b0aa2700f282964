/* SPDX-License-Identifier: GPL-2.0-only */
/* Micro-Epsilon IF2004/USB: a sensor's bytes as samples */
#ifndef IF2004_CHANNEL_H
#define IF2004_CHANNEL_H

#include <linux/types.h>

#include "if2004.h"
#include "if2004-sensor-proto.h"

#define IF2004_DECODE_BYTES	768

/**
 * struct if2004_layout - where the distance is in a sensor's bytes
 * @model: the type of sensor, or NULL until the user names it
 * @block_value: the distance's place in a block, from 1
 * @mark_last: the sensor marks the last value of a block
 */
struct if2004_layout {
	const struct if2004_model *model;
	unsigned int block_value;
	bool mark_last;
};

/**
 * struct if2004_tap - a sink that decodes
 * @sink: gets the bytes
 * @channel: the sensor
 * @decoder: the state of the stream
 * @holding: @held waits for a parity error to be reported
 * @held: the last byte
 * @heard: when bytes last came, in jiffies
 * @latest: the last sample, IF2004_SILENT before the first
 * @sampled: when that came, in jiffies
 */
struct if2004_tap {
	struct if2004_sink sink;
	struct if2004_channel *channel;
	struct if2004_decoder decoder;
	bool holding;
	u8 held;
	unsigned long heard;
	struct if2004_sample latest;
	unsigned long sampled;
};

/**
 * struct if2004_channel - one sensor; if2004.rx_lock guards the fields after @gap
 * @conv: the converter
 * @sensor: which of its sensors, from 0
 * @health: the sensor's counters and fault
 * @push: takes the samples of a capture, in atomic context
 * @gap: hears that some were lost, likewise
 * @capturing: @capture runs
 * @capture: the tap of the capture
 * @samples: room for any tap's work
 */
struct if2004_channel {
	struct if2004 *conv;
	unsigned int sensor;
	struct sensor_health health;
	void (*push)(struct if2004_channel *channel, const struct if2004_sample *samples,
		     size_t count);
	void (*gap)(struct if2004_channel *channel);

	bool capturing;
	struct if2004_tap capture;
	struct if2004_sample samples[IF2004_SAMPLES_MAX(IF2004_DECODE_BYTES)];
};

int if2004_capture_start(struct if2004_channel *channel, const struct if2004_layout *layout);
void if2004_capture_stop(struct if2004_channel *channel);
int if2004_channel_read(struct if2004_channel *channel, const struct if2004_layout *layout,
			unsigned int timeout_ms, struct if2004_sample *sample);

#endif /* IF2004_CHANNEL_H */
