// SPDX-License-Identifier: GPL-2.0-only
/*
 * E+E E2: one address on a bus, and the IIO device for what is plugged in there
 *
 * A node that names a part has its IIO device from probe on. One that names none
 * is asked what it is until a known part answers, and again whenever a request
 * has failed or has met another part. So a working sensor is left alone.
 */

#include <linux/device.h>
#include <linux/fwnode.h>
#include <linux/jiffies.h>
#include <linux/property.h>
#include <linux/workqueue.h>

#include "e2.h"

/* Out of step with the sensors' own measurements, in which some are deaf */
#define E2_DETECT_MS	700

/* Return 0 once the IIO device is that of the part that answers. */
static int e2_socket_update(struct e2_sensor *sensor)
{
	const struct e2_part *part;
	unsigned long quantities;
	struct e2_identity id;
	int ret;

	ret = e2_sensor_detect(sensor, &id);
	if (ret == -ETIMEDOUT && !sensor->indio_dev)
		return sensor_fault(&sensor->health, ret, "waiting for a sensor at address %u",
				    sensor->address);
	if (ret)
		return ret;

	part = e2_find_part(&id);
	quantities = part ? e2_match_identity(part, &id) : 0;
	if (sensor->indio_dev && part == sensor->part && quantities == sensor->quantities)
		return 0;

	e2_iio_unregister(sensor);
	if (!quantities)
		return sensor_fault(&sensor->health, -ENODEV,
				    "unknown part at address %u (identity %4ph)",
				    sensor->address, &id);

	/* With no IIO device, nothing else makes requests. */
	sensor->part = part;
	sensor->quantities = quantities;
	e2_forget(sensor);
	sensor_fault_cleared(&sensor->health);

	return e2_iio_register(sensor);
}

static void e2_socket_detect(struct work_struct *work)
{
	struct e2_sensor *sensor = container_of(work, struct e2_sensor, detect.work);

	if (e2_socket_update(sensor))
		queue_delayed_work(system_freezable_wq, &sensor->detect,
				   msecs_to_jiffies(E2_DETECT_MS));
}

static void e2_socket_close(void *data)
{
	struct e2_sensor *sensor = data;

	/* This ends the requests under way, which could queue the work or delay the rest. */
	e2_sensor_halt(sensor, true);
	cancel_delayed_work_sync(&sensor->detect);
	e2_iio_unregister(sensor);
	fwnode_handle_put(sensor->node);
}

/* @sensor has what the firmware says of it, and is otherwise zeroed. */
int devm_e2_socket_open(struct e2_sensor *sensor)
{
	int ret;

	sensor->label = devm_kasprintf(sensor->dev, GFP_KERNEL, "%s.%u", dev_name(sensor->dev),
				       sensor->address);
	if (!sensor->label)
		return -ENOMEM;

	sensor_health_init(&sensor->health, sensor->dev);
	mutex_init(&sensor->lock);
	spin_lock_init(&sensor->cache_lock);
	INIT_DELAYED_WORK(&sensor->detect, e2_socket_detect);
	fwnode_handle_get(sensor->node);
	ret = devm_add_action_or_reset(sensor->dev, e2_socket_close, sensor);
	if (ret)
		return ret;

	/* No driver binds to this node, so its consumers must not wait for one. */
	fw_devlink_purge_absent_suppliers(sensor->node);
	if (!sensor->any_part)
		return e2_iio_register(sensor);

	queue_delayed_work(system_freezable_wq, &sensor->detect, 0);

	return 0;
}
