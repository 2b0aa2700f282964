// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon ODC1202: bytes to structs and back */

#include <linux/bitfield.h>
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
	ODC1202_W_LEFT_EDGE = ODC1202_W_DATA,
	ODC1202_W_RIGHT_EDGE,
	ODC1202_W_VALUE,
	ODC1202_W_UM_LOW,
	ODC1202_W_UM_HIGH,
	ODC1202_W_TEACH_VALUE,
	ODC1202_W_TOLERANCE,
	ODC1202_W_EDGES,
	ODC1202_W_START_MEAN,
	ODC1202_W_END_MEAN,
	ODC1202_W_UNUSED,
	ODC1202_W_ANALOG_MAX,
	ODC1202_W_ANALOG_MIN,
	ODC1202_W_INPUTS,
};

#define ODC1202_INPUT_IN0	BIT(0)
#define ODC1202_INPUT_IN1	BIT(1)
#define ODC1202_INPUT_BUTTON	BIT(2)
#define ODC1202_INPUTS		GENMASK(2, 0)

static u16 odc1202_word(const u8 *frame, unsigned int number)
{
	return get_unaligned_be16(frame + (number - 1) * sizeof(u16));
}

static void odc1202_put_word(u8 *frame, unsigned int number, u16 value)
{
	put_unaligned_be16(value, frame + (number - 1) * sizeof(u16));
}

/* Build a request. Without @params, its data words are zero. */
void odc1202_encode(u8 *frame, enum odc1202_order order, const struct odc1202_params *params)
{
	odc1202_put_word(frame, ODC1202_W_SYNC, ODC1202_SYNC);
	odc1202_put_word(frame, ODC1202_W_ORDER, order);
	for (unsigned int i = 0; i < ODC1202_PARAMS; i++)
		odc1202_put_word(frame, ODC1202_W_DATA + i, params ? params->value[i] : 0);
}

/* Could a sensor that has missed a request's start find one in these data words? */
bool odc1202_params_hold_sync(const struct odc1202_params *params)
{
	u8 frame[ODC1202_FRAME_BYTES];

	odc1202_encode(frame, ODC1202_NOP, params);
	for (unsigned int i = ODC1202_HEADER_BYTES - 1; i < ODC1202_FRAME_BYTES - 1; i++) {
		if (get_unaligned_be16(frame + i) == ODC1202_SYNC)
			return true;
	}

	return false;
}

void odc1202_encode_block_request(u8 *frame, unsigned int first_pixel)
{
	odc1202_encode(frame, ODC1202_GET_BLOCK, NULL);
	odc1202_put_word(frame, ODC1202_W_DATA, first_pixel);
}

/* The datasheet's word 1 is illegible, and each of these has some support. */
static bool odc1202_starts_reply(const u8 *frame)
{
	u16 first = odc1202_word(frame, ODC1202_W_SYNC);

	return first == ODC1202_LINE_OK || first == ODC1202_SYNC || first == 0;
}

/* Looks at the header only. */
bool odc1202_is_reply(const u8 *frame, enum odc1202_order order)
{
	return odc1202_starts_reply(frame) && odc1202_word(frame, ODC1202_W_ORDER) == order;
}

bool odc1202_is_echo(const u8 *reply, const u8 *request)
{
	return odc1202_starts_reply(reply) &&
	       !memcmp(reply + sizeof(u16), request + sizeof(u16),
		       ODC1202_FRAME_BYTES - sizeof(u16));
}

/* The reply to ODC1202_ECHO. The datasheet's text has the mark in word 3, its drawing in word 1. */
bool odc1202_is_line_ok(const u8 *frame)
{
	return odc1202_word(frame, ODC1202_W_SYNC) == ODC1202_LINE_OK ||
	       (odc1202_starts_reply(frame) &&
		odc1202_word(frame, ODC1202_W_DATA) == ODC1202_LINE_OK);
}

static void odc1202_decode_params(const u8 *frame, struct odc1202_params *params)
{
	for (unsigned int i = 0; i < ODC1202_PARAMS; i++)
		params->value[i] = odc1202_word(frame, ODC1202_W_DATA + i);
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
	if (params.value[ODC1202_RS232_MODE] != ODC1202_CONTINUOUS)
		return false;

	if (after && odc1202_is_reply(after, ODC1202_MEASURE))
		return true;

	/* Frames went in, but none comes out in step: this one has the wrong length. */
	if (before && odc1202_is_reply(before, ODC1202_MEASURE) && end != len)
		return false;

	/* The stream's format is unknown, so only the contents can tell. */
	return odc1202_params_valid(&params);
}

/**
 * odc1202_find_params() - decode the reply to ODC1202_GET_RAM or ODC1202_GET_EEPROM
 * @buf: all that has arrived since the request
 * @len: its length
 * @order: the request's order
 * @params: the result
 *
 * Bytes around the reply are excused only if it says itself that continuous
 * mode is on, and if no other place in @buf could be the reply.
 *
 * Return: 0 or -EBADMSG.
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

int odc1202_decode_measurement(const u8 *frame, const struct odc1202_limits *limits,
			       struct odc1202_measurement *meas)
{
	u16 inputs = odc1202_word(frame, ODC1202_W_INPUTS);
	s32 *field = meas->field;

	if (!odc1202_is_reply(frame, ODC1202_MEASURE) || (inputs & ~ODC1202_INPUTS))
		return -EBADMSG;

	field[ODC1202_F_DISTANCE_UM] = (u32)odc1202_word(frame, ODC1202_W_UM_HIGH) << 16 |
				       odc1202_word(frame, ODC1202_W_UM_LOW);
	field[ODC1202_F_LEFT_EDGE] = odc1202_word(frame, ODC1202_W_LEFT_EDGE);
	field[ODC1202_F_RIGHT_EDGE] = odc1202_word(frame, ODC1202_W_RIGHT_EDGE);
	field[ODC1202_F_VALUE] = odc1202_word(frame, ODC1202_W_VALUE);
	field[ODC1202_F_TEACH_VALUE] = odc1202_word(frame, ODC1202_W_TEACH_VALUE);
	field[ODC1202_F_TOLERANCE] = odc1202_word(frame, ODC1202_W_TOLERANCE);
	field[ODC1202_F_EDGES] = odc1202_word(frame, ODC1202_W_EDGES);
	field[ODC1202_F_ANALOG_MAX] = odc1202_word(frame, ODC1202_W_ANALOG_MAX);
	field[ODC1202_F_ANALOG_MIN] = odc1202_word(frame, ODC1202_W_ANALOG_MIN);
	field[ODC1202_F_IN0] = FIELD_GET(ODC1202_INPUT_IN0, inputs);
	field[ODC1202_F_IN1] = FIELD_GET(ODC1202_INPUT_IN1, inputs);
	field[ODC1202_F_BUTTON] = FIELD_GET(ODC1202_INPUT_BUTTON, inputs);
	field[ODC1202_F_START_MEAN] = odc1202_word(frame, ODC1202_W_START_MEAN);
	field[ODC1202_F_END_MEAN] = odc1202_word(frame, ODC1202_W_END_MEAN);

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
	size_t start;

	if (len != ODC1202_VERSION_BYTES && len != ODC1202_FRAME_BYTES)
		return -EBADMSG;

	start = odc1202_is_reply(buf, ODC1202_GET_VERSION) ? ODC1202_HEADER_BYTES : 0;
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
		[ODC1202_ANALOG_MODE]	  = { 0, ODC1202_ANALOG_MAX_MIN_EXTERNAL },
		[ODC1202_POLARITY]	  = { 0, ODC1202_POLARITY_INVERSE },
		[ODC1202_EVAL_MODE]	  = { 0, ODC1202_EVAL_CENTER },
		[ODC1202_EVAL_BEGIN]	  = { 1, limits->max_pixel - 1 },
		[ODC1202_EVAL_END]	  = { 2, limits->max_pixel },
		[ODC1202_TEACH_VALUE]	  = { 1, limits->max_pixel },
		[ODC1202_TOLERANCE]	  = { 0, limits->max_pixel / 2 },
		[ODC1202_OP_MODE]	  = { 0, ODC1202_OP_HIGH },
		[ODC1202_CONTROLS]	  = { 0, ODC1202_CONTROLS_POTENTIOMETER },
		[ODC1202_SLOPE]		  = { 0, U16_MAX },
		[ODC1202_INTERSECT]	  = { 0, U16_MAX },
		[ODC1202_AVERAGE]	  = { 1, ODC1202_AVERAGE_MAX },
		[ODC1202_DELTA_TOLERANCE] = { 1, limits->max_pixel },
	};

	return ranges[param];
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

bool odc1202_window_valid(const struct odc1202_params *params)
{
	return params->value[ODC1202_EVAL_BEGIN] < params->value[ODC1202_EVAL_END];
}

/* Could some model of the sensor have these? */
bool odc1202_params_valid(const struct odc1202_params *params)
{
	for (unsigned int i = 0; i < ODC1202_PARAMS; i++) {
		if (odc1202_check_value(i, params->value[i], &ODC1202_NO_LIMITS))
			return false;
	}

	return odc1202_window_valid(params);
}

/* Return: a bit for each parameter that differs. */
unsigned long odc1202_params_diff(const struct odc1202_params *a, const struct odc1202_params *b)
{
	unsigned long diff = 0;

	for (unsigned int i = 0; i < ODC1202_PARAMS; i++) {
		if (a->value[i] != b->value[i])
			diff |= BIT(i);
	}

	return diff;
}

/* Return: a bit for each parameter that follows the potentiometer, and may never hold still. */
unsigned long odc1202_params_drifting(const struct odc1202_params *params)
{
	u16 controls = params->value[ODC1202_CONTROLS];

	if (controls == ODC1202_CONTROLS_ALL || controls == ODC1202_CONTROLS_POTENTIOMETER)
		return BIT(ODC1202_TOLERANCE);

	return 0;
}

/*
 * Bytes lost or gained normally move the next header out of its place. But data
 * that equals the header can move into that place, so a scene with such data
 * cannot be streamed safely. A slip may also cut that data out of the frame that
 * it hits, which is why a frame needs a clean one before it.
 */
static int odc1202_stream_frame(struct odc1202_stream *stream, u8 *frame)
{
	for (unsigned int i = 1; i <= ODC1202_FRAME_BYTES - ODC1202_HEADER_BYTES; i++) {
		if (!memcmp(stream->buf + i, stream->buf, ODC1202_HEADER_BYTES))
			return -EBADMSG;
	}

	if (!stream->started) {
		stream->started = true;
		memcpy(stream->header, stream->buf, ODC1202_HEADER_BYTES);
		return 0;
	}

	memcpy(frame, stream->buf, ODC1202_FRAME_BYTES);
	return 1;
}

/**
 * odc1202_stream_put() - receive one byte in continuous mode
 * @stream: the receiver, which must have been started between two frames
 * @byte: the byte
 * @frame: takes a finished frame
 *
 * A frame is finished once the next one has begun in the right place.
 *
 * Return: 1 if @frame was filled, else 0. After -EBADMSG the receiver has lost
 * step, and only a new start of the stream can regain it.
 */
int odc1202_stream_put(struct odc1202_stream *stream, u8 byte, u8 *frame)
{
	int ret;

	stream->buf[stream->len++] = byte;

	if (stream->len == ODC1202_HEADER_BYTES) {
		if (!odc1202_is_reply(stream->buf, ODC1202_MEASURE) ||
		    (stream->started && memcmp(stream->buf, stream->header, ODC1202_HEADER_BYTES)))
			return -EBADMSG;
	}
	if (stream->len < sizeof(stream->buf))
		return 0;

	stream->len = ODC1202_HEADER_BYTES;
	ret = memcmp(stream->buf + ODC1202_FRAME_BYTES, stream->buf, ODC1202_HEADER_BYTES);

	return ret ? -EBADMSG : odc1202_stream_frame(stream, frame);
}

/* Silence finishes a frame too. Returns as odc1202_stream_put() does. */
int odc1202_stream_silence(struct odc1202_stream *stream, u8 *frame)
{
	unsigned int len = stream->len;

	stream->len = 0;
	if (len == ODC1202_FRAME_BYTES)
		return odc1202_stream_frame(stream, frame);

	return len ? -EBADMSG : 0;
}
