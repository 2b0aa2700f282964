// SPDX-License-Identifier: GPL-2.0-only
/*
 * ESPROS epc100: paced frames and checked register access.
 *
 * Every frame passes through this file, and so do the precautions against burning
 * a fuse with a frame that the chips read differently than it was meant:
 *
 * - Until an element has answered, no frame carries an address that could be taken
 *   for a command that changes a chip.
 * - The first WRITE must change RAM and leave the fuses alone, or it is the last.
 * - spi-dw sets the clock's polarity after chip select has fallen. If the clock was
 *   low, the chip sees one more edge, which turns every fourth SCAN into a PROG. A
 *   byte of zeros makes no command with or without that edge, but like any transfer
 *   it clears the reply. So where other devices lower the clock, each command is one
 *   message that they cannot come between:
 *
 *	CS  \_zeros_/\_frame_/  bus is busy  \_NOP, which fetches the reply_/
 */

#include <linux/device.h>
#include <linux/hrtimer.h>
#include <linux/minmax.h>
#include <linux/property.h>
#include <linux/sched.h>
#include <linux/spi/spi.h>

#include "../common/compat.h"
#include "epc100-bus.h"

#define CREATE_TRACE_POINTS
#include "epc100_trace.h"

#define EPC100_TRIES		3

#define EPC100_STEP_NS		32
#define EPC100_LEAD_MAX_NS	6000
#define EPC100_COST_MAX_NS	1000000

enum { EPC100_GUARD, EPC100_FRAME, EPC100_FETCH };

static bool epc100_others_lower_clock(struct spi_device *spi)
{
	struct fwnode_handle *node;
	bool found = false;

	device_for_each_child_node(&spi->controller->dev, node) {
		found |= !fwnode_property_present(node, "spi-cpol") &&
			 fwnode_property_match_string(node, "compatible", "espros,epc100") < 0 &&
			 fwnode_property_match_string(node, "compatible",
						      EPC100_EMITTER_COMPATIBLE) < 0;
	}

	return found;
}

static int epc100_bus_prepare_scan(struct epc100_bus *bus)
{
	struct spi_device *spi = bus->spi;

	bus->scan_xfer.tx_buf = bus->xfers[EPC100_FRAME].tx_buf;
	bus->scan_xfer.rx_buf = bus->rx;
	bus->scan_xfer.len = EPC100_REPLY_LEN;

	/* The core takes its time after the last clock, but a controller's own may be sooner. */
	if (!spi->controller->ptp_sts_supported)
		bus->scan_xfer.ptp_sts = &bus->stamps;
	compat_ptp_use_monotonic(&bus->stamps);
	spi_message_init_with_transfers(&bus->scan_msg, &bus->scan_xfer, 1);

	return devm_spi_optimize_message(&spi->dev, spi, &bus->scan_msg);
}

int epc100_bus_init(struct epc100_bus *bus, struct spi_device *spi, struct sensor_health *health)
{
	struct spi_transfer *xfers = bus->xfers;
	struct device *dev = &spi->dev;
	int ret;

	bus->spi = spi;
	bus->health = health;

	spi->mode = (spi->mode & ~(SPI_MODE_X_MASK | SPI_LSB_FIRST)) | EPC100_SPI_MODE;
	spi->bits_per_word = 8;
	spi->max_speed_hz = min_not_zero(spi->max_speed_hz, (u32)EPC100_SPI_MAX_HZ);
	ret = spi_setup(spi);
	if (ret)
		return dev_err_probe(dev, ret, "cannot set up SPI mode 3; use another SPI bus\n");

	for (int i = 0; i < ARRAY_SIZE(bus->xfers); i++) {
		xfers[i].tx_buf = devm_kzalloc(dev, EPC100_FRAME_MAX, GFP_KERNEL);
		xfers[i].rx_buf = devm_kzalloc(dev, EPC100_FRAME_MAX, GFP_KERNEL);
		if (!xfers[i].tx_buf || !xfers[i].rx_buf)
			return -ENOMEM;
	}

	bus->rx = xfers[EPC100_FRAME].rx_buf;
	/* The SPI core does not tell. But spi-dw takes 4-bit words, and spi-bcm2835 does not. */
	bus->late_polarity = spi_is_bpw_supported(spi, 4);
	bus->guarded = bus->late_polarity && epc100_others_lower_clock(spi);
	if (bus->guarded) {
		xfers[EPC100_GUARD].len = 1;
		xfers[EPC100_GUARD].cs_change = 1;
		xfers[EPC100_GUARD].cs_change_delay.value = 1;
		xfers[EPC100_FRAME].cs_change = 1;
		xfers[EPC100_FRAME].rx_buf = NULL;
		xfers[EPC100_FETCH].len = EPC100_REPLY_LEN;
		spi_message_init_with_transfers(&bus->msg, xfers, ARRAY_SIZE(bus->xfers));
		dev_info(dev, "the SPI bus has devices of the other clock polarity, which slows the scan\n");
	} else {
		spi_message_init_with_transfers(&bus->msg, &xfers[EPC100_FRAME], 1);
		ret = epc100_bus_prepare_scan(bus);
		if (ret)
			return ret;
	}

	/* The supply may just have come on. */
	epc100_bus_rest(bus, EPC100_STARTUP_US);

	return 0;
}

/* The controller's real clock, if it has told us */
u32 epc100_bus_spi_hz(const struct epc100_bus *bus)
{
	return bus->xfers[EPC100_FRAME].effective_speed_hz ?: bus->spi->max_speed_hz;
}

bool epc100_bus_can_run(const struct epc100_bus *bus, unsigned int rate)
{
	return epc100_bus_spi_hz(bus) >= epc100_rate_min_spi_hz(rate);
}

/* Send nothing for @us, counted from when the bus is free. */
void epc100_bus_rest(struct epc100_bus *bus, u32 us)
{
	bus->free_at = ktime_add_us(max(bus->free_at, ktime_get()), us);
	bus->scan_at = bus->free_at;
}

/* One step towards the median of a time, which a rare long delay does not move */
static u32 epc100_follow(u32 ns, bool longer, u32 step_ns, u32 max_ns)
{
	return longer ? min(ns + step_ns, max_ns) : ns - min(ns, step_ns);
}

/*
 * Waking up takes microseconds, which would add to every beam's time. So the sleep
 * ends early by the usual latency, and what little may be left is spent awake.
 */
ktime_t epc100_bus_wait(struct epc100_bus *bus, ktime_t due)
{
	ktime_t wake = ktime_sub_ns(due, bus->lead_ns);
	ktime_t now = ktime_get();

	if (ktime_before(now, wake)) {
		do {
			set_current_state(TASK_IDLE);
		} while (schedule_hrtimeout(&wake, HRTIMER_MODE_ABS));

		now = ktime_get();
		bus->lead_ns = epc100_follow(bus->lead_ns, ktime_after(now, due), EPC100_STEP_NS,
					     EPC100_LEAD_MAX_NS);
	}

	while (ktime_before(now, due)) {
		cpu_relax();
		now = ktime_get();
	}

	return now;
}

static int epc100_bus_permit(const struct epc100_bus *bus, const struct epc100_command *cmd)
{
	bool changes = cmd->op != EPC100_NOP && cmd->op != EPC100_SCAN && cmd->op != EPC100_READ;

	if (bus->muted)
		return -EIO;
	if (READ_ONCE(bus->closing) && cmd->op != EPC100_SCAN)
		return -ENODEV;
	if (changes && bus->writes == EPC100_WRITES_BARRED)
		return -EROFS;
	if (!bus->layout_proven && cmd->address != EPC100_ADDRESS_INTERFACE &&
	    !epc100_address_is_harmless(cmd->address))
		return -ETIMEDOUT;

	return 0;
}

/* Take the edge of a controller that has just started, and still has its clock low. */
static int epc100_bus_raise_clock(struct epc100_bus *bus)
{
	int ret = 0;

	if (!bus->clock_high && bus->late_polarity && !bus->guarded)
		ret = spi_write(bus->spi, bus->xfers[EPC100_GUARD].tx_buf, 1);
	bus->clock_high = !ret;

	return ret;
}

static int epc100_bus_transfer(struct epc100_bus *bus, const struct epc100_command *cmd,
			       ktime_t due)
{
	struct spi_transfer *frame = &bus->xfers[EPC100_FRAME];
	u32 busy_ns = epc100_busy_ns(cmd, bus->rate);
	u8 *fetched = bus->xfers[EPC100_FETCH].rx_buf;
	bool scan = cmd->op == EPC100_SCAN && !bus->guarded;
	ktime_t began, stamp;
	int ret;

	ret = epc100_bus_permit(bus, cmd);
	if (ret)
		return ret;

	frame->len = epc100_encode(cmd, (u8 *)frame->tx_buf);
	if (bus->guarded) {
		frame->cs_change_delay.value = busy_ns / NSEC_PER_USEC + 1;
		memcpy(bus->rx, fetched, EPC100_REPLY_LEN);
		memset(fetched, 0, EPC100_REPLY_LEN);
	}

	began = epc100_bus_wait(bus, due);
	ret = epc100_bus_raise_clock(bus);
	if (!ret)
		ret = spi_sync(bus->spi, scan ? &bus->scan_msg : &bus->msg);

	/* The frame may have been held up for any time, and may have gone out despite an error. */
	bus->done_at = ktime_sub_ns(ktime_get(), bus->guarded && !ret ? busy_ns : 0);
	stamp = compat_ptp_post_time(&bus->stamps);
	bus->sent_at = scan && !ret && ktime_after(stamp, began) ? stamp : bus->done_at;
	bus->free_at = ktime_add_ns(bus->sent_at, busy_ns);
	bus->scan_at = bus->free_at;
	bus->span_ns = ktime_sub(bus->sent_at, bus->began_at);
	bus->began_at = began;
	trace_epc100_frame(dev_name(&bus->spi->dev), frame->tx_buf, bus->rx, frame->len, ret);

	return ret ? -EIO : 0;
}

/*
 * Send one frame, once the bus is free. Return 0; -EIO if the transfer failed; -ENODEV; -EROFS if
 * writes are barred; or -ETIMEDOUT if the address is too risky, as no element has answered yet.
 */
int epc100_bus_send(struct epc100_bus *bus, enum epc100_op op, u16 address, u8 reg, u16 data)
{
	const struct epc100_command cmd = { op, address, reg, data };

	return epc100_bus_transfer(bus, &cmd, bus->free_at);
}

/*
 * Send a SCAN, and have the next one wait for @period_us. This one began at least EPC100_WIRE_NS
 * before it ended. A slower clock gets no more credit, in case the bus is only busy from the
 * last bit on. Where a SCAN costs more than the period, a real-time thread would leave no time
 * even for its readers. So the pause is never shorter than that cost.
 */
int epc100_bus_scan(struct epc100_bus *bus, u16 address, u32 period_us)
{
	const struct epc100_command cmd = { EPC100_SCAN, address };
	ktime_t usual_end = ktime_add_ns(bus->scan_at, bus->cost_ns);
	int ret = epc100_bus_transfer(bus, &cmd, bus->scan_at);
	u32 pause_ns = period_us * NSEC_PER_USEC - (ret ? 0 : EPC100_WIRE_NS);

	WRITE_ONCE(bus->cost_ns, epc100_follow(bus->cost_ns, ktime_after(bus->done_at, usual_end),
					       bus->cost_ns / 8 + EPC100_STEP_NS,
					       EPC100_COST_MAX_NS));
	bus->scan_at = max(ktime_add_ns(bus->sent_at, pause_ns),
			   ktime_add_ns(bus->done_at, bus->cost_ns));

	return ret;
}

static int epc100_bus_read_once(struct epc100_bus *bus, u16 address, u8 reg, u16 *value)
{
	int ret;

	ret = epc100_bus_send(bus, EPC100_READ, address, reg, 0);
	if (ret)
		return ret;

	ret = epc100_bus_send(bus, EPC100_NOP, EPC100_ADDRESS_INTERFACE, 0, 0);
	if (ret)
		return ret;

	ret = epc100_decode_read(bus->rx, address, reg, value);
	if (ret || address == EPC100_ADDRESS_INTERFACE || reg != EPC100_REG_ADDRESS)
		return ret;
	if (epc100_get_address(*value) != address)
		return -EPROTO;

	bus->layout_proven = true;
	return 0;
}

int epc100_bus_try_read(struct epc100_bus *bus, u16 address, u8 reg, u16 *value,
			bool may_be_absent)
{
	for (int try = 1; ; try++) {
		int ret = epc100_bus_read_once(bus, address, reg, value);

		if (!ret || ret == -ENODEV || (ret == -ETIMEDOUT && may_be_absent))
			return ret;

		sensor_count(bus->health, ret == -ETIMEDOUT ? SENSOR_TIMEOUT : SENSOR_DAMAGED);
		if (try == EPC100_TRIES)
			return ret;

		sensor_count(bus->health, SENSOR_RETRY);
	}
}

/* Is a chip there? -ETIMEDOUT is neither retried nor counted. */
int epc100_bus_ping(struct epc100_bus *bus, u16 address)
{
	u16 value;

	return epc100_bus_try_read(bus, address, EPC100_REG_ADDRESS, &value, true);
}

/* Return 0, or an error of epc100_bus_send() or epc100_decode_read(). */
int epc100_bus_read(struct epc100_bus *bus, u16 address, u8 reg, u16 *value)
{
	int ret;

	ret = epc100_bus_try_read(bus, address, reg, value, false);
	if (ret || reg || *value)
		return ret;

	/* Zero in register 0 looks just like silence: see that the chip is there, and ask again. */
	ret = epc100_bus_try_read(bus, address, EPC100_REG_ADDRESS, value, false);
	if (ret)
		return ret;

	return epc100_bus_try_read(bus, address, reg, value, false);
}

/* Nothing checks the SPI wires, so a value to act on has to be read twice in a row. */
int epc100_bus_read_twice(struct epc100_bus *bus, u16 address, u8 reg, u16 *value)
{
	int last = -1;

	for (int try = 0; try <= EPC100_TRIES; try++) {
		int ret = epc100_bus_read(bus, address, reg, value);

		if (ret || *value == last)
			return ret;
		if (try)
			sensor_count(bus->health, SENSOR_DAMAGED);
		last = *value;
	}

	return -EBADMSG;
}

/* Return 0 if @reg holds @value, -ESTALE if it is sure not to, or an error of reading. */
int epc100_bus_expect(struct epc100_bus *bus, u16 address, u8 reg, u16 value)
{
	u16 ignored = reg < EPC100_REG_RAM ? 0 : EPC100_REG_FUSED;
	u16 found;
	int ret;

	ret = epc100_bus_read(bus, address, reg, &found);
	if (!ret && (found ^ value) & ~ignored)
		ret = epc100_bus_read_twice(bus, address, reg, &found);
	if (ret)
		return ret;

	return (found ^ value) & ~ignored ? -ESTALE : 0;
}

static int epc100_bus_bar(struct epc100_bus *bus, u16 address, u8 reg, const char *why)
{
	WRITE_ONCE(bus->writes, EPC100_WRITES_BARRED);
	dev_err(&bus->spi->dev,
		"first WRITE, to register %u of chip %u: %s; nothing more will be written\n",
		reg, address, why);

	return -EROFS;
}

/* A WRITE has put @value in @reg. If it was the @first, it has also left the fuses at @rom. */
static int epc100_bus_judge(struct epc100_bus *bus, u16 address, u8 reg, u16 value, u16 rom,
			    bool first)
{
	int ram_ret = epc100_bus_expect(bus, address, reg, value);
	int rom_ret = first ? epc100_bus_expect(bus, address, reg - EPC100_REG_RAM, rom) : 0;

	if (!ram_ret && !rom_ret) {
		WRITE_ONCE(bus->writes, EPC100_WRITES_PROVEN);
		return 0;
	}
	if (ram_ret == -ENODEV || rom_ret == -ENODEV)
		return -ENODEV;

	bus->astray = true;
	if (!first)
		return sensor_fault(bus->health, -EBADMSG,
				    "a WRITE to register %u of chip %u went astray; checking all chips",
				    reg, address);
	if (rom_ret == -ESTALE)
		return epc100_bus_bar(bus, address, reg, "the fuses changed");

	return epc100_bus_bar(bus, address, reg,
			      rom_ret ? "it cannot be read back" : "RAM did not take the value");
}

/* Send a WRITE unless fuses, which are returned in @rom, lock the register. */
static int epc100_bus_try_write(struct epc100_bus *bus, u16 address, u8 reg, u16 value, u16 *rom)
{
	u16 reg16;
	int ret;

	ret = epc100_bus_read(bus, address, EPC100_REG_PARAMS, &reg16);
	if (ret)
		return ret;

	ret = epc100_bus_read(bus, address, reg - EPC100_REG_RAM, rom);
	if (ret)
		return ret;
	if (epc100_is_locked(reg16, *rom))
		return -EROFS;

	/* After -EIO, too, reading back tells what became of it. */
	ret = epc100_bus_send(bus, EPC100_WRITE, address, reg, value & ~EPC100_REG_FUSED);

	return ret == -EIO ? 0 : ret;
}

/*
 * Give a RAM register of one chip a value, unless it has it already. For an element that is
 * neither another rate nor address 0, which would silence it. Return 0 once it has been read
 * back, -EROFS if the register is locked or writes are barred, or an error of reading.
 */
int epc100_bus_write(struct epc100_bus *bus, u16 address, u8 reg, u16 value)
{
	bool moves = reg == EPC100_REG_ADDRESS && address != EPC100_ADDRESS_INTERFACE;
	u16 ram, rom;
	int ret;

	ret = epc100_bus_read(bus, address, reg, &ram);
	if (ret || epc100_same_word(ram, value))
		return ret;

	for (int try = 1; ; try++) {
		ret = epc100_bus_try_write(bus, address, reg, value, &rom);
		if (ret)
			return ret;

		ret = epc100_bus_judge(bus, moves ? epc100_get_address(value) : address, reg, value,
				       rom, bus->writes == EPC100_WRITES_UNTRIED);
		if (ret != -EBADMSG || try == EPC100_TRIES)
			return ret;

		sensor_count(bus->health, SENSOR_RETRY);
	}
}

/* A WRITE that cannot be read back, such as one to all chips. It is never the first. */
int epc100_bus_write_blind(struct epc100_bus *bus, u16 address, u8 reg, u16 value)
{
	const u16 chip = EPC100_ADDRESS_INTERFACE;
	int ret = 0;
	u16 old;

	/* The interface's address is where a first one can be read back and undone. */
	if (bus->writes == EPC100_WRITES_UNTRIED) {
		ret = epc100_bus_read_twice(bus, chip, EPC100_REG_ADDRESS, &old);
		if (!ret)
			ret = epc100_bus_write(bus, chip, EPC100_REG_ADDRESS,
					       old ^ epc100_address_word(1));
		if (!ret)
			ret = epc100_bus_write(bus, chip, EPC100_REG_ADDRESS, old);
	}
	if (ret)
		return ret;

	return epc100_bus_send(bus, EPC100_WRITE, address, reg, value & ~EPC100_REG_FUSED);
}

/* Learn the interface's rate, which a reset may have changed. Return register 16, or an error. */
int epc100_bus_get_rate(struct epc100_bus *bus)
{
	u16 reg16;
	int ret;

	ret = epc100_bus_read_twice(bus, EPC100_ADDRESS_INTERFACE, EPC100_REG_PARAMS, &reg16);
	if (ret)
		return ret;

	bus->rate = epc100_get_rate(reg16);
	return reg16;
}

/* Change the rate of the interface chip alone. Any error but -EROFS leaves it in doubt. */
int epc100_bus_set_rate(struct epc100_bus *bus, unsigned int rate)
{
	int ret;

	if (rate == bus->rate)
		return 0;

	ret = epc100_bus_get_rate(bus);
	if (ret < 0)
		return ret;

	ret = epc100_bus_write(bus, EPC100_ADDRESS_INTERFACE, EPC100_REG_PARAMS,
			       epc100_with_rate(ret, rate));
	if (!ret)
		bus->rate = rate;

	return ret;
}

/* Send an element to another rate, and the interface after it. */
int epc100_bus_move(struct epc100_bus *bus, u16 address, unsigned int rate)
{
	bool first = bus->writes == EPC100_WRITES_UNTRIED;
	u16 reg16, rom;
	int ret;

	ret = epc100_bus_read_twice(bus, address, EPC100_REG_PARAMS, &reg16);
	if (ret)
		return ret;

	reg16 = epc100_with_rate(reg16, rate);
	ret = epc100_bus_try_write(bus, address, EPC100_REG_PARAMS, reg16, &rom);
	if (ret)
		return ret;

	/* Reading back takes a second WRITE. Silence allows it: PROG would not change the rate. */
	if (first && epc100_bus_ping(bus, address) != -ETIMEDOUT)
		return epc100_bus_bar(bus, address, EPC100_REG_PARAMS, "the rate did not change");

	ret = epc100_bus_set_rate(bus, rate);
	if (ret)
		return ret;

	return epc100_bus_judge(bus, address, EPC100_REG_PARAMS, reg16, rom, first);
}

/*
 * A WRITE to all elements at the present rate, after which the interface follows them to theirs.
 * It is read back from one of them, the @witness, which has to have another value before.
 */
int epc100_bus_write_all(struct epc100_bus *bus, u16 witness, u8 reg, u16 value)
{
	int ret = epc100_bus_write_blind(bus, EPC100_ADDRESS_ALL, reg, value);

	if (ret && ret != -EIO)
		return ret;

	ret = reg == EPC100_REG_PARAMS ? epc100_bus_set_rate(bus, epc100_get_rate(value)) : 0;

	return ret ? ret : epc100_bus_judge(bus, witness, reg, value, 0, false);
}
