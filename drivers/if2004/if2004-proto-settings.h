/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Micro-Epsilon IF2004/USB: the fields that users know by name
 *
 * The rows of an initialiser. Each has a name, and the arguments of
 * IF2004_NUMBER_SETTING() or IF2004_WORDS_SETTING().
 */

#define IF2004_SENSOR_TRIGGERS	"in1", "in2", "in3", "in4", "timer1", "timer2", "low", "high"
#define IF2004_TXD_MODES	"own", "low", "high", "all"
/* The manual leaves out the last code for output 1. */
#define IF2004_TRIGGER_OUTS \
	"sensor1", "sensor2", "sensor3", "sensor4", "timer1", "timer2", "low", "high"

IF2004_NUMBER(rs422_fifo_sensor1, FIFO, BIT(8)),
IF2004_NUMBER(rs422_fifo_sensor2, FIFO, BIT(9)),
IF2004_NUMBER(rs422_fifo_sensor3, FIFO, BIT(10)),
IF2004_NUMBER(rs422_fifo_sensor4, FIFO, BIT(11)),
IF2004_NUMBER(rs422_fifo_inputs, FIFO, BIT(12)),
IF2004_NUMBER(trigger_in1_blocks_fifo, FIFO, BIT(13), .inverted = true),
IF2004_NUMBER(trigger_in2_blocks_fifo, FIFO, BIT(14), .inverted = true),
IF2004_NUMBER(trigger_in3_blocks_fifo, FIFO, BIT(15), .inverted = true),

IF2004_WORDS(sensor1_trigger, SENSOR, IF2004_ROUTE(0), IF2004_SENSOR_TRIGGERS),
IF2004_WORDS(sensor2_trigger, SENSOR, IF2004_ROUTE(1), IF2004_SENSOR_TRIGGERS),
IF2004_WORDS(sensor3_trigger, SENSOR, IF2004_ROUTE(2), IF2004_SENSOR_TRIGGERS),
IF2004_WORDS(sensor4_trigger, SENSOR, IF2004_ROUTE(3), IF2004_SENSOR_TRIGGERS),

IF2004_WORDS(led1_mode, LED_TXD, GENMASK(1, 0), "usb_ready", "trigger_in", "rxd", "txd"),
IF2004_WORDS(led2_mode, LED_TXD, GENMASK(3, 2), "power", "trigger_in", "rxd", "txd"),
IF2004_WORDS(led3_mode, LED_TXD, GENMASK(5, 4), "fifo_data", "trigger_in", "rxd", "txd"),
IF2004_WORDS(led4_mode, LED_TXD, GENMASK(7, 6), "any_txd", "trigger_in", "rxd", "txd"),
IF2004_WORDS(sensor1_txd, LED_TXD, GENMASK(9, 8), IF2004_TXD_MODES),
IF2004_WORDS(sensor2_txd, LED_TXD, GENMASK(11, 10), IF2004_TXD_MODES),
IF2004_WORDS(sensor3_txd, LED_TXD, GENMASK(13, 12), IF2004_TXD_MODES),
IF2004_WORDS(sensor4_txd, LED_TXD, GENMASK(15, 14), IF2004_TXD_MODES),

IF2004_WORDS(trigger_out1, TRIGGER, GENMASK(2, 0), IF2004_TRIGGER_OUTS),
IF2004_WORDS(trigger_out2, TRIGGER, GENMASK(6, 4), IF2004_TRIGGER_OUTS),
IF2004_WORDS(latch_source, TRIGGER, IF2004_LATCH, "sensor1", "sensor3", "timer1", "timer2"),
IF2004_NUMBER(trigger_in1_invert, TRIGGER, BIT(12)),
IF2004_NUMBER(trigger_in2_invert, TRIGGER, BIT(13)),
IF2004_NUMBER(trigger_in3_invert, TRIGGER, BIT(14)),
IF2004_NUMBER(trigger_in4_invert, TRIGGER, BIT(15)),

IF2004_NUMBER(fpga_version, VERSION, IF2004_VERSION_FPGA),
IF2004_NUMBER(hardware_version, VERSION, IF2004_VERSION_HARDWARE),

IF2004_NUMBER(rs422_baud_rate, RS422_BAUD, IF2004_REG_BITS, .baud = true),
IF2004_WORDS(rs422_output, RS422, IF2004_RS422_OUTPUT,
	     "sensor1", "comparator", "registers", "fifo"),
IF2004_WORDS(rs422_comparator_mode, RS422, BIT(3), "min", "max"),
IF2004_NUMBER(rs422_comparator_sensor1, RS422, BIT(4)),
IF2004_NUMBER(rs422_comparator_sensor2, RS422, BIT(5)),
IF2004_NUMBER(rs422_comparator_sensor3, RS422, BIT(6)),
IF2004_NUMBER(rs422_comparator_sensor4, RS422, BIT(7)),
IF2004_WORDS(rs422_comparator_trigger, RS422, GENMASK(10, 8),
	     "timer1", "timer2", "sensor1", "sensor3", "in1", "in2", "in3", "in4"),
IF2004_NUMBER(option_field, RS422, GENMASK(15, 12)),
