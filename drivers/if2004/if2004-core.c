// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon IF2004/USB: streams and settings
 *
 * A source writes to the converter's FIFO only while it has a sink, so that an
 * idle converter does not overflow and a new reader gets no old data.
 */

#include <linux/bitfield.h>
#include <linux/bits.h>
#include <linux/regmap.h>

#include "../common/compat.h"
#include "if2004.h"

static int if2004_lock(struct if2004 *conv)
{
	return mutex_lock_killable(&conv->lock);
}

static unsigned int if2004_wanted_sources(struct if2004 *conv)
{
	unsigned int sources = 0;

	for (unsigned int source = 0; source < IF2004_SOURCES; source++) {
		if (!list_empty(&conv->sinks[source]))
			sources |= BIT(source);
	}

	return sources;
}

static unsigned int if2004_enabled_sources(struct if2004 *conv)
{
	return FIELD_GET(IF2004_FIFO_ENABLE, if2004_saved(conv, IF2004_REG_FIFO));
}

static int if2004_enable_sources(struct if2004 *conv, unsigned int sources)
{
	return regmap_update_bits(conv->regmap, IF2004_REG_FIFO, IF2004_FIFO_ENABLE,
				  FIELD_PREP(IF2004_FIFO_ENABLE, sources));
}

static void if2004_remove_sink(struct if2004 *conv, struct if2004_sink *sink)
{
	scoped_guard(spinlock_irqsave, &conv->rx_lock)
		list_del(&sink->node);
}

static int if2004_add_sink(struct if2004 *conv, struct if2004_sink *sink)
{
	unsigned int sources = if2004_wanted_sources(conv);
	bool first = !(sources & BIT(sink->source));
	int ret = 0;

	/* A source's parity flag is left standing while it has no sink. */
	if (!sources || (first && READ_ONCE(conv->demux.flags)))
		ret = regmap_write(conv->regmap, IF2004_REG_RESET,
				   IF2004_RESET_FLAGS | (sources ? 0 : IF2004_RESET_FIFO));
	if (ret)
		return ret;

	scoped_guard(spinlock_irqsave, &conv->rx_lock)
		list_add_tail(&sink->node, &conv->sinks[sink->source]);

	if (first)
		ret = if2004_enable_sources(conv, sources | BIT(sink->source));
	if (ret)
		if2004_remove_sink(conv, sink);

	return ret;
}

static int if2004_diverted_fault(struct if2004 *conv)
{
	return sensor_fault(&conv->health, -EBUSY,
			    "no data reach USB while rs422_output is \"fifo\"");
}

/* Pass a source's bytes to @sink from now on. */
int if2004_stream_start(struct if2004 *conv, struct if2004_sink *sink)
{
	int ret;

	ret = if2004_lock(conv);
	if (ret)
		return ret;

	ret = if2004_is_diverted(conv) ? if2004_diverted_fault(conv) : if2004_link_hold(conv);
	if (!ret) {
		ret = if2004_add_sink(conv, sink);
		if (ret)
			if2004_link_release(conv);
	}

	mutex_unlock(&conv->lock);
	return ret;
}

void if2004_stream_stop(struct if2004 *conv, struct if2004_sink *sink)
{
	guard(mutex)(&conv->lock);

	if2004_remove_sink(conv, sink);
	/* Should this fail, the next start or stop of any source makes up for it. */
	if (list_empty(&conv->sinks[sink->source]))
		if2004_enable_sources(conv, if2004_wanted_sources(conv));
	if2004_link_release(conv);
}

/* Return a field's value, or a negative error. */
static int if2004_read_field(struct if2004 *conv, struct if2004_field field)
{
	unsigned int val;

	return regmap_read(conv->regmap, field.reg, &val) ?: if2004_field_get(field, val);
}

static int if2004_write_field(struct if2004 *conv, struct if2004_field field, unsigned int val)
{
	return regmap_update_bits(conv->regmap, field.reg, field.mask,
				  if2004_field_prep(field, val));
}

/* The FIFO's enable bits are the user's only while its data go to the RS422 port. */
static unsigned int if2004_rs422_source(struct if2004_field field)
{
	return field.reg == IF2004_REG_FIFO ? FIELD_GET(IF2004_FIFO_ENABLE, field.mask) : 0;
}

static int if2004_set_rs422_source(struct if2004 *conv, unsigned int source, bool on)
{
	unsigned int sources = on ? conv->rs422_sources | source : conv->rs422_sources & ~source;
	int ret = if2004_is_diverted(conv) ? if2004_enable_sources(conv, sources) : 0;

	if (!ret)
		WRITE_ONCE(conv->rs422_sources, sources);

	return ret;
}

static int if2004_set_rs422_output(struct if2004 *conv, struct if2004_field field,
				   unsigned int output)
{
	if (output == IF2004_RS422_OUTPUT_FIFO)
		return if2004_wanted_sources(conv) ? -EBUSY :
		       if2004_enable_sources(conv, conv->rs422_sources) ?:
		       if2004_write_field(conv, field, output);

	return if2004_write_field(conv, field, output) ?:
	       if2004_enable_sources(conv, if2004_wanted_sources(conv));
}

bool if2004_has_setting(struct if2004 *conv, const struct if2004_setting *setting)
{
	return conv->has_rs422 ||
	       !(if2004_is_rs422_reg(setting->field.reg) || if2004_rs422_source(setting->field));
}

/* Return the value, or a negative error. */
int if2004_get_setting(struct if2004 *conv, const struct if2004_setting *setting)
{
	unsigned int source = if2004_rs422_source(setting->field);
	int val;

	if (source)
		return !!(READ_ONCE(conv->rs422_sources) & source);

	val = if2004_read_field(conv, setting->field);
	return val < 0 ? val : val ^ setting->inverted;
}

int if2004_set_setting(struct if2004 *conv, const struct if2004_setting *setting,
		       unsigned int val)
{
	struct if2004_field field = setting->field;
	int ret;

	ret = if2004_lock(conv);
	if (ret)
		return ret;

	if (if2004_rs422_source(field))
		ret = if2004_set_rs422_source(conv, if2004_rs422_source(field), val);
	else if (field.reg == IF2004_REG_RS422 && field.mask == IF2004_RS422_OUTPUT)
		ret = if2004_set_rs422_output(conv, field, val);
	else
		ret = if2004_write_field(conv, field, val ^ setting->inverted);

	mutex_unlock(&conv->lock);
	return ret;
}

static int if2004_write_baud(struct if2004 *conv, unsigned int reg, unsigned int baud)
{
	int divisor = if2004_baud_to_divisor(baud);

	return divisor < 0 ? divisor : regmap_write(conv->regmap, reg, divisor);
}

static bool if2004_line_is_fixed(struct if2004 *conv, unsigned int sensor)
{
	struct if2004_sink *sink;

	list_for_each_entry(sink, &conv->sinks[sensor], node) {
		if (sink->fixes_line)
			return true;
	}

	return false;
}

/* The real rate */
unsigned int if2004_get_baud(struct if2004 *conv, unsigned int sensor)
{
	return if2004_divisor_to_baud(if2004_saved(conv, IF2004_REG_BAUD(sensor)));
}

int if2004_set_baud(struct if2004 *conv, unsigned int sensor, unsigned int baud)
{
	int ret;

	ret = if2004_lock(conv);
	if (ret)
		return ret;

	ret = if2004_line_is_fixed(conv, sensor) ? -EBUSY :
	      if2004_write_baud(conv, IF2004_REG_BAUD(sensor), baud);
	if (!ret)
		conv->baud_chosen |= BIT(sensor);

	mutex_unlock(&conv->lock);
	return ret;
}

/* Set a rate unless the user has set one. */
int if2004_suggest_baud(struct if2004 *conv, unsigned int sensor, unsigned int baud)
{
	int ret;

	ret = if2004_lock(conv);
	if (ret)
		return ret;

	if (!(conv->baud_chosen & BIT(sensor)))
		ret = if2004_write_baud(conv, IF2004_REG_BAUD(sensor), baud);

	mutex_unlock(&conv->lock);
	return ret;
}

int if2004_set_parity(struct if2004 *conv, unsigned int sensor, bool even)
{
	const struct if2004_field parity = { IF2004_REG_SENSOR, IF2004_PARITY(sensor) };
	int ret;

	ret = if2004_lock(conv);
	if (ret)
		return ret;

	ret = if2004_line_is_fixed(conv, sensor) ? -EBUSY : if2004_write_field(conv, parity, even);

	mutex_unlock(&conv->lock);
	return ret;
}

/* Return the real rate, or a negative error. */
int if2004_get_rs422_baud(struct if2004 *conv)
{
	unsigned int divisor;

	return regmap_read(conv->regmap, IF2004_REG_RS422_BAUD, &divisor) ?:
	       if2004_divisor_to_baud(divisor);
}

int if2004_set_rs422_baud(struct if2004 *conv, unsigned int baud)
{
	return if2004_write_baud(conv, IF2004_REG_RS422_BAUD, baud);
}

/* Return trigger inputs 1 to 4 and then RxD 1 to 4 as bits, or a negative error. */
int if2004_get_inputs(struct if2004 *conv)
{
	const struct if2004_field inputs = { IF2004_REG_STATUS, IF2004_STATUS_INPUTS };

	return if2004_read_field(conv, inputs);
}

static struct if2004_field if2004_divider(unsigned int index)
{
	return (struct if2004_field){ IF2004_REG_FIFO, IF2004_DIVIDER(index) };
}

int if2004_get_timer(struct if2004 *conv, unsigned int index, struct if2004_timer *timer)
{
	unsigned int fifo, period, pulse;
	int ret;

	guard(mutex)(&conv->lock);

	ret = regmap_read(conv->regmap, IF2004_REG_FIFO, &fifo) ?:
	      regmap_read(conv->regmap, IF2004_REG_PERIOD(index), &period) ?:
	      regmap_read(conv->regmap, IF2004_REG_PULSE(index), &pulse);
	if (ret)
		return ret;

	*timer = (struct if2004_timer){
		if2004_field_get(if2004_divider(index), fifo), period, pulse
	};
	return 0;
}

int if2004_set_timer(struct if2004 *conv, unsigned int index, const struct if2004_timer *timer)
{
	const struct if2004_field period = { IF2004_REG_PERIOD(index), IF2004_REG_BITS };
	const struct if2004_field pulse = { IF2004_REG_PULSE(index), IF2004_REG_BITS };
	const struct if2004_field divider = if2004_divider(index);
	struct if2004_timer old;
	int ret;

	guard(mutex)(&conv->lock);

	old.divider = if2004_field_get(divider, if2004_saved(conv, divider.reg));
	old.period = if2004_saved(conv, period.reg);
	old.pulse = if2004_saved(conv, pulse.reg);
	if (timer->period == old.period && timer->divider == old.divider)
		return if2004_write_field(conv, pulse, timer->pulse);

	/*
	 * The registers change one by one. Hold the output low meanwhile, or it
	 * would trigger the sensors at a rate that is neither the old nor the new.
	 */
	ret = if2004_write_field(conv, pulse, 0) ?:
	      if2004_write_field(conv, divider, timer->divider) ?:
	      if2004_write_field(conv, period, timer->period) ?:
	      if2004_write_field(conv, pulse, timer->pulse);
	if (ret) {
		if2004_regs_revert(conv, divider, old.divider);
		if2004_regs_revert(conv, period, old.period);
		if2004_regs_revert(conv, pulse, old.pulse);
	}

	return ret;
}

int if2004_store_flash(struct if2004 *conv)
{
	int ret;

	ret = if2004_lock(conv);
	if (ret)
		return ret;

	/* The flash would keep the streams' enable bits. */
	ret = if2004_wanted_sources(conv) ? -EBUSY : if2004_regs_store(conv);

	mutex_unlock(&conv->lock);
	return ret;
}

/* The settings have just come from the flash. */
static void if2004_note_diversion(struct if2004 *conv)
{
	if (!if2004_is_diverted(conv))
		return;

	WRITE_ONCE(conv->rs422_sources, if2004_enabled_sources(conv));
	if2004_diverted_fault(conv);
}

int if2004_load_flash(struct if2004 *conv)
{
	int ret;

	ret = if2004_lock(conv);
	if (ret)
		return ret;

	ret = if2004_wanted_sources(conv) ? -EBUSY : if2004_regs_load(conv);
	if (!ret) {
		conv->baud_chosen = GENMASK(IF2004_SENSORS - 1, 0);
		if2004_note_diversion(conv);
	}

	mutex_unlock(&conv->lock);
	return ret;
}

int if2004_core_init(struct if2004 *conv)
{
	int ret;

	mutex_init(&conv->lock);
	conv->rs422_sources = GENMASK(IF2004_SENSORS - 1, 0);

	ret = if2004_regs_init(conv);
	if (!ret)
		if2004_note_diversion(conv);

	return ret;
}
