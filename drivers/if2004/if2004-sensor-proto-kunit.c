// SPDX-License-Identifier: GPL-2.0-only
/* KUnit tests for the values of the sensors on an IF2004/USB */

#include <kunit/test.h>
#include <linux/prandom.h>
#include <linux/string.h>

#include "if2004-block-proto.c"
#include "if2004-model-proto.c"
#include "if2004-sensor-proto.c"

/* Values by their low, middle and high byte; F is for a further value of a block. */
#define AL "\x27"
#define AM "\x65"
#define AH "\x89"
#define A "\x27\x65\x89"	/* 39271, from a real ILD1220 */
#define B "\x38\x7e\x97"	/* 98232 */
#define C "\x38\x7e\x9f"	/* 131000 */
#define FB "\x38\x7e\xd7"
#define FC "\x38\x7e\xdf"
#define F1 "\x01\x40\xc0"	/* 1, and so on */
#define F2 "\x02\x40\xc0"
#define F3 "\x03\x40\xc0"
#define F5 "\x05\x40\xc0"
#define F0 "\x00\x40\xc0"
#define FMAX "\x3f\x7f\xff"
#define P "\xbf\x78"		/* 8184 */
#define REPLY "ILD1420\r\n->"

#define ILD_END "  \r\n"
#define ILD_DONE "ILD1\xa0\x77\x00\x02" ILD_END
#define MIN_MAX "\x3e\x8b\x00\x00\x4b\x8b\x00\x00"
#define SIX_DAMAGED "damaged,damaged,damaged,damaged,damaged,damaged"

struct decode_case {
	const char *name;
	enum if2004_format format;
	char bytes[48];
	const char *samples;
	unsigned int select;
	bool mark_last;
	bool asked;
	const char *names;
};

/* No case ends in a zero, but some hold one. */
static size_t length_of(const struct decode_case *c)
{
	size_t len = sizeof(c->bytes);

	while (len && !c->bytes[len - 1])
		len--;

	return len;
}

static const struct decode_case decode_cases[] = {
	{ "values", IF2004_18_BITS, A B C A, "39271,98232,131000,39271" },
	{ "the manual's value is none", IF2004_18_BITS, "\x2b\x59\x42", "" },
	{ "18-bit errors", IF2004_18_BITS,
	  "\x38\x7e\xbf\x39\x7e\xbf\x3a\x7e\xbf\x3b\x7e\xbf\x3c\x7e\xbf",
	  "262072,scaling_underflow,scaling_overflow,baud_rate_too_low,no_peak" },
	{ "more 18-bit errors", IF2004_18_BITS, A "\x3d\x7e\xbf\x3e\x7e\xbf\x3f\x7e\xbf" A,
	  "39271,too_near,too_far,not_calculable,39271" },
	{ "the last 18-bit errors", IF2004_18_BITS, "\x01\x7f\xbf\x02\x7f\xbf\x3f\x7f\xbf",
	  "peak_too_wide,laser_off,sensor_error" },
	{ "entered part-way", IF2004_18_BITS, AM AH B, "98232" },
	{ "low byte lost", IF2004_18_BITS, B B AM AH C, "98232,98232,damaged,131000" },
	{ "middle byte lost", IF2004_18_BITS, B B AL AH C, "98232,98232,damaged,131000" },
	{ "high byte lost", IF2004_18_BITS, B B AL AM C, "98232,98232,damaged,131000" },
	{ "a reply", IF2004_18_BITS, A REPLY B, "39271,98232" },
	{ "a prompt is no low byte", IF2004_18_BITS, B "->" AM AH C, "98232,damaged,131000" },
	{ "a low byte like a prompt", IF2004_18_BITS, "->\x3e\x65\x89", "39294" },
	{ "doubt after much damage", IF2004_18_BITS, A AH AH AH B C,
	  "39271,lost,damaged,damaged,damaged,damaged,131000" },
	{ "two bytes lost", IF2004_18_BITS, "\x01\x40\x80\x02\x40\x80\x03\x04\x40\x80",
	  "1,2,lost,damaged,4" },
	{ "a printable stray", IF2004_18_BITS, A "5" B, "39271,lost,damaged,98232" },
	{ "a high byte alone", IF2004_18_BITS, A AH B, "39271,lost,damaged,98232" },
	{ "two values run together", IF2004_18_BITS, A AL AM AM AH B, "39271,lost,damaged,98232" },
	{ "values amid a reply", IF2004_18_BITS, A "N" B "am" C "e\r\n-" A ">" B,
	  "39271,98232,131000,39271,98232", .asked = true },
	{ "no text amid a reply", IF2004_18_BITS, A "\x03" B, "39271,lost,damaged,98232",
	  .asked = true },
	{ "a line end is no low byte", IF2004_18_BITS, B "\r\n" AM AH C, "98232,damaged,131000" },
	{ "a binary reply", IF2004_18_BITS, A "ILD1\xa0\x49\x00\x03" B "1" ILD_END C,
	  "39271,131000" },
	{ "a block too short", IF2004_18_BITS, A FB A FB A A FC A FC,
	  "98232,98232,lost,131000,131000", 2 },
	{ "a block too long", IF2004_18_BITS, A FB A FB FC B FB, "39271,39271,lost,98232" },
	{ "first of a block", IF2004_18_BITS, FC A FB FC A FB, "39271,39271" },
	{ "third of a block", IF2004_18_BITS, FB FC A FB FC A FB FC, "131000,131000", 3 },
	{ "beyond the block", IF2004_18_BITS, A A A A, "", 2 },
	{ "damage before the value", IF2004_18_BITS, A FB A FB AL AM FB A FB,
	  "98232,98232,damaged,98232", 2 },
	{ "damage after the value", IF2004_18_BITS, A FB A FB A AL AM A FB,
	  "39271,39271,39271,39271" },
	{ "marked last", IF2004_18_BITS, FC A FB FC A FB FC A, "damaged,98232,98232", 1, true },
	{ "marked last, mark lost", IF2004_18_BITS, A FB A FB AL AM FB A FB A,
	  "damaged,98232,98232,damaged,98232", 1, true },
	{ "marked last, alone", IF2004_18_BITS, A B C A, "damaged,98232,131000,39271", 1, true },

	{ "a layout", IF2004_18_BITS, A FB FC A FB FC A, "98232,98232",
	  .names = "SHUTTER DIST1 STATE" },
	{ "... and a block too long", IF2004_18_BITS, A FB A FB FC A FC A,
	  "98232,damaged,lost,131000", .names = "SHUTTER DIST1" },
	{ "... too short", IF2004_18_BITS, A FB FC A FC A FB FC A, "98232,damaged,lost,98232",
	  .names = "SHUTTER DIST1 STATE" },
	{ "... always too long", IF2004_18_BITS, A FB A FB A FB A, "damaged,damaged,damaged",
	  .names = "DIST1" },
	{ "... of one value", IF2004_18_BITS, A B C A B C FB A B,
	  "39271,98232,131000,39271,98232,damaged,lost,39271", .names = "DIST1" },
	{ "... with damage after the distance", IF2004_18_BITS, A FB A AL AM B FB A,
	  "39271,damaged,98232", .names = "DIST1 STATE" },
	{ "... marked last", IF2004_18_BITS, A FB A FC FB A FC A,
	  "damaged,98232,damaged,lost,131000", 1, true, .names = "DIST1 STATE" },
	{ "only a distance has error values", IF2004_18_BITS, A FMAX A, "39271",
	  .names = "DIST1 STATE" },
	{ "a counter that skips", IF2004_18_BITS, A F1 B F2 C F5 A, "39271,98232,lost,131000",
	  .names = "DIST1 COUNTER" },
	{ "... that wraps", IF2004_18_BITS, A FMAX B F0 A, "39271,98232",
	  .names = "DIST1 COUNTER" },
	{ "... that explains a damaged block", IF2004_18_BITS, A F1 AH F2 C F3 A,
	  "39271,damaged,131000", .names = "DIST1 COUNTER" },

	{ "two bytes", IF2004_14_BITS, P P "\xff\x71" P, "8184,8184,16369,8184" },
	{ "14-bit errors", IF2004_14_BITS, P P "\xff\x72\xff\x74\xff\x76\xff\x78\xff\x7a",
	  "8184,8184,no_object,too_near,too_far,not_evaluable,laser_off" },
	{ "two bytes, entered part-way", IF2004_14_BITS, "\x78" P, "8184" },
	{ "two bytes, low lost", IF2004_14_BITS, P P "\x81" P, "8184,8184,lost,damaged,8184" },
	{ "two bytes, high lost", IF2004_14_BITS, P P "\x01" P, "8184,8184,lost,damaged,8184" },
	{ "two bytes and a reply", IF2004_14_BITS, P REPLY P, "8184,8184" },
	{ "two bytes, one added", IF2004_14_BITS, "\x80\x01\x80\x02\xff\x80\x03",
	  "1,2,lost,damaged,3" },
	{ "ILD1402 reply", IF2004_14_BITS, P ILD_DONE P, "8184,8184" },
	{ "... that holds its own end", IF2004_14_BITS,
	  P "ILD1\xa0\x49\x00\x04" ILD_END P P ILD_END P, "8184,8184" },
	{ "... that lost a byte", IF2004_14_BITS, P "ILD1\xa0\x77\x00\x02 \r\n" P P P P P P P,
	  "8184,lost," SIX_DAMAGED ",damaged" },
	{ "... with a damaged name", IF2004_14_BITS, P "ID1\xa0\x77\x00\x02" ILD_END P,
	  "8184,lost,damaged,damaged,damaged" },
	{ "... with an absurd length", IF2004_14_BITS, P "ILD1\xa0\x77\x40\x02" P P P P P P P,
	  "8184,lost," SIX_DAMAGED ",8184" },
	{ "... entered part-way", IF2004_14_BITS, "\xa0\x77\x00\x02" ILD_END P, "damaged,damaged",
	  .asked = true },
	{ "... entered before it", IF2004_14_BITS, ILD_DONE P, "8184", .asked = true },

	{ "ODC2500 errors", IF2004_16_BITS, "\x2f\x7f\x8f\x31\x7f\x8f\x3c\x7e\xbf",
	  "65519,no_edge,no_peak" },
	{ "ODC2600 reply", IF2004_16_BITS_AND_SEGMENT, A "ODC1\x33\xa0\x04\x00" MIN_MAX A,
	  "39271,39271" },
	{ "... with a damaged name", IF2004_16_BITS_AND_SEGMENT, A "OC1\x33\xa0\x04\x00" MIN_MAX A,
	  "39271,lost,damaged,damaged,damaged,damaged,damaged" },

	{ "ODC2600 errors", IF2004_16_BITS_AND_SEGMENT,
	  "\x2f\x7f\x8f\x30\x7f\x8f\x31\x7f\x8f\x3d\x7f\x8f",
	  "65519,sensor_error,no_edge,laser_off" },
	{ "one segment", IF2004_16_BITS_AND_SEGMENT, AL AM "\xa9" AL AM "\xa9" AL AM "\xa9",
	  "39271,39271" },
	{ "segments, each marked", IF2004_16_BITS_AND_SEGMENT, B A B A B, "32696,32696", 2 },
	{ "segments in a block", IF2004_16_BITS_AND_SEGMENT, A FB A FB, "39271,39271" },
};

struct transcript {
	char text[96];
	size_t len;
};

static void transcribe(const struct if2004_sample *samples, size_t found, struct transcript *out)
{
	for (size_t i = 0; i < found; i++) {
		char *end = out->text + out->len;
		size_t room = sizeof(out->text) - out->len;
		const char *gap = out->len ? "," : "";

		/* A status shows only if it has taken the value's place. */
		if (samples[i].value == S32_MIN)
			out->len += scnprintf(end, room, "%s%s", gap,
					      if2004_status_names[samples[i].status]);
		else
			out->len += scnprintf(end, room, "%s%d%s", gap, samples[i].value,
					      samples[i].status ? "!" : "");
	}
}

static void start(struct if2004_decoder *dec, const struct decode_case *c)
{
	const struct if2004_model model = { .format = c->format };
	struct if2004_layout layout = { &model, c->select ?: 1, c->mark_last };
	char names[IF2004_NAMES_SIZE];

	if (c->names)
		if2004_layout_parse(&layout, c->names, names);
	if2004_decoder_init(dec, &layout);
	dec->asked = c->asked;
	dec->just_asked = c->asked;
}

#define START(dec, ...) start(dec, &(struct decode_case){ .format = __VA_ARGS__ })

static size_t decode(struct if2004_decoder *dec, const void *bytes, size_t count, bool suspect,
		     struct if2004_sample *samples)
{
	static const u16 beats[48];

	dec->samples = samples;
	dec->found = 0;
	if2004_decode(dec, bytes, beats, count, suspect);

	return dec->found;
}

static void decode_to_text(struct if2004_decoder *dec, const char *bytes, size_t count,
			   bool suspect, struct transcript *out)
{
	struct if2004_sample samples[IF2004_SAMPLES_MAX(48)];

	transcribe(samples, decode(dec, bytes, count, suspect, samples), out);
}

static void rest_to_text(struct if2004_decoder *dec, struct transcript *out)
{
	struct if2004_sample samples[IF2004_SAMPLES_MAX(0)];

	decode(dec, NULL, 0, false, samples);
	if2004_decoder_rest(dec);
	transcribe(samples, dec->found, out);
}

/* Each case is decoded in pieces of every size, starting with every smaller one. */
static void streams_in_any_pieces(struct kunit *test)
{
	for (size_t i = 0; i < ARRAY_SIZE(decode_cases); i++) {
		const struct decode_case *c = &decode_cases[i];
		size_t len = length_of(c);

		for (size_t n = 0; n < len * len; n++) {
			size_t size = n / len + 1, piece = n % len + 1;
			struct transcript got = { };
			struct if2004_decoder dec;

			if (piece > size)
				continue;

			start(&dec, c);
			for (size_t at = 0; at < len; at += piece, piece = size)
				decode_to_text(&dec, c->bytes + at, min(piece, len - at), false,
					       &got);
			KUNIT_ASSERT_STREQ_MSG(test, got.text, c->samples, "%s, pieces of %zu",
					       c->name, size);
		}
	}
}

static void nothing_suspect_is_believed(struct kunit *test)
{
	struct transcript got = { };
	struct if2004_decoder dec;

	START(&dec, IF2004_18_BITS);
	decode_to_text(&dec, A "\x3c\x7e\xbf" AL, 7, true, &got);
	decode_to_text(&dec, AM AH B "\x3c\x7e\xbf", 8, false, &got);
	KUNIT_EXPECT_STREQ(test, got.text, "damaged,damaged,damaged,98232,no_peak");
	KUNIT_EXPECT_EQ(test, dec.damaged, 3);
	KUNIT_EXPECT_EQ(test, dec.invalid, 1);
}

static void a_pause_ends_a_value_and_the_doubt(struct kunit *test)
{
	struct transcript got = { };
	struct if2004_decoder dec;

	START(&dec, IF2004_18_BITS);
	decode_to_text(&dec, A AH AH AH AL, 7, false, &got);
	rest_to_text(&dec, &got);
	decode_to_text(&dec, AM AH B, 5, false, &got);
	KUNIT_EXPECT_STREQ(test, got.text,
			   "39271,lost,damaged,damaged,damaged,damaged,damaged,98232");
}

/* The bytes before and after a pause */
static void pauses(struct kunit *test)
{
	static const struct {
		struct decode_case before;
		const char *after;
	} cases[] = {
		{ { "high byte lost", IF2004_18_BITS, A AL AM, "39271,damaged,98232" }, B },
		{ { "high byte late", IF2004_18_BITS, A AL AM, "39271,damaged,lost,damaged,98232" },
		  AH B },
		{ { "low byte lost", IF2004_14_BITS, P "\x81", "8184,lost,damaged,8184" }, P },
		{ { "low byte late", IF2004_14_BITS, P "\x81",
		    "8184,lost,damaged,lost,damaged,8184" }, "\x01" P },
		{ { "in a reply", IF2004_14_BITS, P "ILD1\xa0", "8184,lost,damaged" }, P },
		{ { "a block's start lost", IF2004_18_BITS, A FB, "39271,damaged,98232" }, FC B },
		{ { "text", IF2004_18_BITS, A "no prompt", "39271,98232" }, B },
		{ { "at the start", IF2004_18_BITS, "", "98232", 1, true }, FB A },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const struct decode_case *c = &cases[i].before;
		struct transcript got = { };
		struct if2004_decoder dec;

		start(&dec, c);
		decode_to_text(&dec, c->bytes, length_of(c), false, &got);
		rest_to_text(&dec, &got);
		decode_to_text(&dec, cases[i].after, strlen(cases[i].after), false, &got);
		KUNIT_EXPECT_STREQ_MSG(test, got.text, c->samples, "%s", c->name);
	}
}

static void noise_gives_no_values(struct kunit *test)
{
	struct if2004_sample samples[IF2004_SAMPLES_MAX(32)];
	struct if2004_decoder dec;
	struct rnd_state rnd;
	unsigned int good = 0;
	u8 bytes[32];
	size_t found;

	prandom_seed_state(&rnd, 1420);
	START(&dec, IF2004_18_BITS);
	for (int round = 0; round < 2000; round++) {
		prandom_bytes_state(&rnd, bytes, sizeof(bytes));
		found = decode(&dec, bytes, sizeof(bytes), false, samples);
		/* The first bytes have nothing against them yet. */
		for (size_t i = 0; round && i < found; i++)
			good += samples[i].status != IF2004_DAMAGED &&
				samples[i].status != IF2004_LOST;
	}
	KUNIT_EXPECT_EQ(test, good, 0);

	found = decode(&dec, A A A A A A A B, 24, false, samples);
	KUNIT_EXPECT_EQ(test, samples[found - 1].value, 98232);
}

static void noise_stays_in_bounds(struct kunit *test)
{
	struct if2004_sample samples[IF2004_SAMPLES_MAX(4)];
	struct if2004_decoder dec;
	struct rnd_state rnd;
	u8 bytes[4];

	prandom_seed_state(&rnd, 2600);
	for (int round = 0; round < 12; round++) {
		bool sane = true;

		START(&dec, round % 3, .select = 1 + (round & 4) / 4,
		      .mark_last = round % 3 && round & 1);
		for (int i = 0; i < 2000; i++) {
			size_t count = 1 + i % sizeof(bytes), found;

			prandom_bytes_state(&rnd, bytes, count);
			found = decode(&dec, bytes, count, false, samples);
			sane &= found <= IF2004_SAMPLES_MAX(count);
			while (found--)
				sane &= samples[found].status ? samples[found].value == S32_MIN :
								samples[found].value < 262073;
		}
		KUNIT_EXPECT_TRUE_MSG(test, sane, "round %d", round);
	}
}

/* If a value loses a part, or a byte is added before it, no sample moves or changes unmarked. */
static void one_fault_is_always_marked(struct kunit *test)
{
	struct if2004_sample samples[IF2004_SAMPLES_MAX(32)];
	struct if2004_decoder dec;
	struct rnd_state rnd;

	prandom_seed_state(&rnd, 1700);
	for (int round = 0; round < 2000; round++) {
		unsigned int width = 2 + round % 2, lose = round / 2 % width;
		unsigned int at = 2 * width + round / 6 % (lose ? width - lose + 1 : 1);
		size_t len = 0, found, i;
		u32 sent[6];
		u8 bytes[32];

		for (i = 0; i < ARRAY_SIZE(sent); i++) {
			/* Bit 3, cleared, keeps a value from looking like the end of a text. */
			sent[i] = prandom_u32_state(&rnd) % 16368 & ~BIT(3);
			if (width == 2) {
				bytes[len++] = 0x80 | sent[i] >> 7;
				bytes[len++] = sent[i] & 0x7f;
			} else {
				bytes[len++] = sent[i] & 0x3f;
				bytes[len++] = 0x40 | (sent[i] >> 6 & 0x3f);
				bytes[len++] = 0x80 | sent[i] >> 12;
			}
		}

		memmove(bytes + at + !lose, bytes + at + lose, len - at - lose);
		if (!lose)
			bytes[at] = prandom_u32_state(&rnd);
		len = len + !lose - lose;

		START(&dec, width == 2 ? IF2004_14_BITS : IF2004_18_BITS);
		found = decode(&dec, bytes, len, false, samples);
		for (i = 0; i < found && samples[i].status != IF2004_LOST; i++)
			KUNIT_ASSERT_TRUE_MSG(test, i < ARRAY_SIZE(sent) &&
					      (samples[i].status || samples[i].value == sent[i]),
					      "%*ph", (int)len, bytes);
		KUNIT_ASSERT_TRUE_MSG(test, i < found || found == ARRAY_SIZE(sent), "%*ph",
				      (int)len, bytes);
	}
}

static void counters_count_what_is_lost(struct kunit *test)
{
	static const struct {
		struct decode_case in;
		unsigned int lost;
	} cases[] = {
		{ { "three", .bytes = A F1 B F5 A }, 3 },
		{ { "over the wrap", .bytes = A FMAX B F2 A }, 2 },
		{ { "beside a damaged one", .bytes = A F1 AH F2 C F5 A }, 2 },
		{ { "many", .bytes = A F1 B FB A }, 98230 },
		{ { "a restart", .bytes = A F5 B F2 A }, 0 },
		{ { "... from the upper half", .bytes = A "\x3f\x7f\xf0" B F0 A }, 0 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct if2004_sample samples[IF2004_SAMPLES_MAX(24)];
		struct if2004_decoder dec;

		START(&dec, IF2004_18_BITS, .names = "DIST1 COUNTER");
		decode(&dec, cases[i].in.bytes, length_of(&cases[i].in), false, samples);
		KUNIT_EXPECT_EQ_MSG(test, dec.lost, cases[i].lost, "%s", cases[i].in.name);
	}
}

/* The names are those of the sensors' manuals. */
static void layouts(struct kunit *test)
{
	static const struct {
		const char *text, *names;
		int length, distance;
		u8 place[IF2004_EXTRAS + 1];
	} cases[] = {
		{ "SHUTTER COUNTER TIMESTAMPLO TIMESTAMPHI INTENSITY1 DIST1 STATE",
		  NULL, 7, 6, { 5, 2, 1, 3, 4 } },
		{ "GETOUTINFO_RS422 SHUTTER DIST1\r\n", "SHUTTER DIST1", 2, 2, { 0, 0, 1 } },
		{ "DIST1 SHUTTER COUNTER TIMESTAMP_LO TIMESTAMP_HI INTENSITY STATE",
		  NULL, 7, 1, { 6, 3, 2, 4, 5 } },
		{ " 01shutter\t01INTENSITY1  01Dist1 01INTENSITY2 01DIST2\n",
		  "01SHUTTER 01INTENSITY1 01DIST1 01INTENSITY2 01DIST2", 5, 3, { 2, 0, 1 } },
		{ "", NULL, -EINVAL },
		{ "SHUTTER DISTANT", NULL, -EINVAL },
		{ "DIST1,STATE", NULL, -EINVAL },
		{ "DIST1 2 3 4 5 6 7 8 9 0 1 2 3 4 5 6 7 8 9 0 1 2 3 4 5 6 7 8 9 0 1 2", NULL,
		  32, 1 },
		{ "DIST1 2 3 4 5 6 7 8 9 0 1 2 3 4 5 6 7 8 9 0 1 2 3 4 5 6 7 8 9 0 1 2 3", NULL,
		  -ERANGE },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct if2004_layout layout = { .block_value = 1 };
		char names[IF2004_NAMES_SIZE];
		int ret = if2004_layout_parse(&layout, cases[i].text, names);

		KUNIT_ASSERT_EQ_MSG(test, ret ? ret : layout.length, cases[i].length, "%zu", i);
		if (ret)
			continue;

		KUNIT_EXPECT_EQ(test, layout.block_value, cases[i].distance);
		KUNIT_EXPECT_FALSE(test, memcmp(layout.place, cases[i].place, IF2004_EXTRAS + 1));
		if (cases[i].names)
			KUNIT_EXPECT_STREQ(test, names, cases[i].names);
	}
}

static struct kunit_case if2004_sensor_cases[] = {
	KUNIT_CASE(streams_in_any_pieces),
	KUNIT_CASE(nothing_suspect_is_believed),
	KUNIT_CASE(a_pause_ends_a_value_and_the_doubt),
	KUNIT_CASE(pauses),
	KUNIT_CASE(layouts),
	KUNIT_CASE(counters_count_what_is_lost),
	KUNIT_CASE(one_fault_is_always_marked),
	KUNIT_CASE(noise_gives_no_values),
	KUNIT_CASE(noise_stays_in_bounds),
	{ }
};

static struct kunit_suite if2004_sensor_suite = {
	.name = "if2004-sensor-proto",
	.test_cases = if2004_sensor_cases,
};

kunit_test_suite(if2004_sensor_suite);
