// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads the IF2004/USB's sensors, each of which counts up by one, and checks
 * every value. The same thread and the same check serve four ways in:
 *
 *   iio    the driver's buffers
 *   all    the buffer of if2004-all, with four distances, the alignment and the time
 *   tty    the driver's ports, decoded here
 *   ftdi   the baseline: ftdi_sio's one port, taken apart and decoded here
 *
 * if2004-bench WAY stream SECONDS NODE...   prints: values missing
 * if2004-bench WAY lone ROUNDS NODE RX      prints the median and the longest delay in us
 *
 * RX is the model's file for bytes from sensor 1.
 */

#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#define WRAP 65520

static struct sensor {
	uint32_t bytes;
	uint32_t next;
	bool begun;
} sensors[4];

static unsigned long values, missing;
static struct pollfd nodes[4];
static int num_nodes;

static union {
	uint8_t bytes[1 << 17];
	int32_t scans[1 << 14][2];
	struct shot {
		uint32_t distance[4];
		uint32_t alignment;
		int64_t time_ns;
	} shots[1 << 12];
} buf;

static int64_t now_us(void)
{
	struct timespec ts;

	clock_gettime(CLOCK_MONOTONIC, &ts);
	return ts.tv_sec * 1000000LL + ts.tv_nsec / 1000;
}

/* Return the value that has to follow. The count's own wrap is the usual reason to get here. */
static uint32_t jumped(struct sensor *sensor, uint32_t expected, uint32_t value)
{
	if (sensor->begun)
		missing += (value + WRAP - expected) % WRAP;
	sensor->begun = true;
	return value + 1;
}

static inline uint32_t check(struct sensor *sensor, uint32_t expected, uint32_t value)
{
	return __builtin_expect(value == expected, 1) ? value + 1 : jumped(sensor, expected, value);
}

/* Return 1 if the byte ends a value. */
static inline int decode(struct sensor *sensor, uint8_t byte)
{
	uint32_t bytes = sensor->bytes << 8 | byte;

	sensor->bytes = bytes;
	if ((bytes & 0xc0c0c0) != 0x004080)
		return 0;

	sensor->next = check(sensor, sensor->next,
			     (bytes >> 16 & 0x3f) | (bytes >> 2 & 0xfc0) | (bytes & 0x3f) << 12);
	return 1;
}

static ssize_t fetch(int node, size_t offset)
{
	ssize_t len = read(nodes[node].fd, buf.bytes + offset, sizeof(buf) - offset);

	if (len <= 0)
		err(1, "read");
	return len;
}

static void take_iio(int node)
{
	size_t count = fetch(node, 0) / sizeof(*buf.scans), good = count;
	uint32_t next = sensors[node].next;

	/* A marked sample has no value, and so fails the comparison. */
	for (size_t i = 0; i < count; i++) {
		if (__builtin_expect((uint32_t)buf.scans[i][0] == next, 1))
			next++;
		else if (buf.scans[i][1])
			good--;
		else
			next = jumped(&sensors[node], next, buf.scans[i][0]);
	}

	sensors[node].next = next;
	values += good;
}

/* A shot counts if all four values are its own, and it does not say that it is unaligned. */
static void take_all(int node)
{
	size_t count = fetch(node, 0) / sizeof(*buf.shots), good = count;
	uint32_t next = sensors[0].next;

	for (const struct shot *shot = buf.shots; shot < buf.shots + count; shot++) {
		const uint32_t *distance = shot->distance;

		if (distance[0] >= WRAP || distance[1] != distance[0] ||
		    distance[2] != distance[0] || distance[3] != distance[0] || shot->alignment > 1)
			good--;
		else
			next = check(&sensors[0], next, distance[0]);
	}

	sensors[0].next = next;
	values += 4 * good;
}

static void take_tty(int node)
{
	ssize_t len = fetch(node, 0);
	unsigned long count = 0;

	for (ssize_t i = 0; i < len; i++)
		count += decode(&sensors[node], buf.bytes[i]);
	values += count;
}

static void take_ftdi(int node)
{
	static size_t kept;
	size_t len = kept + fetch(node, kept);
	unsigned long count = 0;

	for (size_t i = 0; i + 1 < len; i += 2) {
		unsigned int source = buf.bytes[i] >> 3;

		if (source < 4)
			count += decode(&sensors[source], buf.bytes[i + 1]);
	}

	values += count;
	kept = len & 1;
	buf.bytes[0] = buf.bytes[len - 1];
}

static void write_register(uint8_t reg, uint16_t val)
{
	const uint8_t tuples[] = { 0x40, reg, 0x41, 0, 0x42, val, 0x43, val >> 8 };

	if (write(nodes[0].fd, tuples, sizeof(tuples)) != sizeof(tuples))
		err(1, "write");
}

static void start_ftdi(void)
{
	struct termios tio;

	if (tcgetattr(nodes[0].fd, &tio))
		err(1, "tcgetattr");
	cfmakeraw(&tio);
	tcsetattr(nodes[0].fd, TCSANOW, &tio);

	write_register(0x18, 0xd5ea);
	for (int sensor = 0; sensor < 4; sensor++)
		write_register(2 * sensor, 5);
	write_register(0x1a, 3);
	usleep(20000);
	tcflush(nodes[0].fd, TCIFLUSH);
	write_register(0x10, 0xef00);
}

/* With one node, a blocking read saves the poll. */
static void take_some(void (*take)(int node))
{
	if (num_nodes == 1)
		return take(0);

	if (poll(nodes, num_nodes, 2000) <= 0)
		errx(1, "the stream has stopped");
	for (int node = 0; node < num_nodes; node++) {
		if (nodes[node].revents)
			take(node);
	}
}

static int ascending(const void *a, const void *b)
{
	return *(const int *)a - *(const int *)b;
}

static void lone(void (*take)(int node), int rounds, const char *rx)
{
	int *delays = calloc(rounds, sizeof(*delays));
	int fd = open(rx, O_WRONLY);

	for (int i = 0; i < rounds; i++) {
		int64_t start;

		/* Meet the latency timer in every phase. */
		usleep(3000 + 37 * i % 1000);
		start = now_us();
		if (write(fd, "\x27\x65\x89", 3) != 3)
			err(1, "%s", rx);
		for (values = 0; !values;)
			take(0);
		delays[i] = now_us() - start;
	}

	qsort(delays, rounds, sizeof(*delays), ascending);
	printf("%d %d\n", delays[rounds / 2], delays[rounds - 1]);
	free(delays);
}

int main(int argc, char **argv)
{
	const struct sched_param priority = { .sched_priority = 30 };
	void (*take)(int node);
	bool streaming;

	if (argc < 5 || argc > 8)
		errx(2, "usage: if2004-bench iio|all|tty|ftdi stream|lone AMOUNT FILE...");
	if (sched_setscheduler(0, SCHED_FIFO, &priority))
		err(1, "SCHED_FIFO");

	take = !strcmp(argv[1], "iio") ? take_iio : !strcmp(argv[1], "tty") ? take_tty : take_ftdi;
	if (!strcmp(argv[1], "all"))
		take = take_all;
	streaming = !strcmp(argv[2], "stream");
	for (; num_nodes < (streaming ? argc - 4 : 1); num_nodes++) {
		nodes[num_nodes].fd = open(argv[4 + num_nodes], O_RDWR | O_NOCTTY);
		nodes[num_nodes].events = POLLIN;
		if (nodes[num_nodes].fd < 0)
			err(1, "%s", argv[4 + num_nodes]);
	}
	if (take == take_ftdi)
		start_ftdi();

	if (streaming) {
		for (int64_t end = now_us() + atof(argv[3]) * 1e6; now_us() < end;)
			take_some(take);
		printf("%lu %lu\n", values, missing);
	} else {
		lone(take, atoi(argv[3]), argv[5]);
	}

	if (take == take_ftdi)
		write_register(0x10, 0xe000);
	return 0;
}
