// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: the codec for the sensors' values */

#include <linux/bitfield.h>
#include <linux/bits.h>
#include <linux/kernel.h>
#include <linux/types.h>

#include "../common/compat.h"
#include "if2004-sensor-proto.h"

/* The high byte of either format, and no other byte, has this bit. */
#define IF2004_HIGH		BIT(7)
#define IF2004_FURTHER		BIT(6)
#define IF2004_SEGMENT		GENMASK(5, 4)
#define IF2004_SIX_BITS		GENMASK(5, 0)
#define IF2004_SEVEN_BITS	GENMASK(6, 0)

/* The tags of a low and a middle byte, and the end of a reply, in if2004_decoder.recent */
#define IF2004_PAIR_TAGS	0xc0c0
#define IF2004_PAIR		0x0040
#define IF2004_PROMPT		('-' << 8 | '>')
/* A run of this length is more than the start of a value. */
#define IF2004_RUN_TEXT		3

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
	{ "ild1220", IF2004_18_BITS, 921600, &if2004_ild16 },
	{ "ild1302", IF2004_14_BITS },
	{ "ild1320", IF2004_18_BITS, 921600, &if2004_ild16 },
	{ "ild1402", IF2004_14_BITS, 115200, &if2004_ild14 },
	{ "ild1420", IF2004_18_BITS, 921600, &if2004_ild16, &if2004_ild16_mastered },
	{ "ild1700", IF2004_14_BITS, 115200, &if2004_ild14 },
	{ "ild1750", IF2004_18_BITS, 921600, &if2004_ild18 },
	{ "ild1900", IF2004_18_BITS, 921600, &if2004_ild18 },
	{ "ild2200", IF2004_18_BITS },
	{ "ild2300", IF2004_18_BITS, 691200, &if2004_ild16, &if2004_ild16_mastered },
	{ "ifd2451", IF2004_18_BITS, 0, &if2004_ild18 },
	{ "ifd2471", IF2004_18_BITS, 0, &if2004_ild18 },
	{ "odc2500", IF2004_18_BITS },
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
		.length = 1,
		.segment = -1,
	};
}

/* Bytes may be missing here: join nothing that came before to what follows. */
void if2004_decoder_cut(struct if2004_decoder *dec)
{
	dec->run = 0;
	dec->old = 0;
	dec->high = false;
	dec->sure = false;
	dec->end_seen = false;
	dec->segment = -1;
}

/* The line has been quiet: a value that had begun cannot end well, and any noise is over. */
void if2004_decoder_rest(struct if2004_decoder *dec)
{
	dec->run = min_t(u8, dec->run, IF2004_RUN_TEXT);
	dec->old = dec->high ? 1 : dec->run;
	dec->doubt = 0;

	/* A stream that starts with a pause is not entered part-way. */
	if (!dec->begun && !dec->run) {
		dec->begun = true;
		dec->ended = true;
		dec->end_seen = true;
	}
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

enum if2004_mark {
	IF2004_MARKED,
	IF2004_UNMARKED,
	IF2004_MARK_LOST,
};

/* Work out the place of the value that has just ended. */
static void if2004_advance(struct if2004_decoder *dec, enum if2004_mark mark)
{
	bool seen = mark != IF2004_MARK_LOST;
	bool first = seen ? mark == IF2004_MARKED : dec->place >= dec->length;

	if (dec->mark_last ? dec->ended : first) {
		if (dec->sure)
			dec->length = dec->place;
		dec->place = 1;
		dec->sure = !dec->mark_last || dec->end_seen;
	} else if (dec->place && dec->place < U8_MAX) {
		dec->place++;
	}

	dec->ended = seen ? mark == IF2004_MARKED : dec->place >= dec->length;
	dec->end_seen = seen;
}

/* A value has ended, damaged if it is negative. Return where the next sample goes. */
static struct if2004_sample *if2004_end_value(struct if2004_decoder *dec, s32 value,
					      enum if2004_mark mark, struct if2004_sample *out)
{
	bool doubted = dec->doubt > IF2004_DOUBT_TOLERATED;

	if2004_advance(dec, mark);
	if (value < 0) {
		dec->sure = false;
		dec->doubt += dec->doubt < IF2004_DOUBT_MAX;
	} else {
		dec->doubt -= dec->doubt > 0;
	}

	/* The first block has ended with no way to count its places, but it keeps its own. */
	if (!dec->place && mark == IF2004_MARKED)
		*out++ = if2004_no_sample(IF2004_DAMAGED);

	if (dec->place != dec->select)
		return out;

	if (dec->sure && !doubted) {
		*out = if2004_judge(dec, value);
	} else {
		*out = if2004_no_sample(IF2004_DAMAGED);
		dec->damaged++;
	}

	return out + 1;
}

/* Remember a byte that is part of a reply, or the start of a three-byte value. */
static void if2004_note_byte(struct if2004_decoder *dec, u8 byte)
{
	dec->recent = dec->recent << 8 | byte;
	dec->run += dec->run < U8_MAX;

	/* The prompt must not stand in for a lost low byte. */
	if (dec->run >= 2 && (u16)dec->recent == IF2004_PROMPT) {
		dec->run = 0;
		dec->old = 0;
	}
}

static struct if2004_sample *if2004_step_pair(struct if2004_decoder *dec, u8 byte,
					      struct if2004_sample *out)
{
	if (byte & IF2004_HIGH) {
		/* Either half on its own is a value that lost the other. */
		if (dec->high || (dec->begun && dec->run == 1))
			out = if2004_end_value(dec, -1, IF2004_MARKED, out);
		dec->recent = byte;
		dec->run = 0;
		dec->old = 0;
		dec->high = true;
		dec->begun = true;
	} else if (dec->high) {
		s32 value = dec->old ? -1 : if2004_join_pair(dec->recent, byte);

		out = if2004_end_value(dec, value, IF2004_MARKED, out);
		dec->high = false;
	} else {
		if2004_note_byte(dec, byte);
	}

	return out;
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

static struct if2004_sample *if2004_step_triple(struct if2004_decoder *dec, u8 byte,
						struct if2004_sample *out)
{
	s32 value = -1;

	if (!(byte & IF2004_HIGH)) {
		if2004_note_byte(dec, byte);
		return out;
	}

	if (dec->run >= dec->old + 2 && (dec->recent & IF2004_PAIR_TAGS) == IF2004_PAIR) {
		value = if2004_join_triple(dec->recent >> 8, dec->recent, byte);
		if (dec->format == IF2004_16_BITS_AND_SEGMENT)
			value &= U16_MAX;

		/* Just a low and a middle byte before it are no reply: they lost their end. */
		if (dec->run == 4 && (dec->recent >> 16 & IF2004_PAIR_TAGS) == IF2004_PAIR) {
			out = if2004_end_value(dec, -1, IF2004_MARK_LOST, out);
			dec->segment = -1;
		}
	}

	if (value >= 0 || dec->begun)
		out = if2004_end_value(dec, value, if2004_read_mark(dec, byte), out);
	dec->run = 0;
	dec->old = 0;
	dec->begun = true;

	return out;
}

/* Would a further block of one whole value leave the state as it is? */
static bool if2004_is_steady(const struct if2004_decoder *dec)
{
	return !dec->run && !dec->high && !dec->doubt && dec->sure && dec->ended &&
	       dec->end_seen && dec->select == 1 && dec->place == 1 && dec->length == 1 &&
	       (dec->format != IF2004_16_BITS_AND_SEGMENT || !dec->segment);
}

/* The short cuts for a steady stream. They return how many good values they took. */
static size_t if2004_take_pairs(const u8 *pos, size_t count, struct if2004_sample *out)
{
	size_t n;

	for (n = 0; n < count / 2; n++, pos += 2) {
		u32 value = if2004_join_pair(pos[0], pos[1]);

		if (!(pos[0] & ~pos[1] & IF2004_HIGH) ||
		    value >= if2004_first_error[IF2004_14_BITS])
			break;
		out[n] = (struct if2004_sample){ value, IF2004_OK };
	}

	return n;
}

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

/**
 * if2004_decode() - turn a sensor's bytes into samples
 * @dec: the state of the stream
 * @bytes: its next bytes
 * @count: how many
 * @suspect: any of them may be wrong, so no value that has one of them is good
 * @samples: room for IF2004_SAMPLES_MAX(@count)
 *
 * Each block gives one sample, also if it has lost a byte.
 *
 * Return: the number of samples.
 */
size_t if2004_decode(struct if2004_decoder *dec, const u8 *bytes, size_t count, bool suspect,
		     struct if2004_sample *samples)
{
	bool pairs = dec->format == IF2004_14_BITS;
	unsigned int invalid = dec->invalid, damaged = dec->damaged;
	const u8 *pos = bytes, *end = bytes + count;
	struct if2004_sample *out = samples;

	while (pos < end) {
		if (if2004_is_steady(dec)) {
			size_t n = pairs ? if2004_take_pairs(pos, end - pos, out) :
					   if2004_take_triples(dec->format, pos, end - pos, out);

			out += n;
			pos += n * (pairs ? 2 : 3);
			if (pos == end)
				break;
		}

		out = pairs ? if2004_step_pair(dec, *pos++, out) :
			      if2004_step_triple(dec, *pos++, out);
	}

	count = out - samples;
	if (suspect) {
		for (size_t i = 0; i < count; i++)
			samples[i] = if2004_no_sample(IF2004_DAMAGED);
		dec->invalid = invalid;
		dec->damaged = damaged + count;
		if2004_decoder_cut(dec);
	}

	return count;
}
