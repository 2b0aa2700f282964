// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon IF2004/USB: the two timers as a PWM chip
 *
 * Limitations:
 * - Normal polarity only. A disabled output is low.
 * - A new period does not wait for the old one to end, and the output is low
 *   for a moment in between.
 * - At 100 % the timer stands still, so its period cannot be read back.
 */

#include <linux/device.h>
#include <linux/module.h>
#include <linux/pwm.h>

#include "../common/compat.h"
#include "if2004.h"

static struct if2004 *if2004_from_pwm(struct pwm_chip *chip)
{
	return if2004_from_dev(pwmchip_parent(chip));
}

static int if2004_pwm_apply(struct pwm_chip *chip, struct pwm_device *pwm,
			    const struct pwm_state *state)
{
	struct if2004_timer timer = { };
	int ret = 0;

	if (state->polarity != PWM_POLARITY_NORMAL)
		return -EINVAL;

	if (state->enabled)
		ret = if2004_timer_from_ns(&timer, state->period, state->duty_cycle);
	if (ret)
		return ret;

	return if2004_set_timer(if2004_from_pwm(chip), pwm->hwpwm, &timer);
}

static int if2004_pwm_get_state(struct pwm_chip *chip, struct pwm_device *pwm,
				struct pwm_state *state)
{
	struct if2004_timer timer;
	int ret;

	ret = if2004_get_timer(if2004_from_pwm(chip), pwm->hwpwm, &timer);
	if (ret)
		return ret;

	if2004_timer_to_ns(&timer, &state->period, &state->duty_cycle);
	state->enabled = timer.period || timer.pulse;
	state->polarity = PWM_POLARITY_NORMAL;
	return 0;
}

static const struct pwm_ops if2004_pwm_ops = {
	.apply = if2004_pwm_apply,
	.get_state = if2004_pwm_get_state,
	COMPAT_PWM_OPS_OWNER
};

int if2004_pwm_register(struct if2004 *conv)
{
	struct pwm_chip *chip = devm_pwmchip_alloc(conv->dev, IF2004_TIMERS, 0);

	if (IS_ERR(chip))
		return PTR_ERR(chip);

	chip->ops = &if2004_pwm_ops;
	return devm_pwmchip_add(conv->dev, chip);
}
