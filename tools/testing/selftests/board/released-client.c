// SPDX-License-Identifier: GPL-2.0-only
/*
 * released-client DEVICE
 *
 * A program as a user wrote it for release 0.1.0, with that release's header, which
 * must never be edited. It prints what it learns of a curtain.
 */

#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "released-epc100.h"

#define CALL(fd, request, arg) \
	do { \
		if (ioctl(fd, request, arg)) \
			err(1, #request); \
	} while (0)

int main(int argc, char **argv)
{
	struct epc100_register address = { .address = 5, .reg = EPC100_REG_ADDRESS };
	struct epc100_test test = { .address = 9, .currents = EPC100_TEST_PULSE_100UA };
	struct epc100_mode mode = { .mode = EPC100_MODE_CHANGES };
	struct epc100_chip_id id = { .address = 5 };
	struct epc100_pulse_times times = { };
	int fd = open(argv[1], O_RDWR);
	struct epc100_record record;
	struct epc100_info info;
	unsigned int spare = 0;

	if (fd < 0)
		err(1, "%s", argv[1]);

	CALL(fd, EPC100_IOC_GET_INFO, &info);
	printf("%u beams, records of %u, %u bit/s\n", info.num_beams, info.record_size,
	       info.bit_rate);

	CALL(fd, EPC100_IOC_SET_MODE, &mode);
	if (read(fd, &record, sizeof(record)) != sizeof(record))
		err(1, "read");
	for (size_t i = 0; i < sizeof(record.reserved) / sizeof(*record.reserved); i++)
		spare |= record.reserved[i];
	printf("%u blocked from %u to %u, run %u, %llx, faults %llx, reserved %u\n",
	       record.num_blocked, record.first_blocked, record.last_blocked, record.longest_run,
	       record.blocked[0], record.fault[0], spare);

	CALL(fd, EPC100_IOC_READ_REG, &address);
	CALL(fd, EPC100_IOC_CHIP_ID, &id);
	CALL(fd, EPC100_IOC_PULSE_TIMES, &times);
	CALL(fd, EPC100_IOC_TEST, &test);
	printf("address %u, pulse at beam 3 %#x, test %u %u\n",
	       address.value >> EPC100_ADDRESS_SHIFT, times.time[3], test.normal, test.high);

	CALL(fd, EPC100_IOC_BEGIN_SERVICE, 0);
	CALL(fd, EPC100_IOC_END_SERVICE, 0);
	return 0;
}
