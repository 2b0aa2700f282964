// SPDX-License-Identifier: GPL-2.0-only
/* What a bad line does to the host's requests and the sensor's replies. */

#include <linux/minmax.h>

#include "model.h"

#define ANY_MAX_SIZE	40
#define ANY_MAX_MS	300
#define ANY_MAX_GAP_MS	20

struct odc_mishap {
	enum odc_fault kind;
	unsigned int size;
	unsigned int offset;
	u32 pause_us;
};

/* Passes on a byte from the host, which stands at @position of its request. */
void odc_fault_receive(struct odc_model *odc, u8 byte, int position, bool ends_request, s64 now)
{
	if (!position)
		odc->hit = odc->damage_nth && !--odc->damage_nth;

	if (odc->hit && position == odc->damage_at) {
		odc->hit = false;
		odc->damaged++;
		if (odc->damage == ODC_LOSE_BYTE)
			return;
		if (odc->damage == ODC_ADD_BYTE)
			odc_sensor_byte(odc, odc->damage_value, false, now);
		else
			byte ^= odc->damage_value;
	}
	odc_sensor_byte(odc, byte, ends_request, now);
}

static bool is_hit(struct odc_model *odc, unsigned int order)
{
	if (odc->fault_order >= 0 && odc->fault_order != order)
		return false;

	if (odc->fault_count && odc->fault_skip) {
		odc->fault_skip--;
	} else if (odc->fault_count) {
		odc->fault_count--;
		return true;
	}
	return sim_chance(&odc->model, odc->fault_ppm);
}

static struct odc_mishap choose_mishap(struct odc_model *odc, unsigned int order, unsigned int len)
{
	struct odc_mishap mishap = {
		.kind = odc->fault,
		.size = odc->fault_size,
		.offset = min(odc->fault_offset, len - 1),
		.pause_us = odc->fault_ms * USEC_PER_MSEC,
	};
	struct sim_model *model = &odc->model;
	u32 most_ms;

	if (!is_hit(odc, order))
		return (struct odc_mishap) { .kind = ODC_INTACT };

	odc->faults++;
	if (mishap.kind == ODC_ANY) {
		mishap.kind = sim_random_below(model, ODC_PIECES + 1);
		mishap.size = 1 + sim_random_below(model, ANY_MAX_SIZE);
		mishap.offset = sim_random_below(model, len);
		most_ms = mishap.kind == ODC_LATE ? ANY_MAX_MS : ANY_MAX_GAP_MS;
		mishap.pause_us = sim_random_below(model, most_ms * USEC_PER_MSEC);
	}
	return mishap;
}

static bool is_lost(const struct odc_mishap *mishap, unsigned int at, unsigned int len)
{
	switch (mishap->kind) {
	case ODC_DROP:
		return true;
	case ODC_SHORT:
		return at + mishap->size >= len;
	case ODC_HOLE:
		return at >= mishap->offset && at < mishap->offset + mishap->size;
	default:
		return false;
	}
}

/* How many random bytes come before byte @at, which is @len after the last. */
static unsigned int surplus(const struct odc_mishap *mishap, unsigned int at, unsigned int len)
{
	if ((mishap->kind == ODC_NOISE && !at) || (mishap->kind == ODC_LONG && at == len) ||
	    (mishap->kind == ODC_INSERT && at == mishap->offset))
		return mishap->size;
	return 0;
}

/*
 * Queues the reply to @order, to start after @pause_us, as the faults leave it.
 * Returns how many of its own bytes are left.
 */
unsigned int odc_fault_send(struct odc_model *odc, unsigned int order, const u8 *bytes,
			    unsigned int len, u32 pause_us)
{
	unsigned int at, extra, sent = 0;
	struct odc_mishap mishap;
	u8 byte;

	if (!len || odc->flood)
		return 0;

	mishap = choose_mishap(odc, order, len);
	if (mishap.kind == ODC_LATE)
		pause_us += mishap.pause_us;

	for (at = 0; at <= len; at++) {
		for (extra = surplus(&mishap, at, len); extra; extra--) {
			odc_uart_queue(odc, sim_random(&odc->model), pause_us);
			pause_us = 0;
		}
		if (at == len || is_lost(&mishap, at, len))
			continue;

		byte = mishap.kind == ODC_GARBAGE ? sim_random(&odc->model) : bytes[at];
		if (mishap.kind == ODC_FLIP && at == mishap.offset)
			byte ^= 1;
		if (mishap.kind == ODC_PIECES && at && !(at % mishap.size))
			pause_us = mishap.pause_us;
		odc_uart_queue(odc, byte, pause_us);
		pause_us = 0;
		sent++;
	}
	return sent;
}
