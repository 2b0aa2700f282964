/* SPDX-License-Identifier: GPL-2.0-only */
/* ESPROS epc100: what a light grid concludes from its beams. No I/O, and no clock. */
#ifndef EPC100_EVAL_H
#define EPC100_EVAL_H

#include <linux/types.h>

#include "epc100-filter.h"

#define EPC100_ZONE_DELAY_MAX_US	60000000
#define EPC100_WEAK_DELAY_MAX_MS	3600000

/* What a sweep can change, as bit numbers. Those before the zones have a list or a count. */
enum epc100_change {
	EPC100_CHANGE_BLOCKED,
	EPC100_CHANGE_WEAK,
	EPC100_CHANGE_FAULT,
	EPC100_CHANGE_HELD,
	EPC100_CHANGE_BLANKING,
	EPC100_CHANGE_BLANKING_CLEAR,
	EPC100_CHANGE_WEAK_ALARM,
	EPC100_CHANGE_OBJECT,
	EPC100_CHANGE_ZONE,
	EPC100_CHANGE_UNSURE = EPC100_CHANGE_ZONE + EPC100_NUM_ZONES,
};

/* Those that show in a &struct epc100_record */
#define EPC100_RECORD_CHANGES	GENMASK(EPC100_CHANGE_FAULT, EPC100_CHANGE_BLOCKED)

/*
 *	FREE <--> ENTERING --on delay--> OCCUPIED <--> LEAVING --off delay--> FREE
 *
 * A fault leads straight to OCCUPIED. A zone without a past skips both delays.
 */
enum epc100_zone_state {
	EPC100_ZONE_NO_PAST,
	EPC100_ZONE_FREE,
	EPC100_ZONE_ENTERING,
	EPC100_ZONE_OCCUPIED,
	EPC100_ZONE_LEAVING,
};

/**
 * struct epc100_zone - a part of the curtain that is either free or occupied
 * @beams: which part; none if the zone is not in use
 * @min_run: how many neighbours among them have to be blocked
 * @on_delay_us: and for how long
 * @off_delay_us: for how long they must not be, before it is free again
 * @state: see &enum epc100_zone_state
 * @since_us: when a delay began
 */
struct epc100_zone {
	DECLARE_BITMAP(beams, EPC100_BITMAP_BITS);
	u32 min_run;
	u32 on_delay_us;
	u32 off_delay_us;
	enum epc100_zone_state state;
	u64 since_us;
};

/**
 * struct epc100_eval - settings, conclusions, and the past that they need
 * @zones: settings and states
 * @weak_delay_ms: setting: for how long a beam may be weak, or 0 for any time
 * @reset_held: request: begin @held anew with the next sweep
 * @beams: the last sweep
 * @now_us: its time
 * @has_past: the next one follows it without a break
 * @occupied: a bit for each zone that is
 * @free: a bit for each zone that is in use, and is not
 * @unsure: the first or the last blocked beam has not been seen dark
 * @held: beams that have been blocked
 * @weak_alarm: beams that have been weak for too long
 * @weak_us: for how long each has been, since it last had reserve
 * @timed: beams whose @weak_us is in use
 * @inside: the beams that the passing object still blocks; none if there is no object
 * @passing: what is known of that object
 * @entered_us: when it came
 * @passed: the last object that has left
 * @objects: how many have
 */
struct epc100_eval {
	struct epc100_zone zones[EPC100_NUM_ZONES];
	u32 weak_delay_ms;
	bool reset_held;

	struct epc100_beams beams;
	u64 now_us;
	bool has_past;
	u8 occupied;
	u8 free;
	bool unsure;
	DECLARE_BITMAP(held, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(weak_alarm, EPC100_BITMAP_BITS);
	u32 weak_us[EPC100_BITMAP_BITS];
	DECLARE_BITMAP(timed, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(inside, EPC100_BITMAP_BITS);
	struct epc100_object passing;
	u64 entered_us;
	struct epc100_object passed;
	u64 objects;
};

/* Where the blocked beams are, in half beams from the first */
enum epc100_measure { EPC100_FIRST, EPC100_LAST, EPC100_CENTRE, EPC100_SIZE, EPC100_MEASURES };
enum epc100_status { EPC100_MEASURED, EPC100_NO_OBJECT, EPC100_UNSURE, EPC100_SCANS_LOST };

void epc100_eval_init(struct epc100_eval *eval);
unsigned long epc100_eval_run(struct epc100_eval *eval, const struct epc100_beams *beams,
			      u64 now_us);
void epc100_fill_report(struct epc100_report *report, const struct epc100_eval *eval,
			unsigned int num_beams);
enum epc100_status epc100_measure(const struct epc100_report *report, bool reversed,
				  s32 halves[EPC100_MEASURES]);

#endif /* EPC100_EVAL_H */
