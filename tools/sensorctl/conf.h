/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: the file of saved settings. Documentation/sensorctl.rst has its format. */
#ifndef SENSORCTL_CONF_H
#define SENSORCTL_CONF_H

#include "settings.h"

#define CONF_VERSION	1
#define SECTION_SIZE	256

/**
 * struct line - one of the file's
 * @text: as it is written back
 * @comment: where in @text a comment begins, or its end
 * @section: the one that it begins or is in; NULL after a heading that is broken
 * @name: of its setting, or NULL
 * @value: of that setting
 * @heading: it begins a section
 * @flaw: why it cannot be used, or NULL
 */
struct line {
	char *text;
	size_t comment;
	char *section;
	char *name;
	char *value;
	bool heading;
	char *flaw;
};

struct conf {
	const char *path;
	struct line *lines;
	size_t count;
};

static inline struct line *conf_end(const struct conf *conf)
{
	return conf->lines + conf->count;
}

/* conf.c. Bad lines are no error here. @why has room for WHY_SIZE. */
int conf_load(struct conf *conf, const char *path, char *why);
void conf_free(struct conf *conf);
void conf_parse_line(struct line *line, const char *text, const char *section);
void conf_free_line(struct line *line);
const struct kind *section_kind(const char *section, bool *calibration);
void section_name(char *section, bool calibration, const char *name, const char *identity);
bool line_is_in(const struct line *line, const char *section);
bool conf_has(const struct conf *conf, const char *section);
bool conf_section_for(const struct conf *conf, const struct sensor *sensor, char *section);
bool conf_sensor_is_absent(const struct line *line, const struct sensors *sensors);
void conf_changes(struct conf *conf, const char *section, struct sensor *sensor,
		  struct changes *changes);
size_t conf_name_flaws(const struct conf *conf);

/* conf-write.c */
void conf_begin(struct conf *conf);
void conf_put(struct conf *conf, const char *section, const struct sensor *sensor,
	      struct changes *changes);
int conf_lock(const char *path);
int conf_store(const struct conf *conf);

#endif /* SENSORCTL_CONF_H */
