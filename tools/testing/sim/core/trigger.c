// SPDX-License-Identifier: GPL-2.0-only
/* An IIO trigger for tests, since not every stock kernel has a software one. */
#include <linux/iio/iio.h>
#include <linux/iio/trigger.h>
#include <linux/irq_work.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/mutex.h>

#include "internal.h"

#define SIM_TRIGGER_MIN_PERIOD_US	20

/**
 * struct sim_trigger - one trigger
 * @model: its folder
 * @trigger: the IIO core's side
 * @lock: serializes starting and stopping @timer, and guards @in_use
 * @timer: fires it periodically
 * @once: fires it once, in interrupt context as IIO demands
 * @in_use: a running buffer is attached
 * @period_us: 0 for off
 * @fired: counter
 */
struct sim_trigger {
	struct sim_model model;
	struct iio_trigger *trigger;
	struct mutex lock; /* see above */
	struct hrtimer timer;
	struct irq_work once;
	bool in_use;
	u32 period_us;
	u64 fired;
};

static void sim_trigger_fire(struct sim_trigger *sim)
{
	sim->fired++;
	iio_trigger_poll(sim->trigger);
}

static ktime_t sim_trigger_period(const struct sim_trigger *sim)
{
	u64 period_us = max_t(u32, READ_ONCE(sim->period_us), SIM_TRIGGER_MIN_PERIOD_US);

	return ns_to_ktime(period_us * NSEC_PER_USEC);
}

static enum hrtimer_restart sim_trigger_tick(struct hrtimer *timer)
{
	struct sim_trigger *sim = container_of(timer, struct sim_trigger, timer);

	sim_trigger_fire(sim);
	hrtimer_forward_now(timer, sim_trigger_period(sim));
	return HRTIMER_RESTART;
}

static void sim_trigger_once(struct irq_work *work)
{
	sim_trigger_fire(container_of(work, struct sim_trigger, once));
}

static void sim_trigger_restart(void *state)
{
	struct sim_trigger *sim = state;

	mutex_lock(&sim->lock);
	hrtimer_cancel(&sim->timer);
	if (sim->in_use && sim->period_us)
		hrtimer_start(&sim->timer, sim_trigger_period(sim), HRTIMER_MODE_REL_HARD);
	mutex_unlock(&sim->lock);
}

static int sim_trigger_set_state(struct iio_trigger *trigger, bool state)
{
	struct sim_trigger *sim = iio_trigger_get_drvdata(trigger);

	mutex_lock(&sim->lock);
	sim->in_use = state;
	mutex_unlock(&sim->lock);
	sim_trigger_restart(sim);
	return 0;
}

static const struct iio_trigger_ops sim_trigger_ops = {
	.set_trigger_state = sim_trigger_set_state,
};

static int sim_trigger_store_fire(void *state, char *text, size_t len)
{
	struct sim_trigger *sim = state;

	irq_work_queue(&sim->once);
	irq_work_sync(&sim->once);
	return 0;
}

static const struct sim_control sim_trigger_controls[] = {
	SIM_NUMBER("period_us", struct sim_trigger, period_us, 0, U32_MAX,
		   .changed = sim_trigger_restart),
	SIM_CUSTOM("fire", NULL, sim_trigger_store_fire),
	SIM_COUNTER("fired", struct sim_trigger, fired),
	{ }
};

static int sim_trigger_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct sim_trigger *sim;
	int ret;

	sim = devm_kzalloc(dev, sizeof(*sim), GFP_KERNEL);
	if (!sim)
		return -ENOMEM;

	mutex_init(&sim->lock);
	hrtimer_setup(&sim->timer, sim_trigger_tick, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
	sim->once = IRQ_WORK_INIT_HARD(sim_trigger_once);

	ret = devm_sim_model_init(dev, &sim->model);
	if (ret)
		return ret;

	sim->trigger = devm_iio_trigger_alloc(dev, "sim-%s", sim->model.name);
	if (!sim->trigger)
		return -ENOMEM;

	sim->trigger->ops = &sim_trigger_ops;
	iio_trigger_set_drvdata(sim->trigger, sim);

	ret = devm_iio_trigger_register(dev, sim->trigger);
	if (ret)
		return ret;

	return sim_add_controls(&sim->model, NULL, sim_trigger_controls, sim);
}

static const struct of_device_id sim_trigger_match[] = {
	{ .compatible = "sim,trigger" },
	{ }
};

struct platform_driver sim_trigger_driver = {
	.driver = {
		.name = "sim-trigger",
		.of_match_table = sim_trigger_match,
		.suppress_bind_attrs = true,
	},
	.probe = sim_trigger_probe,
};
