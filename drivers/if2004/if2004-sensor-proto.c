// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: the codec for the sensors' values */

#include <linux/bitfield.h>
#include <linux/bits.h>
#include <linux/ctype.h>
#include <linux/kernel.h>
#include <linux/swab.h>
#include <linux/types.h>

#include "../common/compat.h"
#include "if2004-sensor-proto.h"

/* The high byte of either format, and no other byte, has this bit. */
#define IF2004_HIGH		BIT(7)
#define IF2004_FURTHER		BIT(6)
#define IF2004_SEGMENT		GENMASK(5, 4)
#define IF2004_SIX_BITS		GENMASK(5, 0)
#define IF2004_SEVEN_BITS	GENMASK(6, 0)

/* As they stand in if2004_decoder.recent */
#define IF2004_PAIR_TAGS	0xc0c0
#define IF2004_PAIR		0x0040		/* a low and a middle byte */
#define IF2004_PROMPT		0x2d3e		/* "->" */
#define IF2004_LINE_END		0x0d0a
#define IF2004_ILD_NAME		0x494c4431	/* "ILD1" */
#define IF2004_ODC_NAME		0x4f444331	/* "ODC1" */
#define IF2004_ILD_END		0x20200d0a

#define IF2004_WORD_SIZE	4
#define IF2004_REPLY_HEAD	8
#define IF2004_REPLY_MAX	1024

/* So many stray bytes are more than what is left of a value, and so many are text by themselves. */
#define IF2004_STRAYS_NOISE	3
#define IF2004_STRAYS_TEXT	5

/* The tags of a whole marked value, read as a little-endian word */
#define IF2004_TRIPLE_TAGS	0xc0c0c0
#define IF2004_TRIPLE_SEGMENT	(IF2004_SEGMENT << 16)
#define IF2004_TRIPLE		0x804000

/*
 * In noise, one high byte in sixteen ends what looks like a whole value. So
 * once damage has the upper hand, whole values must regain it to be believed.
 */
#define IF2004_DOUBT_TOLERATED	2
#define IF2004_DOUBT_MAX	8

/* Much longer than a byte takes at the lowest rate */
#define IF2004_QUIET_US		80000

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

static const u32 if2004_first_error[] = {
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

/* (1.02 x / 16368 - 0.01) ranges */
static const struct if2004_formula if2004_ild14 = {
	{ 102, 16368, -8 }, { -16368, 102, 0 }, true
};

/* (1.02 x / 65520 - 0.01) ranges */
static const struct if2004_formula if2004_ild16 = {
	{ 102, 65520, -8 }, { -65520, 102, 0 }, true
};

/* (1.02 x / 65520 - 0.51) ranges */
static const struct if2004_formula if2004_ild16_mastered = {
	{ 102, 65520, -8 }, { -51 * 65520, 102, 0 }, true
};

/* (x - 98232) / 65536 ranges */
static const struct if2004_formula if2004_ild18 = {
	{ 1, 65536, -6 }, { -98232, 1, 0 }, true
};

/* (x - 131000) / 1000 mm */
static const struct if2004_formula if2004_odc2520 = {
	{ 1, 1, -6 }, { -131000, 1, 0 }
};

/* 40.824 x / 65519 - 0.4204872 mm */
static const struct if2004_formula if2004_odc2600 = {
	{ 40824, 65519, -6 }, { -4204872LL * 65519, 40824, -4 }
};

const struct if2004_model if2004_models[] = {
	{ "ild1220", IF2004_18_BITS, 921600, &if2004_ild16, 2000, &if2004_ild16_mastered },
	{ "ild1302", IF2004_14_BITS },
	{ "ild1320", IF2004_18_BITS, 921600, &if2004_ild16, 2000, &if2004_ild16_mastered },
	{ "ild1402", IF2004_14_BITS, 115200, &if2004_ild14, 2000 },
	{ "ild1420", IF2004_18_BITS, 921600, &if2004_ild16, 2000, &if2004_ild16_mastered },
	{ "ild1700", IF2004_14_BITS, 115200, &if2004_ild14, 2000 },
	{ "ild1750", IF2004_18_BITS, 921600, &if2004_ild18, 2000 },
	{ "ild1900", IF2004_18_BITS, 921600, &if2004_ild18, 2000 },
	{ "ild2200", IF2004_18_BITS },
	{ "ild2300", IF2004_18_BITS, 691200, &if2004_ild16, 2000, &if2004_ild16_mastered },
	{ "ifd2451", IF2004_18_BITS, 0, &if2004_ild18, 100 },
	{ "ifd2471", IF2004_18_BITS, 0, &if2004_ild18, 100 },
	{ "odc2500", IF2004_16_BITS },
	{ "odc2520", IF2004_18_BITS, 115200, &if2004_odc2520 },
	{ "odc2600", IF2004_16_BITS_AND_SEGMENT, 691200, &if2004_odc2600 },
	{ "acs7000", IF2004_18_BITS },
	{ "generic_2byte", IF2004_14_BITS },
	{ "generic_3byte", IF2004_18_BITS },
};

const unsigned int if2004_num_models = ARRAY_SIZE(if2004_models);

void if2004_decoder_init(struct if2004_decoder *dec, enum if2004_format format,
			 unsigned int select, bool mark_last)
{
	*dec = (struct if2004_decoder){
		.format = format,
		.select = select,
		.mark_last = mark_last,
		.held = -1,
		.segment = -1,
	};
}

/* Bytes are missing here, and the caller marks that. */
static void if2004_decoder_cut(struct if2004_decoder *dec)
{
	dec->held = -1;
	dec->phase = IF2004_BETWEEN;
	dec->run = 0;
	dec->step = IF2004_JOINING;
	dec->place = 0;
	dec->counted = false;
	dec->segment = -1;
}

static u32 if2004_join_pair(u8 high, u8 low)
{
	return (high & IF2004_SEVEN_BITS) << 7 | low;
}

static u32 if2004_join_triple(u8 low, u8 middle, u8 high)
{
	return (high & IF2004_SIX_BITS) << 12 | (middle & IF2004_SIX_BITS) << 6 |
	       (low & IF2004_SIX_BITS);
}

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

/* From here on, a block may have had no sample, or two. */
static void if2004_lose_count(struct if2004_decoder *dec)
{
	if (dec->step == IF2004_IN_STEP) {
		*dec->out++ = if2004_no_sample(IF2004_LOST);
		dec->lost++;
	}
	dec->step = IF2004_ADRIFT;
}

static void if2004_end_block(struct if2004_decoder *dec, bool certain)
{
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

enum if2004_mark {
	IF2004_MARKED,
	IF2004_UNMARKED,
	IF2004_MARK_LOST,
};

/* A value has ended, damaged if it is negative. */
static void if2004_end_value(struct if2004_decoder *dec, s32 value, enum if2004_mark mark)
{
	bool believed = value >= 0 && !dec->suspect && dec->doubt <= IF2004_DOUBT_TOLERATED;
	bool certain = mark != IF2004_MARK_LOST && !dec->suspect;
	bool marked = mark == IF2004_MARKED;

	if (mark == IF2004_MARK_LOST)
		marked = dec->place + dec->mark_last > max_t(int, dec->length, 1);

	if (!dec->mark_last && marked)
		if2004_end_block(dec, certain);
	else if (!dec->mark_last && dec->place == 1)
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

	if (dec->place == dec->select && believed && dec->counted) {
		*dec->out++ = if2004_judge(dec, value);
	} else if (dec->place == dec->select || (!dec->place && marked)) {
		/* A first block that was entered part-way is no damage, but keeps its place. */
		*dec->out++ = if2004_no_sample(IF2004_DAMAGED);
		dec->damaged += !!dec->place;
	}

	dec->place += dec->place && dec->place < U8_MAX;
	if (dec->mark_last && marked)
		if2004_end_block(dec, certain);
}

/* Values may come amid a line, so even one character is text while a reply is due. */
static bool if2004_is_text(struct if2004_decoder *dec, u64 bytes, unsigned int count)
{
	if (dec->format == IF2004_14_BITS || (!dec->asked && count < IF2004_STRAYS_TEXT))
		return false;

	for (count = min_t(unsigned int, count, IF2004_STRAYS_TEXT); count; count--, bytes >>= 8) {
		if (!isprint((u8)bytes) && !isspace((u8)bytes))
			return false;
	}

	return true;
}

/* The last @count of @bytes belong to no whole value. */
static void if2004_drop_strays(struct if2004_decoder *dec, u64 bytes, int count)
{
	bool pairs = dec->format == IF2004_14_BITS;

	if (count <= 0 || if2004_is_text(dec, bytes, count))
		return;

	if (count >= IF2004_STRAYS_NOISE)
		dec->doubt = IF2004_DOUBT_MAX;
	if (dec->step == IF2004_JOINING) {
		dec->step = IF2004_ADRIFT;
		return;
	}

	/* Two bytes of a value have lost the third. Anything else may as well have been added. */
	if (pairs || count != 2 || (bytes & IF2004_PAIR_TAGS) != IF2004_PAIR)
		if2004_lose_count(dec);
	if2004_end_value(dec, -1, pairs ? IF2004_MARKED : IF2004_MARK_LOST);
	dec->segment = -1;
}

static enum if2004_mark if2004_read_mark(struct if2004_decoder *dec, u8 high)
{
	int segment = FIELD_GET(IF2004_SEGMENT, high);
	int before = dec->segment;

	if (high & IF2004_FURTHER)
		return IF2004_UNMARKED;
	if (dec->format != IF2004_16_BITS_AND_SEGMENT)
		return IF2004_MARKED;

	/* Should the sensor mark every segment, a rising number continues the block. */
	dec->segment = segment;
	return !segment || segment <= before ? IF2004_MARKED : IF2004_UNMARKED;
}

/* A high byte has come after @run low ones. */
static void if2004_end_triple(struct if2004_decoder *dec, int run)
{
	u64 recent = dec->recent;
	s32 value = -1;

	if (run >= 2 && (recent >> 8 & IF2004_PAIR_TAGS) == IF2004_PAIR) {
		if2004_drop_strays(dec, recent >> 24, run - 2);
		value = if2004_join_triple(recent >> 16, recent >> 8, recent);
		if (dec->format == IF2004_16_BITS_AND_SEGMENT)
			value &= U16_MAX;
	} else {
		if (run > IF2004_STRAYS_NOISE)
			dec->doubt = IF2004_DOUBT_MAX;
		if (dec->step == IF2004_JOINING) {
			dec->step = IF2004_ADRIFT;
			return;
		}
		if (run != 1)
			if2004_lose_count(dec);
	}

	if2004_end_value(dec, value, if2004_read_mark(dec, recent));
}

/* Has the reply's name come @after bytes before the end of the last @run and a high one? */
static bool if2004_starts_reply(struct if2004_decoder *dec, int run, u32 name, int after)
{
	int size = IF2004_WORD_SIZE + after;

	if ((u32)(dec->recent >> 8 * after) != name)
		return false;

	if2004_drop_strays(dec, dec->recent >> 8 * size, run + 1 - size);
	dec->run = size;
	return true;
}

static void if2004_take_high(struct if2004_decoder *dec)
{
	int run = dec->run;

	dec->run = 0;
	if (if2004_starts_reply(dec, run, IF2004_ILD_NAME, 1)) {
		dec->phase = IF2004_ILD_REPLY;
	} else if (if2004_starts_reply(dec, run, IF2004_ODC_NAME, 1) ||
		   if2004_starts_reply(dec, run, IF2004_ODC_NAME, 2)) {
		dec->phase = IF2004_ODC_REPLY;
	} else if (dec->format == IF2004_14_BITS) {
		if2004_drop_strays(dec, dec->recent >> 8, run);
		dec->phase = IF2004_HALF;
	} else {
		if2004_end_triple(dec, run);
	}
}

/* Unless the reply was @whole, it may have swallowed values, or its rest may look like some. */
static void if2004_end_reply(struct if2004_decoder *dec, bool whole)
{
	dec->phase = IF2004_BETWEEN;
	dec->run = 0;
	dec->doubt = whole ? 0 : IF2004_DOUBT_MAX;
	if (whole)
		dec->step = IF2004_IN_STEP;
	else
		if2004_lose_count(dec);
}

static void if2004_take_reply(struct if2004_decoder *dec)
{
	bool ild = dec->phase == IF2004_ILD_REPLY;

	if (++dec->run == IF2004_REPLY_HEAD) {
		unsigned int words = ild ? (u16)dec->recent + 1 : swab16((u16)dec->recent);
		unsigned int size = words * IF2004_WORD_SIZE;

		if (size < IF2004_REPLY_HEAD || size > IF2004_REPLY_MAX)
			if2004_end_reply(dec, false);
		dec->reply_size = size;
	}

	if (dec->run >= IF2004_REPLY_HEAD && dec->run == dec->reply_size)
		if2004_end_reply(dec, !ild || (u32)dec->recent == IF2004_ILD_END);
}

static void if2004_take_byte(struct if2004_decoder *dec, u8 byte)
{
	u16 last_two = dec->recent << 8 | byte;

	dec->recent = dec->recent << 8 | byte;

	switch (dec->phase) {
	case IF2004_BETWEEN:
		/* The end of a text must not stand in for a lost low byte. */
		if (byte & IF2004_HIGH)
			if2004_take_high(dec);
		else if (dec->run && (last_two == IF2004_PROMPT || last_two == IF2004_LINE_END))
			dec->run = 0;
		else
			dec->run += dec->run < U16_MAX;
		break;
	case IF2004_HALF:
		if (byte & IF2004_HIGH) {
			if2004_drop_strays(dec, last_two >> 8, 1);
		} else {
			if2004_end_value(dec, if2004_join_pair(last_two >> 8, byte), IF2004_MARKED);
			dec->phase = IF2004_BETWEEN;
		}
		break;
	case IF2004_ILD_REPLY:
	case IF2004_ODC_REPLY:
		if2004_take_reply(dec);
		break;
	}
}

/* The line is quiet: what had begun cannot end well, any noise is over, and a block is next. */
static size_t if2004_decoder_rest(struct if2004_decoder *dec, struct if2004_sample *samples)
{
	dec->out = samples;
	dec->suspect = false;

	if (dec->phase >= IF2004_ILD_REPLY) {
		if2004_end_reply(dec, false);
	} else {
		if2004_drop_strays(dec, dec->recent, dec->phase == IF2004_HALF ? 1 : dec->run);
		if2004_end_block(dec, !dec->mark_last || dec->place <= 1);
		dec->phase = IF2004_BETWEEN;
		dec->run = 0;
		dec->doubt = 0;
		dec->step = IF2004_IN_STEP;
	}

	return dec->out - samples;
}

/* Would a further block of one whole value leave the state as it is? */
static bool if2004_is_steady(const struct if2004_decoder *dec)
{
	return dec->phase == IF2004_BETWEEN && !dec->run && dec->step == IF2004_IN_STEP &&
	       !dec->doubt && !dec->suspect && dec->select == 1 && dec->length == 1 &&
	       dec->counted && dec->place == 2 - dec->mark_last &&
	       dec->format != IF2004_14_BITS &&
	       (dec->format != IF2004_16_BITS_AND_SEGMENT || !dec->segment);
}

/* The short cut for a steady stream. Return how many good values it took. */
static size_t if2004_take_triples(enum if2004_format format, const u8 *pos, size_t count,
				  struct if2004_sample *out)
{
	u32 tags = IF2004_TRIPLE_TAGS | (format == IF2004_18_BITS ? 0 : IF2004_TRIPLE_SEGMENT);
	u32 first_error = if2004_first_error[format];
	size_t n;

	/* A word is read for each value, so the last value is not for this loop. */
	for (n = 0; n < (count - 1) / 3; n++, pos += 3) {
		u32 word = get_unaligned_le32(pos);
		u32 value = if2004_join_triple(word, word >> 8, word >> 16);

		if ((word & tags) != IF2004_TRIPLE || value >= first_error)
			break;
		out[n] = (struct if2004_sample){ value, IF2004_OK };
	}

	return n;
}

/* With @suspect, any of the bytes may be wrong, so no value that has one of them is good. */
static size_t if2004_decode(struct if2004_decoder *dec, const u8 *bytes, size_t count,
			    bool suspect, struct if2004_sample *samples)
{
	const u8 *pos = bytes, *end = bytes + count;

	dec->out = samples;
	dec->suspect = suspect;

	/* These may be the middle of a binary reply. Most 18-bit sensors reply in text. */
	if (count && dec->just_asked && dec->step == IF2004_JOINING &&
	    dec->format != IF2004_18_BITS)
		dec->doubt = IF2004_DOUBT_MAX;

	while (pos < end) {
		if (if2004_is_steady(dec)) {
			size_t n = if2004_take_triples(dec->format, pos, end - pos, dec->out);

			dec->out += n;
			pos += 3 * n;
		}

		if2004_take_byte(dec, *pos++);
	}

	/* What has only begun is suspect too. */
	if (suspect && dec->phase >= IF2004_ILD_REPLY)
		if2004_end_reply(dec, false);
	else if (suspect && (dec->run || dec->phase == IF2004_HALF))
		dec->doubt = max_t(u8, dec->doubt, IF2004_DOUBT_TOLERATED + 1);

	return dec->out - samples;
}

/**
 * if2004_decode_lane() - turn a source's bytes of a transfer into samples
 * @dec: the state of the stream
 * @batch: the transfer
 * @source: which of its lanes
 * @samples: room for IF2004_SAMPLES_MAX() of its bytes
 *
 * Each block gives one sample, also if it has lost a byte. Where the bytes do
 * not show how many blocks they were, there is an IF2004_LOST as well. The
 * caller marks an IF2004_RX_CUT.
 *
 * Return: the number of samples.
 */
size_t if2004_decode_lane(struct if2004_decoder *dec, const struct if2004_batch *batch,
			  unsigned int source, struct if2004_sample *samples)
{
	unsigned int events = batch->events[source], count = batch->count[source];
	bool suspect = events & IF2004_RX_SUSPECT;
	const u8 *bytes = batch->lane[source];
	u8 held = dec->held;
	size_t found = 0;

	if (source == IF2004_SOURCE_INPUTS) {
		for (; found < count; found++)
			samples[found] = suspect ? if2004_no_sample(IF2004_DAMAGED) :
					 (struct if2004_sample){ bytes[found], IF2004_OK };
		dec->damaged += suspect * count;
		return count;
	}

	dec->asked = events & IF2004_RX_ASKED;
	dec->just_asked = events & IF2004_RX_JUST_ASKED;
	if (events & IF2004_RX_CUT)
		if2004_decoder_cut(dec);
	if (dec->held >= 0)
		found = if2004_decode(dec, &held, 1, suspect, samples);

	/* A gate or a pulled cable can cut a value, and nothing reports that. */
	if (count) {
		dec->quiet_us = 0;
	} else if (dec->quiet_us < IF2004_QUIET_US) {
		dec->quiet_us += batch->span_us;
		if (dec->quiet_us >= IF2004_QUIET_US)
			found += if2004_decoder_rest(dec, samples + found);
	}

	dec->held = count && !suspect && events & IF2004_RX_UNCHECKED ? bytes[--count] : -1;
	return found + if2004_decode(dec, bytes, count, suspect, samples + found);
}
