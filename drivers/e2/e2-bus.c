// SPDX-License-Identifier: GPL-2.0-only
/*
 * E+E E2: a bus master on two open-drain GPIOs
 *
 * i2c-algo-bit would make the same edges, but it spins through every phase and
 * all clock stretching, and a frame lasts from 6 to 70 ms. This master sleeps.
 *
 * The clock must not fall below 500 Hz, which an ordinary task cannot promise
 * on a loaded machine. So one real-time thread for each bus makes the edges.
 * Its queue also gives the sensors their turns in order.
 */

#include <linux/bits.h>
#include <linux/delay.h>
#include <linux/device.h>
#include <linux/err.h>
#include <linux/gpio/consumer.h>
#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/ktime.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/sched.h>

#include "e2.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

/* For a whole frame, with a margin for the sensor's oscillator */
#define E2_STRETCH_US		(E2_FRAME_MAX * (E2_STRETCH_BYTE_MS + 5) * USEC_PER_MSEC)
/* A clock that is still low is mostly just rising slowly, so look again soon at first. */
#define E2_POLL_MIN_US		10
#define E2_POLL_MAX_US		500
/* From a timer to its thread */
#define E2_WAKE_NS		3000
/* A sensor may hold the data line for an ACK and a byte of zeros. */
#define E2_CLEAR_STOPS		10

/**
 * struct e2_bus - the master; after setup, only its thread touches this
 * @scl: clock line
 * @sda: data line
 * @phase_us: half a clock period
 * @worker: the queue of &struct e2_job
 * @sda_released: the master is not pulling the data line low
 * @unfinished: the last frame has not had its stop
 * @stretch_left_us: how much longer the clock may be held in this frame
 * @held: it was held in this frame for longer than a byte may be stretched
 * @fault: the first line fault in this frame; no more edges are made after it
 */
struct e2_bus {
	struct gpio_desc *scl;
	struct gpio_desc *sda;
	unsigned int phase_us;
	struct kthread_worker worker;
	bool sda_released;
	bool unfinished;
	s64 stretch_left_us;
	bool held;
	enum e2_outcome fault;
};

struct e2_job {
	struct kthread_work work;
	struct e2_bus *bus;
	struct e2_plan *plan;
	struct sensor_health *health;
	enum e2_outcome outcome;
};

/*
 * Any lateness comes straight off the clock rate. So the timer has no slack, and
 * is set early by the least that waking takes. Only a CPU that is quicker than
 * that has a remainder to spin through.
 */
static void e2_sleep_until(ktime_t deadline)
{
	ktime_t alarm = ktime_sub_ns(deadline, E2_WAKE_NS);

	do {
		set_current_state(TASK_UNINTERRUPTIBLE);
	} while (schedule_hrtimeout(&alarm, HRTIMER_MODE_ABS));

	while (ktime_before(ktime_get(), deadline))
		cpu_relax();
}

/* A phase counts from its own edge: catching up after a late one would cut it short. */
static void e2_wait_phase(struct e2_bus *bus)
{
	e2_sleep_until(ktime_add_us(ktime_get(), bus->phase_us));
}

static bool e2_is_high(struct e2_bus *bus, struct gpio_desc *line)
{
	int level = gpiod_get_value_cansleep(line);

	if (level < 0)
		bus->fault = E2_GPIO_FAILED;

	return level;
}

static void e2_set_sda(struct e2_bus *bus, bool released)
{
	gpiod_set_value_cansleep(bus->sda, released);
	bus->sda_released = released;
}

/* Sit out clock stretching. Return true if there was any. */
static bool e2_wait_for_scl(struct e2_bus *bus)
{
	unsigned int poll_us = E2_POLL_MIN_US;
	ktime_t start;
	s64 held_us;

	if (e2_is_high(bus, bus->scl))
		return false;

	start = ktime_get();
	do {
		usleep_range(poll_us, poll_us + E2_POLL_MIN_US);
		poll_us = min(2 * poll_us, E2_POLL_MAX_US);

		/* Time first, line second: a delay in between is not the sensor's fault. */
		held_us = ktime_us_delta(ktime_get(), start);
		if (e2_is_high(bus, bus->scl))
			break;
		if (held_us >= bus->stretch_left_us)
			bus->fault = E2_SCL_STUCK;
	} while (!bus->fault);

	bus->stretch_left_us -= held_us;
	bus->held |= held_us > E2_STRETCH_BYTE_MS * USEC_PER_MSEC;

	return true;
}

/* One clock period, low and then high */
static void e2_clock(struct e2_bus *bus, bool bit)
{
	ktime_t low_end;

	if (bus->fault)
		return;

	gpiod_set_value_cansleep(bus->scl, 0);
	low_end = ktime_add_us(ktime_get(), bus->phase_us);
	if (bit != bus->sda_released) {
		/* The sensors' firmware takes its time to see that the clock has fallen. */
		e2_sleep_until(ktime_sub_us(low_end, bus->phase_us / 2));
		e2_set_sda(bus, bit);
		/* However late that was, the line needs time to rise before the clock does. */
		low_end = max(low_end, ktime_add_us(ktime_get(), bus->phase_us / 4));
	}
	e2_sleep_until(low_end);

	gpiod_set_value_cansleep(bus->scl, 1);
	e2_wait_for_scl(bus);
	e2_wait_phase(bus);
}

static bool e2_read_bit(struct e2_bus *bus)
{
	e2_clock(bus, true);

	return e2_is_high(bus, bus->sda);
}

/* Return true if the byte is ACKed. */
static bool e2_write_byte(struct e2_bus *bus, u8 byte)
{
	for (int bit = 7; bit >= 0; bit--)
		e2_clock(bus, byte & BIT(bit));

	return !e2_read_bit(bus);
}

static u8 e2_read_byte(struct e2_bus *bus, bool last)
{
	u8 byte = 0;

	for (int bit = 7; bit >= 0; bit--)
		byte |= e2_read_bit(bus) << bit;
	e2_clock(bus, last);

	return byte;
}

/* Wait for a clock that is still held, and give what follows all its time. */
static void e2_begin(struct e2_bus *bus)
{
	bus->fault = E2_OK;
	bus->held = false;
	bus->stretch_left_us = E2_STRETCH_US;
	if (e2_wait_for_scl(bus))
		e2_wait_phase(bus);
	bus->stretch_left_us = E2_STRETCH_US;
}

/* Return true if it took. Both lines are released afterwards, whatever has happened. */
static bool e2_stop(struct e2_bus *bus)
{
	e2_clock(bus, false);
	e2_set_sda(bus, true);
	e2_wait_phase(bus);
	bus->unfinished = !e2_is_high(bus, bus->sda) || bus->fault;

	return !bus->unfinished;
}

/*
 * Get a sensor out of the frame that it believes itself to be in. Every clock
 * ends in a stop: nine plain ones would be a byte, which could complete a write.
 */
static void e2_clear(struct e2_bus *bus, struct sensor_health *health)
{
	e2_begin(bus);
	e2_wait_phase(bus);
	for (int i = 0; !bus->fault && !e2_stop(bus); i++) {
		if (i == E2_CLEAR_STOPS - 1 && !bus->fault)
			bus->fault = E2_SDA_STUCK;
	}
	sensor_count_add(health, SENSOR_RECOVERY, !bus->fault);
}

/* From start to stop. @done counts the bytes that were on the wire. */
static enum e2_outcome e2_exchange(struct e2_bus *bus, struct e2_frame *frame, unsigned int *done)
{
	bool acked = true;

	e2_set_sda(bus, false);
	e2_wait_phase(bus);
	for (unsigned int i = 0; i < frame->len && acked && !bus->fault; i++, ++*done) {
		if (i < frame->tx_len)
			acked = e2_write_byte(bus, frame->bytes[i]);
		else
			frame->bytes[i] = e2_read_byte(bus, i == frame->len - 1);
	}

	if (!e2_stop(bus) && !bus->fault)
		return E2_SDA_STUCK;
	if (bus->fault)
		return bus->fault;
	if (!acked)
		return E2_NACK;

	return e2_frame_is_intact(frame) ? E2_OK : E2_DAMAGED;
}

static enum e2_outcome e2_run_frame(struct e2_bus *bus, struct e2_frame *frame,
				    struct sensor_health *health)
{
	static const char *const names[] = {
		[E2_OK] = "ok", [E2_NACK] = "nack", [E2_DAMAGED] = "damaged",
		[E2_SCL_STUCK] = "scl-low", [E2_SDA_STUCK] = "sda-low",
		[E2_GPIO_FAILED] = "gpio-error",
	};
	enum e2_outcome outcome;
	unsigned int done = 0;

	e2_begin(bus);
	if (!bus->fault && (bus->unfinished || !e2_is_high(bus, bus->sda)))
		e2_clear(bus, health);

	outcome = bus->fault;
	if (!outcome)
		outcome = e2_exchange(bus, frame, &done);
	frame->held = bus->held;
	trace_e2_frame(frame->bytes, done, names[outcome]);

	if (done && bus->unfinished)
		e2_clear(bus, health);
	/* A sensor may be writing its memory even if its last ACK was lost. */
	if (done > 1 && frame->quiet_ms)
		msleep(frame->quiet_ms);

	return outcome;
}

static void e2_run_job(struct kthread_work *work)
{
	struct e2_job *job = container_of(work, struct e2_job, work);
	struct e2_plan *plan = job->plan;

	do {
		job->outcome = e2_run_frame(job->bus, &plan->frame[plan->next], job->health);
	} while (job->outcome == E2_OK && e2_plan_advance(plan));
}

/* Run the rest of @plan in one turn on the bus, up to the first frame that fails. */
enum e2_outcome e2_bus_run(struct e2_bus *bus, struct e2_plan *plan, struct sensor_health *health)
{
	struct e2_job job = { .bus = bus, .plan = plan, .health = health };

	kthread_init_work(&job.work, e2_run_job);
	kthread_queue_work(&bus->worker, &job.work);
	kthread_flush_work(&job.work);

	return job.outcome;
}

static void e2_stop_thread(void *thread)
{
	kthread_stop(thread);
}

struct e2_bus *devm_e2_bus_create(struct device *dev, u32 clock_hz)
{
	struct task_struct *thread;
	struct e2_bus *bus;
	int ret;

	bus = devm_kzalloc(dev, sizeof(*bus), GFP_KERNEL);
	if (!bus)
		return ERR_PTR(-ENOMEM);

	bus->phase_us = DIV_ROUND_UP(USEC_PER_SEC, 2 * clock_hz);
	bus->sda_released = true;
	if (hrtimer_resolution > bus->phase_us * NSEC_PER_USEC)
		dev_warn(dev, "without high-resolution timers the clock will be too slow\n");

	bus->scl = devm_gpiod_get(dev, "scl", GPIOD_OUT_HIGH_OPEN_DRAIN);
	if (IS_ERR(bus->scl))
		return ERR_PTR(dev_err_probe(dev, PTR_ERR(bus->scl), "cannot get scl-gpios\n"));

	bus->sda = devm_gpiod_get(dev, "sda", GPIOD_OUT_HIGH_OPEN_DRAIN);
	if (IS_ERR(bus->sda))
		return ERR_PTR(dev_err_probe(dev, PTR_ERR(bus->sda), "cannot get sda-gpios\n"));

	/* An inverted line would be held low for as long as the bus is idle. */
	if (gpiod_is_active_low(bus->scl) || gpiod_is_active_low(bus->sda))
		return ERR_PTR(dev_err_probe(dev, -EINVAL,
					     "scl-gpios and sda-gpios must be active high\n"));

	kthread_init_worker(&bus->worker);
	thread = kthread_run(kthread_worker_fn, &bus->worker, "e2/%s", dev_name(dev));
	if (IS_ERR(thread))
		return ERR_CAST(thread);

	sched_set_fifo_low(thread);
	ret = devm_add_action_or_reset(dev, e2_stop_thread, thread);

	return ret ? ERR_PTR(ret) : bus;
}
