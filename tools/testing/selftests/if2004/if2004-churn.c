// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: if2004-churn ROUNDS SEED
 *
 * Takes the first IF2004/USB away from threads that use all its interfaces, in
 * each of five ways, and checks that it works afterwards. Sensors 1 and 2 have
 * to send their default values, and 3 and 4 to be silent. Prints the rounds of
 * each kind; any fault ends the program.
 */

#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/gpio.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define MODEL		"/sys/kernel/debug/sim/if2004"
#define DRIVER		"/sys/bus/usb/drivers/if2004"
#define INTERFACE	"/sys/bus/platform/devices/dummy_hcd.0/usb*/*-1/*:1.0"
#define PATIENCE	2000	/* steps of 10 ms */
#define ARRAY_SIZE(a)	(sizeof(a) / sizeof((a)[0]))

static char usb[128], channel[6][160], tty[4][160], gpio[160], pwm[160];
static atomic_bool closing, stopping;
static atomic_int ready;
static int round_number;

static void require(bool ok, const char *what)
{
	if (!ok)
		err(1, "round %d: %s", round_number, what);
}

static int open_in(const char *folder, const char *name, int flags)
{
	char path[256];

	snprintf(path, sizeof(path), "%s/%s", folder, name);
	return open(path, flags | O_NOCTTY | O_CLOEXEC);
}

static int open_node(const char *sysfs, int flags)
{
	return open_in("/dev", strrchr(sysfs, '/') + 1, flags);
}

static bool put(const char *folder, const char *name, const char *text)
{
	int fd = open_in(folder, name, O_WRONLY);
	bool ok = write(fd, text, strlen(text)) > 0;

	close(fd);
	return ok;
}

/* Return the file's number, or -1. */
static long get(const char *folder, const char *name)
{
	int fd = open_in(folder, name, O_RDONLY);
	char text[32] = "";
	bool ok = read(fd, text, sizeof(text) - 1) > 0;

	close(fd);
	return ok ? atol(text) : -1;
}

/* Copy the matches if there are @count. */
static bool find(const char *folder, const char *name, char *to, size_t size, size_t count)
{
	char pattern[256];
	glob_t found = { };
	bool ok;

	snprintf(pattern, sizeof(pattern), "%s%s", folder, name);
	ok = !glob(pattern, 0, NULL, &found) && found.gl_pathc == count;
	for (size_t i = 0; ok && i < count; i++)
		snprintf(to + i * size, size, "%s", found.gl_pathv[i]);
	globfree(&found);
	return ok;
}

static bool enumerated(void)
{
	char path[sizeof(usb)];

	return find(INTERFACE, "", path, sizeof(path), 1);
}

static int by_number(const void *a, const void *b)
{
	return strverscmp(a, b);
}

static bool bound(void)
{
	char node[32];

	if (!find(INTERFACE, "", usb, sizeof(usb), 1) ||
	    !find(usb, "/ttyUSB*/tty/*", *tty, sizeof(*tty), 4) ||
	    !find(usb, "/iio:device*", *channel, sizeof(*channel), 6) ||
	    !find(usb, "/gpiochip*", gpio, sizeof(gpio), 1) ||
	    !find(usb, "/pwm/pwmchip*", pwm, sizeof(pwm), 1))
		return false;

	/* The sensors, the inputs, and if2004-all */
	qsort(channel, 6, sizeof(*channel), by_number);
	snprintf(node, sizeof(node), "/dev%s", strrchr(tty[3], '/'));
	return !access(node, F_OK);
}

#define AWAIT(condition, what) do {				\
	for (int _tries = 0; !(condition); _tries++) {		\
		require(_tries < PATIENCE, what);		\
		usleep(10000);					\
	}							\
} while (0)

static void set_up(void)
{
	static const char *const models[] = { "ild1420", "ild1700", "ild2300", "odc2600" };

	AWAIT(bound(), "the driver does not bind");
	for (int i = 0; i < 4; i++)
		require(put(channel[i], "sensor_model", models[i]), "setting the model");

	require(put(channel[3], "timeout_ms", "60000") && put(usb, "led1_mode", "rxd") &&
		put(usb, "sensor2_trigger", "timer1") &&
		put(pwm, "export", "0") && put(pwm, "pwm0/period", "50000000") &&
		put(pwm, "pwm0/enable", "1"), "setting up");
	require(get(channel[0], "in_distance_raw") == 32760, "no distance");
}

static void *capture(void *folder)
{
	int32_t scans[64][2];
	ssize_t len;
	int fd = open_node(folder, O_RDONLY);
	bool all = folder == channel[5];

	require(fd >= 0 &&
		put(folder, all ? "buffer0/in_distance2_en" : "buffer0/in_distance_en", "1") &&
		put(folder, all ? "buffer0/in_index2_en" : "buffer0/in_index_en", "1") &&
		put(folder, "buffer/enable", "1"), "enabling a buffer");
	ready++;

	while (!closing && (len = read(fd, scans, sizeof(scans))) > 0) {
		for (size_t i = 0; i < len / sizeof(*scans); i++)
			require(scans[i][0] == (scans[i][1] ? INT32_MIN : 8184), "a wrong sample");
	}

	close(fd);
	return NULL;
}

static void *talk(void *port)
{
	int fd = open_node(port, O_RDWR);
	char bytes[256];

	require(fd >= 0, "opening a port");
	ready++;
	while (!closing && write(fd, "X", 1) > 0 && read(fd, bytes, sizeof(bytes)) > 0)
		;

	close(fd);
	return NULL;
}

static void *watch_inputs(void *chip)
{
	struct gpio_v2_line_request request = { .num_lines = 1 };
	struct gpio_v2_line_values values = { .mask = 1 };
	int fd = open_node(chip, O_RDONLY);

	require(!ioctl(fd, GPIO_V2_GET_LINE_IOCTL, &request), "requesting a line");
	ready++;
	while (!closing && !ioctl(request.fd, GPIO_V2_LINE_GET_VALUES_IOCTL, &values))
		usleep(5000);

	close(request.fd);
	close(fd);
	return NULL;
}

static void *read_distance(void *folder)
{
	long raw;

	ready++;
	while (!stopping && (raw = get(folder, "in_distance_raw")) >= 0)
		require(raw == 32760, "a wrong distance");

	return NULL;
}

static void *write_settings(void *unused)
{
	ready++;
	while (!stopping && put(usb, "led2_mode", random() & 1 ? "rxd" : "txd") &&
	       put(channel[2], "baud_rate", random() & 1 ? "115200" : "921600") &&
	       put(pwm, "pwm0/duty_cycle", random() & 1 ? "1000000" : "2000000"))
		;

	return NULL;
}

/* The first OPENERS keep a device node open, and so the module loaded. */
#define OPENERS 6

static struct {
	void *(*run)(void *arg);
	void *arg;
	pthread_t thread;
} users[] = {
	{ .run = capture, .arg = channel[1] },
	{ .run = capture, .arg = channel[2] },
	{ .run = capture, .arg = channel[5] },
	{ .run = talk, .arg = tty[0] },
	{ .run = talk, .arg = tty[3] },
	{ .run = watch_inputs, .arg = gpio },
	{ .run = read_distance, .arg = channel[0] },
	{ .run = read_distance, .arg = channel[3] },
	{ .run = write_settings },
};

/* A @signo of 0 leaves them to end by themselves. */
static void join(size_t first, size_t end, int signo)
{
	for (size_t i = first; i < end; i++)
		AWAIT((pthread_kill(users[i].thread, signo), usleep(500),
		       !pthread_tryjoin_np(users[i].thread, NULL)), "a user hangs");
}

static void unbind(void)
{
	require(put(DRIVER, "unbind", strrchr(usb, '/') + 1), "unbinding");
	join(0, ARRAY_SIZE(users), 0);
	require(put(DRIVER, "bind", strrchr(usb, '/') + 1), "binding");
}

static void unplug(void)
{
	require(put(MODEL, "plugged", "0"), "unplugging");
	join(0, ARRAY_SIZE(users), 0);
	AWAIT(!enumerated(), "the device stays");
	require(put(MODEL, "plugged", "1"), "plugging in");
}

static void unload(void)
{
	require(syscall(SYS_delete_module, "if2004", O_NONBLOCK) && errno == EWOULDBLOCK,
		"unloaded while in use");
	closing = true;
	join(0, OPENERS, SIGUSR1);
	require(put(pwm, "unexport", "0"), "releasing the timer");
	AWAIT(!syscall(SYS_delete_module, "if2004", O_NONBLOCK), "the module stays in use");
	join(OPENERS, ARRAY_SIZE(users), 0);
	require(!system("exec modprobe if2004"), "loading");
}

/* The converter is still there, with its settings. Every blocked user must yield to a signal. */
static void wind_down(long recoveries)
{
	AWAIT(get(usb, "recovery_count") > recoveries, "no recovery");
	closing = true;
	stopping = true;
	join(0, ARRAY_SIZE(users), SIGUSR1);
	require(get(MODEL, "out/baud2") == 115108, "not restored");
	require(put(channel[1], "buffer/enable", "0") && put(channel[2], "buffer/enable", "0") &&
		put(channel[5], "buffer/enable", "0") && put(pwm, "unexport", "0"), "stopping");
}

static void reset(void)
{
	long recoveries = get(usb, "recovery_count");

	require(put(MODEL, "usb_reset", "1"), "resetting");
	wind_down(recoveries);
}

static void suspend(void)
{
	long recoveries = get(usb, "recovery_count");

	require(put(usb, "../power/persist", "1"), "keeping the device over a loss of power");
	require(put("/sys/power", "pm_test", "platform") && put("/sys/power", "state", "freeze"),
		"suspending");
	wind_down(recoveries);
}

static void interrupt(int signo)
{
}

int main(int argc, char **argv)
{
	static void (*const ways[])(void) = { unbind, unplug, unload, reset, suspend };
	struct sigaction action = { .sa_handler = interrupt };
	int counts[ARRAY_SIZE(ways)] = { };

	if (argc != 3)
		errx(2, "usage: if2004-churn ROUNDS SEED");

	srandom(atoi(argv[2]));
	sigaction(SIGUSR1, &action, NULL);

	for (; round_number < atoi(argv[1]); round_number++) {
		size_t way = round_number < 5 ? (size_t)round_number : random() % ARRAY_SIZE(ways);

		set_up();
		closing = false;
		stopping = false;
		ready = 0;
		for (size_t i = 0; i < ARRAY_SIZE(users); i++)
			require(!pthread_create(&users[i].thread, NULL, users[i].run, users[i].arg),
				"starting a user");

		AWAIT(ready == ARRAY_SIZE(users), "a user does not start");
		usleep(random() % 20000);
		ways[way]();
		counts[way]++;
	}

	set_up();
	printf("%d rounds: %d unbind, %d unplug, %d rmmod, %d reset, %d suspend\n", round_number,
	       counts[0], counts[1], counts[2], counts[3], counts[4]);
	return 0;
}
