// SPDX-License-Identifier: GPL-2.0-only
/* KUnit tests for the helpers that the drivers share */

#include <kunit/test.h>
#include <linux/module.h>

#include "compat.h"
#include "sensor-health.h"
#include "sensor-input.h"
#include "sensor-scale.h"
#include "sensor-threshold.h"

#define UNTOUCHED 777

static const struct {
	struct sensor_ratio ratio;
	const char *text;
} ratio_cases[] = {
	{ { 0, 7, 5 }, "0" },
	{ { 10, 1, 0 }, "10" },
	{ { -27315, 1, 0 }, "-27315" },
	{ { 1, 1, -6 }, "0.000001" },
	{ { 1, 8, 0 }, "0.125" },
	{ { 1, 8, 2 }, "12.5" },
	{ { 1, 8, 5 }, "12500" },
	{ { -1, 3, 0 }, "-0.333333333333" },
	{ { 12345, 1, -2 }, "123.45" },
	{ { 12345, 1, -5 }, "0.12345" },
	{ { 25000, 2097152, 0 }, "0.011920928955" },
	/* 10 mTorr in kPa, over 2^21 */
	{ { 101325, 760ULL * 2097152, -5 }, "0.000000000635730592828" },
	{ { S64_MIN, 1, 24 }, "-9223372036854775808000000000000000000000000" },
	{ { -1, U64_MAX / 10, -24 }, "-0.000000000000000000000000000000000000000000542101086242" },
};

static void ratio_text(struct kunit *test)
{
	char text[SENSOR_RATIO_TEXT_SIZE];

	for (size_t i = 0; i < ARRAY_SIZE(ratio_cases); i++) {
		KUNIT_ASSERT_EQ(test, sensor_format_ratio(text, &ratio_cases[i].ratio), 0);
		KUNIT_EXPECT_STREQ(test, text, ratio_cases[i].text);
	}
}

static void ratio_limits(struct kunit *test)
{
	static const struct sensor_ratio bad[] = {
		{ 1, 0, 0 }, { 1, U64_MAX, 0 }, { 1, 1, 25 }, { 1, 1, -25 },
	};
	char text[SENSOR_RATIO_TEXT_SIZE];

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		KUNIT_EXPECT_EQ(test, sensor_format_ratio(text, &bad[i]), -ERANGE);
}

struct number_case {
	const char *text;
	int ret;
	int val;
};

static void whole_numbers(struct kunit *test)
{
	static const struct number_case cases[] = {
		{ "5", 0, 5 }, { " \t+5 \r\n", 0, 5 }, { "-100\n", 0, -100 }, { "010", 0, 10 },
		{ "100", 0, 100 }, { "101", -ERANGE }, { "-101", -ERANGE },
		{ "4294967301", -ERANGE }, { "18446744073709551621", -ERANGE },
		{ "", -EINVAL }, { "\n", -EINVAL }, { "-", -EINVAL }, { "1,5", -EINVAL },
		{ "1.000", -EINVAL }, { "1 5", -EINVAL }, { "0x10", -EINVAL }, { "5mm", -EINVAL },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const struct number_case *c = &cases[i];
		int val = UNTOUCHED;

		KUNIT_EXPECT_EQ_MSG(test, sensor_parse_int(c->text, -100, 100, &val), c->ret,
				    "%s", c->text);
		KUNIT_EXPECT_EQ_MSG(test, val, c->ret ? UNTOUCHED : c->val, "%s", c->text);
	}
}

static void decimals(struct kunit *test)
{
	static const struct number_case cases[] = {
		{ "1", 0, 100 }, { "1.5\r\n", 0, 150 }, { "-.05", 0, -5 }, { "2.", 0, 200 },
		{ "1.250000", 0, 125 }, { "1.251", -EINVAL }, { ".", -EINVAL },
		{ "1.2.3", -EINVAL }, { "1,5", -EINVAL }, { "1e1", -EINVAL },
		{ "10.01", -ERANGE }, { "184467440737095517", -ERANGE },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const struct number_case *c = &cases[i];
		s64 val = UNTOUCHED;

		KUNIT_EXPECT_EQ_MSG(test, sensor_parse_fixed(c->text, 2, -1000, 1000, &val),
				    c->ret, "%s", c->text);
		KUNIT_EXPECT_EQ_MSG(test, val, c->ret ? UNTOUCHED : c->val, "%s", c->text);
	}
}

static void words(struct kunit *test)
{
	static const char *const list[] = { "left", NULL, "left-edge" };
	bool val = false;

	KUNIT_EXPECT_EQ(test, sensor_parse_word("left", list, 3), 0);
	KUNIT_EXPECT_EQ(test, sensor_parse_word(" Left-EDGE\r\n", list, 3), 2);
	KUNIT_EXPECT_EQ(test, sensor_parse_word("lef", list, 3), -EINVAL);
	KUNIT_EXPECT_EQ(test, sensor_parse_word("\n", list, 3), -EINVAL);

	KUNIT_EXPECT_EQ(test, sensor_parse_bool("On\n", &val), 0);
	KUNIT_EXPECT_TRUE(test, val);
	KUNIT_EXPECT_EQ(test, sensor_parse_bool("nonsense", &val), -EINVAL);
	KUNIT_EXPECT_EQ(test, sensor_parse_bool("01", &val), -EINVAL);
	KUNIT_EXPECT_TRUE(test, val);
	KUNIT_EXPECT_EQ(test, sensor_parse_bool(" 0", &val), 0);
	KUNIT_EXPECT_FALSE(test, val);
}

static void printable(struct kunit *test)
{
	char text[] = "SN 1\n\033[2J\177\351~";

	sensor_make_printable(text);
	KUNIT_EXPECT_STREQ(test, text, "SN 1??[2J??~");
}

static void set_points(struct kunit *test)
{
	static const struct {
		struct sensor_set_point point;
		bool rising;
		int raw[8];
		const char *events;
	} cases[] = {
		/* The example of the kernel's sysfs-bus-iio, and its mirror image */
		{ { 1, 1200, 50 }, true, { 0, 1200, 1201, 1300, 1150, 1201, 1149, 1201 },
		  "..!....!" },
		{ { 1, 1200, 50 }, false, { 2000, 1200, 1199, 0, 1250, 1199, 1251, 0 },
		  "..!....!" },
		{ { 1, -5, 0 }, true, { 7, 7, -5, -4, -6, -5, -4, -4 }, "!.....!." },
		{ { 0, 0, 0 }, true, { -1, 1, -1, 1 }, "........" },
		{ { 1, -1, INT_MAX }, true, { INT_MAX, INT_MIN, INT_MAX }, "!......." },
		{ { 1, 1, 0 }, false, { INT_MIN, INT_MAX, INT_MIN }, "!.!....." },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct sensor_set_point point = cases[i].point;
		char events[] = "........";

		for (size_t n = 0; n < ARRAY_SIZE(cases[i].raw); n++) {
			if (sensor_set_point_trips(&point, cases[i].rising, cases[i].raw[n]))
				events[n] = '!';
		}
		KUNIT_EXPECT_STREQ_MSG(test, events, cases[i].events, "case %zu", i);
	}
}

struct gauge {
	int other;
	struct sensor_thresholds thresholds;
};

static struct attribute *distance_attrs[] = {
	SENSOR_THRESHOLD_ATTRS(0, in_distance, struct gauge, thresholds),
};

static void set_point_files(struct kunit *test)
{
	KUNIT_ASSERT_EQ(test, ARRAY_SIZE(distance_attrs), SENSOR_THRESHOLD_FILES);
	KUNIT_EXPECT_STREQ(test, distance_attrs[0]->name, "in_distance_thresh_rising_en");
	KUNIT_EXPECT_STREQ(test, distance_attrs[5]->name, "in_distance_thresh_falling_hysteresis");
}

static struct kunit_case common_cases[] = {
	KUNIT_CASE(ratio_text),
	KUNIT_CASE(ratio_limits),
	KUNIT_CASE(whole_numbers),
	KUNIT_CASE(decimals),
	KUNIT_CASE(words),
	KUNIT_CASE(printable),
	KUNIT_CASE(set_points),
	KUNIT_CASE(set_point_files),
	{ }
};

static struct kunit_suite common_suite = {
	.name = "sensor-common",
	.test_cases = common_cases,
};

kunit_test_suite(common_suite);

MODULE_DESCRIPTION("KUnit tests for the industrial sensor drivers' shared helpers");
MODULE_LICENSE("GPL");
