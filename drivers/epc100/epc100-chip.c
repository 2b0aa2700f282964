// SPDX-License-Identifier: GPL-2.0-only
/* ESPROS epc100: what one chip's parameters should be, and writing those that differ */

#include <linux/bitops.h>
#include <linux/device.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "epc100-setup.h"

int epc100_read_image(struct epc100_bus *bus, u16 address, struct epc100_image *image)
{
	for (int i = 0; i < EPC100_NUM_PARAM_REGS; i++) {
		int ret;

		ret = epc100_bus_read(bus, address, i, &image->rom.word[i]);
		if (ret)
			return ret;

		ret = epc100_bus_read(bus, address, EPC100_REG_PARAMS + i, &image->ram.word[i]);
		if (ret)
			return ret;
	}

	return 0;
}

/* Nothing checks the SPI wires, so an image is read again before much is made of it. */
int epc100_confirm_image(struct epc100_bus *bus, u16 address, const struct epc100_image *image)
{
	struct epc100_image again;
	int ret;

	ret = epc100_read_image(bus, address, &again);
	if (ret)
		return ret;

	return memcmp(image, &again, sizeof(again)) ? -EBADMSG : 0;
}

static bool epc100_image_is_locked(const struct epc100_image *image, unsigned int index)
{
	return epc100_is_locked(image->ram.word[0], image->rom.word[index]);
}

static bool epc100_same_regs(const struct epc100_regs *a, const struct epc100_regs *b)
{
	for (int i = 0; i < EPC100_NUM_PARAM_REGS; i++) {
		if (!epc100_same_word(a->word[i], b->word[i]))
			return false;
	}

	return true;
}

/* Remember how a reset of this chip would show. */
static void epc100_note_witness(struct epc100_curtain *curtain, u16 address,
				const struct epc100_image *image)
{
	bool keeps_rate = epc100_get_rate(image->rom.word[0]) == curtain->bus.rate;

	__clear_bit(address, curtain->forgetful);
	__clear_bit(address, curtain->audited);

	for (int i = 0; i < EPC100_NUM_PARAM_REGS; i++) {
		if (epc100_same_word(image->ram.word[i], image->rom.word[i]))
			continue;

		__set_bit(address, curtain->forgetful);
		__assign_bit(address, curtain->audited, keeps_rate);
		curtain->witness_reg[address] = EPC100_REG_PARAMS + i;
		curtain->witness[address] = image->ram.word[i];
	}
}

/* Take a chip from @image to @want. Locked registers need only match in @required. */
static int epc100_write_image(struct epc100_curtain *curtain, u16 address,
			      struct epc100_image *image, const struct epc100_regs *want,
			      const struct epc100_params *required)
{
	struct epc100_bus *bus = &curtain->bus;
	int ret;

	if (!epc100_same_regs(&image->ram, want)) {
		ret = epc100_confirm_image(bus, address, image);
		if (ret)
			return ret;
	}

	/* Register 16 goes last, since VMODE in it may lock the others. */
	for (int i = EPC100_NUM_PARAM_REGS - 1; i >= 0; i--) {
		u16 have = image->ram.word[i];

		if (epc100_same_word(have, want->word[i]))
			continue;

		if (epc100_image_is_locked(image, i)) {
			if (!((have ^ want->word[i]) & required->chosen.word[i]))
				continue;

			return sensor_fault(bus->health, -EROFS,
					    "register %u of chip %u is locked at 0x%04x, not 0x%04x",
					    EPC100_REG_PARAMS + i, address,
					    have & ~EPC100_REG_FUSED, want->word[i]);
		}

		ret = epc100_bus_write(bus, address, EPC100_REG_PARAMS + i, want->word[i]);
		if (ret)
			return ret;

		image->ram.word[i] = want->word[i];
	}

	epc100_note_witness(curtain, address, image);
	return 0;
}

/* The interface's MODE is not documented, so all but a few fields are left as they are. */
int epc100_setup_interface(struct epc100_curtain *curtain)
{
	struct epc100_params params = curtain->config.interface;
	const u16 address = EPC100_ADDRESS_INTERFACE;
	struct epc100_bus *bus = &curtain->bus;
	struct epc100_image image;
	struct epc100_regs want;
	u16 fused_address;
	int ret;

	ret = epc100_bus_read(bus, address, EPC100_REG_ADDRESS - EPC100_REG_RAM, &fused_address);
	if (!ret && !fused_address)
		ret = epc100_bus_write(bus, address, EPC100_REG_ADDRESS,
				       epc100_address_word(address));
	if (ret)
		return ret;

	ret = epc100_read_image(bus, address, &image);
	if (ret)
		return ret;

	if (!epc100_param_is_chosen(&params, EPC100_BUS_THRESHOLD_UV)) {
		epc100_element_defaults(&image.rom, &want);
		epc100_param_choose(&params, EPC100_BUS_THRESHOLD_UV,
				    epc100_param_get(&want, EPC100_BUS_THRESHOLD_UV));
	}

	want = image.ram;
	epc100_params_apply(&params, &want);

	return epc100_write_image(curtain, address, &image, &want, &curtain->config.interface);
}

static void epc100_element_wants(const struct epc100_plan *plan, const struct epc100_regs *rom,
				 struct epc100_regs *want)
{
	epc100_element_defaults(rom, want);
	epc100_params_apply(&plan->preferred, want);
	epc100_params_apply(&plan->required, want);
}

int epc100_setup_element(struct epc100_curtain *curtain, u16 address)
{
	struct epc100_image image;
	struct epc100_regs want;
	int ret;

	ret = epc100_read_image(&curtain->bus, address, &image);
	if (ret)
		return ret;

	epc100_element_wants(&curtain->plan, &image.rom, &want);
	ret = epc100_write_image(curtain, address, &image, &want, &curtain->plan.required);
	if (ret == -EROFS) {
		__set_bit(address, curtain->refused);
		sensor_count(curtain->bus.health, SENSOR_INVALID);
	}
	if (ret)
		return ret;

	__set_bit(epc100_get_rate(image.rom.word[0]), &curtain->boot_rates);
	__set_bit(address, curtain->ready);
	return 0;
}

/* The value that the configuration or the fuses in @image force on @param, or 0 */
static u32 epc100_forced(const struct epc100_config *config, const struct epc100_image *image,
			 enum epc100_param param)
{
	if (epc100_param_is_chosen(&config->elements, param))
		return epc100_param_get(&config->elements.value, param);
	if (epc100_image_is_locked(image, epc100_param_index(param)))
		return epc100_param_get(&image->ram, param);

	return 0;
}

/* The value that the fuses in @image give @param, or 0 */
static u32 epc100_fused(const struct epc100_image *image, enum epc100_param param)
{
	if (image->rom.word[epc100_param_index(param)] & EPC100_REG_FUSED)
		return epc100_param_get(&image->rom, param);

	return 0;
}

/* Work out the timing for @rate, as far as the fuses in @image, an element's, allow. */
void epc100_make_plan(struct epc100_curtain *curtain, unsigned int rate,
		      const struct epc100_image *image)
{
	const struct epc100_config *config = &curtain->config;
	struct epc100_plan plan = { .rate = rate, .required = config->elements, .sample = *image };
	u32 range_us = epc100_forced(config, image, EPC100_TIMESTAMP_RANGE_US);
	u32 settling = epc100_forced(config, image, EPC100_SETTLING_PERIODS);

	plan.min_period_us = epc100_least_period_us(rate, range_us, settling);

	/* Unless another period or rate is asked for, the timing that was fused stands. */
	if (!config->period_us && epc100_get_rate(image->rom.word[0]) == rate) {
		range_us = range_us ?: epc100_fused(image, EPC100_TIMESTAMP_RANGE_US);
		settling = settling ?: epc100_fused(image, EPC100_SETTLING_PERIODS);
	}

	plan.period_us = max(config->period_us ?: epc100_default_period_us(rate),
			     epc100_least_period_us(rate, range_us, settling));
	plan.settling = settling ?: DIV_ROUND_UP(EPC100_SETTLE_US, plan.period_us);

	epc100_param_choose(&plan.required, EPC100_BIT_RATE, epc100_rate_bps(rate));
	epc100_param_choose(&plan.required, EPC100_SETTLING_PERIODS, plan.settling);
	epc100_param_choose(&plan.preferred, EPC100_TIMESTAMP_RANGE_US,
			    range_us ?: epc100_nearest_range_us(plan.period_us));

	epc100_element_wants(&plan, &image->rom, &plan.regs);
	for (int i = 0; i < EPC100_NUM_PARAM_REGS; i++) {
		if (epc100_image_is_locked(image, i))
			plan.regs.word[i] = image->ram.word[i];
	}

	curtain->plan = plan;
}

/* The rate that was asked for if the chips can be brought to it, or else the present one */
int epc100_choose_rate(struct epc100_curtain *curtain, const struct epc100_image *element)
{
	const struct epc100_params *params = &curtain->config.elements;
	unsigned int rate = epc100_get_rate(params->value.word[0]);
	struct epc100_bus *bus = &curtain->bus;
	struct epc100_image interface;
	int ret;

	if (!epc100_param_is_chosen(params, EPC100_BIT_RATE) || rate == bus->rate)
		return bus->rate;

	ret = epc100_read_image(bus, EPC100_ADDRESS_INTERFACE, &interface);
	if (ret)
		return ret;

	if (!epc100_image_is_locked(&interface, 0) && !epc100_image_is_locked(element, 0) &&
	    bus->writes != EPC100_WRITES_BARRED)
		return rate;

	if (curtain->plan.rate != bus->rate)
		dev_warn(&bus->spi->dev, "cannot apply espros,bit-rate: the chips stay at %u\n",
			 epc100_rate_bps(bus->rate));

	return bus->rate;
}
