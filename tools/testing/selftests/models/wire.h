/* SPDX-License-Identifier: GPL-2.0-only */
/* What the programs that talk to the E2 and ODC1202 models share. */
#ifndef WIRE_H
#define WIRE_H

#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

/* Microseconds since the last call. */
static inline long lap_us(void)
{
	static struct timespec last;
	struct timespec before = last;

	clock_gettime(CLOCK_MONOTONIC, &last);
	return (last.tv_sec - before.tv_sec) * 1000000 + (last.tv_nsec - before.tv_nsec) / 1000;
}

/* Prints the blank between two words. */
static inline void next_word(void)
{
	static int words;

	if (words++)
		putchar(' ');
}

static inline size_t parse_hex(const char *hex, unsigned char *bytes, size_t size)
{
	size_t len;

	for (len = 0; len < size && hex[0] && hex[1]; hex += 2)
		bytes[len++] = strtoul((char[]) { hex[0], hex[1], '\0' }, NULL, 16);
	return len;
}

#endif
