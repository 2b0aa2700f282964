// SPDX-License-Identifier: GPL-2.0-only
/*
 * Damages one request of a reading in every way, and checks what comes of it.
 *
 *   spot-sweep CS MODEL DEVICE SETUP REQUESTS FILE=TEXT...
 *
 * CS, MODEL and DEVICE are folders. SETUP is a control of the model that gets a 1
 * before each reading, or "-". REQUESTS is a list like 1,2,5. The reading is of
 * the first FILE, and may fail. After it each FILE must hold its TEXT, and the
 * chip must not be spoilt. Prints each flaw, and then counts as shell assignments.
 */

#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define TEXT_SIZE	64

/* Past the opcode, one clock stands for its byte. */
static const struct {
	const char *kind;
	int value, dense, end, stride;
} damages[] = {
	{ "lose_byte", 0, 4, 4, 1 },
	{ "add_byte", 0xc1, 4, 4, 1 },
	{ "flip_byte", 0xff, 4, 4, 1 },
	{ "flip_bit", 0, 8, 32, 11 },
	{ "lose_clock", 0, 8, 32, 11 },
	{ "add_clock", 0, 8, 32, 11 },
	{ "add_clock", 1, 8, 32, 11 },
};

static int cs, model, device, cases, errors, flaws;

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

/* Each of @files is a name, a NUL and a text. */
static void try(const char *what, char **files)
{
	const char *text = get(device, files[0]);

	cases++;
	if (!strcmp(text, "error"))
		errors++;
	else
		check(what, "the damaged reading", text, strchr(files[0], '\0') + 1);

	check(what, "damage_nth", get(cs, "damage_nth"), "0");
	for (; *files; files++)
		check(what, *files, get(device, *files), strchr(*files, '\0') + 1);
	check(what, "spoilt", get(model, "spoilt"), "0");
}

static void sweep(const char *setup, const char *request, char **files)
{
	char what[TEXT_SIZE];

	for (size_t i = 0; i < sizeof(damages) / sizeof(*damages); i++) {
		put(cs, "damage", damages[i].kind);
		put_number(cs, "damage_value", damages[i].value);

		for (int at = 0; at < damages[i].end;
		     at += at < damages[i].dense ? 1 : damages[i].stride) {
			snprintf(what, sizeof(what), "request %s, %s %d at %d", request,
				 damages[i].kind, damages[i].value, at);
			if (strcmp(setup, "-"))
				put(model, setup, "1");
			put_number(cs, "damage_at", at);
			put(cs, "damage_nth", request);
			try(what, files);
		}
	}
}

int main(int argc, char **argv)
{
	if (argc < 7)
		errx(2, "usage: spot-sweep CS MODEL DEVICE SETUP REQUESTS FILE=TEXT...");

	cs = open(argv[1], O_DIRECTORY);
	model = open(argv[2], O_DIRECTORY);
	device = open(argv[3], O_DIRECTORY);
	for (int i = 6; i < argc; i++) {
		char *text = strchr(argv[i], '=');

		if (!text)
			errx(2, "%s has no text", argv[i]);
		*text = '\0';
	}

	for (char *request = strtok(argv[5], ","); request; request = strtok(NULL, ","))
		sweep(argv[4], request, argv + 6);

	printf("cases=%d errors=%d flaws=%d\n", cases, errors, flaws);
	return 0;
}
