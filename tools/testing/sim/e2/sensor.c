// SPDX-License-Identifier: GPL-2.0-only
/* One E2 sensor, a frame at a time: identity, values, memory and busy times. */

#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "model.h"

#define CELL_FIRMWARE		0x00
#define CELL_CAN_CALIBRATE	0x03
#define CELL_FUNCTIONS		0x07
#define CELL_MODES		0x08
#define CELL_SPECIALS		0x09
#define CELL_CALIBRATION	0x40	/* 8 cells a quantity: offset, gain, 4 unknown */
#define CELL_ADDRESS		0xc0
#define CELL_ERROR		0xc1
#define CELL_INTERVAL_LOW	0xc6
#define CELL_INTERVAL_HIGH	0xc7
#define CELL_MODE		0xd8
#define CELL_ADJUST		0xd9

#define ADJUSTING		BIT(0)
#define INTERVAL_MIN		150
#define INTERVAL_MAX		36000
#define INTERVAL_UNIT_MS	100
#define FRESH_MS		10000	/* the EE871 repeats no measurement this young */
#define ASLEEP_AFTER_MS		100
#define STAMP_ZERO		10000
#define STAMP_WRAP		50000
#define STAMP_UNIT_MS		100

/**
 * struct e2_part - a part as it leaves the factory
 * @name: in memory; NULL for a part without any
 * @identity: the answers to 0x11, 0x41, 0x21 and 0x31
 * @cells: 0x00 to 0x09
 * @fill: the answer to what is not supported
 * @mv: the values, with 0 for one that the part lacks
 * @measure_ms: measuring time
 * @powerup_ms: power-up time
 * @wake_us: clock stretching on waking
 * @co2: has an address and an interval, and answers while it measures
 * @sparing: a status read starts a measurement only at long intervals
 * @own_pace: a status read starts none
 */
struct e2_part {
	const char *name;
	u8 identity[4];
	u8 cells[10];
	u8 fill;
	u16 mv[4];
	u32 measure_ms;
	u32 powerup_ms;
	u32 wake_us;
	bool co2;
	bool sparing;
	bool own_pace;
};

#define EE07(_subtype, _available, _humidity) { \
	.identity = { 0x07, 0x55, _subtype, _available }, .fill = 0x55, \
	.mv = { _humidity, 29889 }, .measure_ms = 300, .powerup_ms = 300 }

#define EE08(_subtype, _available) { \
	.name = "EE08", .identity = { 0x08, 0x55, _subtype, _available }, .fill = 0x55, \
	.cells = { 1, 5, 0, 0x03, 0x03, 0x01, 0x00, 0x01, 0x00, 0x00 }, \
	.mv = { 3659, 29889 }, .measure_ms = 150, .powerup_ms = 500 }

#define CO2_ONLY(_name, _type, _fill, _measure_ms) { \
	.name = _name, .identity = { _type, 0x03, 0x09, 0x08 }, .fill = _fill, \
	.cells = { 1, 12, 0, 0x08, 0x08, 0x01, 0x08, 0x97, 0x01, 0x01 }, \
	.mv = { 0, 0, 725, 718 }, .measure_ms = _measure_ms, .powerup_ms = 10000, \
	.co2 = true, .sparing = true }

static const struct e2_part e2_parts[] = {
	[E2_EE03] = {
		.identity = { 0x03, 0x00, 0x09, 0x03 }, .fill = 0x00,
		.mv = { 3659, 29889 }, .measure_ms = 450, .powerup_ms = 600,
	},
	[E2_EE07] = EE07(0x09, 0x03, 3659),
	[E2_EE07_T] = EE07(0x29, 0x02, 0),
	[E2_EE08] = EE08(0x07, 0x03),
	[E2_EE08_21] = EE08(0x00, 0x21),
	[E2_EE871] = CO2_ONLY("EE871", 0x67, 0x55, 5000),
	[E2_EE892] = CO2_ONLY("EE892", 0x7c, 0x55, 10000),
	[E2_EE893] = CO2_ONLY("EE893", 0x7d, 0xff, 10000),
	[E2_EE894] = {
		.name = "EE894", .identity = { 0x7e, 0x03, 0x09, 0x0f }, .fill = 0xff,
		.cells = { 1, 51, 0, 0x0f, 0x0f, 0x01, 0x0f, 0x17, 0x00, 0x00 },
		.mv = { 4560, 29963, 9858, 718 }, .measure_ms = 800, .powerup_ms = 16200,
		.wake_us = 5000, .co2 = true, .own_pace = true,
	},
};

/* Cells that exist if one of @bits is set in the cell @support. */
static const struct e2_region {
	u8 first, last;
	u8 support, bits;
	bool writable;
} e2_regions[] = {
	{ 0x40, 0x43, CELL_CAN_CALIBRATE, BIT(0), true },
	{ 0x48, 0x4b, CELL_CAN_CALIBRATE, BIT(1), true },
	{ 0x50, 0x53, CELL_CAN_CALIBRATE, BIT(2), true },
	{ 0x58, 0x5b, CELL_CAN_CALIBRATE, BIT(3), true },
	{ E2_CELL_SERIAL, E2_CELL_SERIAL + E2_TEXT_CELLS - 1, CELL_FUNCTIONS, BIT(0), false },
	{ E2_CELL_NAME, E2_CELL_NAME + E2_TEXT_CELLS - 1, CELL_FUNCTIONS, BIT(1), true },
	{ CELL_ADDRESS, CELL_ADDRESS, CELL_FUNCTIONS, BIT(2), true },
	{ CELL_ERROR, CELL_ERROR, CELL_FUNCTIONS, BIT(7), false },
	{ CELL_INTERVAL_LOW, CELL_INTERVAL_HIGH, CELL_FUNCTIONS, BIT(4), true },
	{ CELL_MODE, CELL_MODE, CELL_MODES, BIT(0) | BIT(1), true },
	{ CELL_ADJUST, CELL_ADJUST, CELL_SPECIALS, BIT(0), true },
};

static s64 from_ms(u32 ms)
{
	return (s64)ms * NSEC_PER_MSEC;
}

static const struct e2_region *find_region(const struct e2_sensor *sensor, u8 cell)
{
	const struct e2_region *region;

	if (!sensor->part->name)
		return NULL;
	for (region = e2_regions; region < e2_regions + ARRAY_SIZE(e2_regions); region++)
		if (cell >= region->first && cell <= region->last)
			return sensor->memory[region->support] & region->bits ? region : NULL;
	return NULL;
}

void e2_sensor_set_text(struct e2_sensor *sensor, u8 first, const char *text)
{
	memset(sensor->memory + first, 0xff, E2_TEXT_CELLS);
	memcpy(sensor->memory + first, text, min_t(size_t, strlen(text) + 1, E2_TEXT_CELLS));
}

static void format_memory(struct e2_sensor *sensor)
{
	char serial[E2_TEXT_CELLS];
	unsigned int quantity;

	memcpy(sensor->memory + CELL_FIRMWARE, sensor->part->cells, sizeof(sensor->part->cells));
	for (quantity = 0; quantity < 4; quantity++)
		sensor->memory[CELL_CALIBRATION + 8 * quantity + 3] = 0x80;
	scnprintf(serial, sizeof(serial), "SN1234567890-%u", sensor->slot);
	e2_sensor_set_text(sensor, E2_CELL_SERIAL, serial);
	e2_sensor_set_text(sensor, E2_CELL_NAME, sensor->part->name);
	sensor->memory[CELL_ADDRESS] = sensor->address;
	sensor->memory[CELL_INTERVAL_LOW] = INTERVAL_MIN;
	sensor->memory[CELL_MODE] = sensor->fill;
}

/* Puts a new sensor into the slot, which has already powered up if it has power. */
void e2_sensor_replace(struct e2_sensor *sensor, enum e2_part_id id, s64 now)
{
	const struct e2_part *part = &e2_parts[id == E2_NONE ? E2_EE894 : id];
	struct e2_bus *bus = sensor->bus;
	unsigned int i, slot = sensor->slot;

	*sensor = (struct e2_sensor) {
		.bus = bus,
		.slot = slot,
		.part = part,
		.part_id = id,
		.present = id != E2_NONE,
		.powered = id != E2_NONE && bus->supplied,
		.type_low = part->identity[0],
		.type_high = part->identity[1],
		.subtype = part->identity[2],
		.available = part->identity[3],
		.fill = part->fill,
		.address = part->co2 ? slot : 0,
		.measure_ms = part->measure_ms,
		.period_ms = 2000,
		.powerup_ms = part->powerup_ms,
		.write_ms = 150,
		.write_holds_bus = true,
		.wake_us = part->wake_us,
		.damage_burst = 1,
		.damage_cell = -1,
		.damage_kind = E2_DAMAGE_ANY,
		.staged = -1,
		.measured_ns = now - from_ms(part->measure_ms),
	};
	__set_bit(E2_CLOCKS_PER_BYTE, sensor->stretch_clocks);
	for (i = 0; i < ARRAY_SIZE(sensor->mv); i++)
		sensor->mv[i] = part->mv[i] ?: part->fill * 0x0101;
	if (part->name)
		format_memory(sensor);
}

void e2_sensor_power(struct e2_sensor *sensor, bool on, s64 now)
{
	if (on == sensor->powered)
		return;

	sensor->powered = on;
	sensor->answering = false;
	sensor->release_ns = 0;
	sensor->written_ns = 0;
	sensor->pointer = 0;
	sensor->latch = 0;
	sensor->staged = -1;
	sensor->ready_ns = now + from_ms(sensor->powerup_ms);
	sensor->measured_ns = sensor->ready_ns - from_ms(sensor->measure_ms);
	if (on && find_region(sensor, CELL_ADDRESS))
		sensor->address = sensor->memory[CELL_ADDRESS] % E2_SLOTS;
}

u8 e2_sensor_peek(struct e2_sensor *sensor, u8 cell, s64 now)
{
	if (sensor->adjusted_ns && now >= sensor->adjusted_ns) {
		sensor->memory[CELL_ADJUST] &= ~ADJUSTING;
		sensor->adjusted_ns = 0;
	}
	return sensor->memory[cell];
}

static unsigned int interval(const struct e2_sensor *sensor)
{
	return sensor->memory[CELL_INTERVAL_HIGH] << 8 | sensor->memory[CELL_INTERVAL_LOW];
}

/* Time since the start of the latest measurement, asked for or not. */
static s64 measurement_age(const struct e2_sensor *sensor, s64 now)
{
	u32 period_ms = sensor->part->co2 ? interval(sensor) * INTERVAL_UNIT_MS : sensor->period_ms;
	u64 age = now - sensor->measured_ns;

	if (period_ms)
		div64_u64_rem(age, from_ms(period_ms), &age);
	return age;
}

static bool measuring(const struct e2_sensor *sensor, s64 now)
{
	return measurement_age(sensor, now) < from_ms(sensor->measure_ms);
}

static bool adjusting(struct e2_sensor *sensor, s64 now)
{
	return e2_sensor_peek(sensor, CELL_ADJUST, now) & ADJUSTING;
}

/* When the measurement ended that the values are from */
static s64 values_time(struct e2_sensor *sensor, s64 now)
{
	s64 start = now - measurement_age(sensor, now);

	if (adjusting(sensor, now))
		return sensor->frozen_ns;
	if (measuring(sensor, now)) {
		if (start == sensor->measured_ns)
			return sensor->previous_ns;
		start -= 1 + measurement_age(sensor, start - 1);
	}
	return start + from_ms(sensor->measure_ms);
}

static void start_measurement(struct e2_sensor *sensor, s64 now)
{
	if (sensor->part->own_pace || (sensor->part->co2 && measuring(sensor, now)))
		return;
	if (sensor->part->sparing && (interval(sensor) <= INTERVAL_MIN ||
				      measurement_age(sensor, now) <= from_ms(FRESH_MS)))
		return;

	sensor->previous_ns = values_time(sensor, now);
	sensor->measured_ns = now;
	sensor->measurements++;
}

static u8 read_cell(struct e2_sensor *sensor, s64 now)
{
	u8 cell = sensor->pointer++;

	if ((sensor->part->name && cell <= CELL_SPECIALS) || find_region(sensor, cell))
		return e2_sensor_peek(sensor, cell, now);
	return sensor->fill;
}

static u8 read_value(struct e2_sensor *sensor, u8 command, s64 now)
{
	unsigned int index = (command - E2_MV1_LOW) / (2 * E2_MV_HIGH);
	u16 value = sensor->mv[index];

	if (command & E2_MV_HIGH)
		return sensor->latch;

	if (sensor->mv_stamp)
		value = STAMP_ZERO + (u32)div_s64(values_time(sensor, now),
						  STAMP_UNIT_MS * NSEC_PER_MSEC) % STAMP_WRAP;
	if (now < sensor->ready_ns + from_ms(sensor->blank_ms))
		value = 0;

	sensor->latch = value >> 8;
	sensor->mv[index] += sensor->mv_step;
	return value & 0xff;
}

static u8 read_byte(struct e2_sensor *sensor, u8 command, s64 now)
{
	switch (command) {
	case E2_TYPE_LOW:
		return sensor->type_low;
	case E2_TYPE_HIGH:
		return sensor->type_high;
	case E2_SUBTYPE:
		return sensor->subtype;
	case E2_AVAILABLE:
		return sensor->available;
	case E2_STATUS:
		return sensor->status;
	case E2_READ_CELL:
		return read_cell(sensor, now);
	default:
		return command >= E2_MV1_LOW ? read_value(sensor, command, now) : sensor->fill;
	}
}

static enum e2_damage choose_damage(struct e2_sensor *sensor, u8 command)
{
	bool aimed = command == E2_READ_CELL && sensor->pointer == sensor->damage_cell;
	struct sim_model *model = &sensor->bus->model;
	enum e2_damage kind = sensor->damage_kind;

	if (sensor->damage_nth && !--sensor->damage_nth)
		sensor->damage_left = sensor->damage_burst;

	if (aimed)
		sensor->damage_cell = -1;
	else if (sensor->damage_left)
		sensor->damage_left--;
	else if (!sim_chance(model, sensor->damage_ppm))
		return E2_DAMAGE_NONE;

	sensor->damaged++;
	if (kind == E2_DAMAGE_ANY)
		kind = sim_random_below(model, E2_DAMAGE_ANY);
	/* A sensor that missed the control byte would leave its pointer alone. */
	return aimed && kind == E2_DAMAGE_NACK ? E2_DAMAGE_DATA : kind;
}

static void damage_reply(struct e2_sensor *sensor, u8 control, enum e2_damage kind)
{
	u32 random = sim_random(&sensor->bus->model);
	u8 *reply = sensor->reply;

	if (kind == E2_DAMAGE_RANDOM) {
		reply[0] = random;
		reply[1] = random >> 8;
		return;
	}
	if (kind == E2_DAMAGE_CUT) {
		reply[0] |= 0xff >> random % 8;
		reply[1] = 0xff;
		if ((u8)(control + reply[0]) != reply[1])
			return;
	}
	/* Also for a cut that happens to leave a good checksum. */
	reply[kind == E2_DAMAGE_DATA ? 0 : 1] ^= BIT(random % 8);
}

/* Decides whether to ACK a control byte, and prepares the reply. */
void e2_sensor_hear(struct e2_sensor *sensor, u8 control, s64 now)
{
	enum e2_damage damage = E2_DAMAGE_NACK;

	if (e2_address(control) != sensor->address)
		return;

	sensor->frames++;
	if (sensor->powered && now >= sensor->ready_ns &&
	    (sensor->part->co2 || !measuring(sensor, now)))
		damage = choose_damage(sensor, e2_command(control));
	if (damage == E2_DAMAGE_NACK) {
		sensor->nacks++;
		return;
	}

	sensor->answering = true;
	sensor->garbled = damage != E2_DAMAGE_NONE;
	sensor->waking = now - sensor->addressed_ns > from_ms(ASLEEP_AFTER_MS);
	sensor->addressed_ns = now;
	if (!(control & E2_READ))
		return;

	sensor->reply[0] = read_byte(sensor, e2_command(control), now);
	sensor->reply[1] = control + sensor->reply[0];
	if (sensor->garbled)
		damage_reply(sensor, control, damage);
}

/* Until when the sensor holds the clock, which has just fallen after @clocks pulses. */
s64 e2_sensor_hold_until(struct e2_sensor *sensor, unsigned int clocks, s64 now)
{
	u32 us = 0;

	if (!sensor->powered || now < sensor->ready_ns)
		return 0;
	if (now < sensor->written_ns && (sensor->write_holds_bus || sensor->answering))
		return sensor->written_ns;
	/* Before the eighth clock it cannot know that the frame is for another. */
	if (clocks >= 8 && !sensor->answering)
		return 0;

	if (test_bit(clocks, sensor->stretch_clocks))
		us = sensor->stretch_us;
	if (clocks == 8 && sensor->waking)
		us = max(us, sensor->wake_us);
	return now + (s64)us * NSEC_PER_USEC;
}

/* Starts a write of @cells cells, and says whether it will have any effect. */
static bool start_write(struct e2_sensor *sensor, unsigned int cells, s64 now)
{
	sensor->writes++;
	sensor->written_ns = now + cells * from_ms(sensor->write_ms);
	return !sensor->write_ignored;
}

static const char *write_interval(struct e2_sensor *sensor, u8 high, s64 now)
{
	int low = sensor->staged;
	unsigned int value;

	if (low < 0)
		return NULL;

	sensor->staged = -1;
	value = high << 8 | low;
	if (value < INTERVAL_MIN || value > INTERVAL_MAX)
		return "interval out of range";
	if (start_write(sensor, 2, now)) {
		sensor->memory[CELL_INTERVAL_LOW] = low;
		sensor->memory[CELL_INTERVAL_HIGH] = high;
	}
	return NULL;
}

/* Every write of 1 is an adjustment of its own, and nothing stops one. */
static const char *write_adjust(struct e2_sensor *sensor, u8 data, s64 now)
{
	bool running = adjusting(sensor, now);

	if (!(data & ADJUSTING))
		return "auto-adjustment written with 0";
	if (!start_write(sensor, 1, now))
		return NULL;

	sensor->frozen_ns = values_time(sensor, now);
	sensor->memory[CELL_ADJUST] |= ADJUSTING;
	sensor->adjusted_ns = sensor->adjust_ms ? now + from_ms(sensor->adjust_ms) : 0;
	sensor->adjustments++;
	return running ? "auto-adjustment started while it runs" : NULL;
}

static const char *write_cell(struct e2_sensor *sensor, u8 cell, u8 data, s64 now)
{
	const struct e2_region *region = find_region(sensor, cell);

	if (!region || !region->writable)
		return "write to a cell that is read-only or not supported";
	if (cell == CELL_ADDRESS && data >= E2_SLOTS)
		return "bus address out of range";
	if (cell == CELL_ADJUST)
		return write_adjust(sensor, data, now);
	if (cell == CELL_INTERVAL_HIGH)
		return write_interval(sensor, data, now);
	if (cell == CELL_INTERVAL_LOW) {
		sensor->staged = data;
		return NULL;
	}
	if (!start_write(sensor, 1, now))
		return NULL;

	sensor->memory[cell] = data;
	if (cell == CELL_ADDRESS && sensor->address_change == E2_ADDRESS_NOW)
		sensor->address = data;
	return NULL;
}

/* Acts on a whole frame at its stop. Returns what is wrong with it, or NULL. */
const char *e2_sensor_finish(struct e2_sensor *sensor, const u8 *bytes, s64 now)
{
	u8 command = e2_command(bytes[0]);

	if (command == E2_STATUS)
		start_measurement(sensor, now);
	if (command & E2_READ)
		return NULL;

	if ((u8)(bytes[0] + bytes[1] + bytes[2]) != bytes[3])
		return "wrong checksum";
	if (sensor->garbled) {
		sensor->staged = -1;
		return NULL;
	}
	if (command == E2_WRITE_CELL)
		return write_cell(sensor, bytes[1], bytes[2], now);
	if (command == E2_SET_POINTER) {
		if (bytes[1])
			return "pointer set with an address byte other than 0";
		sensor->pointer = bytes[2];
	}
	return NULL;
}
