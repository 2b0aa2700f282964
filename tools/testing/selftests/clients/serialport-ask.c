// SPDX-License-Identifier: GPL-2.0-only
/*
 * serialport-ask PORT BAUD TEXT
 *
 * Sends a line through libserialport, and prints the reply.
 */

#include <err.h>
#include <libserialport.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MUST(call) must(call, #call)

static int must(enum sp_return ret, const char *call)
{
	if (ret < 0)
		errx(1, "%s: %s", call, ret == SP_ERR_FAIL ? sp_last_error_message() : "refused");

	return ret;
}

int main(int argc, char **argv)
{
	struct sp_port *port;
	enum sp_signal signals;
	char reply[4096];

	MUST(sp_get_port_by_name(argv[1], &port));
	MUST(sp_open(port, SP_MODE_READ_WRITE));
	MUST(sp_set_baudrate(port, atoi(argv[2])));
	MUST(sp_set_bits(port, 8));
	MUST(sp_set_parity(port, SP_PARITY_NONE));
	MUST(sp_set_stopbits(port, 1));
	MUST(sp_set_flowcontrol(port, SP_FLOWCONTROL_NONE));
	MUST(sp_set_dtr(port, SP_DTR_OFF));
	MUST(sp_get_signals(port, &signals));
	MUST(sp_flush(port, SP_BUF_BOTH));
	MUST(sp_blocking_write(port, argv[3], strlen(argv[3]), 1000));
	MUST(sp_blocking_write(port, "\n", 1, 1000));
	MUST(sp_drain(port));
	fwrite(reply, 1, MUST(sp_blocking_read(port, reply, sizeof(reply), 500)), stdout);
	MUST(sp_close(port));
	return 0;
}
