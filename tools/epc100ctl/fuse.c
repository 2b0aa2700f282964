// SPDX-License-Identifier: GPL-2.0-only
/* epc100ctl fuse: steps 6 to 11 of the datasheet's address programming */

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "plan.h"

static bool confirmed(void)
{
	char line[32], word[sizeof(line)], more;

	puts("A fuse can be burnt only once. Type \"burn\" to go ahead:");

	return fgets(line, sizeof(line), stdin) && sscanf(line, "%31s %c", word, &more) == 1 &&
	       !strcasecmp(word, "burn");
}

static int burn_cell(const struct curtain *curtain, unsigned int address, unsigned int reg,
		     const struct cell *cell)
{
	struct epc100_register req = { .address = address, .reg = reg, .value = cell->final };
	uint16_t ram;
	int error;

	/* Writing the lock would make PROG's check pass whatever RAM holds, so check that first. */
	if (cell->final != cell->now) {
		error = curtain_read(curtain, address, reg, &ram);
		if (!error && (ram | EPC100_REG_FUSED) != cell->now)
			error = ESTALE;
		if (!error)
			error = curtain_write(curtain, address, reg, cell->final);
		if (error)
			return error;
	}

	return curtain_ioctl(curtain, EPC100_IOC_PROG, &req);
}

static void burn(const struct curtain *curtain, const struct plan *plan)
{
	unsigned int done = 0;

	for (size_t i = 0; i < PLAN_REGS; i++) {
		unsigned int reg = plan_regs[i], before = done;

		for (unsigned int address = 1; address <= EPC100_ADDRESS_INTERFACE; address++) {
			const struct cell *cell = &plan->cells[reg][address];
			int error = cell->burn ? burn_cell(curtain, address, reg, cell) : 0;

			if (error)
				errx(EXIT_FAILURE, "%s, register %u: %s; stopped after %u of %u",
				     chip_name(address), reg,
				     error == EPERM ? "burning needs CAP_SYS_RAWIO" :
						      explain(error),
				     done, plan->count);
			done += cell->burn;
		}

		if (done != before)
			printf("[%u/%u] Register %u is burnt.\n", done, plan->count, reg);
	}
}

static void reset(const struct curtain *curtain, unsigned int address)
{
	struct epc100_chip chip = { .address = address };

	curtain_check(curtain_ioctl(curtain, EPC100_IOC_RESET, &chip), address, "reset");
}

static void verify_fuses(const struct curtain *curtain, const struct plan *plan,
			 unsigned int address)
{
	for (size_t i = 0; i < PLAN_REGS; i++) {
		unsigned int reg = plan_regs[i];
		uint16_t rom;

		curtain_check(curtain_read(curtain, address, reg - EPC100_REG_RAM, &rom), address,
			      "read the fuses after a reset");
		if (rom != plan->cells[reg][address].final)
			errx(EXIT_FAILURE, "%s: the fuses of register %u read 0x%04x after a reset",
			     chip_name(address), reg, rom);
	}
}

/* After a reset the chips have nothing but their fuses to go by. */
static void verify(const struct curtain *curtain, const struct plan *plan, bool interface)
{
	__u64 lost[EPC100_BITMAP_WORDS] = { };
	char list[BEAMS_SIZE];
	struct scene scene;

	reset(curtain, EPC100_ADDRESS_ALL);
	if (interface)
		reset(curtain, EPC100_ADDRESS_INTERFACE);
	curtain_end_service(curtain);
	curtain_begin_service(curtain);

	if (interface)
		verify_fuses(curtain, plan, EPC100_ADDRESS_INTERFACE);

	curtain_look(curtain, &scene);
	for (unsigned int beam = 1; beam <= curtain->info.num_beams; beam++) {
		struct epc100_test test;

		verify_fuses(curtain, plan, beam);
		if (beam_is_set(scene.lit, beam))
			continue;
		if (beam_is_set(plan->scene.lit, beam) ||
		    curtain_test(curtain, beam, EPC100_TEST_PULSE_100UA, &test) || !test.normal)
			beam_set(lost, beam);
	}

	if (*beams_list(lost, list))
		errx(EXIT_FAILURE,
		     "the fuses are burnt, but after a reset beams %s are dark or faulty", list);

	curtain_end_service(curtain);
}

int cmd_fuse(const struct options *options)
{
	static struct plan plan;
	struct curtain curtain;

	if (options->lock && options->addresses_only)
		errx(EXIT_USAGE, "--lock burns a parameter, so it cannot go with --addresses-only");

	curtain_open(&curtain, options->device, O_RDWR);
	curtain_begin_service(&curtain);

	plan_make(&plan, &curtain, options);
	if (plan.count)
		plan_show(&plan, &curtain);
	plan_check(&plan, &curtain);

	if (!plan.count)
		puts("Everything is fused already.");
	if (!plan.count || options->dry_run)
		return EXIT_SUCCESS;

	if (!(curtain.info.flags & EPC100_INFO_CAN_PROG))
		errx(EXIT_FAILURE,
		     "nothing burnt: the device tree has no vprog-supply and espros,prog-pulse-us");
	if (!options->yes && !confirmed())
		errx(EXIT_FAILURE, "nothing burnt");

	burn(&curtain, &plan);
	verify(&curtain, &plan, options->interface);
	printf("Burnt %u registers, and verified them after a reset.\n", plan.count);

	return EXIT_SUCCESS;
}
