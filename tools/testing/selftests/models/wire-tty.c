// SPDX-License-Identifier: GPL-2.0-only
/*
 * wire-tty TTY STEP...: talks to an ODC1202 at 19200 8N1. Prints one line.
 *
 *   q9,64       send a request with these words from word 2 on, and zeros after them
 *   x0055       send these bytes
 *   r18         read so many words, and print those that come
 *   h3          the same for bytes, in hex as one word
 *   n36         read so many bytes, and print how many came
 *   s20         pause for so many milliseconds
 *   t           print the microseconds since the last "t" or the start
 *   b, p, f     change to 9600 baud, to even parity, or to hardware handshake
 *   FILE=TEXT   write to a file while the port is open
 *
 * A read ends early after 100 ms of silence.
 */
#include <err.h>
#include <fcntl.h>
#include <string.h>
#include <termios.h>

#include "wire.h"

static void configure(int tty, speed_t speed, tcflag_t more)
{
	struct termios settings = { .c_cflag = CS8 | CREAD | CLOCAL | more, .c_cc[VTIME] = 1 };

	if (cfsetspeed(&settings, speed) || tcsetattr(tty, TCSANOW, &settings))
		err(1, "line settings");
}

static void put(int file, const void *bytes, size_t len)
{
	if (write(file, bytes, len) != (ssize_t)len)
		err(1, "write");
}

static void request(int tty, char *words)
{
	unsigned char frame[36] = { 0x00, 0x55 };

	/* The character before each number is the step's letter or a comma. */
	for (size_t at = 2; *words && at < sizeof(frame); at += 2) {
		unsigned long word = strtoul(words + 1, &words, 10);

		frame[at] = word >> 8;
		frame[at + 1] = word & 0xff;
	}
	put(tty, frame, sizeof(frame));
}

static void receive(int tty, char format, size_t wanted)
{
	unsigned char bytes[1024];
	size_t len = 0;
	ssize_t got;

	if (wanted > sizeof(bytes))
		errx(2, "read too long");
	while (len < wanted && (got = read(tty, bytes + len, wanted - len)) > 0)
		len += got;

	if (format == 'r') {
		for (size_t at = 0; at + 1 < len; at += 2) {
			next_word();
			printf("%d", bytes[at] << 8 | bytes[at + 1]);
		}
		return;
	}
	next_word();
	if (format == 'n')
		printf("%zu", len);
	for (size_t at = 0; format == 'h' && at < len; at++)
		printf("%02x", bytes[at]);
}

static void take_step(int tty, char *step)
{
	char *text = strchr(step, '=');
	unsigned char bytes[64];
	int file;

	if (text) {
		*text++ = '\0';
		file = open(step, O_WRONLY);
		put(file, text, strlen(text));
		close(file);
		return;
	}

	switch (*step) {
	case 'q':
		request(tty, step);
		break;
	case 'x':
		put(tty, bytes, parse_hex(step + 1, bytes, sizeof(bytes)));
		break;
	case 'r':
	case 'h':
	case 'n':
		receive(tty, *step, atoi(step + 1) * (*step == 'r' ? 2 : 1));
		break;
	case 's':
		usleep(1000 * atoi(step + 1));
		break;
	case 't':
		next_word();
		printf("%ld", lap_us());
		break;
	case 'b':
		configure(tty, B9600, 0);
		break;
	case 'p':
	case 'f':
		configure(tty, B19200, *step == 'p' ? PARENB : CRTSCTS);
		break;
	default:
		errx(2, "no step %s", step);
	}
}

int main(int argc, char **argv)
{
	int tty = argc > 1 ? open(argv[1], O_RDWR | O_NOCTTY) : -1;

	if (tty < 0)
		err(1, "no tty");

	configure(tty, B19200, 0);
	lap_us();
	for (int i = 2; i < argc; i++)
		take_step(tty, argv[i]);
	putchar('\n');
	return 0;
}
