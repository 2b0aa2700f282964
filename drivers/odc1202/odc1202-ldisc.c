// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon ODC1202 laser line sensor, on any serial port
 *
 * For as long as this line discipline is attached, the port has a device of its
 * own name in the class "odc1202", which is the parent of the IIO device.
 */

#include <linux/capability.h>
#include <linux/delay.h>
#include <linux/device.h>
#include <linux/err.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/string.h>
#include <linux/tty.h>
#include <linux/tty_ldisc.h>

#include "../common/compat.h"
#include "odc1202.h"

/* For a request that was on its way, and the two frames that end a stream */
#define ODC1202_DRAIN_MS	80

static struct class odc1202_class = {
	.name = "odc1202",
	.pm = pm_sleep_ptr(&odc1202_pm_ops),
};

/* A part of a request would be worse than none. */
static void odc1202_ldisc_write(void *port, const u8 *data, size_t len)
{
	struct tty_struct *tty = port;

	if (tty_write_room(tty) >= len)
		tty->ops->write(tty, data, len);
}

static void odc1202_ldisc_receive(struct tty_struct *tty, const u8 *data,
				  const compat_ldisc_flag_t *flags, compat_ldisc_count_t count)
{
	struct odc1202 *odc = tty->disc_data;

	if (odc)
		odc1202_link_input(&odc->link, data, count);
}

/* The port stays raw afterwards: an echo of the sensor's own bytes could pass for a request. */
static int odc1202_ldisc_set_line(struct tty_struct *tty)
{
	struct ktermios termios = tty->termios;

	termios.c_iflag = 0;
	termios.c_oflag = 0;
	termios.c_lflag = 0;
	termios.c_cflag = (termios.c_cflag & HUPCL) | CS8 | CREAD | CLOCAL;
	tty_termios_encode_baud_rate(&termios, ODC1202_BAUD, ODC1202_BAUD);
	tty_set_termios(tty, &termios);

	return tty_get_baud_rate(tty) == ODC1202_BAUD ? 0 : -EINVAL;
}

/* A USB adapter's tty is named in the order of plugging, so it goes by its socket. */
static const char *odc1202_ldisc_label(struct device *dev)
{
	for (struct device *above = dev->parent; above; above = above->parent) {
		if (above->bus && !strcmp(above->bus->name, "usb"))
			return devm_kasprintf(dev, GFP_KERNEL, "usb-%s", dev_name(above));
	}

	return dev_name(dev);
}

static int odc1202_ldisc_probe(struct tty_struct *tty, struct device *dev)
{
	struct odc1202 *odc;
	const char *label;
	int ret = -ENOMEM;

	/* No driver is unbound from this device, so the group ends what devm has begun. */
	if (!devres_open_group(dev, tty, GFP_KERNEL))
		return -ENOMEM;

	label = odc1202_ldisc_label(dev);
	odc = devm_odc1202_alloc(dev, odc1202_ldisc_write, tty);
	if (label && odc)
		ret = devm_odc1202_register(odc, label);
	if (ret) {
		devres_release_group(dev, tty);
		return ret;
	}

	tty->disc_data = odc;
	tty->receive_room = sizeof(odc->link.buf);

	return 0;
}

static int odc1202_ldisc_open(struct tty_struct *tty)
{
	struct device *dev;
	int ret;

	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;
	if (!tty->ops->write ||
	    (tty->driver->type == TTY_DRIVER_TYPE_PTY && tty->driver->subtype == PTY_TYPE_MASTER))
		return -EOPNOTSUPP;

	ret = odc1202_ldisc_set_line(tty);
	if (ret)
		return ret;

	/* Not below the tty's own device, which the serial core removes before it hangs up. */
	dev = device_create(&odc1202_class, tty->dev ? tty->dev->parent : NULL, 0, NULL, "%s",
			    tty->name);
	if (IS_ERR(dev))
		return PTR_ERR(dev);

	ret = odc1202_ldisc_probe(tty, dev);
	if (ret)
		device_unregister(dev);

	return ret;
}

/* The tty layer delivers nothing during this call. */
static void odc1202_ldisc_close(struct tty_struct *tty)
{
	struct odc1202 *odc = tty->disc_data;
	struct device *dev;

	if (!odc)
		return;

	dev = odc->dev;
	tty->disc_data = NULL;
	odc1202_link_close(&odc->link);
	devres_release_group(dev, tty);
	device_unregister(dev);
	msleep(ODC1202_DRAIN_MS);
}

/*
 * When the last file is closed, the port is shut down before close() is called,
 * perhaps in the middle of a request. This is the last call while it still sends.
 */
static void odc1202_ldisc_flush(struct tty_struct *tty)
{
	if (tty->closing)
		odc1202_ldisc_close(tty);
}

/* There is nothing to read, but the program that holds the port can wait for a hang-up. */
static __poll_t odc1202_ldisc_poll(struct tty_struct *tty, struct file *file, poll_table *wait)
{
	poll_wait(file, &tty->read_wait, wait);

	return tty_hung_up_p(file) ? EPOLLHUP : 0;
}

/* With no ioctl(), nobody can change the line's settings meanwhile. */
static struct tty_ldisc_ops odc1202_ldisc = {
	.owner = THIS_MODULE,
	.name = "odc1202",
	.num = N_DEVELOPMENT,
	.open = odc1202_ldisc_open,
	.close = odc1202_ldisc_close,
	.flush_buffer = odc1202_ldisc_flush,
	.poll = odc1202_ldisc_poll,
	.receive_buf = odc1202_ldisc_receive,
};

module_param_named(ldisc, odc1202_ldisc.num, int, 0444);
MODULE_PARM_DESC(ldisc, "Number of the line discipline, or 0 for none (default: 29)");
MODULE_ALIAS_LDISC(N_DEVELOPMENT);

int __init odc1202_ldisc_register(void)
{
	int ret;

	if (!odc1202_ldisc.num)
		return 0;

	/* The tty layer gives any number away, even the one that it falls back on itself. */
	if (odc1202_ldisc.num == N_NULL)
		return -EINVAL;

	ret = class_register(&odc1202_class);
	if (ret)
		return ret;

	ret = tty_register_ldisc(&odc1202_ldisc);
	if (ret)
		class_unregister(&odc1202_class);

	return ret;
}

void odc1202_ldisc_unregister(void)
{
	if (!odc1202_ldisc.num)
		return;

	tty_unregister_ldisc(&odc1202_ldisc);
	class_unregister(&odc1202_class);
}
