/* SPDX-License-Identifier: GPL-2.0-only */
/* What the SPI controller (spi.c) and the wires behind it (spi-wire.c) share. */
#ifndef SIM_SPI_BUS_H
#define SIM_SPI_BUS_H

#include <linux/bits.h>

#include "sim-spi.h"

enum {
	SIM_DAMAGE_NONE,
	SIM_DAMAGE_LOSE_BYTE,
	SIM_DAMAGE_ADD_BYTE,
	SIM_DAMAGE_FLIP_BYTE,
	SIM_DAMAGE_LOSE_CLOCK,
	SIM_DAMAGE_ADD_CLOCK,
	SIM_DAMAGE_FLIP_BIT,
};

/**
 * struct sim_spi_damage - what befalls one request
 * @kind: SIM_DAMAGE_*
 * @at: the byte or the clock, counted from 0 since chip select fell
 * @value: the byte or the level that is added, or the bits of a byte that flip
 */
struct sim_spi_damage {
	u8 kind;
	u32 at;
	u8 value;
};

/**
 * struct sim_spi_wire - the lines from one chip select to its chip
 * @bus: the bus's folder, whose lock guards the controls
 * @target: the chip, or NULL; guarded by the controller's io_mutex
 * @selected: chip select is low
 * @sent: clocks that the master has made since it fell
 * @count: bytes that the chip has taken since
 * @shift: the bits that it has of the next one
 * @shifted: how many those are
 * @planned: the damage that the controls describe
 * @damage_nth: counts down to the request that gets it
 * @damage_ppm: requests get it at random
 * @damage: that of the request under way
 * @damaged: counter of the requests that were hit
 * @requests: counter of the falls of chip select
 */
struct sim_spi_wire {
	struct sim_model *bus;
	struct sim_spi_target *target;
	bool selected;
	unsigned int sent;
	unsigned int count;
	u8 shift;
	unsigned int shifted;
	struct sim_spi_damage planned;
	u32 damage_nth;
	u32 damage_ppm;
	struct sim_spi_damage damage;
	u64 damaged;
	u64 requests;
};

/**
 * struct sim_spi_burst - words that go out with no pause for the CPU between them
 * @tx: the words, or NULL for zeros
 * @rx: room for the replies, or NULL
 * @len: of either, in bytes
 * @bits: in a word
 * @mode: the SPI mode
 * @speed_hz: the clock
 * @start_ns: time of the first clock
 * @word_ns: from the start of one word to that of the next
 */
struct sim_spi_burst {
	const void *tx;
	void *rx;
	unsigned int len;
	unsigned int bits;
	unsigned int mode;
	u32 speed_hz;
	u64 start_ns;
	u32 word_ns;
};

/* The bytes that a word takes in memory */
static inline unsigned int sim_spi_word_size(unsigned int bits)
{
	if (bits <= 8)
		return 1;
	return bits <= 16 ? 2 : 4;
}

static inline u32 sim_spi_get_word(const void *buf, unsigned int offset, unsigned int size)
{
	if (!buf)
		return 0;
	if (size == 1)
		return *(const u8 *)(buf + offset);
	return size == 2 ? *(const u16 *)(buf + offset) : *(const u32 *)(buf + offset);
}

/* The first acts on a struct sim_spi_wire, the second on a struct sim_spi_target. */
extern const struct sim_control sim_spi_wire_controls[];
extern const struct sim_control sim_spi_target_controls[];

/* A sim_pin_fn for a struct sim_spi_wire */
void sim_spi_wire_cs_edge(void *state, bool level);

/* With @stray_mosi at 0 or 1, the chip first sees a clock that is none of @burst's. */
void sim_spi_wire_send(struct sim_spi_wire *wire, const struct sim_spi_burst *burst,
		       int stray_mosi);

#endif
