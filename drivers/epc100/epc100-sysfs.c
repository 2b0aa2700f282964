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

static ssize_t epc100_count_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	u64 value;

	epc100_copy_state(dev, epc100_which(attr), &value, sizeof(value));

	return sysfs_emit(buf, "%llu\n", value);
}

static ssize_t label_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const char *label = dev_name(dev->parent);

	device_property_read_string(dev->parent, "label", &label);

	return sysfs_emit(buf, "%s\n", label);
}

static ssize_t num_beams_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", to_epc100(dev)->curtain.config.num_beams);
}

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

	ret = epc100_scan_refresh(epc, true);
	if (!ret)
		ret = epc100_scan_call(epc, epc100_job_find_dark, beams);

	return ret ? ret : epc100_set_blanking(epc, beams, count);
}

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

/* Besides the &enum epc100_param */
enum { EPC100_PERIOD = EPC100_BUS_THRESHOLD_UV + 1, EPC100_RESPONSE };

static ssize_t epc100_plan_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct epc100 *epc = to_epc100(dev);
	const struct epc100_plan *plan = &epc->curtain.plan;
	int ret = epc100_scan_await_setup(epc);

	if (ret)
		return ret;
	if (epc100_which(attr) == EPC100_PERIOD)
		return sysfs_emit(buf, "%u\n", READ_ONCE(plan->period_us));
	if (epc100_which(attr) == EPC100_RESPONSE)
		return sysfs_emit(buf, "%u\n", epc100_scan_response_us(epc));

	return sysfs_emit(buf, "%u\n", epc100_param_get(&plan->regs, epc100_which(attr)));
}

static ssize_t epc100_plan_store(struct device *dev, struct device_attribute *attr,
				 const char *buf, size_t count)
{
	struct epc100_config change = { };
	struct epc100 *epc = to_epc100(dev);
	int value = 0, ret;

	if (epc100_which(attr) == EPC100_PERIOD) {
		ret = sensor_parse_int(buf, 1, EPC100_PERIOD_MAX_US, &value);
		change.period_us = value;
	} else {
		ret = sensor_parse_int(buf, 0, INT_MAX, &value);
		if (!ret)
			ret = epc100_param_choose(&change.elements, epc100_which(attr), value);
	}
	if (!ret)
		ret = epc100_scan_call(epc, epc100_job_configure, &change);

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

static struct sensor_health *epc100_health(struct device *dev)
{
	return &to_epc100(dev)->health;
}

DEFINE_SENSOR_COUNTER_ATTRS(epc100_health);

#define EPC100_ATTR(_name, _mode, _show, _store, _which)			\
	(&((struct dev_ext_attribute) {						\
		__ATTR(_name, _mode, _show, _store), (void *)(_which)		\
	}).attr.attr)
#define EPC100_RO(_name, _show, _which)	EPC100_ATTR(_name, 0444, _show, NULL, _which)
#define EPC100_RW(_name, _kind, _which)	\
	EPC100_ATTR(_name, 0644, _kind##_show, _kind##_store, _which)
#define EPC100_STATE(_member)		offsetof(struct epc100_state, _member)

static struct attribute *epc100_attrs[] = {
	SENSOR_COUNTER_ATTRS,
	EPC100_RO(blocked, epc100_list_show, EPC100_STATE(beams.blocked)),
	EPC100_RO(weak, epc100_list_show, EPC100_STATE(beams.weak)),
	EPC100_RO(fault, epc100_list_show, EPC100_STATE(beams.fault)),
	EPC100_RO(first_blocked, epc100_summary_show, EPC100_STATE(record.first_blocked)),
	EPC100_RO(last_blocked, epc100_summary_show, EPC100_STATE(record.last_blocked)),
	EPC100_RO(num_blocked, epc100_summary_show, EPC100_STATE(record.num_blocked)),
	EPC100_RO(longest_run, epc100_summary_show, EPC100_STATE(record.longest_run)),
	EPC100_RO(sweep_count, epc100_count_show, EPC100_STATE(sweeps)),
	EPC100_RO(stall_count, epc100_count_show, EPC100_STATE(stalls)),
	EPC100_RO(label, label_show, 0),
	EPC100_RO(num_beams, num_beams_show, 0),
	EPC100_RW(enable, enable, 0),
	EPC100_RW(blanking, blanking, 0),
	EPC100_ATTR(teach_blanking, 0200, NULL, teach_blanking_store, 0),
	EPC100_RW(debounce, debounce, 0),
	EPC100_RW(scan_period_us, epc100_plan, EPC100_PERIOD),
	EPC100_RO(response_time_us, epc100_plan_show, EPC100_RESPONSE),
	EPC100_RO(bit_rate, epc100_plan_show, EPC100_BIT_RATE),
	EPC100_RW(sensitivity_normal_na, epc100_plan, EPC100_NORMAL_NA),
	EPC100_RO(sensitivity_normal_na_available, epc100_choices_show, EPC100_NORMAL_NA),
	EPC100_RW(sensitivity_high_na, epc100_plan, EPC100_HIGH_NA),
	EPC100_RO(sensitivity_high_na_available, epc100_choices_show, EPC100_HIGH_NA),
	NULL
};
ATTRIBUTE_GROUPS(epc100);

struct class epc100_class = {
	.name = "epc100",
	.dev_groups = epc100_groups,
};
