// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl: finding the sensors of a machine */

#include "sensor.h"

#include <sys/stat.h>

#define IIO_DEVICES		"/sys/bus/iio/devices"
#define NETWORK_TIMEOUT_MS	8000
#define CONTEXT_TRIES		3

static bool set_path(struct place *place, const char *link)
{
	char path[PATH_MAX];
	struct stat folder;

	if (!realpath(link, path) || stat(path, &folder))
		return false;

	SET_TEXT(place->path, "%s", path);
	place->inode = folder.st_ino;
	return true;
}

/* For a device without a label, from the folder @wiring. The saved file depends on these. */
static void find_label(struct sensor *sensor, const char *wiring)
{
	char link[PATH_MAX], path[PATH_MAX], text[sizeof(sensor->label)];
	bool if2004 = sensor->kind->family == FAMILY_IF2004;

	SET_TEXT(link, "%s/%s", sensor->place.path, wiring);
	if (file_read(link, if2004 ? "serial" : "of_node/label", text, sizeof(text)) <= 1)
		SET_TEXT(text, "%s", realpath(link, path) ? last_name(path) : sensor->place.id);

	if (if2004)
		SET_TEXT(sensor->label, "if2004-%s%s", text, sensor->name + strlen("if2004"));
	else
		SET_TEXT(sensor->label, "%s", text);
}

static void add(struct sensors *sensors, struct sensor *sensor)
{
	for (const struct quantity *each = sensor->kind->quantities; each->name; each++) {
		char raw[64];

		SET_TEXT(raw, "in_%s_raw", each->channel);
		if (!sensor->place.iio || sensor_has(sensor, raw))
			sensor->quantities[sensor->num_quantities++] = each;
	}
	make_printable(sensor->name);
	make_printable(sensor->label);

	sensors->at = grow(sensors->at, sensors->count, sizeof(*sensors->at));
	sensors->at[sensors->count++] = *sensor;
}

static void add_iio(struct sensors *sensors, struct iio_device *iio, const char *uri)
{
	struct sensor sensor = { .uri = uri, .place.iio = iio };
	const char *label = iio_device_get_label(iio);
	char link[PATH_MAX];

	SET_TEXT(sensor.name, "%s", iio_device_get_name(iio) ?: "");
	SET_TEXT(sensor.place.id, "%s", iio_device_get_id(iio));
	SET_TEXT(sensor.label, "%s", label ?: sensor.place.id);
	SET_TEXT(link, IIO_DEVICES "/%s", sensor.place.id);

	if (kind_find(sensor.name) == &kind_curtain)
		SET_TEXT(sensor.name, "%s", kind_position.names);

	sensor.kind = kind_find(sensor.name);
	if (!sensor.kind || iio_device_is_trigger(iio) || (!uri && !set_path(&sensor.place, link)))
		return;

	if (!label && !uri)
		find_label(&sensor, sensor.kind->family == FAMILY_IF2004 ? "../.." : "..");
	add(sensors, &sensor);
}

static void add_others(struct sensors *sensors, const struct kind *kind, const char *pattern,
		       const char *wiring)
{
	glob_t found;

	find_files(&found, "%s", pattern);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		struct sensor sensor = { .kind = kind };

		if (!set_path(&sensor.place, found.gl_pathv[i]))
			continue;

		SET_TEXT(sensor.name, "%s", kind->names);
		SET_TEXT(sensor.place.id, "%s", last_name(sensor.place.path));
		find_label(&sensor, wiring);
		add(sensors, &sensor);
	}
	globfree(&found);
}

static int compare(const void *first, const void *second)
{
	const struct sensor *a = first, *b = second;

	if (a->kind->family != b->kind->family)
		return (int)a->kind->family - (int)b->kind->family;

	return strcmp(a->name, b->name) ?: strverscmp(a->label, b->label);
}

static void sort_and_name(struct sensors *sensors)
{
	if (sensors->count)
		qsort(sensors->at, sensors->count, sizeof(*sensors->at), compare);

	for (struct sensor *a = sensors->at; a < sensors_end(sensors); a++) {
		for (struct sensor *b = sensors->at; b < sensors_end(sensors); b++)
			a->twin |= a != b && !strcmp(a->name, b->name) &&
				   !strcasecmp(a->label, b->label);
	}
	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++) {
		if (sensor->twin)
			ADD_TEXT(sensor->label, " (%s)", sensor->place.id);
		SET_TEXT(sensor->title, "%s %s", sensor->name, sensor->label);
	}
}

static int open_context(struct sensors *sensors, const char *uri)
{
	if (uri) {
		sensors->context = iio_create_context_from_uri(uri);
		if (!sensors->context)
			return errno ? -errno : -EIO;

		iio_context_set_timeout(sensors->context, NETWORK_TIMEOUT_MS);
		return 0;
	}

	if (access(IIO_DEVICES, F_OK))
		return 0;

	/* libiio gives up if any device comes or goes while it is looking. */
	for (int tries = CONTEXT_TRIES;; usleep(100000)) {
		sensors->context = iio_create_local_context();
		if (sensors->context)
			return 0;
		if (!--tries)
			return errno ? -errno : -EIO;
	}
}

/* @uri is NULL for this machine. */
int sensors_find(struct sensors *sensors, const char *uri)
{
	int ret;

	*sensors = (struct sensors){ };
	ret = open_context(sensors, uri);
	if (ret)
		return ret;

	if (sensors->context) {
		for (unsigned int i = 0; i < iio_context_get_devices_count(sensors->context); i++)
			add_iio(sensors, iio_context_get_device(sensors->context, i), uri);
	}
	if (!uri) {
		add_others(sensors, &kind_curtain, "/sys/class/epc100/epc100-*", "device");
		add_others(sensors, &kind_converter, "/sys/bus/usb/drivers/if2004/*:*", "..");
	}
	sort_and_name(sensors);

	return 0;
}

void sensors_free(struct sensors *sensors)
{
	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++) {
		if (sensor->context)
			iio_context_destroy(sensor->context);
	}
	if (sensors->context)
		iio_context_destroy(sensors->context);
	free(sensors->at);
}

/*
 * Finds a sensor by its name and label, wherever it is now. It then has a
 * context of its own, and with that its own connection to another machine.
 */
int sensor_find_again(struct sensor *sensor)
{
	struct sensors now;
	int ret;

	if (sensors_find(&now, sensor->uri))
		return sensor->uri ? -ENOLINK : -ENODEV;

	ret = -ENODEV;
	for (struct sensor *other = now.at; other < sensors_end(&now); other++) {
		struct iio_context *old = sensor->context;

		if (strcmp(other->title, sensor->title))
			continue;

		sensor->place = other->place;
		sensor->context = now.context;
		now.context = old;
		ret = 0;
		break;
	}
	sensors_free(&now);

	return ret;
}
