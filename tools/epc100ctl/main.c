// SPDX-License-Identifier: GPL-2.0-only
/* epc100ctl: watch, test and commission an ESPROS epc100 light curtain */

#include <ctype.h>
#include <err.h>
#include <errno.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "epc100ctl.h"

#define TRY_HELP	"; try 'epc100ctl --help'"

static const char help[] =
	"Usage: epc100ctl [--device DEVICE] COMMAND [OPTION]...\n"
	"Watch, test and commission an ESPROS epc100 light curtain.\n"
	"\n"
	"  watch                 show the beams live; one line a change when piped\n"
	"      --json            one JSON object a line\n"
	"      --every-sweep     every sweep, not just the changes\n"
	"      --count N         stop after N records\n"
	"  info [BEAMS]          settings and counters; registers and ids of BEAMS\n"
	"  selftest [BEAMS]      check each receiver with the chips' test currents\n"
	"  address               give blank elements their addresses, beam by beam\n"
	"      --restart         first take back every address that is not fused\n"
	"      --timeout SECONDS give up if one beam takes longer\n"
	"  fuse                  burn addresses and parameters; this cannot be undone\n"
	"      --addresses-only  leave the parameters' fuses blank\n"
	"      --interface       burn the interface chip too\n"
	"      --lock            make the fused registers read-only for ever\n"
	"      --dry-run         show the plan and stop\n"
	"      --yes             do not ask\n"
	"\n"
	"  -d, --device DEVICE   default /dev/epc100-0\n"
	"  -h, --help            show this text\n"
	"\n"
	"BEAMS is a list such as 3-7,12, or \"all\". While selftest, address or fuse runs,\n"
	"other programs see every beam as faulty. This is not a safety function.\n";

static const struct option long_options[] = {
	{ "device", required_argument, NULL, 'd' },
	{ "help", no_argument, NULL, 'h' },
	{ "json", no_argument, NULL, 'j' },
	{ "every-sweep", no_argument, NULL, 'e' },
	{ "count", required_argument, NULL, 'c' },
	{ "restart", no_argument, NULL, 'r' },
	{ "timeout", required_argument, NULL, 't' },
	{ "addresses-only", no_argument, NULL, 'a' },
	{ "interface", no_argument, NULL, 'i' },
	{ "lock", no_argument, NULL, 'l' },
	{ "dry-run", no_argument, NULL, 'n' },
	{ "yes", no_argument, NULL, 'y' },
	{ }
};

static const struct command {
	const char *name;
	int (*run)(const struct options *options);
	/* The values, in long_options[], of those that it takes */
	const char *options;
	bool takes_beams;
} commands[] = {
	{ "watch", cmd_watch, "djec", false },
	{ "info", cmd_info, "d", true },
	{ "selftest", cmd_selftest, "d", true },
	{ "address", cmd_address, "drt", false },
	{ "fuse", cmd_fuse, "dailny", false },
};

static unsigned long parse_number(const char *option, const char *text)
{
	unsigned long number;
	char *end;

	errno = 0;
	number = strtoul(text, &end, 10);
	if (!isdigit((unsigned char)*text) || *end || errno || !number)
		errx(EXIT_USAGE, "%s needs a whole number above 0, not '%s'", option, text);

	return number;
}

static void parse_options(int argc, char **argv, struct options *options, bool *given)
{
	int c;

	while ((c = getopt_long(argc, argv, "d:h", long_options, NULL)) != -1) {
		switch (c) {
		case 'h':
			exit(fputs(help, stdout) < 0 || fflush(stdout));
		case 'd':
			options->device = optarg;
			break;
		case 'c':
			options->count = parse_number("--count", optarg);
			break;
		case 't':
			options->timeout_s = parse_number("--timeout", optarg);
			break;
		case '?':
			errx(EXIT_USAGE, "bad option" TRY_HELP);
		}
		given[c] = true;
	}

	options->json = given['j'];
	options->every_sweep = given['e'];
	options->restart = given['r'];
	options->addresses_only = given['a'];
	options->interface = given['i'];
	options->lock = given['l'];
	options->dry_run = given['n'];
	options->yes = given['y'];
}

int main(int argc, char **argv)
{
	struct options options = { .device = "/dev/epc100-0" };
	const struct command *command = NULL;
	bool given['z' + 1] = { };
	int status;

	/* Progress and prompts have to reach a program at the other end of a pipe. */
	setvbuf(stdout, NULL, _IOLBF, 0);

	parse_options(argc, argv, &options, given);
	if (optind == argc)
		errx(EXIT_USAGE, "no command" TRY_HELP);

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (!strcmp(argv[optind], commands[i].name))
			command = &commands[i];
	}
	if (!command)
		errx(EXIT_USAGE, "unknown command '%s'" TRY_HELP, argv[optind]);

	for (const struct option *option = long_options; option->name; option++) {
		if (given[option->val] && !strchr(command->options, option->val))
			errx(EXIT_USAGE, "%s has no --%s" TRY_HELP, command->name, option->name);
	}

	if (++optind < argc && command->takes_beams)
		options.beams = argv[optind++];
	if (optind < argc)
		errx(EXIT_USAGE, "unexpected '%s'" TRY_HELP, argv[optind]);

	status = command->run(&options);
	if (fflush(stdout) || ferror(stdout))
		errx(EXIT_FAILURE, "cannot write the output");

	return status;
}
