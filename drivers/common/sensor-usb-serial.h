/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a driver needs of usb-serial, and has no call for
 *
 * Both functions use members of struct usb_serial_driver that are the core's.
 */
#ifndef SENSOR_USB_SERIAL_H
#define SENSOR_USB_SERIAL_H

#include <linux/list.h>
#include <linux/usb.h>
#include <linux/usb/serial.h>

/*
 * Has the user named this device's id through new_id?
 *
 * A driver that shares its id with other devices tells them apart in probe(),
 * and new_id is how a user overrules that. But the core searches the static
 * table first, so the id that probe() gets is never the user's. This can go once
 * get_iface_id() tries the dynamic ids first, as usb_probe_interface() does.
 *
 * The list only grows while the driver is registered: there is no remove_id.
 */
static inline bool sensor_usb_serial_named_by_user(struct usb_serial *serial)
{
	struct usb_dynid *dynid;

	list_for_each_entry(dynid, &serial->type->dynids.list, node) {
		if (usb_match_one_id(serial->interface, &dynid->id))
			return true;
	}

	return false;
}

/*
 * Let a registered driver live through a USB reset.
 *
 * While either hook is missing, the USB core rebinds the driver, which hangs up
 * its ports, ends its captures and forgets its settings. This can go once
 * struct usb_serial_driver has pre_reset() and post_reset() of its own.
 */
static inline void sensor_usb_serial_hook_reset(struct usb_serial_driver *driver,
						int (*pre_reset)(struct usb_interface *intf),
						int (*post_reset)(struct usb_interface *intf))
{
	driver->usb_driver->post_reset = post_reset;
	driver->usb_driver->pre_reset = pre_reset;
}

#endif /* SENSOR_USB_SERIAL_H */
