// SPDX-License-Identifier: GPL-2.0-only
/* KUnit tests of the epc100's filter and evaluation */

#include <linux/prandom.h>

#include "epc100-kunit.h"
#include "epc100-filter.c"
#include "epc100-eval.c"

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

static struct kunit_case epc100_eval_cases[] = {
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

static struct kunit_suite epc100_eval_suite = {
	.name = "epc100-eval",
	.test_cases = epc100_eval_cases,
};

kunit_test_suite(epc100_eval_suite);
