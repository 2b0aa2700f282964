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
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/sched.h>

#include "../common/compat.h"
#include "epc100.h"

/* Between attempts to find missing elements, or the whole curtain */
#define EPC100_RETRY_MS		100
#define EPC100_REPAIR_BATCH	8

/* A sweep is late after this multiple of its nominal time, plus the allowance. */
#define EPC100_STALL_FACTOR	4
#define EPC100_STALL_EXTRA_US	20000

/* A window that is open for this much more than two periods may have caught any light. */
#define EPC100_WINDOW_EXTRA_US	2000

/* Reading a register takes no longer than this many beams. */
#define EPC100_READ_BEAMS	3

/* A function to run in the scan thread, and its result */
struct epc100_job {
	struct kthread_work work;
	struct epc100 *epc;
	epc100_job_fn fn;
	void *arg;
	int ret;
	struct completion done;
};

static unsigned int epc100_turns(const struct epc100_curtain *curtain)
{
	return epc100_pipe_turns(curtain->config.num_beams, READ_ONCE(curtain->plan.settling));
}

static u32 epc100_nominal_beam_ns(const struct epc100_curtain *curtain)
{
	return max_t(u32, READ_ONCE(curtain->plan.period_us) * NSEC_PER_USEC,
		     READ_ONCE(curtain->bus.cost_ns));
}

/*
 * Return after how many sweeps an audit is due, and for how many elements. Where a reset
 * could show a blocked beam as clear, all are read in 8 sweeps, and otherwise in 128.
 */
static unsigned int epc100_audit_pace(const struct epc100_curtain *curtain, unsigned int *batch)
{
	bool urgent = READ_ONCE(curtain->count[EPC100_RAISED]);
	unsigned int turns = epc100_turns(curtain);
	unsigned int sweeps = DIV_ROUND_UP(urgent ? 64 : 2048, turns);

	*batch = DIV_ROUND_UP(sweeps * turns, urgent ? 8 : 128);

	return sweeps;
}

/* Send one SCAN. Return the sweep that this completes, or NULL. */
static struct epc100_sweep *epc100_scan_step(struct epc100 *epc)
{
	u32 period_us = epc->curtain.plan.period_us;
	struct epc100_bus *bus = &epc->curtain.bus;
	struct epc100_pipe *pipe = &epc->scan.pipe;
	int ret;

	ret = epc100_bus_scan(bus, epc100_pipe_next(pipe), period_us);
	if (bus->span_ns > (2 * period_us + EPC100_WINDOW_EXTRA_US) * NSEC_PER_USEC)
		epc100_pipe_doubt_window(pipe);

	return epc100_pipe_reply(pipe, ret ? NULL : bus->rx);
}

/* Let the elements that are active finish, so that all are in standby. */
static void epc100_scan_drain(struct epc100 *epc)
{
	epc100_pipe_stop(&epc->scan.pipe);
	while (!epc100_pipe_is_empty(&epc->scan.pipe))
		epc100_scan_step(epc);
}

/* Finish the sweep that is under way, or make one from @first to @last. */
static struct epc100_sweep *epc100_scan_range(struct epc100 *epc, u16 first, u16 last, bool repeat)
{
	struct epc100_curtain *curtain = &epc->curtain;
	struct epc100_scan *scan = &epc->scan;
	struct epc100_sweep *sweep;

	if (!scan->pipe.repeat) {
		for (u16 beam = first; beam <= last; beam++)
			__assign_bit(beam, scan->beams,
				     curtain->chips[beam].state >= EPC100_AS_FUSED);

		epc100_pipe_start(&scan->pipe, scan->beams, first, last, curtain->plan.settling,
				  repeat);
		scan->began = max(ktime_get(), curtain->bus.scan_at);
	}

	do {
		sweep = epc100_scan_step(epc);
	} while (!sweep);

	return sweep;
}

/* Make a sweep of all beams. With @repeat, the next one begins before it is complete. */
struct epc100_sweep *epc100_scan_all(struct epc100 *epc, bool repeat)
{
	u16 last = epc->curtain.config.num_beams;

	/* A damaged TEST may have gone to any element. One whole scan ends test mode. */
	if (epc->scan.tested)
		epc100_scan_range(epc, 1, last, false);
	epc->scan.tested = false;

	return epc100_scan_range(epc, 1, last, repeat);
}

/* Scan one element with test currents. Return a sweep that has its result, or an error. */
struct epc100_sweep *epc100_scan_test(struct epc100 *epc, u16 beam, u16 currents)
{
	struct epc100_sweep *sweep;
	int ret;

	ret = epc100_bus_send(&epc->curtain.bus, EPC100_TEST, beam, 0, currents);
	if (!ret) {
		__clear_bit(beam, epc->scan.pipe.doubted);
		sweep = epc100_scan_range(epc, beam, beam, false);
		if (test_bit(beam, sweep->answered)) {
			epc->scan.tested = true;
			return sweep;
		}

		sensor_count(&epc->health, sweep->damaged ? SENSOR_DAMAGED : SENSOR_TIMEOUT);
		ret = sweep->damaged ? -EBADMSG : -ETIMEDOUT;
	}

	/* The element may carry the test current into its next scan, however late that comes. */
	__set_bit(beam, epc->scan.pipe.doubted);

	return ERR_PTR(ret);
}

/* Do what is due before a sweep. Return 0 if there are elements to scan. */
static int epc100_scan_maintain(struct epc100 *epc)
{
	struct epc100_curtain *curtain = &epc->curtain;
	struct epc100_scan *scan = &epc->scan;
	unsigned int batch;

	if (!scan->warm) {
		epc100_audit(curtain, UINT_MAX, EPC100_MOVED);
		epc100_repair(curtain, UINT_MAX);
		scan->unaudited = 0;
	} else if ((curtain->count[EPC100_TUNED] || curtain->count[EPC100_RAISED] ||
		    curtain->chips[EPC100_ADDRESS_INTERFACE].state >= EPC100_TUNED) &&
		   ++scan->unaudited >= epc100_audit_pace(curtain, &batch)) {
		epc100_scan_drain(epc);
		epc100_audit(curtain, batch, EPC100_TUNED);
		scan->unaudited = 0;
	}

	if (scan->warm && curtain->count[EPC100_MISSING] &&
	    !ktime_before(ktime_get(), scan->repair_at)) {
		epc100_scan_drain(epc);
		/* Where one has come back, more may be waiting. */
		if (!epc100_repair(curtain, EPC100_REPAIR_BATCH))
			scan->repair_at = ktime_add_ms(ktime_get(), EPC100_RETRY_MS);
	}

	if (curtain->phase == EPC100_READY)
		return 0;

	epc100_state_withdraw(&epc->state, 0);
	epc100_scan_drain(epc);

	return epc100_setup(curtain);
}

/* Count and log what is wrong with @sweep, and note which elements need setting up again. */
static void epc100_scan_account(struct epc100 *epc, const struct epc100_sweep *sweep)
{
	struct epc100_curtain *curtain = &epc->curtain;
	DECLARE_BITMAP(faults, EPC100_BITMAP_BITS);
	unsigned int beam, first = 0, silent = 0, voided = 0;
	const char *cause = "no answer";
	bool faulty;

	if (sweep->damaged) {
		sensor_count_add(&epc->health, SENSOR_DAMAGED, sweep->damaged);
		cause = "damaged replies";
	}

	/* A line in the log can take so long that the open window becomes the next fault. */
	faulty = bitmap_andnot(faults, epc->state.filter.all, sweep->answered, EPC100_BITMAP_BITS);
	if (faulty != epc->scan.faulty)
		epc100_scan_drain(epc);
	epc->scan.faulty = faulty;

	if (!faulty) {
		sensor_fault_cleared(&epc->health);
		return;
	}

	for_each_set_bit(beam, faults, EPC100_BITMAP_BITS) {
		/* Those have been counted and logged already. */
		if (curtain->chips[beam].state == EPC100_REFUSED)
			continue;

		if (!first)
			first = beam;
		if (test_bit(beam, sweep->voided)) {
			voided++;
			continue;
		}

		silent++;
		if (epc100_note_silence(curtain, beam))
			epc->scan.repair_at = 0;
	}

	if (!first)
		return;
	if (silent + curtain->count[EPC100_REFUSED] == curtain->config.num_beams)
		WRITE_ONCE(curtain->phase, EPC100_LOST);

	sensor_count_add(&epc->health, SENSOR_INVALID, voided);
	sensor_count_add(&epc->health, SENSOR_TIMEOUT, silent - min(silent, sweep->damaged));
	sensor_fault(&epc->health, -ENODATA, "no valid result from %u of the beams, first %u (%s)",
		     silent + voided, first, silent ? cause : "the scan was held up");
}

static bool epc100_scan_is_halted(struct epc100 *epc)
{
	return READ_ONCE(epc->servicer) || READ_ONCE(epc->suspended) || epc100_is_gone(epc);
}

/* A scan has no past to debounce with, so it begins with as many sweeps as that asks for. */
static struct epc100_sweep *epc100_scan_first(struct epc100 *epc, bool repeat)
{
	struct epc100_sweep *merged = &epc->scan.merged;
	unsigned int sweeps = READ_ONCE(epc->state.filter.debounce);

	*merged = *epc100_scan_all(epc, repeat && sweeps <= 1);
	for (; sweeps > 1; sweeps--) {
		if (epc100_scan_is_halted(epc))
			return NULL;

		epc100_sweep_merge(merged, epc100_scan_all(epc, repeat && sweeps == 2));
	}

	return merged;
}

/* Make and publish one sweep. Return false if the curtain is out of order. */
static bool epc100_scan_sweep(struct epc100 *epc, bool continuous)
{
	struct epc100_curtain *curtain = &epc->curtain;
	struct epc100_scan *scan = &epc->scan;
	struct epc100_sweep *sweep;
	ktime_t began;
	u64 limit_ns;

	if (epc100_scan_maintain(epc))
		sweep = NULL;
	else if (scan->warm)
		sweep = epc100_scan_all(epc, true);
	else
		sweep = epc100_scan_first(epc, continuous);
	if (!sweep) {
		epc100_state_publish_fault(&epc->state, 0, continuous);
		return false;
	}

	began = scan->began;
	scan->began = ktime_get();
	scan->warm = continuous;

	limit_ns = (u64)EPC100_STALL_FACTOR * epc100_turns(curtain) *
		   epc100_nominal_beam_ns(curtain) + EPC100_STALL_EXTRA_US * NSEC_PER_USEC;
	if (!epc100_state_publish(&epc->state, sweep, began, limit_ns, continuous)) {
		/* The next sweep's first results are just as old. */
		epc100_scan_drain(epc);
		sensor_fault(&epc->health, -ETIME, "the scan stalled");
		return true;
	}

	WRITE_ONCE(scan->beam_ns, div_u64(ktime_sub(scan->began, began), sweep->frames));

	/* Readers come first, as the log can be slow. */
	epc100_scan_account(epc, sweep);

	return true;
}

/* Bring the scan in line with the demand. If it is wanted or @asked for, publish a sweep. */
void epc100_scan_run(struct epc100 *epc, bool asked)
{
	bool continuous = atomic_read(&epc->users) > 0 && !epc100_is_gone(epc);
	bool halted = epc100_scan_is_halted(epc);

	/* Chips that come back from service are set up at once. */
	if (!halted && epc->scan.serviced) {
		epc100_forget(&epc->curtain, EPC100_UNSET);
		epc->scan.serviced = false;
		asked = true;
	}

	if (!continuous || halted) {
		hrtimer_cancel(&epc->timer);
		epc100_scan_drain(epc);
		epc->scan.warm = false;
	}
	if (!continuous)
		epc100_state_rest(&epc->state);
	if (!continuous && !asked)
		return;

	if (halted)
		epc100_state_publish_fault(&epc->state, EPC100_RECORD_PAUSED, continuous);
	else if (epc100_scan_sweep(epc, continuous) && continuous)
		epc100_scan_kick(epc);
	else if (continuous)
		hrtimer_start(&epc->timer, ms_to_ktime(EPC100_RETRY_MS), HRTIMER_MODE_REL);
}

static void epc100_sweep_work(struct kthread_work *work)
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

	sched_set_fifo(worker->task);
	kthread_init_work(&epc->sweep_work, epc100_sweep_work);
	hrtimer_setup(&epc->timer, epc100_scan_timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
	epc->worker = worker;
	epc->scan.serviced = true;
	epc100_scan_kick(epc);

	return 0;
}

/* Add a user of the scan, or take one away. It runs while it has any. */
void epc100_scan_use(struct epc100 *epc, int change)
{
	if (!atomic_add_return(change, &epc->users) || change > 0)
		epc100_scan_kick(epc);
}

/* Wait until the thread has met the demand. If that halts it, every element is in standby. */
void epc100_scan_sync(struct epc100 *epc)
{
	epc100_scan_kick(epc);
	kthread_flush_worker(epc->worker);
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

	epc100_scan_drain(epc);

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

/* The longest time from blocking a beam until that, or a fault, is published */
u32 epc100_scan_response_us(struct epc100 *epc)
{
	const struct epc100_curtain *curtain = &epc->curtain;
	u32 beam_ns = max(epc100_nominal_beam_ns(curtain), READ_ONCE(epc->scan.beam_ns));
	unsigned int depth = epc100_pipe_depth(READ_ONCE(curtain->plan.settling));
	unsigned int sweeps = max(READ_ONCE(epc->state.filter.debounce), 1U) + 1;
	u64 beams = depth;

	/* An element that has been reset may call its beam clear until the audit comes to it. */
	if (READ_ONCE(curtain->count[EPC100_RAISED])) {
		unsigned int batch, gap = epc100_audit_pace(curtain, &batch);

		sweeps = max(sweeps, gap * DIV_ROUND_UP(curtain->config.num_beams, batch) + 1);
		beams += DIV_ROUND_UP(sweeps, gap) * (2 * depth + EPC100_READ_BEAMS * (batch + 1));
	}

	beams += sweeps * epc100_turns(curtain);

	return div_u64(beams * beam_ns, NSEC_PER_USEC);
}
