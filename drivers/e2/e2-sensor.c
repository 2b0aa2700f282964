// SPDX-License-Identifier: GPL-2.0-only
/*
 * E+E E2: retries, identity and acquisition
 *
 * A sensor can be missing, starting up or swapped at any time, and the bus has
 * no way to announce it. So nothing is learnt at probe, and every request makes
 * sure of whom it is talking to. All waiting is done off the bus.
 */

#include <linux/bitops.h>
#include <linux/cleanup.h>
#include <linux/delay.h>
#include <linux/errno.h>
#include <linux/freezer.h>
#include <linux/jiffies.h>
#include <linux/lockdep.h>
#include <linux/sched/signal.h>

#include "e2-bus.h"
#include "e2-sensor.h"

/* How long an acquisition serves further reads; longer than any measuring time */
#define E2_CACHE_MS		1000
/* A measurement that ended longer ago than this is not read, but made anew. */
#define E2_STALE_MS		2000

/* Outlasts three measurements in a row by the slowest part that NACKs */
#define E2_SILENCE_MS		1500
/* On a slow and crowded bus, that time alone may allow for a single try. */
#define E2_SILENT_TRIES		8
#define E2_RETRY_MS		40
/* With 1 % of frames damaged, one in 10^11 of the longest plans runs out of these. */
#define E2_BROKEN_TRIES		12

static bool e2_is_halted(struct e2_sensor *sensor)
{
	return READ_ONCE(sensor->halted) && !sensor->committing;
}

static int e2_sleep(struct e2_sensor *sensor, s64 ms)
{
	if (ms <= 0)
		return 0;

	if (sensor->committing)
		msleep(ms);
	else if (wait_event_killable_timeout(sensor->halt_wait, e2_is_halted(sensor),
					     msecs_to_jiffies(ms) + 1) < 0)
		return -EINTR;

	return 0;
}

static int e2_wait_until_ready(struct e2_sensor *sensor)
{
	return e2_sleep(sensor, ktime_ms_delta(sensor->ready_at, ktime_get()));
}

/* The next read must identify the sensor and have it measure. */
void e2_forget(struct e2_sensor *sensor)
{
	sensor->measuring = false;

	spin_lock(&sensor->cache_lock);
	sensor->cache_until = 0;
	spin_unlock(&sensor->cache_lock);
}

static int e2_transfer(struct e2_sensor *sensor, struct e2_transfer *xfer)
{
	int ret;

	lockdep_assert_held(&sensor->lock);
	if (e2_is_halted(sensor))
		return -ENODEV;
	/* On a slow and crowded bus, a request can outlast the freezer's patience. */
	if (!sensor->committing && signal_pending(current) && freezing(current))
		return -ERESTARTSYS;

	ret = e2_bus_transfer(sensor->config.bus, xfer, !sensor->committing);
	if (xfer->cleared)
		sensor_count(&sensor->health, SENSOR_RECOVERY);

	return ret;
}

static int e2_give_up(struct e2_sensor *sensor, enum e2_outcome outcome)
{
	static const struct {
		int err;
		const char *cause;
	} faults[] = {
		[E2_NACK] = { -ETIMEDOUT, "no answer" },
		[E2_DAMAGED] = { -EBADMSG, "replies keep arriving damaged" },
		[E2_SCL_STUCK] = { -ETIMEDOUT, "the clock line is held low" },
		[E2_SDA_STUCK] = { -ETIMEDOUT, "the data line is held low" },
		[E2_GPIO_FAILED] = { -EIO, "cannot read the GPIO lines" },
	};

	sensor->error = faults[outcome].err;
	WRITE_ONCE(sensor->failures, sensor->failures + 1);
	if (sensor->error == -ETIMEDOUT)
		sensor_count(&sensor->health, SENSOR_TIMEOUT);
	e2_forget(sensor);

	return sensor_fault(&sensor->health, sensor->error, "%s at address %u: %s",
			    sensor->config.part->label, sensor->config.address,
			    faults[outcome].cause);
}

/**
 * e2_run() - run a plan until all its frames are through
 * @sensor: with its lock held
 * @plan: takes the answers
 *
 * A try is "broken" if the sensor took part in it, and "silent" if not. The
 * former are limited in number, and the latter in time.
 *
 * Return: 0 or a negative errno.
 */
int e2_run(struct e2_sensor *sensor, struct e2_plan *plan)
{
	struct e2_transfer xfer = { .plan = plan };
	unsigned int broken = 0, silent = 0;
	ktime_t deadline = 0;

	for (;;) {
		unsigned int first = xfer.next;
		int ret = e2_transfer(sensor, &xfer);

		if (ret)
			return ret;

		if (xfer.outcome == E2_OK) {
			if (e2_plan_is_consistent(plan))
				return 0;
			xfer.outcome = E2_DAMAGED;
			xfer.next = 0;
		}
		if (xfer.outcome != E2_NACK)
			sensor_count(&sensor->health, SENSOR_DAMAGED);

		if (xfer.outcome == E2_DAMAGED || xfer.next > first) {
			if (++broken == E2_BROKEN_TRIES)
				return e2_give_up(sensor, E2_DAMAGED);
			silent = 0;
		} else if (!silent++) {
			deadline = ktime_add_ms(ktime_get(), E2_SILENCE_MS);
		} else if (silent >= E2_SILENT_TRIES && ktime_after(ktime_get(), deadline)) {
			return e2_give_up(sensor, xfer.outcome);
		}

		if (xfer.outcome == E2_DAMAGED) {
			xfer.next = plan->frame[xfer.next].resume;
		} else {
			/* It may be measuring, and then what was read is out of date. */
			xfer.next = 0;
			ret = e2_sleep(sensor, E2_RETRY_MS);
			if (ret)
				return ret;
		}
		sensor_count(&sensor->health, SENSOR_RETRY);
	}
}

/*
 * Return 1 if anything answers at @address, however badly, 0 if nothing does,
 * or a negative errno. Silence is no fault here.
 */
int e2_ping(struct e2_sensor *sensor, u8 address)
{
	ktime_t deadline = ktime_add_ms(ktime_get(), E2_SILENCE_MS);
	struct e2_plan plan;

	e2_plan_ping(&plan, address);
	for (unsigned int i = 0; i < E2_SILENT_TRIES || ktime_before(ktime_get(), deadline); i++) {
		struct e2_transfer xfer = { .plan = &plan };
		int ret = e2_transfer(sensor, &xfer);

		if (ret)
			return ret;
		if (xfer.outcome == E2_OK || xfer.outcome == E2_DAMAGED)
			return 1;
		if (xfer.outcome != E2_NACK)
			return e2_give_up(sensor, xfer.outcome);

		ret = e2_sleep(sensor, E2_RETRY_MS);
		if (ret)
			return ret;
	}

	return 0;
}

int e2_identify(struct e2_sensor *sensor)
{
	const struct e2_config *config = &sensor->config;
	const struct e2_part *found;
	struct e2_identity id;
	struct e2_plan plan;
	int ret;

	if (config->part->nacks_when_busy) {
		ret = e2_wait_until_ready(sensor);
		if (ret)
			return ret;
	}

	e2_plan_identity(&plan, config->address);
	ret = e2_run(sensor, &plan);
	if (ret)
		return ret;

	e2_decode_identity(&plan, &id);
	if (memcmp(&id, &sensor->identity, sizeof(id)))
		e2_forget(sensor);
	sensor->identity = id;
	sensor->present = e2_match_identity(config->part, &id) & config->quantities;
	if (sensor->present)
		return 0;

	found = e2_find_part(&id);
	sensor->error = -ENODEV;

	return sensor_fault(&sensor->health, -ENODEV,
			    "expected an %s at address %u, found an %s%s (identity %4ph)",
			    config->part->label, config->address,
			    found ? found->label : "unknown part",
			    found == config->part ? " of an unknown kind" : "", &id);
}

/* On success the lock is held, until e2_request_end(). */
int e2_request_begin(struct e2_sensor *sensor)
{
	unsigned int failures = READ_ONCE(sensor->failures);
	int ret;

	if (mutex_lock_killable(&sensor->lock))
		return -EINTR;

	/* Those who queued behind a time-out share it, rather than wait for one each. */
	ret = failures != sensor->failures ? sensor->error : 0;
	if (ret)
		mutex_unlock(&sensor->lock);

	return ret;
}

static void e2_note_success(struct e2_sensor *sensor)
{
	if (!sensor->error)
		return;

	sensor->error = 0;
	sensor_count(&sensor->health, SENSOR_RECOVERY);
	sensor_fault_cleared(&sensor->health);
}

int e2_request_end(struct e2_sensor *sensor, int ret)
{
	if (!ret)
		e2_note_success(sensor);
	mutex_unlock(&sensor->lock);

	return ret;
}

/* Call this after each plan that ends with a status read. */
static void e2_note_measuring(struct e2_sensor *sensor)
{
	sensor->ready_at = ktime_add_ms(ktime_get(), sensor->config.part->measure_ms);
	sensor->measuring = true;
}

/* See to it that the sensor holds a recent measurement, and has finished it. */
static int e2_prepare(struct e2_sensor *sensor)
{
	struct e2_plan plan;
	int ret;

	if (sensor->measuring && ktime_ms_delta(ktime_get(), sensor->ready_at) < E2_STALE_MS)
		return e2_wait_until_ready(sensor);

	ret = e2_identify(sensor);
	if (ret || !sensor->config.part->measure_ms)
		return ret;

	/* One that is under way may have begun with other settings. */
	ret = e2_wait_until_ready(sensor);
	if (ret)
		return ret;

	e2_plan_measure(&plan, sensor->config.address);
	ret = e2_run(sensor, &plan);
	if (ret)
		return ret;

	e2_note_measuring(sensor);

	return e2_wait_until_ready(sensor);
}

static void e2_accept(struct e2_sensor *sensor, const struct e2_sample *sample)
{
	const struct e2_config *config = &sensor->config;
	unsigned long missing = config->quantities & ~sample->valid;
	unsigned long flagged = missing & sensor->present;

	spin_lock(&sensor->cache_lock);
	sensor->cache = *sample;
	sensor->cache_until = ktime_add_ms(ktime_get(), E2_CACHE_MS);
	spin_unlock(&sensor->cache_lock);

	e2_note_success(sensor);
	if (flagged)
		sensor_count(&sensor->health, SENSOR_INVALID);

	if (missing)
		sensor_fault(&sensor->health, -ENODATA, "%s at address %u: %s %s",
			     config->part->label, config->address,
			     flagged ? "no valid" : "this probe has no",
			     e2_quantities[__ffs(flagged ?: missing)].name);
	else
		sensor_fault_cleared(&sensor->health);
}

static int e2_acquire(struct e2_sensor *sensor, struct e2_sample *sample)
{
	struct e2_plan plan;
	int ret;

	/* The second round is for a probe that has been swapped. */
	for (int round = 0; round < 2; round++) {
		ret = e2_prepare(sensor);
		if (ret)
			return ret;

		e2_plan_sample(&plan, sensor->config.address, sensor->present);
		ret = e2_run(sensor, &plan);
		if (ret)
			return ret;

		e2_note_measuring(sensor);
		if (e2_decode_sample(&plan, &sensor->identity, sensor->present, sample)) {
			e2_accept(sensor, sample);
			return 0;
		}
		e2_forget(sensor);
	}

	return e2_give_up(sensor, E2_DAMAGED);
}

static bool e2_read_cache(struct e2_sensor *sensor, struct e2_sample *sample)
{
	ktime_t until;

	spin_lock(&sensor->cache_lock);
	*sample = sensor->cache;
	until = sensor->cache_until;
	spin_unlock(&sensor->cache_lock);

	return ktime_before(ktime_get(), until);
}

/* Get the last acquisition if it is recent, and a new one if not. */
int e2_sensor_read(struct e2_sensor *sensor, struct e2_sample *sample)
{
	int ret;

	if (e2_read_cache(sensor, sample))
		return 0;

	ret = e2_request_begin(sensor);
	if (ret)
		return ret;

	if (!e2_read_cache(sensor, sample))
		ret = e2_acquire(sensor, sample);

	return e2_request_end(sensor, ret);
}

/* Get a new acquisition. */
int e2_sensor_acquire(struct e2_sensor *sensor, struct e2_sample *sample)
{
	return e2_request_begin(sensor) ?: e2_request_end(sensor, e2_acquire(sensor, sample));
}

/* Afterwards the sensor is off the bus, until e2_sensor_resume(). */
void e2_sensor_halt(struct e2_sensor *sensor)
{
	WRITE_ONCE(sensor->halted, true);
	wake_up(&sensor->halt_wait);

	guard(mutex)(&sensor->lock);
	e2_forget(sensor);
}

void e2_sensor_resume(struct e2_sensor *sensor)
{
	WRITE_ONCE(sensor->halted, false);
}

/* @sensor must be zeroed. @dev names it in the log. */
void e2_sensor_init(struct e2_sensor *sensor, const struct e2_config *config, struct device *dev)
{
	sensor->config = *config;
	sensor_health_init(&sensor->health, dev);
	init_waitqueue_head(&sensor->halt_wait);
	mutex_init(&sensor->lock);
	spin_lock_init(&sensor->cache_lock);
}
