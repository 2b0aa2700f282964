// SPDX-License-Identifier: GPL-2.0-only
/* KUnit tests of the epc100's scan pipeline */

#include <linux/prandom.h>

#include "epc100-kunit.h"
#include "epc100-pipe.c"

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

static struct kunit_case epc100_pipe_cases[] = {
	KUNIT_CASE_PARAM(epc100_test_pipe, pipe_cases_gen_params),
	KUNIT_CASE(epc100_test_pipe_noise),
	KUNIT_CASE(epc100_test_pipe_doubt),
	KUNIT_CASE(epc100_test_pipe_disown),
	{ }
};

static struct kunit_suite epc100_pipe_suite = {
	.name = "epc100-pipe",
	.test_cases = epc100_pipe_cases,
};

kunit_test_suite(epc100_pipe_suite);
