// SPDX-License-Identifier: GPL-2.0-only
/*
 * ESPROS epc100: settings and service commands.
 *
 * Each is a job that runs in the scan thread. Jobs check their arguments, apart from
 * reserved fields, and change nothing if those are wrong.
 */

#include <linux/bitmap.h>
#include <linux/string.h>

#include "epc100.h"

static bool epc100_is_element(u16 address)
{
	return address >= 1 && address <= EPC100_MAX_BEAMS;
}

static bool epc100_is_chip(u16 address)
{
	return epc100_is_element(address) || address == EPC100_ADDRESS_INTERFACE;
}

/* What is in RAM may get burnt, so no reset must have gone unnoticed. Blank chips are no error. */
int epc100_job_begin_service(struct epc100 *epc, void *arg)
{
	struct epc100_curtain *curtain = &epc->curtain;

	if (READ_ONCE(epc->demand.servicer))
		return -EBUSY;

	epc100_scan_service(epc, arg);
	epc100_job_sweep(epc, NULL);
	epc100_setup(curtain);

	memset(epc->fuses.blank, 0, sizeof(epc->fuses.blank));
	for (u16 address = 1; address <= EPC100_ADDRESS_INTERFACE && epc->fuses.vprog; address++) {
		if (curtain->chips[address].state != EPC100_MISSING)
			epc100_fuse_census(&epc->fuses, &curtain->bus, address);
	}

	return 0;
}

int epc100_job_end_service(struct epc100 *epc, void *arg)
{
	epc100_scan_service(epc, NULL);

	return epc100_job_sweep(epc, NULL);
}

int epc100_job_read_reg(struct epc100 *epc, void *arg)
{
	struct epc100_register *req = arg;

	if (!epc100_is_chip(req->address) || req->reg >= EPC100_NUM_REGS)
		return -EINVAL;

	return epc100_bus_read_twice(&epc->curtain.bus, req->address, req->reg, &req->value);
}

int epc100_job_chip_id(struct epc100 *epc, void *arg)
{
	struct epc100_chip_id *req = arg;
	int ret = 0;

	if (!epc100_is_chip(req->address))
		return -EINVAL;

	for (int i = 0; i < EPC100_CHIP_ID_WORDS && !ret; i++)
		ret = epc100_bus_read_twice(&epc->curtain.bus, req->address,
					    EPC100_REG_CHIP_ID + i, &req->id[i]);

	return ret;
}

static bool epc100_may_move(u16 from, u16 to)
{
	if (from == EPC100_ADDRESS_INTERFACE)
		return to == EPC100_ADDRESS_INTERFACE;
	if (from == EPC100_ADDRESS_ALL)
		return !to;

	return to != EPC100_ADDRESS_INTERFACE;
}

int epc100_job_write_reg(struct epc100 *epc, void *arg)
{
	const struct epc100_register *req = arg;
	struct epc100_bus *bus = &epc->curtain.bus;
	bool blind = req->address == EPC100_ADDRESS_ALL;
	int ret;

	if (!blind && !epc100_is_chip(req->address))
		return -EINVAL;

	ret = epc100_check_write(req->reg, req->value);
	if (ret)
		return ret;

	if (req->reg == EPC100_REG_PARAMS) {
		ret = epc100_bus_get_rate(bus);
		if (ret < 0)
			return ret;
		if (!epc100_may_change_reg16(req->value, ret,
					     req->address == EPC100_ADDRESS_INTERFACE))
			return -EINVAL;
	}

	if (req->reg == EPC100_REG_ADDRESS) {
		if (!epc100_may_move(req->address, epc100_get_address(req->value)))
			return -EINVAL;

		blind |= !epc100_get_address(req->value);
	}

	if (blind)
		return epc100_bus_write_blind(bus, req->address, req->reg, req->value);

	return epc100_bus_write(bus, req->address, req->reg, req->value);
}

static u8 epc100_pulse_time(const struct epc100_sweep *sweep, unsigned int beam)
{
	if (!test_bit(beam, sweep->answered))
		return EPC100_PULSE_FAULT;

	return test_bit(beam, sweep->normal) ? sweep->time[beam] : EPC100_PULSE_NONE;
}

int epc100_job_pulse_times(struct epc100 *epc, void *arg)
{
	struct epc100_curtain *curtain = &epc->curtain;
	struct epc100_pulse_times *req = arg;
	struct epc100_sweep *sweep;

	if (curtain->phase != EPC100_READY)
		return -ETIMEDOUT;

	sweep = epc100_scan_once(epc);
	req->range_us = epc100_param_get(&curtain->plan.regs, EPC100_TIMESTAMP_RANGE_US);
	for (unsigned int beam = 0; beam < ARRAY_SIZE(req->time); beam++)
		req->time[beam] = epc100_pulse_time(sweep, beam);

	return 0;
}

int epc100_job_test(struct epc100 *epc, void *arg)
{
	struct epc100_curtain *curtain = &epc->curtain;
	struct epc100_test *req = arg;
	struct epc100_sweep *sweep;
	u16 beam = req->address;

	if (!beam || beam > curtain->config.num_beams || req->currents & ~EPC100_TEST_CURRENTS)
		return -EINVAL;
	if (curtain->phase != EPC100_READY || curtain->chips[beam].state < EPC100_AS_FUSED)
		return -ETIMEDOUT;

	sweep = epc100_scan_test(epc, beam, req->currents);
	if (IS_ERR(sweep))
		return PTR_ERR(sweep);

	req->normal = test_bit(beam, sweep->normal);
	req->high = test_bit(beam, sweep->high);
	req->time = epc100_pulse_time(sweep, beam);

	return 0;
}

int epc100_job_reset(struct epc100 *epc, void *arg)
{
	struct epc100_bus *bus = &epc->curtain.bus;
	const struct epc100_chip *req = arg;
	int ret;

	if (req->address != EPC100_ADDRESS_ALL && !epc100_is_chip(req->address))
		return -EINVAL;

	ret = epc100_bus_send(bus, EPC100_RESET, req->address, 0, 0);
	if (ret && ret != -EIO)
		return ret;

	epc100_state_withdraw(&epc->state, 0);
	epc100_forget(&epc->curtain, EPC100_LOST);
	epc100_bus_rest(bus, EPC100_STARTUP_US);

	return min(epc100_bus_get_rate(bus), ret);
}

int epc100_job_adra(struct epc100 *epc, void *arg)
{
	const struct epc100_chip *req = arg;
	int ret;

	if (!epc100_is_element(req->address))
		return -EINVAL;

	if (epc->curtain.phase != EPC100_ALLOCATING) {
		WRITE_ONCE(epc->curtain.phase, EPC100_UNSET);
		ret = epc100_prepare_allocation(&epc->curtain);
		if (ret)
			return ret;

		WRITE_ONCE(epc->curtain.phase, EPC100_ALLOCATING);
	}

	return epc100_bus_send(&epc->curtain.bus, EPC100_ADRA, req->address, 0, 0);
}

int epc100_job_prog(struct epc100 *epc, void *arg)
{
	const struct epc100_register *req = arg;
	int ret;

	if (!epc100_is_chip(req->address))
		return -EINVAL;

	ret = epc100_check_write(req->reg, req->value);
	if (ret)
		return ret;
	if (!epc100_is_worth_burning(req->address, req->reg, req->value) ||
	    (req->reg == EPC100_REG_PARAMS + epc100_param_index(EPC100_NORMAL_NA) &&
	     epc100_thresholds_are_crossed(req->value)))
		return -EINVAL;

	return epc100_fuse_burn(&epc->fuses, &epc->curtain.bus, req->address, req->reg, req->value);
}

/* One flipped bit must not blank a beam, so it has to be dark twice. */
static int epc100_job_find_dark(struct epc100 *epc, void *dark)
{
	bitmap_fill(dark, EPC100_BITMAP_BITS);

	for (int i = 0; i < 2; i++) {
		const struct epc100_sweep *sweep;

		if (epc->curtain.phase != EPC100_READY || READ_ONCE(epc->demand.servicer))
			return -ENODATA;

		sweep = epc100_scan_once(epc);
		if (bitmap_empty(sweep->normal, EPC100_BITMAP_BITS))
			return -ENODATA;

		bitmap_and(dark, dark, sweep->answered, EPC100_BITMAP_BITS);
		bitmap_andnot(dark, dark, sweep->normal, EPC100_BITMAP_BITS);
	}

	return 0;
}

/* Return in @beams those without light now, or -ENODATA if no beam has any. */
int epc100_find_dark(struct epc100 *epc, unsigned long *beams)
{
	int ret = epc100_scan_refresh(epc, true);

	return ret ? ret : epc100_scan_call(epc, epc100_job_find_dark, beams);
}

static void epc100_apply(struct epc100_curtain *curtain, const struct epc100_config *config)
{
	curtain->config = *config;
	/* So that the settings read back even if no element is found */
	epc100_make_plan(&curtain->plan, config, curtain->plan.rate, &curtain->plan.sample);
	epc100_setup(curtain);
}

/* Put @config into effect. If the chips' fuses refuse it, go back to the old one. */
static int epc100_reconfigure(struct epc100 *epc, const struct epc100_config *config)
{
	struct epc100_curtain *curtain = &epc->curtain;
	unsigned int refused = curtain->count[EPC100_REFUSED];
	struct epc100_config old = curtain->config;

	if (READ_ONCE(epc->demand.servicer))
		return -EBUSY;
	if (curtain->phase == EPC100_READY && !memcmp(config, &old, sizeof(old)))
		return 0;

	epc100_state_withdraw(&epc->state, EPC100_RECORD_PAUSED);
	WRITE_ONCE(epc->scan.beam_ns, 0);
	epc100_apply(curtain, config);

	/* A curtain that is absent gets the setting when it is back. */
	if (curtain->count[EPC100_REFUSED] <= refused)
		return 0;

	epc100_apply(curtain, &old);

	return -EROFS;
}

struct epc100_setting {
	enum epc100_param param;
	u32 value;
};

static int epc100_job_set_param(struct epc100 *epc, void *arg)
{
	struct epc100_config config = epc->curtain.config;
	const struct epc100_setting *setting = arg;

	if (epc100_param_choose(&config.elements, setting->param, setting->value))
		return -EINVAL;

	return epc100_reconfigure(epc, &config);
}

int epc100_set_param(struct epc100 *epc, enum epc100_param param, u32 value)
{
	struct epc100_setting setting = { param, value };

	return epc100_scan_call(epc, epc100_job_set_param, &setting);
}

static int epc100_job_set_period(struct epc100 *epc, void *arg)
{
	struct epc100_config config = epc->curtain.config;

	config.period_us = *(u32 *)arg;
	if (config.period_us < epc->curtain.plan.min_period_us)
		return -ERANGE;

	return epc100_reconfigure(epc, &config);
}

int epc100_set_period(struct epc100 *epc, u32 period_us)
{
	return epc100_scan_call(epc, epc100_job_set_period, &period_us);
}
