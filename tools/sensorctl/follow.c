// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl: following a sensor across an unplugging */

#include "follow.h"

#define SEARCH_PERIOD_NS	NS_PER_S

/*
 * An IF2004 comes back knowing nothing of its sensors. With @keep_settings, a
 * channel is given those that it has now, so that its numbers mean the same.
 */
void follow_begin(struct follower *follower, struct sensor *sensor, bool keep_settings)
{
	*follower = (struct follower){ .sensor = sensor };

	/* On a shared connection, a silent sensor would hold up the others. */
	if (sensor->uri && sensor_find_again(sensor))
		sensor->place.link_lost = true;

	if (keep_settings && sensor->kind == &kind_channel)
		settings_read(sensor, false, &follower->settings);
}

static void search(struct follower *follower)
{
	struct sensor *sensor = follower->sensor;
	int lock;

	follower->error = sensor_is_gone(sensor) ? sensor_find_again(sensor) : 0;
	if (follower->error) {
		SET_TEXT(follower->fault, follower->error == -ENOLINK ? "no connection" :
			 "unplugged");
		return;
	}

	lock = sensor_lock(sensor);
	follower->error = settings_write(sensor, &follower->settings);
	folder_unlock(lock);
	SET_TEXT(follower->fault, "back but not set up as before");
}

/* Returns whether the sensor can be used. If not, @sample says why. */
bool follow(struct follower *follower, struct sample *sample)
{
	int64_t now = now_ns(CLOCK_MONOTONIC);

	if (!follower->error && !sensor_is_gone(follower->sensor))
		return true;

	if (!follower->error || now >= follower->next_try_ns) {
		follower->next_try_ns = now + SEARCH_PERIOD_NS;
		search(follower);
	}
	if (!follower->error)
		return true;

	sample->time_ns = now_ns(CLOCK_REALTIME);
	sample->missing = 0;
	sample_fail(follower->sensor, sample, follower->error, follower->fault);
	return false;
}

void follow_end(struct follower *follower)
{
	changes_free(&follower->settings);
}
