// SPDX-License-Identifier: GPL-2.0-only
/*
 * Takes cycles of a CDS530D that sends the model's counting pattern.
 *
 *   spot-bench iio|combined CYCLES STATS DEVICE
 *   spot-bench message|commands|two CYCLES STATS SPIDEV GPIOCHIP LINE
 *
 * "iio" reads the driver's buffer as an ordinary task, and so does "combined",
 * whose scans have that pressure and the timestamp alone. The others are the
 * baseline, at the priority of an interrupt thread: "message" reads the five
 * registers with one ioctl, "commands" with five. The latter avoids the 10 us
 * that spidev cannot help waiting at each chip-select change. "two" reads only
 * the combined pressure and the status.
 *
 * Once the stream runs it writes to the file STATS. At the end it prints how
 * many cycles there were, and how many of them gave no valid sample.
 */

#include <err.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <linux/spi/spidev.h>
#include <sched.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#define REGISTERS	5
#define BATCH		100
#define WARM_UP		10

struct scan {
	int32_t value[4];
	int64_t timestamp;
};

static const char *stats;
static long wanted, seen, cycles, missed;

static int open_or_die(const char *path, int flags)
{
	int fd = open(path, flags);

	if (fd < 0)
		err(1, "%s", path);

	return fd;
}

/* Return false once there have been enough. */
static bool consume(const struct scan *scan)
{
	static int32_t last;

	if (++seen == WARM_UP && write(open_or_die(stats, O_WRONLY), "1", 1) != 1)
		err(1, "%s", stats);
	if (seen > WARM_UP) {
		if (scan->value[0] <= last)
			errx(1, "a sample was repeated");
		cycles += scan->value[0] - last;
		missed += scan->value[0] - last - 1;
	}
	last = scan->value[0];

	return cycles < wanted;
}

static void run_iio(const char *device, size_t scan_size)
{
	int fd = open_or_die(device, O_RDONLY);
	struct scan scans[BATCH];

	for (;;) {
		ssize_t len = read(fd, scans, BATCH * scan_size);

		if (len <= 0)
			err(1, "%s", device);
		for (ssize_t at = 0; at < len; at += scan_size) {
			if (!consume((void *)scans + at))
				return;
		}
	}
}

static int request_edges(const char *chip, unsigned int line)
{
	struct gpio_v2_line_request request = {
		.offsets = { line },
		.num_lines = 1,
		.consumer = "spot-bench",
		.config.flags = GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_EDGE_FALLING,
	};

	if (ioctl(open_or_die(chip, O_RDWR), GPIO_V2_GET_LINE_IOCTL, &request))
		err(1, "%s", chip);

	return request.fd;
}

static int32_t word(const uint8_t *rx)
{
	return (int8_t)rx[1] * 65536 + rx[2] * 256 + rx[3];
}

static void run_spidev(const char *device, int edges, const char *mode)
{
	bool one_message = !strcmp(mode, "message");
	int step = strcmp(mode, "two") ? 1 : REGISTERS - 1;
	static const uint8_t tx[REGISTERS][4] = {
		{ 0x41 }, { 0x46 }, { 0x47 }, { 0x4d }, { 0x48 },
	};
	static uint8_t rx[REGISTERS][4];
	struct spi_ioc_transfer transfers[REGISTERS] = { 0 };
	struct sched_param priority = { .sched_priority = 50 };
	struct gpio_v2_line_event event = { 0 };
	int fd = open_or_die(device, O_RDWR);

	if (sched_setscheduler(0, SCHED_FIFO, &priority) || mlockall(MCL_CURRENT | MCL_FUTURE))
		err(1, "real time");

	for (int i = 0; i < REGISTERS; i++) {
		transfers[i].tx_buf = (uintptr_t)tx[i];
		transfers[i].rx_buf = (uintptr_t)rx[i];
		transfers[i].len = 4;
		transfers[i].cs_change = one_message && i < REGISTERS - 1;
	}

	/* The first read has no edge: it releases RDY/. */
	do {
		struct scan scan = { .timestamp = event.timestamp_ns };

		if (one_message && ioctl(fd, SPI_IOC_MESSAGE(REGISTERS), transfers) < 0)
			err(1, "%s", device);
		for (int i = 0; !one_message && i < REGISTERS; i += step) {
			if (ioctl(fd, SPI_IOC_MESSAGE(1), &transfers[i]) < 0)
				err(1, "%s", device);
		}

		for (int i = 0; i < 4; i++)
			scan.value[i] = word(rx[i]);
		if ((word(rx[4]) & 0xd127f8) == 0x100000 && !consume(&scan))
			return;
	} while (read(edges, &event, sizeof(event)) == sizeof(event));

	err(1, "edge");
}

int main(int argc, char **argv)
{
	if (argc != 5 && argc != 7)
		errx(2, "usage: spot-bench MODE CYCLES STATS DEVICE [CHIP LINE]");

	wanted = atol(argv[2]);
	stats = argv[3];
	/* A stream that has stopped must not hang the benchmark. */
	alarm(wanted / 500 + 10);

	if (argc == 5)
		run_iio(argv[4], strcmp(argv[1], "combined") ? sizeof(struct scan) : 16);
	else
		run_spidev(argv[4], request_edges(argv[5], atoi(argv[6])), argv[1]);

	printf("%ld %ld\n", cycles, missed);

	return 0;
}
