// SPDX-License-Identifier: GPL-2.0-only
/*
 * Checks a stream of scans against the model's counting pattern.
 *
 *   spot-scans COUNT BASE...  <scans
 *
 * Reads COUNT scans, or up to the end. Each has one 32-bit value for every BASE,
 * and a timestamp. A value less its BASE is the number of its cycle. Prints the
 * findings as shell assignments.
 */

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MAX_VALUES	4
#define WORD_MASK	0xffffff

struct findings {
	long scans;
	long missing;	/* cycles skipped between two scans */
	long repeated;	/* scans whose cycle is not later than the one before */
	long mixed;	/* scans with values of different cycles */
	long tenths;	/* scans whose cycle is a multiple of ten */
	long dirty;	/* values that aren't sign-extended, and padding that isn't zero */
	uint32_t first, last;
	int64_t min_gap_ns, max_gap_ns, last_ns;
};

static bool read_scan(void *scan, size_t size)
{
	for (size_t done = 0; done < size;) {
		ssize_t len = read(STDIN_FILENO, (char *)scan + done, size - done);

		if (len <= 0)
			return false;
		done += len;
	}

	return true;
}

static void check_sequence(struct findings *found, uint32_t cycle, int64_t time_ns)
{
	int64_t gap_ns = time_ns - found->last_ns;

	if (!found->scans++) {
		found->first = cycle;
	} else {
		if (cycle > found->last)
			found->missing += cycle - found->last - 1;
		else
			found->repeated++;
		if (gap_ns < found->min_gap_ns)
			found->min_gap_ns = gap_ns;
		if (gap_ns > found->max_gap_ns)
			found->max_gap_ns = gap_ns;
	}

	found->tenths += cycle % 10 == 0;
	found->last = cycle;
	found->last_ns = time_ns;
}

int main(int argc, char **argv)
{
	struct findings found = { .min_gap_ns = INT64_MAX };
	int values = argc - 2, slots = (values + 1) & ~1;
	int32_t scan[MAX_VALUES + 2];
	uint32_t base[MAX_VALUES];

	if (values < 1 || values > MAX_VALUES) {
		fputs("usage: spot-scans COUNT BASE...\n", stderr);
		return 2;
	}
	for (int i = 0; i < values; i++)
		base[i] = strtoul(argv[2 + i], NULL, 0);

	while (found.scans < atol(argv[1]) && read_scan(scan, 4 * slots + 8)) {
		uint32_t cycle = (scan[0] - base[0]) & WORD_MASK;
		bool mixed = false;
		int64_t time_ns;

		for (int i = 0; i < values; i++) {
			mixed |= ((scan[i] - base[i]) & WORD_MASK) != cycle;
			found.dirty += scan[i] < -0x800000 || scan[i] > 0x7fffff;
		}
		found.dirty += slots > values && scan[values];
		found.mixed += mixed;

		memcpy(&time_ns, &scan[slots], sizeof(time_ns));
		check_sequence(&found, cycle, time_ns);
	}

	printf("scans=%ld missing=%ld repeated=%ld mixed=%ld tenths=%ld dirty=%ld ", found.scans,
	       found.missing, found.repeated, found.mixed, found.tenths, found.dirty);
	printf("first=%u last=%u min_gap_us=%lld max_gap_us=%lld last_s=%lld ", found.first,
	       found.last, found.min_gap_ns / 1000LL, found.max_gap_ns / 1000LL,
	       found.last_ns / 1000000000LL);
	printf("last_ns=%lld\n", (long long)found.last_ns);

	return 0;
}
