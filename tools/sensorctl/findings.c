// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl doctor: how a finding is printed, and the kernel's log */

#include "findings.h"

#include <fcntl.h>
#include <stdarg.h>

const struct driver drivers[FAMILIES] = {
	[FAMILY_SPOT] = { "inficon-spot", "inficon_spot", "Spot", "@(*spot*|cds5*)" },
	[FAMILY_E2] = { "epluse-e2", "epluse_e2", "E2 sensor", "@(e2*|epluse*|ee[0-9]*)" },
	[FAMILY_EPC100] = { "epc100", "epc100", "light curtain", "epc100*" },
	[FAMILY_IF2004] = { "if2004", "if2004", "IF2004/USB", "if2004*" },
	[FAMILY_ODC1202] = { "odc1202", "odc1202", "ODC1202", "odc1202*" },
};

static void __printf(2, 0) say(const char *title, const char *format, va_list args)
{
	char text[2048];

	vsnprintf(text, sizeof(text), format, args);
	make_printable(text);
	printf("%-9s%s\n", title, text);
}

void say_ok(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say("ok", format, args);
	va_end(args);
}

void say_note(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say("note", format, args);
	va_end(args);
}

void say_problem(struct findings *findings, const char *format, ...)
{
	va_list args;

	findings->problems++;
	va_start(args, format);
	say("PROBLEM", format, args);
	va_end(args);
}

void say_cure(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	say("  to do:", format, args);
	va_end(args);
}

/* A record is "level,number,time,flags;text\n", with further lines that are not for people. */
void findings_read_log(struct findings *findings)
{
	int fd = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	char record[8192];
	ssize_t len;

	findings->log_readable = fd >= 0;
	if (fd < 0)
		return;

	while ((len = read(fd, record, sizeof(record) - 1)) > 0 || (len && errno == EPIPE)) {
		const char *text = len > 0 ? memchr(record, ';', len) : NULL;

		/* From 8 on it is what programs have written. */
		if (!text || atoi(record) >= 8)
			continue;

		record[len] = '\0';
		findings->log = grow(findings->log, findings->log_lines, sizeof(*findings->log));
		findings->log[findings->log_lines++] =
			new_text("%.*s", (int)strcspn(text + 1, "\n"), text + 1);
	}
	close(fd);
}

/* The last line that has both, and says more than that a probe has failed; or NULL */
const char *log_find(const struct findings *findings, const char *first, const char *second)
{
	for (size_t i = findings->log_lines; i--;) {
		const char *line = findings->log[i];

		if (strstr(line, first) && strcasestr(line, second) &&
		    !strstr(line, " failed with error "))
			return line;
	}

	return NULL;
}

void say_log(const struct findings *findings, const char *line)
{
	if (line)
		printf("  log:   %s\n", line);
	else if (!findings->log_readable)
		puts("  log:   not readable; as root, doctor quotes the driver's reason");
}

/* The first line of a command's output. Returns whether it succeeded. */
bool run_for_line(const char *command, char *line, size_t size)
{
	char *script = new_text("PATH=$PATH:/usr/sbin:/sbin; %s 2>/dev/null", command);
	FILE *output = popen(script, "re");

	free(script);
	*line = '\0';
	if (!output)
		return false;

	if (fgets(line, size, output))
		trim(line);
	while (fgetc(output) != EOF)
		;

	return !pclose(output);
}

void findings_free(struct findings *findings)
{
	for (size_t i = 0; i < findings->log_lines; i++)
		free(findings->log[i]);
	free(findings->log);
}
