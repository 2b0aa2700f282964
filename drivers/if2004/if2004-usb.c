// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB four-channel RS422 converter: binding and power management */

#include <linux/device.h>
#include <linux/module.h>
#include <linux/rcupdate.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/tty.h>
#include <linux/usb.h>
#include <linux/usb/serial.h>

#include "../common/compat.h"
#include "../common/sensor-input.h"
#include "../common/sensor-usb-serial.h"
#include "if2004.h"

static const struct usb_device_id if2004_ids[] = {
	{ USB_DEVICE_INTERFACE_NUMBER(IF2004_USB_VENDOR, IF2004_USB_FT232H, 0) },
	{ USB_DEVICE_INTERFACE_NUMBER(IF2004_USB_VENDOR, IF2004_USB_FT2232H, 0) },
	{ }
};
MODULE_DEVICE_TABLE(usb, if2004_ids);

static int if2004_probe(struct usb_serial *serial, const struct usb_device_id *id)
{
	const char *product = serial->dev->product;

	/* The ids are FTDI's own, which countless other adapters have too. */
	if (product && !strcmp(product, IF2004_USB_PRODUCT_NAME))
		return 0;

	return sensor_usb_serial_named_by_user(serial) ? 0 : -ENODEV;
}

static int if2004_calc_num_ports(struct usb_serial *serial, struct usb_serial_endpoints *epds)
{
	/* The endpoints belong to no one port, so the core is to make no URBs for them. */
	epds->num_bulk_in = 0;
	epds->num_bulk_out = 0;

	return IF2004_SENSORS;
}

static int if2004_set_up(struct if2004 *conv, struct usb_serial *serial)
{
	struct usb_device *udev = serial->dev;
	struct usb_endpoint_descriptor *in, *out;
	int ret;

	if (usb_find_common_endpoints(conv->intf->cur_altsetting, &in, &out, NULL, NULL))
		return dev_err_probe(conv->dev, -ENODEV, "a bulk endpoint is missing\n");

	if (usb_endpoint_maxp(in) <= IF2004_FTDI_HEADER_SIZE ||
	    usb_endpoint_maxp(in) > IF2004_PACKET_MAX || !usb_endpoint_maxp(out))
		return dev_err_probe(conv->dev, -ENODEV, "a bulk endpoint has a bad packet size\n");

	conv->label = devm_kasprintf(conv->dev, GFP_KERNEL, "if2004-%s",
				     udev->serial ?: dev_name(&udev->dev));
	if (!conv->label)
		return -ENOMEM;
	sensor_make_printable(conv->label);

	ret = if2004_tty_alloc(conv, serial);
	if (ret)
		return ret;

	ret = if2004_link_init(conv, in, out);
	if (ret)
		return ret;

	ret = if2004_talk_init(conv);
	if (ret)
		return dev_err_probe(conv->dev, ret, "cannot set up the converter\n");

	for (unsigned int sensor = 0; sensor < IF2004_SENSORS && !ret; sensor++)
		ret = if2004_distance_register(conv, sensor);
	if (!ret)
		ret = if2004_inputs_register(conv);
	if (!ret)
		ret = if2004_all_register(conv);
	/* usb-serial has no dev_groups for the interface. */
	if (!ret)
		ret = devm_device_add_group(conv->dev, &if2004_group);
	if (IS_ENABLED(CONFIG_GPIOLIB) && !ret)
		ret = if2004_gpio_register(conv);
	if (IS_ENABLED(CONFIG_PWM) && !ret)
		ret = if2004_pwm_register(conv);

	return ret;
}

/* Remove every interface but the ttys, which the core has hung up. */
static void if2004_disconnect(struct usb_serial *serial)
{
	struct if2004 *conv = usb_get_serial_data(serial);

	WRITE_ONCE(conv->gone, true);
	wake_up_all(&conv->wait);
	devres_release_group(conv->dev, conv);
}

static void if2004_release(struct usb_serial *serial)
{
	struct if2004 *conv = usb_get_serial_data(serial);

	/* If the core fails after attach(), it does not call disconnect(). */
	if (!conv->gone)
		if2004_disconnect(serial);

	kfree(conv->ports);
	kvfree(conv);
}

static int if2004_attach(struct usb_serial *serial)
{
	struct device *dev = &serial->interface->dev;
	struct if2004 *conv;
	int ret;

	conv = kvzalloc_obj(*conv, GFP_KERNEL);
	if (!conv)
		return -ENOMEM;

	conv->dev = dev;
	conv->intf = serial->interface;
	init_waitqueue_head(&conv->wait);
	sensor_health_init(&conv->health, dev);
	usb_set_serial_data(serial, conv);

	/* The driver core would free the managed resources only after release(). */
	if (!devres_open_group(dev, conv, GFP_KERNEL)) {
		kvfree(conv);
		return -ENOMEM;
	}

	ret = if2004_set_up(conv, serial);
	devres_close_group(dev, conv);
	if (ret)
		if2004_release(serial);

	return ret;
}

static int if2004_suspend(struct usb_serial *serial, pm_message_t message)
{
	struct if2004 *conv = usb_get_serial_data(serial);

	guard(mutex)(&conv->lock);
	if2004_link_stop(conv);
	return 0;
}

static int if2004_resume(struct usb_serial *serial)
{
	struct if2004 *conv = usb_get_serial_data(serial);

	guard(mutex)(&conv->lock);
	if2004_talk_resume(conv);
	return 0;
}

static int if2004_pre_reset(struct usb_interface *intf)
{
	struct if2004 *conv = if2004_from_dev(&intf->dev);

	mutex_lock(&conv->lock);
	if2004_link_stop(conv);
	return 0;
}

static int if2004_post_reset(struct usb_interface *intf)
{
	struct if2004 *conv = if2004_from_dev(&intf->dev);

	if2004_talk_resume(conv);
	mutex_unlock(&conv->lock);
	return 0;
}

static struct usb_serial_driver if2004_driver = {
	.driver = {
		.owner = THIS_MODULE,
		.name = KBUILD_MODNAME,
	},
	.description = "IF2004/USB",
	.id_table = if2004_ids,
	.probe = if2004_probe,
	.calc_num_ports = if2004_calc_num_ports,
	.attach = if2004_attach,
	.disconnect = if2004_disconnect,
	.release = if2004_release,
	.suspend = if2004_suspend,
	.resume = if2004_resume,
	.reset_resume = if2004_resume,
	.init_termios = if2004_tty_init_termios,
	.open = if2004_tty_open,
	.close = if2004_tty_close,
	.write = if2004_tty_write,
	.write_room = if2004_tty_write_room,
	.chars_in_buffer = if2004_tty_chars_in_buffer,
	.set_termios = if2004_tty_set_termios,
	.tiocmget = if2004_tty_tiocmget,
	.tiocmset = if2004_tty_tiocmset,
	.get_icount = usb_serial_generic_get_icount,
};

static struct usb_serial_driver *const if2004_drivers[] = { &if2004_driver, NULL };

static int __init if2004_init(void)
{
	int ret = usb_serial_register_drivers(if2004_drivers, KBUILD_MODNAME, if2004_ids);

	if (ret)
		return ret;

	sensor_usb_serial_hook_reset(&if2004_driver, if2004_pre_reset, if2004_post_reset);
	return 0;
}
module_init(if2004_init);

static void __exit if2004_exit(void)
{
	usb_serial_deregister_drivers(if2004_drivers);
	/* A buffer's own file does not pin the module. Let its last call return. */
	synchronize_rcu_tasks();
}
module_exit(if2004_exit);

MODULE_AUTHOR("industrial-sensors");
MODULE_DESCRIPTION("Micro-Epsilon IF2004/USB four-channel RS422 converter");
MODULE_LICENSE("GPL");
