// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl: lists of beams, such as 3-7,12 */

#include "sample.h"

#include <ctype.h>

bool beams_have(const struct beams *beams, unsigned int beam)
{
	return beams->words[beam / 64] >> beam % 64 & 1;
}

unsigned int beams_count(const struct beams *beams)
{
	unsigned int count = 0;

	for (size_t i = 0; i < ARRAY_SIZE(beams->words); i++)
		count += __builtin_popcountll(beams->words[i]);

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

bool beams_parse(const char *text, unsigned int num_beams, struct beams *beams)
{
	*beams = (struct beams){ };
	if (!*text || !strcasecmp(text, "none"))
		return true;

	do {
		unsigned long first = take_number(&text), last = first;

		if (*text == '-') {
			text++;
			last = take_number(&text);
		}
		if (!first || last < first || last > num_beams || last > EPC100_MAX_BEAMS)
			return false;

		for (; first <= last; first++)
			beams->words[first / 64] |= 1ULL << first % 64;
	} while (*text++ == ',');

	return !text[-1];
}

/* @text has room for BEAMS_SIZE. Returns the end of what was written. */
char *beams_format(const struct beams *beams, char *text)
{
	const char *comma = "";

	*text = '\0';
	for (unsigned int beam = 1; beam <= EPC100_MAX_BEAMS; beam++) {
		unsigned int first = beam;

		if (!beams->words[beam / 64])
			beam |= 63;
		if (!beams_have(beams, beam))
			continue;

		while (beam < EPC100_MAX_BEAMS && beams_have(beams, beam + 1))
			beam++;
		text += sprintf(text, "%s%u", comma, first);
		if (beam > first)
			text += sprintf(text, "-%u", beam);
		comma = ",";
	}

	return text;
}
