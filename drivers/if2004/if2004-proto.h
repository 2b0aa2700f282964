/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Micro-Epsilon IF2004/USB: the converter's wire format and registers
 *
 * Both directions carry tuples of a code byte and a data byte. The FTDI bridge
 * puts two bytes of its own before each bulk-IN packet, even inside a tuple.
 *
 *   packet   | status | status | code | data | code | data | ...
 *
 *   code       7   6   5 4 3     2 1 0
 *            | 0 | 0 | source  | counter |   sensor 1 to 4, or the inputs
 *            | 0 | 1 | message | counter |   write, read, update, or status
 *
 * A message is a run of tuples that holds 16-bit words, low byte first:
 *
 *   write    register, value
 *   read     register; the reply has register, value
 *   update   register, value, mask
 *   status   register, value; sent unasked when an error flag rises
 */
#ifndef IF2004_PROTO_H
#define IF2004_PROTO_H

#include <linux/bitops.h>
#include <linux/bits.h>
#include <linux/types.h>

#define IF2004_USB_VENDOR		0x0403
#define IF2004_USB_FT232H		0x6014
#define IF2004_USB_FT2232H		0x6010
#define IF2004_USB_PRODUCT_NAME		"Micro-Epsilon IF2004/USB"

#define IF2004_FTDI_SET_LATENCY		9
#define IF2004_FTDI_PORT(interface)	((interface) + 1)
#define IF2004_FTDI_HEADER_SIZE		2
#define IF2004_PACKET_MAX		512
#define IF2004_TRANSFER_PACKETS		8

#define IF2004_TUPLE_SIZE		2
#define IF2004_READ_SIZE		(2 * IF2004_TUPLE_SIZE)
#define IF2004_COMMAND_MAX		(6 * IF2004_TUPLE_SIZE)
#define IF2004_FILLER			0xff	/* a reserved code */

/* The sources of the FIFO's data are the sensors, from 0, and then the inputs. */
#define IF2004_SENSORS			4
#define IF2004_SOURCE_INPUTS		4
#define IF2004_SOURCES			5
#define IF2004_TIMERS			2
#define IF2004_INPUTS			8

#define IF2004_REG_BAUD(sensor)		(2 * (sensor))
#define IF2004_REG_PERIOD(timer)	(0x08 + 4 * (timer))
#define IF2004_REG_PULSE(timer)		(0x0a + 4 * (timer))
#define IF2004_REG_FIFO			0x10
#define   IF2004_FIFO_ENABLE		GENMASK(12, 8)
#define   IF2004_FIFO_UNGATED		GENMASK(15, 13)
#define IF2004_REG_SENSOR		0x12
#define   IF2004_ROUTE(sensor)		(0x7 << 3 * (sensor))
#define   IF2004_ROUTE_TIMER(timer)	(4 + (timer))
#define   IF2004_PARITY(sensor)		BIT(12 + (sensor))
#define IF2004_REG_LED_TXD		0x14
#define IF2004_REG_TRIGGER		0x16
#define   IF2004_LATCH			GENMASK(9, 8)
#define   IF2004_LATCH_TIMER(timer)	(2 + (timer))
#define IF2004_REG_KEY			0x18
#define   IF2004_KEY_RELEASE		0xd5ea
#define   IF2004_KEY_FLASH_PROTECT	0x3b10
#define   IF2004_KEY_FLASH_UNPROTECT	0x3b13
#define   IF2004_KEY_FLASH_STORE	0x3b14
#define   IF2004_KEY_FLASH_LOAD		0x3b18
#define IF2004_REG_RESET		0x1a	/* when written */
#define   IF2004_RESET_FIFO		BIT(0)
#define   IF2004_RESET_FLAGS		BIT(1)
#define IF2004_REG_STATUS		0x1a	/* when read */
#define   IF2004_STATUS_INPUTS		GENMASK(7, 0)
#define   IF2004_STATUS_PARITY(sensor)	BIT(8 + (sensor))
#define   IF2004_STATUS_OVERFLOW	BIT(12)
#define   IF2004_STATUS_FLAGS		GENMASK(12, 8)
#define   IF2004_STATUS_FLASH_BUSY	BIT(13)
#define IF2004_REG_VERSION		0x1c
#define   IF2004_VERSION_FPGA		GENMASK(7, 0)
#define   IF2004_VERSION_HARDWARE	GENMASK(15, 8)
#define IF2004_REG_RS422_BAUD		0x20
#define IF2004_REG_RS422		0x22
#define   IF2004_RS422_OUTPUT		GENMASK(1, 0)
#define   IF2004_RS422_OUTPUT_FIFO	3
#define IF2004_REG_STRIDE		2
#define IF2004_REGS			(IF2004_REG_RS422 / IF2004_REG_STRIDE + 1)
#define IF2004_REG_BITS			GENMASK(15, 0)

/* Sets of registers. The one after the version is for the maker's tests. */
#define IF2004_SET(reg)			BIT((reg) / IF2004_REG_STRIDE)
#define IF2004_SET_BASIC		GENMASK(IF2004_REG_VERSION / IF2004_REG_STRIDE, 0)
#define IF2004_SET_RS422 \
	(IF2004_SET(IF2004_REG_RS422_BAUD) | IF2004_SET(IF2004_REG_RS422))

#define IF2004_BAUD_CLOCK_HZ		48000000U
#define IF2004_BAUD_MIN			733
#define IF2004_BAUD_MAX			8000000
#define IF2004_DIVISOR_MIN		5

/* Adjacent bits of a register */
struct if2004_field {
	u8 reg;
	u16 mask;
};

#define IF2004_WHOLE(reg)	((struct if2004_field){ reg, IF2004_REG_BITS })
#define IF2004_DIVIDER(timer)	((struct if2004_field){ IF2004_REG_FIFO, 0xf << 4 * (timer) })

/* A field's new value, in its place in the register */
struct if2004_change {
	struct if2004_field field;
	u16 bits;
};

static inline unsigned int if2004_field_get(struct if2004_field field, unsigned int reg_val)
{
	return (reg_val & field.mask) >> __ffs(field.mask);
}

static inline struct if2004_change if2004_field_set(struct if2004_field field, unsigned int val)
{
	return (struct if2004_change){ field, (val << __ffs(field.mask)) & field.mask };
}

/**
 * struct if2004_setting - a field that users know by name
 * @words: names of the field's values; NULL for a number or a single bit
 * @num_words: length of @words
 * @field: where it is
 * @inverted: the bit is 0 when the setting is on
 * @baud: the field is the divisor for that rate
 */
struct if2004_setting {
	const char *const *words;
	u8 num_words;
	struct if2004_field field;
	bool inverted;
	bool baud;
};

#define IF2004_NUMBER_SETTING(_reg, _mask, ...) \
	{ .field = { IF2004_REG_##_reg, _mask }, __VA_ARGS__ }
#define IF2004_WORDS_SETTING(_reg, _mask, ...)						\
	IF2004_NUMBER_SETTING(_reg, _mask, .words = (const char *const []){ __VA_ARGS__ },	\
			      .num_words = sizeof((const char *[]){ __VA_ARGS__ }) / sizeof(char *))

/* The defined bits of the registers that the flash holds, in an order fit for restoring */
extern const struct if2004_field if2004_stored[];
extern const unsigned int if2004_num_stored;

bool if2004_is_stored(unsigned int reg);
bool if2004_rs422_present(u16 baud_reg, u16 mode_reg);

size_t if2004_encode_read(u8 *buf, u16 reg);
size_t if2004_encode_write(u8 *buf, u16 reg, u16 val);
size_t if2004_encode_change(u8 *buf, const struct if2004_change *change);
size_t if2004_encode_sensor(u8 *buf, unsigned int sensor, const u8 *bytes, size_t count);

int if2004_baud_to_divisor(unsigned int baud);
unsigned int if2004_divisor_to_baud(u16 divisor);

/**
 * struct if2004_timer - a timer's registers
 * @divider: the clock is 24 MHz / 2^@divider
 * @period: clock ticks in a period less one, or 0 for a constant level
 * @pulse: ticks for which the output is high
 */
struct if2004_timer {
	u8 divider;
	u16 period;
	u16 pulse;
};

int if2004_timer_from_ns(struct if2004_timer *timer, u64 period_ns, u64 pulse_ns);
void if2004_timer_to_ns(const struct if2004_timer *timer, u64 *period_ns, u64 *pulse_ns);

/* Times that are multiplied by a count are in 1/256 ns. */
#define IF2004_FINE_SHIFT	8

u64 if2004_timer_fine_period(const struct if2004_timer *timer);

#define IF2004_LANE_SIZE	(IF2004_TRANSFER_PACKETS * IF2004_PACKET_MAX / IF2004_TUPLE_SIZE)

/* What is known about a source's bytes */
#define IF2004_RX_PARITY	BIT(0)	/* the source has had a parity error */
#define IF2004_RX_GAP		BIT(1)	/* bytes are missing before these */
#define IF2004_RX_BROKEN	BIT(2)	/* the USB stream was out of step */
#define IF2004_RX_SUSPECT	BIT(3)	/* any of these bytes may be wrong */
#define IF2004_RX_UNCHECKED	BIT(4)	/* the next transfer may yet make the last one suspect */
#define IF2004_RX_ASKED		BIT(5)	/* the sensor may be replying to a command */
#define IF2004_RX_JUST_ASKED	BIT(6)	/* ... and probably is */
#define IF2004_RX_CUT		(IF2004_RX_GAP | IF2004_RX_BROKEN)

/**
 * struct if2004_batch - what one bulk-IN transfer held
 * @broken: the stream was out of step somewhere, so none of this is certain
 * @replies: how many register reads were answered
 * @reply: their registers and values; no request asks for more than fit
 * @reporting: it ended within a status report
 * @flags: error flags that stood at any point of the transfer
 * @raised: error flags that rose in it
 * @arrived_ns: when it came; the link fills in this and the next two
 * @span_us: the time that it surely stands for, which leaves out a stall of USB
 * @events: IF2004_RX_* for each lane
 * @count: bytes in each lane
 * @lane: the data bytes of each source
 * @beat: if2004_demux.beat before the transfer
 * @beats: its value at each byte, counting that byte; only with if2004_demux.timed
 */
struct if2004_batch {
	bool broken;
	unsigned int replies;
	struct {
		u16 reg, val;
	} reply[4 * IF2004_REGS];
	bool reporting;
	u16 flags;
	u16 raised;
	u64 arrived_ns;
	unsigned int span_us;
	unsigned int events[IF2004_SOURCES];
	unsigned int count[IF2004_SOURCES];
	u8 lane[IF2004_SOURCES][IF2004_LANE_SIZE];
	u16 beat;
	u16 beats[IF2004_SOURCES][IF2004_LANE_SIZE];
};

#define IF2004_MESSAGE_SIZE	4

struct if2004_message {
	u8 count;
	u8 bytes[IF2004_MESSAGE_SIZE];
};

/**
 * struct if2004_demux - what carries over between transfers; starts zeroed
 * @timed: set by the caller to learn where each byte stood among the latched inputs
 * @beat: counts those meanwhile
 * @half: the last packet ended after a code byte
 * @code: that byte
 * @empty: packets without data since then
 * @flags: the error flags as last reported
 * @reply: the answer that is coming in
 * @report: the status report that is coming in
 */
struct if2004_demux {
	bool timed;
	u16 beat;
	bool half;
	u8 code;
	u8 empty;
	u16 flags;
	struct if2004_message reply;
	struct if2004_message report;
};

void if2004_demux(struct if2004_demux *demux, struct if2004_batch *batch,
		  const u8 *transfer, size_t len, size_t packet_size);

#endif /* IF2004_PROTO_H */
