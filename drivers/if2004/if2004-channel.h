/* SPDX-License-Identifier: GPL-2.0-only */
/* Micro-Epsilon IF2004/USB: a source's bytes as samples */
#ifndef IF2004_CHANNEL_H
#define IF2004_CHANNEL_H

#include <linux/mutex.h>
#include <linux/types.h>

#include "if2004.h"
#include "if2004-buffer.h"

/* Four cycles of a sensor that measures 250 times a second, and the time on the wire */
#define IF2004_DELAY_DEFAULT_US	20000

/**
 * struct if2004_tap - a sink that decodes; if2004.rx_lock guards it while it runs
 * @sink: gets the bytes
 * @channel: their source
 * @decoder: the state of the stream
 * @latest: the last sample, IF2004_SILENT before the first
 * @sampled: when that came, in jiffies
 */
struct if2004_tap {
	struct if2004_sink sink;
	struct if2004_channel *channel;
	struct if2004_decoder decoder;
	struct if2004_sample latest;
	unsigned long sampled;
};

/**
 * struct if2004_channel - a sensor, or the latched inputs; the iio_priv() of its device
 * @conv: the converter
 * @source: which of its sources
 * @buffer: takes the samples of a capture, and has the counters
 * @capture: the tap of its own capture; its latest sample is that of any capture
 * @unchecked: 1 while the log may yet say that the blocks are not as @layout has them
 * @status: what the last single read found
 * @lock: guards the remaining fields
 * @captures: how many are running; they forbid changes to what follows @timeout_ms
 * @timeout_ms: how old a sample may be, and how long a single read waits for one
 * @layout: where the values are in the sensor's bytes
 * @names: of those values, or empty
 * @delay_min_us: the least time from a trigger to its block
 * @delay_max_us: the greatest
 * @range_um: the measuring range, or 0 until the user gives it
 * @mastering: the sensor has mastering on
 * @custom: the user's formula for a model without one; no scale while its @den is 0
 */
struct if2004_channel {
	struct if2004 *conv;
	unsigned int source;
	struct if2004_buffer buffer;
	struct if2004_tap capture;
	atomic_t unchecked;
	enum if2004_status status;

	struct mutex lock; /* see above */
	unsigned int captures;
	int timeout_ms;
	struct if2004_layout layout;
	char names[IF2004_NAMES_SIZE];
	int delay_min_us;
	int delay_max_us;
	int range_um;
	bool mastering;
	struct if2004_formula custom;
};

int if2004_channel_register(struct if2004 *conv, unsigned int source,
			    const struct if2004_model *model, const struct iio_info *info,
			    const struct iio_chan_spec *channels);
int if2004_channel_read(struct if2004_channel *channel, int *val);
ssize_t if2004_channel_emit_formula(struct if2004_channel *channel, bool scale, char *buf);

/* For a capture of several channels. The first needs if2004_channel.lock, the second rx_lock. */
int if2004_channel_claim(struct if2004_channel *channel);
void if2004_channel_note(struct if2004_channel *channel, const struct if2004_decoder *dec,
			 struct if2004_sample latest);
void if2004_channel_release(struct if2004_channel *channel);

#endif /* IF2004_CHANNEL_H */
