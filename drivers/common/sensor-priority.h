/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A real-time thread that gives way to the threads of interrupts
 *
 * sched_set_fifo() makes a thread their equal, so that they have to wait for it,
 * and sched_set_fifo_low() puts it behind every real-time thread of the user's.
 * This file can go once the kernel exports sched_set_fifo_secondary().
 */
#ifndef SENSOR_PRIORITY_H
#define SENSOR_PRIORITY_H

#include <linux/bug.h>
#include <linux/sched.h>
#include <uapi/linux/sched/types.h>

static inline void sensor_set_fifo_secondary(struct task_struct *task)
{
	const struct sched_attr attr = {
		.sched_policy = SCHED_FIFO,
		.sched_priority = MAX_RT_PRIO / 2 - 1,
	};

	WARN_ON_ONCE(sched_setattr_nocheck(task, &attr));
}

#endif /* SENSOR_PRIORITY_H */
