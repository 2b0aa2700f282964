/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A device's own trigger, selected from the start
 *
 * The IIO core has every user of a trigger hold the module that owns it, its own
 * device too, so rmmod fails for as long as that is bound. This trigger has no
 * callbacks and no data, and thus needs no owner. This file can go once the core
 * takes no module reference for a trigger's own device.
 */
#ifndef SENSOR_TRIGGER_H
#define SENSOR_TRIGGER_H

#include <linux/device.h>
#include <linux/err.h>
#include <linux/iio/iio.h>
#include <linux/iio/trigger.h>

/* Set the triggered buffer up first: only then does @indio_dev drop the trigger when freed. */
static inline struct iio_trigger *devm_sensor_own_trigger(struct device *dev,
							  struct iio_dev *indio_dev)
{
	struct iio_trigger *trigger;
	int ret;

	trigger = devm_iio_trigger_alloc(dev, "%s-dev%d", indio_dev->name,
					 iio_device_id(indio_dev));
	if (!trigger)
		return ERR_PTR(-ENOMEM);

	trigger->owner = NULL;
	ret = devm_iio_trigger_register(dev, trigger);
	if (ret)
		return ERR_PTR(ret);

	indio_dev->trig = iio_trigger_get(trigger);

	return trigger;
}

#endif /* SENSOR_TRIGGER_H */
