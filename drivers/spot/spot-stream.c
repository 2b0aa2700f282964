// SPDX-License-Identifier: GPL-2.0-only
/* INFICON Spot: where each cycle goes, to the set points and into a scan of the IIO buffer */

#include <linux/bitops.h>
#include <linux/iio/buffer.h>
#include <linux/iio/iio.h>

#include "../common/compat.h"
#include "spot.h"

/* The set points get each cycle by itself, so that no mean delays them. */
void spot_stream_judge(struct spot *st, const struct spot_sample *sample, s64 timestamp)
{
	unsigned long channels = st->watched & sample->channels;
	unsigned int i;

	for_each_set_bit(i, &channels, SPOT_PRESSURES)
		sensor_thresholds_judge(&st->thresholds[i], st->indio_dev,
					spot_add_bias(sample->value[i], st->bias[i]), timestamp);
}

static void spot_stream_push(struct spot *st, s64 timestamp)
{
	struct {
		s32 value[SPOT_CHANNELS];
		aligned_s64 timestamp;
	} scan = { };
	unsigned int channel, i = 0;

	for_each_set_bit(channel, &st->capture, SPOT_CHANNELS) {
		st->latest.value[channel] = spot_mean_of(&st->mean, channel);
		scan.value[i++] = spot_add_bias(st->latest.value[channel], st->bias[channel]);
	}
	st->latest_at = ktime_get();

	if (iio_push_to_buffers_with_ts(st->indio_dev, &scan, sizeof(scan), timestamp))
		sensor_count(&st->health, SENSOR_LOST);
}

/* @sample is the last of @cycles more. Return whether it has ended a scan, valid or not. */
bool spot_stream_collect(struct spot *st, const struct spot_sample *sample, u64 cycles,
			 s64 timestamp)
{
	if (!spot_mean_add(&st->mean, sample, cycles))
		return false;

	st->latest.channels = st->mean.valid ? st->capture : 0;
	if (st->mean.valid)
		spot_stream_push(st, timestamp);
	st->mean = (struct spot_mean){ .length = st->ratio };

	return true;
}

/* Forget the scan under way, and the last. */
void spot_stream_restart(struct spot *st)
{
	st->mean = (struct spot_mean){ .length = st->ratio };
	st->latest.channels = 0;
}
