/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Micro-Epsilon ODC1202. Calls go one way between the files:
 *
 *	serdev, ldisc -> iio -> sysfs -> buffer -> settings -> measure -> state -> link -> proto
 */
#ifndef ODC1202_H
#define ODC1202_H

#include <linux/hrtimer.h>
#include <linux/iio/iio.h>
#include <linux/mutex.h>
#include <linux/pm.h>
#include <linux/workqueue.h>

#include "../common/sensor-health.h"
#include "../common/sensor-threshold.h"
#include "odc1202-link.h"

/* Attempts at anything, before it counts as failed */
#define ODC1202_TRIES		3
/* No sensor restarts within this time. */
#define ODC1202_RESTART_US	50000
/* In &odc1202.due, for a capture as fast as the line allows */
#define ODC1202_ENDLESS		INT_MAX
#define ODC1202_SNAPSHOTS	8

/* Sampling frequencies. A stream has a frame for each sample, and polling two. */
#define ODC1202_STREAM_UHZ	(ODC1202_BAUD / 10 * 1000000 / ODC1202_FRAME_BYTES)
#define ODC1202_POLL_UHZ	(ODC1202_STREAM_UHZ / 2)
#define ODC1202_SLOWEST_UHZ	1000

/* In rising order of doubt. odc1202-state.c has the drawing. */
enum odc1202_state {
	ODC1202_READY,
	ODC1202_STALE,
	ODC1202_ADRIFT,
	ODC1202_SUSPECT,
	ODC1202_CHANGING,
};

/* The copies of the sensor's memories that a job needs to be up to date */
enum odc1202_need {
	ODC1202_NO_COPY,
	ODC1202_RAM_COPY,
	ODC1202_BOTH_COPIES,
};

/* A measurement, and the start of its frame on the monotonic clock */
struct odc1202_sample {
	s32 field[ODC1202_FIELDS];
	ktime_t time;
};

/* A run of continuous mode: when its last frame began, and how long after the one before */
struct odc1202_stream {
	ktime_t time;
	s64 period_us;
	u64 frames;
};

/* A profile that is being read in parts. sysfs does not say when the file is closed. */
struct odc1202_snapshot {
	const struct file *file;
	ktime_t expires;
	__le16 pixels[ODC1202_PROFILE_PIXELS];
};

/**
 * struct odc1202 - one sensor
 * @dev: the transport's device
 * @indio_dev: the IIO device, whose private data this is
 * @limits: from the firmware or the user
 * @health: counters, and the log of faults
 * @scene: the log of missing edges, which must not use up that of @health
 * @sync_work: syncs when no reader is there to do it
 * @capture_work: takes the next sample for the buffer and the set points
 * @due: samples that the buffer is waiting for
 * @continuous: capture without a trigger is to use continuous mode
 * @thresholds: the set points on the distance
 * @pace_lock: guards the next three, and is taken before @lock
 * @pace_timer: asks for samples at @rate_uhz. It is stopped while the next two change.
 * @rate_uhz: the sampling frequency, or 0 for as fast as the line allows
 * @buffer_mode: INDIO_BUFFER_SOFTWARE or INDIO_BUFFER_TRIGGERED, or 0 while it is off
 * @lock: guards the line, and all down to @short_streams
 * @link: the line
 * @state: how far the sensor can be trusted
 * @ram: what its RAM is to hold, in polled mode; blank until it has been read
 * @odd: a bit for each impossible value there
 * @written: a bit for each value there that the user has written and not saved
 * @saved: what its EEPROM is to hold; blank until that has been read
 * @sent: the last request that carried parameters; ODC1202_NOP once that is settled
 * @changed_at: when the driver last did something that may change RAM
 * @teach_seen: the last teach value in any reply
 * @harmed: damage may be left, and no call has failed for it yet
 * @awaited_until: until then, @sync_work goes on asking a sensor that does not answer
 * @stream: the current run of continuous mode
 * @short_streams: runs in a row that broke soon after their start
 * @latest_lock: guards @latest
 * @latest: the last sample of the running capture; its time is 0 if it is outdated
 * @snapshot_lock: guards @snapshots
 * @snapshots: profiles that are partly read
 */
struct odc1202 {
	struct device *dev;
	struct iio_dev *indio_dev;
	struct odc1202_limits limits;
	struct sensor_health health;
	struct sensor_health scene;
	struct delayed_work sync_work;
	struct delayed_work capture_work;
	atomic_t due;
	bool continuous;
	struct sensor_thresholds thresholds;

	struct mutex pace_lock; /* see above */
	struct hrtimer pace_timer;
	u32 rate_uhz;
	int buffer_mode;

	struct mutex lock; /* see above */
	struct odc1202_link link;
	enum odc1202_state state;
	struct odc1202_params ram;
	unsigned long odd;
	unsigned long written;
	struct odc1202_params saved;
	struct odc1202_request sent;
	ktime_t changed_at;
	u16 teach_seen;
	bool harmed;
	ktime_t awaited_until;
	struct odc1202_stream stream;
	unsigned int short_streams;

	spinlock_t latest_lock; /* see above */
	struct odc1202_sample latest;

	struct mutex snapshot_lock; /* see above */
	struct odc1202_snapshot snapshots[ODC1202_SNAPSHOTS];
};

/* A transport opens its port between these two, and passes bytes to odc1202_link_input(). */
struct odc1202 *devm_odc1202_alloc(struct device *dev, odc1202_write_t write, void *port);
int devm_odc1202_register(struct odc1202 *odc, const char *label);
extern const struct dev_pm_ops odc1202_pm_ops;
int odc1202_ldisc_register(void);
void odc1202_ldisc_unregister(void);

extern const struct iio_chan_spec_ext_info odc1202_ext_info[];
extern const struct attribute_group odc1202_attribute_group;
int devm_odc1202_buffer_setup(struct odc1202 *odc);
void odc1202_set_rate(struct odc1202 *odc, u32 rate_uhz);

/* For the interfaces. Each call waits for its turn, retries, and counts and logs what failed. */
int devm_odc1202_start(struct odc1202 *odc);
int odc1202_measure(struct odc1202 *odc, struct odc1202_sample *sample);
int odc1202_capture(struct odc1202 *odc, struct odc1202_sample *sample);
void odc1202_quieten(struct odc1202 *odc);
int odc1202_get_profile(struct odc1202 *odc, u16 *pixels);
int odc1202_get_param(struct odc1202 *odc, enum odc1202_param param);
int odc1202_set_param(struct odc1202 *odc, enum odc1202_param param, u16 value);
int odc1202_get_version(struct odc1202 *odc, char *text);
int odc1202_act(struct odc1202 *odc, enum odc1202_order order);

/* A job runs with the line in step. After a fault of the line it is run again from its start. */
typedef int (*odc1202_job_t)(struct odc1202 *odc, void *arg);

int odc1202_run(struct odc1202 *odc, enum odc1202_need need, odc1202_job_t job, void *arg);
int odc1202_lock(struct odc1202 *odc);
void odc1202_unlock(struct odc1202 *odc);

/* With the lock held */
int odc1202_retry(struct odc1202 *odc, enum odc1202_need need, odc1202_job_t job, void *arg);
void odc1202_interrupt(struct odc1202 *odc);
bool odc1202_line_failed(struct odc1202 *odc, int err);
int odc1202_sync(struct odc1202 *odc, enum odc1202_need need);
int odc1202_verify(struct odc1202 *odc, const struct odc1202_params *found);
int odc1202_read(struct odc1202 *odc, enum odc1202_order order, struct odc1202_params *params);
int odc1202_tell(struct odc1202 *odc, const struct odc1202_request *request);
int odc1202_send(struct odc1202 *odc, enum odc1202_order order,
		 const struct odc1202_params *params);
int odc1202_write_ram(struct odc1202 *odc, struct odc1202_params params);
int odc1202_write_eeprom(struct odc1202 *odc, struct odc1202_params params);
void odc1202_log_odd(struct odc1202 *odc, const struct odc1202_params *params, unsigned long odd);
int odc1202_poll(struct odc1202 *odc, void *sample);

#endif /* ODC1202_H */
