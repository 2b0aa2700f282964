// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reads and writes a file with one system call, and names the error if there is
 * one. A shell reports every failed write as "I/O error".
 */

#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char usage[] =
	"sysio read FILE            print the contents, or the error's name\n"
	"sysio write FILE TEXT      print OK, or the error's name; TEXT may have \\n \\r \\t\n"
	"sysio refuse FILE TEXT...  write each, and print OK or the error's name; adds\n"
	"                           \"changed\" if the file then reads otherwise than before\n"
	"sysio fail N FILE TEXT     write with the Nth allocation failing; adds \"injected\"\n"
	"                           if there were that many\n"
	"sysio as UID[:GID] CMD...  run CMD as that user, in no further group\n";

static int report(long ret)
{
	printf("%s", ret < 0 ? strerrorname_np(errno) : "OK");
	return ret < 0;
}

static int read_file(const char *path)
{
	static char buf[65536];
	int fd = open(path, O_RDONLY);
	ssize_t len = fd < 0 ? -1 : read(fd, buf, sizeof(buf));

	if (len >= 0)
		return fwrite(buf, 1, len, stdout) != (size_t)len;

	puts(strerrorname_np(errno));
	return 1;
}

static size_t unescape(char *text)
{
	size_t len = 0;

	for (const char *in = text; *in; in++) {
		if (in[0] == '\\' && in[1] && strchr("nrt", in[1])) {
			in++;
			text[len++] = *in == 'n' ? '\n' : *in == 'r' ? '\r' : '\t';
		} else {
			text[len++] = *in;
		}
	}

	return len;
}

static int write_file(const char *path, char *text, const char *nth)
{
	int control = nth ? open("/proc/thread-self/fail-nth", O_RDWR) : -1;
	int fd = open(path, O_WRONLY);
	size_t len = unescape(text);
	char left[16] = "";
	ssize_t ret;
	int error;

	if (nth && write(control, nth, strlen(nth)) < 0) {
		perror("fail-nth");
		return 2;
	}
	ret = fd < 0 ? -1 : write(fd, text, len);
	error = errno;
	if (nth && (pread(control, left, sizeof(left) - 1, 0) < 0 || write(control, "0", 1) < 0)) {
		perror("fail-nth");
		return 2;
	}

	close(fd);
	errno = error;
	ret = report(ret);
	puts(left[0] == '0' ? " injected" : "");
	return ret;
}

/* The contents, or the error's name */
static char *contents(const char *path)
{
	static char buf[65536];
	int fd = open(path, O_RDONLY);
	ssize_t len = fd < 0 ? -1 : read(fd, buf, sizeof(buf));
	char *text = len < 0 ? strdup(strerrorname_np(errno)) : strndup(buf, len);

	close(fd);
	return text;
}

static int refuse(const char *path, char **texts)
{
	char *before = contents(path);

	for (; *texts; texts++)
		write_file(path, *texts, NULL);
	if (strcmp(contents(path), before))
		puts("changed");

	return 0;
}

static int run_as(const char *ids, char **command)
{
	const char *colon = strchr(ids, ':');

	if (!setgroups(0, NULL) && !setgid(atoi(colon ? colon + 1 : ids)) && !setuid(atoi(ids)))
		execvp(command[0], command);

	perror(command[0]);
	return 2;
}

int main(int argc, char **argv)
{
	if (argc == 3 && !strcmp(argv[1], "read"))
		return read_file(argv[2]);
	if (argc == 4 && !strcmp(argv[1], "write"))
		return write_file(argv[2], argv[3], NULL);
	if (argc >= 4 && !strcmp(argv[1], "refuse"))
		return refuse(argv[2], argv + 3);
	if (argc == 5 && !strcmp(argv[1], "fail"))
		return write_file(argv[3], argv[4], argv[2]);
	if (argc >= 4 && !strcmp(argv[1], "as"))
		return run_as(argv[2], argv + 3);

	fputs(usage, stderr);
	return 2;
}
