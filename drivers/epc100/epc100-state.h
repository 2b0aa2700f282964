/* SPDX-License-Identifier: GPL-2.0-only */
/* ESPROS epc100: the beams' state as users see it, and the readers' queues. */
#ifndef EPC100_STATE_H
#define EPC100_STATE_H

#include <linux/device.h>
#include <linux/hrtimer.h>
#include <linux/kfifo.h>
#include <linux/list.h>
#include <linux/spinlock.h>
#include <linux/types.h>
#include <linux/wait.h>

#include "epc100-filter.h"

#define EPC100_QUEUE_LEN	128

/* The bitmaps whose sysfs files can be polled */
enum epc100_watch {
	EPC100_WATCH_BLOCKED,
	EPC100_WATCH_WEAK,
	EPC100_WATCH_FAULT,
	EPC100_NUM_WATCHES
};

/**
 * struct epc100_queue - one reader's records
 * @mode: EPC100_MODE_*
 * @lost: how many have been pushed out since it last took one
 * @node: in the state's list
 * @wait: woken for each new record
 * @records: the newest ones
 */
struct epc100_queue {
	unsigned int mode;
	u32 lost;
	struct list_head node;
	wait_queue_head_t wait;
	DECLARE_KFIFO(records, struct epc100_record, EPC100_QUEUE_LEN);
};

/**
 * struct epc100_state - what the scan has found
 * @lock: guards everything here and every &struct epc100_queue; the watchdog takes it
 * @filter: debouncing and blanking
 * @beams: the present state
 * @record: the same with its summary
 * @shown: there has been one; any task may read this
 * @live: a scan is keeping the state up to date
 * @deadline: when the state is too old to show, or KTIME_MAX
 * @watchdog: expires no later than @deadline
 * @sweeps: how many sweeps were published
 * @stalls: how many times none came in time
 * @queues: the readers
 * @watches: sysfs files to notify, or NULL
 */
struct epc100_state {
	spinlock_t lock; /* see above */
	struct epc100_filter filter;
	struct epc100_beams beams;
	struct epc100_record record;
	bool shown;
	bool live;
	ktime_t deadline;
	struct hrtimer watchdog;
	u64 sweeps;
	u64 stalls;
	struct list_head queues;
	struct kernfs_node *watches[EPC100_NUM_WATCHES];
};

void epc100_state_init(struct epc100_state *state, unsigned int num_beams);
void epc100_state_watch(struct epc100_state *state, struct device *dev);
void epc100_state_close(struct epc100_state *state);

bool epc100_state_publish(struct epc100_state *state, const struct epc100_sweep *sweep,
			  ktime_t began, u64 limit_ns, bool live);
void epc100_state_publish_fault(struct epc100_state *state, u32 flags, bool live);
void epc100_state_withdraw(struct epc100_state *state, u32 flags);
void epc100_state_rest(struct epc100_state *state);
bool epc100_state_is_live(struct epc100_state *state);

/* With the lock held */
void epc100_state_expire(struct epc100_state *state);
void epc100_queue_push(struct epc100_queue *queue, const struct epc100_record *record);

#endif /* EPC100_STATE_H */
