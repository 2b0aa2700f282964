// SPDX-License-Identifier: GPL-2.0-only
/*
 * Damages each request of a reading in turn, in every way, and checks what comes of it.
 *
 *   spot-sweep CS MODEL DEVICE STEP,SEED SETUP BLANKS FILE=TEXT...
 *
 * CS, MODEL and DEVICE are folders. Every STEPth damage is tried, and always the
 * one that makes a write of the first of each STEP / 16 requests. SETUP is a
 * control of the model that gets a 1 before each reading, or "-".
 *
 * The reading is of the first FILE, and may fail. After it each FILE must hold its
 * TEXT, and the chip must not be spoilt. BLANKS, such as ",5,9,", lists requests
 * whose true answer is that of a write: a chip that they spoil is counted as
 * unnoticed. Prints each flaw, and then counts as shell assignments.
 */

#include <err.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define TEXT_SIZE	64

static const struct damage {
	const char *kind;
	int value, places;
} damages[] = {
	{ "flip_bit", 0, 32 }, { "lose_clock", 0, 32 },
	{ "add_clock", 0, 32 }, { "add_clock", 1, 32 },
	{ "lose_byte", 0, 4 }, { "flip_byte", 0xff, 4 },
	/* Before the opcode: a write to a register, one to the RAM, and nothing */
	{ "add_byte", 0xc1, 4 }, { "add_byte", 0x90, 4 }, { "add_byte", 0x00, 4 },
};

static int cs, model, device, cases, errors, flaws, unnoticed;
static const char *setup, *blanks;
/* Each is a name, a NUL and a text. */
static char **files;

static void put(int folder, const char *name, const char *text)
{
	int fd = openat(folder, name, O_WRONLY);

	if (fd < 0 || write(fd, text, strlen(text)) < 0)
		err(2, "%s", name);
	close(fd);
}

static void put_number(int folder, const char *name, int number)
{
	char text[TEXT_SIZE];

	snprintf(text, sizeof(text), "%d", number);
	put(folder, name, text);
}

/* Returns the first line, or "error". */
static const char *get(int folder, const char *name)
{
	static char text[TEXT_SIZE];
	int fd = openat(folder, name, O_RDONLY);
	ssize_t len;

	if (fd < 0)
		err(2, "%s", name);
	len = read(fd, text, sizeof(text) - 1);
	close(fd);
	if (len <= 0)
		return "error";

	text[len - 1] = '\0';
	return text;
}

static void check(const char *what, const char *name, const char *text, const char *expected)
{
	if (!strcmp(text, expected))
		return;

	flaws++;
	fprintf(stderr, "%s: %s is %s\n", what, name, text);
}

static void prepare(void)
{
	if (strcmp(setup, "-"))
		put(model, setup, "1");
}

/* Returns false if the request is too short for that. */
static bool try(int request, const struct damage *damage, int at)
{
	char what[TEXT_SIZE], text[TEXT_SIZE], item[16];
	bool hit;

	snprintf(what, sizeof(what), "request %d, %s %#x at %d", request, damage->kind,
		 damage->value, at);
	snprintf(item, sizeof(item), ",%d,", request);
	prepare();
	put(cs, "damage", damage->kind);
	put_number(cs, "damage_value", damage->value);
	put_number(cs, "damage_at", at);
	put_number(cs, "damaged", 0);
	put_number(cs, "damage_nth", request);

	strcpy(text, get(device, files[0]));
	check(what, "damage_nth", get(cs, "damage_nth"), "0");
	hit = !strcmp(get(cs, "damaged"), "1");
	cases += hit;

	if (strcmp(text, "error") && strstr(blanks, item) && !strcmp(get(model, "spoilt"), "1")) {
		unnoticed++;
		return hit;
	}

	if (!strcmp(text, "error"))
		errors++;
	else
		check(what, "the damaged reading", text, strchr(files[0], '\0') + 1);
	for (char **file = files; *file; file++)
		check(what, *file, get(device, *file), strchr(*file, '\0') + 1);
	check(what, "spoilt", get(model, "spoilt"), "0");

	return hit;
}

static void sweep(int request, int step, int *place)
{
	if (step > 1 && (request - 1) % (step / 16 ?: 1) == 0)
		try(request, damages, 0);

	for (size_t i = 0; i < sizeof(damages) / sizeof(*damages); i++) {
		bool within = true;

		for (int at = 0; at < damages[i].places; at++) {
			if ((*place)++ % step == 0 && within)
				within = try(request, &damages[i], at);
		}
	}
}

int main(int argc, char **argv)
{
	int step, place, requests;

	if (argc < 8 || sscanf(argv[4], "%d,%d", &step, &place) != 2)
		errx(2, "usage: spot-sweep CS MODEL DEVICE STEP,SEED SETUP BLANKS FILE=TEXT...");

	cs = open(argv[1], O_DIRECTORY);
	model = open(argv[2], O_DIRECTORY);
	device = open(argv[3], O_DIRECTORY);
	setup = argv[5];
	blanks = argv[6];
	files = argv + 7;
	for (char **file = files; *file; file++) {
		char *text = strchr(*file, '=');

		if (!text)
			errx(2, "%s has no text", *file);
		*text = '\0';
	}

	/* The first reading after probe is not like the others. */
	get(device, files[0]);
	prepare();
	put_number(cs, "requests", 0);
	get(device, files[0]);
	requests = atoi(get(cs, "requests"));
	for (int request = 1; request <= requests; request++)
		sweep(request, step, &place);

	printf("requests=%d cases=%d errors=%d unnoticed=%d flaws=%d\n", requests, cases, errors,
	       unnoticed, flaws);
	return 0;
}
