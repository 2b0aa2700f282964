// SPDX-License-Identifier: GPL-2.0-only
/* ESPROS epc100: /sys/class/epc100/epc100-N */

#include <linux/bitmap.h>
#include <linux/cleanup.h>
#include <linux/device.h>
#include <linux/property.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "../common/sensor-input.h"
#include "epc100.h"

/* Attributes that share their functions differ in a state's offset, or an &enum epc100_param. */
#define EPC100_ATTR(_name, _mode, _show, _store, _which)			\
	struct dev_ext_attribute epc100_attr_##_name = {			\
		__ATTR(_name, _mode, _show, _store), (void *)(_which)		\
	}

#define EPC100_STATE_ATTR(_name, _show, _member)				\
	EPC100_ATTR(_name, 0444, _show, NULL, offsetof(struct epc100_state, _member))

static uintptr_t epc100_which(struct device_attribute *attr)
{
	return (uintptr_t)container_of(attr, struct dev_ext_attribute, attr)->var;
}

/* Copy a member of the state, so that it is formatted without holding up the scan. */
static void epc100_copy_state(struct device *dev, size_t offset, void *to, size_t size)
{
	struct epc100_state *state = &to_epc100(dev)->state;

	scoped_guard(spinlock_irq, &state->lock)
		memcpy(to, (void *)state + offset, size);
}

static ssize_t epc100_emit_list(struct device *dev, size_t offset, char *buf)
{
	DECLARE_BITMAP(beams, EPC100_BITMAP_BITS);

	epc100_copy_state(dev, offset, beams, sizeof(beams));

	return sysfs_emit(buf, "%*pbl\n", EPC100_BITMAP_BITS, beams);
}

static ssize_t epc100_list_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	int ret = epc100_scan_refresh(to_epc100(dev), false);

	return ret ? ret : epc100_emit_list(dev, epc100_which(attr), buf);
}

static EPC100_STATE_ATTR(blocked, epc100_list_show, beams.blocked);
static EPC100_STATE_ATTR(weak, epc100_list_show, beams.weak);
static EPC100_STATE_ATTR(fault, epc100_list_show, beams.fault);

static ssize_t epc100_summary_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	u16 value;
	int ret;

	ret = epc100_scan_refresh(to_epc100(dev), false);
	if (ret)
		return ret;

	epc100_copy_state(dev, epc100_which(attr), &value, sizeof(value));

	return sysfs_emit(buf, "%u\n", value);
}

static EPC100_STATE_ATTR(first_blocked, epc100_summary_show, record.first_blocked);
static EPC100_STATE_ATTR(last_blocked, epc100_summary_show, record.last_blocked);
static EPC100_STATE_ATTR(num_blocked, epc100_summary_show, record.num_blocked);
static EPC100_STATE_ATTR(longest_run, epc100_summary_show, record.longest_run);

static ssize_t epc100_count_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	u64 value;

	epc100_copy_state(dev, epc100_which(attr), &value, sizeof(value));

	return sysfs_emit(buf, "%llu\n", value);
}

static EPC100_STATE_ATTR(sweep_count, epc100_count_show, sweeps);
static EPC100_STATE_ATTR(stall_count, epc100_count_show, stalls);

static ssize_t label_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const char *label = dev_name(dev->parent);

	device_property_read_string(dev->parent, "label", &label);

	return sysfs_emit(buf, "%s\n", label);
}
static DEVICE_ATTR_RO(label);

static ssize_t num_beams_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", to_epc100(dev)->curtain.config.num_beams);
}
static DEVICE_ATTR_RO(num_beams);

static ssize_t enable_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n", READ_ONCE(to_epc100(dev)->enabled));
}

static ssize_t enable_store(struct device *dev, struct device_attribute *attr, const char *buf,
			    size_t count)
{
	bool enable;
	int ret;

	ret = sensor_parse_bool(buf, &enable);
	if (ret)
		return ret;

	if (xchg(&to_epc100(dev)->enabled, enable) != enable)
		epc100_scan_use(to_epc100(dev), enable ? 1 : -1);

	return count;
}
static DEVICE_ATTR_RW(enable);

/* A setting has been stored. Let the next read show its effect. */
static ssize_t epc100_stored(struct epc100 *epc, size_t count)
{
	if (epc100_state_is_live(&epc->state))
		epc100_scan_refresh(epc, true);

	return count;
}

static ssize_t epc100_set_blanking(struct epc100 *epc, const unsigned long *beams, size_t count)
{
	scoped_guard(spinlock_irq, &epc->state.lock)
		bitmap_copy(epc->state.filter.blanking, beams, EPC100_BITMAP_BITS);

	return epc100_stored(epc, count);
}

static ssize_t blanking_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return epc100_emit_list(dev, offsetof(struct epc100_state, filter.blanking), buf);
}

static ssize_t blanking_store(struct device *dev, struct device_attribute *attr, const char *buf,
			      size_t count)
{
	DECLARE_BITMAP(beams, EPC100_BITMAP_BITS) = { };
	struct epc100 *epc = to_epc100(dev);
	size_t len = sensor_trim(&buf);
	int ret;

	if (sensor_is_word(buf, "none"))
		return epc100_set_blanking(epc, beams, count);

	/* bitmap_parselist() would drop a second line, and has notations of its own. */
	if (strspn(buf, "0123456789,- \t") < len)
		return -EINVAL;

	ret = bitmap_parselist(buf, beams, epc->curtain.config.num_beams + 1);
	if (ret == -EOVERFLOW || (!ret && test_bit(0, beams)))
		return -ERANGE;

	return ret ? ret : epc100_set_blanking(epc, beams, count);
}
static DEVICE_ATTR_RW(blanking);

static ssize_t teach_blanking_store(struct device *dev, struct device_attribute *attr,
				    const char *buf, size_t count)
{
	DECLARE_BITMAP(beams, EPC100_BITMAP_BITS);
	struct epc100 *epc = to_epc100(dev);
	bool teach;
	int ret;

	ret = sensor_parse_bool(buf, &teach);
	if (ret || !teach)
		return -EINVAL;

	ret = epc100_find_dark(epc, beams);

	return ret ? ret : epc100_set_blanking(epc, beams, count);
}
static DEVICE_ATTR_WO(teach_blanking);

static ssize_t debounce_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", READ_ONCE(to_epc100(dev)->state.filter.debounce));
}

static ssize_t debounce_store(struct device *dev, struct device_attribute *attr, const char *buf,
			      size_t count)
{
	struct epc100 *epc = to_epc100(dev);
	int sweeps, ret;

	ret = sensor_parse_int(buf, 0, EPC100_DEBOUNCE_MAX, &sweeps);
	if (ret)
		return ret;

	scoped_guard(spinlock_irq, &epc->state.lock)
		WRITE_ONCE(epc->state.filter.debounce, sweeps);

	return epc100_stored(epc, count);
}
static DEVICE_ATTR_RW(debounce);

static ssize_t scan_period_us_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct epc100 *epc = to_epc100(dev);
	int ret = epc100_scan_await_setup(epc);

	return ret ? ret : sysfs_emit(buf, "%u\n", READ_ONCE(epc->curtain.plan.period_us));
}

static ssize_t scan_period_us_store(struct device *dev, struct device_attribute *attr,
				    const char *buf, size_t count)
{
	struct epc100 *epc = to_epc100(dev);
	int period_us, ret;

	ret = sensor_parse_int(buf, 1, EPC100_PERIOD_MAX_US, &period_us);
	if (!ret)
		ret = epc100_set_period(epc, period_us);

	return ret ? ret : epc100_stored(epc, count);
}
static DEVICE_ATTR_RW(scan_period_us);

static ssize_t response_time_us_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct epc100 *epc = to_epc100(dev);
	int ret = epc100_scan_await_setup(epc);

	return ret ? ret : sysfs_emit(buf, "%u\n", epc100_scan_response_us(epc));
}
static DEVICE_ATTR_RO(response_time_us);

static ssize_t epc100_param_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct epc100 *epc = to_epc100(dev);
	const struct epc100_regs *regs = &epc->curtain.plan.regs;
	int ret = epc100_scan_await_setup(epc);

	return ret ? ret : sysfs_emit(buf, "%u\n", epc100_param_get(regs, epc100_which(attr)));
}

static ssize_t epc100_param_store(struct device *dev, struct device_attribute *attr,
				  const char *buf, size_t count)
{
	struct epc100 *epc = to_epc100(dev);
	int value, ret;

	ret = sensor_parse_int(buf, 0, INT_MAX, &value);
	if (!ret)
		ret = epc100_set_param(epc, epc100_which(attr), value);

	return ret ? ret : epc100_stored(epc, count);
}

static ssize_t epc100_choices_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const u32 *values;
	size_t count = epc100_param_values(epc100_which(attr), &values);
	int len = 0;

	for (size_t i = 0; i < count; i++)
		len += sysfs_emit_at(buf, len, "%u%c", values[i], i + 1 < count ? ' ' : '\n');

	return len;
}

static EPC100_ATTR(bit_rate, 0444, epc100_param_show, NULL, EPC100_BIT_RATE);
static EPC100_ATTR(sensitivity_normal_na, 0644, epc100_param_show, epc100_param_store,
		   EPC100_NORMAL_NA);
static EPC100_ATTR(sensitivity_normal_na_available, 0444, epc100_choices_show, NULL,
		   EPC100_NORMAL_NA);
static EPC100_ATTR(sensitivity_high_na, 0644, epc100_param_show, epc100_param_store,
		   EPC100_HIGH_NA);
static EPC100_ATTR(sensitivity_high_na_available, 0444, epc100_choices_show, NULL,
		   EPC100_HIGH_NA);

static struct sensor_health *epc100_health(struct device *dev)
{
	return &to_epc100(dev)->health;
}

DEFINE_SENSOR_COUNTER_ATTRS(epc100_health);

static struct attribute *epc100_attrs[] = {
	SENSOR_COUNTER_ATTRS,
	&epc100_attr_blocked.attr.attr,
	&epc100_attr_weak.attr.attr,
	&epc100_attr_fault.attr.attr,
	&epc100_attr_first_blocked.attr.attr,
	&epc100_attr_last_blocked.attr.attr,
	&epc100_attr_num_blocked.attr.attr,
	&epc100_attr_longest_run.attr.attr,
	&dev_attr_label.attr,
	&dev_attr_num_beams.attr,
	&dev_attr_enable.attr,
	&dev_attr_blanking.attr,
	&dev_attr_teach_blanking.attr,
	&dev_attr_debounce.attr,
	&dev_attr_scan_period_us.attr,
	&dev_attr_response_time_us.attr,
	&epc100_attr_bit_rate.attr.attr,
	&epc100_attr_sensitivity_normal_na.attr.attr,
	&epc100_attr_sensitivity_normal_na_available.attr.attr,
	&epc100_attr_sensitivity_high_na.attr.attr,
	&epc100_attr_sensitivity_high_na_available.attr.attr,
	&epc100_attr_sweep_count.attr.attr,
	&epc100_attr_stall_count.attr.attr,
	NULL
};
ATTRIBUTE_GROUPS(epc100);

struct class epc100_class = {
	.name = "epc100",
	.dev_groups = epc100_groups,
};
