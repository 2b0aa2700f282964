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
#include <linux/spinlock.h>
#include <linux/types.h>

#include "epc100-fuse.h"
#include "epc100-setup.h"
#include "epc100-state.h"

/**
 * struct epc100_demand - what the rest of the system wants of the scan thread
 * @users: open files, and 1 for the "enable" attribute
 * @servicer: the open file that has stopped the scan for service, or NULL
 * @upset: the chips have to be set up even if nobody is scanning
 * @suspended: the system is going to sleep
 * @gone: the driver has been unbound
 */
struct epc100_demand {
	int users;
	const void *servicer;
	bool upset;
	bool suspended;
	bool gone;
};

/**
 * struct epc100_scan - the scan thread's own state
 * @pipe: the scans that are under way
 * @beams: the elements that they name
 * @merged: the first sweeps of a scan, taken together
 * @began: when the sweep in @pipe began
 * @warm: the chips have been watched without a break since they were checked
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
 * @id: N in epc100-N, or negative before it has one
 * @health: counters and the fault log
 * @enabled: the "enable" attribute
 * @lock: guards @demand, and keeps work from being queued once that says "gone"
 * @demand: see &struct epc100_demand
 * @thread: runs @worker
 * @worker: sweeps and jobs, in turn
 * @sweep_work: one sweep
 * @retry_work: the same, after a pause
 * @curtain: the chips; belongs to the thread
 * @fuses: likewise
 * @scan: likewise
 * @state: the results, with a lock of their own
 */
struct epc100 {
	struct device dev;
	struct cdev cdev;
	int id;
	struct sensor_health health;
	int enabled;

	spinlock_t lock; /* see above */
	struct epc100_demand demand;

	struct task_struct *thread;
	struct kthread_worker worker;
	struct kthread_work sweep_work;
	struct kthread_delayed_work retry_work;

	struct epc100_curtain curtain;
	struct epc100_fuses fuses;
	struct epc100_scan scan;
	struct epc100_state state;
};

static inline struct epc100 *to_epc100(struct device *dev)
{
	return container_of(dev, struct epc100, dev);
}

typedef int (*epc100_job_fn)(struct epc100 *epc, void *arg);

/* epc100-scan.c, for any task */
int epc100_scan_start(struct epc100 *epc);
void epc100_scan_stop(struct epc100 *epc);
void epc100_scan_use(struct epc100 *epc, int change);
void epc100_scan_suspend(struct epc100 *epc, bool suspend);
void epc100_scan_service(struct epc100 *epc, const void *servicer);
int epc100_scan_call(struct epc100 *epc, epc100_job_fn fn, void *arg);
int epc100_scan_refresh(struct epc100 *epc, bool force);
int epc100_scan_await_setup(struct epc100 *epc);
u32 epc100_scan_response_us(struct epc100 *epc);

/* epc100-scan.c, for jobs */
int epc100_job_sweep(struct epc100 *epc, void *arg);
struct epc100_sweep *epc100_scan_once(struct epc100 *epc);
struct epc100_sweep *epc100_scan_test(struct epc100 *epc, u16 beam, u16 currents);

/* epc100-service.c: jobs, whose argument is the ioctl's, or else the open file */
int epc100_job_begin_service(struct epc100 *epc, void *arg);
int epc100_job_end_service(struct epc100 *epc, void *arg);
int epc100_job_read_reg(struct epc100 *epc, void *arg);
int epc100_job_write_reg(struct epc100 *epc, void *arg);
int epc100_job_chip_id(struct epc100 *epc, void *arg);
int epc100_job_pulse_times(struct epc100 *epc, void *arg);
int epc100_job_test(struct epc100 *epc, void *arg);
int epc100_job_reset(struct epc100 *epc, void *arg);
int epc100_job_adra(struct epc100 *epc, void *arg);
int epc100_job_prog(struct epc100 *epc, void *arg);

/* epc100-service.c, for any task */
int epc100_find_dark(struct epc100 *epc, unsigned long *beams);
int epc100_set_param(struct epc100 *epc, enum epc100_param param, u32 value);
int epc100_set_period(struct epc100 *epc, u32 period_us);

/* epc100-cdev.c */
extern const struct file_operations epc100_fops;

/* epc100-sysfs.c */
extern struct class epc100_class;

#endif /* EPC100_H */
