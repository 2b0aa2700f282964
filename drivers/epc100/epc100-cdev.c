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

#include "epc100.h"

static_assert(sizeof(struct epc100_record) == 448);
static_assert(offsetof(struct epc100_record, blocked) == 64);

/**
 * struct epc100_file - an open file
 * @epc: the curtain
 * @read_lock: makes taking a record from @queue and delivering it one step
 * @service_lock: keeps service from ending while one of its commands is under way
 * @queue: the records that it has yet to read
 * @record: on its way to user space, under @read_lock
 */
struct epc100_file {
	struct epc100 *epc;
	struct mutex read_lock; /* see above */
	struct mutex service_lock; /* see above */
	struct epc100_queue queue;
	struct epc100_record record;
};

/**
 * enum epc100_access - who may use an ioctl
 * @EPC100_READER: any open file
 * @EPC100_WRITER: one that is open for writing, unless another has begun service
 * @EPC100_SERVICER: the one that has begun service
 */
enum epc100_access {
	EPC100_READER,
	EPC100_WRITER,
	EPC100_SERVICER,
};

/**
 * struct epc100_ioctl - one ioctl
 * @cmd: its number, which gives the argument's size and direction
 * @access: who may use it
 * @call: carries it out in the caller's task, or NULL
 * @job: or else in the scan thread
 * @reserved: the offset of the argument's reserved field
 * @reserved_len: and its size
 */
struct epc100_ioctl {
	unsigned int cmd;
	enum epc100_access access;
	int (*call)(struct epc100_file *file, void *arg);
	epc100_job_fn job;
	size_t reserved;
	size_t reserved_len;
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

	file = kzalloc(sizeof(*file), GFP_KERNEL_ACCOUNT);
	if (!file)
		return -ENOMEM;

	file->epc = epc;
	mutex_init(&file->read_lock);
	mutex_init(&file->service_lock);
	epc100_queue_open(&epc->state, &file->queue);
	epc100_scan_get(epc);

	/* The open cdev holds a reference to its parent, and so to @epc. */
	filp->private_data = file;

	return stream_open(inode, filp);
}

static int epc100_release(struct inode *inode, struct file *filp)
{
	struct epc100_file *file = filp->private_data;

	epc100_scan_unclaim(file->epc, file);
	epc100_scan_put(file->epc);
	epc100_queue_close(&file->epc->state, &file->queue);
	mutex_destroy(&file->service_lock);
	mutex_destroy(&file->read_lock);
	kfree(file);

	return 0;
}

/* Deliver the records that are queued and fit. One that cannot be delivered stays queued. */
static ssize_t epc100_deliver(struct epc100_file *file, char __user *buf, size_t count)
{
	struct epc100 *epc = file->epc;
	ssize_t done = 0;
	u64 taken;

	if (mutex_lock_interruptible(&file->read_lock))
		return -ERESTARTSYS;

	while (count - done >= sizeof(file->record) &&
	       epc100_queue_peek(&epc->state, &file->queue, &file->record, &taken)) {
		if (copy_to_user(buf + done, &file->record, sizeof(file->record))) {
			done = done ?: -EFAULT;
			break;
		}

		epc100_queue_skip(&epc->state, &file->queue, taken);
		if (taken > 1)
			sensor_count_add(&epc->health, SENSOR_LOST, taken - 1);
		done += sizeof(file->record);
	}

	mutex_unlock(&file->read_lock);

	return done;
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

		ret = wait_event_interruptible(file->queue.wait, epc100_is_gone(epc) ||
					       !epc100_queue_is_empty(&epc->state, &file->queue));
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

	return epc100_queue_is_empty(&epc->state, &file->queue) ? 0 : EPOLLIN | EPOLLRDNORM;
}

static int epc100_get_info(struct epc100_file *file, void *arg)
{
	struct epc100_curtain *curtain = &file->epc->curtain;
	struct epc100_info *info = arg;
	int ret;

	ret = epc100_scan_await_setup(file->epc);
	if (ret)
		return ret;

	info->num_beams = curtain->config.num_beams;
	info->record_size = sizeof(struct epc100_record);
	info->bit_rate = epc100_rate_bps(READ_ONCE(curtain->plan.rate));
	info->scan_period_us = READ_ONCE(curtain->plan.period_us);
	if (file->epc->vprog)
		info->flags |= EPC100_INFO_CAN_PROG;
	if (READ_ONCE(curtain->bus.writes) == EPC100_WRITES_BARRED)
		info->flags |= EPC100_INFO_WRITES_BARRED;

	return 0;
}

static int epc100_set_mode(struct epc100_file *file, void *arg)
{
	const struct epc100_mode *req = arg;

	if (req->mode >= EPC100_NUM_MODES)
		return -EINVAL;
	if (mutex_lock_interruptible(&file->read_lock))
		return -ERESTARTSYS;

	epc100_queue_set_mode(&file->epc->state, &file->queue, req->mode);
	mutex_unlock(&file->read_lock);

	return 0;
}

static int epc100_begin_service(struct epc100_file *file, void *arg)
{
	int ret;

	ret = epc100_scan_claim(file->epc, file);
	if (ret)
		return ret;

	ret = epc100_scan_call(file->epc, epc100_job_begin_service, NULL);
	if (ret)
		epc100_scan_unclaim(file->epc, file);

	return ret;
}

static int epc100_end_service(struct epc100_file *file, void *arg)
{
	epc100_scan_unclaim(file->epc, file);

	return epc100_scan_refresh(file->epc, true);
}

static int epc100_prog(struct epc100_file *file, void *arg)
{
	if (!capable(CAP_SYS_RAWIO))
		return -EPERM;

	return epc100_scan_call(file->epc, epc100_job_prog, arg);
}

#define EPC100_ARG(type)					\
	.reserved = offsetof(struct type, reserved),		\
	.reserved_len = sizeof_field(struct type, reserved)

static const struct epc100_ioctl epc100_ioctls[] = {
	{ EPC100_IOC_GET_INFO, EPC100_READER, .call = epc100_get_info },
	{ EPC100_IOC_SET_MODE, EPC100_READER, .call = epc100_set_mode, EPC100_ARG(epc100_mode) },
	{ EPC100_IOC_READ_REG, EPC100_WRITER, .job = epc100_job_read_reg,
	  EPC100_ARG(epc100_register) },
	{ EPC100_IOC_CHIP_ID, EPC100_WRITER, .job = epc100_job_chip_id,
	  EPC100_ARG(epc100_chip_id) },
	{ EPC100_IOC_PULSE_TIMES, EPC100_WRITER, .job = epc100_job_pulse_times,
	  EPC100_ARG(epc100_pulse_times) },
	{ EPC100_IOC_TEST, EPC100_WRITER, .job = epc100_job_test, EPC100_ARG(epc100_test) },
	{ EPC100_IOC_RESET, EPC100_WRITER, .job = epc100_job_reset, EPC100_ARG(epc100_chip) },
	{ EPC100_IOC_BEGIN_SERVICE, EPC100_WRITER, .call = epc100_begin_service },
	{ EPC100_IOC_END_SERVICE, EPC100_SERVICER, .call = epc100_end_service },
	{ EPC100_IOC_WRITE_REG, EPC100_SERVICER, .job = epc100_job_write_reg,
	  EPC100_ARG(epc100_register) },
	{ EPC100_IOC_ADRA, EPC100_SERVICER, .job = epc100_job_adra, EPC100_ARG(epc100_chip) },
	{ EPC100_IOC_PROG, EPC100_SERVICER, .call = epc100_prog, EPC100_ARG(epc100_register) },
};

static int epc100_ioctl_run(struct epc100_file *file, const struct epc100_ioctl *ioctl, void *arg)
{
	const void *servicer;
	int ret;

	if (ioctl->access == EPC100_READER)
		return ioctl->call(file, arg);

	if (mutex_lock_killable(&file->service_lock))
		return -EINTR;

	servicer = READ_ONCE(file->epc->demand.servicer);
	if (servicer && servicer != file)
		ret = -EBUSY;
	else if (!servicer && ioctl->access == EPC100_SERVICER)
		ret = -ENOLCK;
	else if (ioctl->call)
		ret = ioctl->call(file, arg);
	else
		ret = epc100_scan_call(file->epc, ioctl->job, arg);

	mutex_unlock(&file->service_lock);

	/* To users a reply that does not fit is a damaged one. */
	return ret == -EPROTO ? -EBADMSG : ret;
}

static long epc100_ioctl(struct file *filp, unsigned int cmd, unsigned long user_arg)
{
	struct epc100_file *file = filp->private_data;
	void __user *user = (void __user *)user_arg;
	const struct epc100_ioctl *ioctl = NULL;
	size_t size = _IOC_SIZE(cmd);
	void *arg;
	int ret;

	for (size_t i = 0; i < ARRAY_SIZE(epc100_ioctls); i++) {
		if (epc100_ioctls[i].cmd == cmd)
			ioctl = &epc100_ioctls[i];
	}

	if (!ioctl)
		return -ENOTTY;
	if (epc100_is_gone(file->epc))
		return -ENODEV;
	if (ioctl->access != EPC100_READER && !(filp->f_mode & FMODE_WRITE))
		return -EBADF;

	arg = kzalloc(size, GFP_KERNEL);
	if (!arg)
		return -ENOMEM;

	if (_IOC_DIR(cmd) & _IOC_WRITE && copy_from_user(arg, user, size))
		ret = -EFAULT;
	else if (memchr_inv(arg + ioctl->reserved, 0, ioctl->reserved_len))
		ret = -EINVAL;
	else
		ret = epc100_ioctl_run(file, ioctl, arg);

	if (!ret && _IOC_DIR(cmd) & _IOC_READ && copy_to_user(user, arg, size))
		ret = -EFAULT;

	kfree(arg);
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
