/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * ESPROS epc100 light curtain. Calls only go down this list of epc100-*.c:
 *
 *   core                        probe and removal
 *   cdev, sysfs, iio            what users see
 *   service, settings           jobs for ioctls, and for sysfs
 *   scan, sweep                 the scan thread, and one round of its work
 *   state, outputs              what it publishes
 *   emitter, fuse, setup        a second side, burning, and all chips of one side
 *   chip, bus                   one chip, and the frames to it
 *   eval, filter, pipe, proto   the codec, without I/O
 *
 * After probe only the scan thread uses the bus. Others hand it a job, which it
 * runs between two sweeps.
 */
#ifndef EPC100_H
#define EPC100_H

#include <linux/cdev.h>
#include <linux/device.h>
#include <linux/kthread.h>
#include <linux/types.h>

#include "epc100-setup.h"
#include "epc100-state.h"

/* Between attempts to find missing elements, or the whole curtain */
#define EPC100_RETRY_MS		100

/**
 * struct epc100_emitter - the emitters' side of a through-beam curtain
 * @curtain: its chips; they belong to the receivers' thread
 * @health: its counters and fault log
 * @taken: bit 0 says that a curtain has it
 */
struct epc100_emitter {
	struct epc100_curtain curtain;
	struct sensor_health health;
	unsigned long taken;
};

/*
 * How well the scan knows its chips. Any break leads back to COLD, and service to SERVICED.
 *
 *	SERVICED --set-up--> COLD --check all, first sweeps--> WARM --periodic TEST--> WARY
 *							       ^-----------one sweep----'
 */
enum epc100_stage {
	EPC100_SERVICED,
	EPC100_COLD,
	EPC100_WARM,
	EPC100_WARY,
};

/**
 * struct epc100_scan - the scan thread's own state
 * @pipe: the scans that are under way
 * @beams: the elements that they name
 * @merged: the first sweeps of a scan, taken together
 * @began: when the sweep in @pipe began
 * @stage: see above
 * @tested: an element may be in test mode, and see light that is not there
 * @faulty: the last sweep had a fault
 * @lit: the beams that had light in it
 * @dark: those that answered that they had none
 * @last_test: the last of them to have had a TEST in this round, or 0 between rounds
 * @round_at: when the round began
 * @due: when the next sweep is to begin, or 0 if there are no rests
 * @emitter_delay_us: from the receivers' SCAN to the emitters'; any task may read it
 * @beam_ns: the time for a beam in the last sweep; any task may read it
 */
struct epc100_scan {
	struct epc100_pipe pipe;
	DECLARE_BITMAP(beams, EPC100_BITMAP_BITS);
	struct epc100_sweep merged;
	ktime_t began;
	enum epc100_stage stage;
	bool tested;
	bool faulty;
	DECLARE_BITMAP(lit, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(dark, EPC100_BITMAP_BITS);
	u16 last_test;
	ktime_t round_at;
	ktime_t due;
	int emitter_delay_us;
	u32 beam_ns;
};

/**
 * struct epc100 - one curtain; it lives until the last file is closed
 * @dev: the class device
 * @cdev: its character device
 * @label: the node's, or else the SPI device's name; valid while the driver is bound
 * @health: counters and the fault log
 * @enabled: the "enable" attribute
 * @users: the readers, and 1 for @enabled
 * @servicer: the open file that has stopped the scan for service, or NULL
 * @suspended: the system is going to sleep
 * @worker: the scan thread; once the driver is unbound, it only turns jobs away
 * @sweep_work: makes one sweep, if @users, @servicer and @suspended call for it
 * @timer: queues it after a pause
 * @curtain: the chips; belongs to the thread
 * @emitter: likewise, or NULL; valid while the driver is bound
 * @fuses: likewise
 * @scan: likewise
 * @state: the results, with a lock of their own
 */
struct epc100 {
	struct device dev;
	struct cdev cdev;
	const char *label;
	struct sensor_health health;
	int enabled;
	atomic_t users;
	const void *servicer;
	bool suspended;
	struct kthread_worker *worker;
	struct kthread_work sweep_work;
	struct hrtimer timer;
	struct epc100_curtain curtain;
	struct epc100_emitter *emitter;
	struct epc100_fuses fuses;
	struct epc100_scan scan;
	struct epc100_state state;
};

#define to_epc100(device) container_of(device, struct epc100, dev)

static inline bool epc100_is_gone(struct epc100 *epc)
{
	return READ_ONCE(epc->curtain.bus.closing);
}

/* For the thread: have the chips of both sides been set up? */
static inline bool epc100_is_ready(struct epc100 *epc)
{
	return epc->curtain.phase == EPC100_READY &&
	       (!epc->emitter || epc->emitter->curtain.phase == EPC100_READY);
}

/* Have the thread look at the demand again. */
static inline void epc100_scan_kick(struct epc100 *epc)
{
	kthread_queue_work(epc->worker, &epc->sweep_work);
}

typedef int (*epc100_job_fn)(struct epc100 *epc, void *arg);

/* epc100-emitter.c */
extern struct spi_driver epc100_emitter_driver;
struct epc100_emitter *epc100_emitter_get(struct device *dev);
int epc100_emitter_setup(struct epc100_emitter *emitter, const struct epc100_curtain *receivers);
void epc100_emitter_account(struct epc100_emitter *emitter);
int epc100_emitter_scan(struct epc100_emitter *emitter, struct epc100_bus *receivers, u16 address,
			u32 period_us, int delay_us);

/* epc100-sweep.c, for any task */
u64 epc100_sweep_nominal_ns(const struct epc100 *epc);
u64 epc100_sweep_rest_ns(const struct epc100 *epc);
u32 epc100_sweep_response_us(struct epc100 *epc);

/* epc100-sweep.c, for the thread */
int epc100_sweep_maintain(struct epc100 *epc);
struct epc100_sweep *epc100_sweep_all(struct epc100 *epc, bool repeat);
struct epc100_sweep *epc100_sweep_next(struct epc100 *epc, bool repeat);
struct epc100_sweep *epc100_sweep_test(struct epc100 *epc, u16 beam, u16 currents);
void epc100_sweep_drain(struct epc100 *epc);
void epc100_sweep_account(struct epc100 *epc, const struct epc100_sweep *sweep);

/* epc100-scan.c, for any task */
int epc100_scan_start(struct epc100 *epc);
void epc100_scan_use(struct epc100 *epc, int change);
void epc100_scan_attach(struct epc100 *epc, struct epc100_reader *reader);
void epc100_scan_detach(struct epc100 *epc, struct epc100_reader *reader);
void epc100_scan_sync(struct epc100 *epc);
int epc100_scan_call(struct epc100 *epc, epc100_job_fn fn, void *arg);
int epc100_scan_refresh(struct epc100 *epc, bool force);
int epc100_scan_await_setup(struct epc100 *epc);

/* epc100-scan.c, for jobs */
void epc100_scan_run(struct epc100 *epc, bool asked);

/* epc100-service.c */
int epc100_service_ioctl(struct epc100 *epc, struct file *filp, unsigned int cmd,
			 void __user *user);

/* epc100-settings.c */
int epc100_job_find_dark(struct epc100 *epc, void *dark);
int epc100_job_configure(struct epc100 *epc, void *change);
int epc100_job_set_delay(struct epc100 *epc, void *delay_us);
int epc100_job_trim(struct epc100 *epc, void *unused);

/* epc100-iio.c, which is built if the kernel has IIO_KFIFO_BUF */
int epc100_iio_register(struct epc100 *epc, u32 pitch_um);

/* epc100-cdev.c */
extern const struct file_operations epc100_fops;

/* epc100-sysfs.c */
extern struct class epc100_class;

#endif /* EPC100_H */
