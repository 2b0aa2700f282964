// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: odc1202-on-tty ROWS COLUMNS COMMAND...
 *
 * Runs COMMAND on a terminal of that size, and prints what it shows without the
 * escape sequences.
 */

#include <ctype.h>
#include <pty.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	struct winsize size = { };
	bool escape = false;
	int master, status, c;
	FILE *screen;
	pid_t child;

	if (argc < 4)
		return 2;

	size.ws_row = atoi(argv[1]);
	size.ws_col = atoi(argv[2]);
	child = forkpty(&master, NULL, NULL, &size);
	if (!child)
		execvp(argv[3], argv + 3);
	if (child <= 0) {
		perror(argv[3]);
		return 2;
	}

	screen = fdopen(master, "r");
	while ((c = getc(screen)) != EOF) {
		if (escape || c == '\033')
			escape = !isalpha(c);
		else if (c != '\r')
			putchar(c);
	}

	return wait(&status) == child && WIFEXITED(status) ? WEXITSTATUS(status) : 2;
}
