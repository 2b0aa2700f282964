// SPDX-License-Identifier: GPL-2.0-only
/* KUnit tests for the ODC1202's frames, and for the receivers that find them */

#include <kunit/test.h>
#include <linux/module.h>
#include <linux/prandom.h>

#include "odc1202-proto.c"

#define WORDS		18
#define FRAME		36
#define ROUNDS		2000
#define STREAM_FRAMES	8

static unsigned int seed = 1202;
module_param(seed, uint, 0444);
MODULE_PARM_DESC(seed, "Seed of the property tests");

/* The datasheet's example of order 8, with made-up analog values */
static const u16 example[WORDS] = {
	0, 8, 488, 488, 488, 3904, 0, 500, 100, 2, 800, 50, 0, 512, 464, 1, 0, 0,
};

static const u16 settings[WORDS] = {
	0, 2, 500, 0, 512, 0, 1, 1, 1, 1023, 500, 100, 0, 1, 8192, 30000, 64, 500,
};

static const u16 first_words[] = { 0x00aa, 0x0055, 0 };
static const struct odc1202_limits limits = { .max_pixel = 1024, .adc_max = 1023 };

/* Words are numbered from 1. */
static void set_word(u8 *frame, unsigned int number, u16 value)
{
	frame[2 * number - 2] = value >> 8;
	frame[2 * number - 1] = value & 0xff;
}

static u8 *put_frame(u8 *frame, const u16 *words)
{
	for (unsigned int i = 0; i < WORDS; i++)
		set_word(frame, i + 1, words[i]);

	return frame + FRAME;
}

static struct odc1202_params good_params(void)
{
	struct odc1202_params params;

	memcpy(params.value, settings + 2, sizeof(params.value));

	return params;
}

static void requests(struct kunit *test)
{
	static const struct {
		enum odc1202_order order;
		u8 code;
	} orders[] = {
		{ ODC1202_NOP, 0 }, { ODC1202_SET_RAM, 1 }, { ODC1202_GET_RAM, 2 },
		{ ODC1202_SET_EEPROM, 3 }, { ODC1202_GET_EEPROM, 4 }, { ODC1202_ECHO, 5 },
		{ ODC1202_TEACH, 6 }, { ODC1202_GET_VERSION, 7 }, { ODC1202_MEASURE, 8 },
		{ ODC1202_GET_BLOCK, 9 }, { ODC1202_RESET_MIN_MAX, 11 },
	};
	static const u8 block[FRAME] = { 0x00, 0x55, 0x00, 0x09, 0x00, 0xc0 };
	static const u8 write[FRAME] = {
		0x00, 0x55, 0x00, 0x01, 0x01, 0xf4, 0x00, 0x00, 0x02, 0x00, 0x00, 0x00,
		0x00, 0x01, 0x00, 0x01, 0x00, 0x01, 0x03, 0xff, 0x01, 0xf4, 0x00, 0x64,
		0x00, 0x00, 0x00, 0x01, 0x20, 0x00, 0x75, 0x30, 0x00, 0x40, 0x01, 0xf4,
	};
	u8 frame[FRAME];

	for (size_t i = 0; i < ARRAY_SIZE(orders); i++) {
		const u8 want[FRAME] = { 0x00, 0x55, 0x00, orders[i].code };

		memset(frame, 0xee, FRAME);
		odc1202_encode(frame, &(struct odc1202_request){ orders[i].order });
		KUNIT_EXPECT_EQ_MSG(test, memcmp(frame, want, FRAME), 0, "%u", orders[i].code);
	}

	odc1202_encode(frame, &(struct odc1202_request){ ODC1202_SET_RAM, good_params() });
	KUNIT_EXPECT_EQ(test, memcmp(frame, write, FRAME), 0);

	odc1202_encode(frame, &(struct odc1202_request){ ODC1202_GET_BLOCK, { { 192 } } });
	KUNIT_EXPECT_EQ(test, memcmp(frame, block, FRAME), 0);
}

static void fates(struct kunit *test)
{
	static const struct {
		const char *name;
		u16 order, word2;
		size_t len;
		enum odc1202_fate fate;
	} cases[] = {
		{ "whole", 2, 2, 36, ODC1202_UNDERSTOOD },
		{ "only its header", 2, 2, 4, ODC1202_UNDERSTOOD },
		{ "less", 2, 2, 3, ODC1202_FATE_UNKNOWN },
		{ "nothing", 9, 9, 0, ODC1202_FATE_UNKNOWN },
		{ "the echo of a store", 2, 3, 36, ODC1202_FATE_UNKNOWN },
		{ "the EEPROM, as asked", 4, 4, 36, ODC1202_UNDERSTOOD },
		{ "the EEPROM, unasked", 5, 4, 36, ODC1202_TAKEN_FOR_LOAD },
		{ "a short block", 9, 4, 100, ODC1202_UNDERSTOOD },
		{ "an echo for a block", 9, 1, 36, ODC1202_FATE_UNKNOWN },
		{ "a block for a measurement", 8, 800, 128, ODC1202_FATE_UNKNOWN },
	};
	static const u16 line_ok[WORDS] = { 0x00aa, 4, 0x00aa };
	u8 buf[128] = { };

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		put_frame(buf, settings);
		set_word(buf, 2, cases[i].word2);
		KUNIT_EXPECT_EQ_MSG(test, odc1202_fate(buf, cases[i].len, cases[i].order),
				    cases[i].fate, "%s", cases[i].name);
	}

	/* An answer to the echo check, whose word 2 may be anything */
	put_frame(buf, line_ok);
	KUNIT_EXPECT_EQ(test, odc1202_fate(buf, FRAME, ODC1202_ECHO), ODC1202_FATE_UNKNOWN);
}

static void debris(struct kunit *test)
{
	static const struct {
		const char *name;
		struct odc1202_params found;
		bool of_read, of_write;
	} cases[] = {
		{ "zeros", { }, true, true },
		{ "a request for a block, a byte late", { { 0x0900, 0xc000 } }, true, true },
		{ "the write as it was", { {
			500, 0, 512, 0, 1, 1, 1, 1023, 500, 100, 0, 1, 8192, 30000, 64, 500,
		} }, false, true },
		{ "a byte early", { {
			0xf400, 0x0002, 0, 0, 0x0100, 0x0100, 0x0103, 0xff01, 0xf400, 0x6400, 0,
			0x0120, 0x0075, 0x3000, 0x4001, 0xf400,
		} }, false, true },
		{ "a byte late", { {
			0x0101, 0xf400, 0x0002, 0, 0, 0x0100, 0x0100, 0x0103, 0xff01, 0xf400,
			0x6400, 0, 0x0120, 0x0075, 0x3000, 0x4001,
		} }, false, true },
		{ "its end", { { 1, 8192, 30000, 64, 500 } }, false, true },
		{ "another sensor", { {
			500, 0, 512, 0, 1, 1, 1, 1023, 500, 100, 0, 1, 8100, 30000, 64, 500,
		} }, false, false },
	};
	const struct odc1202_request none = { ODC1202_NOP, good_params() };
	const struct odc1202_request write = { ODC1202_SET_RAM, good_params() };

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		KUNIT_EXPECT_EQ_MSG(test, odc1202_is_debris(&cases[i].found, &none),
				    cases[i].of_read, "%s", cases[i].name);
		KUNIT_EXPECT_EQ_MSG(test, odc1202_is_debris(&cases[i].found, &write),
				    cases[i].of_write, "%s", cases[i].name);
	}
}

static void echoes(struct kunit *test)
{
	static const struct {
		u16 word[3];
		bool ok;
	} line[] = {
		{ { 0x00aa, 0, 0 }, true }, { { 0x0055, 5, 0x00aa }, true },
		{ { 0, 0x1234, 0x00aa }, true }, { { 0x0055, 5, 0 }, false },
		{ { 0x1234, 5, 0x00aa }, false }, { { 0, 0x00aa, 0 }, false },
	};
	const struct odc1202_request request = { ODC1202_SET_RAM, good_params() };
	u8 buf[3 * FRAME], *reply = buf + FRAME;

	put_frame(put_frame(put_frame(buf, example), settings), example);
	set_word(reply, 2, 1);
	KUNIT_EXPECT_EQ(test, odc1202_find_echo(reply, FRAME, &request), 36);
	KUNIT_EXPECT_EQ(test, odc1202_find_echo(reply, FRAME - 1, &request), -EBADMSG);
	KUNIT_EXPECT_EQ(test, odc1202_find_echo(buf + 5, 2 * FRAME, &request), 67);

	for (unsigned int i = 0; i < FRAME; i++) {
		reply[i] ^= 1;
		KUNIT_EXPECT_EQ_MSG(test, odc1202_find_echo(buf, sizeof(buf), &request), -EBADMSG,
				    "byte %u", i);
		reply[i] ^= 1;
	}

	for (size_t i = 0; i < ARRAY_SIZE(line); i++) {
		for (unsigned int w = 0; w < 3; w++)
			set_word(reply, w + 1, line[i].word[w]);
		KUNIT_EXPECT_EQ_MSG(test, odc1202_is_line_ok(reply), line[i].ok, "case %zu", i);
	}
}

static void measurement_fields(struct kunit *test)
{
	static const u16 words[WORDS] = {
		0, 8, 101, 102, 103, 0x86a0, 1, 106, 107, 108, 109, 110, 111, 112, 113, 6, 77, 88,
	};
	static const s32 want[ODC1202_FIELDS] = {
		[ODC1202_F_DISTANCE_UM] = 100000, [ODC1202_F_LEFT_EDGE] = 101,
		[ODC1202_F_RIGHT_EDGE] = 102, [ODC1202_F_VALUE] = 103,
		[ODC1202_F_TEACH_VALUE] = 106, [ODC1202_F_TOLERANCE] = 107,
		[ODC1202_F_EDGES] = 108, [ODC1202_F_START_MEAN] = 109, [ODC1202_F_END_MEAN] = 110,
		[ODC1202_F_ANALOG_MAX] = 112, [ODC1202_F_ANALOG_MIN] = 113,
		[ODC1202_F_IN0] = 0, [ODC1202_F_IN1] = 1, [ODC1202_F_BUTTON] = 1,
	};
	s32 field[ODC1202_FIELDS];
	u8 frame[FRAME];

	put_frame(frame, words);
	KUNIT_ASSERT_EQ(test, odc1202_decode_measurement(frame, &limits, field), 0);
	for (unsigned int i = 0; i < ODC1202_FIELDS; i++)
		KUNIT_EXPECT_EQ_MSG(test, field[i], want[i], "field %u", i);
}

/* The datasheet's example with one word changed */
static void measurement_checks(struct kunit *test)
{
	static const struct {
		const char *name;
		unsigned int word;
		u16 value;
		int ret;
		s32 um;
	} cases[] = {
		{ "as printed", 1, 0, 0, 3904 },
		{ "word 1 is 0xaa", 1, 0x00aa, 0, 3904 },
		{ "word 1 is 0x55", 1, 0x0055, 0, 3904 },
		{ "word 1 is swapped", 1, 0x5500, -EBADMSG },
		{ "another order", 2, 2, -EBADMSG },
		{ "data like a sync word", 6, 0x0055, 0, 85 },
		{ "data like an echo", 6, 0x00aa, 0, 170 },
		{ "low word has no sign", 6, 0xffff, 0, 65535 },
		{ "negative", 7, 0xffff, 0, -61632 },
		{ "last pixel", 5, 1024, 0, 3904 },
		{ "left edge off the line", 3, 1025, -EBADMSG },
		{ "right edge off the line", 4, 1025, -EBADMSG },
		{ "value off the line", 5, 1025, -EBADMSG },
		{ "start too bright", 11, 1024, -EBADMSG },
		{ "end too bright", 12, 1024, -EBADMSG },
		{ "all inputs", 16, 7, 0, 3904 },
		{ "a fourth input", 16, 8, 0, 3904 },
	};
	s32 field[ODC1202_FIELDS];
	u8 frame[FRAME];

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		put_frame(frame, example);
		set_word(frame, cases[i].word, cases[i].value);
		KUNIT_EXPECT_EQ_MSG(test, odc1202_decode_measurement(frame, &limits, field),
				    cases[i].ret, "%s", cases[i].name);
		if (!cases[i].ret)
			KUNIT_EXPECT_EQ_MSG(test, field[ODC1202_F_DISTANCE_UM], cases[i].um,
					    "%s", cases[i].name);
	}

	put_frame(frame, example);
	set_word(frame, 5, 0xffff);
	KUNIT_EXPECT_EQ(test, odc1202_decode_measurement(frame, &ODC1202_NO_LIMITS, field), 0);
	set_word(frame, 10, 0);
	KUNIT_EXPECT_EQ(test, odc1202_decode_measurement(frame, &limits, field), 0);
}

static void blocks(struct kunit *test)
{
	u8 block[128] = { 0x03, 0x20, 0x00, 0x55, [126] = 0x03, 0xff };
	u16 pixels[64];

	KUNIT_ASSERT_EQ(test, odc1202_decode_block(block, &limits, pixels), 0);
	KUNIT_EXPECT_EQ(test, pixels[0], 800);
	KUNIT_EXPECT_EQ(test, pixels[1], 85);
	KUNIT_EXPECT_EQ(test, pixels[63], 1023);

	set_word(block, 64, 1024);
	KUNIT_EXPECT_EQ(test, odc1202_decode_block(block, &limits, pixels), -EBADMSG);
}

static void versions(struct kunit *test)
{
	static const struct {
		u8 bytes[73];
		size_t len;
		const char *text;
	} forms[] = {
		{ "V1.0", 72, "V1.0" }, { "V1.0", 36, "V1.0" }, { "\0\xaa\0\7V1.0", 72, "V1.0" },
		{ "\0V\0.\0x", 72, "V.x" }, { "", 72, "" },
		{ "V1.0", 35 }, { "V1.0", 37 }, { "V1.0", 71 }, { "V1.0", 73 }, { "", 0 },
		{ "\0\xaa\0\3", 36 },
	};
	char text[73];
	u8 full[72];

	for (size_t i = 0; i < ARRAY_SIZE(forms); i++) {
		int ret = odc1202_decode_version(forms[i].bytes, forms[i].len, text);
		int want = forms[i].text ? 0 : -EBADMSG;

		KUNIT_ASSERT_EQ_MSG(test, ret, want, "case %zu", i);
		if (forms[i].text)
			KUNIT_EXPECT_STREQ(test, text, forms[i].text);
	}

	memset(full, 'x', sizeof(full));
	KUNIT_ASSERT_EQ(test, odc1202_decode_version(full, sizeof(full), text), 0);
	KUNIT_EXPECT_EQ(test, strlen(text), 72);
}

static void model_limits(struct kunit *test)
{
	static const struct {
		struct odc1202_limits limits;
		int ret;
	} cases[] = {
		{ { 2, 1, 512 }, 0 }, { { 65535, 65535, 1024 }, 0 },
		{ { 1, 1023, 1024 }, -ERANGE }, { { 65536, 1023, 1024 }, -ERANGE },
		{ { 1024, 0, 1024 }, -ERANGE }, { { 1024, 65536, 1024 }, -ERANGE },
		{ { 1024, 1023, 0 }, -EINVAL }, { { 1024, 1023, 768 }, -EINVAL },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		KUNIT_EXPECT_EQ_MSG(test, odc1202_check_limits(&cases[i].limits), cases[i].ret,
				    "case %zu", i);
}

static void parameter_ranges(struct kunit *test)
{
	/* In the datasheet's order */
	static const struct odc1202_range want[16] = {
		{ 0, 1000 }, { 0, 1 }, { 1, 1023 }, { 0, 7 }, { 0, 1 }, { 0, 3 }, { 1, 1023 },
		{ 2, 1024 }, { 1, 1024 }, { 0, 512 }, { 0, 1 }, { 0, 3 }, { 0, 65535 },
		{ 0, 65535 }, { 1, 1024 }, { 1, 1024 },
	};
	struct odc1202_params params = good_params();

	for (unsigned int i = 0; i < ARRAY_SIZE(want); i++) {
		KUNIT_EXPECT_EQ_MSG(test, odc1202_check_value(i, want[i].min, &limits), 0, "%u", i);
		KUNIT_EXPECT_EQ_MSG(test, odc1202_check_value(i, want[i].max, &limits), 0, "%u", i);
		KUNIT_EXPECT_EQ_MSG(test, odc1202_check_value(i, want[i].min - 1, &limits),
				    -ERANGE, "%u", i);
		KUNIT_EXPECT_EQ_MSG(test, odc1202_check_value(i, want[i].max + 1, &limits),
				    -ERANGE, "%u", i);
	}
	KUNIT_EXPECT_EQ(test, odc1202_check_value(ODC1202_AVERAGE, 48, &limits), -EINVAL);

	KUNIT_EXPECT_EQ(test, odc1202_params_odd(&params), 0);
	params.value[ODC1202_EVAL_BEGIN] = 1022;
	KUNIT_EXPECT_EQ(test, odc1202_params_odd(&params), 0);
	params.value[ODC1202_EVAL_BEGIN] = 1023;
	KUNIT_EXPECT_EQ(test, odc1202_params_odd(&params), 0x0080);

	params = good_params();
	params.value[ODC1202_DELTA_TOLERANCE] = 0;
	KUNIT_EXPECT_EQ(test, odc1202_params_odd(&params), 0x8000);
}

static void parameter_differences(struct kunit *test)
{
	static const unsigned long by_hand[] = { 0, 0x300, 0x100, 0x200, 0x300 };
	struct odc1202_params a = good_params(), b = a;

	KUNIT_EXPECT_EQ(test, odc1202_params_diff(&a, &b), 0);
	b.value[0]++;
	b.value[15]++;
	KUNIT_EXPECT_EQ(test, odc1202_params_diff(&a, &b), 0x8001);

	for (unsigned int mode = 0; mode < ARRAY_SIZE(by_hand); mode++) {
		a.value[11] = mode;
		KUNIT_EXPECT_EQ(test, odc1202_params_by_hand(&a), by_hand[mode]);
	}
}

static int find(const u8 *buf, size_t len, struct odc1202_params *params)
{
	return odc1202_find_params(buf, len, ODC1202_GET_RAM, params);
}

static void lone_parameters(struct kunit *test)
{
	struct odc1202_params params;
	u8 buf[FRAME + 2] = { };

	put_frame(buf, settings);
	KUNIT_ASSERT_EQ(test, find(buf, FRAME, &params), 0);
	KUNIT_EXPECT_EQ(test, memcmp(params.value, settings + 2, sizeof(params.value)), 0);

	KUNIT_EXPECT_EQ(test, find(buf, 0, &params), -EBADMSG);
	KUNIT_EXPECT_EQ(test, find(buf, FRAME - 1, &params), -EBADMSG);
	KUNIT_EXPECT_EQ(test, find(buf, FRAME + 1, &params), -EBADMSG);
	KUNIT_EXPECT_EQ(test, odc1202_find_params(buf, FRAME, ODC1202_GET_EEPROM, &params),
			-EBADMSG);

	/* What the EEPROM holds says nothing about a stream. */
	set_word(buf, 2, 4);
	KUNIT_EXPECT_EQ(test, odc1202_find_params(buf, FRAME + 2, ODC1202_GET_EEPROM, &params), 0);
	set_word(buf, 2, 2);

	/* A stream of single words excuses the surplus, but not impossible values. */
	set_word(buf, 4, 1);
	KUNIT_EXPECT_EQ(test, find(buf, FRAME + 2, &params), 0);
	set_word(buf, 17, 3);
	KUNIT_EXPECT_EQ(test, find(buf, FRAME + 2, &params), -EBADMSG);
}

static void parameters_in_a_stream(struct kunit *test)
{
	/* From word 5 on, this reads as a reply to order 2 with valid parameters. */
	static const u16 decoy[WORDS] = {
		0x55, 8, 64, 100, 0x55, 2, 0, 1, 100, 2, 0, 0, 1, 500, 464, 1, 0, 0,
	};
	const u16 *scenes[] = { example, decoy };
	struct odc1202_params params;
	u8 buf[7 * FRAME];

	for (size_t s = 0; s < ARRAY_SIZE(scenes); s++) {
		u8 *reply = buf + 3 * FRAME;

		for (unsigned int i = 0; i < 7; i++)
			put_frame(buf + i * FRAME, scenes[s]);
		KUNIT_EXPECT_EQ(test, find(buf, sizeof(buf), &params), -EBADMSG);

		put_frame(reply, settings);
		set_word(reply, 4, 1);
		for (unsigned int join = 0; join < FRAME; join++) {
			KUNIT_ASSERT_EQ_MSG(test, find(buf + join, 6 * FRAME, &params), 0,
					    "scene %zu from byte %u", s, join);
			KUNIT_EXPECT_EQ(test, params.value[ODC1202_POWER], 500);
			KUNIT_EXPECT_EQ(test, params.value[ODC1202_DELTA_TOLERANCE], 500);
		}

		/* Two replies, of which one is late */
		memcpy(buf + FRAME, reply, FRAME);
		KUNIT_EXPECT_EQ(test, find(buf, sizeof(buf), &params), -EBADMSG);

		/* A reply that has lost its last byte */
		put_frame(buf + FRAME, scenes[s]);
		memmove(reply + FRAME - 1, reply + FRAME, 3 * FRAME);
		KUNIT_EXPECT_EQ(test, find(buf, sizeof(buf) - 1, &params), -EBADMSG);
	}
}

static u32 below(struct rnd_state *rnd, u32 limit)
{
	return prandom_u32_state(rnd) % limit;
}

/* A scene in which half the words are those that headers are made of */
static void hostile_scene(struct rnd_state *rnd, u16 *words)
{
	static const u16 lookalikes[] = { 0x0055, 0x00aa, 0, 8, 8, 0x0800 };

	words[0] = first_words[below(rnd, ARRAY_SIZE(first_words))];
	words[1] = 8;
	for (unsigned int i = 2; i < WORDS; i++)
		words[i] = below(rnd, 2) ? lookalikes[below(rnd, ARRAY_SIZE(lookalikes))] :
					   below(rnd, 65536);
}

/* Return: how many frames came out, all of which must equal @want, or the error. */
static int receive(struct kunit *test, const u8 *buf, size_t len, const u8 *want,
		   struct rnd_state *pauses)
{
	const u8 *last = NULL;
	int frames = 0;

	for (size_t i = 0; i < len; last = buf + i, i += FRAME) {
		bool pause = pauses && below(pauses, 2);

		if (!odc1202_stream_in_step(buf + i, pause ? FRAME : len - i, last))
			return -EBADMSG;
		if (last) {
			KUNIT_EXPECT_EQ_MSG(test, memcmp(buf + i, want, FRAME), 0,
					    "seed %u: a shifted frame at byte %zu", seed, i);
			frames++;
		}
	}

	return frames;
}

/* All frames but the first come out, unless the scene holds a whole header. */
static void stream_whole(struct kunit *test)
{
	u8 buf[STREAM_FRAMES * FRAME];
	unsigned int refused = 0;
	struct rnd_state rnd;
	u16 words[WORDS];

	prandom_seed_state(&rnd, seed);
	for (unsigned int round = 0; round < ROUNDS; round++) {
		int want = STREAM_FRAMES - 1;

		hostile_scene(&rnd, words);
		for (unsigned int i = 0; i < STREAM_FRAMES; i++)
			put_frame(buf + i * FRAME, words);

		for (unsigned int i = 1; i < FRAME; i++) {
			if (get_unaligned_be32(buf + i) == get_unaligned_be32(buf))
				want = -EBADMSG;
		}
		refused += want < 0;

		KUNIT_ASSERT_EQ(test, receive(test, buf, sizeof(buf), buf, &rnd), want);
	}
	KUNIT_EXPECT_GT(test, refused, ROUNDS / 10);
	KUNIT_EXPECT_LT(test, refused, ROUNDS / 2);
}

/* Up to 35 bytes are lost or gained, anywhere but in the last frames. */
static void stream_slips(struct kunit *test)
{
	u8 buf[(STREAM_FRAMES + 1) * FRAME], want[FRAME];
	struct rnd_state rnd;
	u16 words[WORDS];

	prandom_seed_state(&rnd, seed);
	for (unsigned int round = 0; round < 5 * ROUNDS; round++) {
		size_t pos = FRAME + below(&rnd, 4 * FRAME), count = 1 + below(&rnd, FRAME - 1);
		size_t len = STREAM_FRAMES * FRAME;

		hostile_scene(&rnd, words);
		put_frame(want, words);
		for (unsigned int i = 0; i < STREAM_FRAMES; i++)
			put_frame(buf + i * FRAME, words);

		if (round % 2) {
			len -= count;
			memmove(buf + pos, buf + pos + count, len - pos);
		} else {
			memmove(buf + pos + count, buf + pos, len - pos);
			prandom_bytes_state(&rnd, buf + pos, count);
			len += count;
		}

		KUNIT_ASSERT_EQ_MSG(test, receive(test, buf, len, want, NULL), -EBADMSG,
				    "seed %u, round %u", seed, round);
	}
}

static void stream_other_formats(struct kunit *test)
{
	static const u8 text[] = "3904\r\n3904\r\n3904\r\n3904\r\n3904\r\n3904\r\n3904\r\n";
	u8 buf[3 * FRAME];

	KUNIT_EXPECT_EQ(test, receive(test, text, sizeof(text), text, NULL), -EBADMSG);

	put_frame(put_frame(put_frame(buf, example), example), example);
	KUNIT_EXPECT_EQ(test, receive(test, buf, sizeof(buf), buf, NULL), 2);
	KUNIT_EXPECT_EQ(test, receive(test, buf, sizeof(buf) - 1, buf, NULL), -EBADMSG);

	/* Word 1 may be one of three, but it does not change. */
	KUNIT_EXPECT_TRUE(test, odc1202_stream_in_step(buf + FRAME, FRAME, buf));
	set_word(buf, 1, 0x0055);
	KUNIT_EXPECT_FALSE(test, odc1202_stream_in_step(buf + FRAME, FRAME, buf));
}

static struct kunit_case odc1202_cases[] = {
	KUNIT_CASE(requests),
	KUNIT_CASE(fates),
	KUNIT_CASE(debris),
	KUNIT_CASE(echoes),
	KUNIT_CASE(measurement_fields),
	KUNIT_CASE(measurement_checks),
	KUNIT_CASE(blocks),
	KUNIT_CASE(versions),
	KUNIT_CASE(model_limits),
	KUNIT_CASE(parameter_ranges),
	KUNIT_CASE(parameter_differences),
	KUNIT_CASE(lone_parameters),
	KUNIT_CASE(parameters_in_a_stream),
	KUNIT_CASE(stream_whole),
	KUNIT_CASE(stream_slips),
	KUNIT_CASE(stream_other_formats),
	{ }
};

static struct kunit_suite odc1202_suite = {
	.name = "odc1202",
	.test_cases = odc1202_cases,
};

kunit_test_suite(odc1202_suite);

MODULE_DESCRIPTION("KUnit tests for the ODC1202 codec");
MODULE_LICENSE("GPL");
