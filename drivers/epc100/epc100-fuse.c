// SPDX-License-Identifier: GPL-2.0-only
/*
 * ESPROS epc100: the programming supply, and burning fuses.
 *
 * Nothing checks the SPI wires, and any command ends a PROG. So nobody can tell which chip has
 * taken one before the pulse is over. A census beforehand lets the log say what it really burnt.
 */

#include <linux/bitmap.h>
#include <linux/delay.h>
#include <linux/regulator/consumer.h>

#include "epc100-setup.h"

#define EPC100_PROG_STEP_UV	100000

int epc100_fuse_init(struct epc100_fuses *fuses, struct device *dev)
{
	const int middle = (EPC100_PROG_MIN_UV + EPC100_PROG_MAX_UV) / 2;
	struct regulator *vprog;
	int ret = -EINVAL;

	/* Exclusive, so that it is neither vdd-supply nor another curtain's. */
	vprog = devm_regulator_get_exclusive(dev, "vprog");
	if (IS_ERR(vprog))
		return dev_err_probe(dev, PTR_ERR(vprog), "vprog-supply is missing or shared\n");

	/* If it was on, it now counts as turned on by us. */
	if (regulator_is_enabled(vprog) > 0)
		regulator_disable(vprog);
	if (regulator_is_enabled(vprog))
		return dev_err_probe(dev, -EBUSY, "vprog-supply does not turn off\n");

	/* Both ends of the range are limits, so take the voltage that is nearest to its middle. */
	for (int off = 0; middle + off <= EPC100_PROG_MAX_UV && ret; off += EPC100_PROG_STEP_UV)
		ret = regulator_set_voltage(vprog, middle - off, middle + off);
	if (ret)
		return dev_err_probe(dev, ret, "vprog-supply cannot give 7 V to 8 V\n");

	fuses->vprog = vprog;
	return 0;
}

static void epc100_fuse_let_go(struct epc100_fuses *fuses)
{
	if (fuses->held && !regulator_disable(fuses->vprog))
		fuses->held = false;
}

/* Even a regulator_enable() that failed may have left the output on. */
int epc100_fuse_supply_off(struct epc100_fuses *fuses, struct epc100_bus *bus)
{
	epc100_fuse_let_go(fuses);
	if (regulator_is_enabled(fuses->vprog)) {
		regulator_force_disable(fuses->vprog);
		/* Forcing leaves our use counted. */
		epc100_fuse_let_go(fuses);
	}

	/* Time for the voltage to fall */
	epc100_bus_rest(bus, EPC100_STARTUP_US);

	if (!regulator_is_enabled(fuses->vprog))
		return 0;

	/* Any frame might burn something now. */
	dev_crit(&bus->spi->dev, "cannot turn vprog off, so the bus stays silent; cut the power\n");
	bus->muted = true;

	return -EIO;
}

/* The only place where the programming voltage is on */
static int epc100_fuse_pulse(struct epc100_fuses *fuses, struct epc100_bus *bus)
{
	int ret;

	epc100_bus_wait(bus, bus->free_at);

	ret = regulator_enable(fuses->vprog);
	fuses->held = !ret;
	if (ret)
		dev_err(&bus->spi->dev, "cannot turn vprog on: %pe\n", ERR_PTR(ret));
	else
		usleep_range(fuses->pulse_us, fuses->pulse_us);

	return epc100_fuse_supply_off(fuses, bus) ? -EIO : ret;
}

/* Note which of a chip's fuse registers are blank. */
void epc100_fuse_census(struct epc100_fuses *fuses, struct epc100_bus *bus, u16 address)
{
	for (u8 rom = 0; rom < BITS_PER_TYPE(*fuses->blank); rom++) {
		if (!epc100_check_write(EPC100_REG_RAM + rom, 0) &&
		    !epc100_bus_expect(bus, address, rom, 0))
			fuses->blank[address] |= BIT(rom);
	}
}

/* Log the chips in which @rom has been burnt since the census, unless the first @limit are not. */
static int epc100_fuse_report(struct epc100_fuses *fuses, struct epc100_bus *bus, u8 rom,
			      unsigned int limit)
{
	DECLARE_BITMAP(burnt, ARRAY_SIZE(fuses->blank)) = { };
	bool any = false;
	int ret = 0;

	for (u16 address = 1; address < ARRAY_SIZE(fuses->blank) && (limit || any); address++) {
		if (!(fuses->blank[address] & BIT(rom)))
			continue;

		ret = epc100_bus_expect(bus, address, rom, 0);
		if (ret == -EIO || ret == -ENODEV)
			break;
		if (ret == -ESTALE) {
			fuses->blank[address] &= ~BIT(rom);
			__set_bit(address, burnt);
			any = true;
		}
		limit -= !!limit;
	}

	if (any)
		dev_err(&bus->spi->dev, "a damaged PROG has burnt register %u of chips %*pbl\n",
			rom, (int)ARRAY_SIZE(fuses->blank), burnt);

	return any || ret == -EIO ? -EIO : 0;
}

/* Burn the fuses of the RAM register @reg, which has to hold @value. It is tried once. */
int epc100_fuse_burn(struct epc100_fuses *fuses, struct epc100_bus *bus, u16 address, u8 reg,
		     u16 value)
{
	u8 rom = reg - EPC100_REG_RAM;
	u16 found;
	int ret;

	if (!fuses->vprog)
		return -EOPNOTSUPP;
	if (fuses->held || regulator_is_enabled(fuses->vprog))
		return -EBUSY;

	ret = epc100_bus_expect(bus, address, rom, 0);
	if (ret)
		return ret == -ESTALE ? -EEXIST : ret;

	ret = epc100_bus_expect(bus, address, reg, value);
	if (!ret)
		ret = epc100_bus_send(bus, EPC100_PROG, address, reg, 0);
	if (!ret)
		ret = epc100_fuse_pulse(fuses, bus);
	if (!ret)
		ret = epc100_bus_read_twice(bus, address, rom, &found);
	if (ret)
		return ret;

	if (found)
		fuses->blank[address] &= ~BIT(rom);

	/* A PROG that has reached this chip and any other has reached them all. */
	if (found == (value | EPC100_REG_FUSED))
		return epc100_fuse_report(fuses, bus, rom, 1);

	dev_err(&bus->spi->dev, "PROG left 0x%04x, not 0x%04x, in register %u of chip %u\n", found,
		value | EPC100_REG_FUSED, rom, address);
	for (rom = 0; rom < BITS_PER_TYPE(*fuses->blank); rom++)
		epc100_fuse_report(fuses, bus, rom, UINT_MAX);

	return -EIO;
}
