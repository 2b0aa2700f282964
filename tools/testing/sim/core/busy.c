// SPDX-License-Identifier: GPL-2.0-only
/* For benchmarks: a clock that runs while the first CPU is not idle, interrupts included. */
#include <linux/cleanup.h>
#include <linux/debugfs.h>
#include <linux/perf_event.h>
#include <linux/tick.h>

#include "internal.h"

#if SIM_BEFORE(7, 0)
static int sim_busy_get(void *unused, u64 *ns)
{
	u64 idle_us = get_cpu_idle_time_us(0, NULL) + get_cpu_iowait_time_us(0, NULL);

	*ns = ktime_get_ns() - idle_us * NSEC_PER_USEC;
	return 0;
}

void sim_busy_exit(void)
{
}
#else
static DEFINE_MUTEX(sim_busy_lock);
static struct perf_event *sim_instructions;

/*
 * The idle time of Linux 7.3 gives no usable figure. But under -icount each
 * instruction takes a nanosecond. Counting starts with the first call.
 */
static int sim_busy_get(void *unused, u64 *ns)
{
	struct perf_event_attr attr = {
		.type = PERF_TYPE_HARDWARE,
		.size = sizeof(attr),
		.config = PERF_COUNT_HW_INSTRUCTIONS,
		.pinned = 1,
	};
	u64 enabled, running;

	guard(mutex)(&sim_busy_lock);

	if (IS_ERR_OR_NULL(sim_instructions))
		sim_instructions = perf_event_create_kernel_counter(&attr, 0, NULL, NULL, NULL);
	if (IS_ERR(sim_instructions))
		return PTR_ERR(sim_instructions);

	*ns = perf_event_read_value(sim_instructions, &enabled, &running);
	return 0;
}

void sim_busy_exit(void)
{
	if (!IS_ERR_OR_NULL(sim_instructions))
		perf_event_release_kernel(sim_instructions);
}
#endif

DEFINE_DEBUGFS_ATTRIBUTE(sim_busy_fops, sim_busy_get, NULL, "%llu\n");

void sim_busy_init(struct dentry *folder)
{
	debugfs_create_file_unsafe("busy_ns", 0444, folder, NULL, &sim_busy_fops);
}
