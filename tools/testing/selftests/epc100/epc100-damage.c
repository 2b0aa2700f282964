// SPDX-License-Identifier: GPL-2.0-only
/*
 * epc100-damage bytes|clocks SEED TRIALS SPI MODEL CS REGISTERS TASK...
 *
 * Does each of those tasks[] on a curtain of three beams, again and again, each time with new
 * chips and with one request damaged in one way. REGISTERS are the elements' 16 to 19 when all is
 * well. Prints each trial that breaks a promise of the manual, and then how many there were.
 * With enough TRIALS for a task, it takes:
 *
 * bytes   each request that differs from the others in more than the element that it names, and
 *         loses, adds and flips each of its bytes. One that changes no chip is left out if an
 *         earlier task has sent it.
 * clocks  each request in the stream, however often it comes, and every one of ways[].
 */

#include "epc100-test.h"

#include <glob.h>
#include <sys/wait.h>

#define DRIVER		"/sys/bus/spi/drivers/epc100"
#define BEAMS		3
/* A prime, so that the trials spread over all requests */
#define STRIDE		7919

static const char *spi, *model, *cs;
static char folder[128], device[32], logged[8192];
static unsigned int good[4], seed, max_trials, trials, possible, hit, broken;
static int kmsg;

/* Each of these at every byte or clock of the longest frame */
static const struct way {
	const char *kind;
	unsigned int places, value;
} ways[] = {
	{ "flip_bit", 35, 0 }, { "lose_byte", 5, 0 }, { "flip_byte", 5, 0xff },
	{ "add_byte", 5, 0x00 }, { "add_byte", 5, 0xff }, { "lose_clock", 35, 0 },
	{ "add_clock", 35, 0 }, { "add_clock", 35, 1 },
};

static int put(const char *dir, const char *name, const char *text)
{
	char path[192];

	snprintf(path, sizeof(path), "%s/%s", dir, name);
	return put_file(path, text);
}

static void put_number(const char *dir, const char *name, unsigned int number)
{
	char text[16];

	snprintf(text, sizeof(text), "%u", number);
	if (put(dir, name, text) < 0)
		err(1, "%s/%s", dir, name);
}

static const char *get(const char *dir, const char *name)
{
	static char text[4096];
	char path[192];
	ssize_t len;
	int fd;

	snprintf(path, sizeof(path), "%s/%s", dir, name);
	fd = open(path, O_RDONLY);
	len = read(fd, text, sizeof(text) - 1);
	close(fd);
	text[len > 0 ? len - 1 : 0] = '\0';

	return len < 0 ? "error" : text;
}

static void read_log(void)
{
	size_t len = 0;
	ssize_t got;

	while ((got = read(kmsg, logged + len, sizeof(logged) - 1 - len)) > 0)
		len += got;
	logged[len] = '\0';
	lseek(kmsg, 0, SEEK_END);
}

static bool bind_curtain(void)
{
	char pattern[128];
	glob_t found;

	snprintf(pattern, sizeof(pattern), DRIVER "/%s/epc100/epc100-*", spi);
	if (put(DRIVER, "bind", spi) < 0 || glob(pattern, 0, NULL, &found))
		return false;

	snprintf(folder, sizeof(folder), "%s", found.gl_pathv[0]);
	snprintf(device, sizeof(device), "/dev%s", strrchr(folder, '/'));
	globfree(&found);
	get(folder, "bit_rate");

	return true;
}

static bool tool(const char *command, const char *first, const char *second)
{
	int status;

	if (!vfork()) {
		dup2(open("/dev/null", O_WRONLY), STDOUT_FILENO);
		dup2(STDOUT_FILENO, STDERR_FILENO);
		execlp("epc100ctl", "epc100ctl", "-d", device, command, first, second, NULL);
		_exit(127);
	}

	wait(&status);
	if (!WIFEXITED(status) || WEXITSTATUS(status) > 1)
		errx(1, "epc100ctl ends with %#x", status);

	return !status;
}

static bool shows_beam_3(void)
{
	return strchr(get(folder, "blocked"), '3');
}

static bool do_setting(void)
{
	return put(folder, "sensitivity_normal_na", "84") >= 0;
}

static bool do_info(void)
{
	return tool("info", "1", NULL);
}

static bool do_selftest(void)
{
	return tool("selftest", "--interface", "1");
}

static bool do_address(void)
{
	return tool("address", "--timeout", "1");
}

static bool do_fuse(void)
{
	return tool("fuse", "--yes", "--lock");
}

/* With periodic TESTs of the blocked beam, no sweep may show it as clear. */
static bool do_check(void)
{
	struct epc100_record record;
	bool blocked = true;
	int fd;

	put(folder, "test_interval_ms", "1");
	fd = open(device, O_RDONLY);
	for (int left = 8; left; left--)
		blocked &= read(fd, &record, sizeof(record)) > 0 && has_beam(record.blocked, 3);
	close(fd);

	return blocked;
}

static int service_fd;

/* PROG itself is the fifth request. */
static bool do_prog(void)
{
	struct epc100_register req = { .address = 1, .reg = 18, .value = good[2] };

	return !ioctl(service_fd, EPC100_IOC_PROG, &req);
}

static const struct task {
	const char *name, *chips;
	bool (*run)(void);
	/* How many registers success burns, and a bit for each of a beam's first four */
	unsigned int fuses_burnt, burns;
} tasks[] = {
	{ .name = "bind", "addressed", bind_curtain },
	{ .name = "read", "factory", shows_beam_3 },
	{ .name = "check", "factory", do_check },
	{ .name = "setting", "factory", do_setting },
	{ .name = "info", "factory", do_info },
	{ .name = "selftest", "factory", do_selftest },
	{ .name = "address", "blank", do_address },
	{ .name = "prog", "addressed", do_prog, 1, 0x4 },
	{ .name = "fuse", "addressed", do_fuse, 4 * BEAMS, 0xf },
}, *task;

static void prepare(void)
{
	put(DRIVER, "unbind", spi);
	put(model, "chips", task->chips);
	put(model, "fuses_burnt", "0");
	if (task->run != bind_curtain && !bind_curtain())
		errx(1, "cannot bind");

	if (task->run == do_prog) {
		service_fd = open(device, O_RDWR);
		if (ioctl(service_fd, EPC100_IOC_BEGIN_SERVICE))
			err(1, "%s", device);
		get(folder, "fault");
	}

	lseek(kmsg, 0, SEEK_END);
	put(cs, "requests", "0");
}

static void read_registers(unsigned int chip, unsigned int *regs)
{
	char *text;

	put_number(model, "element", chip);
	text = (char *)get(model, "registers");
	for (int reg = 0; reg < 24; reg++)
		regs[reg] = strtoul(text, &text, 16);
}

/* Return the promise that is broken, or NULL. */
static const char *judge(bool succeeded)
{
	unsigned int ram[] = { good[0], good[1], good[2], good[3] };
	unsigned int burnt = atoi(get(model, "fuses_burnt"));
	bool watches = task->run == shows_beam_3 || task->run == do_check;
	bool all_work, stray = false;

	/* 84 nA */
	if (task->run == do_setting)
		ram[2] = (ram[2] & ~0x000e) | 0x000a;

	if (task->run == bind_curtain && !succeeded)
		return burnt ? "a fuse is burnt" : NULL;
	if (watches ? !succeeded : !shows_beam_3())
		return "the blocked beam shows as clear";

	/* Blank chips were logged as missing before the task. The tool may ask for a second run. */
	if (task->run == do_address && !succeeded)
		succeeded = do_address();

	all_work = !strcmp(get(folder, "blocked"), "3") && !*get(folder, "fault");
	read_log();

	for (unsigned int chip = 0; chip <= BEAMS; chip++) {
		bool planned = chip == 1 || (chip && task->run == do_fuse);
		unsigned int regs[24];

		read_registers(chip, regs);
		for (int i = 0; i < 4; i++) {
			/* Register 16 is burnt with the lock. */
			unsigned int wanted = good[i] | (i ? 0x0001 : 0x8001);

			if (task->fuses_burnt && regs[i])
				stray |= !planned || !(task->burns & 1 << i) || regs[i] != wanted;
			if (chip && succeeded && all_work && (regs[16 + i] ^ ram[i]) & 0x7ffe)
				return "a beam works with other settings";
		}
		for (int i = 4; i < 7; i++) {
			if (regs[16 + i] != regs[i] && !strstr(logged, "WRITE"))
				return "a trim value has changed in silence";
		}
	}

	if (succeeded ? burnt != task->fuses_burnt || stray : burnt && !task->fuses_burnt)
		return "the fuses are not as asked";
	if (stray && !strstr(logged, "PROG"))
		return "a wrong fuse is burnt in silence";
	if (!all_work && !strstr(logged, spi))
		return "a beam is lost in silence";

	return NULL;
}

static bool run(void)
{
	bool succeeded = task->run();

	put(cs, "damage_nth", "0");
	put(model, "spoil", "");
	if (task->run == do_prog)
		close(service_fd);

	return succeeded;
}

/* Spread the trials of a task over its @count possible ones. */
static void try_some(unsigned int count, const char *(*arm)(unsigned int index))
{
	possible += count;
	for (unsigned int trial = 0; trial < count && trial < max_trials; trial++, trials++) {
		const char *damage, *promise;

		prepare();
		put(cs, "damaged", "0");
		put(model, "spoiled", "0");
		damage = arm((seed + 1ULL * trial * STRIDE) % count);

		promise = judge(run());
		hit += atoi(get(cs, "damaged"));
		hit += atoi(get(model, "spoiled"));
		if (promise && broken++ < 30)
			printf("%s, request %s: %s\n", task->name, damage, promise);
	}
}

static unsigned int requests;

static const char *arm_clock(unsigned int index)
{
	unsigned int nth = task->run == do_prog ? 5 : index % requests + 1;
	unsigned int place = index / requests;
	const struct way *way = ways;
	static char text[64];

	for (; place >= way->places; way++)
		place -= way->places;

	put(cs, "damage", way->kind);
	put_number(cs, "damage_at", place);
	put_number(cs, "damage_value", way->value);
	put_number(cs, "damage_nth", nth);
	snprintf(text, sizeof(text), "%u %s %u %u", nth, way->kind, place, way->value);

	return text;
}

static void sweep_clocks(void)
{
	unsigned int num_ways = 0;

	for (size_t i = 0; i < ARRAY_SIZE(ways); i++)
		num_ways += ways[i].places;

	requests = task->run == do_prog ? 1 : atoi(get(cs, "requests"));
	try_some(requests * num_ways, arm_clock);
}

static char damages[4096][32];

static const char *arm_byte(unsigned int index)
{
	if (put(model, "spoil", damages[index]) < 0)
		err(1, "%s", damages[index]);

	return damages[index];
}

/* Has this task sent such a request before, or any task if it changes no chip? */
static bool is_known(const char *hex)
{
	static struct {
		unsigned long long kind;
		const struct task *task;
	} known[1024];
	static unsigned int count;
	unsigned long long kind = strtoull(hex, NULL, 16) << (40 - 4 * strlen(hex));
	bool bus = kind >> 39;
	unsigned int code = kind >> (bus ? 26 : 36) & 7;

	/* The address comes lowest bit first. Make elements 1 to 3 one. */
	if (bus && kind >> 37 & 3 && !(kind >> 29 & 0xff))
		kind |= 3ULL << 37;

	/* SCAN and NOP are 000, and READ is 010. */
	for (unsigned int i = 0; i < count; i++) {
		if (known[i].kind == kind && (known[i].task == task || !(code & 5)))
			return true;
	}

	known[count].kind = kind;
	known[count++].task = task;
	return false;
}

static void sweep_bytes(void)
{
	char *noted = strdup(get(model, "noted"));
	unsigned int count = 0;

	for (char *hex = strtok(noted, " "); hex; hex = strtok(NULL, " ")) {
		size_t len = is_known(hex) ? 0 : strlen(hex) / 2;

		for (size_t at = 0; at < len; at++) {
			sprintf(damages[count++], "%s lose_byte %zu 0", hex, at);
			sprintf(damages[count++], "%s add_byte %zu 255", hex, at);
			sprintf(damages[count++], "%s flip_byte %zu 255", hex, at);
		}
	}

	free(noted);
	try_some(count, arm_byte);
}

int main(int argc, char **argv)
{
	if (argc < 9 || sscanf(argv[7], "%x %x %x %x", good, good + 1, good + 2, good + 3) != 4)
		errx(2, "wrong arguments");

	seed = atoi(argv[2]);
	max_trials = atoi(argv[3]);
	spi = argv[4], model = argv[5], cs = argv[6];
	kmsg = open("/dev/kmsg", O_RDONLY | O_NONBLOCK);
	put(model, "factory", argv[7]);
	put(model, "blocked", "3");
	put(model, "auto_flash", "1");

	for (char **name = argv + 8; *name; name++) {
		for (task = tasks; strcmp(task->name, *name); task++) {
			if (task + 1 == tasks + ARRAY_SIZE(tasks))
				errx(2, "no task '%s'", *name);
		}

		prepare();
		put(model, "noting", "1");
		if (!run())
			errx(1, "%s fails with no damage", *name);
		put(model, "noting", "0");

		if (strcmp(argv[1], "bytes"))
			sweep_clocks();
		else
			sweep_bytes();
	}

	put(model, "fuses_burnt", "0");
	put(model, "auto_flash", "0");
	printf("%u broken, %u damaged in %u trials of %u\n", broken, hit, trials, possible);

	return 0;
}
