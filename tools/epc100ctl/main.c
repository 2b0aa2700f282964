// SPDX-License-Identifier: GPL-2.0-only
/* epc100ctl: watch, test and commission an ESPROS epc100 light curtain */

#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "epc100ctl.h"

static const char help[] =
	"Usage: epc100ctl [--device DEVICE] COMMAND [OPTION]...\n"
	"Watch, test and commission an ESPROS epc100 light curtain.\n"
	"\n"
	"  watch                 show the beams live; one line a change when piped\n"
	"      --json            one JSON object a line\n"
	"      --every-sweep     every sweep, not just the changes\n"
	"      --zones           zones, held beams and objects, even if no zone is set\n"
	"      --count N         stop after N records\n"
	"  info [BEAMS]          settings and counters; registers and ids of BEAMS\n"
	"  selftest [BEAMS]      check each receiver with the chips' test currents\n"
	"      --interface       check the interface chip's too\n"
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
	{ "zones", no_argument, NULL, 'z' },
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
	{ "watch", cmd_watch, "djecz", false },
	{ "info", cmd_info, "d", true },
	{ "selftest", cmd_selftest, "di", true },
	{ "address", cmd_address, "drt", false },
	{ "fuse", cmd_fuse, "dailny", false },
};

static struct cli cli = {
	.help = help,
	.hint = "try 'epc100ctl --help'",
	.letters = "d:h",
	.options = long_options,
};

static void parse_options(int argc, char **argv, struct options *options)
{
	int c;

	while ((c = cli_next_option(&cli, argc, argv)) != -1) {
		if (c == 'd')
			options->device = optarg;
		else if (c == 'c')
			options->count = cli_number("--count", optarg, ULONG_MAX);
		else if (c == 't')
			options->timeout_s = cli_number("--timeout", optarg, ULONG_MAX);
	}

	options->json = cli.given['j'];
	options->every_sweep = cli.given['e'];
	options->zones = cli.given['z'];
	options->restart = cli.given['r'];
	options->addresses_only = cli.given['a'];
	options->interface = cli.given['i'];
	options->lock = cli.given['l'];
	options->dry_run = cli.given['n'];
	options->yes = cli.given['y'];
}

int main(int argc, char **argv)
{
	struct options options = { .device = "/dev/epc100-0" };
	const struct command *command = NULL;

	/* Progress and prompts have to reach a program at the other end of a pipe. */
	setvbuf(stdout, NULL, _IOLBF, 0);

	parse_options(argc, argv, &options);
	if (optind == argc)
		cli_mistake(&cli, "no command");

	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (!strcmp(argv[optind], commands[i].name))
			command = &commands[i];
	}
	if (!command)
		cli_mistake(&cli, "unknown command '%s'", argv[optind]);

	cli_allow_only(&cli, command->name, command->options);
	if (++optind < argc && command->takes_beams)
		options.beams = argv[optind++];
	if (optind < argc)
		cli_mistake(&cli, "unexpected '%s'", argv[optind]);

	return cli_finish(command->run(&options));
}
