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

#include <linux/cleanup.h>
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

void odc1202_link_init(struct odc1202_link *link, struct device *dev, odc1202_write_t write)
{
	link->dev = dev;
	link->write = write;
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

/* When the bytes that are in began, if they came without a pause */
static ktime_t odc1202_link_start(struct odc1202_link *link)
{
	struct odc1202_rx rx = odc1202_link_rx(link);

	return ktime_sub_ns(rx.last, rx.len * ODC1202_BYTE_NS);
}

/* The silence that must follow them */
static s64 odc1202_link_guard_us(struct odc1202_link *link)
{
	s64 guard_us = odc1202_link_rx(link).pace_us + ODC1202_SLACK_US;

	return clamp_t(s64, guard_us, ODC1202_GUARD_US, ODC1202_GAP_US + ODC1202_SLACK_US);
}

/* Drop up to @count of them. */
static void odc1202_link_consume(struct odc1202_link *link, size_t count)
{
	spin_lock(&link->lock);
	count = min(count, link->rx.len);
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

/* Without a @request, this sends filler. */
static int odc1202_link_send(struct odc1202_link *link, const struct odc1202_request *request)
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

	return link->write(link->dev, frame, len);
}

/*
 * Wait until @want bytes are in, or the line is silent. From the end of the
 * request, silence counts only after @patience_us, and @limit_us is the most.
 * Return: the number of bytes that are in, or -EINTR.
 */
static int odc1202_link_wait(struct odc1202_link *link, size_t want, s64 patience_us, s64 limit_us)
{
	scoped_guard(spinlock, &link->lock)
		link->want = want;

	for (;;) {
		s64 spent_us = ktime_us_delta(ktime_get(), link->sent) - ODC1202_FRAME_US;
		s64 left_us = patience_us - spent_us;
		size_t len = odc1202_link_rx(link).len;

		if (len)
			left_us = max(left_us, ODC1202_GAP_US - odc1202_link_silence_us(link));
		left_us = min(left_us, limit_us - spent_us);
		if (len >= want || left_us <= 0)
			return len;

		/* The current jiffy may be nearly over. */
		if (wait_event_killable_timeout(link->wait, odc1202_link_rx(link).len >= want,
						usecs_to_jiffies(left_us) + 1) < 0)
			return -EINTR;
	}
}

/* Send @request, unless that was done ahead, and wait for @want bytes. Return: how many came. */
static int odc1202_link_ask(struct odc1202_link *link, const struct odc1202_request *request,
			    size_t want)
{
	int ret;

	if (link->traffic != ODC1202_ASKED_AHEAD) {
		odc1202_link_consume(link, SIZE_MAX);
		ret = odc1202_link_send(link, request);
		if (ret)
			return ret;
	}

	link->traffic = ODC1202_IDLE;
	ret = odc1202_link_wait(link, want, ODC1202_REPLY_US, ODC1202_SLOWEST_US);
	link->fate = odc1202_fate(link->buf, max(ret, 0), request->order);
	if (link->fate == ODC1202_UNDERSTOOD) {
		link->flushed = false;
		link->proven_us = min(link->proven_us, link->gap_us);
	}

	return ret;
}

/* A reply that must come has not. Unless as short a gap has just worked, leave a longer one. */
static int odc1202_link_timeout(struct odc1202_link *link)
{
	if (link->gap_us >= ODC1202_DEAF_US)
		return -ETIMEDOUT;

	if (link->gap_us + ODC1202_SLACK_US < link->proven_us) {
		link->rest_us = clamp_t(s64, 2 * link->gap_us, ODC1202_GUARD_US, ODC1202_DEAF_US);
		dev_info(link->dev, "a prompt request went unheard; resting %lld us after replies\n",
			 link->rest_us);
	}
	link->proven_us = S64_MAX;

	return -ETIMEDOUT;
}

/*
 * Complete any request that the sensor holds a part of, and discard what is on
 * its way. A line that does not fall silent is no error: the sensor may stream.
 */
int odc1202_link_flush(struct odc1202_link *link)
{
	int ret;

	odc1202_link_consume(link, SIZE_MAX);
	ret = odc1202_link_send(link, NULL);
	link->flushed = true;
	if (!ret)
		ret = odc1202_link_wait(link, 2 * ODC1202_BLOCK_BYTES, ODC1202_GAP_US,
					ODC1202_BUSY_US);

	return min(ret, 0);
}

/* For a reply of unknown length. Return: that length, which may be 0 or more than @size. */
int odc1202_link_collect(struct odc1202_link *link, const struct odc1202_request *request,
			 u8 *reply, size_t size)
{
	int len = odc1202_link_ask(link, request, ODC1202_FRAME_BYTES);

	if (len > 0)
		len = odc1202_link_wait(link, 2 * ODC1202_BLOCK_BYTES, 0, ODC1202_SLOWEST_US);
	if (len <= 0)
		return len;

	link->fate = odc1202_fate(link->buf, len, request->order);
	if (reply)
		memcpy(reply, link->buf, min_t(size_t, len, size));
	odc1202_link_consume(link, len);

	return len;
}

/*
 * For a reply of @size bytes, and the @time when it began. If more than this one
 * are @due, which may be NULL, the request is repeated ahead of the next call.
 */
int odc1202_link_exchange(struct odc1202_link *link, const struct odc1202_request *request,
			  u8 *reply, size_t size, ktime_t *time, const atomic_t *due)
{
	s64 guard_us;
	int ret;

	/* They may be the late surplus of a reply that the caller is about to use. */
	if (odc1202_link_disturbed(link))
		return -EBADMSG;

	ret = odc1202_link_ask(link, request, size);
	if (ret <= 0)
		return ret ? ret : odc1202_link_timeout(link);
	if (ret != size || link->fate != ODC1202_UNDERSTOOD)
		return -EBADMSG;

	memcpy(reply, link->buf, size);
	*time = odc1202_link_start(link);
	guard_us = odc1202_link_guard_us(link);
	odc1202_link_consume(link, size);
	if (odc1202_link_disturbed(link))
		return -EBADMSG;

	/* A request must outlast the guard. Behind an emulator or a bridge, it takes no time. */
	if (due && atomic_read(due) > 1 && !link->rest_us && guard_us <= ODC1202_AHEAD_US &&
	    ktime_us_delta(*time, link->sent) >= ODC1202_AHEAD_US) {
		ret = odc1202_link_send(link, request);
		if (ret)
			return ret;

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

	if (len <= 0)
		return len ? len : odc1202_link_timeout(link);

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
		odc1202_link_consume(link, link->traffic == ODC1202_STREAMING ? end : len);
		return 0;
	}

	return len;
}

/*
 * Take a @frame from the stream, once the next one has begun in the right place
 * or silence has followed. @last is the one before, or NULL; it may be @frame.
 */
int odc1202_link_next_frame(struct odc1202_link *link, const u8 *last, u8 *frame, ktime_t *time)
{
	int len;

	link->sent = ktime_get();
	len = odc1202_link_wait(link, ODC1202_FRAME_BYTES, ODC1202_STREAM_US, ODC1202_SLOWEST_US);
	*time = odc1202_link_start(link);
	if (len >= ODC1202_FRAME_BYTES)
		len = odc1202_link_wait(link, ODC1202_FRAME_BYTES + ODC1202_HEADER_BYTES, 0,
					ODC1202_SLOWEST_US);
	if (len <= 0)
		return len ? len : -ETIMEDOUT;
	if (len == sizeof(link->buf) || !odc1202_stream_in_step(link->buf, len, last))
		return -EBADMSG;

	memcpy(frame, link->buf, ODC1202_FRAME_BYTES);
	odc1202_link_consume(link, ODC1202_FRAME_BYTES);

	return 0;
}
