// SPDX-License-Identifier: GPL-2.0-only
/*
 * Raw SPI traffic with exact pauses, for the models' own tests.
 *
 * usage: models-spi /dev/spidevB.C STEP...
 *
 *	41000000	send these bytes under one chip select
 *	41000000?	the same, and print what came back
 *	+31		wait until 31 us after the previous step ended
 *	mode:1 hz:1000	set the SPI mode or the clock (default 0 and 10 MHz)
 *	bits:32		set the size of a word (default 8); its bytes are in the CPU's order
 *	edge:25		wait for the next falling edge on the board's GPIO line
 *	FILE=TEXT	write to a file under /sys/kernel/debug/sim
 *
 * Replies and the names of errors are printed on one line.
 */
#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/gpio.h>
#include <linux/spi/spidev.h>
#include <poll.h>
#include <sched.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#define NS_PER_S	1000000000LL
#define SPIN_NS		30000
#define EDGE_TIMEOUT_MS	50

static int spi;
static unsigned int speed_hz = 10000000;
static unsigned int word_bits = 8;
static char output[4096];
static size_t output_len;

static long long now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static void wait_until(long long end_ns)
{
	long long wake_ns = end_ns - SPIN_NS;
	struct timespec wake = { wake_ns / NS_PER_S, wake_ns % NS_PER_S };

	if (now_ns() < wake_ns)
		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &wake, NULL);
	while (now_ns() < end_ns)
		continue;
}

static void say(const char *word)
{
	if (output_len + strlen(word) + 2 > sizeof(output))
		errx(2, "too much output");
	if (output_len)
		output[output_len++] = ' ';
	output_len = stpcpy(output + output_len, word) - output;
}

static const char hex_digits[] = "0123456789ABCDEF";

static void transfer(const char *step)
{
	size_t len = strspn(step, hex_digits) / 2;
	uint8_t bytes[16];
	char reply[2 * sizeof(bytes) + 1] = "";
	struct spi_ioc_transfer xfer = {
		.tx_buf = (uintptr_t)bytes,
		.rx_buf = (uintptr_t)bytes,
		.len = len,
		.speed_hz = speed_hz,
		.bits_per_word = word_bits,
	};

	if (!len || len > sizeof(bytes) || (step[2 * len] && strcmp(step + 2 * len, "?")))
		errx(2, "bad step %s", step);

	for (size_t i = 0; i < len; i++)
		bytes[i] = (strchr(hex_digits, step[2 * i]) - hex_digits) << 4 |
			   (strchr(hex_digits, step[2 * i + 1]) - hex_digits);

	if (ioctl(spi, SPI_IOC_MESSAGE(1), &xfer) < 0) {
		say(strerrorname_np(errno));
	} else if (step[2 * len]) {
		for (size_t i = 0; i < len; i++) {
			reply[2 * i] = hex_digits[bytes[i] >> 4];
			reply[2 * i + 1] = hex_digits[bytes[i] & 15];
		}
		say(reply);
	}
}

static void set_mode(uint8_t mode)
{
	if (ioctl(spi, SPI_IOC_WR_MODE, &mode) < 0)
		say(strerrorname_np(errno));
}

static int request_line(unsigned int line)
{
	struct gpio_v2_line_request request = {
		.offsets = { line },
		.num_lines = 1,
		.config.flags = GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_EDGE_FALLING,
	};
	glob_t chips;

	if (glob("/dev/gpiochip*", 0, NULL, &chips))
		errx(2, "no GPIO chip");

	for (size_t i = 0; i < chips.gl_pathc; i++) {
		int chip = open(chips.gl_pathv[i], O_RDWR);
		struct gpiochip_info info;

		if (!ioctl(chip, GPIO_GET_CHIPINFO_IOCTL, &info) &&
		    !strcmp(info.label, "sim-gpio") &&
		    !ioctl(chip, GPIO_V2_GET_LINE_IOCTL, &request))
			return request.fd;
	}
	errx(2, "cannot have line %u", line);
}

static void wait_for_edge(int line_fd)
{
	struct pollfd line = { .fd = line_fd, .events = POLLIN };
	struct gpio_v2_line_event event;

	if (poll(&line, 1, EDGE_TIMEOUT_MS) != 1 || read(line_fd, &event, sizeof(event)) < 0)
		say("no-edge");
}

static void write_control(int sim, char *step)
{
	char *text = strchr(step, '=');
	int fd;

	*text++ = '\0';
	fd = openat(sim, step, O_WRONLY);
	if (fd < 0 || dprintf(fd, "%s\n", text) < 0)
		err(2, "%s", step);
	close(fd);
}

int main(int argc, char **argv)
{
	struct sched_param priority = { .sched_priority = 40 };
	int sim = open("/sys/kernel/debug/sim", O_DIRECTORY);
	long long ended_ns = now_ns();
	int line = -1;

	if (argc < 3)
		errx(2, "usage: models-spi DEVICE STEP...");
	spi = open(argv[1], O_RDWR);
	if (spi < 0)
		err(2, "%s", argv[1]);
	if (sched_setscheduler(0, SCHED_FIFO, &priority) || mlockall(MCL_CURRENT))
		err(2, "real time");

	for (int i = 2; i < argc && line < 0; i++) {
		if (!strncmp(argv[i], "edge:", 5))
			line = request_line(atoi(argv[i] + 5));
	}

	for (int i = 2; i < argc; i++) {
		char *step = argv[i];

		if (step[0] == '+') {
			wait_until(ended_ns + atoll(step + 1) * 1000);
			continue;
		}

		if (!strncmp(step, "mode:", 5))
			set_mode(atoi(step + 5));
		else if (!strncmp(step, "hz:", 3))
			speed_hz = atoi(step + 3);
		else if (!strncmp(step, "bits:", 5))
			word_bits = atoi(step + 5);
		else if (!strncmp(step, "edge:", 5))
			wait_for_edge(line);
		else if (strchr(step, '='))
			write_control(sim, step);
		else
			transfer(step);
		ended_ns = now_ns();
	}

	puts(output);
	return 0;
}
