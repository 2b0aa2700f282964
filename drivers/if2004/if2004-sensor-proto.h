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
#define IF2004_NAMES_SIZE	512
#define IF2004_COUNTER_BITS	18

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

/* What a block may hold beside its distance. The time's upper half is not handed on by itself. */
enum if2004_extra {
	IF2004_INTENSITY,
	IF2004_COUNTER,
	IF2004_EXPOSURE,
	IF2004_TIME,
	IF2004_EXTRAS,
	IF2004_TIME_HIGH = IF2004_EXTRAS,
};

/**
 * struct if2004_block - a sample with all that came with it
 * @sample: the distance
 * @beat: if2004_batch.beats at its first value
 * @skipped: blocks before it that only the counter shows; U16_MAX if more, or after a restart
 * @extra: those that the layout has, or IF2004_NO_VALUE if the block is damaged
 * @time_us: for the taker's use
 */
struct if2004_block {
	struct if2004_sample sample;
	u16 beat;
	u16 skipped;
	s32 extra[IF2004_EXTRAS];
	u32 time_us;
};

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
 * struct if2004_units - what one count of a further value is; 0 where that is unknown
 * @intensity: in percent
 * @exposure: in seconds
 * @tick_ns: of the sensor's clock
 * @time_bits: how many that clock has, if they fit in one value
 */
struct if2004_units {
	struct sensor_ratio intensity;
	struct sensor_ratio exposure;
	u32 tick_ns;
	u8 time_bits;
};

/**
 * struct if2004_model - a type of sensor
 * @name: in lower case
 * @format: how it sends values
 * @baud: its rate when it leaves the factory, or 0 if unknown
 * @formula: NULL if the user has to give scale and offset
 * @least_range_um: a smaller measuring range is a mistake, such as one in millimetres
 * @mastered: its formula with mastering on, or NULL if unknown
 * @units: of its further values, or NULL if unknown
 */
struct if2004_model {
	const char *name;
	enum if2004_format format;
	unsigned int baud;
	const struct if2004_formula *formula;
	unsigned int least_range_um;
	const struct if2004_formula *mastered;
	const struct if2004_units *units;
};

extern const struct if2004_model if2004_models[];
extern const unsigned int if2004_num_models;

/**
 * struct if2004_layout - where the values are in a sensor's bytes
 * @model: the type of sensor, or NULL until the user names it
 * @block_value: the distance's place in a block, from 1
 * @mark_last: the sensor marks the last value of a block
 * @length: values in a block, or 0 for any number
 * @distances: a bit for each place that is named as a distance
 * @place: of each further value, from 1, or 0 if there is none
 */
struct if2004_layout {
	const struct if2004_model *model;
	int block_value;
	bool mark_last;
	u8 length;
	u32 distances;
	u8 place[IF2004_EXTRAS + 1];
};

void if2004_layout_set_length(struct if2004_layout *layout, unsigned int length);
int if2004_layout_parse(struct if2004_layout *layout, const char *text, char *names);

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

/* With a layout's length, a block is judged only once it has ended. */
enum if2004_pending {
	IF2004_NO_BLOCK,
	IF2004_SOUND_BLOCK,
	IF2004_FLAWED_BLOCK,
};

/**
 * struct if2004_decoder - finds the samples in one sensor's bytes
 * @format: how the sensor sends values
 * @layout: which values those are
 * @asked: the sensor may be replying to a command
 * @just_asked: it probably is
 * @held: the last byte, while it waits for a parity error to be reported, or -1
 * @quiet_us: the time since bytes last came
 * @suspect: the bytes at hand may be wrong
 * @beat: if2004_batch.beats at the last of them
 * @held_beat: likewise at @held
 * @run_beat: likewise at the first of @run
 * @block_beat: likewise at the block's first value
 * @samples: where the result goes, unless that is @blocks
 * @blocks: see above; they get no IF2004_LOST
 * @found: how much is there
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
 * @pending: see above
 * @values: of that block, by their place
 * @counter: of the last whole block, or -1
 * @uncounted: damaged blocks since then
 * @invalid: counts samples with an error value; for the caller to collect
 * @damaged: counts damaged samples, likewise
 * @lost: counts markers, or with a counter the blocks that never came, likewise
 */
struct if2004_decoder {
	enum if2004_format format;
	struct if2004_layout layout;
	bool asked;
	bool just_asked;
	s16 held;
	unsigned int quiet_us;
	bool suspect;
	u16 beat;
	u16 held_beat;
	u16 run_beat;
	u16 block_beat;
	struct if2004_sample *samples;
	struct if2004_block *blocks;
	size_t found;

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

	enum if2004_pending pending;
	u32 values[IF2004_BLOCK_MAX + 1];
	s32 counter;
	u32 uncounted;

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

static inline bool if2004_has_counter(const struct if2004_decoder *dec)
{
	return dec->layout.place[IF2004_COUNTER];
}

void if2004_decoder_init(struct if2004_decoder *dec, const struct if2004_layout *layout);
void if2004_decoder_cut(struct if2004_decoder *dec);
size_t if2004_decode_samples(struct if2004_decoder *dec, const struct if2004_batch *batch,
			     unsigned int source, struct if2004_sample *samples);
size_t if2004_decode_blocks(struct if2004_decoder *dec, const struct if2004_batch *batch,
			    unsigned int source, bool pause, struct if2004_block *blocks);

#endif /* IF2004_SENSOR_PROTO_H */
