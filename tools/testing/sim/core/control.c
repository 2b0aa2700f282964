// SPDX-License-Identifier: GPL-2.0-only
/* The debugfs files behind struct sim_control. */
#include <linux/bitmap.h>
#include <linux/ctype.h>
#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include "internal.h"

/**
 * struct sim_file - a control of one model
 * @node: in the model's list
 * @model: whose lock guards the member, @written and @written_value
 * @control: the description
 * @state: what the control acts on
 * @written: a number as it was typed
 * @written_value: its value; @written is shown for as long as the member has it
 */
struct sim_file {
	struct list_head node;
	struct sim_model *model;
	const struct sim_control *control;
	void *state;
	char written[24];
	s64 written_value;
};

int sim_parse_number(char *text, s64 min, s64 max, s64 *value)
{
	const char *digits;
	s64 parsed;
	int ret;

	text = strim(text);
	digits = text + (text[0] == '-');
	ret = kstrtos64(text, strncasecmp(digits, "0x", 2) ? 10 : 16, &parsed);
	if (ret)
		return ret;
	if (parsed < min || parsed > max)
		return -ERANGE;

	*value = parsed;
	return 0;
}
EXPORT_SYMBOL_GPL(sim_parse_number);

int sim_parse_numbers(char *text, s64 min, s64 max, s64 *values, unsigned int count)
{
	unsigned int found = 0;
	char *word;
	int ret;

	while ((word = strsep(&text, " \t\r\n"))) {
		if (!*word)
			continue;
		if (found == count)
			return -EINVAL;
		ret = sim_parse_number(word, min, max, &values[found++]);
		if (ret)
			return ret;
	}
	return found;
}
EXPORT_SYMBOL_GPL(sim_parse_numbers);

static void sim_lock_member(struct sim_file *file)
	__acquires(&file->model->lock)
{
	sim_lock(file->model);
	if (file->model->sync)
		file->model->sync(file->model);
}

static void sim_unlock_member(struct sim_file *file)
	__releases(&file->model->lock)
{
	sim_unlock(file->model);
}

static void *sim_member(const struct sim_file *file)
{
	return file->state + file->control->offset;
}

static s64 sim_get_integer(const struct sim_file *file)
{
	const void *member = sim_member(file);
	size_t size = file->control->size;
	u64 value;

	if (size == sizeof(u8))
		value = *(const u8 *)member;
	else if (size == sizeof(u16))
		value = *(const u16 *)member;
	else if (size == sizeof(u32))
		value = *(const u32 *)member;
	else
		value = *(const u64 *)member;

	return file->control->min < 0 ? sign_extend64(value, size * BITS_PER_BYTE - 1) : value;
}

static void sim_set_integer(struct sim_file *file, s64 value, const char *text)
{
	size_t size = file->control->size;
	void *member = sim_member(file);

	sim_lock_member(file);
	if (size == sizeof(u8))
		*(u8 *)member = value;
	else if (size == sizeof(u16))
		*(u16 *)member = value;
	else if (size == sizeof(u32))
		*(u32 *)member = value;
	else
		*(u64 *)member = value;

	file->written_value = value;
	if (strscpy(file->written, text, sizeof(file->written)) < 0)
		file->written[0] = '\0';
	sim_unlock_member(file);
}

static int sim_store_number(struct sim_file *file, char *text)
{
	s64 value;
	int ret;

	ret = sim_parse_number(text, file->control->min, file->control->max, &value);
	if (!ret)
		sim_set_integer(file, value, strim(text));
	return ret;
}

static int sim_store_word(struct sim_file *file, char *text)
{
	int index = match_string(file->control->words, -1, strim(text));

	if (index < 0)
		return index;

	sim_set_integer(file, index, "");
	return 0;
}

static int sim_store_text(struct sim_file *file, const char *text, size_t len)
{
	if (len && text[len - 1] == '\n')
		len--;
	if (len >= file->control->size)
		return -ERANGE;

	sim_lock_member(file);
	memcpy_and_pad(sim_member(file), file->control->size, text, len, 0);
	sim_unlock_member(file);
	return 0;
}

static int sim_store_list(struct sim_file *file, char *text)
{
	const struct sim_control *control = file->control;
	unsigned int bits = control->max + 1;
	unsigned long *list;
	int ret;

	list = bitmap_zalloc(bits, GFP_KERNEL);
	if (!list)
		return -ENOMEM;

	ret = bitmap_parselist(strim(text), list, bits);
	if (!ret && find_first_bit(list, bits) < control->min)
		ret = -ERANGE;
	if (!ret) {
		sim_lock_member(file);
		bitmap_copy(sim_member(file), list, bits);
		sim_unlock_member(file);
	}

	bitmap_free(list);
	return ret;
}

static int sim_store(struct sim_file *file, char *text, size_t len)
{
	switch (file->control->type) {
	case SIM_CONTROL_NUMBER:
		return sim_store_number(file, text);
	case SIM_CONTROL_WORD:
		return sim_store_word(file, text);
	case SIM_CONTROL_TEXT:
		return sim_store_text(file, text, len);
	case SIM_CONTROL_LIST:
		return sim_store_list(file, text);
	default:
		return file->control->store ? file->control->store(file->state, text, len) : -EPERM;
	}
}

static ssize_t sim_file_write(struct file *filp, const char __user *buf, size_t len, loff_t *pos)
{
	struct sim_file *file = file_inode(filp)->i_private;
	char *text;
	int ret;

	len = min_t(size_t, len, SZ_64K);
	text = memdup_user_nul(buf, len);
	if (IS_ERR(text))
		return PTR_ERR(text);

	ret = sim_store(file, text, len);
	kfree(text);
	if (ret < 0)
		return ret;

	if (file->control->changed)
		file->control->changed(file->state);
	return len;
}

static int sim_file_show(struct seq_file *out, void *unused)
{
	struct sim_file *file = out->private;
	const struct sim_control *control = file->control;

	if (control->type == SIM_CONTROL_CUSTOM) {
		if (control->show)
			control->show(file->state, out);
		return 0;
	}

	sim_lock_member(file);
	if (control->type == SIM_CONTROL_TEXT)
		seq_printf(out, "%.*s\n", (int)control->size, (char *)sim_member(file));
	else if (control->type == SIM_CONTROL_LIST)
		seq_printf(out, "%*pbl\n", (int)control->max + 1, sim_member(file));
	else if (control->type == SIM_CONTROL_WORD)
		seq_printf(out, "%s\n", control->words[sim_get_integer(file)]);
	else if (file->written[0] && sim_get_integer(file) == file->written_value)
		seq_printf(out, "%s\n", file->written);
	else
		seq_printf(out, "%lld\n", sim_get_integer(file));
	sim_unlock_member(file);
	return 0;
}

static int sim_file_open(struct inode *inode, struct file *filp)
{
	return single_open(filp, sim_file_show, inode->i_private);
}

static const struct file_operations sim_file_ops = {
	.owner = THIS_MODULE,
	.open = sim_file_open,
	.read = seq_read,
	.write = sim_file_write,
	.llseek = seq_lseek,
	.release = single_release,
};

static struct dentry *sim_subdir(struct sim_model *model, const char *name)
{
	struct dentry *dir = debugfs_lookup(name, model->dir);

	if (!dir)
		return debugfs_create_dir(name, model->dir);

	/* It stays until the model's folder goes. */
	dput(dir);
	return dir;
}

int sim_add_controls(struct sim_model *model, const char *subdir,
		     const struct sim_control *table, void *state)
{
	struct dentry *dir = subdir ? sim_subdir(model, subdir) : model->dir;
	const struct sim_control *control;

	for (control = table; control->name; control++) {
		bool read_only = control->type == SIM_CONTROL_CUSTOM && !control->store;
		struct dentry *dentry;
		struct sim_file *file;

		file = kzalloc_obj(*file, GFP_KERNEL);
		if (!file)
			return -ENOMEM;

		file->model = model;
		file->control = control;
		file->state = state;
		list_add(&file->node, &model->controls);

		dentry = debugfs_create_file(control->name, read_only ? 0444 : 0644, dir, file,
					     &sim_file_ops);
		if (IS_ERR(dentry))
			return PTR_ERR(dentry);
	}
	return 0;
}
EXPORT_SYMBOL_GPL(sim_add_controls);

void sim_free_controls(struct sim_model *model)
{
	struct sim_file *file, *next;

	list_for_each_entry_safe(file, next, &model->controls, node)
		kfree(file);
}
