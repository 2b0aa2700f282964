// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon ODC1202: bytes to structs and back */

#include <linux/errno.h>
#include <linux/log2.h>
#include <linux/string.h>

#include "../common/compat.h"
#include "odc1202-proto.h"

#define ODC1202_SYNC		0x0055
#define ODC1202_LINE_OK		0x00aa

/* Words are numbered from 1, as in the datasheet. */
enum odc1202_word {
	ODC1202_W_SYNC = 1,
	ODC1202_W_ORDER,
	ODC1202_W_DATA,
	ODC1202_W_UM_LOW = 6,
	ODC1202_W_UM_HIGH,
	ODC1202_W_INPUTS = 16,
};

static u16 odc1202_word(const u8 *frame, unsigned int number)
{
	return get_unaligned_be16(frame + (number - 1) * sizeof(u16));
}

static void odc1202_put_word(u8 *frame, unsigned int number, u16 value)
{
	put_unaligned_be16(value, frame + (number - 1) * sizeof(u16));
}

void odc1202_encode(u8 *frame, const struct odc1202_request *request)
{
	odc1202_put_word(frame, ODC1202_W_SYNC, ODC1202_SYNC);
	odc1202_put_word(frame, ODC1202_W_ORDER, request->order);
	for (unsigned int i = 0; i < ODC1202_PARAMS; i++)
		odc1202_put_word(frame, ODC1202_W_DATA + i, request->params.value[i]);
}

static void odc1202_decode_params(const u8 *frame, struct odc1202_params *params)
{
	for (unsigned int i = 0; i < ODC1202_PARAMS; i++)
		params->value[i] = odc1202_word(frame, ODC1202_W_DATA + i);
}

/* The datasheet's word 1 is illegible, and each of these has some support. */
static bool odc1202_starts_reply(const u8 *frame)
{
	u16 first = odc1202_word(frame, ODC1202_W_SYNC);

	return first == ODC1202_LINE_OK || first == ODC1202_SYNC || first == 0;
}

/* Looks at the header only. */
static bool odc1202_is_reply(const u8 *frame, enum odc1202_order order)
{
	return odc1202_starts_reply(frame) && odc1202_word(frame, ODC1202_W_ORDER) == order;
}

/* @buf has all that arrived after a request with @order. */
enum odc1202_fate odc1202_fate(const u8 *buf, size_t len, enum odc1202_order order)
{
	struct odc1202_params params;

	if (len >= ODC1202_HEADER_BYTES && odc1202_is_reply(buf, order))
		return ODC1202_UNDERSTOOD;

	/* These have no header, but no order that writes has a reply so long. */
	if (len > ODC1202_FRAME_BYTES &&
	    (order == ODC1202_GET_BLOCK || order == ODC1202_GET_VERSION))
		return ODC1202_UNDERSTOOD;

	if (len != ODC1202_FRAME_BYTES || !odc1202_is_reply(buf, ODC1202_GET_EEPROM))
		return ODC1202_FATE_UNKNOWN;

	/* The reply to ODC1202_ECHO may have any word 2. */
	odc1202_decode_params(buf, &params);

	return odc1202_is_blank(&params) ? ODC1202_FATE_UNKNOWN : ODC1202_TAKEN_FOR_LOAD;
}

/* The reply to ODC1202_ECHO. The datasheet's text has the mark in word 3, its drawing in word 1. */
bool odc1202_is_line_ok(const u8 *frame)
{
	return odc1202_word(frame, ODC1202_W_SYNC) == ODC1202_LINE_OK ||
	       (odc1202_starts_reply(frame) &&
		odc1202_word(frame, ODC1202_W_DATA) == ODC1202_LINE_OK);
}

/* Return: where in @buf an exact echo of @request ends, or -EBADMSG. */
int odc1202_find_echo(const u8 *buf, size_t len, const struct odc1202_request *request)
{
	struct odc1202_params params;

	for (size_t pos = 0; pos + ODC1202_FRAME_BYTES <= len; pos++) {
		odc1202_decode_params(buf + pos, &params);
		if (odc1202_is_reply(buf + pos, request->order) &&
		    !odc1202_params_diff(&params, &request->params))
			return pos + ODC1202_FRAME_BYTES;
	}

	return -EBADMSG;
}

/* Is the frame at @pos a reply to @order that was slipped into a stream? */
static bool odc1202_params_in_stream(const u8 *buf, size_t len, size_t pos,
				     enum odc1202_order order)
{
	size_t end = pos + ODC1202_FRAME_BYTES;
	const u8 *before = pos >= ODC1202_FRAME_BYTES ? buf + pos - ODC1202_FRAME_BYTES : NULL;
	const u8 *after = end + ODC1202_HEADER_BYTES <= len ? buf + end : NULL;
	struct odc1202_params params;

	if (!odc1202_is_reply(buf + pos, order))
		return false;

	/* What returns with every frame is a part of the measurement. */
	if ((before && odc1202_is_reply(before, order)) ||
	    (after && odc1202_is_reply(after, order)))
		return false;

	odc1202_decode_params(buf + pos, &params);
	if (order == ODC1202_GET_RAM && params.value[ODC1202_RS232_MODE] == ODC1202_POLLED)
		return false;

	if (after && odc1202_is_reply(after, ODC1202_MEASURE))
		return true;

	/* Frames went in, but none comes out in step: this one has the wrong length. */
	if (before && odc1202_is_reply(before, ODC1202_MEASURE) && end != len)
		return false;

	/* The stream's format is unknown, so only the contents can tell. */
	return !odc1202_params_odd(&params);
}

/*
 * Decode the reply to ODC1202_GET_RAM or ODC1202_GET_EEPROM, from all that has
 * arrived since the request. Bytes around it are excused only if no other place
 * could be the reply. RAM must also say itself that continuous mode is on.
 */
int odc1202_find_params(const u8 *buf, size_t len, enum odc1202_order order,
			struct odc1202_params *params)
{
	const u8 *found = NULL;

	if (len == ODC1202_FRAME_BYTES && odc1202_is_reply(buf, order)) {
		odc1202_decode_params(buf, params);
		return 0;
	}

	for (size_t pos = 0; pos + ODC1202_FRAME_BYTES <= len; pos++) {
		if (!odc1202_params_in_stream(buf, len, pos, order))
			continue;
		if (found)
			return -EBADMSG;
		found = buf + pos;
	}
	if (!found)
		return -EBADMSG;

	odc1202_decode_params(found, params);
	return 0;
}

/*
 * Does @buf start with a whole frame of a stream? It has what has followed too,
 * unless that was silence. @last_header is that of the frame before, or NULL.
 *
 * Bytes lost or gained normally move the next header out of its place. But data
 * that equals the header can move into that place, so a scene with such data
 * cannot be streamed safely. A slip may also cut that data out of the frame that
 * it hits, which is why a frame is good only if the one before it passed too.
 */
bool odc1202_stream_in_step(const u8 *buf, size_t len, const u8 *last_header)
{
	if (len < ODC1202_FRAME_BYTES || !odc1202_is_reply(buf, ODC1202_MEASURE))
		return false;
	if (last_header && memcmp(buf, last_header, ODC1202_HEADER_BYTES))
		return false;

	for (unsigned int i = 1; i <= ODC1202_FRAME_BYTES - ODC1202_HEADER_BYTES; i++) {
		if (!memcmp(buf + i, buf, ODC1202_HEADER_BYTES))
			return false;
	}

	return len == ODC1202_FRAME_BYTES ||
	       (len >= ODC1202_FRAME_BYTES + ODC1202_HEADER_BYTES &&
		!memcmp(buf + ODC1202_FRAME_BYTES, buf, ODC1202_HEADER_BYTES));
}

/* @field takes ODC1202_FIELDS values. */
int odc1202_decode_measurement(const u8 *frame, const struct odc1202_limits *limits, s32 *field)
{
	static const u8 words[ODC1202_FIELDS] = {
		[ODC1202_F_LEFT_EDGE] = 3, [ODC1202_F_RIGHT_EDGE] = 4, [ODC1202_F_VALUE] = 5,
		[ODC1202_F_TEACH_VALUE] = 8, [ODC1202_F_TOLERANCE] = 9, [ODC1202_F_EDGES] = 10,
		[ODC1202_F_START_MEAN] = 11, [ODC1202_F_END_MEAN] = 12,
		[ODC1202_F_ANALOG_MAX] = 14, [ODC1202_F_ANALOG_MIN] = 15,
	};
	u16 inputs = odc1202_word(frame, ODC1202_W_INPUTS);

	if (!odc1202_is_reply(frame, ODC1202_MEASURE))
		return -EBADMSG;

	for (unsigned int i = 0; i < ODC1202_FIELDS; i++) {
		if (words[i])
			field[i] = odc1202_word(frame, words[i]);
	}
	field[ODC1202_F_DISTANCE_UM] = (u32)odc1202_word(frame, ODC1202_W_UM_HIGH) << 16 |
				       odc1202_word(frame, ODC1202_W_UM_LOW);
	field[ODC1202_F_IN0] = !!(inputs & BIT(0));
	field[ODC1202_F_IN1] = !!(inputs & BIT(1));
	field[ODC1202_F_BUTTON] = !!(inputs & BIT(2));

	if (field[ODC1202_F_START_MEAN] > limits->adc_max ||
	    field[ODC1202_F_END_MEAN] > limits->adc_max)
		return -EBADMSG;

	/* Without an edge, the positions may be anything. */
	if (field[ODC1202_F_EDGES] &&
	    (field[ODC1202_F_LEFT_EDGE] > limits->max_pixel ||
	     field[ODC1202_F_RIGHT_EDGE] > limits->max_pixel ||
	     field[ODC1202_F_VALUE] > limits->max_pixel))
		return -EBADMSG;

	return 0;
}

int odc1202_decode_block(const u8 *block, const struct odc1202_limits *limits, u16 *pixels)
{
	for (unsigned int i = 0; i < ODC1202_BLOCK_PIXELS; i++) {
		pixels[i] = odc1202_word(block, i + 1);
		if (pixels[i] > limits->adc_max)
			return -EBADMSG;
	}

	return 0;
}

/*
 * The text's format is unknown. Leaving out a header and all NULs suits one or
 * two letters a word, and any padding. @text takes ODC1202_VERSION_BYTES + 1.
 */
int odc1202_decode_version(const u8 *buf, size_t len, char *text)
{
	u16 order = odc1202_word(buf, ODC1202_W_ORDER);
	size_t start = 0;

	if (len != ODC1202_VERSION_BYTES && len != ODC1202_FRAME_BYTES)
		return -EBADMSG;

	if (odc1202_is_reply(buf, ODC1202_GET_VERSION))
		start = ODC1202_HEADER_BYTES;
	else if (odc1202_starts_reply(buf) && order && order <= ODC1202_RESET_MIN_MAX)
		return -EBADMSG; /* the reply to another order */

	for (size_t i = start; i < len; i++) {
		if (buf[i])
			*text++ = buf[i];
	}
	*text = '\0';

	return 0;
}

struct odc1202_range odc1202_param_range(enum odc1202_param param,
					 const struct odc1202_limits *limits)
{
	const struct odc1202_range ranges[ODC1202_PARAMS] = {
		[ODC1202_POWER]		  = { 0, ODC1202_POWER_MAX },
		[ODC1202_RS232_MODE]	  = { 0, ODC1202_CONTINUOUS },
		[ODC1202_VIDEO_THRESHOLD] = { 1, limits->adc_max },
		[ODC1202_ANALOG_MODE]	  = { 0, 7 },
		[ODC1202_POLARITY]	  = { 0, 1 },
		[ODC1202_EVAL_MODE]	  = { 0, 3 },
		[ODC1202_EVAL_BEGIN]	  = { 1, limits->max_pixel - 1 },
		[ODC1202_EVAL_END]	  = { 2, limits->max_pixel },
		[ODC1202_TEACH_VALUE]	  = { 1, limits->max_pixel },
		[ODC1202_TOLERANCE]	  = { 0, limits->max_pixel / 2 },
		[ODC1202_OP_MODE]	  = { 0, 1 },
		[ODC1202_CONTROLS]	  = { 0, 3 },
		[ODC1202_SLOPE]		  = { 0, U16_MAX },
		[ODC1202_INTERSECT]	  = { 0, U16_MAX },
		[ODC1202_AVERAGE]	  = { 1, ODC1202_AVERAGE_MAX },
		[ODC1202_DELTA_TOLERANCE] = { 1, limits->max_pixel },
	};

	return ranges[param];
}

/* Could a sensor have them? Return: 0, -ERANGE or -EINVAL. */
int odc1202_check_limits(const struct odc1202_limits *limits)
{
	if (limits->max_pixel < 2 || limits->max_pixel > U16_MAX ||
	    limits->adc_max < 1 || limits->adc_max > U16_MAX)
		return -ERANGE;
	if (limits->slope_factor != ODC1202_SLOPE_FACTOR &&
	    limits->slope_factor != ODC1202_SLOPE_FACTOR_100MM)
		return -EINVAL;

	return 0;
}

/* Check one parameter by itself. Return: 0, -ERANGE or -EINVAL. */
int odc1202_check_value(enum odc1202_param param, unsigned int value,
			const struct odc1202_limits *limits)
{
	struct odc1202_range range = odc1202_param_range(param, limits);

	if (value < range.min || value > range.max)
		return -ERANGE;
	if (param == ODC1202_AVERAGE && !is_power_of_2(value))
		return -EINVAL;

	return 0;
}

/* Is this what a damaged read leaves? Its order and pixel may have slipped into the first two. */
bool odc1202_is_blank(const struct odc1202_params *params)
{
	return !memchr_inv(params->value + 2, 0, sizeof(params->value) - 2 * sizeof(u16));
}

/*
 * Could a sensor that took a read, or @request, for a write have stored @params?
 * It then has the bytes from wherever it found the order, and filler for the rest.
 */
bool odc1202_is_debris(const struct odc1202_params *params, const struct odc1202_request *request)
{
	u8 bytes[2 * ODC1202_FRAME_BYTES];
	struct odc1202_params taken;

	if (odc1202_is_blank(params))
		return true;
	if (request->order == ODC1202_NOP)
		return false;

	/* A byte that is gained in the header moves the frame back by one. */
	memset(bytes, ODC1202_FILLER, sizeof(bytes));
	odc1202_encode(bytes + 1, request);
	for (unsigned int pos = 0; pos < ODC1202_FRAME_BYTES; pos++) {
		odc1202_decode_params(bytes + pos, &taken);
		if (!odc1202_params_diff(params, &taken))
			return true;
	}

	return false;
}

/* Those that the datasheet allows for no model */
unsigned long odc1202_params_odd(const struct odc1202_params *params)
{
	unsigned long odd = 0;

	for (unsigned int i = 0; i < ODC1202_PARAMS; i++) {
		if (odc1202_check_value(i, params->value[i], &ODC1202_NO_LIMITS))
			odd |= BIT(i);
	}
	if (params->value[ODC1202_EVAL_BEGIN] >= params->value[ODC1202_EVAL_END])
		odd |= BIT(ODC1202_EVAL_END);

	return odd;
}

unsigned long odc1202_params_diff(const struct odc1202_params *a, const struct odc1202_params *b)
{
	unsigned long diff = 0;

	for (unsigned int i = 0; i < ODC1202_PARAMS; i++) {
		if (a->value[i] != b->value[i])
			diff |= BIT(i);
	}

	return diff;
}

/* Those that the button and the potentiometer can change */
unsigned long odc1202_params_by_hand(const struct odc1202_params *params)
{
	const unsigned long button = BIT(ODC1202_TEACH_VALUE), knob = BIT(ODC1202_TOLERANCE);
	const unsigned long enabled[] = { 0, button | knob, button, knob };
	u16 mode = params->value[ODC1202_CONTROLS];

	return mode < ARRAY_SIZE(enabled) ? enabled[mode] : button | knob;
}
