// SPDX-License-Identifier: GPL-2.0-only
/* Model of the IF2004/USB: its node, its lock and its controls. */

#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/property.h>
#include <linux/vmalloc.h>

#include "model.h"

#define INJECT_MAX	4096

static const struct identity default_identity = {
	.vendor_id = 0x0403,
	.product_id = 0x6014,
	.release = 0x0900,
	.product = "Micro-Epsilon IF2004/USB",
};

static const struct knobs default_knobs = {
	.idle_packets = true,
	.reset_clears = true,
	.suspend_clears = true,
	.line_status = 0x60,
	.flash_ms = 20,
	.fifo_size = 8192,
	.hardware_version = 1,
	.fpga_version = 7,
	.damage_value = 1,
};

static const u16 default_flash[REGS] = {
	[REG_BAUD ... REG_BAUD + CHANNELS - 1] = 68,
	[REG_RS422_BAUD] = 68,
	[REG_RS422_MODE] = 0xa000,
};

unsigned long conv_enter(struct converter *conv)
	__acquires(&conv->model.lock)
{
	unsigned long flags;

	spin_lock_irqsave(&conv->model.lock, flags);
	conv->entered_ns = ktime_get_ns();
	WRITE_ONCE(conv->owner_cpu, smp_processor_id());
	conv_advance(conv);
	return flags;
}

void conv_leave(struct converter *conv, unsigned long flags)
	__releases(&conv->model.lock)
{
	bridge_run(conv);
	WRITE_ONCE(conv->owner_cpu, -1);
	sim_account(&conv->model, conv->entered_ns);
	spin_unlock_irqrestore(&conv->model.lock, flags);
}

/* The core is about to read or write a control. */
static void conv_sync(struct sim_model *model)
{
	struct converter *conv = container_of(model, struct converter, model);
	u64 start = ktime_get_ns();

	conv_advance(conv);
	bridge_wake(conv);
	sim_account(model, start);
}

void conv_log(struct converter *conv, const char *fmt, ...)
{
	struct record *log = &conv->log;
	va_list args;

	va_start(args, fmt);
	log->len += vscnprintf(log->bytes + log->len, sizeof(log->bytes) - log->len, fmt, args);
	va_end(args);
}

void record_show(struct converter *conv, const struct record *record, struct seq_file *out)
{
	unsigned long flags = conv_enter(conv);

	seq_write(out, record->bytes, record->len);
	conv_leave(conv, flags);
}

int record_clear(struct converter *conv, struct record *record)
{
	unsigned long flags = conv_enter(conv);

	record->len = 0;
	conv_leave(conv, flags);
	return 0;
}

static void log_show(void *state, struct seq_file *out)
{
	struct converter *conv = state;

	record_show(conv, &conv->log, out);
}

static int log_store(void *state, char *text, size_t len)
{
	struct converter *conv = state;

	return record_clear(conv, &conv->log);
}

static void follow_plugged(void *state)
{
	struct converter *conv = state;
	bool wanted;

	mutex_lock(&conv->plug_lock);
	wanted = READ_ONCE(conv->plugged) && !conv->gone;
	if (wanted && !conv->registered) {
		conv->registered = !gadget_plug(conv);
		WRITE_ONCE(conv->plugged, conv->registered);
	} else if (!wanted && conv->registered) {
		gadget_unplug(conv);
		conv->registered = false;
	}
	mutex_unlock(&conv->plug_lock);
}

static int set_defaults(struct converter *conv)
{
	const char *names[CHANNELS] = { "none", "none", "none", "none" };
	unsigned int i;
	int ret = 0;

	device_property_read_string_array(conv->dev, "sim,sensors", names, CHANNELS);

	conv->id = default_identity;
	snprintf(conv->id.serial, sizeof(conv->id.serial), "SIM%u", conv->port);
	conv->set = default_knobs;
	conv->log.len = 0;
	memcpy(conv->flash, default_flash, sizeof(conv->flash));
	for (i = 0; i < CHANNELS && !ret; i++)
		ret = sensor_select(&conv->channel[i], names[i]);
	return ret;
}

static int restart(struct converter *conv)
{
	if (!conv->powered)
		return -ENODEV;
	conv_power(conv, true);
	return 0;
}

static int expect_one(char *text)
{
	s64 value;

	return sim_parse_number(text, 1, 1, &value);
}

static int run_locked(struct converter *conv, int (*action)(struct converter *conv))
{
	unsigned long flags = conv_enter(conv);
	int ret = action(conv);

	conv_leave(conv, flags);
	return ret;
}

static int defaults_store(void *state, char *text, size_t len)
{
	return expect_one(text) ?: run_locked(state, set_defaults);
}

static int power_cycle_store(void *state, char *text, size_t len)
{
	return expect_one(text) ?: run_locked(state, restart);
}

static int usb_reset_store(void *state, char *text, size_t len)
{
	return expect_one(text) ?: gadget_host_reset(state);
}

static int inject_store(void *state, char *text, size_t len)
{
	struct converter *conv = state;
	unsigned long flags = conv_enter(conv);
	bool fits = len <= INJECT_MAX && kfifo_len(&conv->usb.buffer) <= INJECT_MAX;

	if (fits)
		kfifo_in(&conv->usb.buffer, (u8 *)text, len);
	conv_leave(conv, flags);
	return fits ? 0 : -ENOSPC;
}

static void fifo_level_show(void *state, struct seq_file *out)
{
	struct converter *conv = state;
	unsigned long flags = conv_enter(conv);

	seq_printf(out, "%u\n", conv->head - conv->tail);
	conv_leave(conv, flags);
}

static void suspended_show(void *state, struct seq_file *out)
{
	struct converter *conv = state;

	seq_printf(out, "%d\n", READ_ONCE(conv->usb.suspended));
}

static void start_pulses(void *state)
{
	struct converter *conv = state;
	unsigned long flags = conv_enter(conv);

	conv->pulses_start = conv->now;
	conv_leave(conv, flags);
}

static const char *const speeds[] = { "high", "full", NULL };
static const char *const roles[] = { "converter", "adapter", NULL };
static const char *const reply_orders[] = { "queued", "first", "mixed", NULL };
static const char *const byte_counters[] = { "block", "value", "never", NULL };
static const char *const latch_events[] = { "block", "trigger", NULL };
static const char *const missing_values[] = { "zero", "ones", "silent", NULL };
static const char *const damages[] = { "lose_byte", "add_byte", "flip_byte", NULL };
static const char *const pairings[] = { "endless", "packet", NULL };
static const char *const parsers[] = { "strict", "latching", NULL };
static const char *const layout_names[] = {
	"normal", "out-first", "two-interfaces", "no-endpoints", "no-in", "no-out",
	"interrupt-in", "zero-packet", NULL
};

#define ID(name, max)		SIM_NUMBER(#name, struct converter, id.name, 0, max)
#define FLAG(name)		SIM_FLAG(#name, struct converter, set.name)
#define NUMBER(name, max)	SIM_NUMBER(#name, struct converter, set.name, 0, max)
#define WORD(name, words)	SIM_WORD(#name, struct converter, set.name, words)
#define COUNTER(name)		SIM_COUNTER(#name, struct converter, set.name)

static const struct sim_control controls[] = {
	SIM_FLAG("plugged", struct converter, plugged, .changed = follow_plugged),
	SIM_CUSTOM("defaults", NULL, defaults_store),

	ID(vendor_id, U16_MAX),
	ID(product_id, U16_MAX),
	ID(release, U16_MAX),
	ID(max_packet, BRIDGE_BYTES),
	SIM_TEXT("product", struct converter, id.product),
	SIM_TEXT("serial", struct converter, id.serial),
	SIM_WORD("speed", struct converter, id.full_speed, speeds),
	SIM_WORD("descriptors", struct converter, id.descriptors, layout_names),
	SIM_WORD("role", struct converter, id.role, roles),

	SIM_NUMBER("latency_ms", struct converter, usb.latency_ms, 1, U8_MAX),
	FLAG(idle_packets),
	NUMBER(line_status, U8_MAX),
	FLAG(reset_clears),
	FLAG(suspend_clears),
	SIM_CUSTOM("usb_reset", NULL, usb_reset_store),
	SIM_CUSTOM("power_cycle", NULL, power_cycle_store),
	SIM_CUSTOM("suspended", suspended_show, NULL),

	SIM_CUSTOM("log", log_show, log_store),
	COUNTER(vendor_requests),
	COUNTER(out_bytes),
	COUNTER(in_packets),
	COUNTER(reads),
	COUNTER(writes),
	COUNTER(usb_resets),
	COUNTER(suspends),

	COUNTER(flash_writes),
	SIM_FLAG("flash_protected", struct converter, flash_protected),
	NUMBER(flash_ms, 600000),
	NUMBER(hardware_version, U8_MAX),
	NUMBER(fpga_version, U8_MAX),
	WORD(missing_reads, missing_values),
	SIM_NUMBER("fifo_size", struct converter, set.fifo_size, 1, FIFO_MAX),
	SIM_CUSTOM("fifo_level", fifo_level_show, NULL),
	COUNTER(dropped),
	NUMBER(inputs, 15),
	SIM_NUMBER("pulses_us", struct converter, set.pulses_us, 0, U32_MAX,
		   .changed = start_pulses),
	SIM_NUMBER("clock_ppm", struct converter, set.clock_ppm, -10000, 10000),
	NUMBER(rxd, 15),
	FLAG(inputs_count),
	COUNTER(latches),
	WORD(reply_order, reply_orders),
	FLAG(status_repeat),
	WORD(byte_counter, byte_counters),
	WORD(latch_on, latch_events),

	FLAG(split),
	NUMBER(packet_limit, BRIDGE_BYTES),
	NUMBER(runts, U32_MAX),
	SIM_CUSTOM("inject", NULL, inject_store),
	NUMBER(lose_bytes, U32_MAX),
	NUMBER(flip_every, U32_MAX),
	NUMBER(garbage, U32_MAX),
	NUMBER(flood, 40000000),
	FLAG(silent),
	FLAG(deaf),
	FLAG(dead),
	NUMBER(dead_from, U32_MAX),
	NUMBER(reply_delay_ms, 600000),
	NUMBER(ignore_command, U32_MAX),
	NUMBER(fail_control, U32_MAX),
	NUMBER(fail_out, U32_MAX),
	NUMBER(fail_in, U32_MAX),
	FLAG(writes_only),

	WORD(damage, damages),
	NUMBER(damage_at, U32_MAX),
	NUMBER(damage_value, U8_MAX),
	FLAG(damaged),
	WORD(pairing, pairings),
	WORD(parser, parsers),
	{ }
};

static void free_converter(void *conv)
{
	vfree(conv);
}

static void unplug_for_good(void *state)
{
	struct converter *conv = state;

	mutex_lock(&conv->plug_lock);
	conv->gone = true;
	mutex_unlock(&conv->plug_lock);
	follow_plugged(conv);
}

static int add_files(struct converter *conv)
{
	unsigned int i;
	int ret;

	ret = devm_sim_model_init(conv->dev, &conv->model);
	if (ret)
		return ret;
	conv->model.sync = conv_sync;

	for (i = 0; i < CHANNELS && !ret; i++)
		ret = sensor_add_controls(&conv->channel[i]);
	return ret ?: outputs_add_files(conv) ?:
	       sim_add_controls(&conv->model, NULL, controls, conv);
}

static int if2004_model_probe(struct platform_device *pdev)
{
	struct converter *conv = vzalloc(sizeof(*conv));
	struct device *dev = &pdev->dev;
	unsigned int i;
	int ret;

	if (!conv)
		return -ENOMEM;
	ret = devm_add_action_or_reset(dev, free_converter, conv);
	if (ret)
		return ret;

	conv->dev = dev;
	conv->owner_cpu = -1;
	conv->epoch_ns = ktime_get_ns();
	conv->plugged = device_property_read_bool(dev, "sim,plugged");
	mutex_init(&conv->plug_lock);
	INIT_KFIFO(conv->replies);
	for (i = 0; i < CHANNELS; i++) {
		conv->channel[i].conv = conv;
		conv->channel[i].index = i;
		INIT_KFIFO(conv->channel[i].rx);
	}
	bridge_init(conv);

	ret = device_property_read_u32(dev, "sim,port", &conv->port);
	if (ret)
		return dev_err_probe(dev, ret, "sim,port is missing\n");
	ret = set_defaults(conv);
	if (ret)
		return dev_err_probe(dev, ret, "unknown model in sim,sensors\n");

	ret = gadget_init(conv) ?: add_files(conv) ?:
	      devm_add_action_or_reset(dev, unplug_for_good, conv);
	if (ret)
		return ret;

	follow_plugged(conv);
	return 0;
}

static const struct of_device_id if2004_model_of_match[] = {
	{ .compatible = "sim,if2004" },
	{ }
};
MODULE_DEVICE_TABLE(of, if2004_model_of_match);

static struct platform_driver if2004_model_driver = {
	.probe = if2004_model_probe,
	.driver = {
		.name = "sim-if2004",
		.of_match_table = if2004_model_of_match,
	},
};
module_platform_driver(if2004_model_driver);

MODULE_AUTHOR("industrial-sensors");
MODULE_DESCRIPTION("Model of the Micro-Epsilon IF2004/USB and its sensors");
MODULE_LICENSE("GPL");
