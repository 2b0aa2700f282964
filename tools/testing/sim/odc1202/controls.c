// SPDX-License-Identifier: GPL-2.0-only
/* The ODC1202 model's device and its files in debugfs. */

#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/property.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "model.h"

#define MAX_MS		10000

/* Values of HARDW-MODE */
#define ENABLE_ALL		1
#define ENABLE_BUTTON		2
#define ENABLE_POTENTIOMETER	3

static const char *const fault_names[] = {
	[ODC_DROP] = "drop", [ODC_SHORT] = "short", [ODC_HOLE] = "hole", [ODC_LONG] = "long",
	[ODC_NOISE] = "noise", [ODC_INSERT] = "insert", [ODC_LATE] = "late",
	[ODC_PIECES] = "pieces", [ODC_FLIP] = "flip", [ODC_GARBAGE] = "garbage",
	[ODC_ANY] = "any", NULL
};

static const char *const damage_names[] = {
	[ODC_LOSE_BYTE] = "lose_byte", [ODC_ADD_BYTE] = "add_byte", [ODC_FLIP_BYTE] = "flip_byte",
	NULL
};

static const char *const stream_names[] = {
	[ODC_STREAM_FRAME] = "frame", [ODC_STREAM_VALUE] = "value", [ODC_STREAM_TEXT] = "text",
	[ODC_STREAM_NONE] = "none", NULL
};

static const char *const version_format_names[] = {
	[ODC_VERSION_PLAIN] = "plain", [ODC_VERSION_HEADER] = "header",
	[ODC_VERSION_WIDE] = "wide", NULL
};

static const char *const pattern_names[] = {
	[ODC_PATTERN_FIXED] = "fixed", [ODC_PATTERN_GENERATION] = "generation", NULL
};

static const char *const sync_names[] = {
	[ODC_SYNC_BYTE] = "byte", [ODC_SYNC_WORD] = "word", NULL
};

static const char *const echo_position_names[] = { "1", "3", NULL };

/* The line's bytes and a slow teach have no timers of their own. */
static void catch_up(struct sim_model *model)
{
	struct odc_model *odc = container_of(model, struct odc_model, model);
	s64 now = ktime_get_ns();

	odc_uart_play(odc, now);
	if (odc->teach_ns)
		odc_sensor_update(odc, now);
}

static void lock(struct odc_model *odc)
	__acquires(&odc->model.lock)
{
	spin_lock_irq(&odc->model.lock);
	catch_up(&odc->model);
}

static void unlock(struct odc_model *odc)
	__releases(&odc->model.lock)
{
	odc_uart_arm(odc);
	spin_unlock_irq(&odc->model.lock);
}

static void update(void *state)
{
	struct odc_model *odc = state;

	lock(odc);
	odc_sensor_update(odc, ktime_get_ns());
	unlock(odc);
}

static void supply_changed(void *state, unsigned int microvolts)
{
	struct odc_model *odc = state;

	lock(odc);
	odc->supplied = microvolts;
	unlock(odc);
	update(odc);
}

static void show_words(struct odc_model *odc, struct seq_file *out, const u16 *words,
		       unsigned int count)
{
	lock(odc);
	while (count--)
		seq_printf(out, "%u%c", *words++, count ? ' ' : '\n');
	unlock(odc);
}

static int store_words(struct odc_model *odc, char *text, u16 *words, unsigned int count)
{
	s64 *values = kcalloc(count, sizeof(*values), GFP_KERNEL);
	int given, i;

	if (!values)
		return -ENOMEM;

	given = sim_parse_numbers(text, 0, U16_MAX, values, count);
	lock(odc);
	for (i = 0; i < given; i++)
		words[i] = values[i];
	odc_sensor_update(odc, ktime_get_ns());
	unlock(odc);
	kfree(values);
	return min(given, 0);
}

static void measurement_show(void *state, struct seq_file *out)
{
	struct odc_model *odc = state;

	show_words(odc, out, odc->measurement, ODC_FIELDS);
}

static int measurement_store(void *state, char *text, size_t len)
{
	struct odc_model *odc = state;

	return store_words(odc, text, odc->measurement, ODC_FIELDS);
}

static void profile_show(void *state, struct seq_file *out)
{
	struct odc_model *odc = state;

	show_words(odc, out, odc->profile, ODC_PIXELS);
}

static int profile_store(void *state, char *text, size_t len)
{
	struct odc_model *odc = state;

	return store_words(odc, text, odc->profile, ODC_PIXELS);
}

static void ram_show(void *state, struct seq_file *out)
{
	struct odc_model *odc = state;

	show_words(odc, out, odc->ram, ODC_PARAMS);
}

static int ram_store(void *state, char *text, size_t len)
{
	struct odc_model *odc = state;

	return store_words(odc, text, odc->ram, ODC_PARAMS);
}

static void eeprom_show(void *state, struct seq_file *out)
{
	struct odc_model *odc = state;

	show_words(odc, out, odc->eeprom, ODC_PARAMS);
}

static int eeprom_store(void *state, char *text, size_t len)
{
	struct odc_model *odc = state;

	return store_words(odc, text, odc->eeprom, ODC_PARAMS);
}

static bool enabled(const struct odc_model *odc, u16 mode)
{
	return odc->ram[ODC_HARDWMODE] == ENABLE_ALL || odc->ram[ODC_HARDWMODE] == mode;
}

static int button_store(void *state, char *text, size_t len)
{
	struct odc_model *odc = state;

	lock(odc);
	if (enabled(odc, ENABLE_BUTTON))
		odc_sensor_teach(odc);
	unlock(odc);
	update(odc);
	return 0;
}

static int potentiometer_store(void *state, char *text, size_t len)
{
	struct odc_model *odc = state;
	s64 value;
	int ret;

	ret = sim_parse_number(text, 0, U16_MAX, &value);
	if (ret)
		return ret;

	lock(odc);
	if (enabled(odc, ENABLE_POTENTIOMETER))
		odc->ram[ODC_TOLERANCE] = value;
	unlock(odc);
	update(odc);
	return 0;
}

static int rx_store(void *state, char *text, size_t len)
{
	struct odc_model *odc = state;
	bool fits;

	lock(odc);
	fits = len <= kfifo_avail(&odc->uart.rx_queue);
	while (fits && len--)
		odc_uart_queue(odc, *text++, 0);
	unlock(odc);
	update(odc);
	return fits ? 0 : -ENOSPC;
}

static void half_request_show(void *state, struct seq_file *out)
{
	struct odc_model *odc = state;

	lock(odc);
	seq_printf(out, "%u\n", odc->request.held);
	unlock(odc);
}

static int half_request_store(void *state, char *text, size_t len)
{
	struct odc_model *odc = state;
	s64 held;
	int ret;

	ret = sim_parse_number(text, 0, ODC_FRAME_BYTES - 1, &held);
	if (ret)
		return ret;

	lock(odc);
	odc->request = (struct odc_request) {
		.bytes = { 0, ODC_SYNC, 0, ODC_GET_VALUES },
		.held = held,
		.last_ns = ktime_get_ns(),
	};
	unlock(odc);
	return 0;
}

static void tty_show(void *state, struct seq_file *out)
{
	struct odc_model *odc = state;

	seq_printf(out, "%s\n", odc->uart.port.name);
}

#define NUMBER(_member, _min, _max, ...) \
	SIM_NUMBER(#_member, struct odc_model, _member, _min, _max, __VA_ARGS__)
#define WORD(_member, _words, ...) \
	SIM_WORD(#_member, struct odc_model, _member, _words, __VA_ARGS__)
#define COUNTER(_member) SIM_COUNTER(#_member, struct odc_model, _member)

static const struct sim_control controls[] = {
	SIM_CUSTOM("tty", tty_show, NULL),
	SIM_CUSTOM("measurement", measurement_show, measurement_store),
	NUMBER(measurement_step, S32_MIN, S32_MAX),
	SIM_CUSTOM("profile", profile_show, profile_store),
	WORD(profile_pattern, pattern_names),
	NUMBER(generation, 0, U32_MAX),
	SIM_CUSTOM("button", NULL, button_store),
	SIM_CUSTOM("potentiometer", NULL, potentiometer_store),
	NUMBER(present, 0, 1, .changed = update),
	NUMBER(powerup_ms, 0, 100 * MAX_MS),
	SIM_CUSTOM("ram", ram_show, ram_store),
	SIM_CUSTOM("eeprom", eeprom_show, eeprom_store),
	NUMBER(max_pixel, 2, U16_MAX),
	NUMBER(adc_max, 1, U16_MAX),
	NUMBER(ram_stuck, 0, 1),
	NUMBER(eeprom_stuck, 0, 1),
	NUMBER(flip_request, 0, 1),
	NUMBER(reply_word1, 0, U16_MAX),
	WORD(echo_position, echo_position_names),
	NUMBER(echo_word2, 0, U16_MAX),
	NUMBER(echo_orders, 0, 1),
	SIM_TEXT("version", struct odc_model, version),
	NUMBER(version_bytes, 0, ODC_VERSION_BYTES),
	WORD(version_format, version_format_names),
	NUMBER(load_sets_ram, 0, 1),
	NUMBER(store_sets_ram, 0, 1),
	NUMBER(eeprom_ms, 0, MAX_MS),
	NUMBER(latency_us, 0, 20 * USEC_PER_MSEC),
	NUMBER(deaf_us, 0, 100 * USEC_PER_MSEC),
	NUMBER(teach_ms, 0, MAX_MS),
	NUMBER(teach_deaf, 0, 1),
	WORD(stream, stream_names, .changed = update),
	NUMBER(stream_gap_us, 0, MAX_MS * USEC_PER_MSEC),
	WORD(sync, sync_names),
	NUMBER(forget_ms, 0, MAX_MS),
	NUMBER(rx_chunk, 1, ODC_MAX_CHUNK, .changed = update),
	WORD(fault, fault_names),
	NUMBER(fault_size, 1, 2048),
	NUMBER(fault_offset, 0, 2 * ODC_BLOCK_PIXELS - 1),
	NUMBER(fault_ms, 0, MAX_MS),
	NUMBER(fault_count, 0, U32_MAX),
	NUMBER(fault_skip, 0, U32_MAX),
	NUMBER(fault_ppm, 0, 1000000),
	NUMBER(fault_order, -1, ODC_ORDERS - 1),
	WORD(damage, damage_names),
	NUMBER(damage_at, 0, ODC_FRAME_BYTES - 1),
	NUMBER(damage_value, 0, U8_MAX),
	NUMBER(damage_nth, 0, U32_MAX),
	COUNTER(damaged),
	NUMBER(flood, 0, 1, .changed = update),
	SIM_CUSTOM("rx", NULL, rx_store),
	SIM_CUSTOM("half_request", half_request_show, half_request_store),
	COUNTER(requests),
	SIM_COUNTER("ram_writes", struct odc_model, orders[ODC_SET_RAM]),
	SIM_COUNTER("eeprom_writes", struct odc_model, orders[ODC_SET_EEPROM]),
	COUNTER(streamed),
	COUNTER(faults),
	COUNTER(tx_bytes),
	COUNTER(rx_bytes),
	COUNTER(misframed),
	{ }
};

#define PARAM(_name, _index) \
	SIM_NUMBER(_name, struct odc_model, ram[_index], 0, U16_MAX, .changed = update)

static const struct sim_control param_controls[] = {
	PARAM("power", ODC_POWER),
	PARAM("rs232mode", ODC_RS232MODE),
	PARAM("videothd", ODC_VIDEOTHD),
	PARAM("anamode", ODC_ANAMODE),
	PARAM("polarity", ODC_POLARITY),
	PARAM("emode", ODC_EMODE),
	PARAM("ebegin", ODC_EBEGIN),
	PARAM("eend", ODC_EEND),
	PARAM("teach", ODC_TEACH_VALUE),
	PARAM("tolerance", ODC_TOLERANCE),
	PARAM("opmode", ODC_OPMODE),
	PARAM("hardwmode", ODC_HARDWMODE),
	PARAM("slope", ODC_SLOPE),
	PARAM("intersect", ODC_INTERSECT),
	PARAM("average", ODC_AVERAGE),
	PARAM("deltatol", ODC_DELTATOL),
	{ }
};

#define ORDER(_number) SIM_COUNTER(#_number, struct odc_model, orders[_number])

static const struct sim_control order_controls[] = {
	ORDER(0), ORDER(1), ORDER(2), ORDER(3), ORDER(4), ORDER(5),
	ORDER(6), ORDER(7), ORDER(8), ORDER(9), ORDER(11),
	{ }
};

static void set_defaults(struct device *dev, struct odc_model *odc)
{
	odc_sensor_init(odc);
	odc->present = !device_property_read_bool(dev, "sim,absent");
	odc->eeprom[ODC_RS232MODE] = device_property_read_bool(dev, "sim,streaming");
	odc->max_pixel = 1024;
	odc->adc_max = 1023;
	odc->reply_word1 = ODC_ECHO;
	odc->echo_position = 1;
	odc->echo_word2 = ODC_CHECK_LINE;
	odc->version_bytes = ODC_VERSION_BYTES;
	odc->load_sets_ram = true;
	odc->teach_deaf = true;
	odc->damage_value = 1;
	odc->rx_chunk = 1;
	odc->fault = ODC_ANY;
	odc->fault_size = 1;
	odc->fault_offset = 9;
	odc->fault_ms = 10;
	odc->fault_order = -1;
}

static int odc_model_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct odc_model *odc;
	int ret;

	odc = devm_kzalloc(dev, sizeof(*odc), GFP_KERNEL);
	if (!odc)
		return -ENOMEM;

	set_defaults(dev, odc);
	odc_uart_init(odc);
	ret = devm_sim_model_init(dev, &odc->model);
	if (ret)
		return ret;
	odc->model.sync = catch_up;
	/* A PC has no device tree to look for supplies in. */
	if (dev->of_node)
		ret = devm_sim_supply_follow(dev, supply_changed, odc);
	else
		supply_changed(odc, 1);
	if (ret)
		return ret;
	ret = odc_uart_add(dev, odc);
	if (ret)
		return ret;

	return sim_add_controls(&odc->model, "param", param_controls, odc) ?:
	       sim_add_controls(&odc->model, "orders", order_controls, odc) ?:
	       sim_add_controls(&odc->model, NULL, controls, odc);
}

static const struct of_device_id odc_model_ids[] = {
	{ .compatible = "sim,odc1202" },
	{ }
};
MODULE_DEVICE_TABLE(of, odc_model_ids);

static struct platform_driver odc_model_driver = {
	.driver = {
		.name = "sim-odc1202",
		.of_match_table = odc_model_ids,
		.pm = pm_sleep_ptr(&odc_uart_pm),
	},
	.probe = odc_model_probe,
};

static int __init odc_model_init(void)
{
	int ret;

	ret = odc_uart_register();
	if (ret)
		return ret;

	ret = platform_driver_register(&odc_model_driver);
	if (ret)
		odc_uart_unregister();
	return ret;
}
module_init(odc_model_init);

static void __exit odc_model_exit(void)
{
	platform_driver_unregister(&odc_model_driver);
	odc_uart_unregister();
}
module_exit(odc_model_exit);

MODULE_AUTHOR("industrial-sensors");
MODULE_DESCRIPTION("Model of a Micro-Epsilon ODC1202 behind a UART");
MODULE_LICENSE("GPL");
