/* SPDX-License-Identifier: GPL-2.0-only */
/* The INFICON Spot model. Documentation/models/spot.rst describes its controls. */
#ifndef SIM_SPOT_H
#define SIM_SPOT_H

#include "../core/sim-spi.h"

#define SPOT_LABEL_START	0xef0
#define SPOT_LABEL_SIZE		128

#define SPOT_MIN_CYCLE_US	1000

#define SPOT_LATENCY_STEP_NS	250
#define SPOT_LATENCY_STEPS	4000

enum { SPOT_PRESSURE, SPOT_PRESSURE1, SPOT_PRESSURE2, SPOT_TEMPERATURE, SPOT_STATUS, SPOT_WORDS };
enum { SPOT_PATTERN_FIXED, SPOT_PATTERN_COUNT };
enum { SPOT_CROSSTALK_NEXT, SPOT_CROSSTALK_AT_ONCE, SPOT_CROSSTALK_NEVER };
enum { SPOT_RDY_NORMAL, SPOT_RDY_HIGH, SPOT_RDY_LOW };

enum {
	SPOT_CRASH_NONE,
	SPOT_CRASH_CONTROLLER,
	SPOT_CRASH_MUP,
	SPOT_CRASH_RUNBIT,
	SPOT_CRASH_HANG,
};

enum spot_phase {
	SPOT_OFF,
	SPOT_AWAITS_FULL_RESET,
	SPOT_AWAITS_PARTIAL_RESET,
	SPOT_RUNNING,
};

/* The controls that decide what a result holds. */
struct spot_scene {
	u32 words[SPOT_WORDS];
	u8 pattern;
	u32 spike_every;
	u32 spike;
	u32 bad_every;
	u32 bad_status;
	u8 crash;
	bool crash_stops;
};

struct spot_stats {
	u64 cycles;
	u64 edges;
	u64 reads;
	u64 missed;
	u64 repeated;
	u64 torn;
	u64 bad_reads;
	u64 disturbed;
	u64 commands;
	u64 label_reads;
	u64 full_resets;
	u64 partial_resets;
	u64 writes;
	u64 latency_count;
	u64 latency_max_ns;
	u32 latencies[SPOT_LATENCY_STEPS];
	/* The result that was last read, and when RDY/ last fell; 0 for none. */
	u64 last_read;
	u64 edge_ns;
};

/*
 * One sensor, all guarded by the model's lock. No timer counts the cycles:
 * whoever needs them catches up with the clock through spot_advance().
 */
struct spot {
	struct sim_model model;
	struct sim_spi_target target;
	struct sim_pin *rdy_pin;
	struct hrtimer rdy_timer;
	struct hrtimer noise_timer;

	/* Controls */
	struct spot_scene written;
	bool latch;
	char product[30];
	char serial[30];
	char fs1[13];
	char fs2[13];
	char type[12];
	char speed[11];
	u8 label_fill;
	u32 cycle_us;
	s32 cycle_percent;
	u32 window_us;
	u32 startup_us;
	u8 crosstalk;
	bool crosstalk_combi;
	bool needs_partial;
	u32 ignore_resets;
	bool power;
	u8 rdy;
	u32 rdy_noise_us;

	/* A copy of @written, taken only after catching up with the cycles before it. */
	struct spot_scene scene;
	u8 labels[SPOT_LABEL_SIZE];

	/* What writes have done to the chip's RAM since it was last loaded. */
	bool spoilt;
	DECLARE_BITMAP(overwritten, SPOT_LABEL_SIZE);
	u8 label_ram[SPOT_LABEL_SIZE];

	u32 microvolts;
	enum spot_phase phase;
	u64 reset_done_ns;
	u64 labels_ready_ns;
	/* The last reset was not the one that the master sent, so it cannot keep the waits. */
	bool reset_unasked;

	/* Results are numbered from 1, across resets. */
	u64 number;
	u64 pattern_base;
	u64 next_result_ns;
	u64 window_end_ns;
	bool has_result;
	bool stopped;
	bool measurement_disturbed;
	bool result_disturbed;
	bool result_bad;
	bool rdy_low;
	u32 result[SPOT_WORDS];

	/* One more than the number of the result that this readout began with, or 0. */
	u64 readout;

	/* The command under this chip select; it has no length if it is ignored. */
	u8 opcode;
	unsigned int length;
	unsigned int address;
	u32 reply;

	struct spot_stats stats;
};

extern const struct sim_control spot_controls[];

/* These need the model's lock. */
void spot_advance(struct spot *spot, u64 now);
void spot_start_cycle(struct spot *spot, u64 now);
void spot_update_rdy(struct spot *spot);
void spot_set_power(struct spot *spot, bool on);
void spot_write_labels(struct spot *spot);

#endif
