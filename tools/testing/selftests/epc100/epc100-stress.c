// SPDX-License-Identifier: GPL-2.0-only
/*
 * epc100-stress cycle SEED ROUNDS SPI MODEL
 * epc100-stress fuzz SEED ROUNDS
 *
 * Both work on epc100-0, which has 8 beams, of which the model blocks beam 3. They
 * exit with a message as soon as that beam is shown clear, or a call fails in a way
 * that the manual does not allow, and print their counts otherwise.
 */

#include "epc100-test.h"

#include <glob.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/syscall.h>

#define DEVICE	"/dev/epc100-0"
#define SYSFS	"/sys/class/epc100/epc100-0/"
#define DRIVER	"/sys/bus/spi/drivers/epc100/"

#define BLOCKED_BEAM	3

/* Each holder of an open file has this for reading; rmmod takes it for writing. */
static pthread_rwlock_t files = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
static atomic_uint records, settings, commands, evictions, captures;
static unsigned int first_seed;

static void nap(unsigned int *seed, unsigned int max_ms)
{
	usleep(rand_r(seed) % (max_ms * 1000));
}

static void allow(long ret, const char *what, const char *errors)
{
	if (ret < 0 && !strstr(errors, outcome(ret)))
		errx(1, "%s: %s", what, outcome(ret));
}

static void must_put(const char *path, const char *text)
{
	allow(put_file(path, text), path, "");
}

static bool take(int fd, struct epc100_record *record)
{
	ssize_t len = read(fd, record, sizeof(*record));

	allow(len, "read", "ENODEV");
	if (len < 0) {
		evictions++;
		return false;
	}

	if (len != sizeof(*record) || !has_beam(record->blocked, BLOCKED_BEAM))
		errx(1, "a wrong record, with flags %#x", record->flags);

	records++;
	return true;
}

static void read_sweeps(int fd, unsigned int *seed)
{
	struct epc100_record record;
	struct epc100_report report;
	int ret = ioctl(fd, EPC100_IOC_GET_NEWEST, &report);

	allow(ret, "newest", "ENODEV");
	if (!ret && !has_beam(report.held, BLOCKED_BEAM))
		errx(1, "the blocked beam is not held");

	for (int left = rand_r(seed) % 8; left && take(fd, &record); left--)
		;
}

/* Mostly blocked in read(), and ends only by the unbind. */
static void read_changes(int fd, unsigned int *seed)
{
	struct epc100_mode mode = { .mode = EPC100_MODE_CHANGES };
	struct epc100_record record;

	allow(ioctl(fd, EPC100_IOC_SET_MODE, &mode), "mode", "ENODEV");
	while (take(fd, &record))
		;
}

static void send_command(int fd, unsigned int *seed)
{
	static const char errors[] = "ENODEV ETIMEDOUT EBADMSG EROFS EBUSY";
	struct epc100_test test = { .address = BLOCKED_BEAM, .currents = EPC100_TEST_PULSE_100UA };
	struct epc100_register reg = { .address = 1, .reg = 16 };

	if (rand_r(seed) % 4 == 0)
		allow(ioctl(fd, EPC100_IOC_BEGIN_SERVICE), "service", errors);
	allow(ioctl(fd, EPC100_IOC_TEST, &test), "TEST", errors);
	allow(ioctl(fd, EPC100_IOC_READ_REG, &reg), "READ", errors);
	commands++;
}

static void *use_files(void *arg)
{
	static void (*const uses[])(int, unsigned int *) = {
		read_sweeps, read_changes, send_command,
	};
	unsigned int seed = first_seed + (size_t)arg;

	for (;; nap(&seed, 30)) {
		int fd;

		pthread_rwlock_rdlock(&files);
		fd = open(DEVICE, O_RDWR | O_CLOEXEC);
		allow(fd, "open", "ENOENT ENODEV ENXIO");
		if (fd >= 0) {
			uses[(size_t)arg](fd, &seed);
			close(fd);
		}
		pthread_rwlock_unlock(&files);
	}

	return NULL;
}

static void *use_sysfs(void *arg)
{
	static const char *const writes[][2] = {
		{ SYSFS "enable", "1" }, { SYSFS "enable", "0" },
		{ SYSFS "debounce", "2" }, { SYSFS "blanking", "5-6" },
		{ SYSFS "scan_period_us", "400" }, { SYSFS "sensitivity_high_na", "120" },
		{ SYSFS "sweep_interval_us", "5000" }, { SYSFS "test_interval_ms", "1" },
		{ SYSFS "reset_held", "1" },
	};
	unsigned int seed = first_seed + 100;

	for (;; nap(&seed, 30)) {
		const char *const *what = writes[rand_r(&seed) % ARRAY_SIZE(writes)];
		char text[64] = "";
		ssize_t len;
		int fd;

		len = put_file(what[0], what[1]);
		allow(len, what[0], "ENOENT ENODEV EBUSY EROFS");
		settings += len > 0;

		fd = open(SYSFS "blocked", O_RDONLY | O_CLOEXEC);
		len = fd < 0 ? -1 : read(fd, text, sizeof(text) - 1);
		allow(len, "blocked", "ENOENT ENODEV");
		if (len >= 0 && atoi(text) > BLOCKED_BEAM)
			errx(1, "blocked reads %s", text);
		if (len == 1)
			errx(1, "blocked is empty");
		close(fd);
	}

	return NULL;
}

/* Mostly blocked in read() or between two, and ends only by the unbind. */
static void capture(const char *folder)
{
	char path[128];
	int fd, size;
	ssize_t len;

	snprintf(path, sizeof(path), "/dev%s", strrchr(folder, '/'));
	fd = open(path, O_RDONLY | O_CLOEXEC);
	snprintf(path, sizeof(path), "%s/scan_elements/in_distance3_en", folder);
	put_file(path, "1");
	snprintf(path, sizeof(path), "%s/buffer/enable", folder);

	if (fd >= 0 && put_file(path, "1") >= 0) {
		while ((len = read(fd, &size, sizeof(size))) > 0) {
			if (!size)
				errx(1, "the blocked beam has no size");
			captures++;
		}
		allow(len, "buffer", "ENODEV");
	}
	close(fd);
}

static void *use_iio(void *arg)
{
	unsigned int seed = first_seed + 200;

	for (;; nap(&seed, 30)) {
		glob_t found;

		pthread_rwlock_rdlock(&files);
		if (!glob(SYSFS "device/iio:device*", 0, NULL, &found))
			capture(found.gl_pathv[0]);
		globfree(&found);
		pthread_rwlock_unlock(&files);
	}

	return NULL;
}

static void expect_service(int fd)
{
	struct epc100_record record;

	for (int left = 500; left && take(fd, &record); left--) {
		if (record.num_blocked == 1)
			return;
	}

	errx(1, "the curtain does not come back");
}

static void reload(const char *spi)
{
	int fd = open(DEVICE, O_RDONLY);

	if (fd < 0 || !syscall(SYS_delete_module, "epc100", O_NONBLOCK))
		errx(1, "an open file does not hold the module");
	close(fd);

	/* Evict the readers, and keep them out while the module goes from under a running scan. */
	must_put(DRIVER "unbind", spi);
	pthread_rwlock_wrlock(&files);
	must_put(DRIVER "bind", spi);
	must_put(SYSFS "enable", "1");
	usleep(30000);

	allow(syscall(SYS_delete_module, "epc100", O_NONBLOCK), "rmmod", "");
	if (system("modprobe epc100"))
		errx(1, "modprobe fails");
	for (int left = 500; left && access(DEVICE, F_OK); left--)
		usleep(10000);
	pthread_rwlock_unlock(&files);
}

static void cycle(unsigned int rounds, const char *spi, const char *model)
{
	unsigned int seed = first_seed, unplugs = 0, reloads = 0, suspends = 0;
	pthread_t thread;
	char power[128];

	snprintf(power, sizeof(power), "%s/power", model);
	pthread_create(&thread, NULL, use_sysfs, NULL);
	pthread_create(&thread, NULL, use_iio, NULL);
	for (size_t i = 0; i < 3; i++)
		pthread_create(&thread, NULL, use_files, (void *)i);

	for (unsigned int round = 0; round < rounds; round++) {
		int fd;

		nap(&seed, 25);
		if (round % 20 == 1) {
			must_put("/sys/power/pm_test", "platform");
			must_put("/sys/power/state", "freeze");
			suspends++;
		} else if (round % 20 == 3) {
			reload(spi);
			reloads++;
		} else if (round % 20 == 5) {
			must_put(power, "0");
			nap(&seed, 40);
			unplugs++;
		}

		must_put(DRIVER "unbind", spi);
		must_put(power, "1");
		must_put(DRIVER "bind", spi);

		/* Mostly, the next round strikes during set-up or soon after. */
		if (round % 4 && round + 1 < rounds)
			continue;

		fd = open(DEVICE, O_RDONLY);
		allow(fd, "open", "");
		must_put(SYSFS "zone1_beams", "1");
		must_put(SYSFS "zone2_beams", "8");
		expect_service(fd);
		close(fd);
	}

	if (!records || !settings || !commands || !evictions || !captures)
		errx(1, "some of the users never got through");

	printf("%u rounds, %u suspends, %u reloads, %u unplugs; ", rounds, suspends, reloads,
	       unplugs);
	printf("%u records, %u settings, %u commands, %u readers evicted\n", records, settings,
	       commands, evictions);
}

/* A number that is likely to be on an edge */
static __u16 edgy(unsigned int *seed)
{
	static const __u16 edges[] = {
		0, 1, 3, 8, 9, 16, 17, 18, 19, 20, 23, 31, 32, 1022, 1023, 1024, 0x4000, 0x6450,
		0xffc0, 0xffff,
	};

	return rand_r(seed) % 8 ? edges[rand_r(seed) % ARRAY_SIZE(edges)] : rand_r(seed);
}

static void fuzz(unsigned int rounds)
{
	static const unsigned long requests[] = {
		EPC100_IOC_WRITE_REG, EPC100_IOC_READ_REG, EPC100_IOC_PROG, EPC100_IOC_CHIP_ID,
		/* These scan, which raw writes may have made impossible. */
		EPC100_IOC_TEST, EPC100_IOC_PULSE_TIMES, EPC100_IOC_SET_MODE,
	};
	struct epc100_mode mode = { .mode = EPC100_MODE_EVERY_SWEEP };
	unsigned int seed = first_seed, accepted = 0;
	int fd = open(DEVICE, O_RDWR);

	/* No value may burn anything without CAP_SYS_RAWIO. */
	if (fd < 0 || setuid(65534))
		err(1, DEVICE);

	for (unsigned int round = 0; round < rounds; round++) {
		bool service = round >= rounds / 2;
		__u16 arg[sizeof(struct epc100_pulse_times) / 2] = { edgy(&seed), edgy(&seed) };
		size_t choices = service ? 4 : ARRAY_SIZE(requests);
		unsigned long request = requests[rand_r(&seed) % choices];
		int ret;

		if (round == rounds / 2)
			allow(ioctl(fd, EPC100_IOC_BEGIN_SERVICE), "service", "");

		arg[2] = rand_r(&seed) % 4 ? edgy(&seed) : 0;
		ret = ioctl(fd, request, arg);
		allow(ret, "ioctl", "EINVAL EPERM ENOLCK ETIMEDOUT EBADMSG EROFS");
		accepted += !ret;
	}

	allow(ioctl(fd, EPC100_IOC_RESET, &(struct epc100_chip){ }), "reset", "");
	allow(ioctl(fd, EPC100_IOC_END_SERVICE), "end", "");
	allow(ioctl(fd, EPC100_IOC_SET_MODE, &mode), "mode", "");
	expect_service(fd);
	printf("%u ioctls, %u accepted\n", rounds, accepted);
}

int main(int argc, char **argv)
{
	if (argc < 4)
		errx(2, "too few arguments");

	first_seed = atoi(argv[2]);
	if (argc == 6 && !strcmp(argv[1], "cycle"))
		cycle(atoi(argv[3]), argv[4], argv[5]);
	else if (!strcmp(argv[1], "fuzz"))
		fuzz(atoi(argv[3]));
	else
		errx(2, "wrong arguments");

	return 0;
}
