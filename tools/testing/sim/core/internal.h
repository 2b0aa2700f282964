/* SPDX-License-Identifier: GPL-2.0-only */
/* What the files of the core share with each other. */
#ifndef SIM_INTERNAL_H
#define SIM_INTERNAL_H

#include <linux/platform_device.h>

#include "sim.h"

extern struct platform_driver sim_gpio_driver;
extern struct platform_driver sim_spi_driver;
extern struct platform_driver sim_supply_driver;
extern struct platform_driver sim_trigger_driver;

void sim_free_controls(struct sim_model *model);
void sim_busy_init(struct dentry *folder);
void sim_busy_exit(void);

/*
 * The driver data of the device that entry @index of @property points to, and
 * the cell after the phandle if @cell is not NULL. -ENOENT if there is no such
 * entry. These devices cannot be unbound, so they outlive every model.
 */
void *sim_find_provider(struct device *dev, const char *property, int index,
			struct platform_driver *driver, u32 *cell);

#endif
