// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl: reading and writing a sensor's settings */

#include "settings.h"

#define MODELS_WITHOUT_FORMULA	"ild1302 ild2200 odc2500 acs7000 generic_2byte generic_3byte"

struct change *changes_add(struct changes *changes, const struct setting *setting,
			   const char *text)
{
	struct change *change;

	changes->at = grow(changes->at, changes->count, sizeof(*changes->at));
	change = &changes->at[changes->count++];
	change->setting = setting;
	change->text = new_text("%s", text);

	return change;
}

struct change *changes_find(const struct changes *changes, const struct setting *setting)
{
	for (struct change *change = changes->at; change < changes_end(changes); change++) {
		if (change->setting == setting)
			return change;
	}

	return NULL;
}

void changes_free(struct changes *changes)
{
	for (struct change *change = changes->at; change < changes_end(changes); change++)
		free(change->text);
	free(changes->at);
	*changes = (struct changes){ };
}

/* Turns @text from counts into the setting's unit, or back. A silent Spot has no scale yet. */
static int rescale(struct sensor *sensor, const struct setting *setting, char *text, bool to_counts)
{
	double scale, number;
	int ret = sensor_read_number(sensor, setting->scale, &scale);

	if (ret)
		return ret == -EINVAL ? -ETIMEDOUT : ret;
	if (!parse_decimal(text, &number))
		return -EINVAL;

	format_decimal(text, ATTR_SIZE, to_counts ? round(number / scale) : number * scale);
	return 0;
}

static int write_text(struct sensor *sensor, const struct setting *setting, const char *text)
{
	char counts[ATTR_SIZE];

	if (!setting->scale)
		return sensor_write(sensor, setting_file(setting), text);

	SET_TEXT(counts, "%s", text);

	return rescale(sensor, setting, counts, true) ?:
	       sensor_write(sensor, setting_file(setting), counts);
}

/* -ENODATA if it has not been set, or if the sensor holds an impossible value */
int setting_read(struct sensor *sensor, const struct setting *setting, char *text)
{
	int ret;

	if (setting->flags & SETTING_ACTION)
		return -ENOENT;

	if (setting->flags & SETTING_NO_FORMULA) {
		ret = sensor_read(sensor, "sensor_model", text, ATTR_SIZE);
		if (ret || !has_word(MODELS_WITHOUT_FORMULA, text))
			return ret ?: -ENOENT;
	}

	ret = sensor_read(sensor, setting_file(setting), text, ATTR_SIZE);
	if (ret && sensor_is_gone(sensor))
		return sensor->uri ? -ENOLINK : -ENODEV;
	if (ret == -EOPNOTSUPP)
		return -ENOENT;
	if ((setting->flags & SETTING_NO_FORMULA && (ret == -EINVAL || !strcmp(text, "nan"))) ||
	    (setting->flags & SETTING_ZERO_IS_UNSET && !strcmp(text, "0")))
		return -ENODATA;

	return !ret && setting->scale ? rescale(sensor, setting, text, false) : ret;
}

/* Adds the settings that are saved, or else the calibration, to @changes. */
int settings_read(struct sensor *sensor, bool calibration, struct changes *changes)
{
	char text[ATTR_SIZE];

	for (const struct setting *setting = sensor->kind->settings; setting->name; setting++) {
		int ret;

		if (calibration ? !(setting->flags & SETTING_CALIBRATION) :
				  setting->flags & SETTING_NOT_SAVED)
			continue;

		ret = setting_read(sensor, setting, text);
		if (!ret)
			changes_add(changes, setting, *text ? text : "none");
		else if (ret != -ENOENT && (ret != -ENODATA || calibration))
			return ret;
	}

	return 0;
}

static void write_one(struct sensor *sensor, struct change *change)
{
	const struct setting *setting = change->setting;
	char now[ATTR_SIZE];
	int ret;

	ret = setting_read(sensor, setting, now);
	if (ret == -ETIMEDOUT || (!ret && setting_same(setting, now, change->text))) {
		if (!ret && setting->flags & SETTING_ALWAYS_WRITE)
			sensor_write(sensor, setting_file(setting), change->text);
		change->error = ret;
		return;
	}

	change->error = write_text(sensor, setting, change->text);
	change->written = !change->error;
}

static int compare(const void *first, const void *second)
{
	const struct change *a = first, *b = second;

	return a->setting - b->setting;
}

/* Writes those that differ from what the sensor has. Returns the first error. */
int settings_write(struct sensor *sensor, struct changes *changes)
{
	const struct change *last_written = NULL;
	int silent = 0, ret = 0;

	if (changes->count)
		qsort(changes->at, changes->count, sizeof(*changes->at), compare);

	for (struct change *change = changes->at; change < changes_end(changes); change++) {
		change->written = false;
		change->error = silent;
		if (!silent)
			write_one(sensor, change);
		if (change->error == -ETIMEDOUT || change->error == -ENOLINK)
			silent = change->error;
		if (change->written)
			last_written = change;
	}

	/* A limit may depend on a later setting, as evaluation_begin's does on the end. */
	for (struct change *change = changes->at; change < changes_end(changes); change++) {
		if ((change->error == -ERANGE || change->error == -EINVAL) && last_written &&
		    change < last_written && !(change->setting->flags & SETTING_LASTING))
			write_one(sensor, change);
		ret = ret ?: change->error;
	}

	return ret;
}

/* All that @changes can alter: a new sensor_model resets other settings. */
static int read_before(struct sensor *sensor, const struct changes *changes, struct changes *before)
{
	char text[ATTR_SIZE];

	if (sensor->kind == &kind_channel)
		return settings_read(sensor, false, before);

	for (struct change *change = changes->at; change < changes_end(changes); change++) {
		int ret = setting_read(sensor, change->setting, text);

		if (!ret)
			changes_add(before, change->setting, *text ? text : "none");
		else if (ret != -ENODATA)
			return ret;
	}

	return 0;
}

/* A range that had not been set cannot be taken back, so it waits for the others to succeed. */
static int write_range_last(struct sensor *sensor, struct changes *changes)
{
	struct changes most = *changes, last = { changes->at + changes->count, 0 };

	for (struct change *change = changes->at; change < changes_end(changes); change++) {
		if (change->setting->flags & SETTING_ZERO_IS_UNSET) {
			struct change range = *change;

			most.count--;
			last = (struct changes){ last.at - 1, 1 };
			*change = *last.at;
			*last.at = range;
			break;
		}
	}

	return settings_write(sensor, &most) ?: settings_write(sensor, &last);
}

/* Writes all or, as far as the sensor lets it, none. Says on standard error what failed. */
int settings_write_or_undo(struct sensor *sensor, struct changes *changes)
{
	int lock = sensor_lock(sensor);
	struct changes before = { };
	bool written = false;
	int ret = 0;

	if (changes->count > 1)
		ret = read_before(sensor, changes, &before);
	if (ret)
		warnx("%s: cannot read its settings: %s", sensor->title, setting_explain(ret));
	else
		ret = write_range_last(sensor, changes);

	for (struct change *change = changes->at; change < changes_end(changes); change++) {
		if (change->error == -ERANGE && !strcmp(change->setting->name, "zero"))
			warnx("%s: not zeroed: pump it down first", sensor->title);
		else if (change->error)
			warnx("%s: cannot set %s: %s", sensor->title, change->setting->name,
			      setting_explain(change->error));
		written |= change->written;
	}
	if (ret && written)
		warnx("%s: %s", sensor->title, settings_write(sensor, &before) ?
		      "cannot put the other settings back; see 'sensorctl get'" :
		      "the other settings are as before");

	changes_free(&before);
	folder_unlock(lock);
	return ret;
}
