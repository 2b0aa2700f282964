// SPDX-License-Identifier: GPL-2.0-only
/*
 * Raw tuples through the ftdi_sio port on standard input.
 *
 *   if2004-raw talk MS [HEX...]   sends the bytes, and prints what comes in MS
 *   if2004-raw count MS [HEX...]  the same, but takes it for three-byte values
 *                                 that count modulo 65520, and prints how many
 *                                 each channel had, then the number of faults
 */
#include <err.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define CHANNELS	4
#define WRAP		65520

struct channel {
	unsigned int position, value, last;
	unsigned long values;
};

static struct channel channels[CHANNELS];
static unsigned long faults;

static long long now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

static void count_tuple(unsigned int code, unsigned int data)
{
	struct channel *ch = &channels[code >> 3 & 3];

	if (code >> 5 || (code & 7) != ch->position || data >> 6 != ch->position) {
		faults++;
		ch->position = 0;
		ch->value = 0;
		return;
	}

	ch->value |= (data & 0x3f) << 6 * ch->position;
	if (++ch->position < 3)
		return;
	if (ch->values++ && ch->value != (ch->last + 1) % WRAP)
		faults++;
	ch->last = ch->value;
	ch->position = 0;
	ch->value = 0;
}

static void count_bytes(const unsigned char *bytes, ssize_t len)
{
	static int code = -1;

	for (ssize_t i = 0; i < len; i++) {
		if (code < 0) {
			code = bytes[i];
		} else {
			count_tuple(code, bytes[i]);
			code = -1;
		}
	}
}

static void print_bytes(const unsigned char *bytes, ssize_t len)
{
	static const char *separator = "";

	for (ssize_t i = 0; i < len; i++) {
		printf("%s%02x", separator, bytes[i]);
		separator = " ";
	}
}

static void send_bytes(char **words)
{
	unsigned char bytes[256];
	ssize_t len = 0;

	for (; *words; words++) {
		for (char *word = strtok(*words, " "); word; word = strtok(NULL, " ")) {
			if (len == sizeof(bytes))
				errx(2, "too many bytes");
			bytes[len++] = strtoul(word, NULL, 16);
		}
	}
	if (len && write(STDIN_FILENO, bytes, len) != len)
		err(1, "write");
}

int main(int argc, char **argv)
{
	struct pollfd port = { .fd = STDIN_FILENO, .events = POLLIN };
	unsigned char bytes[4096];
	long long end, left;
	bool count;

	if (argc < 3)
		errx(2, "usage: if2004-raw talk|count MS [HEX...]");
	count = !strcmp(argv[1], "count");
	end = now_ms() + atoi(argv[2]);
	send_bytes(argv + 3);

	while ((left = end - now_ms()) > 0 && poll(&port, 1, left) > 0) {
		ssize_t len = read(STDIN_FILENO, bytes, sizeof(bytes));

		if (len <= 0)
			err(1, "read");
		if (count)
			count_bytes(bytes, len);
		else
			print_bytes(bytes, len);
	}

	if (count) {
		for (int i = 0; i < CHANNELS; i++)
			printf("%lu ", channels[i].values);
		printf("%lu", faults);
	}
	putchar('\n');
	return 0;
}
