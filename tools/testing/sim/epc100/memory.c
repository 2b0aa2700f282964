// SPDX-License-Identifier: GPL-2.0-only
/* The chips' ROM, RAM and fuses. */
#include <linux/string.h>

#include "sim-epc100.h"

#define EPC_PROG_MIN_MICROVOLTS	7000000
#define EPC_PROG_MAX_MICROVOLTS	8000000

#define EPC_REG_TRIM		4
#define EPC_REG_ID		8

/* The interface's MODE is not published. Any value will do that is not an element's. */
#define EPC_MODE_INTERFACE	3

void epc_set_bit_rate(struct epc *epc)
{
	/* TSTMP and TSET suit the shortest period at each rate, plus a fifth. */
	static const u16 parameters[][EPC_PARAMETERS] = {
		{ 0x61d0, 0x4000, 0x02b6, 0x0c00 },
		{ 0x6310, 0x4000, 0x02b6, 0x0c00 },
		{ 0x6450, 0x4000, 0x02b6, 0x0c00 },
		{ 0x6610, 0x4000, 0x22b6, 0x0c00 },
	};

	memcpy(epc->factory, parameters[epc->bit_rate], sizeof(epc->factory));
}

void epc_set_register(struct epc *epc, struct epc_chip *chip, unsigned int reg, u16 value)
{
	chip->regs[reg] = value;
	if (reg != EPC_REG_ADDRESS || !chip->position)
		return;

	hlist_del_init(&chip->node);
	hlist_add_head(&chip->node, &epc->by_address[epc_address(epc, chip)]);
}

void epc_reset(struct epc *epc, struct epc_chip *chip, u64 now)
{
	unsigned int reg;

	for (reg = EPC_RAM; reg < EPC_RAM_END; reg++)
		epc_set_register(epc, chip, reg, chip->regs[reg - EPC_RAM]);

	chip->awake_ns = now + (u64)epc->startup_us * NSEC_PER_USEC;
	chip->close_scan = 0;
	chip->has_result = false;
	chip->testing = false;
	chip->adra_armed = false;
	chip->prog_armed = false;
}

/* A reset that the master did not ask for. */
void epc_brown_out(struct epc *epc, struct epc_chip *chip, u64 now)
{
	unsigned int reg;

	for (reg = EPC_RAM; reg < EPC_RAM_END; reg++)
		chip->upset |= !!((chip->regs[reg] ^ chip->regs[reg - EPC_RAM]) & ~EPC_FUSEBIT);
	epc_reset(epc, chip, now);
}

static void epc_make_chip(struct epc *epc, unsigned int position, unsigned int preset)
{
	static const u16 trim[] = { 0x1235, 0x2469, 0x369d };
	unsigned int address = position ?: EPC_INTERFACE_ADDRESS;
	struct epc_chip *chip = &epc->chips[position];
	u16 *rom = chip->regs;
	unsigned int reg;

	*chip = (struct epc_chip) { .position = position };

	memcpy(&rom[EPC_REG_TRIM], trim, sizeof(trim));
	rom[EPC_REG_ID] = position ? 0xe120 : 0xe100;
	rom[EPC_REG_ID + 1] = position;
	for (reg = EPC_REG_ID + 2; reg < EPC_RAM; reg++)
		rom[reg] = reg << 12 | position;

	if (preset != EPC_CHIPS_BLANK)
		rom[EPC_REG_ADDRESS - EPC_RAM] = address << epc->address_shift | EPC_FUSEBIT;

	if (preset == EPC_CHIPS_FACTORY) {
		for (reg = 0; reg < EPC_PARAMETERS; reg++)
			rom[reg] = epc->factory[reg] | EPC_FUSEBIT;
		if (!position)
			rom[0] = (rom[0] & (EPC_DRATE | EPC_FUSEBIT)) | EPC_SOFF |
				 FIELD_PREP(EPC_MODE, EPC_MODE_INTERFACE);
		else if (epc->role != EPC_REFLEX)
			rom[0] = (rom[0] & ~EPC_MODE) | FIELD_PREP(EPC_MODE, epc_element_mode(epc));
	}

	epc_reset(epc, chip, 0);
}

void epc_make_spare(struct epc *epc, struct epc_chip *chip)
{
	hlist_del(&chip->node);
	epc_make_chip(epc, chip->position, EPC_CHIPS_BLANK);
}

void epc_replace_chips(struct epc *epc)
{
	bool factory_interface = epc->interface_preset == EPC_INTERFACE_AUTO ?
				 epc->preset == EPC_CHIPS_FACTORY :
				 epc->interface_preset == EPC_INTERFACE_FACTORY;
	unsigned int position;

	memset(epc->by_address, 0, sizeof(epc->by_address));
	epc->beams = epc->beams_wanted;
	epc->misled = false;

	epc_make_chip(epc, 0, factory_interface ? EPC_CHIPS_FACTORY : EPC_CHIPS_BLANK);
	for (position = 1; position <= epc->beams; position++)
		epc_make_chip(epc, position, epc->preset);

	epc_abort_scans(epc);
	epc->adra_address = 0;
	epc->prog_armed = false;
	epc->reply = 0;
	epc->busy_until_ns = 0;
}

u16 epc_read(const struct epc *epc, const struct epc_chip *chip, unsigned int reg)
{
	if (reg >= EPC_RAM_END)
		return 0;
	if (reg < EPC_RAM || epc->ram_fusebit == EPC_FUSEBIT_COPIED)
		return chip->regs[reg];

	return (chip->regs[reg] & ~EPC_FUSEBIT) |
	       (epc->ram_fusebit == EPC_FUSEBIT_MIRROR && epc_fused(chip, reg));
}

static bool epc_is_user_register(unsigned int reg)
{
	return (reg >= EPC_RAM && reg < EPC_RAM + EPC_PARAMETERS) || reg == EPC_REG_ADDRESS;
}

static bool epc_value_is_reserved(const struct epc *epc, unsigned int reg, u16 value)
{
	switch (reg) {
	case EPC_REG_MODE:
		return value & BIT(5);
	case EPC_REG_PERIOD:
		/* 0 is what a blank chip has. */
		value &= ~EPC_FUSEBIT;
		return value && value != FIELD_PREP(EPC_TPER, EPC_TPER_REQUIRED);
	case EPC_REG_RECEIVER:
		return value & (GENMASK(15, 14) | GENMASK(12, 10) | BIT(8));
	case EPC_REG_LINE:
		return (value & (GENMASK(15, 12) | GENMASK(8, 1))) ||
		       FIELD_GET(EPC_CDET, value) == 1;
	default:
		return value & ~((EPC_ADDRESSES - 1) << epc->address_shift | EPC_FUSEBIT);
	}
}

/* Returns whether there is a register to write to. */
bool epc_check_write(struct epc *epc, const struct epc_command *command)
{
	unsigned int mode = FIELD_GET(EPC_MODE, command->data);
	unsigned int reg = command->reg;
	u16 value = command->data;

	if (!epc_is_user_register(reg)) {
		epc_bad_frame(epc, "WRITE to register %u", reg);
		return reg >= EPC_RAM && reg < EPC_RAM_END;
	}

	if (epc_value_is_reserved(epc, reg, value))
		epc_bad_frame(epc, "WRITE of reserved value %#06x to register %u", value, reg);
	else if (reg != EPC_REG_MODE)
		return true;
	else if (!command->bus && mode != FIELD_GET(EPC_MODE, epc_interface(epc)->regs[reg]))
		epc_bad_frame(epc, "WRITE of %#06x changes the interface's MODE", value);
	else if (command->bus && ((value & EPC_SOFF) || (mode && mode != epc_element_mode(epc))))
		epc_bad_frame(epc, "WRITE of %#06x has SOFF or MODE wrong for an element", value);
	return true;
}

void epc_write(struct epc *epc, struct epc_chip *chip, unsigned int reg, u16 value)
{
	bool volatile_mode = epc->fused_writable && !(chip->regs[EPC_REG_MODE] & EPC_VMODE);

	if (reg == (chip->position ? EPC_REG_RECEIVER : EPC_REG_MODE))
		chip->upset = false;

	if (epc_fused(chip, reg) && !volatile_mode) {
		epc->stats.refused_writes++;
		return;
	}

	if (chip->position && epc_fused(chip, reg) && (chip->regs[reg] ^ value) & ~EPC_FUSEBIT)
		epc->stats.overwrites++;
	epc_set_register(epc, chip, reg, value);
}

static void epc_disarm_prog(struct epc *epc, bool burn)
{
	unsigned int position;

	for (position = 0; position <= epc->beams; position++) {
		struct epc_chip *chip = &epc->chips[position];
		u16 value = chip->regs[epc->prog_reg] | EPC_FUSEBIT;

		if (chip->prog_armed && burn) {
			chip->regs[epc->prog_reg - EPC_RAM] |= value & ~epc->bad_fuses;
			epc->fuses_burnt++;
		}
		chip->prog_armed = false;
	}
	epc->prog_armed = false;
}

/* Returns whether there is a register to burn. */
bool epc_begin_prog(struct epc *epc, const struct epc_command *command)
{
	unsigned int reg = command->reg ^ (epc->prog_names_rom ? EPC_RAM : 0);

	if (!epc_is_user_register(reg)) {
		epc_violation(epc, "PROG of register %u", command->reg);
		return false;
	}
	if (command->bus && !command->address && reg == EPC_REG_ADDRESS)
		epc_violation(epc, "PROG of all addresses at once");

	epc->prog_armed = true;
	epc->prog_reg = reg;
	epc->prog_free_ns = command->free_ns;
	if (epc->pulse_start_ns)
		epc->pulse_start_ns = command->start_ns;
	return true;
}

void epc_arm_prog(struct epc *epc, struct epc_chip *chip)
{
	if (epc_fused(chip, epc->prog_reg))
		epc_violation(epc, "PROG of fused register %u in chip %u", epc->prog_reg,
			      chip->position);
	else
		chip->prog_armed = true;
}

/* After every chip has had its turn at a PROG. */
void epc_prog_sent(struct epc *epc)
{
	if (epc->prog_armed && epc->prog_pulse == EPC_PULSE_NEEDLESS)
		epc_disarm_prog(epc, true);
}

/* Another command has come. */
void epc_end_prog(struct epc *epc)
{
	if (!epc->prog_armed)
		return;

	epc_violation(epc, "PROG of register %u had no pulse", epc->prog_reg);
	epc_disarm_prog(epc, false);
}

static void epc_check_pulse(struct epc *epc, u32 microvolts, u64 now)
{
	if (microvolts > EPC_PROG_MAX_MICROVOLTS)
		epc_violation(epc, "supply of %u uV is above the limit", microvolts);
	else if (epc->prog_pulse != EPC_PULSE_AFTER)
		return;
	else if (!epc->prog_armed)
		epc_violation(epc, "supply of %u uV without PROG", microvolts);
	else if (now < epc->prog_free_ns)
		epc_violation(epc, "pulse before PROG has left the bus");
}

void epc_change_voltage(struct epc *epc, u32 microvolts, u64 now)
{
	bool burning = microvolts >= EPC_PROG_MIN_MICROVOLTS &&
		       microvolts <= EPC_PROG_MAX_MICROVOLTS;

	if (microvolts > EPC_MAX_MICROVOLTS)
		epc_check_pulse(epc, microvolts, now);

	if (burning && !epc->pulse_start_ns) {
		epc->pulse_start_ns = now;
		if (epc->prog_pulse == EPC_PULSE_BEFORE)
			epc_disarm_prog(epc, false);
	} else if (!burning && epc->pulse_start_ns) {
		bool enough = now - epc->pulse_start_ns >= (u64)epc->prog_us * NSEC_PER_USEC;

		if (epc->prog_armed) {
			epc->stats.short_pulses += !enough;
			epc_disarm_prog(epc, enough);
		}
		epc->pulse_start_ns = 0;
	}

	epc->microvolts = microvolts;
}
