// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: the types of sensor, and their names for a block's values */

#include <linux/bits.h>
#include <linux/ctype.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "if2004-sensor-proto.h"

#define IF2004_LAYOUT_COMMAND	"GETOUTINFO_RS422"
#define IF2004_DISTANCE_NAME	"DIST"

/* (1.02 x / 16368 - 0.01) ranges */
static const struct if2004_formula if2004_ild14 = {
	{ 102, 16368, -8 }, { -16368, 102, 0 }, true
};

/* (1.02 x / 65520 - 0.01) ranges */
static const struct if2004_formula if2004_ild16 = {
	{ 102, 65520, -8 }, { -65520, 102, 0 }, true
};

/* (1.02 x / 65520 - 0.51) ranges */
static const struct if2004_formula if2004_ild16_mastered = {
	{ 102, 65520, -8 }, { -51 * 65520, 102, 0 }, true
};

/* (x - 98232) / 65536 ranges */
static const struct if2004_formula if2004_ild18 = {
	{ 1, 65536, -6 }, { -98232, 1, 0 }, true
};

/* (x - 131000) / 1000 mm */
static const struct if2004_formula if2004_odc2520 = {
	{ 1, 1, -6 }, { -131000, 1, 0 }
};

/* 40.824 x / 65519 - 0.4204872 mm */
static const struct if2004_formula if2004_odc2600 = {
	{ 40824, 65519, -6 }, { -4204872LL * 65519, 40824, -4 }
};

static const struct if2004_units if2004_ild1420_units = {
	.intensity = { 25, 16368, 0 }, .exposure = { 1, 1, -7 }, .tick_ns = 10000,
};

static const struct if2004_units if2004_ild1900_units = {
	.intensity = { 100, 1023, 0 }, .exposure = { 1, 1, -7 }, .tick_ns = 1000,
};

/* Its time is bits 8 to 25 of a count of microseconds. */
static const struct if2004_units if2004_ild2300_units = {
	.exposure = { 125, 1, -10 }, .tick_ns = 256000, .time_bits = 18,
};

const struct if2004_model if2004_models[] = {
	{ "ild1220", IF2004_18_BITS, 921600, &if2004_ild16, 2000, &if2004_ild16_mastered },
	{ "ild1302", IF2004_14_BITS },
	{ "ild1320", IF2004_18_BITS, 921600, &if2004_ild16, 2000, &if2004_ild16_mastered },
	{ "ild1402", IF2004_14_BITS, 115200, &if2004_ild14, 2000 },
	{ "ild1420", IF2004_18_BITS, 921600, &if2004_ild16, 2000, &if2004_ild16_mastered,
	  &if2004_ild1420_units },
	{ "ild1700", IF2004_14_BITS, 115200, &if2004_ild14, 2000 },
	{ "ild1750", IF2004_18_BITS, 921600, &if2004_ild18, 2000 },
	{ "ild1900", IF2004_18_BITS, 921600, &if2004_ild18, 2000, NULL, &if2004_ild1900_units },
	{ "ild2200", IF2004_18_BITS },
	{ "ild2300", IF2004_18_BITS, 691200, &if2004_ild16, 2000, &if2004_ild16_mastered,
	  &if2004_ild2300_units },
	{ "ifd2451", IF2004_18_BITS, 0, &if2004_ild18, 100 },
	{ "ifd2471", IF2004_18_BITS, 0, &if2004_ild18, 100 },
	{ "odc2500", IF2004_16_BITS },
	{ "odc2520", IF2004_18_BITS, 115200, &if2004_odc2520 },
	{ "odc2600", IF2004_16_BITS_AND_SEGMENT, 691200, &if2004_odc2600 },
	{ "acs7000", IF2004_18_BITS },
	{ "generic_2byte", IF2004_14_BITS },
	{ "generic_3byte", IF2004_18_BITS },
};

const unsigned int if2004_num_models = ARRAY_SIZE(if2004_models);

/* Digits around a name number the sensor's head and its peak. */
static const struct {
	const char *name;
	enum if2004_extra extra;
} if2004_extra_names[] = {
	{ "INTENSITY", IF2004_INTENSITY },
	{ "COUNTER", IF2004_COUNTER },
	{ "SHUTTER", IF2004_EXPOSURE },
	{ "TIMESTAMP", IF2004_TIME },
	{ "TIMESTAMPLO", IF2004_TIME },
	{ "TIMESTAMP_LO", IF2004_TIME },
	{ "TIMESTAMPHI", IF2004_TIME_HIGH },
	{ "TIMESTAMP_HI", IF2004_TIME_HIGH },
};

static bool if2004_is_named(const char *word, const char *name)
{
	size_t len;

	word += strspn(word, "0123456789");
	len = str_has_prefix(word, name);

	return len && !word[len + strspn(word + len, "0123456789")];
}

static void if2004_add_name(struct if2004_layout *layout, const char *word)
{
	if (if2004_is_named(word, IF2004_DISTANCE_NAME))
		layout->distances |= BIT(layout->length);
	layout->length++;

	for (size_t i = 0; i < ARRAY_SIZE(if2004_extra_names); i++) {
		u8 *place = &layout->place[if2004_extra_names[i].extra];

		if (!*place && if2004_is_named(word, if2004_extra_names[i].name))
			*place = layout->length;
	}
}

/* Forget the names, and expect blocks of @length values, or with 0 of any number. */
void if2004_layout_set_length(struct if2004_layout *layout, unsigned int length)
{
	layout->length = length;
	layout->distances = 0;
	memset(layout->place, 0, sizeof(layout->place));
}

/**
 * if2004_layout_parse() - take a sensor's reply to GETOUTINFO_RS422
 * @layout: gets the places; keeps its block_value if that is a distance's
 * @text: the names, with or without the command before them
 * @names: gets them in capitals and one blank apart, in IF2004_NAMES_SIZE at most
 *
 * Return: 0, -EINVAL without a distance, or -ERANGE for too many names. Both
 * results are then of no use.
 */
int if2004_layout_parse(struct if2004_layout *layout, const char *text, char *names)
{
	size_t len = 0;

	if2004_layout_set_length(layout, 0);

	while (*(text = skip_spaces(text))) {
		const char *word = names + len;

		for (; isascii(*text) && (isalnum(*text) || *text == '_'); text++) {
			if (len >= IF2004_NAMES_SIZE - 1)
				return -ERANGE;
			names[len++] = toupper(*text);
		}
		if (*text && !isspace(*text))
			return -EINVAL;
		if (layout->length == IF2004_BLOCK_MAX)
			return -ERANGE;

		names[len] = '\0';
		if (!strcmp(names, IF2004_LAYOUT_COMMAND)) {
			len = 0;
			continue;
		}
		if2004_add_name(layout, word);
		names[len++] = ' ';
	}
	if (!layout->distances)
		return -EINVAL;

	names[len - 1] = '\0';
	if (!(layout->distances & BIT(layout->block_value - 1)))
		layout->block_value = __ffs(layout->distances) + 1;

	return 0;
}
