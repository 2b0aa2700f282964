// SPDX-License-Identifier: GPL-2.0-only
/* The Spot model's debugfs files, and the label memory that they fill. */
#include <linux/math64.h>
#include <linux/string.h>

#include "sim-spot.h"

#define SPOT_WORD_MAX	0xffffff

static void spot_write_label(struct spot *spot, unsigned int address, size_t size,
			     const char *prefix, const char *text)
{
	char field[33];
	size_t len = scnprintf(field, size + 1, "%s%s", prefix, text);

	memcpy_and_pad(&spot->labels[address - SPOT_LABEL_START], size, field, len + 1,
		       spot->label_fill);
}

void spot_write_labels(struct spot *spot)
{
	char speed[16];

	if (strcmp(spot->speed, "auto"))
		strscpy(speed, spot->speed, sizeof(speed));
	else
		snprintf(speed, sizeof(speed), "%u.%02ums", spot->cycle_us / 1000,
			 spot->cycle_us % 1000 / 10);

	spot_write_label(spot, 0xef0, 32, "PN=", spot->product);
	spot_write_label(spot, 0xf10, 32, "SN=", spot->serial);
	spot_write_label(spot, 0xf30, 16, "FS1=", spot->fs1);
	spot_write_label(spot, 0xf40, 16, "FS2=", spot->fs2);
	spot_write_label(spot, 0xf50, 16, "Type=", spot->type);
	spot_write_label(spot, 0xf60, 16, "Speed=", speed);
}

static void spot_label_changed(void *state)
{
	struct spot *spot = state;

	sim_lock(&spot->model);
	spot_write_labels(spot);
	sim_unlock(&spot->model);
}

static int spot_store_label_bytes(void *state, char *text, size_t len)
{
	struct spot *spot = state;
	s64 values[1 + 32];
	int count, i;

	count = sim_parse_numbers(text, 0, 0xfff, values, ARRAY_SIZE(values));
	if (count < 2)
		return count < 0 ? count : -EINVAL;
	if (values[0] < SPOT_LABEL_START ||
	    values[0] + count - 1 > SPOT_LABEL_START + SPOT_LABEL_SIZE)
		return -ERANGE;
	for (i = 1; i < count; i++) {
		if (values[i] > U8_MAX)
			return -ERANGE;
	}

	sim_lock(&spot->model);
	for (i = 1; i < count; i++)
		spot->labels[values[0] - SPOT_LABEL_START + i - 1] = values[i];
	sim_unlock(&spot->model);
	return 0;
}

/* Needs the lock. */
static void spot_take_scene(struct spot *spot)
{
	bool was_halted = spot->stopped || spot->scene.crash == SPOT_CRASH_HANG;
	u64 now = ktime_get_ns();

	spot_advance(spot, now);
	spot->scene = spot->written;
	if (spot->scene.crash == SPOT_CRASH_NONE)
		spot->stopped = false;

	if (was_halted)
		spot_start_cycle(spot, now);
	else
		spot_update_rdy(spot);
}

static void spot_scene_changed(void *state)
{
	struct spot *spot = state;

	sim_lock(&spot->model);
	spot_take_scene(spot);
	sim_unlock(&spot->model);
}

static void spot_pattern_changed(void *state)
{
	struct spot *spot = state;

	sim_lock(&spot->model);
	spot_take_scene(spot);
	spot->pattern_base = spot->number;
	sim_unlock(&spot->model);
}

static void spot_cycle_changed(void *state)
{
	struct spot *spot = state;
	u64 now = ktime_get_ns();

	sim_lock(&spot->model);
	spot_advance(spot, now);
	spot_start_cycle(spot, now);
	spot_write_labels(spot);
	sim_unlock(&spot->model);
}

static void spot_power_changed(void *state)
{
	struct spot *spot = state;

	sim_lock(&spot->model);
	spot_set_power(spot, spot->power);
	sim_unlock(&spot->model);
}

static int spot_store_power_cycle(void *state, char *text, size_t len)
{
	struct spot *spot = state;

	sim_lock(&spot->model);
	spot_set_power(spot, false);
	spot_set_power(spot, spot->power);
	sim_unlock(&spot->model);
	return 0;
}

static void spot_noise_changed(void *state)
{
	struct spot *spot = state;

	hrtimer_start(&spot->noise_timer, 0, HRTIMER_MODE_REL_HARD);
}

static int spot_store_clear_stats(void *state, char *text, size_t len)
{
	struct spot *spot = state;

	sim_lock(&spot->model);
	spot_advance(spot, ktime_get_ns());
	memset(&spot->stats, 0, sizeof(spot->stats));
	sim_unlock(&spot->model);
	return 0;
}

static void spot_show_cycles(void *state, struct seq_file *out)
{
	struct spot *spot = state;

	sim_lock(&spot->model);
	spot_advance(spot, ktime_get_ns());
	seq_printf(out, "%llu\n", spot->stats.cycles);
	sim_unlock(&spot->model);
}

/* Without the lock: holding off interrupts for so long would add to the latency. */
static void spot_show_percentile(struct spot *spot, struct seq_file *out, unsigned int per_mille)
{
	const struct spot_stats *stats = &spot->stats;
	u64 rank = DIV_ROUND_UP_ULL(stats->latency_count * per_mille, 1000);
	unsigned int step;
	u64 seen = 0;

	for (step = 0; seen < rank && step < SPOT_LATENCY_STEPS; step++)
		seen += stats->latencies[step];

	if (seen < rank)
		seq_printf(out, "%llu\n", stats->latency_max_ns);
	else
		seq_printf(out, "%u\n", step * SPOT_LATENCY_STEP_NS);
}

static void spot_show_p50(void *state, struct seq_file *out)
{
	spot_show_percentile(state, out, 500);
}

static void spot_show_p999(void *state, struct seq_file *out)
{
	spot_show_percentile(state, out, 999);
}

static const char *const spot_patterns[] = { "fixed", "count", NULL };
static const char *const spot_crosstalks[] = { "next", "at_once", "never", NULL };
static const char *const spot_crashes[] = { "none", "controller", "mup", "runbit", "hang", NULL };
static const char *const spot_rdy_faults[] = { "normal", "high", "low", NULL };

#define SPOT_SCENE(_name, _member, _max) \
	SIM_NUMBER(_name, struct spot, written._member, 0, _max, .changed = spot_scene_changed)
#define SPOT_LABEL(_member) \
	SIM_TEXT(#_member, struct spot, _member, .changed = spot_label_changed)
#define SPOT_COUNTER(_member) \
	SIM_COUNTER(#_member, struct spot, stats._member)

const struct sim_control spot_controls[] = {
	SPOT_SCENE("pressure", words[SPOT_PRESSURE], SPOT_WORD_MAX),
	SPOT_SCENE("pressure1", words[SPOT_PRESSURE1], SPOT_WORD_MAX),
	SPOT_SCENE("pressure2", words[SPOT_PRESSURE2], SPOT_WORD_MAX),
	SPOT_SCENE("temperature", words[SPOT_TEMPERATURE], SPOT_WORD_MAX),
	SPOT_SCENE("status", words[SPOT_STATUS], SPOT_WORD_MAX),
	SPOT_SCENE("spike_every", spike_every, U32_MAX),
	SPOT_SCENE("spike", spike, SPOT_WORD_MAX),
	SPOT_SCENE("bad_every", bad_every, U32_MAX),
	SPOT_SCENE("bad_status", bad_status, SPOT_WORD_MAX),
	SIM_WORD("pattern", struct spot, written.pattern, spot_patterns,
		 .changed = spot_pattern_changed),
	SIM_FLAG("latch", struct spot, latch),

	SPOT_LABEL(product),
	SPOT_LABEL(serial),
	SPOT_LABEL(fs1),
	SPOT_LABEL(fs2),
	SPOT_LABEL(type),
	SPOT_LABEL(speed),
	SIM_NUMBER("label_fill", struct spot, label_fill, 0, U8_MAX, .changed = spot_label_changed),
	SIM_CUSTOM("label_bytes", NULL, spot_store_label_bytes),

	SIM_NUMBER("cycle_us", struct spot, cycle_us, SPOT_MIN_CYCLE_US, 2 * USEC_PER_SEC,
		   .changed = spot_cycle_changed),
	SIM_NUMBER("cycle_percent", struct spot, cycle_percent, -50, 50,
		   .changed = spot_cycle_changed),
	SIM_NUMBER("window_us", struct spot, window_us, 0, 2 * USEC_PER_SEC),
	SIM_NUMBER("startup_us", struct spot, startup_us, 0, U32_MAX),
	SIM_WORD("crosstalk", struct spot, crosstalk, spot_crosstalks),
	SIM_FLAG("crosstalk_combi", struct spot, crosstalk_combi),
	SIM_FLAG("needs_partial", struct spot, needs_partial),

	SIM_WORD("crash", struct spot, written.crash, spot_crashes, .changed = spot_scene_changed),
	SPOT_SCENE("crash_stops", crash_stops, 1),
	SIM_NUMBER("ignore_resets", struct spot, ignore_resets, 0, U32_MAX),
	SIM_FLAG("spoilt", struct spot, spoilt),
	SIM_FLAG("power", struct spot, power, .changed = spot_power_changed),
	SIM_CUSTOM("power_cycle", NULL, spot_store_power_cycle),
	SIM_WORD("rdy", struct spot, rdy, spot_rdy_faults, .changed = spot_scene_changed),
	SIM_NUMBER("rdy_noise_us", struct spot, rdy_noise_us, 0, USEC_PER_SEC,
		   .changed = spot_noise_changed),

	SIM_CUSTOM("clear_stats", NULL, spot_store_clear_stats),
	SIM_CUSTOM("cycles", spot_show_cycles, NULL),
	SPOT_COUNTER(edges),
	SPOT_COUNTER(reads),
	SPOT_COUNTER(missed),
	SPOT_COUNTER(repeated),
	SPOT_COUNTER(torn),
	SPOT_COUNTER(bad_reads),
	SPOT_COUNTER(disturbed),
	SPOT_COUNTER(commands),
	SPOT_COUNTER(label_reads),
	SPOT_COUNTER(full_resets),
	SPOT_COUNTER(partial_resets),
	SPOT_COUNTER(writes),
	SPOT_COUNTER(latency_count),
	SPOT_COUNTER(latency_max_ns),
	SIM_CUSTOM("latency_p50_ns", spot_show_p50, NULL),
	SIM_CUSTOM("latency_p999_ns", spot_show_p999, NULL),
	{ }
};
