// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl watch: a live screen, with a plot over time for each quantity */

#include "poller.h"
#include "rows.h"
#include "shots.h"

#define NCURSES_WIDECHAR 1
#include <curses.h>
#include <langinfo.h>
#include <locale.h>
#include <wchar.h>

#define PERIOD_NS	(200 * NS_PER_MS)
#define KEY_WAIT_MS	100
#define HISTORY		512
#define MAX_HEIGHT	12
#define VALUE_WIDTH	18
#define MIN_PLOT_WIDTH	10
#define EIGHTHS		8

/* In a history: no reading yet, and a fault */
#define NOT_YET		INFINITY
#define FAULT		NAN

/* One quantity. Its history ends at screen.ticks, and wraps. */
struct trace {
	const struct sensor *sensor;
	const struct sample *sample;
	size_t index;
	double history[HISTORY];
};

struct screen {
	struct trace *traces;
	int count;
	int first;
	unsigned long ticks;
	int64_t period_ns;
	bool unicode;
	int title_width;
};

/* Cut off after @width columns */
static void draw_text(int y, int x, int width, const char *text)
{
	mbstate_t state = { };

	if (move(y, x) == ERR)
		return;

	width = fmin(width, COLS - x);
	while (*text) {
		wchar_t wide[2] = { };
		size_t len = mbrtowc(wide, text, strlen(text), &state);

		if (len > MB_LEN_MAX || wcwidth(*wide) < 0) {
			*wide = '?';
			len = 1;
			state = (mbstate_t){ };
		}
		width -= wcwidth(*wide);
		if (width < 0)
			break;
		addwstr(wide);
		text += len;
	}
}

static const struct unit *trace_unit(const struct trace *trace)
{
	return shown_units[trace->sensor->quantities[trace->index]->dimension];
}

static void say_number(const struct trace *trace, double number, char *text)
{
	const struct unit *unit = trace_unit(trace);
	double step = trace->sample->values[trace->index].step;

	format_number(text, in_unit(number, unit), unit_decimals(unit, step, false));
}

static double past(const struct screen *screen, const struct trace *trace, int age)
{
	if ((unsigned long)age >= screen->ticks || age >= HISTORY)
		return NOT_YET;

	return trace->history[(screen->ticks - 1 - age) % HISTORY];
}

static void draw_column(const struct screen *screen, int bottom, int x, int eighths)
{
	for (int y = bottom; eighths > 0; y--, eighths -= EIGHTHS) {
		int level = eighths < EIGHTHS ? eighths : EIGHTHS;
		/* U+2581 to U+2588 are blocks of one to eight eighths. */
		wchar_t wide[2] = { screen->unicode ? 0x2580 + level : "__..--##"[level - 1] };

		mvaddwstr(y, x, wide);
	}
}

/* The newest is on the right. It fills the height with what is in view. */
static void draw_plot(const struct screen *screen, const struct trace *trace, int y, int x,
		      int height, double *low, double *high)
{
	int width = COLS - x;

	*low = INFINITY;
	*high = -INFINITY;
	for (int age = 0; age < width; age++) {
		if (isfinite(past(screen, trace, age))) {
			*low = fmin(*low, past(screen, trace, age));
			*high = fmax(*high, past(screen, trace, age));
		}
	}

	for (int age = 0; age < width; age++) {
		double number = past(screen, trace, age);
		double share = *high > *low ? (number - *low) / (*high - *low) : 0;

		if (isnan(number))
			mvaddch(y + height - 1, COLS - 1 - age, '!');
		else if (isfinite(number))
			draw_column(screen, y + height - 1, COLS - 1 - age,
				    1 + lround(share * (height * EIGHTHS - 1)));
	}
}

/* A mark stands for several beams if they do not fit, and shows if any of them is set. */
static void draw_beams(const struct trace *trace, int y, int x)
{
	const struct value *value = &trace->sample->values[trace->index];
	int beams = trace->sample->num_beams;
	int width = fmin(beams, COLS - x - 2);

	if (value->error || width < 1)
		return;

	mvaddch(y, x, '[');
	for (int i = 0; i < width; i++) {
		bool set = false;

		for (int beam = i * beams / width; beam < (i + 1) * beams / width; beam++)
			set |= beam_is_set(value->beams, beam + 1);
		addch(set ? '#' : '.');
	}
	addch(']');
}

static void draw_value(const struct trace *trace, int y, int x)
{
	const struct value *value = &trace->sample->values[trace->index];
	char text[FAULT_SIZE] = "...";

	if (value->error) {
		SET_TEXT(text, "%s ", value->fault);
	} else if (trace->sample->time_ns) {
		say_number(trace, value->number, text);
		ADD_TEXT(text, " %s", trace_unit(trace)->name);
	}

	attrset(value->error ? A_REVERSE : A_BOLD);
	draw_text(y, x, COLS, text);
	attrset(A_NORMAL);
}

static void draw_trace(const struct screen *screen, const struct trace *trace, int y, int height)
{
	const char *quantity = trace->sensor->quantities[trace->index]->name;
	int value_x = fmin(screen->title_width + 2, fmax(COLS - VALUE_WIDTH, COLS / 2));
	int plot_x = value_x + VALUE_WIDTH;
	bool beams = trace_unit(trace)->dimension == DIM_BEAMS;
	int room = value_x - 2 - strlen(quantity);
	double low = 0, high = 0;
	char from[40], to[40];

	/* The quantity's name is the last to be cut off. */
	draw_text(y, 0, room, trace->sensor->title);
	draw_text(y, room > 0 ? getcurx(stdscr) + 1 : 0, value_x - 1, quantity);

	if (COLS - plot_x >= MIN_PLOT_WIDTH && beams && height == 1)
		draw_beams(trace, y, plot_x);
	else if (COLS - plot_x >= MIN_PLOT_WIDTH)
		draw_plot(screen, trace, y, plot_x, height - beams, &low, &high);
	else if (height > 1 + beams)
		draw_plot(screen, trace, y + 1, 0, height - 1 - beams, &low, &high);

	if (beams && height > 1) {
		draw_beams(trace, y + height - 1, 0);
	} else if (height > 1 && high > low && COLS - plot_x >= MIN_PLOT_WIDTH) {
		char range[96];

		say_number(trace, low, from);
		say_number(trace, high, to);
		SET_TEXT(range, "plot: %s to %s", from, to);
		draw_text(y + 1, 2, plot_x - 3, range);
	}
	draw_value(trace, y, value_x);
}

static void draw(struct screen *screen)
{
	int lines = LINES > 1 ? LINES - 1 : 1;
	int height = fmin(fmax(lines / screen->count, 1), MAX_HEIGHT);
	int shown = fmin(lines / height, screen->count);
	char text[128] = "q quits";

	screen->first = fmax(fmin(screen->first, screen->count - shown), 0);

	erase();
	for (int i = 0; i < shown; i++)
		draw_trace(screen, &screen->traces[screen->first + i], i * height,
			   height > 3 ? height - 1 : height);

	if (shown < screen->count)
		ADD_TEXT(text, "; arrows scroll: %d-%d of %d", screen->first + 1,
			 screen->first + shown, screen->count);
	ADD_TEXT(text, "; %g s a column; ! is a fault", (double)screen->period_ns / NS_PER_S);
	attrset(A_DIM);
	draw_text(lines, 0, COLS, text);
	attrset(A_NORMAL);
	refresh();
}

static void list_traces(struct screen *screen, const struct sensors *sensors,
			const struct sample *samples)
{
	screen->traces = allocate(sensors->count * MAX_QUANTITIES, sizeof(*screen->traces));

	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++) {
		for (size_t i = 0; i < sensor->num_quantities; i++) {
			struct trace *trace = &screen->traces[screen->count++];
			int width = strlen(sensor->title) + 1 + strlen(sensor->quantities[i]->name);

			trace->sensor = sensor;
			trace->sample = &samples[sensor - sensors->at];
			trace->index = i;
			screen->title_width = fmax(screen->title_width, width);
		}
	}
}

/* A slow sensor's last reading stands until the next. */
static void record(struct screen *screen)
{
	for (int i = 0; i < screen->count; i++) {
		struct trace *trace = &screen->traces[i];
		const struct value *value = &trace->sample->values[trace->index];
		double *newest = &trace->history[screen->ticks % HISTORY];

		*newest = value->error ? FAULT : value->number;
		if (!trace->sample->time_ns)
			*newest = NOT_YET;
	}
	screen->ticks++;
}

/* Returns whether there was a key. A new size of the terminal is one. */
static bool take_key(struct screen *screen, int wait_ms)
{
	int64_t until_ns = now_ns(CLOCK_MONOTONIC) + wait_ms * NS_PER_MS;

	timeout(wait_ms);
	switch (getch()) {
	case ERR:
		/* At the end of the input, getch() does not wait. */
		sleep_until(until_ns);
		return false;
	case 'q':
	case 'Q':
		cli_stop = true;
		break;
	case KEY_DOWN:
		screen->first++;
		break;
	case KEY_UP:
		screen->first--;
		break;
	case KEY_NPAGE:
		screen->first += LINES - 1;
		break;
	case KEY_PPAGE:
		screen->first -= LINES - 1;
		break;
	}

	return true;
}

static void open_screen(struct screen *screen)
{
	setlocale(LC_CTYPE, "");
	screen->unicode = !strcmp(nl_langinfo(CODESET), "UTF-8");
	cli_catch_signals();
	if (!newterm(NULL, stdout, stdin))
		errx(EXIT_FAILURE, "unknown terminal '%s'; try TERM=xterm", getenv("TERM") ?: "");

	cbreak();
	noecho();
	keypad(stdscr, true);
	curs_set(0);
}

static void run(struct screen *screen, struct poller *poller, struct sample *samples,
		size_t count, int64_t end_ns)
{
	int64_t tick_ns = now_ns(CLOCK_MONOTONIC);

	for (int64_t now = tick_ns; !cli_stop && now < end_ns; now = now_ns(CLOCK_MONOTONIC)) {
		bool changed = take_key(screen, fmin(fmax(tick_ns - now, 0) / NS_PER_MS + 1,
						     KEY_WAIT_MS));
		bool due = now_ns(CLOCK_MONOTONIC) >= tick_ns;

		/* Between fast ticks, one drawing is enough. */
		for (size_t i = 0; i < count && (due || screen->period_ns > PERIOD_NS); i++)
			changed |= poller_take(poller, i, &samples[i]);

		if (due) {
			record(screen);
			poller_ask(poller);
			tick_ns += screen->period_ns;
			if (tick_ns < now)
				tick_ns = now + screen->period_ns;
		}
		if (due || changed)
			draw(screen);
	}
}

int cmd_watch(const struct options *options)
{
	struct screen screen = { .period_ns = options->period_ns ?: PERIOD_NS };
	struct sensors sensors;
	struct sample *samples;
	struct poller *poller;

	if (!isatty(STDOUT_FILENO))
		errx(EXIT_USAGE, "watch needs a terminal; for a pipe, use 'sensorctl log'");

	sensors_to_show(&sensors, options);
	/* There, --rate is that of the shots. */
	if (options->sum)
		screen.period_ns = fmax(screen.period_ns, PERIOD_NS);
	samples = allocate(sensors.count, sizeof(*samples));
	list_traces(&screen, &sensors, samples);

	open_screen(&screen);
	poller = poller_start(&sensors, 0);
	run(&screen, poller, samples, sensors.count,
	    options->duration_ns ? now_ns(CLOCK_MONOTONIC) + options->duration_ns : FOREVER);
	endwin();

	cli_stop = true;
	poller_stop(poller);
	free(screen.traces);
	free(samples);
	sensors_free(&sensors);

	return EXIT_SUCCESS;
}
