// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: odc1202-sweep MODEL_FOLDER SERDEV USE STRIDE SEED
 *
 * Damages each byte of each request of one use of the sensor in turn, and judges
 * what is then in the model's RAM and EEPROM. The order's byte is lost, has each
 * order that changes something put before it, and is flipped in each of its low
 * four bits. With a STRIDE over 1, it is always lost, but only one in so many of
 * its other cases is run, and as few for all other bytes together.
 *
 * Prints the number of requests, cases, calls that failed and wrong outcomes.
 */

#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define ARRAY_SIZE(a)	(sizeof(a) / sizeof((a)[0]))
#define FRAME_BYTES	36
#define ORDER_BYTE	3
/* The driver may finish a repair so long after a call has given up. */
#define REPAIR_S	3
#define DRIVER		"/sys/bus/serial/drivers/odc1202/"

enum { TEACH = 8, CONTROLS = 11, DELTA_TOLERANCE = 15, PARAMS };

struct memory {
	int ram[PARAMS];
	int eeprom[PARAMS];
};

struct damage {
	const char *kind;
	int value;
};

/* @prepare runs on a good line. @run says in @want what it is meant to change. */
struct use {
	const char *name;
	void (*prepare)(void);
	bool (*run)(struct memory *want);
};

static const char *serdev;
static int model, sensor = -1, kernel_log;
static int fresh_value = 200;
static char text[1024];

/* Files stay open, since closing them keeps the guest's kernel awake. */
static struct open_file {
	const char *name;
	int dir, flags, fd;
} files[32];
static size_t num_files;

static int file(int dir, const char *name, int flags)
{
	struct open_file *each;

	for (each = files; each < files + num_files; each++) {
		if (each->dir == dir && each->flags == flags && !strcmp(each->name, name))
			return each->fd;
	}
	if (num_files++ == ARRAY_SIZE(files))
		errx(2, "too many files");

	*each = (struct open_file){ name, dir, flags, openat(dir, name, flags) };

	return each->fd;
}

static void close_files(int dir)
{
	for (size_t i = num_files; i--;) {
		if (files[i].dir == dir) {
			close(files[i].fd);
			files[i] = files[--num_files];
		}
	}
}

static bool put(int dir, const char *name, const char *value)
{
	return write(file(dir, name, O_WRONLY), value, strlen(value)) > 0;
}

static void must_put(int dir, const char *name, const char *value)
{
	if (!put(dir, name, value))
		err(2, "%s", name);
}

static const char *number(int value)
{
	static char digits[16];

	snprintf(digits, sizeof(digits), "%d", value);

	return digits;
}

static bool get(int dir, const char *name)
{
	ssize_t len = pread(file(dir, name, O_RDONLY), text, sizeof(text) - 1, 0);

	text[len > 0 ? len : 0] = '\0';

	return len > 0;
}

static int count(const char *name)
{
	if (!get(model, name))
		err(2, "%s", name);

	return atoi(text);
}

static void get_words(const char *name, int *words)
{
	char *next = text;

	count(name);
	for (int i = 0; i < PARAMS; i++)
		words[i] = strtol(next, &next, 10);
}

static struct memory look(void)
{
	struct memory memory;

	get_words("ram", memory.ram);
	get_words("eeprom", memory.eeprom);

	return memory;
}

/* What the kernel has logged since the last call */
static const char *news(void)
{
	static char lines[16384];
	ssize_t len = 0, got;

	while ((got = read(kernel_log, lines + len, sizeof(lines) - 1 - len)) > 0)
		len += got;
	lines[len] = '\0';

	return lines;
}

/* The object moves, so that a teach always shows. */
static void new_scene(void)
{
	char scene[80];

	fresh_value = 200 + (fresh_value + 1) % 53;
	snprintf(scene, sizeof(scene), "488 488 %d", fresh_value);
	must_put(model, "measurement", scene);
}

static void unsaved_setting(void)
{
	must_put(sensor, "delta_tolerance", number(fresh_value));
}

static void power_cycle(void)
{
	must_put(model, "present", "0");
	usleep(60000);
	must_put(model, "present", "1");
}

static void restart(void)
{
	unsaved_setting();
	power_cycle();
}

static bool read_distance(struct memory *want)
{
	if (!get(sensor, "in_distance_raw"))
		return false;
	if (atoi(text) != 3904)
		errx(1, "a distance of %s", text);

	return true;
}

static void open_sensor(void)
{
	glob_t found;

	snprintf(text, sizeof(text), DRIVER "%s/iio:device*", serdev);
	if (glob(text, 0, NULL, &found))
		errx(2, "no IIO device");

	close_files(sensor);
	close(sensor);
	sensor = open(found.gl_pathv[0], O_RDONLY);
	globfree(&found);
}

static void unbind(void)
{
	must_put(AT_FDCWD, DRIVER "unbind", serdev);
	power_cycle();
}

/* The driver's first look has no call that could fail. */
static bool probe(struct memory *want)
{
	must_put(AT_FDCWD, DRIVER "bind", serdev);
	open_sensor();
	while (!read_distance(want))
		usleep(100000);

	return true;
}

/* So that the driver has no copy of the EEPROM */
static void rebind(void)
{
	unbind();
	probe(NULL);
}

static bool read_setting(struct memory *want)
{
	if (!get(sensor, "laser_power"))
		return false;
	if (atoi(text) != want->ram[0])
		errx(1, "a laser power of %s", text);

	return true;
}

static bool read_version(struct memory *want)
{
	if (!get(sensor, "firmware_version"))
		return false;
	if (strcmp(text, "ODC1202 V1.0 04.09.2007\n"))
		errx(1, "a version of %s", text);

	return true;
}

static bool read_profile(struct memory *want)
{
	return get(sensor, "profile");
}

static bool write_setting(struct memory *want)
{
	want->ram[DELTA_TOLERANCE] = fresh_value;

	return put(sensor, "delta_tolerance", number(fresh_value));
}

static bool teach(struct memory *want)
{
	want->ram[TEACH] = fresh_value;

	return put(sensor, "teach", "1");
}

static bool reset_min_max(struct memory *want)
{
	return put(sensor, "reset_min_max", "1");
}

static bool check_line(struct memory *want)
{
	return put(sensor, "check_line", "1");
}

static bool store(struct memory *want)
{
	memcpy(want->eeprom, want->ram, sizeof(want->ram));

	return put(sensor, "store_eeprom", "1");
}

static bool load(struct memory *want)
{
	memcpy(want->ram, want->eeprom, sizeof(want->ram));

	return put(sensor, "load_eeprom", "1");
}

static bool restore(struct memory *want)
{
	want->ram[DELTA_TOLERANCE] = fresh_value;

	return read_distance(want);
}

/* A capture has no call that could fail. */
static bool stream(struct memory *want)
{
	int streamed = count("streamed");

	must_put(sensor, "buffer/enable", "1");
	for (int i = 0; i < 50 && count("streamed") < streamed + 10; i++)
		usleep(100000);
	must_put(sensor, "buffer/enable", "0");
	sleep(REPAIR_S);

	return true;
}

static void choose_stream(void)
{
	must_put(sensor, "transfer_mode", "continuous");
	must_put(sensor, "scan_elements/in_distance_en", "1");
}

static const struct use uses[] = {
	{ "distance", NULL, read_distance },
	{ "get", NULL, read_setting },
	{ "version", NULL, read_version },
	{ "profile", NULL, read_profile },
	{ "probe", unbind, probe },
	{ "first_set", rebind, write_setting },
	{ "set", NULL, write_setting },
	{ "teach", NULL, teach },
	{ "reset", NULL, reset_min_max },
	{ "check", NULL, check_line },
	{ "store", unsaved_setting, store },
	{ "load", unsaved_setting, load },
	{ "restore", restart, restore },
	{ "stream", choose_stream, stream },
};

/* The one change that the driver cannot undo: the button could have made it. */
static void allow_reported_teach(struct memory *memory, const struct memory *got, const char *log)
{
	char line[80];

	snprintf(line, sizeof(line), "teach_value has changed from %d to %d", memory->ram[TEACH],
		 got->ram[TEACH]);
	if ((memory->ram[CONTROLS] == 1 || memory->ram[CONTROLS] == 2) && strstr(log, line))
		memory->ram[TEACH] = got->ram[TEACH];
}

static int cases, failed, wrong;

/* Returns whether the use has so many requests. */
static bool run_case(const struct use *use, int nth, int at, struct damage damage)
{
	struct memory before, want, got;
	int eeprom_writes, error;
	const char *log;
	bool ok, right;

	new_scene();
	if (use->prepare)
		use->prepare();
	before = look();
	want = before;
	eeprom_writes = count("eeprom_writes");
	news();

	must_put(model, "damage", damage.kind);
	must_put(model, "damage_at", number(at));
	must_put(model, "damage_value", number(damage.value));
	must_put(model, "damage_nth", number(nth));
	ok = use->run(&want);
	error = errno;
	if (count("damage_nth")) {
		must_put(model, "damage_nth", "0");
		return false;
	}

	if (!ok && error != EIO)
		sleep(REPAIR_S);

	got = look();
	log = news();
	if (!ok || use->run == stream || use->run == probe) {
		allow_reported_teach(&before, &got, log);
		allow_reported_teach(&want, &got, log);
	}
	right = !memcmp(&got, &want, sizeof(got)) || (!ok && !memcmp(&got, &before, sizeof(got)));

	/* One write may be the damaged request's. A second is the driver's, and must be logged. */
	if (use->run != store && count("eeprom_writes") > eeprom_writes + 1 &&
	    !strstr(log, "EEPROM"))
		right = false;

	/* Nothing may be left that goes off with the next request. */
	right &= read_setting(&got);
	want = look();
	right &= !memcmp(&got, &want, sizeof(got));

	cases++;
	failed += !ok;
	if (!right && ++wrong <= 3) {
		fprintf(stderr, "request %d, %s %d at %d: %s\n", nth, damage.kind, damage.value, at,
			ok ? "success" : "failure");
		for (int i = 0; i < PARAMS; i++) {
			if (got.ram[i] != before.ram[i] || got.eeprom[i] != before.eeprom[i])
				fprintf(stderr, "word %d: RAM %d to %d, EEPROM %d to %d\n", i + 3,
					before.ram[i], got.ram[i], before.eeprom[i], got.eeprom[i]);
		}
		fputs(log, stderr);
	}

	return true;
}

static bool sweep_request(const struct use *use, int nth, int stride)
{
	static const struct damage at_order[] = {
		{ "lose_byte", 0 }, { "add_byte", 1 }, { "add_byte", 3 }, { "add_byte", 4 },
		{ "add_byte", 6 }, { "flip_byte", 1 }, { "flip_byte", 2 }, { "flip_byte", 4 },
		{ "flip_byte", 8 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(at_order); i++) {
		if ((!i || rand() % stride == 0) && !run_case(use, nth, ORDER_BYTE, at_order[i]))
			return false;
	}

	for (int at = 0; at < FRAME_BYTES; at++) {
		const struct damage elsewhere[] = {
			{ "lose_byte", 0 }, { "add_byte", rand() % 256 },
			{ "flip_byte", 1 + rand() % 255 },
		};

		for (size_t i = 0; i < ARRAY_SIZE(elsewhere); i++) {
			if (stride == 1 || rand() % (stride * FRAME_BYTES) == 0)
				run_case(use, nth, at, elsewhere[i]);
		}
	}

	return true;
}

int main(int argc, char **argv)
{
	const struct use *use = uses;
	int requests = 0;

	if (argc != 6 || atoi(argv[4]) < 1)
		errx(2, "wrong arguments");
	while (strcmp(use->name, argv[3])) {
		if (++use == uses + ARRAY_SIZE(uses))
			errx(2, "no such use");
	}

	model = open(argv[1], O_RDONLY);
	serdev = argv[2];
	open_sensor();
	kernel_log = open("/dev/kmsg", O_RDONLY | O_NONBLOCK);
	if (model < 0 || sensor < 0 || kernel_log < 0)
		err(2, "open");
	lseek(kernel_log, 0, SEEK_END);
	srand(atoi(argv[5]));

	while (wrong < 3 && sweep_request(use, requests + 1, atoi(argv[4])))
		requests++;
	printf("%d %d %d %d\n", requests, cases, failed, wrong);

	return 0;
}
