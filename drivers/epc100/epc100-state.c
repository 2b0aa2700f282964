// SPDX-License-Identifier: GPL-2.0-only
/* ESPROS epc100: the beams' state as users see it, and the readers' queues */

#include <linux/bitmap.h>
#include <linux/cleanup.h>
#include <linux/device.h>
#include <linux/sysfs.h>

#include "../common/compat.h"
#include "epc100-state.h"

/* What a slow reader loses is always the oldest. */
void epc100_queue_push(struct epc100_queue *queue, const struct epc100_record *record)
{
	if (kfifo_is_full(&queue->records)) {
		kfifo_skip(&queue->records);
		queue->lost += queue->lost < U32_MAX;
	}
	kfifo_in(&queue->records, record, 1);

	/* No barrier: a reader joins its wait queue, then takes our lock to look. */
	if (waitqueue_active(&queue->wait))
		wake_up_interruptible(&queue->wait);
}

static void epc100_state_notify(struct epc100_state *state, enum epc100_watch watch)
{
	if (state->watches[watch])
		sysfs_notify_dirent(state->watches[watch]);
}

static bool epc100_update_bitmap(struct epc100_state *state, enum epc100_watch watch,
				 unsigned long *shown, const unsigned long *found)
{
	if (bitmap_equal(shown, found, EPC100_BITMAP_BITS))
		return false;

	bitmap_copy(shown, found, EPC100_BITMAP_BITS);
	epc100_state_notify(state, watch);

	return true;
}

static void epc100_state_update(struct epc100_state *state, const struct epc100_sweep *sweep,
				u32 flags, ktime_t now, bool live)
{
	const u32 causes = EPC100_RECORD_STALLED | EPC100_RECORD_PAUSED;
	struct epc100_record *record = &state->record;
	struct epc100_beams *shown = &state->beams;
	u64 sequence = record->sequence;
	struct epc100_queue *queue;
	struct epc100_beams found;
	bool changed;

	lockdep_assert_held(&state->lock);

	/* Sweeps that do not follow each other have nothing to debounce. */
	if (!state->live || !live)
		state->filter.primed = false;
	epc100_filter_run(&state->filter, sweep, &found);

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
	WRITE_ONCE(state->shown, true);

	list_for_each_entry(queue, &state->queues, node) {
		if (changed || queue->mode == EPC100_MODE_EVERY_SWEEP)
			epc100_queue_push(queue, record);
	}
}

static void epc100_state_stall(struct epc100_state *state, ktime_t now, bool live)
{
	if (!(state->record.flags & EPC100_RECORD_STALLED))
		state->stalls++;

	epc100_state_update(state, NULL, EPC100_RECORD_STALLED, now, live);
}

/* Readers do this too: with PREEMPT_RT, what holds up the scan may hold up the watchdog. */
void epc100_state_expire(struct epc100_state *state)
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

/*
 * Show a sweep for @limit_ns at most, if more follow while it is @live. If it has itself taken
 * longer since it @began, show a stall instead and return false.
 */
bool epc100_state_publish(struct epc100_state *state, const struct epc100_sweep *sweep,
			  ktime_t began, u64 limit_ns, bool live)
{
	ktime_t now, old_deadline;

	spin_lock_irq(&state->lock);

	now = ktime_get();
	if (ktime_after(now, ktime_add_ns(began, limit_ns))) {
		epc100_state_stall(state, now, live);
		spin_unlock_irq(&state->lock);
		return false;
	}

	old_deadline = state->deadline;
	epc100_state_update(state, sweep, 0, now, live);
	state->sweeps++;

	if (live)
		state->deadline = ktime_add_ns(now, limit_ns);
	if (ktime_before(state->deadline, old_deadline))
		hrtimer_start(&state->watchdog, state->deadline, HRTIMER_MODE_ABS);
	spin_unlock_irq(&state->lock);

	return true;
}

/* Show every beam as faulty. @flags is 0 or EPC100_RECORD_PAUSED. */
void epc100_state_publish_fault(struct epc100_state *state, u32 flags, bool live)
{
	scoped_guard(spinlock_irq, &state->lock)
		epc100_state_update(state, NULL, flags, ktime_get(), live);
}

/* The same if a sweep is on show, because the next one will be long in coming */
void epc100_state_withdraw(struct epc100_state *state, u32 flags)
{
	spin_lock_irq(&state->lock);
	if (state->deadline != KTIME_MAX)
		epc100_state_update(state, NULL, flags, ktime_get(), true);
	spin_unlock_irq(&state->lock);
}

/* Scanning has ended. Pollers would wait for ever, and a reader needs a sweep of its own. */
void epc100_state_rest(struct epc100_state *state)
{
	scoped_guard(spinlock_irq, &state->lock) {
		for (int i = 0; i < EPC100_NUM_WATCHES && state->live; i++)
			epc100_state_notify(state, i);
		state->live = false;
		state->deadline = KTIME_MAX;
	}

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

void epc100_state_init(struct epc100_state *state, unsigned int num_beams)
{
	spin_lock_init(&state->lock);
	epc100_filter_init(&state->filter, num_beams);
	INIT_LIST_HEAD(&state->queues);
	state->deadline = KTIME_MAX;
	hrtimer_setup(&state->watchdog, epc100_state_watchdog, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
}

/* The watchdog notifies from an interrupt, where the files cannot be looked up by name. */
void epc100_state_watch(struct epc100_state *state, struct device *dev)
{
	static const char *const names[EPC100_NUM_WATCHES] = { "blocked", "weak", "fault" };

	for (int i = 0; i < EPC100_NUM_WATCHES; i++) {
		struct kernfs_node *node = sysfs_get_dirent(dev->kobj.sd, names[i]);

		scoped_guard(spinlock_irq, &state->lock)
			state->watches[i] = node;
	}
}

/* After the scan has stopped for good. Readers and pollers are woken, and their next read fails. */
void epc100_state_close(struct epc100_state *state)
{
	epc100_state_publish_fault(state, EPC100_RECORD_PAUSED, false);

	for (int i = 0; i < EPC100_NUM_WATCHES; i++) {
		epc100_state_notify(state, i);
		sysfs_put(state->watches[i]);
		state->watches[i] = NULL;
	}
}
