// SPDX-License-Identifier: GPL-2.0-only
/* ESPROS epc100: one sweep, what is due before it, and how long all that takes. */

#include <linux/bitmap.h>
#include <linux/math64.h>
#include <linux/minmax.h>

#include "epc100.h"

#define EPC100_REPAIR_BATCH	8

/* A window that is open for this much more than two periods may have caught any light. */
#define EPC100_WINDOW_EXTRA_US	2000

/* Reading a register, and the periodic TEST of a beam, take no longer than this many beams. */
#define EPC100_READ_BEAMS	3
#define EPC100_TEST_BEAMS	26

static unsigned int epc100_turns(const struct epc100_curtain *curtain)
{
	return epc100_pipe_turns(curtain->config.num_beams, READ_ONCE(curtain->plan.settling));
}

static u32 epc100_nominal_beam_ns(const struct epc100 *epc)
{
	u32 cost_ns = READ_ONCE(epc->curtain.bus.cost_ns);

	if (epc->emitter)
		cost_ns += READ_ONCE(epc->emitter->curtain.bus.cost_ns);

	return max_t(u32, READ_ONCE(epc->curtain.plan.period_us) * NSEC_PER_USEC, cost_ns);
}

u64 epc100_sweep_nominal_ns(const struct epc100 *epc)
{
	return (u64)epc100_turns(&epc->curtain) * epc100_nominal_beam_ns(epc);
}

/* The interval between sweeps, or 0 if that leaves no time to rest */
u64 epc100_sweep_rest_ns(const struct epc100 *epc)
{
	u64 interval_ns = (u64)READ_ONCE(epc->state.sweep_interval_us) * NSEC_PER_USEC;

	return interval_ns > epc100_sweep_nominal_ns(epc) ? interval_ns : 0;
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
static struct epc100_sweep *epc100_sweep_step(struct epc100 *epc)
{
	u32 period_us = epc->curtain.plan.period_us;
	struct epc100_bus *bus = &epc->curtain.bus;
	struct epc100_pipe *pipe = &epc->scan.pipe;
	u16 address = epc100_pipe_next(pipe);
	int ret;

	if (epc->emitter)
		ret = epc100_emitter_scan(epc->emitter, bus, address, period_us,
					  epc->scan.emitter_delay_us);
	else
		ret = epc100_bus_scan(bus, address, period_us);
	if (ret && epc->emitter)
		epc100_pipe_disown(pipe);
	if (bus->span_ns > (2 * period_us + EPC100_WINDOW_EXTRA_US) * NSEC_PER_USEC)
		epc100_pipe_doubt_window(pipe);

	return epc100_pipe_reply(pipe, ret ? NULL : bus->rx);
}

/* Let the elements that are active finish, so that all are in standby. */
void epc100_sweep_drain(struct epc100 *epc)
{
	epc100_pipe_stop(&epc->scan.pipe);
	while (!epc100_pipe_is_empty(&epc->scan.pipe))
		epc100_sweep_step(epc);
}

/* Finish the sweep that is under way, or make one from @first to @last. */
static struct epc100_sweep *epc100_sweep_range(struct epc100 *epc, u16 first, u16 last,
					       bool repeat)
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
		sweep = epc100_sweep_step(epc);
	} while (!sweep);

	return sweep;
}

/* Make a sweep of all beams. With @repeat, the next one begins before it is complete. */
struct epc100_sweep *epc100_sweep_all(struct epc100 *epc, bool repeat)
{
	u16 last = epc->curtain.config.num_beams;

	/* A damaged TEST may have gone to any element. One whole scan ends test mode. */
	if (epc->scan.tested)
		epc100_sweep_range(epc, 1, last, false);
	epc->scan.tested = false;

	return epc100_sweep_range(epc, 1, last, repeat);
}

/* Scan one element with test currents. Return a sweep that has its result, or an error. */
struct epc100_sweep *epc100_sweep_test(struct epc100 *epc, u16 beam, u16 currents)
{
	struct epc100_sweep *sweep;
	int ret;

	ret = epc100_bus_send(&epc->curtain.bus, EPC100_TEST, beam, 0, currents);
	if (!ret) {
		__clear_bit(beam, epc->scan.pipe.doubted);
		sweep = epc100_sweep_range(epc, beam, beam, false);
		if (test_bit(beam, sweep->answered))
			return sweep;

		sensor_count(&epc->health, sweep->damaged ? SENSOR_DAMAGED : SENSOR_TIMEOUT);
		ret = sweep->damaged ? -EBADMSG : -ETIMEDOUT;
	}

	/* The element may carry the test current into its next scan, however late that comes. */
	__set_bit(beam, epc->scan.pipe.doubted);

	return ERR_PTR(ret);
}

/* A beam with light needs no TEST. Return the dark one whose turn it is, or 0. */
static u16 epc100_sweep_due_test(struct epc100 *epc)
{
	u32 interval_ms = READ_ONCE(epc->state.test_interval_ms);
	struct epc100_scan *scan = &epc->scan;
	unsigned int beam;

	if (!interval_ms)
		return 0;
	if (!scan->last_test) {
		if (ktime_before(ktime_get(), ktime_add_ms(scan->round_at, interval_ms)))
			return 0;
		scan->round_at = ktime_get();
	}

	beam = find_next_bit(scan->dark, EPC100_BITMAP_BITS, scan->last_test + 1);
	scan->last_test = beam < EPC100_BITMAP_BITS ? beam : 0;

	return scan->last_test;
}

/* A damaged TEST may give no pulse, so a receiver has to miss two. */
static void epc100_sweep_check(struct epc100 *epc, u16 beam)
{
	bool deaf = true, known;

	epc100_sweep_drain(epc);
	for (int try = 0; try < 2 && deaf; try++) {
		struct epc100_sweep *sweep = epc100_sweep_test(epc, beam, EPC100_TEST_PULSE_100UA);

		if (IS_ERR(sweep))
			return;
		deaf = !test_bit(beam, sweep->normal);
	}

	spin_lock_irq(&epc->state.lock);
	known = test_bit(beam, epc->state.filter.deaf);
	__assign_bit(beam, epc->state.filter.deaf, deaf);
	spin_unlock_irq(&epc->state.lock);

	if (deaf && !known)
		dev_warn_ratelimited(epc->health.dev,
				     "the receiver of beam %u sees no test pulse; replace it\n",
				     beam);
}

/* Make the next sweep of a running scan, after a TEST if one is due. */
struct epc100_sweep *epc100_sweep_next(struct epc100 *epc, bool repeat)
{
	struct epc100_scan *scan = &epc->scan;
	u16 beam = scan->stage == EPC100_WARY ? 0 : epc100_sweep_due_test(epc);
	struct epc100_sweep *sweep;

	if (beam)
		epc100_sweep_check(epc, beam);
	sweep = epc100_sweep_all(epc, repeat);

	/* A damaged TEST may have lit any element. So in this sweep beams can only go dark. */
	scan->stage = beam ? EPC100_WARY : EPC100_WARM;
	if (scan->stage == EPC100_WARY)
		bitmap_and(sweep->normal, sweep->normal, scan->lit, EPC100_BITMAP_BITS);

	return sweep;
}

/* Audit one side's chips, and look for missing ones, as far as that is due. */
static void epc100_sweep_tend(struct epc100 *epc, struct epc100_curtain *curtain)
{
	/* Emitters tell nothing unless they are asked. */
	bool mute = curtain->config.role == EPC100_EMITTERS;
	unsigned int batch;

	if (curtain->phase != EPC100_READY)
		return;

	if (epc->scan.stage < EPC100_WARM) {
		epc100_audit(curtain, UINT_MAX, EPC100_MOVED);
		epc100_repair(curtain, UINT_MAX);
		curtain->unaudited = 0;
		return;
	}

	if ((mute || curtain->count[EPC100_TUNED] || curtain->count[EPC100_RAISED] ||
	     curtain->chips[EPC100_ADDRESS_INTERFACE].state >= EPC100_TUNED) &&
	    ++curtain->unaudited >= epc100_audit_pace(curtain, &batch)) {
		epc100_sweep_drain(epc);
		epc100_audit(curtain, batch, mute ? EPC100_MOVED : EPC100_TUNED);
		curtain->unaudited = 0;
	}

	if (curtain->count[EPC100_MISSING] && !ktime_before(ktime_get(), curtain->repair_at)) {
		epc100_sweep_drain(epc);
		/* Where one has come back, more may be waiting. */
		if (!epc100_repair(curtain, EPC100_REPAIR_BATCH))
			curtain->repair_at = ktime_add_ms(ktime_get(), EPC100_RETRY_MS);
	}
}

/* Do what is due before a sweep. Return 0 if there are elements to scan. */
int epc100_sweep_maintain(struct epc100 *epc)
{
	struct epc100_emitter *emitter = epc->emitter;
	struct epc100_curtain *curtain = &epc->curtain;
	int ret = 0;

	epc100_sweep_tend(epc, curtain);
	if (emitter)
		epc100_sweep_tend(epc, &emitter->curtain);

	if (!epc100_is_ready(epc)) {
		epc100_state_withdraw(&epc->state, 0);
		epc100_sweep_drain(epc);
		if (curtain->phase != EPC100_READY)
			ret = epc100_setup(curtain);
		if (!ret && emitter)
			ret = epc100_emitter_setup(emitter, curtain);
	}
	if (!ret && emitter)
		epc100_emitter_account(emitter);

	return ret;
}

/* Count and log what is wrong with @sweep, and note which elements need setting up again. */
void epc100_sweep_account(struct epc100 *epc, const struct epc100_sweep *sweep)
{
	struct epc100_curtain *curtain = &epc->curtain;
	DECLARE_BITMAP(faults, EPC100_BITMAP_BITS);
	unsigned int beam, first = 0, silent = 0, voided = 0;
	const char *cause = "no answer";
	bool faulty;

	bitmap_copy(epc->scan.lit, sweep->normal, EPC100_BITMAP_BITS);
	bitmap_andnot(epc->scan.dark, sweep->answered, sweep->normal, EPC100_BITMAP_BITS);

	if (sweep->damaged) {
		sensor_count_add(&epc->health, SENSOR_DAMAGED, sweep->damaged);
		cause = "damaged replies";
	}

	/* A line in the log can take so long that the open window becomes the next fault. */
	faulty = bitmap_andnot(faults, epc->state.filter.all, sweep->answered, EPC100_BITMAP_BITS);
	if (faulty != epc->scan.faulty)
		epc100_sweep_drain(epc);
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
		epc100_note_silence(curtain, beam);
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

/* The longest time from blocking a beam until that, or a fault, is published */
u32 epc100_sweep_response_us(struct epc100 *epc)
{
	const struct epc100_curtain *curtain = &epc->curtain;
	u32 beam_ns = max(epc100_nominal_beam_ns(epc), READ_ONCE(epc->scan.beam_ns));
	unsigned int depth = epc100_pipe_depth(READ_ONCE(curtain->plan.settling));
	unsigned int sweeps = max(READ_ONCE(epc->state.filter.debounce), 1U) + 1;
	u64 beams = depth, sweep_ns = (u64)epc100_turns(curtain) * beam_ns;
	u64 rest_ns = epc100_sweep_rest_ns(epc);

	/* An element that has been reset may call its beam clear until the audit comes to it. */
	if (READ_ONCE(curtain->count[EPC100_RAISED])) {
		unsigned int batch, gap = epc100_audit_pace(curtain, &batch);

		sweeps = max(sweeps, gap * DIV_ROUND_UP(curtain->config.num_beams, batch) + 1);
		beams += DIV_ROUND_UP(sweeps, gap) * (2 * depth + EPC100_READ_BEAMS * (batch + 1));
	}

	/* Every second sweep may follow a TEST, whose pulse may pass for light once. */
	if (READ_ONCE(epc->state.test_interval_ms))
		beams += DIV_ROUND_UP(++sweeps, 2) * EPC100_TEST_BEAMS;

	/* With rests, each sweep fills and empties the pipeline by itself. */
	rest_ns = rest_ns ? max(rest_ns, sweep_ns + depth * beam_ns) : sweep_ns;

	return div_u64(beams * beam_ns + sweep_ns + (sweeps - 1) * rest_ns, NSEC_PER_USEC);
}
