// SPDX-License-Identifier: GPL-2.0-only
/* ESPROS epc100: /sys/class/epc100/epc100-N */

#include <linux/bitmap.h>
#include <linux/cleanup.h>
#include <linux/device.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "../common/sensor-input.h"
#include "epc100.h"

/**
 * struct epc100_attribute - a file whose functions serve others too
 * @dev_attr: the file
 * @which: a member's offset in the state, a zone, or an &enum epc100_param
 * @size: that member's size
 * @min: the least that a setting takes
 * @max: the most, or 0 for the number of beams
 */
struct epc100_attribute {
	struct device_attribute dev_attr;
	size_t which;
	size_t size;
	int min;
	int max;
};

#define to_epc100_attr(attr) container_of(attr, struct epc100_attribute, dev_attr)

static void *epc100_member(struct device *dev, struct device_attribute *attr)
{
	return (void *)&to_epc100(dev)->state + to_epc100_attr(attr)->which;
}

/* A list of beams or a number. It is copied, and formatted without holding up the scan. */
static ssize_t epc100_member_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	size_t size = to_epc100_attr(attr)->size;
	union {
		DECLARE_BITMAP(beams, EPC100_BITMAP_BITS);
		u64 wide;
		u32 word;
		u16 half;
		bool flag;
	} copy;

	scoped_guard(spinlock_irq, &to_epc100(dev)->state.lock)
		memcpy(&copy, epc100_member(dev, attr), size);

	switch (size) {
	case sizeof(copy.flag):
		return sysfs_emit(buf, "%d\n", copy.flag);
	case sizeof(copy.half):
		return sysfs_emit(buf, "%u\n", copy.half);
	case sizeof(copy.word):
		return sysfs_emit(buf, "%u\n", copy.word);
	case sizeof(copy.wide):
		return sysfs_emit(buf, "%llu\n", copy.wide);
	default:
		return sysfs_emit(buf, "%*pbl\n", EPC100_BITMAP_BITS, copy.beams);
	}
}

static ssize_t epc100_result_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	int ret = epc100_scan_refresh(to_epc100(dev), false);

	return ret ? ret : epc100_member_show(dev, attr, buf);
}

static ssize_t epc100_object_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct epc100_state *state = &to_epc100(dev)->state;
	struct epc100_object object;

	scoped_guard(spinlock_irq, &state->lock)
		object = state->eval.passed;

	if (!object.first || object.flags & EPC100_OBJECT_PARTIAL)
		return -ENODATA;

	switch (to_epc100_attr(attr)->which) {
	case offsetof(struct epc100_object, first):
		return sysfs_emit(buf, "%u\n", object.first);
	case offsetof(struct epc100_object, last):
		return sysfs_emit(buf, "%u\n", object.last);
	default:
		return sysfs_emit(buf, "%llu\n", object.duration_us);
	}
}

static ssize_t epc100_occupied_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct epc100 *epc = to_epc100(dev);
	int ret, zones;

	ret = epc100_scan_refresh(epc, false);
	if (ret)
		return ret;

	scoped_guard(spinlock_irq, &epc->state.lock)
		zones = epc->state.eval.occupied;

	return sysfs_emit(buf, "%d\n", zones >> to_epc100_attr(attr)->which & 1);
}

static ssize_t pulse_timestamp_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct epc100 *epc = to_epc100(dev);
	int ret;

	ret = epc100_scan_refresh(epc, false);
	if (ret)
		return ret;

	scoped_guard(spinlock_irq, &epc->state.lock)
		ret = epc->state.pulse_time;

	return ret < 0 ? ret : sysfs_emit(buf, "%d\n", ret);
}

static ssize_t label_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", to_epc100(dev)->label);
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

static ssize_t epc100_number_store(struct device *dev, struct device_attribute *attr,
				   const char *buf, size_t count)
{
	const struct epc100_attribute *limits = to_epc100_attr(attr);
	struct epc100 *epc = to_epc100(dev);
	u32 *member = epc100_member(dev, attr);
	int value, ret;

	ret = sensor_parse_int(buf, limits->min, limits->max ?: epc->state.filter.num_beams,
			       &value);
	if (ret)
		return ret;

	scoped_guard(spinlock_irq, &epc->state.lock)
		WRITE_ONCE(*member, value);

	return epc100_stored(epc, count);
}

static ssize_t epc100_flag_store(struct device *dev, struct device_attribute *attr, const char *buf,
				 size_t count)
{
	bool *member = epc100_member(dev, attr);
	struct epc100 *epc = to_epc100(dev);
	bool value;
	int ret;

	ret = sensor_parse_bool(buf, &value);
	if (ret)
		return ret;
	/* One that cannot be read is an action. */
	if (!attr->show && !value)
		return -EINVAL;

	scoped_guard(spinlock_irq, &epc->state.lock)
		WRITE_ONCE(*member, value);

	return epc100_stored(epc, count);
}

static int epc100_parse_list(struct epc100 *epc, const char *buf, unsigned long *beams)
{
	size_t len = sensor_trim(&buf);
	int ret;

	bitmap_zero(beams, EPC100_BITMAP_BITS);
	if (sensor_is_word(buf, "none"))
		return 0;

	/* bitmap_parselist() would drop a second line, and has notations of its own. */
	if (strspn(buf, "0123456789,- \t") < len)
		return -EINVAL;

	ret = bitmap_parselist(buf, beams, epc->state.filter.num_beams + 1);

	return ret == -EOVERFLOW || (!ret && test_bit(0, beams)) ? -ERANGE : ret;
}

static ssize_t epc100_zone_store(struct device *dev, struct device_attribute *attr, const char *buf,
				 size_t count)
{
	struct epc100_zone *zone = epc100_member(dev, attr) - offsetof(struct epc100_zone, beams);
	DECLARE_BITMAP(beams, EPC100_BITMAP_BITS);
	struct epc100 *epc = to_epc100(dev);
	int ret;

	ret = epc100_parse_list(epc, buf, beams);
	if (ret)
		return ret;

	scoped_guard(spinlock_irq, &epc->state.lock) {
		if (!bitmap_equal(zone->beams, beams, EPC100_BITMAP_BITS))
			zone->state = EPC100_ZONE_NO_PAST;
		bitmap_copy(zone->beams, beams, EPC100_BITMAP_BITS);
	}

	return epc100_stored(epc, count);
}

static ssize_t epc100_set_blanking(struct epc100 *epc, const unsigned long *beams, size_t count)
{
	scoped_guard(spinlock_irq, &epc->state.lock)
		bitmap_copy(epc->state.filter.blanking, beams, EPC100_BITMAP_BITS);

	return epc100_stored(epc, count);
}

static ssize_t blanking_store(struct device *dev, struct device_attribute *attr, const char *buf,
			      size_t count)
{
	DECLARE_BITMAP(beams, EPC100_BITMAP_BITS);
	int ret = epc100_parse_list(to_epc100(dev), buf, beams);

	return ret ? ret : epc100_set_blanking(to_epc100(dev), beams, count);
}

/* If the user has written 1, set the chips up and run @fn. */
static int epc100_act(struct epc100 *epc, const char *buf, epc100_job_fn fn, void *arg)
{
	bool act;
	int ret;

	if (sensor_parse_bool(buf, &act) || !act)
		return -EINVAL;

	ret = epc100_scan_refresh(epc, true);

	return ret ? ret : epc100_scan_call(epc, fn, arg);
}

static ssize_t teach_blanking_store(struct device *dev, struct device_attribute *attr,
				    const char *buf, size_t count)
{
	DECLARE_BITMAP(beams, EPC100_BITMAP_BITS);
	int ret = epc100_act(to_epc100(dev), buf, epc100_job_find_dark, beams);

	return ret ? ret : epc100_set_blanking(to_epc100(dev), beams, count);
}

static ssize_t trim_emitter_delay_store(struct device *dev, struct device_attribute *attr,
					const char *buf, size_t count)
{
	int ret = epc100_act(to_epc100(dev), buf, epc100_job_trim, NULL);

	return ret ? ret : epc100_stored(to_epc100(dev), count);
}

static ssize_t emitter_delay_us_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n", READ_ONCE(to_epc100(dev)->scan.emitter_delay_us));
}

static ssize_t emitter_delay_us_store(struct device *dev, struct device_attribute *attr,
				      const char *buf, size_t count)
{
	int delay_us, ret;

	ret = sensor_parse_int(buf, -EPC100_PERIOD_MAX_US, EPC100_PERIOD_MAX_US, &delay_us);
	if (!ret)
		ret = epc100_scan_call(to_epc100(dev), epc100_job_set_delay, &delay_us);

	return ret ? ret : epc100_stored(to_epc100(dev), count);
}

/* Besides the &enum epc100_param */
enum { EPC100_PERIOD = EPC100_BUS_THRESHOLD_UV + 1, EPC100_RESPONSE };

static ssize_t epc100_plan_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct epc100 *epc = to_epc100(dev);
	const struct epc100_plan *plan = &epc->curtain.plan;
	size_t which = to_epc100_attr(attr)->which;
	int ret = epc100_scan_await_setup(epc);

	if (ret)
		return ret;
	if (which == EPC100_PERIOD)
		return sysfs_emit(buf, "%u\n", READ_ONCE(plan->period_us));
	if (which == EPC100_RESPONSE)
		return sysfs_emit(buf, "%u\n", epc100_sweep_response_us(epc));

	return sysfs_emit(buf, "%u\n", epc100_param_get(&plan->regs, which));
}

static ssize_t epc100_plan_store(struct device *dev, struct device_attribute *attr,
				 const char *buf, size_t count)
{
	size_t which = to_epc100_attr(attr)->which;
	struct epc100_config change = { };
	struct epc100 *epc = to_epc100(dev);
	int value = 0, ret;

	if (which == EPC100_PERIOD) {
		ret = sensor_parse_int(buf, 1, EPC100_PERIOD_MAX_US, &value);
		change.period_us = value;
	} else {
		ret = sensor_parse_int(buf, 0, INT_MAX, &value);
		if (!ret)
			ret = epc100_param_choose(&change.elements, which, value);
	}
	if (!ret)
		ret = epc100_scan_call(epc, epc100_job_configure, &change);

	return ret ? ret : epc100_stored(epc, count);
}

static ssize_t epc100_choices_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const u32 *values;
	size_t count = epc100_param_values(to_epc100_attr(attr)->which, &values);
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

#define EPC100_ATTR(_name, _mode, _show, _store, ...)				\
	(&((struct epc100_attribute) {						\
		__ATTR(_name, _mode, _show, _store), __VA_ARGS__		\
	}).dev_attr.attr)
#define EPC100_RO(_name, _show, ...)	EPC100_ATTR(_name, 0444, _show, NULL, __VA_ARGS__)
#define EPC100_WO(_name, _store, ...)	EPC100_ATTR(_name, 0200, NULL, _store, __VA_ARGS__)
#define EPC100_RW(_name, _kind, ...)	\
	EPC100_ATTR(_name, 0644, _kind##_show, _kind##_store, __VA_ARGS__)

#define EPC100_MEMBER(...)							\
	.which = offsetof(struct epc100_state, __VA_ARGS__),			\
	.size = sizeof_field(struct epc100_state, __VA_ARGS__)
#define EPC100_RESULT(_name, _member)	EPC100_RO(_name, epc100_result_show, EPC100_MEMBER(_member))
#define EPC100_SETTING(_name, _store, _member, ...)				\
	EPC100_ATTR(_name, 0644, epc100_member_show, _store, EPC100_MEMBER(_member), __VA_ARGS__)
#define EPC100_NUMBER(_name, _member, _min, _max)				\
	EPC100_SETTING(_name, epc100_number_store, _member, .min = _min, .max = _max)

static struct attribute *epc100_attrs[] = {
	SENSOR_COUNTER_ATTRS,
	EPC100_RESULT(blocked, found.blocked),
	EPC100_RESULT(weak, found.weak),
	EPC100_RESULT(fault, found.fault),
	EPC100_RESULT(held, eval.held),
	EPC100_RESULT(blanking_clear, found.blanking_clear),
	EPC100_RESULT(weak_alarm, eval.weak_alarm),
	EPC100_RESULT(test_failed, filter.deaf),
	EPC100_RESULT(first_blocked, report.record.first_blocked),
	EPC100_RESULT(last_blocked, report.record.last_blocked),
	EPC100_RESULT(num_blocked, report.record.num_blocked),
	EPC100_RESULT(longest_run, report.record.longest_run),
	EPC100_RESULT(num_runs, report.num_runs),
	EPC100_RESULT(largest_hole, report.largest_hole),
	EPC100_RO(object_first, epc100_object_show, offsetof(struct epc100_object, first)),
	EPC100_RO(object_last, epc100_object_show, offsetof(struct epc100_object, last)),
	EPC100_RO(object_duration_us, epc100_object_show,
		  offsetof(struct epc100_object, duration_us)),
	EPC100_RO(object_count, epc100_member_show, EPC100_MEMBER(eval.objects)),
	EPC100_RO(sweep_count, epc100_member_show, EPC100_MEMBER(sweeps)),
	EPC100_RO(stall_count, epc100_member_show, EPC100_MEMBER(stalls)),
	EPC100_RO(num_beams, epc100_member_show, EPC100_MEMBER(filter.num_beams)),
	EPC100_RO(pulse_timestamp, pulse_timestamp_show),
	EPC100_RO(label, label_show),
	EPC100_RW(enable, enable),
	EPC100_SETTING(blanking, blanking_store, filter.blanking),
	EPC100_SETTING(supervise_blanking, epc100_flag_store, filter.supervised),
	EPC100_WO(teach_blanking, teach_blanking_store),
	EPC100_WO(reset_held, epc100_flag_store, EPC100_MEMBER(eval.reset_held)),
	EPC100_NUMBER(debounce, filter.debounce, 0, EPC100_DEBOUNCE_MAX),
	EPC100_NUMBER(weak_alarm_delay_ms, eval.weak_delay_ms, 0, EPC100_WEAK_DELAY_MAX_MS),
	EPC100_NUMBER(sweep_interval_us, sweep_interval_us, 0, EPC100_SWEEP_INTERVAL_MAX_US),
	EPC100_NUMBER(test_interval_ms, test_interval_ms, 0, EPC100_TEST_INTERVAL_MAX_MS),
	EPC100_RW(scan_period_us, epc100_plan, EPC100_PERIOD),
	EPC100_RO(response_time_us, epc100_plan_show, EPC100_RESPONSE),
	EPC100_RO(bit_rate, epc100_plan_show, EPC100_BIT_RATE),
	EPC100_RW(sensitivity_normal_na, epc100_plan, EPC100_NORMAL_NA),
	EPC100_RO(sensitivity_normal_na_available, epc100_choices_show, EPC100_NORMAL_NA),
	EPC100_RW(sensitivity_high_na, epc100_plan, EPC100_HIGH_NA),
	EPC100_RO(sensitivity_high_na_available, epc100_choices_show, EPC100_HIGH_NA),
	NULL
};

enum { ZONE1, ZONE2, ZONE3, ZONE4, ZONE5, ZONE6, ZONE7, ZONE8 };

#define EPC100_ZONE(n) (&(const struct attribute_group) {					\
	.attrs = (struct attribute *[]) {							\
		EPC100_SETTING(zone##n##_beams, epc100_zone_store, eval.zones[ZONE##n].beams),	\
		EPC100_NUMBER(zone##n##_min_run, eval.zones[ZONE##n].min_run, 1, 0),		\
		EPC100_NUMBER(zone##n##_on_delay_us, eval.zones[ZONE##n].on_delay_us, 0,	\
			      EPC100_ZONE_DELAY_MAX_US),					\
		EPC100_NUMBER(zone##n##_off_delay_us, eval.zones[ZONE##n].off_delay_us, 0,	\
			      EPC100_ZONE_DELAY_MAX_US),					\
		EPC100_RO(zone##n##_occupied, epc100_occupied_show, ZONE##n),			\
		NULL										\
	}											\
})

static struct attribute *epc100_through_beam_attrs[] = {
	EPC100_RW(emitter_delay_us, emitter_delay_us),
	EPC100_WO(trim_emitter_delay, trim_emitter_delay_store),
	NULL
};

static umode_t epc100_if_through_beam(struct kobject *kobj, struct attribute *attr, int index)
{
	return to_epc100(kobj_to_dev(kobj))->emitter ? attr->mode : 0;
}

static const struct attribute_group epc100_group = { .attrs = epc100_attrs };

static const struct attribute_group epc100_through_beam_group = {
	.attrs = epc100_through_beam_attrs,
	.is_visible = epc100_if_through_beam,
};

static const struct attribute_group *epc100_groups[] = {
	&epc100_group,
	&epc100_through_beam_group,
	EPC100_ZONE(1), EPC100_ZONE(2), EPC100_ZONE(3), EPC100_ZONE(4),
	EPC100_ZONE(5), EPC100_ZONE(6), EPC100_ZONE(7), EPC100_ZONE(8),
	NULL
};

struct class epc100_class = {
	.name = "epc100",
	.dev_groups = epc100_groups,
};
