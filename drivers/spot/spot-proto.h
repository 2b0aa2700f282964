/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * INFICON Spot: the wire format. SPI mode 1, one command per chip select.
 *
 *   result   MOSI | opcode     | 0        | 0        | 0      |
 *            MISO | -          | 23..16   | 15..8    | 7..0   |
 *
 *   label    MOSI | 0001 A11..8 | A7..0   | 0x02     |
 *            MISO | -           | -       | data     |
 *
 *   reset    MOSI | opcode     |
 *
 * Nothing carries a checksum.
 */
#ifndef SPOT_PROTO_H
#define SPOT_PROTO_H

#include <linux/bits.h>
#include <linux/time64.h>
#include <linux/types.h>

/* The datasheet's 17 MHz would break its own 30 ns for each half of the clock. */
#define SPOT_MAX_SPEED_HZ	16666666
#define SPOT_CS_INACTIVE_NS	30

/* The waits after the resets are those of the vendor's library; the first is assumed. */
#define SPOT_POWER_UP_MS	10
#define SPOT_FULL_RESET_MS	10
#define SPOT_PARTIAL_RESET_MS	100

/* A sensor with no result for the longer of these needs a full reset. */
#define SPOT_SILENCE_MS		1000
#define SPOT_SILENCE_CYCLES	5

#define SPOT_CYCLE_MIN_US	1000
#define SPOT_CYCLE_MAX_US	200000
/* Sensors of one speed differ by 15 %; this leaves a margin. */
#define SPOT_CYCLE_SPREAD_PCT	20

#define SPOT_RESULT_LEN		4
#define SPOT_LABEL_READ_LEN	3
#define SPOT_LABEL_SIZE		32

/* A result is a signed fraction of the full scale, or of the temperature constant. */
#define SPOT_RESULT_BITS	24
#define SPOT_RESULT_ONE		BIT(21)
#define SPOT_RESULT_MIN		(-0x800000)
#define SPOT_RESULT_MAX		0x7fffff
#define SPOT_TEMP_CONSTANT_MC	25000

enum spot_channel {
	SPOT_COMBINED,
	SPOT_SENSOR1,
	SPOT_SENSOR2,
	SPOT_PRESSURES,
	SPOT_TEMPERATURE = SPOT_PRESSURES,
	SPOT_CHANNELS,
	SPOT_STATUS = SPOT_CHANNELS	/* is read in the same way */
};

enum spot_label {
	SPOT_LABEL_PRODUCT,
	SPOT_LABEL_SERIAL,
	SPOT_LABEL_FS1,
	SPOT_LABEL_FS2,
	SPOT_LABEL_TYPE,
	SPOT_LABEL_SPEED,
	SPOT_LABELS
};

/**
 * enum spot_verdict - what a status word says about the results read with it
 * @SPOT_VALID: they are good
 * @SPOT_DISTURBED: they are good but for noise from SPI traffic
 * @SPOT_DOUBTFUL: likewise, if the traffic is what set the summary error bit
 * @SPOT_FAULTY: they are bad, and no reset will help
 * @SPOT_CRASHED: they are bad until a partial reset
 * @SPOT_STOPPED: nothing is being measured, until a full reset
 */
enum spot_verdict {
	SPOT_VALID,
	SPOT_DISTURBED,
	SPOT_DOUBTFUL,
	SPOT_FAULTY,
	SPOT_CRASHED,
	SPOT_STOPPED,
};

/* NULL for a bit that has no documented meaning */
extern const char *const spot_status_names[SPOT_RESULT_BITS];

void spot_encode_read(u8 *tx, enum spot_channel channel);
bool spot_encode_label_read(u8 *tx, enum spot_label label, unsigned int offset);
u8 spot_encode_reset(bool full);

s32 spot_decode_result(const u8 *rx);
u32 spot_decode_status(const u8 *rx);
char spot_decode_label_char(const u8 *rx);

bool spot_result_is_blank(s32 result);
bool spot_results_are_close(s32 a, s32 b);
bool spot_results_show_write(s32 a, s32 b);

enum spot_verdict spot_judge(u32 status);
bool spot_status_is_stuck(u32 status);
u32 spot_status_merge(u32 a, u32 b);

int spot_decode_label(enum spot_label label, const char *field, char *text);
int spot_parse_range(const char *text, u64 *range_npa);
unsigned int spot_parse_type(const char *text);
int spot_parse_speed(const char *text, u32 *cycle_us);

u64 spot_shortest_cycle_ns(u32 cycle_us);
u64 spot_count_missed(u64 *period_ns, u32 cycle_us, u64 gap_ns);

#endif /* SPOT_PROTO_H */
