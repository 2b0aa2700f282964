// SPDX-License-Identifier: GPL-2.0-only
/* epc100ctl watch */

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "epc100ctl.h"

#define NS_PER_S	1000000000ULL
#define REDRAW_US	30000
#define MARGIN		5

#define CLEAR_TO_END	"\033[K"
#define CURSOR_UP	"\033[%uA"

static const char *state_name(const struct epc100_record *record)
{
	if (record->flags & EPC100_RECORD_PAUSED)
		return "paused";
	if (record->flags & EPC100_RECORD_STALLED)
		return "stalled";

	return record->flags & EPC100_RECORD_FAULT ? "fault" : "ok";
}

static void print_line(const struct epc100_record *record)
{
	char list[LIST_SIZE];

	printf("sequence=%llu time=%llu.%06llu state=%s lost=%u", record->sequence,
	       record->timestamp_ns / NS_PER_S, record->timestamp_ns % NS_PER_S / 1000,
	       state_name(record), record->lost);
	printf(" blocked=%s", list_format(record->blocked, list));
	printf(" weak=%s", list_format(record->weak, list));
	printf(" fault=%s\n", list_format(record->fault, list));
}

static void print_array(const char *name, const __u64 *bitmap, unsigned int num_beams)
{
	const char *comma = "";

	printf(",\"%s\":[", name);
	for (unsigned int beam = 1; beam <= num_beams; beam++) {
		if (beam_is_set(bitmap, beam)) {
			printf("%s%u", comma, beam);
			comma = ",";
		}
	}
	putchar(']');
}

static void print_json(const struct epc100_record *record)
{
	printf("{\"sequence\":%llu,\"timestamp_ns\":%llu,\"state\":\"%s\",\"lost\":%u",
	       record->sequence, record->timestamp_ns, state_name(record), record->lost);
	printf(",\"num_beams\":%u,\"num_blocked\":%u", record->num_beams, record->num_blocked);
	printf(",\"first_blocked\":%u,\"last_blocked\":%u,\"longest_run\":%u",
	       record->first_blocked, record->last_blocked, record->longest_run);
	print_array("blocked", record->blocked, record->num_beams);
	print_array("weak", record->weak, record->num_beams);
	print_array("fault", record->fault, record->num_beams);
	puts("}");
}

static char beam_symbol(const struct epc100_record *record, unsigned int beam)
{
	if (beam_is_set(record->fault, beam))
		return 'X';
	if (beam_is_set(record->blocked, beam))
		return '#';

	return beam_is_set(record->weak, beam) ? '~' : '.';
}

/* Draw over the last picture. */
static void print_picture(const struct epc100_record *record)
{
	static unsigned int rows;
	struct winsize window = { };
	unsigned int width;

	ioctl(STDOUT_FILENO, TIOCGWINSZ, &window);
	width = window.ws_col > MARGIN + 10 ? (window.ws_col - MARGIN - 1) / 10 * 10 : 70;

	if (rows)
		printf("\r" CURSOR_UP, rows);
	else
		puts(". clear   ~ weak   # blocked   X fault");

	rows = 1;
	for (unsigned int first = 1; first <= record->num_beams; first += width, rows++) {
		printf("%*u ", MARGIN - 1, first);
		for (unsigned int i = first; i < first + width && i <= record->num_beams; i++)
			putchar(beam_symbol(record, i));
		puts(CLEAR_TO_END);
	}

	printf("%s: %u blocked, first %u, last %u, longest run %u" CLEAR_TO_END "\n",
	       state_name(record), record->num_blocked, record->first_blocked,
	       record->last_blocked, record->longest_run);
}

int cmd_watch(const struct options *options)
{
	static struct epc100_record records[128];
	struct epc100_mode mode = { .mode = EPC100_MODE_CHANGES };
	bool picture = !options->json && isatty(STDOUT_FILENO);
	unsigned long shown = 0;
	struct curtain curtain;

	curtain_open(&curtain, options->device, O_RDONLY);
	if (!options->every_sweep)
		curtain_check(curtain_ioctl(&curtain, EPC100_IOC_SET_MODE, &mode),
			      EPC100_ADDRESS_ALL, "watch");

	for (;;) {
		ssize_t len = read(curtain.fd, records, sizeof(records));
		size_t count = len / sizeof(records[0]);

		if (len < 0)
			errx(EXIT_FAILURE, "%s: %s", curtain.path, explain(errno));

		/* A picture only needs the newest. */
		for (size_t i = picture ? count - 1 : 0; i < count; i++) {
			if (picture)
				print_picture(&records[i]);
			else if (options->json)
				print_json(&records[i]);
			else
				print_line(&records[i]);

			if (++shown == options->count || ferror(stdout))
				return EXIT_SUCCESS;
		}

		if (picture)
			usleep(REDRAW_US);
	}
}
