// SPDX-License-Identifier: GPL-2.0-only
/*
 * E+E E2: one address on a bus, and the IIO device for what is plugged in there
 *
 * A node that names a part has its IIO device from probe on. One that names none
 * is asked what it is until a known part answers, and again whenever a request
 * has failed or has met another part. So a working sensor is left alone.
 */

#include <linux/device.h>
#include <linux/err.h>
#include <linux/fwnode.h>
#include <linux/jiffies.h>
#include <linux/property.h>
#include <linux/workqueue.h>

#include "e2.h"

/* Out of step with the sensors' own measurements, in which some are deaf */
#define E2_DETECT_MS	700

/**
 * struct e2_socket - a sensor's node
 * @sensor: whichever is plugged in
 * @dev: the bus's device
 * @node: the node
 * @label: for the IIO device; the core prefers the node's own
 * @indio_dev: NULL while no known part has answered; only @detect changes it
 * @detect: finds out which part is there
 */
struct e2_socket {
	struct e2_sensor sensor;
	struct device *dev;
	struct fwnode_handle *node;
	const char *label;
	struct iio_dev *indio_dev;
	struct delayed_work detect;
};

static int e2_socket_fill(struct e2_socket *socket)
{
	struct iio_dev *indio_dev;

	indio_dev = e2_iio_register(socket->dev, socket->node, socket->label, &socket->sensor);
	if (IS_ERR(indio_dev))
		return PTR_ERR(indio_dev);

	socket->indio_dev = indio_dev;
	return 0;
}

static void e2_socket_empty(struct e2_socket *socket)
{
	if (socket->indio_dev)
		e2_iio_unregister(socket->indio_dev);
	socket->indio_dev = NULL;
}

/* Return 0 once the IIO device is that of the part that answers. */
static int e2_socket_update(struct e2_socket *socket)
{
	struct e2_sensor *sensor = &socket->sensor;
	const struct e2_config *config = &sensor->config;
	const struct e2_part *part;
	unsigned long quantities;
	struct e2_identity id;
	int ret;

	ret = e2_sensor_detect(sensor, &id);
	if (ret == -ETIMEDOUT && !socket->indio_dev)
		return sensor_fault(&sensor->health, ret, "waiting for a sensor at address %u",
				    config->address);
	if (ret)
		return ret;

	part = e2_find_part(&id);
	quantities = part ? e2_match_identity(part, &id) : 0;
	if (socket->indio_dev && part == config->part && quantities == config->quantities)
		return 0;

	e2_socket_empty(socket);
	if (!quantities)
		return sensor_fault(&sensor->health, -ENODEV,
				    "unknown part at address %u (identity %4ph)",
				    config->address, &id);

	e2_sensor_set_part(sensor, part, quantities);
	sensor_fault_cleared(&sensor->health);

	return e2_socket_fill(socket);
}

static void e2_socket_detect(struct work_struct *work)
{
	struct e2_socket *socket = container_of(work, struct e2_socket, detect.work);

	if (e2_socket_update(socket))
		queue_delayed_work(system_freezable_wq, &socket->detect,
				   msecs_to_jiffies(E2_DETECT_MS));
}

static void e2_socket_remove(void *data)
{
	struct e2_socket *socket = data;

	/* This ends the requests under way, which could queue the work or delay the rest. */
	e2_sensor_halt(&socket->sensor, true);
	cancel_delayed_work_sync(&socket->detect);
	e2_socket_empty(socket);
	fwnode_handle_put(socket->node);
}

struct e2_sensor *devm_e2_socket_create(struct device *dev, struct fwnode_handle *node,
					const struct e2_config *config)
{
	struct e2_socket *socket;
	int ret;

	socket = devm_kzalloc(dev, sizeof(*socket), GFP_KERNEL);
	if (!socket)
		return ERR_PTR(-ENOMEM);

	socket->label = devm_kasprintf(dev, GFP_KERNEL, "%s.%u", dev_name(dev), config->address);
	if (!socket->label)
		return ERR_PTR(-ENOMEM);

	socket->dev = dev;
	socket->node = fwnode_handle_get(node);
	INIT_DELAYED_WORK(&socket->detect, e2_socket_detect);
	e2_sensor_init(&socket->sensor, config, dev);
	ret = devm_add_action_or_reset(dev, e2_socket_remove, socket);
	if (ret)
		return ERR_PTR(ret);

	/* No driver binds to this node, so its consumers must not wait for one. */
	fw_devlink_purge_absent_suppliers(node);

	if (config->part) {
		ret = e2_socket_fill(socket);
	} else {
		socket->sensor.detect = &socket->detect;
		queue_delayed_work(system_freezable_wq, &socket->detect, 0);
	}

	return ret ? ERR_PTR(ret) : &socket->sensor;
}
