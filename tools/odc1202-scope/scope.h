/* SPDX-License-Identifier: GPL-2.0-only */
/* odc1202-scope: what its files share */
#ifndef ODC1202_SCOPE_H
#define ODC1202_SCOPE_H

#include <stdbool.h>
#include <stdint.h>

#define PROFILE_PIXELS	256

/* One look at the sensor */
struct view {
	uint16_t profile[PROFILE_PIXELS];
	long threshold;
	bool has_edge;
	long distance_um;
	long value;		/* in pixels of the whole line */
	long line_pixels;	/* which the profile spans */
	bool line_guessed;
};

/* sensor.c. These return a negative errno on failure. */
int sensor_open(const char *device);
int sensor_look(int dir, struct view *view);
int sensor_line_pixels(int dir, struct view *view);
const char *sensor_strerror(int err);

/* output.c */
void csv_header(void);
void csv_row(const struct view *view, double time_s);
void plot_begin(void);
void plot_view(const struct view *view);
void plot_fault(const char *text);
void plot_end(void);

#endif /* ODC1202_SCOPE_H */
