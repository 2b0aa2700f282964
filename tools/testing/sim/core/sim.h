/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the device models share: a folder of controls under
 * /sys/kernel/debug/sim, and the board's GPIO lines and supplies.
 * Documentation/models/core.rst describes the user's side.
 */
#ifndef SIM_H
#define SIM_H

#include <linux/atomic.h>
#include <linux/device.h>
#include <linux/ktime.h>
#include <linux/seq_file.h>
#include <linux/spinlock.h>
#include <linux/stddef.h>
#include <linux/types.h>

#include "sim-compat.h"

/**
 * struct sim_model - one folder under /sys/kernel/debug/sim
 * @name: the folder's name
 * @dir: the folder, with violations, last_violation, cpu_ns and seed
 * @lock: guards the values of the controls, and whatever else the model likes;
 *	  always taken with interrupts off
 * @hard: set before sim_model_init() by a model whose timers run in the hard
 *	  interrupt. @lock sleeps on PREEMPT_RT, so such a model uses sim_lock().
 * @hard_lock: what sim_lock() then takes in place of @lock
 * @irq_flags: as sim_lock() found them
 * @violations: protocol and timing violations by the master
 * @last_violation: text of the latest one
 * @cpu_ns: CPU time spent in the model
 * @seed: what @random started from
 * @random: state of sim_random()
 * @controls: the core's list of the model's files
 * @sync: optional, for a model that works from elapsed time; called with @lock
 *	  held, just before the core reads or writes a control's member
 */
struct sim_model {
	const char *name;
	struct dentry *dir;
	spinlock_t lock; /* see above */
	bool hard;
	raw_spinlock_t hard_lock; /* see above */
	unsigned long irq_flags;
	atomic_t violations;
	char last_violation[128];
	atomic64_t cpu_ns;
	u64 seed;
	atomic64_t random;
	struct list_head controls;
	void (*sync)(struct sim_model *model);
};

static inline void sim_lock(struct sim_model *model)
	__acquires(&model->lock)
{
	unsigned long flags;

	if (model->hard)
		raw_spin_lock_irqsave(&model->hard_lock, flags);
	else
		spin_lock_irqsave(&model->lock, flags);
	model->irq_flags = flags;
}

static inline void sim_unlock(struct sim_model *model)
	__releases(&model->lock)
{
	if (model->hard)
		raw_spin_unlock_irqrestore(&model->hard_lock, model->irq_flags);
	else
		spin_unlock_irqrestore(&model->lock, model->irq_flags);
}

/* For a model without a device. @name must outlive it. */
int sim_model_init(struct sim_model *model, const char *name);
void sim_model_exit(struct sim_model *model);

/* The same, named by the device's "sim,name" property and ended with the device. */
int devm_sim_model_init(struct device *dev, struct sim_model *model);

/* Counts and logs a violation; no newline. Any context, any lock held. */
__printf(2, 3) void sim_violation(struct sim_model *model, const char *fmt, ...);

/* Repeatable from the model's seed. Any context, any lock held. */
u32 sim_random(struct sim_model *model);

static inline u32 sim_random_below(struct sim_model *model, u32 limit)
{
	return ((u64)sim_random(model) * limit) >> 32;
}

/* True @ppm times in a million. */
static inline bool sim_chance(struct sim_model *model, u32 ppm)
{
	return ppm && sim_random_below(model, 1000000) < ppm;
}

/* Adds the time since @start, a value of ktime_get_ns(), to cpu_ns. */
static inline void sim_account(struct sim_model *model, u64 start)
{
	atomic64_add(ktime_get_ns() - start, &model->cpu_ns);
}

enum sim_control_type {
	SIM_CONTROL_NUMBER,
	SIM_CONTROL_WORD,
	SIM_CONTROL_TEXT,
	SIM_CONTROL_LIST,
	SIM_CONTROL_CUSTOM,
};

/**
 * struct sim_control - one debugfs file; declare with the macros below
 * @name: the file's name
 * @type: how the text is parsed
 * @offset: of the member in the model's state
 * @size: of the member in bytes
 * @min: smallest number, or smallest entry of a list
 * @max: largest number, or largest entry of a list
 * @words: the choices, ending with NULL
 * @changed: optional, called after each accepted write
 * @show: prints a custom control; optional
 * @store: takes the bytes written to a custom control, unchanged and followed
 *	   by a NUL, and returns 0 or an error; optional
 *
 * The core reads and writes members under the model's lock. The three
 * callbacks run without it and may sleep.
 */
struct sim_control {
	const char *name;
	enum sim_control_type type;
	size_t offset;
	size_t size;
	s64 min;
	s64 max;
	const char *const *words;
	void (*changed)(void *state);
	void (*show)(void *state, struct seq_file *out);
	int (*store)(void *state, char *text, size_t len);
};

#define SIM_MEMBER(...) .offset = offsetof(__VA_ARGS__), .size = sizeof_field(__VA_ARGS__)

/* Each macro below takes further initializers, such as ".changed = f", at its end. */

/* An integer or bool member of any width, signed if @_min < 0. Decimal or 0x. */
#define SIM_NUMBER(_name, _struct, _member, _min, _max, ...) \
	{ .name = _name, .type = SIM_CONTROL_NUMBER, SIM_MEMBER(_struct, _member), \
	  .min = _min, .max = _max, __VA_ARGS__ }

#define SIM_FLAG(_name, _struct, _member, ...) \
	SIM_NUMBER(_name, _struct, _member, 0, 1, __VA_ARGS__)

/* An unsigned member that the model counts in. Writing 0 clears it. */
#define SIM_COUNTER(_name, _struct, _member, ...) \
	SIM_NUMBER(_name, _struct, _member, 0, 0, __VA_ARGS__)

/* An integer or enum member that holds an index into @_words. */
#define SIM_WORD(_name, _struct, _member, _words, ...) \
	{ .name = _name, .type = SIM_CONTROL_WORD, SIM_MEMBER(_struct, _member), \
	  .words = _words, __VA_ARGS__ }

/* A char array. One final newline is dropped, and the rest is filled with NULs. */
#define SIM_TEXT(_name, _struct, _member, ...) \
	{ .name = _name, .type = SIM_CONTROL_TEXT, SIM_MEMBER(_struct, _member), __VA_ARGS__ }

/* A DECLARE_BITMAP() of more than @_max bits, written as "3-7,12". Entry n is bit n. */
#define SIM_LIST(_name, _struct, _member, _min, _max, ...) \
	{ .name = _name, .type = SIM_CONTROL_LIST, SIM_MEMBER(_struct, _member), \
	  .min = _min, .max = _max, __VA_ARGS__ }

/* Anything else: actions, byte streams, computed values. At most 64 KiB a write. */
#define SIM_CUSTOM(_name, _show, _store) \
	{ .name = _name, .type = SIM_CONTROL_CUSTOM, .show = _show, .store = _store }

/*
 * Creates the files of @table, which ends with an empty entry, in the model's
 * folder, or in its subfolder @subdir unless that is NULL. They act on @state,
 * and go away with the model.
 */
int sim_add_controls(struct sim_model *model, const char *subdir,
		     const struct sim_control *table, void *state);

/* One number, decimal or 0x, with blanks around it. Returns 0, -EINVAL or -ERANGE. */
int sim_parse_number(char *text, s64 min, s64 max, s64 *value);

/* Up to @count of them, separated by blanks. Returns how many, or an error. */
int sim_parse_numbers(char *text, s64 min, s64 max, s64 *values, unsigned int count);

/*
 * GPIO lines. Each has a pull-up, and is low while the master or any pin on it
 * pulls it low.
 */
struct sim_pin;

/*
 * Called when the master changes what it does to the line: @level is false if
 * it now pulls low, true if it lets go or drives high. The line may still be
 * held low by a pin. Runs in the master's context, which may be atomic, with
 * none of the core's locks held. The core does not add its time to cpu_ns.
 */
typedef void (*sim_pin_fn)(void *state, bool level);

/*
 * Attaches to the line that @property names, as in "sim,scl-pin = <&gpio 23>".
 * Returns NULL if there is no such property, or an error such as
 * -EPROBE_DEFER. @edge may be NULL.
 */
struct sim_pin *devm_sim_pin_get(struct device *dev, const char *property,
				 sim_pin_fn edge, void *state);

/*
 * These work in any context with any lock held, and never call back: an
 * interrupt that results is raised like a real one, once interrupts are on.
 */
void sim_pin_set(struct sim_pin *pin, bool level);	/* false pulls low */
bool sim_pin_level(struct sim_pin *pin);		/* of the line */
bool sim_pin_master_level(struct sim_pin *pin);		/* false if the master pulls low */
bool sim_pin_master_drives_high(struct sim_pin *pin);	/* push-pull, not open drain */

/* Called in process context with the new voltage, which is 0 for off. */
typedef void (*sim_supply_fn)(void *state, unsigned int microvolts);

/*
 * Follows the highest voltage among the regulators in "sim,supplies = <&a>, <&b>".
 * @changed is called once before this returns; without the property that is
 * the only call, with 5 V. May return -EPROBE_DEFER.
 */
int devm_sim_supply_follow(struct device *dev, sim_supply_fn changed, void *state);

#endif
