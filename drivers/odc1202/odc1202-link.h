/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Micro-Epsilon ODC1202: requests and replies, on any transport
 *
 * One caller at a time. The calls that wait return -ETIMEDOUT for no answer,
 * -EBADMSG for one of the wrong shape, -EINTR if the caller is killed, and
 * -ENODEV once the link is closed.
 */
#ifndef ODC1202_LINK_H
#define ODC1202_LINK_H

#include <linux/atomic.h>
#include <linux/device.h>
#include <linux/ktime.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

#include "odc1202-proto.h"

/* How a transport queues bytes. Those that it cannot take show as a reply that does not come. */
typedef void (*odc1202_write_t)(void *port, const u8 *data, size_t len);

/* Received bytes: how many, when the first and the last came, and the longest pause between */
struct odc1202_rx {
	size_t len;
	ktime_t first;
	ktime_t last;
	s64 pace_us;
};

/**
 * struct odc1202_link - the line to one sensor
 * @dev: the transport's device
 * @write: how it sends
 * @port: and where
 * @wait: where the caller sleeps
 * @traffic: what goes on between two calls
 * @fate: of the last request that has had its time
 * @sent: when the last one was handed to the transport
 * @gap_us: the silence before it
 * @proven_us: the shortest such gap that is known to work
 * @rest_us: the least gap, for a sensor that is deaf after a reply
 * @flushed: filler has been sent, and no request understood since
 * @closed: the transport delivers no more bytes
 * @reply: the last reply or streamed frame, as far as it fits
 * @time: when that began
 * @lock: guards all that follows, which odc1202_link_input() shares
 * @rx: what is in @buf
 * @want: the @len at which to wake the caller
 * @buf: what has arrived and is not dealt with, up to 0.6 s of a stream. Input only
 *	 appends, so the caller may read these bytes unlocked.
 */
struct odc1202_link {
	struct device *dev;
	odc1202_write_t write;
	void *port;
	wait_queue_head_t wait;
	enum { ODC1202_IDLE, ODC1202_ASKED_AHEAD, ODC1202_STREAMING } traffic;
	enum odc1202_fate fate;
	ktime_t sent;
	s64 gap_us;
	s64 proven_us;
	s64 rest_us;
	bool flushed;
	bool closed;
	u8 reply[ODC1202_BLOCK_BYTES];
	ktime_t time;

	spinlock_t lock; /* see above */
	struct odc1202_rx rx;
	size_t want;
	u8 buf[32 * ODC1202_FRAME_BYTES];
};

void odc1202_link_init(struct odc1202_link *link, struct device *dev, odc1202_write_t write,
		       void *port);
void odc1202_link_input(struct odc1202_link *link, const u8 *data, size_t count);
void odc1202_link_close(struct odc1202_link *link);
bool odc1202_link_disturbed(struct odc1202_link *link);
s64 odc1202_link_silence_us(struct odc1202_link *link);
void odc1202_link_send(struct odc1202_link *link, const struct odc1202_request *request);
int odc1202_link_flush(struct odc1202_link *link);
int odc1202_link_collect(struct odc1202_link *link, const struct odc1202_request *request);
int odc1202_link_exchange(struct odc1202_link *link, const struct odc1202_request *request,
			  size_t size, const atomic_t *due);
int odc1202_link_search(struct odc1202_link *link, const struct odc1202_request *request,
			struct odc1202_params *found);
int odc1202_link_next_frame(struct odc1202_link *link, bool first);

#endif /* ODC1202_LINK_H */
