/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How every driver shows trouble: six counters in sysfs, one log line when a
 * fault begins and one when it has cleared. Counting and logging take no
 * sleeping lock, so they may be used in any context. But on a serial console a
 * log line holds up its caller for milliseconds.
 */
#ifndef SENSOR_HEALTH_H
#define SENSOR_HEALTH_H

#include <linux/atomic.h>
#include <linux/device.h>
#include <linux/ratelimit.h>
#include <linux/stdarg.h>
#include <linux/sysfs.h>

/**
 * enum sensor_counter - what is counted
 * @SENSOR_INVALID: samples that the device itself flagged as invalid
 * @SENSOR_DAMAGED: replies that arrived damaged, and transfers that the bus failed
 * @SENSOR_TIMEOUT: answers that did not come
 * @SENSOR_RETRY: requests that were repeated
 * @SENSOR_RECOVERY: times that the driver reset the device or set it up again
 * @SENSOR_LOST: samples or records that never reached their reader
 * @SENSOR_COUNTERS: how many counters there are
 */
enum sensor_counter {
	SENSOR_INVALID,
	SENSOR_DAMAGED,
	SENSOR_TIMEOUT,
	SENSOR_RETRY,
	SENSOR_RECOVERY,
	SENSOR_LOST,
	SENSOR_COUNTERS
};

/**
 * struct sensor_health - one device's counters and fault state
 * @dev: names the device in the log
 * @count: by &enum sensor_counter
 * @logged: the error of the fault that the log last reported, or 0 if cleared
 * @cause: the format of that report
 * @limit: keeps a fault that comes and goes from flooding the log
 */
struct sensor_health {
	struct device *dev;
	atomic64_t count[SENSOR_COUNTERS];
	atomic_t logged;
	const char *cause;
	struct ratelimit_state limit;
};

/* @health must be zeroed. */
static inline void sensor_health_init(struct sensor_health *health, struct device *dev)
{
	health->dev = dev;
	ratelimit_state_init(&health->limit, 60 * HZ, 5);
	/* The counters tell how much went unlogged. */
	ratelimit_set_flags(&health->limit, RATELIMIT_MSG_ON_RELEASE);
}

static inline void sensor_count_add(struct sensor_health *health, enum sensor_counter counter,
				    u64 n)
{
	atomic64_add(n, &health->count[counter]);
}

static inline void sensor_count(struct sensor_health *health, enum sensor_counter counter)
{
	sensor_count_add(health, counter, 1);
}

/**
 * sensor_fault() - log a fault, unless it is the one that still stands
 * @health: the device
 * @err: the error that users get
 * @fmt: the cause, without a newline
 *
 * A different @err or @fmt is a new fault.
 *
 * Return: @err.
 */
static inline __printf(3, 4) int sensor_fault(struct sensor_health *health, int err,
					      const char *fmt, ...)
{
	struct va_format vaf = { .fmt = fmt };
	va_list args;

	if (atomic_read(&health->logged) == err && READ_ONCE(health->cause) == fmt)
		return err;
	if (!__ratelimit(&health->limit))
		return err;

	WRITE_ONCE(health->cause, fmt);
	atomic_set(&health->logged, err);
	va_start(args, fmt);
	vaf.va = &args;
	dev_warn(health->dev, "%pV\n", &vaf);
	va_end(args);

	return err;
}

/* Report a good result. Cheap enough to call for every sample. */
static inline void sensor_fault_cleared(struct sensor_health *health)
{
	if (unlikely(atomic_read(&health->logged)) && atomic_xchg(&health->logged, 0))
		dev_info(health->dev, "fault cleared\n");
}

struct sensor_counter_attribute {
	struct device_attribute dev_attr;
	struct sensor_health *(*const *health_of)(struct device *dev);
	enum sensor_counter counter;
};

static inline ssize_t sensor_counter_show(struct device *dev, struct device_attribute *attr,
					  char *buf)
{
	const struct sensor_counter_attribute *sattr =
		container_of(attr, struct sensor_counter_attribute, dev_attr);

	return sysfs_emit(buf, "%lld\n",
			  atomic64_read(&(*sattr->health_of)(dev)->count[sattr->counter]));
}

#define SENSOR_COUNTER_ATTR(_name, _counter) {				\
	.dev_attr = __ATTR(_name, 0444, sensor_counter_show, NULL),	\
	.health_of = &sensor_health_of,					\
	.counter = _counter,						\
}

/*
 * Define the counters' attributes, once in a file. @_health_of is a function
 * from the struct device that carries them to its struct sensor_health.
 */
#define DEFINE_SENSOR_COUNTER_ATTRS(_health_of)						\
static struct sensor_health *(*const sensor_health_of)(struct device *dev) =		\
	_health_of;									\
static struct sensor_counter_attribute sensor_counter_attrs[SENSOR_COUNTERS] = {	\
	SENSOR_COUNTER_ATTR(invalid_count, SENSOR_INVALID),				\
	SENSOR_COUNTER_ATTR(damaged_count, SENSOR_DAMAGED),				\
	SENSOR_COUNTER_ATTR(timeout_count, SENSOR_TIMEOUT),				\
	SENSOR_COUNTER_ATTR(retry_count, SENSOR_RETRY),					\
	SENSOR_COUNTER_ATTR(recovery_count, SENSOR_RECOVERY),				\
	SENSOR_COUNTER_ATTR(lost_count, SENSOR_LOST),					\
}

/* The first entries of a struct attribute *[] */
#define SENSOR_COUNTER_ATTRS								\
	[SENSOR_INVALID] = &sensor_counter_attrs[SENSOR_INVALID].dev_attr.attr,		\
	[SENSOR_DAMAGED] = &sensor_counter_attrs[SENSOR_DAMAGED].dev_attr.attr,		\
	[SENSOR_TIMEOUT] = &sensor_counter_attrs[SENSOR_TIMEOUT].dev_attr.attr,		\
	[SENSOR_RETRY] = &sensor_counter_attrs[SENSOR_RETRY].dev_attr.attr,		\
	[SENSOR_RECOVERY] = &sensor_counter_attrs[SENSOR_RECOVERY].dev_attr.attr,	\
	[SENSOR_LOST] = &sensor_counter_attrs[SENSOR_LOST].dev_attr.attr

#endif /* SENSOR_HEALTH_H */
