// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: a sensor's values as blocks, and one sample of each */

#include <linux/bitops.h>
#include <linux/kernel.h>

#include "if2004-block-proto.h"

/* A counter that goes back, or further ahead than this to 0 or 1, has started anew. */
#define IF2004_RESTART_JUMP	64

const char *const if2004_status_names[IF2004_STATUSES] = {
	[IF2004_OK] = "ok",
	[IF2004_DAMAGED] = "damaged",
	[IF2004_LOST] = "lost",
	[IF2004_SILENT] = "silent",
	[IF2004_SENSOR_ERROR] = "sensor_error",
	[IF2004_SCALING_UNDERFLOW] = "scaling_underflow",
	[IF2004_SCALING_OVERFLOW] = "scaling_overflow",
	[IF2004_BAUD_RATE_TOO_LOW] = "baud_rate_too_low",
	[IF2004_NO_PEAK] = "no_peak",
	[IF2004_TOO_NEAR] = "too_near",
	[IF2004_TOO_FAR] = "too_far",
	[IF2004_NOT_CALCULABLE] = "not_calculable",
	[IF2004_NOT_EVALUABLE] = "not_evaluable",
	[IF2004_PEAK_TOO_WIDE] = "peak_too_wide",
	[IF2004_LASER_OFF] = "laser_off",
	[IF2004_NO_OBJECT] = "no_object",
	[IF2004_NO_EDGE] = "no_edge",
};

const u32 if2004_first_error[] = {
	[IF2004_14_BITS] = 16370,
	[IF2004_18_BITS] = 262073,
	[IF2004_16_BITS_AND_SEGMENT] = 65520,
	[IF2004_16_BITS] = 65520,
};

/* The formats' error values do not overlap, so one list serves them all. */
static const struct {
	u32 value;
	enum if2004_status status;
} if2004_errors[] = {
	{ 262073, IF2004_SCALING_UNDERFLOW },
	{ 262074, IF2004_SCALING_OVERFLOW },
	{ 262075, IF2004_BAUD_RATE_TOO_LOW },
	{ 262076, IF2004_NO_PEAK },
	{ 262077, IF2004_TOO_NEAR },
	{ 262078, IF2004_TOO_FAR },
	{ 262079, IF2004_NOT_CALCULABLE },
	{ 262080, IF2004_NOT_EVALUABLE },
	{ 262081, IF2004_PEAK_TOO_WIDE },
	{ 262082, IF2004_LASER_OFF },
	{ 16370, IF2004_NO_OBJECT },
	{ 16372, IF2004_TOO_NEAR },
	{ 16374, IF2004_TOO_FAR },
	{ 16376, IF2004_NOT_EVALUABLE },
	{ 16378, IF2004_LASER_OFF },
	{ 65521, IF2004_NO_EDGE },
	{ 65533, IF2004_LASER_OFF },
};

static struct if2004_sample if2004_judge(struct if2004_decoder *dec, u32 value)
{
	if (value < if2004_first_error[dec->format])
		return (struct if2004_sample){ value, IF2004_OK };

	dec->invalid++;
	for (size_t i = 0; i < ARRAY_SIZE(if2004_errors); i++) {
		if (if2004_errors[i].value == value)
			return if2004_no_sample(if2004_errors[i].status);
	}

	return if2004_no_sample(IF2004_SENSOR_ERROR);
}

static void if2004_put_marker(struct if2004_decoder *dec)
{
	if (dec->samples)
		dec->samples[dec->found++] = if2004_no_sample(IF2004_LOST);
}

/* From here on, a block may have had no sample, or two. A counter will tell. */
void if2004_lose_count(struct if2004_decoder *dec)
{
	if (dec->step == IF2004_IN_STEP && !if2004_has_counter(dec)) {
		if2004_put_marker(dec);
		dec->lost++;
	}
	dec->step = IF2004_ADRIFT;
}

/* Return if2004_block.skipped for a whole block. */
static u16 if2004_follow_counter(struct if2004_decoder *dec)
{
	u32 counter = dec->values[dec->layout.place[IF2004_COUNTER]], seen = dec->uncounted;
	s32 between = sign_extend32(counter - dec->counter - 1, IF2004_COUNTER_BITS - 1);
	bool first = dec->counter < 0;

	dec->counter = counter;
	dec->uncounted = 0;
	if (first || between == seen)
		return 0;

	if2004_put_marker(dec);
	if (between < 0 || (between > IF2004_RESTART_JUMP && counter <= 1))
		return U16_MAX;
	if (between < seen)
		return 0;

	dec->lost += between - seen;
	return min_t(u32, between - seen, U16_MAX);
}

/* Hand on a block's sample, which is damaged if @value is negative. */
static void if2004_emit(struct if2004_decoder *dec, s32 value)
{
	struct if2004_sample sample = if2004_no_sample(IF2004_DAMAGED);
	const u8 *place = dec->layout.place;
	struct if2004_block *block;
	u16 skipped = 0;

	if (value < 0) {
		/* A first block that was entered part-way is no damage, but keeps its place. */
		dec->damaged += !!dec->place;
		dec->uncounted++;
	} else {
		sample = if2004_judge(dec, value);
		if (if2004_has_counter(dec))
			skipped = if2004_follow_counter(dec);
	}

	if (dec->samples) {
		dec->samples[dec->found++] = sample;
		return;
	}

	block = &dec->blocks[dec->found++];
	block->sample = sample;
	block->beat = dec->block_beat;
	block->skipped = skipped;
	for (unsigned int i = 0; i < IF2004_EXTRAS; i++)
		block->extra[i] = value < 0 ? IF2004_NO_VALUE : dec->values[place[i]];
	if (value >= 0 && place[IF2004_TIME_HIGH])
		block->extra[IF2004_TIME] += dec->values[place[IF2004_TIME_HIGH]] << 16;
}

void if2004_emit_pending(struct if2004_decoder *dec)
{
	if (if2004_is_complete(dec))
		if2004_emit(dec, dec->values[dec->layout.block_value]);
	else if (dec->pending != IF2004_NO_BLOCK)
		if2004_emit(dec, -1);
	dec->pending = IF2004_NO_BLOCK;
}

/* Keep a value, which is damaged if it is negative, until its block ends. */
static void if2004_keep_value(struct if2004_decoder *dec, s32 value, u16 beat)
{
	if (dec->pending == IF2004_NO_BLOCK) {
		dec->pending = dec->place == 1 ? IF2004_SOUND_BLOCK : IF2004_FLAWED_BLOCK;
		dec->block_beat = beat;
	}

	if (value < 0 || dec->place > dec->layout.length)
		dec->pending = IF2004_FLAWED_BLOCK;
	else
		dec->values[dec->place] = value;
}

void if2004_end_block(struct if2004_decoder *dec, bool certain)
{
	if2004_emit_pending(dec);
	if (certain && dec->counted && dec->place > 1) {
		if (!dec->length) {
			dec->length = dec->place - 1;
		} else if (dec->length != dec->place - 1) {
			if2004_lose_count(dec);
			dec->length = 0;
		}
	}

	dec->place = 1;
	dec->counted = certain;
}

/* A value has ended, damaged if it is negative. */
void if2004_end_value(struct if2004_decoder *dec, s32 value, enum if2004_mark mark, u16 beat)
{
	bool believed = value >= 0 && !dec->suspect && dec->doubt <= IF2004_DOUBT_TOLERATED;
	bool certain = mark != IF2004_MARK_LOST && !dec->suspect;
	bool marked = mark == IF2004_MARKED, mark_last = dec->layout.mark_last;
	int length = dec->layout.length ? dec->layout.length : dec->length;

	if (mark == IF2004_MARK_LOST)
		marked = dec->place + mark_last > max(length, 1);

	if (!mark_last && marked)
		if2004_end_block(dec, certain);
	else if (!mark_last && dec->place == 1)
		dec->counted = false;

	if (value < 0)
		dec->doubt += dec->doubt < IF2004_DOUBT_MAX;
	else
		dec->doubt -= dec->doubt > 0;
	dec->counted &= value >= 0 && certain;
	if (believed)
		dec->step = IF2004_IN_STEP;
	else if (dec->step == IF2004_JOINING)
		dec->step = IF2004_ADRIFT;

	if (!believed || !dec->counted)
		value = -1;
	if (dec->place <= 1)
		dec->block_beat = beat;

	if (dec->layout.length && (dec->place || marked))
		if2004_keep_value(dec, value, beat);
	else if (dec->place == dec->layout.block_value || (!dec->place && marked))
		if2004_emit(dec, value);

	dec->place += dec->place && dec->place < U8_MAX;
	if (mark_last && marked)
		if2004_end_block(dec, certain);
}
