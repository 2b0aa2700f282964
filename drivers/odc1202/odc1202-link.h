/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Micro-Epsilon ODC1202: the serial line, and framing by length and silence
 *
 * One caller at a time. The calls that wait return -ETIMEDOUT for no answer,
 * -EBADMSG for one of the wrong shape, and -EINTR if the caller is killed.
 */
#ifndef ODC1202_LINK_H
#define ODC1202_LINK_H

#include <linux/kfifo.h>
#include <linux/ktime.h>
#include <linux/spinlock.h>
#include <linux/types.h>
#include <linux/wait.h>

#include "odc1202-proto.h"

struct serdev_device;

/* Holds the slowest reply along with a stream that runs meanwhile. */
#define ODC1202_RX_BYTES	(18 * ODC1202_FRAME_BYTES)

/**
 * struct odc1202_frame - a received frame
 * @time: when its first byte left the sensor, on the monotonic clock
 * @bytes: the frame
 */
struct odc1202_frame {
	ktime_t time;
	u8 bytes[ODC1202_FRAME_BYTES];
};

/**
 * struct odc1202_link - the line to one sensor
 * @serdev: the UART
 * @wait: where the caller sleeps
 * @ballast: the data words of requests that only read
 * @sent: when the last request was handed to the UART
 * @guard_us: the silence that must follow the last reply
 * @reply_end: when that reply ended
 * @lock: guards all that follows, which the receive callback shares
 * @listen_from: bytes that arrive earlier answer no request
 * @stray: such bytes have arrived
 * @last_rx: when bytes last arrived
 * @pace_us: the longest time between two pieces of the current reply
 * @want: the @len at which to wake the caller
 * @len: bytes in @buf, which only grows until the caller resets it
 * @buf: what has arrived since the request
 * @streaming: bytes go to @stream and not to @buf
 * @stream_broken: @stream has lost step
 * @stream: the receiver for continuous mode
 * @frame: the frame that it is working on
 * @frames: those that it has finished
 * @overruns: those that found @frames full
 */
struct odc1202_link {
	struct serdev_device *serdev;
	wait_queue_head_t wait;
	struct odc1202_params ballast;
	ktime_t sent;
	s64 guard_us;
	ktime_t reply_end;

	spinlock_t lock; /* see above */
	ktime_t listen_from;
	bool stray;
	ktime_t last_rx;
	s64 pace_us;
	size_t want;
	size_t len;
	u8 buf[ODC1202_RX_BYTES];

	bool streaming;
	bool stream_broken;
	struct odc1202_stream stream;
	struct odc1202_frame frame;
	DECLARE_KFIFO(frames, struct odc1202_frame, 32);
	unsigned int overruns;
};

int odc1202_link_open(struct odc1202_link *link, struct serdev_device *serdev);
void odc1202_link_set_ballast(struct odc1202_link *link, const struct odc1202_params *params);
bool odc1202_link_disturbed(struct odc1202_link *link);
s64 odc1202_link_silence_us(struct odc1202_link *link);
int odc1202_link_flush(struct odc1202_link *link, bool odd);

int odc1202_link_send(struct odc1202_link *link, const u8 *request);
int odc1202_link_receive(struct odc1202_link *link, u8 *reply, size_t len, ktime_t *time);
bool odc1202_link_can_overlap(struct odc1202_link *link);
int odc1202_link_send_overlapped(struct odc1202_link *link, const u8 *request);
int odc1202_link_confirm(struct odc1202_link *link);
int odc1202_link_exchange(struct odc1202_link *link, const u8 *request, u8 *reply, size_t len);

int odc1202_link_command(struct odc1202_link *link, enum odc1202_order order,
			 const struct odc1202_params *params);
int odc1202_link_get_params(struct odc1202_link *link, enum odc1202_order order,
			    struct odc1202_params *params);
int odc1202_link_get_version(struct odc1202_link *link, char *text);

int odc1202_link_stream_start(struct odc1202_link *link, const struct odc1202_params *params);
int odc1202_link_stream_next(struct odc1202_link *link, struct odc1202_frame *frame);
unsigned int odc1202_link_stream_end(struct odc1202_link *link);

#endif /* ODC1202_LINK_H */
