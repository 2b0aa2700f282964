// SPDX-License-Identifier: GPL-2.0-only
/* ESPROS epc100: publishing each sweep, and a fault if none comes in time */

#include <linux/bitmap.h>
#include <linux/cleanup.h>
#include <linux/device.h>
#include <linux/sysfs.h>

#include "../common/compat.h"
#include "epc100-state.h"

static void epc100_state_notify(struct epc100_state *state, unsigned long changes)
{
	unsigned int change;

	for_each_set_bit(change, &changes, EPC100_NUM_WATCHES) {
		if (state->watches[change])
			sysfs_notify_dirent(state->watches[change]);
	}
}

static void epc100_state_update(struct epc100_state *state, const struct epc100_sweep *sweep,
				u32 flags, ktime_t now, bool live)
{
	const u32 causes = EPC100_RECORD_STALLED | EPC100_RECORD_PAUSED;
	struct epc100_report *report = &state->report;
	struct epc100_record *record = &report->record;
	bool anew = !state->live || (record->flags & causes) != flags;
	u64 sequence = record->sequence;
	struct epc100_reader *reader;
	unsigned long changes;

	lockdep_assert_held(&state->lock);

	/* Sweeps that do not follow each other have nothing to debounce or to time. */
	if (!state->live || !live) {
		state->filter.primed = false;
		state->eval.has_past = false;
	}
	if (!state->test_interval_ms)
		bitmap_zero(state->filter.deaf, EPC100_BITMAP_BITS);

	epc100_filter_run(&state->filter, sweep, &state->found);
	changes = epc100_eval_run(&state->eval, &state->found, ktime_to_us(now));
	epc100_outputs_set(&state->outputs, live ? state->eval.free : 0);

	record->flags &= ~EPC100_RECORD_CHANGED;
	report->flags &= ~EPC100_REPORT_CHANGED;
	if (anew || changes) {
		epc100_fill_report(report, &state->eval, state->filter.num_beams);
		record->flags |= flags;
		report->flags |= EPC100_REPORT_CHANGED;
	}
	if (anew || changes & EPC100_RECORD_CHANGES)
		record->flags |= EPC100_RECORD_CHANGED;

	record->sequence = sequence + 1;
	record->timestamp_ns = ktime_to_ns(now);
	state->pulse_time = -ENODATA;
	if (sweep && sweep->pulses)
		state->pulse_time = DIV_ROUND_CLOSEST(sweep->time_sum, sweep->pulses);
	state->live = live;
	state->deadline = KTIME_MAX;
	WRITE_ONCE(state->shown, true);

	epc100_state_notify(state, changes);
	list_for_each_entry(reader, &state->readers, node)
		reader->offer(reader, report);
}

static void epc100_state_stall(struct epc100_state *state, ktime_t now, bool live)
{
	if (!(state->report.record.flags & EPC100_RECORD_STALLED))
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
 * Show a sweep for the interval and @limit_ns at most, if more follow while it is @live. If it
 * has itself taken longer since it @began, show a stall instead and return false.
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
		state->deadline = ktime_add_us(ktime_add_ns(now, limit_ns),
					       state->sweep_interval_us);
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
		epc100_outputs_set(&state->outputs, 0);
		if (state->live)
			epc100_state_notify(state, ULONG_MAX);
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
	epc100_eval_init(&state->eval);
	INIT_LIST_HEAD(&state->readers);
	state->deadline = KTIME_MAX;
	hrtimer_setup(&state->watchdog, epc100_state_watchdog, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
}

/* The watchdog notifies from an interrupt, where the files cannot be looked up by name. */
void epc100_state_watch(struct epc100_state *state, struct device *dev)
{
	static const char *const names[EPC100_NUM_WATCHES] = {
		"blocked", "weak", "fault", "held", "blanking", "blanking_clear", "weak_alarm",
		"object_count", "zone1_occupied", "zone2_occupied", "zone3_occupied",
		"zone4_occupied", "zone5_occupied", "zone6_occupied", "zone7_occupied",
		"zone8_occupied",
	};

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
	epc100_state_notify(state, ULONG_MAX);

	for (int i = 0; i < EPC100_NUM_WATCHES; i++) {
		sysfs_put(state->watches[i]);
		state->watches[i] = NULL;
	}
}
