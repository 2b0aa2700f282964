// SPDX-License-Identifier: GPL-2.0-only
/* Sets of beams, as bitmaps and as lists such as "3-7,12" */

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "epc100ctl.h"

bool beam_is_set(const __u64 *bitmap, unsigned int beam)
{
	return bitmap[beam / 64] >> beam % 64 & 1;
}

void beam_set(__u64 *bitmap, unsigned int beam)
{
	bitmap[beam / 64] |= 1ULL << beam % 64;
}

/* @text has room for LIST_SIZE bytes. */
const char *list_format(const __u64 *bitmap, char *text)
{
	char *end = text;

	*end = '\0';
	for (unsigned int beam = 1; beam <= EPC100_MAX_BEAMS; beam++) {
		unsigned int first = beam;

		if (!beam_is_set(bitmap, beam))
			continue;
		while (beam < EPC100_MAX_BEAMS && beam_is_set(bitmap, beam + 1))
			beam++;

		end += sprintf(end, "%s%u", end == text ? "" : ",", first);
		if (beam > first)
			end += sprintf(end, "-%u", beam);
	}

	return text;
}

/* Return the number at *@text and step past it, or return 0. */
static unsigned long take_number(const char **text)
{
	unsigned long number;
	char *end;

	if (!isdigit((unsigned char)**text))
		return 0;

	number = strtoul(*text, &end, 10);
	*text = end;

	return number;
}

/* Add the beams in @text, which may also be "all", to @bitmap. Return false if it is no list. */
bool list_parse(const char *text, unsigned int num_beams, __u64 *bitmap)
{
	if (!strcasecmp(text, "all")) {
		for (unsigned int beam = 1; beam <= num_beams; beam++)
			beam_set(bitmap, beam);
		return true;
	}

	for (;; text++) {
		unsigned long first = take_number(&text), last = first;

		if (*text == '-') {
			text++;
			last = take_number(&text);
		}
		if (!first || last < first || last > num_beams)
			return false;

		while (first <= last)
			beam_set(bitmap, first++);

		if (*text != ',')
			return !*text;
	}
}
