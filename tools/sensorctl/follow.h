/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: following a sensor across an unplugging */
#ifndef SENSORCTL_FOLLOW_H
#define SENSORCTL_FOLLOW_H

#include "settings.h"

/**
 * struct follower - one thread's hold on a sensor
 * @sensor: which
 * @settings: what it has to have again when it comes back
 * @error: not 0 while it cannot be used
 * @fault: why not
 * @next_try_ns: when to look for it again
 */
struct follower {
	struct sensor *sensor;
	struct changes settings;
	int error;
	char fault[FAULT_SIZE];
	int64_t next_try_ns;
};

void follow_begin(struct follower *follower, struct sensor *sensor, bool keep_settings);
bool follow(struct follower *follower, struct sample *sample);
void follow_end(struct follower *follower);

#endif /* SENSORCTL_FOLLOW_H */
