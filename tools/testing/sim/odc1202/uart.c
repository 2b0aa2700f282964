// SPDX-License-Identifier: GPL-2.0-only
/*
 * The host's UART and the cable. "tx" and "rx" are as the host sees them.
 *
 * Each byte has its own time on the wire, added up from the start of a burst.
 * But waking the guest is dear, so the timer fires only when the host can see
 * something. The bytes before that are played then, in order and with their own
 * times, or earlier if somebody uses a control.
 */

#include <linux/idr.h>
#include <linux/module.h>
#include <linux/pm.h>
#include <linux/serial.h>
#include <linux/tty.h>
#include <linux/tty_flip.h>

#include "model.h"

static struct uart_driver odc_uart_driver = {
	.owner = THIS_MODULE,
	.driver_name = "sim-odc1202",
	.dev_name = "ttyODC",
	.nr = 16,
};

static DEFINE_IDA(odc_lines);

static struct odc_model *to_model(struct uart_port *port)
{
	return container_of(port, struct odc_model, uart.port);
}

/* A byte for the host, after @pause_us of silence. Nobody hears it while the port is closed. */
void odc_uart_queue(struct odc_model *odc, u8 byte, u32 pause_us)
{
	if (odc->uart.open)
		kfifo_put(&odc->uart.rx_queue, pause_us << 8 | byte);
}

/* Puts the next byte for the host on the wire, or waits for the time when there is one. */
void odc_uart_kick(struct odc_model *odc, s64 now)
{
	struct odc_uart *uart = &odc->uart;
	u32 entry;

	if (!uart->open || uart->rx_busy)
		return;

	if (kfifo_is_empty(&uart->rx_queue)) {
		if (odc->flood)
			odc_uart_queue(odc, sim_random(&odc->model), 0);
		else if (odc_sensor_streams(odc) && now >= odc->stream_ns)
			odc_sensor_stream(odc, now);
	}

	if (kfifo_get(&uart->rx_queue, &entry)) {
		uart->rx_busy = true;
		uart->rx_byte = entry & 0xff;
		uart->rx_end_ns = now + (s64)(entry >> 8) * NSEC_PER_USEC + ODC_BYTE_NS;
		uart->rx_next_ns = uart->rx_end_ns;
	} else {
		uart->rx_next_ns = odc_sensor_streams(odc) ? odc->stream_ns : KTIME_MAX;
	}
}

/* Whether the line to the host is between bytes. */
static bool rx_pausing(const struct odc_uart *uart, s64 now)
{
	return !uart->rx_busy || uart->rx_end_ns - now > ODC_BYTE_NS;
}

/* Forgets all that the sensor has not begun to send. */
void odc_uart_silence(struct odc_model *odc, s64 now)
{
	kfifo_reset(&odc->uart.rx_queue);
	if (rx_pausing(&odc->uart, now))
		odc->uart.rx_busy = false;
	odc->monitor.owed_ns = 0;
}

static void rx_byte_ended(struct odc_model *odc)
{
	struct odc_uart *uart = &odc->uart;
	s64 now = uart->rx_end_ns;

	uart->rx_fifo[uart->rx_held++] = uart->matched ? uart->rx_byte : sim_random(&odc->model);
	uart->rx_busy = false;
	odc->rx_bytes++;
	odc_uart_kick(odc, now);
	uart->rx_due = uart->rx_held >= odc->rx_chunk || rx_pausing(uart, now);
}

/* Starts on the FIFO's next byte. */
static void tx_next(struct odc_uart *uart, s64 now)
{
	uart->tx_busy = kfifo_get(&uart->tx_fifo, &uart->tx_byte);
	if (uart->tx_busy)
		uart->tx_end_ns = now + ODC_BYTE_NS;
}

/* Fills the FIFO if it has run dry. Returns whether it took any bytes from the tty layer. */
static bool tx_refill(struct odc_uart *uart, s64 now)
{
	u8 byte;

	if (!uart->open || uart->tx_busy)
		return false;

	while (!uart->tx_stopped && !kfifo_is_full(&uart->tx_fifo) &&
	       uart_fifo_get(&uart->port, &byte))
		kfifo_put(&uart->tx_fifo, byte);
	tx_next(uart, now);
	uart->complained &= uart->tx_busy;
	return uart->tx_busy;
}

static void tx_byte_ended(struct odc_model *odc)
{
	struct odc_uart *uart = &odc->uart;
	bool ends_request;
	int position;
	u8 next;

	odc->tx_bytes++;
	if (uart->matched) {
		position = odc_monitor_position(odc, uart->tx_byte,
						kfifo_peek(&uart->tx_fifo, &next) ? next : -1);
		ends_request = odc_monitor_byte(odc, uart->tx_byte, uart->tx_end_ns);
		odc_fault_receive(odc, uart->tx_byte, position, ends_request, uart->tx_end_ns);
	} else if (!uart->complained) {
		sim_violation(&odc->model, "line settings are not 19200 8N1 without handshake");
		uart->complained = true;
	}
}

/* Plays the line up to @now, or until the host has bytes to take. */
void odc_uart_play(struct odc_model *odc, s64 now)
{
	struct odc_uart *uart = &odc->uart;

	while (uart->open && !uart->rx_due) {
		if (uart->tx_busy && uart->tx_end_ns <= min(now, uart->rx_next_ns)) {
			tx_byte_ended(odc);
			tx_next(uart, uart->tx_end_ns);
		} else if (uart->rx_next_ns > now) {
			break;
		} else if (uart->rx_busy) {
			rx_byte_ended(odc);
		} else {
			odc_uart_kick(odc, uart->rx_next_ns);
		}
	}
}

/* Sets the timer for when a FIFO can next be full or empty, or a request complete. */
void odc_uart_arm(struct odc_model *odc)
{
	struct odc_uart *uart = &odc->uart;
	unsigned int held = odc->request.held, bytes;
	s64 next_ns = uart->rx_next_ns;

	if (uart->rx_due) {
		next_ns = 0;
	} else if (uart->rx_busy && uart->rx_held + 1 < odc->rx_chunk) {
		bytes = kfifo_out_peek(&uart->rx_queue, uart->rx_ahead,
				       odc->rx_chunk - uart->rx_held - 1);
		for (unsigned int i = 0; i < bytes && !(uart->rx_ahead[i] >> 8); i++)
			next_ns += ODC_BYTE_NS;
	}
	if (uart->tx_busy) {
		/* One byte alone is no sync word yet. */
		bytes = min(kfifo_len(&uart->tx_fifo), ODC_FRAME_BYTES - 1 - (held > 1 ? held : 0));
		next_ns = min(next_ns, uart->tx_end_ns + bytes * ODC_BYTE_NS);
	}
	if (uart->open && next_ns != KTIME_MAX)
		hrtimer_start(&uart->timer, ns_to_ktime(next_ns), HRTIMER_MODE_ABS);
}

static enum hrtimer_restart tick(struct hrtimer *timer)
{
	struct odc_model *odc = container_of(timer, struct odc_model, uart.timer);
	struct odc_uart *uart = &odc->uart;
	struct uart_port *port = &uart->port;
	s64 now = ktime_get_ns();
	unsigned int due = 0;
	unsigned long flags;
	bool taken;

	spin_lock_irqsave(&port->lock, flags);
	spin_lock(&odc->model.lock);
	odc_uart_play(odc, now);
	taken = tx_refill(uart, uart->tx_end_ns);
	if (uart->rx_due) {
		due = tty_insert_flip_string(&port->state->port, uart->rx_fifo, uart->rx_held);
		uart->rx_held = 0;
		uart->rx_due = false;
	}
	odc_uart_arm(odc);
	spin_unlock(&odc->model.lock);
	sim_account(&odc->model, now);

	/* The driver of a real UART does this too, so it is not the model's time. */
	if (due) {
		port->icount.rx += due;
		tty_flip_buffer_push(&port->state->port);
	}
	if (taken)
		uart_write_wakeup(port);
	spin_unlock_irqrestore(&port->lock, flags);
	return HRTIMER_NORESTART;
}

static void odc_start_tx(struct uart_port *port)
{
	struct odc_model *odc = to_model(port);
	s64 now = ktime_get_ns();
	bool taken;

	spin_lock(&odc->model.lock);
	odc_uart_play(odc, now);
	odc->uart.tx_stopped = false;
	taken = tx_refill(&odc->uart, now);
	odc_uart_arm(odc);
	spin_unlock(&odc->model.lock);

	if (taken)
		uart_write_wakeup(port);
}

/* What is in the FIFO still goes out. */
static void odc_stop_tx(struct uart_port *port)
{
	struct odc_model *odc = to_model(port);

	spin_lock(&odc->model.lock);
	odc->uart.tx_stopped = true;
	spin_unlock(&odc->model.lock);
}

static unsigned int odc_tx_empty(struct uart_port *port)
{
	return READ_ONCE(to_model(port)->uart.tx_busy) ? 0 : TIOCSER_TEMT;
}

/* The cable has three wires, and the receiver runs until the port is shut down. */
static void odc_set_mctrl(struct uart_port *port, unsigned int mctrl)
{
}

static unsigned int odc_get_mctrl(struct uart_port *port)
{
	return TIOCM_CAR | TIOCM_DSR | TIOCM_CTS;
}

static void odc_stop_rx(struct uart_port *port)
{
}

static int odc_startup(struct uart_port *port)
{
	struct odc_model *odc = to_model(port);
	struct odc_uart *uart = &odc->uart;
	s64 now = ktime_get_ns();
	unsigned int missed;

	spin_lock_irq(&odc->model.lock);
	uart->open = true;
	if (odc_sensor_streams(odc) && now >= odc->stream_ns) {
		odc_sensor_stream(odc, now);
		missed = 1 + sim_random_below(&odc->model, ODC_FRAME_BYTES - 1);
		for (; missed && !kfifo_is_empty(&uart->rx_queue); missed--) {
			kfifo_skip(&uart->rx_queue);
			odc->stream_ns -= ODC_BYTE_NS;
		}
	}
	odc_uart_kick(odc, now);
	odc_uart_arm(odc);
	spin_unlock_irq(&odc->model.lock);
	return 0;
}

static void odc_shutdown(struct uart_port *port)
{
	struct odc_model *odc = to_model(port);
	struct odc_uart *uart = &odc->uart;

	spin_lock_irq(&odc->model.lock);
	odc_uart_play(odc, ktime_get_ns());
	uart->open = false;
	uart->rx_due = false;
	uart->complained = false;
	uart->tx_busy = false;
	uart->rx_busy = false;
	uart->rx_held = 0;
	kfifo_reset(&uart->tx_fifo);
	kfifo_reset(&uart->rx_queue);
	odc->monitor = (struct odc_monitor) { };
	spin_unlock_irq(&odc->model.lock);

	hrtimer_cancel(&uart->timer);
}

static void odc_set_termios(struct uart_port *port, struct ktermios *new,
			    const struct ktermios *old)
{
	unsigned int baud = uart_get_baud_rate(port, new, old, 50, port->uartclk / 16);
	tcflag_t format = new->c_cflag & (CSIZE | PARENB | CSTOPB | CRTSCTS);
	struct odc_model *odc = to_model(port);
	unsigned long flags;

	spin_lock_irqsave(&port->lock, flags);
	/* Bytes leave at the sensor's rate whatever is set, and closing has to wait for them. */
	uart_update_timeout(port, CS8, ODC_BAUD);
	spin_lock(&odc->model.lock);
	odc_uart_play(odc, ktime_get_ns());
	odc->uart.matched = baud == ODC_BAUD && format == CS8;
	spin_unlock(&odc->model.lock);
	spin_unlock_irqrestore(&port->lock, flags);
}

static const struct uart_ops odc_uart_ops = {
	.tx_empty = odc_tx_empty,
	.set_mctrl = odc_set_mctrl,
	.get_mctrl = odc_get_mctrl,
	.stop_tx = odc_stop_tx,
	.start_tx = odc_start_tx,
	.stop_rx = odc_stop_rx,
	.startup = odc_startup,
	.shutdown = odc_shutdown,
	.set_termios = odc_set_termios,
};

static int odc_uart_suspend(struct device *dev)
{
	return uart_suspend_port(&odc_uart_driver, dev_get_drvdata(dev));
}

static int odc_uart_resume(struct device *dev)
{
	return uart_resume_port(&odc_uart_driver, dev_get_drvdata(dev));
}

DEFINE_SIMPLE_DEV_PM_OPS(odc_uart_pm, odc_uart_suspend, odc_uart_resume);

void odc_uart_init(struct odc_model *odc)
{
	struct odc_uart *uart = &odc->uart;

	INIT_KFIFO(uart->tx_fifo);
	INIT_KFIFO(uart->rx_queue);
	hrtimer_setup(&uart->timer, tick, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
}

static void odc_uart_remove(void *data)
{
	struct uart_port *port = data;

	uart_remove_one_port(&odc_uart_driver, port);
	odc_shutdown(port);
	ida_free(&odc_lines, port->line);
}

int odc_uart_add(struct device *dev, struct odc_model *odc)
{
	struct uart_port *port = &odc->uart.port;
	int ret;

	ret = ida_alloc_max(&odc_lines, odc_uart_driver.nr - 1, GFP_KERNEL);
	if (ret < 0)
		return ret;

	port->line = ret;
	port->dev = dev;
	port->ops = &odc_uart_ops;
	port->type = PORT_16550A;
	port->iotype = UPIO_MEM;
	port->flags = UPF_FIXED_PORT | UPF_FIXED_TYPE;
	port->uartclk = 48000000;
	port->fifosize = ODC_TX_FIFO;
	dev_set_drvdata(dev, port);

	ret = uart_add_one_port(&odc_uart_driver, port);
	if (ret) {
		ida_free(&odc_lines, port->line);
		return ret;
	}
	return devm_add_action_or_reset(dev, odc_uart_remove, port);
}

int odc_uart_register(void)
{
	return uart_register_driver(&odc_uart_driver);
}

void odc_uart_unregister(void)
{
	uart_unregister_driver(&odc_uart_driver);
}
