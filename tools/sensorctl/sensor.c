// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl: a sensor's files, through libiio if it is an IIO device */

#include "sensor.h"

#include <sys/stat.h>

/* No driver takes this long to give up, and libiio does not take less. */
#define LINK_SUSPECT_NS	(7 * NS_PER_S)

/* libiio shows no file in a folder, such as events/. */
static bool through_libiio(const struct sensor *sensor, const char *file)
{
	return sensor->place.iio && (sensor->uri || !strchr(file, '/'));
}

bool sensor_has(const struct sensor *sensor, const char *file)
{
	struct iio_channel *channel;
	const char *attr;

	if (!through_libiio(sensor, file))
		return file_exists(sensor->place.path, file);

	return !iio_device_identify_filename(sensor->place.iio, file, &channel, &attr);
}

/* Reads into @text if @size is not 0, and writes @text otherwise. */
static int access_iio(struct sensor *sensor, const char *file, char *text, size_t size)
{
	const struct iio_device *iio = sensor->place.iio;
	int64_t start = now_ns(CLOCK_MONOTONIC);
	struct iio_channel *channel;
	const char *attr;
	int ret;

	if (sensor->place.link_lost)
		return -ENOLINK;
	if (iio_device_identify_filename(iio, file, &channel, &attr))
		return -ENOENT;

	if (size && channel)
		ret = iio_channel_attr_read(channel, attr, text, size);
	else if (size)
		ret = iio_device_attr_read(iio, attr, text, size);
	else if (channel)
		ret = iio_channel_attr_write(channel, attr, text);
	else
		ret = iio_device_attr_write(iio, attr, text);

	/* After a time-out of the network, a late answer would pass for the next one. */
	if (sensor->uri && (ret == -EPIPE || ret == -ECONNRESET || ret == -EBADF ||
			    (ret < 0 && now_ns(CLOCK_MONOTONIC) - start > LINK_SUSPECT_NS))) {
		sensor->place.link_lost = true;
		return -ENOLINK;
	}

	return ret;
}

int sensor_read(struct sensor *sensor, const char *file, char *text, size_t size)
{
	int ret;

	*text = '\0';
	if (through_libiio(sensor, file))
		ret = access_iio(sensor, file, text, size);
	else
		ret = file_read(sensor->place.path, file, text, size);
	if (ret < 0) {
		*text = '\0';
		return ret;
	}

	trim(text);
	make_printable(text);
	return 0;
}

/* -EINVAL if it is none, as a scale is not while it is unknown */
int sensor_read_number(struct sensor *sensor, const char *file, double *number)
{
	const char *rest;
	char text[64];
	int ret;

	ret = sensor_read(sensor, file, text, sizeof(text));
	if (ret)
		return ret;

	rest = parse_decimal(text, number);

	return rest && !*rest ? 0 : -EINVAL;
}

bool sensor_file_is(struct sensor *sensor, const char *file, const char *text)
{
	char found[64];

	return !sensor_read(sensor, file, found, sizeof(found)) && !strcmp(found, text);
}

int sensor_write(struct sensor *sensor, const char *file, const char *text)
{
	int ret;

	if (!through_libiio(sensor, file))
		return file_write(sensor->place.path, file, text);

	ret = access_iio(sensor, file, (char *)text, 0);

	return ret < 0 ? ret : 0;
}

bool sensor_is_gone(const struct sensor *sensor)
{
	struct stat folder;

	if (sensor->uri)
		return sensor->place.link_lost;

	return stat(sensor->place.path, &folder) || folder.st_ino != sensor->place.inode;
}

/* Is it a channel of an IF2004 for which nobody has named a sensor? */
bool sensor_is_unused(struct sensor *sensor)
{
	return sensor->kind == &kind_channel && sensor_file_is(sensor, "sensor_model", "none");
}

/* Keeps other copies of sensorctl, udev's above all, from seeing half of a change. */
int sensor_lock(const struct sensor *sensor)
{
	return folder_lock(sensor->place.path);
}
