// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl get and set: settings in the units that people say */

#include "sensorctl.h"
#include "settings.h"

struct listing {
	enum format format;
	bool value_only;
	bool failed;
	size_t count;
	struct table table;
};

static const struct setting *must_find(const struct sensor *sensor, const char *name)
{
	const struct setting *setting = setting_find(sensor->kind, name);
	char why[WHY_SIZE];

	if (setting && sensor_has(sensor, setting_file(setting)))
		return setting;

	setting_list(sensor, why);
	errx(EXIT_USAGE, "%s has no setting '%s'; %s", sensor->title, name, why);
}

static const char *remark(const struct setting *setting)
{
	if (setting->flags & SETTING_READ_ONLY)
		return "read-only";
	if (setting->flags & SETTING_LASTING)
		return "kept in the sensor";

	return setting->flags & SETTING_CALIBRATION ? "calibration" : "";
}

static void print_json(struct listing *listing, const struct sensor *sensor,
		       const struct setting *setting, const char *said, const char *fault)
{
	printf("%s\n  {\"sensor\": ", listing->count ? "," : "");
	print_json_string(stdout, sensor->name);
	printf(", \"label\": ");
	print_json_string(stdout, sensor->label);
	printf(", \"setting\": \"%s\", \"value\": ", setting->name);
	if (fault) {
		printf("null, \"fault\": \"%s\"}", fault);
	} else {
		print_json_string(stdout, said);
		printf(", \"fault\": null}");
	}
}

static void show(struct listing *listing, const struct sensor *sensor,
		 const struct setting *setting, int error, const char *text)
{
	const char *fault = error ? setting_explain(error) : NULL;
	char said[ATTR_SIZE] = "-";

	if (error == -ENODATA &&
	    setting->flags & (SETTING_ZERO_IS_UNSET | SETTING_NO_FORMULA | SETTING_READ_ONLY))
		fault = "not set";
	else if (error)
		listing->failed = true;
	else
		setting_say(setting, text, said);

	if (listing->format == FORMAT_JSON) {
		print_json(listing, sensor, setting, said, fault);
	} else if (listing->value_only && fault) {
		errx(EXIT_FAILURE, "%s: %s: %s", sensor->title, setting->name, fault);
	} else if (listing->value_only) {
		puts(said);
	} else {
		table_add(&listing->table, "%s", sensor->name);
		table_add(&listing->table, "%s", sensor->label);
		table_add(&listing->table, "%s", setting->name);
		table_add(&listing->table, "%s", said);
		table_add(&listing->table, "%s", fault ?: remark(setting));
	}
	listing->count++;
}

static void show_all(struct listing *listing, struct sensor *sensor)
{
	char text[ATTR_SIZE];

	for (const struct setting *setting = sensor->kind->settings; setting->name; setting++) {
		int ret = setting_read(sensor, setting, text);

		if (ret != -ENOENT)
			show(listing, sensor, setting, ret, text);
		if (ret == -ETIMEDOUT || ret == -ENODEV || ret == -ENOLINK)
			break;
	}
}

int cmd_get(const struct options *options)
{
	struct listing listing = {
		.format = options->format,
		.value_only = options->num_words == 2,
		.table.columns = 5,
	};
	struct sensors sensors;
	char text[ATTR_SIZE];

	sensors_open(&sensors, options->uri);
	sensors_choose(&sensors, options->words, !!options->num_words);
	if (!sensors.count)
		errx(EXIT_FAILURE, "no sensors found; try 'sensorctl doctor'");
	for (size_t i = 1; i < options->num_words; i++) {
		if (must_find(sensors.at, options->words[i])->flags & SETTING_ACTION)
			errx(EXIT_USAGE, "%s is an action, and has no value", options->words[i]);
	}

	if (options->format == FORMAT_JSON)
		putchar('[');
	for (size_t i = 1; i < options->num_words; i++) {
		const struct setting *setting = must_find(sensors.at, options->words[i]);

		show(&listing, sensors.at, setting, setting_read(sensors.at, setting, text), text);
	}
	if (options->num_words < 2) {
		for (struct sensor *sensor = sensors.at; sensor < sensors_end(&sensors); sensor++)
			show_all(&listing, sensor);
	}
	if (options->format == FORMAT_JSON)
		puts("\n]");
	table_print(&listing.table);
	sensors_free(&sensors);

	return listing.failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

static void parse_change(struct sensor *sensor, const char *name, const char *said,
			 struct changes *changes)
{
	const struct setting *setting = must_find(sensor, name);
	char text[ATTR_SIZE], why[WHY_SIZE];

	if (!setting_parse(sensor, setting, name, said, text, why))
		errx(EXIT_USAGE, "%s cannot be '%s': %s", name, said, why);
	if (changes_find(changes, setting))
		errx(EXIT_USAGE, "%s is given twice", setting->name);

	changes_add(changes, setting, text);
}

/* NAME VALUE, NAME NUMBER UNIT, or any number of NAME=VALUE */
static void parse_changes(struct sensor *sensor, char **words, size_t count,
			  struct changes *changes)
{
	char said[ATTR_SIZE] = "", why[WHY_SIZE];

	if (!count) {
		setting_list(sensor, why);
		errx(EXIT_USAGE, "set needs a setting and a value; %s", why);
	}

	if (!strchr(words[0], '=')) {
		for (size_t i = 1; i < count; i++)
			ADD_TEXT(said, " %s", words[i]);
		parse_change(sensor, words[0], trim(said), changes);
		return;
	}

	for (size_t i = 0; i < count; i++) {
		char *value = strchr(words[i], '=');

		if (!value)
			errx(EXIT_USAGE, "'%s' is not NAME=VALUE", words[i]);
		*value++ = '\0';
		parse_change(sensor, trim(words[i]), trim(value), changes);
	}

	for (struct change *change = changes->at; change < changes_end(changes); change++) {
		if (count > 1 && change->setting->flags & SETTING_ACTION)
			errx(EXIT_USAGE, "%s has to be given alone", change->setting->name);
	}
}

static void confirm(struct sensor *sensor, const struct change *change)
{
	const struct setting *setting = change->setting;
	char text[ATTR_SIZE], said[ATTR_SIZE] = "done";

	/* The driver may have rounded it. */
	if (!(setting->flags & SETTING_ACTION))
		setting_say(setting, setting_read(sensor, setting, text) ? change->text : text,
			    said);
	printf("%s: %s = %s\n", sensor->title, setting->name, said);
}

int cmd_set(const struct options *options)
{
	struct changes changes = { };
	struct sensors sensors;
	int ret;

	if (!options->num_words)
		errx(EXIT_USAGE, "set needs a sensor, a setting and a value");

	sensors_open(&sensors, options->uri);
	sensors_choose(&sensors, options->words, 1);
	parse_changes(sensors.at, options->words + 1, options->num_words - 1, &changes);

	ret = settings_write_or_undo(sensors.at, &changes);
	for (struct change *change = changes.at; change < changes_end(&changes); change++) {
		if (!ret)
			confirm(sensors.at, change);
	}
	changes_free(&changes);
	sensors_free(&sensors);

	return ret ? EXIT_FAILURE : EXIT_SUCCESS;
}
