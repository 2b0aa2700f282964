// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl save and restore: settings that last, and a backup of a calibration */

#include "conf.h"
#include "sensorctl.h"

#include <signal.h>

static bool has_flag(struct sensor *sensor, unsigned int mask, unsigned int flags)
{
	for (const struct setting *setting = sensor->kind->settings; setting->name; setting++) {
		if ((setting->flags & mask) == flags && sensor_has(sensor, setting_file(setting)))
			return true;
	}

	return false;
}

static bool has_settings(struct sensor *sensor)
{
	if (has_flag(sensor, SETTING_NOT_SAVED, 0))
		return true;

	if (sensor->named)
		printf("%s: %s\n", sensor->title,
		       has_flag(sensor, SETTING_LASTING, SETTING_LASTING) ?
		       "it keeps its settings itself" : "it has no settings");
	return false;
}

static bool has_calibration(struct sensor *sensor)
{
	if (!has_flag(sensor, SETTING_CALIBRATION, SETTING_CALIBRATION))
		errx(EXIT_USAGE, "%s has no calibration that can be saved", sensor->title);

	return true;
}

static void open_sensors(const struct options *options, struct sensors *sensors)
{
	sensors_open(sensors, NULL);
	sensors_choose(sensors, options->words, options->num_words);
	sensors_keep(sensors, options->calibration ? has_calibration : has_settings);
}

/* A calibration goes by the serial number. Returns 1 if there is none, and the label stands in. */
static int calibration_section(struct sensor *sensor, char *section)
{
	char serial[128];
	int ret = sensor_read(sensor, "serialnumber", serial, sizeof(serial));

	if (ret && ret != -ENOENT && ret != -EOPNOTSUPP && ret != -ENODATA)
		return ret;

	section_name(section, true, sensor->name, *serial ? serial : sensor->label);

	return !*serial;
}

/* The backup may be all that is left of the right calibration. */
static bool would_lose_backup(struct conf *conf, const char *section, struct sensor *sensor,
			      const struct changes *now)
{
	struct changes saved = { };
	bool differs = false;

	conf_changes(conf, section, sensor, &saved);
	for (struct change *change = saved.at; change < changes_end(&saved); change++) {
		const struct change *other = changes_find(now, change->setting);

		differs |= !other || !setting_same(change->setting, change->text, other->text);
	}
	changes_free(&saved);

	return differs;
}

/* If this fails, the sensor's section stays as it is. */
static bool save_one(const struct options *options, struct conf *conf, struct sensor *sensor)
{
	char section[SECTION_SIZE];
	struct changes now = { };
	int lock = sensor_lock(sensor);
	bool saved = false;
	int ret = 0;

	section_name(section, false, sensor->name, sensor->label);
	if (options->calibration)
		ret = calibration_section(sensor, section);
	if (ret >= 0)
		ret = settings_read(sensor, options->calibration, &now);
	folder_unlock(lock);

	if (ret || !now.count) {
		warnx("%s: not saved: %s", sensor->title, setting_explain(ret ?: -ENOENT));
	} else if (sensor->twin) {
		warnx("%s: not saved: another sensor has the same name and label", sensor->title);
	} else if (options->calibration && !options->yes &&
		   would_lose_backup(conf, section, sensor, &now)) {
		warnx("%s: not saved: [%s] has another calibration; --yes replaces it",
		      sensor->title, section);
	} else {
		conf_put(conf, section, sensor, &now);
		saved = true;
	}
	changes_free(&now);

	return saved;
}

/* A Spot's zero is lost at a reboot like any setting, but is right for one gauge only. */
static bool save_zero(const struct options *options, struct conf *conf, struct sensor *sensor)
{
	const struct options backup = { .calibration = true, .yes = true };

	return options->calibration || !has_flag(sensor, SETTING_IN_DRIVER, SETTING_IN_DRIVER) ||
	       save_one(&backup, conf, sensor);
}

int cmd_save(const struct options *options)
{
	struct sensors sensors;
	char why[WHY_SIZE];
	struct conf conf;
	size_t saved = 0;
	int lock, ret;

	open_sensors(options, &sensors);
	if (!sensors.count && !options->num_words)
		puts("No sensor has settings that need saving.");

	lock = conf_lock(options->file);
	ret = conf_load(&conf, options->file, why);
	if (ret && ret != -ENOENT)
		errx(EXIT_FAILURE, "%s; nothing was saved", why);

	conf_begin(&conf);
	for (struct sensor *sensor = sensors.at; sensor < sensors_end(&sensors); sensor++)
		saved += save_one(options, &conf, sensor) && save_zero(options, &conf, sensor);

	/* No signal may leave the draft behind. */
	cli_catch_signals();
	signal(SIGXFSZ, SIG_IGN);
	ret = saved ? conf_store(&conf) : 0;
	if (ret)
		errx(EXIT_FAILURE, "cannot write %s: %s; it is as before", conf.path,
		     ret == -EINVAL ? "not a regular file" : strerror(-ret));
	folder_unlock(lock);

	if (saved) {
		conf_name_flaws(&conf);
		printf("Saved the %s of %zu %s in %s\n",
		       options->calibration ? "calibration" : "settings", saved,
		       saved == 1 ? "device" : "devices", conf.path);
	}
	ret = saved == sensors.count ? EXIT_SUCCESS : EXIT_FAILURE;
	conf_free(&conf);
	sensors_free(&sensors);

	return ret;
}

static void say_change(const struct sensor *sensor, const struct change *change, const char *from)
{
	char said[ATTR_SIZE];

	setting_say(change->setting, change->text, said);
	printf("%s: %s = %s%s%s\n", sensor->title, change->setting->name, said,
	       from ? ", in place of " : "", from ?: "");
}

/* Returns the number of settings that differ. */
static int show_plan(struct sensor *sensor, const struct changes *changes)
{
	char now[ATTR_SIZE], said[ATTR_SIZE];
	int count = 0;

	for (struct change *change = changes->at; change < changes_end(changes); change++) {
		int ret = setting_read(sensor, change->setting, now);

		if (ret && ret != -ENOENT && ret != -ENODATA) {
			warnx("%s: %s", sensor->title, setting_explain(ret));
			return ret;
		}
		if (!ret && setting_same(change->setting, now, change->text))
			continue;

		setting_say(change->setting, now, said);
		say_change(sensor, change, ret ? "no value" : said);
		count++;
	}

	return count;
}

/* A sensor may be powered after the board. */
static int write_patiently(const struct options *options, struct sensor *sensor,
			   struct changes *changes)
{
	int64_t end_ns = now_ns(CLOCK_MONOTONIC) + options->duration_ns;

	for (;; sleep_until(now_ns(CLOCK_MONOTONIC) + NS_PER_S)) {
		int lock = sensor_lock(sensor);
		int ret = settings_write(sensor, changes);
		bool silent = false;

		folder_unlock(lock);
		for (struct change *change = changes->at; change < changes_end(changes); change++) {
			if (change->written)
				say_change(sensor, change, NULL);
			silent |= change->error == -ETIMEDOUT;
		}
		if (!silent || now_ns(CLOCK_MONOTONIC) >= end_ns)
			return ret;
	}
}

static bool restore_section(const struct options *options, struct conf *conf,
			    struct sensor *sensor, const char *section)
{
	struct changes changes = { };
	int ret;

	conf_changes(conf, section, sensor, &changes);
	if (options->dry_run)
		ret = show_plan(sensor, &changes);
	else
		ret = write_patiently(options, sensor, &changes);

	for (struct change *change = changes.at; change < changes_end(&changes); change++) {
		if (change->error)
			warnx("%s:%zu: %s: cannot set %s: %s", conf->path, change->line,
			      sensor->title, change->setting->name, setting_explain(change->error));
		if (change->error == -ETIMEDOUT || change->error == -EACCES)
			break;
	}
	changes_free(&changes);

	return ret >= 0;
}

static bool restore_settings(const struct options *options, struct conf *conf,
			     struct sensor *sensor)
{
	char section[SECTION_SIZE];
	bool done;

	if (!conf_section_for(conf, sensor, section)) {
		if (sensor->named)
			printf("%s: nothing is saved for it\n", sensor->title);
		return true;
	}

	done = restore_section(options, conf, sensor, section);
	if (!has_flag(sensor, SETTING_IN_DRIVER, SETTING_IN_DRIVER))
		return done;

	return calibration_section(sensor, section) >= 0 &&
	       restore_section(options, conf, sensor, section) && done;
}

static bool section_is_flawed(const struct conf *conf, const char *section)
{
	for (struct line *line = conf->lines; line < conf_end(conf); line++) {
		if (line->flaw && line_is_in(line, section))
			return true;
	}

	return false;
}

static bool write_calibration(const struct options *options, struct sensor *sensor,
			      struct changes *changes, bool no_serial)
{
	int count = show_plan(sensor, changes);

	if (!count)
		printf("%s: its calibration is the saved one\n", sensor->title);
	if (count <= 0 || options->dry_run)
		return count >= 0;

	if (no_serial && !options->yes) {
		warnx("%s: not written: it has no serial number; --yes says it is the same one",
		      sensor->title);
		return false;
	}
	if (settings_write_or_undo(sensor, changes))
		return false;

	if (!(changes->at->setting->flags & (SETTING_LASTING | SETTING_IN_DRIVER)))
		printf("This is in its RAM. To keep it: sensorctl set '%s' store_eeprom 1\n",
		       sensor->label);
	return true;
}

/* Half of a calibration would be a wrong one, so here a bad line stops the rest. */
static bool restore_calibration(const struct options *options, struct conf *conf,
				struct sensor *sensor)
{
	struct changes changes = { };
	char section[SECTION_SIZE];
	int ret = calibration_section(sensor, section);
	bool done = false;

	if (ret < 0) {
		warnx("%s: cannot read its serial number: %s", sensor->title, setting_explain(ret));
		return false;
	}

	conf_changes(conf, section, sensor, &changes);
	if (section_is_flawed(conf, section))
		warnx("%s: nothing was written: [%s] has a bad line", sensor->title, section);
	else if (!changes.count)
		warnx("%s: %s has no [%s]; a calibration goes back only onto the same sensor",
		      sensor->title, conf->path, section);
	else
		done = write_calibration(options, sensor, &changes, ret);
	changes_free(&changes);

	return done;
}

int cmd_restore(const struct options *options)
{
	struct sensors sensors;
	char why[WHY_SIZE];
	struct conf conf;
	bool done = true;

	if (conf_load(&conf, options->file, why))
		errx(EXIT_FAILURE, "%s", why);

	open_sensors(options, &sensors);
	for (struct sensor *sensor = sensors.at; sensor < sensors_end(&sensors); sensor++) {
		if (options->calibration)
			done &= restore_calibration(options, &conf, sensor);
		else
			done &= restore_settings(options, &conf, sensor);
	}

	for (struct line *line = conf.lines; line < conf_end(&conf); line++) {
		if (!options->num_words && conf_sensor_is_absent(line, &sensors))
			printf("%s: not present\n", line->section);
	}
	done &= !conf_name_flaws(&conf);
	conf_free(&conf);
	sensors_free(&sensors);

	return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
