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

#include "epc100ctl.h"

const char *explain(int error)
{
	switch (error) {
	case ETIMEDOUT:
		return "no answer";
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
	case ENODEV:
		return "the curtain is gone";
	default:
		return strerror(error);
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

/* Read one of the curtain's sysfs files into @text, without the newline. */
const char *curtain_attribute(const struct curtain *curtain, const char *name, char *text,
			      size_t size)
{
	struct stat st;
	char path[96];
	FILE *file;

	if (fstat(curtain->fd, &st))
		err(EXIT_FAILURE, "%s", curtain->path);

	snprintf(path, sizeof(path), "/sys/dev/char/%u:%u/%s", major(st.st_rdev),
		 minor(st.st_rdev), name);
	file = fopen(path, "r");
	if (!file || !fgets(text, size, file))
		err(EXIT_FAILURE, "%s", path);

	fclose(file);
	text[strcspn(text, "\n")] = '\0';

	return text;
}
