// SPDX-License-Identifier: GPL-2.0-only
/*
 * ESPROS epc100: finding the chips and keeping them set up.
 *
 * A chip that is reset goes back to its fuses. Where those differ from what the
 * driver set, that shows in one of two ways. If the rate differs, the element falls
 * silent, and epc100_repair() fetches it from its old rate. If not, it goes on
 * answering with the wrong settings, and only epc100_audit() can tell. A curtain
 * whose fuses hold what is wanted needs neither, and is never written.
 */

#include <linux/bitmap.h>
#include <linux/device.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "epc100-setup.h"

#define EPC100_ALL_RATES	GENMASK(EPC100_NUM_RATES - 1, 0)

/* Return the first element that answers at the present rate, or an error. */
static int epc100_find_here(struct epc100_curtain *curtain)
{
	int worst = -ETIMEDOUT;

	if (!epc100_bus_can_run(&curtain->bus, curtain->bus.rate))
		return worst;

	for (u16 address = 1; address <= curtain->config.num_beams; address++) {
		int ret = epc100_bus_ping(&curtain->bus, address);

		if (!ret)
			return address;
		if (ret == -ENODEV || ret == -EIO)
			return ret;
		if (ret != -ETIMEDOUT)
			worst = ret;
	}

	return worst;
}

/* The same at any rate. The interface stays where an element was found. */
static int epc100_find(struct epc100_curtain *curtain)
{
	struct epc100_bus *bus = &curtain->bus;
	unsigned int home = bus->rate;
	unsigned int rate;
	int ret;

	ret = epc100_find_here(curtain);
	if (ret != -ETIMEDOUT)
		return ret;

	/* A blank interface has to be given its address and its threshold first. */
	ret = epc100_setup_interface(curtain);
	if (ret)
		return ret;

	for_each_set_bit(rate, &curtain->search_rates, EPC100_NUM_RATES) {
		if (rate == home || !epc100_bus_can_run(bus, rate))
			continue;

		ret = epc100_bus_set_rate(bus, rate);
		if (ret == -EROFS)
			return -ETIMEDOUT;
		if (ret)
			return ret;

		ret = epc100_find_here(curtain);
		if (ret > 0)
			return ret;
	}

	return epc100_bus_set_rate(bus, home) ?: -ETIMEDOUT;
}

/* Send those of @beams that answer at @rate to the planned rate, and follow them. */
static int epc100_gather(struct epc100_curtain *curtain, const unsigned long *beams,
			 unsigned int rate)
{
	struct epc100_bus *bus = &curtain->bus;
	unsigned int beam;
	int ret;

	ret = epc100_bus_set_rate(bus, rate);
	if (ret)
		return ret;

	/* Those that fail stay missing, and are looked for again. */
	for_each_set_bit(beam, beams, EPC100_BITMAP_BITS) {
		if (!epc100_bus_ping(bus, beam))
			epc100_bus_move(bus, beam, curtain->plan.rate);

		/* Pacing depends on the rate, which a failed move may have left in doubt. */
		if (bus->rate != rate)
			break;
	}

	return epc100_bus_set_rate(bus, curtain->plan.rate);
}

/* Set up those of @beams that answer, and take them out of @beams. Return how many are ready. */
static int epc100_adopt_here(struct epc100_curtain *curtain, unsigned long *beams)
{
	unsigned int beam;
	int count = 0;

	for_each_set_bit(beam, beams, EPC100_BITMAP_BITS) {
		int ret = epc100_bus_ping(&curtain->bus, beam);

		if (ret == -ETIMEDOUT)
			continue;

		__clear_bit(beam, beams);
		if (!ret)
			ret = epc100_setup_element(curtain, beam);
		if (ret == -ENODEV)
			return ret;

		count += !ret;
	}

	return count;
}

/* The same at every rate where they may be. An error leaves the interface's rate in doubt. */
static int epc100_adopt(struct epc100_curtain *curtain, unsigned long *beams)
{
	unsigned long rates = curtain->search_rates & ~BIT(curtain->plan.rate);
	unsigned int rate;
	int count, ret;

	count = epc100_adopt_here(curtain, beams);
	if (count < 0)
		return count;

	for_each_set_bit(rate, &rates, EPC100_NUM_RATES) {
		if (bitmap_empty(beams, EPC100_BITMAP_BITS))
			break;
		if (!epc100_bus_can_run(&curtain->bus, rate))
			continue;

		ret = epc100_gather(curtain, beams, rate);
		if (ret == -EROFS && curtain->bus.rate == curtain->plan.rate)
			break;
		if (ret)
			return ret;

		ret = epc100_adopt_here(curtain, beams);
		if (ret < 0)
			return ret;

		count += ret;
	}

	return count;
}

static int epc100_setup_chips(struct epc100_curtain *curtain)
{
	DECLARE_BITMAP(beams, EPC100_BITMAP_BITS) = { };
	struct epc100_bus *bus = &curtain->bus;
	struct epc100_image image;
	int first, rate, ret;

	first = epc100_find(curtain);
	if (first < 0)
		return first;

	ret = epc100_read_image(bus, first, &image) ?: epc100_confirm_image(bus, first, &image);
	if (ret)
		return ret;

	ret = epc100_setup_interface(curtain);
	if (ret)
		return ret;

	rate = epc100_choose_rate(curtain, &image);
	if (rate < 0)
		return rate;

	epc100_make_plan(curtain, rate, &image);
	bitmap_set(beams, 1, curtain->config.num_beams);

	if (rate != bus->rate) {
		/* The interface's witness is noted anew, as it depends on the rate. */
		ret = epc100_gather(curtain, beams, bus->rate) ?: epc100_setup_interface(curtain);
		if (ret)
			return ret;
	}

	ret = epc100_adopt(curtain, beams);
	if (ret)
		return min(ret, 0);

	return bitmap_empty(curtain->refused, EPC100_BITMAP_BITS) ? -ETIMEDOUT : -EROFS;
}

/* Find every chip and set it up. Return 0 if at least one element is ready. */
int epc100_setup(struct epc100_curtain *curtain)
{
	struct sensor_health *health = curtain->bus.health;
	int ret;

	curtain->valid = false;
	bitmap_zero(curtain->ready, EPC100_BITMAP_BITS);
	bitmap_zero(curtain->refused, EPC100_BITMAP_BITS);
	bitmap_zero(curtain->audited, EPC100_BITMAP_BITS);

	ret = epc100_bus_get_rate(&curtain->bus);
	if (ret == -ETIMEDOUT)
		return sensor_fault(health, -ENXIO, "the interface chip does not answer");

	ret = ret ?: epc100_setup_chips(curtain);
	switch (ret) {
	case 0:
		curtain->search_rates = curtain->boot_rates | BIT(curtain->plan.rate);
		curtain->valid = true;
		return 0;
	case -ENODEV:
	case -EROFS:
		return ret;
	case -ETIMEDOUT:
		return sensor_fault(health, ret,
				    "no element answers: unpowered, without addresses, or bus frames not as assumed");
	case -EIO:
		return sensor_fault(health, ret, "SPI transfers fail");
	default:
		return sensor_fault(health, -EBADMSG, "the chips' replies are damaged");
	}
}

/* Anything may have happened to the chips: look for them at every rate next time. */
void epc100_forget(struct epc100_curtain *curtain)
{
	curtain->valid = false;
	curtain->search_rates = EPC100_ALL_RATES;
	curtain->boot_rates = 0;
}

/* With reads alone, see whether there is a chip that speaks as the driver assumes. */
int epc100_identify(struct epc100_curtain *curtain)
{
	const struct epc100_params *params = &curtain->config.elements;
	struct epc100_bus *bus = &curtain->bus;
	struct device *dev = &bus->spi->dev;
	struct epc100_image image;
	unsigned int rate;
	int ret;

	ret = epc100_bus_get_rate(bus) ?: epc100_read_image(bus, EPC100_ADDRESS_INTERFACE, &image);
	if (ret == -ETIMEDOUT)
		return dev_err_probe(dev, ret, "the interface chip does not answer\n");
	if (ret == -EIO)
		return dev_err_probe(dev, ret, "SPI transfers fail\n");
	if (ret)
		return dev_err_probe(dev, ret,
				     "the interface chip's replies do not fit the assumed frames\n");

	rate = epc100_param_is_chosen(params, EPC100_BIT_RATE) ?
	       epc100_get_rate(params->value.word[0]) : bus->rate;
	if (!epc100_bus_can_run(bus, rate))
		return dev_err_probe(dev, -EINVAL,
				     "spi-max-frequency gives %u Hz, but %u bit/s needs %u Hz\n",
				     epc100_bus_spi_hz(bus), epc100_rate_bps(rate),
				     epc100_rate_min_spi_hz(rate));

	/* Blank chips are silent, and a broken element is no reason to give up on the others. */
	ret = epc100_bus_can_run(bus, bus->rate) ? epc100_bus_ping(bus, 1) : 0;
	if (ret == -EIO)
		return dev_err_probe(dev, ret, "SPI transfers fail\n");
	if (ret == -EPROTO)
		return dev_err_probe(dev, ret,
				     "an element's replies do not fit the assumed frames\n");

	memset(&image, 0, sizeof(image));
	epc100_make_plan(curtain, rate, &image);
	if (curtain->config.period_us && curtain->config.period_us < curtain->plan.min_period_us)
		return dev_err_probe(dev, -EINVAL, "espros,scan-period-us must be at least %u\n",
				     curtain->plan.min_period_us);

	epc100_forget(curtain);

	return 0;
}

static bool epc100_is_missing(const struct epc100_curtain *curtain, unsigned int beam)
{
	return !test_bit(beam, curtain->ready) && !test_bit(beam, curtain->refused);
}

bool epc100_has_missing(const struct epc100_curtain *curtain)
{
	return bitmap_weight(curtain->ready, EPC100_BITMAP_BITS) +
	       bitmap_weight(curtain->refused, EPC100_BITMAP_BITS) < curtain->config.num_beams;
}

/* Look for up to @limit missing elements, taking turns. Return how many are back, or an error. */
int epc100_repair(struct epc100_curtain *curtain, unsigned int limit)
{
	DECLARE_BITMAP(beams, EPC100_BITMAP_BITS) = { };
	unsigned int num_beams = curtain->config.num_beams;

	for (unsigned int i = 0; i < num_beams && limit; i++) {
		curtain->next_repair = curtain->next_repair % num_beams + 1;
		if (epc100_is_missing(curtain, curtain->next_repair)) {
			__set_bit(curtain->next_repair, beams);
			limit--;
		}
	}

	return epc100_adopt(curtain, beams);
}

/* Check up to @limit chips, taking turns. Return 0, or an error if all need setting up again. */
int epc100_audit(struct epc100_curtain *curtain, unsigned int limit)
{
	struct epc100_bus *bus = &curtain->bus;
	unsigned int address;
	u16 value;
	int ret;

	ret = epc100_bus_get_rate(bus);
	if (ret)
		return ret;
	if (bus->rate != curtain->plan.rate)
		return -ESTALE;

	limit = min_t(unsigned int, limit, bitmap_weight(curtain->audited, EPC100_BITMAP_BITS));
	while (limit--) {
		address = find_next_bit_wrap(curtain->audited, EPC100_BITMAP_BITS,
					     curtain->next_audit);
		curtain->next_audit = (address + 1) % EPC100_BITMAP_BITS;

		ret = epc100_bus_read(bus, address, curtain->witness_reg[address], &value);
		if (!ret && !epc100_same_word(value, curtain->witness[address]))
			return -ESTALE;
		if (ret && address == EPC100_ADDRESS_INTERFACE)
			return ret;
		if (ret) {
			__clear_bit(address, curtain->ready);
			__clear_bit(address, curtain->audited);
		}
	}

	return 0;
}

/*
 * Steps 1 to 4 of the datasheet's address programming. Chips without an address cannot
 * be asked for their rate, so they are told the new one at each that they might have.
 */
int epc100_prepare_allocation(struct epc100_curtain *curtain)
{
	static const struct epc100_image blank;
	struct epc100_bus *bus = &curtain->bus;
	struct epc100_params params = { };
	struct epc100_regs regs;
	int first, rate, ret;

	ret = epc100_bus_get_rate(bus) ?: epc100_setup_interface(curtain);
	if (ret)
		return ret;

	rate = epc100_choose_rate(curtain, &blank);
	if (rate < 0)
		return rate;

	epc100_make_plan(curtain, rate, &blank);
	regs = curtain->plan.regs;
	epc100_param_choose(&params, EPC100_NORMAL_NA, EPC100_ADRA_SENSITIVITY_NA);
	epc100_param_choose(&params, EPC100_WRITE_PROTECT, 0);
	epc100_params_apply(&params, &regs);

	first = bus->rate;
	for (int i = 0; i < EPC100_NUM_RATES; i++) {
		unsigned int from = (first + i) % EPC100_NUM_RATES;

		if (from == rate || !epc100_bus_can_run(bus, from))
			continue;

		ret = epc100_bus_set_rate(bus, from);
		if (ret == -EROFS)
			break;

		ret = ret ?: epc100_bus_write_blind(bus, EPC100_ADDRESS_ALL, EPC100_REG_PARAMS,
						    regs.word[0]);
		if (ret)
			return ret;
	}

	ret = epc100_bus_set_rate(bus, rate);
	for (int i = 0; i < EPC100_NUM_PARAM_REGS && !ret; i++)
		ret = epc100_bus_write_blind(bus, EPC100_ADDRESS_ALL, EPC100_REG_PARAMS + i,
					     regs.word[i]);

	return ret;
}
