// SPDX-License-Identifier: GPL-2.0-only
/* E+E E2: firmware description, supply and power management */

#include <linux/bits.h>
#include <linux/device.h>
#include <linux/err.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/pm.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>

#include "e2.h"

/**
 * struct e2_host - a bus and what is on it
 * @bus: the master
 * @vdd: feeds all the sensors
 * @powered: @vdd is enabled; it stays off if resume fails
 * @sensor: by address; has no bus where the firmware names none
 */
struct e2_host {
	struct e2_bus *bus;
	struct regulator *vdd;
	bool powered;
	struct e2_sensor sensor[E2_ADDRESSES];
};

static int e2_set_power(struct e2_host *host, bool on)
{
	int ret;

	if (host->powered == on)
		return 0;

	ret = on ? regulator_enable(host->vdd) : regulator_disable(host->vdd);
	if (!ret)
		host->powered = on;

	return ret;
}

static void e2_power_off(void *host)
{
	e2_set_power(host, false);
}

static const struct e2_part *e2_node_part(struct fwnode_handle *node)
{
	for (unsigned int i = 0; i < E2_PARTS; i++) {
		char compatible[sizeof("epluse,ee000")];

		snprintf(compatible, sizeof(compatible), "epluse,%s", e2_parts[i].name);
		if (fwnode_property_match_string(node, "compatible", compatible) >= 0)
			return &e2_parts[i];
	}

	return NULL;
}

static int e2_add_sensor(struct device *dev, struct e2_host *host, struct fwnode_handle *node)
{
	const struct e2_part *part = e2_node_part(node);
	struct e2_sensor *sensor;
	u32 reg;

	if (!part && fwnode_property_match_string(node, "compatible", "epluse,e2-sensor") < 0)
		return dev_err_probe(dev, -EINVAL, "%pfwP: compatible names no known part\n", node);
	if (fwnode_property_read_u32(node, "reg", &reg) || reg >= E2_ADDRESSES)
		return dev_err_probe(dev, -EINVAL, "%pfwP: reg must be 0 to %d\n", node,
				     E2_ADDRESSES - 1);
	if (reg && part && !part->has_address)
		return dev_err_probe(dev, -EINVAL, "%pfwP: reg must be 0 for an %s\n", node,
				     part->label);

	sensor = &host->sensor[reg];
	if (sensor->bus)
		return dev_err_probe(dev, -EINVAL, "%pfwP: reg %u is used twice\n", node, reg);

	*sensor = (struct e2_sensor) {
		.bus = host->bus, .address = reg, .dev = dev, .node = node,
		.any_part = !part, .part = part, .quantities = part ? part->quantities : 0,
	};
	if (fwnode_property_present(node, "epluse,temperature-only")) {
		if (part != &e2_parts[E2_EE07])
			return dev_err_probe(dev, -EINVAL,
					     "%pfwP: epluse,temperature-only does not fit an %s\n",
					     node, part ? part->label : "unnamed part");
		sensor->quantities = BIT(E2_TEMPERATURE);
	}

	return devm_e2_socket_open(sensor);
}

static int e2_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	u32 clock_hz = E2_CLOCK_DEFAULT_HZ;
	struct fwnode_handle *node;
	struct e2_host *host;
	int ret;

	if (device_property_present(dev, "clock-frequency") &&
	    (device_property_read_u32(dev, "clock-frequency", &clock_hz) ||
	     clock_hz < E2_CLOCK_MIN_HZ || clock_hz > E2_CLOCK_MAX_HZ))
		return dev_err_probe(dev, -EINVAL, "clock-frequency must be %d to %d\n",
				     E2_CLOCK_MIN_HZ, E2_CLOCK_MAX_HZ);
	if (!device_get_child_node_count(dev))
		return dev_err_probe(dev, -EINVAL, "no sensor nodes\n");

	host = devm_kzalloc(dev, sizeof(*host), GFP_KERNEL);
	if (!host)
		return -ENOMEM;
	platform_set_drvdata(pdev, host);

	host->vdd = devm_regulator_get(dev, "vdd");
	if (IS_ERR(host->vdd))
		return dev_err_probe(dev, PTR_ERR(host->vdd), "cannot get vdd-supply\n");

	/* The sensors now need up to 16 s, during which they simply do not answer. */
	ret = e2_set_power(host, true);
	if (ret)
		return dev_err_probe(dev, ret, "cannot enable vdd-supply\n");

	ret = devm_add_action_or_reset(dev, e2_power_off, host);
	if (ret)
		return ret;

	host->bus = devm_e2_bus_create(dev, clock_hz);
	if (IS_ERR(host->bus))
		return PTR_ERR(host->bus);

	device_for_each_child_node(dev, node) {
		ret = e2_add_sensor(dev, host, node);
		if (ret) {
			fwnode_handle_put(node);
			return ret;
		}
	}

	return 0;
}

static void e2_halt_sensors(struct e2_host *host, bool halt)
{
	for (unsigned int i = 0; i < E2_ADDRESSES; i++) {
		if (host->sensor[i].bus)
			e2_sensor_halt(&host->sensor[i], halt);
	}
}

static int e2_suspend(struct device *dev)
{
	struct e2_host *host = dev_get_drvdata(dev);
	int ret;

	e2_halt_sensors(host, true);
	ret = e2_set_power(host, false);
	if (ret)
		e2_halt_sensors(host, false);

	return ret;
}

/* All settings are in the sensors' own memory, so there is nothing to restore. */
static int e2_resume(struct device *dev)
{
	struct e2_host *host = dev_get_drvdata(dev);
	int ret = e2_set_power(host, true);

	e2_halt_sensors(host, false);

	return ret;
}

static DEFINE_SIMPLE_DEV_PM_OPS(e2_pm_ops, e2_suspend, e2_resume);

static const struct of_device_id e2_of_match[] = {
	{ .compatible = "epluse,e2-gpio" },
	{ }
};
MODULE_DEVICE_TABLE(of, e2_of_match);

static struct platform_driver e2_driver = {
	.driver = {
		.name = "epluse-e2",
		.of_match_table = e2_of_match,
		.pm = pm_sleep_ptr(&e2_pm_ops),
	},
	.probe = e2_probe,
};
module_platform_driver(e2_driver);

MODULE_AUTHOR("industrial-sensors");
MODULE_DESCRIPTION("E+E humidity, temperature and CO2 sensors on an E2 bus");
MODULE_LICENSE("GPL");
