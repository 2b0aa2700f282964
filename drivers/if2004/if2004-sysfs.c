// SPDX-License-Identifier: GPL-2.0-only
/* Micro-Epsilon IF2004/USB: the converter's own attributes, on its USB interface */

#include <linux/bitops.h>
#include <linux/device.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "../common/compat.h"
#include "../common/sensor-input.h"
#include "if2004.h"

struct if2004_attribute {
	struct device_attribute dev_attr;
	const struct if2004_setting *setting;
};

static const struct if2004_setting *if2004_setting_of(struct device_attribute *attr)
{
	return container_of(attr, struct if2004_attribute, dev_attr)->setting;
}

static ssize_t if2004_setting_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	const struct if2004_setting *setting = if2004_setting_of(attr);
	int val = if2004_get_setting(if2004_from_dev(dev), setting);

	if (val < 0)
		return val;
	if (setting->words)
		return sysfs_emit(buf, "%s\n", setting->words[val]);

	return sysfs_emit(buf, "%d\n", val);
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
	bool on;
	int val;

	if (setting->words)
		return sensor_parse_word(text, setting->words, setting->num_words);
	if (max == 1)
		return sensor_parse_bool(text, &on) ?: on;

	return sensor_parse_int(text, 0, max, &val) ?: val;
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

static ssize_t rs422_baud_rate_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	int baud = if2004_get_rs422_baud(if2004_from_dev(dev));

	return baud < 0 ? baud : sysfs_emit(buf, "%d\n", baud);
}

static ssize_t rs422_baud_rate_store(struct device *dev, struct device_attribute *attr,
				     const char *buf, size_t len)
{
	int baud, ret;

	ret = sensor_parse_int(buf, IF2004_BAUD_MIN, IF2004_BAUD_MAX, &baud);
	if (ret)
		return ret;

	return if2004_set_rs422_baud(if2004_from_dev(dev), baud) ?: len;
}
static DEVICE_ATTR_RW(rs422_baud_rate);

static int if2004_run_command(struct device *dev, const char *text,
			      int (*command)(struct if2004 *conv))
{
	bool yes;

	if (sensor_parse_bool(text, &yes) || !yes)
		return -EINVAL;

	return command(if2004_from_dev(dev));
}

static ssize_t store_eeprom_store(struct device *dev, struct device_attribute *attr,
				  const char *buf, size_t len)
{
	return if2004_run_command(dev, buf, if2004_store_flash) ?: len;
}
static DEVICE_ATTR_WO(store_eeprom);

static ssize_t load_eeprom_store(struct device *dev, struct device_attribute *attr,
				 const char *buf, size_t len)
{
	return if2004_run_command(dev, buf, if2004_load_flash) ?: len;
}
static DEVICE_ATTR_WO(load_eeprom);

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

static struct attribute *const if2004_fixed_attrs[] = {
	SENSOR_COUNTER_ATTRS,
	&dev_attr_store_eeprom.attr,
	&dev_attr_load_eeprom.attr,
	&dev_attr_overflow_count.attr,
};

static struct attribute *if2004_make_attr(struct device *dev,
					  const struct if2004_setting *setting, bool available)
{
	struct if2004_attribute *new = devm_kzalloc(dev, sizeof(*new), GFP_KERNEL);
	bool writeable = !available && if2004_is_stored(setting->field.reg);
	struct attribute *attr;

	if (!new)
		return NULL;

	new->setting = setting;
	new->dev_attr.show = available ? if2004_available_show : if2004_setting_show;
	new->dev_attr.store = writeable ? if2004_setting_store : NULL;

	attr = &new->dev_attr.attr;
	sysfs_attr_init(attr);
	attr->mode = writeable ? 0644 : 0444;
	attr->name = available ? devm_kasprintf(dev, GFP_KERNEL, "%s_available", setting->name) :
				 setting->name;

	return attr->name ? attr : NULL;
}

int if2004_sysfs_register(struct if2004 *conv)
{
	/* Up to two files for each setting, and then rs422_baud_rate and the closing NULL */
	size_t room = ARRAY_SIZE(if2004_fixed_attrs) + 2 * if2004_num_settings + 2;
	size_t count = ARRAY_SIZE(if2004_fixed_attrs);
	struct attribute_group *group;
	struct attribute **attrs;

	group = devm_kzalloc(conv->dev, sizeof(*group), GFP_KERNEL);
	attrs = devm_kcalloc(conv->dev, room, sizeof(*attrs), GFP_KERNEL);
	if (!group || !attrs)
		return -ENOMEM;

	memcpy(attrs, if2004_fixed_attrs, sizeof(if2004_fixed_attrs));
	if (conv->has_rs422)
		attrs[count++] = &dev_attr_rs422_baud_rate.attr;

	for (unsigned int i = 0; i < if2004_num_settings; i++) {
		const struct if2004_setting *setting = &if2004_settings[i];

		if (!if2004_has_setting(conv, setting))
			continue;

		for (int available = 0; available <= !!setting->words; available++) {
			attrs[count] = if2004_make_attr(conv->dev, setting, available);
			if (!attrs[count++])
				return -ENOMEM;
		}
	}

	group->attrs = attrs;
	return devm_device_add_group(conv->dev, group);
}
