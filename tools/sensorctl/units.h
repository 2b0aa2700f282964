/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: units. Inside the program all is in Pa, degC, m, s, Hz, A, or a ratio of 1. */
#ifndef SENSORCTL_UNITS_H
#define SENSORCTL_UNITS_H

#include "util.h"

enum dimension {
	DIM_COUNT,
	DIM_PRESSURE,
	DIM_TEMPERATURE,
	DIM_LENGTH,
	DIM_HUMIDITY,
	DIM_CONCENTRATION,
	DIM_BEAMS,
	DIM_PIXELS,
	/* Only settings and options have the rest. */
	DIM_TIME,
	DIM_FREQUENCY,
	DIM_CURRENT,
	DIM_BAUD,
	DIMENSIONS
};

/* x of a unit is x * @factor + @zero inside the program. */
struct unit {
	const char *name;
	enum dimension dimension;
	double factor;
	double zero;
	const char *other_names;
};

/* The unit in which each dimension is shown */
extern const struct unit *shown_units[DIMENSIONS];

void units_init(void);
/* For --unit. Exits on a mistake. */
void units_choose(const char *list);

const struct unit *unit_find(enum dimension dimension, const char *name);
/* Appends the names of a dimension's units to @text. */
void unit_list(enum dimension dimension, char *text, size_t size);

static inline double in_unit(double number, const struct unit *unit)
{
	return (number - unit->zero) / unit->factor;
}

/* How many decimals tell numbers apart that differ by @step; @fine adds two against rounding */
int unit_decimals(const struct unit *unit, double step, bool fine);

/* Reads the decimal that begins @text. Returns what follows it after any blanks, or NULL. */
const char *parse_decimal(const char *text, double *number);
/* Without an exponent or trailing zeros */
void format_decimal(char *text, size_t size, double number);

#endif /* SENSORCTL_UNITS_H */
