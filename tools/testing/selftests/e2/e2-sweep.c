// SPDX-License-Identifier: GPL-2.0-only
/*
 * e2-sweep WIRE SLOT CONTROL STEPS FILE TEXT [CELL WORD]
 *
 * Makes one request again and again, each time with another piece of damage in
 * one of its frames: those whose control byte is in CONTROL, such as "12,1f", or
 * "all". STEPS is "B,C,SEED": take every Bth damage to a byte, and every Cth to a clock.
 *
 * Without CELL, FILE has to read TEXT. With it, writing TEXT has to leave WORD in
 * the 16 bits at CELL. No other cell of any sensor on the bus may change.
 */
#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SLOTS		8
#define CELLS		256
#define CELL_ADJUST	0xd9
#define LOG_SIZE	64

static const struct damage {
	const char *kind;
	int value;
	bool to_clock;
} damages[] = {
	{ "lose_byte", 0, false }, { "add_byte", 0x00, false }, { "add_byte", 0xff, false },
	/* A read becomes a write; a pointer a cell; the address another */
	{ "flip_byte", 0x01, false }, { "flip_byte", 0x40, false }, { "flip_byte", 0x0e, false },
	{ "lose_clock", 0, true }, { "add_clock", 0, true }, { "flip_bit", 0, true },
};

static int wire, slot, slot_number, memories[SLOTS];
static unsigned char before[SLOTS][CELLS];
static const char *file, *text;
static int cell = -1, word;
static char trial[80] = "no damage";

static void put(int dir, const char *name, const char *value)
{
	int fd = openat(dir, name, O_WRONLY);

	if (fd < 0 || write(fd, value, strlen(value)) < 0)
		err(1, "%s", name);
	close(fd);
}

static void put_number(int dir, const char *name, int number)
{
	char value[16];

	snprintf(value, sizeof(value), "%d", number);
	put(dir, name, value);
}

static char *get(int dir, const char *name)
{
	static char value[4 * LOG_SIZE];
	int fd = openat(dir, name, O_RDONLY);
	ssize_t len = read(fd, value, sizeof(value) - 1);

	if (len < 1)
		err(1, "%s: %s", trial, name);
	close(fd);
	value[len - 1] = '\0';

	return value;
}

static void read_memory(int number, unsigned char *cells)
{
	if (pread(memories[number], cells, CELLS, 0) != CELLS)
		err(1, "the memory of slot %d", number);
}

static void check_memories(bool written)
{
	for (int i = 0; i < SLOTS; i++) {
		unsigned char is[CELLS], should[CELLS];

		memcpy(should, before[i], CELLS);
		if (written && i == slot_number) {
			should[cell] = word;
			should[cell + 1] = word >> 8;
		}
		read_memory(i, is);
		for (int at = 0; at < CELLS; at++) {
			if (is[at] != should[at])
				errx(1, "%s: slot %d has %#x in cell %#x, not %#x", trial, i,
				     is[at], at, should[at]);
		}
	}
}

/* An auto-adjustment is not sent again, so it alone may fail. */
static void write_setting(void)
{
	int fd = open(file, O_WRONLY), adjustments;
	bool written = write(fd, text, strlen(text)) > 0;

	if (!written && (cell != CELL_ADJUST || errno != EIO))
		err(1, "%s: %s", trial, file);
	close(fd);

	adjustments = atoi(get(slot, "adjustments"));
	if (adjustments != (written && cell == CELL_ADJUST))
		errx(1, "%s: %d adjustments", trial, adjustments);
	check_memories(written);

	put_number(slot, "adjustments", 0);
	put_number(slot, "cursor", cell);
	put_number(slot, "word", before[slot_number][cell] | before[slot_number][cell + 1] << 8);
}

/* The pause outlasts the driver's cache, but not what it knows of the sensor. */
static void request(void)
{
	const char *got;

	usleep(1100000);
	if (cell >= 0) {
		write_setting();
		return;
	}

	got = get(AT_FDCWD, file);
	if (strcmp(got, text))
		errx(1, "%s: read %s", trial, got);
	check_memories(false);
}

static void try(int frame, const struct damage *damage, int at)
{
	snprintf(trial, sizeof(trial), "%s %#x at %d of frame %d", damage->kind, damage->value, at,
		 frame);
	put(wire, "damage", damage->kind);
	put_number(wire, "damage_value", damage->value);
	put_number(wire, "damage_at", at);
	put_number(wire, "damaged", 0);
	put_number(wire, "damage_nth", frame);
	request();
	if (strcmp(get(wire, "damaged"), "1"))
		errx(1, "%s: that did not happen", trial);
}

/* Return the number of trials. @places counts the damage that was possible so far. */
static int sweep_frame(int frame, int bytes, const int *steps, int *places)
{
	int trials = 0;

	for (size_t i = 0; i < sizeof(damages) / sizeof(*damages); i++) {
		bool to_clock = damages[i].to_clock;

		for (int at = 0; at < (to_clock ? 9 * bytes : bytes); at++) {
			if (places[to_clock]++ % steps[to_clock])
				continue;
			try(frame, &damages[i], at);
			trials++;
		}
	}

	return trials;
}

int main(int argc, char **argv)
{
	int steps[2], places[2], frames, logged = 0, trials = 0;
	unsigned char controls[LOG_SIZE];

	if ((argc != 7 && argc != 9) || sscanf(argv[4], "%d,%d,%d", steps, steps + 1, places) != 3)
		errx(2, "usage: e2-sweep WIRE SLOT CONTROL STEPS FILE TEXT [CELL WORD]");
	places[1] = places[0];
	wire = open(argv[1], O_PATH);
	slot = openat(wire, argv[2], O_PATH);
	slot_number = atoi(argv[2]);
	file = argv[5];
	text = argv[6];
	if (argc == 9) {
		cell = strtol(argv[7], NULL, 0);
		word = strtol(argv[8], NULL, 0);
	}
	for (int i = 0; i < SLOTS; i++) {
		char name[16];

		snprintf(name, sizeof(name), "%d/memory", i);
		memories[i] = openat(wire, name, O_RDONLY);
		read_memory(i, before[i]);
	}

	/* The first request may have more frames than those that follow. */
	if (cell < 0)
		request();
	put_number(wire, "frames", 0);
	put_number(wire, "log", 0);
	request();
	frames = atoi(get(wire, "frames"));
	for (char *log = get(wire, "log"); *log;)
		controls[logged++] = strtol(log, &log, 16);

	for (int i = 0; i < logged; i++) {
		/* Nobody answers at address 7, so those frames are one byte, over and over. */
		bool absent = (controls[i] & 0x0e) == 0x0e;
		int bytes = absent ? 1 : 4 - (controls[i] & 1);
		char control[3];

		snprintf(control, sizeof(control), "%02x", controls[i]);
		if (absent && i && controls[i] == controls[i - 1])
			continue;
		if (!strcmp(argv[3], "all") || strstr(argv[3], control))
			trials += sweep_frame(frames - logged + i + 1, bytes, steps, places);
	}
	printf("%d trials on a request of %d frames\n", trials, frames);

	return !trials;
}
