// SPDX-License-Identifier: GPL-2.0-only
/* Reads scans of a value and a status from an IF2004/USB's IIO buffer on standard input. */

#define _GNU_SOURCE
#include <errno.h>
#include <linux/iio/buffer.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#define PAUSE_MS 60
#define STALL_MS 2000

enum { OK, DAMAGED, LOST };

struct scan {
	int32_t value;
	uint32_t status;
};

static const char usage[] =
	"if2004-scans list                   print each value, or #STATUS, until a pause\n"
	"if2004-scans ramp COUNT STEP WRAP   check that each place is STEP above the last, and\n"
	"                                    print: good invalid damaged lost wrong\n"
	"if2004-scans resumed                print the first value after the last #STATUS\n"
	"if2004-scans misread                print the results of a read that is too short, of\n"
	"                                    one that runs off its page, and of a good one\n"
	"if2004-scans hold                   keep only the buffer's own file open; after SIGUSR1,\n"
	"                                    print the results of a read and of an ioctl\n";

static struct scan scans[4096];

static size_t take(size_t most, int timeout_ms)
{
	struct pollfd in = { .fd = 0, .events = POLLIN };
	ssize_t len = 0;

	if (poll(&in, 1, timeout_ms) == 1)
		len = read(0, scans, (most < 4096 ? most : 4096) * sizeof(*scans));

	return len < 0 ? 0 : len / sizeof(*scans);
}

static void list(void)
{
	const char *gap = "";
	size_t count, left = 256;

	for (; left && (count = take(left, PAUSE_MS)); left -= count) {
		for (size_t i = 0; i < count; i++, gap = " ") {
			if (scans[i].status != OK && scans[i].value == INT32_MIN)
				printf("%s#%u", gap, scans[i].status);
			else
				printf("%s%d%s", gap, scans[i].value, scans[i].status ? "!" : "");
		}
	}
}

static void ramp(long left, long step, long wrap)
{
	long good = 0, invalid = 0, damaged = 0, lost = 0, wrong = 0, next = -1;
	size_t count;

	for (; left && (count = take(left, STALL_MS)); left -= count) {
		for (const struct scan *scan = scans; scan < scans + count; scan++) {
			if (scan->status == OK) {
				good++;
				wrong += next >= 0 && scan->value != next;
				next = scan->value;
			} else {
				wrong += scan->value != INT32_MIN;
				damaged += scan->status == DAMAGED;
				lost += scan->status == LOST;
				invalid += scan->status > LOST;
			}

			if (scan->status == LOST && step)
				next = -1;
			else if (next >= 0)
				next = (next + step) % wrap;
		}
	}

	printf("%ld %ld %ld %ld %ld", good, invalid, damaged, lost, wrong);
}

static void resumed(void)
{
	bool interrupted = false;
	int32_t value = -1;
	size_t count;

	while ((count = take(SIZE_MAX, PAUSE_MS))) {
		for (const struct scan *scan = scans; scan < scans + count; scan++) {
			if (scan->status != OK || interrupted)
				value = scan->value;
			interrupted = scan->status != OK;
		}
	}

	printf("%d", value);
}

static void misread(void)
{
	long page = sysconf(_SC_PAGESIZE);
	char *memory = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS,
			    -1, 0);
	ssize_t len;

	munmap(memory + page, page);
	printf("%s ", read(0, scans, 7) < 0 ? strerrorname_np(errno) : "OK");
	printf("%s ", read(0, memory + page - 4, 8) < 0 ? strerrorname_np(errno) : "OK");
	len = read(0, scans, 15);
	printf("%zd %d", len, scans[0].value);
}

static void hold(void)
{
	int fd = 0, number, dmabuf = -1;
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGUSR1);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	if (ioctl(0, IIO_BUFFER_GET_FD_IOCTL, &fd) || close(0) || sigwait(&signals, &number))
		exit(1);

	printf("%s ", read(fd, scans, 8) < 0 ? strerrorname_np(errno) : "OK");
	/* IIO_BUFFER_DMABUF_ATTACH_IOCTL looks at the buffer's calls even after a removal. */
	printf("%s", ioctl(fd, _IOW('i', 0x92, int), &dmabuf) ? "refused" : "taken");
}

int main(int argc, char **argv)
{
	if (argc == 2 && !strcmp(argv[1], "list")) {
		list();
	} else if (argc == 2 && !strcmp(argv[1], "resumed")) {
		resumed();
	} else if (argc == 2 && !strcmp(argv[1], "misread")) {
		misread();
	} else if (argc == 2 && !strcmp(argv[1], "hold")) {
		hold();
	} else if (argc == 5 && !strcmp(argv[1], "ramp")) {
		ramp(atol(argv[2]), atol(argv[3]), atol(argv[4]));
	} else {
		fputs(usage, stderr);
		return 2;
	}

	puts("");
	return 0;
}
