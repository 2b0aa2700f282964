/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * INFICON Spot: the state of one sensor, and the calls between the layers.
 *
 *   spot-iio.c     channels, buffer, trigger and attributes
 *   spot-rdy.c     follows the measuring cycle where RDY/ is wired
 *   spot-device.c  power, resets, identity, and what a status word leads to
 *   spot-bus.c     SPI messages
 *   spot-proto.c   the wire format
 */
#ifndef SPOT_H
#define SPOT_H

#include <linux/atomic.h>
#include <linux/iio/iio.h>
#include <linux/ktime.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/spi/spi.h>
#include <linux/types.h>
#include <linux/workqueue.h>

#include "../common/sensor-health.h"
#include "spot-proto.h"

#define SPOT_RANGES		2
/* Every channel, with the status before and after */
#define SPOT_MAX_TRANSFERS	(SPOT_CHANNELS + 2)

struct gpio_desc;
struct regulator;
struct spot;

/**
 * struct spot_sample - the results of one cycle
 * @channels: which of @value were read, by &enum spot_channel
 * @value: the results
 * @status: the status word that holds for them
 */
struct spot_sample {
	unsigned long channels;
	s32 value[SPOT_CHANNELS];
	u32 status;
};

/**
 * struct spot_sink - where captured samples go
 * @now: returns the time for a timestamp; called in any context
 * @edge: called in hard interrupt context when RDY/ falls during a capture
 * @push: takes a valid sample, under &spot.lock; returns an error if it had no room
 */
struct spot_sink {
	s64 (*now)(struct spot *st);
	void (*edge)(struct spot *st);
	int (*push)(struct spot *st, const struct spot_sample *sample, s64 timestamp);
};

/**
 * struct spot_rdy - state that exists only where RDY/ is wired
 * @gpio: the line, or NULL
 * @irq: its interrupt, enabled only while @listening
 * @has_hardirq: the hard handler has run, which behind a GPIO expander it never does
 * @edge_time: monotonic time of the last edge
 * @edge_stamp: the same moment by &spot_sink.now
 * @watchdog: notices silence and lost edges, and carries out resets
 * @requests: the single reads that wait for a cycle
 * @listening: a capture or a request needs results
 * @discard: the driver has talked to the sensor during the cycle under way
 * @heard: when RDY/ last announced a result, or the wait for one began
 * @captured: the edge of the capture's previous cycle, or 0
 * @cadence: turns the time between edges into cycles
 * @latest: the capture's last sample; has no channels if that was invalid
 */
struct spot_rdy {
	struct gpio_desc *gpio;
	int irq;
	bool has_hardirq;
	atomic64_t edge_time;
	atomic64_t edge_stamp;
	struct delayed_work watchdog;
	struct list_head requests;
	bool listening;
	bool discard;
	ktime_t heard;
	ktime_t captured;
	struct spot_cadence cadence;
	struct spot_sample latest;
};

/**
 * struct spot_bus - the SPI message and its buffers
 * @message: reads @channels and the status; kept from one cycle to the next
 * @transfers: its commands
 * @channels: what @message was built for
 * @failures: how many messages in a row the controller has failed
 * @failed_at: when it failed the last
 * @tx: commands of @message
 * @command_tx: a command outside @message
 * @rx: replies to either
 */
struct spot_bus {
	struct spi_message message;
	struct spi_transfer transfers[SPOT_MAX_TRANSFERS];
	unsigned long channels;
	unsigned int failures;
	ktime_t failed_at;
	u8 tx[SPOT_MAX_TRANSFERS][SPOT_RESULT_LEN] __aligned(IIO_DMA_MINALIGN);
	u8 command_tx[SPOT_RESULT_LEN];
	u8 rx[SPOT_MAX_TRANSFERS][SPOT_RESULT_LEN] __aligned(IIO_DMA_MINALIGN);
};

/**
 * struct spot - one sensor
 * @spi: its bus device
 * @vdd: its supply
 * @sink: the interface layer
 * @num_ranges: 1, or 2 on a dual sensor
 * @range_npa: the full scales; fixed after probe
 * @range_from_label: which of them no firmware property overrides
 * @temp_constant_mc: the temperature at which the result is 1.0
 * @health: the common counters
 * @disturbed: counts cycles with SPI traffic during the measurement
 * @lock: guards the sensor itself, and all that follows but what the hard handler sets
 * @labels: the sensor's labels; an unreadable one is empty
 * @cycle_us: the cycle time from the label, or 0
 * @powered: @vdd is enabled
 * @suspended: the system sleeps
 * @reset: the reset that has to come before the next read
 * @recovering: a fault called for @reset, and not the driver's switching on
 * @reset_at: when the last reset ended, or 0 once a result has followed it
 * @status: the last status word
 * @has_status: @status has been read
 * @summary_is_real: SPI traffic is known not to set the summary error bit
 * @misses: disturbed results since the last good one
 * @capture: the channels being captured, or 0; the hard handler peeks at it
 * @rdy: state for RDY/
 * @bus: SPI state; last, since it holds the DMA buffers
 */
struct spot {
	struct spi_device *spi;
	struct regulator *vdd;
	const struct spot_sink *sink;
	unsigned int num_ranges;
	u64 range_npa[SPOT_RANGES];
	bool range_from_label[SPOT_RANGES];
	u32 temp_constant_mc;
	struct sensor_health health;
	atomic64_t disturbed;

	struct mutex lock; /* see above */
	char labels[SPOT_LABELS][SPOT_LABEL_SIZE];
	u32 cycle_us;
	bool powered;
	bool suspended;
	enum spot_reset reset;
	bool recovering;
	ktime_t reset_at;
	u32 status;
	bool has_status;
	bool summary_is_real;
	unsigned int misses;
	unsigned long capture;
	struct spot_rdy rdy;
	struct spot_bus bus;
};

/* spot-bus.c: after setup, the caller holds the lock */
int spot_bus_setup(struct spot *st);
bool spot_bus_is_resting(const struct spot *st);
int spot_bus_read(struct spot *st, unsigned long channels, struct spot_sample *sample);
int spot_bus_reset(struct spot *st, enum spot_reset reset);
int spot_bus_read_label(struct spot *st, enum spot_label label, char *text);

/* spot-device.c: the caller holds the lock */
u32 spot_longest_cycle_us(const struct spot *st);
u32 spot_silence_us(const struct spot *st);
bool spot_is_starting(const struct spot *st);
void spot_request_reset(struct spot *st, enum spot_reset reset);
int spot_do_reset(struct spot *st);
int spot_check_status(struct spot *st, u32 status);
bool spot_is_disturbed(const struct spot *st, u32 status);
int spot_measure(struct spot *st, unsigned long channels, struct spot_sample *sample);
void spot_push(struct spot *st, const struct spot_sample *sample, s64 timestamp);
int spot_suspend(struct spot *st);
int spot_resume(struct spot *st);

/* spot-device.c: these take the lock */
int spot_device_init(struct spot *st);
int spot_poll_read(struct spot *st, enum spot_channel channel, int *value);
void spot_poll_capture(struct spot *st);

/* spot-rdy.c */
int spot_rdy_get(struct spot *st);
int spot_rdy_init(struct spot *st);
int spot_rdy_read(struct spot *st, enum spot_channel channel, int *value);
void spot_rdy_update(struct spot *st);

#endif /* SPOT_H */
