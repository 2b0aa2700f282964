// SPDX-License-Identifier: GPL-2.0-only
/* What the elements see: the scan pipeline, test pulses, and flashes for ADRA. */
#include <linux/string.h>

#include "sim-epc100.h"

#define EPC_SETTLING_NS		(60 * NSEC_PER_USEC)

#define EPC_RESULT_TIMESTAMP	GENMASK(3, 0)
#define EPC_RESULT_NORMAL	BIT(4)
#define EPC_RESULT_HIGH		BIT(5)
#define EPC_RESULT_ADDRESS	GENMASK(20, 11)

/* 500 uA and 2 mA, together more than the input can take */
#define EPC_TEST_DC_SOURCES	GENMASK(5, 4)

static u32 epc_scene_na(struct epc *epc, struct epc_chip *chip)
{
	if (chip->blink) {
		chip->blink--;
		return 0;
	}
	if (test_bit(chip->position, epc->blocked))
		return 0;
	return test_bit(chip->position, epc->weak) ? epc->weak_na : epc->clear_na;
}

static u32 epc_pulse_na(struct epc *epc, struct epc_chip *chip, u32 na)
{
	static const u32 source_na[] = { 25, 50, 100, 100000 };
	unsigned int i;

	if (!chip->testing)
		return na;

	chip->testing = false;
	if ((chip->test_sources & EPC_TEST_DC_SOURCES) == EPC_TEST_DC_SOURCES)
		return 0;

	if (!epc->test_adds_light)
		na = 0;
	for (i = 0; i < ARRAY_SIZE(source_na); i++) {
		if (chip->test_sources & BIT(i))
			na += source_na[i];
	}
	return na;
}

/* The sum of twelve even chances is nearly normal, with a deviation of one of their ranges. */
static u32 epc_add_noise(struct epc *epc, u32 na)
{
	s64 sum = na - 6LL * epc->noise_na;

	for (unsigned int i = 0; i < 12 && epc->noise_na; i++)
		sum += sim_random_below(&epc->model, epc->noise_na + 1);
	return max_t(s64, sum, 0);
}

static bool epc_receiver_works(const struct epc *epc, const struct epc_chip *chip)
{
	return FIELD_GET(EPC_TPER, chip->regs[EPC_REG_PERIOD]) == EPC_TPER_REQUIRED &&
	       (chip->regs[EPC_REG_RECEIVER] & EPC_SLOW) && !test_bit(chip->position, epc->deaf);
}

static bool epc_window_fits(struct epc *epc, const struct epc_chip *chip, u64 now)
{
	u16 mode = chip->regs[EPC_REG_MODE];
	u64 pulse_end_ns = (FIELD_GET(EPC_TSTMP, mode) + 1) * EPC_TSTMP_STEP_NS / 2 +
			   (FIELD_GET(EPC_TPULSE, mode) + 1) * NSEC_PER_USEC;
	u64 settling_ns = chip->opened_ns - chip->woken_ns;
	u64 window_ns = now - chip->opened_ns;

	if (settling_ns >= EPC_SETTLING_NS && window_ns >= pulse_end_ns)
		return true;

	if (chip->upset)
		return false;
	if (settling_ns < EPC_SETTLING_NS)
		epc_violation(epc, "element %u had only %llu ns to settle",
			      chip->position, settling_ns);
	else
		epc_violation(epc, "element %u: window of %llu ns is too short for TSTMP",
			      chip->position, window_ns);
	return false;
}

static void epc_compare(struct epc *epc, struct epc_chip *chip, u32 na, u8 timestamp)
{
	u16 receiver = chip->regs[EPC_REG_RECEIVER];
	u8 result = 0;

	if (!epc_receiver_works(epc, chip) || !(receiver & EPC_SENSLC))
		na = 0;
	if (test_bit(chip->position, epc->dazzled))
		na = U32_MAX;

	if (na > 24 + 12 * FIELD_GET(EPC_SENSN, receiver))
		result |= EPC_RESULT_NORMAL;
	if (na > 60 + 12 * FIELD_GET(EPC_SENSH, receiver))
		result |= EPC_RESULT_HIGH;
	if (result)
		result |= timestamp & EPC_RESULT_TIMESTAMP;

	chip->result = result;
	chip->has_result = true;
}

static void epc_close_window(struct epc *epc, struct epc_chip *chip, u64 now)
{
	u8 timestamp = epc->timestamp + (chip->position - 1) * epc->timestamp_step;
	u32 na = epc_scene_na(epc, chip);

	if (epc->role == EPC_RECEIVERS)
		na = epc_catch(epc, chip, na, now, &timestamp);
	na = epc_add_noise(epc, epc_pulse_na(epc, chip, na));

	if (epc->stray_us && now - chip->opened_ns > (u64)epc->stray_us * NSEC_PER_USEC)
		na = epc->clear_na;
	if (!epc_window_fits(epc, chip, now) || epc->role == EPC_EMITTERS)
		na = 0;

	epc_compare(epc, chip, na, timestamp);
	chip->has_result = epc->role != EPC_EMITTERS || epc->emitter_answers;
}

static void epc_send_result(struct epc *epc, struct epc_chip *chip, struct epc_answer *answer)
{
	unsigned int address = epc_address(epc, chip);

	if (test_bit(chip->position, epc->misaddressed))
		address ^= epc->misaddress_xor;

	chip->has_result = false;
	epc->stats.results++;
	epc_add_answer(epc, answer, chip, chip->result | FIELD_PREP(EPC_RESULT_ADDRESS, address));
}

/* The interface has a receiver's input too, but no light. */
void epc_test_interface(struct epc *epc, struct epc_answer *answer)
{
	struct epc_chip *chip = epc_interface(epc);

	epc_compare(epc, chip, epc_pulse_na(epc, chip, 0), epc->timestamp);
	epc_send_result(epc, chip, answer);
}

static void epc_wake(struct epc *epc, struct epc_chip *chip, u64 now)
{
	if (FIELD_GET(EPC_MODE, chip->regs[EPC_REG_MODE]) != epc_element_mode(epc))
		return;

	if (chip->close_scan >= epc->scan) {
		epc->stats.readdressed++;
	} else {
		chip->woken_ns = now;
		chip->opened_ns = 0;
	}

	chip->has_result = false;
	chip->close_scan = epc->scan + 2 + FIELD_GET(EPC_TSET, chip->regs[EPC_REG_RECEIVER]);
}

/* Moves an active element on by one SCAN, whose address is @address. */
static void epc_step(struct epc *epc, struct epc_chip *chip, unsigned int address, u64 now,
		     struct epc_answer *answer)
{
	if (chip->close_scan == epc->scan + 1) {
		if (chip->opened_ns)
			return;

		chip->opened_ns = now;
		if (epc->role == EPC_EMITTERS)
			epc_fire(epc, chip);
	} else if (chip->close_scan == epc->scan) {
		if (chip->has_result || address == epc_address(epc, chip))
			return;
		/* It may have missed the SCAN that should have opened it. */
		if (!chip->opened_ns)
			return;

		epc_close_window(epc, chip, now);
		/* To be in the fetching transfer, a result has to set off now. */
		if (epc->result_in_same && chip->has_result)
			epc_send_result(epc, chip, answer);
	} else if (chip->close_scan + 1 == epc->scan && chip->has_result) {
		epc_send_result(epc, chip, answer);
	}
}

/* Only the elements named by the last four SCANs can be active. */
void epc_scan(struct epc *epc, const struct epc_command *command, struct epc_answer *answer)
{
	u64 now = command->start_ns;
	struct epc_chip *chip;
	unsigned int age;

	epc->scan++;
	epc->pipeline[epc->scan % EPC_PIPELINE] = command->address;

	for (age = 1; age <= 4; age++) {
		unsigned int address = epc->pipeline[(epc->scan - age) % EPC_PIPELINE];

		if (!address)
			continue;
		hlist_for_each_entry(chip, &epc->by_address[address], node) {
			if (epc_hears(epc, chip, now))
				epc_step(epc, chip, command->address, now, answer);
		}
	}

	if (epc_interface(epc)->testing && epc->interface_test == EPC_TESTED_BY_SCAN &&
	    epc->pipeline[(epc->scan - 4) % EPC_PIPELINE] == EPC_INTERFACE_ADDRESS)
		epc_test_interface(epc, answer);

	if (!command->address)
		return;
	hlist_for_each_entry(chip, &epc->by_address[command->address], node) {
		if (epc_hears(epc, chip, now))
			epc_wake(epc, chip, now);
	}
}

/* Leaves every element's close_scan in the past. */
void epc_abort_scans(struct epc *epc)
{
	memset(epc->pipeline, 0, sizeof(epc->pipeline));
	epc->scan += EPC_PIPELINE;
}

void epc_adra(struct epc *epc, const struct epc_command *command)
{
	unsigned int position, unprepared = 0;

	if (!command->address || command->address == EPC_INTERFACE_ADDRESS) {
		epc_bad_frame(epc, "ADRA of address %u", command->address);
		return;
	}

	for (position = 1; position <= epc->beams; position++) {
		struct epc_chip *chip = &epc->chips[position];
		u16 receiver = chip->regs[EPC_REG_RECEIVER];

		if (!epc_hears(epc, chip, command->start_ns) || epc_fused(chip, EPC_REG_ADDRESS))
			continue;

		chip->adra_armed = FIELD_GET(EPC_TPER, chip->regs[EPC_REG_PERIOD]) ==
				   EPC_TPER_REQUIRED &&
				   FIELD_GET(EPC_SENSN, receiver) == 7 && (receiver & EPC_SLOW);
		if (chip->adra_armed)
			epc->adra_address = command->address;
		else if (!chip->upset)
			unprepared++;
	}

	epc->adra_flash_ns = command->start_ns + (u64)epc->flash_us * NSEC_PER_USEC;
	if (unprepared)
		epc_bad_frame(epc, "ADRA to %u elements that are not set up for it", unprepared);
}

void epc_flash(struct epc *epc, struct epc_chip *chip)
{
	if (!chip->adra_armed || !epc_receiver_works(epc, chip) ||
	    test_bit(chip->position, epc->dead))
		return;

	chip->adra_armed = false;
	epc_set_register(epc, chip, EPC_REG_ADDRESS, epc->adra_address << epc->address_shift);
}

/* The flashes of lamp and auto_flash, if their time has come. */
void epc_due_flashes(struct epc *epc, u64 now)
{
	unsigned int position;

	if (!epc->adra_address || now < epc->adra_flash_ns)
		return;

	for_each_set_bit(position, epc->lamp, epc->beams + 1)
		epc_flash(epc, &epc->chips[position]);
	if (epc->auto_flash && epc->adra_address <= epc->beams)
		epc_flash(epc, &epc->chips[epc->adra_address]);
}

void epc_end_adra(struct epc *epc)
{
	unsigned int position;

	if (!epc->adra_address)
		return;

	for (position = 1; position <= epc->beams; position++)
		epc->chips[position].adra_armed = false;
	epc->adra_address = 0;
}
