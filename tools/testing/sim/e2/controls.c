// SPDX-License-Identifier: GPL-2.0-only
/* The E2 model's device and its files in debugfs. */

#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/property.h>
#include <linux/string.h>

#include "model.h"

#define MAX_MS		1000000
#define MAX_US		10000000

static const char *const part_names[] = {
	[E2_EE03] = "ee03", [E2_EE07] = "ee07", [E2_EE07_T] = "ee07-t", [E2_EE08] = "ee08",
	[E2_EE08_21] = "ee08-21", [E2_EE871] = "ee871", [E2_EE892] = "ee892",
	[E2_EE893] = "ee893", [E2_EE894] = "ee894", [E2_NONE] = "none", NULL
};

static const char *const damage_names[] = {
	[E2_DAMAGE_DATA] = "data", [E2_DAMAGE_CHECKSUM] = "checksum", [E2_DAMAGE_NACK] = "nack",
	[E2_DAMAGE_CUT] = "cut", [E2_DAMAGE_ANY] = "any", [E2_DAMAGE_RANDOM] = "random", NULL
};

static const char *const glitch_names[] = {
	[E2_LOSE_BYTE] = "lose_byte", [E2_ADD_BYTE] = "add_byte", [E2_FLIP_BYTE] = "flip_byte",
	[E2_LOSE_CLOCK] = "lose_clock", [E2_ADD_CLOCK] = "add_clock", [E2_FLIP_BIT] = "flip_bit",
	NULL
};

static const char *const address_change_names[] = {
	[E2_ADDRESS_AT_POWER_UP] = "power-up", [E2_ADDRESS_NOW] = "now", NULL
};

/* Follows the slot's part and power. The frame under way suffers only if it has a share in it. */
static void refit(struct e2_sensor *sensor, bool replace)
{
	struct e2_bus *bus = sensor->bus;
	bool involved, on;
	s64 now;

	spin_lock_irq(&bus->model.lock);
	now = ktime_get_ns();
	involved = sensor->answering || bus->held;
	on = sensor->present && bus->supplied;
	if (replace)
		e2_sensor_replace(sensor, sensor->part_id, now);
	else
		e2_sensor_power(sensor, on, now);
	if (involved && (replace || !on))
		e2_wire_disturb(bus, now);
	spin_unlock_irq(&bus->model.lock);
}

static void part_changed(void *state)
{
	refit(state, true);
}

static void present_changed(void *state)
{
	refit(state, false);
}

static void supply_changed(void *state, unsigned int microvolts)
{
	struct e2_bus *bus = state;
	struct e2_sensor *sensor;

	spin_lock_irq(&bus->model.lock);
	bus->supplied = microvolts;
	spin_unlock_irq(&bus->model.lock);
	for (sensor = bus->sensors; sensor < bus->sensors + E2_SLOTS; sensor++)
		refit(sensor, false);
}

static void show_cells(struct e2_sensor *sensor, struct seq_file *out, unsigned int count)
{
	unsigned int value = 0;

	spin_lock_irq(&sensor->bus->model.lock);
	while (count--)
		value = value << 8 | e2_sensor_peek(sensor, sensor->cursor + count, ktime_get_ns());
	spin_unlock_irq(&sensor->bus->model.lock);
	seq_printf(out, "%u\n", value);
}

static int store_cells(struct e2_sensor *sensor, char *text, unsigned int count)
{
	unsigned int i;
	s64 value;
	int ret;

	ret = sim_parse_number(text, 0, BIT(8 * count) - 1, &value);
	if (ret)
		return ret;

	spin_lock_irq(&sensor->bus->model.lock);
	for (i = 0; i < count; i++)
		sensor->memory[(u8)(sensor->cursor + i)] = value >> (8 * i);
	spin_unlock_irq(&sensor->bus->model.lock);
	return 0;
}

static void cell_show(void *state, struct seq_file *out)
{
	show_cells(state, out, 1);
}

static int cell_store(void *state, char *text, size_t len)
{
	return store_cells(state, text, 1);
}

static void word_show(void *state, struct seq_file *out)
{
	show_cells(state, out, 2);
}

static int word_store(void *state, char *text, size_t len)
{
	return store_cells(state, text, 2);
}

static void memory_show(void *state, struct seq_file *out)
{
	struct e2_sensor *sensor = state;
	unsigned int cell;

	spin_lock_irq(&sensor->bus->model.lock);
	for (cell = 0; cell < sizeof(sensor->memory); cell++)
		seq_putc(out, e2_sensor_peek(sensor, cell, ktime_get_ns()));
	spin_unlock_irq(&sensor->bus->model.lock);
}

static void show_text(struct e2_sensor *sensor, struct seq_file *out, u8 first)
{
	spin_lock_irq(&sensor->bus->model.lock);
	seq_printf(out, "%.*s\n", E2_TEXT_CELLS, sensor->memory + first);
	spin_unlock_irq(&sensor->bus->model.lock);
}

static int store_text(struct e2_sensor *sensor, char *text, size_t len, u8 first)
{
	if (len && text[len - 1] == '\n')
		text[--len] = '\0';
	if (len > E2_TEXT_CELLS)
		return -EINVAL;

	spin_lock_irq(&sensor->bus->model.lock);
	e2_sensor_set_text(sensor, first, text);
	spin_unlock_irq(&sensor->bus->model.lock);
	return 0;
}

static void serial_show(void *state, struct seq_file *out)
{
	show_text(state, out, E2_CELL_SERIAL);
}

static int serial_store(void *state, char *text, size_t len)
{
	return store_text(state, text, len, E2_CELL_SERIAL);
}

static void name_show(void *state, struct seq_file *out)
{
	show_text(state, out, E2_CELL_NAME);
}

static int name_store(void *state, char *text, size_t len)
{
	return store_text(state, text, len, E2_CELL_NAME);
}

#define SLOT_NUMBER(_member, _max) SIM_NUMBER(#_member, struct e2_sensor, _member, 0, _max)

static const struct sim_control slot_controls[] = {
	SIM_WORD("part", struct e2_sensor, part_id, part_names, .changed = part_changed),
	SIM_FLAG("present", struct e2_sensor, present, .changed = present_changed),
	SIM_NUMBER("mv1", struct e2_sensor, mv[0], 0, U16_MAX),
	SIM_NUMBER("mv2", struct e2_sensor, mv[1], 0, U16_MAX),
	SIM_NUMBER("mv3", struct e2_sensor, mv[2], 0, U16_MAX),
	SIM_NUMBER("mv4", struct e2_sensor, mv[3], 0, U16_MAX),
	SLOT_NUMBER(mv_step, U16_MAX),
	SLOT_NUMBER(mv_stamp, 1),
	SLOT_NUMBER(status, U8_MAX),
	SLOT_NUMBER(type_low, U8_MAX),
	SLOT_NUMBER(type_high, U8_MAX),
	SLOT_NUMBER(subtype, U8_MAX),
	SLOT_NUMBER(available, U8_MAX),
	SLOT_NUMBER(fill, U8_MAX),
	SLOT_NUMBER(address, E2_SLOTS - 1),
	SIM_WORD("address_change", struct e2_sensor, address_change, address_change_names),
	SLOT_NUMBER(measure_ms, MAX_MS),
	SLOT_NUMBER(period_ms, MAX_MS),
	SLOT_NUMBER(powerup_ms, MAX_MS),
	SLOT_NUMBER(blank_ms, MAX_MS),
	SLOT_NUMBER(write_ms, MAX_MS),
	SLOT_NUMBER(write_holds_bus, 1),
	SLOT_NUMBER(write_ignored, 1),
	SLOT_NUMBER(adjust_ms, MAX_MS),
	SLOT_NUMBER(stretch_us, MAX_US),
	SIM_LIST("stretch_clocks", struct e2_sensor, stretch_clocks, 1, E2_WRITE_CLOCKS),
	SLOT_NUMBER(wake_us, MAX_US),
	SLOT_NUMBER(cursor, U8_MAX),
	SIM_CUSTOM("cell", cell_show, cell_store),
	SIM_CUSTOM("word", word_show, word_store),
	SIM_CUSTOM("memory", memory_show, NULL),
	SIM_CUSTOM("serial", serial_show, serial_store),
	SIM_CUSTOM("name", name_show, name_store),
	SLOT_NUMBER(damage_ppm, 1000000),
	SLOT_NUMBER(damage_nth, U32_MAX),
	SLOT_NUMBER(damage_burst, U32_MAX),
	SIM_NUMBER("damage_cell", struct e2_sensor, damage_cell, -1, U8_MAX),
	SIM_WORD("damage_kind", struct e2_sensor, damage_kind, damage_names),
	SIM_COUNTER("frames", struct e2_sensor, frames),
	SIM_COUNTER("nacks", struct e2_sensor, nacks),
	SIM_COUNTER("damaged", struct e2_sensor, damaged),
	SIM_COUNTER("writes", struct e2_sensor, writes),
	SIM_COUNTER("measurements", struct e2_sensor, measurements),
	SIM_COUNTER("adjustments", struct e2_sensor, adjustments),
	{ }
};

static void lines_changed(void *state)
{
	struct e2_bus *bus = state;

	spin_lock_irq(&bus->model.lock);
	e2_wire_disturb(bus, ktime_get_ns());
	spin_unlock_irq(&bus->model.lock);
}

static void idle_show(void *state, struct seq_file *out)
{
	struct e2_bus *bus = state;

	spin_lock_irq(&bus->model.lock);
	seq_printf(out, "%d\n", !bus->frame.open && bus->master_scl && bus->master_sda);
	spin_unlock_irq(&bus->model.lock);
}

static void log_show(void *state, struct seq_file *out)
{
	struct e2_bus *bus = state;
	unsigned int first, i;

	spin_lock_irq(&bus->model.lock);
	first = bus->logged > E2_LOG_SIZE ? bus->logged - E2_LOG_SIZE : 0;
	for (i = first; i < bus->logged; i++)
		seq_printf(out, "%s%02x", i == first ? "" : " ", bus->log[i % E2_LOG_SIZE]);
	spin_unlock_irq(&bus->model.lock);
	seq_putc(out, '\n');
}

static int log_store(void *state, char *text, size_t len)
{
	struct e2_bus *bus = state;

	spin_lock_irq(&bus->model.lock);
	bus->logged = 0;
	spin_unlock_irq(&bus->model.lock);
	return 0;
}

static const struct sim_control bus_controls[] = {
	SIM_NUMBER("stuck_sda", struct e2_bus, stuck_sda, 0, U32_MAX, .changed = lines_changed),
	SIM_FLAG("short_sda", struct e2_bus, short_sda, .changed = lines_changed),
	SIM_FLAG("short_scl", struct e2_bus, short_scl, .changed = lines_changed),
	SIM_FLAG("flood", struct e2_bus, flood, .changed = lines_changed),
	SIM_NUMBER("min_phase_ns", struct e2_bus, min_phase_ns, 100000, NSEC_PER_SEC),
	SIM_NUMBER("data_setup_ns", struct e2_bus, data_setup_ns, 250, NSEC_PER_SEC),
	SIM_NUMBER("data_hold_ns", struct e2_bus, data_hold_ns, 0, NSEC_PER_SEC),
	SIM_NUMBER("timeout_us", struct e2_bus, timeout_us, 0, MAX_US),
	SIM_WORD("damage", struct e2_bus, damage, glitch_names),
	SIM_NUMBER("damage_at", struct e2_bus, damage_at, 0, E2_WRITE_CLOCKS - 1),
	SIM_NUMBER("damage_value", struct e2_bus, damage_value, 0, U8_MAX),
	SIM_NUMBER("damage_nth", struct e2_bus, damage_nth, 0, U32_MAX),
	SIM_COUNTER("damaged", struct e2_bus, damaged),
	SIM_COUNTER("frames", struct e2_bus, frames),
	SIM_COUNTER("slow_clocks", struct e2_bus, slow_clocks),
	SIM_COUNTER("shortest_phase_ns", struct e2_bus, shortest_phase_ns),
	SIM_CUSTOM("idle", idle_show, NULL),
	SIM_CUSTOM("log", log_show, log_store),
	{ }
};

static int fill_slots(struct device *dev, struct e2_bus *bus)
{
	const char *names[E2_SLOTS];
	int count, slot, id;

	count = device_property_read_string_array(dev, "sim,parts", names, E2_SLOTS);
	for (slot = 0; slot < E2_SLOTS; slot++) {
		id = slot < count ? match_string(part_names, -1, names[slot]) : E2_NONE;
		if (id < 0)
			return dev_err_probe(dev, id, "sim,parts: no part %s\n", names[slot]);

		bus->sensors[slot].bus = bus;
		bus->sensors[slot].slot = slot;
		e2_sensor_replace(&bus->sensors[slot], id, ktime_get_ns());
	}
	return 0;
}

static int e2_model_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct e2_sensor *sensor;
	struct e2_bus *bus;
	int ret;

	bus = devm_kzalloc(dev, sizeof(*bus), GFP_KERNEL);
	if (!bus)
		return -ENOMEM;

	bus->min_phase_ns = 100000;
	bus->data_setup_ns = 250;
	bus->damage_value = U8_MAX;
	bus->supplied = true;
	ret = fill_slots(dev, bus);
	if (ret)
		return ret;
	ret = devm_sim_model_init(dev, &bus->model);
	if (ret)
		return ret;
	ret = e2_wire_attach(dev, bus);
	if (ret)
		return ret;
	ret = devm_sim_supply_follow(dev, supply_changed, bus);
	if (ret)
		return ret;

	for (sensor = bus->sensors; sensor < bus->sensors + E2_SLOTS; sensor++) {
		const char folder[] = { '0' + sensor->slot, '\0' };

		ret = sim_add_controls(&bus->model, folder, slot_controls, sensor);
		if (ret)
			return ret;
	}
	return sim_add_controls(&bus->model, NULL, bus_controls, bus);
}

static const struct of_device_id e2_model_ids[] = {
	{ .compatible = "sim,e2" },
	{ }
};
MODULE_DEVICE_TABLE(of, e2_model_ids);

static struct platform_driver e2_model_driver = {
	.driver = {
		.name = "sim-e2",
		.of_match_table = e2_model_ids,
	},
	.probe = e2_model_probe,
};
module_platform_driver(e2_model_driver);

MODULE_AUTHOR("industrial-sensors");
MODULE_DESCRIPTION("Model of E+E sensors on an E2 bus");
MODULE_LICENSE("GPL");
