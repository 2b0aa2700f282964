/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: single readings from many sensors at once */
#ifndef SENSORCTL_POLLER_H
#define SENSORCTL_POLLER_H

#include "sample.h"

#include <pthread.h>

#define FOREVER	INT64_MAX

enum poller_flags {
	/* See follow_begin(). */
	POLLER_KEEP_SETTINGS = 1,
	/* Run a capture where that can be had, so that a reading need not wait. */
	POLLER_FAST = 2,
};

struct poller;

struct poller *poller_start(struct sensors *sensors, unsigned int flags);
/* Has each sensor read, unless it is still busy with the last reading. */
void poller_ask(struct poller *poller);
/* Until all have answered, or until that time on CLOCK_MONOTONIC, or cli_stop */
void poller_wait(struct poller *poller, int64_t until_ns);
/* Returns false if sensor number @index has given nothing since the last call. */
bool poller_take(struct poller *poller, size_t index, struct sample *sample);
void poller_stop(struct poller *poller);
struct sample *poll_once(struct sensors *sensors);

/* These exit on failure. */
pthread_t thread_start(void *(*run)(void *), void *data);
/* With cli_stop set, a thread that waits in a driver is interrupted. */
void thread_join(pthread_t thread);

#endif /* SENSORCTL_POLLER_H */
