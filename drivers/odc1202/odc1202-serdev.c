// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon ODC1202 laser line sensor, on a UART that the firmware describes */

#include <linux/device.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/pm.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>
#include <linux/serdev.h>

#include "../common/compat.h"
#include "odc1202.h"

static compat_serdev_count_t odc1202_serdev_receive(struct serdev_device *serdev, const u8 *data,
						    size_t count)
{
	struct odc1202 *odc = serdev_device_get_drvdata(serdev);

	odc1202_link_input(&odc->link, data, count);

	return count;
}

static const struct serdev_device_ops odc1202_serdev_ops = {
	.receive_buf = odc1202_serdev_receive,
};

static void odc1202_serdev_write(void *serdev, const u8 *data, size_t len)
{
	/* The UART's buffer takes many frames, so it is full only if nothing leaves. */
	if (serdev_device_write_buf(serdev, data, len) != len)
		serdev_device_write_flush(serdev);
}

static int odc1202_serdev_probe(struct serdev_device *serdev)
{
	struct device *dev = &serdev->dev;
	struct odc1202 *odc;
	const char *label;
	int ret;

	label = devm_kasprintf(dev, GFP_KERNEL, "%pfwP", dev_fwnode(dev->parent));
	odc = devm_odc1202_alloc(dev, odc1202_serdev_write, serdev);
	if (!label || !odc)
		return -ENOMEM;

	serdev_device_set_client_ops(serdev, &odc1202_serdev_ops);
	ret = devm_serdev_device_open(dev, serdev);
	if (ret)
		return dev_err_probe(dev, ret, "cannot open the UART\n");

	serdev_device_set_flow_control(serdev, false);

	ret = serdev_device_set_parity(serdev, SERDEV_PARITY_NONE);
	if (ret)
		return dev_err_probe(dev, ret, "cannot turn parity off\n");

	if (serdev_device_set_baudrate(serdev, ODC1202_BAUD) != ODC1202_BAUD)
		return dev_err_probe(dev, -EINVAL, "the UART cannot do %u baud\n", ODC1202_BAUD);

	ret = devm_regulator_get_enable(dev, "vdd");
	if (ret)
		return dev_err_probe(dev, ret, "cannot enable vdd-supply\n");

	return devm_odc1202_register(odc, label);
}

static const struct of_device_id odc1202_of_match[] = {
	{ .compatible = "micro-epsilon,odc1202" },
	{ }
};
MODULE_DEVICE_TABLE(of, odc1202_of_match);

static struct serdev_device_driver odc1202_serdev_driver = {
	.driver = {
		.name = "odc1202",
		.of_match_table = odc1202_of_match,
		.pm = pm_sleep_ptr(&odc1202_pm_ops),
	},
	.probe = odc1202_serdev_probe,
};

static int __init odc1202_init(void)
{
	int ret = odc1202_ldisc_register();

	if (ret)
		return ret;

	ret = serdev_device_driver_register(&odc1202_serdev_driver);
	if (ret)
		odc1202_ldisc_unregister();

	return ret;
}
module_init(odc1202_init);

static void __exit odc1202_exit(void)
{
	serdev_device_driver_unregister(&odc1202_serdev_driver);
	odc1202_ldisc_unregister();
}
module_exit(odc1202_exit);

MODULE_AUTHOR("industrial-sensors");
MODULE_DESCRIPTION("Micro-Epsilon ODC1202 laser line sensor");
MODULE_LICENSE("GPL");
