// SPDX-License-Identifier: GPL-2.0-only
/*
 * INFICON Spot: power, resets, the sensor's identity, what each status leads
 * to, and reading without RDY/.
 */

#include <linux/cleanup.h>
#include <linux/delay.h>
#include <linux/device.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>
#include <linux/string.h>

#include "spot.h"

#define SPOT_TEMP_PROPERTY		"inficon,temperature-constant-millicelsius"
#define SPOT_TEMP_CONSTANT_MIN_MC	1000
#define SPOT_TEMP_CONSTANT_MAX_MC	200000

/* Spread over two cycles. A single status word, which may have a flipped bit, proves nothing. */
#define SPOT_DISTURBING_READS		8
#define SPOT_DISTURBING_PROOF		2

/* On a serial console, the log line for one missed window would make us miss the next. */
#define SPOT_MISSES_TO_LOG		8

static const struct {
	const char *property;
	enum spot_label label;
} spot_ranges[SPOT_RANGES] = {
	{ "inficon,full-scale-1", SPOT_LABEL_FS1 },
	{ "inficon,full-scale-2", SPOT_LABEL_FS2 },
};

static int spot_power_on(struct spot *st)
{
	int ret;

	if (st->powered)
		return 0;

	ret = regulator_enable(st->vdd);
	if (ret)
		return ret;

	msleep(SPOT_POWER_UP_MS);
	st->powered = true;

	return 0;
}

static int spot_power_off(struct spot *st)
{
	int ret;

	if (!st->powered)
		return 0;

	ret = regulator_disable(st->vdd);
	if (!ret)
		st->powered = false;

	return ret;
}

u32 spot_longest_cycle_us(const struct spot *st)
{
	return (st->cycle_us ?: SPOT_CYCLE_MAX_US) * (100 + SPOT_CYCLE_SPREAD_PCT) / 100;
}

/* How long the sensor may go without a result before it is reset */
u32 spot_silence_us(const struct spot *st)
{
	return max_t(u32, SPOT_SILENCE_MS * USEC_PER_MSEC,
		     SPOT_SILENCE_CYCLES * spot_longest_cycle_us(st));
}

/* Until the first result after a reset, the status is blank, or still shows the crash. */
bool spot_is_starting(const struct spot *st)
{
	return st->reset_at && ktime_us_delta(ktime_get(), st->reset_at) < spot_silence_us(st);
}

/* Wait for that result without RDY/. If none comes, the next read will tell. */
static int spot_await_start(struct spot *st)
{
	while (spot_is_starting(st)) {
		struct spot_sample sample;
		int ret;

		if (msleep_interruptible(DIV_ROUND_UP(spot_longest_cycle_us(st), USEC_PER_MSEC)))
			return -ERESTARTSYS;

		ret = spot_bus_read(st, 0, &sample);
		if (ret)
			return ret;

		if (!spot_reset_for(sample.status))
			break;
	}
	st->reset_at = 0;

	return 0;
}

/* No label could be read. Is there a sensor all the same? */
static int spot_check_presence(struct spot *st)
{
	struct spot_sample sample;
	int ret;

	/* One that has never shown a label gets the time to show a status. */
	if (!memchr_inv(st->labels, 0, sizeof(st->labels))) {
		ret = spot_await_start(st);
		if (ret)
			return ret;
	}

	ret = spot_bus_read(st, 0, &sample);
	if (ret)
		return ret;

	if (!spot_status_is_stuck(sample.status))
		return 0;

	sensor_count(&st->health, SENSOR_TIMEOUT);

	return sensor_fault(&st->health, -ETIMEDOUT, "no sensor: MISO is stuck %s",
			    sample.status ? "high" : "low");
}

/*
 * The sensor may have been exchanged while it was away. Users have read the
 * scales by now, so one with another range must deliver nothing.
 */
static int spot_check_ranges(struct spot *st, char labels[][SPOT_LABEL_SIZE])
{
	for (unsigned int i = 0; i < st->num_ranges; i++) {
		const char *text = labels[spot_ranges[i].label];
		u64 range_npa;

		if (!st->range_from_label[i])
			continue;

		if (spot_parse_range(text, &range_npa)) {
			sensor_count(&st->health, SENSOR_DAMAGED);
			return sensor_fault(&st->health, -EBADMSG,
					    "label FS%u (\"%s\") no longer gives a range",
					    i + 1, text);
		}

		if (range_npa != st->range_npa[i])
			return sensor_fault(&st->health, -ENODEV,
					    "FS%u has changed to \"%s\"; bind the driver again",
					    i + 1, text);
	}

	return 0;
}

static int spot_identify(struct spot *st)
{
	char labels[SPOT_LABELS][SPOT_LABEL_SIZE];
	int ret;

	for (enum spot_label label = 0; label < SPOT_LABELS; label++) {
		ret = spot_bus_read_label(st, label, labels[label]);
		if (ret)
			return ret;
	}

	if (!memchr_inv(labels, 0, sizeof(labels))) {
		ret = spot_check_presence(st);
		if (ret)
			return ret;
	}

	ret = spot_check_ranges(st, labels);
	if (ret)
		return ret;

	memcpy(st->labels, labels, sizeof(labels));
	if (spot_parse_speed(labels[SPOT_LABEL_SPEED], &st->cycle_us))
		st->cycle_us = 0;

	return 0;
}

/*
 * Nothing says whether SPI traffic sets the summary error bit too, and without
 * RDY/ that decides whether a result is good. So disturb a measurement and see.
 */
static int spot_try_disturbing(struct spot *st)
{
	unsigned int seen = 0;
	int ret;

	ret = spot_await_start(st);
	if (ret)
		return ret;

	for (unsigned int i = 0; i < SPOT_DISTURBING_READS && seen < SPOT_DISTURBING_PROOF; i++) {
		struct spot_sample sample;

		if (i)
			fsleep(spot_longest_cycle_us(st) / SPOT_DISTURBING_READS * 2);

		ret = spot_bus_read(st, 0, &sample);
		if (ret)
			return ret;

		seen += spot_judge(sample.status) == SPOT_DISTURBED;
	}
	st->summary_is_real = seen == SPOT_DISTURBING_PROOF;

	return 0;
}

/* Have a reset made before the next read, because of a fault. */
void spot_request_reset(struct spot *st, enum spot_reset reset)
{
	st->reset = max(st->reset, reset);
	st->recovering = true;
}

static int spot_partial_reset(struct spot *st)
{
	int ret = spot_bus_reset(st, SPOT_RESET_PARTIAL);

	st->reset_at = ktime_get();

	return ret;
}

static int spot_full_reset(struct spot *st)
{
	int ret;

	/* In case that failed on resume */
	ret = spot_power_on(st);
	if (ret)
		return sensor_fault(&st->health, ret, "cannot enable vdd-supply");

	ret = spot_bus_reset(st, SPOT_RESET_FULL);
	if (ret)
		return ret;

	/* Some firmware won't start from a full reset alone. */
	ret = spot_partial_reset(st);
	if (ret)
		return ret;

	ret = spot_identify(st);
	if (ret)
		return ret;

	return st->rdy.gpio ? 0 : spot_try_disturbing(st);
}

/* Carry out the reset that is due. After an error it is still due. */
int spot_do_reset(struct spot *st)
{
	int ret;

	lockdep_assert_held(&st->lock);

	ret = st->reset == SPOT_RESET_FULL ? spot_full_reset(st) : spot_partial_reset(st);
	if (ret)
		return ret;

	if (st->recovering)
		sensor_count(&st->health, SENSOR_RECOVERY);
	st->recovering = false;
	st->reset = SPOT_RESET_NONE;

	return 0;
}

static void spot_record_status(struct spot *st, u32 status)
{
	st->status = status;
	st->has_status = true;
}

/* Return -ENODATA, with a reset requested, if @status shows that the sensor needs one. */
int spot_check_status(struct spot *st, u32 status)
{
	enum spot_reset reset = spot_reset_for(status);

	if (!reset)
		return 0;

	spot_record_status(st, status);
	spot_request_reset(st, reset);
	sensor_count(&st->health, SENSOR_INVALID);

	return sensor_fault(&st->health, -ENODATA, "sensor has %s (status 0x%06x)",
			    reset == SPOT_RESET_PARTIAL ? "crashed" : "stopped", status);
}

/* Is SPI traffic all that is wrong with the results that have this status? */
bool spot_is_disturbed(const struct spot *st, u32 status)
{
	enum spot_verdict verdict = spot_judge(status);

	return verdict == SPOT_DISTURBED || (verdict == SPOT_DOUBTFUL && !st->summary_is_real);
}

/* Read @channels now. Return 0 only if the results may be handed out. */
int spot_measure(struct spot *st, unsigned long channels, struct spot_sample *sample)
{
	bool disturbed;
	int ret;

	lockdep_assert_held(&st->lock);

	ret = spot_bus_read(st, channels, sample);
	if (ret)
		return ret;

	ret = spot_check_status(st, sample->status);
	if (ret)
		return ret;

	spot_record_status(st, sample->status);
	disturbed = spot_is_disturbed(st, sample->status);
	if (disturbed)
		atomic64_inc(&st->disturbed);

	/* Without RDY/ there is no way to keep out of the measurement. */
	if (spot_judge(sample->status) == SPOT_VALID || (disturbed && !st->rdy.gpio)) {
		st->misses = 0;
		sensor_fault_cleared(&st->health);
		return 0;
	}

	sensor_count(&st->health, SENSOR_INVALID);
	if (!disturbed)
		return sensor_fault(&st->health, -ENODATA,
				    "sensor reports an error (status 0x%06x)", sample->status);

	if (++st->misses >= SPOT_MISSES_TO_LOG)
		sensor_fault(&st->health, -ENODATA,
			     "reads keep missing the readout window; spi-max-frequency is %u",
			     st->spi->max_speed_hz);

	return -ENODATA;
}

void spot_push(struct spot *st, const struct spot_sample *sample, s64 timestamp)
{
	if (st->sink->push(st, sample, timestamp))
		sensor_count(&st->health, SENSOR_LOST);
}

static int spot_poll_once(struct spot *st, unsigned long channels, struct spot_sample *sample)
{
	return spot_await_start(st) ?: spot_measure(st, channels, sample);
}

/* Read the last finished cycle, with at most one reset on the way. */
static int spot_poll(struct spot *st, unsigned long channels, struct spot_sample *sample)
{
	int ret;

	if (st->suspended)
		return -EBUSY;

	if (!st->reset) {
		ret = spot_poll_once(st, channels, sample);
		if (!st->reset)
			return ret;

		sensor_count(&st->health, SENSOR_RETRY);
	}

	return spot_do_reset(st) ?: spot_poll_once(st, channels, sample);
}

int spot_poll_read(struct spot *st, enum spot_channel channel, int *value)
{
	struct spot_sample sample;
	int ret;

	if (mutex_lock_interruptible(&st->lock))
		return -ERESTARTSYS;

	ret = spot_poll(st, BIT(channel), &sample);
	mutex_unlock(&st->lock);
	if (ret)
		return ret;

	*value = sample.value[channel];

	return 0;
}

/*
 * Capture one sample. It bears the time of the read, not of the trigger: a
 * reset may lie between the two.
 */
void spot_poll_capture(struct spot *st)
{
	struct spot_sample sample;
	int ret;

	guard(mutex)(&st->lock);

	if (!st->capture)
		return;

	ret = spot_bus_is_resting(st) ? -EBUSY : spot_poll(st, st->capture, &sample);
	if (!ret)
		spot_push(st, &sample, st->sink->now(st));
	else if (ret != -ENODATA)
		sensor_count(&st->health, SENSOR_LOST);
}

int spot_suspend(struct spot *st)
{
	int ret = spot_power_off(st);

	st->suspended = !ret;

	return ret;
}

/* The reset is left to the next read, so that it doesn't delay the system. */
int spot_resume(struct spot *st)
{
	st->suspended = false;
	st->reset = SPOT_RESET_FULL;

	return spot_power_on(st);
}

static void spot_power_off_action(void *data)
{
	spot_power_off(data);
}

static int spot_read_range_property(struct spot *st, unsigned int i)
{
	const char *property = spot_ranges[i].property;
	struct device *dev = &st->spi->dev;
	const char *text;
	int ret;

	if (!device_property_present(dev, property))
		return 0;

	if (i >= st->num_ranges)
		return dev_err_probe(dev, -EINVAL, "%s: this model has one range\n", property);

	ret = device_property_read_string(dev, property, &text) ?:
	      spot_parse_range(text, &st->range_npa[i]);
	if (ret)
		return dev_err_probe(dev, ret == -ERANGE ? ret : -EINVAL,
				     "%s must be a pressure such as \"10 Torr\"\n", property);

	return 0;
}

static int spot_read_properties(struct spot *st)
{
	struct device *dev = &st->spi->dev;
	int ret;

	for (unsigned int i = 0; i < SPOT_RANGES; i++) {
		ret = spot_read_range_property(st, i);
		if (ret)
			return ret;
	}

	st->temp_constant_mc = SPOT_TEMP_CONSTANT_MC;
	if (!device_property_present(dev, SPOT_TEMP_PROPERTY))
		return 0;

	if (device_property_count_u32(dev, SPOT_TEMP_PROPERTY) != 1 ||
	    device_property_read_u32(dev, SPOT_TEMP_PROPERTY, &st->temp_constant_mc) ||
	    st->temp_constant_mc < SPOT_TEMP_CONSTANT_MIN_MC ||
	    st->temp_constant_mc > SPOT_TEMP_CONSTANT_MAX_MC)
		return dev_err_probe(dev, -EINVAL, "%s must be one number from %u to %u\n",
				     SPOT_TEMP_PROPERTY, SPOT_TEMP_CONSTANT_MIN_MC,
				     SPOT_TEMP_CONSTANT_MAX_MC);

	return 0;
}

static int spot_adopt_label_ranges(struct spot *st)
{
	for (unsigned int i = 0; i < st->num_ranges; i++) {
		const char *text = st->labels[spot_ranges[i].label];

		if (st->range_npa[i])
			continue;

		if (spot_parse_range(text, &st->range_npa[i]))
			return dev_err_probe(&st->spi->dev, -EINVAL,
					     "label FS%u (\"%s\") gives no range; set %s\n",
					     i + 1, text, spot_ranges[i].property);

		st->range_from_label[i] = true;
	}

	return 0;
}

/* Power the sensor, start it, and learn its ranges. */
int spot_device_init(struct spot *st)
{
	struct device *dev = &st->spi->dev;
	int ret;

	mutex_init(&st->lock);
	sensor_health_init(&st->health, dev);

	ret = spot_read_properties(st);
	if (ret)
		return ret;

	ret = spot_bus_setup(st);
	if (ret)
		return ret;

	st->vdd = devm_regulator_get(dev, "vdd");
	if (IS_ERR(st->vdd))
		return dev_err_probe(dev, PTR_ERR(st->vdd), "cannot get vdd-supply\n");

	ret = devm_add_action_or_reset(dev, spot_power_off_action, st);
	if (ret)
		return ret;

	guard(mutex)(&st->lock);

	/* This logs the cause of any error. */
	st->reset = SPOT_RESET_FULL;
	ret = spot_do_reset(st);
	if (ret)
		return ret == -ETIMEDOUT ? -ENODEV : ret;

	return spot_adopt_label_ranges(st);
}
