// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon ODC1202: the parameters in RAM and EEPROM
 *
 * The sensor takes all 16 parameters at once, and its button and potentiometer
 * change some of them. So each change starts from a fresh reading. A flipped
 * bit in that reading would be written back and then verify, so it is taken
 * twice. A change that fails midway is undone as soon as the sensor answers.
 */

#include <linux/bitops.h>
#include <linux/device.h>
#include <linux/errno.h>
#include <linux/minmax.h>
#include <linux/sched.h>

#include "odc1202.h"

/* What can change without the driver, and without a restart */
#define ODC1202_PANEL		(BIT(ODC1202_TEACH_VALUE) | BIT(ODC1202_TOLERANCE))
/* What is only valid as a pair */
#define ODC1202_WINDOW		(BIT(ODC1202_EVAL_BEGIN) | BIT(ODC1202_EVAL_END))

/* The datasheet gives no time for writing the EEPROM. */
#define ODC1202_EEPROM_MS	500

/* Read a set of parameters until two readings in a row agree. */
static int odc1202_read(struct odc1202 *odc, enum odc1202_order order,
			struct odc1202_params *params)
{
	int ret = odc1202_link_get_params(&odc->link, order, params);

	for (unsigned int tries = 1; !ret; tries++) {
		struct odc1202_params last = *params;
		unsigned long diff;

		ret = odc1202_link_get_params(&odc->link, order, params);
		if (ret)
			break;

		diff = odc1202_params_diff(&last, params);
		if (!diff)
			return 0;
		if (tries == ODC1202_TRIES)
			return diff & ~odc1202_params_drifting(params) ? -EBADMSG : 0;

		sensor_count(&odc->health, SENSOR_RETRY);
	}

	return ret;
}

static void odc1202_begin_change(struct odc1202 *odc, const struct odc1202_params *now)
{
	odc1202_forget_latest(odc);
	if (odc->undo_pending)
		return;

	odc->undo = *now;
	odc->undo_keeps = 0;
	odc->undo_pending = true;
}

static void odc1202_end_change(struct odc1202 *odc, const struct odc1202_params *now)
{
	odc->ram = *now;
	odc->ram_known = true;
	odc1202_link_set_ballast(&odc->link, now);
	odc->undo_pending = false;
}

/**
 * odc1202_write() - write RAM, and verify it
 * @odc: the sensor
 * @params: what to write; takes what the sensor has afterwards
 * @exact: a bit for each parameter that not even the potentiometer may change
 * @quiet: the sensor is not streaming, so its echo should be clean
 *
 * Return: 0, -EIO if the sensor keeps other values, or an error of the line.
 */
static int odc1202_write(struct odc1202 *odc, struct odc1202_params *params, unsigned long exact,
			 bool quiet)
{
	const struct odc1202_params target = *params;

	for (unsigned int tries = 1;; tries++) {
		unsigned long diff;
		int ret;

		ret = odc1202_link_command(&odc->link, ODC1202_SET_RAM, &target);
		if (ret < 0)
			return ret;
		if (!ret && quiet)
			sensor_count(&odc->health, SENSOR_DAMAGED);

		ret = odc1202_link_get_params(&odc->link, ODC1202_GET_RAM, params);
		if (!ret && odc1202_params_diff(params, &target))
			ret = odc1202_read(odc, ODC1202_GET_RAM, params);
		if (ret)
			return ret;

		diff = odc1202_params_diff(params, &target);
		if (!diff)
			return 0;
		if (tries == ODC1202_TRIES)
			return diff & (exact | ~odc1202_params_drifting(&target)) ? -EIO : 0;

		sensor_count(&odc->health, SENSOR_RETRY);
	}
}

/*
 * Read the EEPROM. That may also load it into RAM, which @now describes, and
 * start a stream. The caller must put that right with odc1202_ensure().
 */
static int odc1202_read_eeprom(struct odc1202 *odc, const struct odc1202_params *now,
			       struct odc1202_params *eeprom)
{
	odc1202_begin_change(odc, now);

	return odc1202_read(odc, ODC1202_GET_EEPROM, eeprom);
}

/* End a change with RAM holding @target, in polled mode. Writes only if need be. */
static int odc1202_ensure(struct odc1202 *odc, struct odc1202_params target)
{
	struct odc1202_params now;
	int ret;

	target.value[ODC1202_RS232_MODE] = ODC1202_POLLED;

	ret = odc1202_link_get_params(&odc->link, ODC1202_GET_RAM, &now);
	if (!ret && odc1202_params_diff(&now, &target)) {
		odc1202_begin_change(odc, &target);
		ret = odc1202_write(odc, &target, 0, false);
	}

	if (ret == -EIO) {
		/* Insisting would lock the user out of a sensor that has other limits. */
		odc->user_set = 0;
		odc1202_end_change(odc, &target);
		return sensor_fault(&odc->health, ret, "the sensor does not take its settings");
	}
	if (!ret)
		odc1202_end_change(odc, &target);

	return ret;
}

/*
 * @target differs from what the user had set, in @changed. The sensor reports no
 * restart, so tell one from an operator's hand by what changed, or else by RAM
 * being the same as the EEPROM. Return: 1 for a restart, 0, or an error.
 */
static int odc1202_restarted(struct odc1202 *odc, const struct odc1202_params *target,
			     unsigned long changed)
{
	unsigned long ignore = BIT(ODC1202_RS232_MODE);
	struct odc1202_params eeprom;
	int ret;

	if (changed & ~ODC1202_PANEL)
		return 1;

	ret = odc1202_read_eeprom(odc, target, &eeprom);
	if (ret)
		return ret;

	if (changed & BIT(ODC1202_TEACH_VALUE))
		ignore |= odc1202_params_drifting(&eeprom);

	return !(odc1202_params_diff(target, &eeprom) & ~ignore);
}

/* Put the user's settings back into @target, if a restart has taken them. */
static int odc1202_restore(struct odc1202 *odc, struct odc1202_params *target)
{
	unsigned long changed = odc1202_params_diff(target, &odc->ram) & odc->user_set;
	unsigned int i;
	int ret;

	if (!changed)
		return 0;

	ret = odc1202_restarted(odc, target, changed);
	if (ret < 0)
		return ret;
	if (!ret) {
		odc->user_set &= ~changed;
		return 0;
	}

	for_each_set_bit(i, &odc->user_set, ODC1202_PARAMS)
		target->value[i] = odc->ram.value[i];

	sensor_count(&odc->health, SENSOR_RECOVERY);
	dev_info_ratelimited(odc->dev, "the sensor has restarted; restoring its settings\n");

	return 0;
}

/* Filler that completes half a write leaves nonsense in RAM. Find something better. */
static int odc1202_repair(struct odc1202 *odc, struct odc1202_params *target)
{
	struct odc1202_params good = odc->ram;
	int ret;

	if (odc1202_params_valid(target))
		return 0;

	if (!odc->ram_known) {
		ret = odc1202_read_eeprom(odc, target, &good);
		if (ret)
			return ret;
	}
	if (!odc1202_params_valid(&good))
		return 0;

	*target = good;
	sensor_count(&odc->health, SENSOR_RECOVERY);
	dev_warn_ratelimited(odc->dev, "invalid parameters in RAM; going back to %s\n",
			     odc->ram_known ? "the last good ones" : "those in EEPROM");

	return 0;
}

/* Read RAM into @now, and end continuous mode if it is on. */
static int odc1202_read_and_quieten(struct odc1202 *odc, struct odc1202_params *now)
{
	int ret = odc1202_read(odc, ODC1202_GET_RAM, now);

	/* Our own stream may be of a kind in which no reply can be found. */
	if (ret == -EBADMSG && odc->stream_started) {
		odc1202_begin_change(odc, &odc->ram);
		odc1202_link_command(&odc->link, ODC1202_SET_RAM, &odc->ram);
	}
	if (ret)
		return ret;

	if (now->value[ODC1202_RS232_MODE] != ODC1202_POLLED) {
		if (!odc->stream_started)
			sensor_count(&odc->health, SENSOR_RECOVERY);

		now->value[ODC1202_RS232_MODE] = ODC1202_POLLED;
		odc1202_begin_change(odc, now);
		ret = odc1202_write(odc, now, 0, false);
		if (ret == -EIO)
			return sensor_fault(&odc->health, ret, "cannot end continuous mode");
		if (ret)
			return ret;
	}
	odc->stream_started = false;

	return 0;
}

/* What an operator has set since the change failed is not undone with it. */
static void odc1202_update_undo(struct odc1202 *odc, const struct odc1202_params *now)
{
	unsigned int i;

	if (odc1202_params_valid(now)) {
		for_each_set_bit(i, &odc->undo_keeps, ODC1202_PARAMS)
			odc->undo.value[i] = now->value[i];
	}
	odc->undo_keeps = 0;
}

/* Bring @odc->ram up to date, and the sensor to what it should hold. */
int odc1202_refresh(struct odc1202 *odc)
{
	struct odc1202_params now, target;
	bool undo = odc->undo_pending;
	int ret;

	ret = odc1202_read_and_quieten(odc, &now);
	if (ret)
		return ret;

	odc1202_update_undo(odc, &now);
	target = undo ? odc->undo : now;
	odc->undo_pending = undo;

	if (odc->doubt) {
		ret = odc1202_repair(odc, &target);
		if (ret)
			return ret;
	}

	ret = odc1202_restore(odc, &target);
	if (ret)
		return ret;

	if (odc->undo_pending || odc1202_params_diff(&target, &now)) {
		ret = odc1202_ensure(odc, target);
		if (ret)
			return ret;
	} else {
		odc1202_end_change(odc, &now);
	}
	odc->unchecked = false;

	return 0;
}

struct odc1202_setting {
	enum odc1202_param param;
	u16 value;
};

static int odc1202_get_job(struct odc1202 *odc, void *arg)
{
	struct odc1202_setting *setting = arg;
	int ret = odc1202_refresh(odc);

	setting->value = odc->ram.value[setting->param];

	return ret;
}

/* ODC1202_RS232_MODE is the driver's option: the sensor streams during capture only. */
int odc1202_get_param(struct odc1202 *odc, enum odc1202_param param, u16 *value)
{
	struct odc1202_setting setting = { .param = param };
	int ret;

	if (param == ODC1202_RS232_MODE) {
		*value = READ_ONCE(odc->continuous) ? ODC1202_CONTINUOUS : ODC1202_POLLED;
		return 0;
	}

	ret = odc1202_run(odc, odc1202_get_job, &setting);
	if (ret)
		return ret;
	if (odc1202_check_value(param, setting.value, &ODC1202_NO_LIMITS))
		return -ENODATA;

	*value = setting.value;
	return 0;
}

static int odc1202_set_job(struct odc1202 *odc, void *arg)
{
	const struct odc1202_setting *setting = arg;
	unsigned long bit = BIT(setting->param);
	struct odc1202_params target;
	int ret;

	ret = odc1202_refresh(odc);
	if (ret)
		return ret;

	target = odc->ram;
	target.value[setting->param] = setting->value;
	if ((bit & ODC1202_WINDOW) && !odc1202_window_valid(&target))
		return -ERANGE;

	odc1202_begin_change(odc, &odc->ram);
	odc->undo_keeps = ODC1202_PANEL & ~bit;
	ret = odc1202_write(odc, &target, bit, true);
	if (ret == -EIO) {
		dev_warn_ratelimited(odc->dev, "the sensor has refused a setting\n");
		return odc1202_ensure(odc, odc->ram) ?: -EINVAL;
	}
	if (ret)
		return ret;

	odc1202_end_change(odc, &target);
	odc->user_set |= bit & ODC1202_WINDOW ? ODC1202_WINDOW : bit;

	return 0;
}

int odc1202_set_param(struct odc1202 *odc, enum odc1202_param param, unsigned int value)
{
	struct odc1202_setting setting = { .param = param, .value = value };
	int ret;

	ret = odc1202_check_value(param, value, &odc->limits);
	if (ret)
		return ret;

	if (param == ODC1202_RS232_MODE) {
		WRITE_ONCE(odc->continuous, value == ODC1202_CONTINUOUS);
		return 0;
	}

	return odc1202_run(odc, odc1202_set_job, &setting);
}

/*
 * For ODC1202_TEACH and ODC1202_RESET_MIN_MAX the datasheet has 18 words going
 * to RAM. The present parameters are harmless whether or not they are stored.
 */
static int odc1202_trigger_action(struct odc1202 *odc, enum odc1202_order order,
				  struct odc1202_params *after)
{
	int ret;

	odc1202_begin_change(odc, &odc->ram);
	ret = odc1202_link_command(&odc->link, order, &odc->ram);
	if (ret < 0)
		return ret;

	ret = odc1202_read(odc, ODC1202_GET_RAM, after);
	if (ret)
		return ret;

	return odc1202_params_diff(after, &odc->ram) & ~ODC1202_PANEL ? -EBADMSG : 0;
}

static int odc1202_teach_job(struct odc1202 *odc, void *arg)
{
	struct odc1202_measurement before, after;
	struct odc1202_params params;
	s32 taught, low, high;
	int ret;

	ret = odc1202_refresh(odc);
	if (ret)
		return ret;

	ret = odc1202_measure_once(odc, &before);
	if (ret)
		return ret;
	if (!before.field[ODC1202_F_EDGES])
		return -ENODATA;

	ret = odc1202_trigger_action(odc, ODC1202_TEACH, &params);
	if (ret)
		return ret;

	/* The object may move, so any new value will do. The old one must fit the scene. */
	taught = params.value[ODC1202_TEACH_VALUE];
	if (taught == odc->ram.value[ODC1202_TEACH_VALUE]) {
		ret = odc1202_measure_once(odc, &after);
		if (ret)
			return ret;

		low = min(before.field[ODC1202_F_VALUE], after.field[ODC1202_F_VALUE]);
		high = max(before.field[ODC1202_F_VALUE], after.field[ODC1202_F_VALUE]);
		if (!after.field[ODC1202_F_EDGES] || taught < low - 1 || taught > high + 1) {
			odc1202_end_change(odc, &params);
			return sensor_fault(&odc->health, -EIO, "the sensor did not teach");
		}
	}

	odc1202_end_change(odc, &params);
	odc->user_set |= BIT(ODC1202_TEACH_VALUE);

	return 0;
}

int odc1202_teach(struct odc1202 *odc)
{
	return odc1202_run(odc, odc1202_teach_job, NULL);
}

static int odc1202_reset_job(struct odc1202 *odc, void *arg)
{
	struct odc1202_params after;
	int ret;

	ret = odc1202_refresh(odc);
	if (ret)
		return ret;

	ret = odc1202_trigger_action(odc, ODC1202_RESET_MIN_MAX, &after);
	if (!ret)
		odc->undo_pending = false;

	return ret;
}

int odc1202_reset_min_max(struct odc1202 *odc)
{
	return odc1202_run(odc, odc1202_reset_job, NULL);
}

static int odc1202_write_eeprom(struct odc1202 *odc, const struct odc1202_params *params)
{
	int ret;

	/* It may write RAM too. */
	odc1202_begin_change(odc, &odc->ram);
	ret = odc1202_link_command(&odc->link, ODC1202_SET_EEPROM, params);
	if (ret < 0)
		return ret;

	return schedule_timeout_killable(msecs_to_jiffies(ODC1202_EEPROM_MS)) ? -EINTR : 0;
}

/* @arg counts the writes, so that a retry wears the EEPROM only if it holds something else. */
static int odc1202_store_job(struct odc1202 *odc, void *arg)
{
	struct odc1202_params target, eeprom;
	unsigned int *writes = arg;
	bool stored = false;
	int ret;

	ret = odc1202_refresh(odc);
	if (ret)
		return ret;
	if (!odc1202_params_valid(&odc->ram))
		return -EINVAL;

	target = odc->ram;
	if (READ_ONCE(odc->continuous))
		target.value[ODC1202_RS232_MODE] = ODC1202_CONTINUOUS;

	for (;;) {
		if (*writes) {
			ret = odc1202_read_eeprom(odc, &odc->ram, &eeprom);
			if (ret)
				return ret;

			stored = !odc1202_params_diff(&eeprom, &target);
			if (stored || *writes == ODC1202_TRIES)
				break;

			sensor_count(&odc->health, SENSOR_RETRY);
		}

		++*writes;
		ret = odc1202_write_eeprom(odc, &target);
		if (ret)
			return ret;
	}

	ret = odc1202_ensure(odc, odc->ram);
	if (ret)
		return ret;
	if (!stored)
		return sensor_fault(&odc->health, -EIO, "the EEPROM does not keep the settings");

	/* A restart no longer loses anything. */
	odc->user_set = 0;

	return 0;
}

int odc1202_store_eeprom(struct odc1202 *odc)
{
	unsigned int writes = 0;

	return odc1202_run(odc, odc1202_store_job, &writes);
}

static int odc1202_load_job(struct odc1202 *odc, void *arg)
{
	struct odc1202_params eeprom;
	int ret;

	ret = odc1202_refresh(odc);
	if (ret)
		return ret;

	ret = odc1202_read_eeprom(odc, &odc->ram, &eeprom);
	if (ret)
		return ret;

	if (!odc1202_params_valid(&eeprom)) {
		dev_warn_ratelimited(odc->dev, "invalid parameters in EEPROM\n");
		return odc1202_ensure(odc, odc->ram) ?: -EINVAL;
	}

	ret = odc1202_ensure(odc, eeprom);
	if (ret)
		return ret;

	odc->user_set = 0;
	WRITE_ONCE(odc->continuous, eeprom.value[ODC1202_RS232_MODE] == ODC1202_CONTINUOUS);

	return 0;
}

int odc1202_load_eeprom(struct odc1202 *odc)
{
	return odc1202_run(odc, odc1202_load_job, NULL);
}
