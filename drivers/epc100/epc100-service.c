// SPDX-License-Identifier: GPL-2.0-only
/*
 * ESPROS epc100: the ioctls for service.
 *
 * Each is a job that runs in the scan thread, and changes nothing if its argument is wrong.
 */

#include <linux/capability.h>
#include <linux/fs.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include "../common/compat.h"
#include "epc100.h"

/* An ioctl on its way to the scan thread. An argument that names a chip begins with that. */
struct epc100_request {
	const struct epc100_ioctl *ioctl;
	struct file *filp;
	union {
		struct epc100_chip chip;
		struct epc100_register reg;
		struct epc100_chip_id id;
		struct epc100_pulse_times times;
		struct epc100_test test;
	} arg;
};

/* What is in RAM may get burnt, so no reset must have gone unnoticed. Blank chips are no error. */
static int epc100_begin_service(struct epc100 *epc, struct epc100_request *req)
{
	struct epc100_curtain *curtain = &epc->curtain;

	if (READ_ONCE(epc->servicer))
		return -EBUSY;

	WRITE_ONCE(epc->servicer, req->filp);
	epc->scan.stage = EPC100_SERVICED;
	epc100_scan_run(epc, true);
	epc100_setup(curtain);

	memset(epc->fuses.blank, 0, sizeof(epc->fuses.blank));
	for (u16 address = 1; address <= EPC100_ADDRESS_INTERFACE && epc->fuses.vprog; address++) {
		if (curtain->chips[address].state != EPC100_MISSING)
			epc100_fuse_census(&epc->fuses, &curtain->bus, address);
	}

	return 0;
}

static int epc100_end_service(struct epc100 *epc, struct epc100_request *req)
{
	WRITE_ONCE(epc->servicer, NULL);
	epc100_scan_run(epc, true);

	return epc100_is_gone(epc) ? -ENODEV : 0;
}

static int epc100_read_reg(struct epc100 *epc, struct epc100_request *req)
{
	struct epc100_register *arg = &req->arg.reg;

	if (arg->reg >= EPC100_NUM_REGS)
		return -EINVAL;

	return epc100_bus_read_twice(&epc->curtain.bus, arg->address, arg->reg, &arg->value);
}

static int epc100_read_id(struct epc100 *epc, struct epc100_request *req)
{
	int ret = 0;

	for (int i = 0; i < EPC100_CHIP_ID_WORDS && !ret; i++)
		ret = epc100_bus_read_twice(&epc->curtain.bus, req->arg.id.address,
					    EPC100_REG_CHIP_ID + i, &req->arg.id.id[i]);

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

static int epc100_write_reg(struct epc100 *epc, struct epc100_request *req)
{
	const struct epc100_register *arg = &req->arg.reg;
	struct epc100_bus *bus = &epc->curtain.bus;
	bool blind = arg->address == EPC100_ADDRESS_ALL;
	int ret;

	ret = epc100_check_write(arg->reg, arg->value);
	if (ret)
		return ret;

	if (arg->reg == EPC100_REG_PARAMS) {
		ret = epc100_bus_get_rate(bus);
		if (ret < 0)
			return ret;
		if (!epc100_may_change_reg16(arg->value, ret,
					     arg->address == EPC100_ADDRESS_INTERFACE))
			return -EINVAL;
	}

	if (arg->reg == EPC100_REG_ADDRESS) {
		if (!epc100_may_move(arg->address, epc100_get_address(arg->value)))
			return -EINVAL;

		blind |= !epc100_get_address(arg->value);
	}

	if (blind)
		return epc100_bus_write_blind(bus, arg->address, arg->reg, arg->value);

	return epc100_bus_write(bus, arg->address, arg->reg, arg->value);
}

static u8 epc100_pulse_time(const struct epc100_sweep *sweep, unsigned int beam)
{
	if (!test_bit(beam, sweep->answered))
		return EPC100_PULSE_FAULT;

	return test_bit(beam, sweep->normal) ? sweep->time[beam] : EPC100_PULSE_NONE;
}

static int epc100_time_pulses(struct epc100 *epc, struct epc100_request *req)
{
	struct epc100_pulse_times *arg = &req->arg.times;
	struct epc100_sweep *sweep;

	if (!epc100_is_ready(epc))
		return -ETIMEDOUT;

	sweep = epc100_sweep_all(epc, false);
	arg->range_us = epc100_param_get(&epc->curtain.plan.regs, EPC100_TIMESTAMP_RANGE_US);
	for (unsigned int beam = 0; beam < ARRAY_SIZE(arg->time); beam++)
		arg->time[beam] = epc100_pulse_time(sweep, beam);

	return 0;
}

/* Its result may follow TEST at once, or the scan that ends test mode. It takes any of them. */
static int epc100_test_interface(struct epc100 *epc, struct epc100_test *arg)
{
	struct epc100_bus *bus = &epc->curtain.bus;
	int ret, outcome = -ETIMEDOUT;

	epc->scan.tested = true;
	ret = epc100_bus_send(bus, EPC100_TEST, arg->address, 0, arg->currents);

	for (unsigned int frame = 0; frame <= epc100_pipe_depth(2) && !ret; frame++) {
		struct epc100_result result;

		ret = epc100_bus_scan(bus, frame ? 0 : arg->address, epc->curtain.plan.period_us);
		if (ret || !outcome)
			continue;

		if (!epc100_decode_scan(bus->rx, &result) && result.address == arg->address) {
			arg->normal = result.normal;
			arg->high = result.high;
			arg->time = result.normal ? result.time : EPC100_PULSE_NONE;
			outcome = 0;
		}
	}

	return ret ? ret : outcome;
}

static int epc100_test_chip(struct epc100 *epc, struct epc100_request *req)
{
	struct epc100_curtain *curtain = &epc->curtain;
	struct epc100_test *arg = &req->arg.test;
	struct epc100_sweep *sweep;
	u16 beam = arg->address;

	if ((beam > curtain->config.num_beams && beam != EPC100_ADDRESS_INTERFACE) ||
	    arg->currents & ~EPC100_TEST_CURRENTS)
		return -EINVAL;
	if (!epc100_is_ready(epc) || curtain->chips[beam].state < EPC100_AS_FUSED)
		return -ETIMEDOUT;
	if (beam == EPC100_ADDRESS_INTERFACE)
		return epc100_test_interface(epc, arg);

	sweep = epc100_sweep_test(epc, beam, arg->currents);
	if (IS_ERR(sweep))
		return PTR_ERR(sweep);

	epc->scan.tested = true;
	arg->normal = test_bit(beam, sweep->normal);
	arg->high = test_bit(beam, sweep->high);
	arg->time = epc100_pulse_time(sweep, beam);

	return 0;
}

static int epc100_reset(struct epc100 *epc, struct epc100_request *req)
{
	struct epc100_bus *bus = &epc->curtain.bus;
	int ret;

	ret = epc100_bus_send(bus, EPC100_RESET, req->arg.chip.address, 0, 0);
	if (ret && ret != -EIO)
		return ret;

	epc100_state_withdraw(&epc->state, 0);
	epc100_forget(&epc->curtain, EPC100_LOST);
	epc100_bus_rest(bus, EPC100_STARTUP_US);

	return min(epc100_bus_get_rate(bus), ret);
}

static int epc100_offer_address(struct epc100 *epc, struct epc100_request *req)
{
	int ret = epc100_prepare_allocation(&epc->curtain);

	if (ret)
		return ret;

	return epc100_bus_send(&epc->curtain.bus, EPC100_ADRA, req->arg.chip.address, 0, 0);
}

static int epc100_prog(struct epc100 *epc, struct epc100_request *req)
{
	const struct epc100_register *arg = &req->arg.reg;
	int ret;

	ret = epc100_check_write(arg->reg, arg->value);
	if (ret)
		return ret;
	if (!epc100_is_worth_burning(arg->address, arg->reg, arg->value) ||
	    (arg->reg == EPC100_REG_PARAMS + epc100_param_index(EPC100_NORMAL_NA) &&
	     epc100_thresholds_are_crossed(arg->value)))
		return -EINVAL;

	return epc100_fuse_burn(&epc->fuses, &epc->curtain.bus, arg->address, arg->reg, arg->value);
}

#define EPC100_ARG(type, low, high)						\
	.reserved = offsetof(struct type, reserved),				\
	.reserved_len = sizeof_field(struct type, reserved), .lowest = low, .highest = high

static const struct epc100_ioctl {
	unsigned int cmd;
	int (*run)(struct epc100 *epc, struct epc100_request *req);
	/* The argument's reserved bytes, and the addresses that it may name */
	u16 reserved, reserved_len;
	u16 lowest, highest;
} epc100_ioctls[] = {
	{ EPC100_IOC_READ_REG, epc100_read_reg, EPC100_ARG(epc100_register, 1, 1023) },
	{ EPC100_IOC_CHIP_ID, epc100_read_id, EPC100_ARG(epc100_chip_id, 1, 1023) },
	{ EPC100_IOC_PULSE_TIMES, epc100_time_pulses, EPC100_ARG(epc100_pulse_times, 0, U16_MAX) },
	{ EPC100_IOC_TEST, epc100_test_chip, EPC100_ARG(epc100_test, 1, 1023) },
	{ EPC100_IOC_RESET, epc100_reset, EPC100_ARG(epc100_chip, 0, 1023) },
	{ EPC100_IOC_BEGIN_SERVICE, epc100_begin_service },
	{ EPC100_IOC_END_SERVICE, epc100_end_service },
	{ EPC100_IOC_WRITE_REG, epc100_write_reg, EPC100_ARG(epc100_register, 0, 1023) },
	{ EPC100_IOC_ADRA, epc100_offer_address, EPC100_ARG(epc100_chip, 1, 1022) },
	{ EPC100_IOC_PROG, epc100_prog, EPC100_ARG(epc100_register, 1, 1023) },
};

/* Service begins in the scan thread too, so it cannot do so under a command. */
static int epc100_job_ioctl(struct epc100 *epc, void *arg)
{
	const void *servicer = READ_ONCE(epc->servicer);
	struct epc100_request *req = arg;
	int ret;

	if (servicer && servicer != req->filp)
		return -EBUSY;
	if (!servicer && _IOC_NR(req->ioctl->cmd) >= _IOC_NR(EPC100_IOC_END_SERVICE))
		return -ENOLCK;
	if (epc->emitter && _IOC_NR(req->ioctl->cmd) >= _IOC_NR(EPC100_IOC_WRITE_REG))
		return -EOPNOTSUPP;
	if (req->arg.chip.address < req->ioctl->lowest ||
	    req->arg.chip.address > req->ioctl->highest)
		return -EINVAL;

	ret = epc100_identify(&epc->curtain);
	if (!ret)
		ret = req->ioctl->run(epc, req);

	/* To users a reply that does not fit is a damaged one. */
	return ret == -EPROTO ? -EBADMSG : ret;
}

/* The ioctls that need a file which is open for writing */
int epc100_service_ioctl(struct epc100 *epc, struct file *filp, unsigned int cmd,
			 void __user *user)
{
	const struct epc100_ioctl *ioctl = epc100_ioctls;
	int ret;

	while (ioctl->cmd != cmd) {
		if (++ioctl == epc100_ioctls + ARRAY_SIZE(epc100_ioctls))
			return -ENOTTY;
	}
	if (!(filp->f_mode & FMODE_WRITE))
		return -EBADF;

	struct epc100_request *req __free(kfree) = kzalloc_obj(*req, GFP_KERNEL);

	if (!req)
		return -ENOMEM;
	if (copy_from_user(&req->arg, user, _IOC_SIZE(ioctl->cmd)))
		return -EFAULT;
	if (memchr_inv((void *)&req->arg + ioctl->reserved, 0, ioctl->reserved_len))
		return -EINVAL;
	if (cmd == EPC100_IOC_PROG && !capable(CAP_SYS_RAWIO))
		return -EPERM;

	req->ioctl = ioctl;
	req->filp = filp;
	ret = epc100_scan_call(epc, epc100_job_ioctl, req);
	if (ret || !(_IOC_DIR(cmd) & _IOC_READ))
		return ret;

	return copy_to_user(user, &req->arg, _IOC_SIZE(ioctl->cmd)) ? -EFAULT : 0;
}
