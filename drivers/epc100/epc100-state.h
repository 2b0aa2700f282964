/* SPDX-License-Identifier: GPL-2.0-only */
/* ESPROS epc100: the beams' state as users see it, and the readers' queues. */
#ifndef EPC100_STATE_H
#define EPC100_STATE_H

#include <linux/hrtimer.h>
#include <linux/list.h>
#include <linux/spinlock.h>
#include <linux/types.h>
#include <linux/wait.h>

#include "epc100-filter.h"

#define EPC100_QUEUE_LEN	128
#define EPC100_NUM_MODES	2

struct kernfs_node;

/* The bitmaps whose sysfs files can be polled */
enum epc100_watch {
	EPC100_WATCH_BLOCKED,
	EPC100_WATCH_WEAK,
	EPC100_WATCH_FAULT,
	EPC100_NUM_WATCHES
};

/**
 * struct epc100_ring - the latest records of one mode
 * @head: how many there have been
 * @queues: the readers
 * @records: the last EPC100_QUEUE_LEN of them
 */
struct epc100_ring {
	u64 head;
	struct list_head queues;
	struct epc100_record *records;
};

/**
 * struct epc100_queue - one reader's records
 * @mode: EPC100_MODE_*, which is the index of its ring
 * @tail: the next record's position in the ring
 * @node: in the ring's list
 * @wait: woken for each new record
 */
struct epc100_queue {
	unsigned int mode;
	u64 tail;
	struct list_head node;
	wait_queue_head_t wait;
};

/**
 * struct epc100_state - what the scan has found
 * @lock: guards everything here and every &struct epc100_queue; the watchdog takes it
 * @filter: debouncing and blanking
 * @beams: the present state
 * @record: the same with its summary
 * @dark: beams whose elements reported no light in the last sweep, unfiltered
 * @live: a scan is keeping the state up to date
 * @deadline: when the state is too old to show, or KTIME_MAX
 * @watchdog: expires no later than @deadline
 * @sweeps: how many sweeps were published
 * @stalls: how many times none came in time
 * @rings: by EPC100_MODE_*
 * @watches: sysfs files to notify, or NULL
 */
struct epc100_state {
	spinlock_t lock; /* see above */
	struct epc100_filter filter;
	struct epc100_beams beams;
	struct epc100_record record;
	DECLARE_BITMAP(dark, EPC100_BITMAP_BITS);
	bool live;
	ktime_t deadline;
	struct hrtimer watchdog;
	u64 sweeps;
	u64 stalls;
	struct epc100_ring rings[EPC100_NUM_MODES];
	struct kernfs_node *watches[EPC100_NUM_WATCHES];
};

int epc100_state_init(struct epc100_state *state, unsigned int num_beams);
void epc100_state_free(struct epc100_state *state);

bool epc100_state_publish(struct epc100_state *state, const struct epc100_sweep *sweep,
			  ktime_t began, u64 limit_ns, bool live);
void epc100_state_publish_fault(struct epc100_state *state, u32 flags, bool live);
void epc100_state_rest(struct epc100_state *state);
bool epc100_state_is_live(struct epc100_state *state);
void epc100_state_wake_all(struct epc100_state *state);

void epc100_queue_open(struct epc100_state *state, struct epc100_queue *queue);
void epc100_queue_close(struct epc100_state *state, struct epc100_queue *queue);
void epc100_queue_set_mode(struct epc100_state *state, struct epc100_queue *queue,
			   unsigned int mode);
bool epc100_queue_is_empty(struct epc100_state *state, const struct epc100_queue *queue);
bool epc100_queue_peek(struct epc100_state *state, const struct epc100_queue *queue,
		       struct epc100_record *record, u64 *count);
void epc100_queue_skip(struct epc100_state *state, struct epc100_queue *queue, u64 count);

#endif /* EPC100_STATE_H */
