// SPDX-License-Identifier: GPL-2.0-only
/*
 * E+E E2: the sensors' non-volatile memory
 *
 * Nothing is cached, not even the support bits: the probe may have been
 * swapped for another of its kind since the last request.
 */

#include <linux/device.h>
#include <linux/errno.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "e2.h"

/* A damaged write is ACKed and dropped; only reading it back can tell. */
#define E2_WRITE_TRIES	5
#define E2_NUMBER_CELLS	2

static int e2_read_cells(struct e2_sensor *sensor, u8 address, u8 cell, unsigned int count,
			 u8 *cells)
{
	struct e2_plan plan;
	int ret;

	e2_plan_read(&plan, address, cell, count);
	ret = e2_run(sensor, &plan);
	if (!ret)
		e2_decode_data(&plan, cells);

	return ret;
}

static int e2_read_field(struct e2_sensor *sensor, const struct e2_field *field, u8 *cells)
{
	u8 address = sensor->address, support;
	int ret;

	ret = e2_identify(sensor);
	if (ret)
		return ret;

	if (field->support_bit) {
		ret = e2_read_cells(sensor, address, field->support_cell, 1, &support);
		if (ret)
			return ret;
		if (!e2_is_supported(field, support))
			return -EOPNOTSUPP;
	}

	/* Only text takes more than one piece, and it is over at a NUL. */
	for (unsigned int i = 0; !ret && i < field->size && !memchr(cells, 0, i); i += E2_CELLS_MAX)
		ret = e2_read_cells(sensor, address, field->cell + i,
				    min_t(unsigned int, field->size - i, E2_CELLS_MAX), cells + i);

	return ret;
}

/* @cells must have room for the whole field. */
int e2_memory_read(struct e2_sensor *sensor, enum e2_field_id id, u8 *cells)
{
	int ret = e2_request_begin(sensor);

	if (ret)
		return ret;

	return e2_request_end(sensor, e2_read_field(sensor, &e2_fields[id], cells));
}

/* Write and read back until the sensor has @want. -EIO if it keeps another value. */
static int e2_write_cells(struct e2_sensor *sensor, const struct e2_field *field,
			  const u8 *want, u8 *have)
{
	for (unsigned int tries = 0; memcmp(want, have, field->size); tries++) {
		u8 address = sensor->address;
		struct e2_plan plan;
		int ret;

		if (tries == E2_WRITE_TRIES)
			return -EIO;
		if (tries)
			sensor_count(&sensor->health, SENSOR_RETRY);

		for (unsigned int i = 0; i < field->size; i++) {
			if (want[i] == have[i] && !field->joint)
				continue;

			/* Neither an ACK nor its absence tells whether the sensor has taken it. */
			e2_plan_write(&plan, address, field, i, want[i]);
			if (e2_run_once(sensor, &plan) != E2_OK)
				break;
		}

		/* Whether a sensor moves at once or at its next power-up is not documented. */
		if (field == &e2_fields[E2_BUS_ADDRESS]) {
			ret = e2_ping(sensor, address);
			if (ret < 0)
				return ret;
			if (!ret)
				address = want[0];
		}

		ret = e2_read_cells(sensor, address, field->cell, field->size, have);
		if (ret)
			return ret;
	}

	return 0;
}

static int e2_write_field(struct e2_sensor *sensor, const struct e2_field *field, const u8 *want)
{
	u8 old[E2_NUMBER_CELLS], have[E2_NUMBER_CELLS];
	struct device *dev = sensor->health.dev;
	int ret;

	ret = e2_read_field(sensor, field, old);
	if (ret || !memcmp(want, old, field->size))
		return ret;

	/* Two sensors at one address could only be parted by unplugging one. */
	if (field == &e2_fields[E2_BUS_ADDRESS] && want[0] != sensor->address) {
		ret = e2_ping(sensor, want[0]);
		if (ret)
			return ret < 0 ? ret : -EBUSY;
	}

	e2_forget(sensor);
	sensor->committing = true;
	memcpy(have, old, field->size);
	ret = e2_write_cells(sensor, field, want, have);
	if (!ret)
		return 0;

	/*
	 * One byte of two may have been taken, which is worse than neither. But after
	 * a time-out, the probe that answers next may be another one.
	 */
	if (ret != -ETIMEDOUT &&
	    !e2_read_cells(sensor, sensor->address, field->cell, field->size, have) &&
	    !e2_write_cells(sensor, field, old, have))
		dev_warn_ratelimited(dev, "the sensor did not take the new %s, and has the old one\n",
				     field->name);
	else
		dev_warn_ratelimited(dev, "the %s may be half written; write it again\n",
				     field->name);

	return ret;
}

/* Each write changes the calibration for good, so there is one at most, and none of 0. */
static int e2_adjust(struct e2_sensor *sensor, bool start)
{
	const struct e2_field *field = &e2_fields[E2_AUTO_ADJUST];
	struct device *dev = sensor->health.dev;
	struct e2_sample sample;
	struct e2_plan plan;
	int ret;
	u8 cell;

	ret = e2_read_field(sensor, field, &cell);
	if (ret)
		return ret;
	if (e2_is_adjusting(cell))
		return start ? 0 : -EBUSY;
	if (!start)
		return 0;

	ret = e2_acquire(sensor, &sample);
	if (ret)
		return ret;
	if (!(sample.valid & BIT(E2_CO2)))
		return -ENODATA;

	e2_forget(sensor);
	sensor->committing = true;
	e2_plan_adjust(&plan, sensor->address);
	e2_run_once(sensor, &plan);

	ret = e2_read_cells(sensor, sensor->address, field->cell, 1, &cell);
	if (!ret && (e2_is_adjusting(cell) || plan.frame[1].held)) {
		dev_info(dev, "auto-adjustment started at %u ppm\n", sample.value[E2_CO2]);
		return 0;
	}

	dev_warn(dev, "the sensor did not confirm the auto-adjustment; see whether it still reads about %u ppm\n",
		 sample.value[E2_CO2]);

	return ret ? ret : -EIO;
}

int e2_memory_write(struct e2_sensor *sensor, enum e2_field_id id, int val)
{
	u8 want[E2_NUMBER_CELLS];
	int ret;

	ret = e2_encode_number(&e2_fields[id], val, want);
	if (ret)
		return ret;

	ret = e2_request_begin(sensor);
	if (ret)
		return ret;

	if (id == E2_AUTO_ADJUST)
		ret = e2_adjust(sensor, val);
	else
		ret = e2_write_field(sensor, &e2_fields[id], want);
	sensor->committing = false;

	return e2_request_end(sensor, ret);
}
