// SPDX-License-Identifier: GPL-2.0-only
/*
 * if2004-shots SENSORS EDGE_NS PERIOD_PS
 *
 * Reads what the stopped buffer of if2004-all holds from standard input. A scan has four
 * distances, four statuses, the alignment, the inputs or padding, and the time. The first SENSORS
 * send the number of their trigger's edge, of which number 0 was at EDGE_NS. Prints, for a shell:
 *
 *   ALIGNED, ASSUMED, UNALIGNED, MARKERS   scans of each kind
 *   SILENT, DAMAGED                        places of each kind
 *   WRONG      scans that are not unaligned, and have values of different shots
 *   JUMPS      those of them whose shot is not the one that their place says
 *   TAIL       whole scans of one shot at the end, since the last that was neither
 *   INPUTS_OFF scans whose inputs are not their shot's number
 *   EARLY, LATE, UNEVEN   the worst error of a time, and of a step between two, in us
 */

#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { OK, DAMAGED, LOST, SILENT };
enum { UNALIGNED = 2 };

/* The time of so many scans after a start or a gap is still settling. */
#define SETTLING 20

struct scan {
	int32_t distance[4];
	uint32_t status[4];
	uint32_t alignment;
	int32_t inputs;
	int64_t time_ns;
};

static long kinds[3], markers, places[4], wrong, jumps, tail, inputs;
static int64_t early_ns, late_ns, uneven_ns;

static void raise_to(int64_t *worst, int64_t ns)
{
	if (ns > *worst)
		*worst = ns;
}

/* Return the scan's shot, or -1 if it has no value. */
static long judge(const struct scan *scan, int sensors)
{
	bool whole = true, mixed = false;
	long shot = -1;

	for (int i = 0; i < sensors; i++) {
		places[scan->status[i] <= SILENT ? scan->status[i] : DAMAGED]++;
		if (scan->status[i] != OK) {
			wrong += scan->distance[i] != INT32_MIN;
			whole = false;
			continue;
		}
		mixed |= shot >= 0 && scan->distance[i] != shot;
		shot = scan->distance[i];
	}

	kinds[scan->alignment % 3]++;
	wrong += mixed && scan->alignment != UNALIGNED;
	tail = whole && !mixed && scan->alignment != UNALIGNED ? tail + 1 : 0;

	return scan->alignment == UNALIGNED ? -1 : shot;
}

int main(int argc, char **argv)
{
	long next = -1, settled = 0;
	int64_t error_before = 0;
	struct scan scan;

	if (argc != 4) {
		fputs("usage: if2004-shots SENSORS EDGE_NS PERIOD_PS\n", stderr);
		return 2;
	}

	const int64_t edge_ns = atoll(argv[2]), period_ps = atoll(argv[3]);
	const int sensors = atoi(argv[1]);

	/* A read of an empty buffer would wait for ever. */
	fcntl(0, F_SETFL, O_NONBLOCK);
	while (fread(&scan, sizeof(scan), 1, stdin) == 1) {
		int64_t error_ns;
		long shot;

		if (scan.status[0] == LOST) {
			markers++;
			next = -1;
			settled = 0;
			tail = 0;
			continue;
		}

		shot = judge(&scan, sensors);
		if (shot < 0) {
			next = next < 0 || scan.alignment == UNALIGNED ? -1 : next + 1;
			continue;
		}

		jumps += next >= 0 && shot != next;
		next = shot + 1;
		inputs += scan.inputs != shot % 256;
		error_ns = scan.time_ns - edge_ns - shot * period_ps / 1000;
		raise_to(&early_ns, -error_ns);
		raise_to(&late_ns, error_ns);
		if (settled++ > SETTLING)
			raise_to(&uneven_ns, llabs(error_ns - error_before));
		error_before = error_ns;
	}

	printf("ALIGNED=%ld ASSUMED=%ld UNALIGNED=%ld MARKERS=%ld SILENT=%ld DAMAGED=%ld ",
	       kinds[0], kinds[1], kinds[2], markers, places[SILENT], places[DAMAGED]);
	printf("WRONG=%ld JUMPS=%ld TAIL=%ld INPUTS_OFF=%ld ", wrong, jumps, tail, inputs);
	printf("EARLY=%lld LATE=%lld UNEVEN=%lld\n", (long long)early_ns / 1000,
	       (long long)late_ns / 1000, (long long)uneven_ns / 1000);
	return 0;
}
