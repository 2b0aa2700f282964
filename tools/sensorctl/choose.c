// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl: choosing sensors and quantities by what the user calls them */

#include "sensor.h"

#include <sys/stat.h>
#include <sys/sysmacros.h>

void sensors_open(struct sensors *sensors, const char *uri)
{
	int ret = sensors_find(sensors, uri);

	if (ret && uri)
		errx(EXIT_FAILURE, "cannot reach %s: %s; --uri takes ip:HOST, where iiod runs", uri,
		     strerror(-ret));
	if (ret)
		errx(EXIT_FAILURE, "libiio cannot list the IIO devices: %s", strerror(-ret));
}

/* @word may lead to the device's node, to its folder, or to a folder above that. */
static bool is_at(const struct sensor *sensor, const char *word)
{
	char link[PATH_MAX], path[PATH_MAX];
	const char *folder = sensor->place.path;
	struct stat node;
	size_t len;

	if (!stat(word, &node) && S_ISCHR(node.st_mode))
		SET_TEXT(link, "/sys/dev/char/%u:%u", major(node.st_rdev), minor(node.st_rdev));
	else
		SET_TEXT(link, "%s", word);
	if (!realpath(link, path))
		return false;

	len = strlen(path);
	if (strncmp(folder, path, len))
		return false;

	/* Above an IF2004's channels is the converter, which is a choice itself. */
	return !folder[len] || (folder[len] == '/' && sensor->kind->family != FAMILY_IF2004);
}

bool sensor_is_called(const struct sensor *sensor, const char *word)
{
	size_t len = strlen(sensor->name);
	char link[PATH_MAX];

	if (!strcasecmp(word, sensor->name) || !strcasecmp(word, sensor->label) ||
	    !strcmp(word, sensor->place.id))
		return true;
	if (sensor->kind == &kind_position && !strcasecmp(word, kind_curtain.names))
		return true;

	if (!strncasecmp(word, sensor->name, len) && word[len] && strchr(" -", word[len]) &&
	    !strcasecmp(word + len + 1, sensor->label))
		return true;

	SET_TEXT(link, "%s%s", strchr(word, '/') ? "" : "/dev/sensors/", word);

	return *word && is_at(sensor, link);
}

/* A curtain with a beam pitch is two devices. Returns the other one, if that is of @kind. */
static struct sensor *other_half(const struct sensors *sensors, const struct sensor *sensor,
				 const struct kind *kind)
{
	for (struct sensor *other = sensors->at; other < sensors_end(sensors); other++) {
		if (other->kind == kind && sensor->kind != kind &&
		    sensor->kind->family == kind->family && !strcmp(other->label, sensor->label))
			return other;
	}

	return NULL;
}

static struct sensor *choose_one(struct sensors *sensors, const char *word)
{
	struct sensor *found = NULL;
	size_t matches = 0;

	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++) {
		const struct sensor *curtain = other_half(sensors, sensor, &kind_curtain);

		if (sensor_is_called(sensor, word) &&
		    !(curtain && sensor_is_called(curtain, word))) {
			found = sensor;
			matches++;
		}
	}
	if (matches == 1)
		return found;

	if (matches)
		warnx("'%s' fits several sensors; choose one by its label:", word);
	else
		warnx("no sensor is called '%s'; try 'sensorctl doctor'%s", word,
		      sensors->count ? ", or one of:" : "");

	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++) {
		if (!matches || sensor_is_called(sensor, word))
			fprintf(stderr, "  %-14s %s\n", sensor->name, sensor->label);
	}
	exit(matches ? EXIT_USAGE : EXIT_FAILURE);
}

/* Keeps those that @words name, in that order; without words, all. */
void sensors_choose(struct sensors *sensors, char **words, size_t count)
{
	struct sensor *chosen;
	size_t kept = 0;

	if (!count)
		return;

	chosen = allocate(2 * count, sizeof(*chosen));
	for (size_t i = 0; i < count; i++) {
		struct sensor *sensor = choose_one(sensors, words[i]);
		struct sensor *position = other_half(sensors, sensor, &kind_position);

		if (!sensor->named) {
			sensor->named = true;
			chosen[kept++] = *sensor;
		}

		/* It comes along, but unnamed: that it has no settings is no news. */
		if (position && !position->named) {
			chosen[kept++] = *position;
			position->named = true;
		}
	}

	free(sensors->at);
	sensors->at = chosen;
	sensors->count = kept;
}

void sensors_keep(struct sensors *sensors, bool (*wanted)(struct sensor *sensor))
{
	size_t kept = 0;

	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++) {
		if (wanted(sensor))
			sensors->at[kept++] = *sensor;
	}
	sensors->count = kept;
}

static void check_quantity(const struct sensors *sensors, const char *name)
{
	char known[1024] = "all";

	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++) {
		for (size_t i = 0; i < sensor->num_quantities; i++) {
			if (!has_word(known, sensor->quantities[i]->name))
				ADD_TEXT(known, " %s", sensor->quantities[i]->name);
		}
	}

	if (!has_word(known, name))
		errx(EXIT_USAGE, "unknown quantity '%s'; the choices are %s", name, known);
}

static bool is_wanted(const struct sensor *sensor, const struct quantity *quantity,
		      const char *list)
{
	if (list)
		return has_word(list, "all") || has_word(list, quantity->name);

	return !quantity->extra || (sensor->named && sensor->kind->quantities[0].extra);
}

static bool has_quantities(struct sensor *sensor)
{
	if (!sensor->num_quantities && sensor->named && sensor->kind == &kind_all)
		errx(EXIT_USAGE, "%s needs --sum, such as --sum ch1-ch2", sensor->title);
	if (!sensor->num_quantities && sensor->named)
		errx(EXIT_USAGE, "%s %s", sensor->title, sensor->kind == &kind_converter ?
		     "measures nothing itself; name its channels, such as if2004-ch1" :
		     "has none of these quantities");

	return sensor->num_quantities;
}

/* @list is what --quantity says, or NULL. Sensors with nothing to show are dropped. */
void sensors_choose_quantities(struct sensors *sensors, const char *list)
{
	if (list && sensors->count) {
		char *copy = new_text("%s", list);

		for (char *rest = copy; rest;)
			check_quantity(sensors, trim(strsep(&rest, ",")));
		free(copy);
	}

	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++) {
		size_t kept = 0;

		for (size_t i = 0; i < sensor->num_quantities; i++) {
			if (is_wanted(sensor, sensor->quantities[i], list))
				sensor->quantities[kept++] = sensor->quantities[i];
		}
		sensor->num_quantities = kept;
	}

	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++) {
		const struct sensor *position = other_half(sensors, sensor, &kind_position);

		if (position && position->num_quantities && !sensor->num_quantities)
			sensor->named = false;
	}

	sensors_keep(sensors, has_quantities);
	if (!sensors->count)
		errx(EXIT_FAILURE, "no sensors found; try 'sensorctl doctor'");
}
