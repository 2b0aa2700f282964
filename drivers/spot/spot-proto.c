// SPDX-License-Identifier: GPL-2.0-only
/* INFICON Spot: commands, results, status and labels. No I/O and no state. */

#include <linux/bitops.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/math64.h>
#include <linux/string.h>

#include "../common/compat.h"
#include "../common/sensor-input.h"
#include "spot-proto.h"

/* Every other opcode from 0x80 up writes to the chip. */
#define SPOT_OP_FULL_RESET	0x88
#define SPOT_OP_PARTIAL_RESET	0x8a
#define SPOT_OP_READ_BYTE	0x1000
/* Not 0: if a label read arrives as a write, what it stores must differ from its blank reply. */
#define SPOT_LABEL_FILLER	0x02

/* 0.01 % of the full scale */
#define SPOT_RESULT_CLOSE	210

#define SPOT_STATUS_DISTURBED	BIT(23)
#define SPOT_STATUS_RUNNING	BIT(20)
#define SPOT_STATUS_ANY_ERROR	BIT(16)
#define SPOT_STATUS_CRASHES	(BIT(22) | BIT(4))
#define SPOT_STATUS_FAULTS	(BIT(13) | GENMASK(10, 5) | BIT(3))

/* Far outside any Spot's range. Within them, whole nanopascals are exact to 0.05 ppm. */
#define SPOT_RANGE_MIN_NPA	10000000ULL
#define SPOT_RANGE_MAX_NPA	100000000000000000ULL
#define SPOT_RANGE_DECIMALS	6
#define SPOT_RANGE_ONE		1000000

/* The label has room for 9999.99 ms. */
#define SPOT_SPEED_MIN_US	100
#define SPOT_SPEED_MAX_US	9999990

static const u8 spot_read_opcodes[] = {
	[SPOT_COMBINED] = 0x41,
	[SPOT_SENSOR1] = 0x46,
	[SPOT_SENSOR2] = 0x47,
	[SPOT_TEMPERATURE] = 0x4d,
	[SPOT_STATUS] = 0x48,
};

const char *const spot_status_names[SPOT_RESULT_BITS] = {
	[3] = "temperature_error",
	[4] = "mup_crash",
	[5] = "port0_error",
	[6] = "port1_error",
	[7] = "port2_error",
	[8] = "port3_error",
	[9] = "port4_error",
	[10] = "port5_error",
	[13] = "short_circuit",
	[16] = "any_error",
	[20] = "running",
	[22] = "controller_crash",
	[23] = "disturbed",
};

static const struct {
	u16 address;
	u8 size;
	const char *prefix;
} spot_labels[SPOT_LABELS] = {
	[SPOT_LABEL_PRODUCT] = { 0xef0, 32, "PN=" },
	[SPOT_LABEL_SERIAL] = { 0xf10, 32, "SN=" },
	[SPOT_LABEL_FS1] = { 0xf30, 16, "FS1=" },
	[SPOT_LABEL_FS2] = { 0xf40, 16, "FS2=" },
	[SPOT_LABEL_TYPE] = { 0xf50, 16, "Type=" },
	[SPOT_LABEL_SPEED] = { 0xf60, 16, "Speed=" },
};

/* A torr is 101325/760 Pa, and a psi 4.4482216152605 N on 0.00064516 m^2. */
static const struct {
	const char *name;
	u64 npa;
} spot_units[] = {
	{ "Torr", 133322368421 },
	{ "mTorr", 133322368 },
	{ "bar", 100000000000000 },
	{ "mbar", 100000000000 },
	{ "Pa", 1000000000 },
	{ "hPa", 100000000000 },
	{ "kPa", 1000000000000 },
	{ "psi", 6894757293168 },
};

void spot_encode_read(u8 *tx, enum spot_channel channel)
{
	tx[0] = spot_read_opcodes[channel];
	put_unaligned_be24(0, &tx[1]);
}

/* Return false if @offset is past the label's field. */
bool spot_encode_label_read(u8 *tx, enum spot_label label, unsigned int offset)
{
	put_unaligned_be16(SPOT_OP_READ_BYTE | (spot_labels[label].address + offset), tx);
	tx[2] = SPOT_LABEL_FILLER;

	return offset < spot_labels[label].size;
}

u8 spot_encode_reset(bool full)
{
	return full ? SPOT_OP_FULL_RESET : SPOT_OP_PARTIAL_RESET;
}

s32 spot_decode_result(const u8 *rx)
{
	return sign_extend32(get_unaligned_be24(&rx[1]), SPOT_RESULT_BITS - 1);
}

u32 spot_decode_status(const u8 *rx)
{
	return get_unaligned_be24(&rx[1]);
}

char spot_decode_label_char(const u8 *rx)
{
	return rx[2];
}

/* Might this be an idle MISO? After a lost clock, its first bit is of the byte to ignore. */
bool spot_result_is_blank(s32 result)
{
	return result == 0 || result == -1 || result == SPOT_RESULT_MIN;
}

bool spot_results_are_close(s32 a, s32 b)
{
	return abs(a - b) <= SPOT_RESULT_CLOSE;
}

/* Given two reads of one channel, did the chip take either request for something else? */
bool spot_results_show_write(s32 a, s32 b)
{
	return (spot_result_is_blank(a) || spot_result_is_blank(b)) &&
	       !spot_results_are_close(a, b);
}

/* Is this what a MISO line that nobody drives looks like? */
bool spot_status_is_stuck(u32 status)
{
	return !status || status == GENMASK(SPOT_RESULT_BITS - 1, 0);
}

enum spot_verdict spot_judge(u32 status)
{
	if (!(status & SPOT_STATUS_RUNNING) || spot_status_is_stuck(status))
		return SPOT_STOPPED;
	if (status & SPOT_STATUS_CRASHES)
		return SPOT_CRASHED;
	if (status & SPOT_STATUS_FAULTS)
		return SPOT_FAULTY;
	if (status & SPOT_STATUS_DISTURBED)
		return status & SPOT_STATUS_ANY_ERROR ? SPOT_DOUBTFUL : SPOT_DISTURBED;

	return status & SPOT_STATUS_ANY_ERROR ? SPOT_FAULTY : SPOT_VALID;
}

/* Return the status that holds for results which may stem from either of two cycles. */
u32 spot_status_merge(u32 a, u32 b)
{
	return spot_judge(a) > spot_judge(b) ? a : b;
}

/**
 * spot_decode_label() - get a label's text from its field in the sensor's memory
 * @label: which label
 * @field: as it is stored; bytes after the first NUL don't matter
 * @text: SPOT_LABEL_SIZE bytes for the text: trimmed, printable, and empty on error
 *
 * Return: 0, or -ENODATA if the field has no NUL, the wrong prefix or no text.
 */
int spot_decode_label(enum spot_label label, const char *field, char *text)
{
	const char *prefix = spot_labels[label].prefix;
	size_t len;

	memset(text, 0, SPOT_LABEL_SIZE);
	if (!memchr(field, '\0', spot_labels[label].size) ||
	    strncasecmp(field, prefix, strlen(prefix)))
		return -ENODATA;

	field += strlen(prefix);
	len = sensor_trim(&field);
	if (!len)
		return -ENODATA;

	memcpy(text, field, len);
	sensor_make_printable(text);

	return 0;
}

/* Copy the number at the start of @text to @number, and return what follows it. */
static const char *spot_split_number(const char *text, char number[SPOT_LABEL_SIZE])
{
	size_t len = min_t(size_t, strspn(text, " 0123456789."), SPOT_LABEL_SIZE - 1);

	memcpy(number, text, len);
	number[len] = '\0';

	return text + len;
}

/**
 * spot_parse_range() - read a full scale such as "10Torr" or "0.1 mbar"
 * @text: from a label or a firmware property
 * @range_npa: the result in nanopascals, untouched on error
 *
 * Return: 0, -EINVAL or -ERANGE.
 */
int spot_parse_range(const char *text, u64 *range_npa)
{
	char number[SPOT_LABEL_SIZE];
	const char *unit = spot_split_number(text, number);

	for (unsigned int i = 0; i < ARRAY_SIZE(spot_units); i++) {
		u64 unit_npa = spot_units[i].npa;
		s64 max = div64_u64(SPOT_RANGE_MAX_NPA, unit_npa) * SPOT_RANGE_ONE;
		s64 amount;
		u64 npa;
		int ret;

		if (!sensor_is_word(unit, spot_units[i].name))
			continue;

		ret = sensor_parse_fixed(number, SPOT_RANGE_DECIMALS, 0, max, &amount);
		if (ret)
			return ret;

		npa = mul_u64_u64_div_u64(amount, unit_npa, SPOT_RANGE_ONE);
		if (npa < SPOT_RANGE_MIN_NPA)
			return -ERANGE;

		*range_npa = npa;
		return 0;
	}

	return -EINVAL;
}

/* Return how many ranges a sensor with this type label has, or 0 if that doesn't tell. */
unsigned int spot_parse_type(const char *text)
{
	if (!strncasecmp(text, "CDS500", 6))
		return 1;

	return strncasecmp(text, "CDS530", 6) ? 0 : 2;
}

/* Read a cycle time such as "5.00ms", in the manner of spot_parse_range(). */
int spot_parse_speed(const char *text, u32 *cycle_us)
{
	char number[SPOT_LABEL_SIZE];
	s64 us;
	int ret;

	if (!sensor_is_word(spot_split_number(text, number), "ms"))
		return -EINVAL;

	ret = sensor_parse_fixed(number, 3, SPOT_SPEED_MIN_US, SPOT_SPEED_MAX_US, &us);
	if (!ret)
		*cycle_us = us;

	return ret;
}

/* @cycle_us is the label's, or 0 if that is unreadable. */
u64 spot_shortest_cycle_ns(u32 cycle_us)
{
	u64 nominal_us = cycle_us ? cycle_us : SPOT_CYCLE_MIN_US;

	return nominal_us * (NSEC_PER_USEC / 100) * (100 - SPOT_CYCLE_SPREAD_PCT);
}

/*
 * Return how many cycles went unseen between two edges that are @gap_ns apart,
 * and keep @period_ns, which is 0 at first, as an estimate of the real cycle.
 */
u64 spot_count_missed(u64 *period_ns, u32 cycle_us, u64 gap_ns)
{
	/* An estimate that is too long comes down by itself, and invents no losses. */
	if (!*period_ns)
		*period_ns = (u64)(cycle_us ? cycle_us : SPOT_CYCLE_MAX_US) * NSEC_PER_USEC;
	if (gap_ns >= *period_ns + *period_ns / 2)
		return DIV64_U64_ROUND_CLOSEST(gap_ns, *period_ns) - 1;

	/* Noise on the line must not mislead it for good. */
	*period_ns = max((7 * *period_ns + gap_ns) / 8, spot_shortest_cycle_ns(cycle_us));

	return 0;
}
