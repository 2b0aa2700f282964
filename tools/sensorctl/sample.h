/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: readings, and faults in words */
#ifndef SENSORCTL_SAMPLE_H
#define SENSORCTL_SAMPLE_H

#include "sensor.h"

#include "../common/beams.h"

#define FAULT_SIZE	96

/**
 * struct value - one quantity at one time
 * @error: not 0 if there is no value
 * @fault: why not
 * @number: the value
 * @step: its resolution
 * @beams: for DIM_BEAMS, those that @number counts
 */
struct value {
	int error;
	char fault[FAULT_SIZE];
	double number;
	double step;
	__u64 beams[EPC100_BITMAP_WORDS];
};

/**
 * struct sample - a sensor's chosen quantities at one time
 * @time_ns: on CLOCK_REALTIME
 * @missing: not 0 if this is no sample, but stands for so many that are missing
 * @num_beams: a light curtain's length
 * @faulty_beams: some of them, not all, have no result and count as blocked
 * @assumed: the driver only assumes that the terms of a sum are of one shot
 * @values: in the order of sensor.quantities
 */
struct sample {
	int64_t time_ns;
	unsigned long missing;
	unsigned int num_beams;
	bool faulty_beams;
	bool assumed;
	struct value values[MAX_QUANTITIES];
};

/* How an IIO channel's raw numbers become values */
struct scaling {
	double offset;
	double scale;
	int64_t ceiling;
};

/* sample.c */
void sample_read(struct sensor *sensor, struct sample *sample);
void sample_fail(const struct sensor *sensor, struct sample *sample, int error, const char *fault);
void sample_set_beams(const struct sensor *sensor, struct sample *sample,
		      const struct epc100_record *record);
const struct value *sample_first_fault(const struct sensor *sensor, const struct sample *sample);
const char *sample_status(const struct sensor *sensor, const struct sample *sample);
bool sample_is_flawed(const struct sensor *sensor, const struct sample *sample);
int scaling_read(struct sensor *sensor, const struct quantity *quantity, struct scaling *scaling);
void value_from_raw(struct value *value, const struct scaling *scaling, int64_t raw);
void explain_status(const char *word, char *fault);
void explain_error(struct sensor *sensor, int error, char *fault);

#endif /* SENSORCTL_SAMPLE_H */
