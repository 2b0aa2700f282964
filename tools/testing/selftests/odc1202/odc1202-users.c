// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: odc1202-users SERDEV_FOLDER SEED
 *
 * Uses a sensor in every way at once, while it comes and goes, until SIGTERM.
 * The model must show 100000 um, an end mean of 110 and
 * the "generation" profile. Errors are expected; wrong values are not. Prints how
 * many of each use worked, and the number of wrong values.
 */

#define _GNU_SOURCE
#include <endian.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define ARRAY_SIZE(a)	(sizeof(a) / sizeof((a)[0]))

struct user {
	bool (*use)(struct user *user);
	unsigned int pause_ms;
	unsigned int seed;
	char folder[PATH_MAX];
	atomic_uint worked;
};

static const char *serdev;
static atomic_uint wrong;

static void report(const char *what, long value)
{
	if (atomic_fetch_add(&wrong, 1) < 5)
		fprintf(stderr, "wrong %s: %ld\n", what, value);
}

static int open_attr(struct user *user, const char *name, int flags)
{
	char path[2 * PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", user->folder, name);

	return open(path, flags);
}

static bool put(struct user *user, const char *name, const char *text)
{
	int fd = open_attr(user, name, O_WRONLY);
	bool ok = write(fd, text, strlen(text)) > 0;

	close(fd);

	return ok;
}

static bool expect(struct user *user, const char *name, long value)
{
	int fd = open_attr(user, name, O_RDONLY);
	char text[32] = "";
	bool ok = read(fd, text, sizeof(text) - 1) > 0;

	close(fd);
	if (ok && atol(text) != value)
		report(name, atol(text));

	return ok;
}

static bool read_values(struct user *user)
{
	return rand_r(&user->seed) % 2 ? expect(user, "in_distance_raw", 100000) :
					 expect(user, "evaluation_end", 1023);
}

static bool write_settings(struct user *user)
{
	static const char *const settings[][2] = {
		{ "laser_power", "85" }, { "laser_power", "170" }, { "laser_power", "500" },
		{ "transfer_mode", "continuous" }, { "transfer_mode", "polled" },
		{ "load_eeprom", "1" },
		{ "sampling_frequency", "20" }, { "sampling_frequency", "53" },
		{ "events/in_distance_thresh_rising_en", "1" },
		{ "events/in_distance_thresh_rising_en", "0" },
	};
	const char *const *setting = settings[rand_r(&user->seed) % ARRAY_SIZE(settings)];

	return put(user, setting[0], setting[1]);
}

static bool read_profile(struct user *user)
{
	int fd = open_attr(user, "profile", O_RDONLY);
	uint16_t pixels[256];
	bool ok = read(fd, pixels, 100) == 100 && read(fd, pixels + 50, 412) == 412;

	close(fd);
	for (unsigned int i = 1; ok && i < ARRAY_SIZE(pixels); i++) {
		if (le16toh(pixels[i]) != (le16toh(pixels[0]) + i) % 1024)
			report("pixel", i);
	}

	return ok;
}

/* With a trigger that never fires, the read blocks until the device goes. */
static bool capture(struct user *user)
{
	int32_t scan[2];
	char node[PATH_MAX];
	int fd, scans = 0;

	put(user, "trigger/current_trigger", rand_r(&user->seed) % 4 ? "\n" : "sim-trigger3");
	if (!put(user, "scan_elements/in_distance_en", "1") ||
	    !put(user, "scan_elements/in_intensity1_en", "1") || !put(user, "buffer/enable", "1")) {
		put(user, "buffer/enable", "0");
		return false;
	}

	snprintf(node, sizeof(node), "/dev/%s", strrchr(user->folder, '/') + 1);
	fd = open(node, O_RDONLY);
	for (; scans < 20 && read(fd, scan, sizeof(scan)) == sizeof(scan); scans++) {
		if (scan[0] != 100000 || scan[1] != 110)
			report("scan", scan[0] != 100000 ? scan[0] : scan[1]);
	}
	close(fd);
	put(user, "buffer/enable", "0");

	return scans;
}

static void *run(void *arg)
{
	struct user *user = arg;
	char pattern[PATH_MAX];

	snprintf(pattern, sizeof(pattern), "%s/iio:device*", serdev);
	for (;;) {
		glob_t found;

		usleep(1000 * (20 + rand_r(&user->seed) % user->pause_ms));
		if (glob(pattern, 0, NULL, &found))
			continue;

		snprintf(user->folder, sizeof(user->folder), "%s", found.gl_pathv[0]);
		globfree(&found);
		user->worked += user->use(user);
	}

	return NULL;
}

int main(int argc, char **argv)
{
	static struct user users[] = {
		{ .use = capture, .pause_ms = 50 },
		{ .use = read_values, .pause_ms = 600 },
		{ .use = write_settings, .pause_ms = 1000 },
		{ .use = read_profile, .pause_ms = 2000 },
	};
	pthread_t thread;
	sigset_t term;
	int signal;

	if (argc != 3)
		return 2;

	serdev = argv[1];
	sigemptyset(&term);
	sigaddset(&term, SIGTERM);
	pthread_sigmask(SIG_BLOCK, &term, NULL);

	for (unsigned int i = 0; i < ARRAY_SIZE(users); i++) {
		users[i].seed = atoi(argv[2]) * ARRAY_SIZE(users) + i;
		if (pthread_create(&thread, NULL, run, &users[i]))
			return 2;
	}
	sigwait(&term, &signal);

	for (unsigned int i = 0; i < ARRAY_SIZE(users); i++)
		printf("%u ", users[i].worked);
	printf("%u\n", wrong);

	return 0;
}
