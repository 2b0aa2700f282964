// SPDX-License-Identifier: GPL-2.0-only
/* Talking to the driver, and putting its errors into words */

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "epc100ctl.h"

const char *explain(int error)
{
	switch (error) {
	case EBADMSG:
		return "damaged replies, or two elements with one address";
	case EROFS:
		return "the register is locked, or writes are barred; see the kernel log";
	case EBUSY:
		return "another program is servicing the curtain, or the programming supply is on";
	case EEXIST:
		return "the register is fused already";
	case ESTALE:
		return "the register has changed";
	case EIO:
		return "SPI, the programming supply or a fuse failed; see the kernel log";
	case EOPNOTSUPP:
		return "the curtain is a through-beam one, or has no programming supply";
	case ENODEV:
		return "the curtain is gone";
	default:
		return cli_explain(error);
	}
}

/* The result is valid until the next call. */
const char *chip_name(unsigned int address)
{
	static char name[24];

	if (address == EPC100_ADDRESS_INTERFACE)
		return "interface";
	if (address == EPC100_ADDRESS_ALL)
		return "all beams";

	snprintf(name, sizeof(name), "beam %u", address);
	return name;
}

void curtain_check(int error, unsigned int address, const char *what)
{
	if (error)
		errx(EXIT_FAILURE, "%s: cannot %s: %s", chip_name(address), what, explain(error));
}

int curtain_ioctl(const struct curtain *curtain, unsigned long request, void *arg)
{
	return ioctl(curtain->fd, request, arg) ? errno : 0;
}

void curtain_open(struct curtain *curtain, const char *path, int flags)
{
	int error;

	curtain->path = path;
	curtain->fd = open(path, flags | O_CLOEXEC);
	if (curtain->fd < 0 && errno == ENOENT)
		errx(EXIT_FAILURE, "%s does not exist; check the overlay and the kernel log", path);
	if (curtain->fd < 0)
		err(EXIT_FAILURE, "%s", path);

	error = curtain_ioctl(curtain, EPC100_IOC_GET_INFO, &curtain->info);
	if (error == ENOTTY)
		errx(EXIT_FAILURE, "%s is not an epc100 light curtain", path);
	if (error)
		errx(EXIT_FAILURE, "%s: %s", path, explain(error));
}

/* However the program ends, closing the file ends service. */
void curtain_begin_service(const struct curtain *curtain)
{
	curtain_check(curtain_ioctl(curtain, EPC100_IOC_BEGIN_SERVICE, NULL), EPC100_ADDRESS_ALL,
		      "stop the scan");
}

void curtain_end_service(const struct curtain *curtain)
{
	curtain_check(curtain_ioctl(curtain, EPC100_IOC_END_SERVICE, NULL), EPC100_ADDRESS_ALL,
		      "resume the scan");
}

int curtain_read(const struct curtain *curtain, unsigned int address, unsigned int reg,
		 uint16_t *value)
{
	struct epc100_register req = { .address = address, .reg = reg };
	int error = curtain_ioctl(curtain, EPC100_IOC_READ_REG, &req);

	*value = req.value;
	return error;
}

int curtain_write(const struct curtain *curtain, unsigned int address, unsigned int reg,
		  uint16_t value)
{
	struct epc100_register req = { .address = address, .reg = reg, .value = value };

	return curtain_ioctl(curtain, EPC100_IOC_WRITE_REG, &req);
}

int curtain_test(const struct curtain *curtain, unsigned int beam, uint16_t currents,
		 struct epc100_test *test)
{
	*test = (struct epc100_test) { .address = beam, .currents = currents };

	return curtain_ioctl(curtain, EPC100_IOC_TEST, test);
}

/* Two sweeps of three decide, so that one damaged frame does not. */
void curtain_look(const struct curtain *curtain, struct scene *scene)
{
	struct epc100_pulse_times times[3] = { };

	for (size_t i = 0; i < ARRAY_SIZE(times); i++) {
		if (curtain_ioctl(curtain, EPC100_IOC_PULSE_TIMES, &times[i]))
			memset(times[i].time, EPC100_PULSE_FAULT, sizeof(times[i].time));
	}

	*scene = (struct scene) { };
	for (unsigned int beam = 1; beam <= curtain->info.num_beams; beam++) {
		unsigned int lit = 0, faulty = 0;

		for (size_t i = 0; i < ARRAY_SIZE(times); i++) {
			lit += times[i].time[beam] < EPC100_PULSE_NONE;
			faulty += times[i].time[beam] == EPC100_PULSE_FAULT;
		}

		if (lit >= 2)
			beam_set(scene->lit, beam);
		if (faulty >= 2)
			beam_set(scene->faulty, beam);
	}
}

/* The beams that the user has named, of which there has to be one */
void curtain_beams(const struct curtain *curtain, const char *list, __u64 *bitmap)
{
	if (!beams_parse(list, curtain->info.num_beams, bitmap) || !beams_count(bitmap))
		errx(EXIT_USAGE, "'%s' is not a list of beams from 1 to %u", list,
		     curtain->info.num_beams);
}

/* The result is valid until the next call. */
static const char *sysfs_path(const struct curtain *curtain, const char *folder, const char *name)
{
	static char path[128];
	struct stat st;

	if (fstat(curtain->fd, &st))
		err(EXIT_FAILURE, "%s", curtain->path);

	snprintf(path, sizeof(path), "/sys/dev/char/%u:%u/%s%s", major(st.st_rdev),
		 minor(st.st_rdev), folder, name);
	return path;
}

bool curtain_has_property(const struct curtain *curtain, const char *name)
{
	return !access(sysfs_path(curtain, "device/of_node/", name), F_OK);
}

/* Read one of the curtain's sysfs files into @text, without the newline. */
const char *curtain_attribute(const struct curtain *curtain, const char *name, char *text,
			      size_t size)
{
	const char *path = sysfs_path(curtain, "", name);
	FILE *file;

	file = fopen(path, "r");
	if (!file)
		err(EXIT_FAILURE, "%s", path);
	if (!fgets(text, size, file))
		snprintf(text, size, "(%s)", explain(errno));

	fclose(file);
	text[strcspn(text, "\n")] = '\0';

	return text;
}

/* A bit for each zone that has beams. A driver from before an upgrade has no zones. */
unsigned int curtain_zones(const struct curtain *curtain)
{
	unsigned int zones = 0;

	for (unsigned int zone = 0; zone < EPC100_NUM_ZONES; zone++) {
		char name[24], text[4];

		snprintf(name, sizeof(name), "zone%u_beams", zone + 1);
		if (!access(sysfs_path(curtain, "", name), F_OK) &&
		    *curtain_attribute(curtain, name, text, sizeof(text)))
			zones |= 1U << zone;
	}

	return zones;
}
