/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * E+E E2. Calls go one way:
 *
 *   core -> socket -> iio -> memory -> sensor -> bus -> proto
 */
#ifndef E2_H
#define E2_H

#include <linux/ktime.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <linux/types.h>
#include <linux/workqueue.h>

#include "../common/sensor-health.h"
#include "e2-proto.h"

struct e2_bus;
struct fwnode_handle;
struct iio_dev;

/* How a frame ended */
enum e2_outcome {
	E2_OK,
	E2_NACK,
	E2_DAMAGED,	/* its checksum is wrong */
	E2_SCL_STUCK,	/* low for longer than any sensor may hold it */
	E2_SDA_STUCK,	/* low where a stop should have raised it */
	E2_GPIO_FAILED,
};

/**
 * struct e2_sensor - a place on the bus, and whichever sensor is plugged in there
 * @bus: the bus
 * @address: where the sensor should answer
 * @dev: the bus's device
 * @node: the sensor's node
 * @label: for the IIO device; the core prefers the node's own
 * @any_part: the node names no part
 * @detect: finds out which is there; queued when another may have come
 * @indio_dev: NULL while no known part has answered
 * @part: what it should be; constant while there is an @indio_dev
 * @quantities: what is wanted of it, in bits by &enum e2_quantity; likewise
 * @health: counters and log
 * @halted: being removed or suspended; requests end early and new ones fail
 * @lock: held for a whole request; guards the fields from here to @known_until
 * @failures: counts requests that got no usable answer; also read without @lock
 * @error: why the last request got none, or 0
 * @committing: a setting is being written, so neither a signal nor @halted ends the request
 * @identity: as last read
 * @present: those of @quantities that @identity has
 * @ready_at: when the measurement that we last started is done
 * @known_until: until then, @identity and that measurement are good enough to go on
 * @cache_lock: guards @cache and @cache_until, which are read without @lock
 * @cache: the last acquisition
 * @cache_until: when it becomes too old
 */
struct e2_sensor {
	struct e2_bus *bus;
	u8 address;
	struct device *dev;
	struct fwnode_handle *node;
	const char *label;
	bool any_part;
	struct delayed_work detect;
	struct iio_dev *indio_dev;
	const struct e2_part *part;
	unsigned long quantities;
	struct sensor_health health;
	bool halted;

	struct mutex lock; /* one request at a time */
	unsigned int failures;
	int error;
	bool committing;
	struct e2_identity identity;
	unsigned long present;
	ktime_t ready_at;
	ktime_t known_until;

	spinlock_t cache_lock; /* lets readers pass a request that is waiting */
	struct e2_sample cache;
	ktime_t cache_until;
};

/* e2-socket.c */
int devm_e2_socket_open(struct e2_sensor *sensor);

/* e2-iio.c */
int e2_iio_register(struct e2_sensor *sensor);
void e2_iio_unregister(struct e2_sensor *sensor);

/* e2-memory.c */
int e2_memory_read(struct e2_sensor *sensor, enum e2_field_id id, u8 *cells);
int e2_memory_write(struct e2_sensor *sensor, enum e2_field_id id, int val);

/* e2-sensor.c */
void e2_sensor_halt(struct e2_sensor *sensor, bool halt);
int e2_sensor_detect(struct e2_sensor *sensor, struct e2_identity *id);
int e2_sensor_read(struct e2_sensor *sensor, struct e2_sample *sample, bool cached);

/* e2-sensor.c, for e2-memory.c: the steps of a request */
int e2_request_begin(struct e2_sensor *sensor);
int e2_request_end(struct e2_sensor *sensor, int ret);
int e2_run_once(struct e2_sensor *sensor, struct e2_plan *plan);
int e2_run(struct e2_sensor *sensor, struct e2_plan *plan);
int e2_ping(struct e2_sensor *sensor, u8 address);
int e2_identify(struct e2_sensor *sensor);
int e2_acquire(struct e2_sensor *sensor, struct e2_sample *sample);
void e2_forget(struct e2_sensor *sensor);

/* e2-bus.c */
struct e2_bus *devm_e2_bus_create(struct device *dev, u32 clock_hz);
enum e2_outcome e2_bus_run(struct e2_bus *bus, struct e2_plan *plan, struct sensor_health *health);

#endif /* E2_H */
