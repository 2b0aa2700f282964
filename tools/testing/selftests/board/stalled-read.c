// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: stalled-read IIO_FOLDER FILE TEXT [GONE]
 *
 * Removes an IIO device, by writing TEXT to FILE, while a read() of its running
 * buffer is held up halfway: it waits for the buffer's lock, which another read()
 * holds during a page fault. Prints the outcome of that other read(), of opening
 * each of the two files that start the buffer, and of a last read(). If the removal
 * outlasts the write, GONE is a path that goes at its end.
 */

#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/userfaultfd.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define PAGE		4096
/* More than the buffer holds, so that the core asks the driver for the rest */
#define READ_SIZE	(256 * PAGE)

static int node;

static const char *outcome(long ret)
{
	return ret < 0 ? strerrorname_np(errno) : "OK";
}

static void *read_into(void *memory)
{
	return (void *)outcome(read(node, memory, READ_SIZE));
}

static void *remove_device(void *args)
{
	char **argv = args;

	if (write(open(argv[2], O_WRONLY), argv[3], strlen(argv[3])) < 0)
		err(1, "%s", argv[2]);

	return NULL;
}

static pthread_t start(void *(*run)(void *arg), void *arg)
{
	pthread_t thread;

	if (pthread_create(&thread, NULL, run, arg))
		errx(1, "no thread");

	return thread;
}

/* The first access to @memory stalls until the returned file is closed. */
static int make_stall(void *memory)
{
	struct uffdio_api api = { .api = UFFD_API };
	struct uffdio_register region = {
		.range = { (unsigned long)memory, PAGE },
		.mode = UFFDIO_REGISTER_MODE_MISSING,
	};
	int fd = syscall(SYS_userfaultfd, 0);

	if (fd < 0 || ioctl(fd, UFFDIO_API, &api) || ioctl(fd, UFFDIO_REGISTER, &region))
		err(1, "userfaultfd");

	return fd;
}

int main(int argc, char **argv)
{
	void *slow = aligned_alloc(PAGE, READ_SIZE), *fast = malloc(READ_SIZE);
	struct pollfd scans = { .events = POLLIN };
	const char *enable[2];
	pthread_t first, second, remover;
	struct uffd_msg fault;
	int folder, stall;
	char path[64];
	void *result;

	if (argc < 4 || argc > 5 || !strrchr(argv[1], '/'))
		errx(2, "usage: stalled-read IIO_FOLDER FILE TEXT [GONE]");

	snprintf(path, sizeof(path), "/dev%s", strrchr(argv[1], '/'));
	folder = open(argv[1], O_PATH);
	node = open(path, O_RDONLY | O_NONBLOCK);
	scans.fd = node;
	if (poll(&scans, 1, 10000) != 1)
		errx(1, "no scan from %s", path);

	stall = make_stall(slow);
	first = start(read_into, slow);
	if (read(stall, &fault, sizeof(fault)) < 0)
		err(1, "no page fault");
	second = start(read_into, fast);
	usleep(100000);

	remover = start(remove_device, argv);
	for (int tries = 0; tries < 500 && !faccessat(folder, "buffer/enable", F_OK, 0); tries++)
		usleep(10000);
	/* Time for the removal to end, unless it waits */
	sleep(2);
	enable[0] = outcome(openat(folder, "buffer/enable", O_WRONLY));
	enable[1] = outcome(openat(folder, "buffer0/enable", O_WRONLY));

	close(stall);
	pthread_join(first, &result);
	pthread_join(second, NULL);
	pthread_join(remover, NULL);
	for (int tries = 0; tries < 500 && argv[4] && !access(argv[4], F_OK); tries++)
		usleep(10000);
	printf("%s %s %s %s\n", (char *)result, enable[0], enable[1], (char *)read_into(fast));

	return 0;
}
