// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon ODC1202: keeping the sensor as the user left it
 *
 * Requests have no checksum, so one damaged byte can make a write of any of them.
 * The driver keeps a copy of RAM and of the EEPROM, and a state that says how far
 * the sensor may differ from them. Events only move the state down. From each
 * state odc1202_sync() leads back to READY, by the step beside it and all above:
 *
 *	READY
 *	  | silence, long enough for a restart
 *	STALE		read RAM, and adopt what others have changed
 *	  | a damaged reply, stray bytes, the end of a stream, probe, resume
 *	ADRIFT		first send filler, and wait for silence
 *	  | no sign that a request was understood
 *	SUSPECT		read the EEPROM too, and undo what that request has left
 *	  | the driver sends parameters, or reads the EEPROM, which may load it
 *	CHANGING	make RAM like its copy
 *
 * From ADRIFT on, that precedes any job. In CHANGING it does not wait for one,
 * since the sensor drives outputs of its own.
 */

#include <linux/bitops.h>
#include <linux/cleanup.h>
#include <linux/devm-helpers.h>
#include <linux/jiffies.h>
#include <linux/sched.h>

#include "odc1202.h"

/* The datasheet gives no time for writing the EEPROM. */
#define ODC1202_EEPROM_MS	500
/* A change and its retries take so long. What differs meanwhile is put down to it. */
#define ODC1202_CHANGE_MS	2000
/* For a sensor that lost power during suspend to come back */
#define ODC1202_RESUME_MS	5000

#define ODC1202_TEACH_BIT	BIT(ODC1202_TEACH_VALUE)

static const char *const odc1202_names[ODC1202_PARAMS] = {
	"laser_power", "transfer_mode", "video_threshold", "analog_mode", "output_polarity",
	"evaluation_mode", "evaluation_begin", "evaluation_end", "teach_value", "tolerance",
	"operating_mode", "housing_controls", "calibration_slope", "in_distance_calibbias",
	"oversampling_ratio", "delta_tolerance",
};

void odc1202_log_odd(struct odc1202 *odc, const struct odc1202_params *params, unsigned long odd)
{
	unsigned int i;

	for_each_set_bit(i, &odd, ODC1202_PARAMS)
		dev_warn(odc->dev, "%s is %u, which is out of range\n", odc1202_names[i],
			 params->value[i]);
}

static void odc1202_log_changes(struct odc1202 *odc, const char *where, unsigned long changed,
				const struct odc1202_params *from, const struct odc1202_params *to)
{
	unsigned int i;

	for_each_set_bit(i, &changed, ODC1202_PARAMS)
		dev_warn(odc->dev, "in %s, %s has changed from %u to %u\n", where, odc1202_names[i],
			 from->value[i], to->value[i]);
}

/* Unless the outcome is @certain to be what the user had, the call fails. */
static void odc1202_log_harm(struct odc1202 *odc, bool certain, const char *what)
{
	dev_warn(odc->dev, "a damaged request %s\n", what);
	sensor_count(&odc->health, SENSOR_RECOVERY);
	odc->harmed |= !certain;
}

static void odc1202_forget_latest(struct odc1202 *odc)
{
	spin_lock(&odc->latest_lock);
	odc->latest.time = 0;
	spin_unlock(&odc->latest_lock);
}

static void odc1202_doubt(struct odc1202 *odc, enum odc1202_state state)
{
	/* A sensor that is writing its EEPROM may outlast the caller's retries. */
	if (state == ODC1202_SUSPECT && odc->state < state)
		odc->awaited_until = max(odc->awaited_until,
					 ktime_add_ms(ktime_get(), 3 * ODC1202_EEPROM_MS));

	odc->state = max(odc->state, state);
	if (state == ODC1202_CHANGING)
		odc->changed_at = ktime_get();
	if (state >= ODC1202_ADRIFT)
		odc1202_forget_latest(odc);
}

static bool odc1202_just_changed(struct odc1202 *odc)
{
	return ktime_ms_delta(ktime_get(), odc->changed_at) < ODC1202_CHANGE_MS;
}

/* The last request has had no proper reply. */
static void odc1202_judge(struct odc1202 *odc)
{
	if (odc->link.fate == ODC1202_TAKEN_FOR_LOAD) {
		/* Outside a change, the copy may lack what a hand has set. */
		if (odc->state != ODC1202_CHANGING)
			odc1202_log_harm(odc, false, "may have loaded the EEPROM; undoing that");
		odc1202_doubt(odc, ODC1202_CHANGING);
	}
	odc1202_doubt(odc, odc->link.fate == ODC1202_UNDERSTOOD ? ODC1202_ADRIFT : ODC1202_SUSPECT);
}

/* Take note of @err, and say whether it is a fault of the line. */
bool odc1202_line_failed(struct odc1202 *odc, int err)
{
	if (err == -EINTR || err == -ENODEV)
		odc1202_doubt(odc, ODC1202_ADRIFT);
	if (err != -ETIMEDOUT && err != -EBADMSG)
		return false;

	sensor_count(&odc->health, err == -ETIMEDOUT ? SENSOR_TIMEOUT : SENSOR_DAMAGED);
	odc1202_judge(odc);

	return true;
}

/*
 * Read RAM or the EEPROM into @params, which an error leaves alone. A flipped bit
 * would be written back, so the reading must agree with @params or be repeated.
 */
int odc1202_read(struct odc1202 *odc, enum odc1202_order order, struct odc1202_params *params)
{
	const struct odc1202_request request = { .order = order };
	struct odc1202_params last = *params, found;

	if (order == ODC1202_GET_EEPROM)
		odc1202_doubt(odc, ODC1202_CHANGING);

	for (unsigned int tries = 0; tries <= ODC1202_TRIES; tries++, last = found) {
		int ret = odc1202_link_search(&odc->link, &request, &found);
		unsigned long diff;

		if (ret)
			return ret;

		/* The potentiometer may never hold still. */
		diff = odc1202_params_diff(&last, &found);
		if (tries == ODC1202_TRIES)
			diff &= ~(odc1202_params_by_hand(&found) & BIT(ODC1202_TOLERANCE));
		if (!diff) {
			*params = found;
			return 0;
		}
		sensor_count_add(&odc->health, SENSOR_RETRY, tries > 0);
	}

	return -EBADMSG;
}

/* Send a request that need not be answered, or not with its order. Return: the length. */
int odc1202_tell(struct odc1202 *odc, const struct odc1202_request *request)
{
	int len = odc1202_link_collect(&odc->link, request);

	odc1202_judge(odc);

	return len == -ETIMEDOUT ? 0 : len;
}

/* Send a request that carries parameters, and remember it in case it goes astray. */
int odc1202_send(struct odc1202 *odc, enum odc1202_order order, const struct odc1202_params *params)
{
	int len;

	odc->sent = (struct odc1202_request){ order, *params };
	odc1202_doubt(odc, ODC1202_CHANGING);
	if (order == ODC1202_SET_RAM)
		return odc1202_link_search(&odc->link, &odc->sent, NULL);

	len = odc1202_tell(odc, &odc->sent);

	return min(len, 0);
}

/* Take the parameters in @which from @now into the copy of RAM. */
static void odc1202_adopt(struct odc1202 *odc, const struct odc1202_params *now,
			  unsigned long which)
{
	unsigned long was_odd = odc->odd;
	unsigned int i;

	for_each_set_bit(i, &which, ODC1202_PARAMS)
		odc->ram.value[i] = now->value[i];
	odc->ram.value[ODC1202_RS232_MODE] = ODC1202_POLLED;
	odc->teach_seen = odc->ram.value[ODC1202_TEACH_VALUE];
	odc->odd = odc1202_params_odd(&odc->ram);
	odc1202_log_odd(odc, &odc->ram, odc->odd & ~was_odd);
}

static void odc1202_ready(struct odc1202 *odc)
{
	odc->sent = (struct odc1202_request){ ODC1202_NOP, odc->ram };
	odc->state = ODC1202_READY;
}

/* Write RAM, and adopt what it holds then. Return: -EIO if that is something else. */
int odc1202_write_ram(struct odc1202 *odc, struct odc1202_params params)
{
	struct odc1202_params now = params;
	int ret;

	ret = odc1202_send(odc, ODC1202_SET_RAM, &params);
	if (ret)
		return ret;

	ret = odc1202_read(odc, ODC1202_GET_RAM, &now);
	if (ret)
		return ret;

	odc1202_adopt(odc, &now, ULONG_MAX);
	odc1202_ready(odc);
	if (odc1202_params_diff(&now, &params) & ~odc1202_params_by_hand(&params))
		return sensor_fault(&odc->health, -EIO, "the sensor does not take its settings");

	return 0;
}

/* Write the EEPROM, and make that its copy. Only a reading shows the outcome. */
int odc1202_write_eeprom(struct odc1202 *odc, struct odc1202_params params)
{
	int ret;

	odc->saved = params;
	ret = odc1202_send(odc, ODC1202_SET_EEPROM, &params);
	if (ret)
		return ret;

	return schedule_timeout_killable(msecs_to_jiffies(ODC1202_EEPROM_MS)) ? -EINTR : 0;
}

/*
 * Put the EEPROM back only if it holds what a request of ours would have left.
 * Anything else that is new there may be the calibration of another sensor.
 */
static int odc1202_check_eeprom(struct odc1202 *odc)
{
	bool known = !odc1202_is_blank(&odc->saved);
	const struct odc1202_params good = known ? odc->saved : odc->ram;
	unsigned long diff;
	int ret;

	ret = odc1202_read(odc, ODC1202_GET_EEPROM, &odc->saved);
	if (ret || odc1202_is_blank(&good) || !odc1202_params_diff(&odc->saved, &good) ||
	    !odc1202_is_debris(&odc->saved, &odc->sent))
		return ret;

	odc1202_log_harm(odc, known, known ? "has overwritten the EEPROM; putting it back" :
			 "has overwritten the EEPROM; with no copy, saving the settings in use");
	ret = odc1202_write_eeprom(odc, good);
	if (ret)
		return ret;

	ret = odc1202_read(odc, ODC1202_GET_EEPROM, &odc->saved);
	diff = odc1202_params_diff(&odc->saved, &good);
	odc1202_log_changes(odc, "EEPROM", diff, &good, &odc->saved);
	odc->harmed |= diff != 0;

	return ret;
}

/* A request has gone astray before RAM was known. The EEPROM is all there is to go by. */
static void odc1202_check_first_look(struct odc1202 *odc)
{
	if (!(odc1202_params_diff(&odc->ram, &odc->saved) & ODC1202_TEACH_BIT))
		return;

	if (odc1202_is_blank(&odc->ram)) {
		odc1202_log_harm(odc, false, "may have wiped RAM; loading the EEPROM");
		odc1202_adopt(odc, &odc->saved, ULONG_MAX);
	} else {
		odc1202_log_harm(odc, false, "may have taught the sensor");
		odc1202_log_changes(odc, "RAM", ODC1202_TEACH_BIT, &odc->saved, &odc->ram);
	}
}

/* RAM holds @now, which differs from its copy in @changed. Return: which of those to undo. */
static unsigned long odc1202_to_undo(struct odc1202 *odc, const struct odc1202_params *now,
				     unsigned long changed)
{
	unsigned long by_hand = odc1202_params_by_hand(&odc->ram);
	unsigned long undo = 0;

	/* A change of our own. If the sensor has been away since, a hand may have added to it. */
	if (odc->state == ODC1202_CHANGING) {
		if (odc1202_just_changed(odc) || (changed & odc1202_params_odd(now)))
			return changed;

		return changed & ~(by_hand & odc1202_params_diff(now, &odc->sent.params));
	}

	/* A read that was taken for a write. What a hand has set since the last look is lost. */
	if (odc->state == ODC1202_SUSPECT && odc1202_is_blank(now)) {
		odc1202_log_harm(odc, !by_hand, "has wiped RAM; putting it back as last read");
		return changed;
	}

	/* Only a restart takes away a written value that no hand can reach. */
	if (changed & odc->written & ~by_hand) {
		dev_info(odc->dev, "the sensor has restarted; restoring its settings\n");
		sensor_count(&odc->health, SENSOR_RECOVERY);
		changed = odc1202_params_diff(now, &odc->saved) & ~BIT(ODC1202_RS232_MODE);
		undo = odc->written & ~(changed & odc1202_params_by_hand(now));
	}

	/* A read that was taken for a teach, unless the button has been pressed */
	if (odc->state == ODC1202_SUSPECT &&
	    (changed & ~BIT(ODC1202_TOLERANCE)) == ODC1202_TEACH_BIT &&
	    now->value[ODC1202_TEACH_VALUE] != odc->teach_seen) {
		odc1202_log_harm(odc, !(by_hand & ODC1202_TEACH_BIT), "may have taught the sensor");
		odc1202_log_changes(odc, "RAM", by_hand & ODC1202_TEACH_BIT & ~odc->written,
				    &odc->ram, now);
		undo |= ODC1202_TEACH_BIT & ~by_hand;
	}

	return undo;
}

/* Read RAM into @now, and make the copy what RAM is to hold. */
static int odc1202_look(struct odc1202 *odc, struct odc1202_params *now)
{
	unsigned long theirs;
	int ret;

	*now = odc->ram;
	now->value[ODC1202_RS232_MODE] = odc->sent.params.value[ODC1202_RS232_MODE];
	ret = odc1202_read(odc, ODC1202_GET_RAM, now);
	if (ret)
		return ret;

	theirs = odc1202_params_diff(now, &odc->ram) & ~BIT(ODC1202_RS232_MODE);
	if (!odc1202_is_blank(&odc->ram))
		theirs &= ~odc1202_to_undo(odc, now, theirs);
	odc1202_log_changes(odc, "RAM", theirs & odc->written, &odc->ram, now);
	odc->written &= ~theirs;

	/* What neither a hand nor the EEPROM's copy explains may be another sensor. */
	if (theirs & ~odc1202_params_by_hand(now) & odc1202_params_diff(now, &odc->saved))
		odc->saved = (struct odc1202_params){ };

	odc1202_adopt(odc, now, theirs);

	return 0;
}

/*
 * The last step to READY, and the only one if every request is known to have been
 * understood. RAM is read, unless it has just been @found, and made like its copy.
 */
int odc1202_verify(struct odc1202 *odc, const struct odc1202_params *found)
{
	struct odc1202_params now;
	int ret = found ? 0 : odc1202_look(odc, &now);

	if (!ret && odc1202_params_diff(found ? found : &now, &odc->ram))
		ret = odc1202_write_ram(odc, odc->ram);
	if (ret)
		return ret;

	odc1202_ready(odc);
	ret = odc->harmed ? -EIO : 0;
	odc->harmed = false;

	return ret;
}

/*
 * Go back to READY. The EEPROM's copy is taken before the first write, and not
 * at probe: reading it may disturb RAM. Impossible values there might then not go
 * back in, so they put it off.
 *
 * Return: 1 if RAM had to be changed, 0 if not, or a negative error.
 */
int odc1202_sync(struct odc1202 *odc, enum odc1202_need need)
{
	bool first = odc1202_is_blank(&odc->ram), differs;
	struct odc1202_params now;
	int ret;

	if (odc->state >= ODC1202_ADRIFT) {
		ret = odc1202_link_flush(&odc->link);
		if (ret)
			return ret;
	}

	/* Replies come in order, so no late one is left after this. */
	ret = odc1202_look(odc, &now);
	if (ret == -EBADMSG && odc->sent.order == ODC1202_SET_RAM && odc1202_just_changed(odc)) {
		/* That write may have started a stream in which no reply can be found. */
		const struct odc1202_request stop = { ODC1202_SET_RAM, odc->ram };

		odc->state = ODC1202_CHANGING;
		odc1202_link_search(&odc->link, &stop, NULL);
	}
	if (ret)
		return ret;

	differs = odc1202_params_diff(&now, &odc->ram);
	if (now.value[ODC1202_RS232_MODE] != ODC1202_POLLED && odc->sent.order == ODC1202_NOP)
		sensor_count(&odc->health, SENSOR_RECOVERY);

	if (odc->state >= ODC1202_SUSPECT) {
		ret = odc1202_check_eeprom(odc);
		if (!ret && first)
			odc1202_check_first_look(odc);
	} else if ((need == ODC1202_BOTH_COPIES || differs) && odc1202_is_blank(&odc->saved) &&
		   !odc->odd) {
		ret = odc1202_read(odc, ODC1202_GET_EEPROM, &odc->saved);
	}
	if (!ret)
		ret = odc1202_verify(odc, odc->state == ODC1202_CHANGING ? NULL : &now);

	return ret ? ret : differs;
}

/* Run @job, which may be NULL, until the line lets it through. */
int odc1202_retry(struct odc1202 *odc, enum odc1202_need need, odc1202_job_t job, void *arg)
{
	lockdep_assert_held(&odc->lock);

	for (unsigned int tries = 1;; tries++) {
		int ret = 0;

		if (odc1202_link_silence_us(&odc->link) > ODC1202_RESTART_US)
			odc1202_doubt(odc, ODC1202_STALE);
		if (odc1202_link_disturbed(&odc->link))
			odc1202_doubt(odc, ODC1202_ADRIFT);

		if (need != ODC1202_NO_COPY || odc->state >= ODC1202_ADRIFT)
			ret = odc1202_sync(odc, need);
		if (ret >= 0 && job)
			ret = job(odc, arg);
		if (ret >= 0) {
			sensor_fault_cleared(&odc->health);
			return 0;
		}

		if (!odc1202_line_failed(odc, ret))
			return ret;
		if (tries == ODC1202_TRIES)
			return sensor_fault(&odc->health, ret, "%s", ret == -ETIMEDOUT ?
					    "no answer; check power and wiring" :
					    "damaged replies; check wiring and RS232 levels");

		sensor_count(&odc->health, SENSOR_RETRY);
	}
}

/*
 * No sync can end a stream on a closed link, since RAM cannot be read. The copy will
 * do, unless the last frame shows that a hand has changed something since.
 */
static void odc1202_stop_blind(struct odc1202 *odc)
{
	const s32 *field = odc->latest.field;

	if (odc->stream.frames > 1 &&
	    (field[ODC1202_F_TEACH_VALUE] != odc->ram.value[ODC1202_TEACH_VALUE] ||
	     field[ODC1202_F_TOLERANCE] != odc->ram.value[ODC1202_TOLERANCE]))
		return;

	odc1202_link_send(&odc->link, NULL);
	odc1202_link_send(&odc->link, &(struct odc1202_request){ ODC1202_SET_RAM, odc->ram });
}

/* Take the line from a capture. The next sync ends its stream. */
void odc1202_interrupt(struct odc1202 *odc)
{
	const struct odc1202_request request = { .order = ODC1202_MEASURE };

	if (odc->link.traffic == ODC1202_ASKED_AHEAD)
		odc1202_line_failed(odc, odc1202_link_exchange(&odc->link, &request,
							       ODC1202_FRAME_BYTES, NULL));
	if (odc->link.traffic == ODC1202_IDLE)
		return;

	if (odc->link.traffic == ODC1202_STREAMING && READ_ONCE(odc->link.closed))
		odc1202_stop_blind(odc);
	odc1202_doubt(odc, ODC1202_ADRIFT);
	odc->link.traffic = ODC1202_IDLE;
}

int odc1202_lock(struct odc1202 *odc)
{
	if (mutex_lock_killable(&odc->lock))
		return -EINTR;

	odc1202_interrupt(odc);

	return 0;
}

void odc1202_unlock(struct odc1202 *odc)
{
	if (odc->state == ODC1202_CHANGING ||
	    (odc->state >= ODC1202_ADRIFT && ktime_before(ktime_get(), odc->awaited_until)))
		queue_delayed_work(system_freezable_wq, &odc->sync_work, HZ / 4);

	mutex_unlock(&odc->lock);
}

int odc1202_run(struct odc1202 *odc, enum odc1202_need need, odc1202_job_t job, void *arg)
{
	int ret = odc1202_lock(odc);

	if (ret)
		return ret;

	ret = odc1202_retry(odc, need, job, arg);
	odc1202_unlock(odc);

	return ret;
}

static void odc1202_sync_work(struct work_struct *work)
{
	struct odc1202 *odc = container_of(work, struct odc1202, sync_work.work);

	odc1202_run(odc, ODC1202_NO_COPY, NULL, NULL);
}

/* The first sync quietens a sensor that streams, and tells the log of one that is missing. */
int devm_odc1202_start(struct odc1202 *odc)
{
	int ret = devm_delayed_work_autocancel(odc->dev, &odc->sync_work, odc1202_sync_work);

	if (!ret)
		queue_delayed_work(system_freezable_wq, &odc->sync_work, 0);

	return ret;
}

/* Leave nothing of a capture on the line. */
void odc1202_quieten(struct odc1202 *odc)
{
	mutex_lock(&odc->lock);
	odc1202_interrupt(odc);
	if (odc->sent.params.value[ODC1202_RS232_MODE] != ODC1202_POLLED)
		odc1202_retry(odc, ODC1202_NO_COPY, NULL, NULL);

	odc1202_forget_latest(odc);
	odc1202_unlock(odc);
}

/* All who use the line are frozen. The supply stays on, for the sensor's own outputs. */
static int odc1202_suspend(struct device *dev)
{
	odc1202_quieten(dev_get_drvdata(dev));

	return 0;
}

static int odc1202_resume(struct device *dev)
{
	struct odc1202 *odc = dev_get_drvdata(dev);

	guard(mutex)(&odc->lock);

	odc1202_doubt(odc, ODC1202_ADRIFT);
	if (odc->written)
		odc->awaited_until = ktime_add_ms(ktime_get(), ODC1202_RESUME_MS);
	queue_delayed_work(system_freezable_wq, &odc->sync_work, 0);

	return 0;
}

DEFINE_SIMPLE_DEV_PM_OPS(odc1202_pm_ops, odc1202_suspend, odc1202_resume);
