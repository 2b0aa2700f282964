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

#include "e2-sensor.h"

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
		e2_decode_cells(&plan, cells);

	return ret;
}

static int e2_check_support(struct e2_sensor *sensor, const struct e2_field *field)
{
	u8 support;
	int ret;

	if (!field->support_bit)
		return 0;

	ret = e2_read_cells(sensor, sensor->config.address, field->support_cell, 1, &support);
	if (ret)
		return ret;

	return e2_is_supported(field, support) ? 0 : -EOPNOTSUPP;
}

static int e2_read_field(struct e2_sensor *sensor, const struct e2_field *field, u8 *cells)
{
	int ret = e2_identify(sensor) ?: e2_check_support(sensor, field);

	/* Only text takes more than one piece, and it is over at a NUL. */
	for (unsigned int i = 0; !ret && i < field->size && !memchr(cells, 0, i); i += E2_CELLS_MAX)
		ret = e2_read_cells(sensor, sensor->config.address, field->cell + i,
				    min_t(unsigned int, field->size - i, E2_CELLS_MAX), cells + i);

	return ret;
}

/* @cells must have room for the whole field. */
int e2_memory_read(struct e2_sensor *sensor, enum e2_field_id id, u8 *cells)
{
	return e2_request_begin(sensor) ?:
	       e2_request_end(sensor, e2_read_field(sensor, &e2_fields[id], cells));
}

/* Write the cells in which @want differs from @have, and read all back into @have. */
static int e2_write_once(struct e2_sensor *sensor, const struct e2_field *field,
			 const u8 *want, u8 *have)
{
	u8 address = sensor->config.address;
	struct e2_plan plan;
	int ret;

	for (unsigned int i = 0; i < field->size; i++) {
		if (want[i] == have[i] && !field->joint)
			continue;

		e2_plan_write(&plan, address, field, i, want[i]);
		ret = e2_run(sensor, &plan);
		if (ret)
			return ret;
	}

	/* Whether a sensor moves at once or at its next power-up is not documented. */
	if (field == &e2_fields[E2_BUS_ADDRESS]) {
		ret = e2_ping(sensor, address);
		if (ret < 0)
			return ret;
		if (!ret)
			address = want[0];
	}

	return e2_read_cells(sensor, address, field->cell, field->size, have);
}

/* Return 0 once the sensor holds @want, 1 if it keeps refusing, or a negative errno. */
static int e2_write_verified(struct e2_sensor *sensor, const struct e2_field *field,
			     const u8 *want, u8 *have)
{
	for (unsigned int tries = 0; memcmp(want, have, field->size); tries++) {
		int ret;

		if (tries == E2_WRITE_TRIES)
			return 1;
		if (tries)
			sensor_count(&sensor->health, SENSOR_RETRY);

		ret = e2_write_once(sensor, field, want, have);
		if (ret)
			return ret;
	}

	return 0;
}

static int e2_commit(struct e2_sensor *sensor, const struct e2_field *field,
		     const u8 *want, const u8 *old)
{
	struct device *dev = sensor->health.dev;
	u8 have[E2_NUMBER_CELLS];
	int ret;

	memcpy(have, old, field->size);
	ret = e2_write_verified(sensor, field, want, have);
	if (!ret)
		return 0;

	/*
	 * One byte of two may have been taken, which is worse than neither. But after
	 * a time-out, the probe that answers next may be another one.
	 */
	if (ret != -ETIMEDOUT &&
	    !e2_read_cells(sensor, sensor->config.address, field->cell, field->size, have) &&
	    !e2_write_verified(sensor, field, old, have))
		dev_warn_ratelimited(dev, "the sensor did not take the new %s\n", field->name);
	else
		dev_warn_ratelimited(dev, "the %s may be half written; write it again\n",
				     field->name);

	return ret < 0 ? ret : -EIO;
}

static int e2_write_field(struct e2_sensor *sensor, const struct e2_field *field, const u8 *want)
{
	u8 old[E2_NUMBER_CELLS];
	int ret;

	ret = e2_read_field(sensor, field, old);
	if (ret || !memcmp(want, old, field->size))
		return ret;

	/* Two sensors at one address could only be parted by unplugging one. */
	if (field == &e2_fields[E2_BUS_ADDRESS] && want[0] != sensor->config.address) {
		ret = e2_ping(sensor, want[0]);
		if (ret)
			return ret < 0 ? ret : -EBUSY;
	}

	e2_forget(sensor);
	sensor->committing = true;
	ret = e2_commit(sensor, field, want, old);
	sensor->committing = false;

	return ret;
}

int e2_memory_write(struct e2_sensor *sensor, enum e2_field_id id, int val)
{
	const struct e2_field *field = &e2_fields[id];
	u8 want[E2_NUMBER_CELLS];
	int ret;

	ret = e2_encode_number(field, val, want);
	if (ret)
		return ret;

	return e2_request_begin(sensor) ?:
	       e2_request_end(sensor, e2_write_field(sensor, field, want));
}
