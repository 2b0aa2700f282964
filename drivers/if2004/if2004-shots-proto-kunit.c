// SPDX-License-Identifier: GPL-2.0-only
/* KUnit tests for finding the shots of several sensors on an IF2004/USB */

#include <kunit/test.h>
#include <linux/prandom.h>
#include <linux/slab.h>

#include "../common/compat.h"
#include "if2004-beats-proto.c"
#include "if2004-pauses-proto.c"
#include "if2004-shots-proto.c"

#define PERIOD_US	1000
#define FINE_PERIOD	256000000

/**
 * struct bench - two sensors, A and B
 * @shots: under test
 * @batch: the transfer that is being filled
 * @counters: the blocks have one after the distance
 * @text: the scans
 * @len: its length
 * @scans: how many there were, by alignment
 * @wrong: those with two different values, likewise
 * @most: the most blocks that were left waiting
 * @last_ns: the time of the last
 * @backwards: one was not later than the one before
 */
struct bench {
	struct if2004_shots shots;
	struct if2004_batch batch;
	bool counters;
	char text[128];
	size_t len;
	unsigned int scans[3];
	unsigned int wrong[3];
	unsigned int most;
	u64 last_ns;
	bool backwards;
};

static int bench_init(struct kunit *test)
{
	struct bench *bench = kvzalloc_obj(*bench, GFP_KERNEL);

	test->priv = bench;
	return bench ? 0 : -ENOMEM;
}

static void bench_exit(struct kunit *test)
{
	kvfree(test->priv);
}

static struct bench *start(struct kunit *test, bool paced, bool counters, u32 b_min_us, u32 max_us)
{
	static const struct if2004_model model = { .format = IF2004_18_BITS };
	struct if2004_layout layout = { &model, 1 };
	struct bench *bench = test->priv;

	/* The queues need no clearing, which takes long under the sanitizers. */
	memset(&bench->shots, 0, offsetof(struct if2004_shots, lanes));
	for (unsigned int i = 0; i < IF2004_SOURCES; i++)
		memset(&bench->shots.lanes[i], 0, offsetof(struct if2004_lane, queue));
	memset_startat(bench, 0, counters);
	memset(bench->batch.count, 0, sizeof(bench->batch.count));

	bench->counters = counters;
	bench->batch.arrived_ns = NSEC_PER_SEC;
	layout.length = 2 * counters;
	layout.place[IF2004_COUNTER] = 2 * counters;
	if2004_shots_add(&bench->shots, 0, &layout, 0, max_us);
	if2004_shots_add(&bench->shots, 1, &layout, b_min_us, b_min_us + max_us);
	if2004_shots_start(&bench->shots, paced, false);

	return bench;
}

static void put_byte(struct if2004_batch *batch, unsigned int source, u8 byte)
{
	unsigned int at = batch->count[source]++;

	batch->lane[source][at] = byte;
	batch->beats[source][at] = batch->beat + batch->count[IF2004_SOURCE_INPUTS];
}

static void put_block(struct bench *bench, unsigned int sensor, u32 value, u32 counter)
{
	for (unsigned int i = 0; i <= bench->counters; i++, value = counter) {
		put_byte(&bench->batch, sensor, value & 0x3f);
		put_byte(&bench->batch, sensor, 0x40 | (value >> 6 & 0x3f));
		put_byte(&bench->batch, sensor, 0x80 | i << 6 | value >> 12);
	}
}

static char letter(const struct if2004_block *block)
{
	if (!block)
		return '-';

	return block->sample.status ? '#' : '0' + block->sample.value % 10;
}

static void note(struct bench *bench, const struct if2004_run *run, unsigned int i)
{
	static const char *const marks[] = { "", "?", "!" };
	const struct if2004_block *a = run->blocks[0] ? run->blocks[0] + i : NULL;
	const struct if2004_block *b = run->blocks[1] ? run->blocks[1] + i : NULL;
	u64 ns = run->time_ns + (i * run->fine_step >> 8);

	bench->scans[run->alignment]++;
	bench->wrong[run->alignment] += a && b && !a->sample.status && !b->sample.status &&
					a->sample.value != b->sample.value;
	bench->backwards |= ns <= bench->last_ns;
	bench->last_ns = ns;
	if (bench->len < sizeof(bench->text) - 1)
		bench->len += scnprintf(bench->text + bench->len, sizeof(bench->text) - bench->len,
					"%s%c%c%s", bench->len ? " " : "", letter(a), letter(b),
					marks[run->alignment]);
}

/* A millisecond has passed. */
static void transfer(struct bench *bench, u64 fine_period, unsigned int events)
{
	struct if2004_batch *batch = &bench->batch;
	struct if2004_run run;
	bool gap;

	batch->arrived_ns += NSEC_PER_MSEC;
	batch->span_us = 1000;
	memset32(batch->events, events, IF2004_SOURCES);
	gap = if2004_shots_feed(&bench->shots, batch, bench->shots.paced ? fine_period : 0);
	while (if2004_shots_next(&bench->shots, &run)) {
		for (unsigned int i = 0; i < run.count; i++)
			note(bench, &run, i);
	}
	if (gap)
		bench->len += scnprintf(bench->text + bench->len, sizeof(bench->text) - bench->len,
					" gap");

	for (unsigned int i = 0; i < IF2004_SOURCES; i++)
		bench->most = max(bench->most, if2004_waiting(&bench->shots.lanes[i]));
	batch->beat += batch->count[IF2004_SOURCE_INPUTS];
	memset(batch->count, 0, sizeof(batch->count));
}

static void pause(struct bench *bench, unsigned int ms)
{
	while (ms--)
		transfer(bench, FINE_PERIOD, 0);
}

/*
 * In the FIFO, "|" is a beat, "A3" sensor A's block of shot 3, "a" such a block without its first
 * byte, "," the end of a transfer, "." 5 ms, "~" 30 ms, and "x" an overflow. A scan has A's and
 * B's value, and "?" if it is assumed or "!" if it is unaligned.
 */
static const struct story {
	const char *name;
	const char *fifo;
	const char *scans;
	u32 max_us;
	u32 b_min_us;
	bool counters;
	u32 b_ahead;
} stories[] = {
	{ "in any order", "~|A1B1|B2A2,|A3,B3", "11 22 33", 900 },
	{ "under a running timer", "B0|A1B1|A2B2", "11 22", 900 },
	{ "a lost block", "~|A1B1|B2|A3B3|A4|A5B5", "11 -2 33 4- 55", 900 },
	{ "both lost", "~|A1B1||A3B3", "11 -- 33", 900 },
	{ "a damaged block", "~|A1B1|aB2|A3B3", "11 #2 33", 900 },
	{ "noise beside a block", "~|A1B1|A2aB2|aA3B3|A4B4", "11 22 33 44", 900 },
	{ "an overflow", "~|A1B1|A2,xB5|A6B6", "11 2- gap -5 66", 900 },
	{ "a stated lag", "A0|A1B0|A2B1|A3|A4B3B4", "11 2- 33? 44?", 900, 1000 },
	{ "more blocks than beats", "~|A1B1|A2A3B2|A4B3", "11 22 3-! 43!", 900 },
	{ "an unstated delay", "|A1B1|A2B2", "11? 22?", 20000 },
	{ "a lag from the timer's start", "~|A1|A2|A3B1|A4B2|A5B3B4B5", "11? 22? 33? 44? 55?",
	  20000 },
	{ "a late block", "~|A1B1|B2|A2A3B3|A4B4", "11? 22? 33? 44?", 20000 },
	{ "a loss amid late blocks", "~|A1B1|B2|A2A3B3|B4|A4B5|B6|B7|A7A8B8",
	  "11? 22? 33? -4? 45! -6? 77? 88?", 20000 },
	{ "counters that agree", "|A1B1|A2B2|B3|A4B4", "11 22 -3? 44", 20000, 0, true },
	{ "a lag from counters", "|A3B1|A4B2|A5B3|A6B4|A7B5B6B7", "33? 44? 55? 66? 77?", 20000, 0,
	  true },
	{ "counters far apart", "|A1B1|A2B2", "11? 22?", 20000, 0, true, 500 },
	{ "counters are no match for a stated delay", "|A1B1|A2B2", "11 22", 900, 0, true, 2 },

	{ "no beats: long pauses", "~A1,B1~B2~A3B3~", "11 -2 33", 20000 },
	{ "... short ones", "~A1B1.A2B2.B3.A4,B4.", "11! 22! -3? 44?", 20000 },
	{ "... none", "~A1B1A2B2,B3A4B4", "11! 22! 43! -4!", 20000 },
	{ "... but counters", "B0A1B1A2B2,B3A4B4", "-0? 11? 22? -3? 44?", 20000, 0, true },
	{ "... from a pause on", "~A1B1A2,B3A3", "11? 2-? 33?", 20000, 0, true, 500 },
	{ "... far apart", "A1B1A2,B3A3", "11! 2-! 33!", 20000, 0, true, 500 },
};

static void tell(struct bench *bench, const struct story *story)
{
	for (const char *c = story->fifo; *c; c++) {
		if (*c == '|') {
			put_byte(&bench->batch, IF2004_SOURCE_INPUTS, 0);
		} else if (*c == 'A' || *c == 'B') {
			put_block(bench, *c - 'A', c[1] - '0',
				  c[1] - '0' + (*c - 'A') * story->b_ahead);
		} else if (*c == 'a') {
			put_byte(&bench->batch, 0, 0x40);
			put_byte(&bench->batch, 0, 0x80);
		} else if (*c == 'x') {
			transfer(bench, FINE_PERIOD, IF2004_RX_GAP);
		} else if (strchr(",.~", *c)) {
			pause(bench, *c == ',' ? 1 : *c == '.' ? 5 : 30);
		}
	}
	pause(bench, 30);
}

static void stories_give_their_scans(struct kunit *test)
{
	for (const struct story *s = stories; s < stories + ARRAY_SIZE(stories); s++) {
		struct bench *bench = start(test, strchr(s->fifo, '|'), s->counters, s->b_min_us,
					    s->max_us);

		tell(bench, s);
		KUNIT_EXPECT_STREQ_MSG(test, bench->text, s->scans, "%s", s->name);
		KUNIT_EXPECT_FALSE_MSG(test, bench->backwards, "%s", s->name);
	}
}

/* Each block has its shot's number. B's delay is in the range given. One block in 30 is lost. */
static struct bench *run_seeded(struct kunit *test, bool counters, u32 from_us, u32 to_us,
				bool stated)
{
	struct bench *bench = start(test, true, counters, stated ? from_us / 1000 * 1000 : 0,
				    stated ? 999 : 20000);
	u32 next = 0, due_us = from_us;
	struct rnd_state rnd;

	prandom_seed_state(&rnd, from_us);
	pause(bench, 30);
	for (u32 shot = 0; shot < 400; shot++) {
		put_byte(&bench->batch, IF2004_SOURCE_INPUTS, 0);
		if (shot < 20 || prandom_u32_state(&rnd) % 30)
			put_block(bench, 0, shot, shot);

		while (due_us < (shot + 1) * PERIOD_US) {
			if (next < 20 || prandom_u32_state(&rnd) % 30)
				put_block(bench, 1, next, next);
			due_us = ++next * PERIOD_US + from_us +
				 prandom_u32_state(&rnd) % (to_us - from_us);
		}
		if (prandom_u32_state(&rnd) % 8 == 0)
			pause(bench, 1);
	}

	return bench;
}

static void no_wrong_pair_is_believed(struct kunit *test)
{
	static const struct {
		bool counters;
		u32 from_us, to_us;
		bool stated;
		unsigned int aligned, believed;
	} cases[] = {
		{ false, 10, 990, true, 360, 360 },
		{ false, 3100, 3900, true, 360, 360 },
		{ false, 2100, 2900, false, 0, 360 },
		{ false, 700, 1300, false, 0, 250 },
		{ true, 700, 1300, false, 300, 360 },
		{ true, 4800, 5100, false, 300, 360 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct bench *bench = run_seeded(test, cases[i].counters, cases[i].from_us,
						 cases[i].to_us, cases[i].stated);

		KUNIT_EXPECT_EQ_MSG(test, bench->wrong[0] + bench->wrong[1], 0, "case %zu", i);
		KUNIT_EXPECT_GE_MSG(test, bench->scans[0], cases[i].aligned, "case %zu", i);
		KUNIT_EXPECT_GE_MSG(test, bench->scans[0] + bench->scans[1], cases[i].believed,
				    "case %zu", i);
	}
}

/* The queues have room for one transfer and a backlog, whatever comes. */
static void noise_leaves_no_backlog(struct kunit *test)
{
	struct rnd_state rnd;

	prandom_seed_state(&rnd, 20);
	for (int round = 0; round < 4; round++) {
		struct bench *bench = start(test, round & 1, round & 2, 0, 20000);

		for (int i = 0; i < 40; i++) {
			u32 mood = prandom_u32_state(&rnd);

			for (int n = 0; n < 40; n++) {
				u32 dice = prandom_u32_state(&rnd);

				if (dice % 4 == 0 && mood & 1)
					put_byte(&bench->batch, IF2004_SOURCE_INPUTS, 0);
				else if (dice % 32 == 1)
					put_byte(&bench->batch, dice >> 8 & 1, dice >> 16);
				else
					put_block(bench, dice >> 8 & mood >> 1 & 1, 1, dice >> 28);
			}
			transfer(bench, mood & 0xf0 ? FINE_PERIOD : 0,
				 mood & 0xf00 ? 0 : IF2004_RX_GAP);
		}

		KUNIT_EXPECT_LT(test, bench->most, 32);
		KUNIT_EXPECT_GT(test, bench->scans[2], 100);
		KUNIT_EXPECT_FALSE(test, bench->backwards);
	}
}

/* Counts of 1 ms, 200 ppm fast or slow, arrive 0.1 to 1.1 ms late, and once after a stall. */
static void a_clock_follows_the_quickest_counts(struct kunit *test)
{
	struct rnd_state rnd;

	prandom_seed_state(&rnd, 24);
	for (u32 tick_ns = 999800; tick_ns <= 1000200; tick_ns += 400) {
		struct if2004_clock clock = { .fine_tick = FINE_PERIOD, .mask = U16_MAX };
		s64 least = S64_MAX, most = S64_MIN;

		for (u32 count = 60000; count < 70000; count += 5) {
			u64 true_ns = (u64)count * tick_ns;
			u32 late_ns = 100000 + prandom_u32_state(&rnd) % 1000000;

			late_ns += count == 65000 ? 150000000 : 0;
			if2004_clock_see(&clock, count, true_ns + late_ns);
			if (count > 60500) {
				least = min(least, (s64)(clock.ns - true_ns));
				most = max(most, (s64)(clock.ns - true_ns));
			}
		}

		KUNIT_EXPECT_GE(test, least, 0);
		KUNIT_EXPECT_LE(test, most, 400000);
	}
}

static struct kunit_case if2004_shots_cases[] = {
	KUNIT_CASE(stories_give_their_scans),
	KUNIT_CASE(no_wrong_pair_is_believed),
	KUNIT_CASE(noise_leaves_no_backlog),
	KUNIT_CASE(a_clock_follows_the_quickest_counts),
	{ }
};

static struct kunit_suite if2004_shots_suite = {
	.name = "if2004-shots-proto",
	.init = bench_init,
	.exit = bench_exit,
	.test_cases = if2004_shots_cases,
};

kunit_test_suite(if2004_shots_suite);
