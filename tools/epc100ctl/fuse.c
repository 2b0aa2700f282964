// SPDX-License-Identifier: GPL-2.0-only
/* epc100ctl fuse: steps 6 to 11 of the datasheet's address programming */

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "epc100ctl.h"

/* In the order of burning. Register 16 is last, because it can lock the others. */
static const unsigned int regs[] = { EPC100_REG_ADDRESS, 19, 18, 17, EPC100_REG_PARAMS };

struct plan {
	/* By register, and then by address */
	struct epc100_register burns[ARRAY_SIZE(regs) * EPC100_ADDRESS_INTERFACE];
	size_t count;
	size_t fused;
};

/* Only a curtain that works as it stands is worth making permanent. */
static void check_beams(const struct curtain *curtain)
{
	__u64 faulty[EPC100_BITMAP_WORDS] = { };
	struct epc100_pulse_times times = { };
	char list[LIST_SIZE];
	int error;

	error = curtain_ioctl(curtain, EPC100_IOC_PULSE_TIMES, &times);
	for (unsigned int beam = 1; beam <= curtain->info.num_beams; beam++) {
		if (error || times.time[beam] == EPC100_PULSE_FAULT)
			beam_set(faulty, beam);
	}

	if (*list_format(faulty, list))
		errx(EXIT_FAILURE, "nothing burnt: beams %s are faulty or have no address", list);
}

static void plan_register(const struct curtain *curtain, struct plan *plan, unsigned int address,
			  unsigned int reg, bool lock)
{
	uint16_t rom, ram;

	curtain_check(curtain_read(curtain, address, reg - EPC100_REG_RAM, &rom), address,
		      "read the fuses");
	lock = lock && reg == EPC100_REG_PARAMS;

	if (rom && lock && !(rom & EPC100_REG_LOCKED))
		errx(EXIT_FAILURE, "nothing burnt: %s was fused without --lock",
		     chip_name(address));
	if (rom) {
		plan->fused++;
		return;
	}

	curtain_check(curtain_read(curtain, address, reg, &ram), address, "read a register");
	plan->burns[plan->count++] = (struct epc100_register) {
		.address = address,
		.reg = reg,
		.value = (ram & ~EPC100_REG_FUSED) | (lock ? EPC100_REG_LOCKED : 0),
	};
}

static void make_plan(const struct curtain *curtain, const struct options *options,
		      struct plan *plan)
{
	for (size_t i = 0; i < (options->addresses_only ? 1 : ARRAY_SIZE(regs)); i++) {
		for (unsigned int beam = 1; beam <= curtain->info.num_beams; beam++)
			plan_register(curtain, plan, beam, regs[i], options->lock);
		if (options->interface)
			plan_register(curtain, plan, EPC100_ADDRESS_INTERFACE, regs[i],
				      options->lock);
	}
}

static bool share_a_line(const struct epc100_register *a, const struct epc100_register *b)
{
	return a->reg == b->reg && b->address != EPC100_ADDRESS_INTERFACE &&
	       (a->reg == EPC100_REG_ADDRESS || a->value == b->value);
}

static void show_plan(const struct plan *plan)
{
	const struct epc100_register *next = plan->burns, *end = next + plan->count;
	char list[LIST_SIZE];

	printf("Plan: burn %zu registers; %zu are fused already.\n", plan->count, plan->fused);

	while (next < end) {
		const struct epc100_register *first = next;
		__u64 beams[EPC100_BITMAP_WORDS] = { };

		do
			beam_set(beams, next++->address);
		while (next < end && share_a_line(first, next));

		if (first->address == EPC100_ADDRESS_INTERFACE)
			printf("  interface: ");
		else
			printf("  beams %s: ", list_format(beams, list));

		if (first->reg == EPC100_REG_ADDRESS)
			puts("address");
		else
			printf("register %u = 0x%04x%s\n", first->reg, first->value,
			       first->reg == EPC100_REG_PARAMS && first->value & EPC100_REG_LOCKED ?
			       ", which locks the chip for ever" : "");
	}
}

static bool confirmed(void)
{
	char line[32], word[sizeof(line)], more;

	puts("A fuse can be burnt only once. Type \"burn\" to go ahead:");

	return fgets(line, sizeof(line), stdin) && sscanf(line, "%31s %c", word, &more) == 1 &&
	       !strcasecmp(word, "burn");
}

/* Writing the plan's value would make PROG's check pass whatever it is, so check it first. */
static int set_lock(const struct curtain *curtain, const struct epc100_register *req)
{
	uint16_t ram;
	int error = curtain_read(curtain, req->address, req->reg, &ram);

	if (!error && (ram ^ req->value) & ~(EPC100_REG_FUSED | EPC100_REG_LOCKED))
		error = ESTALE;

	return error ?: curtain_write(curtain, req->address, req->reg, req->value);
}

static void burn(const struct curtain *curtain, struct plan *plan)
{
	for (size_t i = 0; i < plan->count; i++) {
		struct epc100_register *req = &plan->burns[i];
		int error = 0;

		if (req->reg == EPC100_REG_PARAMS && req->value & EPC100_REG_LOCKED)
			error = set_lock(curtain, req);
		if (!error)
			error = curtain_ioctl(curtain, EPC100_IOC_PROG, req);
		if (error)
			errx(EXIT_FAILURE, "%s, register %u: %s; stopped after %zu of %zu",
			     chip_name(req->address), req->reg,
			     error == EPERM ? "burning needs CAP_SYS_RAWIO" : explain(error), i,
			     plan->count);

		if (i + 1 == plan->count || req[1].reg != req->reg)
			printf("[%zu/%zu] Register %u is burnt.\n", i + 1, plan->count, req->reg);
	}
}

/* After a reset the chips have nothing but their fuses to go by. */
static void verify(const struct curtain *curtain, const struct plan *plan)
{
	struct epc100_chip all = { .address = EPC100_ADDRESS_ALL };

	curtain_check(curtain_ioctl(curtain, EPC100_IOC_RESET, &all), all.address, "reset");
	curtain_end_service(curtain);
	curtain_begin_service(curtain);

	for (const struct epc100_register *req = plan->burns; req < plan->burns + plan->count;
	     req++) {
		uint16_t rom;

		curtain_check(curtain_read(curtain, req->address, req->reg - EPC100_REG_RAM, &rom),
			      req->address, "read the fuses after a reset");
		if (rom != (req->value | EPC100_REG_FUSED))
			errx(EXIT_FAILURE, "%s: the fuses of register %u read 0x%04x after a reset",
			     chip_name(req->address), req->reg, rom);
	}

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
	check_beams(&curtain);

	make_plan(&curtain, options, &plan);
	if (!plan.count) {
		puts("Everything is fused already.");
		return EXIT_SUCCESS;
	}

	show_plan(&plan);
	if (options->dry_run)
		return EXIT_SUCCESS;

	if (!(curtain.info.flags & EPC100_INFO_CAN_PROG))
		errx(EXIT_FAILURE,
		     "nothing burnt: the device tree has no vprog-supply and espros,prog-pulse-us");
	if (!options->yes && !confirmed())
		errx(EXIT_FAILURE, "nothing burnt");

	burn(&curtain, &plan);
	verify(&curtain, &plan);
	printf("Burnt %zu registers, and verified them after a reset.\n", plan.count);

	return EXIT_SUCCESS;
}
