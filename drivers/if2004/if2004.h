/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Micro-Epsilon IF2004/USB: the device layer, as the interfaces see it
 *
 *   tty  distance  inputs  sysfs  gpio  pwm     one file for each interface
 *            channel                            bytes to samples
 *                 core                          streams and settings
 *                 regs                          regmap, write lock, flash, restoring
 *                 link                          URBs and replies
 *
 * Locks nest in this order: an interface's own, if2004.lock, the regmap's,
 * if2004.io_lock, if2004.rx_lock.
 */
#ifndef IF2004_H
#define IF2004_H

#include <linux/atomic.h>
#include <linux/bits.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <linux/types.h>
#include <linux/usb.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "../common/sensor-health.h"
#include "if2004-proto.h"

struct regmap;
struct usb_serial;

#define IF2004_URBS		16
#define IF2004_SEND_MAX		128	/* bytes for a sensor, at one time */

/* What a sink is told along with its bytes */
#define IF2004_RX_PARITY	BIT(0)	/* the source has had a parity error */
#define IF2004_RX_OVERFLOW	BIT(1)	/* the converter's FIFO has overflowed */
#define IF2004_RX_GAP		BIT(2)	/* bytes are missing before these */
#define IF2004_RX_BROKEN	BIT(3)	/* the USB stream was out of step */
#define IF2004_RX_SUSPECT	BIT(4)	/* any of these bytes may be wrong */
#define IF2004_RX_UNCHECKED	BIT(5)	/* the next call may yet make the last one suspect */

/**
 * struct if2004_sink - a taker of one source's bytes
 * @source: a sensor, from 0, or IF2004_SOURCE_INPUTS
 * @fixes_line: the sensor's baud rate and parity must not change meanwhile
 * @receive: gets the bytes, perhaps none, and IF2004_RX_* bits, under if2004.rx_lock
 * @node: in if2004.sinks
 */
struct if2004_sink {
	unsigned int source;
	bool fixes_line;
	void (*receive)(struct if2004_sink *sink, const u8 *bytes, size_t count,
			unsigned int events);
	struct list_head node;
};

/**
 * struct if2004 - one converter
 * @dev: its USB interface's device
 * @intf: that interface
 * @serial: its usb-serial device
 * @label: tells it from others, by its serial number or else its USB port
 * @ports: the state of its ttys
 * @regmap: its registers, uncached, since the RS422 port can write them too
 * @has_rs422: it has the RS422 registers
 * @health: counts trouble with the converter; each sensor has its own
 * @overflows: times that its FIFO has overflowed
 * @gone: it is being unbound
 * @wait: woken by a reply, a failed URB, @gone, and by sinks for their own ends
 * @check_work: while a stream runs, clears error flags and looks for a restart
 * @lock: guards the next two fields, and changes that span several registers
 * @rs422_sources: the sources to enable while the FIFO goes to the RS422 port
 * @baud_chosen: the sensors whose baud rate the user has set
 * @io_lock: held for a conversation with the converter; guards the fields up to @rx_lock
 * @saved: what the stored registers should hold; may be read with READ_ONCE()
 * @stale: they may hold something else
 * @flash_open: the flash may be unprotected
 * @holds: running streams, which keep the URBs pending between conversations
 * @in_pipe: bulk-IN
 * @out_pipe: bulk-OUT
 * @packet_size: of bulk-IN
 * @urbs: for bulk-IN
 * @out_buf: for bulk-OUT, allocated by itself for DMA
 * @rx_lock: guards the remaining fields, and the state of the sinks
 * @reading: the URBs are to be kept pending; changed under @io_lock too
 * @rx_error: why one of them is not
 * @muted: the data stem from wrong settings, and are dropped
 * @awaited: the register whose value is expected, or -1
 * @reply: its value, or a negative error
 * @garbled: the stream has been out of step since that register was asked for
 * @sinks: by source; changed under @lock too
 * @demux: the state of the USB stream
 * @batch: the transfer at hand
 */
struct if2004 {
	struct device *dev;
	struct usb_interface *intf;
	struct usb_serial *serial;
	char *label;
	struct if2004_port *ports;
	struct regmap *regmap;
	bool has_rs422;
	struct sensor_health health;
	atomic64_t overflows;
	bool gone;
	wait_queue_head_t wait;
	struct delayed_work check_work;

	struct mutex lock; /* see above */
	unsigned int rs422_sources;
	unsigned int baud_chosen;

	struct mutex io_lock; /* see above */
	u16 saved[IF2004_REGS];
	bool stale;
	bool flash_open;
	unsigned int holds;
	unsigned int in_pipe;
	unsigned int out_pipe;
	unsigned int packet_size;
	struct urb *urbs[IF2004_URBS];
	u8 *out_buf;

	spinlock_t rx_lock; /* see above */
	bool reading;
	int rx_error;
	bool muted;
	int awaited;
	int reply;
	bool garbled;
	struct list_head sinks[IF2004_SOURCES];
	struct if2004_demux demux;
	struct if2004_batch *batch;
};

/* if2004-usb.c */
struct if2004 *if2004_from_dev(struct device *dev);

/* if2004-link.c */
int if2004_link_init(struct if2004 *conv, const struct usb_endpoint_descriptor *in,
		     const struct usb_endpoint_descriptor *out);
int if2004_link_begin(struct if2004 *conv);
void if2004_link_end(struct if2004 *conv);
int if2004_link_hold(struct if2004 *conv);
void if2004_link_release(struct if2004 *conv);
bool if2004_link_flagged(struct if2004 *conv);
/* These need if2004.io_lock. */
void if2004_link_stop(struct if2004 *conv);
void if2004_link_mute(struct if2004 *conv, bool muted);
int if2004_link_set_latency(struct if2004 *conv);
int if2004_link_send(struct if2004 *conv, const u8 *tuples, size_t len);
int if2004_link_ask(struct if2004 *conv, const u8 *command, size_t len, unsigned int reg,
		    unsigned int tries);

/* if2004-regs.c */
int if2004_regs_init(struct if2004 *conv);
void if2004_regs_check(struct work_struct *work);
void if2004_regs_resume(struct if2004 *conv);
void if2004_regs_revert(struct if2004 *conv, struct if2004_field field, unsigned int val);
int if2004_regs_store(struct if2004 *conv);
int if2004_regs_load(struct if2004 *conv);
int if2004_send(struct if2004 *conv, unsigned int sensor, const u8 *bytes, size_t count);

static inline unsigned int if2004_saved(struct if2004 *conv, unsigned int reg)
{
	return READ_ONCE(conv->saved[reg / IF2004_REG_STRIDE]);
}

static inline bool if2004_get_parity(struct if2004 *conv, unsigned int sensor)
{
	return if2004_saved(conv, IF2004_REG_SENSOR) & IF2004_PARITY(sensor);
}

/* Do the FIFO's data leave through the RS422 port, and not through USB? */
static inline bool if2004_is_diverted(struct if2004 *conv)
{
	return (if2004_saved(conv, IF2004_REG_RS422) & IF2004_RS422_OUTPUT) ==
	       IF2004_RS422_OUTPUT_FIFO;
}

/* if2004-core.c */
int if2004_core_init(struct if2004 *conv);
int if2004_stream_start(struct if2004 *conv, struct if2004_sink *sink);
void if2004_stream_stop(struct if2004 *conv, struct if2004_sink *sink);
bool if2004_has_setting(struct if2004 *conv, const struct if2004_setting *setting);
int if2004_get_setting(struct if2004 *conv, const struct if2004_setting *setting);
int if2004_set_setting(struct if2004 *conv, const struct if2004_setting *setting,
		       unsigned int val);
unsigned int if2004_get_baud(struct if2004 *conv, unsigned int sensor);
int if2004_set_baud(struct if2004 *conv, unsigned int sensor, unsigned int baud);
int if2004_suggest_baud(struct if2004 *conv, unsigned int sensor, unsigned int baud);
int if2004_set_parity(struct if2004 *conv, unsigned int sensor, bool even);
int if2004_get_rs422_baud(struct if2004 *conv);
int if2004_set_rs422_baud(struct if2004 *conv, unsigned int baud);
int if2004_get_inputs(struct if2004 *conv);
int if2004_get_timer(struct if2004 *conv, unsigned int index, struct if2004_timer *timer);
int if2004_set_timer(struct if2004 *conv, unsigned int index, const struct if2004_timer *timer);
int if2004_store_flash(struct if2004 *conv);
int if2004_load_flash(struct if2004 *conv);

/* The interfaces. What they register is a managed resource of if2004.dev. */
int if2004_distance_register(struct if2004 *conv, unsigned int sensor);
int if2004_inputs_register(struct if2004 *conv);
int if2004_sysfs_register(struct if2004 *conv);
int if2004_gpio_register(struct if2004 *conv);
int if2004_pwm_register(struct if2004 *conv);

#endif /* IF2004_H */
