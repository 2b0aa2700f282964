// SPDX-License-Identifier: GPL-2.0-only
/*
 * epc100-io [-r] DEVICE STEP...
 *
 * Opens a curtain, read-only with -r, takes the steps in steps[] below, and prints
 * their results on one line. A record reads FLAGS:BLOCKED/WEAK/FAULT, with the flags
 * as letters: Changed, Fault, Stalled, Paused, Overrun.
 */

#include "epc100-test.h"

#include <fnmatch.h>
#include <stdarg.h>
#include <sys/epoll.h>
#include <time.h>

static const char *device;
static int open_flags = O_RDWR;
static int files[2] = { -1, -1 };
static struct epc100_record records[2];
static int current, fd, epoll_fd;
static int await_ms = 2000;
static size_t sizes[2] = { sizeof(struct epc100_record), sizeof(struct epc100_record) };
/* The last one read from the current file */
static struct epc100_report report;
static struct epc100_record *const record = &report.record;
static __u64 mark_ns;

static void say(const char *format, ...)
{
	static bool begun;
	va_list args;

	if (begun)
		putchar(' ');
	begun = true;

	va_start(args, format);
	vprintf(format, args);
	va_end(args);
}

static unsigned int number(const char *text)
{
	return strtoul(text, NULL, 0);
}

static long long now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

static char *append_list(char *end, const __u64 *bitmap)
{
	const char *start = end;

	for (unsigned int beam = 0; beam < 1024; beam++) {
		bool after = beam && has_beam(bitmap, beam - 1);
		bool before = beam < 1023 && has_beam(bitmap, beam + 1);

		if (has_beam(bitmap, beam) && !(after && before))
			end += sprintf(end, "%s%u", after ? "-" : end == start ? "" : ",", beam);
	}

	return end;
}

/* The last record read, with those of its flags that are in @flags */
static const char *describe(unsigned int flags)
{
	static char text[16384];
	char *end = text;

	for (int bit = 0; bit < 5; bit++) {
		if (record->flags & flags & 1 << bit)
			*end++ = "CFSPO"[bit];
	}

	*end++ = ':';
	end = append_list(end, record->blocked);
	*end++ = '/';
	end = append_list(end, record->weak);
	*end++ = '/';
	*append_list(end, record->fault) = '\0';

	return text;
}

static bool take(void)
{
	ssize_t len = read(fd, &report, sizes[current]);

	if ((size_t)len != sizes[current])
		say("%s", len < 0 ? outcome(len) : "short");

	return (size_t)len == sizes[current];
}

static bool ready(int ms)
{
	return poll(&(struct pollfd){ fd, POLLIN, 0 }, 1, ms) == 1;
}

/* Says nothing if the ioctl works and @quiet. */
static bool call(unsigned long request, void *arg, bool quiet)
{
	int ret = ioctl(fd, request, arg);

	if (ret || !quiet)
		say("%s", outcome(ret));

	return !ret;
}

static void do_record(char **arg)
{
	if (take())
		say("%s", describe(~0U));
}

static void do_skip(char **arg)
{
	for (unsigned int left = number(arg[0]); left && take(); left--)
		;
}

static void do_flush(char **arg)
{
	while (ready(0) && take())
		;
}

/* Empty the queue, and say the newest record. */
static void do_newest(char **arg)
{
	do_flush(arg);
	say("%s", describe(~(EPC100_RECORD_CHANGED | EPC100_RECORD_OVERRUN)));
}

static void do_limit(char **arg)
{
	await_ms = number(arg[0]);
}

/* Read until a record fits a pattern, leaving out C and O. Says nothing unless none comes. */
static void do_await(char **arg)
{
	const unsigned int flags = ~(EPC100_RECORD_CHANGED | EPC100_RECORD_OVERRUN);
	long long end = now_ms() + await_ms;

	while (now_ms() < end && ready(await_ms)) {
		if (!take() || !fnmatch(arg[0], describe(flags), 0))
			return;
	}

	say("still-%s", describe(flags));
}

/* Of the next N records, how many show the beam as blocked? */
static void do_tally(char **arg)
{
	unsigned int count = 0;

	for (unsigned int left = number(arg[1]); left && take(); left--)
		count += has_beam(record->blocked, number(arg[0]));
	say("%u", count);
}

/* Of the next N records, how many show any beam as clear? */
static void do_clears(char **arg)
{
	unsigned int count = 0;

	for (unsigned int left = number(arg[0]); left && take(); left--)
		count += record->num_blocked != record->num_beams;
	say("%u", count);
}

/* Is the last record read less than MS old? */
static void do_age(char **arg)
{
	long long age_ms = now_ms() - record->timestamp_ns / 1000000;

	say(age_ms >= 0 && age_ms < number(arg[0]) ? "fresh" : "%lld-ms-old", age_ms);
}

/* A member of the last report, as text */
static const char *field(const char *name)
{
	const struct {
		const char *name;
		const __u64 *beams;
		unsigned long long number;
	} fields[] = {
		{ "blocked", record->blocked, 0 }, { "weak", record->weak, 0 },
		{ "fault", record->fault, 0 }, { "held", report.held, 0 },
		{ "blanking", report.blanking, 0 }, { "clear", report.blanking_clear, 0 },
		{ "alarm", report.weak_alarm, 0 }, { "zones", NULL, report.zones },
		{ "runs", NULL, report.num_runs }, { "hole", NULL, report.largest_hole },
		{ "count", NULL, report.object_count }, { "first", NULL, report.object.first },
		{ "last", NULL, report.object.last }, { "partial", NULL, report.object.flags },
		{ "flags", NULL, report.flags & ~EPC100_REPORT_CHANGED },
		{ "changed", NULL, record->flags & EPC100_RECORD_CHANGED },
	};
	static char text[4096];

	for (size_t i = 0; i < ARRAY_SIZE(fields); i++) {
		if (strcmp(fields[i].name, name))
			continue;

		if (fields[i].beams)
			*append_list(text, fields[i].beams) = '\0';
		else
			sprintf(text, "%llu", fields[i].number);
		return text;
	}

	errx(2, "a report has no '%s'", name);
}

static void do_tell(char **arg)
{
	for (char *name = strtok(arg[0], ","); name; name = strtok(NULL, ","))
		say("%s=%s", name, field(name));
}

/* Read until a field has a value, unless the last report has it. Says nothing if one comes. */
static void do_until(char **arg)
{
	long long end = now_ms() + await_ms;

	while (strcmp(field(arg[0]), arg[1])) {
		if (now_ms() >= end || !ready(await_ms) || !take()) {
			say("still-%s=%s", arg[0], field(arg[0]));
			return;
		}
	}
}

/* Of the next N reports, in how many has a field another value? */
static void do_unlike(char **arg)
{
	unsigned int count = 0;

	for (unsigned int left = number(arg[2]); left && take(); left--)
		count += !!strcmp(field(arg[0]), arg[1]);
	say("%u", count);
}

static void do_mark(char **arg)
{
	mark_ns = record->timestamp_ns;
}

static void say_us(unsigned long long us, unsigned int min, unsigned int max)
{
	say(us >= min && us <= max ? "timely" : "%llu-us", us);
}

/* Is the last record from MIN to MAX microseconds after the marked one? */
static void do_elapsed(char **arg)
{
	say_us(record->timestamp_ns / 1000 - mark_ns / 1000, number(arg[0]), number(arg[1]));
}

/* Has the last object taken just as long? */
static void do_lasted(char **arg)
{
	unsigned int us = record->timestamp_ns / 1000 - mark_ns / 1000;

	say_us(report.object.duration_us, us, us);
}

static void do_reports(char **arg)
{
	struct epc100_format format = { .format = EPC100_FORMAT_REPORT };

	call(EPC100_IOC_SET_FORMAT, &format, true);
	sizes[current] = sizeof(report);
}

static void do_latest(char **arg)
{
	call(EPC100_IOC_GET_NEWEST, &report, true);
}

static void do_summary(char **arg)
{
	say("%u,%u,%u,%u,%u", record->num_beams, record->num_blocked, record->first_blocked,
	    record->last_blocked, record->longest_run);
}

/* Over the next N records: those missing by sequence number, and those reported as lost */
static void do_gaps(char **arg)
{
	unsigned long long missing = 0, lost = 0;

	for (unsigned int left = number(arg[0]); left; left--) {
		struct epc100_record before = *record;

		if (!take())
			return;
		if (record->timestamp_ns <= before.timestamp_ns ||
		    (long long)(record->timestamp_ns / 1000000) > now_ms())
			say("bad-time");
		if (!record->lost != !(record->flags & EPC100_RECORD_OVERRUN))
			say("bad-flag");

		missing += record->sequence - before.sequence - 1;
		lost += record->lost;
	}

	say("%llu %llu", missing, lost);
}

static void do_read(char **arg)
{
	static char buffer[65536];
	ssize_t len = read(fd, buffer, number(arg[0]));

	if (len < 0)
		say("%s", outcome(len));
	else
		say("%zd", len);
}

static void do_poll(char **arg)
{
	struct pollfd pfd = { fd, POLLIN, 0 };

	poll(&pfd, 1, number(arg[0]));
	say("%s", pfd.revents == POLLIN ? "in" : pfd.revents == (POLLERR | POLLHUP) ? "hup" :
		  pfd.revents ? "odd" : "quiet");
}

/* The first use registers the file, which then has to survive a change of mode. */
static void do_epoll(char **arg)
{
	struct epoll_event event = { .events = EPOLLIN };

	if (!epoll_fd) {
		epoll_fd = epoll_create1(0);
		epoll_ctl(epoll_fd, EPOLL_CTL_ADD, fd, &event);
	}

	say("%s", epoll_wait(epoll_fd, &event, 1, number(arg[0])) == 1 ? "in" : "quiet");
}

static void do_nonblock(char **arg)
{
	fcntl(fd, F_SETFL, O_NONBLOCK);
}

static void do_file(char **arg)
{
	int *file = &files[number(arg[0])];

	records[current] = *record;
	current = number(arg[0]);
	*record = records[current];

	if (*file < 0)
		*file = open(device, open_flags);
	if (*file < 0)
		err(1, "%s", device);
	fd = *file;
}

static void do_close(char **arg)
{
	close(files[number(arg[0])]);
}

static void do_sleep(char **arg)
{
	usleep(number(arg[0]) * 1000);
}

static void do_put(char **arg)
{
	if (put_file(arg[0], arg[1]) < 0)
		say("%s", outcome(-1));
}

static void show(int file)
{
	char text[4096] = "";

	if (pread(file, text, sizeof(text) - 1, 0) < 0)
		say("%s", outcome(-1));
	else
		say("[%.*s]", (int)strcspn(text, "\n"), text);
}

static void do_show(char **arg)
{
	int file = open(arg[0], O_RDONLY);

	show(file);
	close(file);
}

/* Of N reads of a sysfs file, how many do not begin with TEXT? */
static void do_misses(char **arg)
{
	int file = open(arg[0], O_RDONLY);
	unsigned int count = 0;

	for (unsigned int left = number(arg[2]); left; left--) {
		char text[64] = "";

		count += pread(file, text, sizeof(text) - 1, 0) < 0 ||
			 strncmp(text, arg[1], strlen(arg[1]));
	}
	say("%u", count);
	close(file);
}

/* Send N messages to another SPI device, through spidev. */
static void do_chatter(char **arg)
{
	int file = open(arg[0], O_WRONLY);

	for (unsigned int left = number(arg[1]); left; left--) {
		if (write(file, "", 1) != 1)
			err(1, "%s", arg[0]);
		usleep(300);
	}
	close(file);
}

/* Poll a sysfs file for MS after writing VALUE to another, and show it if it is notified. */
static void do_notify(char **arg)
{
	struct pollfd pfd = { open(arg[0], O_RDONLY), POLLPRI, 0 };

	show(pfd.fd);
	do_put(arg + 1);
	if (poll(&pfd, 1, number(arg[3])) == 1)
		show(pfd.fd);
	else
		say("quiet");
	close(pfd.fd);
}

static void do_changes(char **arg)
{
	call(EPC100_IOC_SET_MODE, &(struct epc100_mode){ .mode = EPC100_MODE_CHANGES }, true);
}

static void do_sweeps(char **arg)
{
	call(EPC100_IOC_SET_MODE, &(struct epc100_mode){ .mode = EPC100_MODE_EVERY_SWEEP }, true);
}

static void do_info(char **arg)
{
	struct epc100_info info;

	if (call(EPC100_IOC_GET_INFO, &info, true))
		say("%u,%u,%u,%u,%u", info.num_beams, info.record_size, info.bit_rate,
		    info.scan_period_us, info.flags);
}

static void do_begin(char **arg)
{
	call(EPC100_IOC_BEGIN_SERVICE, NULL, true);
}

static void do_end(char **arg)
{
	call(EPC100_IOC_END_SERVICE, NULL, true);
}

static void do_get(char **arg)
{
	struct epc100_register req = { .address = number(arg[0]), .reg = number(arg[1]) };

	if (call(EPC100_IOC_READ_REG, &req, true))
		say("%04x", req.value);
}

static void call_with_value(unsigned long request, char **arg)
{
	struct epc100_register req = {
		.address = number(arg[0]),
		.reg = number(arg[1]),
		.value = number(arg[2]),
	};

	call(request, &req, false);
}

static void do_set(char **arg)
{
	call_with_value(EPC100_IOC_WRITE_REG, arg);
}

static void do_prog(char **arg)
{
	call_with_value(EPC100_IOC_PROG, arg);
}

static void do_id(char **arg)
{
	struct epc100_chip_id req = { .address = number(arg[0]) };

	if (call(EPC100_IOC_CHIP_ID, &req, true))
		say("%04x-%04x-%04x-%04x", req.id[0], req.id[1], req.id[2], req.id[7]);
}

static void do_times(char **arg)
{
	struct epc100_pulse_times req = { };

	if (!call(EPC100_IOC_PULSE_TIMES, &req, true))
		return;

	say("%uus", req.range_us);
	for (unsigned int beam = 1; beam <= number(arg[0]); beam++)
		say("%x", req.time[beam]);
}

static void do_test(char **arg)
{
	struct epc100_test req = { .address = number(arg[0]), .currents = number(arg[1]) };

	if (call(EPC100_IOC_TEST, &req, true))
		say("%u%u@%x", req.normal, req.high, req.time);
}

static void do_reset(char **arg)
{
	call(EPC100_IOC_RESET, &(struct epc100_chip){ .address = number(arg[0]) }, false);
}

static void do_adra(char **arg)
{
	call(EPC100_IOC_ADRA, &(struct epc100_chip){ .address = number(arg[0]) }, false);
}

static void do_user(char **arg)
{
	if (setuid(65534))
		err(1, "setuid");
}

static const struct step {
	const char *name;
	void (*run)(char **arg);
	int args;
} steps[] = {
	{ "record", do_record, 0 },
	{ "skip", do_skip, 1 },		/* N */
	{ "flush", do_flush, 0 },
	{ "limit", do_limit, 1 },	/* MS, for await */
	{ "newest", do_newest, 0 },
	{ "await", do_await, 1 },	/* RECORD */
	{ "tally", do_tally, 2 },	/* BEAM N */
	{ "clears", do_clears, 1 },	/* N */
	{ "age", do_age, 1 },		/* MS */
	{ "summary", do_summary, 0 },
	{ "reports", do_reports, 0 },
	{ "latest", do_latest, 0 },
	{ "tell", do_tell, 1 },		/* FIELD,... */
	{ "until", do_until, 2 },	/* FIELD VALUE */
	{ "unlike", do_unlike, 3 },	/* FIELD VALUE N */
	{ "mark", do_mark, 0 },
	{ "elapsed", do_elapsed, 2 },	/* MIN MAX */
	{ "lasted", do_lasted, 0 },
	{ "gaps", do_gaps, 1 },		/* N */
	{ "read", do_read, 1 },		/* BYTES */
	{ "poll", do_poll, 1 },		/* MS */
	{ "epoll", do_epoll, 1 },	/* MS */
	{ "nonblock", do_nonblock, 0 },
	{ "file", do_file, 1 },		/* 0, or 1 for a second open file */
	{ "close", do_close, 1 },	/* 0 or 1 */
	{ "sleep", do_sleep, 1 },	/* MS */
	{ "put", do_put, 2 },		/* FILE VALUE */
	{ "show", do_show, 1 },		/* FILE */
	{ "misses", do_misses, 3 },	/* FILE TEXT N */
	{ "chatter", do_chatter, 2 },	/* DEVICE N */
	{ "notify", do_notify, 4 },	/* FILE OTHER VALUE MS */
	{ "changes", do_changes, 0 },
	{ "sweeps", do_sweeps, 0 },
	{ "info", do_info, 0 },
	{ "begin", do_begin, 0 },
	{ "end", do_end, 0 },
	{ "get", do_get, 2 },		/* ADDRESS REGISTER */
	{ "set", do_set, 3 },		/* ADDRESS REGISTER VALUE */
	{ "prog", do_prog, 3 },		/* ADDRESS REGISTER VALUE */
	{ "id", do_id, 1 },		/* ADDRESS */
	{ "times", do_times, 1 },	/* LAST-BEAM */
	{ "test", do_test, 2 },		/* ADDRESS CURRENTS */
	{ "reset", do_reset, 1 },	/* ADDRESS */
	{ "adra", do_adra, 1 },		/* ADDRESS */
	{ "user", do_user, 0 },
};

int main(int argc, char **argv)
{
	char **arg = argv + 1, **end = argv + argc;

	if (arg < end && !strcmp(*arg, "-r")) {
		open_flags = O_RDONLY;
		arg++;
	}
	if (arg == end)
		errx(2, "no device");

	device = *arg++;
	do_file((char *[]){ "0" });

	while (arg < end) {
		const struct step *step = steps;

		while (strcmp(step->name, *arg)) {
			if (++step == steps + ARRAY_SIZE(steps))
				errx(2, "no step '%s'", *arg);
		}
		if (end - ++arg < step->args)
			errx(2, "'%s' lacks arguments", step->name);

		step->run(arg);
		arg += step->args;
	}

	putchar('\n');
	return 0;
}
