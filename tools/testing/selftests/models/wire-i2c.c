// SPDX-License-Identifier: GPL-2.0-only
/*
 * wire-i2c /dev/i2c-N STEP...: E2 frames through i2c-dev. Prints a word for each
 * step but the pauses. Bytes are in hex.
 *
 *   81         read; prints the data byte, or "bad" for a wrong checksum
 *   81/3       read so many bytes; prints them all
 *   81+        read twice, with a repeated start in between; prints "ok"
 *   w5000a0f0  write these bytes, control byte first; prints "ok"
 *   s150       pause for so many milliseconds
 *   t          prints the milliseconds since the last "t" or the start
 *
 * A frame that fails prints "nack" or "error".
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <stdbool.h>
#include <sys/ioctl.h>

#include "wire.h"

static bool transfer(int bus, struct i2c_msg message, unsigned int times)
{
	struct i2c_msg messages[] = { message, message };
	struct i2c_rdwr_ioctl_data request = { .msgs = messages, .nmsgs = times };

	if (ioctl(bus, I2C_RDWR, &request) >= 0)
		return true;
	printf("%s", errno == ENXIO ? "nack" : "error");
	return false;
}

static void write_frame(int bus, const char *hex)
{
	unsigned char bytes[8] = { 0 };
	size_t len = parse_hex(hex, bytes, sizeof(bytes));
	struct i2c_msg message = { .addr = bytes[0] >> 1, .len = len - 1, .buf = bytes + 1 };

	if (transfer(bus, message, 1))
		printf("ok");
}

static void read_frame(int bus, const char *step)
{
	char *rest;
	unsigned char control = strtoul(step, &rest, 16), bytes[8];
	struct i2c_msg message = {
		.addr = control >> 1, .flags = I2C_M_RD, .len = 2, .buf = bytes,
	};

	if (*rest == '/')
		message.len = atoi(rest + 1) % sizeof(bytes);
	if (!transfer(bus, message, *rest == '+' ? 2 : 1))
		return;

	if (*rest == '+') {
		printf("ok");
	} else if (*rest == '/') {
		for (int i = 0; i < message.len; i++)
			printf("%02x", bytes[i]);
	} else if ((unsigned char)(control + bytes[0]) == bytes[1]) {
		printf("%02x", bytes[0]);
	} else {
		printf("bad");
	}
}

int main(int argc, char **argv)
{
	int bus = argc > 1 ? open(argv[1], O_RDWR) : -1;

	if (bus < 0 || ioctl(bus, I2C_RETRIES, 0))
		err(1, "no bus");

	lap_us();
	for (char **step = argv + 2; *step; step++) {
		if (**step == 's') {
			usleep(1000 * atoi(*step + 1));
			continue;
		}
		next_word();
		if (**step == 't')
			printf("%ld", lap_us() / 1000);
		else if (**step == 'w')
			write_frame(bus, *step + 1);
		else
			read_frame(bus, *step);
	}
	putchar('\n');
	return 0;
}
