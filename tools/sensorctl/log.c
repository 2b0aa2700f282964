// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl log: every sample at the sensor's own pace, or all sensors at one rate */

#include "capture.h"
#include "follow.h"
#include "poller.h"
#include "rows.h"
#include "shots.h"
#include "sum.h"

#include <signal.h>

/* Lines are written after this long at most. */
#define FLUSH_MS	100
/* A sensor that gives no samples is asked why, and gets a row, this often. */
#define SILENCE_NS	NS_PER_S
/* The pace of an EE03, EE07 and EE08, which have no setting for it */
#define E2_PERIOD_NS	(2 * NS_PER_S)
/* At a faster --rate, waiting for a fresh measurement would take too long. */
#define FAST_PERIOD_NS	(200 * NS_PER_MS)

struct tally {
	unsigned long long rows;
	unsigned long long flawed;
};

/* One sensor's thread, for a log at the sensors' own pace */
struct logger {
	const struct options *options;
	struct sensor *sensor;
	pthread_t thread;
	struct follower follower;
	struct capture *capture;
	struct rows *rows;
	struct tally tally;
	int64_t end_ns;
};

static int64_t end_time(const struct options *options)
{
	return options->duration_ns ? now_ns(CLOCK_MONOTONIC) + options->duration_ns : FOREVER;
}

static int64_t earlier(int64_t a, int64_t b)
{
	return a < b ? a : b;
}

static bool has_enough(const struct options *options, const struct tally *tally)
{
	return options->count && tally->rows >= options->count;
}

static bool goes_on(const struct logger *logger)
{
	return !cli_stop && !has_enough(logger->options, &logger->tally) &&
	       now_ns(CLOCK_MONOTONIC) < logger->end_ns;
}

static void add_row(struct logger *logger, const struct sample *sample)
{
	if (has_enough(logger->options, &logger->tally))
		return;

	rows_add(logger->rows, logger->sensor, sample);
	logger->tally.rows++;
	logger->tally.flawed += sample_is_flawed(logger->sensor, sample);
}

static void add_fault(struct logger *logger, int error, const char *words)
{
	struct sample sample = { .time_ns = now_ns(CLOCK_REALTIME) };
	char fault[FAULT_SIZE];

	if (!words)
		explain_error(logger->sensor, error, fault);
	sample_fail(logger->sensor, &sample, error, words ?: fault);
	add_row(logger, &sample);
}

static void rest_until(struct logger *logger, int64_t time_ns)
{
	rows_flush(logger->rows);
	if (goes_on(logger))
		sleep_until(earlier(time_ns, logger->end_ns));
}

static int take_samples(struct logger *logger, int wait_ms)
{
	int ret = capture_fill(logger->capture, wait_ms);
	const struct sample *sample;

	while ((sample = capture_next(logger->capture)))
		add_row(logger, sample);

	return ret;
}

/* Returns what take_samples() does. */
static int explain_silence(struct logger *logger)
{
	struct sample sample = { };
	int ret = 0;

	/* A timer gives a row for each edge, however slow it is and whatever the sensors do. */
	if (logger->sensor->sum) {
		if (!logger->options->period_ns)
			add_fault(logger, -ETIMEDOUT, NULL);
		return 0;
	}

	sample_read(logger->sensor, &sample);
	/* If samples have come meanwhile, the fault is over. */
	if (!logger->sensor->uri)
		ret = take_samples(logger, 0);
	if (!ret && !cli_stop && sample_first_fault(logger->sensor, &sample)) {
		const struct value *value = sample_first_fault(logger->sensor, &sample);

		add_fault(logger, value->error, value->fault);
	}

	return ret;
}

static void run_capture(struct logger *logger)
{
	int64_t heard_ns = now_ns(CLOCK_MONOTONIC), flushed_ns = heard_ns;
	int ret = 0;

	while (goes_on(logger) && (ret >= 0 || ret == -ETIME)) {
		int64_t now;

		ret = take_samples(logger, FLUSH_MS / 2);
		now = now_ns(CLOCK_MONOTONIC);
		if (ret == -ETIME)
			add_fault(logger, ret, "lost");
		if (!ret && now - heard_ns >= SILENCE_NS) {
			ret = explain_silence(logger);
			heard_ns = now;
		}
		if (ret > 0)
			heard_ns = now;

		if (now - flushed_ns >= FLUSH_MS / 2 * NS_PER_MS) {
			rows_flush(logger->rows);
			flushed_ns = now;
		}
	}

	if (ret < 0 && ret != -ETIME) {
		if (logger->sensor->uri && ret != -ENODEV) {
			logger->sensor->place.link_lost = true;
			ret = -ENOLINK;
		}
		add_fault(logger, ret, ret == -ENODEV ? "unplugged" : NULL);
		return;
	}

	/* What the kernel still holds is part of the log, unless it keeps coming. */
	for (int tries = 64; tries && !logger->sensor->uri && take_samples(logger, 0) >= 64;)
		tries--;
}

static int64_t own_period(struct sensor *sensor)
{
	double hz;

	if (!sensor_read_number(sensor, "sampling_frequency", &hz) && hz > 0)
		return NS_PER_S / hz;

	return sensor->kind == &kind_e2 ? E2_PERIOD_NS : SILENCE_NS;
}

/* For a sensor that has no pace in the kernel */
static void run_readings(struct logger *logger)
{
	struct sensor *sensor = logger->sensor;
	int64_t period_ns = own_period(sensor);
	int64_t next_ns = now_ns(CLOCK_MONOTONIC);
	struct sample sample = { };

	while (goes_on(logger)) {
		const struct value *fault;
		int64_t missed;

		sample_read(sensor, &sample);
		if (cli_stop)
			break;
		add_row(logger, &sample);

		/* A sensor that comes back may have another pace. */
		fault = sample_first_fault(sensor, &sample);
		if (fault && fault->error != -ENODATA)
			break;

		missed = (now_ns(CLOCK_MONOTONIC) - next_ns) / period_ns - 1;
		if (missed > 0) {
			sample.missing = missed;
			sample_fail(sensor, &sample, -ENODATA, "lost");
			add_row(logger, &sample);
			next_ns += missed * period_ns;
		}
		next_ns += period_ns;
		rest_until(logger, next_ns);
	}
}

static void end_capture(struct logger *logger)
{
	if (logger->capture)
		capture_close(logger->capture);
	logger->capture = NULL;
}

/* Until the log ends, or the sensor fails */
static void run_once(struct logger *logger)
{
	struct sample sample = { };
	int ret = 0;

	if (!logger->capture && !follow(&logger->follower, &sample)) {
		add_row(logger, &sample);
		return;
	}
	if (!capture_possible(logger->sensor)) {
		run_readings(logger);
		return;
	}

	if (!logger->capture)
		ret = capture_open(logger->sensor, &logger->capture);
	if (ret) {
		/* A reading may know more, as of a Spot that has no scale for lack of power. */
		if (!logger->sensor->sum)
			sample_read(logger->sensor, &sample);
		if (sample_first_fault(logger->sensor, &sample))
			add_row(logger, &sample);
		else
			add_fault(logger, ret, NULL);
		return;
	}

	run_capture(logger);
	end_capture(logger);
}

static void *run_logger(void *data)
{
	struct logger *logger = data;

	while (goes_on(logger)) {
		run_once(logger);
		rest_until(logger, now_ns(CLOCK_MONOTONIC) + SILENCE_NS);
	}
	end_capture(logger);
	rows_flush(logger->rows);

	return NULL;
}

/* Returns false for what will not mend by itself. The rest goes into the log. */
static bool begin_capture(struct logger *logger)
{
	const char *title = logger->sensor->title;
	bool hint = !logger->sensor->sum;

	if (!capture_possible(logger->sensor))
		return true;

	switch (-capture_open(logger->sensor, &logger->capture)) {
	case EBUSY:
		warnx("%s: another program is capturing it%s", title,
		      hint ? "; --rate works beside that" : "");
		return false;
	case EACCES:
	case EPERM:
		warnx("%s: only root and group iio may capture%s", title,
		      hint ? "; --rate works for anyone" : "");
		return false;
	case ECANCELED:
		warnx("%s: %s", title, logger->sensor->sum->trigger.why);
		return false;
	case ECHRNG:
		warnx("%s: set its current_timestamp_clock to realtime", title);
		return false;
	default:
		return true;
	}
}

static void run_loggers(struct logger *loggers, const struct sensors *sensors)
{
	const struct options *options = loggers->options;
	int64_t end_ns = end_time(options);

	rows_header(sensors, options->format);
	for (size_t i = 0; i < sensors->count; i++) {
		loggers[i].end_ns = end_ns;
		loggers[i].thread = thread_start(run_logger, &loggers[i]);
	}
	for (size_t i = 0; i < sensors->count; i++)
		thread_join(loggers[i].thread);
}

static bool log_at_own_pace(const struct options *options, struct sensors *sensors,
			    struct tally *tally)
{
	struct logger *loggers = allocate(sensors->count, sizeof(*loggers));
	bool ready = true;

	for (size_t i = 0; i < sensors->count; i++) {
		loggers[i].options = options;
		loggers[i].sensor = &sensors->at[i];
		loggers[i].rows = rows_new(sensors, options->format);
		follow_begin(&loggers[i].follower, loggers[i].sensor, true);
	}
	for (size_t i = 0; i < sensors->count && ready; i++)
		ready = begin_capture(&loggers[i]);
	if (ready)
		run_loggers(loggers, sensors);

	for (size_t i = 0; i < sensors->count; i++) {
		end_capture(&loggers[i]);
		follow_end(&loggers[i].follower);
		rows_free(loggers[i].rows);
		tally->rows += loggers[i].tally.rows;
		tally->flawed += loggers[i].tally.flawed;
	}
	free(loggers);

	return ready;
}

static void add_tick(struct rows *rows, int64_t time_ns, const struct sensors *sensors,
		     const struct sample *samples, struct tally *tally)
{
	bool flawed = false;

	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++)
		flawed |= !!sample_status(sensor, &samples[sensor - sensors->at]);

	rows_add_all(rows, time_ns, samples);
	rows_flush(rows);
	tally->rows++;
	tally->flawed += flawed;
}

static void log_at_rate(const struct options *options, struct sensors *sensors, struct tally *tally)
{
	int64_t period_ns = options->period_ns;
	struct poller *poller = poller_start(sensors, POLLER_KEEP_SETTINGS |
					     (period_ns < FAST_PERIOD_NS ? POLLER_FAST : 0));
	struct sample *samples = allocate(sensors->count, sizeof(*samples));
	struct rows *rows = rows_new(sensors, options->format);
	int64_t tick_ns = now_ns(CLOCK_MONOTONIC), end_ns = tick_ns + options->duration_ns;

	rows_header(sensors, options->format);
	while (!has_enough(options, tally) && (!options->duration_ns || tick_ns < end_ns)) {
		int64_t time_ns, missed;

		sleep_until(tick_ns);
		time_ns = now_ns(CLOCK_REALTIME);
		missed = (now_ns(CLOCK_MONOTONIC) - tick_ns) / period_ns;
		tick_ns += (missed ?: 1) * period_ns;
		if (!missed) {
			poller_ask(poller);
			poller_wait(poller, tick_ns);
		}
		if (cli_stop)
			break;

		for (size_t i = 0; i < sensors->count; i++) {
			samples[i].missing = missed;
			if (missed || !poller_take(poller, i, &samples[i]))
				sample_fail(&sensors->at[i], &samples[i], -ENODATA,
					    missed ? "lost" : "pending");
		}
		add_tick(rows, time_ns, sensors, samples, tally);
	}

	poller_stop(poller);
	rows_free(rows);
	free(samples);
}

static bool is_set_up(struct sensor *sensor)
{
	struct scaling scaling;

	if (sensor->kind != &kind_channel ||
	    scaling_read(sensor, sensor->quantities[0], &scaling) != -EINVAL)
		return true;

	if (sensor->named || !sensor_is_unused(sensor))
		errx(EXIT_FAILURE, "%s is not set up; run 'sensorctl detect'", sensor->title);

	return false;
}

int cmd_log(const struct options *options)
{
	struct tally tally = { };
	struct sensors sensors;
	bool ran = true;

	sensors_to_show(&sensors, options);
	sensors_keep(&sensors, is_set_up);
	if (!sensors.count)
		errx(EXIT_FAILURE, "no channel is set up; run 'sensorctl detect'");

	/* No signal may end the program before the buffers are as they were. */
	cli_catch_signals();
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);

	if (options->period_ns && !options->sum)
		log_at_rate(options, &sensors, &tally);
	else
		ran = log_at_own_pace(options, &sensors, &tally);
	sensors_free(&sensors);

	/* A reader such as head(1) may leave when it has had enough. */
	if (output_error() == EPIPE)
		return EXIT_SUCCESS;
	if (output_error())
		errx(EXIT_FAILURE, "cannot write the log: %s; it ends with its last whole line",
		     output_error() == EAGAIN ? "nothing reads it" : strerror(output_error()));
	if (cli_stop || tally.flawed)
		warnx("%s%llu rows, %llu of them with a fault or a gap",
		      cli_stop ? "stopped by a signal after " : "", tally.rows, tally.flawed);

	return ran ? EXIT_SUCCESS : EXIT_FAILURE;
}
