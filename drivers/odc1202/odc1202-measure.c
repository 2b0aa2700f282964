// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon ODC1202: measurements, singly, back to back or streamed, and the profile */

#include <linux/cleanup.h>

#include "odc1202.h"

/* A stream that lasts this many frames has proved that its format is the expected one. */
#define ODC1202_STREAM_PROOF	8
/* An older measurement, as from a rare trigger, says nothing about the present. */
#define ODC1202_LATEST_MS	1000

/* A sensor that has restarted answers as ever, but with the settings from its EEPROM. */
static bool odc1202_must_check(struct odc1202 *odc)
{
	return odc->written && odc->state == ODC1202_STALE;
}

static int odc1202_decode(struct odc1202 *odc, struct odc1202_sample *sample)
{
	int ret = odc1202_decode_measurement(odc->link.reply, &odc->limits, sample->field);

	if (!ret)
		odc->teach_seen = sample->field[ODC1202_F_TEACH_VALUE];
	sample->time = odc->link.time;

	return ret;
}

/* One measurement. If more are @due, which may be NULL, the next is asked for ahead. */
static int odc1202_ask(struct odc1202 *odc, struct odc1202_sample *sample, const atomic_t *due)
{
	const struct odc1202_request request = { .order = ODC1202_MEASURE };
	int ret = odc1202_link_exchange(&odc->link, &request, ODC1202_FRAME_BYTES, due);

	return ret ? ret : odc1202_decode(odc, sample);
}

/* A job that leaves the line idle */
int odc1202_poll(struct odc1202 *odc, void *sample)
{
	return odc1202_ask(odc, sample, NULL);
}

static int odc1202_measure_job(struct odc1202 *odc, void *sample)
{
	int ret;

	if (!odc1202_must_check(odc))
		return odc1202_ask(odc, sample, &odc->due);

	/* The check comes after the measurement, so as not to delay that. */
	ret = odc1202_poll(odc, sample);
	if (!ret)
		ret = odc1202_sync(odc, ODC1202_RAM_COPY);

	return ret > 0 ? odc1202_poll(odc, sample) : ret;
}

static int odc1202_start_stream(struct odc1202 *odc)
{
	struct odc1202_params params;
	int ret;

	ret = odc1202_sync(odc, ODC1202_BOTH_COPIES);
	if (ret < 0)
		return ret;

	params = odc->ram;
	params.value[ODC1202_RS232_MODE] = ODC1202_CONTINUOUS;
	ret = odc1202_send(odc, ODC1202_SET_RAM, &params);
	if (ret)
		return ret;

	/* The exact echo is all the proof that a stream allows. */
	odc->state = ODC1202_READY;
	odc->stream = (struct odc1202_stream){ };

	return 0;
}

/* Return: -EAGAIN if the frame came after a pause in which the sensor may have restarted. */
static int odc1202_next_frame(struct odc1202 *odc, struct odc1202_sample *sample)
{
	struct odc1202_stream *stream = &odc->stream;
	s64 period_us;
	int ret;

	ret = odc1202_link_next_frame(&odc->link, !stream->frames);
	if (ret)
		return ret;

	/* Bytes that were held up make a time too late, and must not reorder. */
	odc->link.time = max(odc->link.time, ktime_add_ns(stream->time, 1));
	period_us = ktime_us_delta(odc->link.time, stream->time);
	if (odc->written && stream->frames > 1 &&
	    period_us > stream->period_us + ODC1202_RESTART_US)
		return -EAGAIN;

	stream->time = odc->link.time;
	stream->period_us = period_us;
	if (++stream->frames > ODC1202_STREAM_PROOF)
		odc->short_streams = 0;

	return odc1202_decode(odc, sample);
}

static int odc1202_stream_job(struct odc1202 *odc, void *sample)
{
	int ret;

	if (odc->link.traffic != ODC1202_STREAMING) {
		ret = odc1202_start_stream(odc);
		if (ret)
			return ret;
	}

	/* The first frame only vouches for the second. */
	do {
		ret = odc1202_next_frame(odc, sample);
	} while (!ret && odc->stream.frames == 1);
	if (!ret)
		return 0;

	odc1202_interrupt(odc);
	sensor_count(&odc->health, SENSOR_LOST);
	if (odc1202_line_failed(odc, ret) && odc->stream.frames <= ODC1202_STREAM_PROOF &&
	    ++odc->short_streams == ODC1202_TRIES) {
		odc->short_streams = 0;
		WRITE_ONCE(odc->continuous, false);
		sensor_count(&odc->health, SENSOR_RECOVERY);
		dev_warn(odc->dev, "unexpected data in continuous mode; going back to polling\n");
	}

	return -EAGAIN;
}

static void odc1202_note_edges(struct odc1202 *odc, const struct odc1202_sample *sample)
{
	if (sample->field[ODC1202_F_EDGES]) {
		sensor_fault_cleared(&odc->scene);
		return;
	}

	sensor_count(&odc->health, SENSOR_INVALID);
	sensor_fault(&odc->scene, -ENODATA, "no edge in the evaluation range");
}

/*
 * Take the next sample of a capture. The line stays busy until the next call or
 * odc1202_quieten(), but anybody may interrupt that.
 */
int odc1202_capture(struct odc1202 *odc, struct odc1202_sample *sample)
{
	bool stream = atomic_read(&odc->due) == ODC1202_ENDLESS && READ_ONCE(odc->continuous);
	int ret;

	mutex_lock(&odc->lock);
	if (odc->link.traffic == (stream ? ODC1202_ASKED_AHEAD : ODC1202_STREAMING))
		odc1202_interrupt(odc);

	ret = odc1202_retry(odc, ODC1202_NO_COPY, stream ? odc1202_stream_job : odc1202_measure_job,
			    sample);
	if (!ret) {
		odc1202_note_edges(odc, sample);
		scoped_guard(spinlock, &odc->latest_lock)
			odc->latest = *sample;
	}
	odc1202_unlock(odc);

	return ret;
}

/* Take a measurement, or the latest one of a running capture. It may have no edge. */
int odc1202_measure(struct odc1202 *odc, struct odc1202_sample *sample)
{
	int ret;

	spin_lock(&odc->latest_lock);
	*sample = odc->latest;
	spin_unlock(&odc->latest_lock);
	if (sample->time && ktime_ms_delta(ktime_get(), sample->time) < ODC1202_LATEST_MS)
		return 0;

	ret = odc1202_run(odc, ODC1202_NO_COPY, odc1202_measure_job, sample);
	if (!ret)
		odc1202_note_edges(odc, sample);

	return ret;
}

/*
 * Blocks have no header, so after any fault all four are asked for again. Any bytes
 * would pass for one, so a reply that has a header must show that the line is sound.
 */
static int odc1202_profile_job(struct odc1202 *odc, void *arg)
{
	struct odc1202_request request = { .order = ODC1202_GET_BLOCK };
	struct odc1202_sample sample;
	u16 *pixels = arg;
	int ret;

	if (odc1202_must_check(odc)) {
		ret = odc1202_sync(odc, ODC1202_RAM_COPY);
		if (ret < 0)
			return ret;
	}

	for (u16 first = 0; first < ODC1202_PROFILE_PIXELS; first += ODC1202_BLOCK_PIXELS) {
		request.params.value[0] = first;
		ret = odc1202_link_exchange(&odc->link, &request, ODC1202_BLOCK_BYTES, NULL);
		if (ret)
			return ret;

		ret = odc1202_decode_block(odc->link.reply, &odc->limits, pixels + first);
		if (ret)
			return ret;
	}

	return odc1202_poll(odc, &sample);
}

int odc1202_get_profile(struct odc1202 *odc, u16 *pixels)
{
	return odc1202_run(odc, ODC1202_NO_COPY, odc1202_profile_job, pixels);
}
