/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Micro-Epsilon ODC1202: the wire format
 *
 * 19200 baud, 8N1. A word has 16 bits, high byte first. Requests and most
 * replies are frames of 18 words:
 *
 *	       word 1        word 2  words 3 to 18
 *	      +-------------+-------+----------------------------+
 *	host  | 0x0055      | order | parameters, or zeros       |
 *	      +-------------+-------+----------------------------+
 *	reply | 0xAA/0x55/0 | order | parameters, or measurement |
 *	      +-------------+-------+----------------------------+
 *
 * A block of the profile is 64 bare words, and the version 18 or 36 words.
 *
 * There is no checksum, and data may look like words 1 and 2. So nothing here
 * hunts for a header and trusts what it finds: a frame counts only if what
 * surrounds it fits as well.
 */
#ifndef ODC1202_PROTO_H
#define ODC1202_PROTO_H

#include <linux/bits.h>
#include <linux/limits.h>
#include <linux/types.h>

#define ODC1202_BAUD			19200
#define ODC1202_BYTE_NS			520833
#define ODC1202_HEADER_BYTES		4
#define ODC1202_FRAME_BYTES		36
#define ODC1202_VERSION_BYTES		72
#define ODC1202_BLOCK_PIXELS		64
#define ODC1202_BLOCK_BYTES		128
#define ODC1202_PROFILE_PIXELS		256

/* Sent between requests, this completes a broken one and starts none. */
#define ODC1202_FILLER			0x00

#define ODC1202_POWER_MAX		1000
#define ODC1202_AVERAGE_MAX		1024
#define ODC1202_INTERSECT_ZERO		30000
#define ODC1202_SLOPE_FACTOR		1024
#define ODC1202_SLOPE_FACTOR_100MM	512

enum odc1202_order {
	ODC1202_NOP = 0,
	ODC1202_SET_RAM = 1,
	ODC1202_GET_RAM = 2,
	ODC1202_SET_EEPROM = 3,
	ODC1202_GET_EEPROM = 4,
	ODC1202_ECHO = 5,
	ODC1202_TEACH = 6,
	ODC1202_GET_VERSION = 7,
	ODC1202_MEASURE = 8,
	ODC1202_GET_BLOCK = 9,
	ODC1202_RESET_MIN_MAX = 11,
};

/* In the order of the frame */
enum odc1202_param {
	ODC1202_POWER,
	ODC1202_RS232_MODE,
	ODC1202_VIDEO_THRESHOLD,
	ODC1202_ANALOG_MODE,
	ODC1202_POLARITY,
	ODC1202_EVAL_MODE,
	ODC1202_EVAL_BEGIN,
	ODC1202_EVAL_END,
	ODC1202_TEACH_VALUE,
	ODC1202_TOLERANCE,
	ODC1202_OP_MODE,
	ODC1202_CONTROLS,
	ODC1202_SLOPE,
	ODC1202_INTERSECT,
	ODC1202_AVERAGE,
	ODC1202_DELTA_TOLERANCE,
	ODC1202_PARAMS
};

/* What is only valid as a pair */
#define ODC1202_WINDOW			(BIT(ODC1202_EVAL_BEGIN) | BIT(ODC1202_EVAL_END))

enum odc1202_rs232_mode {
	ODC1202_POLLED,
	ODC1202_CONTINUOUS,
};

struct odc1202_params {
	u16 value[ODC1202_PARAMS];
};

/* The data words are zero unless the order writes. ODC1202_GET_BLOCK has its pixel in the first. */
struct odc1202_request {
	enum odc1202_order order;
	struct odc1202_params params;
};

/* What a reply, however damaged, shows of what the sensor made of its request */
enum odc1202_fate {
	ODC1202_UNDERSTOOD,
	ODC1202_FATE_UNKNOWN,
	ODC1202_TAKEN_FOR_LOAD,
};

/* What a measurement holds. Those up to ODC1202_F_VALUE need an edge. */
enum odc1202_field {
	ODC1202_F_DISTANCE_UM,
	ODC1202_F_LEFT_EDGE,
	ODC1202_F_RIGHT_EDGE,
	ODC1202_F_VALUE,
	ODC1202_F_TEACH_VALUE,
	ODC1202_F_TOLERANCE,
	ODC1202_F_EDGES,
	ODC1202_F_ANALOG_MAX,
	ODC1202_F_ANALOG_MIN,
	ODC1202_F_IN0,
	ODC1202_F_IN1,
	ODC1202_F_BUTTON,
	ODC1202_F_START_MEAN,
	ODC1202_F_END_MEAN,
	ODC1202_FIELDS
};

#define ODC1202_EDGE_FIELDS		GENMASK(ODC1202_F_VALUE, ODC1202_F_DISTANCE_UM)

/**
 * struct odc1202_limits - what differs by model, and no order reports
 * @max_pixel: the last pixel of the line
 * @adc_max: the highest intensity
 * @slope_factor: the slope parameter for a slope of 1
 */
struct odc1202_limits {
	u32 max_pixel;
	u32 adc_max;
	u32 slope_factor;
};

#define ODC1202_NO_LIMITS	((struct odc1202_limits){ U16_MAX, U16_MAX, ODC1202_SLOPE_FACTOR })

struct odc1202_range {
	u16 min;
	u16 max;
};

void odc1202_encode(u8 *frame, const struct odc1202_request *request);

enum odc1202_fate odc1202_fate(const u8 *buf, size_t len, enum odc1202_order order);
bool odc1202_is_line_ok(const u8 *frame);
int odc1202_find_echo(const u8 *buf, size_t len, const struct odc1202_request *request);
int odc1202_find_params(const u8 *buf, size_t len, enum odc1202_order order,
			struct odc1202_params *params);
bool odc1202_stream_in_step(const u8 *buf, size_t len, const u8 *last_header);
int odc1202_decode_measurement(const u8 *frame, const struct odc1202_limits *limits, s32 *field);
int odc1202_decode_block(const u8 *block, const struct odc1202_limits *limits, u16 *pixels);
int odc1202_decode_version(const u8 *buf, size_t len, char *text);

struct odc1202_range odc1202_param_range(enum odc1202_param param,
					 const struct odc1202_limits *limits);
int odc1202_check_limits(const struct odc1202_limits *limits);
int odc1202_check_value(enum odc1202_param param, unsigned int value,
			const struct odc1202_limits *limits);
bool odc1202_is_blank(const struct odc1202_params *params);
bool odc1202_is_debris(const struct odc1202_params *params, const struct odc1202_request *request);

/* These return a bit for each parameter. */
unsigned long odc1202_params_odd(const struct odc1202_params *params);
unsigned long odc1202_params_diff(const struct odc1202_params *a, const struct odc1202_params *b);
unsigned long odc1202_params_by_hand(const struct odc1202_params *params);

#endif /* ODC1202_PROTO_H */
