/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: a sum or difference of an IF2004's sensors */
#ifndef SENSORCTL_SUM_H
#define SENSORCTL_SUM_H

#include "sample.h"
#include "trigger.h"

/* The first quantity of an if2004-all is the sum. The distances that have a factor follow. */
struct sum {
	double constant;
	double factors[IF2004_SENSORS];
	struct trigger trigger;
};

/* Exits on a mistake. */
void sum_parse(struct sum *sum, const char *text);
void sum_format(const struct sum *sum, char *text, size_t size);
/* The sum's channel gives the scan's alignment, which this replaces. */
void sum_up(const struct sensor *sensor, struct sample *sample);

#endif /* SENSORCTL_SUM_H */
