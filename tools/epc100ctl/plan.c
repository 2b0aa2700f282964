// SPDX-License-Identifier: GPL-2.0-only
/* What "epc100ctl fuse" is going to burn, and all that can be checked of it beforehand */

#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "plan.h"

#define refuse(...)	errx(EXIT_FAILURE, "nothing burnt: " __VA_ARGS__)

const unsigned int plan_regs[PLAN_REGS] = { EPC100_REG_ADDRESS, 19, 18, 17, EPC100_REG_PARAMS };

static void plan_cell(struct plan *plan, const struct curtain *curtain, unsigned int address,
		      unsigned int reg, const struct options *options)
{
	struct cell *cell = &plan->cells[reg][address];
	bool lock = options->lock && reg == EPC100_REG_PARAMS;

	curtain_check(curtain_read(curtain, address, reg - EPC100_REG_RAM, &cell->final), address,
		      "read the fuses");
	curtain_check(curtain_read(curtain, address, reg, &cell->now), address, "read a register");
	cell->now |= EPC100_REG_FUSED;

	if (options->addresses_only && reg != EPC100_REG_ADDRESS)
		return;
	if (cell->final && lock && !(cell->final & EPC100_REG_LOCKED))
		refuse("%s was fused without --lock", chip_name(address));
	if (cell->final) {
		plan->fused++;
		return;
	}

	cell->final = cell->now | (lock ? EPC100_REG_LOCKED : 0);
	cell->burn = true;
	plan->count++;
}

void plan_make(struct plan *plan, const struct curtain *curtain, const struct options *options)
{
	char list[BEAMS_SIZE];

	curtain_look(curtain, &plan->scene);
	if (*beams_list(plan->scene.faulty, list))
		refuse("beams %s are faulty or have no address", list);

	for (size_t i = 0; i < PLAN_REGS; i++) {
		for (unsigned int beam = 1; beam <= curtain->info.num_beams; beam++)
			plan_cell(plan, curtain, beam, plan_regs[i], options);
		if (options->interface)
			plan_cell(plan, curtain, EPC100_ADDRESS_INTERFACE, plan_regs[i], options);
	}
}

/* The interface chip has no LED and no receiver. */
static void show_meaning(unsigned int reg, uint16_t value, bool element)
{
	static const unsigned int level_mv[] = { 50, 0, 100, 200 };

	if (reg == 16 && element)
		printf(": %u kbit/s, LED active %s for %u us, timestamps over %u us",
		       BIT_RATE(value) / 1000, value & 0x0002 ? "high" : "low",
		       (value >> 2 & 7) + 1, ((value >> 6 & 7) + 1) * 30);
	else if (reg == 16)
		printf(": %u kbit/s, regulator %s, MODE %u", BIT_RATE(value) / 1000,
		       value & 0x0800 ? "off" : "on", value >> 12 & 7);
	else if (reg == 17 && element)
		printf(": as the datasheet requires");
	else if (reg == REG_SENSITIVITY && element)
		printf(": light from %u nA, reserve from %u nA, scan period %s 60 us",
		       NORMAL_NA(value), HIGH_NA(value), value & 0x2000 ? "also below" : "from");
	else if (reg == 19)
		printf(": bus current %u mA, bus level %u mV", value & 0x0200 ? 16 : 8,
		       level_mv[value >> 10 & 3]);

	if (reg == 16 && value & EPC100_REG_LOCKED)
		printf(", which locks the chip for ever");
}

static void show_register(unsigned int reg, uint16_t value, bool element)
{
	if (reg == EPC100_REG_ADDRESS) {
		puts("address");
		return;
	}

	printf("register %u = 0x%04x", reg, value & ~EPC100_REG_FUSED);
	show_meaning(reg, value, element);
	putchar('\n');
}

/* One line for each register and value */
void plan_show(const struct plan *plan, const struct curtain *curtain)
{
	unsigned int num_beams = curtain->info.num_beams;
	__u64 dark[EPC100_BITMAP_WORDS] = { };
	char list[BEAMS_SIZE];

	printf("Plan: burn %u registers; %u are fused already.\n", plan->count, plan->fused);

	for (size_t i = 0; i < PLAN_REGS; i++) {
		unsigned int reg = plan_regs[i];
		const struct cell *cells = plan->cells[reg];
		__u64 shown[EPC100_BITMAP_WORDS] = { };

		for (unsigned int first = 1; first <= num_beams; first++) {
			__u64 beams[EPC100_BITMAP_WORDS] = { };

			if (!cells[first].burn || beam_is_set(shown, first))
				continue;

			for (unsigned int beam = first; beam <= num_beams; beam++) {
				if (cells[beam].burn && (reg == EPC100_REG_ADDRESS ||
							 cells[beam].final == cells[first].final)) {
					beam_set(beams, beam);
					beam_set(shown, beam);
				}
			}

			printf("  beams %s: ", beams_list(beams, list));
			show_register(reg, cells[first].final, true);
		}

		if (cells[EPC100_ADDRESS_INTERFACE].burn) {
			printf("  interface: ");
			show_register(reg, cells[EPC100_ADDRESS_INTERFACE].final, false);
		}
	}

	for (unsigned int beam = 1; beam <= num_beams; beam++) {
		if (!beam_is_set(plan->scene.lit, beam))
			beam_set(dark, beam);
	}
	if (*beams_list(dark, list))
		printf("Beams %s see no light, so their LEDs and photodiodes are not checked.\n",
		       list);
}

static void check_chip(const struct plan *plan, unsigned int address)
{
	const struct cell *reg16 = &plan->cells[EPC100_REG_PARAMS][address];
	const struct cell *reg18 = &plan->cells[REG_SENSITIVITY][address];
	uint16_t reg23 = plan->cells[EPC100_REG_ADDRESS][address].final;
	bool locks = reg16->burn && reg16->final & EPC100_REG_LOCKED;

	if (reg23 != (address << EPC100_ADDRESS_SHIFT | EPC100_REG_FUSED))
		refuse("%s has address %u in its fuses (0x%04x), and has to be replaced",
		       chip_name(address), reg23 >> EPC100_ADDRESS_SHIFT, reg23);

	for (unsigned int reg = 17; reg <= 19 && locks; reg++) {
		const struct cell *cell = &plan->cells[reg][address];

		if (cell->final != cell->now)
			refuse("%s works with 0x%04x in register %u, but would be locked at 0x%04x",
			       chip_name(address), cell->now & ~EPC100_REG_FUSED, reg,
			       cell->final & ~EPC100_REG_FUSED);
	}

	if (address != EPC100_ADDRESS_INTERFACE && (reg18->burn || locks) &&
	    NORMAL_NA(reg18->final) > HIGH_NA(reg18->final))
		refuse("the normal threshold, %u nA, is above the high one, %u nA",
		       NORMAL_NA(reg18->final), HIGH_NA(reg18->final));
}

/* A spare, or the rest of a run that was cut short, has to become like a beam that is fused. */
static void check_likeness(const struct cell *cells, unsigned int reg, unsigned int num_beams)
{
	uint16_t ignored = reg == EPC100_REG_PARAMS ? EPC100_REG_LOCKED : 0;

	for (unsigned int beam = 1; beam <= num_beams; beam++) {
		unsigned int model = 0;

		for (unsigned int other = 1; other <= num_beams && cells[beam].burn; other++) {
			if (cells[other].burn)
				continue;

			model = (cells[other].final ^ cells[beam].final) & ~ignored ? other : 0;
			if (!model)
				break;
		}

		if (model)
			refuse("beam %u would get 0x%04x in register %u, unlike beam %u: 0x%04x",
			       beam, cells[beam].final & ~EPC100_REG_FUSED, reg, model,
			       cells[model].final & ~EPC100_REG_FUSED);
	}
}

/* Unless it is given a rate, the driver looks for a fused curtain's elements at only one. */
static void check_rates(const struct cell *cells, const struct curtain *curtain)
{
	for (unsigned int beam = 2; beam <= curtain->info.num_beams; beam++) {
		if (BIT_RATE(cells[beam].final) != BIT_RATE(cells[1].final) &&
		    !curtain_has_property(curtain, "espros,bit-rate"))
			refuse("beam %u would start at %u bit/s and beam 1 at %u; set bit_rate=",
			       beam, BIT_RATE(cells[beam].final), BIT_RATE(cells[1].final));
	}
}

/* Only light proves the parameters. A few beams may be blocked, if their receivers work. */
static void check_light(const struct plan *plan, const struct curtain *curtain)
{
	unsigned int burnt = 0, lit = 0;

	for (unsigned int beam = 1; beam <= curtain->info.num_beams; beam++) {
		bool burn = false, is_lit = beam_is_set(plan->scene.lit, beam);
		struct epc100_test test;

		if (!is_lit &&
		    (curtain_test(curtain, beam, EPC100_TEST_PULSE_100UA, &test) || !test.normal))
			refuse("beam %u sees neither light nor a test pulse", beam);

		for (unsigned int reg = 16; reg <= 19; reg++)
			burn |= plan->cells[reg][beam].burn;
		burnt += burn;
		lit += burn && is_lit;
	}

	if (burnt && lit * 2 <= burnt)
		refuse("%u of the %u beams to be burnt see light; clear and align the curtain", lit,
		       burnt);
}

void plan_check(const struct plan *plan, const struct curtain *curtain)
{
	struct epc100_info info;

	for (unsigned int address = 1; address <= EPC100_ADDRESS_INTERFACE; address++) {
		if (plan->cells[EPC100_REG_ADDRESS][address].final)
			check_chip(plan, address);
	}
	for (unsigned int reg = 16; reg <= 19; reg++)
		check_likeness(plan->cells[reg], reg, curtain->info.num_beams);

	check_rates(plan->cells[EPC100_REG_PARAMS], curtain);
	check_light(plan, curtain);

	curtain_check(curtain_ioctl(curtain, EPC100_IOC_GET_INFO, &info), EPC100_ADDRESS_ALL,
		      "ask the driver");
	if (plan->count && info.flags & EPC100_INFO_WRITES_BARRED)
		refuse("the driver has barred writes; see the kernel log");
}
