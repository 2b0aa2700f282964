// SPDX-License-Identifier: GPL-2.0-only
/*
 * e2-life ROUNDS SEED MODULE: unbinds the bus e2-solo again and again, each time
 * with a buffer running, on a trigger or at its own pace, and threads blocked in
 * every kind of call. Some rounds also unplug the sensor, suspend, or reload the
 * module from the file MODULE.
 */
#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define BUS	"e2-solo"
#define DRIVER	"/sys/bus/platform/drivers/epluse-e2/"
#define SIM	"/sys/kernel/debug/sim/"
#define SLOT	SIM BUS "/1/"

enum user { VALUE, SERIAL, SETTING, STREAM, USERS };

static pthread_barrier_t barrier;
static int files[USERS];
static int round_number;
static unsigned int answers[USERS];

static void put(int dir, const char *path, const char *text)
{
	int fd = openat(dir, path, O_WRONLY);

	if (fd < 0 || write(fd, text, strlen(text)) < 0)
		err(1, "round %d: %s", round_number, path);
	close(fd);
}

static long get(const char *path)
{
	int fd = open(path, O_RDONLY);
	char text[32] = "";

	if (fd < 0 || read(fd, text, sizeof(text) - 1) < 0)
		err(1, "%s", path);
	close(fd);

	return strtol(text, NULL, 0);
}

/* Return false if the call failed, and exit if it gave a wrong value. */
static bool call(enum user user)
{
	static const char *const expected[USERS] = {
		[VALUE] = "718\n", [SERIAL] = "SN1234567890-1\n", [STREAM] = "\xce\x02",
	};
	char text[32] = "";

	/* The two bytes are equal, and both change. */
	if (user == SETTING)
		return dprintf(files[user], "%d", (round_number % 100 + 1) * 0x101) > 0;

	if (read(files[user], text, user == STREAM ? 2 : sizeof(text) - 1) < 0)
		return false;
	if (strcmp(text, expected[user]))
		errx(1, "round %d: read '%s' for '%s'", round_number, text, expected[user]);

	return true;
}

static void *run_user(void *arg)
{
	enum user user = (intptr_t)arg;

	for (;;) {
		pthread_barrier_wait(&barrier);
		if (call(user))
			answers[user]++;
		else if (errno != ENODEV && errno != ETIMEDOUT)
			err(1, "round %d, user %d", round_number, user);
		pthread_barrier_wait(&barrier);
	}

	return NULL;
}

static void open_device(void)
{
	char node[64];
	glob_t found;
	int dir;

	if (glob("/sys/bus/platform/devices/" BUS "/iio:device*", 0, NULL, &found))
		errx(1, "round %d: no IIO device", round_number);
	dir = open(found.gl_pathv[0], O_PATH);
	snprintf(node, sizeof(node), "/dev%s", strrchr(found.gl_pathv[0], '/'));
	globfree(&found);

	if (round_number % 4 < 2)
		put(dir, "trigger/current_trigger", "sim-trigger0");
	put(dir, "scan_elements/in_concentration0_co2_en", "1");
	put(dir, "buffer/enable", "1");
	files[VALUE] = openat(dir, "in_concentration0_co2_raw", O_RDONLY);
	files[SERIAL] = openat(dir, "serialnumber", O_RDONLY);
	files[SETTING] = openat(dir, "in_concentration0_co2_calibbias", O_WRONLY);
	files[STREAM] = open(node, O_RDONLY);
	close(dir);
}

static void reload(const char *module)
{
	int fd = open(module, O_RDONLY);

	if (syscall(SYS_delete_module, "epluse_e2", O_NONBLOCK))
		err(1, "round %d: rmmod", round_number);
	if (syscall(SYS_finit_module, fd, "", 0))
		err(1, "round %d: %s", round_number, module);
	close(fd);
}

static void run_round(const char *module)
{
	bool unplug = round_number % 3 == 0;
	bool trigger_first = rand() & 1;
	long setting;

	open_device();
	if (trigger_first)
		put(AT_FDCWD, SIM "trigger0/fire", "1");
	pthread_barrier_wait(&barrier);

	/* Mostly within the first frames; at times late enough to land in the write */
	usleep(rand() % (round_number % 50 == 1 ? 1200000 : 10000));
	if (!trigger_first)
		put(AT_FDCWD, SIM "trigger0/fire", "1");
	if (unplug)
		put(AT_FDCWD, SLOT "present", "0");
	if (round_number % 20 == 2)
		put(AT_FDCWD, "/sys/power/state", "freeze");
	put(AT_FDCWD, DRIVER "unbind", BUS);

	pthread_barrier_wait(&barrier);
	for (int i = 0; i < USERS; i++)
		close(files[i]);

	setting = get(SLOT "word");
	if (unplug) {
		put(AT_FDCWD, SLOT "word", "0");
		put(AT_FDCWD, SLOT "present", "1");
	} else if (setting >> 8 != (setting & 0xff)) {
		errx(1, "round %d: half a setting, %#lx", round_number, setting);
	}
	if (!get(SIM BUS "/idle") || get(SIM "supply0/enabled"))
		errx(1, "round %d: the bus is not idle and off", round_number);

	if (round_number % 25 == 4)
		reload(module);
	else
		put(AT_FDCWD, DRIVER "bind", BUS);
}

int main(int argc, char **argv)
{
	pthread_t thread;

	if (argc != 4)
		errx(2, "usage: e2-life ROUNDS SEED MODULE");
	srand(atoi(argv[2]));
	put(AT_FDCWD, SLOT "cursor", "0x58");

	pthread_barrier_init(&barrier, NULL, USERS + 1);
	for (intptr_t i = 0; i < USERS; i++) {
		if (pthread_create(&thread, NULL, run_user, (void *)i))
			errx(1, "no thread");
	}

	for (round_number = 0; round_number < atoi(argv[1]); round_number++)
		run_round(argv[3]);

	printf("%d rounds; %u values, %u serial numbers, %u settings and %u scans got through\n",
	       round_number, answers[VALUE], answers[SERIAL], answers[SETTING], answers[STREAM]);

	return 0;
}
