// SPDX-License-Identifier: GPL-2.0-only
/* What all the tools share: the command line, errors, signals and the way out */

#include <ctype.h>
#include <err.h>
#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli.h"

atomic_bool cli_stop;

void cli_mistake(const struct cli *cli, const char *format, ...)
{
	char text[512];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);

	errx(EXIT_USAGE, "%s; %s", text, cli->hint);
}

int cli_next_option(struct cli *cli, int argc, char **argv)
{
	int value = getopt_long(argc, argv, cli->letters, cli->options, NULL);

	if (value == '?')
		cli_mistake(cli, "bad option");
	if (value == 'h') {
		fputs(cli->help, stdout);
		exit(cli_finish(EXIT_SUCCESS));
	}
	if (value >= 0)
		cli->given[value] = true;

	return value;
}

void cli_allow_only(const struct cli *cli, const char *command, const char *allowed)
{
	for (const struct option *option = cli->options; option->name; option++) {
		if (cli->given[option->val] && !strchr(allowed, option->val))
			cli_mistake(cli, "%s has no --%s", command, option->name);
	}
}

unsigned long cli_number(const char *option, const char *text, unsigned long max)
{
	const char *digits = text + strspn(text, " \t");
	unsigned long number;
	char *end;

	digits += *digits == '+';
	errno = 0;
	number = strtoul(digits, &end, 10);
	if (isdigit((unsigned char)*digits) && !*end && !errno && number && number <= max)
		return number;

	if (max == ULONG_MAX)
		errx(EXIT_USAGE, "%s needs a whole number above 0, not '%s'", option, text);
	errx(EXIT_USAGE, "%s takes a number from 1 to %lu, not '%s'", option, max, text);
}

const char *cli_explain(int error)
{
	switch (error) {
	case ENODATA:
		return "no valid value";
	case ETIMEDOUT:
		return "no answer";
	case EBADMSG:
		return "damaged replies";
	case ENODEV:
		return "the device is gone";
	default:
		return strerror(error);
	}
}

static void on_signal(int number)
{
	cli_stop = true;
}

void cli_catch_signals(void)
{
	static const int numbers[] = { SIGINT, SIGTERM, SIGHUP };
	const struct sigaction action = { .sa_handler = on_signal };
	struct sigaction old;

	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++) {
		sigaction(numbers[i], &action, &old);
		/* nohup(1) has to keep its meaning. */
		if (numbers[i] == SIGHUP && old.sa_handler == SIG_IGN)
			sigaction(SIGHUP, &old, NULL);
	}
}

int cli_finish(int status)
{
	if (fflush(stdout))
		err(EXIT_FAILURE, "cannot write the output");
	if (ferror(stdout))
		errx(EXIT_FAILURE, "cannot write the output");

	return status;
}
