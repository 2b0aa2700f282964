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
#include <linux/lockdep.h>
#include <linux/sched/signal.h>
#include <linux/workqueue.h>

#include "e2.h"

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

static void e2_wait_until_ready(struct e2_sensor *sensor)
{
	s64 ms = ktime_ms_delta(sensor->ready_at, ktime_get());

	if (ms > 0)
		msleep(ms + 1);
}

/* The next read must identify the sensor and have it measure. */
void e2_forget(struct e2_sensor *sensor)
{
	sensor->known_until = 0;

	spin_lock(&sensor->cache_lock);
	sensor->cache_until = 0;
	spin_unlock(&sensor->cache_lock);
}

/* Return an &enum e2_outcome, or a negative errno if nothing was sent. */
int e2_run_once(struct e2_sensor *sensor, struct e2_plan *plan)
{
	lockdep_assert_held(&sensor->lock);

	if (!sensor->committing) {
		if (READ_ONCE(sensor->halted))
			return -ENODEV;
		/* On a slow and crowded bus, a request can outlast the freezer's patience. */
		if (fatal_signal_pending(current) || (signal_pending(current) && freezing(current)))
			return -ERESTARTSYS;
	}

	return e2_bus_run(sensor->bus, plan, &sensor->health);
}

/*
 * As e2_run_once(), with retries. A try is "broken" if the sensor took part in
 * it, and "silent" if not. The former are limited in number, the latter in time.
 */
static int e2_persist(struct e2_sensor *sensor, struct e2_plan *plan)
{
	unsigned int broken = 0, silent = 0;
	ktime_t deadline = 0;

	for (;;) {
		unsigned int first = plan->next;
		int outcome = e2_run_once(sensor, plan);

		if (outcome == E2_OK && !e2_plan_is_consistent(plan)) {
			outcome = E2_DAMAGED;
			plan->next = 0;
		}
		if (outcome <= E2_OK)
			return outcome;
		if (outcome != E2_NACK)
			sensor_count(&sensor->health, SENSOR_DAMAGED);

		if (outcome == E2_DAMAGED || plan->next > first) {
			if (++broken == E2_BROKEN_TRIES)
				return E2_DAMAGED;
			silent = 0;
		} else if (!silent++) {
			deadline = ktime_add_ms(ktime_get(), E2_SILENCE_MS);
		} else if (silent >= E2_SILENT_TRIES && ktime_after(ktime_get(), deadline)) {
			return outcome;
		}

		if (outcome == E2_DAMAGED) {
			plan->next = plan->frame[plan->next].resume;
		} else {
			/* It may be measuring, and then what was read is out of date. */
			plan->next = 0;
			msleep(E2_RETRY_MS);
		}
		sensor_count(&sensor->health, SENSOR_RETRY);
	}
}

static void e2_suspect_swap(struct e2_sensor *sensor)
{
	if (sensor->any_part)
		mod_delayed_work(system_freezable_wq, &sensor->detect, 0);
}

/* Turn a result of e2_persist() into 0 or a negative errno, and report a fault. */
static int e2_judge(struct e2_sensor *sensor, int outcome)
{
	static const struct {
		int err;
		const char *cause;
	} faults[] = {
		[E2_NACK] = { -ETIMEDOUT, "no answer; check its supply and address" },
		[E2_DAMAGED] = { -EBADMSG, "replies keep arriving damaged; lower the clock" },
		[E2_SCL_STUCK] = { -ETIMEDOUT, "the clock line is held low; check the pull-up" },
		[E2_SDA_STUCK] = { -ETIMEDOUT, "the data line is held low; check the pull-up" },
		[E2_GPIO_FAILED] = { -EIO, "cannot read the GPIO lines" },
	};

	if (outcome <= E2_OK)
		return outcome;

	sensor->error = faults[outcome].err;
	WRITE_ONCE(sensor->failures, sensor->failures + 1);
	if (sensor->error == -ETIMEDOUT)
		sensor_count(&sensor->health, SENSOR_TIMEOUT);
	e2_forget(sensor);
	e2_suspect_swap(sensor);

	return sensor_fault(&sensor->health, sensor->error, "%s at address %u: %s",
			    sensor->part->label, sensor->address, faults[outcome].cause);
}

/* Run @plan until all its frames are through. */
int e2_run(struct e2_sensor *sensor, struct e2_plan *plan)
{
	return e2_judge(sensor, e2_persist(sensor, plan));
}

/* Return 1 if anything answers at @address, however badly, 0 if not, or a negative errno. */
int e2_ping(struct e2_sensor *sensor, u8 address)
{
	struct e2_plan plan;
	int outcome;

	e2_plan_ping(&plan, address);
	outcome = e2_persist(sensor, &plan);
	if (outcome == E2_OK || outcome == E2_DAMAGED)
		return 1;

	return outcome == E2_NACK ? 0 : e2_judge(sensor, outcome);
}

int e2_identify(struct e2_sensor *sensor)
{
	const struct e2_part *found;
	struct e2_identity id;
	struct e2_plan plan;
	int ret;

	e2_wait_until_ready(sensor);
	e2_plan_identity(&plan, sensor->address);
	ret = e2_run(sensor, &plan);
	if (ret)
		return ret;

	e2_decode_data(&plan, &id);
	if (memcmp(&id, &sensor->identity, sizeof(id)))
		e2_forget(sensor);
	sensor->identity = id;
	sensor->present = e2_match_identity(sensor->part, &id);
	if (sensor->present != sensor->quantities)
		e2_suspect_swap(sensor);
	sensor->present &= sensor->quantities;
	if (sensor->present)
		return 0;

	found = e2_find_part(&id);
	sensor->error = -ENODEV;

	return sensor_fault(&sensor->health, -ENODEV,
			    "expected an %s at address %u, found an %s%s (identity %4ph)",
			    sensor->part->label, sensor->address,
			    found ? found->label : "unknown part",
			    found == sensor->part ? " of an unknown kind" : "", &id);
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

/* Run a plan that ends with a status read, which makes the sensor measure. */
static int e2_run_measuring(struct e2_sensor *sensor, struct e2_plan *plan)
{
	int ret = e2_run(sensor, plan);

	if (ret)
		return ret;

	sensor->ready_at = ktime_add_ms(ktime_get(), sensor->part->measure_ms);
	sensor->known_until = ktime_add_ms(sensor->ready_at, E2_STALE_MS);

	return 0;
}

/* See to it that the sensor is known, and has been made to measure recently. */
static int e2_prepare(struct e2_sensor *sensor)
{
	struct e2_plan plan;
	int ret;

	if (ktime_before(ktime_get(), sensor->known_until))
		return 0;

	ret = e2_identify(sensor);
	if (ret || !sensor->part->measure_ms)
		return ret;

	e2_plan_measure(&plan, sensor->address);

	return e2_run_measuring(sensor, &plan);
}

static void e2_accept(struct e2_sensor *sensor, const struct e2_sample *sample)
{
	unsigned long missing = sensor->quantities & ~sample->valid;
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
			     sensor->part->label, sensor->address,
			     flagged ? "no valid" : "this probe has no",
			     e2_quantities[__ffs(flagged ? flagged : missing)].name);
	else
		sensor_fault_cleared(&sensor->health);
}

int e2_acquire(struct e2_sensor *sensor, struct e2_sample *sample)
{
	struct e2_plan plan;
	int ret;

	/* The second round is for a probe that has been swapped. */
	for (int round = 0; round < 2; round++) {
		ret = e2_prepare(sensor);
		if (ret)
			return ret;

		e2_wait_until_ready(sensor);
		e2_plan_sample(&plan, sensor->address, sensor->present);
		ret = e2_run_measuring(sensor, &plan);
		if (ret)
			return ret;

		if (e2_decode_sample(&plan, &sensor->identity, sensor->present, sample)) {
			e2_accept(sensor, sample);
			return 0;
		}
		e2_forget(sensor);
	}

	return e2_judge(sensor, E2_DAMAGED);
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

/* Get a new acquisition, or if @cached the last one while it is recent. */
int e2_sensor_read(struct e2_sensor *sensor, struct e2_sample *sample, bool cached)
{
	int ret;

	if (cached && e2_read_cache(sensor, sample))
		return 0;

	ret = e2_request_begin(sensor);
	if (ret)
		return ret;

	if (!cached || !e2_read_cache(sensor, sample))
		ret = e2_acquire(sensor, sample);

	return e2_request_end(sensor, ret);
}

/* Ask once who is there. -ETIMEDOUT if there is no good answer, which is no fault here. */
int e2_sensor_detect(struct e2_sensor *sensor, struct e2_identity *id)
{
	struct e2_plan plan;
	int outcome;

	guard(mutex)(&sensor->lock);
	e2_plan_identity(&plan, sensor->address);
	outcome = e2_run_once(sensor, &plan);
	e2_decode_data(&plan, id);

	return outcome > E2_OK ? -ETIMEDOUT : outcome;
}

/* Take the sensor off the bus, or let it back on. */
void e2_sensor_halt(struct e2_sensor *sensor, bool halt)
{
	WRITE_ONCE(sensor->halted, halt);

	guard(mutex)(&sensor->lock);
	e2_forget(sensor);
}
