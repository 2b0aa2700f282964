// SPDX-License-Identifier: GPL-2.0-only
/*
 * epc100ctl selftest
 *
 * The datasheet does not say whether real light still counts during TEST. If it does,
 * a receiver that is stuck on cannot be told from a clear beam. So that check is only
 * made once a clear beam has been seen to go dark under TEST.
 */

#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>

#include "epc100ctl.h"

/* Of both thresholds, by the datasheet */
#define TOLERANCE_PERCENT	25

static const struct step {
	const char *name;
	uint16_t currents;
	unsigned int pulse_na;
} steps[] = {
	{ "no pulse", 0, 0 },
	{ "25 nA", EPC100_TEST_PULSE_25NA, 25 },
	{ "50 nA", EPC100_TEST_PULSE_50NA, 50 },
	{ "100 nA", EPC100_TEST_PULSE_100NA, 100 },
	{ "175 nA", EPC100_TEST_PULSE_25NA | EPC100_TEST_PULSE_50NA | EPC100_TEST_PULSE_100NA,
	  175 },
	{ "100 uA", EPC100_TEST_PULSE_100UA, 100000 },
	{ "100 uA on 500 uA DC", EPC100_TEST_PULSE_100UA | EPC100_TEST_DC_500UA, 100000 },
	{ "100 uA on 2 mA DC", EPC100_TEST_PULSE_100UA | EPC100_TEST_DC_2MA, 100000 },
};

struct limits {
	unsigned int normal_na;
	unsigned int high_na;
	/* Real light is shut out during TEST. */
	bool isolated;
};

static bool test_shuts_out_light(const struct curtain *curtain)
{
	struct epc100_pulse_times times = { };

	if (curtain_ioctl(curtain, EPC100_IOC_PULSE_TIMES, &times))
		return false;

	for (unsigned int beam = 1; beam <= curtain->info.num_beams; beam++) {
		struct epc100_test test = { .address = beam };

		if (times.time[beam] < EPC100_PULSE_NONE &&
		    !curtain_ioctl(curtain, EPC100_IOC_TEST, &test) && !test.normal)
			return true;
	}

	return false;
}

static bool threshold_is_right(const struct limits *limits, unsigned int threshold_na,
			       unsigned int pulse_na, bool exceeded)
{
	if (exceeded)
		return !limits->isolated ||
		       pulse_na * 100 >= threshold_na * (100 - TOLERANCE_PERCENT);

	return pulse_na * 100 <= threshold_na * (100 + TOLERANCE_PERCENT);
}

static bool test_beam(const struct curtain *curtain, const struct limits *limits,
		      unsigned int beam)
{
	for (const struct step *step = steps; step < steps + ARRAY_SIZE(steps); step++) {
		struct epc100_test test = { .address = beam, .currents = step->currents };
		int error = curtain_ioctl(curtain, EPC100_IOC_TEST, &test);
		bool normal_is_right;

		if (error) {
			printf("beam %u: %s\n", beam, explain(error));
			return false;
		}

		normal_is_right = threshold_is_right(limits, limits->normal_na, step->pulse_na,
						     test.normal);
		if (normal_is_right &&
		    threshold_is_right(limits, limits->high_na, step->pulse_na, test.high))
			continue;

		printf("beam %u: %s threshold %s with %s\n", beam,
		       normal_is_right ? "high" : "normal",
		       (normal_is_right ? test.high : test.normal) ? "exceeded" : "not reached",
		       step->name);
		return false;
	}

	return true;
}

int cmd_selftest(const struct options *options)
{
	__u64 beams[EPC100_BITMAP_WORDS] = { };
	unsigned int passed = 0, failed = 0;
	struct curtain curtain;
	struct limits limits;
	char text[16];

	curtain_open(&curtain, options->device, O_RDWR);
	if (!list_parse(options->beams ?: "all", curtain.info.num_beams, beams))
		errx(EXIT_USAGE, "'%s' is not a list of beams from 1 to %u", options->beams,
		     curtain.info.num_beams);

	curtain_begin_service(&curtain);
	limits.normal_na = atoi(curtain_attribute(&curtain, "sensitivity_normal_na", text,
						  sizeof(text)));
	limits.high_na = atoi(curtain_attribute(&curtain, "sensitivity_high_na", text,
						sizeof(text)));
	limits.isolated = test_shuts_out_light(&curtain);

	for (unsigned int beam = 1; beam <= curtain.info.num_beams; beam++) {
		if (!beam_is_set(beams, beam))
			continue;

		if (test_beam(&curtain, &limits, beam))
			passed++;
		else
			failed++;
	}

	curtain_end_service(&curtain);

	if (!limits.isolated && passed)
		puts("Not checked: receivers that are stuck on. Cover all beams and watch.");
	printf("%u passed, %u failed\n", passed, failed);

	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
