/* SPDX-License-Identifier: GPL-2.0-only */
/* sensorctl: questions to a Micro-Epsilon sensor on a serial port. None changes the sensor. */
#ifndef SENSORCTL_TALK_H
#define SENSORCTL_TALK_H

#include "util.h"

#define REPLY_SIZE	8192

/**
 * struct port - an open port
 * @fd: its file
 * @baud: its present rate
 * @brief: a reply ends at its prompt, and a signal does not cut it short
 * @marked: how often the first value after a reply had the block's mark
 * @unmarked: how often it had not
 */
struct port {
	int fd;
	unsigned int baud;
	bool brief;
	unsigned int marked;
	unsigned int unmarked;
};

enum heard {
	HEARD_NOTHING,
	HEARD_NOISE,
	HEARD_TWO_BYTE_VALUES,
	HEARD_THREE_BYTE_VALUES,
};

/* The node of sensor @number, from 1, on the converter in @folder; empty if there is none */
void port_find(const char *folder, int number, char *path, size_t size);
int port_open(struct port *port, const char *path);
enum heard port_listen(struct port *port);
/* @reply has room for REPLY_SIZE. These return false if there is none, or an error. */
bool ask_text(struct port *port, const char *command, char *reply);
bool ask_ild(struct port *port, char *reply);
bool ask_odc(struct port *port);

#endif /* SENSORCTL_TALK_H */
