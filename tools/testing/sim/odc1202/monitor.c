// SPDX-License-Identifier: GPL-2.0-only
/*
 * Judges what the host sends. It has a parser of its own, because the sensor's
 * may be off, deaf or out of step through no fault of the host.
 */

#include <linux/log2.h>

#include "model.h"

#define MAX_PAUSE_NS	(100 * NSEC_PER_MSEC)

static bool in_range_now(const struct odc_model *odc, const u16 *params, enum odc_param which)
{
	u16 value = params[which];

	switch (which) {
	case ODC_POWER:
		return value <= 1000;
	case ODC_RS232MODE:
	case ODC_POLARITY:
	case ODC_OPMODE:
		return value <= 1;
	case ODC_VIDEOTHD:
		return value >= 1 && value <= odc->adc_max;
	case ODC_ANAMODE:
		return value <= 7;
	case ODC_EMODE:
	case ODC_HARDWMODE:
		return value <= 3;
	case ODC_EBEGIN:
		return value >= 1 && value < params[ODC_EEND];
	case ODC_EEND:
		return value > params[ODC_EBEGIN] && value <= odc->max_pixel;
	case ODC_TEACH_VALUE:
	case ODC_DELTATOL:
		return value >= 1 && value <= odc->max_pixel;
	case ODC_TOLERANCE:
		return value <= odc->max_pixel / 2;
	case ODC_AVERAGE:
		return is_power_of_2(value) && value <= 1024;
	default:
		return true;
	}
}

static void check_params(struct odc_model *odc, const u8 *frame)
{
	u16 params[ODC_PARAMS];
	unsigned int i;

	odc_params(frame, params);
	for (i = 0; i < ODC_PARAMS; i++) {
		/* Handing back what the sensor has is no mistake of the host's. */
		if (in_range_now(odc, params, i) || params[i] == odc->ram[i])
			continue;
		if (params[i] == odc->eeprom[i] && !in_range_now(odc, odc->eeprom, i))
			continue;

		sim_violation(&odc->model, "word %u out of range: %u", 3 + i, params[i]);
		return;
	}
}

static void check_request(struct odc_model *odc, const u8 *frame)
{
	u16 order = odc_word(frame, 2);
	u16 block = odc_word(frame, 3);

	if (!odc_documented(order))
		sim_violation(&odc->model, "undocumented order %u", order);
	else if (order == ODC_SET_RAM || order == ODC_SET_EEPROM)
		check_params(odc, frame);
	else if (order == ODC_GET_BLOCK && (block % ODC_BLOCK_PIXELS || block >= ODC_PIXELS))
		sim_violation(&odc->model, "no block at pixel %u", block);
}

/* Zeros are welcome here: they are how a host fills up half a request. */
static void between_requests(struct odc_model *odc, u8 byte, s64 now)
{
	struct odc_monitor *monitor = &odc->monitor;
	struct odc_request *request = &monitor->request;

	if (!byte) {
		request->held = 1;
		monitor->start_ns = now - ODC_BYTE_NS;
	} else if (request->held && byte == ODC_SYNC) {
		request->bytes[request->held++] = byte;
		monitor->straying = false;
		if (monitor->start_ns < monitor->owed_ns)
			sim_violation(&odc->model, "request while a reply is owed for %lld ns more",
				      monitor->owed_ns - monitor->start_ns);
	} else {
		if (!monitor->straying)
			sim_violation(&odc->model, "stray byte 0x%02x", byte);
		monitor->straying = true;
		request->held = 0;
	}
}

/* Where in a request @byte stands, from 0, or -1. @next is the byte after it, or -1. */
int odc_monitor_position(const struct odc_model *odc, u8 byte, int next)
{
	unsigned int held = odc->monitor.request.held;

	if (held >= 2 || (held && byte == ODC_SYNC))
		return held;
	return !byte && next == ODC_SYNC ? 0 : -1;
}

/* Takes a byte that ended at @now, and returns whether it was a request's last. */
bool odc_monitor_byte(struct odc_model *odc, u8 byte, s64 now)
{
	struct odc_request *request = &odc->monitor.request;

	if (now - request->last_ns > MAX_PAUSE_NS) {
		if (request->held >= 2)
			sim_violation(&odc->model, "request cut after %u bytes", request->held);
		request->held = 0;
		odc->monitor.straying = false;
	}
	request->last_ns = now;

	if (request->held < 2) {
		between_requests(odc, byte, now);
		return false;
	}
	request->bytes[request->held++] = byte;
	if (request->held < ODC_FRAME_BYTES)
		return false;

	request->held = 0;
	check_request(odc, request->bytes);
	return true;
}
