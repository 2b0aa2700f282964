// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: finding the values in a sensor's bytes */

#include <linux/bitfield.h>
#include <linux/bitops.h>
#include <linux/bits.h>
#include <linux/ctype.h>
#include <linux/kernel.h>
#include <linux/swab.h>
#include <linux/types.h>

#include "../common/compat.h"
#include "if2004-block-proto.h"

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

/* Much longer than a byte takes at the lowest rate */
#define IF2004_QUIET_US		80000
/* After this, no further value belongs to a block that is long enough. */
#define IF2004_BLOCK_OVER_US	2500

void if2004_decoder_init(struct if2004_decoder *dec, const struct if2004_layout *layout)
{
	*dec = (struct if2004_decoder){
		.format = layout->model->format,
		.layout = *layout,
		.held = -1,
		.segment = -1,
		.counter = -1,
	};
}

/* Bytes are missing here, and the caller marks that. */
void if2004_decoder_cut(struct if2004_decoder *dec)
{
	dec->pending = IF2004_NO_BLOCK;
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

/* The low byte is the lowest of @word. */
static u32 if2004_join_triple(u32 word)
{
	return (word & IF2004_SIX_BITS) | (word >> 2 & IF2004_SIX_BITS << 6) |
	       (word >> 4 & IF2004_SIX_BITS << 12);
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
	if2004_end_value(dec, -1, pairs ? IF2004_MARKED : IF2004_MARK_LOST, dec->run_beat);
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
		value = if2004_join_triple(swab32(recent << 8));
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

	if2004_end_value(dec, value, if2004_read_mark(dec, recent), dec->beat);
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
		dec->run_beat = dec->beat;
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
		if (!dec->run)
			dec->run_beat = dec->beat;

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
			dec->run_beat = dec->beat;
		} else {
			if2004_end_value(dec, if2004_join_pair(last_two >> 8, byte), IF2004_MARKED,
					 dec->beat);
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
static void if2004_decoder_rest(struct if2004_decoder *dec)
{
	dec->suspect = false;

	if (dec->phase >= IF2004_ILD_REPLY) {
		if2004_end_reply(dec, false);
	} else {
		if2004_drop_strays(dec, dec->recent, dec->phase == IF2004_HALF ? 1 : dec->run);
		if2004_end_block(dec, !dec->layout.mark_last || dec->place <= 1);
		dec->phase = IF2004_BETWEEN;
		dec->run = 0;
		dec->doubt = 0;
		dec->step = IF2004_IN_STEP;
	}
}

/* Would a further block of one whole value leave the state as it is? */
static bool if2004_is_steady(const struct if2004_decoder *dec)
{
	return dec->phase == IF2004_BETWEEN && !dec->run && dec->length == 1 &&
	       dec->step == IF2004_IN_STEP && !dec->doubt && !dec->suspect &&
	       dec->layout.block_value == 1 && dec->layout.length <= 1 && dec->counted &&
	       dec->place == 2 - dec->layout.mark_last && dec->format != IF2004_14_BITS &&
	       (dec->format != IF2004_16_BITS_AND_SEGMENT || !dec->segment);
}

/* The short cut for a steady stream. Return how many good values it took. */
static __always_inline size_t if2004_take_triples(struct if2004_decoder *dec, const u8 *pos,
						  const u16 *beats, size_t count, bool whole)
{
	u32 tags = IF2004_TRIPLE_TAGS | (dec->format == IF2004_18_BITS ? 0 : IF2004_TRIPLE_SEGMENT);
	u32 first_error = if2004_first_error[dec->format];
	struct if2004_sample *samples;
	struct if2004_block *blocks;
	size_t n;

	/* A word is read for each value, so the last value is not for this loop. */
	if (count <= 3 || (get_unaligned_le32(pos) & tags) != IF2004_TRIPLE)
		return 0;

	if2004_emit_pending(dec);
	samples = whole ? NULL : dec->samples + dec->found;
	blocks = whole ? dec->blocks + dec->found : NULL;

	for (n = 0; n < (count - 1) / 3; n++) {
		u32 word = get_unaligned_le32(pos + 3 * n);
		u32 value = if2004_join_triple(word);

		if ((word & tags) != IF2004_TRIPLE || value >= first_error)
			break;

		if (whole) {
			blocks[n].sample = (struct if2004_sample){ value, IF2004_OK };
			blocks[n].beat = beats[3 * n + 2];
			blocks[n].skipped = 0;
		} else {
			samples[n] = (struct if2004_sample){ value, IF2004_OK };
		}
	}

	/* The last block may yet turn out too long. */
	n -= n && dec->layout.length;
	dec->found += n;
	return n;
}

/* Return the number of bytes. */
static noinline size_t if2004_take_steady(struct if2004_decoder *dec, const u8 *pos,
					  const u16 *beats, size_t count)
{
	if (dec->samples)
		return 3 * if2004_take_triples(dec, pos, beats, count, false);

	return 3 * if2004_take_triples(dec, pos, beats, count, true);
}

/* With @suspect, any of the bytes may be wrong, so no value that has one of them is good. */
static void if2004_decode(struct if2004_decoder *dec, const u8 *bytes, const u16 *beats,
			  size_t count, bool suspect)
{
	dec->suspect = suspect;

	/* These may be the middle of a binary reply. Most 18-bit sensors reply in text. */
	if (count && dec->just_asked && dec->step == IF2004_JOINING &&
	    dec->format != IF2004_18_BITS)
		dec->doubt = IF2004_DOUBT_MAX;

	for (size_t at = 0; at < count; at++) {
		if (if2004_is_steady(dec))
			at += if2004_take_steady(dec, bytes + at, beats + at, count - at);

		dec->beat = beats[at];
		if2004_take_byte(dec, bytes[at]);
	}

	/* What has only begun is suspect too. */
	if (suspect && dec->phase >= IF2004_ILD_REPLY)
		if2004_end_reply(dec, false);
	else if (suspect && (dec->run || dec->phase == IF2004_HALF))
		dec->doubt = max_t(u8, dec->doubt, IF2004_DOUBT_TOLERATED + 1);
}

/* A gate or a pulled cable can cut a value, and nothing reports that. */
static void if2004_hear_nothing(struct if2004_decoder *dec, unsigned int span_us, bool pause)
{
	if (dec->quiet_us >= IF2004_QUIET_US)
		return;

	dec->quiet_us = pause ? IF2004_QUIET_US : dec->quiet_us + span_us;
	if (dec->quiet_us >= IF2004_QUIET_US)
		if2004_decoder_rest(dec);
	else if (dec->quiet_us >= IF2004_BLOCK_OVER_US && !dec->run && if2004_is_complete(dec))
		if2004_emit_pending(dec);
}

static size_t if2004_decode_lane(struct if2004_decoder *dec, const struct if2004_batch *batch,
				 unsigned int source, bool pause)
{
	unsigned int events = batch->events[source], count = batch->count[source];
	bool suspect = events & IF2004_RX_SUSPECT;
	const u8 *bytes = batch->lane[source];
	u8 held = dec->held;

	dec->found = 0;
	dec->asked = events & IF2004_RX_ASKED;
	dec->just_asked = events & IF2004_RX_JUST_ASKED;
	if (events & IF2004_RX_CUT)
		if2004_decoder_cut(dec);
	if (dec->held >= 0)
		if2004_decode(dec, &held, &dec->held_beat, 1, suspect);

	if (count)
		dec->quiet_us = 0;
	else
		if2004_hear_nothing(dec, batch->span_us, pause);

	dec->held = count && !suspect && events & IF2004_RX_UNCHECKED ? bytes[--count] : -1;
	if (dec->held >= 0)
		dec->held_beat = batch->beats[source][count];
	if2004_decode(dec, bytes, batch->beats[source], count, suspect);

	return dec->found;
}

/**
 * if2004_decode_samples() - turn a source's bytes of a transfer into samples
 * @dec: the state of the stream
 * @batch: the transfer
 * @source: which of its lanes
 * @samples: room for IF2004_SAMPLES_MAX() of its bytes
 *
 * Each block gives one sample, also if it has lost a byte. Where the bytes do
 * not show how many blocks they were, there is an IF2004_LOST as well. Without
 * a counter, the caller has to mark an IF2004_RX_CUT.
 *
 * Return: the number of samples.
 */
size_t if2004_decode_samples(struct if2004_decoder *dec, const struct if2004_batch *batch,
			     unsigned int source, struct if2004_sample *samples)
{
	bool suspect = batch->events[source] & IF2004_RX_SUSPECT;
	size_t count = batch->count[source];

	dec->samples = samples;
	if (source != IF2004_SOURCE_INPUTS)
		return if2004_decode_lane(dec, batch, source, false);

	for (size_t i = 0; i < count; i++)
		samples[i] = suspect ? if2004_no_sample(IF2004_DAMAGED) :
				       (struct if2004_sample){ batch->lane[source][i], IF2004_OK };
	dec->damaged += suspect * count;

	return count;
}

/*
 * The same for whole blocks, from a transfer whose inputs are not suspect. With
 * @pause, the caller knows that the line is quiet.
 */
size_t if2004_decode_blocks(struct if2004_decoder *dec, const struct if2004_batch *batch,
			    unsigned int source, bool pause, struct if2004_block *blocks)
{
	size_t count = batch->count[source];
	u16 beat = batch->beat;

	dec->blocks = blocks;
	if (source != IF2004_SOURCE_INPUTS)
		return if2004_decode_lane(dec, batch, source, pause);

	for (size_t i = 0; i < count; i++) {
		blocks[i].sample = (struct if2004_sample){ batch->lane[source][i], IF2004_OK };
		blocks[i].beat = ++beat;
		blocks[i].skipped = 0;
	}

	return count;
}
