/* SPDX-License-Identifier: GPL-2.0-only */
/* How a model sits on the simulated SPI controller. */
#ifndef SIM_SPI_H
#define SIM_SPI_H

#include "sim.h"

/**
 * struct sim_spi_byte - eight clocks, MSB first
 * @mosi: what the master sends
 * @index: how many bytes came before it since chip select fell
 * @speed_hz: the clock
 * @start_ns: time of the first clock
 * @end_ns: time of the last one, which may still lie ahead
 */
struct sim_spi_byte {
	u8 mosi;
	unsigned int index;
	u32 speed_hz;
	u64 start_ns;
	u64 end_ns;
};

/**
 * struct sim_spi_target - a chip on the bus
 * @model: its folder, whose lock is held around the callbacks
 * @mode: the SPI mode it understands
 * @max_speed_hz: the fastest clock it understands
 * @select: chip select has fallen; optional
 * @exchange: takes a byte, and returns the one that goes out at the same time
 * @deselect: chip select has risen after @count bytes
 * @damaged: the core has damaged this request, so the master is not to blame for it
 * @miso: a fault on the wire; the core's own
 * @flip_ppm: likewise
 * @flipped: likewise
 *
 * The core checks mode and clock, and adds the callbacks' time to cpu_ns. Clocks
 * that make no whole byte by the time that chip select rises are dropped.
 */
struct sim_spi_target {
	struct sim_model *model;
	u8 mode;
	u32 max_speed_hz;
	void (*select)(struct sim_spi_target *target, u64 now);
	u8 (*exchange)(struct sim_spi_target *target, const struct sim_spi_byte *byte);
	void (*deselect)(struct sim_spi_target *target, unsigned int count, u64 now);
	bool damaged;
	u8 miso;
	u32 flip_ppm;
	u64 flipped;
};

/* Attaches to the chip select in "sim,spi = <&spi 0>". May return -EPROBE_DEFER. */
int devm_sim_spi_attach(struct device *dev, struct sim_spi_target *target);

#endif
