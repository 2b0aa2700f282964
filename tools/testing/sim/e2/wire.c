// SPDX-License-Identifier: GPL-2.0-only
/*
 * The two lines of an E2 bus: the master's edges in, the sensors' bits out.
 *
 *   read:   start  control  ack  data     ACK  checksum  NACK                 stop
 *   write:  start  control  ack  address  ack  data      ack   checksum  ack  stop
 *
 * A bit counts when the clock falls, because until then a change of the data
 * line can still turn it into a start or a stop.
 *
 * The frame's state is what the sensors have seen, which after damage is not
 * what the master has sent.
 */

#include <linux/err.h>
#include <linux/minmax.h>

#include "model.h"

/* Standard-mode I2C */
#define START_HOLD_NS		4000
#define START_SETUP_NS		4700
#define STOP_SETUP_NS		4000

#define SLOW_PERIOD_NS		(2200 * NSEC_PER_USEC)
#define BIT_STRETCH_NS		(25 * NSEC_PER_MSEC)
#define BYTE_STRETCH_NS		(35 * NSEC_PER_MSEC)

/* One mistake tends to bring others with it, so a frame counts only its first. */
static bool first_offence(struct e2_bus *bus)
{
	bool first = !bus->frame.judged;

	bus->frame.judged = true;
	return first;
}

static void protocol_violation(struct e2_bus *bus, const char *what)
{
	if (!bus->frame.broken && first_offence(bus))
		sim_violation(&bus->model, "%s (control 0x%02x, clock %u)", what,
			      bus->frame.bytes[0], bus->frame.clocks);
}

static void check_time(struct e2_bus *bus, const char *what, s64 ns, u32 least)
{
	if (ns < least && first_offence(bus))
		sim_violation(&bus->model, "%s of %lld ns, less than %u", what, ns, least);
}

static void check_phase(struct e2_bus *bus, const char *what, s64 ns)
{
	if (!bus->shortest_phase_ns || ns < bus->shortest_phase_ns)
		bus->shortest_phase_ns = ns;
	check_time(bus, what, ns, bus->min_phase_ns);
}

static void check_open_drain(struct e2_bus *bus, struct sim_pin *pin)
{
	if (sim_pin_master_drives_high(pin) && first_offence(bus))
		sim_violation(&bus->model, "line driven high instead of released");
}

/* Whether the coming clock carries a bit from the sensors. */
static bool sensors_turn(const struct e2_frame *frame)
{
	bool ack = frame->clocks % E2_CLOCKS_PER_BYTE == 8;

	if (!frame->open || frame->clocks >= frame->length)
		return false;
	if (frame->clocks >= E2_CLOCKS_PER_BYTE && (frame->bytes[0] & E2_READ))
		return !ack;
	return ack;
}

static bool sensors_bit(struct e2_bus *bus)
{
	unsigned int byte = bus->frame.clocks / E2_CLOCKS_PER_BYTE;
	unsigned int bit = bus->frame.clocks % E2_CLOCKS_PER_BYTE;
	struct e2_sensor *sensor;

	if (!sensors_turn(&bus->frame))
		return true;
	for (sensor = bus->sensors; sensor < bus->sensors + E2_SLOTS; sensor++)
		if (sensor->answering && (bit == 8 || !(sensor->reply[byte - 1] & (0x80 >> bit))))
			return false;
	return true;
}

static void drive(struct e2_bus *bus)
{
	bool sda = sensors_bit(bus) && !bus->stuck_sda && !bus->short_sda &&
		   !(bus->flood && bus->babbling) && !bus->frame.false_ack;
	bool scl = !bus->held && !bus->short_scl;

	if (sda != bus->model_sda)
		sim_pin_set(bus->sda, sda);
	if (scl != bus->model_scl)
		sim_pin_set(bus->scl, scl);
	bus->model_sda = sda;
	bus->model_scl = scl;
}

static bool stretched_too_long(const struct e2_bus *bus, s64 now)
{
	s64 ns = now - bus->held_ns;

	return ns > BIT_STRETCH_NS || bus->frame.byte_held_ns + ns > BYTE_STRETCH_NS;
}

/* Holds the clock for as long as any sensor wants to. */
static void update_hold(struct e2_bus *bus, s64 now)
{
	struct e2_sensor *sensor;
	s64 release_ns = 0;

	for (sensor = bus->sensors; sensor < bus->sensors + E2_SLOTS; sensor++)
		release_ns = max(release_ns, sensor->release_ns);

	if (release_ns > now) {
		if (!bus->held)
			bus->held_ns = now;
		bus->held = true;
		hrtimer_start(&bus->release_timer, ns_to_ktime(release_ns), HRTIMER_MODE_ABS);
	} else if (bus->held) {
		/* A master that may have given up is not bound to this edge. */
		if (bus->master_scl && !stretched_too_long(bus, now))
			bus->rose_ns = now;
		bus->frame.byte_held_ns += now - bus->held_ns;
		bus->held = false;
	}
}

static enum hrtimer_restart release_clock(struct hrtimer *timer)
{
	struct e2_bus *bus = container_of(timer, struct e2_bus, release_timer);
	s64 now = ktime_get_ns();
	unsigned long flags;

	spin_lock_irqsave(&bus->model.lock, flags);
	if (bus->wired) {
		update_hold(bus, now);
		drive(bus);
	}
	spin_unlock_irqrestore(&bus->model.lock, flags);
	sim_account(&bus->model, now);
	return HRTIMER_NORESTART;
}

static void stop_answering(struct e2_bus *bus)
{
	struct e2_sensor *sensor;

	for (sensor = bus->sensors; sensor < bus->sensors + E2_SLOTS; sensor++)
		sensor->answering = false;
}

static void check_control(struct e2_bus *bus, u8 control, bool answered)
{
	u8 *last = &bus->last_value[e2_address(control)];
	u8 command = e2_command(control);

	switch (command) {
	case E2_WRITE_CELL:
	case E2_SET_POINTER:
	case E2_TYPE_LOW:
	case E2_SUBTYPE:
	case E2_AVAILABLE:
	case E2_TYPE_HIGH:
	case E2_READ_CELL:
	case E2_STATUS:
		return;
	}

	if (command < E2_MV1_LOW || !(command & E2_READ)) {
		protocol_violation(bus, "undocumented control byte");
	} else if (answered) {
		if ((command & E2_MV_HIGH) && *last != command - E2_MV_HIGH)
			protocol_violation(bus, "high byte without its low byte");
		*last = command;
	}
}

static void take_control(struct e2_bus *bus, s64 now)
{
	struct e2_frame *frame = &bus->frame;
	u8 control = frame->bytes[0];
	struct e2_sensor *sensor;
	bool answered = false;

	bus->log[bus->logged++ % E2_LOG_SIZE] = control;
	if (frame->dropped)
		return;

	for (sensor = bus->sensors; sensor < bus->sensors + E2_SLOTS; sensor++) {
		e2_sensor_hear(sensor, control, now);
		answered |= sensor->answering;
	}
	if (answered)
		frame->length = control & E2_READ ? E2_READ_CLOCKS : E2_WRITE_CLOCKS;
	check_control(bus, control, answered);
}

static void take_bit(struct e2_bus *bus, bool level, s64 now)
{
	struct e2_frame *frame = &bus->frame;
	unsigned int byte = frame->clocks / E2_CLOCKS_PER_BYTE;

	if (frame->clocks >= frame->length)
		return;
	if (sensors_turn(frame) && !bus->master_sda)
		protocol_violation(bus, "data line pulled low in the sensor's turn");

	if (frame->clocks++ % E2_CLOCKS_PER_BYTE < 8) {
		frame->bytes[byte] = frame->bytes[byte] << 1 | level;
		if (frame->clocks == 8)
			take_control(bus, now);
		return;
	}

	frame->byte_held_ns = 0;
	if (!(frame->bytes[0] & E2_READ))
		return;
	if (byte == 1 && level) {
		protocol_violation(bus, "NACK for the data byte");
		frame->length = frame->clocks;
	} else if (byte == 2 && !level) {
		protocol_violation(bus, "ACK for the checksum");
	}
}

static void finish_frame(struct e2_bus *bus, s64 now)
{
	struct e2_sensor *sensor;
	const char *mistake;

	for (sensor = bus->sensors; sensor < bus->sensors + E2_SLOTS; sensor++) {
		if (!sensor->answering)
			continue;
		mistake = e2_sensor_finish(sensor, bus->frame.bytes, now);
		if (mistake)
			protocol_violation(bus, mistake);
	}
}

/* Passes one of the master's clocks on to the sensors, or what the damage makes of it. */
static void pass_clock(struct e2_bus *bus, s64 now)
{
	struct e2_frame *frame = &bus->frame;
	unsigned int clock = frame->sent++, bit = clock % E2_CLOCKS_PER_BYTE;
	unsigned int at = bus->damage < E2_LOSE_CLOCK ? clock / E2_CLOCKS_PER_BYTE : clock;
	bool level = bus->master_sda && bus->model_sda;
	int i;

	if (!frame->noisy || at != bus->damage_at) {
		take_bit(bus, level, now);
		return;
	}

	bus->damaged += !frame->hit;
	frame->hit = true;
	frame->broken = true;
	switch (bus->damage) {
	case E2_LOSE_BYTE:
		frame->false_ack = bit == 7;
		return;
	case E2_LOSE_CLOCK:
		return;
	case E2_ADD_BYTE:
		for (i = 7; !bit && i >= -1; i--) {
			bool added = i < 0 || (bus->damage_value & BIT(i));

			take_bit(bus, added && sensors_bit(bus), now);
		}
		break;
	case E2_ADD_CLOCK:
		take_bit(bus, level, now);
		level = bus->master_sda && sensors_bit(bus);
		break;
	case E2_FLIP_BYTE:
		level ^= !!(bus->damage_value & (0x80 >> bit));
		break;
	case E2_FLIP_BIT:
		level = !level;
		break;
	}
	take_bit(bus, level, now);
}

static void clock_in_frame(struct e2_bus *bus, s64 now)
{
	struct e2_frame *frame = &bus->frame;
	struct e2_sensor *sensor;

	if (!frame->clocked) {
		check_time(bus, "start hold time", now - bus->start_ns, START_HOLD_NS);
		frame->clocked = true;
	} else if (frame->clocks < frame->length) {
		if (bus->held_ns < bus->fell_ns && now - bus->fell_ns > SLOW_PERIOD_NS)
			bus->slow_clocks++;
		pass_clock(bus, now);
	} else {
		/* Firmware need not wait for the stop once it has a whole frame. */
		if (frame->broken)
			finish_frame(bus, now);
		protocol_violation(bus, "clock after the end of the frame");
		stop_answering(bus);
		return;
	}

	for (sensor = bus->sensors; sensor < bus->sensors + E2_SLOTS; sensor++)
		sensor->release_ns = e2_sensor_hold_until(sensor, frame->clocks, now);
	update_hold(bus, now);

	/* A master has to sit out a write, but not a sensor that breaks the limits. */
	for (sensor = bus->sensors; sensor < bus->sensors + E2_SLOTS; sensor++)
		if (sensor->release_ns > max(now, sensor->written_ns) &&
		    stretched_too_long(bus, sensor->release_ns))
			frame->broken = true;
}

static void clock_pulled(struct e2_bus *bus, s64 now)
{
	if (bus->held) {
		if (!stretched_too_long(bus, now))
			protocol_violation(bus, "clock stretching ignored");
		bus->frame.broken = true;
	} else if (!bus->short_scl) {
		check_phase(bus, "high phase", now - bus->rose_ns);
		if (bus->frame.open)
			clock_in_frame(bus, now);
		if (bus->stuck_sda)
			bus->stuck_sda--;
		if (bus->flood) {
			bus->babbling = sim_chance(&bus->model, 500000);
			bus->frame.broken = bus->frame.open;
		}
	}
	bus->fell_ns = now;
}

static void clock_released(struct e2_bus *bus, s64 now)
{
	if (bus->model_scl)
		check_phase(bus, "low phase", now - bus->fell_ns);
	if (bus->model_scl && bus->frame.open && !bus->frame.broken)
		check_time(bus, "data setup time", now - bus->data_ns, bus->data_setup_ns);
	bus->rose_ns = now;
}

static void take_start(struct e2_bus *bus, s64 now)
{
	if (bus->frame.open)
		protocol_violation(bus, "start without a stop");

	stop_answering(bus);
	bus->frame = (struct e2_frame) { .open = true, .length = E2_CLOCKS_PER_BYTE };
	bus->frame.noisy = bus->damage_nth && !--bus->damage_nth;
	bus->frames++;
	bus->start_ns = now;
	check_time(bus, "start setup time", now - max(bus->rose_ns, bus->stop_ns), START_SETUP_NS);
}

static void take_stop(struct e2_bus *bus, s64 now)
{
	struct e2_frame *frame = &bus->frame;

	if (frame->open && !frame->broken)
		check_time(bus, "stop setup time", now - bus->rose_ns, STOP_SETUP_NS);

	if (frame->clocks < frame->length && frame->clocked)
		protocol_violation(bus, "stop inside the frame");
	else
		finish_frame(bus, now);

	stop_answering(bus);
	*frame = (struct e2_frame) { };
	bus->stop_ns = now;
}

static void check_timeout(struct e2_bus *bus, s64 now)
{
	s64 rest_ns = now - max3(bus->fell_ns, bus->rose_ns, bus->start_ns);

	if (!bus->timeout_us || !bus->frame.open || bus->held ||
	    rest_ns < (s64)bus->timeout_us * NSEC_PER_USEC)
		return;

	bus->frame.broken = true;
	bus->frame.dropped = true;
	stop_answering(bus);
}

static void clock_changed(struct e2_bus *bus, bool level, s64 now)
{
	bus->master_scl = level;
	if (level)
		clock_released(bus, now);
	else
		clock_pulled(bus, now);
}

static void data_changed(struct e2_bus *bus, bool level, s64 now)
{
	bus->master_sda = level;
	bus->data_ns = now;
	if (!bus->master_scl) {
		check_time(bus, "data hold time", now - bus->fell_ns, bus->data_hold_ns);
		return;
	}

	if (bus->held) {
		/* It meant a start or a stop, which nobody sees. */
		if (!stretched_too_long(bus, now))
			protocol_violation(bus, "clock stretching ignored");
		bus->frame.broken = true;
	} else if (bus->model_scl && bus->model_sda) {
		if (level)
			take_stop(bus, now);
		else
			take_start(bus, now);
	}
}

static void master_edge(struct e2_bus *bus, bool clock, bool level)
{
	s64 entry = ktime_get_ns();
	unsigned long flags;

	spin_lock_irqsave(&bus->model.lock, flags);
	if (bus->wired) {
		check_timeout(bus, entry);
		if (level)
			check_open_drain(bus, clock ? bus->scl : bus->sda);
		if (clock && level != bus->master_scl)
			clock_changed(bus, level, entry);
		else if (!clock && level != bus->master_sda)
			data_changed(bus, level, entry);
		drive(bus);
	}
	spin_unlock_irqrestore(&bus->model.lock, flags);
	sim_account(&bus->model, entry);
}

static void scl_edge(void *state, bool level)
{
	master_edge(state, true, level);
}

static void sda_edge(void *state, bool level)
{
	master_edge(state, false, level);
}

/* To be called, with the lock held, when a line's fault or a sensor has come or gone. */
void e2_wire_disturb(struct e2_bus *bus, s64 now)
{
	if (!bus->wired)
		return;

	bus->frame.broken = bus->frame.open;
	update_hold(bus, now);
	drive(bus);
}

static void e2_wire_detach(void *data)
{
	struct e2_bus *bus = data;

	spin_lock_irq(&bus->model.lock);
	bus->wired = false;
	spin_unlock_irq(&bus->model.lock);
	hrtimer_cancel(&bus->release_timer);
}

int e2_wire_attach(struct device *dev, struct e2_bus *bus)
{
	bus->scl = devm_sim_pin_get(dev, "sim,scl-pin", scl_edge, bus);
	if (IS_ERR_OR_NULL(bus->scl))
		return dev_err_probe(dev, PTR_ERR(bus->scl) ?: -EINVAL, "no sim,scl-pin\n");
	bus->sda = devm_sim_pin_get(dev, "sim,sda-pin", sda_edge, bus);
	if (IS_ERR_OR_NULL(bus->sda))
		return dev_err_probe(dev, PTR_ERR(bus->sda) ?: -EINVAL, "no sim,sda-pin\n");

	hrtimer_setup(&bus->release_timer, release_clock, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	spin_lock_irq(&bus->model.lock);
	bus->master_scl = sim_pin_master_level(bus->scl);
	bus->master_sda = sim_pin_master_level(bus->sda);
	bus->model_scl = true;
	bus->model_sda = true;
	bus->wired = true;
	spin_unlock_irq(&bus->model.lock);

	return devm_add_action_or_reset(dev, e2_wire_detach, bus);
}
