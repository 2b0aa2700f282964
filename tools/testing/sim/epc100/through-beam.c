// SPDX-License-Identifier: GPL-2.0-only
/*
 * Two curtains as the sides of a through-beam one. They share nothing but light: an emitter
 * notes when its LED is on, and a receiver sees that if its own window was open all the while.
 */
#include <linux/math64.h>
#include <linux/platform_device.h>
#include <linux/property.h>

#include "sim-epc100.h"

/* A pulse is kept as one number, so that it is read whole. */
#define EPC_PULSE_START_NS	GENMASK_ULL(62, 4)
#define EPC_PULSE_LENGTH_US	GENMASK_ULL(3, 0)

/* A pulse in the middle of the range has timestamp 4. */
#define EPC_STAMPS_IN_RANGE	8

static u32 epc_range_ns(const struct epc_chip *chip)
{
	return (FIELD_GET(EPC_TSTMP, chip->regs[EPC_REG_MODE]) + 1) * EPC_TSTMP_STEP_NS;
}

/* An emitter's window has just opened. */
void epc_fire(struct epc *epc, const struct epc_chip *chip)
{
	u64 start_ns = chip->opened_ns + epc_range_ns(chip) / 2 + epc->led_delay_ns;
	u64 length_us = FIELD_GET(EPC_TPULSE, chip->regs[EPC_REG_MODE]) + 1;

	epc->stats.pulses++;
	atomic64_set(&epc->pulse[chip->position], FIELD_PREP(EPC_PULSE_START_NS, start_ns) |
						  FIELD_PREP(EPC_PULSE_LENGTH_US, length_us));
}

static bool epc_sees(struct epc *epc, const struct epc_chip *chip, unsigned int emitter, u64 now,
		     u8 *timestamp)
{
	u64 pulse = emitter <= EPC_MAX_BEAMS ? atomic64_read(&epc->emitters->pulse[emitter]) : 0;
	u64 start_ns = FIELD_GET(EPC_PULSE_START_NS, pulse);

	if (start_ns < chip->opened_ns ||
	    start_ns + FIELD_GET(EPC_PULSE_LENGTH_US, pulse) * NSEC_PER_USEC > now)
		return false;

	*timestamp = min_t(u64, 15, div_u64((start_ns - chip->opened_ns) * EPC_STAMPS_IN_RANGE,
					    epc_range_ns(chip)));
	return true;
}

/* What a receiver has caught by @now, if its own emitter's pulse would bring @na */
u32 epc_catch(struct epc *epc, const struct epc_chip *chip, u32 na, u64 now, u8 *timestamp)
{
	unsigned int own = chip->position;

	if (na && epc_sees(epc, chip, own, now, timestamp))
		return na;
	if (epc->crosstalk_na && (epc_sees(epc, chip, own - 1, now, timestamp) ||
				  epc_sees(epc, chip, own + 1, now, timestamp)))
		return epc->crosstalk_na;
	return 0;
}

void epc_check_through_beam(struct epc *epc, const struct epc_command *command)
{
	if (command->op == EPC_PROG || command->op == EPC_ADRA)
		epc_bad_frame(epc, "PROG or ADRA in a through-beam curtain");
	else if (command->op != EPC_WRITE || !command->bus)
		return;
	else if (command->reg == EPC_REG_MODE &&
		 FIELD_GET(EPC_MODE, command->data) != epc_element_mode(epc))
		epc_bad_frame(epc, "WRITE of %#06x changes an element's MODE", command->data);
	else if (command->reg == EPC_REG_RECEIVER && epc->role == EPC_EMITTERS &&
		 (command->data ^ epc->factory[2]) & (EPC_SENSN | EPC_SENSH))
		epc_bad_frame(epc, "WRITE of %#06x changes an emitter's LED level", command->data);
}

int epc_join_sides(struct epc *epc, struct device *dev)
{
	struct fwnode_handle *node;
	struct device *other;

	if (device_property_read_bool(dev, "sim,emits"))
		epc->role = EPC_EMITTERS;

	node = fwnode_find_reference(dev_fwnode(dev), "sim,emitter", 0);
	if (IS_ERR(node))
		return 0;

	other = bus_find_device_by_fwnode(&platform_bus_type, node);
	fwnode_handle_put(node);
	if (other && device_link_add(dev, other, DL_FLAG_AUTOREMOVE_CONSUMER))
		epc->emitters = dev_get_drvdata(other);
	put_device(other);
	epc->role = EPC_RECEIVERS;

	return epc->emitters ? 0 : -EPROBE_DEFER;
}
