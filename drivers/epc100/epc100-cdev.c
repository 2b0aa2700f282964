// SPDX-License-Identifier: GPL-2.0-only
/* ESPROS epc100: /dev/epc100-N */

#include <linux/build_bug.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/pagemap.h>
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include "../common/compat.h"
#include "epc100.h"

static_assert(sizeof(struct epc100_record) == 448);
static_assert(offsetof(struct epc100_record, blocked) == 64);

/* The open cdev holds a reference to its parent, and so to the curtain. */
static struct epc100 *epc100_of(struct file *filp)
{
	return container_of(file_inode(filp)->i_cdev, struct epc100, cdev);
}

static int epc100_open(struct inode *inode, struct file *filp)
{
	struct epc100 *epc = epc100_of(filp);
	struct epc100_queue *queue;

	if (epc100_is_gone(epc))
		return -ENODEV;

	queue = kvzalloc_obj(*queue, GFP_KERNEL_ACCOUNT);
	if (!queue)
		return -ENOMEM;

	init_waitqueue_head(&queue->wait);
	INIT_KFIFO(queue->records);
	scoped_guard(spinlock_irq, &epc->state.lock)
		list_add_tail(&queue->node, &epc->state.queues);
	epc100_scan_use(epc, 1);
	filp->private_data = queue;

	return stream_open(inode, filp);
}

static int epc100_release(struct inode *inode, struct file *filp)
{
	struct epc100_queue *queue = filp->private_data;
	struct epc100 *epc = epc100_of(filp);

	if (cmpxchg(&epc->servicer, filp, NULL) == filp)
		epc100_scan_kick(epc);
	epc100_scan_use(epc, -1);
	scoped_guard(spinlock_irq, &epc->state.lock)
		list_del(&queue->node);
	kvfree(queue);

	return 0;
}

/* Return whether a record is queued. Move the oldest to @record, unless that is NULL. */
static bool epc100_take(struct epc100 *epc, struct epc100_queue *queue,
			struct epc100_record *record)
{
	bool any;

	spin_lock_irq(&epc->state.lock);
	epc100_state_expire(&epc->state);
	any = !kfifo_is_empty(&queue->records);
	if (record && kfifo_out(&queue->records, record, 1) && queue->lost) {
		sensor_count_add(&epc->health, SENSOR_LOST, queue->lost);
		record->lost = queue->lost;
		record->flags |= EPC100_RECORD_OVERRUN;
		queue->lost = 0;
	}
	spin_unlock_irq(&epc->state.lock);

	return any;
}

static ssize_t epc100_read(struct file *filp, char __user *buf, size_t count, loff_t *pos)
{
	struct epc100_queue *queue = filp->private_data;
	struct epc100 *epc = epc100_of(filp);
	struct epc100_record record;
	ssize_t done = 0;

	if (count < sizeof(record))
		return -EINVAL;

	while (count - done >= sizeof(record)) {
		/* Queued records are withheld: the last of them would say "clear" for ever. */
		if (epc100_is_gone(epc))
			return -ENODEV;
		/* A bad buffer must not cost a record. */
		if (fault_in_writeable(buf + done, sizeof(record)))
			return done ?: -EFAULT;

		if (epc100_take(epc, queue, &record)) {
			if (copy_to_user(buf + done, &record, sizeof(record)))
				return done ?: -EFAULT;
			done += sizeof(record);
		} else if (done || filp->f_flags & O_NONBLOCK) {
			return done ?: -EAGAIN;
		} else if (wait_event_interruptible(queue->wait, epc100_is_gone(epc) ||
						    epc100_take(epc, queue, NULL))) {
			return -ERESTARTSYS;
		}
	}

	return done;
}

static __poll_t epc100_poll(struct file *filp, poll_table *wait)
{
	struct epc100_queue *queue = filp->private_data;
	struct epc100 *epc = epc100_of(filp);
	bool any;

	poll_wait(filp, &queue->wait, wait);
	any = epc100_take(epc, queue, NULL);
	if (epc100_is_gone(epc))
		return EPOLLERR | EPOLLHUP;

	return any ? EPOLLIN | EPOLLRDNORM : 0;
}

static int epc100_get_info(struct epc100 *epc, struct epc100_info __user *user)
{
	struct epc100_curtain *curtain = &epc->curtain;
	struct epc100_info info = { };
	int ret;

	/* Without a chip, programs still get the length, and can watch for it to come. */
	ret = epc100_scan_await_setup(epc);
	if (ret && ret != -ETIMEDOUT)
		return ret;

	info.num_beams = curtain->config.num_beams;
	info.record_size = sizeof(struct epc100_record);
	if (!ret) {
		info.bit_rate = epc100_rate_bps(READ_ONCE(curtain->plan.rate));
		info.scan_period_us = READ_ONCE(curtain->plan.period_us);
	}
	if (epc->fuses.vprog)
		info.flags |= EPC100_INFO_CAN_PROG;
	if (READ_ONCE(curtain->bus.writes) == EPC100_WRITES_BARRED)
		info.flags |= EPC100_INFO_WRITES_BARRED;

	return copy_to_user(user, &info, sizeof(info)) ? -EFAULT : 0;
}

/* Empty @queue and fill it from now on. A reader of changes begins with the present state. */
static int epc100_set_mode(struct epc100_state *state, struct epc100_queue *queue,
			   const struct epc100_mode __user *user)
{
	struct epc100_record present;
	struct epc100_mode req;

	if (copy_from_user(&req, user, sizeof(req)))
		return -EFAULT;
	if (req.mode > EPC100_MODE_CHANGES || memchr_inv(req.reserved, 0, sizeof(req.reserved)))
		return -EINVAL;

	spin_lock_irq(&state->lock);
	epc100_state_expire(state);
	queue->mode = req.mode;
	queue->lost = 0;
	kfifo_reset(&queue->records);

	if (req.mode == EPC100_MODE_CHANGES && state->live) {
		present = state->record;
		present.flags |= EPC100_RECORD_CHANGED;
		/* A pause or a stall is published once, and holds for as long as it lasts. */
		if (state->deadline == KTIME_MAX)
			present.timestamp_ns = ktime_get_ns();
		epc100_queue_push(queue, &present);
	}
	spin_unlock_irq(&state->lock);

	return 0;
}

static long epc100_ioctl(struct file *filp, unsigned int cmd, unsigned long arg)
{
	void __user *user = (void __user *)arg;
	struct epc100 *epc = epc100_of(filp);

	if (epc100_is_gone(epc))
		return -ENODEV;

	switch (cmd) {
	case EPC100_IOC_GET_INFO:
		return epc100_get_info(epc, user);
	case EPC100_IOC_SET_MODE:
		return epc100_set_mode(&epc->state, filp->private_data, user);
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
