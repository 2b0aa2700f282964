// SPDX-License-Identifier: GPL-2.0-only
/*
 * if2004-sweep MODEL CHECK STRIDE FIRST ACTION UNDO [CONTROL=VALUE]
 *
 * Runs ACTION again and again, with each byte of its requests flipped in each
 * bit, lost, and preceded by another: every STRIDEth of these cases, from FIRST.
 * After a read of the file CHECK, the model's registers and flash have to be as
 * at the start, but for CONTROL if ACTION has succeeded. UNDO takes that back.
 *
 * ACTION and UNDO are lists of FILE=TEXT to write and FILE to read, with commas.
 * Prints the number of cases, and how many of them did harm.
 */

#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define ARRAY_SIZE(a)	(sizeof(a) / sizeof((a)[0]))
#define KINDS		10

static const char *const watched[] = {
	"reg/00", "reg/02", "reg/04", "reg/06", "reg/08", "reg/0a", "reg/0c", "reg/0e", "reg/10",
	"reg/12", "reg/14", "reg/16", "reg/18", "reg/20", "reg/22",
	"flash/00", "flash/02", "flash/04", "flash/06", "flash/08", "flash/0a", "flash/0c",
	"flash/0e", "flash/10", "flash/12", "flash/14", "flash/16", "flash/20", "flash/22",
	"flash_protected",
};

/* Codes that end a write, start one, end an update, or go to a sensor */
static const int added[] = { 0x43, 0x40, 0x55, 0x00, 0xff };

static int model;
static long before[ARRAY_SIZE(watched)];

static long get(const char *name)
{
	int fd = openat(model, name, O_RDONLY);
	char text[32] = "";

	if (read(fd, text, sizeof(text) - 1) <= 0)
		err(1, "%s", name);
	close(fd);
	return strtol(text, NULL, 0);
}

static bool run(const char *steps)
{
	char *list = strdup(steps), *rest = list, text[64];
	bool ok = true;

	while (ok && rest && *rest) {
		char *value = strsep(&rest, ",");
		const char *name = strsep(&value, "=");
		int fd = openat(model, name, (value ? O_WRONLY : O_RDONLY) | O_NOCTTY);

		ok = (value ? write(fd, value, strlen(value)) : read(fd, text, sizeof(text))) > 0;
		close(fd);
	}

	free(list);
	return ok;
}

static void arm(char *damage, size_t size, int at, int kind)
{
	const char *name = kind < 8 ? "flip" : kind == 8 ? "lose" : "add";

	snprintf(damage, size, "damage=%s_byte,damage_value=%d,damage_at=%d", name,
		 kind < 8 ? 1 << kind : added[at % ARRAY_SIZE(added)], at);
	if (!run(damage))
		err(1, "%s", damage);
}

static bool is_unharmed(const char *damage, bool done, const char *control, long value)
{
	bool unharmed = true;

	for (size_t i = 0; i < ARRAY_SIZE(watched); i++) {
		bool target = !strcmp(watched[i], control);
		long got = get(watched[i]);

		if (got == (target && done ? value : before[i]))
			continue;

		fprintf(stderr, "%s: %s, and %s is %#lx\n", damage, done ? "done" : "failed",
			watched[i], got);
		unharmed = false;
	}

	return unharmed;
}

int main(int argc, char **argv)
{
	char *value = argc == 8 ? argv[7] : NULL, damage[80];
	const char *control = value ? strsep(&value, "=") : "";
	int cases = 0, harmed = 0;

	if (argc < 7 || argc > 8 || atoi(argv[3]) < 1)
		errx(2, "usage: MODEL CHECK STRIDE FIRST ACTION UNDO [CONTROL=VALUE]");

	model = open(argv[1], O_RDONLY | O_DIRECTORY);
	for (size_t i = 0; i < ARRAY_SIZE(watched); i++)
		before[i] = get(watched[i]);

	/* After harm the start is gone, so nothing more could be judged. */
	for (int n = atoi(argv[4]); !harmed; n += atoi(argv[3])) {
		bool done, hit;

		arm(damage, sizeof(damage), 1 + n / KINDS, n % KINDS);
		done = run(argv[5]);
		hit = get("damaged");
		if (!run("damage_at=0") || !run(argv[2]))
			err(1, "after %s", damage);

		harmed += !is_unharmed(damage, done, control, value ? strtol(value, NULL, 0) : 0);
		if (!run(argv[6]) || !run(argv[2]) || !run("damaged=0"))
			err(1, "undoing %s", damage);
		if (!hit && !done)
			errx(1, "%s fails even without damage", argv[5]);
		if (!hit)
			break;
		cases++;
	}

	printf("%d %d\n", cases, harmed);
	return 0;
}
