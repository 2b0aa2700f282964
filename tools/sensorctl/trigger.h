/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: borrowing an IF2004's timer, and its sensors' triggers */
#ifndef SENSORCTL_TRIGGER_H
#define SENSORCTL_TRIGGER_H

#include "util.h"

#define IF2004_SENSORS	4

/**
 * struct trigger - what is wanted, and what has to be put back
 * @sensors: a bit for each that takes part
 * @period_ns: of the timer, or 0 to leave their triggers as they are routed
 * @arm: tell them to measure at each edge
 * @why: the reason for -ECANCELED, with nothing in it that a log has to quote
 * @converter: its folder in sysfs
 * @pwm: that of its timers
 * @timer: the one that is borrowed, from 1, or 0
 * @leads: by sensor; a text is empty unless it has been replaced
 */
struct trigger {
	unsigned int sensors;
	int64_t period_ns;
	bool arm;
	char why[96];

	char converter[PATH_MAX];
	char pwm[PATH_MAX];
	int timer;
	struct lead {
		char folder[PATH_MAX];
		char route[16];
		char mode[32];
		char count[32];
		char delay[16];
	} leads[IF2004_SENSORS];
};

/* Before a capture of the if2004-all in @folder, after its start, and after its end or a failure */
int trigger_prepare(struct trigger *trigger, const char *folder);
int trigger_start(struct trigger *trigger);
void trigger_put_back(struct trigger *trigger);

#endif /* SENSORCTL_TRIGGER_H */
