/* SPDX-License-Identifier: GPL-2.0-only */
/* E+E E2: the IIO device of one sensor */
#ifndef E2_IIO_H
#define E2_IIO_H

#include <linux/iio/iio.h>
#include <linux/sysfs.h>

#include "e2-sensor.h"

/* e2-iio.c */
struct e2_sensor *devm_e2_iio_register(struct device *dev, struct fwnode_handle *node,
				       const struct e2_config *config);
struct e2_sensor *e2_iio_sensor(struct iio_dev *indio_dev);

/* e2-attrs.c */
extern const struct attribute_group e2_basic_group;
extern const struct attribute_group e2_memory_group;
extern const struct iio_chan_spec_ext_info e2_humidity_ext_info[];
extern const struct iio_chan_spec_ext_info e2_temperature_ext_info[];
extern const struct iio_chan_spec_ext_info e2_co2_ext_info[];

#endif /* E2_IIO_H */
