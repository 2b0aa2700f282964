// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: odc1202-cable VIRTIO_PORT TTY
 *
 * Joins the far end of one of QEMU's serial ports to the model's tty, which gives
 * the bytes their time on the wire.
 */

#include <err.h>
#include <fcntl.h>
#include <poll.h>
#include <termios.h>
#include <unistd.h>

/* QEMU skips idle time up to the next timer, even while it has bytes on their way. */
#define LONGEST_SKIP_MS	3

int main(int argc, char **argv)
{
	struct pollfd ends[2];
	struct termios line;
	char bytes[256];

	if (argc != 3)
		errx(2, "wrong arguments");

	for (int i = 0; i < 2; i++) {
		ends[i] = (struct pollfd){ open(argv[1 + i], O_RDWR | O_NOCTTY), POLLIN, 0 };
		if (ends[i].fd < 0)
			err(2, "%s", argv[1 + i]);
	}
	if (tcgetattr(ends[1].fd, &line))
		err(2, "%s", argv[2]);

	cfmakeraw(&line);
	if (cfsetspeed(&line, B19200) || tcsetattr(ends[1].fd, TCSAFLUSH, &line))
		err(2, "%s", argv[2]);

	/* A real cable keeps nothing of what was sent before it was plugged in. */
	while (poll(ends, 1, LONGEST_SKIP_MS) > 0 && read(ends[0].fd, bytes, sizeof(bytes)) > 0)
		;

	while (poll(ends, 2, LONGEST_SKIP_MS) >= 0) {
		for (int i = 0; i < 2; i++) {
			ssize_t len;

			if (!ends[i].revents)
				continue;

			len = read(ends[i].fd, bytes, sizeof(bytes));
			if (len <= 0 || write(ends[!i].fd, bytes, len) != len)
				err(1, "%s", argv[1 + i]);
		}
	}

	err(1, "poll");
}
