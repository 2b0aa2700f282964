// SPDX-License-Identifier: GPL-2.0-only
/*
 * sensorctl: a log's lines, as CSV or JSON
 *
 * Up to 200,000 are made in a second, which printf() is too slow for.
 */

#include "rows.h"

#define FLUSH_SIZE	(64 * 1024)
/* More than one sensor can add to a line, with three lists of beams */
#define SENSOR_SIZE	(2048 + 3 * BEAMS_SIZE)
#define TIME_SIZE	40

/* The decimals are worked out anew only if the step changes. */
struct precision {
	double step;
	int decimals;
};

struct part {
	char *json_name;
	size_t csv_cells;
	struct precision precisions[MAX_QUANTITIES];
};

struct rows {
	const struct sensors *sensors;
	enum format format;
	struct part *parts;
	int64_t time_ns;
	char time[TIME_SIZE];
	char *end;
	char lines[];
};

static char *put_digits(char *text, uint64_t number, int least, int decimals)
{
	char digits[24];
	int count = 0;

	for (; number || count < least; number /= 10)
		digits[count++] = '0' + number % 10;
	while (count) {
		if (count == decimals)
			*text++ = '.';
		*text++ = digits[--count];
	}
	*text = '\0';

	return text;
}

char *format_number(char *text, double number, int decimals)
{
	double scaled = fabs(number);
	uint64_t whole;

	for (int i = 0; i < decimals; i++)
		scaled *= 10;
	if (!(scaled < 1e18))
		return text + sprintf(text, "%.12g", number);

	whole = scaled + 0.5;
	if (number < 0 && whole)
		*text++ = '-';

	return put_digits(text, whole, decimals + 1, decimals);
}

char *format_time(char *text, int64_t time_ns)
{
	time_t seconds = time_ns / NS_PER_S;
	struct tm fields = { };

	gmtime_r(&seconds, &fields);
	text += strftime(text, TIME_SIZE - 8, "%Y-%m-%dT%H:%M:%S.", &fields);
	text = put_digits(text, (uint64_t)time_ns % NS_PER_S / 1000, 6, 0);

	return stpcpy(text, "Z");
}

static char *json_name(const struct sensor *sensor)
{
	char *text = NULL;
	size_t size;
	FILE *file = open_memstream(&text, &size);

	if (!file)
		errx(EXIT_FAILURE, "out of memory");

	fputs("\"sensor\":", file);
	print_json_string(file, sensor->name);
	fputs(",\"label\":", file);
	print_json_string(file, sensor->label);
	fclose(file);

	return text;
}

/* A spreadsheet takes no label for a formula or a date, as the sensor's name comes first. */
static void csv_title(FILE *file, const struct sensor *sensor, const char *what, const char *unit)
{
	fputs(",\"", file);
	for (const char *c = sensor->title; *c; c++) {
		if (*c == '"')
			fputc('"', file);
		fputc(*c, file);
	}
	fprintf(file, *unit ? " %s [%s]\"" : " %s%s\"", what, unit);
}

static void csv_header(FILE *file, const struct sensor *sensor)
{
	for (size_t i = 0; i < sensor->num_quantities; i++) {
		const struct quantity *quantity = sensor->quantities[i];

		csv_title(file, sensor, quantity->name, shown_units[quantity->dimension]->name);
		if (quantity->dimension == DIM_BEAMS)
			csv_title(file, sensor, quantity->name, "list");
	}
	csv_title(file, sensor, "status", "");
}

static void json_header(FILE *file, const struct sensor *sensor, bool first)
{
	char *name = json_name(sensor);

	fprintf(file, "%s{%s,\"units\":{", first ? "" : ",", name);
	for (size_t i = 0; i < sensor->num_quantities; i++)
		fprintf(file, "%s\"%s\":\"%s\"", i ? "," : "", sensor->quantities[i]->name,
			shown_units[sensor->quantities[i]->dimension]->name);
	fputs("}}", file);
	free(name);
}

void rows_header(const struct sensors *sensors, enum format format)
{
	char *text = NULL;
	size_t len;
	FILE *file = open_memstream(&text, &len);

	if (!file)
		errx(EXIT_FAILURE, "out of memory");

	fputs(format == FORMAT_CSV ? "time" : "{\"sensors\":[", file);
	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++) {
		if (format == FORMAT_CSV)
			csv_header(file, sensor);
		else
			json_header(file, sensor, sensor == sensors->at);
	}
	fputs(format == FORMAT_CSV ? "\n" : "]}\n", file);
	fclose(file);

	output_lines(text, len);
	free(text);
}

struct rows *rows_new(const struct sensors *sensors, enum format format)
{
	struct rows *rows = allocate(1, sizeof(*rows) + FLUSH_SIZE + sensors->count * SENSOR_SIZE);

	rows->sensors = sensors;
	rows->format = format;
	rows->end = rows->lines;
	rows->time_ns = INT64_MIN;
	rows->parts = allocate(sensors->count, sizeof(*rows->parts));

	for (struct sensor *sensor = sensors->at; sensor < sensors_end(sensors); sensor++) {
		struct part *part = &rows->parts[sensor - sensors->at];

		part->json_name = json_name(sensor);
		part->csv_cells = 1;
		for (size_t i = 0; i < sensor->num_quantities; i++)
			part->csv_cells += sensor->quantities[i]->dimension == DIM_BEAMS ? 2 : 1;
	}

	return rows;
}

void rows_flush(struct rows *rows)
{
	if (rows->end > rows->lines)
		output_lines(rows->lines, rows->end - rows->lines);
	rows->end = rows->lines;
}

void rows_free(struct rows *rows)
{
	rows_flush(rows);
	for (size_t i = 0; i < rows->sensors->count; i++)
		free(rows->parts[i].json_name);
	free(rows->parts);
	free(rows);
}

/* An IF2004's samples of one transfer share their time. */
static char *put_time(struct rows *rows, char *text, int64_t time_ns)
{
	if (time_ns != rows->time_ns)
		format_time(rows->time, time_ns);
	rows->time_ns = time_ns;

	return stpcpy(text, rows->time);
}

static char *put_value(char *text, struct precision *precision, const struct quantity *quantity,
		       const struct value *value)
{
	const struct unit *unit = shown_units[quantity->dimension];

	if (precision->step != value->step) {
		precision->step = value->step;
		precision->decimals = unit_decimals(unit, value->step, true);
	}

	return format_number(text, in_unit(value->number, unit), precision->decimals);
}

static char *put_csv(char *text, struct part *part, const struct sensor *sensor,
		     const struct sample *sample)
{
	for (size_t i = 0; i < sensor->num_quantities; i++) {
		const struct value *value = &sample->values[i];

		*text++ = ',';
		if (!value->error)
			text = put_value(text, &part->precisions[i], sensor->quantities[i], value);
		if (sensor->quantities[i]->dimension != DIM_BEAMS)
			continue;

		/* Without the brackets, a spreadsheet would make 3-7 a date. */
		*text++ = ',';
		if (!value->error)
			text = stpcpy(beams_format(value->beams, stpcpy(text, "\"[")), "]\"");
	}

	*text++ = ',';
	text = stpcpy(text, sample_status(sensor, sample) ?: "ok");
	if (sample->missing)
		text = put_digits(stpcpy(text, ": "), sample->missing, 1, 0);

	return text;
}

static char *put_empty_cells(char *text, const struct part *part)
{
	for (size_t i = 0; i < part->csv_cells; i++)
		*text++ = ',';

	return text;
}

static void add_json(struct rows *rows, int64_t time_ns, const struct sensor *sensor,
		     const struct sample *sample)
{
	struct part *part = &rows->parts[sensor - rows->sensors->at];
	char *text = rows->end;

	text = put_time(rows, stpcpy(text, "{\"time\":\""), time_ns);
	text = stpcpy(stpcpy(text, "\","), part->json_name);

	for (size_t i = 0; i < sensor->num_quantities; i++) {
		const struct quantity *quantity = sensor->quantities[i];
		const struct value *value = &sample->values[i];

		text = stpcpy(stpcpy(stpcpy(text, ",\""), quantity->name), "\":");
		if (value->error) {
			text = stpcpy(text, "null");
			continue;
		}

		text = put_value(text, &part->precisions[i], quantity, value);
		if (quantity->dimension == DIM_BEAMS) {
			text += sprintf(text, ",\"%s_list\":\"", quantity->name);
			text = stpcpy(beams_format(value->beams, text), "\"");
		}
	}

	if (sample->missing)
		text = put_digits(stpcpy(text, ",\"missing\":"), sample->missing, 1, 0);
	text = stpcpy(stpcpy(text, ",\"status\":\""), sample_status(sensor, sample) ?: "ok");
	rows->end = stpcpy(text, "\"}\n");
}

/* @samples is one for the sensor @only, or with NULL one for each. */
static void add(struct rows *rows, int64_t time_ns, const struct sensor *only,
		const struct sample *samples)
{
	bool csv = rows->format == FORMAT_CSV;

	if (csv)
		rows->end = put_time(rows, rows->end, time_ns);

	for (struct sensor *sensor = rows->sensors->at; sensor < sensors_end(rows->sensors);
	     sensor++) {
		struct part *part = &rows->parts[sensor - rows->sensors->at];
		bool has_sample = !only || sensor == only;

		if (has_sample && csv)
			rows->end = put_csv(rows->end, part, sensor, samples++);
		else if (has_sample)
			add_json(rows, time_ns, sensor, samples++);
		else if (csv)
			rows->end = put_empty_cells(rows->end, part);
	}

	if (csv)
		*rows->end++ = '\n';
	if (rows->end - rows->lines >= FLUSH_SIZE)
		rows_flush(rows);
}

void rows_add(struct rows *rows, const struct sensor *sensor, const struct sample *sample)
{
	add(rows, sample->time_ns, sensor, sample);
}

void rows_add_all(struct rows *rows, int64_t time_ns, const struct sample *samples)
{
	add(rows, time_ns, NULL, samples);
}
