/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The drivers are written to the newest kernel's API; this file supplies it on
 * older ones. Include it after the kernel's headers.
 *
 * Stable series pick up new helpers at any time. So a missing function gets a
 * name of our own and a macro, which cannot clash with a backport.
 */
#ifndef SENSOR_COMPAT_H
#define SENSOR_COMPAT_H

#include <linux/cleanup.h>
#include <linux/device.h>
#include <linux/hrtimer.h>
#include <linux/iio/buffer.h>
#include <linux/iio/iio.h>
#include <linux/pwm.h>
#include <linux/slab.h>
#include <linux/sysfs.h>
#include <linux/types.h>
#include <linux/version.h>

#define COMPAT_BEFORE(major, minor) \
	(LINUX_VERSION_MAJOR * 1000 + LINUX_VERSION_PATCHLEVEL < (major) * 1000 + (minor))

#if COMPAT_BEFORE(6, 12)
#include <asm/unaligned.h>
#else
#include <linux/unaligned.h>
#endif

#ifndef kzalloc_obj
#define kzalloc_obj(object, gfp) kzalloc(sizeof(object), gfp)
#define kvzalloc_obj(object, gfp) kvzalloc(sizeof(object), gfp)
#endif

#if COMPAT_BEFORE(6, 5)
#include <linux/string_helpers.h>

static inline const char *compat_str_high_low(bool high)
{
	if (high)
		return "high";

	return "low";
}

#define str_high_low compat_str_high_low
#else
#include <linux/string_choices.h>
#endif

#ifndef aligned_s64
#define aligned_s64 s64 __aligned(8)
#endif

/* For the initialiser of a struct pwm_ops */
#if COMPAT_BEFORE(6, 7)
#define COMPAT_PWM_OPS_OWNER .owner = THIS_MODULE,
#else
#define COMPAT_PWM_OPS_OWNER
#endif

#if COMPAT_BEFORE(6, 9)
static inline struct pwm_chip *compat_devm_pwmchip_alloc(struct device *parent, unsigned int npwm,
							 size_t sizeof_priv)
{
	struct pwm_chip *chip = devm_kzalloc(parent, sizeof(*chip) + sizeof_priv, GFP_KERNEL);

	if (!chip)
		return ERR_PTR(-ENOMEM);

	chip->dev = parent;
	chip->npwm = npwm;
	return chip;
}

#define devm_pwmchip_alloc compat_devm_pwmchip_alloc
#define pwmchip_parent(chip) ((chip)->dev)
#endif

/* What tty_ldisc_ops.receive_buf() takes */
#if COMPAT_BEFORE(6, 6)
#define compat_ldisc_flag_t char
#define compat_ldisc_count_t int
#else
#define compat_ldisc_flag_t u8
#define compat_ldisc_count_t size_t
#endif

/* What serdev_device_ops.receive_buf() returns */
#if COMPAT_BEFORE(6, 8)
#define compat_serdev_count_t int
#elif COMPAT_BEFORE(6, 9)
#define compat_serdev_count_t ssize_t
#else
#define compat_serdev_count_t size_t
#endif

#if COMPAT_BEFORE(6, 11)
#define devm_spi_optimize_message(dev, spi, msg) 0
#endif

/*
 * The second time in a struct ptp_system_timestamp, on CLOCK_MONOTONIC. It is 0 where that has
 * no choice of clock, and in the first 7.x, whose layout has not been checked.
 */
#if COMPAT_BEFORE(6, 12) || (COMPAT_BEFORE(7, 3) && !COMPAT_BEFORE(7, 0))
#define compat_ptp_use_monotonic(sts) ((void)(sts))
#define compat_ptp_post_time(sts) ((void)(sts), (ktime_t)0)
#elif COMPAT_BEFORE(7, 0)
#define compat_ptp_use_monotonic(sts) ((sts)->clockid = CLOCK_MONOTONIC)
#define compat_ptp_post_time(sts) timespec64_to_ktime((sts)->post_ts)
#else
#define compat_ptp_use_monotonic(sts) ((sts)->clockid = CLOCK_MONOTONIC)
#define compat_ptp_post_time(sts) ((sts)->post_sts.systime)
#endif

#if COMPAT_BEFORE(6, 13)
static inline void compat_hrtimer_setup(struct hrtimer *timer,
					enum hrtimer_restart (*function)(struct hrtimer *),
					clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}

#define hrtimer_setup compat_hrtimer_setup
#endif

#if COMPAT_BEFORE(6, 16)
static inline int compat_iio_push_to_buffers_with_ts(struct iio_dev *indio_dev, void *scan,
						     size_t size, s64 timestamp)
{
	if (size < indio_dev->scan_bytes)
		return -ENOSPC;

	return iio_push_to_buffers_with_timestamp(indio_dev, scan, timestamp);
}

#define iio_push_to_buffers_with_ts compat_iio_push_to_buffers_with_ts
#endif

/* For the "const" of a bin_attribute, which older kernels cannot take */
#if COMPAT_BEFORE(6, 16)
#define COMPAT_BIN(qualifier)
#else
#define COMPAT_BIN(qualifier) qualifier
#endif

#endif /* SENSOR_COMPAT_H */
