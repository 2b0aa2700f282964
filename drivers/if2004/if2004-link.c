// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon IF2004/USB: the two bulk endpoints
 *
 * Sensor data, replies and status reports share bulk-IN. It is read only during
 * a conversation and while a stream runs, because the bridge answers every
 * millisecond even if it has nothing to say.
 */

#include <linux/device.h>
#include <linux/jiffies.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/timekeeping.h>
#include <linux/usb.h>

#include "../common/compat.h"
#include "if2004.h"

#define CREATE_TRACE_POINTS
#include "if2004_trace.h"

#define IF2004_LATENCY_MS	1
/* That, and two microframes of USB: the longest that a packet takes unless USB stalls */
#define IF2004_PACKET_NS	1250000
/* A reply may have to wait behind a full FIFO, at full speed. */
#define IF2004_TIMEOUT_MS	250
/* Keeps an endpoint that fails at once from taking the CPU. */
#define IF2004_REPAIR_MS	10
/* How long after a command a sensor may be replying, and how long it probably is */
#define IF2004_REPLY_MAX_MS	500
#define IF2004_REPLY_MS		30

#define IF2004_OUT_SIZE	(IF2004_SEND_MAX * IF2004_TUPLE_SIZE + IF2004_REGS * IF2004_READ_SIZE)

static bool if2004_means_gone(int err)
{
	return err == -ENODEV || err == -ESHUTDOWN || err == -ENOENT;
}

static void if2004_check_in(struct if2004 *conv, unsigned int delay_ms)
{
	if (conv->sources)
		mod_delayed_work(system_freezable_wq, &conv->check_work,
				 msecs_to_jiffies(delay_ms));
}

static void if2004_tell(struct if2004 *conv)
{
	struct if2004_sink *sink;

	list_for_each_entry(sink, &conv->sinks, node)
		sink->receive(sink, &conv->batch);
}

static void if2004_tell_gap(struct if2004 *conv)
{
	memset(conv->batch.count, 0, sizeof(conv->batch.count));
	memset32(conv->batch.events, IF2004_RX_GAP, IF2004_SOURCES);
	if2004_tell(conv);
}

/*
 * A flag does not say which byte it is about, and while it stands the converter
 * reports no further error. So everything is suspect from the transfer in which
 * it rises to the one in which it is seen cleared. The report follows its byte,
 * perhaps only in the next transfer, which comes within the bridge's latency.
 */
static void if2004_deliver(struct if2004 *conv, struct if2004_batch *batch)
{
	u64 now = get_jiffies_64();
	unsigned int common = 0;

	if (batch->broken)
		common |= IF2004_RX_BROKEN | IF2004_RX_SUSPECT;
	if (batch->flags & IF2004_STATUS_OVERFLOW)
		common |= IF2004_RX_SUSPECT;
	if (batch->raised & IF2004_STATUS_OVERFLOW)
		common |= IF2004_RX_GAP;

	for (unsigned int source = 0; source < IF2004_SOURCES; source++) {
		u16 parity = source < IF2004_SENSORS ? IF2004_STATUS_PARITY(source) : 0;
		unsigned int events = common;

		if (parity && if2004_get_parity(conv, source))
			events |= batch->reporting ? IF2004_RX_SUSPECT : IF2004_RX_UNCHECKED;
		if (batch->flags & parity)
			events |= IF2004_RX_SUSPECT;
		if (batch->raised & parity)
			events |= IF2004_RX_PARITY;
		if (now - conv->asked[source] <= msecs_to_jiffies(IF2004_REPLY_MAX_MS))
			events |= IF2004_RX_ASKED;
		if (now - conv->asked[source] <= msecs_to_jiffies(IF2004_REPLY_MS))
			events |= IF2004_RX_JUST_ASKED;
		batch->events[source] = events;
	}

	if2004_tell(conv);
}

static void if2004_take_replies(struct if2004 *conv, const struct if2004_batch *batch)
{
	if (batch->broken)
		conv->no_reply = -EBADMSG;
	else if (conv->no_reply == -ETIMEDOUT)
		conv->no_reply = -ENOMSG;

	for (unsigned int i = 0; i < batch->replies; i++) {
		unsigned int reg = batch->reply[i].reg;

		if (reg > IF2004_REG_RS422 || reg % IF2004_REG_STRIDE ||
		    !(conv->missing & IF2004_SET(reg)))
			continue;

		if (!batch->broken) {
			conv->seen[reg / IF2004_REG_STRIDE] = batch->reply[i].val;
			conv->missing &= ~IF2004_SET(reg);
		}
		if (reg == conv->awaited) {
			conv->no_reply = -EBADMSG;
			WRITE_ONCE(conv->awaited, -1);
			wake_up_all(&conv->wait);
		}
	}
}

static void if2004_take_transfer(struct if2004 *conv, const u8 *transfer, size_t len)
{
	u64 most_ns = (len / conv->packet_size + 1) * IF2004_PACKET_NS, now_ns = ktime_get_ns();
	struct if2004_batch *batch = &conv->batch;

	batch->span_us = (u32)min(now_ns - batch->arrived_ns, most_ns) / NSEC_PER_USEC;
	batch->arrived_ns = now_ns;

	/* Packets that are nothing but the bridge's header would drown the rest. */
	for (size_t at = 0; trace_if2004_in_enabled() && at + IF2004_FTDI_HEADER_SIZE < len;
	     at += conv->packet_size)
		trace_if2004_in(interface_to_usbdev(conv->intf), transfer + at,
				min_t(size_t, len - at, conv->packet_size));

	if2004_demux(&conv->demux, batch, transfer, len, conv->packet_size);
	if2004_take_replies(conv, batch);
	if (conv->muted)
		return;

	if (batch->broken) {
		sensor_count(&conv->health, SENSOR_DAMAGED);
		sensor_fault(&conv->health, -EBADMSG, "the USB stream is out of step");
	}
	if (batch->raised & IF2004_STATUS_OVERFLOW) {
		atomic64_inc(&conv->overflows);
		sensor_fault(&conv->health, -EOVERFLOW, "the converter's FIFO has overflowed");
	}
	if (batch->raised && if2004_is_flagged(conv))
		if2004_check_in(conv, 0);

	if2004_deliver(conv, batch);
}

static void if2004_read_on(struct if2004 *conv, struct urb *urb)
{
	int status = urb->status;
	int err = status ? status : usb_submit_urb(urb, GFP_ATOMIC);

	if (!err)
		return;

	WRITE_ONCE(conv->rx_error, err);
	wake_up_all(&conv->wait);
	if (if2004_means_gone(err))
		return;

	sensor_count(&conv->health, SENSOR_DAMAGED);
	sensor_fault(&conv->health, -EBADMSG, "cannot read from USB: %pe", ERR_PTR(err));
	/* A halted endpoint keeps its data, but a failed transfer may have lost some. */
	if (status && status != -EPIPE)
		if2004_tell_gap(conv);
	if2004_check_in(conv, IF2004_REPAIR_MS);
}

static void if2004_read_done(struct urb *urb)
{
	struct if2004 *conv = urb->context;
	unsigned long flags;

	spin_lock_irqsave(&conv->rx_lock, flags);
	/* Even a cancelled URB may hold data, and the next tuple may depend on them. */
	if2004_take_transfer(conv, urb->transfer_buffer, urb->actual_length);
	if (conv->reading && !conv->rx_error)
		if2004_read_on(conv, urb);
	spin_unlock_irqrestore(&conv->rx_lock, flags);
}

void if2004_link_stop(struct if2004 *conv)
{
	if (!conv->reading)
		return;

	scoped_guard(spinlock_irqsave, &conv->rx_lock)
		conv->reading = false;

	/* Cancelling takes a while, so do not wait for each in turn. */
	for (unsigned int i = IF2004_URBS; i--;)
		usb_unlink_urb(conv->urbs[i]);
	for (unsigned int i = 0; i < IF2004_URBS; i++)
		usb_kill_urb(conv->urbs[i]);
}

/* Get all URBs pending, unless they are. */
static int if2004_link_start(struct if2004 *conv)
{
	int ret = READ_ONCE(conv->rx_error);

	if (conv->reading && !ret)
		return 0;

	if2004_link_stop(conv);
	if (ret == -EPIPE) {
		ret = usb_clear_halt(interface_to_usbdev(conv->intf), conv->in_pipe);
		if (ret)
			return ret;
	}

	scoped_guard(spinlock_irqsave, &conv->rx_lock) {
		conv->rx_error = 0;
		conv->reading = true;
	}

	for (unsigned int i = 0; i < IF2004_URBS; i++) {
		ret = usb_submit_urb(conv->urbs[i], GFP_NOIO);
		if (ret) {
			if2004_link_stop(conv);
			return ret;
		}
	}

	return 0;
}

/* Drop the FIFO's data from now on, or pass them on again. */
void if2004_link_mute(struct if2004 *conv, bool muted)
{
	spin_lock_irq(&conv->rx_lock);
	if (muted && !conv->muted)
		if2004_tell_gap(conv);
	conv->muted = muted;
	spin_unlock_irq(&conv->rx_lock);
}

/* Count a failed transfer, and return the error for users. */
static int if2004_bus_error(struct if2004 *conv, int err)
{
	if (if2004_means_gone(err) || READ_ONCE(conv->gone))
		return -ENODEV;
	if (err == -ENOMEM)
		return err;

	sensor_count(&conv->health, err == -ETIMEDOUT ? SENSOR_TIMEOUT : SENSOR_DAMAGED);
	return err == -ETIMEDOUT ? err : -EBADMSG;
}

int if2004_link_set_latency(struct if2004 *conv)
{
	unsigned int number = conv->intf->cur_altsetting->desc.bInterfaceNumber;
	int ret;

	for (unsigned int try = 1; ; try++) {
		ret = usb_control_msg_send(interface_to_usbdev(conv->intf), 0,
					   IF2004_FTDI_SET_LATENCY,
					   USB_DIR_OUT | USB_TYPE_VENDOR | USB_RECIP_DEVICE,
					   IF2004_LATENCY_MS, IF2004_FTDI_PORT(number), NULL, 0,
					   IF2004_TIMEOUT_MS, GFP_NOIO);
		if (!ret)
			return 0;

		ret = if2004_bus_error(conv, ret);
		if (ret == -ENODEV)
			return ret;
		if (try == IF2004_TRIES)
			return sensor_fault(&conv->health, ret, "cannot set the latency timer");
		sensor_count(&conv->health, SENSOR_RETRY);
	}
}

static int if2004_write_out(struct if2004 *conv, size_t len)
{
	struct usb_device *udev = interface_to_usbdev(conv->intf);
	int done = 0, ret;

	trace_if2004_out(udev, conv->out_buf, len);
	ret = usb_bulk_msg(udev, conv->out_pipe, conv->out_buf, len, &done, IF2004_TIMEOUT_MS);
	if (ret == -EPIPE && !usb_clear_halt(udev, conv->out_pipe)) {
		/* Go on where it halted: a sensor must not get a byte twice. */
		sensor_count(&conv->health, SENSOR_DAMAGED);
		sensor_count(&conv->health, SENSOR_RETRY);
		memmove(conv->out_buf, conv->out_buf + done, len - done);
		ret = usb_bulk_msg(udev, conv->out_pipe, conv->out_buf, len - done, NULL,
				   IF2004_TIMEOUT_MS);
	}

	return ret ? if2004_bus_error(conv, ret) : 0;
}

/* Send @len bytes and a read of each of @regs. -ENOMSG says that only the bridge has answered. */
static int if2004_request(struct if2004 *conv, const u8 *command, size_t len, unsigned long regs)
{
	unsigned int i;
	int ret = if2004_link_start(conv);

	if (len)
		memcpy(conv->out_buf, command, len);
	for_each_set_bit(i, &regs, IF2004_REGS)
		len += if2004_encode_read(conv->out_buf + len, i * IF2004_REG_STRIDE);
	if (len % IF2004_TUPLE_SIZE)
		conv->out_buf[len++] = IF2004_FILLER;

	scoped_guard(spinlock_irq, &conv->rx_lock) {
		conv->missing |= regs;
		conv->awaited = __fls(regs) * IF2004_REG_STRIDE;
		conv->no_reply = -ETIMEDOUT;
	}

	ret = ret ? if2004_bus_error(conv, ret) : if2004_write_out(conv, len);
	if (ret)
		return ret;

	wait_event_timeout(conv->wait, READ_ONCE(conv->awaited) < 0 ||
			   READ_ONCE(conv->rx_error) || READ_ONCE(conv->gone),
			   msecs_to_jiffies(IF2004_TIMEOUT_MS));

	spin_lock_irq(&conv->rx_lock);
	if (!(conv->missing & regs))
		ret = 0;
	else if (if2004_means_gone(conv->rx_error) || READ_ONCE(conv->gone))
		ret = -ENODEV;
	else
		ret = conv->rx_error ? -EBADMSG : conv->no_reply;
	spin_unlock_irq(&conv->rx_lock);

	if (ret == -ETIMEDOUT || ret == -ENOMSG)
		sensor_count(&conv->health, SENSOR_TIMEOUT);

	return ret;
}

/*
 * A converter that has lost or gained a byte takes codes for data from then on.
 * It understands a read that is shifted by one byte, and one more byte cures it.
 * To any other converter that read is noise, so it is the last resort.
 */
static int if2004_read_alone(struct if2004 *conv, unsigned long reg_set)
{
	static const u8 filler = IF2004_FILLER;
	int ret;

	for (unsigned int try = 1; try < IF2004_TRIES; try++) {
		ret = if2004_request(conv, NULL, 0, reg_set);
		if (!ret || ret == -ENODEV)
			return ret;
		sensor_count(&conv->health, SENSOR_RETRY);
	}
	if (ret != -ENOMSG)
		return ret;

	ret = if2004_request(conv, &filler, 1, reg_set);
	if (ret)
		return ret;

	sensor_count(&conv->health, SENSOR_DAMAGED);
	sensor_fault(&conv->health, -EBADMSG,
		     "the converter was out of step; sensors may have got stray bytes");
	conv->out_buf[0] = IF2004_FILLER;
	return if2004_write_out(conv, 1);
}

/* Take no more replies, and return the error for users. */
static int if2004_stop_asking(struct if2004 *conv, int ret)
{
	scoped_guard(spinlock_irq, &conv->rx_lock)
		conv->missing = 0;

	return ret == -ENOMSG ? -ETIMEDOUT : ret;
}

/* Read registers that may not exist, with no second try and no word in the log. */
int if2004_link_try(struct if2004 *conv, unsigned long regs)
{
	return if2004_stop_asking(conv, if2004_request(conv, NULL, 0, regs));
}

/**
 * if2004_link_ask() - send a command once, and then read registers into if2004.seen
 * @conv: the converter
 * @command: tuples that get no reply
 * @len: their size, which may be 0
 * @regs: the registers, as IF2004_SET() bits
 *
 * Return: 0; 1 if reads had to be repeated, so that the command may have been
 * damaged too; or a negative error.
 */
int if2004_link_ask(struct if2004 *conv, const u8 *command, size_t len, unsigned long regs)
{
	int ret = if2004_request(conv, command, len, regs);
	bool repeated = ret && ret != -ENODEV;
	unsigned int i;

	/* One by one, which also suits a converter that cannot queue its replies. */
	if (repeated) {
		sensor_count(&conv->health, SENSOR_RETRY);
		for_each_set_bit(i, &regs, IF2004_REGS) {
			ret = if2004_read_alone(conv, BIT(i));
			if (ret || !READ_ONCE(conv->missing))
				break;
		}
	}

	ret = if2004_stop_asking(conv, ret);
	if (ret == -ETIMEDOUT)
		return sensor_fault(&conv->health, ret, "the converter does not answer");
	if (ret == -EBADMSG)
		return sensor_fault(&conv->health, ret, "the converter's replies are damaged");
	if (ret)
		return ret;

	sensor_fault_cleared(&conv->health);
	return repeated;
}

static void if2004_link_free(void *data)
{
	struct if2004 *conv = data;

	for (unsigned int i = 0; i < IF2004_URBS; i++)
		usb_free_urb(conv->urbs[i]);
	kfree(conv->out_buf);
}

int if2004_link_init(struct if2004 *conv, const struct usb_endpoint_descriptor *in,
		     const struct usb_endpoint_descriptor *out)
{
	struct usb_device *udev = interface_to_usbdev(conv->intf);
	size_t size;
	int ret;

	spin_lock_init(&conv->rx_lock);
	INIT_LIST_HEAD(&conv->sinks);

	conv->in_pipe = usb_rcvbulkpipe(udev, usb_endpoint_num(in));
	conv->out_pipe = usb_sndbulkpipe(udev, usb_endpoint_num(out));
	conv->packet_size = usb_endpoint_maxp(in);
	/* Whatever has piled up in the converter is of no interest. */
	conv->muted = true;

	ret = devm_add_action_or_reset(conv->dev, if2004_link_free, conv);
	if (ret)
		return ret;

	conv->out_buf = kmalloc(IF2004_OUT_SIZE, GFP_KERNEL);
	if (!conv->out_buf)
		return -ENOMEM;

	/* A transfer of full packets ends only when it is full, so its size bounds the delay. */
	size = IF2004_TRANSFER_PACKETS * conv->packet_size;

	for (unsigned int i = 0; i < IF2004_URBS; i++) {
		struct urb *urb = usb_alloc_urb(0, GFP_KERNEL);

		if (!urb)
			return -ENOMEM;

		conv->urbs[i] = urb;
		usb_fill_bulk_urb(urb, udev, conv->in_pipe, kmalloc(size, GFP_KERNEL), size,
				  if2004_read_done, conv);
		urb->transfer_flags |= URB_FREE_BUFFER;
		if (!urb->transfer_buffer)
			return -ENOMEM;
	}

	return 0;
}
