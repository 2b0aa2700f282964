/* SPDX-License-Identifier: GPL-2.0-only */
/* ESPROS epc100: paced frames and checked register access. One task at a time may call. */
#ifndef EPC100_BUS_H
#define EPC100_BUS_H

#include <linux/ktime.h>
#include <linux/spi/spi.h>
#include <linux/types.h>

#include "../common/sensor-health.h"
#include "epc100-proto.h"

/**
 * enum epc100_writes - how far WRITE can be trusted not to be PROG
 * @EPC100_WRITES_UNTRIED: the next one has to be checked against the fuses
 * @EPC100_WRITES_PROVEN: one changed RAM and left the fuses alone
 * @EPC100_WRITES_BARRED: the first one did not; no chip is changed any more
 */
enum epc100_writes {
	EPC100_WRITES_UNTRIED,
	EPC100_WRITES_PROVEN,
	EPC100_WRITES_BARRED,
};

/**
 * struct epc100_governor - keeps the scan from taking a slow CPU over
 * @slack_ns: added to the period; any task may read it
 * @scans: how many SCANs there have been since @since
 * @since: when the present measurement began
 * @cpu_ns: the thread's CPU time then
 */
struct epc100_governor {
	u32 slack_ns;
	unsigned int scans;
	ktime_t since;
	u64 cpu_ns;
};

/**
 * struct epc100_bus - the interface chip and the two-wire bus behind it
 * @spi: the interface chip
 * @health: where faults are counted
 * @closing: set by any task to make all further frames but SCAN fail with -ENODEV
 * @muted: the programming voltage is stuck on, so all frames fail with -EIO
 * @rate: the DRATE code of the interface chip
 * @layout_proven: an element has answered, so bus frames are laid out as assumed
 * @writes: see &enum epc100_writes
 * @free_at: when the bus takes any command again
 * @scan_at: when the next SCAN is due
 * @lead_ns: how much sooner than a frame is due its sleep is set to end
 * @governor: see &struct epc100_governor
 * @xfer: the transfer of every frame but SCAN
 * @scan_xfer: the transfer of a SCAN
 * @scan_msg: its message, which is built once
 * @tx: DMA-safe, for EPC100_FRAME_MAX bytes
 * @rx: the same; holds the reply after each frame
 */
struct epc100_bus {
	struct spi_device *spi;
	struct sensor_health *health;
	bool closing;
	bool muted;
	unsigned int rate;
	bool layout_proven;
	enum epc100_writes writes;
	ktime_t free_at;
	ktime_t scan_at;
	u32 lead_ns;
	struct epc100_governor governor;
	struct spi_transfer xfer;
	struct spi_transfer scan_xfer;
	struct spi_message scan_msg;
	u8 *tx;
	u8 *rx;
};

int epc100_bus_init(struct epc100_bus *bus, struct spi_device *spi, struct sensor_health *health);
u32 epc100_bus_spi_hz(const struct epc100_bus *bus);
bool epc100_bus_can_run(const struct epc100_bus *bus, unsigned int rate);
void epc100_bus_rest(struct epc100_bus *bus, u32 us);
void epc100_bus_wait_free(struct epc100_bus *bus);

int epc100_bus_send(struct epc100_bus *bus, enum epc100_op op, u16 address, u8 reg, u16 data);
int epc100_bus_scan(struct epc100_bus *bus, u16 address, u32 period_us);

int epc100_bus_ping(struct epc100_bus *bus, u16 address);
int epc100_bus_read(struct epc100_bus *bus, u16 address, u8 reg, u16 *value);
int epc100_bus_write(struct epc100_bus *bus, u16 address, u8 reg, u16 value);
int epc100_bus_write_blind(struct epc100_bus *bus, u16 address, u8 reg, u16 value);

int epc100_bus_get_rate(struct epc100_bus *bus);
int epc100_bus_set_rate(struct epc100_bus *bus, unsigned int rate);
int epc100_bus_move(struct epc100_bus *bus, u16 address, unsigned int rate);

#endif /* EPC100_BUS_H */
