// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon ODC1202: framing by length and silence
 *
 * A byte gained anywhere in a reply shifts the rest, and shows only as a
 * surplus byte at the end. So a reply counts once a guard time of silence has
 * followed it. The sensor cannot answer a request before it has all of it, so
 * the next request may go out during the guard, and no line time is lost:
 *
 *	host    |--request--|           |--request--|           |--request--|
 *	sensor              |---reply---|guard|     |---reply---|guard|
 */

#include <linux/delay.h>
#include <linux/jiffies.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "odc1202-link.h"

#define CREATE_TRACE_POINTS
#include "odc1202_trace.h"

#define ODC1202_FRAME_US	(ODC1202_FRAME_BYTES * ODC1202_BYTE_NS / 1000)

/* The datasheet gives no times. From the end of a request to its reply: */
#define ODC1202_REPLY_US	200000
/* A pause that ends a reply. A UART's FIFO of 64 bytes takes 33 ms to fill. */
#define ODC1202_GAP_US		60000
/* For a whole reply, however it is cut up */
#define ODC1202_SLOWEST_US	3000000
/* For a line to fall silent, or a reply to turn up in a stream */
#define ODC1202_BUSY_US		400000
/* Between two frames in continuous mode */
#define ODC1202_STREAM_US	500000
/* The longest that a sensor is deaf after a reply */
#define ODC1202_DEAF_US		30000

/* A UART holds a lone byte back for some four byte times. */
#define ODC1202_GUARD_US	6000
/* What is added to a measured time, for the host's own delays */
#define ODC1202_SLACK_US	3000
/* No reply starts this soon after its request, with room for clock errors. */
#define ODC1202_AHEAD_US	(ODC1202_FRAME_US - 2000)

void odc1202_link_init(struct odc1202_link *link, struct device *dev, odc1202_write_t write,
		       void *port)
{
	link->dev = dev;
	link->write = write;
	link->port = port;
	link->proven_us = ODC1202_GUARD_US;
	spin_lock_init(&link->lock);
	init_waitqueue_head(&link->wait);
}

/* The transport has received bytes. Process context. */
void odc1202_link_input(struct odc1202_link *link, const u8 *data, size_t count)
{
	ktime_t now = ktime_get();

	trace_odc1202_rx(link->dev, data, count);

	spin_lock(&link->lock);
	if (link->rx.len) {
		link->rx.pace_us = max(link->rx.pace_us, ktime_us_delta(now, link->rx.last));
	} else {
		link->rx.pace_us = 0;
		link->rx.first = now;
	}
	link->rx.last = now;

	count = min(count, sizeof(link->buf) - link->rx.len);
	memcpy(link->buf + link->rx.len, data, count);
	link->rx.len += count;
	if (link->rx.len >= link->want)
		wake_up(&link->wait);
	spin_unlock(&link->lock);
}

/* It will receive no more. This ends any wait, and may be called at any time. */
void odc1202_link_close(struct odc1202_link *link)
{
	WRITE_ONCE(link->closed, true);
	wake_up(&link->wait);
}

static struct odc1202_rx odc1202_link_rx(struct odc1202_link *link)
{
	struct odc1202_rx rx;

	spin_lock(&link->lock);
	rx = link->rx;
	spin_unlock(&link->lock);

	return rx;
}

/* Have bytes arrived that answer no request? */
bool odc1202_link_disturbed(struct odc1202_link *link)
{
	struct odc1202_rx rx = odc1202_link_rx(link);

	if (link->traffic == ODC1202_ASKED_AHEAD)
		return rx.len && ktime_us_delta(rx.first, link->sent) < ODC1202_AHEAD_US;

	return rx.len && link->traffic == ODC1202_IDLE;
}

s64 odc1202_link_silence_us(struct odc1202_link *link)
{
	return ktime_us_delta(ktime_get(), odc1202_link_rx(link).last);
}

/* The silence that must follow the bytes that are in */
static s64 odc1202_link_guard_us(struct odc1202_link *link)
{
	s64 guard_us = odc1202_link_rx(link).pace_us + ODC1202_SLACK_US;

	return clamp_t(s64, guard_us, ODC1202_GUARD_US, ODC1202_GAP_US + ODC1202_SLACK_US);
}

/* Make up to @count of them the reply. */
static void odc1202_link_take(struct odc1202_link *link, size_t count)
{
	spin_lock(&link->lock);
	count = min(count, link->rx.len);
	memcpy(link->reply, link->buf, min(count, sizeof(link->reply)));
	link->rx.len -= count;
	memmove(link->buf, link->buf + count, link->rx.len);
	spin_unlock(&link->lock);
}

/* Sleep until @us after the last byte so far. */
static void odc1202_link_rest(struct odc1202_link *link, s64 us)
{
	us -= odc1202_link_silence_us(link);
	if (us > 0)
		usleep_range(us, us + 200);
}

/* Only send: @request, or without one, filler. */
void odc1202_link_send(struct odc1202_link *link, const struct odc1202_request *request)
{
	u8 frame[ODC1202_FRAME_BYTES];
	size_t len = sizeof(frame);

	memset(frame, ODC1202_FILLER, len);
	if (request)
		odc1202_encode(frame, request);
	else if (link->flushed)
		len--; /* A sensor that pairs bytes into words may be out by one. */

	odc1202_link_rest(link, link->rest_us);
	link->gap_us = odc1202_link_silence_us(link);
	link->sent = ktime_get();
	link->traffic = ODC1202_IDLE;
	trace_odc1202_tx(link->dev, frame, len);
	link->write(link->port, frame, len);
}

/* Drop what is in, and send unless no reply could be heard. */
static void odc1202_link_begin(struct odc1202_link *link, const struct odc1202_request *request)
{
	odc1202_link_take(link, SIZE_MAX);
	if (!READ_ONCE(link->closed))
		odc1202_link_send(link, request);
}

/*
 * Wait until @want bytes are in, or the line is silent. From the end of the
 * request, silence counts only after @patience_us, and @limit_us is the most.
 * Return: the number of bytes that are in, which is never 0, or a negative error.
 */
static int odc1202_link_wait(struct odc1202_link *link, size_t want, s64 patience_us, s64 limit_us)
{
	spin_lock(&link->lock);
	link->want = want;
	spin_unlock(&link->lock);

	for (;;) {
		s64 spent_us = ktime_us_delta(ktime_get(), link->sent) - ODC1202_FRAME_US;
		s64 left_us = patience_us - spent_us;
		struct odc1202_rx rx = odc1202_link_rx(link);

		if (READ_ONCE(link->closed))
			return -ENODEV;
		if (rx.len)
			left_us = max(left_us, ODC1202_GAP_US - odc1202_link_silence_us(link));
		left_us = min(left_us, limit_us - spent_us);
		if (rx.len >= want || left_us <= 0)
			return rx.len ? rx.len : -ETIMEDOUT;

		/* The current jiffy may be nearly over. */
		if (wait_event_killable_timeout(link->wait, READ_ONCE(link->closed) ||
						odc1202_link_rx(link).len >= want,
						usecs_to_jiffies(left_us) + 1) < 0)
			return -EINTR;
	}
}

/* When the bytes that are in began, if they came without a pause */
static void odc1202_link_stamp(struct odc1202_link *link)
{
	struct odc1202_rx rx = odc1202_link_rx(link);

	link->time = ktime_sub_ns(rx.last, rx.len * ODC1202_BYTE_NS);
}

/* Send @request, unless that was done ahead, and wait for @want bytes. Return: how many came. */
static int odc1202_link_ask(struct odc1202_link *link, const struct odc1202_request *request,
			    size_t want)
{
	int len;

	if (link->traffic != ODC1202_ASKED_AHEAD)
		odc1202_link_begin(link, request);

	link->traffic = ODC1202_IDLE;
	len = odc1202_link_wait(link, want, ODC1202_REPLY_US, ODC1202_SLOWEST_US);
	link->fate = odc1202_fate(link->buf, max(len, 0), request->order);
	if (link->fate == ODC1202_UNDERSTOOD) {
		link->flushed = false;
		link->proven_us = min(link->proven_us, link->gap_us);
	}

	return len;
}

/* A reply that must come has not. Unless as short a gap has just worked, leave a longer one. */
static int odc1202_link_failed(struct odc1202_link *link, int err)
{
	if (err != -ETIMEDOUT || link->gap_us >= ODC1202_DEAF_US)
		return err;

	if (link->gap_us + ODC1202_SLACK_US < link->proven_us) {
		link->rest_us = clamp_t(s64, 2 * link->gap_us, ODC1202_GUARD_US, ODC1202_DEAF_US);
		dev_info(link->dev, "a prompt request went unheard; resting %lld us after replies\n",
			 link->rest_us);
	}
	link->proven_us = S64_MAX;

	return err;
}

/*
 * Complete any request that the sensor holds a part of, and discard what is on
 * its way. A line that does not fall silent is no error: the sensor may stream.
 */
int odc1202_link_flush(struct odc1202_link *link)
{
	int len;

	odc1202_link_begin(link, NULL);
	link->flushed = true;
	len = odc1202_link_wait(link, 2 * ODC1202_BLOCK_BYTES, ODC1202_GAP_US, ODC1202_BUSY_US);
	if (len > 0 && odc1202_fate(link->buf, len, ODC1202_NOP) == ODC1202_TAKEN_FOR_LOAD)
		link->fate = ODC1202_TAKEN_FOR_LOAD;

	return len == -ETIMEDOUT ? 0 : min(len, 0);
}

/* For a reply of unknown length. Return: that length. */
int odc1202_link_collect(struct odc1202_link *link, const struct odc1202_request *request)
{
	int len = odc1202_link_ask(link, request, ODC1202_FRAME_BYTES);

	if (len > 0)
		len = odc1202_link_wait(link, 2 * ODC1202_BLOCK_BYTES, 0, ODC1202_SLOWEST_US);
	if (len < 0)
		return len;

	link->fate = odc1202_fate(link->buf, len, request->order);
	odc1202_link_take(link, len);

	return len;
}

/*
 * For a reply of @size bytes. If more than this one are @due, which may be NULL,
 * the request is repeated ahead of the next call.
 */
int odc1202_link_exchange(struct odc1202_link *link, const struct odc1202_request *request,
			  size_t size, const atomic_t *due)
{
	s64 guard_us;
	int len;

	/* They may be the late surplus of a reply that the caller is about to use. */
	if (odc1202_link_disturbed(link))
		return -EBADMSG;

	len = odc1202_link_ask(link, request, size);
	if (len < 0)
		return odc1202_link_failed(link, len);
	if (len != size || link->fate != ODC1202_UNDERSTOOD)
		return -EBADMSG;

	guard_us = odc1202_link_guard_us(link);
	odc1202_link_stamp(link);
	odc1202_link_take(link, size);

	/* A request must outlast the guard. Behind an emulator or a bridge, it takes no time. */
	if (due && atomic_read(due) > 1 && !link->rest_us && guard_us <= ODC1202_AHEAD_US &&
	    ktime_us_delta(link->time, link->sent) >= ODC1202_AHEAD_US &&
	    !odc1202_link_disturbed(link)) {
		odc1202_link_send(link, request);
		link->traffic = ODC1202_ASKED_AHEAD;
	}
	odc1202_link_rest(link, guard_us);

	return odc1202_link_disturbed(link) ? -EBADMSG : 0;
}

/* Wait for more than @len bytes of a stream: enough to show what surrounds a frame. */
static int odc1202_link_more(struct odc1202_link *link, int len)
{
	int ret = odc1202_link_wait(link, len + 3 * ODC1202_FRAME_BYTES, ODC1202_REPLY_US,
				    ODC1202_BUSY_US);

	if (ret == len || ktime_us_delta(ktime_get(), link->sent) > 2 * ODC1202_BUSY_US)
		return -EBADMSG;

	return ret;
}

/*
 * For a reply that has parameters, even while the sensor streams. They go to
 * @found. A write has none, and needs an exact echo. If it turns continuous mode
 * on, the end of that echo is the one place where a frame is sure to start.
 */
int odc1202_link_search(struct odc1202_link *link, const struct odc1202_request *request,
			struct odc1202_params *found)
{
	int len = odc1202_link_ask(link, request, ODC1202_FRAME_BYTES);

	if (len < 0)
		return odc1202_link_failed(link, len);

	odc1202_link_rest(link, odc1202_link_guard_us(link));
	len = odc1202_link_rx(link).len;
	if (found && len != ODC1202_FRAME_BYTES)
		len = odc1202_link_more(link, len);

	for (; len > 0; len = odc1202_link_more(link, len)) {
		int end = found ? odc1202_find_params(link->buf, len, request->order, found) :
				  odc1202_find_echo(link->buf, len, request);

		if (end < 0)
			continue;

		link->fate = ODC1202_UNDERSTOOD;
		link->flushed = false;
		if (request->params.value[ODC1202_RS232_MODE] == ODC1202_CONTINUOUS)
			link->traffic = ODC1202_STREAMING;
		odc1202_link_take(link, link->traffic == ODC1202_STREAMING ? end : len);
		return 0;
	}

	return len;
}

/* Take a frame from the stream, once the next has begun in its place or silence has followed. */
int odc1202_link_next_frame(struct odc1202_link *link, bool first)
{
	int len;

	link->sent = ktime_get();
	len = odc1202_link_wait(link, ODC1202_FRAME_BYTES, ODC1202_STREAM_US, ODC1202_SLOWEST_US);
	odc1202_link_stamp(link);
	if (len >= ODC1202_FRAME_BYTES)
		len = odc1202_link_wait(link, ODC1202_FRAME_BYTES + ODC1202_HEADER_BYTES, 0,
					ODC1202_SLOWEST_US);
	if (len < 0)
		return len;
	if (len == sizeof(link->buf) ||
	    !odc1202_stream_in_step(link->buf, len, first ? NULL : link->reply))
		return -EBADMSG;

	odc1202_link_take(link, ODC1202_FRAME_BYTES);

	return 0;
}
