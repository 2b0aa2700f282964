// SPDX-License-Identifier: GPL-2.0-only
/*
 * ESPROS epc100: paced frames and checked register access.
 *
 * Every frame passes through this file, and so do the precautions against burning
 * a fuse with a frame that the chips read differently than assumed:
 *
 * - Until an element has answered, no frame carries an address that could be taken
 *   for a command that changes a chip.
 * - The first WRITE must change RAM and leave the fuses alone, or it is the last.
 */

#include <linux/device.h>
#include <linux/hrtimer.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/sched.h>
#include <linux/spi/spi.h>

#include "epc100-bus.h"

#define EPC100_TRIES		3

/* The bits of a SCAN, at the fastest clock */
#define EPC100_WIRE_NS		(NSEC_PER_SEC / EPC100_SPI_MAX_HZ * EPC100_REPLY_LEN * 8)

/* The lead follows the scheduler's latency in these steps, up to this limit. */
#define EPC100_LEAD_STEP_NS	32
#define EPC100_LEAD_MAX_NS	6000

#define EPC100_GOVERNOR_SCANS	32
#define EPC100_SLACK_MAX_NS	1000000

int epc100_bus_init(struct epc100_bus *bus, struct spi_device *spi, struct sensor_health *health)
{
	struct device *dev = &spi->dev;
	int ret;

	bus->spi = spi;
	bus->health = health;

	bus->tx = devm_kzalloc(dev, EPC100_FRAME_MAX, GFP_KERNEL);
	bus->rx = devm_kzalloc(dev, EPC100_FRAME_MAX, GFP_KERNEL);
	if (!bus->tx || !bus->rx)
		return -ENOMEM;

	spi->mode = (spi->mode & ~(SPI_MODE_X_MASK | SPI_LSB_FIRST)) | EPC100_SPI_MODE;
	spi->bits_per_word = 8;
	spi->max_speed_hz = min_not_zero(spi->max_speed_hz, (u32)EPC100_SPI_MAX_HZ);
	ret = spi_setup(spi);
	if (ret)
		return dev_err_probe(dev, ret, "cannot set up SPI\n");

	bus->xfer.tx_buf = bus->tx;
	bus->xfer.rx_buf = bus->rx;
	bus->scan_xfer = bus->xfer;
	bus->scan_xfer.len = EPC100_REPLY_LEN;
	spi_message_init_with_transfers(&bus->scan_msg, &bus->scan_xfer, 1);

	/* The supply may just have come on. */
	epc100_bus_rest(bus, EPC100_STARTUP_US);

	return 0;
}

/* The controller's real clock, if it has told us */
u32 epc100_bus_spi_hz(const struct epc100_bus *bus)
{
	return bus->xfer.effective_speed_hz ?: bus->spi->max_speed_hz;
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

/*
 * Waking up takes microseconds, which would add to every beam's time. So the sleep
 * ends early by the usual latency, and what little may be left is spent awake.
 */
static void epc100_bus_wait(struct epc100_bus *bus, ktime_t due)
{
	ktime_t wake = ktime_sub_ns(due, bus->lead_ns);
	ktime_t now = ktime_get();

	if (ktime_before(now, wake)) {
		do {
			set_current_state(TASK_IDLE);
		} while (schedule_hrtimeout(&wake, HRTIMER_MODE_ABS));

		now = ktime_get();
		if (ktime_after(now, due))
			bus->lead_ns = min_t(u32, bus->lead_ns + EPC100_LEAD_STEP_NS,
					     EPC100_LEAD_MAX_NS);
		else
			bus->lead_ns -= min_t(u32, bus->lead_ns, EPC100_LEAD_STEP_NS);
	}

	while (ktime_before(now, due)) {
		cpu_relax();
		now = ktime_get();
	}
}

void epc100_bus_wait_free(struct epc100_bus *bus)
{
	epc100_bus_wait(bus, bus->free_at);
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

/**
 * epc100_bus_send() - send one frame, once the bus is free
 * @bus: the bus
 * @op: the command
 * @address: see &struct epc100_command
 * @reg: likewise
 * @data: likewise
 *
 * Return: 0; -EIO if the transfer failed; -ENODEV; -EROFS if writes are barred; or
 * -ETIMEDOUT if the address is too risky to use, as no element has answered yet.
 */
int epc100_bus_send(struct epc100_bus *bus, enum epc100_op op, u16 address, u8 reg, u16 data)
{
	const struct epc100_command cmd = { op, address, reg, data };
	int ret;

	ret = epc100_bus_permit(bus, &cmd);
	if (ret)
		return ret;

	bus->xfer.len = epc100_encode(&cmd, bus->tx);
	epc100_bus_wait_free(bus);
	ret = spi_sync_transfer(bus->spi, &bus->xfer, 1);

	/* Even a failed transfer may have reached the chip. */
	bus->free_at = ktime_add_ns(ktime_get(), epc100_busy_ns(&cmd, bus->rate));
	bus->scan_at = bus->free_at;

	return ret ? -EIO : 0;
}

/*
 * Where a transfer and a wake-up cost about as much as the period, a real-time thread
 * would leave no time for anything else, not even for its readers. So the period
 * stretches until the thread takes two thirds of the CPU at most.
 */
static void epc100_govern(struct epc100_governor *governor, ktime_t now)
{
	u64 cpu_ns;
	s64 short_ns;

	if (++governor->scans < EPC100_GOVERNOR_SCANS)
		return;

	cpu_ns = current->se.sum_exec_runtime;
	short_ns = (cpu_ns - governor->cpu_ns) * 3 / 2 - ktime_sub(now, governor->since);
	WRITE_ONCE(governor->slack_ns,
		   clamp_t(s64, governor->slack_ns + div_s64(short_ns, EPC100_GOVERNOR_SCANS), 0,
			   EPC100_SLACK_MAX_NS));

	governor->scans = 0;
	governor->since = now;
	governor->cpu_ns = cpu_ns;
}

/* Send a SCAN, no sooner than @period_us after the last one. Errors as above. */
int epc100_bus_scan(struct epc100_bus *bus, u16 address, u32 period_us)
{
	const struct epc100_command cmd = { EPC100_SCAN, address };
	ktime_t end;
	int ret;

	ret = epc100_bus_permit(bus, &cmd);
	if (ret)
		return ret;

	epc100_encode(&cmd, bus->tx);
	epc100_bus_wait(bus, bus->scan_at);
	ret = spi_sync(bus->spi, &bus->scan_msg);
	end = ktime_get();

	/*
	 * The frame may have been held up for any time, so only its end tells when it
	 * went out. It began at least EPC100_WIRE_NS before that. A slower clock gets no
	 * more credit, in case the bus is only busy from the last bit on.
	 */
	bus->scan_at = ktime_add_us(ktime_sub_ns(end, ret ? 0 : EPC100_WIRE_NS), period_us);
	bus->scan_at = ktime_add_ns(bus->scan_at, bus->governor.slack_ns);
	bus->free_at = ktime_add_ns(end, epc100_busy_ns(&cmd, bus->rate));
	epc100_govern(&bus->governor, end);

	return ret ? -EIO : 0;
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

static int epc100_bus_read_tries(struct epc100_bus *bus, u16 address, u8 reg, u16 *value,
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

/* Is an element at @address? -ETIMEDOUT means no, and is neither retried nor counted. */
int epc100_bus_ping(struct epc100_bus *bus, u16 address)
{
	u16 value;

	return epc100_bus_read_tries(bus, address, EPC100_REG_ADDRESS, &value, true);
}

/* Return 0, or an error of epc100_bus_send() or epc100_decode_read(). */
int epc100_bus_read(struct epc100_bus *bus, u16 address, u8 reg, u16 *value)
{
	u16 other;
	int ret;

	ret = epc100_bus_read_tries(bus, address, reg, value, false);
	if (ret || reg || *value)
		return ret;

	/* Zero in register 0 looks just like silence: see that the chip is there, and ask again. */
	return epc100_bus_read_tries(bus, address, EPC100_REG_ADDRESS, &other, false) ?:
	       epc100_bus_read_tries(bus, address, reg, value, false);
}

static int epc100_bus_read_back(struct epc100_bus *bus, u16 address, u8 reg, u16 value)
{
	u16 found;
	int ret;

	ret = epc100_bus_read(bus, address, reg, &found);
	if (ret)
		return ret;

	return epc100_same_word(found, value) ? 0 : -EBADMSG;
}

/* Nothing checks the SPI wires, so a value that will be written back is read twice. */
static int epc100_bus_read_twice(struct epc100_bus *bus, u16 address, u8 reg, u16 *value)
{
	return epc100_bus_read(bus, address, reg, value) ?:
	       epc100_bus_read_back(bus, address, reg, *value);
}

static int epc100_bus_bar(struct epc100_bus *bus, u16 address, u8 reg, const char *why)
{
	WRITE_ONCE(bus->writes, EPC100_WRITES_BARRED);
	dev_err(&bus->spi->dev,
		"first WRITE, to register %u of chip %u: %s; nothing more will be written\n",
		reg, address, why);

	return -EROFS;
}

/* The first WRITE has put @value in @reg, whose fuses were @rom. Or has it? */
static int epc100_bus_judge(struct epc100_bus *bus, u16 address, u8 reg, u16 value, u16 rom)
{
	u16 rom_after;
	int ret;

	ret = epc100_bus_read(bus, address, reg - EPC100_REG_RAM, &rom_after);
	if (ret == -ENODEV)
		return ret;
	if (ret)
		return epc100_bus_bar(bus, address, reg, "it cannot be read back");
	if (rom_after != rom)
		return epc100_bus_bar(bus, address, reg, "the fuses changed");
	if (epc100_bus_read_back(bus, address, reg, value))
		return epc100_bus_bar(bus, address, reg, "RAM did not take the value");

	WRITE_ONCE(bus->writes, EPC100_WRITES_PROVEN);
	return 0;
}

/* Read the fuses of @reg, and return -EROFS if they keep it from being written. */
static int epc100_bus_check_lock(struct epc100_bus *bus, u16 address, u8 reg, u16 *rom)
{
	u16 reg16;
	int ret;

	ret = epc100_bus_read(bus, address, EPC100_REG_PARAMS, &reg16);
	if (ret)
		return ret;

	ret = epc100_bus_read(bus, address, reg - EPC100_REG_RAM, rom);
	if (ret)
		return ret;

	return epc100_is_locked(reg16, *rom) ? -EROFS : 0;
}

/**
 * epc100_bus_write() - give a RAM register a value, unless it has it already
 * @bus: the bus
 * @address: one chip
 * @reg: the register
 * @value: for an element, neither another rate nor address 0, which would silence it
 *
 * Return: 0 once the value has been read back, -EROFS if the register is locked or
 * writes are barred, or an error of epc100_bus_read().
 */
int epc100_bus_write(struct epc100_bus *bus, u16 address, u8 reg, u16 value)
{
	u16 afterwards = address;
	u16 ram, rom;
	int ret;

	ret = epc100_bus_read(bus, address, reg, &ram);
	if (ret || epc100_same_word(ram, value))
		return ret;

	ret = epc100_bus_check_lock(bus, address, reg, &rom);
	if (ret)
		return ret;

	if (reg == EPC100_REG_ADDRESS && address != EPC100_ADDRESS_INTERFACE)
		afterwards = epc100_get_address(value);
	value &= ~EPC100_REG_FUSED;

	for (int try = 1; ; try++) {
		/* After -EIO, too, reading back tells what became of it. */
		ret = epc100_bus_send(bus, EPC100_WRITE, address, reg, value);
		if (ret && ret != -EIO)
			return ret;

		if (bus->writes == EPC100_WRITES_UNTRIED)
			return epc100_bus_judge(bus, afterwards, reg, value, rom);

		ret = epc100_bus_read_back(bus, afterwards, reg, value);
		if (!ret || try == EPC100_TRIES)
			return ret;

		sensor_count(bus->health, SENSOR_RETRY);
	}
}

/* Make the first WRITE where it can be read back and undone: the interface's address. */
static int epc100_bus_prove_writes(struct epc100_bus *bus)
{
	u16 old;
	int ret;

	ret = epc100_bus_read_twice(bus, EPC100_ADDRESS_INTERFACE, EPC100_REG_ADDRESS, &old);
	if (ret)
		return ret;

	ret = epc100_bus_write(bus, EPC100_ADDRESS_INTERFACE, EPC100_REG_ADDRESS,
			       old ^ epc100_address_word(1));
	if (ret)
		return ret;

	return epc100_bus_write(bus, EPC100_ADDRESS_INTERFACE, EPC100_REG_ADDRESS, old);
}

/* A WRITE that cannot be read back, such as one to all chips. It is never the first. */
int epc100_bus_write_blind(struct epc100_bus *bus, u16 address, u8 reg, u16 value)
{
	if (bus->writes == EPC100_WRITES_UNTRIED) {
		int ret = epc100_bus_prove_writes(bus);

		if (ret)
			return ret;
	}

	return epc100_bus_send(bus, EPC100_WRITE, address, reg, value & ~EPC100_REG_FUSED);
}

static int epc100_bus_read_interface(struct epc100_bus *bus, u16 *reg16)
{
	int ret;

	ret = epc100_bus_read_twice(bus, EPC100_ADDRESS_INTERFACE, EPC100_REG_PARAMS, reg16);
	if (!ret)
		bus->rate = epc100_get_rate(*reg16);

	return ret;
}

/* Learn the interface's rate, which a reset may have changed. */
int epc100_bus_get_rate(struct epc100_bus *bus)
{
	u16 reg16;

	return epc100_bus_read_interface(bus, &reg16);
}

/* Change the rate of the interface chip alone. */
int epc100_bus_set_rate(struct epc100_bus *bus, unsigned int rate)
{
	u16 reg16;
	int ret;

	ret = epc100_bus_read_interface(bus, &reg16);
	if (ret || rate == bus->rate)
		return ret;

	ret = epc100_bus_write(bus, EPC100_ADDRESS_INTERFACE, EPC100_REG_PARAMS,
			       epc100_with_rate(reg16, rate));
	if (!ret)
		bus->rate = rate;

	return ret;
}

/* Send an element to another rate. It falls silent until the interface follows. */
int epc100_bus_move(struct epc100_bus *bus, u16 address, unsigned int rate)
{
	unsigned int old_rate = bus->rate;
	u16 reg16, rom;
	int ret;

	ret = epc100_bus_read_twice(bus, address, EPC100_REG_PARAMS, &reg16);
	if (ret)
		return ret;

	ret = epc100_bus_read(bus, address, 0, &rom);
	if (ret)
		return ret;
	if (epc100_is_locked(reg16, rom))
		return -EROFS;

	reg16 = epc100_with_rate(reg16, rate) & ~EPC100_REG_FUSED;
	ret = epc100_bus_send(bus, EPC100_WRITE, address, EPC100_REG_PARAMS, reg16);
	if (bus->writes != EPC100_WRITES_UNTRIED || (ret && ret != -EIO))
		return ret;

	/*
	 * That was the first WRITE, and reading it back takes a second one, to the
	 * interface. Silence is the licence for it: PROG would not have changed the rate.
	 */
	if (epc100_bus_ping(bus, address) != -ETIMEDOUT)
		return epc100_bus_bar(bus, address, EPC100_REG_PARAMS, "the rate did not change");

	ret = epc100_bus_set_rate(bus, rate);
	if (ret)
		return ret;

	ret = epc100_bus_judge(bus, address, EPC100_REG_PARAMS, reg16, rom);
	if (ret)
		return ret;

	return epc100_bus_set_rate(bus, old_rate);
}
