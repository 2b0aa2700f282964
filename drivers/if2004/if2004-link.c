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
#include <linux/usb.h>

#include "../common/compat.h"
#include "if2004.h"

#define IF2004_LATENCY_MS	1
/* A reply may have to wait behind a full FIFO, at full speed. */
#define IF2004_TIMEOUT_MS	250
#define IF2004_LATENCY_TRIES	3
/* Keeps an endpoint that fails at once from taking the CPU. */
#define IF2004_REPAIR_MS	10

#define IF2004_OUT_SIZE		(IF2004_SEND_MAX * IF2004_TUPLE_SIZE)

static bool if2004_means_gone(int err)
{
	return err == -ENODEV || err == -ESHUTDOWN || err == -ENOENT;
}

static void if2004_check_in(struct if2004 *conv, unsigned int delay_ms)
{
	if (READ_ONCE(conv->holds))
		mod_delayed_work(system_freezable_wq, &conv->check_work,
				 msecs_to_jiffies(delay_ms));
}

/* The standing error flags that concern a sink. The others can wait, and keep quiet meanwhile. */
static u16 if2004_urgent_flags(struct if2004 *conv)
{
	u16 urgent = IF2004_STATUS_OVERFLOW;

	for (unsigned int sensor = 0; sensor < IF2004_SENSORS; sensor++) {
		if (!list_empty(&conv->sinks[sensor]))
			urgent |= IF2004_STATUS_PARITY(sensor);
	}

	return conv->demux.flags & urgent;
}

bool if2004_link_flagged(struct if2004 *conv)
{
	bool flagged;

	spin_lock_irq(&conv->rx_lock);
	flagged = if2004_urgent_flags(conv);
	spin_unlock_irq(&conv->rx_lock);

	return flagged;
}

static void if2004_tell(struct if2004 *conv, unsigned int source, size_t count,
			unsigned int events)
{
	struct if2004_sink *sink;

	list_for_each_entry(sink, &conv->sinks[source], node)
		sink->receive(sink, conv->batch->lane[source], count, events);
}

static void if2004_tell_gap(struct if2004 *conv)
{
	for (unsigned int source = 0; source < IF2004_SOURCES; source++)
		if2004_tell(conv, source, 0, IF2004_RX_GAP);
}

/*
 * A flag does not say which byte it is about, and while it stands the converter
 * reports no further error. So everything is suspect from the transfer in which
 * it rises to the one in which it is seen cleared. The report follows its byte,
 * perhaps only in the next transfer, which comes within the bridge's latency.
 */
static void if2004_deliver(struct if2004 *conv, const struct if2004_batch *batch)
{
	unsigned int common = 0;

	if (batch->broken)
		common |= IF2004_RX_BROKEN | IF2004_RX_SUSPECT;
	if (batch->flags & IF2004_STATUS_OVERFLOW)
		common |= IF2004_RX_SUSPECT;
	if (batch->raised & IF2004_STATUS_OVERFLOW)
		common |= IF2004_RX_OVERFLOW | IF2004_RX_GAP;

	for (unsigned int source = 0; source < IF2004_SOURCES; source++) {
		u16 parity = source < IF2004_SENSORS ? IF2004_STATUS_PARITY(source) : 0;
		unsigned int events = common;

		if (parity && if2004_get_parity(conv, source))
			events |= batch->reporting ? IF2004_RX_SUSPECT : IF2004_RX_UNCHECKED;
		if (batch->flags & parity)
			events |= IF2004_RX_SUSPECT;
		if (batch->raised & parity)
			events |= IF2004_RX_PARITY;
		if (batch->count[source] || events)
			if2004_tell(conv, source, batch->count[source], events);
	}
}

static void if2004_take_transfer(struct if2004 *conv, const u8 *transfer, size_t len)
{
	struct if2004_batch *batch = conv->batch;

	if2004_demux(&conv->demux, batch, transfer, len, conv->packet_size);

	if (batch->replied && batch->reply_reg == conv->awaited) {
		conv->reply = batch->broken ? -EBADMSG : batch->reply_val;
		WRITE_ONCE(conv->awaited, -1);
		wake_up_all(&conv->wait);
	}
	conv->garbled |= batch->broken;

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
	if (batch->raised && if2004_urgent_flags(conv))
		if2004_check_in(conv, 0);

	if2004_deliver(conv, batch);
}

static void if2004_read_on(struct if2004 *conv, struct urb *urb)
{
	int status = urb->status;
	int err = status ?: usb_submit_urb(urb, GFP_ATOMIC);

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
		if (try == IF2004_LATENCY_TRIES)
			return sensor_fault(&conv->health, ret, "cannot set the latency timer");
		sensor_count(&conv->health, SENSOR_RETRY);
	}
}

static int if2004_write_out(struct if2004 *conv, size_t len)
{
	struct usb_device *udev = interface_to_usbdev(conv->intf);
	int done = 0, ret;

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

/* Send tuples that get no reply. */
int if2004_link_send(struct if2004 *conv, const u8 *tuples, size_t len)
{
	memcpy(conv->out_buf, tuples, len);

	return if2004_write_out(conv, len);
}

static int if2004_await_reply(struct if2004 *conv)
{
	int ret = -ETIMEDOUT;

	wait_event_timeout(conv->wait, READ_ONCE(conv->awaited) < 0 ||
			   READ_ONCE(conv->rx_error) || READ_ONCE(conv->gone),
			   msecs_to_jiffies(IF2004_TIMEOUT_MS));

	spin_lock_irq(&conv->rx_lock);
	if (conv->awaited < 0)
		ret = conv->reply;
	else if (if2004_means_gone(conv->rx_error))
		ret = -ENODEV;
	else if (conv->rx_error || conv->garbled)
		ret = -EBADMSG;
	spin_unlock_irq(&conv->rx_lock);

	return ret == -ETIMEDOUT ? if2004_bus_error(conv, ret) : ret;
}

static int if2004_ask_once(struct if2004 *conv, const u8 *command, size_t len, unsigned int reg)
{
	int ret;

	ret = if2004_link_start(conv);
	if (ret)
		return if2004_bus_error(conv, ret);

	scoped_guard(spinlock_irqsave, &conv->rx_lock) {
		conv->awaited = reg;
		conv->garbled = false;
	}

	if (len)
		memcpy(conv->out_buf, command, len);
	len += if2004_encode_read(conv->out_buf + len, reg);

	return if2004_write_out(conv, len) ?: if2004_await_reply(conv);
}

/**
 * if2004_link_ask() - send a command and then read a register
 * @conv: the converter
 * @command: tuples that can safely be sent @tries times
 * @len: their size, which may be 0
 * @reg: the register
 * @tries: how often to try; with 1, a failure is the caller's to log
 *
 * Return: the register's value, or a negative error.
 */
int if2004_link_ask(struct if2004 *conv, const u8 *command, size_t len, unsigned int reg,
		    unsigned int tries)
{
	int ret = if2004_ask_once(conv, command, len, reg);

	for (unsigned int try = 1; try < tries && ret < 0 && ret != -ENODEV; try++) {
		sensor_count(&conv->health, SENSOR_RETRY);
		ret = if2004_ask_once(conv, command, len, reg);
	}

	if (ret >= 0)
		sensor_fault_cleared(&conv->health);
	else if (tries > 1 && ret == -ETIMEDOUT)
		sensor_fault(&conv->health, ret, "the converter does not answer");
	else if (tries > 1 && ret == -EBADMSG)
		sensor_fault(&conv->health, ret, "the converter's replies are damaged");

	return ret;
}

/* Begin a conversation: wake the converter and take if2004.io_lock. */
int if2004_link_begin(struct if2004 *conv)
{
	int ret;

	if (READ_ONCE(conv->gone))
		return -ENODEV;

	ret = usb_autopm_get_interface(conv->intf);
	if (ret)
		return ret;

	mutex_lock(&conv->io_lock);
	return 0;
}

void if2004_link_end(struct if2004 *conv)
{
	if (!conv->holds)
		if2004_link_stop(conv);
	mutex_unlock(&conv->io_lock);
	usb_autopm_put_interface(conv->intf);
}

/* Keep the converter awake, and bulk-IN read from the next conversation on. */
int if2004_link_hold(struct if2004 *conv)
{
	int ret = if2004_link_begin(conv);

	if (ret)
		return ret;

	WRITE_ONCE(conv->holds, conv->holds + 1);
	mutex_unlock(&conv->io_lock);
	return 0;
}

void if2004_link_release(struct if2004 *conv)
{
	mutex_lock(&conv->io_lock);
	WRITE_ONCE(conv->holds, conv->holds - 1);
	if (!conv->holds)
		cancel_delayed_work(&conv->check_work);
	if2004_link_end(conv);
}

static void if2004_link_free(void *data)
{
	struct if2004 *conv = data;

	cancel_delayed_work_sync(&conv->check_work);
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

	mutex_init(&conv->io_lock);
	spin_lock_init(&conv->rx_lock);
	INIT_DELAYED_WORK(&conv->check_work, if2004_regs_check);
	for (unsigned int source = 0; source < IF2004_SOURCES; source++)
		INIT_LIST_HEAD(&conv->sinks[source]);

	conv->in_pipe = usb_rcvbulkpipe(udev, usb_endpoint_num(in));
	conv->out_pipe = usb_sndbulkpipe(udev, usb_endpoint_num(out));
	conv->packet_size = usb_endpoint_maxp(in);
	conv->awaited = -1;
	/* Whatever has piled up in the converter is of no interest. */
	conv->muted = true;

	ret = devm_add_action_or_reset(conv->dev, if2004_link_free, conv);
	if (ret)
		return ret;

	conv->batch = devm_kmalloc(conv->dev, sizeof(*conv->batch), GFP_KERNEL);
	conv->out_buf = kmalloc(IF2004_OUT_SIZE, GFP_KERNEL);
	if (!conv->batch || !conv->out_buf)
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
