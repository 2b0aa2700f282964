// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: the converter's own attributes, on its USB interface */

#include <linux/bitops.h>
#include <linux/device.h>
#include <linux/sysfs.h>

#include "../common/compat.h"
#include "../common/sensor-input.h"
#include "if2004.h"

struct if2004_attribute {
	struct device_attribute dev_attr;
	struct if2004_setting setting;
};

static const struct if2004_setting *if2004_setting_of(struct device_attribute *attr)
{
	return &container_of(attr, struct if2004_attribute, dev_attr)->setting;
}

static ssize_t if2004_setting_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const struct if2004_setting *setting = if2004_setting_of(attr);
	int val = if2004_get_setting(if2004_from_dev(dev), setting);

	if (val < 0)
		return val;
	if (setting->words)
		return sysfs_emit(buf, "%s\n", setting->words[val]);

	return sysfs_emit(buf, "%u\n", setting->baud ? if2004_divisor_to_baud(val) : val);
}

static ssize_t if2004_available_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const struct if2004_setting *setting = if2004_setting_of(attr);

	return sensor_emit_words(buf, setting->words, setting->num_words);
}

/* Return the value, or a negative error. */
static int if2004_parse_setting(const struct if2004_setting *setting, const char *text)
{
	int max = if2004_field_get(setting->field, ~0U);
	int val, ret;
	bool on;

	if (setting->words)
		return sensor_parse_word(text, setting->words, setting->num_words);

	if (setting->baud) {
		ret = sensor_parse_int(text, IF2004_BAUD_MIN, IF2004_BAUD_MAX, &val);
		return ret ? ret : if2004_baud_to_divisor(val);
	}

	if (max == 1) {
		ret = sensor_parse_bool(text, &on);
		return ret ? ret : on;
	}

	ret = sensor_parse_int(text, 0, max, &val);
	return ret ? ret : val;
}

static ssize_t if2004_setting_store(struct device *dev, struct device_attribute *attr,
				    const char *buf, size_t len)
{
	const struct if2004_setting *setting = if2004_setting_of(attr);
	int val = if2004_parse_setting(setting, buf);

	if (val < 0)
		return val;

	return if2004_set_setting(if2004_from_dev(dev), setting, val) ?: len;
}

static ssize_t if2004_eeprom_store(struct device *dev, struct device_attribute *attr,
				   const char *buf, size_t len)
{
	bool yes;

	if (sensor_parse_bool(buf, &yes) || !yes)
		return -EINVAL;

	return if2004_use_flash(if2004_from_dev(dev), strstarts(attr->attr.name, "store")) ?: len;
}

static struct device_attribute if2004_save = __ATTR(store_eeprom, 0200, NULL, if2004_eeprom_store);
static struct device_attribute if2004_load = __ATTR(load_eeprom, 0200, NULL, if2004_eeprom_store);

static ssize_t overflow_count_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%lld\n", atomic64_read(&if2004_from_dev(dev)->overflows));
}
static DEVICE_ATTR_RO(overflow_count);

static struct sensor_health *if2004_health(struct device *dev)
{
	return &if2004_from_dev(dev)->health;
}

DEFINE_SENSOR_COUNTER_ATTRS(if2004_health);

#define IF2004_FILE(_name, _show, ...)							\
	(&((struct if2004_attribute){ __ATTR(_name, 0644, _show, if2004_setting_store),	\
				      __VA_ARGS__ }).dev_attr.attr)
#define IF2004_NUMBER(_name, ...) \
	IF2004_FILE(_name, if2004_setting_show, IF2004_NUMBER_SETTING(__VA_ARGS__))
#define IF2004_WORD(_name, ...) \
	IF2004_FILE(_name, if2004_setting_show, IF2004_WORDS_SETTING(__VA_ARGS__))
#define IF2004_CHOICES(_name, ...) \
	IF2004_FILE(_name##_available, if2004_available_show, IF2004_WORDS_SETTING(__VA_ARGS__))
#define IF2004_FILES(...) __VA_ARGS__
#define IF2004_WORDS(...) IF2004_FILES(IF2004_WORD(__VA_ARGS__), IF2004_CHOICES(__VA_ARGS__))

static struct attribute *if2004_attrs[] = {
	SENSOR_COUNTER_ATTRS,
	&dev_attr_overflow_count.attr,
	&if2004_save.attr,
	&if2004_load.attr,
#include "if2004-proto-settings.h"
	NULL
};

static umode_t if2004_is_visible(struct kobject *kobj, struct attribute *attr, int index)
{
	struct device_attribute *dev_attr = container_of(attr, struct device_attribute, attr);
	struct if2004 *conv = if2004_from_dev(kobj_to_dev(kobj));
	const struct if2004_setting *setting;

	if (dev_attr->store != if2004_setting_store)
		return attr->mode;

	setting = if2004_setting_of(dev_attr);
	if (!if2004_has_setting(conv, setting))
		return 0;
	if (dev_attr->show == if2004_available_show || !if2004_is_stored(setting->field.reg))
		return 0444;

	return attr->mode;
}

const struct attribute_group if2004_group = {
	.attrs = if2004_attrs,
	.is_visible = if2004_is_visible,
};
