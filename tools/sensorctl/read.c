// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl read: every value once */

#include "poller.h"
#include "rows.h"
#include "shots.h"

static const struct metric {
	const char *name;
	const char *help;
} metrics[DIMENSIONS] = {
	[DIM_COUNT] = { "sensor_value", "A reading that has no unit." },
	[DIM_PRESSURE] = { "sensor_pressure_pascals", "A pressure." },
	[DIM_TEMPERATURE] = { "sensor_temperature_celsius", "A temperature." },
	[DIM_LENGTH] = { "sensor_distance_meters", "A distance." },
	[DIM_HUMIDITY] = { "sensor_humidity_ratio", "Relative humidity, from 0 to 1." },
	[DIM_CONCENTRATION] = { "sensor_concentration_ratio", "A gas's share, from 0 to 1." },
	[DIM_BEAMS] = { "sensor_beams", "A number of a light curtain's beams." },
	[DIM_PIXELS] = { "sensor_pixels", "A position or a width on a line of pixels." },
};

/* One quantity of one sensor */
struct reading {
	const struct sensor *sensor;
	const struct quantity *quantity;
	const struct sample *sample;
	const struct value *value;
};

/* Up to one without a sensor */
static struct reading *list_readings(const struct sensors *sensors, const struct sample *samples)
{
	struct reading *list = allocate(sensors->count * MAX_QUANTITIES + 1, sizeof(*list));
	struct reading *next = list;

	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++) {
		const struct sample *sample = &samples[sensor - sensors->at];

		for (size_t i = 0; i < sensor->num_quantities; i++)
			*next++ = (struct reading){ sensor, sensor->quantities[i], sample,
						    &sample->values[i] };
	}

	return list;
}

static void print_table(const struct reading *list)
{
	struct table table = { .columns = 5, .flush_right = 1 << 3 };
	static const char *const titles[] = { "SENSOR", "LABEL", "QUANTITY", "VALUE", "" };
	char beams[BEAMS_SIZE];

	for (size_t i = 0; i < ARRAY_SIZE(titles); i++)
		table_add(&table, "%s", titles[i]);

	for (const struct reading *each = list; each->sensor; each++) {
		const struct unit *unit = shown_units[each->quantity->dimension];
		const struct value *value = each->value;

		table_add(&table, "%s", each->sensor->name);
		table_add(&table, "%s", each->sensor->label);
		table_add(&table, "%s", each->quantity->name);
		if (value->error) {
			table_add(&table, "-");
			table_add(&table, "%s", value->fault);
			continue;
		}

		format_number(beams, in_unit(value->number, unit),
			      unit_decimals(unit, value->step, false));
		table_add(&table, "%s", beams);
		if (unit->dimension == DIM_BEAMS && value->number) {
			beams_format(value->beams, beams);
			table_add(&table, "%s: %s", unit->name, beams);
		} else {
			table_add(&table, "%s", unit->name);
		}
	}

	table_print(&table);
}

static void print_json(const struct reading *list)
{
	char text[BEAMS_SIZE];

	for (const struct reading *each = list; each->sensor; each++) {
		const struct unit *unit = shown_units[each->quantity->dimension];
		const struct value *value = each->value;

		format_time(text, each->sample->time_ns);
		printf("%s\n  {\"time\": \"%s\", \"sensor\": ", each == list ? "[" : ",", text);
		print_json_string(stdout, each->sensor->name);
		printf(", \"label\": ");
		print_json_string(stdout, each->sensor->label);
		printf(", \"quantity\": \"%s\", \"unit\": \"%s\", ", each->quantity->name,
		       unit->name);

		if (value->error) {
			printf("\"value\": null, \"fault\": \"%s\"}", value->fault);
			continue;
		}

		printf("\"value\": %.12g, ", in_unit(value->number, unit) + 0.0);
		if (unit->dimension == DIM_BEAMS) {
			beams_format(value->beams, text);
			printf("\"beams\": \"%s\", ", text);
		}
		printf("\"fault\": null}");
	}
	printf("\n]\n");
}

static void print_series(const char *name, const struct reading *reading)
{
	printf("%s{sensor=", name);
	print_json_string(stdout, reading->sensor->name);
	printf(",label=");
	print_json_string(stdout, reading->sensor->label);
	printf(",quantity=\"%s\"", reading->quantity->name);
}

static void print_metric(const char *name, const char *help, bool *begun)
{
	if (!*begun)
		printf("# HELP %s %s\n# TYPE %s gauge\n", name, help, name);
	*begun = true;
}

/* A quantity with a fault has no series for its value, so that no old one can stand. */
static void print_prometheus(const struct reading *list)
{
	bool begun;

	for (const struct metric *metric = metrics; metric < metrics + DIMENSIONS; metric++) {
		begun = false;
		for (const struct reading *each = list; each->sensor; each++) {
			if (metric != &metrics[each->quantity->dimension] || each->value->error)
				continue;
			print_metric(metric->name, metric->help, &begun);
			print_series(metric->name, each);
			printf("} %.12g\n", each->value->number + 0.0);
		}
	}

	begun = false;
	for (const struct reading *each = list; each->sensor; each++) {
		print_metric("sensor_valid", "1 if the quantity has a value, or else 0.", &begun);
		print_series("sensor_valid", each);
		printf("} %d\n", !each->value->error);
	}

	begun = false;
	for (const struct reading *each = list; each->sensor; each++) {
		if (!each->value->error)
			continue;
		print_metric("sensor_fault_info", "Why the quantity has no value.", &begun);
		print_series("sensor_fault_info", each);
		printf(",fault=\"%s\"} 1\n", each->value->fault);
	}
}

int cmd_read(const struct options *options)
{
	bool failed = false, unused = false;
	struct sensors sensors;
	struct sample *samples;
	struct reading *list;

	sensors_to_show(&sensors, options);

	samples = poll_once(&sensors);
	list = list_readings(&sensors, samples);
	if (options->format == FORMAT_TABLE)
		print_table(list);
	else if (options->format == FORMAT_JSON)
		print_json(list);
	else
		print_prometheus(list);

	for (struct sensor *sensor = sensors.at; sensor < sensors_end(&sensors); sensor++) {
		const struct sample *sample = &samples[sensor - sensors.at];

		if (sample->assumed && !sample_is_flawed(sensor, sample))
			warnx("%s: %s", sensor->title, sample_status(sensor, sample));
		if (!sample_is_flawed(sensor, sample))
			continue;
		if (sensor_is_unused(sensor) && !sensor->named)
			unused = true;
		else
			failed = true;
	}
	if (options->format == FORMAT_TABLE && unused && isatty(STDOUT_FILENO))
		warnx("'sensorctl detect' sets up an IF2004's channels");

	free(list);
	free(samples);
	sensors_free(&sensors);

	/* For Prometheus a fault is a result, which must not keep the file from being replaced. */
	return failed && options->format != FORMAT_PROMETHEUS ? EXIT_FAILURE : EXIT_SUCCESS;
}
