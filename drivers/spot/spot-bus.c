// SPDX-License-Identifier: GPL-2.0-only
/* INFICON Spot: SPI messages */

#include <linux/bitops.h>
#include <linux/delay.h>
#include <linux/spi/spi.h>
#include <linux/string.h>

#include "spot.h"

#define SPOT_LABEL_TRIES	4
#define SPOT_REST_AFTER		3
#define SPOT_REST_MS		500

int spot_bus_setup(struct spot *st)
{
	struct spi_device *spi = st->spi;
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
		return dev_err_probe(&spi->dev, ret, "cannot set up SPI mode 1\n");

	return 0;
}

/*
 * Should a capture leave the bus alone for now? The SPI core logs every failure,
 * so a broken controller at 1 kHz would flood the log.
 */
bool spot_bus_is_resting(const struct spot *st)
{
	return st->bus.failures >= SPOT_REST_AFTER &&
	       ktime_ms_delta(ktime_get(), st->bus.failed_at) < SPOT_REST_MS;
}

static int spot_bus_sync(struct spot *st, struct spi_message *message)
{
	int ret = spi_sync(st->spi, message);

	if (!ret) {
		st->bus.failures = 0;
		return 0;
	}

	st->bus.failures++;
	st->bus.failed_at = ktime_get();
	sensor_count(&st->health, SENSOR_DAMAGED);

	return sensor_fault(&st->health, ret, "cannot read the sensor: %pe", ERR_PTR(ret));
}

static int spot_bus_command(struct spot *st, unsigned int len)
{
	struct spi_transfer transfer = {
		.tx_buf = st->bus.command_tx,
		.rx_buf = st->bus.rx[0],
		.len = len,
	};
	struct spi_message message;

	spi_message_init_with_transfers(&message, &transfer, 1);

	return spot_bus_sync(st, &message);
}

/*
 * Without RDY/, a cycle can end in the middle of the message, and the status
 * at its end would vouch for results of the cycle before. So there the
 * message begins with the status too.
 */
static bool spot_bus_reads_status_twice(const struct spot *st)
{
	return !st->rdy.gpio;
}

static void spot_bus_build(struct spot *st, unsigned long channels)
{
	struct spot_bus *bus = &st->bus;
	unsigned int channel, count = 0;

	if (spot_bus_reads_status_twice(st))
		spot_encode_status_read(bus->tx[count++]);
	for_each_set_bit(channel, &channels, SPOT_CHANNELS)
		spot_encode_result_read(bus->tx[count++], channel);
	spot_encode_status_read(bus->tx[count++]);

	for (unsigned int i = 0; i < count; i++) {
		bus->transfers[i] = (struct spi_transfer) {
			.tx_buf = bus->tx[i],
			.rx_buf = bus->rx[i],
			.len = SPOT_RESULT_LEN,
			.cs_change = i < count - 1,
			/* The default of 10 us would take three times as long as the data. */
			.cs_change_delay = { SPOT_CS_INACTIVE_NS, SPI_DELAY_UNIT_NSECS },
		};
	}

	spi_message_init_with_transfers(&bus->message, bus->transfers, count);
	bus->channels = channels;
}

/* Read @channels, which may be none, and the status in one message. */
int spot_bus_read(struct spot *st, unsigned long channels, struct spot_sample *sample)
{
	bool twice = spot_bus_reads_status_twice(st);
	struct spot_bus *bus = &st->bus;
	unsigned int channel, i = twice;
	int ret;

	if (channels != bus->channels || !bus->transfers[0].len)
		spot_bus_build(st, channels);

	ret = spot_bus_sync(st, &bus->message);
	if (ret)
		return ret;

	sample->channels = channels;
	for_each_set_bit(channel, &channels, SPOT_CHANNELS)
		sample->value[channel] = spot_decode_result(bus->rx[i++]);

	sample->status = spot_decode_status(bus->rx[i]);
	if (twice)
		sample->status = spot_status_merge(spot_decode_status(bus->rx[0]), sample->status);

	return 0;
}

/* Send one reset command and wait until the sensor takes the next. */
int spot_bus_reset(struct spot *st, enum spot_reset reset)
{
	int ret;

	st->bus.command_tx[0] = spot_encode_reset(reset);
	ret = spot_bus_command(st, 1);

	/* The command may have arrived even so. */
	msleep(reset == SPOT_RESET_FULL ? SPOT_FULL_RESET_MS : SPOT_PARTIAL_RESET_MS);

	return ret;
}

static int spot_bus_read_field(struct spot *st, enum spot_label label, char *field)
{
	memset(field, 0, SPOT_LABEL_SIZE);

	for (unsigned int i = 0; i < spot_label_size(label); i++) {
		int ret;

		spot_encode_label_read(st->bus.command_tx, label, i);
		ret = spot_bus_command(st, SPOT_LABEL_READ_LEN);
		if (ret)
			return ret;

		field[i] = spot_decode_label_char(st->bus.rx[0]);
		if (!field[i])
			break;
	}

	return 0;
}

/**
 * spot_bus_read_label() - read a label until it comes the same twice running
 * @st: the sensor
 * @label: which label
 * @text: SPOT_LABEL_SIZE bytes; left empty if the sensor holds no valid label
 *
 * One flipped bit in a full scale would falsify every reading from then on.
 *
 * Return: 0, -EBADMSG or the controller's error.
 */
int spot_bus_read_label(struct spot *st, enum spot_label label, char *text)
{
	char field[2][SPOT_LABEL_SIZE];
	int ret;

	ret = spot_bus_read_field(st, label, field[0]);
	if (ret)
		return ret;

	for (unsigned int try = 1; try <= SPOT_LABEL_TRIES; try++) {
		if (try > 1)
			sensor_count(&st->health, SENSOR_RETRY);

		ret = spot_bus_read_field(st, label, field[try % 2]);
		if (ret)
			return ret;

		if (!memcmp(field[0], field[1], SPOT_LABEL_SIZE)) {
			spot_decode_label(label, field[0], text);
			return 0;
		}
		sensor_count(&st->health, SENSOR_DAMAGED);
	}

	return sensor_fault(&st->health, -EBADMSG, "labels differ from one read to the next");
}
