// SPDX-License-Identifier: GPL-2.0-only
/* ESPROS epc100: a GPIO for each zone, active unless that is known to be free */

#include <linux/gpio/consumer.h>
#include <linux/workqueue.h>

#include "epc100-state.h"

static void epc100_outputs_work(struct work_struct *work)
{
	struct epc100_outputs *outputs = container_of(work, struct epc100_outputs, work);
	unsigned long free = READ_ONCE(outputs->free);
	unsigned int zone;

	for_each_set_bit(zone, &outputs->slow, EPC100_NUM_ZONES)
		gpiod_set_value_cansleep(outputs->gpios[zone], !(free & BIT(zone)));
}

/* In any context. A stall is shown from a timer, since the scan thread is what hangs. */
void epc100_outputs_set(struct epc100_outputs *outputs, unsigned long free)
{
	unsigned long changed = free ^ outputs->free;
	unsigned long fast = changed & ~outputs->slow;
	unsigned int zone;

	WRITE_ONCE(outputs->free, free);
	for_each_set_bit(zone, &fast, EPC100_NUM_ZONES)
		gpiod_set_value(outputs->gpios[zone], !(free & BIT(zone)));
	if (changed & outputs->slow)
		queue_work(system_highpri_wq, &outputs->work);
}

int epc100_outputs_init(struct epc100_outputs *outputs, struct device *dev)
{
	INIT_WORK(&outputs->work, epc100_outputs_work);

	if (gpiod_count(dev, "zone") > EPC100_NUM_ZONES)
		return dev_err_probe(dev, -EINVAL, "zone-gpios has more than %d lines\n",
				     EPC100_NUM_ZONES);

	for (int zone = 0; zone < EPC100_NUM_ZONES; zone++) {
		struct gpio_desc *gpio;

		gpio = devm_gpiod_get_index_optional(dev, "zone", zone, GPIOD_OUT_HIGH);
		if (IS_ERR(gpio))
			return dev_err_probe(dev, PTR_ERR(gpio),
					     "cannot get zone %d's line of zone-gpios\n", zone + 1);

		outputs->gpios[zone] = gpio;
		if (gpio && gpiod_cansleep(gpio))
			outputs->slow |= BIT(zone);
	}

	return 0;
}
