// SPDX-License-Identifier: GPL-2.0-only
/* odc1202-scope: finding the sensor in sysfs, and reading it */

#define _GNU_SOURCE
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "../common/cli.h"
#include "scope.h"

#define IIO_DEVICES	"/sys/bus/iio/devices/"

/* The line in the datasheet's examples, and the longest that is tried */
#define USUAL_LINE	1024
#define LONGEST_LINE	16384

static ssize_t read_file(int dir, const char *name, void *buf, size_t size)
{
	int fd = openat(dir, name, O_RDONLY);
	ssize_t len;

	if (fd < 0)
		return errno == ENOENT ? -ENODEV : -errno;

	len = read(fd, buf, size);
	if (len < 0)
		len = -errno;
	close(fd);

	return len;
}

/* @format picks one number from the file. */
static int read_number(int dir, const char *name, const char *format, long *value)
{
	char text[64] = "";
	ssize_t len = read_file(dir, name, text, sizeof(text) - 1);

	if (len < 0)
		return len;

	return sscanf(text, format, value) == 1 ? 0 : -EPROTO;
}

static int open_folder(const char *path)
{
	int dir = open(path, O_RDONLY | O_DIRECTORY);
	char name[16] = "";

	if (dir < 0)
		return -ENODEV;
	if (read_file(dir, "name", name, sizeof(name) - 1) > 0 && !strcmp(name, "odc1202\n"))
		return dir;

	close(dir);
	return -ENODEV;
}

static int open_only_sensor(void)
{
	int found = -ENODEV;
	glob_t all;

	if (glob(IIO_DEVICES "iio:device*", 0, NULL, &all))
		return -ENODEV;

	for (size_t i = 0; i < all.gl_pathc && found != -ENOTUNIQ; i++) {
		int dir = open_folder(all.gl_pathv[i]);

		if (dir >= 0 && found >= 0) {
			close(dir);
			close(found);
			found = -ENOTUNIQ;
		} else if (dir >= 0) {
			found = dir;
		}
	}
	globfree(&all);

	return found;
}

/* @device is NULL, "iio:deviceN", a folder in sysfs or a device node. Returns the open folder. */
int sensor_open(const char *device)
{
	char path[PATH_MAX];
	struct stat node;

	if (!device)
		return open_only_sensor();

	if (!stat(device, &node) && S_ISCHR(node.st_mode))
		snprintf(path, sizeof(path), "/sys/dev/char/%u:%u", major(node.st_rdev),
			 minor(node.st_rdev));
	else
		snprintf(path, sizeof(path), "%s%s", strchr(device, '/') ? "" : IIO_DEVICES,
			 device);

	return open_folder(path);
}

/* Does the profile cross the threshold where @edge would be on a line of this @length? */
static bool edge_fits(const struct view *view, long edge, long length)
{
	long at = edge * PROFILE_PIXELS / length;

	return at >= 2 && at < PROFILE_PIXELS - 1 &&
	       (view->profile[at - 2] > view->threshold) !=
	       (view->profile[at + 1] > view->threshold);
}

/*
 * Only the device tree can tell the line's length. Otherwise it is the usual one,
 * unless the left edge fits the profile in @view on just one other.
 */
int sensor_line_pixels(int dir, struct view *view)
{
	long end, edge = 0, fits = 0, fitting = 0;
	int ret;

	ret = read_number(dir, "evaluation_end_available", "[%*d %*d %ld", &end);
	if (ret)
		return ret;
	if (end != UINT16_MAX) {
		view->line_pixels = end;
		return 0;
	}

	ret = read_number(dir, "evaluation_end", "%ld", &end);
	if (!ret)
		ret = read_number(dir, "in_count0_raw", "%ld", &edge);
	if (ret && ret != -ENODATA)
		return ret;

	/* The evaluation range only shows that the line is no shorter. */
	end = (end + PROFILE_PIXELS - 1) / PROFILE_PIXELS * PROFILE_PIXELS;
	for (long length = end; length <= LONGEST_LINE; length += PROFILE_PIXELS) {
		if (length && edge_fits(view, edge, length)) {
			fitting = length;
			fits++;
		}
	}

	view->line_guessed = true;
	view->line_pixels = end > USUAL_LINE ? end : USUAL_LINE;
	if (fits == 1)
		view->line_pixels = fitting;

	return 0;
}

int sensor_look(int dir, struct view *view)
{
	int ret;

	ret = read_number(dir, "video_threshold", "%ld", &view->threshold);
	if (ret)
		return ret;

	ret = read_file(dir, "profile", view->profile, sizeof(view->profile));
	if (ret != sizeof(view->profile))
		return ret < 0 ? ret : -EPROTO;

	for (int i = 0; i < PROFILE_PIXELS; i++)
		view->profile[i] = le16toh(view->profile[i]);

	ret = read_number(dir, "in_distance_raw", "%ld", &view->distance_um);
	if (!ret)
		ret = read_number(dir, "in_count2_raw", "%ld", &view->value);
	view->has_edge = !ret;

	return ret == -ENODATA ? 0 : ret;
}

const char *sensor_strerror(int err)
{
	switch (-err) {
	case ETIMEDOUT:
		return "the sensor does not answer; check its power and wiring";
	case EBADMSG:
		return "the sensor's replies are damaged; check the wiring and RS232 levels";
	case ENODEV:
		return "no ODC1202 found; check the overlay, and that odc1202 is loaded";
	case ENOTUNIQ:
		return "there are several ODC1202s; choose one with --device";
	default:
		return cli_explain(-err);
	}
}
