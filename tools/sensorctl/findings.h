/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl doctor: what its checks share */
#ifndef SENSORCTL_FINDINGS_H
#define SENSORCTL_FINDINGS_H

#include "sensor.h"

struct driver {
	/* Also its overlay's name, and how the log and sysfs call it */
	const char *name;
	const char *module;
	const char *product;
	/* What users may call such a sensor when there is none, as a pattern */
	const char *called;
};

extern const struct driver drivers[FAMILIES];

/**
 * struct findings - a diagnosis under way
 * @families: a bit for each that is looked at
 * @named: the user has named these
 * @described: a bit for each that the device tree, USB or a serial port has
 * @problems: how many have been printed
 * @log: the kernel's, a line each
 * @log_lines: their number
 * @log_readable: the user may read it
 */
struct findings {
	unsigned int families;
	bool named;
	unsigned int described;
	unsigned int problems;
	char **log;
	size_t log_lines;
	bool log_readable;
};

static inline bool concerns(const struct findings *findings, enum family family)
{
	return findings->families >> family & 1;
}

/* findings.c */
void __printf(1, 2) say_ok(const char *format, ...);
void __printf(1, 2) say_note(const char *format, ...);
void __printf(2, 3) say_problem(struct findings *findings, const char *format, ...);
void __printf(1, 2) say_cure(const char *format, ...);
void findings_read_log(struct findings *findings);
const char *log_find(const struct findings *findings, const char *first, const char *second);
void say_log(const struct findings *findings, const char *line);
bool run_for_line(const char *command, char *line, size_t size);
void findings_free(struct findings *findings);

/* missing.c: why a device has no driver */
void check_tree(struct findings *findings);
void check_usb(struct findings *findings);
void check_overlays(struct findings *findings);

/* report.c */
void print_report(const struct findings *findings, struct sensors *sensors, const char *file);

#endif /* SENSORCTL_FINDINGS_H */
