// SPDX-License-Identifier: GPL-2.0-only
/*
 * ESPROS epc100: finding the chips and keeping them set up.
 *
 * A chip that is reset goes back to its fuses. If it then falls silent, epc100_repair()
 * fetches it from its old rate. If it goes on answering, only epc100_audit() can tell.
 * A curtain whose fuses hold what is wanted needs neither, and is never written.
 */

#include <linux/bitops.h>
#include <linux/device.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "epc100-setup.h"

#define EPC100_ALL_RATES	GENMASK(EPC100_NUM_RATES - 1, 0)
/* How many addresses after the last beam are tried for an element */
#define EPC100_SURPLUS_TRIES	4
/* Fewer elements are set up sooner one by one. */
#define EPC100_BROADCAST_MIN	3

static const struct epc100_image epc100_blank;

static void epc100_set_state(struct epc100_curtain *curtain, u16 beam, enum epc100_chip_state state)
{
	curtain->count[curtain->chips[beam].state]--;
	curtain->count[state]++;
	curtain->chips[beam].state = state;
}

/* Return the first element from @first to @last that answers at the present rate, or an error. */
static int epc100_find_here(struct epc100_bus *bus, unsigned int first, unsigned int last)
{
	int worst = -ETIMEDOUT;

	for (unsigned int address = first; address <= last; address++) {
		int ret = epc100_bus_ping(bus, address);

		if (!ret)
			return address;
		if (ret == -ENODEV || ret == -EIO)
			return ret;
		if (ret != -ETIMEDOUT)
			worst = ret;
	}

	return worst;
}

/* The same at any rate that is searched. The interface stays where an element was found. */
static int epc100_find(struct epc100_curtain *curtain, unsigned int first, unsigned int last)
{
	struct epc100_bus *bus = &curtain->bus;
	unsigned long rates = curtain->search_rates;
	unsigned int rate = bus->rate;

	while (rate < EPC100_NUM_RATES) {
		int ret = -ETIMEDOUT;

		if (epc100_bus_can_run(bus, rate))
			ret = epc100_bus_set_rate(bus, rate);
		if (!ret)
			ret = epc100_find_here(bus, first, last);
		if (ret != -ETIMEDOUT && ret != -EROFS)
			return ret;

		__clear_bit(rate, &rates);
		rate = find_next_bit_wrap(&rates, EPC100_NUM_RATES, curtain->found_rate);
	}

	return -ETIMEDOUT;
}

/* Find an element and set it up, or leave it missing. An error casts doubt on the interface. */
static int epc100_adopt(struct epc100_curtain *curtain, u16 beam)
{
	struct epc100_chip_info info = { EPC100_MISSING };
	const struct epc100_plan *plan = &curtain->plan;
	struct epc100_bus *bus = &curtain->bus;
	struct epc100_image image;
	int ret;

	ret = min(epc100_find(curtain, beam, beam), 0);
	if (!ret && bus->rate != plan->rate) {
		curtain->found_rate = bus->rate;
		ret = epc100_bus_move(bus, beam, plan->rate);
		if (ret == -EROFS && bus->writes != EPC100_WRITES_BARRED)
			sensor_fault(bus->health, ret,
				     "register 16 of chip %u is locked at %u bit/s",
				     beam, epc100_rate_bps(bus->rate));
	}
	if (!ret)
		ret = epc100_setup_element(bus, plan, beam, &image);

	if (!ret) {
		epc100_classify(&image, &info);
		__set_bit(epc100_get_rate(image.rom.word[0]), &curtain->boot_rates);
		curtain->mixed_leds |= epc100_param_get(&image.ram, EPC100_LED_ACTIVE_HIGH) !=
				       epc100_param_get(&plan->regs, EPC100_LED_ACTIVE_HIGH);
	} else if (ret == -EROFS) {
		info.state = EPC100_REFUSED;
		sensor_count(bus->health, SENSOR_INVALID);
	}

	epc100_set_state(curtain, beam, info.state);
	curtain->chips[beam] = info;

	return ret == -ENODEV ? ret : epc100_bus_set_rate(bus, plan->rate);
}

/* Read the element to plan for: the first from @first on that is fused, or else @first. */
static int epc100_read_sample(struct epc100_curtain *curtain, u16 first, struct epc100_image *image)
{
	for (u16 beam = first; beam <= curtain->config.num_beams; beam++) {
		u16 rom;

		if (!epc100_bus_try_read(&curtain->bus, beam, 0, &rom, true) &&
		    rom > EPC100_REG_FUSED)
			return epc100_read_image(&curtain->bus, beam, image);
	}

	return epc100_read_image(&curtain->bus, first, image);
}

static void epc100_check_length(struct epc100_curtain *curtain)
{
	unsigned int beams = curtain->config.num_beams;
	int found = epc100_find_here(&curtain->bus, beams + 1,
				     min(beams + EPC100_SURPLUS_TRIES, (u32)EPC100_MAX_BEAMS));

	if (found <= 0 || found == curtain->surplus)
		return;

	curtain->surplus = found;
	dev_warn(&curtain->bus.spi->dev,
		 "element %d answers but is not watched: espros,num-beams is only %u\n", found,
		 beams);
}

/* Plan for the rate that was asked for if the chips can be brought to it, or else the present. */
static void epc100_plan_for(struct epc100_curtain *curtain, const struct epc100_image *interface,
			    const struct epc100_image *sample)
{
	const struct epc100_params *params = &curtain->config.elements;
	struct epc100_bus *bus = &curtain->bus;
	unsigned int rate = bus->rate;

	/* A damaged broadcast may have taken all elements to a rate that nobody wants. */
	if (curtain->one_by_one)
		rate = curtain->plan.rate;
	if (epc100_param_is_chosen(params, EPC100_BIT_RATE))
		rate = epc100_get_rate(params->value.word[0]);

	if (epc100_image_is_locked(interface, 0) || epc100_image_is_locked(sample, 0) ||
	    bus->writes == EPC100_WRITES_BARRED) {
		if (rate != bus->rate && curtain->plan.rate != bus->rate)
			dev_warn(&bus->spi->dev,
				 "cannot apply espros,bit-rate: the chips stay at %u\n",
				 epc100_rate_bps(bus->rate));
		rate = bus->rate;
	}

	epc100_make_plan(&curtain->plan, &curtain->config, rate, sample);
}

static unsigned long epc100_regs_to_write(const struct epc100_plan *plan,
					  const struct epc100_image *image)
{
	unsigned long mask = 0;

	for (int i = 0; i < EPC100_NUM_PARAM_REGS; i++) {
		if (epc100_image_is_locked(image, i))
			return 0;
		if (!epc100_same_word(image->ram.word[i], plan->regs.word[i]))
			mask |= BIT(i);
	}

	return mask;
}

/*
 * Return the registers that can be written in all elements at once. That takes every one of
 * them at the present rate, with the sample's fuses, and so with the same outcome of the plan.
 */
static unsigned long epc100_regs_for_all(struct epc100_curtain *curtain)
{
	const struct epc100_plan *plan = &curtain->plan;
	u16 last = curtain->config.num_beams;
	struct epc100_image image;

	if (last < EPC100_BROADCAST_MIN || curtain->surplus || curtain->one_by_one ||
	    !epc100_regs_to_write(plan, &plan->sample))
		return 0;

	for (u16 beam = 1; beam <= last; beam++) {
		for (int i = 0; i < EPC100_NUM_PARAM_REGS; i++) {
			u16 rom;

			if (epc100_bus_try_read(&curtain->bus, beam, i, &rom, true) ||
			    rom != plan->sample.rom.word[i])
				return 0;
		}
	}

	if (epc100_read_image(&curtain->bus, last, &image))
		return 0;

	return epc100_regs_to_write(plan, &image);
}

/* The first element proves WRITE. Then all may follow at once, and each is checked afterwards. */
static int epc100_adopt_all(struct epc100_curtain *curtain)
{
	unsigned long mask = epc100_regs_for_all(curtain);
	u16 last = curtain->config.num_beams;
	struct epc100_bus *bus = &curtain->bus;
	unsigned int rate = bus->rate;
	int ret;

	ret = epc100_adopt(curtain, 1);
	if (!ret && mask && curtain->chips[1].state >= EPC100_AS_FUSED && !bus->astray) {
		ret = epc100_bus_set_rate(bus, rate);
		for (int i = EPC100_NUM_PARAM_REGS - 1; i >= 0 && !ret; i--) {
			if (mask & BIT(i))
				ret = epc100_bus_write_all(bus, last, EPC100_REG_PARAMS + i,
							   curtain->plan.regs.word[i]);
		}
		curtain->one_by_one = ret;
	}

	for (u16 beam = 2; beam <= last && !ret; beam++)
		ret = epc100_adopt(curtain, beam);

	return ret;
}

static int epc100_setup_chips(struct epc100_curtain *curtain)
{
	const struct epc100_config *config = &curtain->config;
	struct epc100_bus *bus = &curtain->bus;
	struct epc100_image interface, sample;
	unsigned int home = bus->rate;
	int ret;

	ret = epc100_setup_interface(bus, config, &interface);
	if (ret)
		return ret;

	ret = epc100_find(curtain, 1, config->num_beams);
	if (ret < 0) {
		epc100_bus_set_rate(bus, home);
		return ret;
	}

	ret = epc100_read_sample(curtain, ret, &sample);
	if (ret)
		return ret;

	epc100_check_length(curtain);
	epc100_plan_for(curtain, &interface, &sample);

	/* Searching writes the interface, which nobody has asked for if a curtain runs as fused. */
	if (!epc100_param_is_chosen(&config->elements, EPC100_BIT_RATE) &&
	    bus->writes == EPC100_WRITES_UNTRIED && sample.rom.word[0] &&
	    epc100_get_rate(sample.rom.word[0]) == bus->rate)
		curtain->search_rates = BIT(bus->rate);

	curtain->search_rates |= BIT(bus->rate);
	ret = epc100_adopt_all(curtain);
	if (!ret)
		ret = epc100_setup_interface(bus, config, &interface);
	if (ret)
		return ret;

	epc100_classify(&interface, &curtain->chips[EPC100_ADDRESS_INTERFACE]);
	if (curtain->count[EPC100_MISSING] + curtain->count[EPC100_REFUSED] < config->num_beams)
		return 0;

	return curtain->count[EPC100_REFUSED] ? -EROFS : -ETIMEDOUT;
}

/* Log why the interface chip cannot be used. */
static int epc100_interface_fault(struct epc100_bus *bus, int error)
{
	if (error == -ENODEV)
		return error;
	if (error == -EIO)
		return sensor_fault(bus->health, error, "SPI transfers fail");
	if (error == -ETIMEDOUT || !memchr_inv(bus->rx, 0xff, EPC100_REPLY_LEN))
		return sensor_fault(bus->health, -ETIMEDOUT,
				    "the interface chip does not answer; check its power and wiring");

	return sensor_fault(bus->health, error,
			    "the interface chip's replies do not fit the assumed frames");
}

/* With reads alone, see whether the chips speak as assumed. -ETIMEDOUT means none is there. */
int epc100_identify(struct epc100_curtain *curtain)
{
	const struct epc100_params *params = &curtain->config.elements;
	bool chosen = epc100_param_is_chosen(params, EPC100_BIT_RATE);
	struct epc100_bus *bus = &curtain->bus;
	unsigned int rate;
	u16 value;
	int ret;

	if (curtain->phase != EPC100_UNSEEN)
		return 0;

	ret = min(epc100_bus_get_rate(bus), 0);
	for (int i = 0; i < 2 * EPC100_NUM_PARAM_REGS && !ret; i++)
		ret = epc100_bus_read(bus, EPC100_ADDRESS_INTERFACE,
				      i / 2 + i % 2 * EPC100_REG_RAM, &value);

	/* While the rate is unknown, no period is refused that the fastest allows. */
	rate = ret ? EPC100_NUM_RATES - 1 : bus->rate;
	if (chosen)
		rate = epc100_get_rate(params->value.word[0]);
	epc100_make_plan(&curtain->plan, &curtain->config, rate, &epc100_blank);
	if (ret)
		return epc100_interface_fault(bus, ret);

	if (!epc100_bus_can_run(bus, rate))
		return sensor_fault(bus->health, -EINVAL,
				    "spi-max-frequency gives %u Hz, but %u bit/s needs %u Hz",
				    epc100_bus_spi_hz(bus), epc100_rate_bps(rate),
				    epc100_rate_min_spi_hz(rate));

	/* Blank chips are silent, and a broken element is no reason to give up on the others. */
	ret = epc100_bus_can_run(bus, bus->rate) ? epc100_bus_ping(bus, 1) : 0;
	if (ret == -EIO)
		return epc100_interface_fault(bus, ret);
	if (ret == -EPROTO)
		return sensor_fault(bus->health, ret,
				    "an element's replies do not fit the assumed frames");

	curtain->search_rates = EPC100_ALL_RATES;
	WRITE_ONCE(curtain->phase, EPC100_UNSET);

	return 0;
}

/* Anything may have happened to the chips: look for them at every rate next time. */
void epc100_forget(struct epc100_curtain *curtain, enum epc100_phase phase)
{
	if (curtain->phase != EPC100_UNSEEN && curtain->phase != EPC100_LOST)
		WRITE_ONCE(curtain->phase, phase);

	curtain->search_rates = EPC100_ALL_RATES;
	curtain->boot_rates = 0;
	curtain->bus.astray = false;
}

/* Find every chip and set it up. Return 0 if at least one element can be scanned. */
int epc100_setup(struct epc100_curtain *curtain)
{
	struct epc100_bus *bus = &curtain->bus;
	int ret;

	ret = epc100_identify(curtain);
	if (ret)
		return ret;

	if (curtain->phase != EPC100_LOST)
		WRITE_ONCE(curtain->phase, EPC100_UNSET);

	/* A WRITE that goes astray may undo what has been set up before it. */
	for (int pass = 0; pass < 2 && (!pass || bus->astray); pass++) {
		if (bus->astray)
			epc100_forget(curtain, EPC100_LOST);

		memset(curtain->chips, 0, sizeof(curtain->chips));
		memset(curtain->count, 0, sizeof(curtain->count));
		curtain->count[EPC100_MISSING] = curtain->config.num_beams;
		curtain->mixed_leds = false;

		ret = epc100_bus_get_rate(bus);
		if (ret < 0)
			return epc100_interface_fault(bus, ret);

		ret = epc100_setup_chips(curtain);
	}

	if (ret == -EROFS)
		return ret;
	if (ret == -EIO || ret == -ENODEV)
		return epc100_interface_fault(bus, ret);
	if (ret == -ETIMEDOUT)
		return sensor_fault(bus->health, ret,
				    "no element answers: unpowered, without addresses, or bus frames not as assumed");
	if (ret || bus->astray)
		return sensor_fault(bus->health, -EBADMSG, "the chips' replies are damaged");

	if (curtain->phase == EPC100_LOST)
		sensor_count(bus->health, SENSOR_RECOVERY);
	curtain->search_rates = curtain->boot_rates | BIT(curtain->plan.rate);
	WRITE_ONCE(curtain->phase, EPC100_READY);

	return 0;
}

/* Silence may have been a reset. If that would have undone anything, look for it at once. */
void epc100_note_silence(struct epc100_curtain *curtain, u16 beam)
{
	if (curtain->chips[beam].state <= EPC100_AS_FUSED)
		return;

	epc100_set_state(curtain, beam, EPC100_MISSING);
	curtain->repair_at = 0;
}

/* Look for up to @limit missing elements, taking turns. Return how many are back. */
unsigned int epc100_repair(struct epc100_curtain *curtain, unsigned int limit)
{
	unsigned int back = 0;

	limit = min(limit, curtain->count[EPC100_MISSING]);
	while (limit && curtain->phase == EPC100_READY) {
		u16 beam = curtain->next_repair % curtain->config.num_beams + 1;

		curtain->next_repair = beam;
		if (curtain->chips[beam].state != EPC100_MISSING)
			continue;

		if (epc100_adopt(curtain, beam) || curtain->bus.astray)
			WRITE_ONCE(curtain->phase, EPC100_LOST);
		back += curtain->chips[beam].state >= EPC100_AS_FUSED;
		limit--;
	}

	sensor_count_add(curtain->bus.health, SENSOR_RECOVERY, back);

	return back;
}

static int epc100_audit_chip(struct epc100_curtain *curtain, u16 address,
			     enum epc100_chip_state from)
{
	const struct epc100_chip_info *chip = &curtain->chips[address];

	if (chip->state < from)
		return 0;

	return epc100_bus_expect(&curtain->bus, address, chip->witness_reg, chip->witness);
}

/* See whether a reset has hit the interface, or the next @limit elements in states from @from. */
void epc100_audit(struct epc100_curtain *curtain, unsigned int limit, enum epc100_chip_state from)
{
	bool lost;

	if (curtain->phase != EPC100_READY)
		return;

	lost = epc100_bus_get_rate(&curtain->bus) < 0 || curtain->bus.rate != curtain->plan.rate ||
	       epc100_audit_chip(curtain, EPC100_ADDRESS_INTERFACE, EPC100_TUNED);

	for (limit = min(limit, curtain->config.num_beams); limit && !lost; limit--) {
		u16 beam = curtain->next_audit % curtain->config.num_beams + 1;
		int ret = epc100_audit_chip(curtain, beam, from);

		curtain->next_audit = beam;
		if (ret)
			epc100_set_state(curtain, beam, EPC100_MISSING);

		/* What has reset one may have reset others, whose turn is yet to come. */
		lost = ret == -ESTALE;
	}

	if (lost)
		WRITE_ONCE(curtain->phase, EPC100_LOST);
}

/* Write the registers in @mask to all that listen. Register 16 is last, as it has the rate. */
static int epc100_broadcast(struct epc100_bus *bus, const struct epc100_regs *regs,
			    unsigned long mask)
{
	int ret = 0;

	for (int i = EPC100_NUM_PARAM_REGS - 1; i >= 0 && !ret; i--) {
		if (mask & BIT(i))
			ret = epc100_bus_write_blind(bus, EPC100_ADDRESS_ALL, EPC100_REG_PARAMS + i,
						     regs->word[i]);
	}

	return ret;
}

/*
 * Steps 1 to 4 of the datasheet's address programming. A chip without an address can only be
 * written along with all others at its rate. So it is prepared at the rate that it has, where
 * those that are set up do not listen, and at their rate only as far as it may need that.
 */
int epc100_prepare_allocation(struct epc100_curtain *curtain)
{
	const unsigned long all_regs = GENMASK(EPC100_NUM_PARAM_REGS - 1, 0);
	bool alone = curtain->count[EPC100_MISSING] == curtain->config.num_beams;
	struct epc100_bus *bus = &curtain->bus;
	struct epc100_params params = { };
	struct epc100_image interface;
	struct epc100_regs regs;
	bool heard = false;
	int ret;

	if (curtain->phase == EPC100_ALLOCATING)
		return 0;

	WRITE_ONCE(curtain->phase, EPC100_UNSET);
	ret = min(epc100_bus_get_rate(bus), 0);
	if (!ret)
		ret = epc100_setup_interface(bus, &curtain->config, &interface);
	if (ret)
		return ret;

	epc100_plan_for(curtain, &interface, alone ? &epc100_blank : &curtain->plan.sample);
	regs = curtain->plan.regs;
	epc100_param_choose(&params, EPC100_NORMAL_NA, EPC100_ADRA_SENSITIVITY_NA);
	epc100_param_choose(&params, EPC100_WRITE_PROTECT, 0);
	epc100_params_apply(&params, &regs);

	for (unsigned int rate = 0; rate < EPC100_NUM_RATES && !ret; rate++) {
		if (rate == curtain->plan.rate || !epc100_bus_can_run(bus, rate))
			continue;

		ret = epc100_bus_set_rate(bus, rate);
		if (ret)
			break;

		heard |= epc100_bus_ping(bus, EPC100_ADDRESS_ALL) != -ETIMEDOUT;
		ret = epc100_broadcast(bus, &regs, all_regs);

		/* Whoever is still here may have missed a WRITE that was damaged. */
		if (!ret && heard && epc100_bus_ping(bus, EPC100_ADDRESS_ALL) != -ETIMEDOUT)
			ret = epc100_broadcast(bus, &regs, all_regs);
	}
	if (!ret || ret == -EROFS)
		ret = epc100_bus_set_rate(bus, curtain->plan.rate);
	if (ret)
		return ret;

	/* Blank chips begin at rate 0. */
	if (alone || !curtain->plan.rate) {
		if (curtain->mixed_leds)
			return sensor_fault(bus->health, -EROFS,
					    "cannot prepare blank elements: the others differ in LED polarity");

		ret = epc100_broadcast(bus, &regs, all_regs);
	} else if (!heard || curtain->boot_rates & BIT(0)) {
		/* One that has given its address back, or has only that blank, lacks just this. */
		ret = epc100_broadcast(bus, &regs, BIT(epc100_param_index(EPC100_NORMAL_NA)));
	}
	if (!ret)
		WRITE_ONCE(curtain->phase, EPC100_ALLOCATING);

	return ret;
}
