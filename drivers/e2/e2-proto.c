// SPDX-License-Identifier: GPL-2.0-only
/*
 * E+E E2: frames, parts and memory map
 *
 * Start, stop and ACK are as on I2C, but the first byte holds the command too,
 * and a frame moves a single byte of data. The sensor sends what is in [].
 *
 *   control:  command (4 bits), address (3 bits), read (1 bit)
 *   read:     S  control [A]  [data] A   [checksum] N  P
 *   write:    S  control [A]  cell [A]   data [A]  checksum [A]  P
 *
 * The checksum is the sum of the bytes before it.
 */

#include <linux/bitfield.h>
#include <linux/bitmap.h>
#include <linux/bitops.h>
#include <linux/bits.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/string.h>
#include <linux/time64.h>

#include "e2-proto.h"

#define E2_CONTROL_COMMAND	GENMASK(7, 4)
#define E2_CONTROL_ADDRESS	GENMASK(3, 1)
#define E2_CONTROL_READ		BIT(0)

#define E2_READ_TYPE_LOW	0x1
#define E2_READ_SUBTYPE		0x2
#define E2_READ_AVAILABLE	0x3
#define E2_READ_TYPE_HIGH	0x4
#define E2_READ_CELL		0x5
#define E2_READ_STATUS		0x7
#define E2_READ_VALUE_LOW(slot)	(0x8 + 2 * (slot))
#define E2_READ_VALUE_HIGH(slot) (0x9 + 2 * (slot))
#define E2_WRITE_CELL		0x1
#define E2_WRITE_POINTER	0x5

/* In the status byte and in "available measurements" */
#define E2_FLAG_HUMIDITY	BIT(0)
#define E2_FLAG_TEMPERATURE	BIT(1)
#define E2_FLAG_PRESSURE	BIT(2)
#define E2_FLAG_CO2		BIT(3)

#define E2_CELL_CAN_ADJUST	0x03
#define E2_CELL_FUNCTIONS	0x07
#define E2_CELL_SPECIALS	0x09

#define E2_ADJUSTING		BIT(0)
#define E2_WRITE_MS		150
/* Time for the slowest measurement and its frames, yet within libiio's time-out of 1 s */
#define E2_ON_REQUEST_MS	800
#define E2_POINTER_SETS		2
#define E2_DECIMAL_ONE		1000000000000000000ULL

#define E2_RH_AND_T	(BIT(E2_HUMIDITY) | BIT(E2_TEMPERATURE))
#define E2_BOTH_CO2	(BIT(E2_CO2) | BIT(E2_CO2_LATEST))

const struct e2_quantity_info e2_quantities[E2_QUANTITIES] = {
	/* 0.01 %, 0.01 K, 0.1 mbar and 1 ppm a count. The limits are well beyond any part's. */
	[E2_HUMIDITY] = { "humidity", 0, E2_FLAG_HUMIDITY, 0, 10000000, 0, 15000 },
	[E2_TEMPERATURE] = {
		"temperature", 1, E2_FLAG_TEMPERATURE, -27315, 10000000, 10000, 60000
	},
	[E2_PRESSURE] = { "pressure", 2, E2_FLAG_PRESSURE, 0, 10000, 1, 20000 },
	[E2_CO2] = { "CO2", 3, E2_FLAG_CO2, 0, 100, 1, 60000 },
	[E2_CO2_LATEST] = { "CO2", 2, E2_FLAG_CO2, 0, 100, 1, 60000 },
};

#define E2_CO2_PART(_type, _quantities) {				\
	"ee" #_type, "EE" #_type, _type, _quantities,			\
	.has_memory = true, .has_address = true,			\
}

const struct e2_part e2_parts[E2_PARTS] = {
	[E2_EE03] = { "ee03", "EE03", 3, E2_RH_AND_T, .measure_ms = 450 },
	[E2_EE07] = { "ee07", "EE07", 7, E2_RH_AND_T, .measure_ms = 300 },
	/* Some give 0x21 as their available measurements. */
	[E2_EE08] = {
		"ee08", "EE08", 8, E2_RH_AND_T, .unlisted = BIT(E2_TEMPERATURE),
		.measure_ms = 150, .has_memory = true,
	},
	[E2_EE871] = E2_CO2_PART(871, E2_BOTH_CO2),
	[E2_EE892] = E2_CO2_PART(892, E2_BOTH_CO2),
	[E2_EE893] = E2_CO2_PART(893, E2_BOTH_CO2),
	[E2_EE894] = E2_CO2_PART(894, E2_RH_AND_T | BIT(E2_PRESSURE) | BIT(E2_CO2)),
};

#define E2_OFFSET(_name, _cell, _flag) \
	{ _name " offset", _cell, 2, E2_CELL_CAN_ADJUST, _flag, .min = S16_MIN, .max = S16_MAX }

#define E2_GAIN(_name, _cell, _flag) \
	{ _name " gain", _cell, 2, E2_CELL_CAN_ADJUST, _flag, .min = 1, .max = U16_MAX }

/* Name, first cell, size, and the cell and bit that say whether it is there */
const struct e2_field e2_fields[E2_FIELDS] = {
	[E2_FIRMWARE] = { "firmware version", 0x00, 2, .text = true },
	[E2_HUMIDITY_OFFSET] = E2_OFFSET("humidity", 0x40, E2_FLAG_HUMIDITY),
	[E2_HUMIDITY_GAIN] = E2_GAIN("humidity", 0x42, E2_FLAG_HUMIDITY),
	[E2_TEMPERATURE_OFFSET] = E2_OFFSET("temperature", 0x48, E2_FLAG_TEMPERATURE),
	[E2_TEMPERATURE_GAIN] = E2_GAIN("temperature", 0x4a, E2_FLAG_TEMPERATURE),
	[E2_CO2_OFFSET] = E2_OFFSET("CO2", 0x58, E2_FLAG_CO2),
	[E2_CO2_GAIN] = E2_GAIN("CO2", 0x5a, E2_FLAG_CO2),
	[E2_SERIAL] = { "serial number", 0xa0, 16, E2_CELL_FUNCTIONS, BIT(0), .text = true },
	[E2_PART_NAME] = { "part name", 0xb0, 16, E2_CELL_FUNCTIONS, BIT(1), .text = true },
	[E2_BUS_ADDRESS] = { "bus address", 0xc0, 1, E2_CELL_FUNCTIONS, BIT(2), .max = 7 },
	[E2_ERROR_CODE] = { "error code", 0xc1, 1, E2_CELL_FUNCTIONS, BIT(7), .max = U8_MAX },
	[E2_INTERVAL] = {
		"measuring interval", 0xc6, 2, E2_CELL_FUNCTIONS, BIT(4),
		.joint = true, .min = E2_INTERVAL_MIN, .max = E2_INTERVAL_MAX,
	},
	[E2_AUTO_ADJUST] = { "auto-adjustment", 0xd9, 1, E2_CELL_SPECIALS, BIT(0), .max = 1 },
};

/* What a sensor answers, with a good checksum, when it has nothing to say */
static bool e2_is_fill(u8 data)
{
	return data == 0x00 || data == 0x55 || data == 0xff;
}

static u8 e2_checksum(const struct e2_frame *frame)
{
	u8 sum = 0;

	for (unsigned int i = 0; i < frame->len - 1; i++)
		sum += frame->bytes[i];

	return sum;
}

bool e2_frame_is_intact(const struct e2_frame *frame)
{
	return frame->bytes[frame->len - 1] == e2_checksum(frame);
}

static u8 e2_data(const struct e2_plan *plan, unsigned int index)
{
	return plan->frame[index].bytes[1];
}

/*
 * Go on after a good frame, and return false at the end of the plan.
 *
 * A sensor that misses a clock falls a bit behind, takes the master's ACK for a
 * NACK, and sends no checksum. That reads as 0xff, which fits one wrong byte in
 * 256. So a reply with that checksum is asked for once more.
 */
bool e2_plan_advance(struct e2_plan *plan)
{
	struct e2_frame *frame = &plan->frame[plan->next++];

	if (frame->tx_len < frame->len && e2_checksum(frame) == 0xff && !frame->doubted &&
	    !plan->twice) {
		frame->doubted = true;
		plan->next = frame->resume;
	}

	return plan->next < plan->count;
}

bool e2_plan_is_consistent(const struct e2_plan *plan)
{
	unsigned int half = plan->twice ? plan->count / 2 : 0;

	for (unsigned int i = 0; i < half; i++) {
		if (e2_data(plan, i) != e2_data(plan, half + i))
			return false;
	}

	return true;
}

/* What the plan's reads have brought, a byte each: an identity, or cells */
void e2_decode_data(const struct e2_plan *plan, void *data)
{
	u8 *out = data;

	for (unsigned int i = plan->twice ? plan->count / 2 : 0; i < plan->count; i++) {
		if (plan->frame[i].bytes[0] & E2_CONTROL_READ)
			*out++ = e2_data(plan, i);
	}
}

static void e2_plan_init(struct e2_plan *plan, u8 address)
{
	*plan = (struct e2_plan){ .address = address };
}

static struct e2_frame *e2_add_frame(struct e2_plan *plan, u8 command)
{
	struct e2_frame *frame = &plan->frame[plan->count++];

	frame->bytes[0] = FIELD_PREP(E2_CONTROL_COMMAND, command) |
			  FIELD_PREP(E2_CONTROL_ADDRESS, plan->address);

	return frame;
}

static void e2_add_read(struct e2_plan *plan, u8 command, unsigned int resume)
{
	struct e2_frame *frame = e2_add_frame(plan, command);

	frame->bytes[0] |= E2_CONTROL_READ;
	frame->tx_len = 1;
	frame->len = 3;
	frame->resume = resume;
}

static void e2_add_write(struct e2_plan *plan, u8 command, u8 cell, u8 data)
{
	struct e2_frame *frame = e2_add_frame(plan, command);

	frame->tx_len = 4;
	frame->len = 4;
	frame->bytes[1] = cell;
	frame->bytes[2] = data;
	frame->bytes[3] = e2_checksum(frame);
}

/* A frame that every part answers, and that changes nothing */
void e2_plan_ping(struct e2_plan *plan, u8 address)
{
	e2_plan_init(plan, address);
	e2_add_read(plan, E2_READ_TYPE_LOW, 0);
}

void e2_plan_identity(struct e2_plan *plan, u8 address)
{
	e2_plan_ping(plan, address);
	e2_add_read(plan, E2_READ_TYPE_HIGH, 1);
	e2_add_read(plan, E2_READ_SUBTYPE, 2);
	e2_add_read(plan, E2_READ_AVAILABLE, 3);
}

void e2_plan_measure(struct e2_plan *plan, u8 address)
{
	e2_plan_init(plan, address);
	e2_add_read(plan, E2_READ_STATUS, 0);
}

/*
 * Two bytes of the identity come first, because a probe can be swapped between
 * two acquisitions, and one part's MV3 is another's pressure.
 */
void e2_plan_sample(struct e2_plan *plan, u8 address, unsigned long quantities)
{
	unsigned int q;

	e2_plan_ping(plan, address);
	e2_add_read(plan, E2_READ_AVAILABLE, 1);

	for_each_set_bit(q, &quantities, E2_QUANTITIES) {
		/* The low byte latches the high one, so both are repeated. */
		unsigned int low = plan->count;

		e2_add_read(plan, E2_READ_VALUE_LOW(e2_quantities[q].slot), low);
		e2_add_read(plan, E2_READ_VALUE_HIGH(e2_quantities[q].slot), low);
	}

	/* This starts a measurement, so a second try would not describe these values. */
	e2_add_read(plan, E2_READ_STATUS, 0);
}

/* Return false if another sensor than @id has answered. */
bool e2_decode_sample(const struct e2_plan *plan, const struct e2_identity *id,
		      unsigned long quantities, struct e2_sample *sample)
{
	u8 status = e2_data(plan, plan->count - 1);
	unsigned int q, index = 2;
	bool measured = false;

	if (e2_data(plan, 0) != id->type_low || e2_data(plan, 1) != id->available)
		return false;

	*sample = (struct e2_sample){ };
	for_each_set_bit(q, &quantities, E2_QUANTITIES) {
		const struct e2_quantity_info *info = &e2_quantities[q];
		u16 value = e2_data(plan, index) | e2_data(plan, index + 1) << 8;

		sample->value[q] = value;
		if (!(status & info->flag) && value >= info->min && value <= info->max)
			sample->valid |= BIT(q);
		measured |= value;
		index += 2;
	}
	/* Before the first measurement all is 0, which a humidity could also be. */
	if (!measured)
		sample->valid = 0;

	return true;
}

/*
 * A sensor ACKs a damaged write and then drops it. If that write was to set the
 * pointer, the wrong cells follow with good checksums. So the pointer is set
 * twice, and all is done twice: two passes from wherever the pointer was would
 * often agree, as most of the memory is alike. A failed read moves the pointer
 * too, so every retry begins anew.
 */
void e2_plan_read(struct e2_plan *plan, u8 address, u8 cell, unsigned int count)
{
	e2_plan_init(plan, address);
	plan->twice = true;

	for (unsigned int pass = 0; pass < 2; pass++) {
		for (unsigned int i = 0; i < E2_POINTER_SETS; i++)
			e2_add_write(plan, E2_WRITE_POINTER, 0, cell);
		for (unsigned int i = 0; i < count; i++)
			e2_add_read(plan, E2_READ_CELL, 0);
	}
}

/* Write @data to cell @index of @field. */
void e2_plan_write(struct e2_plan *plan, u8 address, const struct e2_field *field,
		   unsigned int index, u8 data)
{
	bool commits_all = field->joint && index == field->size - 1;

	e2_plan_init(plan, address);
	e2_add_write(plan, E2_WRITE_CELL, field->cell + index, data);
	plan->frame[0].quiet_ms = E2_WRITE_MS * (commits_all ? field->size : 1);
}

/*
 * The adjustment can be over before its cell is read back. But a sensor that has
 * taken a write holds the clock in the frame that follows at once.
 */
void e2_plan_adjust(struct e2_plan *plan, u8 address)
{
	e2_plan_init(plan, address);
	e2_add_write(plan, E2_WRITE_CELL, e2_fields[E2_AUTO_ADJUST].cell, E2_ADJUSTING);
	e2_add_read(plan, E2_READ_TYPE_LOW, 1);
}

/* Return the part with the type number in @id, or NULL. */
const struct e2_part *e2_find_part(const struct e2_identity *id)
{
	/* The older parts do not know the command for the high byte. */
	u16 type = id->type_low | (e2_is_fill(id->type_high) ? 0 : id->type_high << 8);

	for (unsigned int i = 0; i < E2_PARTS; i++) {
		if (e2_parts[i].type == type)
			return &e2_parts[i];
	}

	return NULL;
}

/* Return the quantities that the sensor has, or 0 if it is not a @part. */
unsigned long e2_match_identity(const struct e2_part *part, const struct e2_identity *id)
{
	unsigned long quantities = part->unlisted;
	unsigned int q;

	if (e2_find_part(id) != part)
		return 0;

	for_each_set_bit(q, &part->quantities, E2_QUANTITIES) {
		if (id->available & e2_quantities[q].flag)
			quantities |= BIT(q);
	}

	return quantities;
}

/* @support is the field's support cell, which may itself be unsupported. */
bool e2_is_supported(const struct e2_field *field, u8 support)
{
	return !e2_is_fill(support) && (support & field->support_bit);
}

bool e2_is_adjusting(u8 cell)
{
	return cell & E2_ADJUSTING;
}

int e2_decode_number(const struct e2_field *field, const u8 *cells, int *val)
{
	int number = cells[0] | (field->size > 1 ? cells[1] << 8 : 0);

	if (field == &e2_fields[E2_AUTO_ADJUST])
		number = e2_is_adjusting(cells[0]);
	if (field->min < 0)
		number = sign_extend32(number, 15);
	if (number < field->min || number > field->max)
		return -ENODATA;

	*val = number;
	return 0;
}

int e2_encode_number(const struct e2_field *field, int val, u8 *cells)
{
	if (val < field->min || val > field->max)
		return -ERANGE;

	for (unsigned int i = 0; i < field->size; i++)
		cells[i] = (unsigned int)val >> (8 * i);

	return 0;
}

/* @text takes E2_TEXT_CELLS + 1 bytes. No cell after a NUL is looked at. */
int e2_decode_text(const struct e2_field *field, const u8 *cells, char *text)
{
	int len;

	if (field == &e2_fields[E2_FIRMWARE]) {
		snprintf(text, E2_TEXT_CELLS + 1, "%u.%02u", cells[0], cells[1]);
		return cells[0] == cells[1] && e2_is_fill(cells[0]) ? -EOPNOTSUPP : 0;
	}

	len = scnprintf(text, E2_TEXT_CELLS + 1, "%.*s", E2_TEXT_CELLS, cells);
	/* Erased cells */
	while (len && cells[len - 1] == 0xff)
		text[--len] = '\0';

	return 0;
}

/* How often a sensor has new values. @interval_cells is NULL if they could not be read. */
unsigned int e2_pace_ms(const struct e2_part *part, const u8 *interval_cells)
{
	int ticks = E2_INTERVAL_MIN;

	if (part->measure_ms)
		return E2_ON_REQUEST_MS;
	if (interval_cells)
		e2_decode_number(&e2_fields[E2_INTERVAL], interval_cells, &ticks);

	return ticks * (MSEC_PER_SEC / E2_TICKS_PER_SECOND);
}

/* These two round to the nearest step. e2_encode_number() checks the range. */
int e2_gain_from_decimal(u64 decimal)
{
	return DIV64_U64_ROUND_CLOSEST(decimal, E2_DECIMAL_ONE / E2_GAIN_ONE);
}

int e2_interval_from_frequency(u64 decimal_hz)
{
	if (!decimal_hz)
		return INT_MAX;

	return min_t(u64, INT_MAX,
		     DIV64_U64_ROUND_CLOSEST(E2_DECIMAL_ONE * E2_TICKS_PER_SECOND, decimal_hz));
}
