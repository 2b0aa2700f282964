// SPDX-License-Identifier: GPL-2.0-only
/* epc100-pty COLUMNS COMMAND...: run it on a terminal of that width, and print what it wrote */

#include "epc100-test.h"

#include <pty.h>
#include <sys/wait.h>

int main(int argc, char **argv)
{
	struct winsize window = { .ws_row = 24, .ws_col = atoi(argv[1]) };
	int master, status;
	char c;

	switch (forkpty(&master, NULL, NULL, &window)) {
	case -1:
		err(1, "forkpty");
	case 0:
		execvp(argv[2], argv + 2);
		err(1, "%s", argv[2]);
	}

	while (read(master, &c, 1) == 1) {
		if (c != '\r')
			putchar(c == '\033' ? '^' : c);
	}

	return wait(&status) < 0 || status;
}
