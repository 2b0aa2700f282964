// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon ODC1202: parameters and actions
 *
 * The sensor takes all 16 parameters at once, and its button and potentiometer
 * change some of them. So each change starts with a sync.
 */

#include <linux/bitops.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "odc1202.h"

/* The datasheet gives no time for a teach. */
#define ODC1202_TEACH_MS	2000
/* One that will most likely change nothing gets less. */
#define ODC1202_SAME_TEACH_MS	100

struct odc1202_setting {
	enum odc1202_param param;
	u16 value;
};

/* Return: the value, or a negative error. ODC1202_RS232_MODE is the driver's own option. */
int odc1202_get_param(struct odc1202 *odc, enum odc1202_param param)
{
	int ret, value;

	if (param == ODC1202_RS232_MODE)
		return READ_ONCE(odc->continuous);

	ret = odc1202_lock(odc);
	if (ret)
		return ret;

	ret = odc1202_retry(odc, ODC1202_RAM_COPY, NULL, NULL);
	value = odc->ram.value[param];
	odc1202_unlock(odc);
	if (ret)
		return ret;

	return odc1202_check_value(param, value, &ODC1202_NO_LIMITS) ? -ENODATA : value;
}

static int odc1202_set_job(struct odc1202 *odc, void *arg)
{
	const struct odc1202_setting *setting = arg;
	unsigned long bits = BIT(setting->param);
	struct odc1202_params old = odc->ram, new = old;
	int ret;

	new.value[setting->param] = setting->value;
	if (bits & ODC1202_WINDOW) {
		bits = ODC1202_WINDOW;
		if (new.value[ODC1202_EVAL_BEGIN] >= new.value[ODC1202_EVAL_END])
			return -ERANGE;
	}

	ret = odc1202_write_ram(odc, new);
	if (!ret && odc->ram.value[setting->param] == setting->value) {
		odc->written |= bits;
		return 0;
	}
	if (ret && ret != -EIO)
		return ret;

	odc->ram = old;
	ret = odc1202_write_ram(odc, old);

	return ret ? ret : -EINVAL;
}

int odc1202_set_param(struct odc1202 *odc, enum odc1202_param param, u16 value)
{
	struct odc1202_setting setting = { param, value };
	int ret = odc1202_check_value(param, value, &odc->limits);

	if (ret)
		return ret;
	if (param != ODC1202_RS232_MODE)
		return odc1202_run(odc, ODC1202_BOTH_COPIES, odc1202_set_job, &setting);

	WRITE_ONCE(odc->continuous, value == ODC1202_CONTINUOUS);

	return 0;
}

/* Nothing about the text can be checked, except that it is the same twice. */
static int odc1202_version_job(struct odc1202 *odc, void *text)
{
	const struct odc1202_request request = { .order = ODC1202_GET_VERSION };
	char again[ODC1202_VERSION_BYTES + 1];

	for (unsigned int i = 0; i < 2; i++) {
		int len = odc1202_link_collect(&odc->link, &request);

		if (len < 0)
			return len;
		if (odc1202_decode_version(odc->link.reply, len, i ? again : text))
			return -EBADMSG;
	}

	return strcmp(text, again) ? -EBADMSG : 0;
}

/* @text takes ODC1202_VERSION_BYTES + 1. */
int odc1202_get_version(struct odc1202 *odc, char *text)
{
	return odc1202_run(odc, ODC1202_NO_COPY, odc1202_version_job, text);
}

/* After an action. The sensor may be busy for longer than one round of retries. */
static int odc1202_conclude(struct odc1202 *odc, bool understood)
{
	int ret;

	if (understood) {
		ret = odc1202_verify(odc, NULL);
		if (!odc1202_line_failed(odc, ret))
			return ret;
	}

	ret = odc1202_retry(odc, ODC1202_NO_COPY, NULL, NULL);

	return ret == -ETIMEDOUT ? odc1202_retry(odc, ODC1202_NO_COPY, NULL, NULL) : ret;
}

/* Only read until the teach value changes: a sync might write the old one over the new. */
static int odc1202_await_teach(struct odc1202 *odc, unsigned int patience_ms)
{
	unsigned long by_hand = odc1202_params_by_hand(&odc->ram) | BIT(ODC1202_TEACH_VALUE);
	ktime_t end = ktime_add_ms(ktime_get(), patience_ms);
	struct odc1202_params now = odc->ram;
	unsigned long changed = 0;
	bool faultless = true;

	while (!(changed & BIT(ODC1202_TEACH_VALUE)) && ktime_before(ktime_get(), end) &&
	       odc->link.fate != ODC1202_TAKEN_FOR_LOAD) {
		int ret = odc1202_read(odc, ODC1202_GET_RAM, &now);

		if (odc1202_line_failed(odc, ret)) {
			faultless = false;
			ret = odc1202_link_flush(&odc->link);
		}
		if (ret)
			return ret;

		changed = odc1202_params_diff(&now, &odc->ram);
	}
	if (changed & ~by_hand)
		return odc1202_conclude(odc, false);

	odc->ram = now;

	return odc1202_conclude(odc, faultless && (changed & BIT(ODC1202_TEACH_VALUE)));
}

/*
 * Measure, and send a teach or a reset. For these, the datasheet has 18 words going
 * to RAM. The present parameters are harmless whether or not they are stored.
 */
static int odc1202_begin(struct odc1202 *odc, enum odc1202_order order,
			 struct odc1202_sample *before)
{
	int ret = odc1202_retry(odc, ODC1202_BOTH_COPIES, odc1202_poll, before);

	if (ret)
		return ret;
	if (order == ODC1202_TEACH && !before->field[ODC1202_F_EDGES])
		return -ENODATA;

	ret = odc1202_send(odc, order, &odc->ram);
	if (ret || odc->link.fate == ODC1202_UNDERSTOOD)
		return ret;

	/* If the sensor began in the middle of it, only filler leaves debris that is known. */
	return odc1202_link_flush(&odc->link);
}

static int odc1202_teach(struct odc1202 *odc)
{
	struct odc1202_sample before, after;
	s32 old, from, to;
	int ret;

	ret = odc1202_begin(odc, ODC1202_TEACH, &before);
	if (ret)
		return ret;

	old = odc->ram.value[ODC1202_TEACH_VALUE];
	from = before.field[ODC1202_F_VALUE];
	ret = odc1202_await_teach(odc, old == from ? ODC1202_SAME_TEACH_MS : ODC1202_TEACH_MS);
	if (ret)
		return ret;

	/* The object may move, so any new value will do. The old one must fit the scene. */
	if (odc->ram.value[ODC1202_TEACH_VALUE] == old) {
		ret = odc1202_retry(odc, ODC1202_BOTH_COPIES, odc1202_poll, &after);
		if (ret)
			return ret;

		to = after.field[ODC1202_F_VALUE];
		if (!after.field[ODC1202_F_EDGES] || old < min(from, to) - 1 ||
		    old > max(from, to) + 1)
			return sensor_fault(&odc->health, -EIO, "the sensor did not teach");
	}
	odc->written |= BIT(ODC1202_TEACH_VALUE);

	return 0;
}

static int odc1202_reset_min_max(struct odc1202 *odc)
{
	struct odc1202_sample before, after;
	bool done;
	int ret;

	ret = odc1202_begin(odc, ODC1202_RESET_MIN_MAX, &before);
	if (ret)
		return ret;

	/* Without an echo, it shows only if the extremes have come closer. */
	done = odc->link.fate == ODC1202_UNDERSTOOD;
	if (!done) {
		ret = odc1202_poll(odc, &after);
		odc1202_line_failed(odc, ret);
		done = !ret &&
		       (after.field[ODC1202_F_ANALOG_MAX] < before.field[ODC1202_F_ANALOG_MAX] ||
			after.field[ODC1202_F_ANALOG_MIN] > before.field[ODC1202_F_ANALOG_MIN]);
	}

	return odc1202_conclude(odc, done);
}

static int odc1202_store_eeprom(struct odc1202 *odc)
{
	struct odc1202_params target;
	int ret;

	ret = odc1202_retry(odc, ODC1202_BOTH_COPIES, NULL, NULL);
	if (ret)
		return ret;

	/* One odd value may be the sensor's own. A broken write spoils several, and the slope. */
	if (hweight_long(odc->odd) > 1) {
		odc1202_log_odd(odc, &odc->ram, odc->odd);
		return -EINVAL;
	}

	target = odc->ram;
	target.value[ODC1202_RS232_MODE] = READ_ONCE(odc->continuous);

	/* It is written again only when a reading has shown that it holds something else. */
	for (unsigned int tries = 0; tries < ODC1202_TRIES; tries++) {
		sensor_count_add(&odc->health, SENSOR_RETRY, tries > 0);
		ret = odc1202_write_eeprom(odc, target);
		if (ret)
			return ret;

		ret = odc1202_conclude(odc, false);
		if (ret)
			return ret;

		if (!odc1202_params_diff(&odc->saved, &target)) {
			odc->written = 0;
			return 0;
		}
	}

	return sensor_fault(&odc->health, -EIO, "the EEPROM does not keep the settings");
}

static int odc1202_load_job(struct odc1202 *odc, void *arg)
{
	struct odc1202_params target;
	unsigned long odd;
	int ret;

	ret = odc1202_read(odc, ODC1202_GET_EEPROM, &odc->saved);
	if (ret)
		return ret;

	target = odc->saved;
	odd = odc1202_params_odd(&target) & odc1202_params_diff(&target, &odc->ram);
	if (odd) {
		odc1202_log_odd(odc, &target, odd);
		ret = odc1202_verify(odc, NULL);
		return ret ? ret : -EINVAL;
	}

	target.value[ODC1202_RS232_MODE] = ODC1202_POLLED;
	ret = odc1202_write_ram(odc, target);
	if (ret)
		return ret;

	odc->written = 0;
	WRITE_ONCE(odc->continuous, odc->saved.value[ODC1202_RS232_MODE] == ODC1202_CONTINUOUS);

	return 0;
}

/* The empty order must leave the sensor ready for the next. Neither reply need show its order. */
static int odc1202_check_line_job(struct odc1202 *odc, void *arg)
{
	int len = odc1202_tell(odc, &(struct odc1202_request){ ODC1202_NOP });

	if (len >= 0)
		len = odc1202_tell(odc, &(struct odc1202_request){ ODC1202_ECHO });
	if (len <= 0)
		return len ? len : -ETIMEDOUT;
	if (len != ODC1202_FRAME_BYTES || !odc1202_is_line_ok(odc->link.reply))
		return -EBADMSG;

	return odc1202_sync(odc, ODC1202_RAM_COPY);
}

/* Have the sensor carry out @order. One that changes something is no job, and not retried. */
int odc1202_act(struct odc1202 *odc, enum odc1202_order order)
{
	int ret = odc1202_lock(odc);

	if (ret)
		return ret;

	if (order == ODC1202_TEACH)
		ret = odc1202_teach(odc);
	else if (order == ODC1202_RESET_MIN_MAX)
		ret = odc1202_reset_min_max(odc);
	else if (order == ODC1202_SET_EEPROM)
		ret = odc1202_store_eeprom(odc);
	else if (order == ODC1202_GET_EEPROM)
		ret = odc1202_retry(odc, ODC1202_RAM_COPY, odc1202_load_job, NULL);
	else
		ret = odc1202_retry(odc, ODC1202_NO_COPY, odc1202_check_line_job, NULL);
	odc1202_unlock(odc);

	return ret;
}
