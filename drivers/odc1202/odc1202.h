/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Micro-Epsilon ODC1202: the sensor, as the user interfaces see it
 *
 * Each call waits for its turn on the line, retries, and counts and logs what
 * went wrong.
 */
#ifndef ODC1202_H
#define ODC1202_H

#include <linux/atomic.h>
#include <linux/errno.h>
#include <linux/ktime.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <linux/types.h>
#include <linux/workqueue.h>

#include "../common/sensor-health.h"
#include "odc1202-link.h"
#include "odc1202-proto.h"

/* Attempts at anything, before it counts as failed */
#define ODC1202_TRIES		3
/* No sensor restarts within this time. */
#define ODC1202_RESTART_US	50000

/**
 * struct odc1202 - one sensor
 * @dev: the serdev device
 * @limits: from the firmware
 * @slope_factor: the slope parameter for a slope of 1
 * @health: counters, and the log of faults
 * @scene: the log of missing edges, which must not use up that of @health
 * @check_work: gets in step after probe and resume
 * @check_rounds: how often @check_work may still run
 * @continuous: capture without a trigger is to use continuous mode
 * @waiters: callers that wait for @lock, to which capture gives way
 * @lock: guards the line, and all down to @stream_failures
 * @link: the line
 * @doubt: the two ends may be out of step
 * @unheard: the last attempt to get in step had no answer
 * @unchecked: the sensor may have restarted unnoticed
 * @failures: attempts that have failed in a row
 * @ram_known: @ram has been read
 * @ram: the parameters as last seen in the sensor
 * @user_set: a bit for each of them that a restart of the sensor must not undo
 * @undo_pending: a change to the sensor's RAM has begun, and is not verified
 * @undo: what RAM held before that
 * @undo_keeps: a bit for each parameter that the change cannot have touched
 * @stream_started: the driver has turned continuous mode on, and not yet off
 * @stream_failures: streams in a row that broke soon after their start
 * @latest_lock: guards the rest
 * @latest_valid: nothing has failed or changed since @latest
 * @latest: the last measurement of the running capture
 * @latest_time: when it was taken
 */
struct odc1202 {
	struct device *dev;
	struct odc1202_limits limits;
	unsigned int slope_factor;
	struct sensor_health health;
	struct sensor_health scene;
	struct delayed_work check_work;
	atomic_t check_rounds;
	bool continuous;
	atomic_t waiters;

	struct mutex lock; /* see above */
	struct odc1202_link link;
	bool doubt;
	bool unheard;
	bool unchecked;
	unsigned int failures;
	bool ram_known;
	struct odc1202_params ram;
	unsigned long user_set;
	bool undo_pending;
	struct odc1202_params undo;
	unsigned long undo_keeps;
	bool stream_started;
	unsigned int stream_failures;

	spinlock_t latest_lock; /* see above */
	bool latest_valid;
	struct odc1202_measurement latest;
	ktime_t latest_time;
};

/**
 * struct odc1202_consumer - who takes the measurements of a capture
 * @free_running: no trigger sets the pace
 * @wants_more: will another measurement be wanted after the one in hand?
 * @push: takes a measurement, and its time on the monotonic clock
 */
struct odc1202_consumer {
	bool free_running;
	bool (*wants_more)(struct odc1202_consumer *consumer);
	void (*push)(struct odc1202_consumer *consumer, const struct odc1202_measurement *meas,
		     ktime_t time);
};

/* odc1202-session.c */
int odc1202_init(struct odc1202 *odc, struct serdev_device *serdev);
void odc1202_suspend(struct odc1202 *odc);
void odc1202_resume(struct odc1202 *odc);
int odc1202_check_line(struct odc1202 *odc);
int odc1202_get_version(struct odc1202 *odc, char *text);

/* odc1202-settings.c */
int odc1202_get_param(struct odc1202 *odc, enum odc1202_param param, u16 *value);
int odc1202_set_param(struct odc1202 *odc, enum odc1202_param param, unsigned int value);
int odc1202_teach(struct odc1202 *odc);
int odc1202_reset_min_max(struct odc1202 *odc);
int odc1202_store_eeprom(struct odc1202 *odc);
int odc1202_load_eeprom(struct odc1202 *odc);

/* odc1202-measure.c */
int odc1202_measure(struct odc1202 *odc, struct odc1202_measurement *meas);
int odc1202_get_profile(struct odc1202 *odc, u16 *pixels);
int odc1202_capture(struct odc1202 *odc, struct odc1202_consumer *consumer);
void odc1202_forget_latest(struct odc1202 *odc);

/*
 * The rest is for those three files alone.
 *
 * A job runs with the lock held and the line in step. After -ETIMEDOUT or
 * -EBADMSG it is run again from its start.
 */
typedef int (*odc1202_job_t)(struct odc1202 *odc, void *arg);

static inline bool odc1202_is_line_fault(int err)
{
	return err == -ETIMEDOUT || err == -EBADMSG;
}

int odc1202_run(struct odc1202 *odc, odc1202_job_t job, void *arg);
int odc1202_attempt(struct odc1202 *odc, odc1202_job_t job, void *arg);
bool odc1202_count_failure(struct odc1202 *odc, int err);
int odc1202_refresh(struct odc1202 *odc);
int odc1202_measure_once(struct odc1202 *odc, struct odc1202_measurement *meas);

#endif /* ODC1202_H */
