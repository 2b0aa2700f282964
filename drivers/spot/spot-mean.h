/* SPDX-License-Identifier: GPL-2.0-only */
/* INFICON Spot: the arithmetic of means and of the zero adjustment. No I/O. */
#ifndef SPOT_MEAN_H
#define SPOT_MEAN_H

#include <linux/bitops.h>
#include <linux/math.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/types.h>

#include "spot-proto.h"

#define SPOT_MEAN_MAX_CYCLES	1024
#define SPOT_BIAS_MAX		((s32)SPOT_RESULT_ONE)
/* 5 % of the full scale, far more than a diaphragm drifts */
#define SPOT_ZERO_MAX		(SPOT_BIAS_MAX / 20)

/**
 * struct spot_sample - the results of one cycle, or their means over several
 * @channels: which of @value to read, by &enum spot_channel; 0 once they are known to be invalid
 * @value: the results
 * @status: the status word that holds for them
 */
struct spot_sample {
	unsigned long channels;
	s32 value[SPOT_CHANNELS];
	u32 status;
};

/**
 * struct spot_mean - the mean of the valid ones among some successive cycles
 * @length: how many cycles it spans
 * @cycles: how many have passed
 * @valid: how many are in @sum
 * @sum: by &enum spot_channel
 */
struct spot_mean {
	unsigned int length;
	unsigned int cycles;
	unsigned int valid;
	s64 sum[SPOT_CHANNELS];
};

/* @sample is the last of @cycles more. Return whether that completes @mean. */
static inline bool spot_mean_add(struct spot_mean *mean, const struct spot_sample *sample,
				 u64 cycles)
{
	unsigned int i;

	/* What came before so long a gap has nothing to do with the present. */
	if (cycles > mean->length) {
		*mean = (struct spot_mean){ .length = mean->length };
		cycles = 1;
	}

	for_each_set_bit(i, &sample->channels, SPOT_CHANNELS)
		mean->sum[i] += sample->value[i];
	mean->valid += !!sample->channels;
	mean->cycles += cycles;

	return mean->cycles >= mean->length;
}

/* Only if a cycle was valid */
static inline s32 spot_mean_of(const struct spot_mean *mean, enum spot_channel channel)
{
	return DIV_S64_ROUND_CLOSEST(mean->sum[channel], mean->valid);
}

/* Like the sensor's own result, the sum stops at the ends of its 24 bits. */
static inline s32 spot_add_bias(s32 value, s32 bias)
{
	return clamp(value + bias, SPOT_RESULT_MIN, SPOT_RESULT_MAX);
}

static inline bool spot_may_be_zero(s32 value)
{
	return abs(value) <= SPOT_ZERO_MAX;
}

#endif /* SPOT_MEAN_H */
