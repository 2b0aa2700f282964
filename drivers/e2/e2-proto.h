/* SPDX-License-Identifier: GPL-2.0-only */
/* E+E E2: frames, parts and memory map. No I/O. */
#ifndef E2_PROTO_H
#define E2_PROTO_H

#include <linux/types.h>

#define E2_ADDRESSES		8
#define E2_CLOCK_MIN_HZ		500
#define E2_CLOCK_MAX_HZ		5000
#define E2_CLOCK_DEFAULT_HZ	2000

#define E2_FRAME_MAX		4
/* A sensor may hold the clock for 35 ms in each byte. */
#define E2_STRETCH_BYTE_MS	35

#define E2_PLAN_MAX		12
/* The most cells that one plan reads */
#define E2_CELLS_MAX		4
#define E2_TEXT_CELLS		16

/* Gains and frequencies are converted from units of 10^-18. */
#define E2_DECIMALS		18
#define E2_GAIN_ONE		32768
#define E2_TICKS_PER_SECOND	10	/* the interval's unit */
#define E2_INTERVAL_MIN		150
#define E2_INTERVAL_MAX		36000

enum e2_quantity {
	E2_HUMIDITY,
	E2_TEMPERATURE,
	E2_PRESSURE,
	E2_CO2,
	E2_CO2_LATEST,
	E2_QUANTITIES
};

/**
 * struct e2_quantity_info - where a quantity is found, and what it means
 * @name: for the log
 * @slot: 0 to 3 for MV1 to MV4
 * @flag: its bit in the status byte
 * @offset: added to the value before scaling
 * @scale_micro: one count, in millionths of IIO's unit
 * @min: lowest value that can be a measurement
 * @max: highest such value
 */
struct e2_quantity_info {
	const char *name;
	u8 slot;
	u8 flag;
	int offset;
	unsigned int scale_micro;
	u16 min;
	u16 max;
};

enum e2_part_id { E2_EE03, E2_EE07, E2_EE08, E2_EE871, E2_EE892, E2_EE893, E2_EE894, E2_PARTS };

/**
 * struct e2_part - one type of sensor
 * @name: as in its compatible
 * @label: as on its housing
 * @type: its type number
 * @quantities: bits by &enum e2_quantity
 * @unlisted: those of @quantities that it has without saying so
 * @measure_ms: how long it is deaf after a status read, which makes it measure;
 *		0 if it keeps its own pace
 * @has_memory: it has the memory of settings
 * @has_address: it can sit at another address than 0
 */
struct e2_part {
	const char *name;
	const char *label;
	u16 type;
	unsigned long quantities;
	unsigned long unlisted;
	unsigned int measure_ms;
	bool has_memory;
	bool has_address;
};

/* What a sensor says it is, in the order of E+E's documents */
struct e2_identity {
	u8 type_low;
	u8 type_high;
	u8 subtype;
	u8 available;
};

/**
 * struct e2_sample - one acquisition
 * @value: by &enum e2_quantity; meaningful only where @valid has its bit
 * @valid: the quantities that were read, are possible, and are not flagged
 */
struct e2_sample {
	u16 value[E2_QUANTITIES];
	unsigned long valid;
};

/**
 * struct e2_frame - everything from one start condition to its stop
 * @bytes: what the master sends, then what the sensor sends
 * @tx_len: bytes from the master
 * @len: bytes in all
 * @resume: the frame of the plan to go back to if this one is damaged
 * @quiet_ms: how long the bus has to rest afterwards
 * @doubted: see e2_plan_advance()
 * @held: the clock was held for longer than anything but a memory write explains
 */
struct e2_frame {
	u8 bytes[E2_FRAME_MAX];
	u8 tx_len;
	u8 len;
	u8 resume;
	u16 quiet_ms;
	bool doubted;
	bool held;
};

/**
 * struct e2_plan - frames that belong together
 * @frame: in order
 * @count: how many there are
 * @next: the one to run next, or that has failed
 * @address: the sensor that they go to
 * @twice: the second half repeats the first, and must get the same answers
 */
struct e2_plan {
	struct e2_frame frame[E2_PLAN_MAX];
	unsigned int count;
	unsigned int next;
	u8 address;
	bool twice;
};

enum e2_field_id {
	E2_FIRMWARE,
	E2_HUMIDITY_OFFSET,
	E2_HUMIDITY_GAIN,
	E2_TEMPERATURE_OFFSET,
	E2_TEMPERATURE_GAIN,
	E2_CO2_OFFSET,
	E2_CO2_GAIN,
	E2_SERIAL,
	E2_PART_NAME,
	E2_BUS_ADDRESS,
	E2_ERROR_CODE,
	E2_INTERVAL,
	E2_AUTO_ADJUST,
	E2_FIELDS
};

/**
 * struct e2_field - one item in a sensor's memory
 * @name: for the log
 * @cell: its first cell
 * @size: how many cells it has
 * @support_cell: the cell that says whether the sensor has it
 * @support_bit: the mask in that cell, or 0 if there is none
 * @joint: the cells are committed together, so all must be written
 * @text: it is no number
 * @min: lowest valid number; if negative, the number is signed
 * @max: highest valid number
 */
struct e2_field {
	const char *name;
	u8 cell;
	u8 size;
	u8 support_cell;
	u8 support_bit;
	bool joint;
	bool text;
	int min;
	int max;
};

extern const struct e2_quantity_info e2_quantities[E2_QUANTITIES];
extern const struct e2_part e2_parts[E2_PARTS];
extern const struct e2_field e2_fields[E2_FIELDS];

bool e2_frame_is_intact(const struct e2_frame *frame);
bool e2_plan_advance(struct e2_plan *plan);
bool e2_plan_is_consistent(const struct e2_plan *plan);

void e2_plan_ping(struct e2_plan *plan, u8 address);
void e2_plan_adjust(struct e2_plan *plan, u8 address);
void e2_plan_identity(struct e2_plan *plan, u8 address);
void e2_plan_measure(struct e2_plan *plan, u8 address);
void e2_plan_sample(struct e2_plan *plan, u8 address, unsigned long quantities);
void e2_plan_read(struct e2_plan *plan, u8 address, u8 cell, unsigned int count);
void e2_plan_write(struct e2_plan *plan, u8 address, const struct e2_field *field,
		   unsigned int index, u8 data);

void e2_decode_data(const struct e2_plan *plan, void *data);
bool e2_decode_sample(const struct e2_plan *plan, const struct e2_identity *id,
		      unsigned long quantities, struct e2_sample *sample);

const struct e2_part *e2_find_part(const struct e2_identity *id);
unsigned long e2_match_identity(const struct e2_part *part, const struct e2_identity *id);

bool e2_is_supported(const struct e2_field *field, u8 support);
bool e2_is_adjusting(u8 cell);
int e2_decode_number(const struct e2_field *field, const u8 *cells, int *val);
int e2_encode_number(const struct e2_field *field, int val, u8 *cells);
int e2_decode_text(const struct e2_field *field, const u8 *cells, char *text);

unsigned int e2_pace_ms(const struct e2_part *part, const u8 *interval_cells);
int e2_gain_from_decimal(u64 decimal);
int e2_interval_from_frequency(u64 decimal_hz);

#endif /* E2_PROTO_H */
