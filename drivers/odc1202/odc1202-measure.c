// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon ODC1202: measurements, singly, back to back or streamed, and the profile */

#include <linux/device.h>
#include <linux/errno.h>

#include "../common/compat.h"
#include "odc1202.h"

/* A stream that lasts this many frames has proved that its format is the expected one. */
#define ODC1202_STREAM_PROOF	8
/* An older measurement, as from a rare trigger, says nothing about the present. */
#define ODC1202_LATEST_MS	1000

void odc1202_forget_latest(struct odc1202 *odc)
{
	spin_lock(&odc->latest_lock);
	odc->latest_valid = false;
	spin_unlock(&odc->latest_lock);
}

static void odc1202_note_edges(struct odc1202 *odc, const struct odc1202_measurement *meas)
{
	if (meas->field[ODC1202_F_EDGES]) {
		sensor_fault_cleared(&odc->scene);
		return;
	}

	sensor_count(&odc->health, SENSOR_INVALID);
	sensor_fault(&odc->scene, -ENODATA, "no edge in the evaluation range");
}

static int odc1202_ask_measurement(struct odc1202 *odc)
{
	u8 request[ODC1202_FRAME_BYTES];

	odc1202_encode(request, ODC1202_MEASURE, NULL);

	return odc1202_link_send(&odc->link, request);
}

static int odc1202_accept(struct odc1202 *odc, const struct odc1202_frame *reply,
			  struct odc1202_measurement *meas)
{
	return odc1202_link_confirm(&odc->link) ?:
	       odc1202_decode_measurement(reply->bytes, &odc->limits, meas);
}

static int odc1202_receive(struct odc1202 *odc, struct odc1202_frame *reply)
{
	return odc1202_link_receive(&odc->link, reply->bytes, sizeof(reply->bytes), &reply->time);
}

static int odc1202_poll(struct odc1202 *odc, struct odc1202_frame *reply,
			struct odc1202_measurement *meas)
{
	int ret;

	ret = odc1202_ask_measurement(odc);
	if (ret)
		return ret;

	ret = odc1202_receive(odc, reply);
	if (ret)
		return ret;

	return odc1202_accept(odc, reply, meas);
}

int odc1202_measure_once(struct odc1202 *odc, struct odc1202_measurement *meas)
{
	struct odc1202_frame reply;

	return odc1202_poll(odc, &reply, meas);
}

/*
 * A sensor that has restarted answers as ever, but measures with the settings
 * from its EEPROM. They are checked after the measurement, so as not to delay it.
 */
static int odc1202_poll_checked(struct odc1202 *odc, struct odc1202_frame *reply,
				struct odc1202_measurement *meas)
{
	struct odc1202_params now;
	int ret;

	ret = odc1202_poll(odc, reply, meas);
	if (ret || !odc->user_set)
		return ret;

	ret = odc1202_link_get_params(&odc->link, ODC1202_GET_RAM, &now);
	if (ret)
		return ret;

	if (!(odc1202_params_diff(&now, &odc->ram) & odc->user_set)) {
		odc->unchecked = false;
		return 0;
	}

	return odc1202_refresh(odc) ?: odc1202_poll(odc, reply, meas);
}

static int odc1202_measure_job(struct odc1202 *odc, void *meas)
{
	struct odc1202_frame reply;
	int ret = odc1202_poll_checked(odc, &reply, meas);

	if (!ret)
		odc1202_note_edges(odc, meas);

	return ret;
}

/* Take a measurement, or the latest one of a running capture. It may have no edge. */
int odc1202_measure(struct odc1202 *odc, struct odc1202_measurement *meas)
{
	scoped_guard(spinlock, &odc->latest_lock) {
		if (odc->latest_valid &&
		    ktime_ms_delta(ktime_get(), odc->latest_time) < ODC1202_LATEST_MS) {
			*meas = odc->latest;
			return 0;
		}
	}

	return odc1202_run(odc, odc1202_measure_job, meas);
}

/*
 * Blocks have no header, so after any fault all four are asked for again. Any bytes
 * would pass for one, so a reply that has a header must show that the line is sound.
 */
static int odc1202_profile_job(struct odc1202 *odc, void *arg)
{
	u8 request[ODC1202_FRAME_BYTES], block[ODC1202_BLOCK_BYTES];
	struct odc1202_measurement meas;
	u16 *pixels = arg;
	int ret;

	if (odc->user_set && odc->unchecked) {
		ret = odc1202_refresh(odc);
		if (ret)
			return ret;
	}

	for (unsigned int first = 0; first < ODC1202_PROFILE_PIXELS;
	     first += ODC1202_BLOCK_PIXELS) {
		odc1202_encode_block_request(request, first);
		ret = odc1202_link_exchange(&odc->link, request, block, sizeof(block));
		if (ret)
			return ret;

		ret = odc1202_decode_block(block, &odc->limits, pixels + first);
		if (ret)
			return ret;
	}

	return odc1202_measure_once(odc, &meas);
}

int odc1202_get_profile(struct odc1202 *odc, u16 *pixels)
{
	return odc1202_run(odc, odc1202_profile_job, pixels);
}

static void odc1202_deliver(struct odc1202 *odc, struct odc1202_consumer *consumer,
			    const struct odc1202_measurement *meas, ktime_t time)
{
	odc->failures = 0;
	sensor_fault_cleared(&odc->health);
	odc1202_note_edges(odc, meas);

	scoped_guard(spinlock, &odc->latest_lock) {
		odc->latest = *meas;
		odc->latest_time = time;
		odc->latest_valid = true;
	}

	consumer->push(consumer, meas, time);
}

static bool odc1202_may_go_on(struct odc1202 *odc, struct odc1202_consumer *consumer)
{
	return !atomic_read(&odc->waiters) && consumer->wants_more(consumer);
}

static bool odc1202_wants_stream(struct odc1202 *odc, struct odc1202_consumer *consumer)
{
	return consumer->free_running && READ_ONCE(odc->continuous);
}

static int odc1202_poll_job(struct odc1202 *odc, void *arg)
{
	struct odc1202_consumer *consumer = arg;
	u8 request[ODC1202_FRAME_BYTES];
	struct odc1202_measurement meas;
	struct odc1202_frame reply;
	bool overlap;
	int ret;

	if (odc->user_set && odc->unchecked) {
		ret = odc1202_poll_checked(odc, &reply, &meas);
		if (!ret)
			odc1202_deliver(odc, consumer, &meas, reply.time);

		return ret;
	}

	odc1202_encode(request, ODC1202_MEASURE, NULL);
	ret = odc1202_link_send(&odc->link, request);
	if (ret)
		return ret;

	do {
		ret = odc1202_receive(odc, &reply);
		if (ret)
			return ret;

		overlap = odc1202_link_can_overlap(&odc->link) &&
			  odc1202_may_go_on(odc, consumer) && !odc1202_wants_stream(odc, consumer);
		if (overlap) {
			ret = odc1202_link_send_overlapped(&odc->link, request);
			if (ret)
				return ret;
		}

		ret = odc1202_accept(odc, &reply, &meas);
		if (ret)
			return ret;

		odc1202_deliver(odc, consumer, &meas, reply.time);
	} while (overlap);

	return 0;
}

/* Turn continuous mode on and deliver its frames, which @frames counts. */
static int odc1202_stream(struct odc1202 *odc, struct odc1202_consumer *consumer,
			  unsigned int *frames)
{
	struct odc1202_params params = odc->ram;
	struct odc1202_measurement meas;
	struct odc1202_frame frame;
	s64 period_us = 0;
	ktime_t last = 0;
	int ret;

	params.value[ODC1202_RS232_MODE] = ODC1202_CONTINUOUS;
	odc->stream_started = true;

	ret = odc1202_link_stream_start(&odc->link, &params);
	if (ret) {
		odc->undo = odc->ram;
		odc->undo_keeps = 0;
		odc->undo_pending = true;
		return ret;
	}

	do {
		ret = odc1202_link_stream_next(&odc->link, &frame);
		if (ret)
			return ret;

		/* After a pause, this may be a restarted sensor that streams from its EEPROM. */
		if (last) {
			s64 limit_us = period_us ? period_us + ODC1202_RESTART_US : S64_MAX;

			period_us = ktime_us_delta(frame.time, last);
			if (odc->user_set && period_us > limit_us) {
				sensor_count(&odc->health, SENSOR_LOST);
				return 0;
			}
		}
		last = frame.time;

		ret = odc1202_decode_measurement(frame.bytes, &odc->limits, &meas);
		if (ret)
			return ret;

		odc1202_deliver(odc, consumer, &meas, frame.time);
		if (*frames < ODC1202_STREAM_PROOF)
			++*frames;
	} while (odc1202_may_go_on(odc, consumer) && odc1202_wants_stream(odc, consumer));

	return 0;
}

/* The stream ends with the job, so no other job has to know of it. */
static int odc1202_stream_job(struct odc1202 *odc, void *consumer)
{
	unsigned int frames = 0;
	bool broke;
	int ret;

	ret = odc1202_refresh(odc);
	if (ret)
		return ret;

	broke = odc1202_count_failure(odc, odc1202_stream(odc, consumer, &frames));
	sensor_count_add(&odc->health, SENSOR_LOST, odc1202_link_stream_end(&odc->link) + broke);

	ret = odc1202_refresh(odc);

	/* A sensor that has gone away says nothing about its stream. */
	if (frames == ODC1202_STREAM_PROOF)
		odc->stream_failures = 0;
	else if (broke && ret != -ETIMEDOUT)
		odc->stream_failures++;

	if (odc->stream_failures == ODC1202_TRIES) {
		odc->stream_failures = 0;
		WRITE_ONCE(odc->continuous, false);
		sensor_count(&odc->health, SENSOR_RECOVERY);
		dev_warn(odc->dev, "unexpected data in continuous mode; going back to polling\n");
	}

	return ret;
}

/**
 * odc1202_capture() - take one turn on the line for a capture
 * @odc: the sensor
 * @consumer: gets the measurements
 *
 * The turn lasts until @consumer has enough, somebody else needs the line, or
 * something fails. When capture ends, call odc1202_forget_latest().
 *
 * Return: 0 if the next turn may follow at once, or the error if the sensor has
 * failed too often in a row.
 */
int odc1202_capture(struct odc1202 *odc, struct odc1202_consumer *consumer)
{
	bool stream = odc1202_wants_stream(odc, consumer);
	int ret;

	guard(mutex)(&odc->lock);

	if (odc->failures)
		sensor_count(&odc->health, SENSOR_RETRY);

	ret = odc1202_attempt(odc, stream ? odc1202_stream_job : odc1202_poll_job, consumer);
	if (odc1202_is_line_fault(ret) && odc->failures < ODC1202_TRIES)
		return 0;

	return ret;
}
