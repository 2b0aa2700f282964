/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An ODC1202 behind a UART:
 *
 *   serial core -> uart.c -+-> monitor.c (judges the host)
 *                          +-> fault.c -> sensor.c -> fault.c -> uart.c -> serial core
 *
 * Documentation/models/odc1202.rst describes the members that are controls.
 * The model's lock guards everything, and nests inside the port's.
 */
#ifndef SIM_ODC1202_MODEL_H
#define SIM_ODC1202_MODEL_H

#include <linux/hrtimer.h>
#include <linux/kfifo.h>
#include <linux/serial_core.h>

#include "../core/sim.h"

#define ODC_BAUD		19200
#define ODC_BYTE_NS		((s64)DIV_ROUND_UP(NSEC_PER_SEC, ODC_BAUD / 10))
#define ODC_FRAME_BYTES		36
#define ODC_SYNC		0x0055
#define ODC_ECHO		0x00aa
#define ODC_PIXELS		256
#define ODC_BLOCK_PIXELS	64
#define ODC_VERSION_BYTES	72
#define ODC_TX_FIFO		64
#define ODC_MAX_CHUNK		256

enum odc_order {
	ODC_NOP, ODC_SET_RAM, ODC_GET_RAM, ODC_SET_EEPROM, ODC_GET_EEPROM, ODC_CHECK_LINE,
	ODC_TEACH, ODC_GET_VERSION, ODC_GET_VALUES, ODC_GET_BLOCK, ODC_RESET_EXTREMES = 11,
	ODC_ORDERS
};

/* Words 3 to 18 of orders 1 to 4. */
enum odc_param {
	ODC_POWER, ODC_RS232MODE, ODC_VIDEOTHD, ODC_ANAMODE, ODC_POLARITY, ODC_EMODE, ODC_EBEGIN,
	ODC_EEND, ODC_TEACH_VALUE, ODC_TOLERANCE, ODC_OPMODE, ODC_HARDWMODE, ODC_SLOPE,
	ODC_INTERSECT, ODC_AVERAGE, ODC_DELTATOL, ODC_PARAMS
};

/* Words 3 to 16 of the reply to order 8. */
enum odc_field {
	ODC_M_LEFT, ODC_M_RIGHT, ODC_M_VALUE, ODC_M_UM_LOW, ODC_M_UM_HIGH, ODC_M_TEACH,
	ODC_M_TOLERANCE, ODC_M_EDGES, ODC_M_START, ODC_M_END, ODC_M_UNUSED, ODC_M_MAX, ODC_M_MIN,
	ODC_M_INPUTS, ODC_FIELDS
};

enum odc_fault {
	ODC_DROP, ODC_SHORT, ODC_HOLE, ODC_LONG, ODC_NOISE, ODC_INSERT, ODC_LATE, ODC_PIECES,
	ODC_FLIP, ODC_GARBAGE, ODC_ANY, ODC_INTACT
};

enum odc_damage { ODC_LOSE_BYTE, ODC_ADD_BYTE, ODC_FLIP_BYTE };
enum odc_stream { ODC_STREAM_FRAME, ODC_STREAM_VALUE, ODC_STREAM_TEXT, ODC_STREAM_NONE };
enum odc_version_format { ODC_VERSION_PLAIN, ODC_VERSION_HEADER, ODC_VERSION_WIDE };
enum odc_pattern { ODC_PATTERN_FIXED, ODC_PATTERN_GENERATION };
enum odc_sync { ODC_SYNC_BYTE, ODC_SYNC_WORD };

/* A request as it comes together. */
struct odc_request {
	u8 bytes[ODC_FRAME_BYTES];
	unsigned int held;
	s64 last_ns;		/* end of the latest byte */
};

struct odc_uart {
	struct uart_port port;
	bool open;
	bool matched;		/* the line settings are the sensor's */
	bool complained;	/* about them, in this burst */

	struct hrtimer timer;

	DECLARE_KFIFO(tx_fifo, u8, ODC_TX_FIFO);
	bool tx_stopped;
	bool tx_busy;		/* tx_byte is on the wire until tx_end_ns */
	u8 tx_byte;
	s64 tx_end_ns;

	DECLARE_KFIFO(rx_queue, u32, 4096);	/* pause in microseconds << 8 | byte */
	bool rx_busy;		/* rx_byte will have arrived at rx_end_ns */
	u8 rx_byte;
	s64 rx_end_ns;
	s64 rx_next_ns;		/* that, or the start of a streamed frame, or KTIME_MAX */
	u8 rx_fifo[ODC_MAX_CHUNK];
	unsigned int rx_held;
	bool rx_due;		/* the FIFO waits for the timer to hand it over */
	u32 rx_ahead[ODC_MAX_CHUNK];
};

struct odc_monitor {
	struct odc_request request;
	s64 start_ns;		/* of that request */
	s64 owed_ns;		/* the last reply cannot have arrived before then */
	bool straying;		/* the current run of stray bytes has been counted */
};

struct odc_model {
	struct sim_model model;
	struct odc_uart uart;
	struct odc_monitor monitor;

	/* Controls */
	u16 measurement[ODC_FIELDS];
	s32 measurement_step;
	u16 profile[ODC_PIXELS];
	enum odc_pattern profile_pattern;
	u32 generation;
	bool present;
	u32 powerup_ms;
	u16 ram[ODC_PARAMS], eeprom[ODC_PARAMS];
	u16 max_pixel, adc_max;
	bool ram_stuck, eeprom_stuck, flip_request;
	u16 reply_word1, echo_word2;
	u8 echo_position;	/* 0 for word 1, 1 for word 3 */
	bool echo_orders, load_sets_ram, store_sets_ram;
	char version[ODC_VERSION_BYTES + 1];
	u8 version_bytes;
	enum odc_version_format version_format;
	u32 eeprom_ms, latency_us, stream_gap_us, forget_ms, rx_chunk;
	u32 deaf_us, teach_ms;
	bool teach_deaf;
	enum odc_stream stream;
	enum odc_sync sync;
	enum odc_fault fault;
	u32 fault_size, fault_offset, fault_ms, fault_count, fault_skip, fault_ppm;
	s8 fault_order;
	bool flood;
	enum odc_damage damage;
	u8 damage_at, damage_value;
	u32 damage_nth, damaged;
	u32 requests, orders[ODC_ORDERS], streamed, faults, tx_bytes, rx_bytes, misframed;

	struct odc_request request;
	bool supplied, powered;
	u16 shown_teach, shown_tolerance;	/* as last copied to the measurement */
	s64 ready_ns;		/* deaf and silent until then */
	s64 deaf_ns;		/* only deaf */
	s64 stream_ns;		/* the next streamed frame is due then */
	s64 teach_ns;		/* a teach that has begun ends then; else 0 */
	bool hit;		/* the host's current request is the one to damage */
};

/* Word @number of a frame, counted from 1 as in the datasheet. */
static inline u16 odc_word(const u8 *frame, unsigned int number)
{
	return frame[2 * number - 2] << 8 | frame[2 * number - 1];
}

static inline void odc_params(const u8 *frame, u16 *params)
{
	unsigned int i;

	for (i = 0; i < ODC_PARAMS; i++)
		params[i] = odc_word(frame, 3 + i);
}

static inline bool odc_documented(unsigned int order)
{
	return order <= ODC_GET_BLOCK || order == ODC_RESET_EXTREMES;
}

/* uart.c */
int odc_uart_register(void);
void odc_uart_unregister(void);
void odc_uart_init(struct odc_model *odc);
int odc_uart_add(struct device *dev, struct odc_model *odc);
void odc_uart_queue(struct odc_model *odc, u8 byte, u32 pause_us);
void odc_uart_kick(struct odc_model *odc, s64 now);
void odc_uart_play(struct odc_model *odc, s64 now);
void odc_uart_arm(struct odc_model *odc);
void odc_uart_silence(struct odc_model *odc, s64 now);
extern const struct dev_pm_ops odc_uart_pm;

/* monitor.c */
int odc_monitor_position(const struct odc_model *odc, u8 byte, int next);
bool odc_monitor_byte(struct odc_model *odc, u8 byte, s64 now);

/* sensor.c */
void odc_sensor_init(struct odc_model *odc);
void odc_sensor_update(struct odc_model *odc, s64 now);
void odc_sensor_teach(struct odc_model *odc);
void odc_sensor_byte(struct odc_model *odc, u8 byte, bool ends_request, s64 now);
bool odc_sensor_streams(const struct odc_model *odc);
void odc_sensor_stream(struct odc_model *odc, s64 now);

/* fault.c */
void odc_fault_receive(struct odc_model *odc, u8 byte, int position, bool ends_request, s64 now);
unsigned int odc_fault_send(struct odc_model *odc, unsigned int order, const u8 *bytes,
			    unsigned int len, u32 pause_us);

#endif
