/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: what each kind of device measures, and what can be set on it */
#ifndef SENSORCTL_KINDS_H
#define SENSORCTL_KINDS_H

#include "units.h"

#define MAX_QUANTITIES	16

enum family {
	FAMILY_SPOT,
	FAMILY_E2,
	FAMILY_EPC100,
	FAMILY_IF2004,
	FAMILY_ODC1202,
	FAMILIES
};

/**
 * struct quantity - something that a sensor measures
 * @name: for the user
 * @channel: its IIO channel, as in in_CHANNEL_raw; on a light curtain, its file
 * @dimension: what it is
 * @extra: it is shown only on request
 */
struct quantity {
	const char *name;
	const char *channel;
	enum dimension dimension;
	bool extra;
};

enum syntax {
	SYNTAX_WORD,
	SYNTAX_SWITCH,
	SYNTAX_INTEGER,
	SYNTAX_DECIMAL,
	SYNTAX_BEAMS,
	/* A time, whose file has the frequency */
	SYNTAX_PERIOD,
};

enum setting_flags {
	/* Writing it writes the device's non-volatile memory. */
	SETTING_LASTING = 1,
	SETTING_CALIBRATION = 2,
	/* Writing 1 does something, and there is nothing to read. */
	SETTING_ACTION = 4,
	SETTING_READ_ONLY = 8,
	/* A setting only if the IF2004's sensor_model has no formula */
	SETTING_NO_FORMULA = 16,
	/* It reads 0 until it is set. */
	SETTING_ZERO_IS_UNSET = 32,
	/* The driver tells its default from the same value, chosen. */
	SETTING_ALWAYS_WRITE = 64,
	/* A calibration that the driver holds, and that save and restore therefore take along */
	SETTING_IN_DRIVER = 1024,
};

/**
 * struct setting - a file that get, set, save and restore know
 * @name: for the user, and in the saved file, so it must never change
 * @syntax: what it takes
 * @flags: SETTING_*
 * @file: in sysfs, unless that is @name
 * @dimension: what it is, if it has a unit
 * @unit: the one in which it is shown
 * @step: 1 in the file is so much of @unit
 * @min: the lowest that the file takes, for those without a file *_available
 * @max: the highest, or 0 for no limits
 * @scale: if the file has raw counts, the file that turns them into @unit
 */
struct setting {
	const char *name;
	enum syntax syntax;
	unsigned int flags;
	const char *file;
	enum dimension dimension;
	const char *unit;
	double step;
	double min;
	double max;
	const char *scale;
};

/**
 * struct kind - a kind of device
 * @names: a pattern for the names of such devices
 * @family: its driver
 * @quantities: all that it may have, up to one without a name
 * @settings: likewise, in the order in which they have to be written
 */
struct kind {
	const char *names;
	enum family family;
	const struct quantity *quantities;
	const struct setting *settings;
};

extern const struct kind kind_spot, kind_e2, kind_curtain, kind_converter, kind_channel,
	kind_inputs, kind_all, kind_odc1202;

/* A curtain's IIO device. The kernel calls that epc100 too. */
extern const struct kind kind_position;

const struct kind *kind_find(const char *name);

static inline const char *setting_file(const struct setting *setting)
{
	return setting->file ?: setting->name;
}

#endif /* SENSORCTL_KINDS_H */
