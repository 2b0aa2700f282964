// SPDX-License-Identifier: GPL-2.0-only
/* KUnit tests for the INFICON Spot codec. Expected values are the datasheet's. */

#include <kunit/test.h>
#include <linux/module.h>
#include <linux/prandom.h>

#include "spot-mean.h"
#include "spot-proto.c"

#define SPOT_TEST_ROUNDS	5000

static unsigned int seed = 1;
module_param(seed, uint, 0444);
MODULE_PARM_DESC(seed, "Seed of the random labels");

static void spot_test_commands(struct kunit *test)
{
	static const u32 results[SPOT_CHANNELS] = {
		[SPOT_COMBINED] = 0x41000000,
		[SPOT_SENSOR1] = 0x46000000,
		[SPOT_SENSOR2] = 0x47000000,
		[SPOT_TEMPERATURE] = 0x4d000000,
	};
	u8 tx[SPOT_RESULT_LEN];

	for (unsigned int i = 0; i < SPOT_CHANNELS; i++) {
		memset(tx, 0xa5, sizeof(tx));
		spot_encode_read(tx, i);
		KUNIT_EXPECT_EQ(test, get_unaligned_be32(tx), results[i]);
	}

	memset(tx, 0xa5, sizeof(tx));
	spot_encode_read(tx, SPOT_STATUS);
	KUNIT_EXPECT_EQ(test, get_unaligned_be32(tx), 0x48000000);

	KUNIT_EXPECT_EQ(test, spot_encode_reset(true), 0x88);
	KUNIT_EXPECT_EQ(test, spot_encode_reset(false), 0x8a);
}

static void spot_test_label_commands(struct kunit *test)
{
	static const struct {
		u32 first, last;
	} cases[SPOT_LABELS] = {
		[SPOT_LABEL_PRODUCT] = { 0x1ef002, 0x1f0f02 },
		[SPOT_LABEL_SERIAL] = { 0x1f1002, 0x1f2f02 },
		[SPOT_LABEL_FS1] = { 0x1f3002, 0x1f3f02 },
		[SPOT_LABEL_FS2] = { 0x1f4002, 0x1f4f02 },
		[SPOT_LABEL_TYPE] = { 0x1f5002, 0x1f5f02 },
		[SPOT_LABEL_SPEED] = { 0x1f6002, 0x1f6f02 },
	};
	static const u8 rx[] = { 'a', 'b', 'c' };
	u8 tx[SPOT_LABEL_READ_LEN] = { 0xa5, 0xa5, 0xa5 };

	for (unsigned int i = 0; i < SPOT_LABELS; i++) {
		unsigned int size = i <= SPOT_LABEL_SERIAL ? 32 : 16;

		KUNIT_EXPECT_TRUE(test, spot_encode_label_read(tx, i, 0));
		KUNIT_EXPECT_EQ(test, get_unaligned_be24(tx), cases[i].first);
		KUNIT_EXPECT_FALSE(test, spot_encode_label_read(tx, i, size));
		KUNIT_EXPECT_TRUE(test, spot_encode_label_read(tx, i, size - 1));
		KUNIT_EXPECT_EQ(test, get_unaligned_be24(tx), cases[i].last);
	}

	KUNIT_EXPECT_EQ(test, spot_decode_label_char(rx), 'c');
}

static void spot_test_results(struct kunit *test)
{
	static const struct {
		const char *name;
		u8 rx[SPOT_RESULT_LEN];
		s32 value;
	} cases[] = {
		{ "full scale, 25 C", { 0x00, 0x20, 0x00, 0x00 }, 2097152 },
		{ "half scale", { 0xff, 0x10, 0x00, 0x00 }, 1048576 },
		{ "smallest positive", { 0x80, 0x00, 0x00, 0x01 }, 1 },
		{ "zero", { 0xff, 0x00, 0x00, 0x00 }, 0 },
		{ "smallest negative", { 0x00, 0xff, 0xff, 0xff }, -1 },
		{ "negative half scale", { 0x00, 0xf0, 0x00, 0x00 }, -1048576 },
		{ "negative full scale, -25 C", { 0x5a, 0xe0, 0x00, 0x00 }, -2097152 },
		{ "50 C", { 0x00, 0x40, 0x00, 0x00 }, 4194304 },
		{ "100 C and above", { 0xff, 0x7f, 0xff, 0xff }, 8388607 },
		{ "lowest", { 0x00, 0x80, 0x00, 0x00 }, -8388608 },
		{ "byte order", { 0x00, 0x01, 0x02, 0x03 }, 66051 },
	};
	static const u8 status[] = { 0xff, 0x90, 0x20, 0x08 };

	for (unsigned int i = 0; i < ARRAY_SIZE(cases); i++)
		KUNIT_EXPECT_EQ_MSG(test, spot_decode_result(cases[i].rx), cases[i].value,
				    "%s", cases[i].name);

	KUNIT_EXPECT_EQ(test, spot_decode_status(status), 0x902008);
}

static void spot_test_blank_results(struct kunit *test)
{
	static const struct {
		s32 a, b;
		bool written;
	} cases[] = {
		{ 0, 1048576, true },
		{ -1, -2097152, true },
		{ 0, 211, true },
		{ -8388608, 0, true },
		{ -8388608, -8388608 },
		{ 8388607, 0x100000 },
		{ 0, 210 },
		{ -1, -211 },
		{ 0, -1 },
		{ 1, 1048576 },
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(cases); i++) {
		s32 a = cases[i].a, b = cases[i].b;

		KUNIT_EXPECT_EQ_MSG(test, spot_results_show_write(a, b), cases[i].written, "%u", i);
		KUNIT_EXPECT_EQ_MSG(test, spot_results_show_write(b, a), cases[i].written, "%u", i);
	}
}

static void spot_test_types(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, spot_parse_type("CDS500D"), 1);
	KUNIT_EXPECT_EQ(test, spot_parse_type("cds530d"), 2);
	KUNIT_EXPECT_EQ(test, spot_parse_type("CDS550D"), 0);
	KUNIT_EXPECT_EQ(test, spot_parse_type("CDS5"), 0);
	KUNIT_EXPECT_EQ(test, spot_parse_type(""), 0);
}

/* Each bit is flipped in a good status. Those not listed must be ignored. */
static void spot_test_status_bits(struct kunit *test)
{
	static const struct {
		enum spot_verdict verdict;
		const char *name;
	} bits[24] = {
		[23] = { SPOT_DISTURBED, "disturbed" },
		[22] = { SPOT_CRASHED, "controller_crash" },
		[20] = { SPOT_STOPPED, "running" },
		[16] = { SPOT_FAULTY, "any_error" },
		[13] = { SPOT_FAULTY, "short_circuit" },
		[10] = { SPOT_FAULTY, "port5_error" },
		[9] = { SPOT_FAULTY, "port4_error" },
		[8] = { SPOT_FAULTY, "port3_error" },
		[7] = { SPOT_FAULTY, "port2_error" },
		[6] = { SPOT_FAULTY, "port1_error" },
		[5] = { SPOT_FAULTY, "port0_error" },
		[4] = { SPOT_CRASHED, "mup_crash" },
		[3] = { SPOT_FAULTY, "temperature_error" },
	};

	for (unsigned int bit = 0; bit < ARRAY_SIZE(bits); bit++) {
		KUNIT_EXPECT_EQ_MSG(test, spot_judge(0x100000 ^ BIT(bit)), bits[bit].verdict,
				    "bit %u", bit);
		KUNIT_EXPECT_STREQ(test, spot_status_names[bit] ?: "none",
				   bits[bit].name ?: "none");
	}
}

static void spot_test_status_words(struct kunit *test)
{
	static const struct {
		u32 status;
		enum spot_verdict verdict;
		bool stuck;
	} cases[] = {
		{ 0x100000, SPOT_VALID },
		{ 0x3ed807, SPOT_VALID },
		{ 0x910000, SPOT_DOUBTFUL },
		{ 0x910020, SPOT_FAULTY },
		{ 0x900008, SPOT_FAULTY },
		{ 0x912010, SPOT_CRASHED },
		{ 0x400010, SPOT_STOPPED },
		{ 0x800000, SPOT_STOPPED },
		{ 0x9127e8, SPOT_FAULTY },
		{ 0x100010, SPOT_CRASHED },
		{ 0x500000, SPOT_CRASHED },
		{ 0x400000, SPOT_STOPPED },
		{ 0x000000, SPOT_STOPPED, true },
		{ 0xffffff, SPOT_STOPPED, true },
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(cases); i++) {
		u32 status = cases[i].status;

		KUNIT_EXPECT_EQ_MSG(test, spot_judge(status), cases[i].verdict, "%06x", status);
		KUNIT_EXPECT_EQ_MSG(test, spot_status_is_stuck(status), cases[i].stuck,
				    "%06x", status);
	}

	KUNIT_EXPECT_EQ(test, spot_status_merge(0x110020, 0x900000), 0x110020);
	KUNIT_EXPECT_EQ(test, spot_status_merge(0x100000, 0x900000), 0x900000);
	KUNIT_EXPECT_EQ(test, spot_status_merge(0x910000, 0x900000), 0x910000);
	KUNIT_EXPECT_EQ(test, spot_status_merge(0x000000, 0x100010), 0x000000);
	KUNIT_EXPECT_EQ(test, spot_status_merge(0x110020, 0x110040), 0x110040);
}

static void spot_test_labels(struct kunit *test)
{
	static const struct {
		enum spot_label label;
		char field[SPOT_LABEL_SIZE + 1];
		const char *text;
	} cases[] = {
		{ SPOT_LABEL_PRODUCT, "PN=1234567890123456789012345678",
		  "1234567890123456789012345678" },
		{ SPOT_LABEL_PRODUCT, "PN=12345678901234567890123456789", "" },
		{ SPOT_LABEL_SERIAL, "SN= 4711 \0junk", "4711" },
		{ SPOT_LABEL_SERIAL, "SN=a\nb\033[2J\x7f.\xe9", "a?b?[2J?.?" },
		{ SPOT_LABEL_SERIAL, "PN=4711", "" },
		{ SPOT_LABEL_SERIAL, "SN=  ", "" },
		{ SPOT_LABEL_FS1, "FS1=1000.0mTorr", "1000.0mTorr" },
		{ SPOT_LABEL_FS1, "FS1=1000.00mTorr", "" },
		{ SPOT_LABEL_FS1, "FS2=10Torr", "" },
		{ SPOT_LABEL_FS2, "fs2=10Torr", "10Torr" },
		{ SPOT_LABEL_TYPE, "Type=CDS530D", "CDS530D" },
		{ SPOT_LABEL_TYPE, "", "" },
		{ SPOT_LABEL_SPEED, "Speed=0005.00ms", "0005.00ms" },
	};
	char text[SPOT_LABEL_SIZE];

	for (unsigned int i = 0; i < ARRAY_SIZE(cases); i++) {
		const char *want = cases[i].text;
		int err = want[0] ? 0 : -ENODATA;

		KUNIT_EXPECT_EQ_MSG(test, spot_decode_label(cases[i].label, cases[i].field, text),
				    err, "case %u", i);
		KUNIT_EXPECT_STREQ(test, text, want);
	}
}

static void spot_test_ranges(struct kunit *test)
{
	static const struct {
		const char *text;
		u64 npa;
	} cases[] = {
		{ "10mTorr", 1333223684 },
		{ "0.01Torr", 1333223684 },
		{ ".1 TORR", 13332236842 },
		{ "760Torr", 101325000000000 },
		{ "2000.0Torr", 266644736842105 },
		{ "  010 torr \r\n", 1333223684211 },
		{ "1100mbar", 110000000000000 },
		{ "1100MBAR", 110000000000000 },
		{ "2.bar", 200000000000000 },
		{ "1.333Pa", 1333000000 },
		{ "13.3hPa", 1330000000000 },
		{ "266kPa", 266000000000000 },
		{ "15psi", 103421359397525 },
		{ "0.01Pa", 10000000 },
		{ "1000bar", 100000000000000000 },
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(cases); i++) {
		s64 want = cases[i].npa;
		u64 npa = 0;

		KUNIT_EXPECT_EQ_MSG(test, spot_parse_range(cases[i].text, &npa), 0,
				    "%s", cases[i].text);
		/* 0.01 ppm */
		KUNIT_EXPECT_LE_MSG(test, abs((s64)npa - want), div_s64(want, 100000000),
				    "%s", cases[i].text);
	}
}

static void spot_test_bad_ranges(struct kunit *test)
{
	static const struct {
		const char *text;
		int err;
	} cases[] = {
		{ "", -EINVAL },
		{ "10", -EINVAL },
		{ "Torr", -EINVAL },
		{ ".Torr", -EINVAL },
		{ "1,5Torr", -EINVAL },
		{ "1.0.0Torr", -EINVAL },
		{ "1 0Torr", -EINVAL },
		{ "-10Torr", -EINVAL },
		{ "1e3Torr", -EINVAL },
		{ "10Tor", -EINVAL },
		{ "10Torrs", -EINVAL },
		{ "10m Torr", -EINVAL },
		{ "1MPa", -EINVAL },
		{ "0.0000001bar", -EINVAL },
		{ "0000000000000000000000000000000010Torr", -EINVAL },
		{ "0Torr", -ERANGE },
		{ "0.009Pa", -ERANGE },
		{ "1001bar", -ERANGE },
		{ "18446744073709551617Pa", -ERANGE },
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(cases); i++) {
		u64 npa = 42;

		KUNIT_EXPECT_EQ_MSG(test, spot_parse_range(cases[i].text, &npa), cases[i].err,
				    "%s", cases[i].text);
		KUNIT_EXPECT_EQ(test, npa, 42);
	}
}

static void spot_test_speeds(struct kunit *test)
{
	static const struct {
		const char *text;
		int err;
		u32 us;
	} cases[] = {
		{ "1ms", 0, 1000 },
		{ "0005.00ms", 0, 5000 },
		{ "1.25 MS", 0, 1250 },
		{ "200.00ms", 0, 200000 },
		{ "9999.99ms", 0, 9999990 },
		{ "5", -EINVAL },
		{ "5s", -EINVAL },
		{ "ms", -EINVAL },
		{ "0ms", -ERANGE },
		{ "10000ms", -ERANGE },
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(cases); i++) {
		u32 us = 0;

		KUNIT_EXPECT_EQ_MSG(test, spot_parse_speed(cases[i].text, &us), cases[i].err,
				    "%s", cases[i].text);
		KUNIT_EXPECT_EQ_MSG(test, us, cases[i].us, "%s", cases[i].text);
	}
}

/* Well-formed labels, in any letter case, give their range to 0.01 ppm. */
static void spot_test_random_ranges(struct kunit *test)
{
	static const struct {
		const char *name;
		u64 pa_num, pa_den;
	} units[] = {
		{ "torr", 101325, 760 }, { "mtorr", 101325, 760000 }, { "mbar", 100, 1 },
		{ "bar", 100000, 1 }, { "pa", 1, 1 }, { "hpa", 100, 1 }, { "kpa", 1000, 1 },
		{ "psi", 44482216152605, 6451600000 },
	};
	struct rnd_state rnd;

	prandom_seed_state(&rnd, seed);

	for (unsigned int round = 0; round < SPOT_TEST_ROUNDS; round++) {
		unsigned int unit = prandom_u32_state(&rnd) % ARRAY_SIZE(units);
		unsigned int cents = 100 + prandom_u32_state(&rnd) % 99900;
		u32 capitals = prandom_u32_state(&rnd);
		char field[16], text[SPOT_LABEL_SIZE];
		u64 npa = 0;
		s64 want;

		scnprintf(field, sizeof(field), "fs1=%u.%02u%s", cents / 100, cents % 100,
			  units[unit].name);
		for (unsigned int i = 0; field[i]; i++)
			field[i] = capitals & BIT(i) ? toupper(field[i]) : field[i];
		want = mul_u64_u64_div_u64(cents * 10000000ULL, units[unit].pa_num,
					   units[unit].pa_den);

		KUNIT_ASSERT_EQ_MSG(test, spot_decode_label(SPOT_LABEL_FS1, field, text), 0,
				    "%s", field);
		KUNIT_ASSERT_EQ_MSG(test, spot_parse_range(text, &npa), 0, "%s", field);
		KUNIT_ASSERT_LE_MSG(test, abs((s64)npa - want), div_s64(want, 100000000) + 1,
				    "%s", field);
	}
}

/* Any bytes give printable text or an error, and nothing beyond the field is read. */
static void spot_test_random_fields(struct kunit *test)
{
	static const char likely_bytes[] = "0123456789. Pa";
	char *field = kunit_kmalloc(test, 16, GFP_KERNEL);
	unsigned int decoded = 0;
	struct rnd_state rnd;

	KUNIT_ASSERT_NOT_NULL(test, field);
	prandom_seed_state(&rnd, seed);

	for (unsigned int round = 0; round < SPOT_TEST_ROUNDS; round++) {
		char text[SPOT_LABEL_SIZE];
		u64 npa;

		for (unsigned int i = 0; i < 16; i++) {
			u32 r = prandom_u32_state(&rnd);

			field[i] = r & 7 ? likely_bytes[(r >> 8) % sizeof(likely_bytes)] : r >> 8;
		}
		memcpy(field, "FS1=", 4);

		if (spot_decode_label(SPOT_LABEL_FS1, field, text)) {
			KUNIT_ASSERT_STREQ(test, text, "");
			continue;
		}

		decoded++;
		KUNIT_ASSERT_LE(test, strlen(text), 11);
		for (const char *c = text; *c; c++)
			KUNIT_ASSERT_TRUE(test, *c >= 0x20 && *c <= 0x7e);
		if (!spot_parse_range(text, &npa))
			KUNIT_ASSERT_STREQ(test, text + strspn(text, "0123456789. "), "Pa");
	}

	KUNIT_EXPECT_GT(test, decoded, SPOT_TEST_ROUNDS / 4);
}

static void spot_test_cadence(struct kunit *test)
{
	u64 period_ns = 0;

	/* 15 % slower than its label */
	for (unsigned int i = 0; i < 100; i++)
		KUNIT_ASSERT_EQ(test, spot_count_missed(&period_ns, 1000, 1150000), 0);
	KUNIT_EXPECT_EQ(test, spot_count_missed(&period_ns, 1000, 2300000), 1);
	KUNIT_EXPECT_EQ(test, spot_count_missed(&period_ns, 1000, 1150000000), 999);

	/* Noise on the line doesn't make later cycles look like losses. */
	for (unsigned int i = 0; i < 100; i++)
		KUNIT_ASSERT_EQ(test, spot_count_missed(&period_ns, 1000, 1000), 0);
	KUNIT_EXPECT_EQ(test, spot_count_missed(&period_ns, 1000, 1150000), 0);

	/* No label */
	period_ns = 0;
	for (unsigned int i = 0; i < 100; i++)
		KUNIT_ASSERT_EQ(test, spot_count_missed(&period_ns, 0, 5000000), 0);
	KUNIT_EXPECT_EQ(test, spot_count_missed(&period_ns, 0, 20000000), 3);
}

#define INVALID	S32_MIN

static void spot_test_means(struct kunit *test)
{
	static const struct {
		const char *name;
		unsigned int length;
		/* Up to the one that completes the mean */
		struct { s32 value; u64 cycles; } steps[5];
		s32 mean;
	} cases[] = {
		{ "one", 1, { { -7, 1 } }, -7 },
		{ "four", 4, { { 10, 1 }, { 20, 1 }, { 30, 1 }, { 41, 1 } }, 25 },
		{ "rounded up", 2, { { 1, 1 }, { 2, 1 } }, 2 },
		{ "rounded down", 2, { { -1, 1 }, { -2, 1 } }, -2 },
		{ "invalid left out", 3, { { 10, 1 }, { INVALID, 1 }, { 30, 1 } }, 20 },
		{ "invalid last", 2, { { 10, 1 }, { INVALID, 1 } }, 10 },
		{ "none valid", 2, { { INVALID, 1 }, { INVALID, 1 } }, INVALID },
		{ "two missed", 4, { { 10, 1 }, { 30, 3 } }, 20 },
		{ "a long gap", 2, { { 900, 1 }, { 10, 3 }, { 20, 1 } }, 15 },
		{ "one after a gap", 1, { { 5, 1ULL << 32 } }, 5 },
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(cases); i++) {
		struct spot_mean mean = { .length = cases[i].length };
		s32 result = INVALID;

		for (unsigned int n = 0; cases[i].steps[n].cycles; n++) {
			struct spot_sample sample = { };
			bool done;

			sample.value[SPOT_SENSOR2] = cases[i].steps[n].value;
			if (sample.value[SPOT_SENSOR2] != INVALID)
				sample.channels = BIT(SPOT_SENSOR2);
			done = spot_mean_add(&mean, &sample, cases[i].steps[n].cycles);
			KUNIT_EXPECT_EQ_MSG(test, done, !cases[i].steps[n + 1].cycles, "%s",
					    cases[i].name);
		}
		if (mean.valid)
			result = spot_mean_of(&mean, SPOT_SENSOR2);
		KUNIT_EXPECT_EQ_MSG(test, result, cases[i].mean, "%s", cases[i].name);
	}
}

static void spot_test_longest_mean(struct kunit *test)
{
	const struct spot_sample sample = { .channels = 3, .value = { 8388607, -8388608 } };
	struct spot_mean mean = { .length = SPOT_MEAN_MAX_CYCLES };

	while (!spot_mean_add(&mean, &sample, 1))
		;
	KUNIT_EXPECT_EQ(test, mean.valid, 1024);
	KUNIT_EXPECT_EQ(test, spot_mean_of(&mean, SPOT_COMBINED), 8388607);
	KUNIT_EXPECT_EQ(test, spot_mean_of(&mean, SPOT_SENSOR1), -8388608);
}

static void spot_test_zero(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, spot_add_bias(1000, -1200), -200);
	KUNIT_EXPECT_EQ(test, spot_add_bias(8388600, 100), 8388607);
	KUNIT_EXPECT_EQ(test, spot_add_bias(-8388600, -100), -8388608);

	KUNIT_EXPECT_TRUE(test, spot_may_be_zero(104857));
	KUNIT_EXPECT_TRUE(test, spot_may_be_zero(-104857));
	KUNIT_EXPECT_FALSE(test, spot_may_be_zero(104858));
	KUNIT_EXPECT_FALSE(test, spot_may_be_zero(-104858));
}

static struct kunit_case spot_test_cases[] = {
	KUNIT_CASE(spot_test_commands),
	KUNIT_CASE(spot_test_label_commands),
	KUNIT_CASE(spot_test_results),
	KUNIT_CASE(spot_test_blank_results),
	KUNIT_CASE(spot_test_types),
	KUNIT_CASE(spot_test_status_bits),
	KUNIT_CASE(spot_test_status_words),
	KUNIT_CASE(spot_test_labels),
	KUNIT_CASE(spot_test_ranges),
	KUNIT_CASE(spot_test_bad_ranges),
	KUNIT_CASE(spot_test_speeds),
	KUNIT_CASE(spot_test_random_ranges),
	KUNIT_CASE(spot_test_random_fields),
	KUNIT_CASE(spot_test_cadence),
	KUNIT_CASE(spot_test_means),
	KUNIT_CASE(spot_test_longest_mean),
	KUNIT_CASE(spot_test_zero),
	{ }
};

static struct kunit_suite spot_test_suite = {
	.name = "spot",
	.test_cases = spot_test_cases,
};

kunit_test_suite(spot_test_suite);

MODULE_AUTHOR("industrial-sensors");
MODULE_DESCRIPTION("KUnit tests for the INFICON Spot codec");
MODULE_LICENSE("GPL");
