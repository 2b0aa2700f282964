// SPDX-License-Identifier: GPL-2.0-only
/* The passing of time, the FIFO that it fills, and the latched inputs. */

#include "model.h"

#define RS422_MODE_FIFO		3

bool fifo_enabled(const struct converter *conv, unsigned int source)
{
	return conv->reg[REG_FIFO] & BIT(8 + source);
}

/* IN1 gates sensors 1 and 2, IN2 sensors 3 and 4, IN3 the inputs; a 0 bit lets them. */
bool fifo_blocked(const struct converter *conv, unsigned int source)
{
	unsigned int gate = source / 2;

	return !(conv->reg[REG_FIFO] & BIT(13 + gate)) && conv_inputs(conv) & BIT(gate);
}

static bool fifo_reaches_usb(const struct converter *conv)
{
	return conv->powered && !conv->set.dead &&
	       (!conv->set.hardware_version ||
		reg_bits(conv, REG_RS422_MODE, 0, 2) != RS422_MODE_FIFO);
}

static unsigned int open_sources(const struct converter *conv)
{
	unsigned int i, open = 0;

	if (!fifo_reaches_usb(conv))
		return 0;
	for (i = 0; i < SOURCES; i++)
		if (fifo_enabled(conv, i) && !fifo_blocked(conv, i))
			open |= BIT(i);
	return open;
}

static u32 fifo_room(const struct converter *conv)
{
	return conv->set.fifo_size - min(conv->head - conv->tail, conv->set.fifo_size);
}

/* The channel whose blocks latch the inputs, if any. */
static struct channel *latch_channel(struct converter *conv)
{
	unsigned int source = reg_bits(conv, REG_EXTERNAL, 8, 2);

	return source < 2 && conv->set.latch_on == LATCH_BLOCK ? &conv->channel[2 * source] : NULL;
}

/* The next edge of the timer that latches the inputs, directly or as a sensor's trigger. */
static u64 latch_next_edge(struct converter *conv, u64 *period)
{
	unsigned int source = reg_bits(conv, REG_EXTERNAL, 8, 2);
	unsigned int route = source < 2 ? conv_trigger_route(conv, 2 * source) :
					  ROUTE_TIMER1 + source - 2;

	if (latch_channel(conv) || (route != ROUTE_TIMER1 && route != ROUTE_TIMER2))
		return NEVER;
	return timer_next_edge(conv, route - ROUTE_TIMER1, conv->now, period);
}

static u64 inputs_next(struct converter *conv, u32 *per_ms)
{
	struct channel *ch = latch_channel(conv);
	u64 next, period;

	if (ch)
		return sensor_next(ch, per_ms);

	next = latch_next_edge(conv, &period);
	if (next != NEVER)
		*per_ms += div64_u64(PS_PER_MS, period) + 1;
	return conv->edge_latch ? conv->now : next;
}

/* Like sensor_run(). @count is the number of blocks from the latching sensor. */
static u64 inputs_run(struct converter *conv, u64 end, u64 count, __le16 *out)
{
	u8 code = SOURCE_INPUTS << 3 | (conv->set.byte_counter == COUNT_NEVER ? 7 : 0);
	u64 period, edges = 0, first = latch_next_edge(conv, &period);
	u8 levels = conv_inputs(conv);
	unsigned int i;

	if (first <= end)
		edges = div64_u64(end - first, period) + 1;
	count += edges + conv->edge_latch;

	for (i = 0; out && i < count; i++) {
		out[i] = tuple(code, conv->set.inputs_count ? conv->set.latches + i : levels);
		conv->slice_ps[SOURCE_INPUTS][i] = i < edges ? first + i * period : end;
	}
	conv->set.latches += count;
	return count;
}

/* When an open source next has a tuple. Adds their highest rates to @per_ms. */
static u64 next_tuple(struct converter *conv, unsigned int open, u32 *per_ms)
{
	u64 next = open & BIT(SOURCE_INPUTS) ? inputs_next(conv, per_ms) : NEVER;
	unsigned int i;

	for (i = 0; i < CHANNELS; i++)
		if (open & BIT(i))
			next = min(next, sensor_next(&conv->channel[i], per_ms));
	return next;
}

/* The case that decides the model's cost: all four sensors, and nothing else. */
static void store_rows_of_four(struct converter *conv, unsigned int first, unsigned int rows)
{
	__le16 *to = &conv->fifo[conv->head % FIFO_MAX];
	size_t row, end = first + rows;

	for (row = first; row < end; row++, to += CHANNELS) {
		to[0] = conv->slice[0][row];
		to[1] = conv->slice[1][row];
		to[2] = conv->slice[2][row];
		to[3] = conv->slice[3][row];
	}
}

/* Takes a tuple from each source in turn, and leaves in @left what found no room. */
static void interleave(struct converter *conv, u64 *left)
{
	unsigned int done = 0;
	u32 room;

	while ((room = fifo_room(conv))) {
		unsigned int i, row, stride = 0, rows = SLICE_TUPLES, column = 0;
		bool stored;

		for (i = 0; i < SOURCES; i++) {
			if (left[i]) {
				rows = min_t(unsigned int, rows, left[i]);
				stride++;
			}
		}
		if (!stride)
			return;
		stride = min(stride, room);
		rows = min(rows, room / stride);

		stored = stride == CHANNELS && !left[SOURCE_INPUTS] &&
			 conv->head % FIFO_MAX + rows * stride <= FIFO_MAX;
		if (stored)
			store_rows_of_four(conv, done, rows);

		for (i = 0; column < stride; i++) {
			const __le16 *from = &conv->slice[i][done];
			u32 to = conv->head + column;

			if (!left[i])
				continue;
			for (row = 0; !stored && row < rows; row++, to += stride)
				conv->fifo[to % FIFO_MAX] = from[row];
			left[i] -= rows;
			column++;
		}
		conv->head += rows * stride;
		done += rows;
	}
}

/* Like interleave(), but in the order of time. Sources not in @timed come at the slice's end. */
static void merge(struct converter *conv, u64 *left, unsigned int timed)
{
	u32 head = conv->head, room = fifo_room(conv);
	unsigned int i, at[SOURCES] = { };
	u64 next[SOURCES];

	for (i = 0; i < SOURCES; i++) {
		for (unsigned int n = 0; !(timed & BIT(i)) && n < left[i]; n++)
			conv->slice_ps[i][n] = conv->now;
		conv->slice_ps[i][left[i]] = NEVER;
		next[i] = conv->slice_ps[i][0];
	}

	/* Each round takes one tuple of every source whose next is the earliest. */
	while (room) {
		u64 when = min(min3(next[0], next[1], next[2]), min(next[3], next[4]));

		if (when == NEVER)
			break;

		for (i = 0; i < SOURCES; i++) {
			if (next[i] != when || !room)
				continue;
			conv->fifo[head++ % FIFO_MAX] = conv->slice[i][at[i]++];
			next[i] = conv->slice_ps[i][at[i]];
			room--;
		}
	}

	conv->head = head;
	for (i = 0; i < SOURCES; i++)
		left[i] -= at[i];
}

/* Runs all sources up to @end. Only those in @made write their tuples out. */
static void run_slice(struct converter *conv, u64 end, unsigned int open, unsigned int made)
{
	struct channel *latch = latch_channel(conv);
	u64 blocks = latch ? latch->set.blocks : 0;
	u64 left[SOURCES] = {}, dropped = 0;
	u16 flags = conv->reg[REG_STATUS], raised;
	unsigned int i, timed = 0;

	/* The sensors note parity errors in the status; they are reported after the data. */
	conv->reg[REG_STATUS] = 0;
	for (i = 0; i < CHANNELS; i++) {
		struct channel *ch = &conv->channel[i];
		u64 count;

		timed |= sensor_is_timed(ch) << i;
		count = sensor_run(ch, end, made & BIT(i) ? conv->slice[i] : NULL);
		if (open & BIT(i))
			left[i] = count;
	}
	raised = conv->reg[REG_STATUS];
	conv->reg[REG_STATUS] = flags;

	if (open & BIT(SOURCE_INPUTS))
		left[SOURCE_INPUTS] = inputs_run(conv, end, latch ? latch->set.blocks - blocks : 0,
						 made ? conv->slice[SOURCE_INPUTS] : NULL);
	conv->edge_latch = false;
	conv->now = end;
	if (made & timed)
		merge(conv, left, timed | BIT(SOURCE_INPUTS));
	else if (made)
		interleave(conv, left);

	for (i = 0; i < SOURCES; i++) {
		dropped += left[i];
		if (i < CHANNELS)
			conv->channel[i].set.dropped += left[i];
		if (i < CHANNELS && raised & STATUS_PARITY(i))
			conv_flag_error(conv, STATUS_PARITY(i));
	}
	conv->set.dropped += dropped;
	if (dropped)
		conv_flag_error(conv, STATUS_OVERFLOW);
}

void conv_advance(struct converter *conv)
{
	u64 now = (ktime_get_ns() - conv->epoch_ns) * 1000;
	unsigned int open = open_sources(conv);

	conv_follow_triggers(conv);

	/* Every step has a fixed cost, so a chain of completions counts as one moment. */
	if (now - conv->now < SHORTEST_STEP_PS)
		return;

	/* Tuples that nobody will see are only counted, so any span takes one step. */
	while (conv->now < now) {
		unsigned int made = fifo_room(conv) ? open : 0;
		u32 per_ms = 0;
		u64 end = now;

		if (made && now - conv->now > SLICE_PS)
			end = min(now - SLICE_PS, next_tuple(conv, made, &per_ms)) + SLICE_PS;
		run_slice(conv, end, open, made);
	}
}

void fifo_reply(struct converter *conv, u8 code, u16 address, u16 value, u64 delay)
{
	const u8 bytes[] = { address, address >> 8, value, value >> 8 };
	unsigned int i;

	if (kfifo_avail(&conv->replies) < sizeof(bytes))
		return;

	for (i = 0; i < sizeof(bytes); i++) {
		struct reply reply = {
			.due = conv->now + delay,
			.position = conv->set.reply_order == REPLY_FIRST ? conv->tail : conv->head,
			.tuple = tuple(code | i, bytes[i]),
		};

		if (conv->set.reply_order == REPLY_MIXED)
			reply.position -= sizeof(bytes) - 1 - i;
		kfifo_put(&conv->replies, reply);
	}
}

/* Hands up to @max tuples to the bridge. */
unsigned int fifo_take(struct converter *conv, __le16 *out, unsigned int max)
{
	unsigned int taken = 0;

	if (!fifo_reaches_usb(conv))
		conv->tail = conv->head;

	while (taken < max) {
		u32 at = conv->tail % FIFO_MAX;
		u32 count = min3(conv->head - conv->tail, max - taken, FIFO_MAX - at);
		struct reply reply;

		if (kfifo_peek(&conv->replies, &reply) && reply.due <= conv->now) {
			s32 ahead = reply.position - conv->tail;

			if (ahead <= 0) {
				out[taken++] = reply.tuple;
				kfifo_skip(&conv->replies);
				continue;
			}
			count = min_t(u32, count, ahead);
		}
		if (!count)
			break;
		memcpy(&out[taken], &conv->fifo[at], count * sizeof(*out));
		conv->tail += count;
		taken += count;
	}
	return taken;
}

/* About the earliest time at which an empty FIFO can yield that many tuples. */
u64 fifo_forecast(struct converter *conv, unsigned int tuples)
{
	u32 per_ms = 0;
	u64 when = next_tuple(conv, open_sources(conv), &per_ms);
	struct reply reply;

	if (per_ms)
		when = max(when, conv->now + div_u64(tuples * PS_PER_MS, per_ms));
	if (kfifo_peek(&conv->replies, &reply))
		when = min(when, reply.due);
	return when;
}
