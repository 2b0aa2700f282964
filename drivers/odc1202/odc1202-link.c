// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon ODC1202: the serial line, and framing by length and silence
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
#include <linux/device.h>
#include <linux/errno.h>
#include <linux/jiffies.h>
#include <linux/minmax.h>
#include <linux/serdev.h>
#include <linux/string.h>

#include "../common/compat.h"
#include "odc1202-link.h"

#define ODC1202_FRAME_US	(ODC1202_FRAME_BYTES * ODC1202_BYTE_NS / 1000)

/* The datasheet gives no times. From the end of a request to its reply: */
#define ODC1202_REPLY_US	200000
/* A pause that ends a reply. A UART's FIFO of 64 bytes takes 33 ms to fill. */
#define ODC1202_GAP_US		60000
/* For a whole reply, however it is cut up */
#define ODC1202_SLOWEST_US	3000000
/* For a line to fall silent */
#define ODC1202_SETTLE_US	400000
/* Between two looks for a reply in a stream */
#define ODC1202_LOOK_US		120000
/* Between two frames in continuous mode */
#define ODC1202_STREAM_US	500000

/* A UART holds a lone byte back for some four byte times. */
#define ODC1202_GUARD_US	6000
/* A reply that came in pieces gets the longest pause between them, and this. */
#define ODC1202_GUARD_EXTRA_US	3000
/* No reply starts this soon after its request, with room for clock errors. */
#define ODC1202_OVERLAP_US	(ODC1202_FRAME_US - 2000)

static ktime_t odc1202_bytes_before(ktime_t time, size_t count)
{
	return ktime_sub_ns(time, (u64)count * ODC1202_BYTE_NS);
}

static s64 odc1202_guard_us(s64 pace_us)
{
	return clamp_t(s64, pace_us + ODC1202_GUARD_EXTRA_US, ODC1202_GUARD_US,
		       ODC1202_GAP_US + ODC1202_GUARD_EXTRA_US);
}

static void odc1202_link_stream_result(struct odc1202_link *link, int result)
{
	if (result < 0)
		link->stream_broken = true;
	else if (result && !kfifo_put(&link->frames, link->frame))
		link->overruns++;
}

static void odc1202_link_stream_feed(struct odc1202_link *link, const u8 *data, size_t count)
{
	while (count-- && !link->stream_broken) {
		odc1202_link_stream_result(link, odc1202_stream_put(&link->stream, *data++,
								    link->frame.bytes));
		if (link->stream.len == ODC1202_FRAME_BYTES) {
			ktime_t start = odc1202_bytes_before(link->last_rx,
							     count + ODC1202_FRAME_BYTES);

			/* Bytes that were held up make this too late, and must not reorder. */
			link->frame.time = max(start, ktime_add_ns(link->frame.time, 1));
		}
	}
}

static bool odc1202_link_ready(struct odc1202_link *link)
{
	bool ready;

	spin_lock(&link->lock);
	if (link->streaming)
		ready = link->stream_broken || !kfifo_is_empty(&link->frames);
	else
		ready = link->len >= link->want;
	spin_unlock(&link->lock);

	return ready;
}

static compat_serdev_count_t odc1202_link_rx(struct serdev_device *serdev, const u8 *data,
					     size_t count)
{
	struct odc1202_link *link = serdev_device_get_drvdata(serdev);
	ktime_t now = ktime_get();

	spin_lock(&link->lock);
	if (link->len)
		link->pace_us = max(link->pace_us, ktime_us_delta(now, link->last_rx));
	link->last_rx = now;

	if (link->streaming) {
		odc1202_link_stream_feed(link, data, count);
	} else if (ktime_before(now, link->listen_from)) {
		link->stray = true;
	} else {
		size_t taken = min(count, sizeof(link->buf) - link->len);

		memcpy(link->buf + link->len, data, taken);
		link->len += taken;
	}
	spin_unlock(&link->lock);

	if (odc1202_link_ready(link))
		wake_up(&link->wait);

	return count;
}

static const struct serdev_device_ops odc1202_serdev_ops = {
	.receive_buf = odc1202_link_rx,
};

/* Takes @serdev's driver data. The port is closed when the driver unbinds. */
int odc1202_link_open(struct odc1202_link *link, struct serdev_device *serdev)
{
	struct device *dev = &serdev->dev;
	unsigned int baud;
	int ret;

	link->serdev = serdev;
	link->listen_from = KTIME_MAX;
	link->want = ODC1202_FRAME_BYTES;
	spin_lock_init(&link->lock);
	init_waitqueue_head(&link->wait);
	INIT_KFIFO(link->frames);

	serdev_device_set_drvdata(serdev, link);
	serdev_device_set_client_ops(serdev, &odc1202_serdev_ops);
	ret = devm_serdev_device_open(dev, serdev);
	if (ret)
		return dev_err_probe(dev, ret, "cannot open the UART\n");

	serdev_device_set_flow_control(serdev, false);

	ret = serdev_device_set_parity(serdev, SERDEV_PARITY_NONE);
	if (ret)
		return dev_err_probe(dev, ret, "cannot turn parity off\n");

	baud = serdev_device_set_baudrate(serdev, ODC1202_BAUD);
	if (baud != ODC1202_BAUD)
		return dev_err_probe(dev, -EINVAL, "the UART cannot do %u baud\n", ODC1202_BAUD);

	return 0;
}

/*
 * One flipped bit turns the requests for parameters and version into a write to
 * the EEPROM. With the sensor's own @params in place of zeros, its calibration
 * survives that.
 */
void odc1202_link_set_ballast(struct odc1202_link *link, const struct odc1202_params *params)
{
	if (odc1202_params_valid(params) && !odc1202_params_hold_sync(params))
		link->ballast = *params;
}

/* Have bytes arrived that nobody asked for? */
bool odc1202_link_disturbed(struct odc1202_link *link)
{
	bool stray;

	spin_lock(&link->lock);
	stray = link->stray;
	spin_unlock(&link->lock);

	return stray;
}

s64 odc1202_link_silence_us(struct odc1202_link *link)
{
	ktime_t last_rx;

	spin_lock(&link->lock);
	last_rx = link->last_rx;
	spin_unlock(&link->lock);

	return ktime_us_delta(ktime_get(), last_rx);
}

static size_t odc1202_link_len(struct odc1202_link *link)
{
	size_t len;

	spin_lock(&link->lock);
	len = link->len;
	spin_unlock(&link->lock);

	return len;
}

/* Stop listening. @buf holds still from here on. Return: the bytes in it. */
static size_t odc1202_link_close_reply(struct odc1202_link *link)
{
	size_t len;

	spin_lock(&link->lock);
	link->listen_from = KTIME_MAX;
	link->reply_end = link->last_rx;
	link->guard_us = odc1202_guard_us(link->pace_us);
	len = link->len;
	spin_unlock(&link->lock);

	return len;
}

static int odc1202_link_write(struct odc1202_link *link, const u8 *data, size_t len,
			      bool overlapped)
{
	link->sent = ktime_get();

	spin_lock(&link->lock);
	link->listen_from = overlapped ? ktime_add_us(link->sent, ODC1202_OVERLAP_US) : 0;
	if (!overlapped)
		link->stray = false;
	link->len = 0;
	link->pace_us = 0;
	spin_unlock(&link->lock);

	/* The UART's buffer takes many frames, so it is full only if nothing leaves. */
	if (serdev_device_write_buf(link->serdev, data, len) != len) {
		serdev_device_write_flush(link->serdev);
		return -ETIMEDOUT;
	}

	return 0;
}

static int odc1202_link_sleep(struct odc1202_link *link, s64 timeout_us)
{
	/* The current jiffy may be nearly over. */
	long ret = wait_event_killable_timeout(link->wait, odc1202_link_ready(link),
					       usecs_to_jiffies(timeout_us) + 1);

	return ret < 0 ? -EINTR : 0;
}

/**
 * odc1202_link_wait() - wait until enough bytes are in, or the line is silent
 * @link: the line
 * @want: how many are enough
 * @patience_us: silence counts only from this long after the request
 * @limit_us: the longest wait, for a line that is neither fast nor silent
 *
 * Return: the number of bytes that are in, or -EINTR.
 */
static int odc1202_link_wait(struct odc1202_link *link, size_t want, s64 patience_us, s64 limit_us)
{
	ktime_t deadline = ktime_add_us(link->sent, ODC1202_FRAME_US + patience_us);
	ktime_t limit = ktime_add_us(ktime_get(), limit_us);

	spin_lock(&link->lock);
	link->want = want;
	spin_unlock(&link->lock);

	for (;;) {
		size_t len = odc1202_link_len(link);
		s64 left_us = ktime_us_delta(deadline, ktime_get());
		int ret;

		if (len)
			left_us = max(left_us, ODC1202_GAP_US - odc1202_link_silence_us(link));
		left_us = min(left_us, ktime_us_delta(limit, ktime_get()));
		if (len >= want || left_us <= 0)
			return len;

		ret = odc1202_link_sleep(link, left_us);
		if (ret)
			return ret;
	}
}

/**
 * odc1202_link_flush() - bring both ends to the start of a frame
 * @link: the line
 * @odd: move a sensor that pairs bytes into words on by one byte
 *
 * Completes any request that the sensor holds a part of, and discards what is
 * on its way. A line that does not fall silent is no error: the sensor may be
 * in continuous mode.
 *
 * Return: 0 or a negative error.
 */
int odc1202_link_flush(struct odc1202_link *link, bool odd)
{
	u8 filler[ODC1202_FRAME_BYTES];
	int ret;

	memset(filler, ODC1202_FILLER, sizeof(filler));
	ret = odc1202_link_write(link, filler, sizeof(filler) - odd, false);
	if (ret)
		return ret;

	ret = odc1202_link_wait(link, 2 * ODC1202_BLOCK_BYTES, ODC1202_GAP_US, ODC1202_SETTLE_US);
	odc1202_link_close_reply(link);

	return min(ret, 0);
}

int odc1202_link_send(struct odc1202_link *link, const u8 *request)
{
	/* They may be the late surplus of a reply that the caller is about to use. */
	if (odc1202_link_disturbed(link))
		return -EBADMSG;

	return odc1202_link_write(link, request, ODC1202_FRAME_BYTES, false);
}

/* Receive a reply of @len bytes. It means nothing until odc1202_link_confirm() agrees. */
int odc1202_link_receive(struct odc1202_link *link, u8 *reply, size_t len, ktime_t *time)
{
	int ret = odc1202_link_wait(link, len, ODC1202_REPLY_US, ODC1202_SLOWEST_US);
	size_t got = odc1202_link_close_reply(link);

	if (ret < 0)
		return ret;
	if (got != len)
		return got ? -EBADMSG : -ETIMEDOUT;
	if (odc1202_link_disturbed(link))
		return -EBADMSG;

	memcpy(reply, link->buf, len);
	if (time)
		*time = odc1202_bytes_before(link->reply_end, len);

	return 0;
}

/*
 * Overlapping needs a guard that is shorter than a request, and a line on which
 * a request takes its time. Behind an emulator or a bridge, it may not.
 */
bool odc1202_link_can_overlap(struct odc1202_link *link)
{
	return link->guard_us <= ODC1202_OVERLAP_US &&
	       ktime_us_delta(link->reply_end, link->sent) >= ODC1202_FRAME_US + ODC1202_OVERLAP_US;
}

/* Send the next request between odc1202_link_receive() and odc1202_link_confirm(). */
int odc1202_link_send_overlapped(struct odc1202_link *link, const u8 *request)
{
	return odc1202_link_write(link, request, ODC1202_FRAME_BYTES, true);
}

/* Wait out the guard after a reply. */
int odc1202_link_confirm(struct odc1202_link *link)
{
	s64 left_us = link->guard_us - ktime_us_delta(ktime_get(), link->reply_end);

	if (left_us > 0)
		usleep_range(left_us, left_us + 200);

	return odc1202_link_disturbed(link) ? -EBADMSG : 0;
}

int odc1202_link_exchange(struct odc1202_link *link, const u8 *request, u8 *reply, size_t len)
{
	int ret;

	ret = odc1202_link_send(link, request);
	if (ret)
		return ret;

	ret = odc1202_link_receive(link, reply, len, NULL);
	if (ret)
		return ret;

	return odc1202_link_confirm(link);
}

/* Send a request into a line that may be busy, and wait for a frame's worth of bytes. */
static int odc1202_link_ask(struct odc1202_link *link, enum odc1202_order order,
			    const struct odc1202_params *params)
{
	u8 request[ODC1202_FRAME_BYTES];
	int ret;

	odc1202_encode(request, order, params);
	ret = odc1202_link_write(link, request, sizeof(request), false);
	if (ret)
		return ret;

	return odc1202_link_wait(link, ODC1202_FRAME_BYTES, ODC1202_REPLY_US, ODC1202_SLOWEST_US);
}

/* Has just the reply to @order arrived, and a guard of silence? If not, listening goes on. */
static bool odc1202_link_lone_reply(struct odc1202_link *link, enum odc1202_order order)
{
	s64 guard_us;

	scoped_guard(spinlock, &link->lock) {
		if (link->len != ODC1202_FRAME_BYTES || !odc1202_is_reply(link->buf, order))
			return false;
		guard_us = odc1202_guard_us(link->pace_us);
	}
	usleep_range(guard_us, guard_us + 200);

	return odc1202_link_len(link) == ODC1202_FRAME_BYTES;
}

/**
 * odc1202_link_command() - send an order whose effect the caller will verify
 * @link: the line
 * @order: the order, which may or may not be echoed
 * @params: its data words, or NULL
 *
 * Return: 1 after a clean echo, 0 after anything else, or a negative error.
 */
int odc1202_link_command(struct odc1202_link *link, enum odc1202_order order,
			 const struct odc1202_params *params)
{
	int ret = odc1202_link_ask(link, order, params);
	bool echoed = ret > 0 && odc1202_link_lone_reply(link, order);

	if (ret > 0 && !echoed)
		ret = odc1202_link_wait(link, sizeof(link->buf), ODC1202_REPLY_US,
					ODC1202_SETTLE_US);
	odc1202_link_close_reply(link);

	return ret < 0 ? ret : echoed;
}

static int odc1202_link_find_params(struct odc1202_link *link, enum odc1202_order order,
				    struct odc1202_params *params)
{
	const size_t step = sizeof(link->buf) / 3;
	int len = odc1202_link_ask(link, order, &link->ballast);

	if (len <= 0)
		return len ?: -ETIMEDOUT;
	if (odc1202_link_lone_reply(link, order))
		return odc1202_find_params(link->buf, ODC1202_FRAME_BYTES, order, params);

	for (size_t want = step; want <= sizeof(link->buf); want += step) {
		len = odc1202_link_wait(link, want, ODC1202_REPLY_US, ODC1202_LOOK_US);
		if (len < 0)
			return len;

		/* The receive callback only appends, so these bytes hold still. */
		if (!odc1202_find_params(link->buf, len, order, params))
			return 0;
	}

	return -EBADMSG;
}

/* Read a set of parameters once. This works while the sensor streams. */
int odc1202_link_get_params(struct odc1202_link *link, enum odc1202_order order,
			    struct odc1202_params *params)
{
	int ret = odc1202_link_find_params(link, order, params);

	odc1202_link_close_reply(link);

	return ret;
}

/* The reply's length is not known, so only silence ends it. */
int odc1202_link_get_version(struct odc1202_link *link, char *text)
{
	int ret = odc1202_link_ask(link, ODC1202_GET_VERSION, &link->ballast);
	size_t len;

	if (ret > 0)
		ret = odc1202_link_wait(link, ODC1202_VERSION_BYTES + 1, 0, ODC1202_SLOWEST_US);
	len = odc1202_link_close_reply(link);
	if (ret <= 0)
		return ret ?: -ETIMEDOUT;

	return odc1202_decode_version(link->buf, len, text);
}

/*
 * Write @params, which turn continuous mode on. The end of the echo is the one
 * place where a frame is sure to start. Whatever the result,
 * odc1202_link_stream_end() must follow.
 */
int odc1202_link_stream_start(struct odc1202_link *link, const struct odc1202_params *params)
{
	int ret = odc1202_link_ask(link, ODC1202_SET_RAM, params);
	u8 request[ODC1202_FRAME_BYTES];
	bool echoed;

	if (ret <= 0)
		return ret ?: -ETIMEDOUT;

	odc1202_encode(request, ODC1202_SET_RAM, params);

	spin_lock(&link->lock);
	echoed = link->len >= ODC1202_FRAME_BYTES && link->len < sizeof(link->buf) &&
		 odc1202_is_echo(link->buf, request);
	if (echoed) {
		memset(&link->stream, 0, sizeof(link->stream));
		link->stream_broken = false;
		link->streaming = true;
		odc1202_link_stream_feed(link, link->buf + ODC1202_FRAME_BYTES,
					 link->len - ODC1202_FRAME_BYTES);
	}
	spin_unlock(&link->lock);

	return echoed ? 0 : -EBADMSG;
}

int odc1202_link_stream_next(struct odc1202_link *link, struct odc1202_frame *frame)
{
	for (;;) {
		s64 silence_us;
		int ret;

		scoped_guard(spinlock, &link->lock) {
			silence_us = ktime_us_delta(ktime_get(), link->last_rx);
			if (silence_us >= ODC1202_GAP_US && !link->stream_broken) {
				ret = odc1202_stream_silence(&link->stream, link->frame.bytes);
				odc1202_link_stream_result(link, ret);
			}

			if (kfifo_get(&link->frames, frame))
				return 0;
			if (link->stream_broken)
				return -EBADMSG;
		}
		if (silence_us >= ODC1202_STREAM_US)
			return -ETIMEDOUT;

		ret = odc1202_link_sleep(link, ODC1202_GAP_US);
		if (ret)
			return ret;
	}
}

/* Stop receiving; the sensor sends on. Return: the finished frames that nobody took. */
unsigned int odc1202_link_stream_end(struct odc1202_link *link)
{
	unsigned int lost;

	spin_lock(&link->lock);
	lost = link->overruns + kfifo_len(&link->frames);
	link->overruns = 0;
	kfifo_reset(&link->frames);
	link->streaming = false;
	link->listen_from = KTIME_MAX;
	spin_unlock(&link->lock);

	return lost;
}
