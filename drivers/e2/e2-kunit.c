// SPDX-License-Identifier: GPL-2.0-only
/* KUnit tests for the E+E E2 codec */

#include <kunit/test.h>
#include <linux/module.h>
#include <linux/prandom.h>

#include "e2-proto.c"

#define RH	BIT(E2_HUMIDITY)
#define T	BIT(E2_TEMPERATURE)
#define P	BIT(E2_PRESSURE)
#define CO2	BIT(E2_CO2)
#define LATEST	BIT(E2_CO2_LATEST)

/* Compare what the master sends: frames in hex, with a blank between them. */
static void expect_sent(struct kunit *test, const struct e2_plan *plan, const char *want)
{
	char text[E2_PLAN_MAX * 9 + 1];
	int len = 0;

	for (unsigned int i = 0; i < plan->count; i++) {
		const struct e2_frame *frame = &plan->frame[i];

		len += scnprintf(text + len, sizeof(text) - len, "%s%*phN", i ? " " : "",
				 frame->tx_len, frame->bytes);
		KUNIT_EXPECT_EQ(test, frame->len, frame->tx_len == 1 ? 3 : 4);
	}
	KUNIT_EXPECT_STREQ(test, text, want);
}

/* Give the plan's reads their data. */
static void answer(struct e2_plan *plan, const char *data)
{
	for (unsigned int i = 0; i < plan->count; i++) {
		if (plan->frame[i].tx_len == 1)
			plan->frame[i].bytes[1] = *data++;
	}
}

static void control_bytes(struct kunit *test)
{
	struct e2_plan plan;

	e2_plan_identity(&plan, 0);
	expect_sent(test, &plan, "11 41 21 31");
	e2_plan_identity(&plan, 7);
	expect_sent(test, &plan, "1f 4f 2f 3f");
	e2_plan_ping(&plan, 4);
	expect_sent(test, &plan, "19");
	e2_plan_measure(&plan, 1);
	expect_sent(test, &plan, "73");

	e2_plan_sample(&plan, 0, T);
	expect_sent(test, &plan, "11 31 a1 b1 71");
	e2_plan_sample(&plan, 0, CO2 | LATEST);
	expect_sent(test, &plan, "11 31 e1 f1 c1 d1 71");
	e2_plan_sample(&plan, 2, RH | T | P | CO2);
	expect_sent(test, &plan, "15 35 85 95 a5 b5 c5 d5 e5 f5 75");

	e2_plan_read(&plan, 0, 0xb0, 4);
	expect_sent(test, &plan, "5000b000 5000b000 51 51 51 51 5000b000 5000b000 51 51 51 51");
}

static void writes(struct kunit *test)
{
	struct e2_plan plan;

	e2_plan_write(&plan, 3, &e2_fields[E2_TEMPERATURE_OFFSET], 1, 0xff);
	expect_sent(test, &plan, "1649ff5e");
	KUNIT_EXPECT_EQ(test, plan.frame[0].quiet_ms, 150);

	e2_plan_write(&plan, 0, &e2_fields[E2_INTERVAL], 0, 0x96);
	expect_sent(test, &plan, "10c6966c");
	e2_plan_write(&plan, 0, &e2_fields[E2_INTERVAL], 1, 0x00);
	expect_sent(test, &plan, "10c700d7");
	KUNIT_EXPECT_EQ(test, plan.frame[0].quiet_ms, 300);

	e2_plan_adjust(&plan, 1);
	expect_sent(test, &plan, "12d901ec 13");
	KUNIT_EXPECT_EQ(test, plan.frame[0].quiet_ms, 0);
}

static void retries_go_back_far_enough(struct kunit *test)
{
	static const u8 resume[] = { 0, 1, 2, 2, 4, 4, 0 };
	struct e2_plan plan;

	e2_plan_sample(&plan, 0, RH | T);
	for (size_t i = 0; i < ARRAY_SIZE(resume); i++)
		KUNIT_EXPECT_EQ_MSG(test, plan.frame[i].resume, resume[i], "frame %zu", i);

	e2_plan_read(&plan, 0, 0xa0, 4);
	for (size_t i = 0; i < plan.count; i++)
		KUNIT_EXPECT_EQ_MSG(test, plan.frame[i].resume, 0, "frame %zu", i);
}

/* 0xa1 + 0x5e and 0xb1 + 0x4e are 0xff. */
static void silence_is_no_checksum(struct kunit *test)
{
	static const u8 order[] = { 0, 1, 2, 2, 3, 2, 3, 4 };
	struct e2_plan plan;

	e2_plan_sample(&plan, 0, T);
	answer(&plan, "\x07\x02\x5e\x4e\x00");
	for (size_t i = 0; i < ARRAY_SIZE(order); i++) {
		KUNIT_ASSERT_EQ_MSG(test, plan.next, order[i], "step %zu", i);
		KUNIT_ASSERT_EQ(test, e2_plan_advance(&plan), i < ARRAY_SIZE(order) - 1);
	}
}

static void checksums(struct kunit *test)
{
	static const struct {
		u8 bytes[3];
		bool intact;
	} cases[] = {
		{ { 0x81, 0x4b, 0xcc }, true },
		{ { 0xa1, 0xc1, 0x62 }, true },
		{ { 0x41, 0x55, 0x96 }, true },
		{ { 0x83, 0x4b, 0xcc }, false },	/* from another address */
		{ { 0x81, 0xff, 0xff }, false },	/* the sensor has gone */
		{ { 0x81, 0x00, 0x00 }, false },	/* the data line is shorted */
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct e2_frame frame = { .len = 3 };

		memcpy(frame.bytes, cases[i].bytes, 3);
		KUNIT_EXPECT_EQ_MSG(test, e2_frame_is_intact(&frame), cases[i].intact, "%zu", i);
	}
}

static void any_flipped_bit_is_seen(struct kunit *test)
{
	struct rnd_state rnd;

	prandom_seed_state(&rnd, 2);
	for (int round = 0; round < 1000; round++) {
		u32 random = prandom_u32_state(&rnd);
		struct e2_plan plan;
		struct e2_frame *frame = plan.frame;

		e2_plan_write(&plan, random & 7, &e2_fields[E2_CO2_GAIN], 0, random >> 8);
		KUNIT_ASSERT_TRUE(test, e2_frame_is_intact(frame));
		frame->bytes[(random >> 16) & 3] ^= BIT((random >> 24) & 7);
		KUNIT_ASSERT_FALSE(test, e2_frame_is_intact(frame));
	}
}

static void identities(struct kunit *test)
{
	static const struct {
		const char *bytes;
		const char *found;
		unsigned long quantities;
	} cases[] = {
		{ "\x03\x00\x09\x03", "ee03", RH | T },
		{ "\x07\x55\x09\x03", "ee07", RH | T },
		{ "\x07\x55\x29\x03", "ee07", RH | T },
		{ "\x07\x55\x29\x02", "ee07", T },
		{ "\x08\x55\x07\x03", "ee08", RH | T },
		{ "\x08\x55\x00\x21", "ee08", RH | T },
		{ "\x08\xff\x07\x21", "ee08", RH | T },
		{ "\x67\x03\x09\x08", "ee871", CO2 | LATEST },
		{ "\x7c\x03\x09\x08", "ee892", CO2 | LATEST },
		{ "\x7d\x03\x09\x08", "ee893", CO2 | LATEST },
		{ "\x7e\x03\x09\x0f", "ee894", RH | T | P | CO2 },
		{ "\x03\x00\x09\x02", "ee03", T },
		{ "\x08\x55\x09\x03", "ee08", RH | T },
		{ "\x67\x03\x19\x08", "ee871", CO2 | LATEST },
		{ "\x7e\x03\x09\x08", "ee894", CO2 },
		{ "\x67\x03\x09\x03", "ee871", 0 },
		{ "\x67\x55\x09\x08", "none", 0 },
		{ "\x08\x03\x07\x03", "none", 0 },
		{ "\xff\xff\xff\xff", "none", 0 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		unsigned long quantities = cases[i].quantities;
		const struct e2_part *found;
		struct e2_identity id;
		struct e2_plan plan;

		e2_plan_identity(&plan, 0);
		answer(&plan, cases[i].bytes);
		e2_decode_data(&plan, &id);
		found = e2_find_part(&id);
		KUNIT_EXPECT_STREQ(test, found ? found->name : "none", cases[i].found);

		for (const struct e2_part *part = e2_parts; part < e2_parts + E2_PARTS; part++)
			KUNIT_EXPECT_EQ_MSG(test, e2_match_identity(part, &id),
					    part == found ? quantities : 0,
					    "%4ph as %s", &id, part->name);
	}
}

static void samples(struct kunit *test)
{
	static const struct {
		const char *name;
		unsigned long quantities;
		const char *bytes;
		unsigned long valid;
		/* In billionths of IIO's units */
		s64 nano[E2_QUANTITIES];
	} cases[] = {
		{ "real EE03", RH | T, "\x03\x03\x4b\x0e\xc1\x74\x00", RH | T,
		  { 36590000000000, 25740000000000 } },
		{ "real EE894", RH | T | P | CO2, "\x7e\x0f\xd0\x11\x0b\x75\x82\x26\xce\x02\x00",
		  RH | T | P | CO2, { 45600000000000, 26480000000000, 98580000000, 71800000 } },
		{ "80 C", T, "\x07\x02\xf3\x89\x01", T, { 0, 80000000000000 } },
		{ "-40 C", T, "\x07\x02\x13\x5b\x00", T, { 0, -40000000000000 } },
		{ "50000 and 32768 ppm", CO2 | LATEST, "\x67\x08\x50\xc3\x00\x80\x07",
		  CO2 | LATEST, { 0, 0, 0, 5000000000, 3276800000 } },
		{ "bad CO2", CO2 | LATEST, "\x67\x08\x50\xc3\x00\x80\x08", 0 },
		{ "bad humidity and pressure", RH | T | P | CO2,
		  "\x7e\x0f\xd0\x11\x0b\x75\x82\x26\xce\x02\x05", T | CO2,
		  { 0, 26480000000000, 0, 71800000 } },
		{ "all ones", RH | T | P | CO2, "\x7e\x0f\xff\xff\xff\xff\xff\xff\xff\xff\x00", 0 },
		{ "all zeros", RH | T | P | CO2, "\x7e\x0f\0\0\0\0\0\0\0\0\0", 0 },
		{ "0 % and 0 ppm", RH | T | P | CO2, "\x7e\x0f\0\0\x0b\x75\x82\x26\0\0\0",
		  RH | T | P, { 0, 26480000000000, 98580000000 } },
		{ "bad temperature", RH | T, "\x03\x03\x4b\x0e\xc1\x74\x02", RH,
		  { 36590000000000 } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct e2_identity id = {
			.type_low = cases[i].bytes[0], .available = cases[i].bytes[1],
		};
		struct e2_sample sample;
		struct e2_plan plan;
		unsigned int q;

		e2_plan_sample(&plan, 0, cases[i].quantities);
		answer(&plan, cases[i].bytes);
		KUNIT_ASSERT_TRUE(test, e2_plan_is_consistent(&plan));
		KUNIT_ASSERT_TRUE(test, e2_decode_sample(&plan, &id, cases[i].quantities, &sample));
		KUNIT_EXPECT_EQ_MSG(test, sample.valid, cases[i].valid, "%s", cases[i].name);

		for_each_set_bit(q, &cases[i].valid, E2_QUANTITIES) {
			const struct e2_quantity_info *info = &e2_quantities[q];
			s64 nano = 1000LL * (sample.value[q] + info->offset) * info->scale_micro;

			KUNIT_EXPECT_EQ_MSG(test, nano, cases[i].nano[q], "%s", cases[i].name);
		}
	}
}

static void swapped_probe(struct kunit *test)
{
	static const struct e2_identity ee07 = { 0x07, 0x55, 0x09, 0x03 };
	struct e2_sample sample;
	struct e2_plan plan;

	e2_plan_sample(&plan, 0, RH | T);
	answer(&plan, "\x03\x03\x4b\x0e\xc1\x74\x00");
	KUNIT_EXPECT_FALSE(test, e2_decode_sample(&plan, &ee07, RH | T, &sample));
	answer(&plan, "\x07\x02\x55\x55\xc1\x74\x00");
	KUNIT_EXPECT_FALSE(test, e2_decode_sample(&plan, &ee07, RH | T, &sample));
}

static void both_passes_must_agree(struct kunit *test)
{
	struct e2_plan plan;
	char cells[4] = "";

	e2_plan_read(&plan, 0, 0xa0, 3);
	answer(&plan, "abcabd");
	KUNIT_EXPECT_FALSE(test, e2_plan_is_consistent(&plan));
	answer(&plan, "xbcabc");
	KUNIT_EXPECT_FALSE(test, e2_plan_is_consistent(&plan));
	answer(&plan, "abcabc");
	KUNIT_EXPECT_TRUE(test, e2_plan_is_consistent(&plan));
	e2_decode_data(&plan, cells);
	KUNIT_EXPECT_STREQ(test, cells, "abc");
}

static void memory_map(struct kunit *test)
{
	/* Cells 0x03 to 0x09 of real sensors */
	static const u8 ee08[] = { 0x03, 0x03, 0x01, 0x00, 0x01, 0x00, 0x00 };
	static const u8 ee894[] = { 0x0f, 0x0f, 0x01, 0x0f, 0x17, 0x00, 0x00 };
	static const struct {
		enum e2_field_id id;
		u8 cell;
		bool on_ee08, on_ee894;
	} cases[] = {
		{ E2_HUMIDITY_OFFSET, 0x40, true, true },
		{ E2_HUMIDITY_GAIN, 0x42, true, true },
		{ E2_TEMPERATURE_OFFSET, 0x48, true, true },
		{ E2_TEMPERATURE_GAIN, 0x4a, true, true },
		{ E2_CO2_OFFSET, 0x58, false, true },
		{ E2_CO2_GAIN, 0x5a, false, true },
		{ E2_SERIAL, 0xa0, true, true },
		{ E2_PART_NAME, 0xb0, false, true },
		{ E2_BUS_ADDRESS, 0xc0, false, true },
		{ E2_ERROR_CODE, 0xc1, false, false },
		{ E2_INTERVAL, 0xc6, false, true },
		{ E2_AUTO_ADJUST, 0xd9, false, false },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const struct e2_field *field = &e2_fields[cases[i].id];
		unsigned int at = field->support_cell - 0x03;

		KUNIT_EXPECT_EQ(test, field->cell, cases[i].cell);
		KUNIT_EXPECT_EQ_MSG(test, e2_is_supported(field, ee08[at]), cases[i].on_ee08,
				    "%s", field->name);
		KUNIT_EXPECT_EQ_MSG(test, e2_is_supported(field, ee894[at]), cases[i].on_ee894,
				    "%s", field->name);
		KUNIT_EXPECT_FALSE(test, e2_is_supported(field, 0x55));
		KUNIT_EXPECT_FALSE(test, e2_is_supported(field, 0xff));
	}
}

static void numbers(struct kunit *test)
{
	static const struct {
		enum e2_field_id id;
		int val;
		u8 cells[2];
		bool valid;
	} cases[] = {
		{ E2_CO2_OFFSET, -1, { 0xff, 0xff }, true },
		{ E2_CO2_OFFSET, -32768, { 0x00, 0x80 }, true },
		{ E2_CO2_OFFSET, 32767, { 0xff, 0x7f }, true },
		{ E2_CO2_GAIN, 32768, { 0x00, 0x80 }, true },
		{ E2_CO2_GAIN, 65535, { 0xff, 0xff }, true },
		{ E2_CO2_GAIN, 0, { 0x00, 0x00 }, false },
		{ E2_INTERVAL, 149, { 0x95, 0x00 }, false },
		{ E2_INTERVAL, 150, { 0x96, 0x00 }, true },
		{ E2_INTERVAL, 36000, { 0xa0, 0x8c }, true },
		{ E2_INTERVAL, 36001, { 0xa1, 0x8c }, false },
		{ E2_BUS_ADDRESS, 7, { 0x07, 0xee }, true },
		{ E2_BUS_ADDRESS, 8, { 0x08, 0xee }, false },
		{ E2_ERROR_CODE, 202, { 0xca, 0xee }, true },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const struct e2_field *field = &e2_fields[cases[i].id];
		bool valid = cases[i].valid;
		u8 cells[2] = { 0xee, 0xee };
		int number = cases[i].val;
		int val = 777, ret;

		ret = e2_encode_number(field, number, cells);
		KUNIT_EXPECT_EQ_MSG(test, ret, valid ? 0 : -ERANGE, "%zu", i);
		ret = e2_decode_number(field, cases[i].cells, &val);
		KUNIT_EXPECT_EQ_MSG(test, ret, valid ? 0 : -ENODATA, "%zu", i);
		KUNIT_EXPECT_EQ(test, val, valid ? number : 777);
		if (valid)
			KUNIT_EXPECT_EQ_MSG(test, memcmp(cells, cases[i].cells, 2), 0, "%zu", i);
	}
}

static void gains_and_intervals(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, e2_gain_from_decimal(1000000000000000000), 32768);
	KUNIT_EXPECT_EQ(test, e2_gain_from_decimal(1020000000000000000), 33423);
	KUNIT_EXPECT_EQ(test, e2_gain_from_decimal(980000000000000000), 32113);
	KUNIT_EXPECT_EQ(test, e2_gain_from_decimal(S64_MAX), 302231);

	KUNIT_EXPECT_EQ(test, e2_interval_from_frequency(66667000000000000), 150);
	KUNIT_EXPECT_EQ(test, e2_interval_from_frequency(277777777777000), 36000);
	KUNIT_EXPECT_EQ(test, e2_interval_from_frequency(S64_MAX), 1);
	KUNIT_EXPECT_EQ(test, e2_interval_from_frequency(1), INT_MAX);
	KUNIT_EXPECT_EQ(test, e2_interval_from_frequency(0), INT_MAX);
}

static void paces(struct kunit *test)
{
	static const u8 hour[] = { 0xa0, 0x8c }, erased[] = { 0xff, 0xff };

	KUNIT_EXPECT_EQ(test, e2_pace_ms(&e2_parts[E2_EE894], hour), 3600000);
	KUNIT_EXPECT_EQ(test, e2_pace_ms(&e2_parts[E2_EE871], erased), 15000);
	KUNIT_EXPECT_EQ(test, e2_pace_ms(&e2_parts[E2_EE871], NULL), 15000);
	KUNIT_EXPECT_EQ(test, e2_pace_ms(&e2_parts[E2_EE03], NULL), 800);
}

static void firmware_and_text(struct kunit *test)
{
	static const struct {
		enum e2_field_id id;
		const char *cells;
		const char *text;
	} cases[] = {
		{ E2_FIRMWARE, "\x01\x33", "1.51" },
		{ E2_FIRMWARE, "\x01\x05", "1.05" },
		{ E2_FIRMWARE, "\x55\x55", NULL },
		{ E2_FIRMWARE, "\0\0", NULL },
		{ E2_SERIAL, "0123456789ABCDEFG", "0123456789ABCDEF" },
		{ E2_SERIAL, "0123456789ABCD\377\377", "0123456789ABCD" },
		{ E2_PART_NAME, "EE894\0\377\377\377\377\377\377\377\377\377\377", "EE894" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		char text[E2_TEXT_CELLS + 1];
		int ret = e2_decode_text(&e2_fields[cases[i].id], (const u8 *)cases[i].cells, text);

		if (cases[i].text) {
			KUNIT_EXPECT_EQ_MSG(test, ret, 0, "%zu", i);
			KUNIT_EXPECT_STREQ(test, text, cases[i].text);
		} else {
			KUNIT_EXPECT_EQ_MSG(test, ret, -EOPNOTSUPP, "%zu", i);
		}
	}
}

static struct kunit_case e2_cases[] = {
	KUNIT_CASE(control_bytes),
	KUNIT_CASE(writes),
	KUNIT_CASE(retries_go_back_far_enough),
	KUNIT_CASE(silence_is_no_checksum),
	KUNIT_CASE(checksums),
	KUNIT_CASE(any_flipped_bit_is_seen),
	KUNIT_CASE(identities),
	KUNIT_CASE(samples),
	KUNIT_CASE(swapped_probe),
	KUNIT_CASE(both_passes_must_agree),
	KUNIT_CASE(memory_map),
	KUNIT_CASE(numbers),
	KUNIT_CASE(gains_and_intervals),
	KUNIT_CASE(paces),
	KUNIT_CASE(firmware_and_text),
	{ }
};

static struct kunit_suite e2_suite = {
	.name = "epluse-e2",
	.test_cases = e2_cases,
};

kunit_test_suite(e2_suite);

MODULE_DESCRIPTION("KUnit tests for the E+E E2 codec");
MODULE_LICENSE("GPL");
