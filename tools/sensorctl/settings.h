/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: settings, as people say them and as the drivers take them */
#ifndef SENSORCTL_SETTINGS_H
#define SENSORCTL_SETTINGS_H

#include "sample.h"

#define WHY_SIZE	1024

/* None of the flags that keep a setting from being saved and restored */
#define SETTING_NOT_SAVED \
	(SETTING_LASTING | SETTING_CALIBRATION | SETTING_ACTION | SETTING_READ_ONLY)

/**
 * struct change - a value for a setting
 * @setting: which
 * @text: as its file takes it
 * @line: of the saved file, if it is from there
 * @error: returns why it was not taken, or 0
 * @written: returns whether the setting had another value before
 */
struct change {
	const struct setting *setting;
	char *text;
	size_t line;
	int error;
	bool written;
};

struct changes {
	struct change *at;
	size_t count;
};

static inline struct change *changes_end(const struct changes *changes)
{
	return changes->at + changes->count;
}

/* values.c: text. @why has room for WHY_SIZE, and @said and @text for ATTR_SIZE. */
const struct setting *setting_find(const struct kind *kind, const char *name);
void setting_list(const struct sensor *sensor, char *why);
bool setting_parse(struct sensor *sensor, const struct setting *setting, const char *name,
		   const char *said, char *text, char *why);
void setting_say(const struct setting *setting, const char *text, char *said);
bool setting_same(const struct setting *setting, const char *a, const char *b);
const char *setting_explain(int error);

/* settings.c: the sensor. -ENOENT is for a setting that it does not have at present. */
int setting_read(struct sensor *sensor, const struct setting *setting, char *text);
int settings_read(struct sensor *sensor, bool calibration, struct changes *changes);
int settings_write(struct sensor *sensor, struct changes *changes);
int settings_write_or_undo(struct sensor *sensor, struct changes *changes);
struct change *changes_add(struct changes *changes, const struct setting *setting,
			   const char *text);
struct change *changes_find(const struct changes *changes, const struct setting *setting);
void changes_free(struct changes *changes);

#endif /* SENSORCTL_SETTINGS_H */
