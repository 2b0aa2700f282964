/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: a log's lines, and how they reach standard output */
#ifndef SENSORCTL_ROWS_H
#define SENSORCTL_ROWS_H

#include "sample.h"
#include "sensorctl.h"

/* One thread's lines that have not been written yet */
struct rows;

/* rows.c */
void rows_header(const struct sensors *sensors, enum format format);
struct rows *rows_new(const struct sensors *sensors, enum format format);
/* One sample of one sensor, with its own time */
void rows_add(struct rows *rows, const struct sensor *sensor, const struct sample *sample);
/* A sample of each sensor, under one time */
void rows_add_all(struct rows *rows, int64_t time_ns, const struct sample *samples);
void rows_flush(struct rows *rows);
void rows_free(struct rows *rows);

/* These need 40 bytes, and return where their NUL is. */
char *format_number(char *text, double number, int decimals);
char *format_time(char *text, int64_t time_ns);

/* output.c. After a failure, cli_stop is set and nothing more is written. */
void output_lines(const char *lines, size_t len);
/* The errno of that failure, or 0 */
int output_error(void);

#endif /* SENSORCTL_ROWS_H */
