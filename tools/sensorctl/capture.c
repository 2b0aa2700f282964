// SPDX-License-Identifier: GPL-2.0-only
/*
 * sensorctl: every sample of a sensor, and the gaps between them
 *
 * An IF2004 gives each scan a status, and a light curtain's record says how many
 * went before it. A Spot and an ODC1202 leave out what is invalid or late: their
 * timestamps show where, and their counters why.
 */

#include "buffer.h"
#include "capture.h"
#include "sum.h"

#include <fcntl.h>
#include <poll.h>

/* The kernel holds BLOCKS blocks: 2.7 s of an IF2004 at 49 kHz, and 8 s of a Spot at 1 kHz. */
#define BLOCKS			32
#define IF2004_BLOCK		4096
#define PACED_BLOCK		256
#define CURTAIN_BLOCK		64
/* iiod sends whole blocks only. */
#define REMOTE_IF2004_BLOCK	512
#define REMOTE_BLOCKS		256
#define REMOTE_BLOCK_NS		(100 * NS_PER_MS)

#define ODC1202_PERIOD_NS	(45 * NS_PER_MS)
#define MAX_STATUSES		64

struct column {
	struct iio_channel *channel;
	size_t offset;
	struct scaling scaling;
};

/* A counter, and how much of it has been put down to gaps */
struct cause {
	const char *file;
	const char *words;
	double count;
	double explained;
};

/**
 * struct capture - a running capture
 * @sensor: of which
 * @scans: the first that has not been taken
 * @left: how many there are from there on
 * @step: the size of one
 * @gap_shown: the gap before that one has been taken
 * @sample: what capture_next() returns
 * @fd: a light curtain's character device, or -1
 * @records: what was read from it
 * @buffer: of any other sensor
 * @block: its size in scans
 * @columns: the quantities in a scan
 * @timestamp: likewise
 * @status: likewise; only an IF2004 has it
 * @own_status: likewise, where each quantity has one
 * @statuses: in words
 * @clock: that of the timestamps
 * @clock_offset_ns: from there to CLOCK_REALTIME
 * @period_ns: between scans, as learnt from them; 0 if they have no regular pace
 * @last_ns: the previous timestamp, or 0
 * @causes: of gaps
 */
struct capture {
	struct sensor *sensor;
	const char *scans;
	size_t left;
	size_t step;
	bool gap_shown;
	struct sample sample;

	int fd;
	struct epc100_record records[CURTAIN_BLOCK];

	struct buffer buffer;
	size_t block;
	struct column columns[MAX_QUANTITIES];
	struct column timestamp;
	struct column status;
	struct column own_status[MAX_QUANTITIES];
	char statuses[MAX_STATUSES][FAULT_SIZE];

	clockid_t clock;
	int64_t clock_offset_ns;
	int64_t period_ns;
	int64_t last_ns;
	struct cause causes[2];
};

/*
 * Single readings serve an E2 sensor or a Spot without RDY/ as well, and need no privilege.
 * But a mean for each quantity in turn would not keep the pace.
 */
bool capture_possible(struct sensor *sensor)
{
	double ratio;

	if (sensor->kind == &kind_spot)
		return own_trigger(sensor) ||
		       (!sensor_read_number(sensor, "oversampling_ratio", &ratio) && ratio > 1);

	return sensor->kind != &kind_e2;
}

static int open_curtain(struct capture *capture)
{
	char path[PATH_MAX];

	SET_TEXT(path, "/dev/%s", capture->sensor->place.id);
	capture->fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	capture->clock = CLOCK_MONOTONIC;
	capture->step = sizeof(struct epc100_record);

	return capture->fd < 0 ? -errno : 0;
}

static int enable_channels(struct capture *capture)
{
	const struct sensor *sensor = capture->sensor;
	struct iio_device *iio = sensor->place.iio;

	for (unsigned int i = 0; i < iio_device_get_channels_count(iio); i++)
		iio_channel_disable(iio_device_get_channel(iio, i));

	for (size_t i = 0; i < sensor->num_quantities; i++) {
		capture->columns[i].channel =
			iio_device_find_channel(iio, sensor->quantities[i]->channel, false);
		if (!capture->columns[i].channel)
			return -ENOENT;
		iio_channel_enable(capture->columns[i].channel);
	}

	for (size_t i = 1; sensor->sum && i < sensor->num_quantities; i++) {
		char name[16];

		SET_TEXT(name, "index%s", sensor->quantities[i]->channel + strlen("distance"));
		capture->own_status[i].channel = iio_device_find_channel(iio, name, false);
		if (!capture->own_status[i].channel)
			return -ENOENT;
		iio_channel_enable(capture->own_status[i].channel);
	}

	capture->status.channel = iio_device_find_channel(iio, "index", false);
	if (capture->status.channel)
		iio_channel_enable(capture->status.channel);

	capture->timestamp.channel = iio_device_find_channel(iio, "timestamp", false);
	if (!capture->timestamp.channel)
		return -ENOENT;

	iio_channel_enable(capture->timestamp.channel);
	return 0;
}

static void read_statuses(struct capture *capture)
{
	char list[ATTR_SIZE], *rest = list;

	if (sensor_read(capture->sensor, "in_distance_status_available", list, sizeof(list)))
		SET_TEXT(list, "ok damaged lost");

	for (size_t i = 0; i < MAX_STATUSES; i++)
		explain_status(rest ? strsep(&rest, " ") : "invalid", capture->statuses[i]);
}

/* Changing the clock would take root, so its times are converted. */
static int read_clock(struct capture *capture)
{
	static const char *const names[] = {
		[CLOCK_REALTIME] = "realtime",
		[CLOCK_MONOTONIC] = "monotonic",
		[CLOCK_MONOTONIC_RAW] = "monotonic_raw",
		[CLOCK_REALTIME_COARSE] = "realtime_coarse",
		[CLOCK_MONOTONIC_COARSE] = "monotonic_coarse",
		[CLOCK_BOOTTIME] = "boottime",
		[CLOCK_TAI] = "tai",
	};
	char name[32];

	if (sensor_read(capture->sensor, "current_timestamp_clock", name, sizeof(name)))
		return 0;

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		if (names[i] && !strcmp(name, names[i]))
			capture->clock = i;
	}
	if (capture->clock == CLOCK_REALTIME_COARSE || capture->clock == CLOCK_MONOTONIC_COARSE)
		return -ECHRNG;

	return capture->sensor->uri && capture->clock != CLOCK_REALTIME ? -ECHRNG : 0;
}

static void read_causes(struct capture *capture)
{
	for (size_t i = 0; i < ARRAY_SIZE(capture->causes); i++)
		sensor_read_number(capture->sensor, capture->causes[i].file,
				   &capture->causes[i].count);
}

static void learn_pace(struct capture *capture)
{
	struct sensor *sensor = capture->sensor;
	double hz;

	if (sensor->kind->family == FAMILY_IF2004) {
		capture->block = sensor->uri ? REMOTE_IF2004_BLOCK : IF2004_BLOCK;
		return;
	}

	if (!sensor_read_number(sensor, "sampling_frequency", &hz) && hz > 0)
		capture->period_ns = NS_PER_S / hz;
	/* Its highest frequency is that of an ideal line. */
	if (sensor->kind == &kind_odc1202 && capture->period_ns < ODC1202_PERIOD_NS)
		capture->period_ns = ODC1202_PERIOD_NS;

	capture->block = PACED_BLOCK;
	if (sensor->uri)
		capture->block = 1 + REMOTE_BLOCK_NS / (capture->period_ns ?: NS_PER_S);

	capture->causes[0] = (struct cause){ .file = "invalid_count", .words = "invalid" };
	capture->causes[1] = (struct cause){ .file = "lost_count", .words = "lost" };
	read_causes(capture);
	for (size_t i = 0; i < ARRAY_SIZE(capture->causes); i++)
		capture->causes[i].explained = capture->causes[i].count;
}

static void place_column(struct capture *capture, struct column *column)
{
	if (column->channel)
		column->offset = (char *)iio_buffer_first(capture->buffer.iio, column->channel) -
				 (char *)iio_buffer_start(capture->buffer.iio);
}

static int start_buffer(struct capture *capture)
{
	struct sensor *sensor = capture->sensor;
	int ret;

	ret = buffer_open(&capture->buffer, sensor, capture->block,
			  sensor->uri ? REMOTE_BLOCKS : BLOCKS);

	/* From here on the driver lets nobody change a scale. */
	for (size_t i = 0; !ret && i < sensor->num_quantities; i++)
		ret = scaling_read(sensor, sensor->quantities[i], &capture->columns[i].scaling);

	return ret;
}

static int open_iio(struct capture *capture)
{
	int ret;

	ret = enable_channels(capture);
	if (!ret)
		ret = read_clock(capture);
	if (ret)
		return ret;

	read_statuses(capture);
	learn_pace(capture);

	return start_buffer(capture);
}

static int open_sum(struct capture *capture)
{
	struct trigger *trigger = &capture->sensor->sum->trigger;

	return trigger_prepare(trigger, capture->sensor->place.path) ?: open_iio(capture) ?:
	       trigger_start(trigger);
}

/* -ECHRNG if current_timestamp_clock names a clock that is of no use */
int capture_open(struct sensor *sensor, struct capture **result)
{
	struct capture *capture = allocate(1, sizeof(*capture));
	int ret;

	capture->sensor = sensor;
	capture->fd = -1;
	if (sensor->sum)
		ret = open_sum(capture);
	else
		ret = sensor->kind == &kind_curtain ? open_curtain(capture) : open_iio(capture);
	if (ret)
		capture_close(capture);
	*result = ret ? NULL : capture;

	return ret;
}

void capture_close(struct capture *capture)
{
	if (capture->buffer.iio)
		buffer_close(&capture->buffer);
	if (capture->sensor->sum)
		trigger_put_back(&capture->sensor->sum->trigger);
	if (capture->fd >= 0)
		close(capture->fd);
	free(capture);
}

static int fill_records(struct capture *capture, int wait_ms)
{
	struct pollfd file = { .fd = capture->fd, .events = POLLIN };
	ssize_t len;

	poll(&file, 1, wait_ms);
	capture->scans = (const char *)capture->records;
	len = read(capture->fd, capture->records, sizeof(capture->records));
	if (len < 0)
		return errno == EAGAIN || errno == EINTR ? 0 : -errno;

	return len;
}

/* The part of a block that iiod had is lost, so a slow sensor needs smaller ones. */
static int shrink_remote_block(struct capture *capture)
{
	if (capture->block == 1)
		return 0;

	capture->block = capture->block / 32 ?: 1;
	buffer_close(&capture->buffer);

	return start_buffer(capture) ?: -ETIME;
}

static int fill_scans(struct capture *capture, int wait_ms)
{
	int len = buffer_fill(&capture->buffer, wait_ms);

	if (len == -ETIMEDOUT)
		return shrink_remote_block(capture);
	if (len <= 0)
		return len;

	capture->scans = iio_buffer_start(capture->buffer.iio);
	capture->step = iio_buffer_step(capture->buffer.iio);
	for (size_t i = 0; i < capture->sensor->num_quantities; i++) {
		place_column(capture, &capture->columns[i]);
		place_column(capture, &capture->own_status[i]);
	}
	place_column(capture, &capture->status);
	place_column(capture, &capture->timestamp);

	return len;
}

/* -ETIME if scans may have been lost, but the capture goes on */
int capture_fill(struct capture *capture, int wait_ms)
{
	int len = capture->fd < 0 ? fill_scans(capture, wait_ms) : fill_records(capture, wait_ms);

	capture->left = len > 0 ? len / capture->step : 0;
	if (capture->clock != CLOCK_REALTIME)
		capture->clock_offset_ns = now_ns(CLOCK_REALTIME) - now_ns(capture->clock);

	return len < 0 ? len : (int)capture->left;
}

static int64_t column_value(const struct capture *capture, const struct column *column)
{
	const struct iio_data_format *format = iio_channel_get_data_format(column->channel);
	union {
		int64_t s64;
		int32_t s32;
		uint32_t u32;
	} value = { };

	/* The channels of all devices that are captured have 32 or 64 bits. */
	iio_channel_convert(column->channel, &value, capture->scans + column->offset);
	if (format->length == 64)
		return value.s64;

	return format->is_signed ? (int64_t)value.s32 : (int64_t)value.u32;
}

static const char *find_cause(struct capture *capture, unsigned long missing)
{
	const char *words = "missing";
	double left = missing;

	read_causes(capture);
	for (size_t i = 0; i < ARRAY_SIZE(capture->causes); i++) {
		struct cause *cause = &capture->causes[i];
		double share = fmin(left, cause->count - cause->explained);

		cause->explained += share;
		left -= share;
		if (share == missing)
			words = cause->words;
	}

	return words;
}

static void make_gap(struct capture *capture, int64_t time_ns, unsigned long missing,
		     const char *words)
{
	capture->sample.time_ns = time_ns + capture->clock_offset_ns;
	capture->sample.missing = missing;
	sample_fail(capture->sensor, &capture->sample, -ENODATA, words);
}

/* A real cycle is within 20 % of the nominal one, so that 1.5 of them is a gap. */
static bool find_gap_in_time(struct capture *capture, int64_t time_ns)
{
	int64_t last_ns = capture->last_ns, period_ns = capture->period_ns;
	int64_t elapsed = time_ns - last_ns;
	unsigned long missing;

	capture->last_ns = time_ns;
	if (!period_ns || !last_ns || elapsed <= 0)
		return false;
	if (elapsed < period_ns * 3 / 2) {
		capture->period_ns += (elapsed - period_ns) / 8;
		return false;
	}

	missing = fmax(round((double)elapsed / period_ns) - 1, 1);
	make_gap(capture, last_ns + elapsed / (missing + 1), missing, find_cause(capture, missing));
	return true;
}

static const char *status_words(const struct capture *capture, uint64_t status)
{
	return capture->statuses[status < MAX_STATUSES ? status : MAX_STATUSES - 1];
}

static void take_sum(struct capture *capture)
{
	for (size_t i = 1; i < capture->sensor->num_quantities; i++) {
		uint64_t status = column_value(capture, &capture->own_status[i]);
		struct value *value = &capture->sample.values[i];

		if (status) {
			value->error = -ENODATA;
			SET_TEXT(value->fault, "%s", status_words(capture, status));
		}
	}

	sum_up(capture->sensor, &capture->sample);
}

/* These two return false if they have made a gap in place of the sample. */
static bool take_scan(struct capture *capture)
{
	int64_t time_ns = column_value(capture, &capture->timestamp);
	struct sample *sample = &capture->sample;
	uint64_t status = 0;

	if (!capture->gap_shown && find_gap_in_time(capture, time_ns))
		return false;

	sample->time_ns = time_ns + capture->clock_offset_ns;
	if (capture->status.channel)
		status = column_value(capture, &capture->status);
	if (status) {
		sample_fail(capture->sensor, sample, -ENODATA, status_words(capture, status));
		return true;
	}

	for (size_t i = 0; i < capture->sensor->num_quantities; i++)
		value_from_raw(&sample->values[i], &capture->columns[i].scaling,
			       column_value(capture, &capture->columns[i]));
	if (capture->sensor->sum)
		take_sum(capture);
	return true;
}

static bool take_record(struct capture *capture)
{
	const struct epc100_record *record = (const void *)capture->scans;

	if (!capture->gap_shown && record->lost) {
		make_gap(capture, record->timestamp_ns, record->lost, "lost");
		return false;
	}

	capture->sample.time_ns = record->timestamp_ns + capture->clock_offset_ns;
	sample_set_beams(capture->sensor, &capture->sample, record);
	return true;
}

const struct sample *capture_next(struct capture *capture)
{
	if (!capture->left)
		return NULL;

	capture->sample.missing = 0;
	capture->gap_shown = !(capture->fd < 0 ? take_scan(capture) : take_record(capture));
	if (!capture->gap_shown) {
		capture->scans += capture->step;
		capture->left--;
	}

	return &capture->sample;
}
