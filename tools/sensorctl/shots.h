/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: what read, watch and log are to show, which with --sum is the shots of an IF2004 */
#ifndef SENSORCTL_SHOTS_H
#define SENSORCTL_SHOTS_H

#include "capture.h"
#include "sensorctl.h"

/* Exits on a mistake. */
void sensors_to_show(struct sensors *sensors, const struct options *options);
/* The latest shot. Opens *@capture if that is NULL; the caller closes it. */
void shot_read(struct sensor *sensor, struct capture **capture, struct sample *sample);

#endif /* SENSORCTL_SHOTS_H */
