// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl: what read, watch and log are to show, which with --sum is the shots of an IF2004 */

#include "shots.h"
#include "sum.h"

#define WAIT_MS		20
/* Beside two periods. The driver may hold the first shots back for most of a second. */
#define PATIENCE_NS	(2 * NS_PER_S)
#define ZERO_SHOTS	100

static int64_t deadline(const struct sensor *sensor)
{
	return now_ns(CLOCK_MONOTONIC) + PATIENCE_NS + 2 * sensor->sum->trigger.period_ns;
}

static void fail(struct sensor *sensor, struct sample *sample, int error)
{
	char fault[FAULT_SIZE];

	explain_error(sensor, error, fault);
	sample->time_ns = now_ns(CLOCK_REALTIME);
	sample_fail(sensor, sample, error, fault);
}

void shot_read(struct sensor *sensor, struct capture **capture, struct sample *sample)
{
	int ret = *capture ? 0 : capture_open(sensor, capture);
	int64_t until_ns = deadline(sensor);
	bool found = false;

	while (ret >= 0 && !cli_stop && (found ? ret >= 64 : now_ns(CLOCK_MONOTONIC) < until_ns)) {
		const struct sample *next, *last = NULL;

		ret = capture_fill(*capture, found ? 0 : WAIT_MS);
		while ((next = capture_next(*capture)))
			last = next;
		if (last)
			*sample = *last;
		found |= !!last;
	}

	if (ret < 0 || !found)
		fail(sensor, sample, ret < 0 ? ret : -ETIMEDOUT);
}

/* Makes the mean of the next shots @length, if most of them are good. */
static void find_zero(struct sensor *sensor, double length)
{
	unsigned int shots = 0, good = 0;
	struct sample flawed = { };
	const struct sample *next;
	struct capture *capture;
	int64_t until_ns;
	double total = 0;
	char text[160];
	int ret;

	ret = capture_open(sensor, &capture);
	until_ns = deadline(sensor);
	fail(sensor, &flawed, ret ?: -ETIMEDOUT);

	while (ret >= 0 && !cli_stop && shots < ZERO_SHOTS && now_ns(CLOCK_MONOTONIC) < until_ns) {
		ret = capture_fill(capture, WAIT_MS);
		for (; (next = capture_next(capture)); shots++) {
			if (next->values[0].error) {
				flawed = *next;
			} else {
				total += next->values[0].number;
				good++;
			}
		}
	}
	if (capture)
		capture_close(capture);
	if (cli_stop || 2 * good <= shots)
		errx(EXIT_FAILURE, "%s: cannot zero: %s", sensor->title,
		     cli_stop ? "stopped by a signal" : flawed.values[0].fault);

	sensor->sum->constant += length - total / good;
	sum_format(sensor->sum, text, sizeof(text));
	warnx("zeroed; without the gauge block, use --sum=%s", text);
}

static bool is_all(struct sensor *sensor)
{
	if (sensor->named && sensor->kind != &kind_all)
		errx(EXIT_USAGE, "--sum is for if2004-all, not for %s", sensor->title);

	return sensor->kind == &kind_all;
}

static void choose_sum(struct sensors *sensors, const struct options *options)
{
	static struct sum sum;
	struct sensor *sensor;

	sum_parse(&sum, options->sum);
	sum.trigger.period_ns = options->period_ns;
	sum.trigger.arm = options->arm;

	sensors_keep(sensors, is_all);
	if (!sensors->count)
		errx(EXIT_FAILURE, "no IF2004/USB found; try 'sensorctl doctor if2004'");
	if (sensors->count > 1)
		errx(EXIT_USAGE, "--sum is for one converter; name it by a label such as %s",
		     sensors->at->label);

	sensor = sensors->at;
	sensor->sum = &sum;
	sensor->quantities[0] = kind_all.quantities;
	sensor->num_quantities = 1;
	for (int i = 0; i < IF2004_SENSORS; i++) {
		const struct quantity *distance = &kind_all.quantities[1 + i];
		struct scaling scaling;

		if (!sum.factors[i])
			continue;
		if (scaling_read(sensor, distance, &scaling))
			errx(EXIT_FAILURE, "if2004-ch%d is not set up; run 'sensorctl detect'",
			     i + 1);
		sensor->quantities[sensor->num_quantities++] = distance;
	}

	/* No signal may end the program before the triggers are as they were. */
	cli_catch_signals();
	if (options->zero)
		find_zero(sensor, options->zero_length);
}

void sensors_to_show(struct sensors *sensors, const struct options *options)
{
	sensors_open(sensors, options->uri);
	sensors_choose(sensors, options->words, options->num_words);
	if (options->sum)
		choose_sum(sensors, options);
	else
		sensors_choose_quantities(sensors, options->quantities);
}
