// SPDX-License-Identifier: GPL-2.0-only
/* Works the serial port on standard input in the ways that stty cannot. */

#include <asm/termbits.h>
#include <err.h>
#include <linux/serial.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define PAUSE_MS 60
#define LOOPBACK 0x8000

static const char usage[] =
	"if2004-port get              print the rate and the format, such as 9600 8N1\n"
	"if2004-port set RATE FORMAT  set them after draining, and print the result;\n"
	"                             an H after the format is RTS/CTS\n"
	"if2004-port counts           print: parity overrun buf_overrun\n"
	"if2004-port modem            print the modem lines in hex: at first, without DTR,\n"
	"                             with DTR alone, and with RTS again\n"
	"if2004-port read [BYTES]     print in hex what arrives until a pause\n"
	"if2004-port ramp COUNT       print how many of COUNT three-byte values follow\n"
	"                             the one before by 1\n";

static void control(unsigned long request, void *arg)
{
	if (ioctl(0, request, arg))
		err(1, "ioctl %#lx", request);
}

static void get(void)
{
	struct termios2 tio;
	tcflag_t flags;

	control(TCGETS2, &tio);
	flags = tio.c_cflag;
	printf("%u %u%c%d%s", tio.c_ospeed, 5 + (flags & CSIZE) / CS6,
	       flags & CMSPAR ? 'S' : flags & PARODD ? 'O' : flags & PARENB ? 'E' : 'N',
	       flags & CSTOPB ? 2 : 1, flags & CRTSCTS ? "H" : "");
}

static void set(unsigned int rate, const char *format)
{
	struct termios2 tio;

	control(TCGETS2, &tio);
	tio.c_cflag = BOTHER | CREAD | CLOCAL | (format[0] - '5') * CS6 |
		      (format[1] != 'N' ? PARENB : 0) | (format[1] == 'O' ? PARODD : 0) |
		      (format[1] == 'S' ? CMSPAR : 0) | (format[2] == '2' ? CSTOPB : 0) |
		      (format[3] == 'H' ? CRTSCTS : 0);
	tio.c_ispeed = rate;
	tio.c_ospeed = rate;
	control(TCSETSW2, &tio);
	get();
}

static void counts(void)
{
	struct serial_icounter_struct count;

	control(TIOCGICOUNT, &count);
	printf("%d %d %d", count.parity, count.overrun, count.buf_overrun);
}

static void modem(void)
{
	static const struct {
		unsigned long request;
		int lines;
	} steps[] = {
		{ TIOCMBIS, 0 }, { TIOCMBIC, TIOCM_DTR }, { TIOCMSET, TIOCM_DTR },
		{ TIOCMBIS, TIOCM_RTS | LOOPBACK },
	};

	for (size_t i = 0; i < sizeof(steps) / sizeof(*steps); i++) {
		int lines = steps[i].lines;

		control(steps[i].request, &lines);
		control(TIOCMGET, &lines);
		printf("%s%x", i ? " " : "", lines);
	}
}

static int next_byte(int timeout_ms)
{
	static unsigned char buf[4096];
	static ssize_t at, len;
	struct pollfd in = { .fd = 0, .events = POLLIN };

	if (at == len) {
		at = 0;
		len = poll(&in, 1, timeout_ms) == 1 ? read(0, buf, sizeof(buf)) : 0;
	}

	return at < len ? buf[at++] : -1;
}

static void dump(int most)
{
	int byte;

	for (int i = 0; i < most && (byte = next_byte(PAUSE_MS)) >= 0; i++)
		printf("%s%02x", i ? " " : "", byte);
}

static void ramp(long count)
{
	long value = 0, last = -1, good = 0;
	int byte, seen = 0;

	while (count && (byte = next_byte(2000)) >= 0) {
		value = value >> 6 | (byte & 0x3f) << 12;
		if (++seen < 3 || byte < 0x80)
			continue;

		if (last >= 0) {
			good += seen == 3 && value == (last + 1) % 65520;
			count--;
		}
		last = value;
		seen = 0;
	}

	printf("%ld", good);
}

int main(int argc, char **argv)
{
	const char *what = argc > 1 ? argv[1] : "";

	if (!strcmp(what, "get")) {
		get();
	} else if (!strcmp(what, "set") && argc == 4 && strlen(argv[3]) >= 3) {
		set(strtoul(argv[2], NULL, 10), argv[3]);
	} else if (!strcmp(what, "counts")) {
		counts();
	} else if (!strcmp(what, "modem")) {
		modem();
	} else if (!strcmp(what, "read")) {
		dump(argc > 2 ? atoi(argv[2]) : 256);
	} else if (!strcmp(what, "ramp") && argc == 3) {
		ramp(atol(argv[2]));
	} else {
		fputs(usage, stderr);
		return 2;
	}

	puts("");
	return 0;
}
