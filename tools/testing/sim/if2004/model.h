/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Model of the Micro-Epsilon IF2004/USB.
 *
 *   sensor.c -> fifo.c -> bridge.c -> bulk-IN       gadget.c: endpoint 0
 *       ^         ^
 *       +--- registers.c <- bridge.c <- bulk-OUT    outputs.c: decoded pins
 *                                                   talk.c: sensors' commands
 *                                                   line.c: triggered blocks, in time
 *
 * Nothing happens in the background. Whoever looks at the model or changes it
 * first has conv_advance() work out what the elapsed time has brought. Times
 * are picoseconds since probe. The core's lock guards everything, and unless
 * noted the functions below expect it held.
 */
#ifndef SIM_IF2004_MODEL_H
#define SIM_IF2004_MODEL_H

#include <linux/bits.h>
#include <linux/kfifo.h>
#include <linux/math64.h>
#include <linux/mutex.h>
#include <linux/usb/gadget.h>

#include "../core/sim.h"

#define PS_PER_US		1000000ULL
#define PS_PER_MS		(1000 * PS_PER_US)
#define PS_PER_S		(1000 * PS_PER_MS)
#define NEVER			U64_MAX

#define CHANNELS		4
#define SOURCE_INPUTS		CHANNELS
#define SOURCES			(CHANNELS + 1)

/* The stream is made in slices; the fastest source is a timer at 12 MHz. */
#define SLICE_PS		(250 * PS_PER_US)
#define SLICE_TUPLES		3072
#define SHORTEST_STEP_PS	(10 * PS_PER_US)

#define FIFO_MAX		65536
#define RECORD_BYTES		16384
#define BRIDGE_BYTES		1024
#define BLOCK_VALUES_MAX	32
#define HOLD_MAX		1024
#define LINE_BYTES		4096
#define VALUE_MAX		(BIT(18) - 1)

/* Register addresses, halved. */
enum {
	REG_BAUD,
	REG_TIMER = 0x08 / 2,	/* frequency and pulse width, twice */
	REG_FIFO = 0x10 / 2,
	REG_TRIGGER,
	REG_LED_TXD,
	REG_EXTERNAL,
	REG_KEY,
	REG_STATUS,
	REG_VERSION,
	REG_TEST,
	REG_RS422_BAUD,
	REG_RS422_MODE,
	REGS
};

#define STATUS_PARITY(channel)	BIT(8 + (channel))
#define STATUS_OVERFLOW		BIT(12)
#define STATUS_FLASH		BIT(13)

#define CODE_READ		0x48
#define CODE_STATUS		0x58

/* What a trigger output follows; 0 to 3 are the trigger inputs. */
enum { ROUTE_TIMER1 = 4, ROUTE_TIMER2, ROUTE_LOW, ROUTE_HIGH };
enum { TXD_OWN, TXD_LOW, TXD_HIGH, TXD_ALL };

enum role { ROLE_CONVERTER, ROLE_ADAPTER };
enum reply_order { REPLY_QUEUED, REPLY_FIRST, REPLY_MIXED };
enum byte_counter { COUNT_BLOCK, COUNT_VALUE, COUNT_NEVER };
enum latch_on { LATCH_BLOCK, LATCH_TRIGGER };
enum missing_reads { MISSING_ZERO, MISSING_ONES, MISSING_SILENT };
enum speaks { SPEAKS_TEXT, SPEAKS_ILD, SPEAKS_ODC };
enum sensor_output { OUTPUT_RS422, OUTPUT_ANALOG, OUTPUT_NONE };
enum damage { DAMAGE_LOSE, DAMAGE_ADD, DAMAGE_FLIP };
enum pairing { PAIRING_ENDLESS, PAIRING_PACKET };
enum parser { PARSER_STRICT, PARSER_LATCHING };
enum layout {
	LAYOUT_NORMAL,
	LAYOUT_OUT_FIRST,
	LAYOUT_TWO_INTERFACES,
	LAYOUT_NO_ENDPOINTS,
	LAYOUT_NO_IN,
	LAYOUT_NO_OUT,
	LAYOUT_INTERRUPT_IN,
	LAYOUT_ZERO_PACKET,
};

/**
 * struct sensor_type - a model of sensor as it leaves the factory
 * @name: in lower case
 * @width: bytes a value; 0 where there is no sensor
 * @baud: its baud rate
 * @rate: blocks a second
 * @value: a reading in the middle of the range
 * @wrap: the first value that is no reading
 * @error_value: its code for "nothing to measure"
 * @range_um: a measuring range that it is made in
 * @speaks: the form of its commands
 * @segments: the top two bits of a value are the segment
 */
struct sensor_type {
	const char *name;
	unsigned int width;
	u32 baud;
	u32 rate;
	u32 value;
	u32 wrap;
	u32 error_value;
	u32 range_um;
	enum speaks speaks;
	bool segments;
};

/* The members of the next three are the controls of the same names. */
struct identity {
	u16 vendor_id, product_id, release, max_packet;
	char product[64], serial[64];
	u8 full_speed;
	enum layout descriptors;
	enum role role;
};

struct knobs {
	bool idle_packets, reset_clears, suspend_clears;
	u8 line_status;

	u32 flash_ms, fifo_size;
	u32 pulses_us;
	s32 clock_ppm;
	u8 hardware_version, fpga_version, inputs, rxd;
	bool inputs_count, status_repeat;
	enum missing_reads missing_reads;
	enum reply_order reply_order;
	enum byte_counter byte_counter;
	enum latch_on latch_on;

	bool split, silent, deaf, dead;
	u32 packet_limit, runts, lose_bytes, flip_every, garbage, flood;
	u32 reply_delay_ms, dead_from, ignore_command, fail_control, fail_out, fail_in;
	bool writes_only;

	enum damage damage;
	enum pairing pairing;
	enum parser parser;
	u32 damage_at;
	u8 damage_value;
	bool damaged;

	u64 vendor_requests, out_bytes, in_packets, reads, writes;
	u64 usb_resets, suspends, flash_writes, dropped, latches;
};

struct sensor_knobs {
	bool streaming, triggered, parity, mark_last;
	u32 burst, rate, baud;
	u32 value, step, wrap, values, extra, segment, error_every, error_value;
	u32 lose_bytes, parity_errors;
	char reply[256], layout[256];
	u32 range_um, serial, refusals, reply_piece;
	enum sensor_output output;
	s32 outhold;
	bool mastering;
	u8 trigger_mode;
	bool numbered;
	u32 counter, trigger_count, delay_us, jitter_us;
	u32 miss_triggers, lose_blocks, loss_ppm, damage_ppm;
	u64 lost_blocks, damaged_blocks;
	u64 changes, sent_bytes, sent_cut, blocks, dropped;
};

/* The first bytes since it was emptied. */
struct record {
	size_t len;
	char bytes[RECORD_BYTES];
};

/**
 * struct channel - an RS422 port and the sensor on it
 * @conv: the converter
 * @index: 0 to 3
 * @type: of the sensor
 * @set: controls
 * @last_block: when the latest block started
 * @line_free: when the latest byte from the sensor ends
 * @edge_pending: a trigger input has asked for a block
 * @since_error: blocks since the latest error value
 * @last_good: the latest value that was no error value
 * @held: error values since then
 * @rx: bytes that go between two blocks
 * @rx_from: when the first of them may start
 * @rx_counter: byte counter of the next one
 * @rx_piece: bytes since values last had their turn
 * @tx_free: when the transmitter will have sent all it was given
 * @tx_counter: the host's latest byte counter, or -1
 * @command_len: bytes of the command that the sensor is receiving
 * @command: those bytes
 * @heard_at: when the latest of them ends
 * @sent: what reached the sensor
 * @line_head: bytes ever put into @line
 * @line_tail: bytes ever taken out
 * @line: those of a triggered sensor that have yet to arrive
 * @line_ps: when each of them does
 */
struct channel {
	struct converter *conv;
	unsigned int index;
	const struct sensor_type *type;
	struct sensor_knobs set;
	u64 last_block;
	u64 line_free;
	bool edge_pending;
	u32 since_error;
	u32 last_good;
	u32 held;
	DECLARE_KFIFO(rx, u8, 16384);
	u64 rx_from;
	u8 rx_counter;
	u32 rx_piece;
	u64 tx_free;
	int tx_counter;
	unsigned int command_len;
	char command[256];
	u64 heard_at;
	struct record sent;
	u32 line_head;
	u32 line_tail;
	__le16 line[LINE_BYTES];
	u64 line_ps[LINE_BYTES];
};

/* A tuple of a reply or report, sent after @due once the FIFO is read up to @position. */
struct reply {
	u64 due;
	u32 position;
	__le16 tuple;
};

/**
 * struct bridge - the FTDI chip
 * @driver: registered while plugged
 * @id: the identity as of plugging
 * @gadget: the device controller, while bound
 * @ep: IN and OUT of the first interface, then of the second
 * @ep_desc: what they are enabled with
 * @control: request for endpoint 0
 * @in: request for bulk-IN
 * @out: request for bulk-OUT
 * @in_busy: @in is queued
 * @out_busy: @out is queued
 * @configured: by the host
 * @suspended: by the host
 * @latency_ms: the latency timer's period
 * @last_sent: when it restarted
 * @flush: send without waiting for a full packet, until nothing is left
 * @mid_transfer: the latest packet was full, so the host waits for more
 * @mid_tuple: an odd number of bytes has been sent
 * @since_flip: bytes since the latest flipped bit
 * @flooded: up to when the flood has been made
 * @buffer: bytes for the host
 * @timer: fires when the next packet may be due
 */
struct bridge {
	struct usb_gadget_driver driver;
	struct identity id;
	struct usb_gadget *gadget;
	struct usb_ep *ep[4];
	struct usb_endpoint_descriptor ep_desc[4];
	struct usb_request *control;
	struct usb_request *in;
	struct usb_request *out;
	bool in_busy;
	bool out_busy;
	bool configured;
	bool suspended;
	u8 latency_ms;
	u64 last_sent;
	bool flush;
	bool mid_transfer;
	bool mid_tuple;
	u32 since_flip;
	u64 flooded;
	DECLARE_KFIFO(buffer, u8, 8192);
	struct hrtimer timer;
};

/**
 * struct converter - one IF2004/USB
 * @model: its folder and lock
 * @dev: its node
 * @port: number of its dummy_hcd
 * @plug_lock: orders plugging and unplugging, and guards @registered and @gone
 * @plugged: the control
 * @registered: the gadget driver is
 * @gone: the model is being removed
 * @owner_cpu: the CPU between conv_enter() and conv_leave(), or -1
 * @entered_ns: when it entered
 * @epoch_ns: the time of probe
 * @now: how far the model has been advanced
 * @id: controls that wait for the next plugging
 * @set: the other controls
 * @log: the host's requests
 * @powered: the converter behind the bridge runs
 * @reg: the registers; the status holds only its error flags
 * @flash: their saved values
 * @flash_protected: against saving
 * @flash_free: when the flash access ends
 * @timer_start: when each timer was last changed
 * @pulses_start: likewise the pulses on IN1
 * @triggers: the levels of the sensors' trigger outputs, timers aside
 * @edge_latch: one of them has asked for an inputs tuple
 * @code: the first half of a tuple from the host, or -1
 * @command: the code of the register command being received, without counter
 * @command_len: its bytes so far
 * @command_bytes: address, data and mask
 * @head: tuples ever put into @fifo
 * @tail: tuples ever taken out
 * @fifo: tuples in wire order
 * @replies: register replies and status reports
 * @slice: each source's tuples before they are interleaved
 * @slice_ps: when each arrives, while any sensor is triggered
 * @channel: the sensors
 * @usb: the bridge
 */
struct converter {
	struct sim_model model;
	struct device *dev;
	u32 port;
	struct mutex plug_lock; /* see above */
	bool plugged;
	bool registered;
	bool gone;
	int owner_cpu;
	u64 entered_ns;
	u64 epoch_ns;
	u64 now;
	struct identity id;
	struct knobs set;
	struct record log;
	bool powered;
	u16 reg[REGS];
	u16 flash[REGS];
	bool flash_protected;
	u64 flash_free;
	u64 timer_start[2];
	u64 pulses_start;
	u8 triggers;
	bool edge_latch;
	int code;
	u8 command;
	unsigned int command_len;
	u8 command_bytes[6];
	u32 head;
	u32 tail;
	__le16 fifo[FIFO_MAX];
	DECLARE_KFIFO(replies, struct reply, 1024);
	__le16 slice[SOURCES][SLICE_TUPLES];
	u64 slice_ps[SOURCES][SLICE_TUPLES + 1];
	struct channel channel[CHANNELS];
	struct bridge usb;
};

/* The code byte travels first. */
static inline __le16 tuple(u8 code, u8 data)
{
	return cpu_to_le16(code | data << 8);
}

static inline unsigned int reg_bits(const struct converter *conv, unsigned int reg,
				    unsigned int shift, unsigned int width)
{
	return (conv->reg[reg] >> shift) & (BIT(width) - 1);
}

/* True when the countdown ends. */
static inline bool count_down(u32 *left)
{
	return *left && !--*left;
}

/* main.c. Entering takes the lock and advances; leaving lets the bridge act. */
unsigned long conv_enter(struct converter *conv);
void conv_leave(struct converter *conv, unsigned long flags);
__printf(2, 3) void conv_log(struct converter *conv, const char *fmt, ...);
void record_show(struct converter *conv, const struct record *record, struct seq_file *out);
int record_clear(struct converter *conv, struct record *record);

/* gadget.c; without the lock */
int gadget_init(struct converter *conv);
int gadget_plug(struct converter *conv);
void gadget_unplug(struct converter *conv);
int gadget_host_reset(struct converter *conv);

/* bridge.c */
void bridge_init(struct converter *conv);
void bridge_run(struct converter *conv);
void bridge_wake(struct converter *conv);
void bridge_purge(struct converter *conv);
int bridge_vendor_request(struct converter *conv, const struct usb_ctrlrequest *setup, u8 *reply);
void bridge_in_done(struct usb_ep *ep, struct usb_request *req);
void bridge_out_done(struct usb_ep *ep, struct usb_request *req);

/* registers.c */
void conv_power(struct converter *conv, bool on);
void conv_receive(struct converter *conv, const u8 *packet, unsigned int len);
void conv_flag_error(struct converter *conv, u16 flag);
bool reg_in_flash(unsigned int reg);
u16 reg_read(struct converter *conv, unsigned int reg);
void reg_set(struct converter *conv, unsigned int reg, u16 value);
u8 conv_inputs(const struct converter *conv);
void conv_follow_triggers(struct converter *conv);
unsigned int conv_trigger_route(const struct converter *conv, unsigned int channel);
u32 conv_baud(const struct converter *conv, unsigned int reg);
u64 timer_ps(const struct converter *conv, unsigned int timer, u32 ticks);
bool timer_pulses(const struct converter *conv, unsigned int timer);
u64 timer_next_edge(const struct converter *conv, unsigned int timer, u64 after, u64 *period);
u64 trigger_next_edge(const struct converter *conv, unsigned int route, u64 after, u64 *period);
u64 trigger_start(const struct converter *conv, unsigned int route);

/* fifo.c */
void conv_advance(struct converter *conv);
bool fifo_enabled(const struct converter *conv, unsigned int source);
bool fifo_blocked(const struct converter *conv, unsigned int source);
void fifo_reply(struct converter *conv, u8 code, u16 address, u16 value, u64 delay);
unsigned int fifo_take(struct converter *conv, __le16 *out, unsigned int max);
u64 fifo_forecast(struct converter *conv, unsigned int tuples);

/* sensor.c */
int sensor_add_controls(struct channel *ch);	/* without the lock */
int sensor_select(struct channel *ch, const char *name);
bool sensor_measures(const struct channel *ch);
bool sensor_is_timed(const struct channel *ch);
u64 sensor_next(const struct channel *ch, u32 *per_ms);
u64 sensor_run(struct channel *ch, u64 end, __le16 *out);
void sensor_transmit(struct channel *ch, u8 byte);
unsigned int sensor_queue(struct channel *ch, const void *bytes, unsigned int len, u64 from);

/* line.c */
void line_put(struct channel *ch, const __le16 *tuples, unsigned int count, u64 start, u64 each);
void line_put_block(struct channel *ch, __le16 *tuples, unsigned int count, u64 edge, u64 each);
u64 line_next(const struct channel *ch);
unsigned int line_take(struct channel *ch, u64 end, __le16 *out, u64 *when);

/* talk.c */
void talk_hear(struct channel *ch, u8 byte, u64 when);

/* outputs.c; without the lock */
int outputs_add_files(struct converter *conv);

#endif
