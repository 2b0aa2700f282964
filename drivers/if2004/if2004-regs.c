// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon IF2004/USB: the registers
 *
 * The converter acknowledges nothing, so each write is read back. It takes
 * writes only while its key register holds the release code, and a restart
 * clears that register. So the key is read first: finding it gone is how the
 * driver learns that it has to restore the settings.
 */

#include <linux/bitfield.h>
#include <linux/delay.h>
#include <linux/jiffies.h>
#include <linux/regmap.h>

#include "../common/compat.h"
#include "if2004.h"

#define IF2004_TRIES		3
#define IF2004_CHECK_MS		500
#define IF2004_FLASH_POLL_MS	10
#define IF2004_FLASH_TIMEOUT_MS	5000

static int if2004_read(struct if2004 *conv, unsigned int reg)
{
	return if2004_link_ask(conv, NULL, 0, reg, IF2004_TRIES);
}

/* Change bits of a register that reads back what was written. */
static int if2004_modify(struct if2004 *conv, unsigned int reg, u16 mask, u16 val)
{
	u8 command[IF2004_COMMAND_MAX];
	size_t len;
	int ret;

	if (mask == IF2004_REG_BITS)
		len = if2004_encode_write(command, reg, val);
	else
		len = if2004_encode_update(command, reg, mask, val);

	for (unsigned int try = 1; ; try++) {
		ret = if2004_link_ask(conv, command, len, reg, IF2004_TRIES);
		if (ret < 0)
			return ret;
		if (!((ret ^ val) & mask))
			return 0;

		sensor_count(&conv->health, SENSOR_DAMAGED);
		if (try == IF2004_TRIES)
			return sensor_fault(&conv->health, -EBADMSG,
					    "register %#04x does not take its value", reg);
		sensor_count(&conv->health, SENSOR_RETRY);
	}
}

static int if2004_set_key(struct if2004 *conv, u16 key)
{
	return if2004_modify(conv, IF2004_REG_KEY, IF2004_REG_BITS, key);
}

/* The reply comes after whatever the bridge held, which deleting the FIFO leaves alone. */
static int if2004_reset(struct if2004 *conv, u16 what)
{
	u8 command[IF2004_COMMAND_MAX];
	size_t len;

	/* Deleting the FIFO is the one way to know that an overflow's gap has passed. */
	if (READ_ONCE(conv->demux.flags) & IF2004_STATUS_OVERFLOW)
		what |= IF2004_RESET_FIFO;

	len = if2004_encode_write(command, IF2004_REG_RESET, what);
	return min(if2004_link_ask(conv, command, len, IF2004_REG_STATUS, IF2004_TRIES), 0);
}

static int if2004_await_flash(struct if2004 *conv)
{
	unsigned long deadline = jiffies + msecs_to_jiffies(IF2004_FLASH_TIMEOUT_MS);

	for (;;) {
		int status = if2004_read(conv, IF2004_REG_STATUS);

		if (status < 0 || !(status & IF2004_STATUS_FLASH_BUSY))
			return min(status, 0);
		if (time_after(jiffies, deadline)) {
			sensor_count(&conv->health, SENSOR_TIMEOUT);
			return sensor_fault(&conv->health, -ETIMEDOUT, "the flash stays busy");
		}
		msleep(IF2004_FLASH_POLL_MS);
	}
}

/* Get the converter to take register writes, but none to its flash. */
static int if2004_release_registers(struct if2004 *conv)
{
	int ret = if2004_await_flash(conv);

	if (!ret && conv->flash_open)
		ret = if2004_set_key(conv, IF2004_KEY_FLASH_PROTECT);
	if (ret)
		return ret;

	conv->flash_open = false;
	return if2004_set_key(conv, IF2004_KEY_RELEASE);
}

static bool if2004_has_reg(struct if2004 *conv, unsigned int reg)
{
	return reg != IF2004_REG_TEST && (conv->has_rs422 || !if2004_is_rs422_reg(reg));
}

static void if2004_save(struct if2004 *conv, unsigned int reg, u16 mask, u16 val)
{
	u16 *saved = &conv->saved[reg / IF2004_REG_STRIDE];

	WRITE_ONCE(*saved, (*saved & ~mask) | (val & mask));
}

/* Undo a part of a change that has failed. The next conversation carries it out. */
void if2004_regs_revert(struct if2004 *conv, struct if2004_field field, unsigned int val)
{
	guard(mutex)(&conv->io_lock);
	if2004_save(conv, field.reg, field.mask, if2004_field_prep(field, val));
	conv->stale = true;
}

/* Take over the settings that the converter has, all or none of them. */
static int if2004_adopt(struct if2004 *conv)
{
	u16 found[IF2004_REGS] = { };

	for (unsigned int i = 0; i < if2004_num_stored; i++) {
		unsigned int reg = if2004_stored[i].reg;
		int val = if2004_has_reg(conv, reg) ? if2004_read(conv, reg) : 0;

		if (val < 0)
			return val;
		found[reg / IF2004_REG_STRIDE] = val;
	}

	for (unsigned int i = 0; i < IF2004_REGS; i++)
		WRITE_ONCE(conv->saved[i], found[i]);

	/* Nobody reads yet, so the FIFO would only overflow. */
	if (!if2004_is_diverted(conv))
		if2004_save(conv, IF2004_REG_FIFO, IF2004_FIFO_ENABLE, 0);

	return 0;
}

/* Write only what differs, so that a timer which kept running is not disturbed. */
static int if2004_write_back(struct if2004 *conv)
{
	for (unsigned int i = 0; i < if2004_num_stored; i++) {
		struct if2004_field field = if2004_stored[i];
		u16 val = if2004_saved(conv, field.reg);
		int ret;

		if (!if2004_has_reg(conv, field.reg))
			continue;

		ret = if2004_read(conv, field.reg);
		if (ret >= 0 && ((ret ^ val) & field.mask))
			ret = if2004_modify(conv, field.reg, field.mask, val);
		if (ret < 0)
			return ret;
	}

	return 0;
}

/* Bring the bridge and the converter from any state to the saved one. */
static int if2004_restore(struct if2004 *conv)
{
	u16 reset = IF2004_RESET_FLAGS | (if2004_is_diverted(conv) ? 0 : IF2004_RESET_FIFO);
	int ret;

	conv->stale = true;
	if2004_link_mute(conv, true);

	ret = if2004_link_set_latency(conv) ?:
	      if2004_release_registers(conv) ?:
	      if2004_write_back(conv) ?:
	      if2004_reset(conv, reset);
	if (ret)
		return ret;

	if2004_link_mute(conv, false);
	conv->stale = false;
	return 0;
}

/* Make sure that the converter has the saved settings and takes writes. */
static int if2004_verify(struct if2004 *conv)
{
	int ret;

	if (!conv->stale) {
		ret = if2004_read(conv, IF2004_REG_KEY);
		if (ret < 0 || ret == IF2004_KEY_RELEASE)
			return min(ret, 0);

		sensor_fault(&conv->health, -ECONNRESET, "the converter has restarted");
	}

	ret = if2004_restore(conv);
	if (!ret)
		sensor_count(&conv->health, SENSOR_RECOVERY);

	return ret;
}

/* if2004_link_begin() for a conversation that relies on the settings */
static int if2004_begin_verified(struct if2004 *conv)
{
	int ret = if2004_link_begin(conv);

	if (ret)
		return ret;

	ret = if2004_verify(conv);
	if (ret)
		if2004_link_end(conv);

	return ret;
}

static void if2004_check_later(struct if2004 *conv)
{
	if (!conv->holds)
		return;

	if (if2004_link_flagged(conv))
		mod_delayed_work(system_freezable_wq, &conv->check_work, 1);
	else
		queue_delayed_work(system_freezable_wq, &conv->check_work,
				   msecs_to_jiffies(IF2004_CHECK_MS));
}

static int if2004_reg_read(void *context, unsigned int reg, unsigned int *val)
{
	struct if2004 *conv = context;
	int ret;

	ret = reg == IF2004_REG_VERSION ? if2004_link_begin(conv) : if2004_begin_verified(conv);
	if (ret)
		return ret;

	ret = if2004_read(conv, reg);
	if2004_link_end(conv);
	if (ret < 0)
		return ret;

	*val = ret;
	return 0;
}

static int if2004_reg_update(void *context, unsigned int reg, unsigned int mask, unsigned int val)
{
	struct if2004 *conv = context;
	int ret;

	ret = if2004_begin_verified(conv);
	if (ret)
		return ret;

	if (reg == IF2004_REG_RESET) {
		ret = if2004_reset(conv, val);
	} else {
		ret = if2004_modify(conv, reg, mask, val);
		/* A write that failed may yet have arrived; the next conversation undoes it. */
		if (ret)
			conv->stale = true;
		else
			if2004_save(conv, reg, mask, val);
	}

	if2004_check_later(conv);
	if2004_link_end(conv);
	return ret;
}

static int if2004_reg_write(void *context, unsigned int reg, unsigned int val)
{
	return if2004_reg_update(context, reg, IF2004_REG_BITS, val);
}

static const struct regmap_bus if2004_regmap_bus = {
	.reg_read = if2004_reg_read,
	.reg_write = if2004_reg_write,
	.reg_update_bits = if2004_reg_update,
};

static bool if2004_is_readable(struct device *dev, unsigned int reg)
{
	return if2004_has_reg(if2004_from_dev(dev), reg);
}

static bool if2004_is_writeable(struct device *dev, unsigned int reg)
{
	return if2004_is_readable(dev, reg) && (if2004_is_stored(reg) || reg == IF2004_REG_RESET);
}

static const struct regmap_config if2004_regmap_config = {
	.reg_bits = 16,
	.val_bits = 16,
	.reg_stride = IF2004_REG_STRIDE,
	.max_register = IF2004_REG_RS422,
	.readable_reg = if2004_is_readable,
	.writeable_reg = if2004_is_writeable,
	.can_sleep = true,
};

/* Send up to IF2004_SEND_MAX bytes to a sensor. */
int if2004_send(struct if2004 *conv, unsigned int sensor, const u8 *bytes, size_t count)
{
	u8 tuples[IF2004_SEND_MAX * IF2004_TUPLE_SIZE];
	int ret;

	ret = if2004_begin_verified(conv);
	if (ret)
		return ret;

	ret = if2004_link_send(conv, tuples, if2004_encode_sensor(tuples, sensor, bytes, count));
	if2004_link_end(conv);
	return ret;
}

void if2004_regs_check(struct work_struct *work)
{
	struct if2004 *conv = container_of(work, struct if2004, check_work.work);

	if (!READ_ONCE(conv->holds) || if2004_link_begin(conv))
		return;

	if (conv->holds && !if2004_verify(conv)) {
		if (if2004_link_flagged(conv))
			if2004_reset(conv, IF2004_RESET_FLAGS);
		else /* in case a report has gone missing */
			if2004_read(conv, IF2004_REG_STATUS);
	}

	if2004_check_later(conv);
	if2004_link_end(conv);
}

/* After a suspend or a reset, with if2004.io_lock. A failure is left to the next conversation. */
void if2004_regs_resume(struct if2004 *conv)
{
	conv->stale = true;
	if2004_verify(conv);
	if2004_check_later(conv);
	if (!conv->holds)
		if2004_link_stop(conv);
}

/* Sent only once: the flash wears, and takes no code while it works. */
static int if2004_run_flash(struct if2004 *conv, u16 key)
{
	u8 command[IF2004_COMMAND_MAX];
	size_t len = if2004_encode_write(command, IF2004_REG_KEY, key);
	int taken, ret;

	if2004_link_ask(conv, command, len, IF2004_REG_KEY, 1);
	taken = if2004_read(conv, IF2004_REG_KEY);

	msleep(IF2004_FLASH_POLL_MS);
	ret = if2004_await_flash(conv);
	if (ret || taken < 0)
		return ret ?: taken;
	if (taken != key)
		return sensor_fault(&conv->health, -EIO, "the converter ignored a flash code");

	return 0;
}

int if2004_regs_store(struct if2004 *conv)
{
	int ret, released;

	ret = if2004_begin_verified(conv);
	if (ret)
		return ret;

	conv->flash_open = true;
	ret = if2004_set_key(conv, IF2004_KEY_FLASH_UNPROTECT) ?:
	      if2004_run_flash(conv, IF2004_KEY_FLASH_STORE);

	released = if2004_release_registers(conv);
	conv->stale = released;

	if2004_link_end(conv);
	return ret ?: released;
}

int if2004_regs_load(struct if2004 *conv)
{
	int ret;

	ret = if2004_begin_verified(conv);
	if (ret)
		return ret;

	conv->stale = true;
	if2004_link_mute(conv, true);
	ret = if2004_run_flash(conv, IF2004_KEY_FLASH_LOAD) ?:
	      if2004_adopt(conv) ?:
	      if2004_restore(conv);

	if2004_link_end(conv);
	return ret;
}

static int if2004_find_rs422(struct if2004 *conv, u16 version)
{
	int baud, mode;

	conv->has_rs422 = FIELD_GET(IF2004_VERSION_HARDWARE, version);
	if (conv->has_rs422)
		return 0;

	baud = if2004_link_ask(conv, NULL, 0, IF2004_REG_RS422_BAUD, 1);
	if (baud == -ETIMEDOUT)
		return 0;

	mode = baud < 0 ? baud : if2004_read(conv, IF2004_REG_RS422);
	if (mode < 0)
		return mode;

	conv->has_rs422 = if2004_rs422_present(baud, mode);
	return 0;
}

static int if2004_first_contact(struct if2004 *conv)
{
	int version, ret;

	/* Nothing is changed, not even in the bridge, until a converter has answered. */
	version = if2004_read(conv, IF2004_REG_VERSION);
	if (version < 0)
		return version;

	ret = if2004_link_set_latency(conv) ?:
	      if2004_await_flash(conv) ?:
	      if2004_find_rs422(conv, version) ?:
	      if2004_adopt(conv);
	if (ret)
		return ret;

	/* The gates are on in a register of zeros, and would lose data without a trace. */
	if (!if2004_is_diverted(conv))
		if2004_save(conv, IF2004_REG_FIFO, IF2004_FIFO_UNGATED, IF2004_FIFO_UNGATED);

	return if2004_restore(conv);
}

int if2004_regs_init(struct if2004 *conv)
{
	int ret;

	ret = if2004_link_begin(conv);
	if (ret)
		return ret;

	ret = if2004_first_contact(conv);
	if2004_link_end(conv);
	if (ret)
		return ret;

	conv->regmap = devm_regmap_init(conv->dev, &if2004_regmap_bus, conv, &if2004_regmap_config);

	return PTR_ERR_OR_ZERO(conv->regmap);
}
