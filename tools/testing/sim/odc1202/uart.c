// SPDX-License-Identifier: GPL-2.0-only
/*
 * The host's UART and the cable. Each direction has a timer that fires at the
 * end of a byte. Times are added up from the start of a burst, so that a late
 * timer does not slow the line. "tx" and "rx" are as the host sees them.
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
		hrtimer_start(&uart->rx_timer, ns_to_ktime(uart->rx_end_ns), HRTIMER_MODE_ABS);
	} else if (odc_sensor_streams(odc)) {
		hrtimer_start(&uart->rx_timer, ns_to_ktime(odc->stream_ns), HRTIMER_MODE_ABS);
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

/* Returns how many bytes of the FIFO are due for the tty layer. */
static unsigned int rx_byte_ended(struct odc_model *odc)
{
	struct odc_uart *uart = &odc->uart;
	unsigned int held = ++uart->rx_held;
	s64 now = uart->rx_end_ns;

	uart->rx_fifo[held - 1] = uart->matched ? uart->rx_byte : sim_random(&odc->model);
	uart->rx_busy = false;
	odc->rx_bytes++;
	odc_uart_kick(odc, now);
	if (held < odc->rx_chunk && !rx_pausing(uart, now))
		return 0;

	uart->rx_held = 0;
	return held;
}

static enum hrtimer_restart rx_tick(struct hrtimer *timer)
{
	struct odc_model *odc = container_of(timer, struct odc_model, uart.rx_timer);
	struct odc_uart *uart = &odc->uart;
	struct uart_port *port = &uart->port;
	s64 now = ktime_get_ns();
	unsigned int due = 0;
	unsigned long flags;

	spin_lock_irqsave(&port->lock, flags);
	spin_lock(&odc->model.lock);
	if (!uart->rx_busy)
		odc_uart_kick(odc, now);
	else if (now >= uart->rx_end_ns)
		due = rx_byte_ended(odc);
	spin_unlock(&odc->model.lock);
	sim_account(&odc->model, now);

	/* The driver of a real UART does this too, so it is not the model's time. */
	if (due) {
		port->icount.rx += due;
		tty_insert_flip_string(&port->state->port, uart->rx_fifo, due);
		tty_flip_buffer_push(&port->state->port);
	}
	spin_unlock_irqrestore(&port->lock, flags);
	return HRTIMER_NORESTART;
}

/* Starts on the next byte from the host. Returns whether the FIFO took any from the tty layer. */
static bool tx_next(struct odc_uart *uart, s64 now)
{
	bool refill = kfifo_is_empty(&uart->tx_fifo) && !uart->tx_stopped;
	bool taken = false;
	u8 byte;

	while (refill && !kfifo_is_full(&uart->tx_fifo) && uart_fifo_get(&uart->port, &byte))
		taken = kfifo_put(&uart->tx_fifo, byte);

	uart->tx_busy = kfifo_get(&uart->tx_fifo, &uart->tx_byte);
	if (uart->tx_busy) {
		uart->tx_end_ns = now + ODC_BYTE_NS;
		hrtimer_start(&uart->tx_timer, ns_to_ktime(uart->tx_end_ns), HRTIMER_MODE_ABS);
	} else {
		uart->complained = false;
	}
	return taken;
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

static enum hrtimer_restart tx_tick(struct hrtimer *timer)
{
	struct odc_model *odc = container_of(timer, struct odc_model, uart.tx_timer);
	struct odc_uart *uart = &odc->uart;
	s64 now = ktime_get_ns();
	unsigned long flags;
	bool taken = false;

	spin_lock_irqsave(&uart->port.lock, flags);
	spin_lock(&odc->model.lock);
	if (uart->tx_busy) {
		tx_byte_ended(odc);
		taken = tx_next(uart, uart->tx_end_ns);
	}
	spin_unlock(&odc->model.lock);
	sim_account(&odc->model, now);

	if (taken)
		uart_write_wakeup(&uart->port);
	spin_unlock_irqrestore(&uart->port.lock, flags);
	return HRTIMER_NORESTART;
}

static void odc_start_tx(struct uart_port *port)
{
	struct odc_model *odc = to_model(port);
	bool taken = false;

	spin_lock(&odc->model.lock);
	odc->uart.tx_stopped = false;
	if (odc->uart.open && !odc->uart.tx_busy)
		taken = tx_next(&odc->uart, ktime_get_ns());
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
	spin_unlock_irq(&odc->model.lock);
	return 0;
}

static void odc_shutdown(struct uart_port *port)
{
	struct odc_model *odc = to_model(port);
	struct odc_uart *uart = &odc->uart;

	spin_lock_irq(&odc->model.lock);
	uart->open = false;
	uart->complained = false;
	uart->tx_busy = false;
	uart->rx_busy = false;
	uart->rx_held = 0;
	kfifo_reset(&uart->tx_fifo);
	kfifo_reset(&uart->rx_queue);
	odc->monitor = (struct odc_monitor) { };
	spin_unlock_irq(&odc->model.lock);

	hrtimer_cancel(&uart->tx_timer);
	hrtimer_cancel(&uart->rx_timer);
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
	hrtimer_setup(&uart->tx_timer, tx_tick, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	hrtimer_setup(&uart->rx_timer, rx_tick, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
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
