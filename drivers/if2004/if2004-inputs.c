// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: the latched trigger and RxD inputs as an IIO device */

#include <linux/iio/iio.h>

#include "../common/compat.h"
#include "if2004-channel.h"

static int if2004_inputs_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				  int *val, int *val2, long mask)
{
	struct if2004_channel *channel = iio_priv(indio_dev);

	*val = if2004_get_inputs(channel->conv);
	return *val < 0 ? *val : IIO_VAL_INT;
}

static const struct iio_chan_spec if2004_inputs_channels[] = {
	{
		.type = IIO_COUNT,
		.datasheet_name = "inputs",
		.info_mask_separate = BIT(IIO_CHAN_INFO_RAW),
		.scan_index = IF2004_SCAN_VALUE,
		.scan_type = IF2004_SCAN_TYPE('s'),
	},
	IF2004_STATUS_CHANNEL,
	IIO_CHAN_SOFT_TIMESTAMP(IF2004_SCAN_TIMESTAMP),
};

static const struct iio_info if2004_inputs_info = {
	.attrs = &if2004_scan_counters,
	.read_raw = if2004_inputs_read_raw,
	.read_label = if2004_scan_label,
};

int if2004_inputs_register(struct if2004 *conv)
{
	static const struct if2004_model latch = { .name = "latch" };

	return if2004_channel_register(conv, IF2004_SOURCE_INPUTS, &latch, &if2004_inputs_info,
				       if2004_inputs_channels);
}
