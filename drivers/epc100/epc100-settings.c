// SPDX-License-Identifier: GPL-2.0-only
/* ESPROS epc100: the settings that need the chips, each as a job for the scan thread */

#include <linux/bitmap.h>
#include <linux/string.h>

#include "epc100.h"

/* How many delays of the emitters are tried on either side of 0 */
#define EPC100_TRIM_STEPS	10

/* Find the beams without light, if any has some. One flipped bit must not blank a beam. */
int epc100_job_find_dark(struct epc100 *epc, void *dark)
{
	bitmap_fill(dark, EPC100_BITMAP_BITS);

	for (int i = 0; i < 2; i++) {
		const struct epc100_sweep *sweep;

		if (!epc100_is_ready(epc) || READ_ONCE(epc->servicer))
			return -ENODATA;

		sweep = epc100_sweep_all(epc, false);
		if (bitmap_empty(sweep->normal, EPC100_BITMAP_BITS))
			return -ENODATA;

		bitmap_and(dark, dark, sweep->answered, EPC100_BITMAP_BITS);
		bitmap_andnot(dark, dark, sweep->normal, EPC100_BITMAP_BITS);
	}

	return 0;
}

/* Return whether the emitters, if there are any, have refused to follow. */
static bool epc100_apply(struct epc100 *epc, const struct epc100_config *config)
{
	struct epc100_curtain *curtain = &epc->curtain;
	unsigned int refused;

	curtain->config = *config;
	/* So that the settings read back even if no element is found */
	epc100_make_plan(&curtain->plan, config, curtain->plan.rate, &curtain->plan.sample);
	if (epc100_setup(curtain) || !epc->emitter)
		return false;

	refused = epc->emitter->curtain.count[EPC100_REFUSED];

	return epc100_emitter_setup(epc->emitter, curtain) == -EROFS ||
	       epc->emitter->curtain.count[EPC100_REFUSED] > refused;
}

/* Add what the &struct epc100_config @change has to the settings, unless fuses refuse it. */
int epc100_job_configure(struct epc100 *epc, void *change)
{
	struct epc100_curtain *curtain = &epc->curtain;
	struct epc100_config old = curtain->config, new = old, *add = change;
	unsigned int refused = curtain->count[EPC100_REFUSED];
	bool out_of_step;

	if (add->period_us && add->period_us < curtain->plan.min_period_us)
		return -ERANGE;
	if (READ_ONCE(epc->servicer))
		return -EBUSY;

	new.period_us = add->period_us ?: old.period_us;
	epc100_params_apply(&add->elements, &new.elements.value);
	for (int i = 0; i < EPC100_NUM_PARAM_REGS; i++)
		new.elements.chosen.word[i] |= add->elements.chosen.word[i];
	if (curtain->phase == EPC100_READY && !memcmp(&new, &old, sizeof(old)))
		return 0;

	epc100_state_withdraw(&epc->state, EPC100_RECORD_PAUSED);
	WRITE_ONCE(epc->scan.beam_ns, 0);
	out_of_step = epc100_apply(epc, &new) && add->period_us;

	/* A curtain that is absent gets the setting when it is back. */
	if (curtain->count[EPC100_REFUSED] <= refused && !out_of_step)
		return 0;

	epc100_apply(epc, &old);

	return -EROFS;
}

int epc100_job_set_delay(struct epc100 *epc, void *delay_us)
{
	int delay = *(int *)delay_us;

	if (abs(delay) > epc->curtain.plan.period_us / 2)
		return -ERANGE;

	WRITE_ONCE(epc->scan.emitter_delay_us, delay);

	return 0;
}

/* Try delays of the emitters from 0 outwards, and keep the one that centres the most pulses. */
int epc100_job_trim(struct epc100 *epc, void *unused)
{
	int most = epc->curtain.plan.period_us / 2, step = DIV_ROUND_UP(most, EPC100_TRIM_STEPS);
	int best = epc->scan.emitter_delay_us, best_score = 0;

	if (READ_ONCE(epc->servicer))
		return -EBUSY;
	if (!epc100_is_ready(epc))
		return -ENODATA;

	epc100_state_withdraw(&epc->state, EPC100_RECORD_PAUSED);

	for (int delay = 0; delay <= most && !epc100_is_gone(epc);
	     delay = delay > 0 ? -delay : step - delay) {
		const struct epc100_sweep *sweep;
		int score;

		WRITE_ONCE(epc->scan.emitter_delay_us, delay);
		sweep = epc100_sweep_all(epc, false);
		score = sweep->pulses * EPC100_TIME_MAX -
			abs((int)(sweep->time_sum - sweep->pulses * EPC100_TIME_MIDDLE));
		if (score > best_score) {
			best_score = score;
			best = delay;
		}
	}

	WRITE_ONCE(epc->scan.emitter_delay_us, best);

	return best_score ? 0 : -ENODATA;
}
