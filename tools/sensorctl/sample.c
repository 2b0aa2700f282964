// SPDX-License-Identifier: GPL-2.0-only
/* sensorctl: single readings, and faults in words */

#include "sample.h"
#include "sum.h"

#include <ctype.h>

#define SPOT_TEMPERATURE_CEILING	8388607

/* One of IIO's units in the program's */
static const double iio_units[DIMENSIONS] = {
	[DIM_COUNT] = 1,
	[DIM_PRESSURE] = 1e3,
	[DIM_TEMPERATURE] = 0.001,
	[DIM_LENGTH] = 1,
	[DIM_HUMIDITY] = 0.00001,
	[DIM_CONCENTRATION] = 0.01,
	[DIM_PIXELS] = 1,
};

/* A driver's word, such as no_peak, with nothing left that any format has to quote */
void explain_status(const char *word, char *fault)
{
	put_text(fault, FAULT_SIZE, "%s", word);
	for (; *fault; fault++) {
		if (!isascii(*fault) || !isalnum(*fault))
			*fault = ' ';
	}
}

static void explain_spot(struct sensor *sensor, char *fault)
{
	char status[256], words[FAULT_SIZE];
	bool running;

	if (sensor_read(sensor, "status", status, sizeof(status)))
		return;

	running = has_word(status, "running");
	for (char *rest = status; rest;) {
		const char *word = strsep(&rest, " ");

		explain_status(word, words);
		if (*word && !has_word("running any_error", word))
			add_text(fault, FAULT_SIZE, "%s %s", strchr(fault, ':') ? ";" : ":", words);
	}
	if (!running)
		add_text(fault, FAULT_SIZE, "%s not running", strchr(fault, ':') ? ";" : ":");
}

static void explain_e2(struct sensor *sensor, char *fault)
{
	static const struct {
		int code;
		const char *words;
	} codes[] = {
		{ 1, "supply voltage too low" },
		{ 200, "sensor counts too low" },
		{ 201, "sensor counts too high" },
		{ 202, "supply sags under load" },
	};
	double code;

	if (sensor_read_number(sensor, "error_code", &code))
		return;

	for (size_t i = 0; i < ARRAY_SIZE(codes); i++) {
		if (code == codes[i].code)
			add_text(fault, FAULT_SIZE, ": %s", codes[i].words);
	}
}

static void explain_invalid(struct sensor *sensor, char *fault)
{
	char status[64];

	if (sensor->kind == &kind_spot)
		explain_spot(sensor, fault);
	else if (sensor->kind == &kind_e2)
		explain_e2(sensor, fault);
	else if (sensor->kind == &kind_odc1202)
		explain_status("no edge", fault);
	else if (!sensor_read(sensor, "in_distance_status", status, sizeof(status)) &&
		 strcmp(status, "ok"))
		explain_status(status, fault);
}

/* @fault has room for FAULT_SIZE. */
void explain_error(struct sensor *sensor, int error, char *fault)
{
	const char *words = cli_explain(-error);

	if (error == -ENOLINK)
		words = "no connection";
	else if (sensor_is_gone(sensor))
		words = "unplugged";
	else if (error == -ECANCELED && sensor->sum)
		words = sensor->sum->trigger.why;
	else if (error == -ENODEV && (sensor->kind == &kind_spot || sensor->kind == &kind_e2))
		words = "wrong part";
	else if (error == -EINVAL && sensor->kind == &kind_channel)
		words = "not set up";

	put_text(fault, FAULT_SIZE, "%s", words);
	if (error == -ENODATA)
		explain_invalid(sensor, fault);
}

void sample_fail(const struct sensor *sensor, struct sample *sample, int error, const char *fault)
{
	sample->faulty_beams = false;
	for (size_t i = 0; i < sensor->num_quantities; i++) {
		sample->values[i].error = error;
		SET_TEXT(sample->values[i].fault, "%s", fault);
	}
}

const struct value *sample_first_fault(const struct sensor *sensor, const struct sample *sample)
{
	for (size_t i = 0; i < sensor->num_quantities; i++) {
		if (sample->values[i].error)
			return &sample->values[i];
	}

	return NULL;
}

/* What is amiss with a sample, or NULL */
const char *sample_status(const struct sensor *sensor, const struct sample *sample)
{
	const struct value *value = sample_first_fault(sensor, sample);

	if (value)
		return value->fault;
	if (sample->assumed)
		return "alignment assumed";

	return sample->faulty_beams ? "faulty beams" : NULL;
}

bool sample_is_flawed(const struct sensor *sensor, const struct sample *sample)
{
	const struct value *value = sample_first_fault(sensor, sample);

	/* A curtain with nothing in it has no position to give, and is in order all the same. */
	if (value && sensor->kind == &kind_position && !strcmp(value->fault, "no object"))
		return false;

	return sample->faulty_beams || value;
}

static int read_factor(struct sensor *sensor, const struct quantity *quantity, const char *which,
		       double *factor)
{
	char file[64];

	SET_TEXT(file, "in_%s_%s", quantity->channel, which);

	return sensor_has(sensor, file) ? sensor_read_number(sensor, file, factor) : 0;
}

int scaling_read(struct sensor *sensor, const struct quantity *quantity, struct scaling *scaling)
{
	int ret;

	*scaling = (struct scaling){ .scale = 1, .ceiling = INT64_MAX };
	if (sensor->kind == &kind_spot && quantity->dimension == DIM_TEMPERATURE)
		scaling->ceiling = SPOT_TEMPERATURE_CEILING;

	ret = read_factor(sensor, quantity, "scale", &scaling->scale);
	if (ret)
		return ret;

	scaling->scale *= iio_units[quantity->dimension];

	return read_factor(sensor, quantity, "offset", &scaling->offset);
}

void value_from_raw(struct value *value, const struct scaling *scaling, int64_t raw)
{
	value->error = 0;
	value->number = (raw + scaling->offset) * scaling->scale;
	value->step = scaling->scale;

	if (raw >= scaling->ceiling) {
		value->error = -ENODATA;
		SET_TEXT(value->fault, "100 degC or more");
	}
}

static void read_value(struct sensor *sensor, const struct quantity *quantity, struct value *value)
{
	struct scaling scaling;
	char file[64];
	double raw;

	/* The reading comes first: a driver may learn its scale only from the sensor. */
	SET_TEXT(file, "in_%s_raw", quantity->channel);
	value->error = sensor_read_number(sensor, file, &raw);
	if (!value->error)
		value->error = scaling_read(sensor, quantity, &scaling);

	if (value->error)
		explain_error(sensor, value->error, value->fault);
	else
		value_from_raw(value, &scaling, raw);
}

static void read_iio(struct sensor *sensor, struct sample *sample)
{
	for (size_t i = 0; i < sensor->num_quantities; i++) {
		struct value *value = &sample->values[i];

		/* Only an invalid value is the fault of one quantity alone. */
		if (i && value[-1].error && value[-1].error != -ENODATA)
			*value = value[-1];
		else
			read_value(sensor, sensor->quantities[i], value);
	}
}

void sample_set_beams(const struct sensor *sensor, struct sample *sample,
		      const struct epc100_record *record)
{
	unsigned int faulty = beams_count(record->fault);

	sample->num_beams = record->num_beams;
	sample->faulty_beams = faulty;

	for (size_t i = 0; i < sensor->num_quantities; i++) {
		const char *file = sensor->quantities[i]->channel;
		struct value *value = &sample->values[i];
		const __u64 *beams = record->fault;

		if (!strcmp(file, "blocked"))
			beams = record->blocked;
		else if (!strcmp(file, "weak"))
			beams = record->weak;

		memcpy(value->beams, beams, sizeof(value->beams));
		value->error = 0;
		value->number = beams_count(beams);
		value->step = 1;
	}

	if (record->flags & EPC100_RECORD_STALLED)
		sample_fail(sensor, sample, -ENODATA, "the scan has stalled");
	else if (record->flags & EPC100_RECORD_PAUSED)
		sample_fail(sensor, sample, -ENODATA, "the scan is paused");
	else if (faulty == record->num_beams)
		sample_fail(sensor, sample, -ENODATA, "every beam is faulty");
}

static int read_beams(struct sensor *sensor, const char *file, __u64 *words)
{
	char text[ATTR_SIZE];
	int ret;

	ret = sensor_read(sensor, file, text, sizeof(text));
	if (ret)
		return ret;

	return beams_parse(text, EPC100_MAX_BEAMS, words) ? 0 : -EPROTO;
}

/* Through sysfs, which anyone may read */
static void read_curtain(struct sensor *sensor, struct sample *sample)
{
	struct epc100_record record = { };
	char fault[FAULT_SIZE];
	double num_beams;
	int ret;

	ret = sensor_read_number(sensor, "num_beams", &num_beams);
	if (!ret)
		ret = read_beams(sensor, "blocked", record.blocked);
	if (!ret)
		ret = read_beams(sensor, "fault", record.fault);
	if (!ret)
		ret = read_beams(sensor, "weak", record.weak);
	if (ret) {
		explain_error(sensor, ret, fault);
		sample_fail(sensor, sample, ret, fault);
		return;
	}

	record.num_beams = num_beams;
	sample_set_beams(sensor, sample, &record);
}

void sample_read(struct sensor *sensor, struct sample *sample)
{
	sample->missing = 0;
	sample->faulty_beams = false;
	if (sensor->kind == &kind_curtain)
		read_curtain(sensor, sample);
	else
		read_iio(sensor, sample);
	sample->time_ns = now_ns(CLOCK_REALTIME);

	/* Its number may have gone to another device, whose values these would be. */
	if (!sensor->uri && sensor_is_gone(sensor))
		sample_fail(sensor, sample, -ENODEV, "unplugged");
}
