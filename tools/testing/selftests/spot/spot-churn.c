// SPDX-License-Identifier: GPL-2.0-only
/*
 * Uses a Spot from several threads at once, while others take it away.
 *
 *   spot-churn SEED SPI_DEVICE TRIGGER
 *
 * TRIGGER is "-" for a sensor with its own. The model must hold its default
 * values. Errors are expected; a wrong value is not. On SIGTERM it prints its
 * counts as shell assignments.
 */

#include <fcntl.h>
#include <glob.h>
#include <linux/iio/events.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define PRESSURE	1048576
#define TEMPERATURE	2097152
#define PATH_SIZE	160

static const char *device, *trigger;
static atomic_long readings, scans, wrong;

static void pause_up_to(unsigned int *seed, unsigned int ms)
{
	usleep(1000 + rand_r(seed) % (ms * 1000));
}

/* The IIO device's number may change with every bind. */
static bool find(char *path)
{
	char pattern[PATH_SIZE];
	glob_t found;

	snprintf(pattern, sizeof(pattern), "/sys/bus/spi/devices/%s/iio:device*", device);
	if (glob(pattern, 0, NULL, &found))
		return false;

	snprintf(path, PATH_SIZE, "%s", found.gl_pathv[0]);
	globfree(&found);

	return true;
}

static int open_attribute(const char *folder, const char *name, int flags)
{
	char path[2 * PATH_SIZE];

	snprintf(path, sizeof(path), "%s/%s", folder, name);

	return open(path, flags);
}

static bool put(const char *folder, const char *name, const char *text)
{
	int fd = open_attribute(folder, name, O_WRONLY);
	bool done = write(fd, text, strlen(text)) > 0;

	close(fd);

	return done;
}

/* Keeps each file open for a while, so that it outlives its device now and then. */
static void *read_attributes(void *arg)
{
	static const struct {
		const char *name;
		long value;
	} files[] = {
		{ "in_pressure0_raw", PRESSURE }, { "in_temp_raw", TEMPERATURE },
		{ "status", 0 }, { "serialnumber", 0 },
	};
	char folder[PATH_SIZE], text[256];

	for (;; pause_up_to(arg, 400)) {
		int i = rand_r(arg) % 4, fd;

		if (!find(folder))
			continue;

		fd = open_attribute(folder, files[i].name, O_RDONLY);
		pause_up_to(arg, 50);
		memset(text, 0, sizeof(text));
		if (read(fd, text, sizeof(text) - 1) > 0 && files[i].value) {
			readings++;
			wrong += atol(text) != files[i].value;
		}
		close(fd);
	}

	return NULL;
}

static void *change_settings(void *arg)
{
	char folder[PATH_SIZE];

	for (;; pause_up_to(arg, 400)) {
		if (!find(folder))
			continue;

		if (rand_r(arg) % 3 == 0)
			put(folder, "buffer/enable", "0");
		if (strcmp(trigger, "-"))
			put(folder, "trigger/current_trigger", rand_r(arg) % 2 ? trigger : "\n");
		put(folder, "oversampling_ratio", rand_r(arg) % 2 ? "1" : "3");
		put(folder, "events/in_pressure0_thresh_rising_en", rand_r(arg) % 4 ? "1" : "0");
		put(folder, "accept_disturbed", rand_r(arg) % 4 ? "0" : "1");
		put(folder, "current_timestamp_clock", rand_r(arg) % 2 ? "monotonic" : "realtime");
		if (put(folder, "scan_elements/in_pressure0_en", "1") &&
		    put(folder, "scan_elements/in_temp_en", "1"))
			put(folder, "buffer/enable", "1");
	}

	return NULL;
}

/* The model is not pumped down, so this only ever waits. */
static void *zero(void *arg)
{
	char folder[PATH_SIZE];

	for (;; pause_up_to(arg, 2000))
		wrong += find(folder) && put(folder, "zero", "1");

	return NULL;
}

/* Blocks in read() until the device goes, at times with the events' file open too. */
static void *read_buffer(void *arg)
{
	char folder[PATH_SIZE];

	for (;; pause_up_to(arg, 100)) {
		int32_t scan[2];
		int fd, events = -1;

		if (!find(folder))
			continue;

		fd = open_attribute("/dev", strrchr(folder, '/') + 1, O_RDONLY);
		if (rand_r(arg) % 2)
			ioctl(fd, IIO_GET_EVENT_FD_IOCTL, &events);
		while (read(fd, scan, sizeof(scan)) == sizeof(scan)) {
			scans++;
			wrong += scan[0] != PRESSURE || scan[1] != TEMPERATURE;
		}
		pause_up_to(arg, 50);
		close(events);
		close(fd);
	}

	return NULL;
}

int main(int argc, char **argv)
{
	static void *(*const jobs[])(void *) = {
		read_attributes, read_attributes, change_settings, read_buffer, zero,
	};
	static unsigned int seeds[5];
	sigset_t stop;
	int signal;

	if (argc != 4) {
		fputs("usage: spot-churn SEED SPI_DEVICE TRIGGER\n", stderr);
		return 2;
	}
	device = argv[2];
	trigger = argv[3];

	sigemptyset(&stop);
	sigaddset(&stop, SIGTERM);
	pthread_sigmask(SIG_BLOCK, &stop, NULL);

	for (int i = 0; i < 5; i++) {
		pthread_t thread;

		seeds[i] = 5 * atoi(argv[1]) + i;
		if (pthread_create(&thread, NULL, jobs[i], &seeds[i]))
			return 2;
	}

	sigwait(&stop, &signal);
	printf("readings=%ld scans=%ld wrong=%ld\n", readings, scans, wrong);

	return 0;
}
