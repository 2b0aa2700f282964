// SPDX-License-Identifier: GPL-2.0-only
/*
 * A GPIO chip with interrupts. Like most SoCs it has no open-drain mode, so
 * gpiolib lets go of a line by making it an input.
 */
#include <linux/bitops.h>
#include <linux/delay.h>
#include <linux/gpio/driver.h>
#include <linux/interrupt.h>
#include <linux/irq.h>
#include <linux/irq_work.h>
#include <linux/mod_devicetable.h>
#include <linux/property.h>
#include <linux/rculist.h>
#include <linux/workqueue.h>

#include "internal.h"

#define SIM_GPIO_LINES	58

/**
 * struct sim_line - one wire
 * @gpio: its chip
 * @pins: the models' pins on it; an RCU list
 * @output: the master drives it
 * @value: what the master drives
 * @pulls: how many pins pull it low
 * @held_low: a test pulls it low
 * @level: what results from all these
 * @irq_type: IRQ_TYPE_*
 * @unmasked: the interrupt may be raised
 * @latched: an edge has been seen and not yet acknowledged
 * @edges: changes of @level
 * @interrupts: interrupts delivered
 */
struct sim_line {
	struct sim_gpio *gpio;
	struct list_head pins;
	bool output;
	bool value;
	unsigned int pulls;
	bool held_low;
	bool level;
	unsigned int irq_type;
	bool unmasked;
	bool latched;
	u64 edges;
	u64 interrupts;
};

/**
 * struct sim_gpio - the chip
 * @model: its folder
 * @chip: gpiolib's side
 * @lock: guards @lines and @raised; no other lock is taken inside it
 * @lines: the wires
 * @raised: a bit for each line that asks for an interrupt
 * @hard_irq: stands in for the parent interrupt of a SoC's chip
 * @nested_irq: stands in for the interrupt thread of an expander
 * @latch_masked: whether an edge is remembered while its interrupt is masked
 * @access_us: how long an access to a sleeping chip takes
 * @interrupts: interrupts delivered, on all lines
 */
struct sim_gpio {
	struct sim_model model;
	struct gpio_chip chip;
	raw_spinlock_t lock; /* see above */
	struct sim_line lines[SIM_GPIO_LINES];
	u64 raised;
	struct irq_work hard_irq;
	struct work_struct nested_irq;
	bool latch_masked;
	u32 access_us;
	u64 interrupts;
};

struct sim_pin {
	struct list_head node;
	struct sim_line *line;
	bool pulling;
	sim_pin_fn edge;
	void *state;
};

static bool sim_line_master_level(const struct sim_line *line)
{
	return !line->output || line->value;
}

/* Works out the level and the interrupt anew. Needs the chip's lock. */
static void sim_line_update(struct sim_line *line)
{
	bool level = sim_line_master_level(line) && !line->pulls && !line->held_low;
	struct sim_gpio *gpio = line->gpio;
	u64 bit = BIT_ULL(line - gpio->lines);
	bool active;

	if (level != line->level) {
		line->level = level;
		line->edges++;
		if (line->irq_type & (level ? IRQ_TYPE_EDGE_RISING : IRQ_TYPE_EDGE_FALLING))
			line->latched |= line->unmasked || gpio->latch_masked;
	}

	active = line->irq_type & (level ? IRQ_TYPE_LEVEL_HIGH : IRQ_TYPE_LEVEL_LOW);
	if (!line->unmasked || !(active || line->latched)) {
		gpio->raised &= ~bit;
		return;
	}

	gpio->raised |= bit;
	irq_work_queue(&gpio->hard_irq);
}

/* Sets one of the line's flags and draws the consequences. */
static void sim_line_set(struct sim_line *line, bool *flag, bool value)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&line->gpio->lock, flags);
	*flag = value;
	sim_line_update(line);
	raw_spin_unlock_irqrestore(&line->gpio->lock, flags);
}

static void sim_line_refresh(void *state)
{
	struct sim_line *line = state;

	raw_spin_lock_irq(&line->gpio->lock);
	sim_line_update(line);
	raw_spin_unlock_irq(&line->gpio->lock);
}

/* Takes the line's request, unless it was withdrawn or another CPU was quicker. */
static bool sim_gpio_claim(struct sim_gpio *gpio, unsigned int offset)
{
	unsigned long flags;
	bool raised;

	raw_spin_lock_irqsave(&gpio->lock, flags);
	raised = gpio->raised & BIT_ULL(offset);
	if (raised) {
		gpio->raised &= ~BIT_ULL(offset);
		gpio->lines[offset].latched = false;
		gpio->lines[offset].interrupts++;
		gpio->interrupts++;
	}
	raw_spin_unlock_irqrestore(&gpio->lock, flags);
	return raised;
}

static void sim_gpio_hard_irq(struct irq_work *work)
{
	struct sim_gpio *gpio = container_of(work, struct sim_gpio, hard_irq);
	u64 lines;

	if (gpio->chip.can_sleep) {
		queue_work(system_highpri_wq, &gpio->nested_irq);
		return;
	}

	/* Unmasking raises a level interrupt again if its cause is still there. */
	for (lines = READ_ONCE(gpio->raised); lines; lines &= lines - 1) {
		if (sim_gpio_claim(gpio, __ffs64(lines)))
			generic_handle_domain_irq(gpio->chip.irq.domain, __ffs64(lines));
	}
}

static void sim_gpio_access(struct sim_gpio *gpio)
{
	if (!gpio->chip.can_sleep)
		return;

	might_sleep();
	if (gpio->access_us)
		usleep_range(gpio->access_us, gpio->access_us + 1);
}

static void sim_gpio_nested_irq(struct work_struct *work)
{
	struct sim_gpio *gpio = container_of(work, struct sim_gpio, nested_irq);
	u64 lines;

	sim_gpio_access(gpio);

	for (lines = READ_ONCE(gpio->raised); lines; lines &= lines - 1) {
		unsigned int offset = __ffs64(lines);

		if (!sim_gpio_claim(gpio, offset))
			continue;
		handle_nested_irq(irq_find_mapping(gpio->chip.irq.domain, offset));
		sim_line_refresh(&gpio->lines[offset]);
	}
}

static struct sim_line *sim_irq_line(struct irq_data *data)
{
	struct sim_gpio *gpio = gpiochip_get_data(irq_data_get_irq_chip_data(data));

	return &gpio->lines[irqd_to_hwirq(data)];
}

/* Claiming the interrupt has cleared its latch already. */
static void sim_irq_ack(struct irq_data *data)
{
}

static void sim_irq_mask(struct irq_data *data)
{
	struct sim_line *line = sim_irq_line(data);

	sim_line_set(line, &line->unmasked, false);
	gpiochip_disable_irq(&line->gpio->chip, irqd_to_hwirq(data));
}

static void sim_irq_unmask(struct irq_data *data)
{
	struct sim_line *line = sim_irq_line(data);

	gpiochip_enable_irq(&line->gpio->chip, irqd_to_hwirq(data));
	sim_line_set(line, &line->unmasked, true);
}

static int sim_irq_set_type(struct irq_data *data, unsigned int type)
{
	struct sim_line *line = sim_irq_line(data);

	WRITE_ONCE(line->irq_type, type);
	sim_line_set(line, &line->latched, false);
	irq_set_handler_locked(data, type & IRQ_TYPE_EDGE_BOTH ? handle_edge_irq :
								 handle_level_irq);
	return 0;
}

static const struct irq_chip sim_irq_chip = {
	.name = "sim-gpio",
	.irq_ack = sim_irq_ack,
	.irq_mask = sim_irq_mask,
	.irq_unmask = sim_irq_unmask,
	.irq_set_type = sim_irq_set_type,
	.flags = IRQCHIP_IMMUTABLE | IRQCHIP_SKIP_SET_WAKE,
	GPIOCHIP_IRQ_RESOURCE_HELPERS,
};

/* Nothing masks a nested interrupt lazily, so disabling has to do it. */
static const struct irq_chip sim_nested_irq_chip = {
	.name = "sim-expander",
	.irq_disable = sim_irq_mask,
	.irq_mask = sim_irq_mask,
	.irq_unmask = sim_irq_unmask,
	.irq_set_type = sim_irq_set_type,
	.flags = IRQCHIP_IMMUTABLE | IRQCHIP_SKIP_SET_WAKE,
	GPIOCHIP_IRQ_RESOURCE_HELPERS,
};

static void sim_gpio_drive(struct sim_gpio *gpio, unsigned int offset, bool output, bool value)
{
	struct sim_line *line = &gpio->lines[offset];
	bool before, after;
	unsigned long flags;
	struct sim_pin *pin;

	sim_gpio_access(gpio);

	raw_spin_lock_irqsave(&gpio->lock, flags);
	before = sim_line_master_level(line);
	line->output = output;
	line->value = value;
	after = sim_line_master_level(line);
	sim_line_update(line);
	raw_spin_unlock_irqrestore(&gpio->lock, flags);

	if (before == after)
		return;

	rcu_read_lock();
	list_for_each_entry_rcu(pin, &line->pins, node) {
		if (pin->edge)
			pin->edge(pin->state, after);
	}
	rcu_read_unlock();
}

static int sim_gpio_direction_input(struct gpio_chip *chip, unsigned int offset)
{
	sim_gpio_drive(gpiochip_get_data(chip), offset, false, false);
	return 0;
}

static int sim_gpio_direction_output(struct gpio_chip *chip, unsigned int offset, int value)
{
	sim_gpio_drive(gpiochip_get_data(chip), offset, true, value);
	return 0;
}

static int sim_gpio_get_direction(struct gpio_chip *chip, unsigned int offset)
{
	struct sim_gpio *gpio = gpiochip_get_data(chip);

	return gpio->lines[offset].output ? GPIO_LINE_DIRECTION_OUT : GPIO_LINE_DIRECTION_IN;
}

static int sim_gpio_get(struct gpio_chip *chip, unsigned int offset)
{
	struct sim_gpio *gpio = gpiochip_get_data(chip);

	sim_gpio_access(gpio);
	return READ_ONCE(gpio->lines[offset].level);
}

static sim_gpio_set_t sim_gpio_set(struct gpio_chip *chip, unsigned int offset, int value)
{
	struct sim_gpio *gpio = gpiochip_get_data(chip);

	sim_gpio_drive(gpio, offset, gpio->lines[offset].output, value);
	return (sim_gpio_set_t)0;
}

void sim_pin_set(struct sim_pin *pin, bool level)
{
	struct sim_line *line = pin->line;
	unsigned long flags;

	raw_spin_lock_irqsave(&line->gpio->lock, flags);
	if (pin->pulling == level) {
		pin->pulling = !level;
		line->pulls += level ? -1 : 1;
		sim_line_update(line);
	}
	raw_spin_unlock_irqrestore(&line->gpio->lock, flags);
}
EXPORT_SYMBOL_GPL(sim_pin_set);

bool sim_pin_level(struct sim_pin *pin)
{
	return READ_ONCE(pin->line->level);
}
EXPORT_SYMBOL_GPL(sim_pin_level);

bool sim_pin_master_level(struct sim_pin *pin)
{
	return sim_line_master_level(pin->line);
}
EXPORT_SYMBOL_GPL(sim_pin_master_level);

bool sim_pin_master_drives_high(struct sim_pin *pin)
{
	return pin->line->output && pin->line->value;
}
EXPORT_SYMBOL_GPL(sim_pin_master_drives_high);

static void sim_pin_release(void *data)
{
	struct sim_pin *pin = data;

	raw_spin_lock_irq(&pin->line->gpio->lock);
	list_del_rcu(&pin->node);
	raw_spin_unlock_irq(&pin->line->gpio->lock);
	synchronize_rcu();
	sim_pin_set(pin, true);
}

struct sim_pin *devm_sim_pin_get(struct device *dev, const char *property,
				 sim_pin_fn edge, void *state)
{
	struct sim_gpio *gpio;
	struct sim_pin *pin;
	u32 offset;
	int ret;

	gpio = sim_find_provider(dev, property, 0, &sim_gpio_driver, &offset);
	if (IS_ERR(gpio))
		return PTR_ERR(gpio) == -ENOENT ? NULL : ERR_CAST(gpio);
	if (offset >= SIM_GPIO_LINES)
		return ERR_PTR(-EINVAL);

	pin = devm_kzalloc(dev, sizeof(*pin), GFP_KERNEL);
	if (!pin)
		return ERR_PTR(-ENOMEM);

	pin->line = &gpio->lines[offset];
	pin->edge = edge;
	pin->state = state;

	raw_spin_lock_irq(&gpio->lock);
	list_add_tail_rcu(&pin->node, &pin->line->pins);
	raw_spin_unlock_irq(&gpio->lock);

	ret = devm_add_action_or_reset(dev, sim_pin_release, pin);
	return ret ? ERR_PTR(ret) : pin;
}
EXPORT_SYMBOL_GPL(devm_sim_pin_get);

static void sim_line_show_level(void *state, struct seq_file *out)
{
	struct sim_line *line = state;

	seq_printf(out, "%d\n", READ_ONCE(line->level));
}

static const struct sim_control sim_line_controls[] = {
	SIM_CUSTOM("level", sim_line_show_level, NULL),
	SIM_FLAG("held_low", struct sim_line, held_low, .changed = sim_line_refresh),
	SIM_COUNTER("edges", struct sim_line, edges),
	SIM_COUNTER("interrupts", struct sim_line, interrupts),
	{ }
};

static const struct sim_control sim_gpio_controls[] = {
	SIM_COUNTER("interrupts", struct sim_gpio, interrupts),
	SIM_FLAG("latch_masked", struct sim_gpio, latch_masked),
	SIM_NUMBER("access_us", struct sim_gpio, access_us, 0, USEC_PER_SEC),
	{ }
};

static void sim_gpio_stop(void *data)
{
	struct sim_gpio *gpio = data;

	irq_work_sync(&gpio->hard_irq);
	cancel_work_sync(&gpio->nested_irq);
}

static int sim_gpio_add_chip(struct device *dev, struct sim_gpio *gpio)
{
	struct gpio_chip *chip = &gpio->chip;

	chip->label = devm_kasprintf(dev, GFP_KERNEL, "sim-%s", gpio->model.name);
	if (!chip->label)
		return -ENOMEM;

	chip->parent = dev;
	chip->owner = THIS_MODULE;
	chip->base = -1;
	chip->ngpio = SIM_GPIO_LINES;
	chip->can_sleep = device_property_read_bool(dev, "sim,can-sleep");
	chip->get_direction = sim_gpio_get_direction;
	chip->direction_input = sim_gpio_direction_input;
	chip->direction_output = sim_gpio_direction_output;
	chip->get = sim_gpio_get;
	chip->set = sim_gpio_set;

	gpio_irq_chip_set_chip(&chip->irq, chip->can_sleep ? &sim_nested_irq_chip : &sim_irq_chip);
	chip->irq.threaded = chip->can_sleep;
	chip->irq.handler = handle_bad_irq;
	chip->irq.default_type = IRQ_TYPE_NONE;

	return devm_gpiochip_add_data(dev, chip, gpio);
}

static int sim_gpio_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct sim_gpio *gpio;
	unsigned int i;
	int ret;

	gpio = devm_kzalloc(dev, sizeof(*gpio), GFP_KERNEL);
	if (!gpio)
		return -ENOMEM;

	raw_spin_lock_init(&gpio->lock);
	gpio->hard_irq = IRQ_WORK_INIT_HARD(sim_gpio_hard_irq);
	INIT_WORK(&gpio->nested_irq, sim_gpio_nested_irq);
	gpio->latch_masked = true;

	ret = devm_sim_model_init(dev, &gpio->model);
	if (ret)
		return ret;

	for (i = 0; i < SIM_GPIO_LINES; i++) {
		struct sim_line *line = &gpio->lines[i];
		char name[4];

		line->gpio = gpio;
		line->level = true;
		INIT_LIST_HEAD(&line->pins);

		snprintf(name, sizeof(name), "%u", i);
		ret = sim_add_controls(&gpio->model, name, sim_line_controls, line);
		if (ret)
			return ret;
	}

	ret = sim_add_controls(&gpio->model, NULL, sim_gpio_controls, gpio);
	if (ret)
		return ret;

	ret = sim_gpio_add_chip(dev, gpio);
	if (ret)
		return ret;

	platform_set_drvdata(pdev, gpio);
	return devm_add_action_or_reset(dev, sim_gpio_stop, gpio);
}

static const struct of_device_id sim_gpio_match[] = {
	{ .compatible = "sim,gpio" },
	{ }
};

struct platform_driver sim_gpio_driver = {
	.driver = {
		.name = "sim-gpio",
		.of_match_table = sim_gpio_match,
		.suppress_bind_attrs = true,
	},
	.probe = sim_gpio_probe,
};
