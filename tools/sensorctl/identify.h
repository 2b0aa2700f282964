/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: what a Micro-Epsilon sensor's replies say about it */
#ifndef SENSORCTL_IDENTIFY_H
#define SENSORCTL_IDENTIFY_H

#include "talk.h"

#define WORDS_SIZE	512

enum answer {
	ANSWER_UNKNOWN,
	ANSWER_NO,
	ANSWER_YES,
};

/**
 * struct identity - one sensor. Text is empty, and a number 0, where it is not known.
 * @model: as sensor_model has it
 * @serial: its serial number
 * @range_mm: its measuring range
 * @speaks_text: it takes commands as text, and has been asked for the rest
 * @mastering: is that on?
 * @block: the names of a block's values
 * @block_length: their number
 * @distance: which of them is the distance, from 1
 * @marks_last: is it the last value of a block that has the mark?
 * @output: its setting OUTPUT
 * @outhold: its setting OUTHOLD
 * @trigger: its setting TRIGGER
 */
struct identity {
	char model[32];
	char serial[32];
	double range_mm;
	bool speaks_text;
	enum answer mastering;
	char block[WORDS_SIZE];
	unsigned int block_length;
	unsigned int distance;
	enum answer marks_last;
	char output[32];
	char outhold[32];
	char trigger[32];
};

/* Asks at the port's present rate, in the ways that fit what was @heard there. */
bool identify(struct port *port, enum heard heard, struct identity *identity);
/* One setting, by its bare name. @value is empty if this fails. */
bool ask_setting(struct port *port, const char *name, char *value, size_t size);

#endif /* SENSORCTL_IDENTIFY_H */
