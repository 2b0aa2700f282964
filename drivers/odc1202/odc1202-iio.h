/* SPDX-License-Identifier: GPL-2.0-only */
/* Micro-Epsilon ODC1202: the IIO device, and what a transport needs to make one */
#ifndef ODC1202_IIO_H
#define ODC1202_IIO_H

#include <linux/iio/iio.h>
#include <linux/sysfs.h>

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
 * @capture_work: takes the next sample for the buffer
 * @snapshot_lock: guards @snapshots
 * @snapshots: profiles that are partly read
 */
struct odc1202_iio {
	struct odc1202 odc;
	struct iio_dev *indio_dev;
	struct delayed_work capture_work;
	struct mutex snapshot_lock; /* see above */
	struct odc1202_snapshot snapshots[ODC1202_SNAPSHOTS];
};

extern const struct iio_chan_spec_ext_info odc1202_ext_info[];
extern const struct attribute_group odc1202_attribute_group;

int odc1202_buffer_setup(struct device *dev, struct iio_dev *indio_dev);

/* A transport opens its port between these two, and passes bytes to odc1202_link_input(). */
struct odc1202 *devm_odc1202_alloc(struct device *dev, odc1202_write_t write);
int devm_odc1202_register(struct odc1202 *odc, const char *label);

#endif /* ODC1202_IIO_H */
