// SPDX-License-Identifier: GPL-2.0-only
/*
 * epc100ctl address
 *
 * After ADRA, every element whose address is not fused takes the new one if it sees a
 * pulse. That includes the previous beam, for as long as the lamp is still on it. So
 * each address stays with the chip id that first had it, whoever takes it later.
 */

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "epc100ctl.h"

/* Asking who has answered may end the wait for a pulse, so ADRA is repeated this often. */
#define WINDOW_US	20000

/* By beam; the address is 0 while the beam has had no element. */
static struct epc100_chip_id owners[EPC100_MAX_BEAMS + 1];

static time_t now_s(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec;
}

static void readdress(const struct curtain *curtain, unsigned int from, unsigned int to)
{
	curtain_check(curtain_write(curtain, from, EPC100_REG_ADDRESS, to << EPC100_ADDRESS_SHIFT),
		      from, "change the address");
}

/* Return 0 if one element has address @beam; or ETIMEDOUT or EBADMSG. */
static int identify(const struct curtain *curtain, unsigned int beam, struct epc100_chip_id *chip)
{
	uint16_t value;
	int error;

	*chip = (struct epc100_chip_id) { .address = beam };
	error = curtain_read(curtain, beam, EPC100_REG_ADDRESS, &value);
	if (!error)
		error = curtain_ioctl(curtain, EPC100_IOC_CHIP_ID, chip);
	if (error != ETIMEDOUT && error != EBADMSG)
		curtain_check(error, beam, "read the id");

	return error;
}

/* Return the first beam from @beam on that lacks an element of its own, or 0. */
static unsigned int next_vacancy(const struct curtain *curtain, unsigned int beam)
{
	for (; beam <= curtain->info.num_beams; beam++) {
		struct epc100_chip_id chip;
		int error = identify(curtain, beam, &chip);

		if (error == EBADMSG)
			readdress(curtain, beam, 0);
		if (error)
			return beam;

		owners[beam] = chip;
	}

	return 0;
}

/* The address that @chip has to have, or 0 if the one that it took belongs to another */
static unsigned int rightful_address(const struct epc100_chip_id *chip)
{
	for (unsigned int beam = 1; beam <= EPC100_MAX_BEAMS; beam++) {
		if (owners[beam].address && !memcmp(owners[beam].id, chip->id, sizeof(chip->id)))
			return beam;
	}

	return owners[chip->address].address ? 0 : chip->address;
}

/* Wait for an element to take address @beam. Return false if several did. */
static bool allocate(const struct curtain *curtain, unsigned int beam, time_t since,
		     unsigned long timeout_s)
{
	struct epc100_chip adra = { .address = beam };
	unsigned int address, told = beam;
	struct epc100_chip_id chip;

	for (;;) {
		int error;

		if (timeout_s && (unsigned long)(now_s() - since) > timeout_s)
			errx(EXIT_FAILURE,
			     "beam %u: gave up after %lu s; run again to go on from here",
			     beam, timeout_s);

		curtain_check(curtain_ioctl(curtain, EPC100_IOC_ADRA, &adra), beam, "send ADRA");
		usleep(WINDOW_US);

		error = identify(curtain, beam, &chip);
		if (error == EBADMSG)
			return false;
		if (error)
			continue;

		address = rightful_address(&chip);
		if (address == beam) {
			owners[beam] = chip;
			return true;
		}

		readdress(curtain, beam, address);
		if (address != told)
			printf("The light is on %s; move it to beam %u.\n",
			       address ? chip_name(address) : "another beam", beam);
		told = address;
	}
}

static void take_back_addresses(const struct curtain *curtain)
{
	for (unsigned int beam = 1; beam <= curtain->info.num_beams; beam++) {
		uint16_t rom;
		int error = curtain_read(curtain, beam, EPC100_REG_ADDRESS - EPC100_REG_RAM, &rom);

		if (error == EBADMSG || (!error && !rom))
			readdress(curtain, beam, 0);
	}
}

int cmd_address(const struct options *options)
{
	unsigned int beam, num_beams, asked = 0, furthest = 0;
	struct curtain curtain;
	time_t since = 0;

	curtain_open(&curtain, options->device, O_RDWR);
	num_beams = curtain.info.num_beams;
	curtain_begin_service(&curtain);

	if (options->restart)
		take_back_addresses(&curtain);

	beam = next_vacancy(&curtain, 1);
	if (!beam) {
		printf("All %u beams have their addresses already.\n", num_beams);
		return EXIT_SUCCESS;
	}

	puts("Shade all receivers. Then flash a pulsed light at one at a time, as asked.");

	while (beam) {
		bool news = beam != asked;

		if (news)
			printf("[%u/%u] Light beam %u.\n", beam, num_beams, beam);
		if (beam > furthest) {
			furthest = beam;
			since = now_s();
		}
		asked = beam;

		if (allocate(&curtain, beam, since, options->timeout_s)) {
			printf("[%u/%u] Beam %u has its address.\n", beam, num_beams, beam);

			/* Before finishing, make sure that none has lost its address since. */
			beam = next_vacancy(&curtain, beam + 1);
			if (!beam)
				beam = next_vacancy(&curtain, 1);
		} else {
			if (news)
				puts("Several receivers saw the light; shade the others.");
			beam = next_vacancy(&curtain, 1);
		}
	}

	curtain_end_service(&curtain);
	printf("All %u beams answer. Their addresses last until power-off; see 'epc100ctl fuse'.\n",
	       num_beams);

	return EXIT_SUCCESS;
}
