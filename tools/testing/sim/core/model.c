// SPDX-License-Identifier: GPL-2.0-only
/* The debugfs root, and what every model's folder has. */
#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/of_platform.h>
#include <linux/property.h>

#include "internal.h"

/* A runaway driver must not bury the first violations under the rest. */
#define SIM_LOGGED_VIOLATIONS	100

static struct dentry *sim_root;

/* Guards last_violation of all models. */
static DEFINE_RAW_SPINLOCK(sim_violation_lock);

void sim_violation(struct sim_model *model, const char *fmt, ...)
{
	char text[sizeof(model->last_violation)];
	unsigned long flags;
	va_list args;

	va_start(args, fmt);
	vsnprintf(text, sizeof(text), fmt, args);
	va_end(args);

	raw_spin_lock_irqsave(&sim_violation_lock, flags);
	strscpy(model->last_violation, text, sizeof(text));
	raw_spin_unlock_irqrestore(&sim_violation_lock, flags);

	if (atomic_inc_return(&model->violations) <= SIM_LOGGED_VIOLATIONS)
		pr_info("sim %s: violation: %s\n", model->name, text);
}
EXPORT_SYMBOL_GPL(sim_violation);

/* SplitMix64, whose state is a plain counter and so needs no lock. */
u32 sim_random(struct sim_model *model)
{
	u64 z = atomic64_add_return(0x9e3779b97f4a7c15ULL, &model->random);

	z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9ULL;
	z = (z ^ (z >> 27)) * 0x94d049bb133111ebULL;
	return z >> 32;
}
EXPORT_SYMBOL_GPL(sim_random);

static void sim_reseed(void *state)
{
	struct sim_model *model = state;

	atomic64_set(&model->random, model->seed);
}

static void sim_show_last_violation(void *state, struct seq_file *out)
{
	struct sim_model *model = state;

	raw_spin_lock_irq(&sim_violation_lock);
	seq_printf(out, "%s\n", model->last_violation);
	raw_spin_unlock_irq(&sim_violation_lock);
}

static const struct sim_control sim_model_controls[] = {
	SIM_COUNTER("violations", struct sim_model, violations.counter),
	SIM_CUSTOM("last_violation", sim_show_last_violation, NULL),
	SIM_COUNTER("cpu_ns", struct sim_model, cpu_ns.counter),
	SIM_NUMBER("seed", struct sim_model, seed, 0, S64_MAX, .changed = sim_reseed),
	{ }
};

int sim_model_init(struct sim_model *model, const char *name)
{
	int ret;

	model->name = name;
	spin_lock_init(&model->lock);
	raw_spin_lock_init(&model->hard_lock);
	INIT_LIST_HEAD(&model->controls);
	model->seed = 1;
	sim_reseed(model);

	model->dir = debugfs_create_dir(name, sim_root);
	if (IS_ERR(model->dir))
		return PTR_ERR(model->dir);

	ret = sim_add_controls(model, NULL, sim_model_controls, model);
	if (ret)
		sim_model_exit(model);
	return ret;
}
EXPORT_SYMBOL_GPL(sim_model_init);

void sim_model_exit(struct sim_model *model)
{
	debugfs_remove(model->dir);
	sim_free_controls(model);
}
EXPORT_SYMBOL_GPL(sim_model_exit);

static void sim_model_release(void *model)
{
	sim_model_exit(model);
}

int devm_sim_model_init(struct device *dev, struct sim_model *model)
{
	const char *name;
	int ret;

	ret = device_property_read_string(dev, "sim,name", &name);
	if (ret)
		return dev_err_probe(dev, ret, "sim,name is missing\n");

	ret = sim_model_init(model, name);
	if (ret)
		return dev_err_probe(dev, ret, "cannot create the folder %s\n", name);

	return devm_add_action_or_reset(dev, sim_model_release, model);
}
EXPORT_SYMBOL_GPL(devm_sim_model_init);

void *sim_find_provider(struct device *dev, const char *property, int index,
			struct platform_driver *driver, u32 *cell)
{
	struct platform_device *pdev;
	struct of_phandle_args args;
	void *provider = NULL;
	int ret;

	ret = of_parse_phandle_with_fixed_args(dev->of_node, property, cell ? 1 : 0, index, &args);
	if (ret)
		return ERR_PTR(ret);
	if (cell)
		*cell = args.args[0];

	if (!of_match_node(driver->driver.of_match_table, args.np)) {
		of_node_put(args.np);
		dev_err(dev, "%s does not point to a %s\n", property, driver->driver.name);
		return ERR_PTR(-EINVAL);
	}

	pdev = of_find_device_by_node(args.np);
	of_node_put(args.np);
	if (pdev) {
		provider = platform_get_drvdata(pdev);
		put_device(&pdev->dev);
	}
	return provider ?: ERR_PTR(-EPROBE_DEFER);
}

static struct platform_driver *const sim_drivers[] = {
	&sim_supply_driver,
	&sim_gpio_driver,
	&sim_spi_driver,
	&sim_trigger_driver,
};

static int __init sim_init(void)
{
	int ret;

	sim_root = debugfs_create_dir("sim", NULL);
	if (IS_ERR(sim_root))
		return PTR_ERR(sim_root);

	sim_busy_init(sim_root);
	ret = platform_register_drivers(sim_drivers, ARRAY_SIZE(sim_drivers));
	if (ret)
		debugfs_remove(sim_root);
	return ret;
}
module_init(sim_init);

static void __exit sim_exit(void)
{
	platform_unregister_drivers(sim_drivers, ARRAY_SIZE(sim_drivers));
	debugfs_remove(sim_root);
	sim_busy_exit();
}
module_exit(sim_exit);

MODULE_AUTHOR("industrial-sensors");
MODULE_DESCRIPTION("Buses, supplies and controls of the simulated board");
MODULE_LICENSE("GPL");
