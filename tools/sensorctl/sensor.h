/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: finding sensors, and reading and writing their files */
#ifndef SENSORCTL_SENSOR_H
#define SENSORCTL_SENSOR_H

#include "kinds.h"

#include <iio.h>

#define IF2004_PRODUCT	"Micro-Epsilon IF2004/USB"

/**
 * struct place - where a sensor is at present. Replugging changes all of it.
 * @id: the kernel's name for the device, such as iio:device3
 * @iio: NULL for a light curtain and for an IF2004 itself, which are no IIO devices
 * @path: its folder in sysfs; empty on another machine
 * @inode: of that folder, which tells it from a later one of the same name
 * @link_lost: the connection to the other machine cannot be used any more
 */
struct place {
	char id[32];
	struct iio_device *iio;
	char path[256];
	ino_t inode;
	bool link_lost;
};

/**
 * struct sensor - one device. A thread may use it if no other uses @place.
 * @kind: what it is
 * @name: such as cds530d
 * @label: tells it from others of that name
 * @title: name and label, with a blank between
 * @twin: another has the same name and label, so that @label has the id added
 * @named: the user has asked for this one
 * @uri: of its machine, or NULL
 * @place: where it is
 * @context: has @place.iio, unless that is in the context of struct sensors
 * @quantities: those that it has and that the user wants
 * @num_quantities: their number
 * @sum: what --sum asks of an if2004-all, or NULL
 */
struct sensor {
	const struct kind *kind;
	char name[32];
	char label[128];
	char title[160];
	bool twin;
	bool named;
	const char *uri;
	struct place place;
	struct iio_context *context;
	const struct quantity *quantities[MAX_QUANTITIES];
	size_t num_quantities;
	struct sum *sum;
};

struct sensors {
	struct iio_context *context;
	struct sensor *at;
	size_t count;
};

static inline struct sensor *sensors_end(const struct sensors *sensors)
{
	return sensors->at + sensors->count;
}

/* find.c */
int sensors_find(struct sensors *sensors, const char *uri);
void sensors_free(struct sensors *sensors);
int sensor_find_again(struct sensor *sensor);

/* choose.c. These exit on a mistake. */
void sensors_open(struct sensors *sensors, const char *uri);
bool sensor_is_called(const struct sensor *sensor, const char *word);
void sensors_choose(struct sensors *sensors, char **words, size_t count);
void sensors_keep(struct sensors *sensors, bool (*wanted)(struct sensor *sensor));
void sensors_choose_quantities(struct sensors *sensors, const char *list);

/* sensor.c */
bool sensor_has(const struct sensor *sensor, const char *file);
int sensor_read(struct sensor *sensor, const char *file, char *text, size_t size);
int sensor_read_number(struct sensor *sensor, const char *file, double *number);
bool sensor_file_is(struct sensor *sensor, const char *file, const char *text);
int sensor_write(struct sensor *sensor, const char *file, const char *text);
bool sensor_is_gone(const struct sensor *sensor);
bool sensor_is_unused(struct sensor *sensor);
int sensor_lock(const struct sensor *sensor);

#endif /* SENSORCTL_SENSOR_H */
