// SPDX-License-Identifier: GPL-2.0-only
/* ESPROS epc100: what one chip's parameters should be, and writing those that differ */

#include <linux/minmax.h>

#include "epc100-setup.h"

int epc100_read_image(struct epc100_bus *bus, u16 address, struct epc100_image *image)
{
	int ret = 0;

	for (int i = 0; i < EPC100_NUM_PARAM_REGS && !ret; i++) {
		u16 *rom = &image->rom.word[i], *ram = &image->ram.word[i];

		ret = epc100_bus_read(bus, address, i, rom);
		if (!ret)
			ret = epc100_bus_read(bus, address, EPC100_REG_PARAMS + i, ram);

		/* Nothing checks the SPI wires. But fuses and RAM that agree confirm each other. */
		if (ret || (*rom > EPC100_REG_FUSED && *rom == (*ram | EPC100_REG_FUSED)))
			continue;

		ret = epc100_bus_expect(bus, address, i, *rom);
		if (!ret)
			ret = epc100_bus_expect(bus, address, EPC100_REG_PARAMS + i, *ram);
	}

	return ret == -ESTALE ? -EBADMSG : ret;
}

bool epc100_image_is_locked(const struct epc100_image *image, unsigned int index)
{
	return epc100_is_locked(image->ram.word[0], image->rom.word[index]);
}

/* Say what a reset would do to a chip that has been set up, and how that would show. */
void epc100_classify(const struct epc100_image *image, struct epc100_chip_info *info)
{
	const struct epc100_regs *rom = &image->rom, *ram = &image->ram;

	info->state = EPC100_AS_FUSED;
	for (int i = 0; i < EPC100_NUM_PARAM_REGS; i++) {
		if (!epc100_same_word(ram->word[i], rom->word[i]))
			*info = (struct epc100_chip_info) {
				EPC100_TUNED, EPC100_REG_PARAMS + i, ram->word[i]
			};
	}

	if (epc100_get_rate(rom->word[0]) != epc100_get_rate(ram->word[0]))
		info->state = EPC100_MOVED;
	else if (epc100_param_get(rom, EPC100_NORMAL_NA) < epc100_param_get(ram, EPC100_NORMAL_NA))
		info->state = EPC100_RAISED;
}

/* Take a chip from @image to @want. Locked registers need only match in @required. */
static int epc100_write_image(struct epc100_bus *bus, u16 address, struct epc100_image *image,
			      const struct epc100_regs *want, const struct epc100_params *required)
{
	/* Register 16 goes last, since VMODE in it may lock the others. */
	for (int i = EPC100_NUM_PARAM_REGS - 1; i >= 0; i--) {
		u16 have = image->ram.word[i];
		int ret;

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

	return 0;
}

/* The interface's MODE is not documented, so its blank registers stay mostly as they are. */
int epc100_setup_interface(struct epc100_bus *bus, const struct epc100_config *config,
			   struct epc100_image *image)
{
	const u16 address = EPC100_ADDRESS_INTERFACE;
	struct epc100_params params = { };
	struct epc100_regs want;
	u16 fused_address;
	int ret;

	ret = epc100_bus_read(bus, address, EPC100_REG_ADDRESS - EPC100_REG_RAM, &fused_address);
	if (!ret && !fused_address)
		ret = epc100_bus_write(bus, address, EPC100_REG_ADDRESS,
				       epc100_address_word(address));
	if (!ret)
		ret = epc100_read_image(bus, address, image);
	if (ret)
		return ret;

	epc100_element_defaults(&image->rom, &want);
	epc100_param_choose(&params, EPC100_BUS_THRESHOLD_UV,
			    epc100_param_get(&want, EPC100_BUS_THRESHOLD_UV));
	epc100_param_choose(&params, EPC100_BIT_RATE, epc100_rate_bps(bus->rate));

	for (int i = 0; i < EPC100_NUM_PARAM_REGS; i++) {
		if (!(image->rom.word[i] & EPC100_REG_FUSED))
			want.word[i] = image->ram.word[i];
	}
	epc100_params_apply(&params, &want);
	epc100_params_apply(&config->interface, &want);

	return epc100_write_image(bus, address, image, &want, &config->interface);
}

/* So that a spare becomes like the others, the sample's good fuses stand in for its own. */
static void epc100_element_wants(const struct epc100_plan *plan, struct epc100_regs rom,
				 struct epc100_regs *want)
{
	for (int i = 0; i < EPC100_NUM_PARAM_REGS; i++) {
		u16 other = plan->sample.rom.word[i];

		if (!(rom.word[i] & EPC100_REG_FUSED) &&
		    epc100_is_worth_burning(1, EPC100_REG_PARAMS + i, other))
			rom.word[i] = other;
	}

	epc100_element_defaults(&rom, want);
	epc100_params_apply(&plan->preferred, want);
	epc100_params_apply(&plan->required, want);
}

/* @image returns the element's parameters as they end up, here and above. */
int epc100_setup_element(struct epc100_bus *bus, const struct epc100_plan *plan, u16 address,
			 struct epc100_image *image)
{
	struct epc100_regs want;
	int ret;

	ret = epc100_read_image(bus, address, image);
	if (ret)
		return ret;

	for (int i = 0; i < EPC100_NUM_PARAM_REGS && plan->role != EPC100_REFLEX; i++) {
		if (!(image->rom.word[i] & EPC100_REG_FUSED))
			return sensor_fault(bus->health, -EROFS,
					    "register %u of chip %u is blank; a through-beam curtain has to come fused",
					    i, address);
	}

	epc100_element_wants(plan, image->rom, &want);

	return epc100_write_image(bus, address, image, &want, &plan->required);
}

/* What the configuration or a lock in @image makes of @param; with @fused, any fuses. Or 0. */
static u32 epc100_given(const struct epc100_config *config, const struct epc100_image *image,
			enum epc100_param param, bool fused)
{
	unsigned int index = epc100_param_index(param);

	if (epc100_param_is_chosen(&config->elements, param))
		return epc100_param_get(&config->elements.value, param);
	if (epc100_image_is_locked(image, index))
		return epc100_param_get(&image->ram, param);
	if (fused && image->rom.word[index] & EPC100_REG_FUSED)
		return epc100_param_get(&image->rom, param);

	return 0;
}

/* Work out the timing for @rate, as far as the fuses in @sample, an element's, allow. */
void epc100_make_plan(struct epc100_plan *plan, const struct epc100_config *config,
		      unsigned int rate, const struct epc100_image *sample)
{
	struct epc100_plan new = {
		.role = config->role, .rate = rate, .required = config->elements, .sample = *sample,
	};
	/* Unless another period or rate is asked for, the timing that was fused stands. */
	bool fused = !config->period_us && epc100_get_rate(sample->rom.word[0]) == rate;
	u32 range_us = epc100_given(config, sample, EPC100_TIMESTAMP_RANGE_US, false);
	u32 settling = epc100_given(config, sample, EPC100_SETTLING_PERIODS, false);

	new.min_period_us = epc100_least_period_us(rate, range_us, settling);

	range_us = epc100_given(config, sample, EPC100_TIMESTAMP_RANGE_US, fused);
	settling = epc100_given(config, sample, EPC100_SETTLING_PERIODS, fused);
	new.period_us = max(config->period_us ?: epc100_default_period_us(rate),
			    epc100_least_period_us(rate, range_us, settling));
	new.settling = settling ?: DIV_ROUND_UP(EPC100_SETTLE_US, new.period_us);

	epc100_param_choose(&new.required, EPC100_BIT_RATE, epc100_rate_bps(rate));
	epc100_param_choose(&new.required, EPC100_SETTLING_PERIODS, new.settling);
	epc100_param_choose(&new.preferred, EPC100_TIMESTAMP_RANGE_US,
			    range_us ?: epc100_nearest_range_us(new.period_us));

	epc100_element_wants(&new, sample->rom, &new.regs);
	for (int i = 0; i < EPC100_NUM_PARAM_REGS; i++) {
		if (epc100_image_is_locked(sample, i))
			new.regs.word[i] = sample->ram.word[i];
	}

	*plan = new;
}
