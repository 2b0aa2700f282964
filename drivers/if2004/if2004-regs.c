// SPDX-License-Identifier: GPL-2.0-only
/*
 * Micro-Epsilon IF2004/USB: keeping the registers as they were set, and saving them
 *
 * The converter acknowledges nothing, and a damaged request can land on any
 * register. So all registers are read, in one round trip, at the start of a
 * conversation and after each command, and compared with if2004.saved. The key
 * register is among them: a restart clears it.
 *
 *              a request fails           the key is gone,            the flash is
 *              or is repeated            a resume, a reset           protected again
 *   AS_SAVED -----------------> UNSURE ------------------> RESTARTED <------------- FLASH_OPEN
 *    ^  ^                         |                            |                    (in a save)
 *    |  +--- write what differs --+                            |
 *    +------ mute, unlock, write what differs, empty the FIFO -+---- ADOPTED (probe, a load)
 *
 * Only in AS_SAVED is a difference not the driver's own doing. It has then come
 * through the RS422 port, and is taken over.
 */

#include <linux/bitfield.h>
#include <linux/delay.h>
#include <linux/jiffies.h>
#include <linux/string.h>

#include "../common/compat.h"
#include "if2004.h"

#define IF2004_FLASH_POLL_MS	10
#define IF2004_FLASH_TIMEOUT_MS	5000

static void if2004_save(struct if2004 *conv, unsigned int reg, u16 mask, u16 val)
{
	WRITE_ONCE(conv->saved[reg / IF2004_REG_STRIDE],
		   (if2004_saved(conv, reg) & ~mask) | (val & mask));
}

static void if2004_worsen(struct if2004 *conv, enum if2004_state state)
{
	conv->state = max(conv->state, state);
}

/* Send a command, if there is one, and read all registers. */
static int if2004_ask(struct if2004 *conv, const u8 *command, size_t len)
{
	int ret = if2004_link_ask(conv, command, len, conv->regs);

	if (ret)
		if2004_worsen(conv, IF2004_UNSURE);

	return min(ret, 0);
}

static int if2004_write(struct if2004 *conv, u16 reg, u16 val)
{
	u8 command[IF2004_COMMAND_MAX];

	return if2004_ask(conv, command, if2004_encode_write(command, reg, val));
}

static int if2004_not_taken(struct if2004 *conv)
{
	sensor_count(&conv->health, SENSOR_DAMAGED);
	return sensor_fault(&conv->health, -EBADMSG, "the registers do not hold what was written");
}

/* Make the commands that turn what was seen into what is saved, and return their length. */
static size_t if2004_differences(struct if2004 *conv, u8 *command)
{
	size_t len = 0;

	for (unsigned int i = 0; i < if2004_num_stored; i++) {
		struct if2004_field field = if2004_stored[i];
		struct if2004_change change = { field, if2004_saved(conv, field.reg) };

		if (conv->regs & IF2004_SET(field.reg) &&
		    (if2004_seen(conv, field.reg) ^ change.bits) & field.mask)
			len += if2004_encode_change(command + len, &change);
	}

	return len;
}

static bool if2004_differs(struct if2004 *conv)
{
	u8 command[IF2004_REGS * IF2004_COMMAND_MAX];

	return if2004_differences(conv, command);
}

/* Read until two readings agree, so that no damaged or outdated reply is taken over. */
static int if2004_confirm(struct if2004 *conv)
{
	const unsigned int status = IF2004_REG_STATUS / IF2004_REG_STRIDE;

	for (unsigned int try = 0; try < IF2004_TRIES; try++) {
		u16 before[IF2004_REGS];
		int ret;

		memcpy(before, conv->seen, sizeof(before));
		ret = if2004_ask(conv, NULL, 0);
		before[status] = conv->seen[status];
		if (ret || !memcmp(before, conv->seen, sizeof(before)))
			return ret;
	}

	return sensor_fault(&conv->health, -EBADMSG, "the registers keep changing");
}

static void if2004_adopt(struct if2004 *conv)
{
	for (unsigned int reg = 0; reg <= IF2004_REG_RS422; reg += IF2004_REG_STRIDE) {
		if (conv->regs & IF2004_SET(reg))
			if2004_save(conv, reg, IF2004_REG_BITS, if2004_seen(conv, reg));
	}
}

/* Read the registers, again and again if the flash is busy. */
static int if2004_await_flash(struct if2004 *conv)
{
	unsigned long deadline = jiffies + msecs_to_jiffies(IF2004_FLASH_TIMEOUT_MS);

	do {
		int ret = if2004_ask(conv, NULL, 0);

		if (ret || !(if2004_seen(conv, IF2004_REG_STATUS) & IF2004_STATUS_FLASH_BUSY))
			return ret;
		msleep(IF2004_FLASH_POLL_MS);
	} while (time_before(jiffies, deadline));

	sensor_count(&conv->health, SENSOR_TIMEOUT);
	return sensor_fault(&conv->health, -ETIMEDOUT, "the flash stays busy");
}

/* For the codes that may be sent more than once */
static int if2004_set_key(struct if2004 *conv, u16 key)
{
	for (unsigned int try = 0; try < IF2004_TRIES; try++) {
		int ret = if2004_await_flash(conv);

		if (!ret)
			ret = if2004_write(conv, IF2004_REG_KEY, key);
		if (ret || if2004_seen(conv, IF2004_REG_KEY) == key)
			return ret;
		sensor_count(&conv->health, SENSOR_RETRY);
	}

	return if2004_not_taken(conv);
}

/* Get the converter to take register writes, but none to its flash. */
static int if2004_unlock(struct if2004 *conv)
{
	if (conv->state == IF2004_FLASH_OPEN) {
		int ret = if2004_set_key(conv, IF2004_KEY_FLASH_PROTECT);

		if (ret)
			return ret;
		conv->state = IF2004_RESTARTED;
	}

	return if2004_set_key(conv, IF2004_KEY_RELEASE);
}

/* Write only what differs, so that a timer which kept running is not disturbed. */
static int if2004_write_back(struct if2004 *conv)
{
	u8 command[IF2004_REGS * IF2004_COMMAND_MAX];

	for (unsigned int try = 0; ; try++) {
		size_t len = if2004_differences(conv, command);
		int ret;

		if (if2004_seen(conv, IF2004_REG_KEY) != IF2004_KEY_RELEASE) {
			if2004_worsen(conv, IF2004_RESTARTED);
			return sensor_fault(&conv->health, -ECONNRESET,
					    "the converter has restarted");
		}
		if (!len)
			return 0;
		if (try == IF2004_TRIES)
			return if2004_not_taken(conv);

		if (try || conv->state < IF2004_ADOPTED) {
			if2004_not_taken(conv);
			sensor_count(&conv->health, SENSOR_RETRY);
		}
		ret = if2004_ask(conv, command, len);
		if (ret)
			return ret;
	}
}

/* The replies come after whatever the bridge held, which deleting the FIFO leaves alone. */
static int if2004_write_reset(struct if2004 *conv, u16 what)
{
	/* Deleting the FIFO is the one way to know that an overflow's gap has passed. */
	if (READ_ONCE(conv->demux.flags) & IF2004_STATUS_OVERFLOW)
		what |= IF2004_RESET_FIFO;

	return if2004_write(conv, IF2004_REG_RESET, what | IF2004_RESET_FLAGS);
}

/* Bring the bridge and the converter from any state to the saved one. */
static int if2004_restore(struct if2004 *conv)
{
	int ret;

	if2004_link_mute(conv, true);

	ret = if2004_link_set_latency(conv);
	if (ret)
		return ret;

	ret = if2004_unlock(conv);
	if (ret)
		return ret;

	ret = if2004_write_back(conv);
	if (ret)
		return ret;

	ret = if2004_write_reset(conv, if2004_is_diverted(conv) ? 0 : IF2004_RESET_FIFO);
	if (ret)
		return ret;

	return if2004_write_back(conv);
}

/* Get to IF2004_AS_SAVED. Short of IF2004_ADOPTED, the registers must just have been read. */
static int if2004_repair(struct if2004 *conv)
{
	int ret = conv->state < IF2004_ADOPTED ? if2004_write_back(conv) : -ECONNRESET;

	for (unsigned int try = 0; ret == -ECONNRESET && try < IF2004_TRIES; try++)
		ret = if2004_restore(conv);
	if (ret) {
		if2004_worsen(conv, IF2004_UNSURE);
		return ret == -ECONNRESET ? -EBADMSG : ret;
	}

	if2004_link_mute(conv, false);
	if (conv->state >= IF2004_RESTARTED)
		sensor_count(&conv->health, SENSOR_RECOVERY);
	conv->state = IF2004_AS_SAVED;
	return 0;
}

/* Read the registers, and make sure that the converter has its settings and takes writes. */
int if2004_regs_look(struct if2004 *conv)
{
	bool late_replies = conv->state == IF2004_UNSURE;
	int ret;

	if (READ_ONCE(conv->gone))
		return -ENODEV;
	if (conv->state >= IF2004_ADOPTED)
		return if2004_repair(conv);

	ret = if2004_ask(conv, NULL, 0);
	if (!ret && (late_replies || if2004_differs(conv)))
		ret = if2004_confirm(conv);
	if (ret)
		return ret;

	if (conv->state == IF2004_AS_SAVED &&
	    if2004_seen(conv, IF2004_REG_KEY) == IF2004_KEY_RELEASE)
		if2004_adopt(conv);

	return if2004_repair(conv);
}

/* After a suspend or a reset. A failure is left to the next conversation. */
void if2004_regs_resume(struct if2004 *conv)
{
	if2004_worsen(conv, IF2004_RESTARTED);
	if2004_repair(conv);
}

/* Send a command once, and undo whatever it should not have done to the registers. */
int if2004_regs_command(struct if2004 *conv, const u8 *command, size_t len)
{
	int ret = if2004_ask(conv, command, len);

	if (ret)
		return ret;

	return if2004_repair(conv);
}

/* Make up to four changes in their order, all or none of them. */
int if2004_regs_change(struct if2004 *conv, const struct if2004_change *changes, size_t count)
{
	u8 command[4 * IF2004_COMMAND_MAX];
	u16 before[IF2004_REGS];
	size_t len = 0;
	int ret;

	memcpy(before, conv->saved, sizeof(before));
	for (size_t i = 0; i < count; i++) {
		len += if2004_encode_change(command + len, &changes[i]);
		if2004_save(conv, changes[i].field.reg, changes[i].field.mask, changes[i].bits);
	}

	/* What failed may yet have arrived; the next conversation undoes it. */
	ret = if2004_regs_command(conv, command, len);
	for (unsigned int i = 0; ret && i < IF2004_REGS; i++)
		WRITE_ONCE(conv->saved[i], before[i]);

	return ret;
}

/* Clear the error flags, and @what else. */
int if2004_regs_reset(struct if2004 *conv, u16 what)
{
	int ret = if2004_write_reset(conv, what);

	return ret ? ret : if2004_repair(conv);
}

/* Sent only once: the flash wears, and takes no code while it works. */
static int if2004_run_flash(struct if2004 *conv, u16 key)
{
	int ret = if2004_write(conv, IF2004_REG_KEY, key);

	if (ret)
		return ret;

	/* The status may take a moment to show that it is busy. */
	msleep(IF2004_FLASH_POLL_MS);
	ret = if2004_await_flash(conv);
	if (!ret && if2004_seen(conv, IF2004_REG_KEY) != key)
		return sensor_fault(&conv->health, -EIO, "the converter ignored a flash code");

	return ret;
}

static int if2004_save_to_flash(struct if2004 *conv)
{
	int ret = if2004_set_key(conv, IF2004_KEY_FLASH_UNPROTECT);

	if (ret)
		return ret;

	/* That code has locked the registers, so what is seen now is what will be saved. */
	if (if2004_differs(conv))
		return if2004_not_taken(conv);

	ret = if2004_run_flash(conv, IF2004_KEY_FLASH_STORE);
	if (ret && ret != -EIO)
		dev_warn(conv->dev, "the flash may hold the old settings or the new\n");

	return ret;
}

int if2004_regs_store(struct if2004 *conv)
{
	int stored, ret;

	conv->state = IF2004_FLASH_OPEN;
	stored = if2004_save_to_flash(conv);

	ret = if2004_unlock(conv);
	if (!ret) {
		conv->state = IF2004_UNSURE;
		ret = if2004_repair(conv);
	}

	return stored ? stored : ret;
}

int if2004_check_output(struct if2004 *conv)
{
	if (!if2004_is_diverted(conv))
		return 0;

	return sensor_fault(&conv->health, -EBUSY,
			    "no data reach USB while rs422_output is \"fifo\"");
}

/* Take over the settings that the converter has, with @fifo_bits set. */
static int if2004_take_over(struct if2004 *conv, u16 fifo_bits)
{
	int ret = if2004_confirm(conv);

	if (ret)
		return ret;

	/* Nobody reads yet, so the FIFO would only overflow. */
	if2004_adopt(conv);
	if (if2004_is_diverted(conv))
		WRITE_ONCE(conv->rs422_sources,
			   FIELD_GET(IF2004_FIFO_ENABLE, if2004_saved(conv, IF2004_REG_FIFO)));
	else
		if2004_save(conv, IF2004_REG_FIFO, IF2004_FIFO_ENABLE | fifo_bits, fifo_bits);

	ret = if2004_repair(conv);
	if2004_check_output(conv);
	return ret;
}

int if2004_regs_load(struct if2004 *conv)
{
	int ret;

	conv->state = IF2004_ADOPTED;
	if2004_link_mute(conv, true);

	ret = if2004_run_flash(conv, IF2004_KEY_FLASH_LOAD);
	if (ret) {
		if2004_repair(conv);
		return ret;
	}

	WRITE_ONCE(conv->baud_chosen, GENMASK(IF2004_SENSORS - 1, 0));
	return if2004_take_over(conv, 0);
}

/* Hardware version 0 may lack the RS422 registers, and may then not answer for them. */
static bool if2004_finds_rs422(struct if2004 *conv)
{
	if (FIELD_GET(IF2004_VERSION_HARDWARE, if2004_seen(conv, IF2004_REG_VERSION)))
		return true;

	for (unsigned int try = 0; try < 2; try++) {
		if (!if2004_link_try(conv, IF2004_SET_RS422))
			return if2004_rs422_present(if2004_seen(conv, IF2004_REG_RS422_BAUD),
						    if2004_seen(conv, IF2004_REG_RS422));
		if (if2004_ask(conv, NULL, 0))
			break;
	}

	return false;
}

int if2004_regs_first_contact(struct if2004 *conv)
{
	int ret;

	conv->state = IF2004_ADOPTED;
	conv->rs422_sources = GENMASK(IF2004_SENSORS - 1, 0);

	/* Nothing is changed, not even in the bridge, until a converter has answered. */
	ret = if2004_link_ask(conv, NULL, 0, IF2004_SET(IF2004_REG_VERSION));
	if (ret < 0)
		return ret;

	ret = if2004_link_set_latency(conv);
	if (ret)
		return ret;

	conv->regs = IF2004_SET_BASIC;
	ret = if2004_await_flash(conv);
	if (ret)
		return ret;

	if (if2004_finds_rs422(conv))
		conv->regs |= IF2004_SET_RS422;

	/* The gates are on in a register of zeros, and would lose data without a trace. */
	return if2004_take_over(conv, IF2004_FIFO_UNGATED);
}
