/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * ESPROS epc100 light curtain. Calls only go down this list:
 *
 *   epc100-core.c                      probe and removal
 *   epc100-cdev.c, epc100-sysfs.c      what users see
 *   epc100-service.c, epc100-fuse.c    settings and service commands
 *   epc100-scan.c, epc100-state.c      the scan thread, and what it publishes
 *   epc100-setup.c, -chip.c, -bus.c    all chips, one chip, and the frames to it
 *   epc100-filter.c, -pipe.c, -proto.c the codec, without I/O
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

/**
 * struct epc100_scan - the scan thread's own state
 * @pipe: the scans that are under way
 * @beams: the elements that they name
 * @merged: the first sweeps of a scan, taken together
 * @began: when the sweep in @pipe began
 * @warm: the chips have been watched without a break since they were checked
 * @serviced: the chips have been in other hands, and have to be set up
 * @tested: an element may be in test mode, and see light that is not there
 * @faulty: the last sweep had a fault
 * @repair_at: when to look for missing elements next
 * @unaudited: sweeps since the last audit
 * @beam_ns: the time for a beam in the last sweep; any task may read it
 */
struct epc100_scan {
	struct epc100_pipe pipe;
	DECLARE_BITMAP(beams, EPC100_BITMAP_BITS);
	struct epc100_sweep merged;
	ktime_t began;
	bool warm;
	bool serviced;
	bool tested;
	bool faulty;
	ktime_t repair_at;
	unsigned int unaudited;
	u32 beam_ns;
};

/**
 * struct epc100 - one curtain; it lives until the last file is closed
 * @dev: the class device
 * @cdev: its character device
 * @health: counters and the fault log
 * @enabled: the "enable" attribute
 * @users: open files, and 1 for @enabled
 * @servicer: the open file that has stopped the scan for service, or NULL
 * @suspended: the system is going to sleep
 * @worker: the scan thread; once the driver is unbound, it only turns jobs away
 * @sweep_work: makes one sweep, if @users, @servicer and @suspended call for it
 * @timer: queues it after a pause
 * @curtain: the chips; belongs to the thread
 * @fuses: likewise
 * @scan: likewise
 * @state: the results, with a lock of their own
 */
struct epc100 {
	struct device dev;
	struct cdev cdev;
	struct sensor_health health;
	int enabled;
	atomic_t users;
	const void *servicer;
	bool suspended;
	struct kthread_worker *worker;
	struct kthread_work sweep_work;
	struct hrtimer timer;
	struct epc100_curtain curtain;
	struct epc100_fuses fuses;
	struct epc100_scan scan;
	struct epc100_state state;
};

#define to_epc100(device) container_of(device, struct epc100, dev)

static inline bool epc100_is_gone(struct epc100 *epc)
{
	return READ_ONCE(epc->curtain.bus.closing);
}

/* Have the thread look at the demand again. */
static inline void epc100_scan_kick(struct epc100 *epc)
{
	kthread_queue_work(epc->worker, &epc->sweep_work);
}

typedef int (*epc100_job_fn)(struct epc100 *epc, void *arg);

/* epc100-scan.c, for any task */
int epc100_scan_start(struct epc100 *epc);
void epc100_scan_use(struct epc100 *epc, int change);
void epc100_scan_sync(struct epc100 *epc);
int epc100_scan_call(struct epc100 *epc, epc100_job_fn fn, void *arg);
int epc100_scan_refresh(struct epc100 *epc, bool force);
int epc100_scan_await_setup(struct epc100 *epc);
u32 epc100_scan_response_us(struct epc100 *epc);

/* epc100-scan.c, for jobs */
void epc100_scan_run(struct epc100 *epc, bool asked);
struct epc100_sweep *epc100_scan_all(struct epc100 *epc, bool repeat);
struct epc100_sweep *epc100_scan_test(struct epc100 *epc, u16 beam, u16 currents);

/* epc100-service.c */
int epc100_service_ioctl(struct epc100 *epc, struct file *filp, unsigned int cmd,
			 void __user *user);
int epc100_job_find_dark(struct epc100 *epc, void *dark);
int epc100_job_configure(struct epc100 *epc, void *change);

/* epc100-cdev.c */
extern const struct file_operations epc100_fops;

/* epc100-sysfs.c */
extern struct class epc100_class;

#endif /* EPC100_H */
