// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl: units. LC_NUMERIC is never set, so the decimal sign is always a point. */

#include "units.h"

#define TORR	(101325.0 / 760)

/*
 * The first of each dimension is its default. Letter case does not count, so
 * there is no unit with the prefix M: it could be taken for m.
 */
static const struct unit units[] = {
	{ "", DIM_COUNT, 1, 0, "" },
	{ "kPa", DIM_PRESSURE, 1e3, 0, "" },
	{ "Pa", DIM_PRESSURE, 1, 0, "" },
	{ "hPa", DIM_PRESSURE, 1e2, 0, "" },
	{ "mbar", DIM_PRESSURE, 1e2, 0, "" },
	{ "bar", DIM_PRESSURE, 1e5, 0, "" },
	{ "Torr", DIM_PRESSURE, TORR, 0, "" },
	{ "mTorr", DIM_PRESSURE, TORR / 1000, 0, "" },
	{ "psi", DIM_PRESSURE, 6894.757293168361, 0, "" },
	{ "degC", DIM_TEMPERATURE, 1, 0, "C °C" },
	{ "degF", DIM_TEMPERATURE, 5.0 / 9, -160.0 / 9, "F °F" },
	{ "K", DIM_TEMPERATURE, 1, -273.15, "" },
	{ "mm", DIM_LENGTH, 0.001, 0, "" },
	{ "um", DIM_LENGTH, 0.000001, 0, "µm μm" },
	{ "cm", DIM_LENGTH, 0.01, 0, "" },
	{ "m", DIM_LENGTH, 1, 0, "" },
	{ "in", DIM_LENGTH, 0.0254, 0, "inch" },
	{ "ppm", DIM_CONCENTRATION, 0.000001, 0, "" },
	{ "%", DIM_CONCENTRATION, 0.01, 0, "percent" },
	{ "%RH", DIM_HUMIDITY, 0.01, 0, "%" },
	{ "beams", DIM_BEAMS, 1, 0, "" },
	{ "px", DIM_PIXELS, 1, 0, "pixels" },
	{ "s", DIM_TIME, 1, 0, "sec" },
	{ "ms", DIM_TIME, 0.001, 0, "" },
	{ "us", DIM_TIME, 0.000001, 0, "µs μs" },
	{ "min", DIM_TIME, 60, 0, "" },
	{ "h", DIM_TIME, 3600, 0, "" },
	{ "d", DIM_TIME, 86400, 0, "" },
	{ "Hz", DIM_FREQUENCY, 1, 0, "/s" },
	{ "kHz", DIM_FREQUENCY, 1e3, 0, "" },
	{ "/min", DIM_FREQUENCY, 1.0 / 60, 0, "" },
	{ "/h", DIM_FREQUENCY, 1.0 / 3600, 0, "" },
	{ "nA", DIM_CURRENT, 0.000000001, 0, "" },
	{ "baud", DIM_BAUD, 1, 0, "Bd" },
	{ "kbaud", DIM_BAUD, 1e3, 0, "kBd" },
};

const struct unit *shown_units[DIMENSIONS];

void units_init(void)
{
	for (size_t i = ARRAY_SIZE(units); i--;)
		shown_units[units[i].dimension] = &units[i];
}

const struct unit *unit_find(enum dimension dimension, const char *name)
{
	for (const struct unit *unit = units; unit < units + ARRAY_SIZE(units); unit++) {
		if (unit->dimension == dimension &&
		    (!strcasecmp(unit->name, name) || has_word(unit->other_names, name)))
			return unit;
	}

	return NULL;
}

void unit_list(enum dimension dimension, char *text, size_t size)
{
	for (size_t i = 0; i < ARRAY_SIZE(units); i++) {
		if (units[i].dimension == dimension)
			add_text(text, size, " %s", units[i].name);
	}
}

static void choose_unit(const char *name)
{
	static const enum dimension choices[] = {
		DIM_PRESSURE, DIM_TEMPERATURE, DIM_LENGTH, DIM_CONCENTRATION, DIM_HUMIDITY,
	};
	static const struct unit *chosen[DIMENSIONS];
	char known[256] = "";

	for (size_t i = 0; i < ARRAY_SIZE(choices); i++) {
		const struct unit *unit = unit_find(choices[i], name);
		const struct unit *before = chosen[choices[i]];

		unit_list(choices[i], known, sizeof(known));
		if (!unit)
			continue;
		if (before && before != unit)
			errx(EXIT_USAGE, "--unit has both %s and %s", before->name, unit->name);

		chosen[choices[i]] = unit;
		shown_units[choices[i]] = unit;
		return;
	}

	errx(EXIT_USAGE, "unknown unit '%s'; the choices are%s", name, known);
}

void units_choose(const char *list)
{
	char *copy = new_text("%s", list);

	for (char *rest = copy; rest;)
		choose_unit(trim(strsep(&rest, ",")));
	free(copy);
}

int unit_decimals(const struct unit *unit, double step, bool fine)
{
	double exact = -log10(fabs(step) / unit->factor);
	double decimals = ceil(exact - 0.000001);

	if (fine && decimals - exact > 0.000001)
		decimals += 2;
	/* The Spot counts in steps of 12 microkelvin. */
	if (unit->dimension == DIM_TEMPERATURE)
		decimals = fmin(decimals, fine ? 5 : 2);

	return fmin(fmax(decimals, 0), 15);
}

const char *parse_decimal(const char *text, double *number)
{
	char *end;

	text += strspn(text, " \t");
	*number = strtod(text, &end);
	/* strtod() also takes hexadecimal, "inf" and "nan". */
	if (end == text || strspn(text, "+-.0123456789eE") < (size_t)(end - text) ||
	    !isfinite(*number))
		return NULL;

	return end + strspn(end, " \t");
}

void format_decimal(char *text, size_t size, double number)
{
	int decimals = number ? fmin(fmax(11 - floor(log10(fabs(number))), 1), 18) : 1;
	size_t len;

	put_text(text, size, "%.*f", decimals, number + 0.0);
	for (len = strlen(text); text[len - 1] == '0';)
		len--;
	text[len - (text[len - 1] == '.')] = '\0';
}
