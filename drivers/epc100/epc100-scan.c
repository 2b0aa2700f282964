// SPDX-License-Identifier: GPL-2.0-only
/*
 * ESPROS epc100: the scan thread.
 *
 * One work item is one sweep. It ends with the last beam's result, by when the next
 * sweep's first beams are under way, and queues itself again. The pipeline is only
 * emptied for a job or for maintenance, since any command but SCAN aborts it.
 */

#include <linux/bitmap.h>
#include <linux/completion.h>
#include <linux/jiffies.h>
#include <linux/minmax.h>
#include <linux/sched.h>

#include "epc100.h"

/* Between attempts to find missing elements, or the whole curtain */
#define EPC100_RETRY_MS		100
#define EPC100_REPAIR_BATCH	8

/* This many chips are audited for every so many beams, which takes under 2 % of the time. */
#define EPC100_AUDIT_BATCH	16
#define EPC100_AUDIT_INTERVAL	2048

/* A sweep is late after this multiple of its nominal time, plus the allowance. */
#define EPC100_STALL_FACTOR	4
#define EPC100_STALL_EXTRA_US	20000

/* Longer than setting up the longest curtain at the slowest rate */
#define EPC100_REFRESH_TIMEOUT	(30 * HZ)

/**
 * struct epc100_job - a function to run in the scan thread
 * @work: its place in the thread's queue
 * @epc: the curtain
 * @fn: the function
 * @arg: its argument
 * @ret: its result
 * @done: completed when @ret is set
 */
struct epc100_job {
	struct kthread_work work;
	struct epc100 *epc;
	epc100_job_fn fn;
	void *arg;
	int ret;
	struct completion done;
};

static u32 epc100_sweep_us(const struct epc100_curtain *curtain)
{
	u32 slack_us = READ_ONCE(curtain->bus.governor.slack_ns) / NSEC_PER_USEC;

	return (READ_ONCE(curtain->plan.period_us) + slack_us) *
	       epc100_pipe_turns(curtain->config.num_beams, READ_ONCE(curtain->plan.settling));
}

/* Send one SCAN. Return the sweep that this completes, or NULL. */
static struct epc100_sweep *epc100_scan_step(struct epc100 *epc)
{
	struct epc100_bus *bus = &epc->curtain.bus;
	struct epc100_pipe *pipe = &epc->scan.pipe;
	int ret;

	ret = epc100_bus_scan(bus, epc100_pipe_next(pipe), epc->curtain.plan.period_us);

	return epc100_pipe_reply(pipe, ret ? NULL : bus->rx);
}

static struct epc100_sweep *epc100_scan_finish(struct epc100 *epc)
{
	struct epc100_sweep *sweep;

	do {
		sweep = epc100_scan_step(epc);
	} while (!sweep);

	return sweep;
}

/* Let the elements that are active finish, so that all are in standby. */
static void epc100_scan_drain(struct epc100 *epc)
{
	epc->scan.flowing = false;
	epc100_pipe_stop(&epc->scan.pipe);
	while (!epc100_pipe_is_empty(&epc->scan.pipe))
		epc100_scan_step(epc);
}

/* Scan those of @beams from @first to @last, without publishing the result. */
struct epc100_sweep *epc100_scan_once(struct epc100 *epc, const unsigned long *beams,
				      u16 first, u16 last)
{
	epc100_pipe_start(&epc->scan.pipe, beams, first, last, epc->curtain.plan.settling, false);

	return epc100_scan_finish(epc);
}

/* Void the results that a test current may have made. One whole scan ends test mode. */
void epc100_scan_distrust(struct epc100 *epc, struct epc100_sweep *sweep)
{
	DECLARE_BITMAP(void_now, EPC100_BITMAP_BITS);

	if (!bitmap_and(void_now, sweep->answered, epc->scan.untrusted, EPC100_BITMAP_BITS))
		return;

	bitmap_andnot(sweep->answered, sweep->answered, void_now, EPC100_BITMAP_BITS);
	bitmap_andnot(epc->scan.untrusted, epc->scan.untrusted, void_now, EPC100_BITMAP_BITS);
}

static void epc100_scan_lose_curtain(struct epc100 *epc)
{
	epc->curtain.valid = false;
	epc->scan.recovering = true;
}

/* Return whether any missing element is back. */
static bool epc100_scan_repair(struct epc100 *epc, unsigned int limit)
{
	int ret;

	epc100_scan_drain(epc);
	ret = epc100_repair(&epc->curtain, limit);
	if (ret < 0)
		epc100_scan_lose_curtain(epc);
	else
		sensor_count_add(&epc->health, SENSOR_RECOVERY, ret);

	/* Where one has come back, more may be waiting. */
	epc->scan.repair_at = ktime_add_ms(ktime_get(), ret > 0 ? 0 : EPC100_RETRY_MS);

	return ret > 0;
}

/* Do what is due before a sweep. Return 0 if there are elements to scan. */
static int epc100_scan_maintain(struct epc100 *epc)
{
	struct epc100_curtain *curtain = &epc->curtain;
	struct epc100_scan *scan = &epc->scan;
	bool audit_due = scan->unaudited >= EPC100_AUDIT_INTERVAL &&
			 !bitmap_empty(curtain->audited, EPC100_BITMAP_BITS);
	int ret;

	if (curtain->valid && (!scan->warm || audit_due)) {
		epc100_scan_drain(epc);
		scan->unaudited = 0;
		if (epc100_audit(curtain, scan->warm ? EPC100_AUDIT_BATCH : UINT_MAX))
			epc100_scan_lose_curtain(epc);
	}

	if (curtain->valid && epc100_has_missing(curtain)) {
		if (!scan->warm)
			epc100_scan_repair(epc, UINT_MAX);
		else if (!ktime_before(ktime_get(), scan->repair_at))
			epc100_scan_repair(epc, EPC100_REPAIR_BATCH);
	}

	if (curtain->valid)
		return 0;

	epc100_scan_drain(epc);
	ret = epc100_setup(curtain);
	if (ret)
		return ret;

	if (scan->recovering)
		sensor_count(&epc->health, SENSOR_RECOVERY);
	scan->recovering = false;
	scan->unaudited = 0;

	return 0;
}

/* Count and log what is wrong with @sweep. Return whether an element needs setting up again. */
static bool epc100_scan_account(struct epc100 *epc, const struct epc100_sweep *sweep)
{
	struct epc100_curtain *curtain = &epc->curtain;
	DECLARE_BITMAP(silent, EPC100_BITMAP_BITS);
	unsigned int count;

	if (sweep->damaged)
		sensor_count_add(&epc->health, SENSOR_DAMAGED, sweep->damaged);

	if (!bitmap_andnot(silent, epc->state.filter.all, sweep->answered, EPC100_BITMAP_BITS)) {
		sensor_fault_cleared(&epc->health);
		return false;
	}

	/* Refused elements have been counted and logged already. */
	if (!bitmap_andnot(silent, silent, curtain->refused, EPC100_BITMAP_BITS))
		return false;

	count = bitmap_weight(silent, EPC100_BITMAP_BITS);
	sensor_count_add(&epc->health, SENSOR_TIMEOUT, count - min(count, sweep->damaged));
	sensor_fault(&epc->health, -ENODATA, "no valid result from %u of the beams, first %lu (%s)",
		     count, find_first_bit(silent, EPC100_BITMAP_BITS),
		     sweep->damaged ? "damaged replies" : "no answer");

	if (bitmap_empty(sweep->answered, EPC100_BITMAP_BITS)) {
		epc100_scan_lose_curtain(epc);
		return true;
	}

	/* Silence may have been a reset, which only matters where it undoes something. */
	bitmap_and(silent, silent, curtain->forgetful, EPC100_BITMAP_BITS);
	if (!bitmap_and(silent, silent, curtain->ready, EPC100_BITMAP_BITS))
		return false;

	bitmap_andnot(curtain->ready, curtain->ready, silent, EPC100_BITMAP_BITS);
	bitmap_andnot(curtain->audited, curtain->audited, silent, EPC100_BITMAP_BITS);
	epc->scan.repair_at = 0;

	return true;
}

/* Make and publish one sweep. Return false if the curtain is out of order. */
static bool epc100_scan_sweep(struct epc100 *epc, bool continuous)
{
	struct epc100_curtain *curtain = &epc->curtain;
	struct epc100_scan *scan = &epc->scan;
	struct epc100_sweep *sweep;
	bool second_chance, upset, seamless;
	ktime_t began;
	u64 limit_us;

	/* A reset while nobody was looking only shows in a sweep. It is no fault of now. */
	second_chance = !scan->warm && curtain->valid;

	do {
		if (epc100_scan_maintain(epc)) {
			epc100_state_publish_fault(&epc->state, 0, continuous);
			return false;
		}

		seamless = scan->flowing;
		if (!seamless) {
			epc100_pipe_start(&scan->pipe, curtain->ready, 1, curtain->config.num_beams,
					  curtain->plan.settling, continuous);
			scan->flowing = continuous;
			scan->began = max(ktime_get(), curtain->bus.scan_at);
		}

		sweep = epc100_scan_finish(epc);
		epc100_scan_distrust(epc, sweep);
		upset = second_chance && epc100_scan_account(epc, sweep);
		if (upset)
			second_chance = false;
	} while (upset);

	began = scan->began;
	scan->began = ktime_get();
	scan->warm = continuous;
	scan->unaudited += curtain->config.num_beams;

	limit_us = EPC100_STALL_FACTOR * epc100_sweep_us(curtain) + EPC100_STALL_EXTRA_US;
	if (!epc100_state_publish(&epc->state, sweep, began, limit_us * NSEC_PER_USEC,
				  continuous)) {
		sensor_fault(&epc->health, -ETIME, "the scan stalled");
		/* The next sweep's first results are just as old. */
		epc100_scan_drain(epc);
		return true;
	}

	if (seamless)
		WRITE_ONCE(scan->measured_us, ktime_us_delta(scan->began, began));

	/* Readers come first, as the log can be slow. */
	if (!second_chance)
		epc100_scan_account(epc, sweep);

	return true;
}

static void epc100_scan_run(struct epc100 *epc)
{
	struct epc100_demand *demand = &epc->demand;
	struct epc100_demand now;
	bool continuous, again = false, retry = false;

	spin_lock(&epc->lock);
	now = *demand;
	demand->upset = false;
	spin_unlock(&epc->lock);

	if (now.upset)
		epc100_forget(&epc->curtain);

	continuous = now.users || now.enabled;
	if (!continuous || now.servicer || now.suspended || now.gone) {
		epc100_scan_drain(epc);
		epc->scan.warm = false;
	}

	if (now.gone)
		return;

	if (!continuous)
		epc100_state_rest(&epc->state);

	if (!continuous && now.asked == now.served)
		return;

	if (now.servicer || now.suspended) {
		epc100_state_publish_fault(&epc->state, EPC100_RECORD_PAUSED, continuous);
	} else {
		again = epc100_scan_sweep(epc, continuous);
		retry = !again;
	}

	spin_lock(&epc->lock);
	if (demand->served != now.asked) {
		WRITE_ONCE(demand->served, now.asked);
		wake_up_all(&epc->served);
	}

	if (continuous && !demand->gone) {
		if (again)
			kthread_queue_work(&epc->worker, &epc->sweep_work);
		if (retry)
			kthread_queue_delayed_work(&epc->worker, &epc->retry_work,
						   msecs_to_jiffies(EPC100_RETRY_MS));
	}
	spin_unlock(&epc->lock);
}

static void epc100_sweep_work(struct kthread_work *work)
{
	epc100_scan_run(container_of(work, struct epc100, sweep_work));
}

static void epc100_retry_work(struct kthread_work *work)
{
	epc100_scan_run(container_of(work, struct epc100, retry_work.work));
}

/* Have the thread look at the demand again. */
static void epc100_scan_kick(struct epc100 *epc)
{
	lockdep_assert_held(&epc->lock);

	if (!epc->demand.gone)
		kthread_queue_work(&epc->worker, &epc->sweep_work);
}

/* Start the thread, which sets the chips up and makes one sweep. */
int epc100_scan_start(struct epc100 *epc)
{
	spin_lock_init(&epc->lock);
	init_waitqueue_head(&epc->served);
	kthread_init_worker(&epc->worker);
	kthread_init_work(&epc->sweep_work, epc100_sweep_work);
	kthread_init_delayed_work(&epc->retry_work, epc100_retry_work);

	epc->thread = kthread_run(kthread_worker_fn, &epc->worker, "%s", dev_name(&epc->dev));
	if (IS_ERR(epc->thread))
		return PTR_ERR(epc->thread);

	sched_set_fifo(epc->thread);

	spin_lock(&epc->lock);
	epc->demand.asked++;
	epc100_scan_kick(epc);
	spin_unlock(&epc->lock);

	return 0;
}

/* End the thread, and wake everybody who is waiting for it. */
void epc100_scan_stop(struct epc100 *epc)
{
	/* The last work item leaves every element in standby. */
	spin_lock(&epc->lock);
	epc100_scan_kick(epc);
	WRITE_ONCE(epc->demand.gone, true);
	spin_unlock(&epc->lock);

	wake_up_all(&epc->served);
	epc100_state_wake_all(&epc->state);

	WRITE_ONCE(epc->curtain.bus.closing, true);
	kthread_cancel_delayed_work_sync(&epc->retry_work);
	kthread_flush_worker(&epc->worker);
	kthread_stop(epc->thread);
	epc100_state_rest(&epc->state);
}

/* Scan until the matching epc100_scan_put(). */
void epc100_scan_get(struct epc100 *epc)
{
	spin_lock(&epc->lock);
	epc->demand.users++;
	epc100_scan_kick(epc);
	spin_unlock(&epc->lock);
}

void epc100_scan_put(struct epc100 *epc)
{
	spin_lock(&epc->lock);
	if (!--epc->demand.users)
		epc100_scan_kick(epc);
	spin_unlock(&epc->lock);
}

void epc100_scan_enable(struct epc100 *epc, bool enable)
{
	spin_lock(&epc->lock);
	WRITE_ONCE(epc->demand.enabled, enable);
	epc100_scan_kick(epc);
	spin_unlock(&epc->lock);
}

void epc100_scan_suspend(struct epc100 *epc, bool suspend)
{
	spin_lock(&epc->lock);
	epc->demand.suspended = suspend;
	epc100_scan_kick(epc);
	spin_unlock(&epc->lock);

	if (!suspend)
		return;

	kthread_flush_worker(&epc->worker);
	kthread_cancel_delayed_work_sync(&epc->retry_work);
}

/* Stop scanning and leave the chips to @servicer. */
int epc100_scan_claim(struct epc100 *epc, const void *servicer)
{
	int ret = -EBUSY;

	spin_lock(&epc->lock);
	if (!epc->demand.servicer) {
		WRITE_ONCE(epc->demand.servicer, servicer);
		epc100_scan_kick(epc);
		ret = 0;
	}
	spin_unlock(&epc->lock);

	return ret;
}

/* End @servicer's service, if any, and set the chips up again even if nobody is scanning. */
void epc100_scan_unclaim(struct epc100 *epc, const void *servicer)
{
	spin_lock(&epc->lock);
	if (epc->demand.servicer == servicer) {
		WRITE_ONCE(epc->demand.servicer, NULL);
		epc->demand.upset = true;
		epc->demand.asked++;
		epc100_scan_kick(epc);
	}
	spin_unlock(&epc->lock);
}

static int epc100_scan_await(struct epc100 *epc, unsigned long ticket)
{
	struct epc100_demand *demand = &epc->demand;
	long ret;

	ret = wait_event_killable_timeout(epc->served, READ_ONCE(demand->gone) ||
					  (long)(READ_ONCE(demand->served) - ticket) >= 0,
					  EPC100_REFRESH_TIMEOUT);
	if (ret < 0)
		return ret;
	if (READ_ONCE(demand->gone))
		return -ENODEV;

	return ret ? 0 : -ETIMEDOUT;
}

/* Wait until the first attempt at set-up has shown which settings the chips allow. */
int epc100_scan_await_setup(struct epc100 *epc)
{
	return READ_ONCE(epc->demand.served) ? 0 : epc100_scan_await(epc, 1);
}

/* Make sure that the state is current. With @force, wait for a new sweep even if it is. */
int epc100_scan_refresh(struct epc100 *epc, bool force)
{
	struct epc100_demand *demand = &epc->demand;
	bool live = epc100_state_is_live(&epc->state);
	unsigned long ticket;

	/* A ticket that has been served already costs no wait. */
	spin_lock(&epc->lock);
	ticket = demand->served;
	if (force || !live || !(demand->users || demand->enabled)) {
		ticket = ++demand->asked;
		epc100_scan_kick(epc);
	}
	spin_unlock(&epc->lock);

	return epc100_scan_await(epc, ticket);
}

/* The longest time from blocking a beam until that is published */
u32 epc100_scan_response_us(struct epc100 *epc)
{
	const struct epc100_curtain *curtain = &epc->curtain;
	u32 sweep_us = max(epc100_sweep_us(curtain), READ_ONCE(epc->scan.measured_us));
	unsigned int settling = READ_ONCE(curtain->plan.settling);
	unsigned int turns = epc100_pipe_turns(curtain->config.num_beams, settling);
	unsigned int sweeps = max(READ_ONCE(epc->state.filter.debounce), 1U) + 1;

	return sweeps * sweep_us + epc100_pipe_depth(settling) * DIV_ROUND_UP(sweep_us, turns);
}

static void epc100_job_work(struct kthread_work *work)
{
	struct epc100_job *job = container_of(work, struct epc100_job, work);
	struct epc100 *epc = job->epc;

	epc100_scan_drain(epc);

	if (READ_ONCE(epc->demand.gone))
		job->ret = -ENODEV;
	else if (READ_ONCE(epc->demand.suspended))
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
	bool queued;

	kthread_init_work(&job.work, epc100_job_work);

	spin_lock(&epc->lock);
	queued = !epc->demand.gone && kthread_queue_work(&epc->worker, &job.work);
	spin_unlock(&epc->lock);
	if (!queued)
		return -ENODEV;

	/* A job that has begun is seen through: it may have the programming voltage on. */
	if (wait_for_completion_killable(&job.done))
		kthread_cancel_work_sync(&job.work);

	return job.ret;
}
