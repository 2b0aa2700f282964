/* SPDX-License-Identifier: GPL-2.0-only */
/* What the models need of newer kernels, supplied on the older ones. */
#ifndef SIM_COMPAT_H
#define SIM_COMPAT_H

#include <linux/hrtimer.h>
#include <linux/serial_core.h>
#include <linux/slab.h>
#include <linux/version.h>

#define SIM_BEFORE(major, minor) \
	(LINUX_VERSION_MAJOR * 1000 + LINUX_VERSION_PATCHLEVEL < (major) * 1000 + (minor))

#ifndef kzalloc_obj
#define kzalloc_obj(object, gfp) kzalloc(sizeof(object), gfp)
#endif

#if SIM_BEFORE(6, 10)
static inline unsigned int uart_fifo_get(struct uart_port *port, unsigned char *byte)
{
	struct circ_buf *xmit = &port->state->xmit;

	if (uart_circ_empty(xmit))
		return 0;

	*byte = xmit->buf[xmit->tail];
	uart_xmit_advance(port, 1);
	return 1;
}
#endif

#if SIM_BEFORE(6, 13)
/* A macro, because stable kernels may have gained the function. */
#define hrtimer_setup sim_hrtimer_setup
static inline void sim_hrtimer_setup(struct hrtimer *timer,
				     enum hrtimer_restart (*function)(struct hrtimer *),
				     clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

/* What gpio_chip.set() returns */
#if SIM_BEFORE(6, 17)
#define sim_gpio_set_t		void
#else
#define sim_gpio_set_t		int
#endif

#endif
