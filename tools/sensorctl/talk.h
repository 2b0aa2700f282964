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
 * @marked: how often the first value after a reply had the block's mark
 * @unmarked: how often it had not
 */
struct port {
	int fd;
	unsigned int baud;
	unsigned int marked;
	unsigned int unmarked;
};

enum heard {
	HEARD_NOTHING,
	HEARD_NOISE,
	HEARD_TWO_BYTE_VALUES,
	HEARD_THREE_BYTE_VALUES,
};

int port_open(struct port *port, const char *path);
enum heard port_listen(struct port *port);
/* @reply has room for REPLY_SIZE. These return false if there is none, or an error. */
bool ask_text(struct port *port, const char *command, char *reply);
bool ask_ild(struct port *port, char *reply);
bool ask_odc(struct port *port);

#endif /* SENSORCTL_TALK_H */
