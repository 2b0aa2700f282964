// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: the trigger and RxD inputs as a GPIO chip */

#include <linux/bits.h>
#include <linux/device.h>
#include <linux/gpio/driver.h>
#include <linux/module.h>

#include "if2004.h"

static const char *const if2004_gpio_names[IF2004_INPUTS] = {
	"if2004-in1", "if2004-in2", "if2004-in3", "if2004-in4",
	"if2004-rxd1", "if2004-rxd2", "if2004-rxd3", "if2004-rxd4",
};

static int if2004_gpio_get_direction(struct gpio_chip *chip, unsigned int offset)
{
	return GPIO_LINE_DIRECTION_IN;
}

static int if2004_gpio_direction_input(struct gpio_chip *chip, unsigned int offset)
{
	return 0;
}

static int if2004_gpio_get(struct gpio_chip *chip, unsigned int offset)
{
	int inputs = if2004_get_inputs(gpiochip_get_data(chip));

	return inputs < 0 ? inputs : !!(inputs & BIT(offset));
}

static int if2004_gpio_get_multiple(struct gpio_chip *chip, unsigned long *mask,
				    unsigned long *bits)
{
	int inputs = if2004_get_inputs(gpiochip_get_data(chip));

	if (inputs < 0)
		return inputs;

	*bits = (*bits & ~*mask) | (inputs & *mask);
	return 0;
}

int if2004_gpio_register(struct if2004 *conv)
{
	struct gpio_chip *chip;

	chip = devm_kzalloc(conv->dev, sizeof(*chip), GFP_KERNEL);
	if (!chip)
		return -ENOMEM;

	chip->label = KBUILD_MODNAME;
	chip->parent = conv->dev;
	chip->owner = THIS_MODULE;
	chip->base = -1;
	chip->ngpio = IF2004_INPUTS;
	chip->names = if2004_gpio_names;
	chip->can_sleep = true;
	chip->get_direction = if2004_gpio_get_direction;
	chip->direction_input = if2004_gpio_direction_input;
	chip->get = if2004_gpio_get;
	chip->get_multiple = if2004_gpio_get_multiple;

	return devm_gpiochip_add_data(conv->dev, chip, conv);
}
