// SPDX-License-Identifier: GPL-2.0-only
/* INFICON Spot: SPI messages */

#include <linux/bitops.h>
#include <linux/delay.h>
#include <linux/property.h>
#include <linux/spi/spi.h>
#include <linux/string.h>

#include "spot.h"

#define CREATE_TRACE_POINTS
#include "spot_trace.h"

#define SPOT_REST_AFTER		3
#define SPOT_REST_MS		500
#define SPOT_SETTLING_BITS	4

/*
 * spi-dw sets the clock's polarity after chip select has fallen. Where another
 * device leaves the clock high, the sensor takes that edge for a bit, which can
 * make a write of a read. So the edge goes to a word too short to be a command.
 */
static bool spot_bus_must_settle_clock(struct spi_device *spi)
{
	struct fwnode_handle *child;
	bool idles_high = false;

	device_for_each_child_node(&spi->controller->dev, child)
		idles_high |= fwnode_property_present(child, "spi-cpol");

	return idles_high && spi_is_bpw_supported(spi, SPOT_SETTLING_BITS);
}

int spot_bus_init(struct spot *st)
{
	struct spi_device *spi = st->spi;
	struct spot_bus *bus = &st->bus;
	int ret;

	if (spi->mode & SPI_CPOL)
		return dev_err_probe(&spi->dev, -EINVAL, "spi-cpol: the clock must idle low\n");
	if (spi->mode & SPI_LSB_FIRST)
		return dev_err_probe(&spi->dev, -EINVAL, "spi-lsb-first: the MSB comes first\n");

	spi->mode |= SPI_CPHA;
	spi->bits_per_word = 8;
	spi->max_speed_hz = min_not_zero(spi->max_speed_hz, (u32)SPOT_MAX_SPEED_HZ);
	ret = spi_setup(spi);
	if (ret)
		return dev_err_probe(&spi->dev, ret,
				     "the controller cannot do SPI mode 1; use another bus\n");

	bus->settles_clock = spot_bus_must_settle_clock(spi);
	bus->transfers[0] = (struct spi_transfer) {
		.tx_buf = &bus->zero,
		.len = 1,
		.bits_per_word = SPOT_SETTLING_BITS,
		.cs_change = 1,
		/* The default of 10 us would take three times as long as a command. */
		.cs_change_delay = { SPOT_CS_INACTIVE_NS, SPI_DELAY_UNIT_NSECS },
	};
	for (unsigned int i = 0; i < SPOT_MAX_COMMANDS; i++) {
		bus->transfers[1 + i].tx_buf = bus->tx[i];
		bus->transfers[1 + i].rx_buf = bus->rx[i];
		bus->transfers[1 + i].cs_change_delay = bus->transfers[0].cs_change_delay;
	}

	return 0;
}

/* The SPI core logs every failure, so a capture at 1 kHz has to leave a broken bus alone. */
bool spot_bus_is_resting(const struct spot *st)
{
	return st->bus.failures >= SPOT_REST_AFTER &&
	       ktime_ms_delta(ktime_get(), st->bus.failed_at) < SPOT_REST_MS;
}

/* Send @count commands of @len bytes in one message, each under its own chip select. */
static int spot_bus_send(struct spot *st, unsigned int count, unsigned int len)
{
	struct spot_bus *bus = &st->bus;
	struct spi_transfer *commands = &bus->transfers[1];
	int ret;

	for (unsigned int i = 0; i < count; i++) {
		commands[i].len = len;
		commands[i].cs_change = i < count - 1;
	}

	ret = spi_sync_transfer(st->spi, commands - bus->settles_clock, count + bus->settles_clock);
	for (unsigned int i = 0; i < count; i++)
		trace_spot_wire(st->spi, &commands[i], ret);
	if (!ret) {
		bus->failures = 0;
		return 0;
	}

	bus->failures++;
	bus->failed_at = ktime_get();
	sensor_count(&st->health, SENSOR_DAMAGED);

	return sensor_fault(&st->health, ret, "cannot read the sensor: %pe", ERR_PTR(ret));
}

/*
 * Read the channels of @sample, which may be none, and then the status. Without
 * RDY/ a cycle can end in the middle of that, so there the status comes first too.
 */
int spot_bus_read(struct spot *st, struct spot_sample *sample)
{
	unsigned int channel, first = st->rdy.gpio ? 0 : 1, i = first;
	struct spot_bus *bus = &st->bus;
	int ret;

	spot_encode_read(bus->tx[0], SPOT_STATUS);
	for_each_set_bit(channel, &sample->channels, SPOT_CHANNELS)
		spot_encode_read(bus->tx[i++], channel);
	spot_encode_read(bus->tx[i], SPOT_STATUS);

	ret = spot_bus_send(st, i + 1, SPOT_RESULT_LEN);
	if (ret)
		return ret;

	i = first;
	for_each_set_bit(channel, &sample->channels, SPOT_CHANNELS)
		sample->value[channel] = spot_decode_result(bus->rx[i++]);
	sample->status = spot_decode_status(bus->rx[i]);
	if (first)
		sample->status = spot_status_merge(spot_decode_status(bus->rx[0]), sample->status);

	return 0;
}

/* Send one reset command and wait until the sensor takes the next. */
int spot_bus_reset(struct spot *st, bool full)
{
	int ret;

	st->bus.tx[0][0] = spot_encode_reset(full);
	ret = spot_bus_send(st, 1, 1);

	/* After an error too, since the command may have arrived. */
	msleep(full ? SPOT_FULL_RESET_MS : SPOT_PARTIAL_RESET_MS);

	return ret;
}

/* Fill the SPOT_LABEL_SIZE bytes of @field with a label as it is stored, and zeros. */
int spot_bus_read_label(struct spot *st, enum spot_label label, char *field)
{
	memset(field, 0, SPOT_LABEL_SIZE);

	for (unsigned int i = 0; spot_encode_label_read(st->bus.tx[0], label, i); i++) {
		int ret = spot_bus_send(st, 1, SPOT_LABEL_READ_LEN);

		if (ret)
			return ret;

		field[i] = spot_decode_label_char(st->bus.rx[0]);
		if (!field[i])
			break;
	}

	return 0;
}
