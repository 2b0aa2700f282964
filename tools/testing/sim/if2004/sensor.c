// SPDX-License-Identifier: GPL-2.0-only
/* The sensors, and the serial lines between them and the converter. */

#include <linux/delay.h>
#include <linux/sched/signal.h>
#include <linux/string.h>

#include "model.h"

#define BAUD_TOLERANCE_PERCENT	3
/* Of a long span that nobody sees, so many blocks may still be on their way at its end. */
#define BLOCKS_IN_FLIGHT	16

static const struct sensor_type types[] = {
	{ "none",    0,      0,     0,      0,      1,      0 },
	{ "ild1302", 2, 115200,   750,   8184,  16368,  16370,  20000, SPEAKS_ILD },
	{ "ild1402", 2, 115200,  1500,   8184,  16368,  16370,  50000, SPEAKS_ILD },
	{ "ild1700", 2, 115200,  2500,   8184,  16368,  16370,  10000, SPEAKS_ILD },
	{ "ild1220", 3, 921600,  4000,  32760,  65520, 262076, 500000 },
	{ "ild1320", 3, 921600,  4000,  32760,  65520, 262076,  25000 },
	{ "ild1420", 3, 921600,  4000,  32760,  65520, 262076,  10000 },
	{ "ild2200", 3, 691200, 10000,  32760,  65520, 262076,  10000, SPEAKS_ILD },
	{ "ild2300", 3, 691200, 20000,  32760,  65520, 262076,  20000 },
	{ "ild1750", 3, 921600,  7500, 131000, 262072, 262076,  20000 },
	{ "ild1900", 3, 921600, 10000, 131000, 262072, 262076,  25000 },
	{ "ifd2451", 3, 115200,  1000, 131000, 262072, 262076,   3000 },
	{ "ifd2471", 3, 115200,  1000, 131000, 262072, 262076,   1000 },
	{ "acs7000", 3, 115200,  1000, 131000, 262072, 262076,      0 },
	{ "odc2520", 3, 115200,  2500, 141000, 262072, 262076,  46000 },
	{ "odc2500", 3, 691200,  2300,  32760,  65520,  65521,  34000, SPEAKS_ODC },
	{ "odc2600", 3, 691200,  2300,  32760,  65520,  65521,  40000, SPEAKS_ODC, true },
};

int sensor_select(struct channel *ch, const char *name)
{
	const struct sensor_type *type = types;

	while (strcasecmp(type->name, name))
		if (++type == types + ARRAY_SIZE(types))
			return -EINVAL;

	ch->type = type;
	ch->set = (struct sensor_knobs) {
		.streaming = true,
		.baud = type->baud,
		.rate = type->rate,
		.value = type->value,
		.wrap = type->wrap,
		.error_value = type->error_value,
		.values = 1,
		.extra = 1000,
		.trigger_count = 1,
		.range_um = type->range_um,
		.serial = 20040001 + ch->index,
	};
	ch->last_good = type->value;
	ch->held = 0;
	ch->edge_pending = false;
	ch->since_error = 0;
	ch->command_len = 0;
	ch->sent.len = 0;
	ch->line_tail = ch->line_head;
	kfifo_reset(&ch->rx);
	return 0;
}

bool sensor_measures(const struct channel *ch)
{
	return ch->type->width && ch->set.output == OUTPUT_RS422 &&
	       (ch->set.streaming || ch->set.burst);
}

/* Do its bytes have a time each? */
bool sensor_is_timed(const struct channel *ch)
{
	return ch->set.triggered || line_next(ch) != NEVER;
}

static u32 channel_baud(const struct channel *ch)
{
	return conv_baud(ch->conv, REG_BAUD + ch->index);
}

static bool channel_parity(const struct channel *ch)
{
	return reg_bits(ch->conv, REG_TRIGGER, 12 + ch->index, 1);
}

static u64 byte_ps(u32 baud, bool parity)
{
	return div_u64((10 + parity) * PS_PER_S, baud);
}

static u64 channel_byte_ps(const struct channel *ch)
{
	return byte_ps(channel_baud(ch), channel_parity(ch));
}

static bool baud_mismatch(const struct channel *ch)
{
	s32 error = channel_baud(ch) - ch->set.baud;

	return ch->set.baud && abs(error) * 100 > ch->set.baud * BAUD_TOLERANCE_PERCENT;
}

static unsigned int block_len(const struct channel *ch)
{
	return ch->type->width * ch->set.values;
}

static u64 block_ps(const struct channel *ch)
{
	return block_len(ch) * byte_ps(ch->set.baud ?: channel_baud(ch), ch->set.parity);
}

/* When the next block starts, and how far apart the ones after it are. */
static u64 next_block(const struct channel *ch, u64 *period)
{
	const struct converter *conv = ch->conv;
	u64 wire, first, earliest = max(conv->now, ch->line_free);

	if (!sensor_measures(ch))
		return NEVER;
	wire = block_ps(ch);

	if (!ch->set.triggered) {
		*period = max(wire, ch->set.rate ? div_u64(PS_PER_S, ch->set.rate) : 0);
		return max(earliest, ch->last_block + *period);
	}

	/* Edges that come while the sensor is sending are missed. */
	first = trigger_next_edge(conv, conv_trigger_route(conv, ch->index),
				  earliest > conv->now ? earliest - 1 : earliest, period);
	if (first == NEVER) {
		*period = NEVER;
		return ch->edge_pending ? earliest : NEVER;
	}

	*period *= DIV64_U64_ROUND_UP(wire, *period);
	return first;
}

/* When the sensor may next send a byte. Adds its highest rate to @per_ms. */
u64 sensor_next(const struct channel *ch, u32 *per_ms)
{
	u64 period, next = next_block(ch, &period);

	if (next != NEVER)
		*per_ms += block_len(ch) * (div64_u64(PS_PER_MS, period) + 1);
	if (!kfifo_is_empty(&ch->rx)) {
		u64 each = channel_byte_ps(ch), start = max(ch->line_free, ch->rx_from);

		*per_ms += div64_u64(PS_PER_MS, each) + 1;
		next = min(next, max(ch->conv->now, start + each));
	}
	return min(next, max(ch->conv->now, line_next(ch)));
}

/* Adds a value's bits to tuples that already hold their codes and tags. */
static __always_inline void put_value(__le16 *out, const __le16 *blank, unsigned int width,
				      u32 value)
{
	if (width == 2) {
		out[0] = blank[0] | tuple(0, (value >> 7) & 0x7f);
		out[1] = blank[1] | tuple(0, value & 0x7f);
	} else {
		out[0] = blank[0] | tuple(0, value & 0x3f);
		out[1] = blank[1] | tuple(0, (value >> 6) & 0x3f);
		out[2] = blank[2] | tuple(0, (value >> 12) & 0x3f);
	}
}

static u32 segment_bits(const struct channel *ch, unsigned int position)
{
	return ch->type->segments ? ((ch->set.segment + position) & 3) << 16 : 0;
}

/* The place, from 0, of the first name in the layout that has @part in it, or -1. */
static int place_of(const struct channel *ch, const char *part)
{
	const char *text = ch->set.layout, *found = *text ? strstr(text, part) : NULL;
	unsigned int place = 0;

	for (; found && text < found; text++)
		place += *text == ' ';
	return found && place < ch->set.values ? place : -1;
}

static unsigned int distance_place(const struct channel *ch)
{
	return max(place_of(ch, "DIST"), 0);
}

static void follow_layout(void *state)
{
	struct channel *ch = state;
	unsigned long flags = conv_enter(ch->conv);
	const char *text;

	ch->set.values = 1;
	for (text = ch->set.layout; *text && ch->set.values < BLOCK_VALUES_MAX; text++)
		ch->set.values += *text == ' ';
	conv_leave(ch->conv, flags);
}

/* A whole block but for the bits of the value at @place. */
static void make_template(const struct channel *ch, unsigned int place, __le16 *block)
{
	enum byte_counter restart = ch->conv->set.byte_counter;
	unsigned int marked = ch->set.mark_last ? ch->set.values - 1 : 0;
	unsigned int i, byte, width = ch->type->width;

	for (i = 0; i < ch->set.values; i++, block += width) {
		const u8 tags[2][3] = { { 0x80, 0x00 }, { 0x00, 0x40, i == marked ? 0x80 : 0xc0 } };
		const u8 *tag = tags[width - 2];
		u32 value = i == place ? 0 : ch->set.extra + i - (i > place);

		for (byte = 0; byte < width; byte++) {
			unsigned int counter = restart == COUNT_NEVER ? 7 :
					       restart == COUNT_VALUE ? byte : i * width + byte;

			block[byte] = tuple(ch->index << 3 | min(counter, 7U), tag[byte]);
		}
		put_value(block, block, width, value | segment_bits(ch, i));
	}
}

/* The case that decides the model's cost: a ramp of lone three-byte values. */
static u32 make_ramp(const __le16 *block, u32 value, u32 step, u32 wrap, unsigned int count,
		     __le16 *out)
{
	const __le16 blank[] = { block[0], block[1], block[2] };

	for (__le16 *end = out + 3 * count; ; value = (value + step) % wrap) {
		put_value(out, blank, 3, value);
		out += 3;
		if (out == end)
			return value;
	}
}

static void make_blocks(struct channel *ch, unsigned int count, __le16 *out)
{
	const u32 step = ch->set.step, wrap = ch->set.wrap, every = ch->set.error_every;
	const unsigned int width = ch->type->width, len = block_len(ch);
	u32 value = ch->set.value, since_error = every ? ch->since_error % every : 0;
	const unsigned int place = distance_place(ch), at = place * width;
	u32 last_good = ch->last_good, held = ch->held;
	__le16 block[3 * BLOCK_VALUES_MAX];

	make_template(ch, place, block);
	if (len == 3 && step && !every) {
		ch->last_good = make_ramp(block, value, step, wrap, count, out);
		ch->held = 0;
		return;
	}

	for (; count; count--, out += len) {
		u32 sent = value;

		if (every && ++since_error == every) {
			since_error = 0;
			/* As a u32, the -1 of INFINITE is never reached. */
			sent = held++ < (u32)ch->set.outhold ? last_good : ch->set.error_value;
		} else {
			last_good = value;
			held = 0;
		}
		if (len > width)
			memcpy(out, block, len * sizeof(*out));
		put_value(out + at, block + at, width, sent);
		if (step)
			value = (value + step) % wrap;
	}
	ch->last_good = last_good;
	ch->held = held;
}

static u32 remainder_of(u64 dividend, u32 divisor)
{
	return do_div(dividend, divisor);
}

static void flag_parity(struct channel *ch)
{
	if (channel_parity(ch))
		ch->conv->reg[REG_STATUS] |= STATUS_PARITY(ch->index);
}

/* What a receiver makes of bytes that were sent with other settings than its own. */
static void misread(struct channel *ch, __le16 *tuples, u64 count)
{
	bool garbled = baud_mismatch(ch), no_parity = channel_parity(ch) && !ch->set.parity;
	unsigned int i;

	if (!garbled && !no_parity)
		return;
	if (garbled || !tuples)
		flag_parity(ch);

	for (i = 0; tuples && i < count; i++) {
		u16 both = le16_to_cpu(tuples[i]);
		u8 byte = both >> 8;

		if (garbled)
			tuples[i] = tuple(both, (byte * 37 + 11) & 0x3f);
		else if (!(hweight8(byte) & 1))
			flag_parity(ch);	/* the stop bit is taken for a parity of 1 */
	}
}

static void replace_value(const struct channel *ch, __le16 *block, int place, u32 value)
{
	unsigned int i, width = ch->type->width;

	if (place < 0)
		return;

	block += place * width;
	for (i = 0; i < width; i++)
		block[i] &= tuple(0xff, width == 2 ? 0x80 : 0xc0);
	put_value(block, block, width, value | segment_bits(ch, place));
}

/* Puts the counter, and the sensor's time, into blocks that were measured from @when on. */
static void stamp_blocks(struct channel *ch, __le16 *out, unsigned int count, u64 when, u64 period)
{
	int counter = place_of(ch, "COUNTER"), low = place_of(ch, "TIMESTAMP");
	int high = max(place_of(ch, "TIMESTAMPHI"), place_of(ch, "TIMESTAMP_HI"));
	bool ild2300 = !strcmp(ch->type->name, "ild2300");
	u32 tick_us = ild2300 ? 256 : strcmp(ch->type->name, "ild1900") ? 10 : 1;
	unsigned int i;

	for (i = 0; i < count; i++, out += block_len(ch), when += period) {
		u32 time = div_u64(when, tick_us * PS_PER_US);

		replace_value(ch, out, counter, (ch->set.counter + i) & VALUE_MAX);
		replace_value(ch, out, low, time & (ild2300 ? VALUE_MAX : U16_MAX));
		replace_value(ch, out, high, time >> 16);
	}
}

/* With "numbered", the value is that of the trigger's edge at @when, the first being 0. */
static void number_block(struct channel *ch, u64 when)
{
	unsigned int route = conv_trigger_route(ch->conv, ch->index);
	u64 period;

	if (!ch->set.numbered || trigger_next_edge(ch->conv, route, when, &period) == NEVER)
		return;

	when -= trigger_start(ch->conv, route);
	ch->set.value = remainder_of(div64_u64(when, period) - 1, ch->set.wrap);
}

/* Makes @count blocks from @first on. Returns how many bytes arrive at once. */
static u64 send_blocks(struct channel *ch, u64 count, u64 first, u64 period, __le16 *out)
{
	struct sensor_knobs *set = &ch->set;
	unsigned int i, len = block_len(ch);
	u64 each = div_u64(block_ps(ch), len);

	if (set->triggered)
		number_block(ch, first);
	if (out)
		make_blocks(ch, count, out);
	if (out && set->layout[0])
		stamp_blocks(ch, out, count, first, period);
	misread(ch, out, count * len);

	if (set->step)
		set->value = remainder_of(set->value + count * set->step, set->wrap);
	if (set->error_every)
		ch->since_error = remainder_of(ch->since_error + count, set->error_every);
	set->counter = (set->counter + count) & VALUE_MAX;
	set->burst -= min_t(u64, count, set->burst);
	set->blocks += count;
	ch->last_block = first + (count - 1) * period;
	ch->line_free = ch->last_block + block_ps(ch);
	if (!out || !set->triggered)
		return count * len;

	for (i = 0; i < count; i++)
		line_put_block(ch, out + i * len, len, first + i * period, each);
	return 0;
}

static u64 run_blocks(struct channel *ch, u64 end, __le16 *out)
{
	struct sensor_knobs *set = &ch->set;
	u64 period, count, unseen, bytes = 0, first = next_block(ch, &period);

	if (first > end)
		return 0;

	ch->edge_pending = false;
	count = div64_u64(end - first, period) + 1;
	for (; set->triggered && set->miss_triggers && count; count--, first += period)
		set->miss_triggers--;
	if (!set->streaming)
		count = min_t(u64, count, set->burst);
	if (!count)
		return 0;
	if (out || !set->triggered)
		return send_blocks(ch, count, first, period, out);

	unseen = count - min_t(u64, count, BLOCKS_IN_FLIGHT);
	if (unseen)
		bytes = send_blocks(ch, unseen, first, period, NULL);
	send_blocks(ch, count - unseen, first + unseen * period, period,
		    ch->conv->slice[ch->index]);
	return bytes;
}

static u64 run_rx(struct channel *ch, u64 end, __le16 *out)
{
	u64 each = channel_byte_ps(ch), now = ch->conv->now;
	u64 start = max3(ch->line_free, ch->rx_from, now - min(now, each));
	unsigned int count = 0;
	__le16 both;
	u8 byte;

	for (; start + each <= end && kfifo_get(&ch->rx, &byte); count++) {
		if (ch->conv->set.byte_counter == COUNT_NEVER)
			ch->rx_counter = 7;
		both = tuple(ch->index << 3 | ch->rx_counter, byte);
		if (ch->set.triggered)
			line_put(ch, &both, 1, start, each);
		else if (out)
			out[count] = both;
		ch->rx_counter = min(ch->rx_counter + 1, 7);
		start += each;
		ch->line_free = start;
		if (ch->set.reply_piece && ++ch->rx_piece >= ch->set.reply_piece) {
			ch->rx_piece = 0;
			ch->rx_from = start + PS_PER_MS;
			return count + 1;
		}
	}
	return count;
}

static u64 line_faults(struct channel *ch, __le16 *tuples, u64 count)
{
	u32 i, lost = min_t(u64, count, ch->set.lose_bytes);
	u32 flipped = min_t(u64, count - lost, ch->set.parity_errors);

	ch->set.lose_bytes -= lost;
	ch->set.parity_errors -= flipped;
	count -= lost;
	if (flipped)
		flag_parity(ch);

	if (tuples && lost)
		memmove(tuples, tuples + lost, count * sizeof(*tuples));
	for (i = 0; tuples && i < flipped; i++)
		tuples[i] ^= tuple(0, 1);
	return count;
}

/* A triggered sensor's bytes, and what is left of them after it has been told otherwise */
static u64 run_line(struct channel *ch, u64 end, __le16 *out)
{
	struct converter *conv = ch->conv;
	u64 count = 0;

	if (ch->set.triggered && !kfifo_is_empty(&ch->rx)) {
		if (ch->rx_from > conv->now)
			count = run_blocks(ch, min(end, ch->rx_from), out);
		run_rx(ch, end, NULL);
	}
	if (ch->set.triggered && kfifo_is_empty(&ch->rx))
		count += run_blocks(ch, end, out);

	return count + line_take(ch, end, conv->slice[ch->index], conv->slice_ps[ch->index]);
}

/*
 * Returns how many bytes arrive up to @end. With @out, which is the channel's
 * slice, @end is at most a slice later than sensor_next().
 */
u64 sensor_run(struct channel *ch, u64 end, __le16 *out)
{
	u64 count = 0;

	if (sensor_is_timed(ch))
		return line_faults(ch, out, run_line(ch, end, out));

	if (!kfifo_is_empty(&ch->rx)) {
		if (ch->rx_from > ch->conv->now)
			count = run_blocks(ch, min(end, ch->rx_from), out);
		count += run_rx(ch, end, out ? out + count : NULL);
	}
	if (kfifo_is_empty(&ch->rx))
		count += run_blocks(ch, end, out ? out + count : NULL);
	return line_faults(ch, out, count);
}

/* Has the sensor send bytes between two blocks, and returns how many found room. */
unsigned int sensor_queue(struct channel *ch, const void *bytes, unsigned int len, u64 from)
{
	if (kfifo_is_empty(&ch->rx)) {
		ch->rx_from = from;
		ch->rx_counter = 0;
		ch->rx_piece = 0;
	}
	return kfifo_in(&ch->rx, (const u8 *)bytes, len);
}

/* The sensor has received @byte by the time @when. */
static void hear(struct channel *ch, u8 byte, u64 when)
{
	ch->set.sent_bytes++;
	if (ch->sent.len < sizeof(ch->sent.bytes))
		ch->sent.bytes[ch->sent.len++] = byte;
	if (ch->type->width && !baud_mismatch(ch))
		talk_hear(ch, byte, when);
}

/* Sends a byte from the channel's transmitter to every TxD output that follows it. */
void sensor_transmit(struct channel *ch, u8 byte)
{
	struct converter *conv = ch->conv;
	unsigned int i;

	ch->tx_free = max(ch->tx_free, conv->now) + channel_byte_ps(ch);
	for (i = 0; i < CHANNELS; i++) {
		unsigned int mode = reg_bits(conv, REG_LED_TXD, 8 + 2 * i, 2);

		if (mode == TXD_ALL || (mode == TXD_OWN && i == ch->index))
			hear(&conv->channel[i], byte, ch->tx_free);
	}
}

static void type_show(void *state, struct seq_file *out)
{
	struct channel *ch = state;

	seq_printf(out, "%s\n", READ_ONCE(ch->type)->name);
}

static int type_store(void *state, char *text, size_t len)
{
	struct channel *ch = state;
	unsigned long flags = conv_enter(ch->conv);
	int ret = sensor_select(ch, strim(text));

	conv_leave(ch->conv, flags);
	return ret;
}

static int rx_store(void *state, char *text, size_t len)
{
	struct channel *ch = state;

	for (;;) {
		unsigned long flags = conv_enter(ch->conv);
		unsigned int taken = sensor_queue(ch, text, len, ch->conv->now);

		conv_leave(ch->conv, flags);
		text += taken;
		len -= taken;
		if (!len)
			return 0;
		if (msleep_interruptible(1) || signal_pending(current))
			return -EINTR;
	}
}

static void sent_show(void *state, struct seq_file *out)
{
	struct channel *ch = state;

	record_show(ch->conv, &ch->sent, out);
}

static int sent_store(void *state, char *text, size_t len)
{
	struct channel *ch = state;

	return record_clear(ch->conv, &ch->sent);
}

/* On CLOCK_MONOTONIC, and in picoseconds */
static void edges_show(void *state, struct seq_file *out)
{
	struct channel *ch = state;
	struct converter *conv = ch->conv;
	unsigned long flags = conv_enter(conv);
	unsigned int route = conv_trigger_route(conv, ch->index);
	u64 period = 0;

	trigger_next_edge(conv, route, conv->now, &period);
	seq_printf(out, "%llu %llu\n",
		   conv->epoch_ns + div_u64(trigger_start(conv, route) + period, 1000), period);
	conv_leave(conv, flags);
}

#define FLAG(name)		SIM_FLAG(#name, struct channel, set.name)
#define NUMBER(name, min, max)	SIM_NUMBER(#name, struct channel, set.name, min, max)
#define COUNTER(name)		SIM_COUNTER(#name, struct channel, set.name)

static const char *const outputs[] = { "rs422", "analog", "none", NULL };

static const struct sim_control controls[] = {
	FLAG(streaming),
	FLAG(triggered),
	FLAG(parity),
	FLAG(mark_last),
	NUMBER(burst, 0, U32_MAX),
	NUMBER(rate, 0, 1000000),
	NUMBER(baud, 0, 8000000),
	NUMBER(value, 0, VALUE_MAX),
	NUMBER(step, 0, VALUE_MAX),
	NUMBER(wrap, 1, VALUE_MAX + 1),
	NUMBER(values, 1, BLOCK_VALUES_MAX),
	NUMBER(extra, 0, VALUE_MAX),
	NUMBER(segment, 0, 3),
	NUMBER(error_every, 0, U32_MAX),
	NUMBER(error_value, 0, VALUE_MAX),
	NUMBER(lose_bytes, 0, U32_MAX),
	NUMBER(parity_errors, 0, U32_MAX),
	NUMBER(range_um, 0, 10000000),
	NUMBER(serial, 0, U32_MAX),
	NUMBER(outhold, -1, HOLD_MAX),
	NUMBER(refusals, 0, U32_MAX),
	NUMBER(reply_piece, 0, U32_MAX),
	FLAG(mastering),
	FLAG(numbered),
	NUMBER(counter, 0, VALUE_MAX),
	NUMBER(trigger_count, 0, U32_MAX),
	NUMBER(delay_us, 0, 1000000),
	NUMBER(jitter_us, 0, 1000000),
	NUMBER(miss_triggers, 0, 1000000),
	NUMBER(lose_blocks, 0, U32_MAX),
	NUMBER(loss_ppm, 0, 1000000),
	NUMBER(damage_ppm, 0, 1000000),
	COUNTER(lost_blocks),
	COUNTER(damaged_blocks),
	SIM_CUSTOM("edges", edges_show, NULL),
	SIM_WORD("output", struct channel, set.output, outputs),
	SIM_TEXT("layout", struct channel, set.layout, .changed = follow_layout),
	COUNTER(changes),
	COUNTER(sent_bytes),
	COUNTER(sent_cut),
	COUNTER(blocks),
	COUNTER(dropped),
	SIM_TEXT("reply", struct channel, set.reply),
	SIM_CUSTOM("sent", sent_show, sent_store),
	{ }
};

#define PORT_CONTROLS(n) \
	{ SIM_CUSTOM("sensor" #n, type_show, type_store), SIM_CUSTOM("rx" #n, NULL, rx_store) }

int sensor_add_controls(struct channel *ch)
{
	static const char *const folders[] = { "ch1", "ch2", "ch3", "ch4" };
	static const struct sim_control ports[CHANNELS][3] = {
		PORT_CONTROLS(1), PORT_CONTROLS(2), PORT_CONTROLS(3), PORT_CONTROLS(4),
	};
	struct sim_model *model = &ch->conv->model;

	return sim_add_controls(model, NULL, ports[ch->index], ch) ?:
	       sim_add_controls(model, folders[ch->index], controls, ch);
}
