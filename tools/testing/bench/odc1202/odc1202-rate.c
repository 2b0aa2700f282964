// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: odc1202-rate iio|tty NODE SECONDS
 *
 * Takes distances for so long, from the driver's buffer or, as the baseline, by
 * polling a tty. Prints their number, their rate in 1/1000 Hz, and how many were
 * missed; the model must add 1 to the distance each time.
 */

#define _GNU_SOURCE
#include <errno.h>
#include <error.h>
#include <fcntl.h>
#include <sched.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

#define FRAME_BYTES	36

static void set_up_tty(int fd)
{
	struct termios mode = { .c_cflag = CS8 | CREAD | CLOCAL };

	/* One wake-up for a whole reply */
	mode.c_cc[VMIN] = FRAME_BYTES;
	if (cfsetspeed(&mode, B19200) || tcsetattr(fd, TCSAFLUSH, &mode))
		error(1, errno, "termios");
}

static int32_t poll_tty(int fd)
{
	static const uint8_t request[FRAME_BYTES] = { 0x00, 0x55, 0x00, 0x08 };
	uint8_t reply[FRAME_BYTES];

	if (write(fd, request, FRAME_BYTES) != FRAME_BYTES ||
	    read(fd, reply, FRAME_BYTES) != FRAME_BYTES || reply[2] || reply[3] != 8)
		error(1, errno, "bad reply");

	return (uint32_t)reply[12] << 24 | reply[13] << 16 | reply[10] << 8 | reply[11];
}

static int32_t read_scan(int fd)
{
	int32_t scan[4];

	if (read(fd, scan, sizeof(scan)) != sizeof(scan))
		error(1, errno, "bad scan");

	return scan[0];
}

static double now_s(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);

	return now.tv_sec + now.tv_nsec / 1e9;
}

int main(int argc, char **argv)
{
	const struct sched_param priority = { .sched_priority = 50 };
	int32_t (*next)(int fd) = read_scan;
	double start_s, elapsed_s;
	int32_t first, last;
	long count = 0;
	int fd;

	if (argc != 4)
		return 2;

	fd = open(argv[2], O_RDWR | O_NOCTTY);
	if (fd < 0 || sched_setscheduler(0, SCHED_FIFO, &priority))
		error(1, errno, "%s", argv[2]);
	if (!strcmp(argv[1], "tty")) {
		set_up_tty(fd);
		next = poll_tty;
	}

	/* Scans that were waiting in the buffer would flatter the rate. */
	do {
		start_s = now_s();
		first = next(fd);
	} while (now_s() - start_s < 0.005);

	start_s = now_s();
	do {
		last = next(fd);
		count++;
		elapsed_s = now_s() - start_s;
	} while (elapsed_s < atoi(argv[3]));

	printf("%ld %.0f %ld\n", count, 1000 * count / elapsed_s, last - first - count);

	return 0;
}
