// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl attach: gives a serial port to the ODC1202's driver, for as long as it runs */

#include "findings.h"
#include "sensorctl.h"

#include <fcntl.h>
#include <linux/serial.h>
#include <poll.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <termios.h>

/* Returns 0 if the kernel has none. Its number is a parameter of the module. */
static int find_discipline(void)
{
	FILE *list = fopen("/proc/tty/ldiscs", "re");
	int number, found = 0;
	char name[32];

	while (list && fscanf(list, "%31s %d", name, &number) == 2) {
		if (!strcmp(name, "odc1202"))
			found = number;
	}
	if (list)
		fclose(list);

	return found;
}

static int load_discipline(void)
{
	int number = find_discipline();
	char line[256];

	if (!number && !run_for_line("{ modprobe odc1202 2>&1; }", line, sizeof(line)))
		errx(EXIT_FAILURE, "cannot load the module odc1202: %s", line);

	number = number ?: find_discipline();
	if (!number)
		errx(EXIT_FAILURE,
		     "the loaded module odc1202 has no line discipline; see its parameter ldisc");

	return number;
}

/* Programs that keep to either kind of lock stay off the port from here on. */
static int open_port(const char *port)
{
	int fd = open(port, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	int discipline, exclusive = 0;

	if (fd < 0)
		err(EXIT_FAILURE, "cannot open %s", port);
	if (ioctl(fd, TIOCGETD, &discipline))
		errx(EXIT_FAILURE, "%s is not a serial port", port);

	ioctl(fd, TIOCGEXCL, &exclusive);
	if (discipline != N_TTY || exclusive || flock(fd, LOCK_EX | LOCK_NB))
		errx(EXIT_FAILURE, "%s is in use", port);

	return fd;
}

/* The driver does the same, but until then the port would echo a sensor that streams. */
static void set_line(int fd, const char *port)
{
	struct termios line;

	if (tcgetattr(fd, &line))
		errx(EXIT_FAILURE, "%s is not a serial port", port);

	cfmakeraw(&line);
	line.c_cflag = (line.c_cflag | CLOCAL | CREAD) & ~(CSTOPB | CRTSCTS);
	if (cfsetspeed(&line, B19200) || tcsetattr(fd, TCSANOW, &line))
		err(EXIT_FAILURE, "cannot set %s to 19200 baud", port);
}

/* An FTDI adapter then holds bytes back for 1 ms, not 16. Returns whether anything changed. */
static bool set_low_latency(int fd, bool low)
{
	struct serial_struct serial;

	if (ioctl(fd, TIOCGSERIAL, &serial) || !!(serial.flags & ASYNC_LOW_LATENCY) == low)
		return false;

	serial.flags ^= ASYNC_LOW_LATENCY;

	return !ioctl(fd, TIOCSSERIAL, &serial);
}

/* The IIO device's folder. Only a pseudo-terminal is not in sysfs. */
static bool find_sensor(int fd, char *folder, size_t size)
{
	char link[64], path[PATH_MAX];
	struct stat node;
	glob_t found;
	bool there;

	if (fstat(fd, &node))
		return false;

	SET_TEXT(link, "/sys/dev/char/%u:%u", major(node.st_rdev), minor(node.st_rdev));
	if (!realpath(link, path))
		SET_TEXT(path, "pts%u", minor(node.st_rdev));

	there = find_files(&found, "/sys/class/odc1202/%s/iio:device*", last_name(path));
	if (there)
		put_text(folder, size, "%s", found.gl_pathv[0]);
	globfree(&found);

	return there;
}

static bool set_limit(const char *folder, const char *file, unsigned long value)
{
	char text[32];
	int ret;

	SET_TEXT(text, "%lu", value);
	ret = value ? file_write(folder, file, text) : 0;
	if (ret)
		warnx("cannot set %s: %s", file, cli_explain(-ret));

	return !ret;
}

/* Returns the exit status, after a hang-up or a signal. */
static int hold(int fd, const struct options *options, const sigset_t *signals)
{
	const char *port = options->words[0];
	char folder[PATH_MAX], label[128];
	struct pollfd file = { .fd = fd, .events = POLLIN };

	if (!find_sensor(fd, folder, sizeof(folder))) {
		warnx("%s has got no sensor in sysfs", port);
		return EXIT_FAILURE;
	}
	if (!set_limit(folder, "slope_factor", options->slope_factor) ||
	    !set_limit(folder, "max_pixel", options->max_pixel) ||
	    !set_limit(folder, "adc_max", options->adc_max))
		return EXIT_FAILURE;

	file_read(folder, "label", label, sizeof(label));
	printf("odc1202 %s: attached to %s\n", label, port);

	/* Nothing ever comes to be read, so an event is a hang-up. */
	while (!cli_stop && !file.revents)
		ppoll(&file, 1, NULL, signals);

	if (file.revents)
		printf("odc1202 %s: %s has hung up\n", label, port);
	else /* The driver can end a capture properly only while it still hears the sensor. */
		file_write(folder, "buffer/enable", "0");

	return EXIT_SUCCESS;
}

int cmd_attach(const struct options *options)
{
	const char *port = options->words[0];
	int fd, discipline, status = EXIT_FAILURE;
	sigset_t ending, before;
	bool hastened;

	if (options->num_words != 1)
		errx(EXIT_USAGE, "attach takes one serial port, such as /dev/ttyUSB0");
	if (options->max_pixel == 1)
		errx(EXIT_USAGE, "--max-pixel is at least 2");
	if (options->slope_factor && options->slope_factor != 512 && options->slope_factor != 1024)
		errx(EXIT_USAGE, "--slope-factor is 1024, or 512 for the 100 mm model");

	/* These get through only during the wait, so that none is missed just before it. */
	sigemptyset(&ending);
	sigaddset(&ending, SIGINT);
	sigaddset(&ending, SIGTERM);
	sigaddset(&ending, SIGHUP);

	discipline = load_discipline();
	fd = open_port(port);
	set_line(fd, port);

	sigprocmask(SIG_BLOCK, &ending, &before);
	cli_catch_signals();
	hastened = set_low_latency(fd, true);
	ioctl(fd, TIOCEXCL);

	if (!ioctl(fd, TIOCSETD, &discipline))
		status = hold(fd, options, &before);
	else if (errno == EPERM)
		warnx("attaching %s takes root", port);
	else
		warn("cannot attach %s", port);

	/* After a hang-up these fail, and the port has gone or starts afresh. */
	discipline = N_TTY;
	ioctl(fd, TIOCSETD, &discipline);
	ioctl(fd, TIOCNXCL);
	if (hastened)
		set_low_latency(fd, false);
	close(fd);

	return status;
}
