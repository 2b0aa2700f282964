// SPDX-License-Identifier: GPL-2.0-only
/*
 * sensorctl: questions to a Micro-Epsilon sensor, whose values keep coming meanwhile
 *
 *   three bytes:  00xxxxxx 01xxxxxx 1Txxxxxx    T is 0 in one value of each block
 *   two bytes:    1xxxxxxx 0xxxxxxx
 *   text:         a line; the reply ends in "->"
 *   binary:       "+++\r", "ILD1" or "ODC1", command, length; the reply has the same
 *                 name, and the command with its top bit set
 */

#include "talk.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <termios.h>

#define LISTEN_MS	300
#define LISTEN_SIZE	3072
#define LEAST_VALUES	20
#define LEAST_PERCENT	90
/* For the first byte, and then for the reply, on top of the time that its bytes take */
#define FIRST_MS	150
#define REPLY_MS	400
#define REPLY_BYTES	2000
#define BITS_PER_BYTE	10

#define ILD_HEADER	8

#define TAG(byte)	((unsigned char)(byte) >> 6)
#define TAG_LOW		0
#define TAG_MIDDLE	1
#define TAG_MARKED	2

/* "Tell me about yourself", big-endian, and "read minimum and maximum", little-endian */
static const char ild_request[12] = "+++\rILD1\x20\x49\x00\x02";
static const char ild_reply[6] = "ILD1\xa0\x49";
static const char ild_end[4] = "\x20\x20\r\n";
static const char odc_request[12] = "+++\rODC1\x33\x20\x00\x00";
static const char odc_reply[5] = "ODC1\x33";

void port_find(const char *folder, int number, char *path, size_t size)
{
	char text[16];
	glob_t ports;

	*path = '\0';
	find_files(&ports, "%s/ttyUSB*", folder);
	for (size_t i = 0; i < ports.gl_pathc; i++) {
		if (file_read(ports.gl_pathv[i], "port_number", text, sizeof(text)) > 0 &&
		    atoi(text) == number - 1)
			put_text(path, size, "/dev/%s", last_name(ports.gl_pathv[i]));
	}
	globfree(&ports);
}

int port_open(struct port *port, const char *path)
{
	struct termios modes;
	int ret;

	*port = (struct port){ .fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC) };
	if (port->fd < 0)
		return -errno;

	/* The rate and the parity are set through sysfs, which takes any rate. */
	if (!flock(port->fd, LOCK_EX | LOCK_NB) && !tcgetattr(port->fd, &modes)) {
		modes.c_iflag = 0;
		modes.c_oflag = 0;
		modes.c_lflag = 0;
		modes.c_cc[VMIN] = 1;
		if (!tcsetattr(port->fd, TCSANOW, &modes))
			return 0;
	}

	ret = errno == EWOULDBLOCK ? -EBUSY : -errno;
	close(port->fd);
	return ret;
}

static int64_t in_ms(int ms)
{
	return now_ns(CLOCK_MONOTONIC) + ms * NS_PER_MS;
}

/* Returns 0 once the time is over. */
static size_t receive(struct port *port, char *bytes, size_t size, int64_t until_ns)
{
	for (;;) {
		int64_t left_ms = (until_ns - now_ns(CLOCK_MONOTONIC)) / NS_PER_MS;
		struct pollfd file = { .fd = port->fd, .events = POLLIN };
		ssize_t len;

		if ((cli_stop && !port->brief) || left_ms <= 0 || !size ||
		    poll(&file, 1, left_ms) <= 0)
			return 0;

		len = read(port->fd, bytes, size);
		if (len >= 0 || errno != EAGAIN)
			return len > 0 ? len : 0;
	}
}

/* Returns whether anything at all comes back. */
static bool send_request(struct port *port, const char *bytes, size_t len)
{
	struct pollfd file = { .fd = port->fd, .events = POLLIN };

	tcflush(port->fd, TCIFLUSH);

	return write(port->fd, bytes, len) == (ssize_t)len && !tcdrain(port->fd) &&
	       poll(&file, 1, FIRST_MS) > 0;
}

static bool is_value(const char *end)
{
	return TAG(end[-3]) == TAG_LOW && TAG(end[-2]) == TAG_MIDDLE && TAG(end[-1]) >= TAG_MARKED;
}

enum heard port_listen(struct port *port)
{
	size_t len = 0, got, pairs = 0, triples = 0;
	char bytes[LISTEN_SIZE];
	int64_t until_ns;

	/* Bytes from before a change of the rate may still be on their way. */
	sleep_until(in_ms(30));
	tcflush(port->fd, TCIFLUSH);

	until_ns = in_ms(LISTEN_MS);
	while ((got = receive(port, bytes + len, sizeof(bytes) - len, until_ns)))
		len += got;

	for (size_t i = 2; i <= len; i++) {
		pairs += TAG(bytes[i - 2]) >= TAG_MARKED && TAG(bytes[i - 1]) < TAG_MARKED;
		triples += i > 2 && is_value(bytes + i);
	}

	if (triples >= LEAST_VALUES && 3 * triples * 100 >= len * LEAST_PERCENT)
		return HEARD_THREE_BYTE_VALUES;
	if (pairs >= LEAST_VALUES && 2 * pairs * 100 >= len * LEAST_PERCENT)
		return HEARD_TWO_BYTE_VALUES;

	return len ? HEARD_NOISE : HEARD_NOTHING;
}

static int reply_ms(const struct port *port)
{
	return REPLY_MS + REPLY_BYTES * BITS_PER_BYTE * 1000 / port->baud;
}

/**
 * struct sieve - takes the values out of a reply
 * @text: what is left
 * @len: its length
 * @prompt: where in @text the prompt is, once it has come
 * @after: the tag of the first value after the prompt, or 0
 */
struct sieve {
	char *text;
	size_t len;
	char *prompt;
	int after;
};

static void sift(struct sieve *sieve, char byte)
{
	char *end = sieve->text + sieve->len + 1;

	end[-1] = byte;
	if (TAG(byte) < TAG_MARKED) {
		sieve->len += sieve->len < REPLY_SIZE - 2;
		if (!sieve->prompt && sieve->len >= 2 && end[-2] == '-' && byte == '>')
			sieve->prompt = end - 2;
		return;
	}

	/* Only the first value can be less than whole. */
	sieve->len -= sieve->len >= 2 && is_value(end) ? 2 : sieve->len == 1;
	if (sieve->prompt && !sieve->after)
		sieve->after = TAG(byte);
}

/* An empty @command only asks for the prompt. */
bool ask_text(struct port *port, const char *command, char *reply)
{
	struct sieve sieve = { .text = reply };
	char bytes[1024], line[64];
	int64_t until_ns;
	bool whole = false;
	size_t len;

	SET_TEXT(line, "%s\n", command);
	if (!send_request(port, line, strlen(line)))
		return false;

	until_ns = in_ms(*command ? reply_ms(port) : FIRST_MS);
	while (!sieve.after && !(whole && port->brief) &&
	       (len = receive(port, bytes, sizeof(bytes), until_ns))) {
		for (size_t i = 0; i < len; i++)
			sift(&sieve, bytes[i]);
		if (sieve.prompt && !whole)
			until_ns = in_ms(100);
		whole = sieve.prompt;
	}
	if (!whole)
		return false;

	port->marked += sieve.after == TAG_MARKED;
	port->unmarked += sieve.after > TAG_MARKED;

	*sieve.prompt = '\0';
	for (char *c = reply; c < sieve.prompt; c++) {
		if (*c < ' ' || *c == 0x7f)
			*c = *c == '\r' || *c == '\n' ? '\n' : ' ';
	}

	return true;
}

/* Returns how much of @reply has come once that starts with @begin, or 0. */
static size_t ask_binary(struct port *port, const char *request, const char *begin,
			 size_t begin_len, char *reply)
{
	int64_t until_ns = in_ms(reply_ms(port));
	size_t len = 0, got;

	if (!send_request(port, request, sizeof(ild_request)))
		return 0;

	while ((got = receive(port, reply + len, REPLY_SIZE - 1 - len, until_ns))) {
		const char *found = memmem(reply, len + got, begin, begin_len);
		size_t skip;

		len += got;
		if (found)
			skip = found - reply;
		else
			skip = len > begin_len ? len - begin_len : 0;
		len -= skip;
		memmove(reply, reply + skip, len);
		if (found)
			return len;
	}

	return 0;
}

/* Text may hold the bytes of the end word, so the length says where to begin looking for it. */
static const char *find_ild_end(const char *reply, size_t len)
{
	size_t words, least;

	if (len < ILD_HEADER)
		return NULL;

	words = (unsigned char)reply[ILD_HEADER - 2] << 8 | (unsigned char)reply[ILD_HEADER - 1];
	least = words > 3 ? (words - 1) * 4 : ILD_HEADER;

	return len > least ? memmem(reply + least, len - least, ild_end, sizeof(ild_end)) : NULL;
}

bool ask_ild(struct port *port, char *reply)
{
	size_t len = ask_binary(port, ild_request, ild_reply, sizeof(ild_reply), reply), got;
	int64_t until_ns = in_ms(reply_ms(port));
	const char *end;

	while (!(end = find_ild_end(reply, len))) {
		got = len ? receive(port, reply + len, REPLY_SIZE - 1 - len, until_ns) : 0;
		if (!got)
			return false;
		len += got;
	}

	for (const char *c = reply + ILD_HEADER; c < end; c++)
		*reply++ = *c >= ' ' && *c < 0x7f ? *c : '\n';
	*reply = '\0';

	return true;
}

/* Even a refusal shows what it is. */
bool ask_odc(struct port *port)
{
	char reply[REPLY_SIZE];

	return ask_binary(port, odc_request, odc_reply, sizeof(odc_reply), reply);
}
