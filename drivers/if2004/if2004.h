/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Micro-Epsilon IF2004/USB: the device layer, as the interfaces see it
 *
 *   usb                                              binding and power management
 *   tty  distance  inputs  all  sysfs  gpio  pwm     one file for each interface
 *        channel                                     a source's bytes to samples
 *        buffer                                      scans to a reader
 *   core                                             streams and settings
 *   talk                                             conversations, and the regmap
 *   regs                                             restoring the registers, and the flash
 *   link                                             URBs, replies, and bytes to the sinks
 *   shots, beats, pauses, sensor, block, model       the codec: if2004-*-proto.c
 *
 * Calls go down. Bytes come up through the sinks that the interfaces register.
 *
 * Locks nest in this order: an interface's own, the regmap's, if2004.lock,
 * if2004.rx_lock.
 */
#ifndef IF2004_H
#define IF2004_H

#include <linux/atomic.h>
#include <linux/bits.h>
#include <linux/list.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <linux/tty.h>
#include <linux/types.h>
#include <linux/usb.h>
#include <linux/usb/serial.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "../common/sensor-health.h"
#include "if2004-proto.h"
#include "if2004-sensor-proto.h"

#define IF2004_URBS		16
#define IF2004_SEND_MAX		128	/* bytes for a sensor, at one time */
#define IF2004_TRIES		3

/**
 * struct if2004_sink - a taker of the FIFO's data
 * @sources: those that it wants, as bits
 * @fixes_line: their baud rates and parity must not change meanwhile
 * @receive: gets each transfer, even an empty one, under if2004.rx_lock
 * @node: in if2004.sinks
 */
struct if2004_sink {
	unsigned int sources;
	bool fixes_line;
	void (*receive)(struct if2004_sink *sink, const struct if2004_batch *batch);
	struct list_head node;
};

/**
 * struct if2004_trigger - what triggers some sensors, while a capture relies on that
 * @timer: the one that triggers them all, and now latches the inputs, or -1
 * @latch: the latch's source before
 */
struct if2004_trigger {
	int timer;
	unsigned int latch;
};

/* How far the converter may be from if2004.saved; if2004-regs.c has the picture. */
enum if2004_state {
	IF2004_AS_SAVED,
	IF2004_UNSURE,
	IF2004_ADOPTED,
	IF2004_RESTARTED,
	IF2004_FLASH_OPEN,
};

/**
 * struct if2004 - one converter
 * @dev: its USB interface's device
 * @intf: that interface
 * @label: tells it from others, by its serial number or else its USB port
 * @ports: the state of its ttys
 * @channels: that of its sensors and its inputs
 * @regmap: its registers, read afresh each time, since the RS422 port can write them too
 * @regs: those that it has, as IF2004_SET() bits
 * @health: counts trouble with the converter; each sensor has its own
 * @overflows: times that its FIFO has overflowed
 * @baud_chosen: the sensors whose baud rate the user has set
 * @gone: it is being unbound
 * @wait: woken by a reply, a failed URB, @gone, and by sinks for their own ends
 * @check_work: while a stream runs, clears error flags and looks for a restart
 * @lock: held for a conversation with the converter; guards the fields up to @rx_lock
 * @state: what the next conversation has to put right
 * @saved: what the stored registers should hold; may be read with READ_ONCE()
 * @claimed: their bits that users may not change at present
 * @rs422_sources: the sources to enable while the FIFO goes to the RS422 port
 * @in_pipe: bulk-IN
 * @out_pipe: bulk-OUT
 * @packet_size: of bulk-IN
 * @urbs: for bulk-IN
 * @out_buf: for bulk-OUT, allocated by itself for DMA
 * @rx_lock: guards the remaining fields, and the state of the sinks
 * @reading: the URBs are to be kept pending; changed under @lock too
 * @rx_error: why one of them is not
 * @muted: the data stem from wrong settings, and are dropped
 * @missing: the registers that have been asked for and have not come
 * @awaited: the one that comes last, or -1 once it has
 * @no_reply: what has come meanwhile, as the error if they do not
 * @seen: the registers as last read; @lock is enough while none is @missing
 * @asked: when each sensor was last sent something, in jiffies
 * @sinks: changed under @lock too
 * @sources: those that have a sink, likewise
 * @demux: the state of the USB stream
 * @batch: the transfer at hand
 * @samples: room for any sink's work on it
 */
struct if2004 {
	struct device *dev;
	struct usb_interface *intf;
	char *label;
	struct if2004_port *ports;
	struct if2004_channel *channels[IF2004_SOURCES];
	struct regmap *regmap;
	unsigned long regs;
	struct sensor_health health;
	atomic64_t overflows;
	unsigned long baud_chosen;
	bool gone;
	wait_queue_head_t wait;
	struct delayed_work check_work;

	struct mutex lock; /* see above */
	enum if2004_state state;
	u16 saved[IF2004_REGS];
	u16 claimed[IF2004_REGS];
	unsigned int rs422_sources;
	unsigned int in_pipe;
	unsigned int out_pipe;
	unsigned int packet_size;
	struct urb *urbs[IF2004_URBS];
	u8 *out_buf;

	spinlock_t rx_lock; /* see above */
	bool reading;
	int rx_error;
	bool muted;
	unsigned long missing;
	int awaited;
	int no_reply;
	u16 seen[IF2004_REGS];
	u64 asked[IF2004_SOURCES];
	struct list_head sinks;
	unsigned int sources;
	struct if2004_demux demux;
	struct if2004_batch batch;
	struct if2004_sample samples[IF2004_SAMPLES_MAX(IF2004_LANE_SIZE)];
};

/* @dev is the USB interface's. */
static inline struct if2004 *if2004_from_dev(struct device *dev)
{
	return usb_get_serial_data(dev_get_drvdata(dev));
}

static inline unsigned int if2004_saved(struct if2004 *conv, unsigned int reg)
{
	return READ_ONCE(conv->saved[reg / IF2004_REG_STRIDE]);
}

static inline u16 if2004_seen(struct if2004 *conv, unsigned int reg)
{
	return conv->seen[reg / IF2004_REG_STRIDE];
}

/* The real rate */
static inline unsigned int if2004_get_baud(struct if2004 *conv, unsigned int sensor)
{
	return if2004_divisor_to_baud(if2004_saved(conv, IF2004_REG_BAUD(sensor)));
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

/* Does an error flag stand that concerns a sink? The others can wait, and keep quiet meanwhile. */
static inline bool if2004_is_flagged(struct if2004 *conv)
{
	return READ_ONCE(conv->demux.flags) &
	       (IF2004_STATUS_OVERFLOW | conv->sources * IF2004_STATUS_PARITY(0));
}

/* if2004-link.c; all but the first need if2004.lock. */
int if2004_link_init(struct if2004 *conv, const struct usb_endpoint_descriptor *in,
		     const struct usb_endpoint_descriptor *out);
void if2004_link_stop(struct if2004 *conv);
void if2004_link_mute(struct if2004 *conv, bool muted);
int if2004_link_set_latency(struct if2004 *conv);
int if2004_link_try(struct if2004 *conv, unsigned long regs);
int if2004_link_ask(struct if2004 *conv, const u8 *command, size_t len, unsigned long regs);

/* if2004-regs.c */
int if2004_check_output(struct if2004 *conv);
/* These need if2004.lock. */
int if2004_regs_first_contact(struct if2004 *conv);
int if2004_regs_look(struct if2004 *conv);
void if2004_regs_resume(struct if2004 *conv);
/* These belong between if2004_begin() and if2004_end(). */
int if2004_regs_command(struct if2004 *conv, const u8 *command, size_t len);
int if2004_regs_change(struct if2004 *conv, const struct if2004_change *changes, size_t count);
int if2004_regs_reset(struct if2004 *conv, u16 what);
int if2004_regs_store(struct if2004 *conv);
int if2004_regs_load(struct if2004 *conv);

/* if2004-talk.c; the last needs if2004.lock. */
int if2004_talk_init(struct if2004 *conv);
int if2004_begin(struct if2004 *conv);
int if2004_end(struct if2004 *conv, int ret);
void if2004_talk_resume(struct if2004 *conv);

/* if2004-core.c; those that get something return it, or a negative error. */
int if2004_stream_start(struct if2004 *conv, struct if2004_sink *sink);
void if2004_stream_stop(struct if2004 *conv, struct if2004_sink *sink);
int if2004_send(struct if2004 *conv, unsigned int sensor, const u8 *bytes, size_t count);
bool if2004_has_setting(struct if2004 *conv, const struct if2004_setting *setting);
int if2004_get_setting(struct if2004 *conv, const struct if2004_setting *setting);
int if2004_set_setting(struct if2004 *conv, const struct if2004_setting *setting,
		       unsigned int val);
int if2004_set_baud(struct if2004 *conv, unsigned int sensor, unsigned int baud, bool chosen);
int if2004_set_parity(struct if2004 *conv, unsigned int sensor, bool even);
int if2004_get_inputs(struct if2004 *conv);
int if2004_get_timer(struct if2004 *conv, unsigned int index, struct if2004_timer *timer);
int if2004_set_timer(struct if2004 *conv, unsigned int index, const struct if2004_timer *timer);
u64 if2004_get_fine_period(struct if2004 *conv, unsigned int index);
int if2004_claim_trigger(struct if2004 *conv, unsigned long sensors,
			 struct if2004_trigger *trigger);
void if2004_release_trigger(struct if2004 *conv, const struct if2004_trigger *trigger);
int if2004_use_flash(struct if2004 *conv, bool store);

/* The interfaces. What they register is a managed resource of if2004.dev. */
int if2004_distance_register(struct if2004 *conv, unsigned int sensor);
int if2004_inputs_register(struct if2004 *conv);
int if2004_all_register(struct if2004 *conv);
int if2004_gpio_register(struct if2004 *conv);
int if2004_pwm_register(struct if2004 *conv);
extern const struct attribute_group if2004_group;

/* if2004-tty.c, whose ports usb-serial registers */
int if2004_tty_alloc(struct if2004 *conv, struct usb_serial *serial);
void if2004_tty_show_line(struct if2004 *conv, unsigned int sensor);
void if2004_tty_init_termios(struct tty_struct *tty);
int if2004_tty_open(struct tty_struct *tty, struct usb_serial_port *port);
void if2004_tty_close(struct usb_serial_port *port);
int if2004_tty_write(struct tty_struct *tty, struct usb_serial_port *port,
		     const unsigned char *buf, int count);
unsigned int if2004_tty_write_room(struct tty_struct *tty);
unsigned int if2004_tty_chars_in_buffer(struct tty_struct *tty);
int if2004_tty_tiocmget(struct tty_struct *tty);
int if2004_tty_tiocmset(struct tty_struct *tty, unsigned int set, unsigned int clear);
void if2004_tty_set_termios(struct tty_struct *tty, struct usb_serial_port *port,
			    const struct ktermios *old);

#endif /* IF2004_H */
