// SPDX-License-Identifier: GPL-2.0-only
/*
 * ESPROS epc100: frames, registers and timing.
 *
 * Left is first on the wire, and every field goes least significant bit first:
 *
 *   direct      0 C(3) [R(5)] [D(16)]          READ and WRITE add two clocks
 *   bus         1 A(10) C(3) [R(5)] [D(16)]    TEST has D(6)
 *   READ reply  N R(5) D(16) E(4)
 *   SCAN reply  N time(4) normal high 0(5) A(10) E(4)
 *
 * A reply is shifted out during the frame after its command. Frames are padded
 * to whole bytes and mirrored here, since few controllers can send the least
 * significant bit first.
 *
 * The bus frame, the place of E and the order of a code's digits are assumptions;
 * Documentation/epc100.rst lists them.
 */

#include <linux/bitfield.h>
#include <linux/bitops.h>
#include <linux/bitrev.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/time64.h>

#include "epc100-proto.h"

/* A code as the datasheet prints it: the leftmost digit goes first. */
#define CODE(a, b, c)		((a) | (b) << 1 | (c) << 2)
#define EXTENSION(a, b, c, d, e)	(CODE(a, b, c) | (d) << 3 | (e) << 4)

#define ADDRESS_BITS		10
#define CODE_BITS		3
#define REG_BITS		5
#define DIRECT_EXTRA_CLOCKS	2

#define REPLY_NEW		BIT(0)
#define REPLY_REG		GENMASK(5, 1)
#define REPLY_VALUE		GENMASK(21, 6)
#define REPLY_TIME		GENMASK(4, 1)
#define REPLY_NORMAL		BIT(5)
#define REPLY_HIGH		BIT(6)
#define REPLY_UNUSED		GENMASK(11, 7)
#define REPLY_ADDRESS		GENMASK(21, 12)
#define REPLY_ERROR		GENMASK(25, 22)
#define REPLY_PADDING		GENMASK(31, 26)

#define REG16_POL		BIT(1)
#define REG16_TPULSE		GENMASK(4, 2)
#define REG16_TSTMP		GENMASK(8, 6)
#define REG16_DRATE		GENMASK(10, 9)
#define REG16_SOFF		BIT(11)
#define REG16_MODE		GENMASK(14, 12)
#define REG16_VMODE		EPC100_REG_LOCKED
#define REG17_TPER		GENMASK(15, 13)
#define REG18_SENSN		GENMASK(3, 1)
#define REG18_SENSH		GENMASK(6, 4)
#define REG18_SLOW		BIT(7)
#define REG18_SENSLC		BIT(9)
#define REG18_TSET		BIT(13)
#define REG19_C2X		BIT(9)
#define REG19_CDET		GENMASK(11, 10)
#define REG23_ADDRESS		GENMASK(15, EPC100_ADDRESS_SHIFT)

#define MODE_EPC120		6
#define TPER_REQUIRED		2
#define CDET_UNDEFINED		1
#define RANGE_STEP_US		30
#define PULSE_MAX_US		8

/* Assumed: the datasheet gives no tolerance for the chips' oscillator. */
#define MARGIN_PERCENT		20

/**
 * struct epc100_op_format - how a command is sent
 * @code: C0 to C2
 * @has_reg: R0 to R4 follow
 * @extension: what goes there, unless it is a register's number
 * @data_bits: how many D bits follow
 * @bus_bits: how long it occupies the two-wire bus, with its answer
 */
struct epc100_op_format {
	u8 code;
	bool has_reg;
	u8 extension;
	u8 data_bits;
	u8 bus_bits;
};

static const struct epc100_op_format epc100_ops[] = {
	[EPC100_NOP]	= { CODE(0, 0, 0) },
	[EPC100_SCAN]	= { CODE(0, 0, 0), .bus_bits = 62 },
	[EPC100_READ]	= { CODE(0, 1, 0), true, .bus_bits = 97 },
	[EPC100_WRITE]	= { CODE(0, 1, 1), true, .data_bits = 16, .bus_bits = 62 },
	[EPC100_ADRA]	= { CODE(1, 0, 1), .bus_bits = 62 },
	[EPC100_PROG]	= { CODE(1, 1, 0), true, .bus_bits = 62 },
	[EPC100_TEST]	= { CODE(1, 1, 1), true, EXTENSION(1, 0, 0, 0, 0), 6, 80 },
	[EPC100_RESET]	= { CODE(1, 1, 1), true, EXTENSION(1, 1, 0, 0, 1), .bus_bits = 62 },
};

/**
 * struct epc100_field - a parameter's place and meaning
 * @index: its register, counted from 16
 * @mask: its bits
 * @values: by code; 0 marks a code without a meaning, except in a flag
 */
struct epc100_field {
	u8 index;
	u16 mask;
	u32 values[8];
};

static const struct epc100_field epc100_fields[] = {
	[EPC100_LED_ACTIVE_HIGH]    = { 0, REG16_POL, { 0, 1 } },
	[EPC100_PULSE_US]	    = { 0, REG16_TPULSE, { 1, 2, 3, 4, 5, 6, 7, 8 } },
	[EPC100_TIMESTAMP_RANGE_US] = { 0, REG16_TSTMP, { 30, 60, 90, 120, 150, 180, 210, 240 } },
	[EPC100_BIT_RATE]	    = { 0, REG16_DRATE, { 250000, 500000, 1000000, 2000000 } },
	[EPC100_REGULATOR_OFF]	    = { 0, REG16_SOFF, { 0, 1 } },
	[EPC100_WRITE_PROTECT]	    = { 0, REG16_VMODE, { 0, 1 } },
	[EPC100_NORMAL_NA]	    = { 2, REG18_SENSN, { 24, 36, 48, 60, 72, 84, 96, 108 } },
	[EPC100_HIGH_NA]	    = { 2, REG18_SENSH, { 60, 72, 84, 96, 108, 120, 132, 144 } },
	[EPC100_SETTLING_PERIODS]   = { 2, REG18_TSET, { 1, 2 } },
	[EPC100_BUS_CURRENT_UA]	    = { 3, REG19_C2X, { 8000, 16000 } },
	[EPC100_BUS_THRESHOLD_UV]   = { 3, REG19_CDET, { 50000, 0, 100000, 200000 } },
};

static bool epc100_is_direct(const struct epc100_command *cmd)
{
	return cmd->op == EPC100_NOP ||
	       (cmd->address == EPC100_ADDRESS_INTERFACE && cmd->op != EPC100_SCAN);
}

/* Write @cmd to @frame, which has room for EPC100_FRAME_MAX bytes, and return its length. */
size_t epc100_encode(const struct epc100_command *cmd, u8 *frame)
{
	const struct epc100_op_format *format = &epc100_ops[cmd->op];
	bool direct = epc100_is_direct(cmd);
	unsigned int count = 1;
	u64 bits = 0;
	size_t len;

	if (!direct) {
		bits = 1 | cmd->address << count;
		count += ADDRESS_BITS;
	}

	bits |= (u64)format->code << count;
	count += CODE_BITS;

	if (format->has_reg) {
		bits |= (u64)(format->extension ?: cmd->reg) << count;
		count += REG_BITS;
	}

	bits |= (u64)(cmd->data & (BIT(format->data_bits) - 1)) << count;
	count += format->data_bits;

	if (direct && (cmd->op == EPC100_READ || cmd->op == EPC100_WRITE))
		count += DIRECT_EXTRA_CLOCKS;

	/* Any frame but a direct command may have a whole reply to shift out. */
	len = DIV_ROUND_UP(count, BITS_PER_BYTE);
	if (!direct || cmd->op == EPC100_NOP)
		len = max_t(size_t, len, EPC100_REPLY_LEN);

	for (size_t i = 0; i < len; i++, bits >>= BITS_PER_BYTE)
		frame[i] = bitrev8((u8)bits);

	return len;
}

static u32 epc100_reply_bits(const u8 *reply)
{
	return bitrev32((u32)reply[0] << 24 | reply[1] << 16 | reply[2] << 8 | reply[3]);
}

/**
 * epc100_decode_read() - take a register's value from a reply
 * @reply: EPC100_REPLY_LEN bytes
 * @address: the chip that was asked
 * @reg: the register that was asked for
 * @value: the result
 *
 * Zero in register 0 looks like no answer with N set, and from the interface like
 * no answer at all. It is accepted; the caller has to make sure of the chip.
 *
 * Return: 0, -ETIMEDOUT for no answer, -EBADMSG if the interface reports an error,
 * or -EPROTO for anything else.
 */
int epc100_decode_read(const u8 *reply, u16 address, u8 reg, u16 *value)
{
	u32 bits = epc100_reply_bits(reply);
	bool fresh = address == EPC100_ADDRESS_INTERFACE || (bits & REPLY_NEW);

	if (bits & REPLY_PADDING)
		return -EPROTO;
	if (bits & REPLY_ERROR)
		return -EBADMSG;
	if (!fresh || FIELD_GET(REPLY_REG, bits) != reg)
		return bits & ~REPLY_NEW ? -EPROTO : -ETIMEDOUT;

	*value = FIELD_GET(REPLY_VALUE, bits);
	return 0;
}

/* Return 0 with @result filled, -ETIMEDOUT for an empty reply, or -EBADMSG. */
int epc100_decode_scan(const u8 *reply, struct epc100_result *result)
{
	u32 bits = epc100_reply_bits(reply);

	if (!(bits & ~REPLY_NEW))
		return -ETIMEDOUT;
	if (!(bits & REPLY_NEW) || !(bits & REPLY_ADDRESS) ||
	    bits & (REPLY_UNUSED | REPLY_ERROR | REPLY_PADDING))
		return -EBADMSG;

	result->address = FIELD_GET(REPLY_ADDRESS, bits);
	result->time = FIELD_GET(REPLY_TIME, bits);
	result->normal = bits & REPLY_NORMAL;
	result->high = bits & REPLY_HIGH;
	return 0;
}

/*
 * Should the chips expect the command before the address, they take A0 to A2 for
 * it. Every command that changes a chip has two ones or more in its code, in
 * whichever order the digits go.
 */
bool epc100_address_is_harmless(u16 address)
{
	return hweight16(address & GENMASK(CODE_BITS - 1, 0)) < 2;
}

/* @rate is a DRATE code, here and below. */
u32 epc100_rate_bps(unsigned int rate)
{
	return epc100_fields[EPC100_BIT_RATE].values[rate];
}

u32 epc100_rate_min_spi_hz(unsigned int rate)
{
	return epc100_rate_bps(rate) / 5 * 6;
}

static u32 epc100_bus_ns(enum epc100_op op, unsigned int rate)
{
	return epc100_ops[op].bus_bits * (NSEC_PER_SEC / epc100_rate_bps(rate));
}

static u32 epc100_with_margin(u32 ns)
{
	return ns * (100 + MARGIN_PERCENT) / 100;
}

u32 epc100_default_period_us(unsigned int rate)
{
	return DIV_ROUND_UP(epc100_with_margin(epc100_bus_ns(EPC100_SCAN, rate)), NSEC_PER_USEC);
}

/* How long after @cmd the next command would be dropped, with the margin */
u32 epc100_busy_ns(const struct epc100_command *cmd, unsigned int rate)
{
	if (epc100_is_direct(cmd))
		return 0;

	return epc100_with_margin(epc100_bus_ns(cmd->op, rate));
}

/* Of two steps that are equally near, the shorter one still fits the window. */
u32 epc100_nearest_range_us(u32 period_us)
{
	u32 steps = (period_us + RANGE_STEP_US / 2 - 1) / RANGE_STEP_US;

	return RANGE_STEP_US * clamp_t(u32, steps, 1, FIELD_MAX(REG16_TSTMP) + 1);
}

/*
 * The least period for elements with this timestamp range and this many settling periods;
 * 0 means that either can be made to fit. The window lasts one period, and the pulse
 * comes in the middle of the range.
 */
u32 epc100_least_period_us(unsigned int rate, u32 range_us, u32 settling)
{
	u32 bus_us = epc100_bus_ns(EPC100_SCAN, rate) / NSEC_PER_USEC;
	u32 settle_us = settling ? EPC100_SETTLE_US / settling : 0;

	return max3(bus_us, settle_us, range_us / 2 + PULSE_MAX_US);
}

/* Point *@values at the meanings of @param's codes, and return how many there are. */
size_t epc100_param_values(enum epc100_param param, const u32 **values)
{
	*values = epc100_fields[param].values;

	return BIT(hweight16(epc100_fields[param].mask));
}

/* Return 0, or -EINVAL with @params unchanged if the chips have no code for @value. */
int epc100_param_choose(struct epc100_params *params, enum epc100_param param, u32 value)
{
	const struct epc100_field *field = &epc100_fields[param];
	const u32 *values;
	size_t count = epc100_param_values(param, &values);

	for (size_t code = 0; code < count; code++) {
		if (values[code] != value || (code && !value))
			continue;

		params->value.word[field->index] &= ~field->mask;
		params->value.word[field->index] |= code << __ffs(field->mask);
		params->chosen.word[field->index] |= field->mask;
		return 0;
	}

	return -EINVAL;
}

bool epc100_param_is_chosen(const struct epc100_params *params, enum epc100_param param)
{
	return params->chosen.word[epc100_fields[param].index] & epc100_fields[param].mask;
}

/* The register that holds @param, counted from 16 */
unsigned int epc100_param_index(enum epc100_param param)
{
	return epc100_fields[param].index;
}

u32 epc100_param_get(const struct epc100_regs *regs, enum epc100_param param)
{
	const struct epc100_field *field = &epc100_fields[param];

	return field->values[(regs->word[field->index] & field->mask) >> __ffs(field->mask)];
}

void epc100_params_apply(const struct epc100_params *params, struct epc100_regs *regs)
{
	for (int i = 0; i < EPC100_NUM_PARAM_REGS; i++)
		regs->word[i] = (regs->word[i] & ~params->chosen.word[i]) | params->value.word[i];
}

/* What an element gets where nothing is chosen: its fuses, or the recommended settings. */
void epc100_element_defaults(const struct epc100_regs *rom, struct epc100_regs *regs)
{
	const u16 recommended[EPC100_NUM_PARAM_REGS] = {
		FIELD_PREP(REG16_MODE, MODE_EPC120) | FIELD_PREP(REG16_TPULSE, 4),
		FIELD_PREP(REG17_TPER, TPER_REQUIRED),
		REG18_SENSLC | REG18_SLOW | FIELD_PREP(REG18_SENSH, 3) | FIELD_PREP(REG18_SENSN, 3),
		FIELD_PREP(REG19_CDET, 3),
	};

	for (int i = 0; i < EPC100_NUM_PARAM_REGS; i++) {
		if (rom->word[i] & EPC100_REG_FUSED)
			regs->word[i] = rom->word[i] & ~EPC100_REG_FUSED;
		else
			regs->word[i] = recommended[i];
	}
}

unsigned int epc100_get_rate(u16 reg16)
{
	return FIELD_GET(REG16_DRATE, reg16);
}

u16 epc100_with_rate(u16 reg16, unsigned int rate)
{
	return (reg16 & ~REG16_DRATE) | FIELD_PREP(REG16_DRATE, rate);
}

u16 epc100_get_address(u16 reg23)
{
	return FIELD_GET(REG23_ADDRESS, reg23);
}

u16 epc100_address_word(u16 address)
{
	return FIELD_PREP(REG23_ADDRESS, address);
}

/* Does a chip with @reg16 ignore writes to the register whose fuses read @rom? */
bool epc100_is_locked(u16 reg16, u16 rom)
{
	return (reg16 & REG16_VMODE) && (rom & EPC100_REG_FUSED);
}

/* Compare two register values, apart from the bit that the chip sets. */
bool epc100_same_word(u16 a, u16 b)
{
	return !((a ^ b) & ~EPC100_REG_FUSED);
}

static bool epc100_is_element_mode(u16 reg16)
{
	return FIELD_GET(REG16_MODE, reg16) == MODE_EPC120 && !(reg16 & REG16_SOFF);
}

/* All chips keep the interface's rate, and each its MODE. An element needs its regulator. */
bool epc100_may_change_reg16(u16 value, u16 interface_reg16, bool for_interface)
{
	if ((value ^ interface_reg16) & REG16_DRATE)
		return false;
	if (for_interface)
		return !((value ^ interface_reg16) & REG16_MODE);

	return epc100_is_element_mode(value);
}

/* Return 0, -EPERM if @reg is not for users to change, or -EINVAL for bits that must be 0. */
int epc100_check_write(unsigned int reg, u16 value)
{
	static const u16 writable[EPC100_NUM_REGS] = {
		[16] = REG16_POL | REG16_TPULSE | REG16_TSTMP | REG16_DRATE | REG16_SOFF |
		       REG16_MODE | REG16_VMODE,
		[17] = REG17_TPER,
		[18] = REG18_SENSN | REG18_SENSH | REG18_SLOW | REG18_SENSLC | REG18_TSET,
		[19] = REG19_C2X | REG19_CDET,
		[23] = REG23_ADDRESS,
	};

	if (reg >= EPC100_NUM_REGS)
		return -EINVAL;
	if (!writable[reg])
		return -EPERM;
	if (reg == 19 && FIELD_GET(REG19_CDET, value) == CDET_UNDEFINED)
		return -EINVAL;

	return value & ~(writable[reg] | EPC100_REG_FUSED) ? -EINVAL : 0;
}

/* Would the chip at @address work with @value in @reg for good? After a reset RAM is zero. */
bool epc100_is_worth_burning(u16 address, unsigned int reg, u16 value)
{
	if (reg == EPC100_REG_ADDRESS)
		return epc100_get_address(value) == address;
	if (address == EPC100_ADDRESS_INTERFACE)
		return true;

	switch (reg) {
	case 16:
		return epc100_is_element_mode(value);
	case 17:
		return FIELD_GET(REG17_TPER, value) == TPER_REQUIRED;
	case 18:
		return (value & REG18_SLOW) && (value & REG18_SENSLC);
	default:
		return true;
	}
}

/* Would a beam have light to spare before it has light? */
bool epc100_thresholds_are_crossed(u16 reg18)
{
	const struct epc100_regs regs = { { [2] = reg18 } };

	return epc100_param_get(&regs, EPC100_NORMAL_NA) > epc100_param_get(&regs, EPC100_HIGH_NA);
}
