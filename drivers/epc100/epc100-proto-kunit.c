// SPDX-License-Identifier: GPL-2.0-only
/* KUnit tests of the epc100's frames and register fields */

#include <linux/module.h>

#include "epc100-kunit.h"
#include "epc100-proto.c"

#define DIRECT	EPC100_ADDRESS_INTERFACE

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

static struct kunit_case epc100_proto_cases[] = {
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
	{ }
};

static struct kunit_suite epc100_proto_suite = {
	.name = "epc100-proto",
	.test_cases = epc100_proto_cases,
};

kunit_test_suite(epc100_proto_suite);

MODULE_DESCRIPTION("KUnit tests of the ESPROS epc100 codec");
MODULE_LICENSE("GPL");
