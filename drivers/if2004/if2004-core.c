// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon IF2004/USB: streams and settings
 *
 * A source writes to the converter's FIFO only while it has a sink, so that an
 * idle converter does not overflow and a new reader gets no old data.
 */

#include <linux/bitfield.h>
#include <linux/bitops.h>
#include <linux/jiffies.h>
#include <linux/regmap.h>

#include "../common/compat.h"
#include "if2004.h"

static const struct if2004_field if2004_enables = { IF2004_REG_FIFO, IF2004_FIFO_ENABLE };

static int if2004_write_field(struct if2004 *conv, struct if2004_field field, unsigned int val)
{
	const struct if2004_change change = if2004_field_set(field, val);

	return if2004_regs_change(conv, &change, 1);
}

static int if2004_enable_sources(struct if2004 *conv, unsigned int sources)
{
	if (sources == if2004_field_get(if2004_enables, if2004_saved(conv, IF2004_REG_FIFO)))
		return 0;

	return if2004_write_field(conv, if2004_enables, sources);
}

static void if2004_remove_sink(struct if2004 *conv, struct if2004_sink *sink)
{
	unsigned int sources = 0;

	spin_lock_irq(&conv->rx_lock);
	list_del(&sink->node);
	list_for_each_entry(sink, &conv->sinks, node)
		sources |= sink->sources;
	WRITE_ONCE(conv->sources, sources);
	spin_unlock_irq(&conv->rx_lock);
}

/* Pass the transfers to @sink from now on. */
int if2004_stream_start(struct if2004 *conv, struct if2004_sink *sink)
{
	int ret = if2004_begin(conv);

	if (ret)
		return ret;

	/* A source's parity flag is left standing while it has no sink. */
	if (if2004_is_diverted(conv))
		ret = if2004_check_output(conv);
	else if (!conv->sources)
		ret = if2004_regs_reset(conv, IF2004_RESET_FIFO);
	else if (sink->sources & ~conv->sources && READ_ONCE(conv->demux.flags))
		ret = if2004_regs_reset(conv, 0);
	if (ret)
		return if2004_end(conv, ret);

	scoped_guard(spinlock_irq, &conv->rx_lock) {
		list_add_tail(&sink->node, &conv->sinks);
		WRITE_ONCE(conv->sources, conv->sources | sink->sources);
	}

	ret = if2004_enable_sources(conv, conv->sources);
	if (ret)
		if2004_remove_sink(conv, sink);
	else
		usb_autopm_get_interface_no_resume(conv->intf);

	return if2004_end(conv, ret);
}

/* @sink still gets what is on its way, so a block that has begun is likely to end. */
void if2004_stream_stop(struct if2004 *conv, struct if2004_sink *sink)
{
	int ret;

	/* The stream has kept the converter awake for this last conversation. */
	mutex_lock(&conv->lock);
	ret = if2004_regs_look(conv);
	if2004_remove_sink(conv, sink);

	/* Should this fail, the next start or stop of any source makes up for it. */
	if (!ret)
		if2004_enable_sources(conv, conv->sources);
	if2004_end(conv, 0);
}

/* Send up to IF2004_SEND_MAX bytes to a sensor. */
int if2004_send(struct if2004 *conv, unsigned int sensor, const u8 *bytes, size_t count)
{
	u8 tuples[IF2004_SEND_MAX * IF2004_TUPLE_SIZE];
	size_t len = if2004_encode_sensor(tuples, sensor, bytes, count);
	int ret = if2004_begin(conv);

	if (ret)
		return ret;

	scoped_guard(spinlock_irq, &conv->rx_lock)
		conv->asked[sensor] = get_jiffies_64();

	return if2004_end(conv, if2004_regs_command(conv, tuples, len));
}

/* The FIFO's enable bits are the user's only while its data go to the RS422 port. */
static unsigned int if2004_rs422_source(struct if2004_field field)
{
	return field.reg == IF2004_REG_FIFO ? if2004_field_get(if2004_enables, field.mask) : 0;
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
	bool divert = output == IF2004_RS422_OUTPUT_FIFO;
	const struct if2004_change changes[] = {
		if2004_field_set(if2004_enables, conv->sources),
		if2004_field_set(field, output),
		if2004_field_set(if2004_enables, conv->rs422_sources),
	};

	if (divert && conv->sources)
		return -EBUSY;

	return if2004_regs_change(conv, changes, divert ? 3 : 2);
}

bool if2004_has_setting(struct if2004 *conv, const struct if2004_setting *setting)
{
	if (if2004_rs422_source(setting->field))
		return conv->regs & IF2004_SET_RS422;

	return conv->regs & IF2004_SET(setting->field.reg);
}

int if2004_get_setting(struct if2004 *conv, const struct if2004_setting *setting)
{
	unsigned int source = if2004_rs422_source(setting->field);
	unsigned int val;
	int ret;

	if (source)
		return !!(READ_ONCE(conv->rs422_sources) & source);

	ret = regmap_read(conv->regmap, setting->field.reg, &val);
	return ret ? ret : if2004_field_get(setting->field, val) ^ setting->inverted;
}

int if2004_set_setting(struct if2004 *conv, const struct if2004_setting *setting,
		       unsigned int val)
{
	struct if2004_field field = setting->field;
	unsigned int source = if2004_rs422_source(field);
	int ret;

	if (!source && !(field.reg == IF2004_REG_RS422 && field.mask == IF2004_RS422_OUTPUT))
		return regmap_update_bits(conv->regmap, field.reg, field.mask,
					  if2004_field_set(field, val ^ setting->inverted).bits);

	ret = if2004_begin(conv);
	if (ret)
		return ret;

	if (source)
		return if2004_end(conv, if2004_set_rs422_source(conv, source, val));

	return if2004_end(conv, if2004_set_rs422_output(conv, field, val));
}

static int if2004_write_line(struct if2004 *conv, unsigned int sensor, struct if2004_field field,
			     unsigned int val)
{
	struct if2004_sink *sink;

	list_for_each_entry(sink, &conv->sinks, node) {
		if (sink->fixes_line && sink->sources & BIT(sensor))
			return -EBUSY;
	}

	return if2004_write_field(conv, field, val);
}

/* A rate that the user has not @chosen gives way to one that the user has. */
int if2004_set_baud(struct if2004 *conv, unsigned int sensor, unsigned int baud, bool chosen)
{
	int divisor = if2004_baud_to_divisor(baud);
	int ret = divisor < 0 ? divisor : if2004_begin(conv);

	if (ret)
		return ret;

	if (chosen || !test_bit(sensor, &conv->baud_chosen))
		ret = if2004_write_line(conv, sensor, IF2004_WHOLE(IF2004_REG_BAUD(sensor)),
					divisor);
	if (chosen && !ret)
		set_bit(sensor, &conv->baud_chosen);

	return if2004_end(conv, ret);
}

int if2004_set_parity(struct if2004 *conv, unsigned int sensor, bool even)
{
	const struct if2004_field parity = { IF2004_REG_SENSOR, IF2004_PARITY(sensor) };
	int ret = if2004_begin(conv);

	if (ret)
		return ret;

	return if2004_end(conv, if2004_write_line(conv, sensor, parity, even));
}

/* Trigger inputs 1 to 4 and then RxD 1 to 4, as bits */
int if2004_get_inputs(struct if2004 *conv)
{
	const struct if2004_setting inputs = IF2004_NUMBER_SETTING(STATUS, IF2004_STATUS_INPUTS);

	return if2004_get_setting(conv, &inputs);
}

static struct if2004_timer if2004_saved_timer(struct if2004 *conv, unsigned int index)
{
	return (struct if2004_timer){
		if2004_field_get(IF2004_DIVIDER(index), if2004_saved(conv, IF2004_REG_FIFO)),
		if2004_saved(conv, IF2004_REG_PERIOD(index)),
		if2004_saved(conv, IF2004_REG_PULSE(index)),
	};
}

int if2004_get_timer(struct if2004 *conv, unsigned int index, struct if2004_timer *timer)
{
	int ret = if2004_begin(conv);

	if (ret)
		return ret;

	*timer = if2004_saved_timer(conv, index);
	return if2004_end(conv, 0);
}

int if2004_set_timer(struct if2004 *conv, unsigned int index, const struct if2004_timer *timer)
{
	/*
	 * The registers change one by one. Hold the output low meanwhile, or it
	 * would trigger the sensors at a rate that is neither the old nor the new.
	 */
	const struct if2004_change changes[] = {
		if2004_field_set(IF2004_WHOLE(IF2004_REG_PULSE(index)), 0),
		if2004_field_set(IF2004_DIVIDER(index), timer->divider),
		if2004_field_set(IF2004_WHOLE(IF2004_REG_PERIOD(index)), timer->period),
		if2004_field_set(IF2004_WHOLE(IF2004_REG_PULSE(index)), timer->pulse),
	};
	struct if2004_timer old;
	int ret = if2004_begin(conv);

	if (ret)
		return ret;

	old = if2004_saved_timer(conv, index);
	if (timer->period == old.period && timer->divider == old.divider)
		return if2004_end(conv, if2004_regs_change(conv, &changes[3], 1));

	return if2004_end(conv, if2004_regs_change(conv, changes, ARRAY_SIZE(changes)));
}

/* As the timer is or is about to be; for any context. See if2004_timer_fine_period(). */
u64 if2004_get_fine_period(struct if2004 *conv, unsigned int index)
{
	struct if2004_timer timer = if2004_saved_timer(conv, index);

	return if2004_timer_fine_period(&timer);
}

/* Return the timer that triggers all of @sensors, or -1. */
static int if2004_common_timer(struct if2004 *conv, unsigned long sensors, u16 *routes)
{
	unsigned long sources = 0;
	unsigned int sensor;

	*routes = 0;
	for_each_set_bit(sensor, &sensors, IF2004_SENSORS) {
		const struct if2004_field route = { IF2004_REG_SENSOR, IF2004_ROUTE(sensor) };

		sources |= BIT(if2004_field_get(route, if2004_saved(conv, route.reg)));
		*routes |= route.mask;
	}

	for (unsigned int timer = 0; timer < IF2004_TIMERS; timer++) {
		if (sources == BIT(IF2004_ROUTE_TIMER(timer)))
			return timer;
	}

	return -1;
}

/* Fix what triggers @sensors. If that is one timer, have its edges marked in the FIFO. */
int if2004_claim_trigger(struct if2004 *conv, unsigned long sensors,
			 struct if2004_trigger *trigger)
{
	const struct if2004_field latch = { IF2004_REG_TRIGGER, IF2004_LATCH };
	int ret = if2004_begin(conv);
	u16 routes;

	if (ret)
		return ret;

	trigger->timer = if2004_common_timer(conv, sensors, &routes);
	trigger->latch = if2004_field_get(latch, if2004_saved(conv, latch.reg));
	if (trigger->timer >= 0 && trigger->latch != IF2004_LATCH_TIMER(trigger->timer)) {
		if (conv->sources & BIT(IF2004_SOURCE_INPUTS))
			return if2004_end(conv, -EBUSY);

		ret = if2004_write_field(conv, latch, IF2004_LATCH_TIMER(trigger->timer));
		if (ret)
			return if2004_end(conv, ret);
	}

	conv->claimed[IF2004_REG_SENSOR / IF2004_REG_STRIDE] = routes;
	conv->claimed[IF2004_REG_TRIGGER / IF2004_REG_STRIDE] = trigger->timer < 0 ? 0 : latch.mask;
	scoped_guard(spinlock_irq, &conv->rx_lock)
		conv->demux.timed = trigger->timer >= 0;

	return if2004_end(conv, 0);
}

/* A capture of the inputs that has begun meanwhile keeps its latch. */
void if2004_release_trigger(struct if2004 *conv, const struct if2004_trigger *trigger)
{
	scoped_guard(spinlock_irq, &conv->rx_lock)
		conv->demux.timed = false;
	scoped_guard(mutex, &conv->lock)
		memset(conv->claimed, 0, sizeof(conv->claimed));

	if (trigger->timer >= 0 && !(READ_ONCE(conv->sources) & BIT(IF2004_SOURCE_INPUTS)))
		regmap_update_bits(conv->regmap, IF2004_REG_TRIGGER, IF2004_LATCH,
				   FIELD_PREP(IF2004_LATCH, trigger->latch));
}

/* Save the settings in the flash, or else load them from there. */
int if2004_use_flash(struct if2004 *conv, bool store)
{
	int ret = if2004_begin(conv);

	if (ret)
		return ret;

	/* The flash would keep the streams' enable bits, or replace them. */
	if (conv->sources)
		ret = -EBUSY;
	else if (store && !if2004_is_diverted(conv))
		ret = if2004_enable_sources(conv, 0);
	if (!ret)
		ret = store ? if2004_regs_store(conv) : if2004_regs_load(conv);

	return if2004_end(conv, ret);
}
