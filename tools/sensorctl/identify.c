// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl: what a Micro-Epsilon sensor's replies say about it */

#include "identify.h"
#include "units.h"

#include <ctype.h>

#define TRIES		3
/* The others always mark the first value of a block. */
#define MAY_MARK_LAST	"ild1750 ild1900 ild2300"
#define MARK_REPLIES	8

/* Finds "KEY value" or "Key: value" where a word begins, and takes the rest of that line. */
static bool find_value(const char *reply, const char *key, char *value, size_t size)
{
	size_t len = strlen(key);

	*value = '\0';
	for (const char *at = reply; (at = strcasestr(at, key)); at++) {
		const char *rest = at + len + strspn(at + len, " :");
		const char *before = at;

		/* "Name" is not "Sensor name", but the key of a binary reply may follow another. */
		while (before > reply && before[-1] == ' ')
			before--;
		if (rest == at + len || (before > reply && isalpha(before[-1])) ||
		    !strcspn(rest, "\n"))
			continue;

		put_text(value, size, "%.*s", (int)strcspn(rest, "\n"), rest);
		trim(value);
		return true;
	}

	return false;
}

/* Text has no checksum, so a reply counts if it comes the same twice. */
static bool ask_twice(struct port *port, const char *command, char *reply)
{
	char before[REPLY_SIZE] = "";

	for (int tries = TRIES + 1, silences = 0; tries && silences < 2; tries--) {
		if (!ask_text(port, command, reply)) {
			silences++;
			continue;
		}
		if (*reply && !strcmp(trim(reply), before))
			return true;
		SET_TEXT(before, "%s", trim(reply));
	}

	return false;
}

/* "ILD1420-50", "ILD 1402" and "ILD22xx" become ild1420, ild1402 and ild2200. */
static void take_model(struct identity *identity, const char *name)
{
	char *model = identity->model;
	size_t len = 0;

	for (; isalpha(*name) && len < 8; name++)
		model[len++] = tolower(*name);
	name += *name == ' ';
	for (int digits = 0; digits < 4 && (isdigit(*name) || tolower(*name) == 'x'); digits++)
		model[len++] = isdigit(*name++) ? name[-1] : '0';
	model[len] = '\0';
}

static void take_range(struct identity *identity, const char *reply)
{
	static const char *const keys[] = { "Measuring range", "MR", "Range" };
	char text[64];

	for (size_t i = 0; i < ARRAY_SIZE(keys) && !identity->range_mm; i++) {
		const struct unit *unit;
		const char *rest;
		double number;
		char name[8];

		if (!find_value(reply, keys[i], text, sizeof(text)))
			continue;

		rest = parse_decimal(text, &number);
		if (!rest || number <= 0 || (*rest == ',' && isdigit(rest[1])))
			continue;

		SET_TEXT(name, "%.*s", (int)strcspn(rest, " ,"), rest);
		unit = unit_find(DIM_LENGTH, name);
		identity->range_mm = unit ? number * unit->factor * 1000 : number;
	}
}

bool ask_setting(struct port *port, const char *name, char *value, size_t size)
{
	char reply[REPLY_SIZE];

	*value = '\0';
	return ask_twice(port, name, reply) && find_value(reply, name, value, size);
}

/* A bare name is a query, for what PRINT leaves out. */
static void find_setting(struct port *port, const char *printed, const char *name, char *value,
			 size_t size)
{
	if (!find_value(printed, name, value, size))
		ask_setting(port, name, value, size);
}

static void take_settings(struct port *port, struct identity *identity)
{
	char printed[REPLY_SIZE], mastering[64];

	if (!ask_twice(port, "PRINT", printed))
		*printed = '\0';

	find_setting(port, printed, "OUTPUT", identity->output, sizeof(identity->output));
	find_setting(port, printed, "OUTHOLD", identity->outhold, sizeof(identity->outhold));
	find_setting(port, printed, "TRIGGER", identity->trigger, sizeof(identity->trigger));
	find_setting(port, printed, "MASTERMV", mastering, sizeof(mastering));
	if (has_word(mastering, "NONE"))
		identity->mastering = ANSWER_NO;
	else if (has_word(mastering, "MASTER"))
		identity->mastering = ANSWER_YES;
}

static void take_block(struct port *port, struct identity *identity)
{
	char reply[REPLY_SIZE], names[WORDS_SIZE];

	if (!ask_twice(port, "GETOUTINFO_RS422", reply) ||
	    !find_value(reply, "GETOUTINFO_RS422", names, sizeof(names)))
		return;

	for (char *rest = names; rest;) {
		const char *name = strsep(&rest, " ");

		if (!*name)
			continue;
		ADD_TEXT(identity->block, "%s%s", identity->block_length++ ? " " : "", name);
		if (!identity->distance &&
		    !strncasecmp(name + strspn(name, "0123456789"), "DIST", 4))
			identity->distance = identity->block_length;
	}
}

/*
 * In a running stream, a mark on the first value looks like one on the last. But
 * a reply comes between two blocks, so the value after it begins one.
 */
static void take_marker(struct port *port, struct identity *identity)
{
	char reply[REPLY_SIZE];

	identity->marks_last = ANSWER_NO;
	if (identity->block_length < 2 || !has_word(MAY_MARK_LAST, identity->model))
		return;

	port->marked = 0;
	port->unmarked = 0;
	for (int i = 0; i < MARK_REPLIES; i++)
		ask_text(port, "GETOUTINFO_RS422", reply);

	if (port->unmarked == MARK_REPLIES)
		identity->marks_last = ANSWER_YES;
	else if (port->marked != MARK_REPLIES)
		identity->marks_last = ANSWER_UNKNOWN;
}

static bool identify_by_text(struct port *port, struct identity *identity)
{
	char reply[REPLY_SIZE], name[64];

	/* The first line may be refused, and ends whatever was left of another. */
	ask_text(port, "", reply);
	if (!ask_text(port, "GETINFO", reply) || !ask_twice(port, "GETINFO", reply) ||
	    !find_value(reply, "Name", name, sizeof(name)))
		return false;

	identity->speaks_text = true;
	take_model(identity, name);
	take_range(identity, reply);
	find_value(reply, "Serial", identity->serial, sizeof(identity->serial));
	take_settings(port, identity);
	take_block(port, identity);
	take_marker(port, identity);

	return true;
}

static bool identify_ild(struct port *port, struct identity *identity)
{
	char reply[REPLY_SIZE], again[REPLY_SIZE];
	const char *name;

	if (!ask_ild(port, reply) || !ask_ild(port, again) || strcmp(reply, again))
		return false;

	name = strstr(reply, "ILD");
	if (!name)
		return false;

	take_model(identity, name);
	take_range(identity, reply);

	return true;
}

bool identify(struct port *port, enum heard heard, struct identity *identity)
{
	*identity = (struct identity){ };

	if (heard == HEARD_TWO_BYTE_VALUES)
		return identify_ild(port, identity);
	if (identify_by_text(port, identity) || identify_ild(port, identity))
		return true;
	if (!ask_odc(port))
		return false;

	SET_TEXT(identity->model, "odc2600");
	return true;
}
