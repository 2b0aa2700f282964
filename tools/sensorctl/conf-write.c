// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl: changing the file of saved settings, and keeping what else is in it */

#include "conf.h"

#include <fcntl.h>
#include <libgen.h>
#include <sys/stat.h>

static void insert(struct conf *conf, size_t at, const char *section, char *text)
{
	conf->lines = grow(conf->lines, conf->count, sizeof(*conf->lines));
	memmove(&conf->lines[at + 1], &conf->lines[at],
		(conf->count++ - at) * sizeof(*conf->lines));
	conf_parse_line(&conf->lines[at], text, section);
	free(text);
}

static void drop(struct conf *conf, size_t at)
{
	conf_free_line(&conf->lines[at]);
	memmove(&conf->lines[at], &conf->lines[at + 1],
		(--conf->count - at) * sizeof(*conf->lines));
}

/* Gives a file its version, unless it has one. */
void conf_begin(struct conf *conf)
{
	for (struct line *line = conf->lines; line < conf_end(conf); line++) {
		if (line->name && line_is_in(line, "sensorctl") &&
		    !strcasecmp(line->name, "version"))
			return;
	}

	insert(conf, 0, NULL, new_text("# Saved settings: see sensorctl(1). You may edit this."));
	insert(conf, 1, NULL, new_text("[sensorctl]"));
	insert(conf, 2, "sensorctl", new_text("version = %d", CONF_VERSION));
}

static char *line_for(const struct change *change, const char *comment)
{
	char said[ATTR_SIZE];

	setting_say(change->setting, change->text, said);

	return new_text("%s = %s%s%s", change->setting->name, said, *comment ? "  " : "", comment);
}

/* Returns where further lines of the section go. */
static size_t update_lines(struct conf *conf, const char *section, const struct sensor *sensor,
			   struct changes *changes)
{
	size_t end = 0;

	for (size_t i = 0; i < conf->count; i++) {
		const struct line *line = &conf->lines[i];
		const struct setting *setting;
		struct change *change;
		char *text;

		if (!line_is_in(line, section) || !(line->heading || line->name))
			continue;

		end = i + 1;
		setting = line->name && !line->flaw ? setting_find(sensor->kind, line->name) : NULL;
		if (!setting)
			continue;

		change = changes_find(changes, setting);
		text = change ? line_for(change, line->text + line->comment) : NULL;
		drop(conf, i);
		if (change) {
			insert(conf, i, section, text);
			change->line = i + 1;
		} else {
			end = i--;
		}
	}

	return end;
}

/* Makes @changes the section's settings. Comments and bad lines stay. */
void conf_put(struct conf *conf, const char *section, const struct sensor *sensor,
	      struct changes *changes)
{
	size_t end;

	if (!conf_has(conf, section)) {
		insert(conf, conf->count, NULL, new_text("%s", ""));
		insert(conf, conf->count, NULL, new_text("[%s]", section));
	}

	end = update_lines(conf, section, sensor, changes);
	for (struct change *change = changes->at; change < changes_end(changes); change++) {
		if (!change->line)
			insert(conf, end++, section, line_for(change, ""));
	}
}

/* A link is followed, so that it stays one. */
static void resolve(const char *path, char *real)
{
	if (!realpath(path, real))
		put_text(real, PATH_MAX, "%s", path);
}

/* Keeps another save waiting until the result is closed. */
int conf_lock(const char *path)
{
	char real[PATH_MAX];

	resolve(path, real);

	return folder_lock(dirname(real));
}

static int write_lines(const struct conf *conf, int fd, const char *real)
{
	struct stat old = { .st_mode = 0644, .st_uid = geteuid(), .st_gid = getegid() };
	FILE *file = fdopen(fd, "w");
	int ret = 0;

	if (!file) {
		close(fd);
		return -ENOMEM;
	}

	stat(real, &old);
	if ((fchown(fd, old.st_uid, old.st_gid) && errno != EPERM) ||
	    fchmod(fd, old.st_mode & 0777))
		ret = -errno;

	for (struct line *line = conf->lines; line < conf_end(conf); line++) {
		if (!ret && fprintf(file, "%s\n", line->text) < 0)
			ret = -errno;
	}
	if (!ret && (fflush(file) || fsync(fd)))
		ret = -errno;
	if (fclose(file) && !ret)
		ret = -errno;

	return ret;
}

static void sync_folder(char *path)
{
	int folder = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (folder >= 0) {
		fsync(folder);
		close(folder);
	}
}

/* After a failure or a power cut, the file is the old one or the new one. */
int conf_store(const struct conf *conf)
{
	char real[PATH_MAX], *draft;
	struct stat old;
	int fd, ret;

	resolve(conf->path, real);
	if (!stat(real, &old) && !S_ISREG(old.st_mode))
		return -EINVAL;

	draft = new_text("%s.XXXXXX", real);
	fd = mkostemp(draft, O_CLOEXEC);
	ret = fd < 0 ? -errno : write_lines(conf, fd, real);
	if (!ret && rename(draft, real))
		ret = -errno;

	if (!ret)
		sync_folder(real);
	else if (fd >= 0)
		unlink(draft);
	free(draft);

	return ret;
}
