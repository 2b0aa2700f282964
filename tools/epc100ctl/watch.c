// SPDX-License-Identifier: GPL-2.0-only
/* epc100ctl watch */

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "epc100ctl.h"

#define NS_PER_S	1000000000ULL
#define REDRAW_US	30000
#define MARGIN		5

#define CLEAR_TO_END	"\033[K"
#define CURSOR_UP	"\033[%uA"
#define WRAP_OFF	"\033[?7l"
#define WRAP_ON		"\033[?7h"

/* Whether reports are read, and not just their records; and a bit for each zone in use */
static bool full;
static unsigned int zones_in_use;

static const char *state_name(const struct epc100_record *record)
{
	if (record->flags & EPC100_RECORD_PAUSED)
		return "paused";
	if (record->flags & EPC100_RECORD_STALLED)
		return "stalled";

	return record->flags & EPC100_RECORD_FAULT ? "fault" : "ok";
}

static void print_line(const struct epc100_report *report)
{
	const __u64 zones[EPC100_BITMAP_WORDS] = { report->zones << 1 };
	const struct epc100_record *record = &report->record;
	char list[BEAMS_SIZE];

	printf("sequence=%llu time=%llu.%06llu state=%s lost=%u", record->sequence,
	       record->timestamp_ns / NS_PER_S, record->timestamp_ns % NS_PER_S / 1000,
	       state_name(record), record->lost);
	printf(" blocked=%s", beams_list(record->blocked, list));
	printf(" weak=%s", beams_list(record->weak, list));
	printf(" fault=%s", beams_list(record->fault, list));

	if (full) {
		printf(" zones=%s", beams_list(zones, list));
		printf(" held=%s runs=%u hole=%u objects=%llu", beams_list(report->held, list),
		       report->num_runs, report->largest_hole, report->object_count);
		printf(" blanking_clear=%s", beams_list(report->blanking_clear, list));
		printf(" weak_alarm=%s", beams_list(report->weak_alarm, list));
	}
	putchar('\n');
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

static void print_json_rest(const struct epc100_report *report)
{
	const struct epc100_object *object = &report->object;
	unsigned int num_beams = report->record.num_beams;

	print_array("zones", &(__u64){ report->zones << 1 }, EPC100_NUM_ZONES);
	print_array("held", report->held, num_beams);
	printf(",\"num_runs\":%u,\"largest_hole\":%u,\"object_count\":%llu,\"object\":",
	       report->num_runs, report->largest_hole, report->object_count);
	if (report->object_count)
		printf("{\"first\":%u,\"last\":%u,\"duration_us\":%llu,\"partial\":%s}",
		       object->first, object->last, object->duration_us,
		       object->flags & EPC100_OBJECT_PARTIAL ? "true" : "false");
	else
		printf("null");
	print_array("blanking", report->blanking, num_beams);
	print_array("blanking_clear", report->blanking_clear, num_beams);
	print_array("weak_alarm", report->weak_alarm, num_beams);
}

static void print_json(const struct epc100_report *report)
{
	const struct epc100_record *record = &report->record;

	printf("{\"sequence\":%llu,\"timestamp_ns\":%llu,\"state\":\"%s\",\"lost\":%u",
	       record->sequence, record->timestamp_ns, state_name(record), record->lost);
	printf(",\"num_beams\":%u,\"num_blocked\":%u", record->num_beams, record->num_blocked);
	printf(",\"first_blocked\":%u,\"last_blocked\":%u,\"longest_run\":%u",
	       record->first_blocked, record->last_blocked, record->longest_run);
	print_array("blocked", record->blocked, record->num_beams);
	print_array("weak", record->weak, record->num_beams);
	print_array("fault", record->fault, record->num_beams);
	if (full)
		print_json_rest(report);
	puts("}");
}

static char beam_symbol(const struct epc100_report *report, unsigned int beam)
{
	if (beam_is_set(report->record.fault, beam))
		return 'X';
	if (beam_is_set(report->record.blocked, beam))
		return '#';
	if (beam_is_set(report->blanking, beam))
		return beam_is_set(report->blanking_clear, beam) ? '!' : '-';
	if (beam_is_set(report->record.weak, beam))
		return '~';

	return beam_is_set(report->held, beam) ? '+' : '.';
}

static void print_zones(const struct epc100_report *report)
{
	const char *comma = "";

	printf("zones:");
	for (unsigned int zone = 0; zone < EPC100_NUM_ZONES; zone++) {
		if (zones_in_use >> zone & 1) {
			printf("%s %u %s", comma, zone + 1,
			       report->zones >> zone & 1 ? "OCCUPIED" : "free");
			comma = ",";
		}
	}
	printf("%s; %llu objects%s" CLEAR_TO_END "\n", zones_in_use ? "" : " none set",
	       report->object_count,
	       report->flags & EPC100_REPORT_WEAK_ALARM ? "; weak alarm" : "");
}

/* Draw over the last picture. */
static void print_picture(const struct epc100_report *report)
{
	const struct epc100_record *record = &report->record;
	static unsigned int rows;
	struct winsize window = { };
	unsigned int width;

	ioctl(STDOUT_FILENO, TIOCGWINSZ, &window);
	width = window.ws_col > MARGIN + 10 ? (window.ws_col - MARGIN - 1) / 10 * 10 : 70;

	if (rows)
		printf("\r" CURSOR_UP, rows);
	else
		printf(". clear   ~ weak   # blocked   X fault%s\n",
		       full ? "   + held   - blanked   ! clear" : "");

	rows = 1;
	for (unsigned int first = 1; first <= record->num_beams; first += width, rows++) {
		printf("%*u ", MARGIN - 1, first);
		for (unsigned int i = first; i < first + width && i <= record->num_beams; i++)
			putchar(beam_symbol(report, i));
		puts(CLEAR_TO_END);
	}

	printf("%s: %u blocked, first %u, last %u, longest run %u" CLEAR_TO_END "\n",
	       state_name(record), record->num_blocked, record->first_blocked,
	       record->last_blocked, record->longest_run);

	if (full) {
		/* A line that wrapped would upset the count of rows. */
		printf(WRAP_OFF);
		print_zones(report);
		printf(WRAP_ON);
		rows++;
	}
}

int cmd_watch(const struct options *options)
{
	static struct epc100_report queue[128];
	struct epc100_format format = { .format = EPC100_FORMAT_REPORT };
	struct epc100_mode mode = { .mode = EPC100_MODE_CHANGES };
	bool picture = !options->json && isatty(STDOUT_FILENO);
	size_t size = sizeof(struct epc100_record);
	struct epc100_report report = { };
	unsigned long shown = 0;
	struct curtain curtain;

	curtain_open(&curtain, options->device, O_RDONLY);
	zones_in_use = curtain_zones(&curtain);
	full = options->zones || zones_in_use;
	if (full) {
		curtain_check(curtain_ioctl(&curtain, EPC100_IOC_SET_FORMAT, &format),
			      EPC100_ADDRESS_ALL, "watch the zones");
		size = sizeof(report);
	}
	if (!options->every_sweep)
		curtain_check(curtain_ioctl(&curtain, EPC100_IOC_SET_MODE, &mode),
			      EPC100_ADDRESS_ALL, "watch");

	for (;;) {
		ssize_t len = read(curtain.fd, queue, ARRAY_SIZE(queue) * size);
		size_t count = len / size;

		if (len < 0)
			errx(EXIT_FAILURE, "%s: %s", curtain.path, explain(errno));

		/* A picture only needs the newest. */
		for (size_t i = picture ? count - 1 : 0; i < count; i++) {
			memcpy(&report, (char *)queue + i * size, size);
			if (picture)
				print_picture(&report);
			else if (options->json)
				print_json(&report);
			else
				print_line(&report);

			if (++shown == options->count || ferror(stdout))
				return EXIT_SUCCESS;
		}

		if (picture)
			usleep(REDRAW_US);
	}
}
