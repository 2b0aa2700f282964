// SPDX-License-Identifier: GPL-2.0-only
/*
 * epc100ctl selftest
 *
 * The datasheet does not say whether real light still counts during TEST. If it does,
 * a receiver that is stuck on cannot be told from a clear beam. So one that reports
 * light without a pulse fails only if another clear beam has gone dark under TEST.
 */

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>

#include "epc100ctl.h"

/* By the datasheet: both thresholds' tolerance, and the receiver's noise, RMS */
#define TOLERANCE_PERCENT	25
#define NOISE_NA		15

/*
 * A pulse is judged if it lies NOISE_NA outside the tolerance. Noise then spoils one try in
 * six at worst, and so many before two good ones three times in a million.
 */
#define RIGHT_TRIES		2
#define WRONG_TRIES		8

enum verdict { PASSED, FAILED, UNCHECKED };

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

static bool test_shuts_out_light(const struct curtain *curtain)
{
	struct scene scene;

	curtain_look(curtain, &scene);

	for (unsigned int beam = 1; beam <= curtain->info.num_beams; beam++) {
		struct epc100_test test;
		unsigned int dark = 0;

		while (dark < RIGHT_TRIES && beam_is_set(scene.lit, beam) &&
		       !curtain_test(curtain, beam, 0, &test) && !test.normal)
			dark++;
		if (dark == RIGHT_TRIES)
			return true;
	}

	return false;
}

static bool threshold_is_right(unsigned int threshold_na, unsigned int pulse_na, bool exceeded)
{
	if (exceeded)
		return pulse_na + NOISE_NA > threshold_na * (100 - TOLERANCE_PERCENT) / 100;

	return pulse_na < threshold_na * (100 + TOLERANCE_PERCENT) / 100 + NOISE_NA;
}

static enum verdict test_step(const struct curtain *curtain, unsigned int beam, uint16_t reg18,
			      const struct step *step, bool isolated)
{
	unsigned int right = 0, wrong = 0;
	bool normal_is_right, exceeded;

	do {
		struct epc100_test test;
		int error = curtain_test(curtain, beam, step->currents, &test);

		/* One frame may be damaged, or held up. */
		if (error)
			error = curtain_test(curtain, beam, step->currents, &test);
		if (error) {
			printf("%s: %s\n", chip_name(beam), explain(error));
			return FAILED;
		}

		normal_is_right = threshold_is_right(NORMAL_NA(reg18), step->pulse_na, test.normal);
		exceeded = normal_is_right ? test.high : test.normal;
		if (!normal_is_right ||
		    !threshold_is_right(HIGH_NA(reg18), step->pulse_na, test.high))
			wrong++;
		else if (++right == RIGHT_TRIES)
			return PASSED;
	} while (wrong < WRONG_TRIES);

	if (exceeded && !isolated)
		return UNCHECKED;

	printf("%s: %s threshold %s with %s\n", chip_name(beam),
	       normal_is_right ? "high" : "normal", exceeded ? "exceeded" : "not reached",
	       step->name);
	return FAILED;
}

static enum verdict test_beam(const struct curtain *curtain, unsigned int beam, bool isolated)
{
	enum verdict verdict = PASSED;
	uint16_t reg18;
	int error;

	error = curtain_read(curtain, beam, REG_SENSITIVITY, &reg18);
	if (error) {
		printf("%s: %s\n", chip_name(beam), explain(error));
		return FAILED;
	}

	for (size_t i = 0; i < ARRAY_SIZE(steps) && verdict == PASSED; i++)
		verdict = test_step(curtain, beam, reg18, &steps[i], isolated);

	return verdict;
}

int cmd_selftest(const struct options *options)
{
	__u64 beams[EPC100_BITMAP_WORDS] = { }, unchecked[EPC100_BITMAP_WORDS] = { };
	unsigned int count[UNCHECKED + 1] = { };
	struct curtain curtain;
	char list[BEAMS_SIZE];
	bool isolated;

	curtain_open(&curtain, options->device, O_RDWR);
	curtain_beams(&curtain, options->beams ?: "all", beams);
	curtain_begin_service(&curtain);
	isolated = test_shuts_out_light(&curtain);

	for (unsigned int beam = 1; beam <= curtain.info.num_beams; beam++) {
		enum verdict verdict;

		if (!beam_is_set(beams, beam))
			continue;

		verdict = test_beam(&curtain, beam, isolated);
		count[verdict]++;
		if (verdict == UNCHECKED)
			beam_set(unchecked, beam);
	}

	/* It has no photodiode, so no light can reach it. */
	if (options->interface)
		count[test_beam(&curtain, EPC100_ADDRESS_INTERFACE, true)]++;

	curtain_end_service(&curtain);

	if (count[UNCHECKED])
		printf("Not checked: beams %s are lit, or stuck on. Cover them and test again.\n",
		       beams_list(unchecked, list));
	printf("%u passed, %u failed", count[PASSED], count[FAILED]);
	if (count[UNCHECKED])
		printf(", %u not checked", count[UNCHECKED]);
	putchar('\n');

	return count[FAILED] || count[UNCHECKED] ? EXIT_FAILURE : EXIT_SUCCESS;
}
