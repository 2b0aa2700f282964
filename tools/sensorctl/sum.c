// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl: a sum or difference of an IF2004's sensors, such as 15mm-ch1-ch2 */

#include "sum.h"

#include <ctype.h>

enum alignment {
	ALIGNED,
	ASSUMED,
};

static const char *skip_blanks(const char *text)
{
	return text + strspn(text, " \t");
}

/* Adds chN, FACTOR*chN or a length. Returns what follows it, or NULL. */
static const char *parse_term(struct sum *sum, const char *text, double sign)
{
	double number = 1;

	if (isdigit((unsigned char)*text) || *text == '.') {
		const struct unit *unit;
		char name[16];

		text = parse_decimal(text, &number);
		if (!text)
			return NULL;

		if (*text != '*') {
			SET_TEXT(name, "%.*s", (int)strcspn(text, "+- \t"), text);
			unit = unit_find(DIM_LENGTH, name);
			sum->constant += unit ? sign * number * unit->factor : 0;
			return unit ? text + strlen(name) : NULL;
		}
		text = skip_blanks(text + 1);
	}

	if (strncasecmp(text, "ch", 2) || text[2] < '1' || text[2] >= '1' + IF2004_SENSORS)
		return NULL;

	sum->factors[text[2] - '1'] += sign * number;
	return text + 3;
}

void sum_parse(struct sum *sum, const char *text)
{
	const char *rest = skip_blanks(text);

	for (bool first = true; rest && *rest; first = false) {
		char sign = *rest == '+' || *rest == '-' ? *rest++ : '\0';

		rest = parse_term(sum, skip_blanks(rest), sign == '-' ? -1 : 1);
		rest = rest && (sign || first) ? skip_blanks(rest) : NULL;
	}

	for (int i = 0; i < IF2004_SENSORS; i++)
		sum->trigger.sensors |= (sum->factors[i] != 0) << i;
	if (!rest || !sum->trigger.sensors)
		errx(EXIT_USAGE, "--sum takes terms such as ch1-ch2 or 15mm-2*ch1, not '%s'",
		     text);
}

void sum_format(const struct sum *sum, char *text, size_t size)
{
	put_text(text, size, "%.6fmm", sum->constant * 1000);

	for (int i = 0; i < IF2004_SENSORS; i++) {
		if (fabs(sum->factors[i]) == 1)
			add_text(text, size, "%cch%d", sum->factors[i] < 0 ? '-' : '+', i + 1);
		else if (sum->factors[i])
			add_text(text, size, "%+.12g*ch%d", sum->factors[i], i + 1);
	}
}

void sum_up(const struct sensor *sensor, struct sample *sample)
{
	struct value *total = sample->values;
	const struct value *term = total + 1;
	double alignment = total->number;

	total->number = sensor->sum->constant;
	total->step = INFINITY;

	for (int i = 0; i < IF2004_SENSORS; i++) {
		double factor = sensor->sum->factors[i];

		if (!factor)
			continue;

		if (term->error && !total->error) {
			total->error = term->error;
			SET_TEXT(total->fault, "ch%d %s", i + 1, term->fault);
		}
		total->number += factor * term->number;
		total->step = fmin(total->step, fabs(factor * term->step));
		term++;
	}

	/* A sensor that is not triggered leaves most places empty, which is not the cause. */
	sample->assumed = alignment == ASSUMED;
	if (alignment > ASSUMED) {
		bool gap = total[1].error && !strcmp(total[1].fault, "lost");

		total->error = -ENODATA;
		SET_TEXT(total->fault, "%s", gap ? "lost" : "not aligned");
	}
}
