// SPDX-License-Identifier: GPL-2.0-only
/* KUnit tests of the epc100 codec: frames, register fields, pipeline, filter and evaluation */

#include <kunit/test.h>
#include <linux/module.h>
#include <linux/prandom.h>

#include "epc100-proto.c"
#include "epc100-pipe.c"
#include "epc100-filter.c"
#include "epc100-eval.c"

#define DIRECT	EPC100_ADDRESS_INTERFACE

#define CASE_NAMER(type)						\
	static void type##_name(const struct type *entry, char *name)	\
	{								\
		strscpy(name, entry->name, KUNIT_PARAM_DESC_SIZE);	\
	}

static const struct frame_case {
	const char *name;
	struct epc100_command cmd;
	const char *bytes;
} frame_cases[] = {
	{ "NOP", { EPC100_NOP, DIRECT }, "00 00 00 00" },
	{ "direct READ", { EPC100_READ, DIRECT, 16 }, "20 80" },
	{ "direct WRITE", { EPC100_WRITE, DIRECT, 23, 0xffc0 }, "3e 81 ff 80" },
	{ "direct PROG", { EPC100_PROG, DIRECT, 23, 0xffff }, "6e 80" },
	{ "direct TEST", { EPC100_TEST, DIRECT, 0, 0x03 }, "78 60" },
	{ "direct RESET", { EPC100_RESET, DIRECT }, "7c 80" },
	{ "SCAN of none", { EPC100_SCAN, 0 }, "80 00 00 00" },
	{ "SCAN of the first", { EPC100_SCAN, 1 }, "c0 00 00 00" },
	{ "SCAN of the last", { EPC100_SCAN, 1022 }, "bf e0 00 00" },
	{ "SCAN of the interface", { EPC100_SCAN, 1023 }, "ff e0 00 00" },
	{ "bus READ", { EPC100_READ, 5, 23 }, "d0 0b a0 00" },
	{ "WRITE to all", { EPC100_WRITE, 0, 16, 0x6610 }, "80 0c 21 0c c0" },
	{ "WRITE of the top bit", { EPC100_WRITE, 2, 18, 0x8000 }, "a0 0d 20 00 20" },
	{ "ADRA", { EPC100_ADRA, 20 }, "94 14 00 00" },
	{ "bus PROG", { EPC100_PROG, 1, 23 }, "c0 1b a0 00" },
	{ "TEST with 75 nA", { EPC100_TEST, 1, 0, 0x03 }, "c0 1e 18 00" },
	{ "TEST with 2 mA DC", { EPC100_TEST, 1, 0, 0x20 }, "c0 1e 00 80" },
	{ "RESET of all", { EPC100_RESET, 0 }, "80 1f 20 00" },
};

CASE_NAMER(frame_case)
KUNIT_ARRAY_PARAM(frame_cases, frame_cases, frame_case_name);

static void epc100_test_frame(struct kunit *test)
{
	const struct frame_case *c = test->param_value;
	u8 frame[EPC100_FRAME_MAX];
	char text[3 * EPC100_FRAME_MAX];
	int len = epc100_encode(&c->cmd, frame);

	snprintf(text, sizeof(text), "%*ph", len, frame);
	KUNIT_EXPECT_STREQ(test, text, c->bytes);
}

static const struct read_case {
	const char *name;
	u8 reply[EPC100_REPLY_LEN];
	u16 address;
	u8 reg;
	int ret;
	u16 value;
} read_cases[] = {
	{ "from the bus", { 0x84, 0x21, 0x98, 0x00 }, 5, 16, 0, 0x6610 },
	{ "direct with N", { 0x84, 0x21, 0x98, 0x00 }, DIRECT, 16, 0, 0x6610 },
	{ "direct without N", { 0x04, 0x21, 0x98, 0x00 }, DIRECT, 16, 0, 0x6610 },
	{ "all ones", { 0xf7, 0xff, 0xfc, 0x00 }, 5, 23, 0, 0xffff },
	{ "blank register 0", { 0x80 }, 5, 0, 0, 0 },
	{ "bus without N", { 0x04, 0x21, 0x98, 0x00 }, 5, 16, -EPROTO },
	{ "another register", { 0x84, 0x21, 0x98, 0x00 }, 5, 17, -EPROTO },
	{ "silence", { }, 5, 16, -ETIMEDOUT },
	{ "silence for register 0", { }, 5, 0, -ETIMEDOUT },
	{ "silence with N", { 0x80 }, 5, 16, -ETIMEDOUT },
	{ "MISO low", { }, DIRECT, 16, -ETIMEDOUT },
	{ "MISO high", { 0xff, 0xff, 0xff, 0xff }, DIRECT, 31, -EPROTO },
	{ "uncorrectable", { 0x84, 0x21, 0x9a, 0x00 }, 5, 16, -EBADMSG },
	{ "incomplete", { 0x84, 0x21, 0x99, 0x00 }, 5, 16, -EBADMSG },
	{ "last error bit", { 0x84, 0x21, 0x98, 0x40 }, 5, 16, -EBADMSG },
};

CASE_NAMER(read_case)
KUNIT_ARRAY_PARAM(read_cases, read_cases, read_case_name);

static void epc100_test_read_reply(struct kunit *test)
{
	const struct read_case *c = test->param_value;
	u16 value = 0;

	KUNIT_EXPECT_EQ(test, epc100_decode_read(c->reply, c->address, c->reg, &value), c->ret);
	KUNIT_EXPECT_EQ(test, value, c->value);
}

static const struct scan_case {
	const char *name;
	u8 reply[EPC100_REPLY_LEN];
	int ret;
	struct epc100_result result;
} scan_cases[] = {
	{ "clear", { 0x96, 0x0a, 0x00, 0x00 }, 0, { 5, 4, true, true } },
	{ "weak", { 0x94, 0x0a, 0x00, 0x00 }, 0, { 5, 4, true, false } },
	{ "dark", { 0x80, 0x0a, 0x00, 0x00 }, 0, { 5 } },
	{ "last and late", { 0xfe, 0x07, 0xfc, 0x00 }, 0, { 1022, 15, true, true } },
	{ "silence", { }, -ETIMEDOUT },
	{ "silence with N", { 0x80 }, -ETIMEDOUT },
	{ "not new", { 0x16, 0x0a, 0x00, 0x00 }, -EBADMSG },
	{ "no address", { 0x96, 0x00, 0x00, 0x00 }, -EBADMSG },
	{ "first unused bit", { 0x97, 0x0a, 0x00, 0x00 }, -EBADMSG },
	{ "last unused bit", { 0x96, 0x1a, 0x00, 0x00 }, -EBADMSG },
	{ "uncorrectable", { 0x96, 0x0a, 0x03, 0x00 }, -EBADMSG },
	{ "incomplete", { 0x96, 0x0a, 0x01, 0x00 }, -EBADMSG },
	{ "last error bit", { 0x96, 0x0a, 0x00, 0x40 }, -EBADMSG },
	{ "too long", { 0x96, 0x0a, 0x00, 0x01 }, -EBADMSG },
};

CASE_NAMER(scan_case)
KUNIT_ARRAY_PARAM(scan_cases, scan_cases, scan_case_name);

static void epc100_test_scan_reply(struct kunit *test)
{
	const struct scan_case *c = test->param_value;
	struct epc100_result result = { };

	KUNIT_EXPECT_EQ(test, epc100_decode_scan(c->reply, &result), c->ret);
	KUNIT_EXPECT_EQ(test, result.address, c->result.address);
	KUNIT_EXPECT_EQ(test, result.time, c->result.time);
	KUNIT_EXPECT_EQ(test, result.normal, c->result.normal);
	KUNIT_EXPECT_EQ(test, result.high, c->result.high);
}

static void epc100_test_harmless(struct kunit *test)
{
	static const bool harmless[8] = { true, true, true, false, true, false, false, false };

	for (u16 address = 0; address <= EPC100_MAX_BEAMS; address++)
		KUNIT_EXPECT_EQ(test, epc100_address_is_harmless(address), harmless[address % 8]);
}

static void epc100_test_timing(struct kunit *test)
{
	static const u32 rates[][5] = {
		/* bit/s, SPI clock, least and default period, timestamp range */
		{ 250000, 300000, 248, 298, 240 },
		{ 500000, 600000, 124, 149, 150 },
		{ 1000000, 1200000, 62, 75, 60 },
		{ 2000000, 2400000, 31, 38, 30 },
	};
	static const struct {
		struct epc100_command cmd;
		u32 ns;
	} busy[] = {
		{ { EPC100_SCAN, 1 }, 37200 }, { { EPC100_WRITE, 0 }, 37200 },
		{ { EPC100_ADRA, 1 }, 37200 }, { { EPC100_PROG, 1 }, 37200 },
		{ { EPC100_RESET, 0 }, 37200 }, { { EPC100_TEST, 1 }, 48000 },
		{ { EPC100_READ, 1 }, 58200 }, { { EPC100_READ, DIRECT }, 0 },
		{ { EPC100_SCAN, 1023 }, 37200 },
	};

	for (unsigned int rate = 0; rate < EPC100_NUM_RATES; rate++) {
		KUNIT_EXPECT_EQ(test, epc100_rate_bps(rate), rates[rate][0]);
		KUNIT_EXPECT_EQ(test, epc100_rate_min_spi_hz(rate), rates[rate][1]);
		KUNIT_EXPECT_EQ(test, epc100_least_period_us(rate, 0, 0), rates[rate][2]);
		KUNIT_EXPECT_EQ(test, epc100_default_period_us(rate), rates[rate][3]);
		KUNIT_EXPECT_EQ(test, epc100_nearest_range_us(rates[rate][3]), rates[rate][4]);
	}

	for (size_t i = 0; i < ARRAY_SIZE(busy); i++) {
		KUNIT_EXPECT_EQ(test, epc100_busy_ns(&busy[i].cmd, 3), busy[i].ns);
		KUNIT_EXPECT_EQ(test, epc100_busy_ns(&busy[i].cmd, 0), 8 * busy[i].ns);
	}

	KUNIT_EXPECT_EQ(test, epc100_nearest_range_us(45), 30);
	KUNIT_EXPECT_EQ(test, epc100_nearest_range_us(46), 60);
	KUNIT_EXPECT_EQ(test, epc100_least_period_us(3, 240, 2), 128);
	KUNIT_EXPECT_EQ(test, epc100_least_period_us(3, 30, 1), 60);
	KUNIT_EXPECT_EQ(test, epc100_least_period_us(3, 30, 2), 31);
}

static const struct param_case {
	const char *name;
	enum epc100_param param;
	u32 value;
	int reg;
	u16 word;
	u16 mask;
} param_cases[] = {
	{ "POL", EPC100_LED_ACTIVE_HIGH, 1, 16, 0x0002, 0x0002 },
	{ "TPULSE", EPC100_PULSE_US, 5, 16, 0x0010, 0x001c },
	{ "TSTMP", EPC100_TIMESTAMP_RANGE_US, 210, 16, 0x0180, 0x01c0 },
	{ "DRATE", EPC100_BIT_RATE, 1000000, 16, 0x0400, 0x0600 },
	{ "SOFF", EPC100_REGULATOR_OFF, 1, 16, 0x0800, 0x0800 },
	{ "VMODE", EPC100_WRITE_PROTECT, 1, 16, 0x8000, 0x8000 },
	{ "VMODE off", EPC100_WRITE_PROTECT, 0, 16, 0x0000, 0x8000 },
	{ "SENSN", EPC100_NORMAL_NA, 108, 18, 0x000e, 0x000e },
	{ "SENSH", EPC100_HIGH_NA, 72, 18, 0x0010, 0x0070 },
	{ "TSET", EPC100_SETTLING_PERIODS, 2, 18, 0x2000, 0x2000 },
	{ "C2X", EPC100_BUS_CURRENT_UA, 16000, 19, 0x0200, 0x0200 },
	{ "CDET", EPC100_BUS_THRESHOLD_UV, 100000, 19, 0x0800, 0x0c00 },
	{ "CDET has a gap", EPC100_BUS_THRESHOLD_UV, 0 },
	{ "between steps", EPC100_NORMAL_NA, 61 },
	{ "the misprinted rate", EPC100_BIT_RATE, 300000 },
	{ "rate zero", EPC100_BIT_RATE, 0 },
};

CASE_NAMER(param_case)
KUNIT_ARRAY_PARAM(param_cases, param_cases, param_case_name);

static void epc100_test_param(struct kunit *test)
{
	struct epc100_regs ones = { { 0xffff, 0xffff, 0xffff, 0xffff } };
	const struct param_case *c = test->param_value;
	struct epc100_params params = { };

	KUNIT_EXPECT_EQ(test, epc100_param_choose(&params, c->param, c->value),
			c->reg ? 0 : -EINVAL);
	KUNIT_EXPECT_EQ(test, epc100_param_is_chosen(&params, c->param), !!c->reg);

	epc100_params_apply(&params, &ones);
	for (int i = 0; i < EPC100_NUM_PARAM_REGS; i++)
		KUNIT_EXPECT_EQ(test, ones.word[i],
				16 + i == c->reg ? (0xffff ^ c->mask) | c->word : 0xffff);

	if (c->reg) {
		KUNIT_EXPECT_EQ(test, epc100_param_get(&ones, c->param), c->value);
		KUNIT_EXPECT_EQ(test, epc100_param_index(c->param), c->reg - 16);
	}
}

static void epc100_test_defaults(struct kunit *test)
{
	const struct epc100_regs blank = { }, half_fused = { { 0xe25f, 0, 0x02f1, 0 } };
	struct epc100_params params = { };
	struct epc100_regs regs;

	epc100_param_choose(&params, EPC100_BIT_RATE, 500000);
	epc100_param_choose(&params, EPC100_BIT_RATE, 2000000);
	epc100_param_choose(&params, EPC100_SETTLING_PERIODS, 2);
	epc100_element_defaults(&blank, &regs);
	epc100_params_apply(&params, &regs);
	KUNIT_EXPECT_EQ(test, regs.word[0], 0x6610);
	KUNIT_EXPECT_EQ(test, regs.word[1], 0x4000);
	KUNIT_EXPECT_EQ(test, regs.word[2], 0x22b6);
	KUNIT_EXPECT_EQ(test, regs.word[3], 0x0c00);

	epc100_element_defaults(&half_fused, &regs);
	KUNIT_EXPECT_EQ(test, regs.word[0], 0xe25e);
	KUNIT_EXPECT_EQ(test, regs.word[1], 0x4000);
	KUNIT_EXPECT_EQ(test, regs.word[2], 0x02f0);
}

static void epc100_test_words(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, epc100_get_rate(0x6450), 2);
	KUNIT_EXPECT_EQ(test, epc100_with_rate(0x6610, 1), 0x6210);
	KUNIT_EXPECT_EQ(test, epc100_get_address(0x0141), 5);
	KUNIT_EXPECT_EQ(test, epc100_address_word(1023), 0xffc0);
	KUNIT_EXPECT_TRUE(test, epc100_is_locked(0xe610, 0x0001));
	KUNIT_EXPECT_FALSE(test, epc100_is_locked(0x6611, 0x0001));
	KUNIT_EXPECT_FALSE(test, epc100_is_locked(0xe610, 0x0000));
	KUNIT_EXPECT_TRUE(test, epc100_may_change_reg16(0xe7de, 0x3e01, false));
	KUNIT_EXPECT_FALSE(test, epc100_may_change_reg16(0x6410, 0x3e01, false));
	KUNIT_EXPECT_FALSE(test, epc100_may_change_reg16(0x6e10, 0x3e01, false));
	KUNIT_EXPECT_FALSE(test, epc100_may_change_reg16(0x3610, 0x3e01, false));
	KUNIT_EXPECT_TRUE(test, epc100_may_change_reg16(0x3600, 0x3e01, true));
	KUNIT_EXPECT_FALSE(test, epc100_may_change_reg16(0x6e00, 0x3e01, true));
	KUNIT_EXPECT_TRUE(test, epc100_same_word(0x6610, 0x6611));
	KUNIT_EXPECT_FALSE(test, epc100_same_word(0x6610, 0x6612));
}

static void epc100_test_writable(struct kunit *test)
{
	static const u16 allowed[EPC100_NUM_REGS] = {
		[16] = 0xffdf, [17] = 0xe001, [18] = 0x22ff, [19] = 0x0a01, [23] = 0xffc1,
	};

	for (unsigned int reg = 0; reg < EPC100_NUM_REGS; reg++) {
		for (unsigned int bit = 0; bit < 16; bit++)
			KUNIT_EXPECT_EQ(test, epc100_check_write(reg, BIT(bit)),
					!allowed[reg] ? -EPERM :
					allowed[reg] & BIT(bit) ? 0 : -EINVAL);
	}

	KUNIT_EXPECT_EQ(test, epc100_check_write(32, 0), -EINVAL);
	KUNIT_EXPECT_EQ(test, epc100_check_write(19, 0x0c00), 0);
}

static void epc100_test_burnable(struct kunit *test)
{
	static const u16 cases[][4] = {
		/* address, register, a good value, a bad one */
		{ 5, 16, 0x6610, 0x0610 }, { 5, 16, 0xe610, 0x6e10 }, { 5, 17, 0x4000, 0x0000 },
		{ 5, 18, 0x22b6, 0x2236 }, { 5, 18, 0x0280, 0x20b6 }, { 5, 23, 0x0140, 0x0000 },
		{ DIRECT, 23, 0xffc0, 0xff80 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const u16 *c = cases[i];

		KUNIT_EXPECT_TRUE(test, epc100_is_worth_burning(c[0], c[1], c[2]));
		KUNIT_EXPECT_FALSE(test, epc100_is_worth_burning(c[0], c[1], c[3]));
	}

	/* 108 nA against 96 nA, 108 nA and 144 nA */
	KUNIT_EXPECT_TRUE(test, epc100_thresholds_are_crossed(0x22be));
	KUNIT_EXPECT_FALSE(test, epc100_thresholds_are_crossed(0x22ce));
	KUNIT_EXPECT_FALSE(test, epc100_thresholds_are_crossed(0x22fe));

	KUNIT_EXPECT_TRUE(test, epc100_is_worth_burning(5, 19, 0x0000));
	KUNIT_EXPECT_TRUE(test, epc100_is_worth_burning(DIRECT, 16, 0x0e00));
}

/* What an element with light at both thresholds sends, spelled out bit by bit */
static void clear_reply(u8 *reply, u16 address)
{
	memset(reply, 0, EPC100_REPLY_LEN);
	if (!address)
		return;

	reply[0] = 0x96;
	for (int bit = 0; bit < 10; bit++) {
		if (address & BIT(bit))
			reply[(12 + bit) / 8] |= 0x80 >> (12 + bit) % 8;
	}
}

static void expect_list(struct kunit *test, const unsigned long *beams, const char *list)
{
	char text[64];

	snprintf(text, sizeof(text), "%*pbl", EPC100_BITMAP_BITS, beams);
	KUNIT_EXPECT_STREQ(test, text, list);
}

static const struct pipe_case {
	const char *name;
	u16 num_beams;
	const char *ready;
	unsigned int settling;
	bool repeat;
	/* The frames after which each element's result comes */
	unsigned int delay;
	/* Addresses, with a bar wherever a sweep is complete */
	const char *frames;
	const char *answered;
} pipe_cases[] = {
	{ "full, early", 6, "1-6", 2, true, 4, "1234561234|561234|56", "1-6" },
	{ "full, late", 6, "1-6", 2, true, 5, "12345612345|612345|6", "1-6" },
	{ "short settling", 6, "1-6", 1, true, 4, "1234561234|561234|56", "1-6" },
	{ "one beam", 1, "1", 2, true, 5, "100001|00001|00001|00", "1" },
	{ "two beams", 2, "1-2", 1, true, 3, "12001|2001|2001|2001|2", "1-2" },
	{ "once", 6, "1-6", 2, false, 5, "12345600000|0000000", "1-6" },
	{ "gaps", 6, "1,3-5", 2, true, 4, "10345010345|010345|0", "1,3-5" },
	{ "too early", 6, "1-6", 2, true, 3, "12345612345|612345|6", "" },
	{ "too late", 6, "1-6", 2, true, 6, "12345612345|612345|6", "" },
};

CASE_NAMER(pipe_case)
KUNIT_ARRAY_PARAM(pipe_cases, pipe_cases, pipe_case_name);

static void epc100_test_pipe(struct kunit *test)
{
	struct epc100_pipe *pipe = kunit_kzalloc(test, sizeof(*pipe), GFP_KERNEL);
	const struct pipe_case *c = test->param_value;
	DECLARE_BITMAP(ready, EPC100_BITMAP_BITS);
	char frames[40] = "", *end = frames;
	u8 reply[EPC100_REPLY_LEN];
	unsigned int left = 0;
	u16 sent[18];

	KUNIT_ASSERT_NOT_NULL(test, pipe);
	KUNIT_ASSERT_EQ(test, bitmap_parselist(c->ready, ready, EPC100_BITMAP_BITS), 0);
	pipe->frame = UINT_MAX - 7;
	epc100_pipe_start(pipe, ready, 1, c->num_beams, c->settling, c->repeat);

	for (unsigned int i = 0; i < ARRAY_SIZE(sent); i++) {
		const struct epc100_sweep *sweep;

		sent[i] = epc100_pipe_next(pipe);
		*end++ = '0' + sent[i];
		clear_reply(reply, i >= c->delay ? sent[i - c->delay] : 0);
		sweep = epc100_pipe_reply(pipe, reply);
		if (!sweep)
			continue;

		*end++ = '|';
		expect_list(test, sweep->answered, c->answered);
		expect_list(test, sweep->high, c->answered);
		KUNIT_EXPECT_EQ(test, !sweep->damaged, !!*c->answered);
	}

	KUNIT_EXPECT_STREQ(test, frames, c->frames);
	KUNIT_EXPECT_EQ(test, epc100_pipe_is_empty(pipe), !c->repeat);

	epc100_pipe_stop(pipe);
	while (!epc100_pipe_is_empty(pipe)) {
		KUNIT_ASSERT_LE(test, ++left, c->settling + 3);
		KUNIT_EXPECT_EQ(test, epc100_pipe_next(pipe), 0);
		epc100_pipe_reply(pipe, NULL);
	}
}

/* Whatever is lost or comes instead, just the beams whose own reply came count as answered. */
static void epc100_test_pipe_noise(struct kunit *test)
{
	struct epc100_pipe *pipe = kunit_kzalloc(test, sizeof(*pipe), GFP_KERNEL);
	DECLARE_BITMAP(ready, EPC100_BITMAP_BITS) = { };
	DECLARE_BITMAP(heard, EPC100_BITMAP_BITS) = { };
	u8 reply[EPC100_REPLY_LEN];
	unsigned int sweeps = 0;
	struct rnd_state rnd;

	KUNIT_ASSERT_NOT_NULL(test, pipe);
	prandom_seed_state(&rnd, 100);
	bitmap_set(ready, 1, 1022);
	epc100_pipe_start(pipe, ready, 1, 1022, 2, true);
	KUNIT_EXPECT_EQ(test, epc100_pipe_turns(1022, 2), 1022);
	KUNIT_EXPECT_EQ(test, epc100_pipe_turns(1, 2), 5);

	for (unsigned int frame = 0; frame < 8 * 1022 + 5; frame++) {
		u16 due = frame < 5 ? 0 : (frame - 5) % 1022 + 1;
		u32 fate = prandom_u32_state(&rnd) % 8;
		const struct epc100_sweep *sweep;

		KUNIT_ASSERT_EQ(test, epc100_pipe_next(pipe), frame % 1022 + 1);
		clear_reply(reply, fate == 0 ? 0 : fate == 1 ? (due + 500) % 1022 : due);
		if (fate == 2)
			reply[2] |= 0x01;
		if (fate > 3 && due)
			__set_bit(due, heard);

		sweep = epc100_pipe_reply(pipe, fate == 3 ? NULL : reply);
		if (!sweep)
			continue;

		KUNIT_EXPECT_TRUE(test, bitmap_equal(sweep->answered, heard, EPC100_BITMAP_BITS));
		bitmap_zero(heard, EPC100_BITMAP_BITS);
		sweeps++;
	}

	KUNIT_EXPECT_EQ(test, sweeps, 8);
}

/* With two settling periods, frame 7 closes the window of the beam that frame 4 has woken. */
static void epc100_test_pipe_doubt(struct kunit *test)
{
	struct epc100_pipe *pipe = kunit_kzalloc(test, sizeof(*pipe), GFP_KERNEL);
	struct epc100_sweep *both = kunit_kzalloc(test, sizeof(*both), GFP_KERNEL);
	DECLARE_BITMAP(ready, EPC100_BITMAP_BITS) = { };
	struct epc100_sweep *sweep = NULL;
	u8 reply[EPC100_REPLY_LEN];

	KUNIT_ASSERT_TRUE(test, pipe && both);
	bitmap_set(ready, 1, 6);
	epc100_pipe_start(pipe, ready, 1, 6, 2, true);

	for (unsigned int frame = 1; frame <= 17; frame++) {
		epc100_pipe_next(pipe);
		if (frame == 7)
			epc100_pipe_doubt_window(pipe);

		clear_reply(reply, frame > 5 ? frame % 6 + 1 : 0);
		sweep = epc100_pipe_reply(pipe, frame == 13 ? NULL : reply);
		if (frame == 11)
			*both = *sweep;
	}

	expect_list(test, both->answered, "1-3,5-6");
	expect_list(test, both->voided, "4");
	expect_list(test, sweep->answered, "1,3-6");
	expect_list(test, sweep->voided, "");

	epc100_sweep_merge(both, sweep);
	expect_list(test, both->normal, "1,3,5-6");
	KUNIT_EXPECT_EQ(test, both->damaged, 1);
}

/* Frame 7 goes wrong, while beams 2 to 6 and the next sweep's beam 1 are under way. */
static void epc100_test_pipe_disown(struct kunit *test)
{
	struct epc100_pipe *pipe = kunit_kzalloc(test, sizeof(*pipe), GFP_KERNEL);
	DECLARE_BITMAP(ready, EPC100_BITMAP_BITS) = { };
	u8 reply[EPC100_REPLY_LEN];

	KUNIT_ASSERT_NOT_NULL(test, pipe);
	bitmap_set(ready, 1, 6);
	epc100_pipe_start(pipe, ready, 1, 6, 2, true);

	for (unsigned int frame = 1; frame <= 17; frame++) {
		const struct epc100_sweep *sweep;

		epc100_pipe_next(pipe);
		if (frame == 7)
			epc100_pipe_disown(pipe);

		clear_reply(reply, frame > 5 ? frame % 6 + 1 : 0);
		sweep = epc100_pipe_reply(pipe, reply);
		KUNIT_ASSERT_EQ(test, !!sweep, frame == 11 || frame == 17);
		if (!sweep)
			continue;

		expect_list(test, sweep->answered, frame == 11 ? "1" : "2-6");
		KUNIT_EXPECT_EQ(test, sweep->pulses, frame == 11 ? 1 : 5);
		KUNIT_EXPECT_EQ(test, sweep->time_sum, frame == 11 ? 4 : 20);
	}
}

/* One beam through time: c clear, w weak, b blocked, f fault, and F for no sweep at all */
static const struct filter_case {
	const char *name;
	unsigned int debounce;
	bool blanked;
	const char *seen;
	const char *shown;
} filter_cases[] = {
	{ "plain", 1, false, "cbwfcFc", "cbwfcfc" },
	{ "zero is plain too", 0, false, "cbwfc", "cbwfc" },
	{ "the first sweep counts", 3, false, "bb", "bb" },
	{ "short blocks are ignored", 3, false, "cbbcbbcbbb", "cccccccccb" },
	{ "short gaps are ignored", 3, false, "bccbwwww", "bbbbbbww" },
	{ "a fault is not debounced", 3, false, "cfcccFbcc", "cfbbcfbbb" },
	{ "blanking hides all but faults", 1, true, "cbwfbF", "cccfcf" },
};

CASE_NAMER(filter_case)
KUNIT_ARRAY_PARAM(filter_cases, filter_cases, filter_case_name);

static void epc100_test_filter(struct kunit *test)
{
	struct epc100_filter *filter = kunit_kzalloc(test, sizeof(*filter), GFP_KERNEL);
	struct epc100_sweep *sweep = kunit_kzalloc(test, sizeof(*sweep), GFP_KERNEL);
	const struct filter_case *c = test->param_value;
	struct epc100_beams beams;
	char shown[16] = "";

	KUNIT_ASSERT_TRUE(test, filter && sweep);
	epc100_filter_init(filter, 1022);
	filter->debounce = c->debounce;
	__assign_bit(1022, filter->blanking, c->blanked);

	for (int i = 0; c->seen[i]; i++) {
		/* A faulty beam's other bits must not matter. */
		__assign_bit(1022, sweep->answered, c->seen[i] != 'f');
		__assign_bit(1022, sweep->normal, c->seen[i] != 'b');
		__assign_bit(1022, sweep->high, c->seen[i] == 'c');
		epc100_filter_run(filter, c->seen[i] == 'F' ? NULL : sweep, &beams);

		shown[i] = "cb?fw???"[test_bit(1022, beams.blocked) +
				      2 * test_bit(1022, beams.fault) +
				      4 * test_bit(1022, beams.weak)];
	}

	KUNIT_EXPECT_STREQ(test, shown, c->shown);
}

static void epc100_test_record(struct kunit *test)
{
	struct epc100_record *record = kunit_kmalloc(test, sizeof(*record), GFP_KERNEL);
	struct epc100_beams beams = { };

	KUNIT_ASSERT_NOT_NULL(test, record);
	memset(record, 0xff, sizeof(*record));
	epc100_fill_record(record, &beams, 1022);
	KUNIT_EXPECT_EQ(test, record->num_beams, 1022);
	record->num_beams = 0;
	KUNIT_EXPECT_NULL(test, memchr_inv(record, 0, sizeof(*record)));

	bitmap_parselist("3-7,60-69,1022", beams.blocked, EPC100_BITMAP_BITS);
	__set_bit(1022, beams.fault);
	__set_bit(33, beams.weak);
	epc100_fill_record(record, &beams, 1022);
	KUNIT_EXPECT_EQ(test, record->flags, EPC100_RECORD_FAULT);
	KUNIT_EXPECT_EQ(test, record->num_blocked, 16);
	KUNIT_EXPECT_EQ(test, record->first_blocked, 3);
	KUNIT_EXPECT_EQ(test, record->last_blocked, 1022);
	KUNIT_EXPECT_EQ(test, record->longest_run, 10);
	KUNIT_EXPECT_EQ(test, record->blocked[0], 0xf0000000000000f8ULL);
	KUNIT_EXPECT_EQ(test, record->blocked[1], 0x3fULL);
	KUNIT_EXPECT_EQ(test, record->weak[0], 0x200000000ULL);
	KUNIT_EXPECT_EQ(test, record->fault[15], 0x4000000000000000ULL);
}

/* The filter and the evaluation, with a sweep every millisecond */
struct grid {
	struct epc100_sweep sweep;
	struct epc100_filter filter;
	struct epc100_beams beams;
	struct epc100_eval eval;
	struct epc100_report report;
	unsigned long changes;
	u64 now_us;
};

static struct grid *grid_new(struct kunit *test, unsigned int num_beams)
{
	struct grid *grid = kunit_kzalloc(test, sizeof(*grid), GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, grid);
	epc100_filter_init(&grid->filter, num_beams);
	epc100_eval_init(&grid->eval);
	/* Past 32 bits */
	grid->now_us = 4294965000ULL;

	return grid;
}

static void grid_run(struct grid *grid)
{
	grid->now_us += 1000;
	epc100_filter_run(&grid->filter, &grid->sweep, &grid->beams);
	grid->changes = epc100_eval_run(&grid->eval, &grid->beams, grid->now_us);
	epc100_fill_report(&grid->report, &grid->eval, grid->filter.num_beams);
}

/* One sweep, a letter a beam: . clear, w weak, # blocked, f fault. Return the next word. */
static const char *grid_see(struct grid *grid, const char *scene)
{
	for (int beam = 1; *scene && *scene != ' '; beam++, scene++) {
		__assign_bit(beam, grid->sweep.answered, *scene != 'f');
		__assign_bit(beam, grid->sweep.normal, *scene == '.' || *scene == 'w');
		__assign_bit(beam, grid->sweep.high, *scene == '.');
	}
	grid_run(grid);

	return skip_spaces(scene);
}

static void grid_see_all(struct grid *grid, const char *scenes)
{
	while (*scenes)
		scenes = grid_see(grid, scenes);
}

/* Zone 8 is beams 1 to 3 and 5 of six. */
static const struct zone_case {
	const char *name;
	u32 min_run, on_us, off_us;
	const char *scenes;
	const char *occupied;
} zone_cases[] = {
	{ "any of its beams", 1, 0, 0, "...... #..... ...#.# ....#. wwwwww", "01010" },
	{ "a least run", 3, 0, 0, "##.### ###... .##### ######", "0101" },
	{ "a run does not jump a gap", 2, 0, 0, "..###. .##...", "01" },
	{ "on delay", 1, 2000, 0, "...... #..... .#.... #..... ......", "00010" },
	{ "a break restarts", 1, 1001, 0, "...... #..... #..... ...... #..... #.....", "000000" },
	{ "off delay", 1, 0, 2000, "...... #..... ...... ...... ......", "01110" },
	{ "a return restarts", 1, 0, 1001, "#..... ...... ...... #..... ...... ......", "111111" },
	{ "no past, no on delay", 1, 9000, 0, "#.....", "1" },
	{ "no past, no off delay", 1, 0, 9000, "......", "0" },
	{ "a fault waits for nothing", 3, 9000, 1000, "...... ....f. ...... ......", "0110" },
	{ "a fault elsewhere", 1, 0, 0, "...f.f", "0" },
};

CASE_NAMER(zone_case)
KUNIT_ARRAY_PARAM(zone_cases, zone_cases, zone_case_name);

static void epc100_test_zone(struct kunit *test)
{
	const struct zone_case *c = test->param_value;
	struct grid *grid = grid_new(test, 6);
	struct epc100_zone *zone = &grid->eval.zones[7];
	const char *scenes = c->scenes;
	char occupied[8] = "";

	zone->beams[0] = 0x2e;
	zone->min_run = c->min_run;
	zone->on_delay_us = c->on_us;
	zone->off_delay_us = c->off_us;

	for (int i = 0; *scenes; i++) {
		scenes = grid_see(grid, scenes);
		occupied[i] = grid->report.zones ? '1' : '0';
		KUNIT_EXPECT_EQ(test, grid->report.zones ^ grid->eval.free, 0x80);
		KUNIT_EXPECT_EQ(test, !!(grid->changes & BIT(EPC100_CHANGE_ZONE + 7)),
				occupied[i] != (i ? occupied[i - 1] : '0'));
	}

	KUNIT_EXPECT_STREQ(test, occupied, c->occupied);
}

static const struct object_case {
	const char *name;
	u32 debounce;
	const char *scenes;
	u64 count;
	struct epc100_object last;
} object_cases[] = {
	{ "one sweep", 1, ".... .#.. ....", 1, { 1000, 2, 2 } },
	{ "still inside", 1, ".... .#.. .#..", 0 },
	{ "it moves", 1, ".... ..#. .#.. ...# ....", 1, { 3000, 2, 4 } },
	{ "the second is smaller", 1, ".... #### .... ..#. ..#. ....", 2, { 2000, 3, 3 } },
	{ "there from the start", 1, "#... ....", 1, { 1000, 1, 1, EPC100_OBJECT_PARTIAL } },
	{ "a fault is none", 1, ".... .f.. ffff ....", 0 },
	{ "nor is its debouncing", 3, ".... ffff .... .... .... ....", 0 },
	{ "a stall does not cut it", 1, ".... .#.. ffff .#.. ....", 1,
	  { 3000, 2, 2, EPC100_OBJECT_PARTIAL } },
	{ "beside a dead beam", 1, "...f #..f ...f", 1, { 1000, 1, 1, EPC100_OBJECT_PARTIAL } },
	{ "just after a fault", 1, "ffff #... ....", 1, { 1000, 1, 1, EPC100_OBJECT_PARTIAL } },
	{ "well after a fault", 1, "ffff .... #... ....", 1, { 1000, 1, 1 } },
	{ "debounced", 2, ".... #... .... .#.. .#.. .#.. .... ....", 1, { 3000, 2, 2 } },
};

CASE_NAMER(object_case)
KUNIT_ARRAY_PARAM(object_cases, object_cases, object_case_name);

static void epc100_test_object(struct kunit *test)
{
	const struct object_case *c = test->param_value;
	struct grid *grid = grid_new(test, 4);

	grid->filter.debounce = c->debounce;
	grid_see_all(grid, c->scenes);
	KUNIT_EXPECT_EQ(test, grid->report.object_count, c->count);
	KUNIT_EXPECT_EQ(test, grid->report.object.duration_us, c->last.duration_us);
	KUNIT_EXPECT_EQ(test, grid->report.object.first, c->last.first);
	KUNIT_EXPECT_EQ(test, grid->report.object.last, c->last.last);
	KUNIT_EXPECT_EQ(test, grid->report.object.flags, c->last.flags);
}

static void epc100_test_blanking(struct kunit *test)
{
	struct grid *grid = grid_new(test, 4);

	grid->eval.zones[0].beams[0] = 0x06;
	grid_see_all(grid, ".... .##.");
	grid->filter.blanking[0] = 0x0c;
	grid_see_all(grid, ".##. ..#.");
	KUNIT_EXPECT_EQ(test, grid->report.object_count, 0);
	KUNIT_EXPECT_EQ(test, grid->report.blanking[0], 0x0c);
	KUNIT_EXPECT_EQ(test, grid->report.flags | grid->report.zones, 0);

	grid->filter.supervised = true;
	grid_see(grid, ".wf.");
	KUNIT_EXPECT_EQ(test, grid->report.blanking_clear[0], 0x04);
	KUNIT_EXPECT_TRUE(test, grid->report.flags & EPC100_REPORT_BLANKING_CLEAR);
	KUNIT_EXPECT_EQ(test, grid->report.zones, 1);
	grid_see(grid, ".##.");
	KUNIT_EXPECT_EQ(test, grid->report.flags | grid->report.zones, 0);
}

static void epc100_test_weak_alarm(struct kunit *test)
{
	struct grid *grid = grid_new(test, 4);

	/* Beam 2 has reserve once, 3 is blocked for a while, and 4 is weak only at two edges. */
	grid->eval.weak_delay_ms = 3;
	grid_see_all(grid, "wwww www# w.w#");
	KUNIT_EXPECT_EQ(test, grid->report.flags, 0);
	grid_see(grid, "ww##");
	expect_list(test, grid->eval.weak_alarm, "1");
	KUNIT_EXPECT_EQ(test, grid->report.flags, EPC100_REPORT_WEAK_ALARM);
	grid_see_all(grid, "#ww# fwww");
	KUNIT_EXPECT_EQ(test, grid->report.weak_alarm[0], 0x0a);
	grid_see(grid, ".ww.");
	expect_list(test, grid->eval.weak_alarm, "2-3");

	grid->eval.weak_delay_ms = 0;
	grid_see(grid, "wwww");
	expect_list(test, grid->eval.weak_alarm, "");
}

static void epc100_test_deaf(struct kunit *test)
{
	struct grid *grid = grid_new(test, 3);

	grid->filter.deaf[0] = 0x06;
	grid_see(grid, "#w#");
	expect_list(test, grid->beams.fault, "1");
	grid_see(grid, "###");
	expect_list(test, grid->beams.fault, "1");
}

static const struct measure_case {
	const char *name;
	const char *scene;
	bool reversed;
	enum epc100_status status;
	s32 halves[EPC100_MEASURES];
} measure_cases[] = {
	{ "the first beam", "#.......", false, EPC100_MEASURED, { 0, 0, 0, 2 } },
	{ "with a hole", ".#..#...", false, EPC100_MEASURED, { 2, 8, 5, 8 } },
	{ "reversed", ".#..#...", true, EPC100_MEASURED, { 6, 12, 9, 8 } },
	{ "reversed, the last beam", ".......#", true, EPC100_MEASURED, { 0, 0, 0, 2 } },
	{ "a fault within", ".#f#....", false, EPC100_MEASURED, { 2, 6, 4, 6 } },
	{ "a fault before", "f.##....", false, EPC100_UNSURE, { -1, -1, -1, -1 } },
	{ "a fault after", "..##f...", true, EPC100_UNSURE, { -1, -1, -1, -1 } },
	{ "nothing", "...w....", false, EPC100_NO_OBJECT, { -1, -1, -1, 0 } },
};

CASE_NAMER(measure_case)
KUNIT_ARRAY_PARAM(measure_cases, measure_cases, measure_case_name);

static void epc100_test_measure(struct kunit *test)
{
	const struct measure_case *c = test->param_value;
	struct grid *grid = grid_new(test, 8);
	s32 halves[EPC100_MEASURES];

	grid_see(grid, c->scene);
	KUNIT_EXPECT_EQ(test, epc100_measure(&grid->report, c->reversed, halves), c->status);
	for (int i = 0; i < EPC100_MEASURES; i++)
		KUNIT_EXPECT_EQ(test, halves[i], c->halves[i]);
}

static void random_runs(struct rnd_state *rnd, unsigned long *beams, u32 runs, u32 longest)
{
	bitmap_zero(beams, EPC100_BITMAP_BITS);
	for (runs = prandom_u32_state(rnd) % (runs + 1); runs; runs--) {
		u32 first = prandom_u32_state(rnd) % 1022 + 1;
		u32 len = prandom_u32_state(rnd) % longest + 1;

		bitmap_set(beams, first, min(len, 1023 - first));
	}
}

static bool slowly_occupied(const struct epc100_zone *zone, const struct epc100_beams *beams)
{
	unsigned int beam, last = 0, run = 0;

	for_each_and_bit(beam, zone->beams, beams->blocked, EPC100_BITMAP_BITS) {
		run = beam == last + 1 ? run + 1 : 1;
		last = beam;
		if (run >= zone->min_run || test_bit(beam, beams->fault))
			return true;
	}

	return false;
}

/* In random scenes of the longest curtain, whole bitmaps give what counting beam by beam does. */
static void epc100_test_random_scenes(struct kunit *test)
{
	struct grid *grid = grid_new(test, 1022);
	struct epc100_sweep *sweep = &grid->sweep;
	DECLARE_BITMAP(held, EPC100_BITMAP_BITS) = { };
	unsigned int zones_occupied = 0;
	struct rnd_state rnd;

	prandom_seed_state(&rnd, 19);
	for (int round = 0; round < 100; round++) {
		unsigned int beam, last = 0, runs = 0, hole = 0;

		for (int i = 0; i < EPC100_NUM_ZONES; i++) {
			random_runs(&rnd, grid->eval.zones[i].beams, 4, 400);
			grid->eval.zones[i].min_run = prandom_u32_state(&rnd) % (2 << i) + 1;
		}
		random_runs(&rnd, sweep->normal, 6, 150);
		random_runs(&rnd, sweep->answered, 1, 1);
		bitmap_andnot(sweep->normal, grid->filter.all, sweep->normal, EPC100_BITMAP_BITS);
		bitmap_andnot(sweep->answered, grid->filter.all, sweep->answered,
			      EPC100_BITMAP_BITS);
		grid->eval.reset_held = round % 4 == 3;
		if (grid->eval.reset_held)
			bitmap_zero(held, EPC100_BITMAP_BITS);
		grid_run(grid);

		for_each_set_bit(beam, grid->beams.blocked, EPC100_BITMAP_BITS) {
			runs += !last || beam > last + 1;
			hole = last ? max(hole, beam - last - 1) : 0;
			last = beam;
			__set_bit(beam, held);
		}
		KUNIT_ASSERT_EQ(test, grid->report.num_runs, runs);
		KUNIT_ASSERT_EQ(test, grid->report.largest_hole, hole);
		KUNIT_ASSERT_TRUE(test, bitmap_equal(grid->eval.held, held, EPC100_BITMAP_BITS));
		for (int i = 0; i < EPC100_NUM_ZONES; i++)
			KUNIT_ASSERT_EQ(test, grid->report.zones >> i & 1,
					slowly_occupied(&grid->eval.zones[i], &grid->beams));
		zones_occupied += hweight16(grid->report.zones);
	}

	KUNIT_EXPECT_GT(test, zones_occupied, 100);
	KUNIT_EXPECT_LT(test, zones_occupied, 700);
}

/*
 * In a random history of one beam, a zone turns only when the beam has disagreed with it for the
 * delay, and then at once. Each blocked spell is one object, and no change goes unannounced.
 */
static void epc100_test_random_history(struct kunit *test)
{
	struct epc100_report *before = kunit_kzalloc(test, sizeof(*before), GFP_KERNEL);
	struct grid *grid = grid_new(test, 1);
	struct epc100_zone *zone = &grid->eval.zones[0];
	bool blocked = false, occupied = false;
	unsigned int spells = 0, turns = 0, sweeps = 1;
	struct rnd_state rnd;

	KUNIT_ASSERT_NOT_NULL(test, before);
	prandom_seed_state(&rnd, 20);
	zone->beams[0] = 0x02;
	zone->on_delay_us = 2500;
	zone->off_delay_us = 4000;
	grid->eval.weak_delay_ms = 2;
	grid_see(grid, ".");

	for (int round = 0; round < 400; round++, sweeps++) {
		u32 dice = prandom_u32_state(&rnd);

		*before = grid->report;
		if (dice % 5 == 0) {
			if (blocked)
				spells++;
			blocked = !blocked;
			sweeps = 0;
		}
		grid_see(grid, blocked ? "#" : dice & 0x300 ? "w" : ".");

		if (occupied != blocked && sweeps == (blocked ? 3 : 4)) {
			occupied = blocked;
			turns++;
		}
		KUNIT_ASSERT_EQ(test, grid->report.zones, occupied);
		KUNIT_ASSERT_EQ(test, grid->report.object_count, spells);
		KUNIT_ASSERT_EQ(test, !grid->changes,
				!memcmp(before, &grid->report, sizeof(*before)));
	}

	KUNIT_EXPECT_GT(test, turns, 10);
}

static struct kunit_case epc100_test_cases[] = {
	KUNIT_CASE_PARAM(epc100_test_frame, frame_cases_gen_params),
	KUNIT_CASE_PARAM(epc100_test_read_reply, read_cases_gen_params),
	KUNIT_CASE_PARAM(epc100_test_scan_reply, scan_cases_gen_params),
	KUNIT_CASE(epc100_test_harmless),
	KUNIT_CASE(epc100_test_timing),
	KUNIT_CASE_PARAM(epc100_test_param, param_cases_gen_params),
	KUNIT_CASE(epc100_test_defaults),
	KUNIT_CASE(epc100_test_words),
	KUNIT_CASE(epc100_test_writable),
	KUNIT_CASE(epc100_test_burnable),
	KUNIT_CASE_PARAM(epc100_test_pipe, pipe_cases_gen_params),
	KUNIT_CASE(epc100_test_pipe_noise),
	KUNIT_CASE(epc100_test_pipe_doubt),
	KUNIT_CASE(epc100_test_pipe_disown),
	KUNIT_CASE_PARAM(epc100_test_filter, filter_cases_gen_params),
	KUNIT_CASE(epc100_test_record),
	KUNIT_CASE_PARAM(epc100_test_zone, zone_cases_gen_params),
	KUNIT_CASE_PARAM(epc100_test_object, object_cases_gen_params),
	KUNIT_CASE(epc100_test_blanking),
	KUNIT_CASE(epc100_test_weak_alarm),
	KUNIT_CASE(epc100_test_deaf),
	KUNIT_CASE_PARAM(epc100_test_measure, measure_cases_gen_params),
	KUNIT_CASE(epc100_test_random_scenes),
	KUNIT_CASE(epc100_test_random_history),
	{ }
};

static struct kunit_suite epc100_test_suite = {
	.name = "epc100",
	.test_cases = epc100_test_cases,
};

kunit_test_suite(epc100_test_suite);

MODULE_DESCRIPTION("KUnit tests of the ESPROS epc100 codec");
MODULE_LICENSE("GPL");
