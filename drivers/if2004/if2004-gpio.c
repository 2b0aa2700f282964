// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: the trigger and RxD inputs as a GPIO chip */

#include <linux/bits.h>
#include <linux/device.h>
#include <linux/gpio/driver.h>
#include <linux/module.h>
#include <linux/string.h>

#include "if2004.h"

static const char *const if2004_gpio_names[IF2004_INPUTS] = {
	"in1", "in2", "in3", "in4", "rxd1", "rxd2", "rxd3", "rxd4",
};

/* Lines are looked up by name across all chips, so each converter needs its own. */
struct if2004_gpio {
	struct gpio_chip chip;
	char label[sizeof("if2004-0123456789abcdef")];
	char text[IF2004_INPUTS][sizeof("if2004-0123456789abcdef-rxd1")];
	const char *names[IF2004_INPUTS];
};

static int if2004_gpio_get_direction(struct gpio_chip *chip, unsigned int offset)
{
	return GPIO_LINE_DIRECTION_IN;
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
	struct if2004_gpio *gpio;
	struct gpio_chip *chip;

	gpio = devm_kzalloc(conv->dev, sizeof(*gpio), GFP_KERNEL);
	if (!gpio)
		return -ENOMEM;

	strscpy(gpio->label, conv->label, sizeof(gpio->label));
	for (unsigned int i = 0; i < IF2004_INPUTS; i++) {
		scnprintf(gpio->text[i], sizeof(gpio->text[i]), "%s-%s", gpio->label,
			  if2004_gpio_names[i]);
		gpio->names[i] = gpio->text[i];
	}

	chip = &gpio->chip;
	chip->label = gpio->label;
	chip->parent = conv->dev;
	chip->owner = THIS_MODULE;
	chip->base = -1;
	chip->ngpio = IF2004_INPUTS;
	chip->names = gpio->names;
	chip->can_sleep = true;
	chip->get_direction = if2004_gpio_get_direction;
	chip->get = if2004_gpio_get;
	chip->get_multiple = if2004_gpio_get_multiple;

	return devm_gpiochip_add_data(conv->dev, chip, conv);
}
