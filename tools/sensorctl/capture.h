/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: every sample of a sensor, from its IIO buffer or its character device */
#ifndef SENSORCTL_CAPTURE_H
#define SENSORCTL_CAPTURE_H

#include "sample.h"

struct capture;

bool capture_possible(struct sensor *sensor);
/* -EBUSY if another program is capturing */
int capture_open(struct sensor *sensor, struct capture **capture);
/* Fetches what has come, waiting @wait_ms at most. Returns the number of scans. */
int capture_fill(struct capture *capture, int wait_ms);
/* Takes the next of them, or a gap before it. Returns NULL after the last. */
const struct sample *capture_next(struct capture *capture);
/* Leaves the buffer, the scan elements and the trigger as they were found. */
void capture_close(struct capture *capture);

#endif /* SENSORCTL_CAPTURE_H */
