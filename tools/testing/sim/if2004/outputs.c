// SPDX-License-Identifier: GPL-2.0-only
/* The folders reg, flash and out: the registers, and what they do to the pins. */

#include <linux/debugfs.h>

#include "model.h"

#define COMPARATOR_ERROR	0x3fff0

/**
 * struct output - a kind of file in out
 * @name: a format, given the file's number
 * @count: how many there are
 * @reg: the register with the field
 * @shift: of the first file's field
 * @stride: bits from one file's field to the next
 * @width: of the field
 * @words: one for each value of the field
 * @show: prints the file instead of @words
 */
struct output {
	const char *name;
	u8 count;
	u8 reg;
	u8 shift;
	u8 stride;
	u8 width;
	const char *words[8];
	void (*show)(struct converter *conv, unsigned int index, struct seq_file *out);
};

/* What one file stands for: a register, or output number @index of its kind. */
struct view {
	struct converter *conv;
	const struct output *output;
	unsigned int index;
};

static const char *timer_level(struct converter *conv, unsigned int timer)
{
	if (timer_pulses(conv, timer))
		return "pulses";
	return conv->reg[REG_TIMER + 2 * timer + 1] ? "high" : "low";
}

static void show_timer(struct converter *conv, unsigned int timer, struct seq_file *out)
{
	const u16 *reg = &conv->reg[REG_TIMER + 2 * timer];

	if (timer_pulses(conv, timer))
		seq_printf(out, "%llu %llu",
			   DIV_ROUND_CLOSEST_ULL(timer_ps(conv, timer, reg[0] + 1), 1000),
			   DIV_ROUND_CLOSEST_ULL(timer_ps(conv, timer, reg[1]), 1000));
	else
		seq_puts(out, timer_level(conv, timer));
}

static void show_trigger_level(struct converter *conv, unsigned int channel, struct seq_file *out)
{
	unsigned int route = conv_trigger_route(conv, channel);

	if (route == ROUTE_TIMER1 || route == ROUTE_TIMER2)
		seq_puts(out, timer_level(conv, route - ROUTE_TIMER1));
	else
		seq_puts(out, conv->triggers & BIT(channel) ? "high" : "low");
}

static void show_led(struct converter *conv, unsigned int led, struct seq_file *out)
{
	static const char *const own[] = { "usb", "power", "fifo", "any-txd" };
	const char *const modes[] = { own[led], "trigger", "rxd", "txd" };

	seq_puts(out, modes[reg_bits(conv, REG_LED_TXD, 2 * led, 2)]);
}

static void show_baud(struct converter *conv, unsigned int channel, struct seq_file *out)
{
	seq_printf(out, "%u", conv_baud(conv, REG_BAUD + channel));
}

static void show_rs422_baud(struct converter *conv, unsigned int index, struct seq_file *out)
{
	seq_printf(out, "%u", conv_baud(conv, REG_RS422_BAUD));
}

static void show_fifo(struct converter *conv, unsigned int source, struct seq_file *out)
{
	if (fifo_enabled(conv, source))
		seq_puts(out, fifo_blocked(conv, source) ? "blocked" : "open");
	else
		seq_puts(out, "off");
}

static void show_fifo_inputs(struct converter *conv, unsigned int index, struct seq_file *out)
{
	show_fifo(conv, SOURCE_INPUTS, out);
}

static void show_compared(struct converter *conv, unsigned int index, struct seq_file *out)
{
	unsigned long selected = reg_bits(conv, REG_RS422_MODE, 4, CHANNELS);
	unsigned int i;

	if (!selected)
		seq_puts(out, "none");
	for_each_set_bit(i, &selected, CHANNELS)
		seq_printf(out, "%s%u", i == __ffs(selected) ? "" : " ", i + 1);
}

static void show_comparison(struct converter *conv, unsigned int index, struct seq_file *out)
{
	unsigned long selected = reg_bits(conv, REG_RS422_MODE, 4, CHANNELS);
	u32 lowest = U32_MAX, highest = 0, failed = 0;
	unsigned int i;

	for_each_set_bit(i, &selected, CHANNELS) {
		const struct channel *ch = &conv->channel[i];

		if (!sensor_measures(ch) || ch->set.value >= ch->set.wrap)
			failed |= BIT(i);
		lowest = min(lowest, ch->set.value);
		highest = max(highest, ch->set.value);
	}

	if (failed || !selected)
		seq_printf(out, "%u", COMPARATOR_ERROR | failed);
	else
		seq_printf(out, "%u", reg_bits(conv, REG_RS422_MODE, 3, 1) ? highest : lowest);
}

static const struct output outputs[] = {
	{ "trigger%u", 4, REG_TRIGGER, 0, 3, 3,
	  { "in1", "in2", "in3", "in4", "timer1", "timer2", "low", "high" } },
	{ "ext%u", 2, REG_EXTERNAL, 0, 4, 3,
	  { "sensor1", "sensor2", "sensor3", "sensor4", "timer1", "timer2", "low", "high" } },
	{ "txd%u", 4, REG_LED_TXD, 8, 2, 2, { "own", "low", "high", "all" } },
	{ "parity%u", 4, REG_TRIGGER, 12, 1, 1, { "none", "even" } },
	{ "invert%u", 4, REG_EXTERNAL, 12, 1, 1, { "normal", "inverted" } },
	{ "gate%u", 3, REG_FIFO, 13, 1, 1, { "blocks", "ignored" } },
	{ "latch", 1, REG_EXTERNAL, 8, 0, 2, { "sensor1", "sensor3", "timer1", "timer2" } },
	{ "rs422", 1, REG_RS422_MODE, 0, 0, 2, { "sensor1", "comparator", "registers", "fifo" } },
	{ "comparator", 1, REG_RS422_MODE, 3, 0, 1, { "min", "max" } },
	{ "comparator_trigger", 1, REG_RS422_MODE, 8, 0, 3,
	  { "timer1", "timer2", "sensor1", "sensor3", "in1", "in2", "in3", "in4" } },
	{ "comparator_sensors", 1, .show = show_compared },
	{ "comparator_value", 1, .show = show_comparison },
	{ "timer%u", 2, .show = show_timer },
	{ "trigger%u_level", 4, .show = show_trigger_level },
	{ "led%u", 4, .show = show_led },
	{ "baud%u", 4, .show = show_baud },
	{ "rs422_baud", 1, .show = show_rs422_baud },
	{ "fifo%u", 4, .show = show_fifo },
	{ "fifo_inputs", 1, .show = show_fifo_inputs },
};

static int output_show(struct seq_file *out, void *unused)
{
	const struct view *view = out->private;
	const struct output *output = view->output;
	unsigned int shift = output->shift + view->index * output->stride;
	struct converter *conv = view->conv;
	unsigned long flags = conv_enter(conv);

	if (output->show)
		output->show(conv, view->index, out);
	else
		seq_puts(out, output->words[reg_bits(conv, output->reg, shift, output->width)]);
	conv_leave(conv, flags);
	seq_putc(out, '\n');
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(output);

static int live_get(void *data, u64 *value)
{
	const struct view *view = data;
	unsigned long flags = conv_enter(view->conv);

	*value = reg_read(view->conv, view->index);
	conv_leave(view->conv, flags);
	return 0;
}

static int live_set(void *data, u64 value)
{
	const struct view *view = data;
	unsigned long flags;

	if (!reg_in_flash(view->index) && view->index != REG_KEY)
		return -EACCES;
	if (value > U16_MAX)
		return -ERANGE;

	flags = conv_enter(view->conv);
	reg_set(view->conv, view->index, value);
	conv_leave(view->conv, flags);
	return 0;
}
DEFINE_DEBUGFS_ATTRIBUTE(live_fops, live_get, live_set, "0x%04llx\n");

static struct view *new_view(struct converter *conv, const struct output *output,
			     unsigned int index)
{
	const struct view view = { conv, output, index };

	return devm_kmemdup(conv->dev, &view, sizeof(view), GFP_KERNEL);
}

static int add_registers(struct converter *conv, struct dentry *live, struct dentry *flash)
{
	unsigned int reg;

	for (reg = 0; reg < REGS; reg++) {
		struct view *view = new_view(conv, NULL, reg);
		char name[4];

		if (!view)
			return -ENOMEM;
		snprintf(name, sizeof(name), "%02x", 2 * reg);
		debugfs_create_file_unsafe(name, 0644, live, view, &live_fops);
		if (reg_in_flash(reg))
			debugfs_create_x16(name, 0644, flash, &conv->flash[reg]);
	}
	return 0;
}

static int add_outputs(struct converter *conv, struct dentry *dir)
{
	const struct output *output;
	unsigned int i;

	for (output = outputs; output < outputs + ARRAY_SIZE(outputs); output++) {
		for (i = 0; i < output->count; i++) {
			struct view *view = new_view(conv, output, i);
			char name[24];

			if (!view)
				return -ENOMEM;
			snprintf(name, sizeof(name), output->name, i + 1);
			debugfs_create_file(name, 0444, dir, view, &output_fops);
		}
	}
	return 0;
}

static void remove_folder(void *dir)
{
	debugfs_remove(dir);
}

int outputs_add_files(struct converter *conv)
{
	struct dentry *live = debugfs_create_dir("reg", conv->model.dir);
	struct dentry *flash = debugfs_create_dir("flash", conv->model.dir);
	struct dentry *out = debugfs_create_dir("out", conv->model.dir);

	/* These two go before the views that their files point to. */
	return add_registers(conv, live, flash) ?: add_outputs(conv, out) ?:
	       devm_add_action_or_reset(conv->dev, remove_folder, live) ?:
	       devm_add_action_or_reset(conv->dev, remove_folder, out);
}
