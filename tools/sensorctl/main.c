// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl: read, log, set up and diagnose the sensors of industrial-sensors */

#include "sensorctl.h"
#include "units.h"

#define SAVED_FILE	"/etc/sensorctl.conf"
#define YEAR_S		(365 * 86400.0)

static const char help[] =
	"Usage: sensorctl [COMMAND [SENSOR]...] [OPTION]...\n"
	"Read, log, set up and diagnose industrial sensors.\n"
	"\n"
	"  read [SENSOR]...       show every value once; the default\n"
	"  watch [SENSOR]...      plot the values live\n"
	"  log [SENSOR]...        write every sample, with its time, to standard output\n"
	"  get [SENSOR [NAME]...] show settings\n"
	"  set SENSOR NAME VALUE  change a setting; or several, as NAME=VALUE...\n"
	"  save [SENSOR]...       keep the settings through reboots and replugging\n"
	"  restore [SENSOR]...    put the saved settings back, as udev does\n"
	"  detect [SENSOR]...     find the sensors on an IF2004/USB, and set the driver up\n"
	"  attach PORT            run an ODC1202 on a serial port, until that hangs up\n"
	"  doctor [SENSOR]...     say why a sensor is missing or failing\n"
	"\n"
	"  -f, --format FORMAT    read: table, json or prometheus; log: csv or json;\n"
	"                         get: table or json\n"
	"  -u, --unit UNIT,...    read, watch, log: such as Torr, mbar, um or degF\n"
	"  -q, --quantity NAME,.. read, watch, log: only these, or all\n"
	"  -r, --rate RATE        watch, log: such as 10, 2Hz or 1/min; with --sum, also\n"
	"                         for read: trigger the sensors so often\n"
	"  -n, --count N          log: stop after N rows of each sensor\n"
	"  -d, --duration TIME    watch, log: stop after so long, such as 15s or 8h;\n"
	"                         restore: wait so long for a sensor to answer\n"
	"      --sum TERMS        read, watch, log: of an IF2004's sensors, such as ch1-ch2\n"
	"      --arm              with --sum: have the sensors follow their trigger meanwhile\n"
	"      --zero LENGTH      with --sum: what it is at the start, on a gauge block\n"
	"      --uri ip:HOST      read, watch, log, get, set: the sensors of another machine\n"
	"      --file FILE        save, restore, doctor: in place of " SAVED_FILE "\n"
	"      --calibration      save, restore: the calibration in place of the settings\n"
	"      --yes              with --calibration: go ahead in spite of a warning\n"
	"      --dry-run          restore: show what would change\n"
	"      --max-pixel N      attach: the sensor's last pixel\n"
	"      --adc-max N        attach: its highest intensity\n"
	"      --slope-factor N   attach: 1024, or 512 for the 100 mm model\n"
	"      --report           doctor: also print all that a bug report needs\n"
	"  -h, --help             show this text\n"
	"\n"
	"SENSOR is a name, a label, NAME-LABEL, or a path in /dev or /sys.\n";

static const struct option long_options[] = {
	{ "format", required_argument, NULL, 'f' },
	{ "unit", required_argument, NULL, 'u' },
	{ "quantity", required_argument, NULL, 'q' },
	{ "rate", required_argument, NULL, 'r' },
	{ "count", required_argument, NULL, 'n' },
	{ "duration", required_argument, NULL, 'd' },
	{ "sum", required_argument, NULL, 'M' },
	{ "arm", no_argument, NULL, 'T' },
	{ "zero", required_argument, NULL, 'Z' },
	{ "uri", required_argument, NULL, 'U' },
	{ "file", required_argument, NULL, 'F' },
	{ "calibration", no_argument, NULL, 'C' },
	{ "yes", no_argument, NULL, 'Y' },
	{ "dry-run", no_argument, NULL, 'D' },
	{ "max-pixel", required_argument, NULL, 'P' },
	{ "adc-max", required_argument, NULL, 'A' },
	{ "slope-factor", required_argument, NULL, 'S' },
	{ "report", no_argument, NULL, 'R' },
	{ "help", no_argument, NULL, 'h' },
	{ }
};

static struct cli cli = {
	.help = help,
	.hint = "try 'sensorctl --help'",
	.letters = "f:u:q:r:n:d:h",
	.options = long_options,
};

static const char *const formats[] = {
	[FORMAT_TABLE] = "table",
	[FORMAT_JSON] = "json",
	[FORMAT_PROMETHEUS] = "prometheus",
	[FORMAT_CSV] = "csv",
};

static const struct command {
	const char *name;
	int (*run)(const struct options *options);
	/* The values, in long_options[], of those that it takes */
	const char *options;
	/* The first is its default. */
	const char *formats;
} commands[] = {
	{ "read", cmd_read, "fuqUrMTZ", "table json prometheus" },
	{ "watch", cmd_watch, "uqrdUMTZ", "table" },
	{ "log", cmd_log, "fuqrndUMTZ", "csv json" },
	{ "get", cmd_get, "fU", "table json" },
	{ "set", cmd_set, "U", "table" },
	{ "save", cmd_save, "FCY", "table" },
	{ "restore", cmd_restore, "FCYDd", "table" },
	{ "detect", cmd_detect, "", "table" },
	{ "attach", cmd_attach, "PAS", "table" },
	{ "doctor", cmd_doctor, "FR", "table" },
};

/* A number with a unit, or in the dimension's default. 0 if it is none. */
static double parse_amount(const char *text, enum dimension dimension)
{
	const struct unit *unit;
	const char *rest;
	double number;

	rest = parse_decimal(text, &number);
	if (!rest)
		return 0;

	unit = *rest ? unit_find(dimension, rest) : shown_units[dimension];

	return unit ? number * unit->factor : 0;
}

static int64_t parse_duration(const char *text)
{
	double seconds = parse_amount(text, DIM_TIME);

	if (seconds < 0.001 || seconds > 100 * YEAR_S)
		errx(EXIT_USAGE, "--duration takes a time such as 500ms, 15s or 8h, not '%s'",
		     text);

	return llround(seconds * NS_PER_S);
}

/* The converter's timers go faster than readings do. */
static int64_t parse_rate(const char *text, bool timer)
{
	double hz = parse_amount(text, DIM_FREQUENCY);

	if (timer && (hz < 1 / 60.0 || hz > 100000))
		errx(EXIT_USAGE, "with --sum, --rate takes 1/min to 100kHz, not '%s'", text);
	if (!timer && (hz < 1 / YEAR_S || hz > 1000))
		errx(EXIT_USAGE, "--rate takes a rate up to 1kHz, such as 10 or 1/min, not '%s'",
		     text);

	return llround(NS_PER_S / hz);
}

static double parse_length(const char *text)
{
	const struct unit *unit = NULL;
	double number;
	const char *rest = parse_decimal(text, &number);

	if (rest && !*rest && !number)
		return 0;
	if (rest)
		unit = unit_find(DIM_LENGTH, rest);
	if (!unit)
		errx(EXIT_USAGE, "--zero takes 0 or a length such as 5mm, not '%s'", text);

	return number * unit->factor;
}

/* @text is NULL for the default. */
static enum format parse_format(const struct command *command, const char *text)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		if (text ? !strcasecmp(text, formats[i]) && has_word(command->formats, text) :
			   !strncmp(command->formats, formats[i], strlen(formats[i])))
			return i;
	}

	errx(EXIT_USAGE, "%s has no format '%s'; the choices are %s", command->name, text,
	     command->formats);
}

/* To getopt(), the value in "set ee08 temperature_offset -0.5K" would be an option. */
static void hide_negative_numbers(int argc, char **argv)
{
	for (int i = 2; i < argc; i++) {
		if (argv[i][0] == '-' && argv[i][1] && strchr(".0123456789", argv[i][1]) &&
		    argv[i - 1][0] != '-')
			argv[i] = new_text(" %s", argv[i]);
	}
}

/* Returns what --format says, or NULL. */
static const char *parse_options(int argc, char **argv, struct options *options)
{
	const char *format = NULL, *rate = NULL;
	int option;

	hide_negative_numbers(argc, argv);
	while ((option = cli_next_option(&cli, argc, argv)) != -1) {
		switch (option) {
		case 'f':
			format = optarg;
			break;
		case 'u':
			units_choose(optarg);
			break;
		case 'q':
			options->quantities = options->quantities ?
				new_text("%s,%s", options->quantities, optarg) : optarg;
			break;
		case 'r':
			rate = optarg;
			break;
		case 'M':
			options->sum = optarg;
			break;
		case 'Z':
			options->zero_length = parse_length(optarg);
			break;
		case 'n':
			options->count = cli_number("--count", optarg, ULONG_MAX);
			break;
		case 'd':
			options->duration_ns = parse_duration(optarg);
			break;
		case 'U':
			options->uri = strcmp(optarg, "local:") ? optarg : NULL;
			break;
		case 'F':
			options->file = optarg;
			break;
		case 'P':
			options->max_pixel = cli_number("--max-pixel", optarg, UINT16_MAX);
			break;
		case 'A':
			options->adc_max = cli_number("--adc-max", optarg, UINT16_MAX);
			break;
		case 'S':
			options->slope_factor = cli_number("--slope-factor", optarg, ULONG_MAX);
			break;
		}
	}

	options->period_ns = rate ? parse_rate(rate, options->sum) : 0;
	options->arm = cli.given['T'];
	options->zero = cli.given['Z'];
	options->calibration = cli.given['C'];
	options->yes = cli.given['Y'];
	options->dry_run = cli.given['D'];
	options->report = cli.given['R'];

	return format;
}

static const struct command *find_command(const char *name)
{
	char known[128] = "";

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (!strcmp(name, commands[i].name))
			return &commands[i];
		ADD_TEXT(known, " %s", commands[i].name);
	}

	cli_mistake(&cli, "unknown command '%s'; the choices are%s", name, known);
}

/*
 * libiio prints to stderr, for every capture that high-speed mode is not enabled,
 * and for every attempt to reconnect that it has failed. It has no switch for that.
 */
static ssize_t write_unless_libiio(void *cookie, const char *line, size_t len)
{
	static const char *const starts[] = { "WARNING: ", "ERROR: " };

	for (size_t i = 0; i < ARRAY_SIZE(starts); i++) {
		if (len >= strlen(starts[i]) && !memcmp(line, starts[i], strlen(starts[i])))
			return len;
	}

	return write(STDERR_FILENO, line, len);
}

/* Messages and output keep their order where both go to one place. */
static void set_up_streams(void)
{
	const cookie_io_functions_t filter = { .write = write_unless_libiio };

	stderr = fopencookie(NULL, "w", filter) ?: stderr;
	setvbuf(stderr, NULL, _IOLBF, 0);
	setvbuf(stdout, NULL, _IOLBF, 0);
}

int main(int argc, char **argv)
{
	struct options options = { .file = SAVED_FILE };
	const struct command *command = commands;
	const char *format;

	set_up_streams();
	units_init();
	format = parse_options(argc, argv, &options);
	if (optind < argc)
		command = find_command(argv[optind++]);
	options.words = argv + optind;
	options.num_words = argc - optind;

	cli_allow_only(&cli, command->name, command->options);
	if (command->run == cmd_read && !options.sum)
		cli_allow_only(&cli, command->name, "fuqUTZ");
	if ((options.arm || options.zero) && !options.sum)
		cli_mistake(&cli, "--arm and --zero go with --sum");
	if (options.sum && (options.uri || options.quantities))
		cli_mistake(&cli, "--sum does not go with --uri or --quantity");
	options.format = parse_format(command, format);
	if (options.format == FORMAT_PROMETHEUS && cli.given['u'])
		errx(EXIT_USAGE, "Prometheus has fixed units, so --unit does not apply");
	if (options.calibration && !options.num_words)
		cli_mistake(&cli, "--calibration needs the sensor to be named");
	if (options.yes && !options.calibration)
		cli_mistake(&cli, "--yes goes with --calibration");

	return cli_finish(command->run(&options));
}
