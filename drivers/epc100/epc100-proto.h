/* SPDX-License-Identifier: GPL-2.0-only */
/* ESPROS epc100: frames, registers and timing. No I/O. */
#ifndef EPC100_PROTO_H
#define EPC100_PROTO_H

#include <linux/bits.h>
#include <linux/spi/spi.h>
#include <linux/types.h>
#include <uapi/linux/epc100.h>

#define EPC100_SPI_MODE		SPI_MODE_3
#define EPC100_SPI_MAX_HZ	10000000

#define EPC100_FRAME_MAX	5
/* The length of a reply, and of the SCAN and NOP frames that fetch one */
#define EPC100_REPLY_LEN	4
/* The time of such a frame at the fastest clock */
#define EPC100_WIRE_NS		(NSEC_PER_SEC / EPC100_SPI_MAX_HZ * EPC100_REPLY_LEN * 8)

#define EPC100_NUM_RATES	4
#define EPC100_REG_CHIP_ID	8
#define EPC100_TEST_CURRENTS	GENMASK(5, 0)
/* The timestamp of a pulse in the middle of its window, and the latest */
#define EPC100_TIME_MIDDLE	4
#define EPC100_TIME_MAX		15

/* Below this scan period an element needs two periods to settle. */
#define EPC100_SETTLE_US	60
/* Assumed: from power-on or RESET until a chip listens */
#define EPC100_STARTUP_US	10000

#define EPC100_PROG_MIN_UV	7000000
#define EPC100_PROG_MAX_UV	8000000

/* The sensitivity that the datasheet asks for while addresses are allocated */
#define EPC100_ADRA_SENSITIVITY_NA	108

enum epc100_op {
	EPC100_NOP,
	EPC100_SCAN,
	EPC100_READ,
	EPC100_WRITE,
	EPC100_ADRA,
	EPC100_PROG,
	EPC100_TEST,
	EPC100_RESET,
};

/**
 * struct epc100_command - one frame to send
 * @op: the command
 * @address: an element, or EPC100_ADDRESS_*; the interface's makes any but SCAN a direct frame
 * @reg: for READ, WRITE and PROG
 * @data: the value for WRITE, the currents for TEST
 */
struct epc100_command {
	enum epc100_op op;
	u16 address;
	u8 reg;
	u16 data;
};

/**
 * struct epc100_result - what an element reports of one scan
 * @address: the element
 * @time: when the pulse came, 0 to 15
 * @normal: there was light
 * @high: there was light to spare
 */
struct epc100_result {
	u16 address;
	u8 time;
	bool normal;
	bool high;
};

/* The fields of registers 16 to 19, by the unit in which each is given */
enum epc100_param {
	EPC100_LED_ACTIVE_HIGH,		/* POL */
	EPC100_PULSE_US,		/* TPULSE */
	EPC100_TIMESTAMP_RANGE_US,	/* TSTMP */
	EPC100_BIT_RATE,		/* DRATE */
	EPC100_REGULATOR_OFF,		/* SOFF */
	EPC100_WRITE_PROTECT,		/* VMODE */
	EPC100_NORMAL_NA,		/* SENSN */
	EPC100_HIGH_NA,			/* SENSH */
	EPC100_SETTLING_PERIODS,	/* TSET */
	EPC100_BUS_CURRENT_UA,		/* C2X */
	EPC100_BUS_THRESHOLD_UV,	/* CDET */
};

/* Registers 16 to 19, or their fuses */
struct epc100_regs {
	u16 word[EPC100_NUM_PARAM_REGS];
};

/**
 * struct epc100_params - a choice of values for some of the fields
 * @value: the fields' codes, in place
 * @chosen: the bits of the fields that have a value
 */
struct epc100_params {
	struct epc100_regs value;
	struct epc100_regs chosen;
};

size_t epc100_encode(const struct epc100_command *cmd, u8 *frame);
int epc100_decode_read(const u8 *reply, u16 address, u8 reg, u16 *value);
int epc100_decode_scan(const u8 *reply, struct epc100_result *result);
bool epc100_address_is_harmless(u16 address);

u32 epc100_rate_bps(unsigned int rate);
u32 epc100_rate_min_spi_hz(unsigned int rate);
u32 epc100_default_period_us(unsigned int rate);
u32 epc100_busy_ns(const struct epc100_command *cmd, unsigned int rate);
u32 epc100_nearest_range_us(u32 period_us);
u32 epc100_least_period_us(unsigned int rate, u32 range_us, u32 settling);

int epc100_param_choose(struct epc100_params *params, enum epc100_param param, u32 value);
bool epc100_param_is_chosen(const struct epc100_params *params, enum epc100_param param);
unsigned int epc100_param_index(enum epc100_param param);
u32 epc100_param_get(const struct epc100_regs *regs, enum epc100_param param);
size_t epc100_param_values(enum epc100_param param, const u32 **values);
void epc100_params_apply(const struct epc100_params *params, struct epc100_regs *regs);
void epc100_element_defaults(const struct epc100_regs *rom, struct epc100_regs *regs);

unsigned int epc100_get_rate(u16 reg16);
u16 epc100_with_rate(u16 reg16, unsigned int rate);
u16 epc100_get_address(u16 reg23);
u16 epc100_address_word(u16 address);
bool epc100_is_locked(u16 reg16, u16 rom);
bool epc100_same_word(u16 a, u16 b);
bool epc100_may_change_reg16(u16 value, u16 interface_reg16, bool for_interface);
int epc100_check_write(unsigned int reg, u16 value);
bool epc100_is_worth_burning(u16 address, unsigned int reg, u16 value);
bool epc100_thresholds_are_crossed(u16 reg18);

#endif /* EPC100_PROTO_H */
