/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: the commands */
#ifndef SENSORCTL_H
#define SENSORCTL_H

#include "util.h"

enum format {
	FORMAT_TABLE,
	FORMAT_JSON,
	FORMAT_PROMETHEUS,
	FORMAT_CSV,
};

/* What was not given is 0 or NULL, except for @format and @file. */
struct options {
	char **words;
	size_t num_words;
	const char *uri;
	const char *quantities;
	const char *file;
	const char *sum;
	enum format format;
	unsigned long count;
	unsigned long max_pixel;
	unsigned long adc_max;
	unsigned long slope_factor;
	int64_t duration_ns;
	int64_t period_ns;
	double zero_length;
	bool zero;
	bool arm;
	bool calibration;
	bool dry_run;
	bool report;
	bool yes;
};

/* Each returns the exit status. */
int cmd_read(const struct options *options);
int cmd_watch(const struct options *options);
int cmd_log(const struct options *options);
int cmd_get(const struct options *options);
int cmd_set(const struct options *options);
int cmd_save(const struct options *options);
int cmd_restore(const struct options *options);
int cmd_detect(const struct options *options);
int cmd_attach(const struct options *options);
int cmd_doctor(const struct options *options);

#endif /* SENSORCTL_H */
