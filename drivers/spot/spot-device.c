// SPDX-License-Identifier: GPL-2.0-only
/* INFICON Spot: power, resets, the sensor's identity, and which results are good */

#include <linux/cleanup.h>
#include <linux/delay.h>
#include <linux/device.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>
#include <linux/string.h>

#include "../common/compat.h"
#include "spot.h"

#define SPOT_TEMP_PROPERTY		"inficon,temperature-constant-millicelsius"
#define SPOT_TEMP_CONSTANT_MIN_MC	1000
#define SPOT_TEMP_CONSTANT_MAX_MC	200000

#define SPOT_LABEL_TRIES		4
#define SPOT_CYCLE_RETRIES		8

/* Spread over two cycles. A single status word, which may have a flipped bit, proves nothing. */
#define SPOT_DISTURBING_READS		8
#define SPOT_DISTURBING_PROOF		2

/* On a serial console, the log line for one missed window would make us miss the next. */
#define SPOT_MISSES_TO_LOG		8

static const char *const spot_range_properties[SPOT_RANGES] = {
	"inficon,full-scale-1", "inficon,full-scale-2"
};

static int spot_set_power(struct spot *st, bool on)
{
	int ret;

	if (st->powered == on)
		return 0;

	ret = on ? regulator_enable(st->vdd) : regulator_disable(st->vdd);
	if (ret)
		return sensor_fault(&st->health, ret, "cannot %s vdd-supply",
				    str_enable_disable(on));

	st->powered = on;
	if (on)
		msleep(SPOT_POWER_UP_MS);

	return 0;
}

u32 spot_nominal_cycle_us(const struct spot *st)
{
	return st->cycle_us ? st->cycle_us : SPOT_CYCLE_MAX_US;
}

u32 spot_longest_cycle_us(const struct spot *st)
{
	return spot_nominal_cycle_us(st) * (100 + SPOT_CYCLE_SPREAD_PCT) / 100;
}

/* How long the sensor may go without a result before it is reset */
u32 spot_silence_us(const struct spot *st)
{
	return max_t(u32, SPOT_SILENCE_MS * USEC_PER_MSEC,
		     SPOT_SILENCE_CYCLES * spot_longest_cycle_us(st));
}

static int spot_restart(struct spot *st, bool full)
{
	int ret = spot_bus_reset(st, full);

	/* Some firmware won't start from a full reset alone. */
	if (!ret && full)
		ret = spot_bus_reset(st, false);

	st->state = SPOT_STATE_STARTING;
	st->reset_at = ktime_get();

	return ret;
}

static bool spot_is_starting(const struct spot *st)
{
	return st->state == SPOT_STATE_STARTING &&
	       ktime_us_delta(ktime_get(), st->reset_at) < spot_silence_us(st);
}

/* Read @sample now, and change the state if its status calls for a reset. */
int spot_read_sample(struct spot *st, struct spot_sample *sample)
{
	enum spot_verdict verdict;
	int ret;

	ret = spot_bus_read(st, sample);
	if (ret) {
		WRITE_ONCE(st->status, SPOT_NO_STATUS);
		return ret;
	}

	verdict = spot_judge(sample->status);
	if (verdict < SPOT_CRASHED || spot_is_starting(st))
		return 0;

	st->state = verdict == SPOT_STOPPED ? SPOT_STATE_STOPPED : SPOT_STATE_CRASHED;
	WRITE_ONCE(st->status, sample->status);
	sensor_count(&st->health, SENSOR_INVALID);

	return sensor_fault(&st->health, -ENODATA, "sensor has %s (status 0x%06x)",
			    verdict == SPOT_STOPPED ? "stopped" : "crashed", sample->status);
}

/* Poll for the first result after a reset. If none comes, the next read will tell. */
static int spot_await_start(struct spot *st)
{
	while (spot_is_starting(st)) {
		struct spot_sample sample = { };
		int ret;

		if (msleep_interruptible(DIV_ROUND_UP(spot_longest_cycle_us(st), USEC_PER_MSEC)))
			return -ERESTARTSYS;

		ret = spot_bus_read(st, &sample);
		if (ret)
			return ret;
		if (spot_judge(sample.status) < SPOT_CRASHED)
			break;
	}
	if (st->state == SPOT_STATE_STARTING)
		st->state = SPOT_STATE_RUNNING;

	return 0;
}

/*
 * One flipped bit in a full scale would falsify every reading, so read twice.
 * It may have made a write of the request, which only a reset undoes.
 */
static int spot_read_label(struct spot *st, enum spot_label label, char *text)
{
	for (unsigned int try = 0; try < SPOT_LABEL_TRIES; try++) {
		char field[SPOT_LABEL_SIZE], again[SPOT_LABEL_SIZE];
		int ret;

		sensor_count_add(&st->health, SENSOR_RETRY, try > 0);
		ret = spot_bus_read_label(st, label, field);
		if (!ret)
			ret = spot_bus_read_label(st, label, again);
		if (ret)
			return ret;

		if (!memcmp(field, again, SPOT_LABEL_SIZE)) {
			spot_decode_label(label, field, text);
			return 0;
		}

		sensor_count(&st->health, SENSOR_DAMAGED);
		ret = spot_restart(st, true);
		if (ret)
			return ret;
	}

	return sensor_fault(&st->health, -EBADMSG,
			    "labels differ from one read to the next; check the wiring");
}

/* No label could be read. Is there a sensor all the same? */
static int spot_check_presence(struct spot *st)
{
	struct spot_sample sample = { };
	int ret = 0;

	/* One that needs no label, and has never shown one, gets the time to show a status. */
	if (atomic64_read(&st->range_npa[0]) && !memchr_inv(st->labels, 0, sizeof(st->labels)))
		ret = spot_await_start(st);
	if (!ret)
		ret = spot_bus_read(st, &sample);
	if (ret || !spot_status_is_stuck(sample.status))
		return ret;

	sensor_count(&st->health, SENSOR_TIMEOUT);

	return sensor_fault(&st->health, -ETIMEDOUT,
			    "no sensor: MISO is stuck %s; check its power and wiring",
			    str_high_low(sample.status));
}

static int spot_check_type(struct spot *st, const char *type)
{
	unsigned int num_ranges = spot_parse_type(type);

	if (num_ranges == 1 && st->num_ranges == 2)
		return sensor_fault(&st->health, -ENODEV,
				    "the sensor is a %s; use inficon,cds500d (part=cds500d)", type);
	if (num_ranges == 2 && st->num_ranges == 1 && !st->identified)
		dev_notice(&st->spi->dev,
			   "the sensor is a %s; inficon,cds530d (part=cds530d) gives both ranges\n",
			   type);

	return 0;
}

/* Users keep the scale that they have read, so a sensor with another must deliver nothing. */
static int spot_adopt_range(struct spot *st, unsigned int i, const char *text)
{
	u64 range_npa, known_npa = atomic64_read(&st->range_npa[i]);

	if (device_property_present(&st->spi->dev, spot_range_properties[i]))
		return 0;

	if (spot_parse_range(text, &range_npa)) {
		sensor_count_add(&st->health, SENSOR_DAMAGED, known_npa > 0);
		return sensor_fault(&st->health, known_npa ? -EBADMSG : -ENODATA,
				    "label FS%u (\"%s\") gives no range; set %s", i + 1, text,
				    spot_range_properties[i]);
	}
	if (known_npa && range_npa != known_npa)
		return sensor_fault(&st->health, -ENODEV,
				    "FS%u has changed to \"%s\"; bind the driver again",
				    i + 1, text);

	atomic64_set(&st->range_npa[i], range_npa);

	return 0;
}

/* A zero belongs to one diaphragm. */
static void spot_check_serial(struct spot *st, const char *serial)
{
	const char *known = st->labels[SPOT_LABEL_SERIAL];

	if (!*known || !*serial || !strcmp(known, serial) ||
	    !memchr_inv(st->bias, 0, sizeof(st->bias)))
		return;

	dev_warn(&st->spi->dev, "sensor %s has replaced %s, so calibbias is now 0; zero it again\n",
		 serial, known);
	for (unsigned int i = 0; i < SPOT_PRESSURES; i++)
		WRITE_ONCE(st->bias[i], 0);
}

static int spot_identify(struct spot *st)
{
	char labels[SPOT_LABELS][SPOT_LABEL_SIZE];
	u32 cycle_us = 0;
	int ret = 0;

	for (enum spot_label label = 0; label < SPOT_LABELS && !ret; label++)
		ret = spot_read_label(st, label, labels[label]);
	if (!ret && !memchr_inv(labels, 0, sizeof(labels)))
		ret = spot_check_presence(st);
	if (!ret)
		ret = spot_check_type(st, labels[SPOT_LABEL_TYPE]);
	for (unsigned int i = 0; i < st->num_ranges && !ret; i++)
		ret = spot_adopt_range(st, i, labels[SPOT_LABEL_FS1 + i]);
	if (ret)
		return ret;

	spot_check_serial(st, labels[SPOT_LABEL_SERIAL]);
	memcpy(st->labels, labels, sizeof(labels));
	spot_parse_speed(labels[SPOT_LABEL_SPEED], &cycle_us);
	WRITE_ONCE(st->cycle_us, cycle_us);
	WRITE_ONCE(st->identified, true);

	return 0;
}

/*
 * Nothing says whether SPI traffic sets the summary error bit too, and that decides
 * whether a disturbed result may be accepted. So disturb a measurement and see.
 */
static int spot_try_disturbing(struct spot *st)
{
	unsigned int seen = 0;
	int ret;

	ret = spot_await_start(st);
	if (ret)
		return ret;

	for (unsigned int i = 0; i < SPOT_DISTURBING_READS && seen < SPOT_DISTURBING_PROOF; i++) {
		struct spot_sample sample = { };

		if (i)
			fsleep(spot_longest_cycle_us(st) / SPOT_DISTURBING_READS * 2);

		/* A status that calls for another reset may be the sign of a stray write. */
		ret = spot_read_sample(st, &sample);
		if (ret)
			return spot_needs_reset(st) ? 0 : ret;

		seen += spot_judge(sample.status) == SPOT_DISTURBED;
	}
	st->summary_is_real = seen == SPOT_DISTURBING_PROOF;

	return 0;
}

int spot_set_accept_disturbed(struct spot *st, bool accept)
{
	int ret = 0;

	/* Without RDY/ there is no way to keep out of the measurement. */
	if (!accept && !st->rdy.gpio)
		return -EINVAL;

	/* A full reset that is due will try it. */
	if (accept && !st->accept_disturbed && !spot_needs_reset(st))
		ret = spot_try_disturbing(st);
	if (!ret)
		WRITE_ONCE(st->accept_disturbed, accept);

	return ret;
}

/* Carry out the reset that the state calls for. */
int spot_reset(struct spot *st)
{
	enum spot_state before = st->state;
	bool full = before != SPOT_STATE_CRASHED;
	int ret;

	ret = spot_set_power(st, true);
	if (!ret)
		ret = spot_restart(st, full);
	if (!ret && full)
		ret = spot_identify(st);
	if (!ret && full && st->accept_disturbed)
		ret = spot_try_disturbing(st);

	if (ret) {
		st->state = SPOT_STATE_ABSENT;
		WRITE_ONCE(st->status, SPOT_NO_STATUS);
	} else if (before != SPOT_STATE_OFF) {
		sensor_count(&st->health, SENSOR_RECOVERY);
	}

	return ret;
}

/*
 * Nothing has a checksum, so check @sample against a second read: with @twice
 * always, and otherwise if a value has jumped to what MISO gives when idle. That
 * is the reply to a request that arrived as a write, and a full reset undoes it.
 */
static int spot_confirm(struct spot *st, const struct spot_sample *sample, bool twice)
{
	struct spot_sample again = { .channels = twice ? sample->channels : 0 };
	bool differs = false, written = false;
	unsigned int i;
	int ret;

	for_each_set_bit(i, &sample->channels, SPOT_CHANNELS) {
		s32 value = sample->value[i];

		if (spot_result_is_blank(value) && !spot_results_are_close(value, st->previous[i]))
			again.channels |= BIT(i);
		st->previous[i] = value;
	}
	if (!again.channels)
		return 0;

	ret = spot_read_sample(st, &again);
	if (ret)
		return ret;

	for_each_set_bit(i, &again.channels, SPOT_CHANNELS) {
		st->previous[i] = again.value[i];
		differs |= sample->value[i] != again.value[i];
		written |= spot_results_show_write(sample->value[i], again.value[i]);
	}
	if (!written)
		return twice && differs ? -EBADMSG : 0;

	st->state = SPOT_STATE_STOPPED;
	sensor_count(&st->health, SENSOR_DAMAGED);

	return sensor_fault(&st->health, -EBADMSG,
			    "a request arrived damaged, so the sensor is reset; check the wiring");
}

/*
 * Read @sample now, once or @twice. Return 0 only if it may be handed out, and
 * -EAGAIN if SPI traffic is all that is wrong with it.
 */
int spot_measure(struct spot *st, struct spot_sample *sample, bool twice)
{
	enum spot_verdict verdict;
	bool disturbed;
	int ret;

	lockdep_assert_held(&st->lock);

	ret = spot_read_sample(st, sample);
	if (ret)
		return ret;

	WRITE_ONCE(st->status, sample->status);
	verdict = spot_judge(sample->status);
	disturbed = verdict == SPOT_DISTURBED || (verdict == SPOT_DOUBTFUL && !st->summary_is_real);
	if (disturbed)
		atomic64_inc(&st->disturbed);

	if (verdict == SPOT_VALID || (disturbed && st->accept_disturbed)) {
		st->misses = 0;
		ret = spot_confirm(st, sample, twice);
		if (!ret)
			sensor_fault_cleared(&st->health);
		return ret;
	}

	sensor_count(&st->health, SENSOR_INVALID);
	if (!disturbed)
		return sensor_fault(&st->health, -ENODATA,
				    "sensor reports an error (status 0x%06x)", sample->status);

	if (++st->misses >= SPOT_MISSES_TO_LOG)
		sensor_fault(&st->health, -ENODATA,
			     "reads keep missing the readout window; enable fewer channels, set accept_disturbed, or raise spi-max-frequency from %u",
			     st->spi->max_speed_hz);

	return -EAGAIN;
}

/* A reading has just ended with @err. Is it worth waiting for another? */
bool spot_may_retry(struct spot *st, struct spot_tries *tries, int err)
{
	bool retry = false;

	if (st->state == SPOT_STATE_STOPPED || st->state == SPOT_STATE_CRASHED)
		retry = !tries->resets++;
	else if (st->state == SPOT_STATE_RUNNING && (err == -EBADMSG || err == -EAGAIN))
		retry = tries->cycles++ < SPOT_CYCLE_RETRIES;

	if (retry)
		sensor_count(&st->health, SENSOR_RETRY);
	else if (st->state == SPOT_STATE_RUNNING && err == -EBADMSG)
		sensor_fault(&st->health, err,
			     "results differ from one read to the next; check the wiring");

	return retry;
}

/* Without RDY/: read the last finished cycle, with at most one reset on the way. */
int spot_poll(struct spot *st, struct spot_sample *sample, bool twice)
{
	struct spot_tries tries = { .resets = spot_needs_reset(st) };
	int ret;

	if (st->state == SPOT_STATE_ASLEEP)
		return -ENODEV;

	do {
		ret = spot_needs_reset(st) ? spot_reset(st) : 0;
		if (!ret)
			ret = spot_await_start(st);
		if (ret)
			return ret;

		ret = spot_needs_reset(st) ? -ENODATA : spot_measure(st, sample, twice);
	} while (ret && spot_may_retry(st, &tries, ret));

	return ret;
}

/* The reset after waking is left to the next read, so that it doesn't delay the system. */
int spot_set_awake(struct spot *st, bool awake)
{
	int ret = spot_set_power(st, awake);

	st->state = awake || ret ? SPOT_STATE_OFF : SPOT_STATE_ASLEEP;
	WRITE_ONCE(st->status, SPOT_NO_STATUS);

	return ret;
}

static int spot_read_properties(struct spot *st)
{
	struct device *dev = &st->spi->dev;

	for (unsigned int i = 0; i < SPOT_RANGES; i++) {
		const char *property = spot_range_properties[i];
		const char *text = "";
		u64 range_npa;
		int ret;

		if (!device_property_present(dev, property))
			continue;
		if (i >= st->num_ranges)
			return dev_err_probe(dev, -EINVAL, "%s: this model has one range\n",
					     property);

		device_property_read_string(dev, property, &text);
		ret = spot_parse_range(text, &range_npa);
		if (ret)
			return dev_err_probe(dev, ret,
					     "%s must be a pressure such as \"10 Torr\"\n",
					     property);

		atomic64_set(&st->range_npa[i], range_npa);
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

static void spot_power_off(void *st)
{
	spot_set_power(st, false);
}

/* Power the sensor and start it. One that doesn't answer yet is left to the first read. */
int spot_device_init(struct spot *st)
{
	struct device *dev = &st->spi->dev;
	int ret;

	ret = spot_read_properties(st);
	if (ret)
		return ret;

	ret = spot_bus_init(st);
	if (ret)
		return ret;

	st->vdd = devm_regulator_get(dev, "vdd");
	if (IS_ERR(st->vdd))
		return dev_err_probe(dev, PTR_ERR(st->vdd), "cannot get vdd-supply\n");

	ret = devm_add_action_or_reset(dev, spot_power_off, st);
	if (ret)
		return ret;

	guard(mutex)(&st->lock);
	st->accept_disturbed = !st->rdy.gpio;

	/* These log the cause of any error. */
	ret = spot_set_awake(st, true);
	if (!ret)
		ret = spot_reset(st);
	if (ret == -ETIMEDOUT || ret == -EBADMSG)
		return 0;

	return ret == -ENODATA ? -EINVAL : ret;
}
