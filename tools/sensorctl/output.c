// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl: writing whole lines to standard output, whatever goes wrong */

#include "rows.h"

#include <poll.h>
#include <pthread.h>
#include <sys/stat.h>

/* How long a reader that has stopped reading may hold up the end */
#define PATIENCE_MS	2000
#define NAP_MS		100

/* Keeps the threads' lines apart, and guards the error. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int error;

static int wait_for_reader(void)
{
	struct pollfd file = { .fd = STDOUT_FILENO, .events = POLLOUT };

	for (int waited_ms = 0; waited_ms < PATIENCE_MS; waited_ms += cli_stop ? NAP_MS : 0) {
		if (poll(&file, 1, NAP_MS) > 0)
			return 0;
	}

	return -EAGAIN;
}

/* A pipe that has room takes PIPE_BUF bytes in one piece and without waiting. */
static size_t pipe_portion(const char *lines, size_t len)
{
	const char *end = len > PIPE_BUF ? memrchr(lines, '\n', PIPE_BUF) : NULL;

	return end ? (size_t)(end + 1 - lines) : len;
}

/* Takes back the part of a line that a full disk still had room for. */
static void cut_back(const char *lines, size_t written)
{
	const char *end = memrchr(lines, '\n', written);
	off_t surplus = written - (end ? end + 1 - lines : 0);
	off_t size = lseek(STDOUT_FILENO, -surplus, SEEK_CUR);

	if (surplus && (size < 0 || ftruncate(STDOUT_FILENO, size)))
		warn("cannot remove the last line, which is not whole");
}

static int write_all(const char *lines, size_t len)
{
	struct stat file;
	bool regular = !fstat(STDOUT_FILENO, &file) && S_ISREG(file.st_mode);

	for (size_t done = 0; done < len;) {
		int ret = regular ? 0 : wait_for_reader();
		ssize_t written;

		if (ret)
			return ret;

		written = write(STDOUT_FILENO, lines + done,
				regular ? len - done : pipe_portion(lines + done, len - done));
		if (written >= 0) {
			done += written;
		} else if (errno != EINTR && errno != EAGAIN) {
			ret = -errno;
			if (regular)
				cut_back(lines, done);
			return ret;
		}
	}

	return 0;
}

void output_lines(const char *lines, size_t len)
{
	pthread_mutex_lock(&lock);
	if (!error)
		error = write_all(lines, len);
	if (error)
		cli_stop = true;
	pthread_mutex_unlock(&lock);
}

/* For when the threads have ended */
int output_error(void)
{
	return -error;
}
