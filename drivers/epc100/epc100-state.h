/* SPDX-License-Identifier: GPL-2.0-only */
/* ESPROS epc100: the curtain's state as users see it. */
#ifndef EPC100_STATE_H
#define EPC100_STATE_H

#include <linux/device.h>
#include <linux/hrtimer.h>
#include <linux/list.h>
#include <linux/spinlock.h>
#include <linux/types.h>
#include <linux/workqueue.h>

#include "epc100-eval.h"

#define EPC100_SWEEP_INTERVAL_MAX_US	10000000
#define EPC100_TEST_INTERVAL_MAX_MS	86400000

/* The changes whose sysfs files can be polled */
#define EPC100_NUM_WATCHES		EPC100_CHANGE_UNSURE

/**
 * struct epc100_outputs - the zones' GPIOs
 * @gpios: by zone, or NULL
 * @slow: a bit for each that may sleep
 * @free: a bit for each that is to be inactive
 * @work: sets the slow ones
 */
struct epc100_outputs {
	struct gpio_desc *gpios[EPC100_NUM_ZONES];
	unsigned long slow;
	unsigned long free;
	struct work_struct work;
};

/**
 * struct epc100_reader - an open file, or the IIO buffer
 * @node: in the state's list
 * @offer: gets each new report, with the state's lock held
 */
struct epc100_reader {
	struct list_head node;
	void (*offer)(struct epc100_reader *reader, const struct epc100_report *report);
};

/**
 * struct epc100_state - what the scan has found, and the settings that need no chip
 * @lock: guards everything here and the readers' queues; the watchdog takes it
 * @sweep_interval_us: from the start of one sweep to that of the next; any task may read it
 * @test_interval_ms: between two TESTs of a dark beam's receiver, or 0; likewise
 * @filter: debouncing and blanking
 * @found: what that has made of the last sweep
 * @eval: the conclusions
 * @report: all that as readers get it
 * @pulse_time: the mean timestamp of the last sweep's pulses, or -ENODATA
 * @shown: there has been a report; any task may read this
 * @live: a scan is keeping the state up to date
 * @deadline: when the state is too old to show, or KTIME_MAX
 * @watchdog: expires no later than @deadline
 * @sweeps: how many sweeps were published
 * @stalls: how many times none came in time
 * @readers: see &struct epc100_reader
 * @watches: sysfs files to notify, by &enum epc100_change, or NULL
 * @outputs: see &struct epc100_outputs
 */
struct epc100_state {
	spinlock_t lock; /* see above */
	u32 sweep_interval_us;
	u32 test_interval_ms;
	struct epc100_filter filter;
	struct epc100_beams found;
	struct epc100_eval eval;
	struct epc100_report report;
	int pulse_time;
	bool shown;
	bool live;
	ktime_t deadline;
	struct hrtimer watchdog;
	u64 sweeps;
	u64 stalls;
	struct list_head readers;
	struct kernfs_node *watches[EPC100_NUM_WATCHES];
	struct epc100_outputs outputs;
};

/* epc100-outputs.c */
int epc100_outputs_init(struct epc100_outputs *outputs, struct device *dev);
void epc100_outputs_set(struct epc100_outputs *outputs, unsigned long free);

/* epc100-state.c */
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

#endif /* EPC100_STATE_H */
