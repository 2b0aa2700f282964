// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon ODC1202: turns on the line, retries, and getting back in step */

#include <linux/device.h>
#include <linux/errno.h>
#include <linux/jiffies.h>
#include <linux/serdev.h>
#include <linux/string.h>

#include "../common/compat.h"
#include "../common/sensor-input.h"
#include "odc1202.h"

/* A sensor that lost power during suspend gets this many seconds to come back. */
#define ODC1202_RESUME_ROUNDS	5

/* Return: whether @err was a fault of the line, and so counted. */
bool odc1202_count_failure(struct odc1202 *odc, int err)
{
	if (!odc1202_is_line_fault(err))
		return false;

	sensor_count(&odc->health, err == -ETIMEDOUT ? SENSOR_TIMEOUT : SENSOR_DAMAGED);
	odc1202_forget_latest(odc);

	return true;
}

/*
 * Replies come in the order of their requests. So once the parameters have been
 * read, no late reply is left that could pass for the answer to another request.
 */
static int odc1202_resync(struct odc1202 *odc)
{
	int ret;

	ret = odc1202_link_flush(&odc->link, odc->unheard);
	if (ret)
		return ret;

	ret = odc1202_refresh(odc);
	odc->unheard = ret == -ETIMEDOUT;
	if (!ret)
		odc->doubt = false;

	return ret;
}

/* Run @job once, with the lock held. */
int odc1202_attempt(struct odc1202 *odc, odc1202_job_t job, void *arg)
{
	int ret;

	lockdep_assert_held(&odc->lock);

	if (odc1202_link_disturbed(&odc->link))
		odc->doubt = true;
	if (odc1202_link_silence_us(&odc->link) > ODC1202_RESTART_US)
		odc->unchecked = true;

	ret = odc->doubt ? odc1202_resync(odc) : 0;
	if (!ret)
		ret = job(odc, arg);

	if (ret == -EINTR || odc->undo_pending)
		odc->doubt = true;

	if (odc1202_count_failure(odc, ret)) {
		odc->doubt = true;
		if (odc->failures < ODC1202_TRIES)
			odc->failures++;
		if (odc->failures == ODC1202_TRIES)
			sensor_fault(&odc->health, ret, "%s",
				     ret == -ETIMEDOUT ? "no answer; check power and wiring" :
				     "damaged replies; check wiring and RS232 levels");
	} else if (!ret) {
		odc->failures = 0;
		sensor_fault_cleared(&odc->health);
	}

	return ret;
}

static void odc1202_check_later(struct odc1202 *odc, int rounds)
{
	atomic_set(&odc->check_rounds, rounds);
	queue_delayed_work(system_freezable_wq, &odc->check_work, 0);
}

static int odc1202_run_locked(struct odc1202 *odc, odc1202_job_t job, void *arg)
{
	for (unsigned int tries = 1;; tries++) {
		int ret = odc1202_attempt(odc, job, arg);

		if (!odc1202_is_line_fault(ret) || tries == ODC1202_TRIES)
			return ret;

		sensor_count(&odc->health, SENSOR_RETRY);
	}
}

static int odc1202_lock(struct odc1202 *odc)
{
	int ret;

	atomic_inc(&odc->waiters);
	ret = mutex_lock_killable(&odc->lock);
	atomic_dec(&odc->waiters);

	return ret;
}

int odc1202_run(struct odc1202 *odc, odc1202_job_t job, void *arg)
{
	int ret = odc1202_lock(odc);

	if (ret)
		return ret;

	ret = odc1202_run_locked(odc, job, arg);

	/* The sensor drives outputs of its own, so half a change must not wait for a reader. */
	if (odc->undo_pending)
		odc1202_check_later(odc, 1);

	mutex_unlock(&odc->lock);

	return ret;
}

/* Getting in step, which precedes any job, is all that is wanted. */
static int odc1202_empty_job(struct odc1202 *odc, void *arg)
{
	return 0;
}

static void odc1202_check_work(struct work_struct *work)
{
	struct odc1202 *odc = container_of(work, struct odc1202, check_work.work);
	int ret;

	/* A worker is never killed. */
	if (odc1202_lock(odc))
		return;

	ret = odc->doubt ? odc1202_run_locked(odc, odc1202_empty_job, NULL) : 0;
	if (odc1202_is_line_fault(ret) &&
	    (odc->undo_pending || (odc->user_set && atomic_dec_return(&odc->check_rounds) > 0)))
		queue_delayed_work(system_freezable_wq, &odc->check_work, HZ / 4);

	mutex_unlock(&odc->lock);
}

static void odc1202_cancel_check(void *work)
{
	cancel_delayed_work_sync(work);
}

/* @odc->limits must be set. The sensor need not be there. */
int odc1202_init(struct odc1202 *odc, struct serdev_device *serdev)
{
	int ret;

	odc->dev = &serdev->dev;
	odc->doubt = true;
	sensor_health_init(&odc->health, odc->dev);
	sensor_health_init(&odc->scene, odc->dev);
	mutex_init(&odc->lock);
	spin_lock_init(&odc->latest_lock);
	INIT_DELAYED_WORK(&odc->check_work, odc1202_check_work);

	ret = odc1202_link_open(&odc->link, serdev);
	if (ret)
		return ret;

	ret = devm_add_action_or_reset(odc->dev, odc1202_cancel_check, &odc->check_work);
	if (ret)
		return ret;

	/* Quieten a sensor that streams, and tell the log of one that is missing. */
	odc1202_check_later(odc, 1);

	return 0;
}

/*
 * All who use the line are frozen by now, and capture has ended its stream. The
 * supply stays on, since the sensor's own outputs may be in use.
 */
void odc1202_suspend(struct odc1202 *odc)
{
	guard(mutex)(&odc->lock);

	odc->doubt = true;
	odc1202_forget_latest(odc);
}

void odc1202_resume(struct odc1202 *odc)
{
	odc1202_check_later(odc, ODC1202_RESUME_ROUNDS);
}

/* The empty order must leave the sensor ready for the next one. */
static int odc1202_check_line_job(struct odc1202 *odc, void *arg)
{
	u8 frame[ODC1202_FRAME_BYTES];
	int ret;

	ret = odc1202_link_command(&odc->link, ODC1202_NOP, NULL);
	if (ret < 0)
		return ret;

	odc1202_encode(frame, ODC1202_ECHO, NULL);
	ret = odc1202_link_exchange(&odc->link, frame, frame, sizeof(frame));
	if (ret)
		return ret;

	return odc1202_is_line_ok(frame) ? 0 : -EBADMSG;
}

int odc1202_check_line(struct odc1202 *odc)
{
	return odc1202_run(odc, odc1202_check_line_job, NULL);
}

/* Nothing about the text can be checked, except that it is the same twice. */
static int odc1202_version_job(struct odc1202 *odc, void *text)
{
	char again[ODC1202_VERSION_BYTES + 1];
	int ret;

	ret = odc1202_link_get_version(&odc->link, text);
	if (ret)
		return ret;

	ret = odc1202_link_get_version(&odc->link, again);
	if (ret)
		return ret;

	return strcmp(text, again) ? -EBADMSG : 0;
}

/* @text takes ODC1202_VERSION_BYTES + 1, and is fit for sysfs. */
int odc1202_get_version(struct odc1202 *odc, char *text)
{
	char raw[ODC1202_VERSION_BYTES + 1];
	int ret;

	ret = odc1202_run(odc, odc1202_version_job, raw);
	if (ret)
		return ret;

	strscpy(text, strim(raw), sizeof(raw));
	sensor_make_printable(text);

	return 0;
}
