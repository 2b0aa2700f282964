// SPDX-License-Identifier: GPL-2.0-only
/* The commands that the sensors understand, and their replies in text or in binary. */

#include <linux/string.h>
#include <linux/string_helpers.h>

#include "model.h"

#define BINARY_START		"+++\r"
#define BINARY_HEAD_LEN		12
#define REPLY_DONE		0x8000
#define REPLY_FAILED		0xc000
#define ILD_GET_INFO		0x2049
#define ILD_OUTPUT_ON		0x2077
#define ODC_GET_MIN_MAX		0x2033
#define UNKNOWN_COMMAND		2

static const char *const outputs[] = { "RS422", "ANALOG", "NONE" };
static const char *const triggers[] = { "NONE", "EDGE", "PULSE", "SOFTWARE" };

static __printf(2, 3) void say(struct channel *ch, const char *fmt, ...)
{
	char text[320];
	va_list args;
	int len;

	va_start(args, fmt);
	len = vscnprintf(text, sizeof(text), fmt, args);
	va_end(args);
	sensor_queue(ch, text, len, ch->heard_at);
}

static void say_baudrate(struct channel *ch)
{
	say(ch, "%u", ch->set.baud ?: conv_baud(ch->conv, REG_BAUD + ch->index));
}

static bool set_baudrate(struct channel *ch, const char *text)
{
	u32 baud;

	if (kstrtou32(text, 10, &baud) || baud < 9600 || baud > 4000000)
		return false;
	ch->set.baud = baud;
	return true;
}

static void say_measrate(struct channel *ch)
{
	say(ch, "%u.%03u", ch->set.rate / 1000, ch->set.rate % 1000);
}

static bool set_measrate(struct channel *ch, const char *text)
{
	unsigned int khz = 0, scale = 1000, hz;
	int whole = 0;

	if (sscanf(text, "%3u%n", &khz, &whole) != 1)
		return false;
	hz = khz * scale;
	text += whole;
	if (*text == '.')
		for (text++; *text >= '0' && *text <= '9'; text++)
			hz += (*text - '0') * (scale /= 10);
	if (*text || !hz)
		return false;
	ch->set.rate = hz;
	return true;
}

static void say_trigger(struct channel *ch)
{
	say(ch, "%s", triggers[ch->set.triggered ? max_t(u8, ch->set.trigger_mode, 1) : 0]);
}

static bool set_trigger(struct channel *ch, const char *text)
{
	int mode = match_string(triggers, ARRAY_SIZE(triggers), text);

	if (mode < 0)
		return false;
	ch->set.trigger_mode = mode;
	ch->set.triggered = mode;
	return true;
}

static void say_triggercount(struct channel *ch)
{
	say(ch, "%u", ch->set.trigger_count);
}

static bool set_triggercount(struct channel *ch, const char *text)
{
	return !kstrtou32(text, 10, &ch->set.trigger_count);
}

static void say_mastermv(struct channel *ch)
{
	say(ch, "%s", ch->set.mastering ? "MASTER 0.000" : "NONE");
}

static bool set_mastermv(struct channel *ch, const char *text)
{
	if (strcmp(text, "NONE") && !str_has_prefix(text, "MASTER "))
		return false;
	ch->set.mastering = *text == 'M';
	return true;
}

static void say_output(struct channel *ch)
{
	say(ch, "%s", outputs[ch->set.output]);
}

static bool set_output(struct channel *ch, const char *text)
{
	int output = match_string(outputs, ARRAY_SIZE(outputs), text);

	if (output < 0)
		return false;
	ch->set.output = output;
	return true;
}

static void say_outhold(struct channel *ch)
{
	if (ch->set.outhold > 0)
		say(ch, "%d", ch->set.outhold);
	else
		say(ch, "%s", ch->set.outhold ? "INFINITE" : "NONE");
}

static bool set_outhold(struct channel *ch, const char *text)
{
	u16 count;

	if (!strcmp(text, "NONE"))
		ch->set.outhold = 0;
	else if (!strcmp(text, "INFINITE"))
		ch->set.outhold = -1;
	else if (!kstrtou16(text, 10, &count) && count && count <= HOLD_MAX)
		ch->set.outhold = count;
	else
		return false;
	return true;
}

static const struct setting {
	const char *name;
	void (*say)(struct channel *ch);
	bool (*set)(struct channel *ch, const char *text);
} settings[] = {
	{ "BAUDRATE", say_baudrate, set_baudrate },
	{ "MEASRATE", say_measrate, set_measrate },
	{ "TRIGGER", say_trigger, set_trigger },
	{ "TRIGGERCOUNT", say_triggercount, set_triggercount },
	{ "MASTERMV", say_mastermv, set_mastermv },
	{ "OUTPUT", say_output, set_output },
	{ "OUTHOLD", say_outhold, set_outhold },
};

static void say_setting(struct channel *ch, const struct setting *setting)
{
	say(ch, "%s ", setting->name);
	setting->say(ch);
	say(ch, "\r\n");
}

/* Both spellings of the name and of the range are found in real sensors. */
static void say_info(struct channel *ch)
{
	u32 mm = ch->set.range_um / 1000, um = ch->set.range_um % 1000;
	bool with_range = !strcmp(ch->type->name, "ild1420");
	char name[16];

	string_upper(name, ch->type->name);
	say(ch, "Name:            %s", name);
	if (with_range)
		say(ch, "-%u", mm);
	say(ch, "\r\nSerial:          %u\r\nOption:          000\r\n", ch->set.serial);
	if (with_range)
		say(ch, "Measuring range: %u.%02umm\r\n", mm, um / 10);
	else
		say(ch, "Measuring range: %u.%03u mm\r\n", mm, um);
	say(ch, "Version:         001.000\r\n");
}

static void say_layout(struct channel *ch)
{
	const char *prefix = str_has_prefix(ch->type->name, "ifd") ? "01" : "";
	unsigned int i;

	if (ch->set.layout[0]) {
		say(ch, "GETOUTINFO_RS422 %s\r\n", ch->set.layout);
		return;
	}

	say(ch, "GETOUTINFO_RS422 %sDIST1", prefix);
	for (i = 2; i <= ch->set.values; i++)
		say(ch, " %sVALUE%u", prefix, i);
	say(ch, "\r\n");
}

/* Returns false for an unknown command. */
static bool run_line(struct channel *ch, char *line)
{
	const char *name = strsep(&line, " ");
	const struct setting *setting;
	bool all = !strcmp(name, "PRINT");

	for (setting = settings; setting < settings + ARRAY_SIZE(settings); setting++) {
		if (all) {
			say_setting(ch, setting);
		} else if (!strcmp(name, setting->name)) {
			if (!line)
				say_setting(ch, setting);
			else if (setting->set(ch, line))
				ch->set.changes++;
			else
				say(ch, "E236 Value is out of range\r\n");
			return true;
		}
	}

	if (!strcmp(name, "GETINFO")) {
		say_info(ch);
	} else if (!strcmp(name, "GETOUTINFO_RS422")) {
		say_layout(ch);
	} else if (line && !strcmp(name, "RESETCNT")) {
		if (strstr(line, "MEASCNT"))
			ch->set.counter = 0;
		ch->set.changes++;
	} else {
		return all || !*name;
	}
	return true;
}

static void answer_line(struct channel *ch)
{
	bool refused = ch->set.refusals || memchr(ch->command, 0, ch->command_len);

	ch->command[ch->command_len] = '\0';
	string_upper(ch->command, ch->command);
	ch->set.refusals -= !!ch->set.refusals;
	if (refused || !run_line(ch, strim(ch->command)))
		say(ch, "E210 Unknown command\r\n");
	say(ch, "->");
}

/* Both kinds of reply start with a name and two 16-bit words. */
static void say_head(struct channel *ch, u16 command, unsigned int words)
{
	const u8 ild[] = { 'I', 'L', 'D', '1', command >> 8, command, words >> 8, words };
	const u8 odc[] = { 'O', 'D', 'C', '1', command, command >> 8, words, words >> 8 };

	sensor_queue(ch, ch->type->speaks == SPEAKS_ILD ? ild : odc, sizeof(ild), ch->heard_at);
}

static void answer_ild(struct channel *ch, u16 command)
{
	u32 mm = ch->set.range_um / 1000;
	u8 data[96] = { [3] = UNKNOWN_COMMAND };
	size_t len = 0;

	if (command == ILD_GET_INFO) {
		/* A padded line ends just as the whole reply does. */
		if (ch->type->width == 3)
			len = scnprintf(data, sizeof(data), "ILD22xx  \r\nRange: %u  \r\n", mm);
		else
			len = scnprintf(data, sizeof(data), "ILD %s  \r\nMR: %u  \r\n",
					ch->type->name + 3, mm);
		len += scnprintf(data + len, sizeof(data) - len, "SerialN: %u", ch->set.serial);
		while (len % 4)
			data[len++] = ' ';
	} else if (command == ILD_OUTPUT_ON) {
		ch->set.changes++;
	} else {
		command |= REPLY_FAILED;
		len = 4;
	}

	say_head(ch, command | REPLY_DONE, 2 + len / 4);
	sensor_queue(ch, data, len, ch->heard_at);
	say(ch, "  \r\n");
}

static void answer_odc(struct channel *ch, u16 command)
{
	static const u8 min_max[] = { 0x3e, 0x8b, 0x00, 0x00, 0x4b, 0x8b, 0x00, 0x00 };
	static const u8 error[4] = { UNKNOWN_COMMAND };

	if (command == ODC_GET_MIN_MAX) {
		say_head(ch, command | REPLY_DONE, 4);
		sensor_queue(ch, min_max, sizeof(min_max), ch->heard_at);
	} else {
		say_head(ch, command | REPLY_FAILED, 3);
		sensor_queue(ch, error, sizeof(error), ch->heard_at);
	}
}

/* Returns true when the command is over, or is none. */
static bool hear_binary(struct channel *ch)
{
	const u8 *bytes = ch->command;
	bool ild = ch->type->speaks == SPEAKS_ILD;

	/* Whatever comes before the start is passed over. */
	if (ch->command_len == 4 && memcmp(bytes, BINARY_START, 4))
		memmove(ch->command, ch->command + 1, --ch->command_len);
	if (ch->command_len < BINARY_HEAD_LEN)
		return false;
	if (memcmp(bytes + 4, ild ? "ILD1" : "ODC1", 4))
		return true;
	if (ch->command_len < 4 + 4 * bytes[ild ? 11 : 10])
		return false;

	if (ild)
		answer_ild(ch, bytes[8] << 8 | bytes[9]);
	else
		answer_odc(ch, bytes[9] << 8 | bytes[8]);
	return true;
}

/* With the control "reply", any line or twelve binary bytes get that text. */
static bool hear_anything(struct channel *ch, u8 byte)
{
	bool binary = ch->command_len >= 4 && !memcmp(ch->command, BINARY_START, 4);

	if (binary ? ch->command_len < BINARY_HEAD_LEN : byte != '\n')
		return false;
	say(ch, "%s\r\n->", ch->set.reply);
	return true;
}

/* The sensor has received @byte by the time @when. */
void talk_hear(struct channel *ch, u8 byte, u64 when)
{
	bool over = byte == '\n';

	ch->heard_at = when;
	ch->command[ch->command_len++] = byte;

	if (ch->set.reply[0])
		over = hear_anything(ch, byte);
	else if (ch->type->speaks != SPEAKS_TEXT)
		over = hear_binary(ch);
	else if (over)
		answer_line(ch);

	if (over || ch->command_len == sizeof(ch->command) - 1)
		ch->command_len = 0;
}
