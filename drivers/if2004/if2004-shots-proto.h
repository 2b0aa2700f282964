/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Micro-Epsilon IF2004/USB: which blocks of several sensors are one shot
 *
 * The FIFO keeps the order in which bytes arrive, and no times. But a timer
 * that triggers the sensors can also latch the inputs, which puts a tuple there
 * at each of its edges: a beat. Each sensor's block follows the beat of its shot
 * by a number of further beats, its lag.
 *
 *   FIFO    |1  A1  |2  B1  A2  |3  B2      |4  B3  A4  |5  B4 ...   A has lag 0, B lag 1
 *   shots   A1 B1,  A2 B2,  -- B3,  A4 B4
 *
 * The lag is certain if no beat can fall within the sensor's range of delays.
 * Otherwise it is taken from the start of the timer, from counters that nearly
 * agree, or to be the least possible. Such a block may also be one beat late,
 * which looks like a loss until a later one is on time again.
 *
 * Any other trigger leaves no beats. Pauses then part the shots, and where there
 * are none the counters do.
 */
#ifndef IF2004_SHOTS_PROTO_H
#define IF2004_SHOTS_PROTO_H

#include <linux/types.h>

#include "if2004-proto.h"
#include "if2004-sensor-proto.h"

/* A sensor answers within four of its own cycles, which are no longer than the trigger's. */
#define IF2004_LAG_MAX		7
/* So many blocks are looked at to tell a late one from a loss. */
#define IF2004_LOOK_AHEAD	16
/* Once a source has so many waiting, the others are not waited for. */
#define IF2004_BACKLOG		32

/* Users see these numbers in the buffer. */
enum if2004_alignment {
	IF2004_ALIGNED,
	IF2004_ASSUMED,
	IF2004_UNALIGNED,
};

/**
 * struct if2004_clock - a count at a steady rate, against the host's time
 * @fine_tick: the time of one count, shifted by IF2004_FINE_SHIFT
 * @mask: the bits that the count has
 * @count: the latest
 * @ns: when that was, or 0 before the first
 * @behind: how many in a row have arrived long after their @ns
 */
struct if2004_clock {
	u64 fine_tick;
	u32 mask;
	u32 count;
	u64 ns;
	unsigned int behind;
};

/**
 * struct if2004_lane - one source's blocks, waiting for their shots
 * @decoder: makes them
 * @delay_min_us: the least time from the trigger to a block
 * @delay_max_us: the greatest
 * @latest: the sample that came last, if the last transfer had one, or else IF2004_SILENT
 * @lag: see above
 * @lag_min: the least that the delays allow
 * @lag_max: the greatest
 * @trust: what they make of @lag
 * @last: the shot of the last block that was taken, or without beats its counter less @origin
 * @wavering: shots until it is forgotten that a block was late
 * @doubt: shots until its blocks are believed again
 * @origin: without beats, what its counter is ahead of the others
 * @clock: the sensor's own, if @clock.mask is not 0
 * @heard_ns: when its bytes last came
 * @found_us: if2004_shots.now_us when blocks last came, or 0 after a long pause
 * @interval_us: from the ones before to those, or 0 if unknown
 * @head: the first that waits
 * @tail: the end of them
 * @queue: where they are
 */
struct if2004_lane {
	struct if2004_decoder decoder;
	u32 delay_min_us;
	u32 delay_max_us;
	struct if2004_sample latest;

	u8 lag;
	u8 lag_min;
	u8 lag_max;
	enum if2004_alignment trust;
	u32 last;
	u8 wavering;
	u8 doubt;

	u32 origin;
	struct if2004_clock clock;
	u64 heard_ns;
	u32 found_us;
	u32 interval_us;

	struct if2004_block *head;
	struct if2004_block *tail;
	struct if2004_block queue[IF2004_SAMPLES_MAX(IF2004_LANE_SIZE) + IF2004_BACKLOG];
};

/*
 * What came before the next bytes. Leaving FLOWING gives out all that waits.
 *
 *   start, a new period --> JOINING --+
 *   a gap ----------------> RESUMING -+-- bytes --> FLOWING
 *   a short pause --------> PAUSED ---+
 *   a long one -----------> RESTED ---+
 */
enum if2004_flow {
	IF2004_FLOW_JOINING,
	IF2004_FLOW_RESUMING,
	IF2004_FLOW_PAUSED,
	IF2004_FLOW_RESTED,
	IF2004_FLOW_FLOWING,
};

/**
 * struct if2004_shots - the state of a capture; starts zeroed
 * @paced: the inputs are beats
 * @sensors: those that take part, as bits
 * @counted: those of them that have a counter
 * @sources: @sensors, and the inputs if they are wanted or are beats
 * @with_inputs: they are wanted
 * @rest_us: a pause of this length is longer than any delay
 * @flow: see above
 * @began: what @flow was before it was last FLOWING
 * @surveyed: the lags or the origins have been settled since then
 * @vouching: counters that agree prove a shot, or without beats that @origin is of some use
 * @crowded: without beats, a source has had several blocks since then
 * @fine_period: of the timer as last given
 * @clock: counts the beats
 * @shot: the next one, or without beats the last one's counter
 * @unseen: how many are left whose beats came before the flow began
 * @now_us: adds up if2004_batch.span_us
 * @quiet_us: the part of that since bytes last came
 * @now_ns: when the last transfer came
 * @last_ns: the time of the last scan
 * @lost: counts the empty places of sensors without a counter; for the caller to collect
 * @lanes: by source
 */
struct if2004_shots {
	bool paced;
	unsigned long sensors;
	unsigned long counted;
	unsigned long sources;
	bool with_inputs;
	u32 rest_us;

	enum if2004_flow flow;
	enum if2004_flow began;
	bool surveyed;
	bool vouching;
	bool crowded;
	u64 fine_period;
	struct if2004_clock clock;
	u32 shot;
	unsigned int unseen;

	u32 now_us;
	u32 quiet_us;
	u64 now_ns;
	u64 last_ns;
	unsigned int lost;
	struct if2004_lane lanes[IF2004_SOURCES];
};

/**
 * struct if2004_run - scans that follow each other
 * @count: how many
 * @alignment: of each
 * @blocks: for each source, @count of them, or NULL if it has none
 * @time_ns: of the first, on the clock of if2004_batch.arrived_ns
 * @fine_step: from each to the next, shifted by IF2004_FINE_SHIFT
 */
struct if2004_run {
	unsigned int count;
	u32 alignment;
	const struct if2004_block *blocks[IF2004_SOURCES];
	u64 time_ns;
	u64 fine_step;
};

void if2004_shots_add(struct if2004_shots *shots, unsigned int sensor,
		      const struct if2004_layout *layout, u32 delay_min_us, u32 delay_max_us);
void if2004_shots_start(struct if2004_shots *shots, bool paced, bool with_inputs);
bool if2004_shots_feed(struct if2004_shots *shots, const struct if2004_batch *batch,
		       u64 fine_period);
bool if2004_shots_next(struct if2004_shots *shots, struct if2004_run *run);

#endif /* IF2004_SHOTS_PROTO_H */
