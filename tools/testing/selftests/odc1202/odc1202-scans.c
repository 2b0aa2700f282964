// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: odc1202-scans NODE FIELDS COUNT MILLISECONDS
 *
 * Prints scans of FIELDS 32-bit values and a timestamp, one a line: the values,
 * the microseconds since the scan before, and the scan's age in microseconds.
 * Stops after COUNT scans, or when MILLISECONDS have passed. An error's name ends
 * the output, and "PADDING" follows a scan whose padding is not zero.
 */

#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define FIELDS_MAX	14

static int64_t now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);

	return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

int main(int argc, char **argv)
{
	struct pollfd node = { .events = POLLIN };
	int64_t end_us, last_us = 0;
	int fields, padded;

	if (argc != 5 || atoi(argv[2]) < 1 || atoi(argv[2]) > FIELDS_MAX)
		return 2;

	fields = atoi(argv[2]);
	padded = fields + fields % 2;
	end_us = now_us() + atoi(argv[4]) * 1000LL;
	node.fd = open(argv[1], O_RDONLY);

	for (int left = atoi(argv[3]); left; left--) {
		ssize_t size = padded * sizeof(int32_t) + sizeof(int64_t);
		int64_t wait_us = end_us - now_us(), time_ns;
		int32_t scan[FIELDS_MAX + 2];

		if (node.fd >= 0 && (wait_us < 0 || !poll(&node, 1, wait_us / 1000)))
			break;
		if (node.fd < 0 || read(node.fd, scan, size) != size) {
			puts(strerrorname_np(errno));
			return 1;
		}

		memcpy(&time_ns, scan + padded, sizeof(time_ns));
		for (int i = 0; i < fields; i++)
			printf("%d ", scan[i]);
		printf("%lld %lld\n", last_us ? (long long)(time_ns / 1000 - last_us) : 0,
		       (long long)(now_us() - time_ns / 1000));
		if (padded != fields && scan[fields])
			puts("PADDING");
		last_us = time_ns / 1000;
	}

	return 0;
}
