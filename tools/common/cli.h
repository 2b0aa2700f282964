/* SPDX-License-Identifier: GPL-2.0-only */
/* What all the tools share: the command line, errors, signals and the way out */
#ifndef TOOLS_CLI_H
#define TOOLS_CLI_H

#include <getopt.h>
#include <stdatomic.h>
#include <stdbool.h>

#define ARRAY_SIZE(array)	(sizeof(array) / sizeof((array)[0]))
#define EXIT_USAGE		2

/* As in the kernel */
#define __printf(string, first)	__attribute((format(printf, string, first)))
#define __noreturn		__attribute((__noreturn__))

/**
 * struct cli - a tool's command line
 * @help: what --help prints
 * @hint: what ends the message about a mistake, such as "try --help"
 * @letters: the short options, as for getopt()
 * @options: the long ones. Each value is an ASCII letter, and 'h' is --help.
 * @given: returns, by that value, which options were seen
 */
struct cli {
	const char *help;
	const char *hint;
	const char *letters;
	const struct option *options;
	bool given['z' + 1];
};

/*
 * Returns the next option's value, with its argument in optarg, or -1 with the
 * other words from argv[optind] on. Exits for --help and for a bad option.
 */
int cli_next_option(struct cli *cli, int argc, char **argv);

/* These exit with EXIT_USAGE and a message if the user has made a mistake. */
void __noreturn __printf(2, 3) cli_mistake(const struct cli *cli, const char *format, ...);
/* @allowed has the values of the options that @command takes. */
void cli_allow_only(const struct cli *cli, const char *command, const char *allowed);
/* A decimal from 1 to @max, which is ULONG_MAX where there is no limit */
unsigned long cli_number(const char *option, const char *text, unsigned long max);

/* An errno in words, with the meanings that all five drivers give it */
const char *cli_explain(int error);

/* From this call on, SIGINT, SIGTERM and SIGHUP set cli_stop and interrupt system calls. */
void cli_catch_signals(void);
extern atomic_bool cli_stop;

/* Returns @status, or exits with a message if standard output has lost anything. */
int cli_finish(int status);

#endif /* TOOLS_CLI_H */
