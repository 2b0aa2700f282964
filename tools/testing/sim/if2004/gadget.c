// SPDX-License-Identifier: GPL-2.0-only
/* The USB device: descriptors, standard requests, and what happens to the link. */

#include <linux/slab.h>
#include <linux/usb.h>

#include "model.h"

#define DEFAULT_LATENCY_MS	16
#define LANGUAGE_US_ENGLISH	0x0409
#define SMALLEST_PACKET		3

enum { STRING_LANGUAGES, STRING_MANUFACTURER, STRING_PRODUCT, STRING_SERIAL };

static const struct {
	const char *name;
	u8 address;
} endpoints[] = {
	{ "ep1in-bulk", USB_DIR_IN | 1 },
	{ "ep2out-bulk", USB_DIR_OUT | 2 },
	{ "ep6in-bulk", USB_DIR_IN | 3 },
	{ "ep7out-bulk", USB_DIR_OUT | 4 },
};

/* The first interface's endpoints, as indexes into the table above. */
static const struct {
	u8 count;
	u8 index[2];
} layouts[] = {
	[LAYOUT_NORMAL] = { 2, { 0, 1 } },
	[LAYOUT_OUT_FIRST] = { 2, { 1, 0 } },
	[LAYOUT_TWO_INTERFACES] = { 2, { 0, 1 } },
	[LAYOUT_NO_ENDPOINTS] = { 0 },
	[LAYOUT_NO_IN] = { 1, { 1 } },
	[LAYOUT_NO_OUT] = { 1, { 0 } },
	[LAYOUT_INTERRUPT_IN] = { 2, { 0, 1 } },
	[LAYOUT_ZERO_PACKET] = { 2, { 0, 1 } },
};

static u16 legal_packet(const struct bridge *usb)
{
	return usb->gadget->speed == USB_SPEED_HIGH ? 512 : 64;
}

static int device_descriptor(const struct identity *id, void *out)
{
	const struct usb_device_descriptor desc = {
		.bLength = USB_DT_DEVICE_SIZE,
		.bDescriptorType = USB_DT_DEVICE,
		.bcdUSB = cpu_to_le16(0x0200),
		.bMaxPacketSize0 = 64,
		.idVendor = cpu_to_le16(id->vendor_id),
		.idProduct = cpu_to_le16(id->product_id),
		.bcdDevice = cpu_to_le16(id->release),
		.iManufacturer = STRING_MANUFACTURER,
		.iProduct = id->product[0] ? STRING_PRODUCT : 0,
		.iSerialNumber = id->serial[0] ? STRING_SERIAL : 0,
		.bNumConfigurations = 1,
	};

	memcpy(out, &desc, sizeof(desc));
	return sizeof(desc);
}

static u8 *put_interface(const struct bridge *usb, u8 *out, u8 number, const u8 *index, u8 count)
{
	const struct usb_interface_descriptor desc = {
		.bLength = USB_DT_INTERFACE_SIZE,
		.bDescriptorType = USB_DT_INTERFACE,
		.bInterfaceNumber = number,
		.bNumEndpoints = count,
		.bInterfaceClass = USB_CLASS_VENDOR_SPEC,
		.bInterfaceSubClass = 0xff,
		.bInterfaceProtocol = 0xff,
		.iInterface = usb->id.product[0] ? STRING_PRODUCT : 0,
	};

	memcpy(out, &desc, sizeof(desc));
	out += sizeof(desc);

	for (; count; count--, index++, out += USB_DT_ENDPOINT_SIZE) {
		struct usb_endpoint_descriptor ep = usb->ep_desc[*index];

		if (usb->id.max_packet)
			ep.wMaxPacketSize = cpu_to_le16(usb->id.max_packet);
		if (usb->id.descriptors == LAYOUT_ZERO_PACKET)
			ep.wMaxPacketSize = 0;
		if (usb->id.descriptors == LAYOUT_INTERRUPT_IN && usb_endpoint_dir_in(&ep)) {
			ep.bmAttributes = USB_ENDPOINT_XFER_INT;
			ep.bInterval = 1;
		}
		memcpy(out, &ep, USB_DT_ENDPOINT_SIZE);
	}
	return out;
}

static int config_descriptor(const struct bridge *usb, u8 *out)
{
	static const u8 second[] = { 2, 3 };
	enum layout layout = usb->id.descriptors;
	struct usb_config_descriptor desc = {
		.bLength = USB_DT_CONFIG_SIZE,
		.bDescriptorType = USB_DT_CONFIG,
		.bNumInterfaces = layout == LAYOUT_TWO_INTERFACES ? 2 : 1,
		.bConfigurationValue = 1,
		.bmAttributes = USB_CONFIG_ATT_ONE,
		.bMaxPower = 100 / 2,
	};
	u8 *end;

	end = put_interface(usb, out + sizeof(desc), 0, layouts[layout].index,
			    layouts[layout].count);
	if (layout == LAYOUT_TWO_INTERFACES)
		end = put_interface(usb, end, 1, second, ARRAY_SIZE(second));
	desc.wTotalLength = cpu_to_le16(end - out);
	memcpy(out, &desc, sizeof(desc));
	return end - out;
}

static int string_descriptor(const struct identity *id, u8 index, u8 *out)
{
	const char *const strings[] = { "", "FTDI", id->product, id->serial };
	__le16 *units = (__le16 *)(out + 2);
	unsigned int count = 0;
	const char *text;

	if (index >= ARRAY_SIZE(strings))
		return -EPIPE;
	if (index == STRING_LANGUAGES)
		units[count++] = cpu_to_le16(LANGUAGE_US_ENGLISH);
	for (text = strings[index]; *text; text++)
		units[count++] = cpu_to_le16((u8)*text);

	out[0] = 2 + 2 * count;
	out[1] = USB_DT_STRING;
	return out[0];
}

static void deconfigure(struct converter *conv)
{
	unsigned int i;

	conv->usb.configured = false;
	for (i = 0; i < ARRAY_SIZE(endpoints); i++)
		usb_ep_disable(conv->usb.ep[i]);
}

/*
 * The controller accepts only legal endpoints, so those are enabled whatever
 * the descriptors say, and then given the odd packet size.
 */
static int configure(struct converter *conv)
{
	struct bridge *usb = &conv->usb;
	unsigned int i;
	int ret;

	deconfigure(conv);
	for (i = 0; i < ARRAY_SIZE(endpoints); i++) {
		usb->ep[i]->desc = &usb->ep_desc[i];
		ret = usb_ep_enable(usb->ep[i]);
		if (ret)
			return ret;
		if (usb->id.max_packet >= SMALLEST_PACKET)
			usb->ep[i]->maxpacket = usb->id.max_packet;
	}
	usb->configured = true;
	usb->last_sent = conv->now;
	return 0;
}

static int standard_request(struct converter *conv, const struct usb_ctrlrequest *setup, u8 *reply)
{
	u16 value = le16_to_cpu(setup->wValue);
	struct bridge *usb = &conv->usb;

	switch (setup->bRequest) {
	case USB_REQ_GET_DESCRIPTOR:
		if (value >> 8 == USB_DT_DEVICE)
			return device_descriptor(&usb->id, reply);
		if (value >> 8 == USB_DT_CONFIG)
			return config_descriptor(usb, reply);
		if (value >> 8 == USB_DT_STRING)
			return string_descriptor(&usb->id, value, reply);
		break;
	case USB_REQ_SET_CONFIGURATION:
		if (value == 1)
			return configure(conv);
		deconfigure(conv);
		return value ? -EPIPE : 0;
	case USB_REQ_SET_INTERFACE:
		if (value || !usb->configured)
			break;
		return setup->wIndex ? 0 : configure(conv);
	case USB_REQ_GET_CONFIGURATION:
		reply[0] = usb->configured;
		return 1;
	case USB_REQ_GET_INTERFACE:
		reply[0] = 0;
		return 1;
	}
	return -EPIPE;
}

static int gadget_setup(struct usb_gadget *gadget, const struct usb_ctrlrequest *setup)
{
	struct converter *conv = get_gadget_data(gadget);
	struct usb_request *req = conv->usb.control;
	unsigned long flags = conv_enter(conv);
	int wanted = le16_to_cpu(setup->wLength), ret = -EPIPE;

	if ((setup->bRequestType & USB_TYPE_MASK) == USB_TYPE_STANDARD)
		ret = standard_request(conv, setup, req->buf);
	else if ((setup->bRequestType & USB_TYPE_MASK) == USB_TYPE_VENDOR)
		ret = bridge_vendor_request(conv, setup, req->buf);

	if (ret >= 0) {
		req->length = min(ret, wanted);
		req->zero = ret < wanted;
		ret = usb_ep_queue(gadget->ep0, req, GFP_ATOMIC);
	}
	conv_leave(conv, flags);
	return ret;
}

static void control_done(struct usb_ep *ep, struct usb_request *req)
{
}

static void reset_bridge(struct converter *conv)
{
	deconfigure(conv);
	bridge_purge(conv);
	conv->usb.suspended = false;
	conv->usb.mid_transfer = false;
	conv->usb.latency_ms = DEFAULT_LATENCY_MS;
}

static void gadget_reset(struct usb_gadget *gadget)
{
	struct converter *conv = get_gadget_data(gadget);
	unsigned long flags = conv_enter(conv);

	conv->set.usb_resets++;
	reset_bridge(conv);
	if (conv->set.reset_clears || !conv->powered)
		conv_power(conv, true);
	conv_leave(conv, flags);
}

static void gadget_disconnect(struct usb_gadget *gadget)
{
	struct converter *conv = get_gadget_data(gadget);
	unsigned long flags = conv_enter(conv);

	reset_bridge(conv);
	conv_power(conv, false);
	conv_leave(conv, flags);
}

static void gadget_suspend(struct usb_gadget *gadget)
{
	struct converter *conv = get_gadget_data(gadget);
	unsigned long flags = conv_enter(conv);

	/* The controller reports unplugging as a suspend, too. */
	if (conv->usb.configured && conv->plugged) {
		conv->set.suspends++;
		conv->usb.suspended = true;
		if (conv->set.suspend_clears)
			conv_power(conv, false);
	}
	conv_leave(conv, flags);
}

static void gadget_resume(struct usb_gadget *gadget)
{
	struct converter *conv = get_gadget_data(gadget);
	unsigned long flags = conv_enter(conv);

	conv->usb.suspended = false;
	if (!conv->powered)
		conv_power(conv, true);
	conv_leave(conv, flags);
}

static struct usb_request *new_request(struct converter *conv, struct usb_ep *ep,
				       void (*done)(struct usb_ep *, struct usb_request *))
{
	struct usb_request *req = usb_ep_alloc_request(ep, GFP_KERNEL);

	if (!req)
		return NULL;
	req->buf = kmalloc(BRIDGE_BYTES, GFP_KERNEL);
	if (!req->buf) {
		usb_ep_free_request(ep, req);
		return NULL;
	}
	req->complete = done;
	req->context = conv;
	return req;
}

static void free_request(struct usb_ep *ep, struct usb_request *req)
{
	if (req) {
		kfree(req->buf);
		usb_ep_free_request(ep, req);
	}
}

static void free_requests(struct bridge *usb)
{
	free_request(usb->gadget->ep0, usb->control);
	free_request(usb->ep[0], usb->in);
	free_request(usb->ep[1], usb->out);
}

static int gadget_bind(struct usb_gadget *gadget, struct usb_gadget_driver *driver)
{
	struct converter *conv = container_of(driver, struct converter, usb.driver);
	struct bridge *usb = &conv->usb;
	unsigned int i;

	usb->gadget = gadget;
	for (i = 0; i < ARRAY_SIZE(endpoints); i++) {
		usb->ep[i] = gadget_find_ep_by_name(gadget, endpoints[i].name);
		if (!usb->ep[i])
			return -ENODEV;
		usb->ep_desc[i] = (struct usb_endpoint_descriptor) {
			.bLength = USB_DT_ENDPOINT_SIZE,
			.bDescriptorType = USB_DT_ENDPOINT,
			.bEndpointAddress = endpoints[i].address,
			.bmAttributes = USB_ENDPOINT_XFER_BULK,
			.wMaxPacketSize = cpu_to_le16(legal_packet(usb)),
		};
	}

	usb->control = new_request(conv, gadget->ep0, control_done);
	usb->in = new_request(conv, usb->ep[0], bridge_in_done);
	usb->out = new_request(conv, usb->ep[1], bridge_out_done);
	if (!usb->control || !usb->in || !usb->out) {
		free_requests(usb);
		return -ENOMEM;
	}
	set_gadget_data(gadget, conv);
	return 0;
}

static void gadget_unbind(struct usb_gadget *gadget)
{
	struct converter *conv = get_gadget_data(gadget);

	gadget_disconnect(gadget);
	hrtimer_cancel(&conv->usb.timer);
	usb_ep_dequeue(gadget->ep0, conv->usb.control);
	free_requests(&conv->usb);
	set_gadget_data(gadget, NULL);
}

/* The gadget core binds the driver whenever its controller is there, also after a reload. */
int gadget_plug(struct converter *conv)
{
	struct bridge *usb = &conv->usb;
	unsigned long flags = conv_enter(conv);

	usb->id = conv->id;
	conv_leave(conv, flags);

	usb->driver.max_speed = usb->id.full_speed ? USB_SPEED_FULL : USB_SPEED_HIGH;
	return usb_gadget_register_driver(&usb->driver);
}

void gadget_unplug(struct converter *conv)
{
	usb_gadget_unregister_driver(&conv->usb.driver);
}

struct host_search {
	char bus_name[24];
	struct usb_device *found;
};

static int match_host_device(struct usb_device *udev, void *data)
{
	struct host_search *search = data;

	if (!udev->parent || strcmp(udev->bus->bus_name, search->bus_name))
		return 0;
	search->found = usb_get_dev(udev);
	return 1;
}

/* A device cannot reset itself, so this acts on the host's side. */
int gadget_host_reset(struct converter *conv)
{
	struct host_search search = {};
	int ret;

	snprintf(search.bus_name, sizeof(search.bus_name), "dummy_hcd.%u", conv->port);
	if (!usb_for_each_dev(&search, match_host_device))
		return -ENODEV;

	usb_lock_device(search.found);
	ret = usb_reset_device(search.found);
	usb_unlock_device(search.found);
	usb_put_dev(search.found);
	return ret;
}

int gadget_init(struct converter *conv)
{
	struct usb_gadget_driver *driver = &conv->usb.driver;

	*driver = (struct usb_gadget_driver) {
		.function = devm_kasprintf(conv->dev, GFP_KERNEL, "sim-if2004.%u", conv->port),
		.udc_name = devm_kasprintf(conv->dev, GFP_KERNEL, "dummy_udc.%u", conv->port),
		.bind = gadget_bind,
		.unbind = gadget_unbind,
		.setup = gadget_setup,
		.reset = gadget_reset,
		.disconnect = gadget_disconnect,
		.suspend = gadget_suspend,
		.resume = gadget_resume,
	};
	driver->driver.name = driver->function;
	return driver->function && driver->udc_name ? 0 : -ENOMEM;
}
