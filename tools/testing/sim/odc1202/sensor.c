// SPDX-License-Identifier: GPL-2.0-only
/* The ODC1202's firmware: it collects a request, carries it out and replies. */

#include <linux/minmax.h>
#include <linux/string.h>

#include "model.h"

#define SHADOW_PIXEL	122
#define PATTERN_RANGE	1024

struct odc_reply {
	u8 bytes[2 * ODC_BLOCK_PIXELS];
	unsigned int len;
};

static const u16 factory_params[ODC_PARAMS] = {
	500, 0, 512, 0, 0, 0, 1, 1023, 500, 100, 0, 1, 8192, 30000, 64, 500,
};

static const u16 example_measurement[ODC_FIELDS] = {
	488, 488, 488, 3904, 0, 500, 100, 2, 800, 50, 0, 512, 464, 1,
};

void odc_sensor_init(struct odc_model *odc)
{
	unsigned int i;

	memcpy(odc->ram, factory_params, sizeof(odc->ram));
	memcpy(odc->eeprom, factory_params, sizeof(odc->eeprom));
	memcpy(odc->measurement, example_measurement, sizeof(odc->measurement));
	odc->shown_teach = odc->ram[ODC_TEACH_VALUE];
	odc->shown_tolerance = odc->ram[ODC_TOLERANCE];
	for (i = 0; i < ODC_PIXELS; i++)
		odc->profile[i] = i < SHADOW_PIXEL ? 800 : 50;
	strscpy(odc->version, "ODC1202 V1.0 04.09.2007", sizeof(odc->version));
}

static void go_deaf(struct odc_model *odc, u32 ms, s64 now)
{
	odc->ready_ns = now + (s64)ms * NSEC_PER_MSEC;
	odc->stream_ns = max(odc->stream_ns, odc->ready_ns);
}

/* Draws the consequences of a change in power, RAM or any other control. */
void odc_sensor_update(struct odc_model *odc, s64 now)
{
	bool on = odc->present && odc->supplied;

	if (on != odc->powered) {
		odc->powered = on;
		odc->request.held = 0;
		odc->stream_ns = 0;
		odc->teach_ns = 0;
		odc->deaf_ns = 0;
		odc_uart_silence(odc, now);
		if (on) {
			memcpy(odc->ram, odc->eeprom, sizeof(odc->ram));
			go_deaf(odc, odc->powerup_ms, now);
		}
	}

	if (odc->teach_ns && now >= odc->teach_ns) {
		odc->teach_ns = 0;
		odc_sensor_teach(odc);
	}

	if (odc->shown_teach != odc->ram[ODC_TEACH_VALUE])
		odc->measurement[ODC_M_TEACH] = odc->ram[ODC_TEACH_VALUE];
	if (odc->shown_tolerance != odc->ram[ODC_TOLERANCE])
		odc->measurement[ODC_M_TOLERANCE] = odc->ram[ODC_TOLERANCE];
	odc->shown_teach = odc->ram[ODC_TEACH_VALUE];
	odc->shown_tolerance = odc->ram[ODC_TOLERANCE];

	odc_uart_kick(odc, now);
}

void odc_sensor_teach(struct odc_model *odc)
{
	if (odc->measurement[ODC_M_EDGES])
		odc->ram[ODC_TEACH_VALUE] = odc->measurement[ODC_M_VALUE];
}

static void put_word(struct odc_reply *reply, u16 word)
{
	reply->bytes[reply->len++] = word >> 8;
	reply->bytes[reply->len++] = word & 0xff;
}

/* Replies start as zeros, so words that are not put are 0. */
static void put_frame(struct odc_reply *reply, u16 word1, u16 word2, const u16 *words,
		      unsigned int count)
{
	put_word(reply, word1);
	put_word(reply, word2);
	while (count--)
		put_word(reply, *words++);
	reply->len = ODC_FRAME_BYTES;
}

static u32 micrometres(const struct odc_model *odc)
{
	return (u32)odc->measurement[ODC_M_UM_HIGH] << 16 | odc->measurement[ODC_M_UM_LOW];
}

static void put_measurement(struct odc_model *odc, struct odc_reply *reply)
{
	u32 next = micrometres(odc) + odc->measurement_step;

	put_frame(reply, odc->reply_word1, ODC_GET_VALUES, odc->measurement, ODC_FIELDS);
	odc->measurement[ODC_M_UM_LOW] = next & 0xffff;
	odc->measurement[ODC_M_UM_HIGH] = next >> 16;
}

static void put_line_check(struct odc_model *odc, struct odc_reply *reply)
{
	static const u16 echo = ODC_ECHO;

	if (odc->echo_position)
		put_frame(reply, odc->reply_word1, odc->echo_word2, &echo, 1);
	else
		put_frame(reply, echo, odc->echo_word2, NULL, 0);
}

static void put_version(struct odc_model *odc, struct odc_reply *reply)
{
	const char *letter;

	if (odc->version_format == ODC_VERSION_HEADER) {
		put_word(reply, odc->reply_word1);
		put_word(reply, ODC_GET_VERSION);
	}
	for (letter = odc->version; *letter && reply->len < ODC_VERSION_BYTES; letter++) {
		if (odc->version_format == ODC_VERSION_WIDE)
			put_word(reply, (u8)*letter);
		else
			reply->bytes[reply->len++] = *letter;
	}
	reply->len = odc->version_bytes;
}

static void put_block(struct odc_model *odc, struct odc_reply *reply, unsigned int first)
{
	unsigned int i;

	if (first > ODC_PIXELS - ODC_BLOCK_PIXELS)
		return;
	if (!first)
		odc->generation++;

	for (i = first; i < first + ODC_BLOCK_PIXELS; i++)
		put_word(reply, odc->profile_pattern == ODC_PATTERN_FIXED ?
			 odc->profile[i] : (odc->generation + i) % PATTERN_RANGE);
}

static void carry_out(struct odc_model *odc, u16 order, struct odc_reply *reply, s64 now)
{
	bool echo = odc->echo_orders;
	u16 params[ODC_PARAMS];

	odc_params(odc->request.bytes, params);
	switch (order) {
	case ODC_SET_RAM:
		if (!odc->ram_stuck)
			memcpy(odc->ram, params, sizeof(params));
		echo = true;
		break;
	case ODC_SET_EEPROM:
		if (!odc->eeprom_stuck)
			memcpy(odc->eeprom, params, sizeof(params));
		if (odc->store_sets_ram)
			memcpy(odc->ram, params, sizeof(params));
		go_deaf(odc, odc->eeprom_ms, now);
		break;
	case ODC_TEACH:
		odc->teach_ns = now + (s64)odc->teach_ms * NSEC_PER_MSEC;
		if (odc->teach_deaf)
			go_deaf(odc, odc->teach_ms, now);
		break;
	case ODC_RESET_EXTREMES:
		odc->measurement[ODC_M_MAX] = odc->measurement[ODC_M_VALUE];
		odc->measurement[ODC_M_MIN] = odc->measurement[ODC_M_VALUE];
		break;
	case ODC_GET_RAM:
		put_frame(reply, odc->reply_word1, order, odc->ram, ODC_PARAMS);
		return;
	case ODC_GET_EEPROM:
		if (odc->load_sets_ram)
			memcpy(odc->ram, odc->eeprom, sizeof(odc->ram));
		put_frame(reply, odc->reply_word1, order, odc->eeprom, ODC_PARAMS);
		return;
	case ODC_CHECK_LINE:
		put_line_check(odc, reply);
		return;
	case ODC_GET_VERSION:
		put_version(odc, reply);
		return;
	case ODC_GET_VALUES:
		put_measurement(odc, reply);
		return;
	case ODC_GET_BLOCK:
		put_block(odc, reply, params[0]);
		return;
	}
	if (echo)
		put_frame(reply, odc->reply_word1, order, params, ODC_PARAMS);
}

static void take_request(struct odc_model *odc, bool whole, s64 now)
{
	bool quiet = !odc->uart.rx_busy && odc->uart.rx_end_ns <= odc->monitor.start_ns;
	u16 order = odc_word(odc->request.bytes, 2);
	struct odc_reply reply = { };
	u32 pause_us = odc->latency_us;
	unsigned int sent;
	s64 end_ns;

	order ^= odc->flip_request;
	odc->flip_request = false;

	odc->requests++;
	if (!whole)
		odc->misframed++;
	if (!odc_documented(order))
		return;

	odc->orders[order]++;
	carry_out(odc, order, &reply, now);
	if (order == ODC_TEACH && odc->teach_deaf)
		pause_us += odc->teach_ms * USEC_PER_MSEC;
	sent = odc_fault_send(odc, order, reply.bytes, reply.len, pause_us);
	/* Among other bytes, the host cannot tell when this reply has come. */
	if (sent && whole && quiet)
		odc->monitor.owed_ns = now + odc->latency_us * NSEC_PER_USEC + sent * ODC_BYTE_NS;
	end_ns = now + (s64)pause_us * NSEC_PER_USEC + sent * ODC_BYTE_NS;
	if (sent && odc->deaf_us)
		odc->deaf_ns = end_ns + (s64)odc->deaf_us * NSEC_PER_USEC;
	odc_sensor_update(odc, now);
}

/* Takes a byte that ended at @now. @ends_request is whether the host meant it as a last one. */
void odc_sensor_byte(struct odc_model *odc, u8 byte, bool ends_request, s64 now)
{
	struct odc_request *request = &odc->request;
	s64 silence_ns = now - ODC_BYTE_NS - request->last_ns;

	if (!odc->powered || now < odc->ready_ns || now - ODC_BYTE_NS < odc->deaf_ns)
		return;
	if (odc->teach_ns)
		odc_sensor_update(odc, now);
	if (odc->forget_ms && silence_ns >= (s64)odc->forget_ms * NSEC_PER_MSEC)
		request->held = 0;

	request->last_ns = now;
	request->bytes[request->held++] = byte;
	if (request->held == 2 && odc_word(request->bytes, 1) != ODC_SYNC) {
		request->bytes[0] = byte;
		request->held = odc->sync == ODC_SYNC_BYTE ? 1 : 0;
	} else if (request->held == ODC_FRAME_BYTES) {
		request->held = 0;
		take_request(odc, ends_request &&
			     !memcmp(request->bytes, odc->monitor.request.bytes, ODC_FRAME_BYTES),
			     now);
	}
}

bool odc_sensor_streams(const struct odc_model *odc)
{
	return odc->powered && odc->ram[ODC_RS232MODE] && odc->stream != ODC_STREAM_NONE;
}

void odc_sensor_stream(struct odc_model *odc, s64 now)
{
	struct odc_reply reply = { };

	if (odc->stream == ODC_STREAM_FRAME)
		put_measurement(odc, &reply);
	else if (odc->stream == ODC_STREAM_VALUE)
		put_word(&reply, odc->measurement[ODC_M_VALUE]);
	else
		reply.len = scnprintf(reply.bytes, sizeof(reply.bytes), "%d\r\n",
				      (s32)micrometres(odc));

	odc->streamed++;
	odc->stream_ns = now + reply.len * ODC_BYTE_NS + (s64)odc->stream_gap_us * NSEC_PER_USEC;
	odc_fault_send(odc, ODC_GET_VALUES, reply.bytes, reply.len, 0);
}
