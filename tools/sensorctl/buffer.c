// SPDX-License-Identifier: GPL-2.0-only
/*
 * sensorctl: borrowing a sensor's IIO buffer
 *
 * libiio stops a buffer before it finds out that another program is using it,
 * and neither shows nor puts back what it overwrites. Both are seen to here.
 */

#include "buffer.h"

#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>

/* A Spot has one if its RDY/ is wired. */
const struct iio_device *own_trigger(const struct sensor *sensor)
{
	char name[80];

	SET_TEXT(name, "%s-dev%s", sensor->name, sensor->place.id + strlen("iio:device"));

	return iio_context_find_device(iio_device_get_context(sensor->place.iio), name);
}

static int check_free(const struct sensor *sensor)
{
	char path[PATH_MAX];
	int fd;

	SET_TEXT(path, "/dev/%s", sensor->place.id);
	fd = open(path, O_RDWR | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0)
		return -errno;

	close(fd);
	return 0;
}

static void note_file(struct buffer *buffer, const char *name)
{
	struct found_file *file;

	buffer->found = grow(buffer->found, buffer->num_found, sizeof(*buffer->found));
	file = &buffer->found[buffer->num_found];
	SET_TEXT(file->name, "%s", name);
	if (file_read(buffer->sensor->place.path, name, file->text, sizeof(file->text)) > 0)
		buffer->num_found++;
}

static void note_files(struct buffer *buffer)
{
	const char *folder = buffer->sensor->place.path;
	glob_t elements;

	find_files(&elements, "%s/scan_elements/*_en", folder);
	for (size_t i = 0; i < elements.gl_pathc; i++)
		note_file(buffer, elements.gl_pathv[i] + strlen(folder) + 1);
	globfree(&elements);

	note_file(buffer, "buffer/length");
	note_file(buffer, "buffer/watermark");
	note_file(buffer, "buffer/enable");
}

/* The sensor's own pace is that of its own trigger, or of none. */
static int choose_trigger(struct buffer *buffer)
{
	const struct iio_device *iio = buffer->sensor->place.iio;
	const struct iio_device *wanted = own_trigger(buffer->sensor);
	int ret;

	if (buffer->sensor->kind->family == FAMILY_IF2004)
		return 0;

	if (iio_device_get_trigger(iio, &buffer->trigger))
		buffer->trigger = NULL;
	if (buffer->trigger == wanted)
		return 0;

	ret = iio_device_set_trigger(iio, wanted);
	buffer->trigger_changed = !ret;

	return ret;
}

static int start(struct buffer *buffer, size_t block, unsigned int blocks)
{
	const struct sensor *sensor = buffer->sensor;
	int ret;

	if (!sensor->uri) {
		ret = check_free(sensor);
		if (ret)
			return ret;

		/* It may be on with nobody reading, as after a SIGKILL. */
		note_files(buffer);
		ret = file_write(sensor->place.path, "buffer/enable", "0");
		if (ret)
			return ret;
	}

	ret = choose_trigger(buffer);
	if (ret)
		return ret;

	iio_device_set_kernel_buffers_count(sensor->place.iio, blocks);
	buffer->iio = iio_device_create_buffer(sensor->place.iio, block, false);
	if (!buffer->iio)
		return errno ? -errno : -EIO;

	/* A blocking read that times out loses the scans that it had got. */
	return sensor->uri ? 0 : iio_buffer_set_blocking_mode(buffer->iio, false);
}

int buffer_open(struct buffer *buffer, struct sensor *sensor, size_t block, unsigned int blocks)
{
	int lock = sensor_lock(sensor);
	int ret;

	*buffer = (struct buffer){ .sensor = sensor };
	ret = start(buffer, block, blocks);
	folder_unlock(lock);
	if (ret)
		buffer_close(buffer);

	return ret;
}

int buffer_fill(struct buffer *buffer, int wait_ms)
{
	ssize_t len;

	/* poll() waits for a whole block, and does not notice a removal. The read does. */
	if (!buffer->sensor->uri) {
		int fd = iio_buffer_get_poll_fd(buffer->iio);
		struct pollfd file = { .fd = fd, .events = POLLIN };

		poll(&file, 1, wait_ms);
	}

	len = iio_buffer_refill(buffer->iio);

	return len == -EAGAIN || len == -EINTR ? 0 : len;
}

static void put_back(struct buffer *buffer)
{
	const struct sensor *sensor = buffer->sensor;
	const char *folder = sensor->place.path;
	char now[sizeof(buffer->found->text)];

	if (buffer->trigger_changed)
		iio_device_set_trigger(sensor->place.iio, buffer->trigger);

	for (size_t i = 0; i < buffer->num_found; i++) {
		const struct found_file *file = &buffer->found[i];

		file_read(folder, file->name, now, sizeof(now));
		if (strcmp(now, file->text) && file_write(folder, file->name, file->text))
			warnx("%s: cannot put %s back", sensor->title, file->name);
	}
}

void buffer_close(struct buffer *buffer)
{
	int lock = sensor_lock(buffer->sensor);
	sigset_t all, before;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	if (buffer->iio)
		iio_buffer_destroy(buffer->iio);
	if (!sensor_is_gone(buffer->sensor))
		put_back(buffer);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	folder_unlock(lock);

	free(buffer->found);
	*buffer = (struct buffer){ .sensor = buffer->sensor };
}
