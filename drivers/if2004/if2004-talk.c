// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: conversations, one at a time, and the regmap that is made of them */

#include <linux/jiffies.h>
#include <linux/regmap.h>

#include "../common/compat.h"
#include "if2004.h"

#define IF2004_CHECK_MS		500

/* Bulk-IN is read on, and the converter watched, only while a stream runs. */
static void if2004_rest(struct if2004 *conv)
{
	if (!conv->sources) {
		cancel_delayed_work(&conv->check_work);
		if2004_link_stop(conv);
	} else if (if2004_is_flagged(conv)) {
		mod_delayed_work(system_freezable_wq, &conv->check_work, 1);
	} else {
		queue_delayed_work(system_freezable_wq, &conv->check_work,
				   msecs_to_jiffies(IF2004_CHECK_MS));
	}
}

void if2004_talk_resume(struct if2004 *conv)
{
	if2004_regs_resume(conv);
	if2004_rest(conv);
}

/* End a conversation, and return @ret. */
int if2004_end(struct if2004 *conv, int ret)
{
	if2004_rest(conv);
	mutex_unlock(&conv->lock);
	usb_autopm_put_interface(conv->intf);

	return ret;
}

/* Begin a conversation: wake the converter, take if2004.lock, and read the registers. */
int if2004_begin(struct if2004 *conv)
{
	int ret;

	if (READ_ONCE(conv->gone))
		return -ENODEV;

	ret = usb_autopm_get_interface(conv->intf);
	if (ret)
		return ret;

	ret = mutex_lock_killable(&conv->lock);
	if (ret) {
		usb_autopm_put_interface(conv->intf);
		return ret;
	}

	ret = if2004_regs_look(conv);
	return ret ? if2004_end(conv, ret) : 0;
}

static void if2004_check(struct work_struct *work)
{
	struct if2004 *conv = container_of(work, struct if2004, check_work.work);

	if (!READ_ONCE(conv->sources) || if2004_begin(conv))
		return;

	if (if2004_is_flagged(conv))
		if2004_regs_reset(conv, 0);
	if2004_end(conv, 0);
}

static int if2004_reg_read(void *conv, unsigned int reg, unsigned int *val)
{
	int ret = if2004_begin(conv);

	if (ret)
		return ret;

	*val = if2004_seen(conv, reg);
	return if2004_end(conv, 0);
}

static int if2004_reg_update(void *context, unsigned int reg, unsigned int mask, unsigned int val)
{
	const struct if2004_change change = { { reg, mask }, val };
	struct if2004 *conv = context;
	int ret = if2004_begin(conv);

	if (ret)
		return ret;
	if (conv->claimed[reg / IF2004_REG_STRIDE] & mask)
		return if2004_end(conv, -EBUSY);

	return if2004_end(conv, if2004_regs_change(conv, &change, 1));
}

static int if2004_reg_write(void *conv, unsigned int reg, unsigned int val)
{
	return if2004_reg_update(conv, reg, IF2004_REG_BITS, val);
}

static const struct regmap_bus if2004_regmap_bus = {
	.reg_read = if2004_reg_read,
	.reg_write = if2004_reg_write,
	.reg_update_bits = if2004_reg_update,
};

static bool if2004_is_readable(struct device *dev, unsigned int reg)
{
	return if2004_from_dev(dev)->regs & IF2004_SET(reg);
}

static const struct regmap_config if2004_regmap_config = {
	.reg_bits = 16,
	.val_bits = 16,
	.reg_stride = IF2004_REG_STRIDE,
	.max_register = IF2004_REG_RS422,
	.readable_reg = if2004_is_readable,
	.can_sleep = true,
};

static void if2004_stop_checking(void *work)
{
	cancel_delayed_work_sync(work);
}

int if2004_talk_init(struct if2004 *conv)
{
	int ret;

	mutex_init(&conv->lock);
	INIT_DELAYED_WORK(&conv->check_work, if2004_check);

	mutex_lock(&conv->lock);
	ret = if2004_regs_first_contact(conv);
	if2004_link_stop(conv);
	mutex_unlock(&conv->lock);
	if (ret)
		return ret;

	conv->regmap = devm_regmap_init(conv->dev, &if2004_regmap_bus, conv, &if2004_regmap_config);
	if (IS_ERR(conv->regmap))
		return PTR_ERR(conv->regmap);

	return devm_add_action_or_reset(conv->dev, if2004_stop_checking, &conv->check_work);
}
