// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon IF2004/USB: a serial port for each sensor
 *
 * The ports share both endpoints and the sensors have no flow control, so no
 * port may hold them up. What a reader has no room for is dropped and counted,
 * and output is handed over no faster than its line carries it.
 */

#include <linux/delay.h>
#include <linux/kfifo.h>
#include <linux/minmax.h>
#include <linux/serial.h>
#include <linux/slab.h>
#include <linux/tty.h>
#include <linux/tty_flip.h>
#include <linux/usb.h>
#include <linux/usb/serial.h>

#include "../common/compat.h"
#include "if2004.h"

#define IF2004_TX_QUEUE_SIZE	1024
#define IF2004_TX_SLICE_US	10000
#define IF2004_CHAR_BITS	10	/* without parity */

/**
 * struct if2004_port - one serial port
 * @conv: the converter
 * @port: the usb-serial port, whose lock guards the last three fields and its icount
 * @sink: runs while the port is open
 * @tx_work: sends @tx_queue
 * @modem: DTR and RTS as they were last set
 * @tx_open: @tx_work may be queued
 * @tx_queue: output, including what is on the line at this moment
 */
struct if2004_port {
	struct if2004 *conv;
	struct usb_serial_port *port;
	struct if2004_sink sink;
	struct work_struct tx_work;

	unsigned int modem;
	bool tx_open;
	DECLARE_KFIFO(tx_queue, u8, IF2004_TX_QUEUE_SIZE);
};

static struct if2004_port *if2004_port_of(struct usb_serial_port *port)
{
	struct if2004 *conv = usb_get_serial_data(port->serial);

	return &conv->ports[port->port_number];
}

static void if2004_tty_receive(struct if2004_sink *sink, const struct if2004_batch *batch)
{
	struct if2004_port *priv = container_of(sink, struct if2004_port, sink);
	struct usb_serial_port *port = priv->port;
	unsigned int sensor = port->port_number, events = batch->events[sensor];
	size_t count = batch->count[sensor], dropped = 0;

	if (count) {
		dropped = count - tty_insert_flip_string(&port->port, batch->lane[sensor], count);
		tty_flip_buffer_push(&port->port);
	}
	if (dropped)
		sensor_count_add(&priv->conv->health, SENSOR_LOST, dropped);

	spin_lock(&port->lock);
	port->icount.rx += count;
	port->icount.buf_overrun += dropped;
	port->icount.parity += !!(events & IF2004_RX_PARITY);
	port->icount.overrun += !!(events & IF2004_RX_GAP);
	port->icount.frame += !!(events & IF2004_RX_BROKEN);
	spin_unlock(&port->lock);
}

static void if2004_tty_transmit(struct work_struct *work)
{
	struct if2004_port *priv = container_of(work, struct if2004_port, tx_work);
	struct usb_serial_port *port = priv->port;
	struct if2004 *conv = priv->conv;
	unsigned int sensor = port->port_number;
	unsigned int bits = IF2004_CHAR_BITS + if2004_get_parity(conv, sensor);
	unsigned int char_ns = bits * DIV_ROUND_UP(NSEC_PER_SEC, if2004_get_baud(conv, sensor));
	unsigned int count = IF2004_TX_SLICE_US * NSEC_PER_USEC / char_ns;
	u8 bytes[IF2004_SEND_MAX];
	int ret;

	count = clamp(count, 1U, (unsigned int)sizeof(bytes));
	scoped_guard(spinlock_irqsave, &port->lock)
		count = kfifo_out_peek(&priv->tx_queue, bytes, count);
	if (!count)
		return;

	ret = if2004_send(conv, sensor, bytes, count);
	if (!ret)
		fsleep(DIV_ROUND_UP(count * char_ns, NSEC_PER_USEC));

	scoped_guard(spinlock_irqsave, &port->lock) {
		if (ret) {
			/* The rest of a command is of no use without its start. */
			sensor_count_add(&conv->health, SENSOR_LOST, kfifo_len(&priv->tx_queue));
			kfifo_reset_out(&priv->tx_queue);
		} else {
			port->icount.tx += kfifo_out(&priv->tx_queue, bytes, count);
		}

		if (priv->tx_open && !kfifo_is_empty(&priv->tx_queue))
			queue_work(system_freezable_wq, work);
	}

	if (ret && ret != -ENODEV)
		sensor_fault(&conv->health, ret, "cannot send to sensor %u", sensor + 1);
	tty_port_tty_wakeup(&port->port);
}

int if2004_tty_write(struct tty_struct *tty, struct usb_serial_port *port,
		     const unsigned char *buf, int count)
{
	struct if2004_port *priv = if2004_port_of(port);
	int ret = -EIO;

	scoped_guard(spinlock_irqsave, &port->lock) {
		if (priv->tx_open) {
			ret = kfifo_in(&priv->tx_queue, buf, count);
			queue_work(system_freezable_wq, &priv->tx_work);
		}
	}

	return ret;
}

unsigned int if2004_tty_chars_in_buffer(struct tty_struct *tty)
{
	return kfifo_len(&if2004_port_of(tty->driver_data)->tx_queue);
}

unsigned int if2004_tty_write_room(struct tty_struct *tty)
{
	return IF2004_TX_QUEUE_SIZE - if2004_tty_chars_in_buffer(tty);
}

/* There are no modem lines, but serial libraries refuse a port that admits it. */
int if2004_tty_tiocmget(struct tty_struct *tty)
{
	return READ_ONCE(if2004_port_of(tty->driver_data)->modem) |
	       TIOCM_CTS | TIOCM_DSR | TIOCM_CAR;
}

int if2004_tty_tiocmset(struct tty_struct *tty, unsigned int set, unsigned int clear)
{
	struct if2004_port *priv = if2004_port_of(tty->driver_data);

	scoped_guard(spinlock_irqsave, &priv->port->lock)
		WRITE_ONCE(priv->modem, ((priv->modem & ~clear) | set) & (TIOCM_DTR | TIOCM_RTS));

	return 0;
}

/* Make the termios say what the line really does. */
static void if2004_tty_report(struct tty_struct *tty, struct if2004 *conv, unsigned int sensor)
{
	unsigned int baud = if2004_get_baud(conv, sensor);
	tcflag_t *cflag = &tty->termios.c_cflag;

	*cflag &= ~(CSIZE | CSTOPB | PARENB | PARODD | CMSPAR | CRTSCTS);
	*cflag |= CS8 | CREAD | (if2004_get_parity(conv, sensor) ? PARENB : 0);

	/* A standard rate may stand for the real one only if asking for it gives that. */
	tty_encode_baud_rate(tty, baud, baud);
	if (if2004_baud_to_divisor(tty_get_baud_rate(tty)) != if2004_baud_to_divisor(baud)) {
		*cflag = (*cflag & ~(CBAUD | CIBAUD)) | BOTHER;
		tty_encode_baud_rate(tty, baud, baud);
	}
}

/* The rate or the parity has been set from elsewhere. */
void if2004_tty_show_line(struct if2004 *conv, unsigned int sensor)
{
	struct tty_struct *tty = tty_port_tty_get(&conv->ports[sensor].port->port);

	if (!tty)
		return;

	down_write(&tty->termios_rwsem);
	if2004_tty_report(tty, conv, sensor);
	up_write(&tty->termios_rwsem);
	tty_kref_put(tty);
}

void if2004_tty_set_termios(struct tty_struct *tty, struct usb_serial_port *port,
			    const struct ktermios *old)
{
	struct if2004 *conv = if2004_port_of(port)->conv;
	unsigned int sensor = port->port_number;
	unsigned int baud = tty_get_baud_rate(tty);
	unsigned int real = if2004_get_baud(conv, sensor);

	/*
	 * There is no way to return an error, or to tell a rate that was asked for
	 * from one that was left alone. But nobody asks for a rounded one: 695652.
	 */
	if (if2004_baud_to_divisor(baud) != if2004_baud_to_divisor(real))
		if2004_set_baud(conv, sensor, baud, true);
	else if (baud != real || !(IF2004_BAUD_CLOCK_HZ % baud))
		set_bit(sensor, &conv->baud_chosen);

	if (!!C_PARENB(tty) != if2004_get_parity(conv, sensor) &&
	    !(C_PARENB(tty) && (C_PARODD(tty) || C_CMSPAR(tty))))
		if2004_set_parity(conv, sensor, C_PARENB(tty));

	if2004_tty_report(tty, conv, sensor);
}

/* Start raw: an echo would send a streaming sensor its own values as commands. */
void if2004_tty_init_termios(struct tty_struct *tty)
{
	tty->termios.c_iflag = 0;
	tty->termios.c_oflag = 0;
	tty->termios.c_lflag = 0;
}

int if2004_tty_open(struct tty_struct *tty, struct usb_serial_port *port)
{
	struct if2004_port *priv = if2004_port_of(port);
	int ret;

	ret = if2004_stream_start(priv->conv, &priv->sink);
	if (ret)
		return ret;

	/* The port takes on the line's settings, so that opening it disturbs no capture. */
	if (tty)
		if2004_tty_report(tty, priv->conv, port->port_number);

	scoped_guard(spinlock_irqsave, &port->lock) {
		kfifo_reset(&priv->tx_queue);
		priv->modem = TIOCM_DTR | TIOCM_RTS;
		priv->tx_open = true;
	}

	return 0;
}

void if2004_tty_close(struct usb_serial_port *port)
{
	struct if2004_port *priv = if2004_port_of(port);

	scoped_guard(spinlock_irqsave, &port->lock)
		priv->tx_open = false;
	cancel_work_sync(&priv->tx_work);

	if2004_stream_stop(priv->conv, &priv->sink);
}

/* A tty outlives the binding, so if2004.ports is not managed; the caller frees it. */
int if2004_tty_alloc(struct if2004 *conv, struct usb_serial *serial)
{
	conv->ports = kcalloc(IF2004_SENSORS, sizeof(*conv->ports), GFP_KERNEL);
	if (!conv->ports)
		return -ENOMEM;

	for (unsigned int sensor = 0; sensor < IF2004_SENSORS; sensor++) {
		struct if2004_port *priv = &conv->ports[sensor];

		priv->conv = conv;
		priv->port = serial->port[sensor];
		priv->sink.sources = BIT(sensor);
		priv->sink.receive = if2004_tty_receive;
		INIT_WORK(&priv->tx_work, if2004_tty_transmit);
		INIT_KFIFO(priv->tx_queue);
	}

	return 0;
}
