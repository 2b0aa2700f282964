// SPDX-License-Identifier: GPL-2.0-only
/*
 * ESPROS epc100: the scan thread.
 *
 * One work item is one sweep. It ends with the last beam's result, by when the next
 * sweep's first beams are under way, and queues itself again. The pipeline is only
 * emptied for a job, for maintenance or for a rest, since any command but SCAN aborts it.
 */

#include <linux/completion.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/sched.h>

#include "../common/compat.h"
#include "../common/sensor-priority.h"
#include "epc100.h"

/* A sweep is late after this multiple of its nominal time, plus the allowance. */
#define EPC100_STALL_FACTOR	4
#define EPC100_STALL_EXTRA_US	20000

/* A function to run in the scan thread, and its result */
struct epc100_job {
	struct kthread_work work;
	struct epc100 *epc;
	epc100_job_fn fn;
	void *arg;
	int ret;
	struct completion done;
};

static bool epc100_scan_is_halted(struct epc100 *epc)
{
	return READ_ONCE(epc->servicer) || READ_ONCE(epc->suspended) || epc100_is_gone(epc);
}

/* A scan has no past to debounce with, so it begins with as many sweeps as that asks for. */
static struct epc100_sweep *epc100_scan_first(struct epc100 *epc, bool repeat)
{
	struct epc100_sweep *merged = &epc->scan.merged;
	unsigned int sweeps = READ_ONCE(epc->state.filter.debounce);

	*merged = *epc100_sweep_all(epc, repeat && sweeps <= 1);
	for (; sweeps > 1; sweeps--) {
		if (epc100_scan_is_halted(epc))
			return NULL;

		epc100_sweep_merge(merged, epc100_sweep_all(epc, repeat && sweeps == 2));
	}

	return merged;
}

/* Make and publish one sweep. Return when the next is due, or 0 for at once. */
static ktime_t epc100_scan_sweep(struct epc100 *epc, bool continuous)
{
	u64 interval_ns = epc100_sweep_rest_ns(epc);
	struct epc100_scan *scan = &epc->scan;
	ktime_t began = ktime_get();
	struct epc100_sweep *sweep;
	u64 limit_ns;

	/* Keep to the beat, unless this sweep is early, or has missed one. */
	if ((u64)ktime_sub(began, scan->due) >= interval_ns)
		scan->due = began;
	scan->due = interval_ns ? ktime_add_ns(scan->due, interval_ns) : 0;

	if (epc100_sweep_maintain(epc))
		sweep = NULL;
	else if (scan->stage >= EPC100_WARM)
		sweep = epc100_sweep_next(epc, !interval_ns);
	else
		sweep = epc100_scan_first(epc, continuous && !interval_ns);
	if (!sweep) {
		epc100_state_publish_fault(&epc->state, 0, continuous);
		return ktime_add_ms(ktime_get(), EPC100_RETRY_MS);
	}

	began = scan->began;
	scan->began = ktime_get();
	if (continuous && scan->stage == EPC100_COLD)
		scan->stage = EPC100_WARM;

	limit_ns = EPC100_STALL_FACTOR * epc100_sweep_nominal_ns(epc) +
		   EPC100_STALL_EXTRA_US * NSEC_PER_USEC;
	if (!epc100_state_publish(&epc->state, sweep, began, limit_ns, continuous)) {
		/* The next sweep's first results are just as old. */
		epc100_sweep_drain(epc);
		sensor_fault(&epc->health, -ETIME, "the scan stalled");
		return 0;
	}

	WRITE_ONCE(scan->beam_ns, div_u64(ktime_sub(scan->began, began), sweep->frames));

	/* Readers come first, as the log can be slow. */
	epc100_sweep_account(epc, sweep);
	if (interval_ns)
		epc100_sweep_drain(epc);

	return scan->due;
}

/* Bring the scan in line with the demand. If it is wanted or @asked for, publish a sweep. */
void epc100_scan_run(struct epc100 *epc, bool asked)
{
	bool continuous = atomic_read(&epc->users) > 0 && !epc100_is_gone(epc);
	bool halted = epc100_scan_is_halted(epc);
	ktime_t due;

	/* Chips that come back from service are set up at once. */
	if (!halted && epc->scan.stage == EPC100_SERVICED) {
		epc100_forget(&epc->curtain, EPC100_UNSET);
		epc->scan.stage = EPC100_COLD;
		asked = true;
	}

	if (!continuous || halted) {
		hrtimer_cancel(&epc->timer);
		epc100_sweep_drain(epc);
		epc->scan.stage = min_t(enum epc100_stage, epc->scan.stage, EPC100_COLD);
	}
	if (!continuous)
		epc100_state_rest(&epc->state);
	if (!continuous && !asked)
		return;

	if (halted) {
		epc100_state_publish_fault(&epc->state, EPC100_RECORD_PAUSED, continuous);
		return;
	}

	due = epc100_scan_sweep(epc, continuous);
	if (continuous && due)
		hrtimer_start(&epc->timer, due, HRTIMER_MODE_ABS_HARD);
	else if (continuous)
		epc100_scan_kick(epc);
}

static void epc100_scan_work(struct kthread_work *work)
{
	epc100_scan_run(container_of(work, struct epc100, sweep_work), false);
}

static enum hrtimer_restart epc100_scan_timer(struct hrtimer *timer)
{
	epc100_scan_kick(container_of(timer, struct epc100, timer));

	return HRTIMER_NORESTART;
}

/* Start the thread, which sets the chips up and makes one sweep. */
int epc100_scan_start(struct epc100 *epc)
{
	struct kthread_worker *worker = kthread_create_worker(0, "%s", dev_name(&epc->dev));

	if (IS_ERR(worker))
		return PTR_ERR(worker);

	/* A late SCAN only slows the sweep, but a sensor behind an interrupt may lose its cycle. */
	sensor_set_fifo_secondary(worker->task);
	kthread_init_work(&epc->sweep_work, epc100_scan_work);
	hrtimer_setup(&epc->timer, epc100_scan_timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	epc->worker = worker;
	epc100_scan_kick(epc);

	return 0;
}

/* Add a user of the scan, or take one away. It runs while it has any. */
void epc100_scan_use(struct epc100 *epc, int change)
{
	if (!atomic_add_return(change, &epc->users) || change > 0)
		epc100_scan_kick(epc);
}

/* Offer every report to @reader, which keeps the scan running. */
void epc100_scan_attach(struct epc100 *epc, struct epc100_reader *reader)
{
	scoped_guard(spinlock_irq, &epc->state.lock)
		list_add_tail(&reader->node, &epc->state.readers);
	epc100_scan_use(epc, 1);
}

void epc100_scan_detach(struct epc100 *epc, struct epc100_reader *reader)
{
	epc100_scan_use(epc, -1);
	scoped_guard(spinlock_irq, &epc->state.lock)
		list_del(&reader->node);
}

/* Wait until the demand is met. If it halts the scan, chips are in standby and outputs active. */
void epc100_scan_sync(struct epc100 *epc)
{
	epc100_scan_kick(epc);
	kthread_flush_worker(epc->worker);
	flush_work(&epc->state.outputs.work);
}

static int epc100_job_sweep(struct epc100 *epc, void *arg)
{
	epc100_scan_run(epc, true);

	return epc100_is_gone(epc) ? -ENODEV : 0;
}

static void epc100_job_work(struct kthread_work *work)
{
	struct epc100_job *job = container_of(work, struct epc100_job, work);
	struct epc100 *epc = job->epc;

	epc100_sweep_drain(epc);

	if (epc100_is_gone(epc))
		job->ret = -ENODEV;
	else if (READ_ONCE(epc->suspended) && job->fn != epc100_job_sweep)
		job->ret = -EBUSY;
	else
		job->ret = job->fn(epc, job->arg);

	complete(&job->done);
}

/* Run @fn in the scan thread, with the pipeline empty, and return its result. */
int epc100_scan_call(struct epc100 *epc, epc100_job_fn fn, void *arg)
{
	struct epc100_job job = {
		.epc = epc,
		.fn = fn,
		.arg = arg,
		.ret = -EINTR,
		.done = COMPLETION_INITIALIZER_ONSTACK(job.done),
	};

	kthread_init_work(&job.work, epc100_job_work);
	kthread_queue_work(epc->worker, &job.work);

	/* A job that has begun is seen through: it may have the programming voltage on. */
	if (wait_for_completion_killable(&job.done))
		kthread_cancel_work_sync(&job.work);

	return job.ret;
}

/* Make sure that the state is current. With @force, wait for a new sweep even if it is. */
int epc100_scan_refresh(struct epc100 *epc, bool force)
{
	if (!force && atomic_read(&epc->users) > 0 && epc100_state_is_live(&epc->state))
		return 0;

	return epc100_scan_call(epc, epc100_job_sweep, NULL);
}

static int epc100_job_settle(struct epc100 *epc, void *arg)
{
	if (epc->curtain.phase == EPC100_UNSEEN && !READ_ONCE(epc->servicer))
		epc100_setup(&epc->curtain);

	return epc->curtain.phase == EPC100_UNSEEN ? -ETIMEDOUT : 0;
}

/* Wait until an attempt at set-up has shown which settings the chips allow. */
int epc100_scan_await_setup(struct epc100 *epc)
{
	if (READ_ONCE(epc->curtain.phase) != EPC100_UNSEEN && READ_ONCE(epc->state.shown))
		return 0;

	return epc100_scan_call(epc, epc100_job_settle, NULL);
}
