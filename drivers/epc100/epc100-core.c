// SPDX-License-Identifier: GPL-2.0-only
/* ESPROS epc100 light curtain: firmware properties, probe and removal */

#include <linux/cdev.h>
#include <linux/device.h>
#include <linux/fs.h>
#include <linux/hrtimer.h>
#include <linux/idr.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/pm.h>
#include <linux/property.h>
#include <linux/regulator/consumer.h>
#include <linux/slab.h>
#include <linux/spi/spi.h>

#include "../common/compat.h"
#include "epc100.h"

#define EPC100_MAX_DEVICES	256
#define EPC100_PROG_PULSE_MAX_US	1000000
#define EPC100_PITCH_MAX_UM	1000000

#define EPC100_FOR_ELEMENTS	BIT(0)
#define EPC100_FOR_INTERFACE	BIT(1)
#define EPC100_FOR_BOTH		(EPC100_FOR_ELEMENTS | EPC100_FOR_INTERFACE)
/* Timing and thresholds, which are all that may change in a through-beam curtain */
#define EPC100_ANY_KIND		BIT(2)
#define EPC100_FOR_ANY		(EPC100_FOR_ELEMENTS | EPC100_ANY_KIND)

static dev_t epc100_devt;
static DEFINE_IDA(epc100_ida);

/* The properties that set parameters of the chips. A flag has no value, and stands for 1. */
static const struct epc100_property {
	const char *name;
	enum epc100_param param;
	u8 chips;
	bool is_flag;
} epc100_properties[] = {
	{ "espros,bit-rate", EPC100_BIT_RATE, EPC100_FOR_ANY },
	{ "espros,pulse-length-us", EPC100_PULSE_US, EPC100_FOR_ANY },
	{ "espros,timestamp-range-us", EPC100_TIMESTAMP_RANGE_US, EPC100_FOR_ANY },
	{ "espros,settling-periods", EPC100_SETTLING_PERIODS, EPC100_FOR_ANY },
	{ "espros,sensitivity-normal-nanoamp", EPC100_NORMAL_NA, EPC100_FOR_ANY },
	{ "espros,sensitivity-high-nanoamp", EPC100_HIGH_NA, EPC100_FOR_ANY },
	{ "espros,bus-current-microamp", EPC100_BUS_CURRENT_UA, EPC100_FOR_BOTH },
	{ "espros,bus-threshold-microvolt", EPC100_BUS_THRESHOLD_UV, EPC100_FOR_BOTH },
	{ "espros,led-active-high", EPC100_LED_ACTIVE_HIGH, EPC100_FOR_ELEMENTS, true },
	{ "espros,write-protect", EPC100_WRITE_PROTECT, EPC100_FOR_ELEMENTS, true },
	{ "espros,interface-regulator-off", EPC100_REGULATOR_OFF, EPC100_FOR_INTERFACE, true },
};

static int epc100_read_param(struct device *dev, const struct epc100_property *property,
			     struct epc100_config *config)
{
	u32 value = 1;
	int ret = 0;

	if (!device_property_present(dev, property->name))
		return 0;
	if (config->role != EPC100_REFLEX && !(property->chips & EPC100_ANY_KIND))
		return dev_err_probe(dev, -EINVAL, "%s cannot go with espros,emitter\n",
				     property->name);

	if (!property->is_flag)
		ret = device_property_read_u32(dev, property->name, &value);
	if (!ret && property->chips & EPC100_FOR_ELEMENTS)
		ret = epc100_param_choose(&config->elements, property->param, value);
	if (!ret && property->chips & EPC100_FOR_INTERFACE)
		ret = epc100_param_choose(&config->interface, property->param, value);
	if (ret)
		return dev_err_probe(dev, -EINVAL, "%s is not a value that the chips offer\n",
				     property->name);

	return 0;
}

static int epc100_read_number(struct device *dev, const char *name, bool required, u32 max,
			      u32 *value)
{
	if (!required && !device_property_present(dev, name))
		return 0;

	if (device_property_read_u32(dev, name, value) || !*value || *value > max)
		return dev_err_probe(dev, -EINVAL, "%s must be 1 to %u\n", name, max);

	return 0;
}

static int epc100_read_config(struct device *dev, struct epc100_config *config)
{
	int ret;

	if (device_property_present(dev, "espros,emitter"))
		config->role = EPC100_RECEIVERS;
	if (config->role != EPC100_REFLEX && device_property_present(dev, "vprog-supply"))
		return dev_err_probe(dev, -EINVAL, "vprog-supply cannot go with espros,emitter\n");

	ret = epc100_read_number(dev, "espros,num-beams", true, EPC100_MAX_BEAMS,
				 &config->num_beams);
	if (ret)
		return ret;

	ret = epc100_read_number(dev, "espros,scan-period-us", false, EPC100_PERIOD_MAX_US,
				 &config->period_us);

	for (size_t i = 0; i < ARRAY_SIZE(epc100_properties) && !ret; i++)
		ret = epc100_read_param(dev, &epc100_properties[i], config);

	return ret;
}

static void epc100_release(struct device *dev)
{
	struct epc100 *epc = to_epc100(dev);

	if (epc->worker)
		kthread_destroy_worker(epc->worker);
	kfree(epc);
}

static void epc100_put(void *dev)
{
	/* Not on release: a file that is still open must not change the next bind's name. */
	if (to_epc100(dev)->dev.devt)
		ida_free(&epc100_ida, MINOR(to_epc100(dev)->dev.devt));
	put_device(dev);
}

static void epc100_stop(struct epc100 *epc)
{
	WRITE_ONCE(epc->curtain.bus.closing, true);
	if (epc->emitter)
		WRITE_ONCE(epc->emitter->curtain.bus.closing, true);
	epc100_scan_sync(epc);
	epc100_state_close(&epc->state);

	/* The last chance for a programming supply that stuck on */
	if (epc->fuses.held || epc->curtain.bus.muted)
		epc100_fuse_supply_off(&epc->fuses, &epc->curtain.bus);
}

static int epc100_register(struct epc100 *epc, u32 pitch_um)
{
	int ret;

	ret = ida_alloc_max(&epc100_ida, EPC100_MAX_DEVICES - 1, GFP_KERNEL);
	if (ret < 0)
		return ret;

	epc->dev.devt = epc100_devt + ret;
	ret = dev_set_name(&epc->dev, "epc100-%d", ret);
	if (ret)
		return ret;

	ret = epc100_scan_start(epc);
	if (ret)
		return ret;

	if (pitch_um && IS_ENABLED(CONFIG_IIO_KFIFO_BUF))
		ret = epc100_iio_register(epc, pitch_um);
	else if (pitch_um)
		dev_warn(epc->dev.parent, "espros,beam-pitch-um needs CONFIG_IIO_KFIFO_BUF\n");

	cdev_init(&epc->cdev, &epc100_fops);
	epc->cdev.owner = THIS_MODULE;
	if (!ret)
		ret = cdev_device_add(&epc->cdev, &epc->dev);
	if (ret)
		epc100_stop(epc);
	else
		epc100_state_watch(&epc->state, &epc->dev);

	return ret;
}

static int epc100_probe(struct spi_device *spi)
{
	struct device *dev = &spi->dev;
	struct epc100 *epc;
	u32 pitch_um = 0;
	int ret;

	epc = kzalloc_obj(*epc, GFP_KERNEL);
	if (!epc)
		return -ENOMEM;

	device_initialize(&epc->dev);
	epc->dev.parent = dev;
	epc->dev.class = &epc100_class;
	epc->dev.release = epc100_release;
	ret = devm_add_action_or_reset(dev, epc100_put, &epc->dev);
	if (ret)
		return ret;

	spi_set_drvdata(spi, epc);
	sensor_health_init(&epc->health, dev);
	epc->label = dev_name(dev);
	device_property_read_string(dev, "label", &epc->label);

	ret = epc100_read_config(dev, &epc->curtain.config);
	if (ret)
		return ret;

	epc100_state_init(&epc->state, epc->curtain.config.num_beams);

	ret = epc100_read_number(dev, "espros,beam-pitch-um", false, EPC100_PITCH_MAX_UM,
				 &pitch_um);
	if (ret)
		return ret;

	ret = epc100_outputs_init(&epc->state.outputs, dev);
	if (ret)
		return ret;

	epc->emitter = epc100_emitter_get(dev);
	if (IS_ERR(epc->emitter))
		return PTR_ERR(epc->emitter);

	ret = devm_regulator_get_enable_optional(dev, "vdd");
	if (ret && ret != -ENODEV)
		return dev_err_probe(dev, ret, "cannot turn vdd-supply on\n");

	/* Burning needs both a supply and a pulse length, and neither has a default. */
	ret = epc100_read_number(dev, "espros,prog-pulse-us",
				 device_property_present(dev, "vprog-supply"),
				 EPC100_PROG_PULSE_MAX_US, &epc->fuses.pulse_us);
	if (!ret && epc->fuses.pulse_us)
		ret = epc100_fuse_init(&epc->fuses, dev);
	if (ret)
		return ret;

	ret = epc100_bus_init(&epc->curtain.bus, spi, &epc->health);
	if (ret)
		return ret;

	/* A curtain that has no power yet is looked for whenever its beams are asked for. */
	ret = epc100_identify(&epc->curtain);
	if (ret && ret != -ETIMEDOUT)
		return ret;

	if (epc->curtain.config.period_us &&
	    epc->curtain.config.period_us < epc->curtain.plan.min_period_us)
		return dev_err_probe(dev, -EINVAL, "espros,scan-period-us must be at least %u\n",
				     epc->curtain.plan.min_period_us);

	if (hrtimer_resolution > epc->curtain.plan.period_us * NSEC_PER_USEC)
		dev_warn(dev, "without high-resolution timers the scan will stall\n");

	return epc100_register(epc, pitch_um);
}

static void epc100_remove(struct spi_device *spi)
{
	struct epc100 *epc = spi_get_drvdata(spi);

	/* First, because removing the attributes waits for those who wait for the thread. */
	epc100_stop(epc);
	cdev_device_del(&epc->cdev, &epc->dev);
}

/* The supply stays on: without it, addresses that are not fused would be lost. */
static int epc100_suspend(struct device *dev)
{
	struct epc100 *epc = dev_get_drvdata(dev);

	WRITE_ONCE(epc->suspended, true);
	epc100_scan_sync(epc);

	return 0;
}

static int epc100_resume(struct device *dev)
{
	struct epc100 *epc = dev_get_drvdata(dev);

	epc->curtain.bus.clock_high = false;
	if (epc->emitter)
		epc->emitter->curtain.bus.clock_high = false;
	WRITE_ONCE(epc->suspended, false);
	epc100_scan_kick(epc);

	return 0;
}

static void epc100_shutdown(struct spi_device *spi)
{
	epc100_suspend(&spi->dev);
}

static DEFINE_SIMPLE_DEV_PM_OPS(epc100_pm_ops, epc100_suspend, epc100_resume);

static const struct of_device_id epc100_of_ids[] = {
	{ .compatible = "espros,epc100" },
	{ }
};
MODULE_DEVICE_TABLE(of, epc100_of_ids);

static const struct spi_device_id epc100_spi_ids[] = {
	{ "epc100" },
	{ }
};
MODULE_DEVICE_TABLE(spi, epc100_spi_ids);

static struct spi_driver epc100_driver = {
	.driver = {
		.name = "epc100",
		.of_match_table = epc100_of_ids,
		.pm = pm_sleep_ptr(&epc100_pm_ops),
		.probe_type = PROBE_PREFER_ASYNCHRONOUS,
	},
	.id_table = epc100_spi_ids,
	.probe = epc100_probe,
	.remove = epc100_remove,
	.shutdown = epc100_shutdown,
};

static int __init epc100_init(void)
{
	int ret;

	ret = alloc_chrdev_region(&epc100_devt, 0, EPC100_MAX_DEVICES, "epc100");
	if (ret)
		return ret;

	ret = class_register(&epc100_class);
	if (ret)
		goto free_region;

	ret = spi_register_driver(&epc100_emitter_driver);
	if (ret)
		goto unregister_class;

	ret = spi_register_driver(&epc100_driver);
	if (ret)
		goto unregister_emitter;

	return 0;

unregister_emitter:
	spi_unregister_driver(&epc100_emitter_driver);
unregister_class:
	class_unregister(&epc100_class);
free_region:
	unregister_chrdev_region(epc100_devt, EPC100_MAX_DEVICES);
	return ret;
}
module_init(epc100_init);

static void __exit epc100_exit(void)
{
	spi_unregister_driver(&epc100_driver);
	spi_unregister_driver(&epc100_emitter_driver);
	class_unregister(&epc100_class);
	unregister_chrdev_region(epc100_devt, EPC100_MAX_DEVICES);
}
module_exit(epc100_exit);

MODULE_AUTHOR("industrial-sensors");
MODULE_DESCRIPTION("ESPROS epc100 light curtain");
MODULE_LICENSE("GPL");
