// SPDX-License-Identifier: GPL-2.0-only
/* odc1202-scope: show an ODC1202's light profile live, or write it as CSV */

#define _GNU_SOURCE
#include <err.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "../common/cli.h"
#include "scope.h"

static const char usage[] =
	"Usage: odc1202-scope [OPTION]...\n"
	"Plot an ODC1202's light profile with its threshold and measured value, until\n"
	"Ctrl-C. If standard output is not a terminal, write CSV, one row a profile.\n"
	"\n"
	"  -d, --device=DEVICE  iio:deviceN, its folder in sysfs or its node in /dev;\n"
	"                       needed only if there are several sensors\n"
	"  -n, --count=N        stop after N profiles\n"
	"  -c, --csv            write CSV, even to a terminal\n"
	"  -p, --plot           plot, even into a pipe\n"
	"  -l, --line-pixels=N  the length of the sensor's line, for placing the marker\n"
	"  -h, --help           show this text\n";

struct options {
	const char *device;
	long count;
	long line_pixels;
	bool plot;
};

static struct options parse_options(int argc, char **argv)
{
	static const struct option names[] = {
		{ "device", required_argument, NULL, 'd' },
		{ "count", required_argument, NULL, 'n' },
		{ "csv", no_argument, NULL, 'c' },
		{ "plot", no_argument, NULL, 'p' },
		{ "line-pixels", required_argument, NULL, 'l' },
		{ "help", no_argument, NULL, 'h' },
		{ }
	};
	struct cli cli = {
		.help = usage, .hint = "try --help", .letters = "d:n:cpl:h", .options = names,
	};
	struct options options = { .plot = isatty(STDOUT_FILENO) };
	int option;

	while ((option = cli_next_option(&cli, argc, argv)) != -1) {
		switch (option) {
		case 'd':
			options.device = optarg;
			break;
		case 'n':
			options.count = cli_number("--count", optarg, INT_MAX);
			break;
		case 'c':
		case 'p':
			options.plot = option == 'p';
			break;
		case 'l':
			options.line_pixels = cli_number("--line-pixels", optarg, UINT16_MAX);
			break;
		}
	}
	if (optind < argc)
		cli_mistake(&cli, "unexpected argument '%s'", argv[optind]);

	return options;
}

static double now_s(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);

	return now.tv_sec + now.tv_nsec / 1e9;
}

static int show_one(int dir, const struct options *options, struct view *view)
{
	double time_s = now_s();
	int ret = sensor_look(dir, view);

	if (!ret && options->plot && !view->line_pixels)
		ret = sensor_line_pixels(dir, view);

	if (ret && options->plot)
		plot_fault(sensor_strerror(ret));
	else if (ret)
		warnx("%s", sensor_strerror(ret));
	else if (options->plot)
		plot_view(view);
	else
		csv_row(view, time_s);

	return ret;
}

int main(int argc, char **argv)
{
	struct options options = parse_options(argc, argv);
	struct view view = { .line_pixels = options.line_pixels };
	int dir = sensor_open(options.device);
	int status = EXIT_SUCCESS;

	if (dir == -ENODEV && options.device)
		errx(EXIT_FAILURE, "%s is not an ODC1202", options.device);
	if (dir < 0)
		errx(EXIT_FAILURE, "%s", sensor_strerror(dir));

	cli_catch_signals();
	/* A picture goes out in one piece, so that it does not flicker. */
	setvbuf(stdout, NULL, _IOFBF, 1 << 15);

	if (options.plot)
		plot_begin();
	else
		csv_header();

	for (long left = options.count; !cli_stop && !fflush(stdout);) {
		int ret = show_one(dir, &options, &view);

		if (ret)
			status = EXIT_FAILURE;
		/* Wiring is often put right while the scope runs. Nothing else mends itself. */
		if ((ret && ret != -ETIMEDOUT && ret != -EBADMSG) || (left && !--left))
			break;
	}

	if (options.plot)
		plot_end();

	return cli_finish(status);
}
