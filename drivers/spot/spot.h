/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * INFICON Spot: the state of one sensor. Each file calls only those below it.
 *
 *   spot-iio.c     probe, channels and attributes
 *   spot-buffer.c  the interrupts, the triggers, and starting and stopping
 *   spot-pace.c    keeps the label's pace where RDY/ is not wired
 *   spot-stream.c  takes each cycle to the set points and the IIO buffer
 *   spot-read.c    single readings, and the zero adjustment
 *   spot-rdy.c     keeps in step with the measuring cycle where RDY/ is wired
 *   spot-device.c  power, resets, identity, and which results are good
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
#include "../common/sensor-threshold.h"
#include "spot-mean.h"
#include "spot-proto.h"

#define SPOT_RANGES		2
/* Every channel, with the status before and after */
#define SPOT_MAX_COMMANDS	(SPOT_CHANNELS + 2)
#define SPOT_NO_STATUS		U32_MAX

/*
 * Before SPOT_STATE_STARTING, a reset has to come before the next read. Removal
 * ends in SPOT_STATE_ASLEEP too.
 *
 *   ASLEEP --resume--> OFF <--probe
 *                       |
 *     ABSENT <--fails-- reset <-- ABSENT, STOPPED, CRASHED
 *                       |                     ^
 *                    STARTING --result--> RUNNING
 */
enum spot_state {
	SPOT_STATE_ASLEEP,
	SPOT_STATE_OFF,
	SPOT_STATE_ABSENT,
	SPOT_STATE_STOPPED,
	SPOT_STATE_CRASHED,	/* the only one that a partial reset mends */
	SPOT_STATE_STARTING,	/* the status is blank, or still shows the crash */
	SPOT_STATE_RUNNING,
};

/* Drawn at the top of spot-rdy.c */
enum spot_phase {
	SPOT_PHASE_IDLE,
	SPOT_PHASE_RELEASED,
	SPOT_PHASE_IN_STEP,
};

/**
 * struct spot_tries - what a single read has waited for
 * @cycles: disturbed or damaged ones
 * @resets: of either kind
 */
struct spot_tries {
	unsigned int cycles;
	unsigned int resets;
};

/**
 * struct spot_rdy - state that exists only where RDY/ is wired
 * @gpio: the line, or NULL
 * @irq: its interrupt, enabled unless @phase is idle
 * @phase: how far the driver is in step with the sensor
 * @watchdog: notices silence and lost edges, and carries out resets
 * @requests: the single reads that wait for a cycle
 * @heard: when RDY/ last announced a result, or the wait for one began
 * @captured: the edge of the previous cycle that was captured or watched, or 0
 * @period_ns: the cycle, as those edges show it
 * @sample: the last one read
 */
struct spot_rdy {
	struct gpio_desc *gpio;
	int irq;
	enum spot_phase phase;
	struct delayed_work watchdog;
	struct list_head requests;
	ktime_t heard;
	ktime_t captured;
	u64 period_ns;
	struct spot_sample sample;
};

/**
 * struct spot_pace - state that exists only where RDY/ is not wired
 * @thread: reads the sensor; to be woken after any change
 * @endless: the capture has no trigger
 * @triggered: bit 0 is set, without the lock, from a trigger until its scan has ended
 * @due: when the next read is, or 0 for at once
 */
struct spot_pace {
	struct task_struct *thread;
	bool endless;
	unsigned long triggered;
	ktime_t due;
};

/**
 * struct spot_bus - the SPI message and its buffers
 * @settles_clock: each message begins with a word that is no command
 * @failures: how many messages in a row the controller has failed
 * @failed_at: when it failed the last
 * @transfers: that word, and the commands
 * @tx: the commands
 * @zero: the word
 * @rx: the replies
 */
struct spot_bus {
	bool settles_clock;
	unsigned int failures;
	ktime_t failed_at;
	struct spi_transfer transfers[1 + SPOT_MAX_COMMANDS];
	u8 tx[SPOT_MAX_COMMANDS][SPOT_RESULT_LEN] __aligned(IIO_DMA_MINALIGN);
	u8 zero;
	u8 rx[SPOT_MAX_COMMANDS][SPOT_RESULT_LEN] __aligned(IIO_DMA_MINALIGN);
};

/**
 * struct spot - one sensor
 * @spi: its bus device
 * @indio_dev: its IIO device
 * @vdd: its supply
 * @trigger: fires on RDY/ during a capture; NULL without RDY/
 * @num_ranges: 1, or 2 on a dual sensor
 * @range_npa: the full scales; 0 while unknown, and then fixed
 * @temp_constant_mc: the temperature at which the result is 1.0
 * @health: the common counters
 * @disturbed: counts cycles with SPI traffic during the measurement
 * @edge_time: monotonic time of the last edge on RDY/, until the thread has taken it
 * @edge_stamp: the same moment on the IIO device's clock
 * @thresholds: the set points of each pressure
 * @lock: guards the sensor itself, and all that follows
 * @state: what the sensor needs before it can be read
 * @powered: @vdd is enabled
 * @reset_at: when the last reset ended
 * @identified: @labels have been read; may be peeked at
 * @labels: the sensor's labels; an unreadable one is empty
 * @cycle_us: the cycle time from the label, or 0; may be peeked at
 * @status: that of the last reading, or SPOT_NO_STATUS; may be peeked at
 * @accept_disturbed: SPI traffic does not make a result invalid; may be peeked at
 * @summary_is_real: SPI traffic is known not to set the summary error bit
 * @misses: disturbed results since the last good one
 * @previous: each channel's last result
 * @bias: added to each channel's results; may be peeked at
 * @ratio: how many cycles make a reading; may be peeked at
 * @watched: the channels that have a set point enabled
 * @capture: the channels being captured, or 0; may be peeked at
 * @mean: the capture's next scan
 * @latest: its last one, without @bias
 * @latest_at: when that ended
 * @rdy: state for RDY/
 * @pace: state for doing without
 * @bus: SPI state; last, since it holds the DMA buffers
 */
struct spot {
	struct spi_device *spi;
	struct iio_dev *indio_dev;
	struct regulator *vdd;
	struct iio_trigger *trigger;
	unsigned int num_ranges;
	atomic64_t range_npa[SPOT_RANGES];
	u32 temp_constant_mc;
	struct sensor_health health;
	atomic64_t disturbed;
	atomic64_t edge_time;
	atomic64_t edge_stamp;
	struct sensor_thresholds thresholds[SPOT_PRESSURES];

	struct mutex lock; /* see above */
	enum spot_state state;
	bool powered;
	ktime_t reset_at;
	bool identified;
	char labels[SPOT_LABELS][SPOT_LABEL_SIZE];
	u32 cycle_us;
	u32 status;
	bool accept_disturbed;
	bool summary_is_real;
	unsigned int misses;
	s32 previous[SPOT_CHANNELS];
	s32 bias[SPOT_CHANNELS];
	unsigned int ratio;
	unsigned long watched;
	unsigned long capture;
	struct spot_mean mean;
	struct spot_sample latest;
	ktime_t latest_at;
	struct spot_rdy rdy;
	struct spot_pace pace;
	struct spot_bus bus;
};

static inline bool spot_needs_reset(const struct spot *st)
{
	return st->state < SPOT_STATE_STARTING;
}

/* Does @err, with which a reading has just ended, say nothing of the next cycle? */
static inline bool spot_only_cycle_failed(const struct spot *st, int err)
{
	return st->state == SPOT_STATE_RUNNING &&
	       (err == -ENODATA || err == -EAGAIN || err == -EBADMSG);
}

/* Apart from those for probe, spot_pace_trigger() and spot_read(), all of these need the lock. */

/* spot-buffer.c */
int spot_buffer_init(struct spot *st);
void spot_buffer_update(struct spot *st);

/* spot-pace.c */
int spot_pace_init(struct spot *st);
void spot_pace_trigger(struct spot *st);

/* spot-stream.c */
void spot_stream_judge(struct spot *st, const struct spot_sample *sample, s64 timestamp);
bool spot_stream_collect(struct spot *st, const struct spot_sample *sample, u64 cycles,
			 s64 timestamp);
void spot_stream_restart(struct spot *st);

/* spot-read.c */
int spot_read(struct spot *st, enum spot_channel channel, unsigned int cycles, s32 *value);
int spot_zero(struct spot *st);

/* spot-rdy.c */
int spot_rdy_init(struct spot *st);
void spot_rdy_update(struct spot *st);
u64 spot_rdy_cycle(struct spot *st, ktime_t edge);
int spot_rdy_read(struct spot *st, enum spot_channel channel, struct spot_mean *mean);

/* spot-device.c */
int spot_device_init(struct spot *st);
u32 spot_nominal_cycle_us(const struct spot *st);
u32 spot_longest_cycle_us(const struct spot *st);
u32 spot_silence_us(const struct spot *st);
int spot_set_accept_disturbed(struct spot *st, bool accept);
int spot_reset(struct spot *st);
int spot_read_sample(struct spot *st, struct spot_sample *sample);
int spot_measure(struct spot *st, struct spot_sample *sample, bool twice);
bool spot_may_retry(struct spot *st, struct spot_tries *tries, int err);
int spot_poll(struct spot *st, struct spot_sample *sample, bool twice);
int spot_set_awake(struct spot *st, bool awake);

/* spot-bus.c */
int spot_bus_init(struct spot *st);
bool spot_bus_is_resting(const struct spot *st);
int spot_bus_read(struct spot *st, struct spot_sample *sample);
int spot_bus_reset(struct spot *st, bool full);
int spot_bus_read_label(struct spot *st, enum spot_label label, char *field);

#endif /* SPOT_H */
