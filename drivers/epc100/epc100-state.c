// SPDX-License-Identifier: GPL-2.0-only
/*
 * ESPROS epc100: the beams' state as users see it, and the readers' queues.
 *
 * A reader's queue is its own position in a ring that the scan overwrites. So the
 * scan stores each record once for any number of readers, however slow, and what a
 * reader loses is always the oldest.
 */

#include <linux/bitmap.h>
#include <linux/minmax.h>
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/sysfs.h>

#include "../common/compat.h"
#include "epc100-state.h"

static void epc100_ring_push(struct epc100_ring *ring, const struct epc100_record *record)
{
	struct epc100_queue *queue;

	ring->records[ring->head++ & (EPC100_QUEUE_LEN - 1)] = *record;

	list_for_each_entry(queue, &ring->queues, node) {
		/* No barrier: a reader joins its wait queue, then takes our lock to look. */
		if (waitqueue_active(&queue->wait))
			wake_up_interruptible_poll(&queue->wait, EPOLLIN | EPOLLRDNORM);
	}
}

static bool epc100_update_bitmap(struct epc100_state *state, enum epc100_watch watch,
				 unsigned long *shown, const unsigned long *found)
{
	if (bitmap_equal(shown, found, EPC100_BITMAP_BITS))
		return false;

	bitmap_copy(shown, found, EPC100_BITMAP_BITS);
	if (state->watches[watch])
		sysfs_notify_dirent(state->watches[watch]);

	return true;
}

static void epc100_state_update(struct epc100_state *state, const struct epc100_sweep *sweep,
				u32 flags, ktime_t now, bool live)
{
	const u32 causes = EPC100_RECORD_STALLED | EPC100_RECORD_PAUSED;
	struct epc100_record *record = &state->record;
	struct epc100_beams *shown = &state->beams;
	u64 sequence = record->sequence;
	struct epc100_beams found;
	bool changed;

	lockdep_assert_held(&state->lock);

	/* Sweeps that do not follow each other have nothing to debounce. */
	if (!state->live || !live)
		state->filter.primed = false;
	epc100_filter_run(&state->filter, sweep, &found);

	if (sweep)
		bitmap_andnot(state->dark, sweep->answered, sweep->normal, EPC100_BITMAP_BITS);
	else
		bitmap_zero(state->dark, EPC100_BITMAP_BITS);

	changed = !state->live || (record->flags & causes) != flags;
	changed |= epc100_update_bitmap(state, EPC100_WATCH_BLOCKED, shown->blocked, found.blocked);
	changed |= epc100_update_bitmap(state, EPC100_WATCH_WEAK, shown->weak, found.weak);
	changed |= epc100_update_bitmap(state, EPC100_WATCH_FAULT, shown->fault, found.fault);

	if (changed) {
		epc100_fill_record(record, shown, state->filter.num_beams);
		record->flags |= flags | EPC100_RECORD_CHANGED;
	} else {
		record->flags &= ~EPC100_RECORD_CHANGED;
	}

	record->sequence = sequence + 1;
	record->timestamp_ns = ktime_to_ns(now);
	state->live = live;
	state->deadline = KTIME_MAX;

	epc100_ring_push(&state->rings[EPC100_MODE_EVERY_SWEEP], record);
	if (changed)
		epc100_ring_push(&state->rings[EPC100_MODE_CHANGES], record);
}

static void epc100_state_stall(struct epc100_state *state, ktime_t now, bool live)
{
	if (!(state->record.flags & EPC100_RECORD_STALLED))
		state->stalls++;

	epc100_state_update(state, NULL, EPC100_RECORD_STALLED, now, live);
}

/* Readers do this too: with PREEMPT_RT, what holds up the scan may hold up the watchdog. */
static void epc100_state_expire(struct epc100_state *state)
{
	ktime_t now = ktime_get();

	if (!ktime_before(now, state->deadline))
		epc100_state_stall(state, now, true);
}

/* Sweeps only move the deadline, which is cheaper than moving the timer each time. */
static enum hrtimer_restart epc100_state_watchdog(struct hrtimer *timer)
{
	struct epc100_state *state = container_of(timer, struct epc100_state, watchdog);
	unsigned long flags;

	spin_lock_irqsave(&state->lock, flags);
	epc100_state_expire(state);
	if (state->deadline != KTIME_MAX)
		hrtimer_start(timer, state->deadline, HRTIMER_MODE_ABS);
	spin_unlock_irqrestore(&state->lock, flags);

	return HRTIMER_NORESTART;
}

/**
 * epc100_state_publish() - show a sweep, unless it took too long
 * @state: the state
 * @sweep: its results
 * @began: when it began
 * @limit_ns: how long a sweep may take, and how long this one may be shown
 * @live: more sweeps follow
 *
 * Return: false if it was published as a stall instead.
 */
bool epc100_state_publish(struct epc100_state *state, const struct epc100_sweep *sweep,
			  ktime_t began, u64 limit_ns, bool live)
{
	ktime_t now, old_deadline;
	bool in_time;

	spin_lock_irq(&state->lock);

	now = ktime_get();
	old_deadline = state->deadline;
	in_time = !ktime_after(now, ktime_add_ns(began, limit_ns));
	if (in_time) {
		epc100_state_update(state, sweep, 0, now, live);
		state->sweeps++;
	} else {
		epc100_state_stall(state, now, live);
	}

	if (in_time && live) {
		state->deadline = ktime_add_ns(now, limit_ns);
		if (ktime_before(state->deadline, old_deadline))
			hrtimer_start(&state->watchdog, state->deadline, HRTIMER_MODE_ABS);
	}

	spin_unlock_irq(&state->lock);

	return in_time;
}

/* Show every beam as faulty. @flags is 0 or EPC100_RECORD_PAUSED. */
void epc100_state_publish_fault(struct epc100_state *state, u32 flags, bool live)
{
	spin_lock_irq(&state->lock);
	epc100_state_update(state, NULL, flags, ktime_get(), live);
	spin_unlock_irq(&state->lock);
}

/* Scanning has ended, so the next reader must ask for a sweep of its own. */
void epc100_state_rest(struct epc100_state *state)
{
	spin_lock_irq(&state->lock);
	state->live = false;
	state->deadline = KTIME_MAX;
	spin_unlock_irq(&state->lock);

	hrtimer_cancel(&state->watchdog);
}

bool epc100_state_is_live(struct epc100_state *state)
{
	bool live;

	spin_lock_irq(&state->lock);
	epc100_state_expire(state);
	live = state->live;
	spin_unlock_irq(&state->lock);

	return live;
}

void epc100_state_wake_all(struct epc100_state *state)
{
	struct epc100_queue *queue;

	spin_lock_irq(&state->lock);
	for (int mode = 0; mode < EPC100_NUM_MODES; mode++) {
		list_for_each_entry(queue, &state->rings[mode].queues, node)
			wake_up_all(&queue->wait);
	}
	spin_unlock_irq(&state->lock);
}

int epc100_state_init(struct epc100_state *state, unsigned int num_beams)
{
	spin_lock_init(&state->lock);
	epc100_filter_init(&state->filter, num_beams);
	state->deadline = KTIME_MAX;
	hrtimer_setup(&state->watchdog, epc100_state_watchdog, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);

	for (int mode = 0; mode < EPC100_NUM_MODES; mode++) {
		struct epc100_ring *ring = &state->rings[mode];

		INIT_LIST_HEAD(&ring->queues);
		ring->records = kvcalloc(EPC100_QUEUE_LEN, sizeof(*ring->records), GFP_KERNEL);
		if (!ring->records)
			return -ENOMEM;
	}

	return 0;
}

/* Also undoes an epc100_state_init() that failed. */
void epc100_state_free(struct epc100_state *state)
{
	for (int mode = 0; mode < EPC100_NUM_MODES; mode++)
		kvfree(state->rings[mode].records);
}

void epc100_queue_open(struct epc100_state *state, struct epc100_queue *queue)
{
	init_waitqueue_head(&queue->wait);
	INIT_LIST_HEAD(&queue->node);
	epc100_queue_set_mode(state, queue, EPC100_MODE_EVERY_SWEEP);
}

void epc100_queue_close(struct epc100_state *state, struct epc100_queue *queue)
{
	spin_lock_irq(&state->lock);
	list_del(&queue->node);
	spin_unlock_irq(&state->lock);
}

/* Empty @queue and fill it from now on. A reader of changes begins with the present state. */
void epc100_queue_set_mode(struct epc100_state *state, struct epc100_queue *queue,
			   unsigned int mode)
{
	spin_lock_irq(&state->lock);
	epc100_state_expire(state);
	queue->mode = mode;
	queue->tail = state->rings[mode].head;
	list_move_tail(&queue->node, &state->rings[mode].queues);

	if (mode == EPC100_MODE_CHANGES && state->live) {
		queue->tail--;
		wake_up_interruptible_poll(&queue->wait, EPOLLIN | EPOLLRDNORM);
	}
	spin_unlock_irq(&state->lock);
}

bool epc100_queue_is_empty(struct epc100_state *state, const struct epc100_queue *queue)
{
	bool empty;

	spin_lock_irq(&state->lock);
	epc100_state_expire(state);
	empty = queue->tail == state->rings[queue->mode].head;
	spin_unlock_irq(&state->lock);

	return empty;
}

/**
 * epc100_queue_peek() - copy the oldest record that a reader can still have
 * @state: the state
 * @queue: the reader's queue
 * @record: the result
 * @count: what to pass to epc100_queue_skip() once the reader has it
 *
 * Return: false if the queue is empty.
 */
bool epc100_queue_peek(struct epc100_state *state, const struct epc100_queue *queue,
		       struct epc100_record *record, u64 *count)
{
	const struct epc100_ring *ring;
	u64 queued, lost;

	spin_lock_irq(&state->lock);
	epc100_state_expire(state);
	ring = &state->rings[queue->mode];
	queued = ring->head - queue->tail;
	lost = queued - min_t(u64, queued, EPC100_QUEUE_LEN);
	if (queued)
		*record = ring->records[(queue->tail + lost) & (EPC100_QUEUE_LEN - 1)];
	spin_unlock_irq(&state->lock);

	*count = lost + 1;
	if (lost) {
		record->lost = min_t(u64, lost, U32_MAX);
		record->flags |= EPC100_RECORD_OVERRUN;
	}

	return queued;
}

void epc100_queue_skip(struct epc100_state *state, struct epc100_queue *queue, u64 count)
{
	spin_lock_irq(&state->lock);
	queue->tail += count;
	spin_unlock_irq(&state->lock);
}
