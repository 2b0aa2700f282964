// SPDX-License-Identifier: GPL-2.0-only
/*
 * epc100-damage TASK SEED TRIALS SPI MODEL CS
 *
 * Does one of tasks[] below on a curtain of three beams, again and again, each time with new
 * chips and with one request damaged in one way. Enough TRIALS cover every request and every
 * way. Prints each trial that breaks a promise of the manual, and then how many there were.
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
	static char text[256];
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
	return tool("selftest", "1", NULL);
}

static bool do_address(void)
{
	return tool("address", "--timeout", "1");
}

static bool do_fuse(void)
{
	return tool("fuse", "--yes", "--lock");
}

static int service_fd;

/* PROG itself is the fifth request. */
static bool do_prog(void)
{
	struct epc100_register req = { .address = 1, .reg = 18, .value = 0x22b6 };

	return !ioctl(service_fd, EPC100_IOC_PROG, &req);
}

static const struct task {
	const char *name, *chips;
	bool (*run)(void);
	/* How many registers success burns, and what it leaves in a beam's first four */
	unsigned int fuses_burnt, burns[4];
} tasks[] = {
	{ .name = "bind", "addressed", bind_curtain },
	{ .name = "read", "factory", shows_beam_3 },
	{ .name = "setting", "factory", do_setting },
	{ .name = "info", "factory", do_info },
	{ .name = "selftest", "factory", do_selftest },
	{ .name = "address", "blank", do_address },
	{ .name = "prog", "addressed", do_prog, 1, { 0, 0, 0x22b7 } },
	{ .name = "fuse", "addressed", do_fuse, 4 * BEAMS, { 0xe611, 0x4001, 0x22b7, 0x0c01 } },
}, *task = tasks;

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
	unsigned int ram[] = { 0x6610, 0x4000, task->run == do_setting ? 0x22ba : 0x22b6, 0x0c00 };
	unsigned int burnt = atoi(get(model, "fuses_burnt"));
	bool all_work, stray = false;

	if (task->run == bind_curtain && !succeeded)
		return burnt ? "a fuse is burnt" : NULL;
	if (task->run == shows_beam_3 ? !succeeded : !shows_beam_3())
		return "the blocked beam shows as clear";

	all_work = !strcmp(get(folder, "blocked"), "3") && !*get(folder, "fault");
	read_log();

	for (unsigned int chip = 0; chip <= BEAMS; chip++) {
		bool planned = chip == 1 || (chip && task->run == do_fuse);
		unsigned int regs[24];

		read_registers(chip, regs);
		for (int i = 0; i < 4; i++) {
			if (task->fuses_burnt)
				stray |= regs[i] && regs[i] != (planned ? task->burns[i] : 0);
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
	if (task->run == do_prog)
		close(service_fd);

	return succeeded;
}

int main(int argc, char **argv)
{
	unsigned int requests, num_ways = 0, seed, trials, hit = 0, broken = 0;

	if (argc != 7)
		errx(2, "wrong arguments");
	while (strcmp(task->name, argv[1])) {
		if (++task == tasks + ARRAY_SIZE(tasks))
			errx(2, "no task '%s'", argv[1]);
	}

	spi = argv[4], model = argv[5], cs = argv[6];
	kmsg = open("/dev/kmsg", O_RDONLY | O_NONBLOCK);
	put(model, "blocked", "3");
	put(model, "auto_flash", "1");
	for (size_t i = 0; i < ARRAY_SIZE(ways); i++)
		num_ways += ways[i].places;

	prepare();
	if (!run())
		errx(1, "the task fails with no damage");
	requests = task->run == do_prog ? 1 : atoi(get(cs, "requests"));
	seed = atoi(argv[2]);
	trials = atoi(argv[3]);
	if (trials > requests * num_ways)
		trials = requests * num_ways;

	for (unsigned int trial = 0; trial < trials; trial++) {
		unsigned int index = (seed + 1ULL * trial * STRIDE) % (requests * num_ways);
		unsigned int nth = task->run == do_prog ? 5 : index % requests + 1;
		unsigned int place = index / requests;
		const struct way *way = ways;
		const char *promise;

		for (; place >= way->places; way++)
			place -= way->places;

		prepare();
		put(cs, "damage", way->kind);
		put(cs, "damaged", "0");
		put_number(cs, "damage_at", place);
		put_number(cs, "damage_value", way->value);
		put_number(cs, "damage_nth", nth);

		promise = judge(run());
		hit += atoi(get(cs, "damaged"));
		if (promise && broken++ < 10)
			printf("request %u, %s %#x at %u: %s\n", nth, way->kind, way->value, place,
			       promise);
	}

	put(model, "fuses_burnt", "0");
	put(model, "auto_flash", "0");
	printf("%u broken, %u damaged in %u trials of %u\n", broken, hit, trials,
	       requests * num_ways);

	return 0;
}
