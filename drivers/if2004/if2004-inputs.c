// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: the latched trigger and RxD inputs as an IIO device */

#include <linux/iio/buffer.h>
#include <linux/iio/iio.h>
#include <linux/minmax.h>

#include "../common/compat.h"
#include "if2004.h"
#include "if2004-buffer.h"

/**
 * struct if2004_inputs - the stream of inputs
 * @conv: the converter
 * @buffer: its buffer and counters
 * @sink: runs while the buffer is enabled
 * @samples: room for the sink's work
 */
struct if2004_inputs {
	struct if2004 *conv;
	struct if2004_buffer buffer;
	struct if2004_sink sink;
	struct if2004_sample samples[256];
};

static void if2004_inputs_receive(struct if2004_sink *sink, const u8 *bytes, size_t count,
				  unsigned int events)
{
	struct if2004_inputs *inputs = container_of(sink, struct if2004_inputs, sink);
	bool suspect = events & IF2004_RX_SUSPECT;

	if (events & (IF2004_RX_GAP | IF2004_RX_BROKEN))
		if2004_buffer_gap(&inputs->buffer);
	if (suspect)
		sensor_count_add(&inputs->buffer.health, SENSOR_DAMAGED, count);

	while (count) {
		size_t n = min(count, ARRAY_SIZE(inputs->samples));

		for (size_t i = 0; i < n; i++)
			inputs->samples[i] = suspect ? if2004_no_sample(IF2004_DAMAGED) :
					     (struct if2004_sample){ bytes[i], IF2004_OK };

		if2004_buffer_push(&inputs->buffer, inputs->samples, n);
		bytes += n;
		count -= n;
	}
}

static int if2004_inputs_postenable(struct iio_dev *indio_dev)
{
	struct if2004_inputs *inputs = iio_priv(indio_dev);

	return if2004_stream_start(inputs->conv, &inputs->sink);
}

static int if2004_inputs_predisable(struct iio_dev *indio_dev)
{
	struct if2004_inputs *inputs = iio_priv(indio_dev);

	if2004_stream_stop(inputs->conv, &inputs->sink);
	return 0;
}

static const struct iio_buffer_setup_ops if2004_inputs_buffer_ops = {
	.postenable = if2004_inputs_postenable,
	.predisable = if2004_inputs_predisable,
};

static int if2004_inputs_read_raw(struct iio_dev *indio_dev, const struct iio_chan_spec *chan,
				  int *val, int *val2, long mask)
{
	struct if2004_inputs *inputs = iio_priv(indio_dev);

	*val = if2004_get_inputs(inputs->conv);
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
	struct if2004_inputs *inputs;
	struct iio_dev *indio_dev;

	indio_dev = devm_iio_device_alloc(conv->dev, sizeof(*inputs));
	if (!indio_dev)
		return -ENOMEM;

	inputs = iio_priv(indio_dev);
	inputs->conv = conv;
	inputs->sink.source = IF2004_SOURCE_INPUTS;
	inputs->sink.receive = if2004_inputs_receive;

	indio_dev->name = "if2004-inputs";
	indio_dev->info = &if2004_inputs_info;
	indio_dev->setup_ops = &if2004_inputs_buffer_ops;
	indio_dev->channels = if2004_inputs_channels;
	indio_dev->num_channels = ARRAY_SIZE(if2004_inputs_channels);

	return devm_if2004_iio_register(conv->dev, indio_dev, &inputs->buffer, conv->label);
}
