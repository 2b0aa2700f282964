// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: the codec for tuples and registers */

#include <linux/bitfield.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/math.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/string.h>
#include <linux/time64.h>

#include "../common/compat.h"
#include "if2004-proto.h"

#define IF2004_CODE_COUNTER	GENMASK(2, 0)
#define IF2004_CODE_SHIFT	3
#define IF2004_CODE_SOURCE(n)	((n) << IF2004_CODE_SHIFT)
#define IF2004_CODE_WRITE	0x40
#define IF2004_CODE_READ	0x48
#define IF2004_CODE_UPDATE	0x50
#define IF2004_CODE_STATUS	0x58

/* Four tuples as a little-endian word, each with the same code */
#define IF2004_ROW_SIZE		(4 * IF2004_TUPLE_SIZE)
#define IF2004_ROW(code)	((code) * 0x0001000100010001ULL)

#define IF2004_TIMER_CLOCK_MHZ	24
#define IF2004_DIVIDER_MAX	15
#define IF2004_TICKS_MIN	2
#define IF2004_TICKS_MAX	65536ULL

/* A tuple's second byte does not stay away for this many rounds of the latency timer. */
#define IF2004_HALF_EXPIRY	4

/* The timers come last, so that their first pulse has its length and its route. */
const struct if2004_field if2004_stored[] = {
	{ IF2004_REG_BAUD(0), IF2004_REG_BITS },
	{ IF2004_REG_BAUD(1), IF2004_REG_BITS },
	{ IF2004_REG_BAUD(2), IF2004_REG_BITS },
	{ IF2004_REG_BAUD(3), IF2004_REG_BITS },
	{ IF2004_REG_RS422_BAUD, IF2004_REG_BITS },
	{ IF2004_REG_RS422, IF2004_REG_BITS & ~(BIT(11) | BIT(2)) },
	{ IF2004_REG_SENSOR, IF2004_REG_BITS },
	{ IF2004_REG_LED_TXD, IF2004_REG_BITS },
	{ IF2004_REG_TRIGGER, IF2004_REG_BITS & ~(GENMASK(11, 10) | BIT(7) | BIT(3)) },
	{ IF2004_REG_FIFO, IF2004_REG_BITS },
	{ IF2004_REG_PERIOD(0), IF2004_REG_BITS },
	{ IF2004_REG_PULSE(0), IF2004_REG_BITS },
	{ IF2004_REG_PERIOD(1), IF2004_REG_BITS },
	{ IF2004_REG_PULSE(1), IF2004_REG_BITS },
};

const unsigned int if2004_num_stored = ARRAY_SIZE(if2004_stored);

bool if2004_is_stored(unsigned int reg)
{
	return reg < IF2004_REG_KEY || reg >= IF2004_REG_RS422_BAUD;
}

/* Judge by what they read as whether hardware version 0 has the RS422 registers. */
bool if2004_rs422_present(u16 baud_reg, u16 mode_reg)
{
	return baud_reg >= IF2004_DIVISOR_MIN && (baud_reg & mode_reg) != IF2004_REG_BITS;
}

static size_t if2004_encode(u8 *buf, u8 code, const void *data, size_t count)
{
	const u8 *bytes = data;

	for (size_t i = 0; i < count; i++) {
		*buf++ = code | min_t(size_t, i, IF2004_CODE_COUNTER);
		*buf++ = bytes[i];
	}

	return count * IF2004_TUPLE_SIZE;
}

size_t if2004_encode_read(u8 *buf, u16 reg)
{
	const __le16 word = cpu_to_le16(reg);

	return if2004_encode(buf, IF2004_CODE_READ, &word, sizeof(word));
}

size_t if2004_encode_write(u8 *buf, u16 reg, u16 val)
{
	const __le16 words[] = { cpu_to_le16(reg), cpu_to_le16(val) };

	return if2004_encode(buf, IF2004_CODE_WRITE, words, sizeof(words));
}

size_t if2004_encode_change(u8 *buf, const struct if2004_change *change)
{
	u16 reg = change->field.reg, mask = change->field.mask, val = change->bits & mask;
	const __le16 words[] = { cpu_to_le16(reg), cpu_to_le16(val), cpu_to_le16(mask) };

	if (mask == IF2004_REG_BITS)
		return if2004_encode_write(buf, reg, val);

	return if2004_encode(buf, IF2004_CODE_UPDATE, words, sizeof(words));
}

size_t if2004_encode_sensor(u8 *buf, unsigned int sensor, const u8 *bytes, size_t count)
{
	return if2004_encode(buf, IF2004_CODE_SOURCE(sensor), bytes, count);
}

/* Return the register value for the nearest rate, or -ERANGE. */
int if2004_baud_to_divisor(unsigned int baud)
{
	if (baud < IF2004_BAUD_MIN || baud > IF2004_BAUD_MAX)
		return -ERANGE;

	return DIV_ROUND_CLOSEST(IF2004_BAUD_CLOCK_HZ, baud) - 1;
}

unsigned int if2004_divisor_to_baud(u16 divisor)
{
	return DIV_ROUND_CLOSEST(IF2004_BAUD_CLOCK_HZ, divisor + 1U);
}

static u64 if2004_ticks_to_ns(u64 ticks, unsigned int divider)
{
	return DIV_ROUND_UP_ULL((ticks << divider) * NSEC_PER_USEC, IF2004_TIMER_CLOCK_MHZ);
}

static u64 if2004_ns_to_ticks(u64 ns, unsigned int divider)
{
	u64 longest_ns = if2004_ticks_to_ns(IF2004_TICKS_MAX, IF2004_DIVIDER_MAX);

	return div_u64(min(ns, longest_ns) * IF2004_TIMER_CLOCK_MHZ, NSEC_PER_USEC) >> divider;
}

/**
 * if2004_timer_from_ns() - find the fastest clock that can count a period
 * @timer: the result
 * @period_ns: rounded down, to the longest period if need be
 * @pulse_ns: rounded down
 *
 * Return: 0, or -ERANGE if the period is too short.
 */
int if2004_timer_from_ns(struct if2004_timer *timer, u64 period_ns, u64 pulse_ns)
{
	unsigned int divider = 0;
	u64 period, pulse;

	while (if2004_ns_to_ticks(period_ns, divider) > IF2004_TICKS_MAX)
		divider++;

	period = if2004_ns_to_ticks(period_ns, divider);
	pulse = if2004_ns_to_ticks(pulse_ns, divider);
	if (period < IF2004_TICKS_MIN)
		return -ERANGE;

	/* A stopped timer is the only way to a constant high that the manual names. */
	if (pulse >= period)
		*timer = (struct if2004_timer){ .pulse = 1 };
	else
		*timer = (struct if2004_timer){ divider, period - 1, pulse };

	return 0;
}

/* The times are rounded up, so that they lead back to the same registers. */
void if2004_timer_to_ns(const struct if2004_timer *timer, u64 *period_ns, u64 *pulse_ns)
{
	unsigned int period = timer->period + 1;
	unsigned int pulse = min_t(unsigned int, timer->pulse, period);

	if (!timer->period) {
		period = IF2004_TICKS_MIN;
		pulse *= period;
	}

	*period_ns = if2004_ticks_to_ns(period, timer->divider);
	*pulse_ns = if2004_ticks_to_ns(pulse, timer->divider);
}

/* The time between rising edges, or 0 if there are none */
u64 if2004_timer_fine_period(const struct if2004_timer *timer)
{
	u64 ticks = (timer->period + 1ULL) << timer->divider;

	if (!timer->pulse || timer->pulse > timer->period)
		return 0;

	return div_u64(ticks * NSEC_PER_USEC << IF2004_FINE_SHIFT, IF2004_TIMER_CLOCK_MHZ);
}

static void if2004_lose_step(struct if2004_demux *demux, struct if2004_batch *batch)
{
	batch->broken = true;
	demux->half = false;
	demux->reply.count = 0;
	demux->report.count = 0;
}

static void if2004_take_message(struct if2004_demux *demux, struct if2004_batch *batch,
				const struct if2004_message *message)
{
	u16 reg = get_unaligned_le16(&message->bytes[0]);
	u16 val = get_unaligned_le16(&message->bytes[2]);

	if (message == &demux->report) {
		batch->broken |= reg != IF2004_REG_STATUS;
	} else if (batch->replies < ARRAY_SIZE(batch->reply)) {
		batch->reply[batch->replies].reg = reg;
		batch->reply[batch->replies++].val = val;
	}

	if (reg == IF2004_REG_STATUS) {
		val &= IF2004_STATUS_FLAGS;
		batch->raised |= val & ~demux->flags;
		batch->flags |= val;
		demux->flags = val;
	}
}

/* Does the converter send this code? */
static bool if2004_is_code(u8 code)
{
	return code < IF2004_CODE_SOURCE(IF2004_SOURCES) ||
	       (code >= IF2004_CODE_READ && code < IF2004_CODE_READ + IF2004_MESSAGE_SIZE) ||
	       (code >= IF2004_CODE_STATUS && code < IF2004_CODE_STATUS + IF2004_MESSAGE_SIZE);
}

/* @ends count from the start of the first lane. Return the new beat. */
static __always_inline unsigned int if2004_put(struct if2004_batch *batch, unsigned int *ends,
					       u16 tuple, bool timed, unsigned int beat)
{
	unsigned int source = (u8)tuple >> IF2004_CODE_SHIFT, at = ends[source]++;

	((u8 *)batch->lane)[at] = tuple >> BITS_PER_BYTE;
	if (timed) {
		beat += source / IF2004_SOURCE_INPUTS;
		((u16 *)batch->beats)[at] = beat;
	}

	return beat;
}

static void if2004_take_tuple(struct if2004_demux *demux, struct if2004_batch *batch,
			      unsigned int *ends, u8 code, u8 data)
{
	struct if2004_message *message = code < IF2004_CODE_STATUS ? &demux->reply : &demux->report;
	unsigned int counter = code & IF2004_CODE_COUNTER;

	if (code < IF2004_CODE_SOURCE(IF2004_SOURCES)) {
		demux->beat = if2004_put(batch, ends, code | data << BITS_PER_BYTE, demux->timed,
					 demux->beat);
		return;
	}

	if (counter != message->count) {
		batch->broken = true;
		message->count = 0;
		if (counter)
			return;
	}

	message->bytes[message->count++] = data;
	if (message->count == IF2004_MESSAGE_SIZE) {
		message->count = 0;
		if2004_take_message(demux, batch, message);
	}
}

/* When all four lines are full, the sensors' tuples take turns. Return the end of that. */
static const u8 *if2004_take_turns(u8 *lanes, unsigned int *ends, const u8 *pos, const u8 *end)
{
	const u64 mask = IF2004_ROW(U8_MAX & ~IF2004_CODE_COUNTER);
	size_t rows, most = (end - pos) / IF2004_ROW_SIZE;
	u64 turns = get_unaligned_le64(pos) & mask;
	unsigned int sources = 0;
	u8 *to[IF2004_SENSORS];

	for (unsigned int i = 0; i < IF2004_SENSORS; i++)
		sources |= BIT(pos[i * IF2004_TUPLE_SIZE] >> IF2004_CODE_SHIFT);
	if (sources != GENMASK(IF2004_SENSORS - 1, 0))
		return pos;

	for (unsigned int i = 0; i < IF2004_SENSORS; i++)
		to[i] = lanes + ends[pos[i * IF2004_TUPLE_SIZE] >> IF2004_CODE_SHIFT];

	for (rows = 0; rows < most; rows++) {
		u64 row = get_unaligned_le64(pos + rows * IF2004_ROW_SIZE);

		if ((row & mask) != turns)
			break;
		to[0][rows] = row >> 8;
		to[1][rows] = row >> 24;
		to[2][rows] = row >> 40;
		to[3][rows] = row >> 56;
	}

	for (unsigned int i = 0; i < IF2004_SENSORS; i++)
		ends[i] += rows;

	return pos + rows * IF2004_ROW_SIZE;
}

/* Take rows of four tuples for as long as they hold only FIFO data, which nearly all do. */
static __always_inline const u8 *if2004_take_rows(struct if2004_demux *demux,
						  struct if2004_batch *batch, unsigned int *ends,
						  const u8 *pos, const u8 *end, bool timed)
{
	const u64 beyond = IF2004_ROW(0x100 - IF2004_CODE_SOURCE(IF2004_SOURCES));
	const u8 *stop = pos + (end - pos) / IF2004_ROW_SIZE * IF2004_ROW_SIZE;
	unsigned int beat = demux->beat;

	for (; pos < stop; pos += IF2004_ROW_SIZE) {
		u64 row = get_unaligned_le64(pos);

		/* Any other code carries into the byte above it. */
		if (((row & IF2004_ROW(U8_MAX)) + beyond) & IF2004_ROW(0x100))
			break;

		beat = if2004_put(batch, ends, row, timed, beat);
		beat = if2004_put(batch, ends, row >> 16, timed, beat);
		beat = if2004_put(batch, ends, row >> 32, timed, beat);
		beat = if2004_put(batch, ends, row >> 48, timed, beat);
	}

	demux->beat = beat;
	return pos;
}

static const u8 *if2004_take_data(struct if2004_demux *demux, struct if2004_batch *batch,
				  unsigned int *ends, const u8 *pos, const u8 *end)
{
	const u8 *from = NULL;

	if (demux->timed)
		return if2004_take_rows(demux, batch, ends, pos, end, true);

	/* Turns are looked for again every few rows. */
	while (end - pos >= IF2004_ROW_SIZE && pos != from) {
		from = if2004_take_turns((u8 *)batch->lane, ends, pos, end);
		pos = from + min_t(size_t, end - from, 8 * IF2004_ROW_SIZE);
		pos = if2004_take_rows(demux, batch, ends, from, pos, false);
	}

	return pos;
}

static void if2004_take_packet(struct if2004_demux *demux, struct if2004_batch *batch,
			       unsigned int *ends, const u8 *pos, const u8 *end)
{
	if (pos == end) {
		if (demux->half && ++demux->empty == IF2004_HALF_EXPIRY)
			if2004_lose_step(demux, batch);
		return;
	}

	while (pos < end) {
		if (demux->half) {
			if2004_take_tuple(demux, batch, ends, demux->code, *pos++);
			demux->half = false;
		}

		pos = if2004_take_data(demux, batch, ends, pos, end);
		if (pos == end)
			break;

		/* After an impossible code, the next byte gets its turn as the code. */
		demux->code = *pos++;
		demux->half = true;
		if (!if2004_is_code(demux->code))
			if2004_lose_step(demux, batch);
	}

	demux->empty = 0;
}

/**
 * if2004_demux() - take a bulk-IN transfer apart
 * @demux: the state of the stream
 * @batch: the result
 * @transfer: the packets, with their headers
 * @len: at most IF2004_TRANSFER_PACKETS * IF2004_PACKET_MAX bytes
 * @packet_size: the size of every packet but the last
 *
 * The byte counters of FIFO data are ignored: they stick at 7, and the manual
 * does not say when they restart.
 */
void if2004_demux(struct if2004_demux *demux, struct if2004_batch *batch,
		  const u8 *transfer, size_t len, size_t packet_size)
{
	unsigned int ends[IF2004_SOURCES];

	batch->beat = demux->beat;
	batch->broken = false;
	batch->replies = 0;
	batch->flags = demux->flags;
	batch->raised = 0;
	for (unsigned int i = 0; i < IF2004_SOURCES; i++)
		ends[i] = i * IF2004_LANE_SIZE;

	for (size_t at = 0; at + IF2004_FTDI_HEADER_SIZE <= len; at += packet_size)
		if2004_take_packet(demux, batch, ends, transfer + at + IF2004_FTDI_HEADER_SIZE,
				   transfer + min(at + packet_size, len));

	batch->reporting = demux->report.count ||
			   (demux->half && demux->code == IF2004_CODE_STATUS);
	for (unsigned int i = 0; i < IF2004_SOURCES; i++)
		batch->count[i] = ends[i] - i * IF2004_LANE_SIZE;
}
