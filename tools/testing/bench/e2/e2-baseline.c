// SPDX-License-Identifier: GPL-2.0-only
/*
 * e2-baseline /dev/i2c-N COUNT: reads an EE871 at address 0 as a user without the
 * driver would, through i2c-gpio. Each acquisition is one call, with the frames
 * that the driver uses. Prints the nanoseconds that they took.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <time.h>

#define FRAMES 7

static const unsigned char controls[FRAMES] = { 0x11, 0x31, 0xe1, 0xf1, 0xc1, 0xd1, 0x71 };

static long long now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000LL + now.tv_nsec;
}

int main(int argc, char **argv)
{
	struct sched_param priority = { .sched_priority = 1 };
	struct i2c_msg messages[FRAMES];
	struct i2c_rdwr_ioctl_data request = { .msgs = messages, .nmsgs = FRAMES };
	unsigned char replies[FRAMES][2];
	long long start;
	int bus;

	if (argc != 3)
		errx(2, "usage: e2-baseline /dev/i2c-N COUNT");
	bus = open(argv[1], O_RDWR);
	if (bus < 0)
		err(1, "%s", argv[1]);
	if (sched_setscheduler(0, SCHED_FIFO, &priority))
		err(1, "SCHED_FIFO");

	for (int i = 0; i < FRAMES; i++) {
		messages[i] = (struct i2c_msg){
			.addr = controls[i] >> 1, .flags = I2C_M_RD | I2C_M_STOP,
			.len = 2, .buf = replies[i],
		};
	}

	start = now_ns();
	for (int left = atoi(argv[2]); left > 0; left--) {
		if (ioctl(bus, I2C_RDWR, &request) < 0)
			err(1, "transfer");
		for (int i = 0; i < FRAMES; i++) {
			if ((unsigned char)(controls[i] + replies[i][0]) != replies[i][1])
				errx(1, "wrong checksum");
		}
	}
	printf("%lld\n", now_ns() - start);

	return 0;
}
