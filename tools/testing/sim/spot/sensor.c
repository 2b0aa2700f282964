// SPDX-License-Identifier: GPL-2.0-only
/* The Spot's measuring cycle, its RDY/ line and its SPI commands. */
#include <linux/bitmap.h>
#include <linux/bits.h>
#include <linux/math64.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/platform_device.h>
#include <linux/property.h>

#include "sim-spot.h"

#define SPOT_OP_FULL_RESET	0x88
#define SPOT_OP_PARTIAL_RESET	0x8a
#define SPOT_OP_IS_LABEL(op)	((op) >> 4 == 1)
#define SPOT_OP_IS_RESULT(op)	((op) >> 6 == 1)
#define SPOT_OP_WRITES_RAM(op)	((op) >> 4 == 9)
#define SPOT_OP_WRITES_REG(op)	((op) >> 6 == 3)
#define SPOT_IGNORED_BYTE	0xa5
#define SPOT_OTHER_RESULT	0x100800
#define SPOT_SPOILT_BY		0x012345

/* A violation, unless the bus has damaged the request. */
#define spot_blame(sensor, ...) do {				\
	struct spot *blamed = (sensor);				\
								\
	if (!blamed->target.damaged)				\
		sim_violation(&blamed->model, __VA_ARGS__);	\
} while (0)

#define SPOT_STATUS_TRAFFIC	BIT(23)
#define SPOT_STATUS_CONTROLLER	BIT(22)
#define SPOT_STATUS_RUNBIT	BIT(20)
#define SPOT_STATUS_COMBI	BIT(16)
#define SPOT_STATUS_MUP		BIT(4)

#define SPOT_FULL_RESET_NS	(10 * NSEC_PER_MSEC)
#define SPOT_LABEL_WAIT_NS	(100 * NSEC_PER_MSEC)
#define SPOT_MIN_MICROVOLTS	4750000
#define SPOT_MAX_MICROVOLTS	5250000

static const u8 spot_word_opcodes[SPOT_WORDS] = {
	[SPOT_PRESSURE] = 0x41,
	[SPOT_PRESSURE1] = 0x46,
	[SPOT_PRESSURE2] = 0x47,
	[SPOT_TEMPERATURE] = 0x4d,
	[SPOT_STATUS] = 0x48,
};

static u64 spot_cycle_ns(const struct spot *spot)
{
	return (u64)spot->cycle_us * 10 * (100 + spot->cycle_percent);
}

static u64 spot_window_ns(const struct spot *spot)
{
	u64 window_us = spot->window_us ?: (spot->cycle_us < 3000 ? 100 : 300);

	return window_us * NSEC_PER_USEC;
}

static bool spot_measuring(const struct spot *spot)
{
	return spot->phase == SPOT_RUNNING && !spot->stopped &&
	       spot->scene.crash != SPOT_CRASH_HANG;
}

/* Fills the result registers from the scene. */
static void spot_make_result(struct spot *spot)
{
	const struct spot_scene *scene = &spot->scene;
	u32 count = spot->number - spot->pattern_base;
	u32 *status = &spot->result[SPOT_STATUS];
	u32 added = (scene->pattern == SPOT_PATTERN_COUNT) * count;
	unsigned int i;

	if (scene->spike_every && count % scene->spike_every == 0)
		added += scene->spike;
	for (i = 0; i < SPOT_STATUS; i++)
		spot->result[i] = scene->words[i] + added;

	spot->result_bad = scene->bad_every && count % scene->bad_every == 0;
	*status = spot->result_bad ? scene->bad_status : scene->words[SPOT_STATUS];

	if (scene->crash == SPOT_CRASH_CONTROLLER)
		*status |= SPOT_STATUS_CONTROLLER | SPOT_STATUS_COMBI;
	else if (scene->crash == SPOT_CRASH_MUP)
		*status |= SPOT_STATUS_MUP | SPOT_STATUS_COMBI;
	else if (scene->crash == SPOT_CRASH_RUNBIT)
		*status &= ~SPOT_STATUS_RUNBIT;
}

static void spot_drive_rdy(struct spot *spot)
{
	bool low = spot->rdy == SPOT_RDY_NORMAL ? spot->rdy_low : spot->rdy == SPOT_RDY_LOW;

	if (spot->rdy_pin)
		sim_pin_set(spot->rdy_pin, !low);
}

void spot_advance(struct spot *spot, u64 now)
{
	u64 cycle_ns = spot_cycle_ns(spot);
	u64 due_ns = spot->next_result_ns;
	u64 cycles;

	if (!spot_measuring(spot) || now < due_ns)
		return;

	spot->stopped = spot->scene.crash != SPOT_CRASH_NONE && spot->scene.crash_stops;
	cycles = spot->stopped ? 1 : 1 + div64_u64(now - due_ns, cycle_ns);

	spot->number += cycles;
	spot->stats.cycles += cycles;
	spot->next_result_ns += cycles * cycle_ns;
	spot->window_end_ns = spot->next_result_ns - cycle_ns + spot_window_ns(spot);
	spot->result_disturbed = spot->measurement_disturbed && cycles == 1;
	spot->measurement_disturbed = false;
	spot->has_result = true;
	spot_make_result(spot);

	if (spot->rdy_pin && !spot->rdy_low) {
		spot->rdy_low = true;
		spot->stats.edges++;
		spot->stats.edge_ns = due_ns;
		spot_drive_rdy(spot);
	}
}

/* The timer runs only while an edge is to come, and may fire in vain. */
void spot_update_rdy(struct spot *spot)
{
	ktime_t due = ns_to_ktime(spot->next_result_ns);

	spot_drive_rdy(spot);
	if (!spot->rdy_pin || spot->rdy_low || !spot_measuring(spot))
		return;

	if (!hrtimer_is_queued(&spot->rdy_timer) || hrtimer_get_expires(&spot->rdy_timer) != due)
		hrtimer_start(&spot->rdy_timer, due, HRTIMER_MODE_ABS_HARD);
}

static enum hrtimer_restart spot_rdy_timer(struct hrtimer *timer)
{
	struct spot *spot = container_of(timer, struct spot, rdy_timer);
	u64 now;

	sim_lock(&spot->model);
	now = ktime_get_ns();
	spot_advance(spot, now);
	sim_account(&spot->model, now);
	sim_unlock(&spot->model);
	return HRTIMER_NORESTART;
}

static enum hrtimer_restart spot_noise_timer(struct hrtimer *timer)
{
	struct spot *spot = container_of(timer, struct spot, noise_timer);

	sim_lock(&spot->model);
	if (spot->rdy_pin && spot->rdy_noise_us) {
		sim_pin_set(spot->rdy_pin, false);
		spot_drive_rdy(spot);
		hrtimer_start(timer, ns_to_ktime(max(spot->rdy_noise_us, 20U) * NSEC_PER_USEC),
			      HRTIMER_MODE_REL_HARD);
	}
	sim_unlock(&spot->model);
	return HRTIMER_NORESTART;
}

void spot_start_cycle(struct spot *spot, u64 now)
{
	spot->next_result_ns = now + spot_cycle_ns(spot);
	spot->window_end_ns = now;
	spot->measurement_disturbed = false;
	spot_update_rdy(spot);
}

static void spot_end_crash(struct spot *spot)
{
	spot->written.crash = SPOT_CRASH_NONE;
	spot->scene.crash = SPOT_CRASH_NONE;
	spot->stopped = false;
}

/* What power-on and the full reset have in common. */
static void spot_clear(struct spot *spot, enum spot_phase phase)
{
	spot_end_crash(spot);
	spot->phase = phase;
	spot->spoilt = false;
	bitmap_zero(spot->overwritten, SPOT_LABEL_SIZE);
	spot->has_result = false;
	spot->result_disturbed = false;
	spot->measurement_disturbed = false;
	spot->result_bad = false;
	spot->rdy_low = false;
	spot->readout = 0;
	spot->reset_done_ns = 0;
	spot->labels_ready_ns = 0;
	memset(spot->result, 0, sizeof(spot->result));
	spot_drive_rdy(spot);
}

void spot_set_power(struct spot *spot, bool on)
{
	bool was_on = spot->phase != SPOT_OFF;

	on = on && spot->microvolts >= SPOT_MIN_MICROVOLTS;
	if (on == was_on)
		return;

	spot_advance(spot, ktime_get_ns());
	spot_clear(spot, on ? SPOT_AWAITS_FULL_RESET : SPOT_OFF);
	spot->length = 0;
}

static void spot_supply_changed(void *state, unsigned int microvolts)
{
	struct spot *spot = state;

	if (microvolts > SPOT_MAX_MICROVOLTS)
		sim_violation(&spot->model, "supply of %u uV", microvolts);

	sim_lock(&spot->model);
	spot->microvolts = microvolts;
	spot_set_power(spot, spot->power);
	sim_unlock(&spot->model);
}

static void spot_full_reset(struct spot *spot, u64 now)
{
	spot_clear(spot, spot->needs_partial ? SPOT_AWAITS_PARTIAL_RESET : SPOT_RUNNING);
	spot->reset_done_ns = now + SPOT_FULL_RESET_NS;
	spot_start_cycle(spot, spot->reset_done_ns + (u64)spot->startup_us * NSEC_PER_USEC);
}

static void spot_partial_reset(struct spot *spot, u64 now)
{
	if (spot->phase == SPOT_AWAITS_FULL_RESET || spot->scene.crash == SPOT_CRASH_HANG)
		return;

	if (spot->phase == SPOT_AWAITS_PARTIAL_RESET)
		spot->labels_ready_ns = now + SPOT_LABEL_WAIT_NS;
	if (spot->scene.crash != SPOT_CRASH_RUNBIT)
		spot_end_crash(spot);

	spot->phase = SPOT_RUNNING;
	spot->has_result = false;
	spot_start_cycle(spot, now + (u64)spot->startup_us * NSEC_PER_USEC);
}

static void spot_reset(struct spot *spot, bool full, u64 now)
{
	if (full)
		spot->stats.full_resets++;
	else
		spot->stats.partial_resets++;

	spot->reset_unasked = spot->target.damaged;
	if (spot->ignore_resets)
		spot->ignore_resets--;
	else if (full)
		spot_full_reset(spot, now);
	else
		spot_partial_reset(spot, now);
}

static void spot_count_read(struct spot *spot, u64 end_ns)
{
	struct spot_stats *stats = &spot->stats;

	if (spot->readout != spot->number + 1)
		stats->torn++;
	spot->readout = 0;

	if (!spot->has_result)
		return;
	if (stats->last_read == spot->number) {
		stats->repeated++;
		return;
	}

	stats->reads++;
	stats->bad_reads += spot->result_bad;
	if (stats->last_read)
		stats->missed += spot->number - stats->last_read - 1;
	stats->last_read = spot->number;

	if (stats->edge_ns) {
		u64 latency_ns = end_ns - stats->edge_ns;

		stats->edge_ns = 0;
		stats->latency_count++;
		stats->latency_max_ns = max(stats->latency_max_ns, latency_ns);
		if (latency_ns < SPOT_LATENCY_STEPS * SPOT_LATENCY_STEP_NS)
			stats->latencies[(u32)latency_ns / SPOT_LATENCY_STEP_NS]++;
	}
}

static u32 spot_read_word(struct spot *spot, unsigned int word, const struct sim_spi_byte *opcode)
{
	bool disturbed;
	u32 value;

	if (!spot->readout) {
		spot->readout = spot->number + 1;
		if (!spot->latch && spot->has_result && spot_measuring(spot))
			spot_make_result(spot);
	}

	value = spot->result[word];
	if (word != SPOT_STATUS)
		return value + spot->spoilt * SPOT_SPOILT_BY;

	spot_count_read(spot, opcode->end_ns + 3 * (opcode->end_ns - opcode->start_ns));

	disturbed = spot->result_disturbed;
	if (spot->crosstalk == SPOT_CROSSTALK_AT_ONCE && spot->has_result)
		disturbed |= spot->measurement_disturbed;
	if (disturbed && spot->crosstalk != SPOT_CROSSTALK_NEVER)
		value |= SPOT_STATUS_TRAFFIC | (spot->crosstalk_combi ? SPOT_STATUS_COMBI : 0);
	return value;
}

static u8 spot_read_label(struct spot *spot, unsigned int address, u64 now)
{
	unsigned int i = address - SPOT_LABEL_START;

	spot->stats.label_reads++;

	if (i >= SPOT_LABEL_SIZE)
		spot_blame(spot, "label address %#x", address);
	else if (now < spot->labels_ready_ns && !spot->reset_unasked)
		spot_blame(spot, "label read %llu ns too early", spot->labels_ready_ns - now);
	else if (now >= spot->labels_ready_ns && spot->phase == SPOT_RUNNING)
		return test_bit(i, spot->overwritten) ? spot->label_ram[i] : spot->labels[i];
	return 0;
}

/* @data is the last byte of a write. */
static void spot_write(struct spot *spot, u8 data)
{
	unsigned int i = spot->address - SPOT_LABEL_START;

	spot->stats.writes++;
	if (SPOT_OP_WRITES_RAM(spot->opcode) && i < SPOT_LABEL_SIZE) {
		__set_bit(i, spot->overwritten);
		spot->label_ram[i] = data;
	} else {
		spot->spoilt = true;
	}
}

/* Returns the command's length in bytes, or 0 if it is ignored. */
static unsigned int spot_begin_command(struct spot *spot, const struct sim_spi_byte *byte)
{
	u8 opcode = byte->mosi;
	unsigned int word;

	spot->opcode = opcode;
	spot->stats.commands++;

	if (opcode != SPOT_OP_FULL_RESET && byte->start_ns < spot->reset_done_ns) {
		if (!spot->reset_unasked)
			spot_blame(spot, "opcode %#04x during the power-on reset", opcode);
		return 0;
	}

	if (opcode == SPOT_OP_FULL_RESET || opcode == SPOT_OP_PARTIAL_RESET) {
		spot_reset(spot, opcode == SPOT_OP_FULL_RESET, byte->end_ns);
		return 1;
	}

	if (SPOT_OP_IS_LABEL(opcode))
		return 3;

	for (word = 0; word < SPOT_WORDS; word++) {
		if (opcode == spot_word_opcodes[word]) {
			spot->reply = spot_read_word(spot, word, byte);
			return 4;
		}
	}

	spot_blame(spot, "opcode %#04x %s", opcode,
		   opcode & 0x80 ? "writes to the chip" : "is undocumented");
	spot->reply = SPOT_OP_IS_RESULT(opcode) ? SPOT_OTHER_RESULT : 0;
	if (SPOT_OP_IS_RESULT(opcode) || SPOT_OP_WRITES_REG(opcode))
		return 4;
	return SPOT_OP_WRITES_RAM(opcode) ? 3 : 0;
}

static u8 spot_exchange(struct sim_spi_target *target, const struct sim_spi_byte *byte)
{
	struct spot *spot = container_of(target, struct spot, target);

	if (spot->phase == SPOT_OFF)
		return 0;

	/* Not beyond the first byte, which would make RDY/ fall before its time. */
	if (!byte->index)
		spot_advance(spot, byte->start_ns);

	if (spot_measuring(spot) && byte->end_ns > spot->window_end_ns &&
	    !spot->measurement_disturbed) {
		spot->measurement_disturbed = true;
		spot->stats.disturbed++;
	}

	if (!byte->index) {
		spot->length = spot_begin_command(spot, byte);
		return SPOT_IGNORED_BYTE;
	}
	if (byte->index >= spot->length)
		return 0;

	if (byte->index == 1)
		spot->address = (spot->opcode & 0x0f) << 8 | byte->mosi;
	if ((spot->opcode & 0x80) && byte->index == spot->length - 1)
		spot_write(spot, byte->mosi);

	if (SPOT_OP_IS_LABEL(spot->opcode) && byte->index == 1) {
		spot->reply = spot_read_label(spot, spot->address, byte->start_ns);
		return SPOT_IGNORED_BYTE;
	}
	return spot->reply >> BITS_PER_BYTE * (spot->length - 1 - byte->index);
}

static void spot_select(struct sim_spi_target *target, u64 now)
{
	struct spot *spot = container_of(target, struct spot, target);

	spot->length = 0;
	spot_advance(spot, now);
	if (spot->rdy_low) {
		spot->rdy_low = false;
		spot_update_rdy(spot);
	}
}

static void spot_deselect(struct sim_spi_target *target, unsigned int count, u64 now)
{
	struct spot *spot = container_of(target, struct spot, target);

	if (spot->length && count != spot->length)
		spot_blame(spot, "opcode %#04x with %u bytes instead of %u", spot->opcode, count,
			   spot->length);
}

static void spot_read_text(struct device *dev, const char *property, char *text, size_t size)
{
	const char *value;

	if (!device_property_read_string(dev, property, &value))
		strscpy_pad(text, value, size);
}

static void spot_set_defaults(struct spot *spot, struct device *dev)
{
	bool dual = of_device_is_compatible(dev->of_node, "sim,cds530d");

	spot->written = (struct spot_scene) {
		.words = { 0x100000, 0x100000, 0x200000, 0x200000, SPOT_STATUS_RUNBIT },
		.bad_status = 0x110020,
	};
	spot->scene = spot->written;
	spot->cycle_us = 5000;
	spot->label_fill = 0xff;
	spot->needs_partial = true;
	spot->power = true;

	strscpy(spot->product, dual ? "3DD3-000-0530" : "3DD3-000-0500", sizeof(spot->product));
	strscpy(spot->serial, dual ? "530000001" : "500000001", sizeof(spot->serial));
	strscpy(spot->fs1, dual ? "1000Torr" : "10Torr", sizeof(spot->fs1));
	strscpy(spot->fs2, dual ? "10Torr" : "", sizeof(spot->fs2));
	strscpy(spot->type, dual ? "CDS530D" : "CDS500D", sizeof(spot->type));
	strscpy(spot->speed, "auto", sizeof(spot->speed));

	device_property_read_u32(dev, "sim,cycle-us", &spot->cycle_us);
	spot_read_text(dev, "sim,fs1", spot->fs1, sizeof(spot->fs1));
	spot_read_text(dev, "sim,fs2", spot->fs2, sizeof(spot->fs2));
	spot_write_labels(spot);
}

static void spot_stop_timers(void *state)
{
	struct spot *spot = state;

	hrtimer_cancel(&spot->rdy_timer);
	hrtimer_cancel(&spot->noise_timer);
}

static int spot_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct spot *spot;
	int ret;

	spot = devm_kzalloc(dev, sizeof(*spot), GFP_KERNEL);
	if (!spot)
		return -ENOMEM;

	spot_set_defaults(spot, dev);
	if (spot->cycle_us < SPOT_MIN_CYCLE_US)
		return dev_err_probe(dev, -EINVAL, "sim,cycle-us is too short\n");

	spot->rdy_pin = devm_sim_pin_get(dev, "sim,rdy-pin", NULL, NULL);
	if (IS_ERR(spot->rdy_pin))
		return PTR_ERR(spot->rdy_pin);

	hrtimer_setup(&spot->rdy_timer, spot_rdy_timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	hrtimer_setup(&spot->noise_timer, spot_noise_timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
	ret = devm_add_action_or_reset(dev, spot_stop_timers, spot);
	if (ret)
		return ret;

	spot->model.hard = true;
	ret = devm_sim_model_init(dev, &spot->model);
	if (ret)
		return ret;

	ret = sim_add_controls(&spot->model, NULL, spot_controls, spot);
	if (ret)
		return ret;

	ret = devm_sim_supply_follow(dev, spot_supply_changed, spot);
	if (ret)
		return ret;

	spot->target = (struct sim_spi_target) {
		.model = &spot->model,
		.mode = 1,
		/* 30 ns high and 30 ns low */
		.max_speed_hz = NSEC_PER_SEC / 60,
		.select = spot_select,
		.exchange = spot_exchange,
		.deselect = spot_deselect,
	};
	return devm_sim_spi_attach(dev, &spot->target);
}

static const struct of_device_id spot_match[] = {
	{ .compatible = "sim,cds500d" },
	{ .compatible = "sim,cds530d" },
	{ }
};

static struct platform_driver spot_driver = {
	.driver = {
		.name = "sim-spot",
		.of_match_table = spot_match,
		.suppress_bind_attrs = true,
	},
	.probe = spot_probe,
};
module_platform_driver(spot_driver);

MODULE_AUTHOR("industrial-sensors");
MODULE_DESCRIPTION("Model of the INFICON Spot pressure sensor");
MODULE_LICENSE("GPL");
