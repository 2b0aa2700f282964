// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl: between "10 mm", as people say it, and "10000", as a driver takes it */

#include "settings.h"

#include <ctype.h>

/* The IF2004's rates are this, divided by a whole number. */
#define IF2004_CLOCK_HZ	48e6

/* By its own name or by that of its file */
const struct setting *setting_find(const struct kind *kind, const char *name)
{
	for (const struct setting *setting = kind->settings; setting->name; setting++) {
		if (!strcasecmp(name, setting->name) || !strcasecmp(name, setting_file(setting)))
			return setting;
	}

	return NULL;
}

void setting_list(const struct sensor *sensor, char *why)
{
	put_text(why, WHY_SIZE, "the choices are");
	for (const struct setting *setting = sensor->kind->settings; setting->name; setting++) {
		if (sensor_has(sensor, setting_file(setting)))
			add_text(why, WHY_SIZE, " %s", setting->name);
	}
	if (!strcmp(why, "the choices are"))
		put_text(why, WHY_SIZE, "it has no settings");
}

const char *setting_explain(int error)
{
	switch (-error) {
	case EINVAL:
		return "refused; it does not fit this sensor or its other settings";
	case ERANGE:
		return "out of range for this sensor or beside its other settings";
	case EBUSY:
		return "busy; stop any capture or service, and try again";
	case EACCES:
	case EPERM:
		return "only root may change settings";
	case ENOENT:
	case EOPNOTSUPP:
		return "this sensor does not have it";
	case ENODEV:
		return "the sensor is gone, or is another part";
	case EROFS:
		return "it is locked; see the kernel log";
	default:
		return cli_explain(-error);
	}
}

/* @number is what the file has, except that a period is in seconds. */
static void say_number(const struct setting *setting, double number, char *said, size_t size)
{
	format_decimal(said, size, setting->unit ? number * setting->step : number);
	if (setting->unit)
		add_text(said, size, " %s", setting->unit);
}

void setting_say(const struct setting *setting, const char *text, char *said)
{
	double number;

	put_text(said, ATTR_SIZE, "%s", text);
	if (setting->syntax == SYNTAX_SWITCH)
		put_text(said, ATTR_SIZE, "%s", strcmp(text, "0") ? "on" : "off");
	else if (setting->syntax == SYNTAX_BEAMS && !*text)
		put_text(said, ATTR_SIZE, "none");
	else if (setting->syntax == SYNTAX_PERIOD && parse_decimal(text, &number) && number > 0)
		say_number(setting, round(10 / number) / 10, said, ATTR_SIZE);
	else if (setting->unit && parse_decimal(text, &number))
		say_number(setting, number, said, ATTR_SIZE);
}

bool setting_same(const struct setting *setting, const char *a, const char *b)
{
	double x, y;

	if (setting->syntax == SYNTAX_BEAMS)
		return !strcmp(*a ? a : "none", *b ? b : "none");
	if (setting->syntax == SYNTAX_WORD || !parse_decimal(a, &x) || !parse_decimal(b, &y))
		return !strcasecmp(a, b);
	if (setting->dimension == DIM_BAUD)
		return round(IF2004_CLOCK_HZ / x) == round(IF2004_CLOCK_HZ / y);

	return fabs(x - y) <= fabs(x) / 1e11;
}

static bool read_choices(struct sensor *sensor, const struct setting *setting, char *choices)
{
	char file[80];

	SET_TEXT(file, "%s_available", setting_file(setting));

	return !sensor_read(sensor, file, choices, ATTR_SIZE);
}

static bool parse_word(struct sensor *sensor, const struct setting *setting, const char *said,
		       char *text, char *why)
{
	char choices[ATTR_SIZE];

	put_text(text, ATTR_SIZE, "%s", said);
	for (; *text; text++)
		*text = tolower((unsigned char)*text);

	if (!read_choices(sensor, setting, choices) || has_word(choices, said))
		return true;

	put_text(why, WHY_SIZE, "the choices are %s", choices);
	return false;
}

static bool parse_switch(const struct setting *setting, const char *said, char *text, char *why)
{
	bool action = setting->flags & SETTING_ACTION;
	bool on = has_word("1 on y yes true", said);

	put_text(text, ATTR_SIZE, "%d", on);
	put_text(why, WHY_SIZE, action ? "it takes only 1" : "the choices are on off");

	return on || (!action && has_word("0 off n no false", said));
}

static bool parse_beams(struct sensor *sensor, const char *said, char *text, char *why)
{
	double num_beams = EPC100_MAX_BEAMS;
	__u64 beams[EPC100_BITMAP_WORDS];

	sensor_read_number(sensor, "num_beams", &num_beams);
	put_text(why, WHY_SIZE, "it takes none, or a list such as 3-7,12 of beams 1 to %.0f",
		 num_beams);
	if (!*said || !beams_parse(said, num_beams, beams))
		return false;

	if (beams_format(beams, text) == text)
		put_text(text, ATTR_SIZE, "none");
	return true;
}

/* A number without a unit counts as in the file, but only under the file's name. */
static bool convert(const struct setting *setting, const char *name, const char *unit_name,
		    double *number, char *why)
{
	const struct unit *unit = unit_find(setting->dimension, unit_name);
	bool period = setting->syntax == SYNTAX_PERIOD;
	bool as_in_file = !strcasecmp(name, setting_file(setting));

	if (!*unit_name && (as_in_file || !setting->unit || !*number)) {
		*number = period ? 1 / *number : *number;
		return true;
	}
	if (!setting->unit) {
		put_text(why, WHY_SIZE, "it takes a plain number");
		return false;
	}

	if (period && !unit && unit_find(DIM_FREQUENCY, unit_name)) {
		*number = 1 / (*number * unit_find(DIM_FREQUENCY, unit_name)->factor);
		return true;
	}
	if (!unit) {
		put_text(why, WHY_SIZE, "it takes a number and one of the units");
		unit_list(setting->dimension, why, WHY_SIZE);
		return false;
	}

	/* A temperature here is a difference, so the unit's zero does not count. */
	*number *= unit->factor / unit_find(setting->dimension, setting->unit)->factor /
		   setting->step;
	return true;
}

static bool check_range(struct sensor *sensor, const struct setting *setting, double number,
			const char *text, char *why)
{
	double min = setting->min, max = setting->max, step;
	char choices[ATTR_SIZE], from[64], to[64];

	if (setting->syntax != SYNTAX_PERIOD && read_choices(sensor, setting, choices) &&
	    sscanf(choices, "[%lf %lf %lf]", &min, &step, &max) != 3) {
		put_text(why, WHY_SIZE, "the choices are %s%s%s", choices, setting->unit ? " " : "",
			 setting->unit ?: "");
		return has_word(choices, text);
	}

	say_number(setting, min, from, sizeof(from));
	say_number(setting, max, to, sizeof(to));
	put_text(why, WHY_SIZE, "it takes %s to %s", from, to);

	return !max || (number >= min && number <= max);
}

/* The nearest pressure that the driver can hold. Under the file's name, @number is counts. */
static double whole_counts(struct sensor *sensor, const struct setting *setting, double number,
			   bool counts)
{
	double scale;

	if (sensor_read_number(sensor, setting->scale, &scale))
		return counts ? NAN : number;

	return round(counts ? number : number / scale) * scale;
}

static bool parse_number(struct sensor *sensor, const struct setting *setting, const char *name,
			 const char *said, char *text, char *why)
{
	const char *unit;
	char step[64];
	double number;

	unit = parse_decimal(said, &number);
	if (!unit || *unit == ',') {
		put_text(why, WHY_SIZE, "it takes a number%s", unit ? ", with no comma" : "");
		return false;
	}
	if (!convert(setting, name, unit, &number, why))
		return false;

	if (setting->scale)
		number = whole_counts(sensor, setting, number, !*unit && number);
	if (setting->scale && !isfinite(number)) {
		put_text(why, WHY_SIZE, "the gauge's range is not known, or far too small");
		return false;
	}

	if (setting->syntax == SYNTAX_INTEGER) {
		/* In a bare "1.000", the point may group thousands. */
		if ((!*unit && strchr(said, '.')) || fabs(number - round(number)) > 0.000001) {
			say_number(setting, 1, step, sizeof(step));
			put_text(why, WHY_SIZE, "it goes in whole steps of %s", step);
			return false;
		}
		number = round(number);
	}
	if (setting->syntax == SYNTAX_PERIOD)
		number = round(number * 10) / 10;

	put_text(text, ATTR_SIZE, "0");
	if (isfinite(number) && number)
		format_decimal(text, ATTR_SIZE,
			       setting->syntax == SYNTAX_PERIOD ? 1 / number : number);

	return check_range(sensor, setting, number, text, why);
}

/* Makes the file's @text from what was @said for @name, or says @why not. Changes nothing. */
bool setting_parse(struct sensor *sensor, const struct setting *setting, const char *name,
		   const char *said, char *text, char *why)
{
	if (setting->flags & SETTING_READ_ONLY) {
		put_text(why, WHY_SIZE, "it can only be read");
		return false;
	}

	switch (setting->syntax) {
	case SYNTAX_WORD:
		return parse_word(sensor, setting, said, text, why);
	case SYNTAX_SWITCH:
		return parse_switch(setting, said, text, why);
	case SYNTAX_BEAMS:
		return parse_beams(sensor, said, text, why);
	default:
		return parse_number(sensor, setting, name, said, text, why);
	}
}
