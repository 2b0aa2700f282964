// SPDX-License-Identifier: GPL-2.0-only
/*
 * sensorctl-bench STEP WRAP COMMAND...
 *
 * Reads the CSV of a "sensorctl log" whose sensors count up by STEP, modulo WRAP.
 * Prints the values, the places where one is missing, and the command's peak
 * memory in KiB and CPU time in us. Only a sensor's first quantity is checked.
 */

#define _GNU_SOURCE
#include <err.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define MAX_COLUMNS	16

static double last[MAX_COLUMNS];
static bool begun[MAX_COLUMNS];
static unsigned long values, breaks;

/* strtod() would cost more than the program that is measured. */
static double parse(const char *text)
{
	bool negative = *text == '-', fraction = false;
	double number = 0, divisor = 1;

	for (text += negative; *text != ','; text++) {
		if (*text == '.') {
			fraction = true;
			continue;
		}
		number = number * 10 + *text - '0';
		divisor *= fraction ? 10 : 1;
	}

	return (negative ? -number : number) / divisor;
}

static void check(const char *line, double step, long wrap)
{
	const char *cell = line + sizeof("2026-01-01T00:00:00.000000Z");
	int column = 0;
	double number;

	for (; *cell == ','; cell++)
		column++;
	if (*cell > '9' || column >= MAX_COLUMNS) {
		breaks++;
		return;
	}

	number = parse(cell);
	breaks += begun[column] && (lround((number - last[column]) / step) + wrap) % wrap != 1;
	begun[column] = true;
	last[column] = number;
	values++;
}

int main(int argc, char **argv)
{
	static char buffer[65536];
	struct rusage usage;
	int ends[2], status;
	char line[1024];
	double step;
	long wrap;
	FILE *log;

	if (argc < 4 || pipe(ends))
		errx(2, "usage: sensorctl-bench STEP WRAP COMMAND...");
	step = atof(argv[1]);
	wrap = atol(argv[2]);

	if (!fork()) {
		dup2(ends[1], STDOUT_FILENO);
		execvp(argv[3], argv + 3);
		err(127, "%s", argv[3]);
	}
	close(ends[1]);

	log = fdopen(ends[0], "r");
	setvbuf(log, buffer, _IOFBF, sizeof(buffer));
	for (bool header = true; fgets_unlocked(line, sizeof(line), log); header = false) {
		if (!header)
			check(line, step, wrap);
	}

	if (wait4(-1, &status, 0, &usage) < 0 || status)
		errx(1, "%s has failed", argv[3]);
	printf("%lu %lu %ld %lld\n", values, breaks, usage.ru_maxrss,
	       (usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * 1000000LL +
	       usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);

	return 0;
}
