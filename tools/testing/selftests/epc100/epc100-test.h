/* SPDX-License-Identifier: GPL-2.0-only */
/* What the epc100 test programs share */
#ifndef EPC100_TEST_H
#define EPC100_TEST_H

#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/epc100.h>

#define ARRAY_SIZE(array)	(sizeof(array) / sizeof((array)[0]))

/* "OK", or the name of the error that a system call returned */
static inline const char *outcome(long ret)
{
	return ret < 0 ? strerrorname_np(errno) : "OK";
}

static inline bool has_beam(const __u64 *bitmap, unsigned int beam)
{
	return bitmap[beam / 64] & 1ULL << beam % 64;
}

static inline int put_file(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY);
	int ret = fd < 0 ? -1 : dprintf(fd, "%s\n", text);
	int error = errno;

	close(fd);
	errno = error;
	return ret;
}

#endif /* EPC100_TEST_H */
