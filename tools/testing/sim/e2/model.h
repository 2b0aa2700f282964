/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A bus of E+E sensors. wire.c turns edges into frames, sensor.c answers them,
 * and controls.c is the test's side. Documentation/models/e2.rst describes the
 * members that are controls. The model's lock guards everything.
 */
#ifndef SIM_E2_MODEL_H
#define SIM_E2_MODEL_H

#include <linux/bitmap.h>
#include <linux/hrtimer.h>

#include "../core/sim.h"

#define E2_SLOTS		8
#define E2_LOG_SIZE		64
#define E2_CLOCKS_PER_BYTE	9
#define E2_READ_CLOCKS		(3 * E2_CLOCKS_PER_BYTE)
#define E2_WRITE_CLOCKS		(4 * E2_CLOCKS_PER_BYTE)

/* Control bytes at address 0. */
#define E2_READ			0x01
#define E2_WRITE_CELL		0x10
#define E2_TYPE_LOW		0x11
#define E2_SUBTYPE		0x21
#define E2_AVAILABLE		0x31
#define E2_TYPE_HIGH		0x41
#define E2_SET_POINTER		0x50
#define E2_READ_CELL		0x51
#define E2_STATUS		0x71
#define E2_MV1_LOW		0x81
#define E2_MV_HIGH		0x10	/* added to a low byte's command */

#define E2_CELL_SERIAL		0xa0
#define E2_CELL_NAME		0xb0
#define E2_TEXT_CELLS		16

enum e2_part_id {
	E2_EE03, E2_EE07, E2_EE07_T, E2_EE08, E2_EE08_21, E2_EE871, E2_EE892, E2_EE893, E2_EE894,
	E2_NONE,
};

enum e2_damage {
	E2_DAMAGE_DATA, E2_DAMAGE_CHECKSUM, E2_DAMAGE_NACK, E2_DAMAGE_CUT,
	E2_DAMAGE_ANY,	/* one of those before it */
	E2_DAMAGE_RANDOM, E2_DAMAGE_NONE,
};

/* What noise can do to the master's side of a frame */
enum e2_glitch {
	E2_LOSE_BYTE, E2_ADD_BYTE, E2_FLIP_BYTE, E2_LOSE_CLOCK, E2_ADD_CLOCK, E2_FLIP_BIT,
};

enum e2_address_change { E2_ADDRESS_AT_POWER_UP, E2_ADDRESS_NOW };

struct e2_bus;
struct e2_part;

struct e2_sensor {
	struct e2_bus *bus;
	unsigned int slot;
	const struct e2_part *part;

	/* Controls */
	enum e2_part_id part_id;
	bool present;
	u16 mv[4];
	u16 mv_step;
	bool mv_stamp;
	u8 status;
	u8 type_low, type_high, subtype, available, fill;
	u8 address;
	enum e2_address_change address_change;
	u32 measure_ms, period_ms, powerup_ms, blank_ms, write_ms, adjust_ms;
	bool write_holds_bus, write_ignored;
	u32 stretch_us, wake_us;
	DECLARE_BITMAP(stretch_clocks, E2_WRITE_CLOCKS + 1);
	u8 cursor;
	u32 damage_ppm, damage_nth, damage_burst;
	s16 damage_cell;
	enum e2_damage damage_kind;
	u32 frames, nacks, damaged, writes, measurements, adjustments;

	u8 memory[256];
	u8 pointer;
	u8 latch;		/* high byte of the value whose low byte was read last */
	s16 staged;		/* low byte of the interval, or -1 */
	bool powered;
	u32 damage_left;	/* of a burst */
	s64 ready_ns;		/* end of the power-up */
	s64 measured_ns;	/* start of a measurement; its own follow at whole periods */
	s64 previous_ns;	/* end of the last measurement before that one */
	s64 written_ns;		/* end of the last memory write */
	s64 adjusted_ns;	/* end of the auto-adjustment, or 0 */
	s64 frozen_ns;		/* end of the last measurement before the auto-adjustment */
	s64 addressed_ns;
	s64 release_ns;		/* it holds the clock until then */

	/* The current frame */
	bool answering;
	bool waking;
	bool garbled;		/* the write will arrive damaged */
	u8 reply[2];
};

struct e2_frame {
	bool open;		/* between start and stop */
	bool clocked;		/* the clock has fallen after the start */
	bool broken;		/* by a fault, so that the master may end it in any way */
	bool dropped;		/* by the sensors, after a time-out */
	bool judged;		/* it has had its violation */
	bool noisy;		/* the bus's damage is aimed at it */
	bool hit;		/* and has happened */
	bool false_ack;		/* noise stands in for the ACK of a lost byte */
	unsigned int sent;	/* clocks that the master has made */
	unsigned int clocks;	/* clocks that the sensors have seen */
	unsigned int length;	/* in clocks, as far as is known yet */
	u8 bytes[4];
	s64 byte_held_ns;	/* stretching so far in this byte */
};

struct e2_bus {
	struct sim_model model;
	struct sim_pin *scl, *sda;
	struct hrtimer release_timer;
	bool wired;		/* the pins may be used */
	bool supplied;

	/* Controls */
	u32 stuck_sda;
	bool short_sda, short_scl, flood;
	u32 min_phase_ns, data_setup_ns, data_hold_ns, timeout_us;
	enum e2_glitch damage;
	u8 damage_at, damage_value;
	u32 damage_nth;
	u32 frames, slow_clocks, damaged;
	u64 shortest_phase_ns;
	u8 log[E2_LOG_SIZE];
	unsigned int logged;

	bool master_scl, master_sda;
	bool model_scl, model_sda;
	bool babbling;		/* the flood has a zero on the data line */
	bool held;		/* a sensor stretches the clock */
	s64 held_ns;		/* since then */
	s64 fell_ns, rose_ns, data_ns, start_ns, stop_ns;
	u8 last_value[E2_SLOTS];	/* by address: the last command that read a value */
	struct e2_frame frame;
	struct e2_sensor sensors[E2_SLOTS];
};

static inline u8 e2_command(u8 control)
{
	return control & 0xf1;
}

static inline u8 e2_address(u8 control)
{
	return (control >> 1) & 7;
}

/* sensor.c */
void e2_sensor_replace(struct e2_sensor *sensor, enum e2_part_id id, s64 now);
void e2_sensor_power(struct e2_sensor *sensor, bool on, s64 now);
void e2_sensor_set_text(struct e2_sensor *sensor, u8 first, const char *text);
u8 e2_sensor_peek(struct e2_sensor *sensor, u8 cell, s64 now);
void e2_sensor_hear(struct e2_sensor *sensor, u8 control, s64 now);
s64 e2_sensor_hold_until(struct e2_sensor *sensor, unsigned int clocks, s64 now);
const char *e2_sensor_finish(struct e2_sensor *sensor, const u8 *bytes, s64 now);

/* wire.c */
int e2_wire_attach(struct device *dev, struct e2_bus *bus);
void e2_wire_disturb(struct e2_bus *bus, s64 now);

#endif
