// SPDX-License-Identifier: GPL-2.0-only
/* odc1202-scope: the plot and the CSV */

#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "scope.h"

#define HOME		"\033[H"
#define CLEAR_LINE	"\033[K"
#define CLEAR_BELOW	"\033[J"
#define HIDE_CURSOR	"\033[?25l"
#define SHOW_CURSOR	"\033[?25h"

#define AXIS_COLUMNS	7
/* Two lines of status, the marker, the scale, and one that keeps the screen from scrolling */
#define TEXT_ROWS	5

void csv_header(void)
{
	printf("time_s,distance_m,measured_value,threshold");
	for (int i = 0; i < PROFILE_PIXELS; i++)
		printf(",pixel%d", i + 1);
	putchar('\n');
}

void csv_row(const struct view *view, double time_s)
{
	printf("%.3f,", time_s);
	if (view->has_edge)
		printf("%.6f,%ld", view->distance_um / 1e6, view->value);
	else
		putchar(',');

	printf(",%ld", view->threshold);
	for (int i = 0; i < PROFILE_PIXELS; i++)
		printf(",%u", view->profile[i]);
	putchar('\n');
}

void plot_begin(void)
{
	fputs(HOME CLEAR_BELOW HIDE_CURSOR, stdout);
}

void plot_end(void)
{
	fputs(SHOW_CURSOR, stdout);
}

/* An old picture would pass for a live one, so it goes. */
void plot_fault(const char *text)
{
	printf(HOME "%s" CLEAR_LINE "\n" CLEAR_BELOW, text);
}

static int clamp(int value, int low, int high)
{
	return value < low ? low : value > high ? high : value;
}

/* A power of two, so that the picture does not jump with every small change */
static long full_scale(const struct view *view)
{
	long top = 256;

	while (top < view->threshold)
		top *= 2;
	for (int i = 0; i < PROFILE_PIXELS; i++) {
		while (top < view->profile[i])
			top *= 2;
	}

	return top;
}

/* '#' where all the column's pixels reach @level and ':' where some do, as beside a thin wire */
static char cell(const struct view *view, int column, int columns, long level)
{
	int first = column * PROFILE_PIXELS / columns;
	int end = (column + 1) * PROFILE_PIXELS / columns;
	int above = 0;

	for (int i = first; i < end; i++)
		above += view->profile[i] > level;

	return above == end - first ? '#' : above ? ':' : ' ';
}

static void plot_profile(const struct view *view, int rows, int columns)
{
	long top = full_scale(view);
	int threshold_row = clamp(view->threshold * rows / top, 0, rows - 1);

	for (int row = rows - 1; row >= 0; row--) {
		long level = top * (2 * row + 1) / (2 * rows);

		if (row == threshold_row) {
			level = view->threshold;
			printf("%5ld >", level);
		} else if (row == rows - 1 || row == 0) {
			printf("%5ld |", row ? top : 0);
		} else {
			printf("      |");
		}

		for (int column = 0; column < columns; column++) {
			char c = cell(view, column, columns, level);

			if (row == threshold_row)
				c = c == ' ' ? '-' : '=';
			putchar(c);
		}
		puts(CLEAR_LINE);
	}
}

void plot_view(const struct view *view)
{
	struct winsize size;
	int columns, rows;

	if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) || !size.ws_row || !size.ws_col)
		size = (struct winsize){ .ws_row = 24, .ws_col = 80 };
	columns = clamp(size.ws_col - AXIS_COLUMNS - 1, 16, PROFILE_PIXELS);
	rows = clamp(size.ws_row - TEXT_ROWS, 3, 64);

	fputs(HOME, stdout);
	if (view->has_edge)
		printf("distance %.3f mm, measured value %ld (^)", view->distance_um / 1e3,
		       view->value);
	else
		printf("no edge");
	printf(CLEAR_LINE "\nthreshold %ld (-), line of %ld pixels%s" CLEAR_LINE "\n",
	       view->threshold, view->line_pixels, view->line_guessed ? " (a guess)" : "");

	plot_profile(view, rows, columns);

	if (view->has_edge) {
		int column = (view->value - 1) * columns / view->line_pixels;

		printf("%*s^", AXIS_COLUMNS + clamp(column, 0, columns - 1), "");
	}
	printf(CLEAR_LINE "\n%*s1%*ld" CLEAR_LINE "\n" CLEAR_BELOW, AXIS_COLUMNS, "", columns - 1,
	       view->line_pixels);
}
