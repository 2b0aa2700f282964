/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * epc100-abi DEVICE
 *
 * Checks the layout of the user interface, and its answers to bad arguments, on a
 * curtain of 64 beams of which 3 to 7 and 40 are blocked. Prints each mismatch, and
 * then how many checks it made. It is built for 64 and for 32 bits.
 */
#ifndef EPC100_ABI_H
#define EPC100_ABI_H

#include "epc100-test.h"

#include <stddef.h>
#include <sys/mman.h>

#define PAGE	4096

static const struct request {
	unsigned int number;
	unsigned int expected;
	/* The reserved bytes of the argument */
	size_t from, to;
} requests[] = {
	{ EPC100_IOC_GET_INFO, 0x8040bc00, 0, 0 },
	{ EPC100_IOC_SET_MODE, 0x4010bc01, 4, 16 },
	{ EPC100_IOC_SET_FORMAT, 0x4010bc02, 4, 16 },
	{ EPC100_IOC_GET_NEWEST, 0x8400bc03, 0, 0 },
	{ EPC100_IOC_READ_REG, 0xc010bc10, 6, 16 },
	{ EPC100_IOC_CHIP_ID, 0xc020bc11, 2, 16 },
	{ EPC100_IOC_PULSE_TIMES, 0xc410bc12, 4, 16 },
	{ EPC100_IOC_TEST, 0xc010bc13, 7, 16 },
	{ EPC100_IOC_RESET, 0x4010bc14, 2, 16 },
	{ EPC100_IOC_WRITE_REG, 0x4010bc21, 6, 16 },
	{ EPC100_IOC_ADRA, 0x4010bc22, 2, 16 },
	{ EPC100_IOC_PROG, 0x4010bc23, 6, 16 },
};

static unsigned int checks;

static void check(bool good, const char *what, unsigned int detail)
{
	checks++;
	if (!good)
		printf("%s (%#x, errno %d); ", what, detail, errno);
}

static bool fails(long ret, int error)
{
	return ret == -1 && errno == error;
}

static bool is_zero(const unsigned char *bytes, size_t from, size_t to)
{
	while (from < to && !bytes[from])
		from++;

	return from == to;
}

static void check_records(int fd, unsigned char *edge)
{
	unsigned char *bytes = edge - 448;
	struct epc100_record *record = (void *)bytes;
	__u64 sequence;

	check(sizeof(*record) == 448, "record size", sizeof(*record));
	check(offsetof(struct epc100_record, blocked) == 64, "offset of blocked", 0);

	memset(bytes, 0xa5, 448);
	check(read(fd, bytes, 448) == 448, "read", 0);
	check(record->num_beams == 64 && record->num_blocked == 6 && record->first_blocked == 3 &&
	      record->last_blocked == 40 && record->longest_run == 5, "summary", 0);
	check(record->blocked[0] == 0x100000000f8ULL, "blocked", record->blocked[0]);
	check(is_zero(bytes, 34, 64) && is_zero(bytes, 72, 448), "stray bytes in a record", 0);
	sequence = record->sequence;

	check(fails(read(fd, bytes, 0), EINVAL), "empty buffer", 0);
	check(fails(read(fd, bytes, 447), EINVAL), "short buffer", 0);
	check(fails(read(fd, edge, 448), EFAULT), "bad buffer", 0);
	check(fails(write(fd, bytes, 448), EINVAL), "write", 0);
	check(fails(lseek(fd, 0, SEEK_SET), ESPIPE), "lseek", 0);

	usleep(60000);
	check(read(fd, bytes, 896) == 448, "a buffer that ends too soon", 0);
	check(record->sequence == sequence + 1, "a failed read lost a record", 0);
	check(read(fd, bytes, 448) == 448 && record->sequence == sequence + 2,
	      "a cut read lost a record", 0);
}

static void check_reports(int fd, unsigned char *edge)
{
	unsigned char *bytes = edge - 1024;
	struct epc100_report *report = (void *)bytes;

	check(offsetof(struct epc100_report, object) == 456, "offset of object", 0);
	check(offsetof(struct epc100_report, held) == 512, "offset of held", 0);
	check(fails(ioctl(fd, EPC100_IOC_SET_FORMAT, &(struct epc100_format){ .format = 2 }),
		    EINVAL), "unknown format", 0);
	check(!ioctl(fd, EPC100_IOC_SET_FORMAT, &(struct epc100_format){ .format = 1 }),
	      "format", 0);
	check(fails(read(fd, bytes, 1023), EINVAL), "short buffer for a report", 0);

	memset(bytes, 0xa5, 1024);
	check(read(fd, bytes, 1024) == 1024 && report->num_runs == 2 && report->largest_hole == 32,
	      "report", 0);
	check(is_zero(bytes, 482, 512) && is_zero(bytes, 640, 1024), "stray bytes in a report", 0);
}

static void check_request(int fd, int reader, const struct request *request, unsigned char *edge)
{
	unsigned int number = request->number;
	size_t size = _IOC_SIZE(number);
	unsigned char *arg = edge - size;

	check(number == request->expected, "ioctl number", number);
	memset(arg, 0, size);

	check(fails(ioctl(fd, number, NULL), EFAULT), "null pointer", number);
	check(fails(ioctl(fd, number, arg + 1), EFAULT), "argument cut short", number);
	check(fails(ioctl(fd, number - (1 << _IOC_SIZESHIFT), arg), ENOTTY), "other size", number);
	if (_IOC_NR(number) >= 0x10)
		check(fails(ioctl(reader, number, arg), EBADF), "read-only file", number);

	/* But for the reserved byte, this is a valid argument for each of them. */
	for (size_t i = request->from; i < request->to; i++) {
		memset(arg, 0, size);
		arg[0] = 1;
		if (request->from == 6)
			arg[2] = 17;
		arg[i] = 0x80;
		check(fails(ioctl(fd, number, arg), EINVAL), "reserved byte", number);
	}
}

int main(int argc, char **argv)
{
	unsigned char *pages = mmap(NULL, 2 * PAGE, PROT_READ | PROT_WRITE,
				    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	int fd = open(argv[1], O_RDWR), reader = open(argv[1], O_RDONLY);
	unsigned char *edge = pages + PAGE;

	if (fd < 0 || reader < 0 || mprotect(edge, PAGE, PROT_NONE))
		err(1, "%s", argv[1]);

	check_records(fd, edge);
	check_reports(fd, edge);

	memset(pages, 0xa5, 64);
	check(!ioctl(reader, EPC100_IOC_GET_INFO, pages) && is_zero(pages, 20, 64),
	      "stray bytes in the info", 0);
	check(fails(ioctl(fd, EPC100_IOC_SET_MODE, &(struct epc100_mode){ .mode = 2 }), EINVAL),
	      "unknown mode", 0);
	check(fails(ioctl(reader, EPC100_IOC_BEGIN_SERVICE), EBADF), "read-only service", 0);
	check(!ioctl(fd, EPC100_IOC_BEGIN_SERVICE), "service", 0);

	for (size_t i = 0; i < ARRAY_SIZE(requests); i++)
		check_request(fd, reader, &requests[i], edge);

	printf("%u checks\n", checks);
	return 0;
}

#endif /* EPC100_ABI_H */
