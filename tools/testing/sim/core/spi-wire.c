// SPDX-License-Identifier: GPL-2.0-only
/*
 * The wires between an SPI controller and a chip, and their faults in both
 * directions. The master sends words and the chip takes bytes, so a clock
 * that is lost or added shifts the rest of the request, and of the reply.
 */
#include <linux/math64.h>
#include <linux/string.h>

#include "spi-bus.h"

#define SIM_NO_CLOCK	UINT_MAX

enum { SIM_MISO_NORMAL, SIM_MISO_LOW, SIM_MISO_HIGH, SIM_MISO_RANDOM };

/**
 * struct sim_spi_pass - one burst on its way to a chip
 * @wire: the way
 * @burst: what the master sends
 * @understood: its mode and clock suit the chip
 * @byte: the chip's next byte
 * @clocks: for each bit of that byte, the burst's clock that samples MISO
 */
struct sim_spi_pass {
	struct sim_spi_wire *wire;
	const struct sim_spi_burst *burst;
	bool understood;
	struct sim_spi_byte byte;
	unsigned int clocks[BITS_PER_BYTE];
};

static void sim_spi_begin_request(struct sim_spi_wire *wire)
{
	bool hit;

	wire->requests++;
	wire->sent = 0;
	wire->count = 0;
	wire->shifted = 0;
	wire->damage.kind = SIM_DAMAGE_NONE;
	if (!READ_ONCE(wire->damage_nth) && !READ_ONCE(wire->damage_ppm))
		return;

	sim_lock(wire->bus);
	hit = wire->damage_nth && !--wire->damage_nth;
	if (hit || sim_chance(wire->bus, wire->damage_ppm))
		wire->damage = wire->planned;
	sim_unlock(wire->bus);
}

void sim_spi_wire_cs_edge(void *state, bool level)
{
	struct sim_spi_wire *wire = state;
	struct sim_spi_target *target = wire->target;
	u64 now;

	if (wire->selected != level)
		return;

	wire->selected = !level;
	if (wire->selected)
		sim_spi_begin_request(wire);
	if (!target || (wire->selected && !target->select))
		return;

	sim_lock(target->model);
	now = ktime_get_ns();
	if (wire->selected) {
		target->select(target, now);
	} else {
		target->deselect(target, wire->count, now);
		target->damaged = false;
	}
	sim_account(target->model, now);
	sim_unlock(target->model);
}

static bool sim_spi_understood(struct sim_spi_target *target, const struct sim_spi_burst *burst)
{
	if (burst->mode != target->mode)
		sim_violation(target->model, "SPI mode %u instead of %u", burst->mode,
			      target->mode);
	else if (burst->speed_hz > target->max_speed_hz)
		sim_violation(target->model, "clock of %u Hz is too fast", burst->speed_hz);
	else
		return true;
	return false;
}

static u8 sim_spi_damage_reply(struct sim_spi_target *target, u8 miso)
{
	if (target->miso == SIM_MISO_LOW)
		return 0x00;
	if (target->miso == SIM_MISO_HIGH)
		return 0xff;
	if (target->miso == SIM_MISO_RANDOM)
		return sim_random(target->model);

	if (sim_chance(target->model, target->flip_ppm)) {
		target->flipped++;
		miso ^= BIT(sim_random_below(target->model, BITS_PER_BYTE));
	}
	return miso;
}

/* Hands the chip a byte whose last clock is at @end_ns. */
static u8 sim_spi_exchange(struct sim_spi_pass *pass, u8 mosi, u64 end_ns)
{
	struct sim_spi_target *target = pass->wire->target;

	if (!pass->understood)
		return sim_spi_damage_reply(target, sim_random(target->model));

	pass->byte.mosi = mosi;
	pass->byte.index = pass->wire->count++;
	pass->byte.start_ns = pass->byte.end_ns;
	pass->byte.end_ns = end_ns;
	return sim_spi_damage_reply(target, target->exchange(target, &pass->byte));
}

static void sim_spi_send_bytes(struct sim_spi_pass *pass)
{
	const struct sim_spi_burst *burst = pass->burst;
	const u8 *tx = burst->tx;
	u8 *rx = burst->rx;

	for (unsigned int i = 0; i < burst->len; i++) {
		u8 miso = sim_spi_exchange(pass, tx ? tx[i] : 0,
					   pass->byte.end_ns + burst->word_ns);

		if (rx)
			rx[i] = miso;
	}
	pass->wire->sent += burst->len * BITS_PER_BYTE;
}

static void sim_spi_set_rx_bit(const struct sim_spi_burst *burst, unsigned int clock)
{
	unsigned int size = sim_spi_word_size(burst->bits);
	void *word = burst->rx + clock / burst->bits * size;
	u32 bit = BIT(burst->bits - 1 - clock % burst->bits);

	if (size == 1)
		*(u8 *)word |= bit;
	else if (size == 2)
		*(u16 *)word |= bit;
	else
		*(u32 *)word |= bit;
}

/* The chip sees a clock at @end_ns: the burst's @clock, or one that the master knows nothing of. */
static void sim_spi_clock(struct sim_spi_pass *pass, bool mosi, unsigned int clock, u64 end_ns)
{
	struct sim_spi_wire *wire = pass->wire;
	u8 miso;

	wire->shift = wire->shift << 1 | mosi;
	pass->clocks[wire->shifted++] = clock;
	if (wire->shifted < BITS_PER_BYTE)
		return;

	wire->shifted = 0;
	miso = sim_spi_exchange(pass, wire->shift, end_ns);
	for (unsigned int i = 0; i < BITS_PER_BYTE && pass->burst->rx; i++) {
		if (pass->clocks[i] != SIM_NO_CLOCK && (miso & (0x80 >> i)))
			sim_spi_set_rx_bit(pass->burst, pass->clocks[i]);
	}
}

/* The master makes the burst's @clock. */
static void sim_spi_send_bit(struct sim_spi_pass *pass, bool mosi, unsigned int clock, u64 end_ns)
{
	struct sim_spi_wire *wire = pass->wire;
	const struct sim_spi_damage *damage = &wire->damage;
	bool bytewise = damage->kind <= SIM_DAMAGE_FLIP_BYTE;
	unsigned int place = wire->sent++, bit = place % BITS_PER_BYTE;

	if (!damage->kind || damage->at != (bytewise ? place / BITS_PER_BYTE : place)) {
		sim_spi_clock(pass, mosi, clock, end_ns);
		return;
	}

	wire->damaged += !wire->target->damaged;
	wire->target->damaged = true;

	switch (damage->kind) {
	case SIM_DAMAGE_LOSE_BYTE:
	case SIM_DAMAGE_LOSE_CLOCK:
		return;
	case SIM_DAMAGE_ADD_BYTE:
		for (unsigned int i = 0; i < BITS_PER_BYTE && !bit; i++)
			sim_spi_clock(pass, damage->value & (0x80 >> i), SIM_NO_CLOCK, end_ns);
		break;
	case SIM_DAMAGE_ADD_CLOCK:
		sim_spi_clock(pass, damage->value, SIM_NO_CLOCK, end_ns);
		break;
	case SIM_DAMAGE_FLIP_BYTE:
		mosi ^= !!(damage->value & (0x80 >> bit));
		break;
	case SIM_DAMAGE_FLIP_BIT:
		mosi = !mosi;
		break;
	}
	sim_spi_clock(pass, mosi, clock, end_ns);
}

static void sim_spi_send_bits(struct sim_spi_pass *pass, int stray_mosi)
{
	const struct sim_spi_burst *burst = pass->burst;
	unsigned int size = sim_spi_word_size(burst->bits), clock = 0;
	u32 clock_ns = burst->word_ns / burst->bits;
	u64 word_start_ns = burst->start_ns;

	for (unsigned int i = 0; i < BITS_PER_BYTE; i++)
		pass->clocks[i] = SIM_NO_CLOCK;
	if (stray_mosi >= 0)
		sim_spi_clock(pass, stray_mosi, SIM_NO_CLOCK, burst->start_ns);

	for (unsigned int offset = 0; offset < burst->len; offset += size) {
		u32 word = sim_spi_get_word(burst->tx, offset, size);

		if (burst->rx)
			memset(burst->rx + offset, 0, size);
		for (unsigned int i = 1; i <= burst->bits; i++)
			sim_spi_send_bit(pass, word & BIT(burst->bits - i), clock++,
					 word_start_ns + i * clock_ns);
		word_start_ns += burst->word_ns;
	}
}

void sim_spi_wire_send(struct sim_spi_wire *wire, const struct sim_spi_burst *burst, int stray_mosi)
{
	struct sim_spi_target *target = wire->target;
	struct sim_spi_pass pass;
	u64 now;

	if (!target || !wire->selected) {
		if (burst->rx)
			memset(burst->rx, 0, burst->len);
		return;
	}

	pass.wire = wire;
	pass.burst = burst;
	pass.byte.speed_hz = burst->speed_hz;
	pass.byte.end_ns = burst->start_ns;

	sim_lock(target->model);
	pass.understood = sim_spi_understood(target, burst);
	if (burst->bits == BITS_PER_BYTE && !wire->shifted && !wire->damage.kind && stray_mosi < 0)
		sim_spi_send_bytes(&pass);
	else
		sim_spi_send_bits(&pass, stray_mosi);

	/* The model works while the clock runs. Only what takes longer costs anything. */
	now = ktime_get_ns();
	if (pass.understood && now > pass.byte.end_ns)
		atomic64_add(now - pass.byte.end_ns, &target->model->cpu_ns);
	sim_unlock(target->model);
}

static const char *const sim_damage_words[] = {
	"none", "lose_byte", "add_byte", "flip_byte", "lose_clock", "add_clock", "flip_bit", NULL
};

const struct sim_control sim_spi_wire_controls[] = {
	SIM_COUNTER("requests", struct sim_spi_wire, requests),
	SIM_WORD("damage", struct sim_spi_wire, planned.kind, sim_damage_words),
	SIM_NUMBER("damage_at", struct sim_spi_wire, planned.at, 0, U32_MAX),
	SIM_NUMBER("damage_value", struct sim_spi_wire, planned.value, 0, U8_MAX),
	SIM_NUMBER("damage_nth", struct sim_spi_wire, damage_nth, 0, U32_MAX),
	SIM_NUMBER("damage_ppm", struct sim_spi_wire, damage_ppm, 0, 1000000),
	SIM_COUNTER("damaged", struct sim_spi_wire, damaged),
	{ }
};

static const char *const sim_miso_words[] = { "normal", "low", "high", "random", NULL };

const struct sim_control sim_spi_target_controls[] = {
	SIM_WORD("miso", struct sim_spi_target, miso, sim_miso_words),
	SIM_NUMBER("flip_ppm", struct sim_spi_target, flip_ppm, 0, 1000000),
	SIM_COUNTER("flipped", struct sim_spi_target, flipped),
	{ }
};
