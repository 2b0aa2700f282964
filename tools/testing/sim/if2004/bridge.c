// SPDX-License-Identifier: GPL-2.0-only
/* The FTDI chip: packets, the latency timer and the vendor requests. */

#include <linux/smp.h>

#include "model.h"

#define HEADER_LEN		2
#define MODEM_STATUS_FULL_SPEED	0x31
#define MODEM_STATUS_HIGH_SPEED	0x32
#define NO_PACKET		(-1)

enum {
	FTDI_RESET = 0x00,
	FTDI_MODEM_CONTROL = 0x01,
	FTDI_FLOW_CONTROL = 0x02,
	FTDI_BAUD_RATE = 0x03,
	FTDI_DATA_FORMAT = 0x04,
	FTDI_GET_MODEM_STATUS = 0x05,
	FTDI_EVENT_CHAR = 0x06,
	FTDI_ERROR_CHAR = 0x07,
	FTDI_SET_LATENCY = 0x09,
	FTDI_GET_LATENCY = 0x0a,
	FTDI_BIT_MODE = 0x0b,
	FTDI_READ_PINS = 0x0c,
	FTDI_READ_EEPROM = 0x90,
};

#define FTDI_RESET_PURGE_TX	2
#define FTDI_OUT(request)	((USB_DIR_OUT | USB_TYPE_VENDOR) << 8 | (request))
#define FTDI_IN(request)	((USB_DIR_IN | USB_TYPE_VENDOR) << 8 | (request))

static void put_header(struct converter *conv, u8 *packet)
{
	packet[0] = conv->usb.gadget->speed == USB_SPEED_HIGH ? MODEM_STATUS_HIGH_SPEED :
								MODEM_STATUS_FULL_SPEED;
	packet[1] = conv->set.line_status;
}

static unsigned int buffer_room(struct bridge *usb)
{
	return BRIDGE_BYTES - min_t(unsigned int, kfifo_len(&usb->buffer), BRIDGE_BYTES);
}

static void add_garbage(struct converter *conv)
{
	struct bridge *usb = &conv->usb;
	u32 room = buffer_room(usb), count = min(room, conv->set.garbage);

	conv->set.garbage -= count;
	if (conv->set.flood) {
		u64 each = div_u64(PS_PER_S, conv->set.flood), due;

		usb->flooded = max(usb->flooded, conv->now - min(conv->now, each + PS_PER_MS));
		due = min_t(u64, div64_u64(conv->now - usb->flooded, each), room - count);
		usb->flooded += due * each;
		count += due;
	}
	while (count--)
		kfifo_put(&usb->buffer, (u8)sim_random(&conv->model));
}

/* Tops the buffer up from the converter, with whatever faults are asked for. */
static void fill_buffer(struct converter *conv)
{
	struct bridge *usb = &conv->usb;
	struct knobs *set = &conv->set;
	u8 *bytes = usb->in->buf;	/* idle, so free to use */
	u32 i, len, lost;

	add_garbage(conv);
	do {
		len = 2 * fifo_take(conv, usb->in->buf, DIV_ROUND_UP(buffer_room(usb), 2));
		lost = min(len, set->lose_bytes);
		set->lose_bytes -= lost;

		for (i = lost; set->flip_every && i < len; i++) {
			if (++usb->since_flip >= set->flip_every) {
				usb->since_flip = 0;
				bytes[i] ^= BIT(sim_random_below(&conv->model, 8));
			}
		}
		kfifo_in(&usb->buffer, bytes + lost, len - lost);
	} while (lost);
}

static unsigned int full_payload(const struct bridge *usb)
{
	return usb->ep[0]->maxpacket - HEADER_LEN;
}

/* How many bytes make a packet leave without the latency timer. */
static unsigned int payload_limit(const struct converter *conv)
{
	return min_not_zero(full_payload(&conv->usb), conv->set.packet_limit);
}

static u64 latency_deadline(const struct bridge *usb)
{
	return usb->last_sent + usb->latency_ms * PS_PER_MS;
}

static bool wants_empty_packet(const struct converter *conv)
{
	return conv->set.idle_packets || conv->usb.mid_transfer;
}

/* The number of data bytes in the packet that is due now, or NO_PACKET. */
static int next_payload(struct converter *conv)
{
	struct bridge *usb = &conv->usb;
	unsigned int waiting = kfifo_len(&usb->buffer);
	unsigned int len = min(waiting, payload_limit(conv));

	if (conv->now >= latency_deadline(usb))
		usb->flush = true;
	if (len < payload_limit(conv) && !usb->flush)
		return NO_PACKET;

	if (conv->set.split && !usb->mid_tuple)
		len = min(len, 1U);
	if (len == waiting && len < full_payload(usb))
		usb->flush = false;
	return len || wants_empty_packet(conv) ? len : NO_PACKET;
}

/* Fills the request with full packets and at most one short one, if any is due. */
static bool make_packets(struct converter *conv)
{
	struct bridge *usb = &conv->usb;
	u8 *bytes = usb->in->buf;
	unsigned int len = 0;
	int payload;

	fill_buffer(conv);
	if (conv->set.runts) {
		put_header(conv, bytes);
		usb->in->length = conv->set.runts-- & 1;
		conv->set.in_packets++;
		return true;
	}

	while ((payload = next_payload(conv)) != NO_PACKET) {
		put_header(conv, bytes + len);
		len += HEADER_LEN;
		len += kfifo_out(&usb->buffer, bytes + len, payload);
		conv->set.in_packets++;
		usb->last_sent = conv->now;
		usb->mid_tuple ^= payload & 1;
		usb->mid_transfer = payload == full_payload(usb);
		if (!usb->mid_transfer || conv->set.fail_in ||
		    len + usb->ep[0]->maxpacket > BRIDGE_BYTES ||
		    kfifo_len(&usb->buffer) < full_payload(usb))
			break;
	}
	usb->in->length = len;
	return len;
}

static void sleep_until(struct converter *conv, u64 when)
{
	if (when != NEVER)
		hrtimer_start(&conv->usb.timer, conv->epoch_ns + DIV_ROUND_UP_ULL(when, 1000),
			      HRTIMER_MODE_ABS_SOFT);
}

static u64 next_packet_time(struct converter *conv)
{
	struct bridge *usb = &conv->usb;
	unsigned int waiting = kfifo_len(&usb->buffer);
	u64 data = conv->now, deadline = latency_deadline(usb);

	if (!conv->set.flood)
		data = fifo_forecast(conv, (payload_limit(conv) - waiting) / 2);
	if (!waiting && !wants_empty_packet(conv))
		deadline = max(deadline, conv->set.flood ? conv->now : fifo_forecast(conv, 0));
	return min(max(deadline, conv->now + SHORTEST_STEP_PS), max(data, conv->now + SLICE_PS));
}

static void run_in(struct converter *conv)
{
	struct bridge *usb = &conv->usb;

	/* The controller takes one small request at once, and completes it from within. */
	while (!usb->in_busy && !conv->set.silent) {
		if (conv->set.fail_in == 1) {
			/* Refused until the host has fetched the previous packet. */
			if (usb_ep_set_halt(usb->ep[0])) {
				sleep_until(conv, conv->now + PS_PER_MS);
				return;
			}
			conv->set.fail_in = 0;
		}
		if (!make_packets(conv)) {
			sleep_until(conv, next_packet_time(conv));
			return;
		}
		count_down(&conv->set.fail_in);
		usb->in_busy = true;
		if (usb_ep_queue(usb->ep[0], usb->in, GFP_ATOMIC)) {
			usb->in_busy = false;
			return;
		}
	}
}

static void run_out(struct converter *conv)
{
	struct bridge *usb = &conv->usb;

	if (conv->set.fail_out == 1 && !usb_ep_set_halt(usb->ep[1]))
		conv->set.fail_out = 0;

	if (conv->set.deaf && usb->out_busy) {
		usb_ep_dequeue(usb->ep[1], usb->out);
	} else if (!conv->set.deaf && !usb->out_busy) {
		usb->out->length = usb->ep[1]->maxpacket;
		usb->out_busy = !usb_ep_queue(usb->ep[1], usb->out, GFP_ATOMIC);
	}
}

/* Only between conv_enter() and conv_leave(), where completions may nest. */
void bridge_run(struct converter *conv)
{
	if (conv->usb.configured && !conv->usb.suspended) {
		run_out(conv);
		run_in(conv);
	}
}

/* Has bridge_run() called as soon as the lock is free. */
void bridge_wake(struct converter *conv)
{
	if (conv->usb.configured)
		sleep_until(conv, conv->now);
}

static enum hrtimer_restart bridge_timer(struct hrtimer *timer)
{
	struct converter *conv = container_of(timer, struct converter, usb.timer);

	conv_leave(conv, conv_enter(conv));
	return HRTIMER_NORESTART;
}

/* Whether a completion comes from within the model's own call to the controller. */
static bool nested(const struct converter *conv)
{
	return READ_ONCE(conv->owner_cpu) == raw_smp_processor_id();
}

void bridge_in_done(struct usb_ep *ep, struct usb_request *req)
{
	struct converter *conv = req->context;
	unsigned long flags;

	if (nested(conv)) {
		conv->usb.in_busy = false;
		return;
	}

	flags = conv_enter(conv);
	conv->usb.in_busy = false;
	conv->usb.last_sent = conv->now;
	/* The link is going down; the controller would cancel a new request for ever. */
	if (req->status == -ESHUTDOWN)
		conv->usb.configured = false;
	conv_leave(conv, flags);
}

void bridge_out_done(struct usb_ep *ep, struct usb_request *req)
{
	struct converter *conv = req->context;
	const u8 *bytes = req->buf;
	unsigned long flags;

	if (nested(conv)) {
		conv->usb.out_busy = false;
		return;
	}

	flags = conv_enter(conv);
	conv->usb.out_busy = false;
	if (req->status == -ESHUTDOWN) {
		conv->usb.configured = false;
	} else {
		if (conv->set.fail_out > 1)
			conv->set.fail_out--;
		conv->set.out_bytes += req->actual;
		if (conv->usb.id.role == ROLE_ADAPTER)
			kfifo_in(&conv->usb.buffer, bytes, req->actual);
		conv_receive(conv, bytes, req->actual);
	}
	conv_leave(conv, flags);
}

/* Forgets all that waits for the host. */
void bridge_purge(struct converter *conv)
{
	struct bridge *usb = &conv->usb;

	/* Nothing else reaches the packet that the controller has taken for itself. */
	if (usb->configured) {
		unsigned int maxpacket = usb->ep[0]->maxpacket;

		usb_ep_disable(usb->ep[0]);
		usb->configured = !usb_ep_enable(usb->ep[0]);
		usb->ep[0]->maxpacket = maxpacket;
	}
	kfifo_reset(&usb->buffer);
	usb->flush = false;
	usb->mid_tuple = false;
	usb->last_sent = conv->now;
}

/* Returns the length of the reply, or an error for a stall. */
int bridge_vendor_request(struct converter *conv, const struct usb_ctrlrequest *setup, u8 *reply)
{
	u16 value = le16_to_cpu(setup->wValue), index = le16_to_cpu(setup->wIndex);

	conv_log(conv, "vendor %02x %04x %04x\n", setup->bRequest, value, index);
	conv->set.vendor_requests++;
	if (count_down(&conv->set.fail_control))
		return -EPIPE;

	switch (setup->bRequestType << 8 | setup->bRequest) {
	case FTDI_OUT(FTDI_RESET):
		if (value > FTDI_RESET_PURGE_TX)
			break;
		if (value != FTDI_RESET_PURGE_TX)
			bridge_purge(conv);
		return 0;
	case FTDI_OUT(FTDI_MODEM_CONTROL):
	case FTDI_OUT(FTDI_FLOW_CONTROL):
	case FTDI_OUT(FTDI_BAUD_RATE):
	case FTDI_OUT(FTDI_DATA_FORMAT):
	case FTDI_OUT(FTDI_EVENT_CHAR):
	case FTDI_OUT(FTDI_ERROR_CHAR):
		return 0;
	case FTDI_OUT(FTDI_SET_LATENCY):
		if (!value || value > U8_MAX)
			break;
		conv->usb.latency_ms = value;
		return 0;
	case FTDI_OUT(FTDI_BIT_MODE):
		if (value >> 8 && conv->usb.id.role == ROLE_CONVERTER)
			break;
		return 0;
	case FTDI_IN(FTDI_GET_MODEM_STATUS):
		put_header(conv, reply);
		return HEADER_LEN;
	case FTDI_IN(FTDI_GET_LATENCY):
		reply[0] = conv->usb.latency_ms;
		return 1;
	case FTDI_IN(FTDI_READ_PINS):
		reply[0] = 0;
		return 1;
	case FTDI_IN(FTDI_READ_EEPROM):
		memset(reply, 0, 2);
		return 2;
	}

	sim_violation(&conv->model, "vendor request %02x of type %02x with value %04x",
		      setup->bRequest, setup->bRequestType, value);
	return -EPIPE;
}

void bridge_init(struct converter *conv)
{
	INIT_KFIFO(conv->usb.buffer);
	hrtimer_setup(&conv->usb.timer, bridge_timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
}
