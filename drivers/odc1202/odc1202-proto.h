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

enum odc1202_rs232_mode {
	ODC1202_POLLED,
	ODC1202_CONTINUOUS,
};

enum odc1202_analog_mode {
	ODC1202_ANALOG_DIRECT,
	ODC1202_ANALOG_UNAVERAGED,
	ODC1202_ANALOG_MAX_INTERNAL,
	ODC1202_ANALOG_MIN_INTERNAL,
	ODC1202_ANALOG_MAX_MIN_INTERNAL,
	ODC1202_ANALOG_MAX_EXTERNAL,
	ODC1202_ANALOG_MIN_EXTERNAL,
	ODC1202_ANALOG_MAX_MIN_EXTERNAL,
};

enum odc1202_polarity {
	ODC1202_POLARITY_DIRECT,
	ODC1202_POLARITY_INVERSE,
};

enum odc1202_eval_mode {
	ODC1202_EVAL_LEFT_EDGE,
	ODC1202_EVAL_RIGHT_EDGE,
	ODC1202_EVAL_WIDTH,
	ODC1202_EVAL_CENTER,
};

enum odc1202_op_mode {
	ODC1202_OP_LOW,
	ODC1202_OP_HIGH,
};

enum odc1202_controls {
	ODC1202_CONTROLS_NONE,
	ODC1202_CONTROLS_ALL,
	ODC1202_CONTROLS_BUTTON,
	ODC1202_CONTROLS_POTENTIOMETER,
};

struct odc1202_params {
	u16 value[ODC1202_PARAMS];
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

struct odc1202_measurement {
	s32 field[ODC1202_FIELDS];
};

/**
 * struct odc1202_limits - what differs by model, and no order reports
 * @max_pixel: the last pixel of the line
 * @adc_max: the highest intensity
 */
struct odc1202_limits {
	u16 max_pixel;
	u16 adc_max;
};

#define ODC1202_NO_LIMITS	((struct odc1202_limits){ U16_MAX, U16_MAX })

struct odc1202_range {
	u16 min;
	u16 max;
};

/**
 * struct odc1202_stream - receiver for continuous mode; zero it to start
 * @buf: a frame and the header of the next
 * @len: bytes in @buf
 * @started: a frame has set @header
 * @header: what each frame starts with
 */
struct odc1202_stream {
	u8 buf[ODC1202_FRAME_BYTES + ODC1202_HEADER_BYTES];
	unsigned int len;
	bool started;
	u8 header[ODC1202_HEADER_BYTES];
};

void odc1202_encode(u8 *frame, enum odc1202_order order, const struct odc1202_params *params);
bool odc1202_params_hold_sync(const struct odc1202_params *params);
void odc1202_encode_block_request(u8 *frame, unsigned int first_pixel);

bool odc1202_is_reply(const u8 *frame, enum odc1202_order order);
bool odc1202_is_echo(const u8 *reply, const u8 *request);
bool odc1202_is_line_ok(const u8 *frame);
int odc1202_find_params(const u8 *buf, size_t len, enum odc1202_order order,
			struct odc1202_params *params);
int odc1202_decode_measurement(const u8 *frame, const struct odc1202_limits *limits,
			       struct odc1202_measurement *meas);
int odc1202_decode_block(const u8 *block, const struct odc1202_limits *limits, u16 *pixels);
int odc1202_decode_version(const u8 *buf, size_t len, char *text);

struct odc1202_range odc1202_param_range(enum odc1202_param param,
					 const struct odc1202_limits *limits);
int odc1202_check_value(enum odc1202_param param, unsigned int value,
			const struct odc1202_limits *limits);
bool odc1202_window_valid(const struct odc1202_params *params);
bool odc1202_params_valid(const struct odc1202_params *params);
unsigned long odc1202_params_diff(const struct odc1202_params *a, const struct odc1202_params *b);
unsigned long odc1202_params_drifting(const struct odc1202_params *params);

int odc1202_stream_put(struct odc1202_stream *stream, u8 byte, u8 *frame);
int odc1202_stream_silence(struct odc1202_stream *stream, u8 *frame);

#endif /* ODC1202_PROTO_H */
