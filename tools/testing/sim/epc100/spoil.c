// SPDX-License-Identifier: GPL-2.0-only
/*
 * Damage that is aimed at a request by its bytes, and not by its place in a stream that
 * depends on timing. The chip gets each request only when it is whole and has been compared.
 */
#include <linux/kernel.h>
#include <linux/string.h>

#include "sim-epc100.h"

enum { EPC_LOSE_BYTE, EPC_ADD_BYTE, EPC_FLIP_BYTE };

static const char *const epc_ways[] = { "lose_byte", "add_byte", "flip_byte" };

static bool epc_same_request(const struct epc_request *a, const struct epc_request *b)
{
	return a->len == b->len && !memcmp(a->bytes, b->bytes, a->len);
}

/* Returns whether the chip has to wait for this byte. */
bool epc_hold_byte(struct epc *epc, const struct sim_spi_byte *byte)
{
	struct epc_spoiler *spoiler = &epc->spoiler;

	if (!byte->index) {
		spoiler->holding = spoiler->noting || spoiler->target.len;
		spoiler->held.len = 0;
	}
	if (!spoiler->holding)
		return false;

	/* One byte may yet be added. */
	if (spoiler->held.len < EPC_REQUEST_MAX - 1)
		spoiler->held.bytes[spoiler->held.len++] = byte->mosi;
	spoiler->last = *byte;
	return true;
}

static void epc_note(struct epc_spoiler *spoiler)
{
	for (unsigned int i = 0; i < spoiler->count; i++) {
		if (epc_same_request(&spoiler->noted[i], &spoiler->held))
			return;
	}

	if (spoiler->count < EPC_NOTED_MAX)
		spoiler->noted[spoiler->count++] = spoiler->held;
}

static void epc_spoil(struct epc_spoiler *spoiler)
{
	struct epc_request *held = &spoiler->held;
	u8 *byte = &held->bytes[spoiler->at];

	if (spoiler->how == EPC_LOSE_BYTE) {
		memmove(byte, byte + 1, --held->len - spoiler->at);
	} else if (spoiler->how == EPC_ADD_BYTE) {
		memmove(byte + 1, byte, held->len++ - spoiler->at);
		*byte = spoiler->value;
	} else {
		*byte ^= spoiler->value;
	}

	spoiler->target.len = 0;
	spoiler->spoiled++;
}

/* Chip select has risen after @count bytes. Returns how many the chip has got. */
unsigned int epc_release_request(struct epc *epc, unsigned int count)
{
	struct epc_spoiler *spoiler = &epc->spoiler;
	struct sim_spi_byte *byte = &spoiler->last;

	if (!spoiler->holding)
		return count;

	spoiler->holding = false;
	if (spoiler->noting)
		epc_note(spoiler);
	if (epc_same_request(&spoiler->target, &spoiler->held)) {
		epc_spoil(spoiler);
		epc->misled = true;
	}

	for (byte->index = 0; byte->index < spoiler->held.len; byte->index++) {
		byte->mosi = spoiler->held.bytes[byte->index];
		epc_receive(epc, byte);
	}
	return spoiler->held.len;
}

static void epc_noting_changed(void *state)
{
	struct epc *epc = state;

	spin_lock_irq(&epc->model.lock);
	if (epc->spoiler.noting)
		epc->spoiler.count = 0;
	spin_unlock_irq(&epc->model.lock);
}

static void epc_show_noted(void *state, struct seq_file *out)
{
	struct epc *epc = state;

	spin_lock_irq(&epc->model.lock);
	for (unsigned int i = 0; i < epc->spoiler.count; i++)
		seq_printf(out, "%s%*phN", i ? " " : "", epc->spoiler.noted[i].len,
			   epc->spoiler.noted[i].bytes);
	spin_unlock_irq(&epc->model.lock);
	seq_putc(out, '\n');
}

static int epc_store_spoil(void *state, char *text, size_t len)
{
	struct epc_request target = { };
	struct epc *epc = state;
	char hex[15], way[16];
	u8 at = 0, value = 0;
	int how = 0;
	u64 bits;

	if (*skip_spaces(text)) {
		if (sscanf(text, "%14s %15s %hhu %hhu", hex, way, &at, &value) != 4)
			return -EINVAL;

		target.len = strlen(hex) / 2;
		how = match_string(epc_ways, ARRAY_SIZE(epc_ways), way);
		if (how < 0 || at >= target.len || kstrtou64(hex, 16, &bits))
			return -EINVAL;

		for (int i = target.len - 1; i >= 0; i--, bits >>= BITS_PER_BYTE)
			target.bytes[i] = bits;
	}

	spin_lock_irq(&epc->model.lock);
	epc->spoiler.target = target;
	epc->spoiler.how = how;
	epc->spoiler.at = at;
	epc->spoiler.value = value;
	spin_unlock_irq(&epc->model.lock);
	return 0;
}

const struct sim_control epc_spoil_controls[] = {
	SIM_FLAG("noting", struct epc, spoiler.noting, .changed = epc_noting_changed),
	SIM_CUSTOM("noted", epc_show_noted, NULL),
	SIM_CUSTOM("spoil", NULL, epc_store_spoil),
	SIM_COUNTER("spoiled", struct epc, spoiler.spoiled),
	{ }
};
