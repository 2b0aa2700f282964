// SPDX-License-Identifier: GPL-2.0-only
/* Sets of a light curtain's beams: bitmaps as in its records, and lists such as "3-7,12" */

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "beams.h"

bool beam_is_set(const __u64 *beams, unsigned int beam)
{
	return beams[beam / 64] >> beam % 64 & 1;
}

void beam_set(__u64 *beams, unsigned int beam)
{
	beams[beam / 64] |= 1ULL << beam % 64;
}

unsigned int beams_count(const __u64 *beams)
{
	unsigned int count = 0;

	for (size_t i = 0; i < EPC100_BITMAP_WORDS; i++)
		count += __builtin_popcountll(beams[i]);

	return count;
}

/* Returns 0 if there is no number. */
static unsigned long take_number(const char **text)
{
	unsigned long number;
	char *end;

	*text += strspn(*text, " ");
	if (!isdigit((unsigned char)**text))
		return 0;

	number = strtoul(*text, &end, 10);
	*text = end + strspn(end, " ");
	return number;
}

static bool add_range(__u64 *beams, unsigned long first, unsigned long last, unsigned int num_beams)
{
	if (!first || last < first || last > num_beams || last > EPC100_MAX_BEAMS)
		return false;

	while (first <= last)
		beam_set(beams, first++);

	return true;
}

bool beams_parse(const char *text, unsigned int num_beams, __u64 *beams)
{
	memset(beams, 0, EPC100_BITMAP_WORDS * sizeof(*beams));
	if (!*text || !strcasecmp(text, "none"))
		return true;
	if (!strcasecmp(text, "all"))
		return add_range(beams, 1, num_beams, num_beams);

	do {
		unsigned long first = take_number(&text), last = first;

		if (*text == '-') {
			text++;
			last = take_number(&text);
		}
		if (!add_range(beams, first, last, num_beams))
			return false;
	} while (*text++ == ',');

	return !text[-1];
}

char *beams_format(const __u64 *beams, char *text)
{
	const char *comma = "";

	*text = '\0';
	for (unsigned int beam = 1; beam <= EPC100_MAX_BEAMS; beam++) {
		unsigned int first = beam;

		if (!beams[beam / 64])
			beam |= 63;
		if (!beam_is_set(beams, beam))
			continue;

		while (beam < EPC100_MAX_BEAMS && beam_is_set(beams, beam + 1))
			beam++;
		text += sprintf(text, "%s%u", comma, first);
		if (beam > first)
			text += sprintf(text, "-%u", beam);
		comma = ",";
	}

	return text;
}

const char *beams_list(const __u64 *beams, char *text)
{
	beams_format(beams, text);

	return text;
}
