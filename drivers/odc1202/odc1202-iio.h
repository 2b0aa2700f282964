/* SPDX-License-Identifier: GPL-2.0-only */
/* Micro-Epsilon ODC1202: what the files of the IIO interface share */
#ifndef ODC1202_IIO_H
#define ODC1202_IIO_H

#include <linux/atomic.h>
#include <linux/iio/iio.h>
#include <linux/mutex.h>
#include <linux/sysfs.h>
#include <linux/types.h>
#include <linux/wait.h>

#include "odc1202.h"

#define ODC1202_SNAPSHOTS	8

/**
 * struct odc1202_snapshot - a profile that a file is reading in parts
 * @file: only ever compared, since sysfs does not say when it is closed
 * @expires: in jiffies
 * @pixels: the profile
 */
struct odc1202_snapshot {
	const struct file *file;
	unsigned long expires;
	__le16 pixels[ODC1202_PROFILE_PIXELS];
};

/**
 * struct odc1202_iio - the IIO device's private data
 * @odc: the sensor
 * @indio_dev: the IIO device
 * @consumer: passes measurements to the buffer
 * @thread: runs the capture while the buffer is enabled
 * @trigger_wait: where @thread waits for a trigger
 * @triggers: those that have fired and are not yet served
 * @snapshot_lock: guards @snapshots
 * @snapshots: profiles that are partly read
 */
struct odc1202_iio {
	struct odc1202 odc;
	struct iio_dev *indio_dev;

	struct odc1202_consumer consumer;
	struct task_struct *thread;
	wait_queue_head_t trigger_wait;
	atomic_t triggers;

	struct mutex snapshot_lock; /* see above */
	struct odc1202_snapshot snapshots[ODC1202_SNAPSHOTS];
};

extern const struct attribute_group odc1202_attribute_group;

int odc1202_buffer_setup(struct device *dev, struct iio_dev *indio_dev);

#endif /* ODC1202_IIO_H */
