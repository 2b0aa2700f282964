// SPDX-License-Identifier: GPL-2.0-only
/*
 * wire-pins /dev/gpiochipN STEPS: the mistakes that i2c-gpio cannot be brought
 * to make, with data on line 0 and the clock on line 1. A letter is a step:
 *
 *   c, d   pull the clock or the data line low
 *   C, D   let go of it
 *   0, 1   a whole clock pulse with this bit, from and to a low clock
 *   .      wait for 110 us
 *   P      from now on, drive the lines high instead of letting go
 */
#include <err.h>
#include <fcntl.h>
#include <linux/gpio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define DATA	1
#define CLOCK	2

static void set_lines(int lines, unsigned int mask, int high)
{
	struct gpio_v2_line_values values = { .mask = mask, .bits = high ? mask : 0 };

	if (ioctl(lines, GPIO_V2_LINE_SET_VALUES_IOCTL, &values))
		err(1, "setting the lines");
}

static void play(int lines, const char *steps)
{
	struct gpio_v2_line_config push_pull = { .flags = GPIO_V2_LINE_FLAG_OUTPUT };

	for (; *steps; steps++) {
		switch (*steps) {
		case 'c':
		case 'C':
			set_lines(lines, CLOCK, *steps == 'C');
			break;
		case 'd':
		case 'D':
			set_lines(lines, DATA, *steps == 'D');
			break;
		case '0':
		case '1':
			play(lines, *steps == '1' ? "D.C.c" : "d.C.c");
			break;
		case '.':
			usleep(110);
			break;
		case 'P':
			if (ioctl(lines, GPIO_V2_LINE_SET_CONFIG_IOCTL, &push_pull))
				err(1, "leaving open-drain mode");
			break;
		}
	}
}

int main(int argc, char **argv)
{
	struct gpio_v2_line_request request = {
		.offsets = { 0, 1 },
		.num_lines = 2,
		.config = {
			.flags = GPIO_V2_LINE_FLAG_OUTPUT | GPIO_V2_LINE_FLAG_OPEN_DRAIN,
			.num_attrs = 1,
			.attrs[0] = {
				.attr.id = GPIO_V2_LINE_ATTR_ID_OUTPUT_VALUES,
				.attr.values = DATA | CLOCK,
				.mask = DATA | CLOCK,
			},
		},
	};

	if (argc != 3)
		errx(2, "usage: wire-pins CHIP STEPS");
	if (ioctl(open(argv[1], O_RDWR), GPIO_V2_GET_LINE_IOCTL, &request))
		err(1, "%s", argv[1]);

	play(request.fd, argv[2]);
	return 0;
}
