/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Micro-Epsilon IF2004/USB: what the sensors send
 *
 *   three bytes   | 0 0 bits 5-0 | 0 1 bits 11-6 | 1 F bits 17-12 |
 *   two bytes     | 1 bits 13-7  | 0 bits 6-0 |
 *
 * Three-byte values come in blocks. F is 0 in one value of each block, the
 * first or on some sensors the last. Between blocks there may be the reply to
 * a command: lines of text and then "->", or 32-bit words of any bytes:
 *
 *   | I L D 1 | command | words | data | 20 20 0d 0a |   big-endian; the end is not counted
 *   | O D C 1 | command | words | data |                 little-endian
 *
 * The command has its top bit set, which tells the reply from text like "ILD1420".
 */
#ifndef IF2004_SENSOR_PROTO_H
#define IF2004_SENSOR_PROTO_H

#include <linux/limits.h>
#include <linux/types.h>

#include "../common/sensor-scale.h"
#include "if2004-proto.h"

/* Users see these numbers in the buffers, so new ones go at the end. */
enum if2004_status {
	IF2004_OK,
	IF2004_DAMAGED,
	IF2004_LOST,
	IF2004_SILENT,
	/* From here on, the sensor sent an error value. */
	IF2004_SENSOR_ERROR,
	IF2004_SCALING_UNDERFLOW,
	IF2004_SCALING_OVERFLOW,
	IF2004_BAUD_RATE_TOO_LOW,
	IF2004_NO_PEAK,
	IF2004_TOO_NEAR,
	IF2004_TOO_FAR,
	IF2004_NOT_CALCULABLE,
	IF2004_NOT_EVALUABLE,
	IF2004_PEAK_TOO_WIDE,
	IF2004_LASER_OFF,
	IF2004_NO_OBJECT,
	IF2004_NO_EDGE,
	IF2004_STATUSES
};

extern const char *const if2004_status_names[IF2004_STATUSES];

#define IF2004_NO_VALUE		S32_MIN
#define IF2004_BLOCK_MAX	32

/**
 * struct if2004_sample - one place in a stream
 * @value: the raw value, or IF2004_NO_VALUE unless @status is IF2004_OK
 * @status: an &enum if2004_status
 */
struct if2004_sample {
	s32 value;
	u32 status;
};

static inline struct if2004_sample if2004_no_sample(enum if2004_status status)
{
	return (struct if2004_sample){ IF2004_NO_VALUE, status };
}

enum if2004_format {
	IF2004_14_BITS,
	IF2004_18_BITS,
	IF2004_16_BITS_AND_SEGMENT,
	IF2004_16_BITS,
};

/**
 * struct if2004_formula - metres = (value + offset) * scale
 * @scale: in metres, or with @by_range in metres for each micrometre of range
 * @offset: in counts
 * @by_range: @scale is to be multiplied by the measuring range
 */
struct if2004_formula {
	struct sensor_ratio scale;
	struct sensor_ratio offset;
	bool by_range;
};

/**
 * struct if2004_model - a type of sensor
 * @name: in lower case
 * @format: how it sends values
 * @baud: its rate when it leaves the factory, or 0 if unknown
 * @formula: NULL if the user has to give scale and offset
 * @least_range_um: a smaller measuring range is a mistake, such as one in millimetres
 * @mastered: its formula with mastering on, or NULL if unknown
 */
struct if2004_model {
	const char *name;
	enum if2004_format format;
	unsigned int baud;
	const struct if2004_formula *formula;
	unsigned int least_range_um;
	const struct if2004_formula *mastered;
};

extern const struct if2004_model if2004_models[];
extern const unsigned int if2004_num_models;

/**
 * struct if2004_layout - where the distance is in a sensor's bytes
 * @model: the type of sensor, or NULL until the user names it
 * @block_value: the distance's place in a block, from 1
 * @mark_last: the sensor marks the last value of a block
 */
struct if2004_layout {
	const struct if2004_model *model;
	int block_value;
	bool mark_last;
};

/*
 * What the next byte is a part of. A high byte has bit 7 set.
 *
 *              high byte, in the two-byte format
 *             ----------------------------------->
 *    BETWEEN  <-----------------------------------  HALF
 *    | |  ^ ^           low byte: a value
 *    | |  | |
 *    | |  | +-- its last word --  ILD_REPLY  <-- "ILD1" and a command --+
 *    | |  +---- its last word --  ODC_REPLY  <-- "ODC1" and a command --+
 *    | +----------------------------------------------------------------+
 *    +-- low bytes pile up; a high byte ends a three-byte value with the last two
 */
enum if2004_phase {
	IF2004_BETWEEN,
	IF2004_HALF,
	IF2004_ILD_REPLY,
	IF2004_ODC_REPLY,
};

/*
 * Whether each block has had its one sample. Only the way back gives a marker.
 *
 *    start,             the end of a value,               a good value, a pause
 *    a gap --> JOINING --- dropped if cut ---> ADRIFT  -------------------------> IN_STEP
 *                                                      <-------------------------
 *                                              IF2004_LOST: stray bytes, an odd block
 */
enum if2004_step {
	IF2004_JOINING,
	IF2004_ADRIFT,
	IF2004_IN_STEP,
};

/**
 * struct if2004_decoder - finds the samples in one sensor's bytes
 * @format: how the sensor sends values
 * @select: the place of the wanted value in a block, from 1
 * @mark_last: the marked value ends its block
 * @asked: the sensor may be replying to a command
 * @just_asked: it probably is
 * @held: the last byte, while it waits for a parity error to be reported, or -1
 * @quiet_us: the time since bytes last came
 * @suspect: the bytes at hand may be wrong
 * @out: where their next sample goes
 * @phase: see above
 * @recent: the last bytes, the newest lowest
 * @run: how many of them have piled up, or belong to the reply
 * @reply_size: in bytes, once its head is in
 * @step: see above
 * @doubt: rises with each damaged value and falls with each whole one
 * @place: of the next value in its block, or 0 before the first block
 * @counted: @place is not a guess
 * @length: values in a block, or 0 if unknown
 * @segment: the segment of the last marked value, or -1 if unknown
 * @invalid: counts samples with an error value; for the caller to collect
 * @damaged: counts damaged samples, likewise
 * @lost: counts markers, likewise
 */
struct if2004_decoder {
	enum if2004_format format;
	u8 select;
	bool mark_last;
	bool asked;
	bool just_asked;
	s16 held;
	unsigned int quiet_us;
	bool suspect;
	struct if2004_sample *out;

	enum if2004_phase phase;
	u64 recent;
	u16 run;
	u16 reply_size;

	enum if2004_step step;
	u8 doubt;
	u8 place;
	bool counted;
	u8 length;
	s8 segment;

	unsigned int invalid;
	unsigned int damaged;
	unsigned int lost;
};

/* Values in a block, if need be by one that may not have ended */
static inline unsigned int if2004_block_values(const struct if2004_decoder *dec)
{
	return !dec->length && dec->counted ? dec->place - 1 : dec->length;
}

/* The most samples that @count bytes can complete, with one that was held back */
#define IF2004_SAMPLES_MAX(count) ((count) + 8)

void if2004_decoder_init(struct if2004_decoder *dec, enum if2004_format format,
			 unsigned int select, bool mark_last);
size_t if2004_decode_lane(struct if2004_decoder *dec, const struct if2004_batch *batch,
			  unsigned int source, struct if2004_sample *samples);

#endif /* IF2004_SENSOR_PROTO_H */
