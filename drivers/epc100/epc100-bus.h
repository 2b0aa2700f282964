/* SPDX-License-Identifier: GPL-2.0-only */
/* ESPROS epc100: paced frames and checked register access. One task at a time may call. */
#ifndef EPC100_BUS_H
#define EPC100_BUS_H

#include <linux/ktime.h>
#include <linux/ptp_clock_kernel.h>
#include <linux/spi/spi.h>
#include <linux/types.h>

#include "../common/sensor-health.h"
#include "epc100-proto.h"

#define EPC100_EMITTER_COMPATIBLE	"espros,epc100-emitter"

/* How far WRITE can be trusted not to be PROG */
enum epc100_writes {
	EPC100_WRITES_UNTRIED,	/* the next one has to be checked against the fuses */
	EPC100_WRITES_PROVEN,	/* one changed RAM and left the fuses alone */
	EPC100_WRITES_BARRED,	/* the first one did not; no chip is changed any more */
};

/**
 * struct epc100_bus - the interface chip and the two-wire bus behind it
 * @spi: the interface chip
 * @health: where faults are counted
 * @closing: the driver is being unbound, so all frames but SCAN fail; any task may set it
 * @muted: the programming voltage is stuck on, so all frames fail with -EIO
 * @late_polarity: the controller may set the clock's polarity after chip select
 * @clock_high: it has done so since it was started
 * @guarded: another device's message may put a stray clock edge before ours
 * @layout_proven: an element has answered, so bus frames are laid out as assumed
 * @astray: a WRITE did not read back, so it may have changed any register of any chip
 * @writes: see &enum epc100_writes
 * @rate: the DRATE code of the interface chip
 * @began_at: the earliest time at which the last frame can have gone out
 * @sent_at: and the latest
 * @done_at: when the SPI core had finished with it
 * @span_ns: the longest that it can have been after the frame before
 * @free_at: when the bus takes any command again
 * @scan_at: when the next SCAN is due
 * @lead_ns: how much sooner than a frame is due its sleep is set to end
 * @cost_ns: what waking up and sending a SCAN usually takes; any task may read it
 * @xfers: guard, frame and fetch
 * @msg: the frame alone, or all three if @guarded
 * @scan_xfer: the frame again, for SCANs, whose length never changes
 * @scan_msg: has it, and is checked and prepared only once; not used if @guarded
 * @stamps: when it was on the wire
 * @rx: the reply to the frame before the last, DMA-safe like those of @xfers
 */
struct epc100_bus {
	struct spi_device *spi;
	struct sensor_health *health;
	bool closing;
	bool muted;
	bool late_polarity;
	bool clock_high;
	bool guarded;
	bool layout_proven;
	bool astray;
	enum epc100_writes writes;
	unsigned int rate;
	ktime_t began_at;
	ktime_t sent_at;
	ktime_t done_at;
	s64 span_ns;
	ktime_t free_at;
	ktime_t scan_at;
	u32 lead_ns;
	u32 cost_ns;
	struct spi_transfer xfers[3];
	struct spi_message msg;
	struct spi_transfer scan_xfer;
	struct spi_message scan_msg;
	struct ptp_system_timestamp stamps;
	u8 *rx;
};

int epc100_bus_init(struct epc100_bus *bus, struct spi_device *spi, struct sensor_health *health);
u32 epc100_bus_spi_hz(const struct epc100_bus *bus);
bool epc100_bus_can_run(const struct epc100_bus *bus, unsigned int rate);
void epc100_bus_rest(struct epc100_bus *bus, u32 us);
ktime_t epc100_bus_wait(struct epc100_bus *bus, ktime_t due);

int epc100_bus_send(struct epc100_bus *bus, enum epc100_op op, u16 address, u8 reg, u16 data);
int epc100_bus_scan(struct epc100_bus *bus, u16 address, u32 period_us);

int epc100_bus_try_read(struct epc100_bus *bus, u16 address, u8 reg, u16 *value,
			bool may_be_absent);
int epc100_bus_ping(struct epc100_bus *bus, u16 address);
int epc100_bus_read(struct epc100_bus *bus, u16 address, u8 reg, u16 *value);
int epc100_bus_read_twice(struct epc100_bus *bus, u16 address, u8 reg, u16 *value);
int epc100_bus_expect(struct epc100_bus *bus, u16 address, u8 reg, u16 value);
int epc100_bus_write(struct epc100_bus *bus, u16 address, u8 reg, u16 value);
int epc100_bus_write_blind(struct epc100_bus *bus, u16 address, u8 reg, u16 value);
int epc100_bus_write_all(struct epc100_bus *bus, u16 witness, u8 reg, u16 value);

int epc100_bus_get_rate(struct epc100_bus *bus);
int epc100_bus_set_rate(struct epc100_bus *bus, unsigned int rate);
int epc100_bus_move(struct epc100_bus *bus, u16 address, unsigned int rate);

#endif /* EPC100_BUS_H */
