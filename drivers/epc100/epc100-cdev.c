// SPDX-License-Identifier: GPL-2.0-only
/* ESPROS epc100: /dev/epc100-N */

#include <linux/build_bug.h>
#include <linux/capability.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include "../common/compat.h"
#include "epc100.h"

static_assert(sizeof(struct epc100_record) == 448);
static_assert(offsetof(struct epc100_record, blocked) == 64);

/**
 * struct epc100_file - an open file
 * @epc: the curtain
 * @read_lock: guards @record and @undelivered
 * @record: on its way from @queue to user space
 * @undelivered: it could not be copied there, and is the next to be read
 * @queue: the other records that are yet to be read
 */
struct epc100_file {
	struct epc100 *epc;
	struct mutex read_lock; /* see above */
	struct epc100_record record;
	bool undelivered;
	struct epc100_queue queue;
};

/**
 * struct epc100_ioctl - an ioctl for files that are open for writing
 * @cmd: its number, which gives the argument's size and direction
 * @job: carries it out in the scan thread
 * @in_service: the file must have begun service
 * @reserved: the offset of the argument's reserved field
 * @reserved_len: and its size
 */
struct epc100_ioctl {
	unsigned int cmd;
	epc100_job_fn job;
	bool in_service;
	size_t reserved;
	size_t reserved_len;
};

struct epc100_request {
	const struct epc100_ioctl *ioctl;
	struct epc100_file *file;
	void *arg;
};

static bool epc100_is_gone(struct epc100 *epc)
{
	return READ_ONCE(epc->demand.gone);
}

static int epc100_open(struct inode *inode, struct file *filp)
{
	struct epc100 *epc = container_of(inode->i_cdev, struct epc100, cdev);
	struct epc100_file *file;

	if (epc100_is_gone(epc))
		return -ENODEV;

	file = kvzalloc_obj(*file, GFP_KERNEL_ACCOUNT);
	if (!file)
		return -ENOMEM;

	file->epc = epc;
	mutex_init(&file->read_lock);
	epc100_queue_open(&epc->state, &file->queue);
	epc100_scan_use(epc, 1);

	/* The open cdev holds a reference to its parent, and so to @epc. */
	filp->private_data = file;

	return stream_open(inode, filp);
}

static int epc100_release(struct inode *inode, struct file *filp)
{
	struct epc100_file *file = filp->private_data;

	if (READ_ONCE(file->epc->demand.servicer) == file)
		epc100_scan_service(file->epc, NULL);
	epc100_scan_use(file->epc, -1);
	epc100_queue_close(&file->epc->state, &file->queue);
	mutex_destroy(&file->read_lock);
	kvfree(file);

	return 0;
}

static bool epc100_has_record(struct epc100_file *file)
{
	return READ_ONCE(file->undelivered) ||
	       !epc100_queue_is_empty(&file->epc->state, &file->queue);
}

/* Deliver the records that are queued and fit. */
static ssize_t epc100_deliver(struct epc100_file *file, char __user *buf, size_t count)
{
	struct epc100_record *record = &file->record;
	bool failed = false;
	ssize_t done = 0;

	if (mutex_lock_interruptible(&file->read_lock))
		return -ERESTARTSYS;

	while (count - done >= sizeof(*record) &&
	       (file->undelivered || epc100_queue_take(&file->epc->state, &file->queue, record))) {
		failed = copy_to_user(buf + done, record, sizeof(*record));
		WRITE_ONCE(file->undelivered, failed);
		if (failed)
			break;

		if (record->lost)
			sensor_count_add(&file->epc->health, SENSOR_LOST, record->lost);
		done += sizeof(*record);
	}

	mutex_unlock(&file->read_lock);

	return failed && !done ? -EFAULT : done;
}

static ssize_t epc100_read(struct file *filp, char __user *buf, size_t count, loff_t *pos)
{
	struct epc100_file *file = filp->private_data;
	struct epc100 *epc = file->epc;

	if (count < sizeof(struct epc100_record))
		return -EINVAL;

	for (;;) {
		ssize_t ret;

		/* Queued records are withheld: the last of them would say "clear" for ever. */
		if (epc100_is_gone(epc))
			return -ENODEV;

		ret = epc100_deliver(file, buf, count);
		if (ret)
			return ret;
		if (filp->f_flags & O_NONBLOCK)
			return -EAGAIN;

		ret = wait_event_interruptible(file->queue.wait,
					       epc100_is_gone(epc) || epc100_has_record(file));
		if (ret)
			return ret;
	}
}

static __poll_t epc100_poll(struct file *filp, poll_table *wait)
{
	struct epc100_file *file = filp->private_data;
	struct epc100 *epc = file->epc;

	poll_wait(filp, &file->queue.wait, wait);

	if (epc100_is_gone(epc))
		return EPOLLERR | EPOLLHUP;

	return epc100_has_record(file) ? EPOLLIN | EPOLLRDNORM : 0;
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

static int epc100_set_mode(struct epc100_file *file, const struct epc100_mode __user *user)
{
	struct epc100_mode req;

	if (copy_from_user(&req, user, sizeof(req)))
		return -EFAULT;
	if (req.mode > EPC100_MODE_CHANGES || memchr_inv(req.reserved, 0, sizeof(req.reserved)))
		return -EINVAL;
	if (mutex_lock_interruptible(&file->read_lock))
		return -ERESTARTSYS;

	WRITE_ONCE(file->undelivered, false);
	epc100_queue_set_mode(&file->epc->state, &file->queue, req.mode);
	mutex_unlock(&file->read_lock);

	return 0;
}

#define EPC100_ARG(type)					\
	.reserved = offsetof(struct type, reserved),		\
	.reserved_len = sizeof_field(struct type, reserved)

static const struct epc100_ioctl epc100_ioctls[] = {
	{ EPC100_IOC_READ_REG, epc100_job_read_reg, EPC100_ARG(epc100_register) },
	{ EPC100_IOC_CHIP_ID, epc100_job_chip_id, EPC100_ARG(epc100_chip_id) },
	{ EPC100_IOC_PULSE_TIMES, epc100_job_pulse_times, EPC100_ARG(epc100_pulse_times) },
	{ EPC100_IOC_TEST, epc100_job_test, EPC100_ARG(epc100_test) },
	{ EPC100_IOC_RESET, epc100_job_reset, EPC100_ARG(epc100_chip) },
	{ EPC100_IOC_BEGIN_SERVICE, epc100_job_begin_service },
	{ EPC100_IOC_END_SERVICE, epc100_job_end_service, true },
	{ EPC100_IOC_WRITE_REG, epc100_job_write_reg, true, EPC100_ARG(epc100_register) },
	{ EPC100_IOC_ADRA, epc100_job_adra, true, EPC100_ARG(epc100_chip) },
	{ EPC100_IOC_PROG, epc100_job_prog, true, EPC100_ARG(epc100_register) },
};

/* Service begins and ends in the scan thread too, so it cannot do so under a command. */
static int epc100_job_ioctl(struct epc100 *epc, void *arg)
{
	const void *servicer = READ_ONCE(epc->demand.servicer);
	const struct epc100_request *req = arg;
	int ret;

	if (servicer && servicer != req->file)
		return -EBUSY;
	if (!servicer && req->ioctl->in_service)
		return -ENOLCK;

	ret = epc100_identify(&epc->curtain);
	if (!ret)
		ret = req->ioctl->job(epc, _IOC_SIZE(req->ioctl->cmd) ? req->arg : req->file);

	/* To users a reply that does not fit is a damaged one. */
	return ret == -EPROTO ? -EBADMSG : ret;
}

static long epc100_ioctl(struct file *filp, unsigned int cmd, unsigned long user_arg)
{
	struct epc100_request req = { .file = filp->private_data };
	void __user *user = (void __user *)user_arg;
	struct epc100 *epc = req.file->epc;
	int ret;

	if (epc100_is_gone(epc))
		return -ENODEV;
	if (cmd == EPC100_IOC_GET_INFO)
		return epc100_get_info(epc, user);
	if (cmd == EPC100_IOC_SET_MODE)
		return epc100_set_mode(req.file, user);

	for (size_t i = 0; i < ARRAY_SIZE(epc100_ioctls); i++) {
		if (epc100_ioctls[i].cmd == cmd)
			req.ioctl = &epc100_ioctls[i];
	}

	if (!req.ioctl)
		return -ENOTTY;
	if (!(filp->f_mode & FMODE_WRITE))
		return -EBADF;

	req.arg = memdup_user(user, _IOC_SIZE(cmd));
	if (IS_ERR(req.arg))
		return PTR_ERR(req.arg);

	if (memchr_inv(req.arg + req.ioctl->reserved, 0, req.ioctl->reserved_len))
		ret = -EINVAL;
	else if (cmd == EPC100_IOC_PROG && !capable(CAP_SYS_RAWIO))
		ret = -EPERM;
	else
		ret = epc100_scan_call(epc, epc100_job_ioctl, &req);

	if (!ret && _IOC_DIR(cmd) & _IOC_READ && copy_to_user(user, req.arg, _IOC_SIZE(cmd)))
		ret = -EFAULT;

	kfree(req.arg);
	return ret;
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
