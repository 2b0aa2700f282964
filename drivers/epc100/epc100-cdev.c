// SPDX-License-Identifier: GPL-2.0-only
/* ESPROS epc100: /dev/epc100-N */

#include <linux/build_bug.h>
#include <linux/fs.h>
#include <linux/kfifo.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/pagemap.h>
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include "../common/compat.h"
#include "epc100.h"

static_assert(sizeof(struct epc100_record) == 448);
static_assert(offsetof(struct epc100_record, blocked) == 64);
static_assert(sizeof(struct epc100_report) == 1024);

#define EPC100_QUEUE_LEN	128

/**
 * struct epc100_file - an open file; the state's lock guards all but @lock and @report
 * @reader: in the state's list
 * @mode: EPC100_MODE_*
 * @format: EPC100_FORMAT_*
 * @lost: how many reports have been pushed out since it last took one
 * @wait: woken for each new one
 * @queue: the newest ones
 * @storage: has them
 * @lock: guards @report, and is held too for changing @mode and @format
 * @report: on its way to user space
 */
struct epc100_file {
	struct epc100_reader reader;
	u32 mode;
	u32 format;
	u32 lost;
	wait_queue_head_t wait;
	DECLARE_KFIFO_PTR(queue, struct epc100_report);
	struct epc100_report *storage;
	struct mutex lock; /* see above */
	struct epc100_report report;
};

/* The open cdev holds a reference to its parent, and so to the curtain. */
static struct epc100 *epc100_of(struct file *filp)
{
	return container_of(file_inode(filp)->i_cdev, struct epc100, cdev);
}

static size_t epc100_record_size(const struct epc100_file *file)
{
	if (READ_ONCE(file->format) == EPC100_FORMAT_REPORT)
		return sizeof(struct epc100_report);

	return sizeof(struct epc100_record);
}

/* What a slow reader loses is always the oldest. */
static void epc100_offer(struct epc100_reader *reader, const struct epc100_report *report)
{
	struct epc100_file *file = container_of(reader, struct epc100_file, reader);
	bool changed = file->format == EPC100_FORMAT_REPORT ?
		       report->flags & EPC100_REPORT_CHANGED :
		       report->record.flags & EPC100_RECORD_CHANGED;

	if (file->mode == EPC100_MODE_CHANGES && !changed)
		return;

	if (kfifo_is_full(&file->queue)) {
		kfifo_skip(&file->queue);
		file->lost += file->lost < U32_MAX;
	}
	kfifo_in(&file->queue, report, 1);

	/* No barrier: a reader joins its wait queue, then takes the state's lock to look. */
	if (waitqueue_active(&file->wait))
		wake_up_interruptible(&file->wait);
}

static int epc100_open(struct inode *inode, struct file *filp)
{
	const size_t size = EPC100_QUEUE_LEN * sizeof(struct epc100_report);
	struct epc100 *epc = epc100_of(filp);
	struct epc100_file *file;

	if (epc100_is_gone(epc))
		return -ENODEV;

	file = kzalloc_obj(*file, GFP_KERNEL_ACCOUNT);
	if (!file)
		return -ENOMEM;

	file->storage = kvmalloc(size, GFP_KERNEL_ACCOUNT);
	if (!file->storage || kfifo_init(&file->queue, file->storage, size)) {
		kfree(file);
		return -ENOMEM;
	}

	init_waitqueue_head(&file->wait);
	mutex_init(&file->lock);
	file->reader.offer = epc100_offer;
	epc100_scan_attach(epc, &file->reader);
	filp->private_data = file;

	return stream_open(inode, filp);
}

static int epc100_release(struct inode *inode, struct file *filp)
{
	struct epc100_file *file = filp->private_data;
	struct epc100 *epc = epc100_of(filp);

	if (cmpxchg(&epc->servicer, filp, NULL) == filp)
		epc100_scan_kick(epc);
	epc100_scan_detach(epc, &file->reader);
	mutex_destroy(&file->lock);
	kvfree(file->storage);
	kfree(file);

	return 0;
}

/* Return whether a report is queued. Move the oldest to @report, unless that is NULL. */
static bool epc100_take(struct epc100 *epc, struct epc100_file *file, struct epc100_report *report)
{
	bool any;

	spin_lock_irq(&epc->state.lock);
	epc100_state_expire(&epc->state);
	any = !kfifo_is_empty(&file->queue);
	if (report && kfifo_out(&file->queue, report, 1) && file->lost) {
		sensor_count_add(&epc->health, SENSOR_LOST, file->lost);
		report->record.lost = file->lost;
		report->record.flags |= EPC100_RECORD_OVERRUN;
		file->lost = 0;
	}
	spin_unlock_irq(&epc->state.lock);

	return any;
}

/* Deliver the records that are queued and fit, with the file's lock held. */
static ssize_t epc100_deliver(struct epc100 *epc, struct epc100_file *file, char __user *buf,
			      size_t count)
{
	size_t size = epc100_record_size(file);
	ssize_t done;

	if (count < size)
		return -EINVAL;

	for (done = 0; count - done >= size; done += size) {
		/* A bad buffer must not cost a record. */
		bool bad = fault_in_writeable(buf + done, size);

		if (!bad && !epc100_take(epc, file, &file->report))
			break;
		if (bad || copy_to_user(buf + done, &file->report, size))
			return done ? done : -EFAULT;
	}

	return done;
}

static ssize_t epc100_read(struct file *filp, char __user *buf, size_t count, loff_t *pos)
{
	struct epc100_file *file = filp->private_data;
	struct epc100 *epc = epc100_of(filp);

	/* Queued records are withheld: the last of them would say "clear" for ever. */
	while (!epc100_is_gone(epc)) {
		ssize_t ret;

		if (mutex_lock_interruptible(&file->lock))
			return -ERESTARTSYS;
		ret = epc100_deliver(epc, file, buf, count);
		mutex_unlock(&file->lock);
		if (ret)
			return ret;
		if (filp->f_flags & O_NONBLOCK)
			return -EAGAIN;

		ret = wait_event_interruptible(file->wait,
					       epc100_take(epc, file, NULL) || epc100_is_gone(epc));
		if (ret)
			return ret;
	}

	return -ENODEV;
}

static __poll_t epc100_poll(struct file *filp, poll_table *wait)
{
	struct epc100_file *file = filp->private_data;
	struct epc100 *epc = epc100_of(filp);
	bool any;

	poll_wait(filp, &file->wait, wait);
	any = epc100_take(epc, file, NULL);
	if (epc100_is_gone(epc))
		return EPOLLERR | EPOLLHUP;

	return any ? EPOLLIN | EPOLLRDNORM : 0;
}

static int epc100_get_info(struct epc100 *epc, struct epc100_file *file, void __user *user)
{
	struct epc100_curtain *curtain = &epc->curtain;
	struct epc100_info info = { };
	int ret;

	/* Without a chip, programs still get the length, and can watch for it to come. */
	ret = epc100_scan_await_setup(epc);
	if (ret && ret != -ETIMEDOUT)
		return ret;

	info.num_beams = curtain->config.num_beams;
	info.record_size = epc100_record_size(file);
	if (!ret) {
		info.bit_rate = epc100_rate_bps(READ_ONCE(curtain->plan.rate));
		info.scan_period_us = READ_ONCE(curtain->plan.period_us);
	}
	if (epc->emitter)
		info.flags |= EPC100_INFO_THROUGH_BEAM;
	if (epc->fuses.vprog)
		info.flags |= EPC100_INFO_CAN_PROG;
	if (READ_ONCE(curtain->bus.writes) == EPC100_WRITES_BARRED)
		info.flags |= EPC100_INFO_WRITES_BARRED;

	return copy_to_user(user, &info, sizeof(info)) ? -EFAULT : 0;
}

/* Copy the present state to the file's report, with both locks held. */
static void epc100_copy_present(struct epc100_state *state, struct epc100_file *file)
{
	epc100_state_expire(state);
	file->report = state->report;

	/* A pause or a stall is published once, and holds for as long as it lasts. */
	if (state->deadline == KTIME_MAX)
		file->report.record.timestamp_ns = ktime_get_ns();
}

/* Set the mode or the format, and fill the queue anew. Changes begin with the present state. */
static int epc100_choose(struct epc100_state *state, struct epc100_file *file, u32 *choice,
			 const void __user *user)
{
	struct epc100_mode req;

	BUILD_BUG_ON(sizeof(req) != sizeof(struct epc100_format));

	if (copy_from_user(&req, user, sizeof(req)))
		return -EFAULT;
	if (req.mode > 1 || memchr_inv(req.reserved, 0, sizeof(req.reserved)))
		return -EINVAL;
	if (mutex_lock_interruptible(&file->lock))
		return -ERESTARTSYS;

	spin_lock_irq(&state->lock);
	epc100_copy_present(state, file);
	WRITE_ONCE(*choice, req.mode);
	file->lost = 0;
	kfifo_reset(&file->queue);

	if (file->mode == EPC100_MODE_CHANGES && state->live) {
		file->report.flags |= EPC100_REPORT_CHANGED;
		file->report.record.flags |= EPC100_RECORD_CHANGED;
		epc100_offer(&file->reader, &file->report);
	}
	spin_unlock_irq(&state->lock);
	mutex_unlock(&file->lock);

	return 0;
}

static int epc100_get_newest(struct epc100 *epc, struct epc100_file *file, void __user *user)
{
	int ret;

	ret = epc100_scan_refresh(epc, false);
	if (ret)
		return ret;
	if (mutex_lock_interruptible(&file->lock))
		return -ERESTARTSYS;

	scoped_guard(spinlock_irq, &epc->state.lock)
		epc100_copy_present(&epc->state, file);
	ret = copy_to_user(user, &file->report, sizeof(file->report)) ? -EFAULT : 0;
	mutex_unlock(&file->lock);

	return ret;
}

static long epc100_ioctl(struct file *filp, unsigned int cmd, unsigned long arg)
{
	struct epc100_file *file = filp->private_data;
	void __user *user = (void __user *)arg;
	struct epc100 *epc = epc100_of(filp);

	if (epc100_is_gone(epc))
		return -ENODEV;

	switch (cmd) {
	case EPC100_IOC_GET_INFO:
		return epc100_get_info(epc, file, user);
	case EPC100_IOC_SET_MODE:
		return epc100_choose(&epc->state, file, &file->mode, user);
	case EPC100_IOC_SET_FORMAT:
		return epc100_choose(&epc->state, file, &file->format, user);
	case EPC100_IOC_GET_NEWEST:
		return epc100_get_newest(epc, file, user);
	default:
		return epc100_service_ioctl(epc, filp, cmd, user);
	}
}

const struct file_operations epc100_fops = {
	.owner = THIS_MODULE,
	.open = epc100_open,
	.release = epc100_release,
	.read = epc100_read,
	.poll = epc100_poll,
	.unlocked_ioctl = epc100_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};
