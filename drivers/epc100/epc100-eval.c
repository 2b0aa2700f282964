// SPDX-License-Identifier: GPL-2.0-only
/*
 * ESPROS epc100: zones, held beams, objects and alarms.
 *
 * Like the filter, this runs between two SCANs. It works on whole bitmaps, and visits single
 * beams only while they are weak and not yet in the alarm.
 */

#include <linux/bitmap.h>
#include <linux/minmax.h>
#include <linux/string.h>
#include <linux/time64.h>

#include "epc100-eval.h"

#define EPC100_WEAK_DELAY_MS	10000

void epc100_eval_init(struct epc100_eval *eval)
{
	memset(eval, 0, sizeof(*eval));
	eval->weak_delay_ms = EPC100_WEAK_DELAY_MS;
	for (int i = 0; i < EPC100_NUM_ZONES; i++)
		eval->zones[i].min_run = 1;
}

static unsigned long epc100_replace(unsigned long *old, const unsigned long *new,
				    enum epc100_change change)
{
	if (bitmap_equal(old, new, EPC100_BITMAP_BITS))
		return 0;

	bitmap_copy(old, new, EPC100_BITMAP_BITS);

	return BIT(change);
}

/* Each pass doubles the length of the runs that are left, so the scene does not set the cost. */
static bool epc100_has_run(const struct epc100_zone *zone, const unsigned long *blocked)
{
	DECLARE_BITMAP(starts, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(next, EPC100_BITMAP_BITS);
	unsigned int bits;
	bool any;

	any = bitmap_and(starts, zone->beams, blocked, EPC100_BITMAP_BITS);
	bits = any ? find_last_bit(starts, EPC100_BITMAP_BITS) + 1 : 0;
	if (bits <= zone->min_run)
		return false;

	for (u32 run = 1; any && run < zone->min_run; run *= 2) {
		bitmap_shift_right(next, starts, min(run, zone->min_run - run), bits);
		any = bitmap_and(starts, starts, next, bits);
	}

	return any;
}

static enum epc100_zone_state epc100_zone_next(struct epc100_zone *zone,
					       const struct epc100_beams *beams, u64 now_us)
{
	enum epc100_zone_state state = zone->state;
	bool run;

	if (bitmap_intersects(zone->beams, beams->fault, EPC100_BITMAP_BITS) ||
	    bitmap_intersects(zone->beams, beams->blanking_clear, EPC100_BITMAP_BITS))
		return EPC100_ZONE_OCCUPIED;

	run = epc100_has_run(zone, beams->blocked);
	if (state == EPC100_ZONE_FREE || state == EPC100_ZONE_OCCUPIED)
		zone->since_us = now_us;

	if (run && (state == EPC100_ZONE_FREE || state == EPC100_ZONE_ENTERING) &&
	    now_us - zone->since_us < zone->on_delay_us)
		return EPC100_ZONE_ENTERING;
	if (!run && state >= EPC100_ZONE_OCCUPIED && now_us - zone->since_us < zone->off_delay_us)
		return EPC100_ZONE_LEAVING;

	return run ? EPC100_ZONE_OCCUPIED : EPC100_ZONE_FREE;
}

static unsigned long epc100_eval_zones(struct epc100_eval *eval, const struct epc100_beams *beams,
				       u64 now_us)
{
	unsigned long before = eval->occupied;

	eval->occupied = 0;
	eval->free = 0;

	for (int i = 0; i < EPC100_NUM_ZONES; i++) {
		struct epc100_zone *zone = &eval->zones[i];

		if (!eval->has_past)
			zone->state = EPC100_ZONE_NO_PAST;
		if (bitmap_empty(zone->beams, EPC100_BITMAP_BITS))
			continue;

		zone->state = epc100_zone_next(zone, beams, now_us);
		if (zone->state >= EPC100_ZONE_OCCUPIED)
			eval->occupied |= BIT(i);
		else
			eval->free |= BIT(i);
	}

	return (before ^ eval->occupied) << EPC100_CHANGE_ZONE;
}

/*
 * Only a beam that has been seen dark begins an object, so a fault makes none. But an object
 * stays while its beams count as blocked, so a fault does not cut it in two either.
 */
static unsigned long epc100_eval_object(struct epc100_eval *eval, const struct epc100_beams *beams,
					u64 now_us)
{
	struct epc100_object *object = &eval->passing;
	DECLARE_BITMAP(dark, EPC100_BITMAP_BITS);
	bool watched, was_inside;

	watched = eval->has_past &&
		  bitmap_equal(eval->beams.blanking, beams->blanking, EPC100_BITMAP_BITS);
	if (!watched)
		bitmap_zero(eval->inside, EPC100_BITMAP_BITS);

	was_inside = !bitmap_empty(eval->inside, EPC100_BITMAP_BITS);
	if (!was_inside) {
		*object = (struct epc100_object) { .first = U16_MAX };
		eval->entered_us = now_us;
	}
	if (!watched || !bitmap_empty(eval->beams.unsure, EPC100_BITMAP_BITS) ||
	    !bitmap_empty(beams->unsure, EPC100_BITMAP_BITS))
		object->flags = EPC100_OBJECT_PARTIAL;

	bitmap_and(eval->inside, eval->inside, beams->blocked, EPC100_BITMAP_BITS);
	if (bitmap_andnot(dark, beams->blocked, beams->unsure, EPC100_BITMAP_BITS)) {
		bitmap_or(eval->inside, eval->inside, dark, EPC100_BITMAP_BITS);
		object->first = min_t(u16, object->first, find_first_bit(dark, EPC100_BITMAP_BITS));
		object->last = max_t(u16, object->last, find_last_bit(dark, EPC100_BITMAP_BITS));
	}

	if (!was_inside || !bitmap_empty(eval->inside, EPC100_BITMAP_BITS))
		return 0;

	object->duration_us = now_us - eval->entered_us;
	eval->passed = *object;
	eval->objects++;

	return BIT(EPC100_CHANGE_OBJECT);
}

/* Only time spent weak counts, and only reserve ends it. So passing objects change nothing. */
static unsigned long epc100_eval_weak(struct epc100_eval *eval, const struct epc100_beams *beams,
				      u64 now_us)
{
	u64 limit_us = (u64)eval->weak_delay_ms * USEC_PER_MSEC;
	DECLARE_BITMAP(alarm, EPC100_BITMAP_BITS) = { };
	DECLARE_BITMAP(still, EPC100_BITMAP_BITS);
	unsigned int beam;

	if (!limit_us) {
		bitmap_zero(eval->timed, EPC100_BITMAP_BITS);
		return epc100_replace(eval->weak_alarm, alarm, EPC100_CHANGE_WEAK_ALARM);
	}

	bitmap_andnot(eval->timed, eval->timed, beams->strong, EPC100_BITMAP_BITS);
	bitmap_andnot(eval->timed, eval->timed, beams->blanking, EPC100_BITMAP_BITS);
	bitmap_and(alarm, eval->weak_alarm, eval->timed, EPC100_BITMAP_BITS);

	if (eval->has_past &&
	    bitmap_and(still, beams->weak, eval->beams.weak, EPC100_BITMAP_BITS)) {
		bitmap_andnot(still, still, alarm, EPC100_BITMAP_BITS);
		for_each_set_bit(beam, still, EPC100_BITMAP_BITS) {
			u64 weak_us = now_us - eval->now_us;

			if (__test_and_set_bit(beam, eval->timed))
				weak_us += eval->weak_us[beam];
			if (weak_us >= limit_us)
				__set_bit(beam, alarm);
			eval->weak_us[beam] = weak_us;
		}
	}

	return epc100_replace(eval->weak_alarm, alarm, EPC100_CHANGE_WEAK_ALARM);
}

static unsigned long epc100_eval_held(struct epc100_eval *eval, const struct epc100_beams *beams)
{
	DECLARE_BITMAP(held, EPC100_BITMAP_BITS);

	bitmap_or(held, beams->blocked, eval->reset_held ? beams->blocked : eval->held,
		  EPC100_BITMAP_BITS);
	eval->reset_held = false;

	return epc100_replace(eval->held, held, EPC100_CHANGE_HELD);
}

/* A fault between two dark beams does not move the ends. */
static unsigned long epc100_eval_ends(struct epc100_eval *eval, const struct epc100_beams *beams)
{
	unsigned int first = find_first_bit(beams->blocked, EPC100_BITMAP_BITS);
	bool before = eval->unsure;

	eval->unsure = first < EPC100_BITMAP_BITS &&
		       (test_bit(first, beams->unsure) ||
			test_bit(find_last_bit(beams->blocked, EPC100_BITMAP_BITS), beams->unsure));

	return eval->unsure != before ? BIT(EPC100_CHANGE_UNSURE) : 0;
}

/* Take in the sweep of @now_us. Return a bit for each &enum epc100_change that it makes. */
unsigned long epc100_eval_run(struct epc100_eval *eval, const struct epc100_beams *beams,
			      u64 now_us)
{
	struct epc100_beams *last = &eval->beams;
	unsigned long changes;

	changes = epc100_eval_zones(eval, beams, now_us);
	changes |= epc100_eval_object(eval, beams, now_us);
	changes |= epc100_eval_weak(eval, beams, now_us);
	changes |= epc100_eval_held(eval, beams);
	changes |= epc100_eval_ends(eval, beams);

	changes |= epc100_replace(last->blocked, beams->blocked, EPC100_CHANGE_BLOCKED);
	changes |= epc100_replace(last->weak, beams->weak, EPC100_CHANGE_WEAK);
	changes |= epc100_replace(last->fault, beams->fault, EPC100_CHANGE_FAULT);
	changes |= epc100_replace(last->blanking, beams->blanking, EPC100_CHANGE_BLANKING);
	changes |= epc100_replace(last->blanking_clear, beams->blanking_clear,
				  EPC100_CHANGE_BLANKING_CLEAR);
	bitmap_copy(last->unsure, beams->unsure, EPC100_BITMAP_BITS);
	eval->now_us = now_us;
	eval->has_past = true;

	return changes;
}

/* Describe the conclusions in @report, and zero the rest of it. */
void epc100_fill_report(struct epc100_report *report, const struct epc100_eval *eval,
			unsigned int num_beams)
{
	const struct epc100_beams *beams = &eval->beams;
	unsigned int start, end, hole = 0;

	memset(report, 0, sizeof(*report));
	epc100_fill_record(&report->record, beams, num_beams);
	report->object_count = eval->objects;
	report->object = eval->passed;
	report->zones = eval->occupied;
	bitmap_to_arr64(report->held, eval->held, EPC100_BITMAP_BITS);
	bitmap_to_arr64(report->blanking, beams->blanking, EPC100_BITMAP_BITS);
	bitmap_to_arr64(report->blanking_clear, beams->blanking_clear, EPC100_BITMAP_BITS);
	bitmap_to_arr64(report->weak_alarm, eval->weak_alarm, EPC100_BITMAP_BITS);

	if (eval->unsure)
		report->flags |= EPC100_REPORT_UNSURE;
	if (!bitmap_empty(beams->blanking_clear, EPC100_BITMAP_BITS))
		report->flags |= EPC100_REPORT_BLANKING_CLEAR;
	if (!bitmap_empty(eval->weak_alarm, EPC100_BITMAP_BITS))
		report->flags |= EPC100_REPORT_WEAK_ALARM;

	for_each_set_bitrange(start, end, beams->blocked, num_beams + 1) {
		if (report->num_runs++)
			report->largest_hole = max_t(u16, report->largest_hole, start - hole);
		hole = end;
	}
}

/* Fill @halves, with -1 for what is not known. If @reversed, count from the last beam. */
enum epc100_status epc100_measure(const struct epc100_report *report, bool reversed,
				  s32 halves[EPC100_MEASURES])
{
	const struct epc100_record *record = &report->record;
	s32 first, last;

	memset(halves, 0xff, EPC100_MEASURES * sizeof(*halves));
	if (report->flags & EPC100_REPORT_UNSURE)
		return EPC100_UNSURE;

	halves[EPC100_SIZE] = 0;
	if (!record->num_blocked)
		return EPC100_NO_OBJECT;

	first = reversed ? record->num_beams - record->last_blocked : record->first_blocked - 1;
	last = first + record->last_blocked - record->first_blocked;
	halves[EPC100_FIRST] = 2 * first;
	halves[EPC100_LAST] = 2 * last;
	halves[EPC100_CENTRE] = first + last;
	halves[EPC100_SIZE] = 2 * (last - first + 1);

	return EPC100_MEASURED;
}
