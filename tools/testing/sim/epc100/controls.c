// SPDX-License-Identifier: GPL-2.0-only
/* The epc100 model's debugfs files. */
#include <linux/math64.h>
#include <linux/string.h>

#include "sim-epc100.h"

static void epc_chips_changed(void *state)
{
	struct epc *epc = state;

	spin_lock_irq(&epc->model.lock);
	epc_replace_chips(epc);
	spin_unlock_irq(&epc->model.lock);
}

static void epc_bit_rate_changed(void *state)
{
	struct epc *epc = state;

	spin_lock_irq(&epc->model.lock);
	epc_set_bit_rate(epc);
	epc_replace_chips(epc);
	spin_unlock_irq(&epc->model.lock);
}

static void epc_show_factory(void *state, struct seq_file *out)
{
	const u16 *factory = ((struct epc *)state)->factory;

	seq_printf(out, "0x%04x 0x%04x 0x%04x 0x%04x\n", factory[0], factory[1], factory[2],
		   factory[3]);
}

static int epc_store_factory(void *state, char *text, size_t len)
{
	s64 values[EPC_PARAMETERS];
	struct epc *epc = state;
	int count, i;

	count = sim_parse_numbers(text, 0, U16_MAX, values, ARRAY_SIZE(values));
	if (count != ARRAY_SIZE(values))
		return count < 0 ? count : -EINVAL;

	spin_lock_irq(&epc->model.lock);
	for (i = 0; i < count; i++)
		epc->factory[i] = values[i];
	epc_replace_chips(epc);
	spin_unlock_irq(&epc->model.lock);
	return 0;
}

static void epc_show_registers(void *state, struct seq_file *out)
{
	struct epc *epc = state;
	unsigned int reg;

	spin_lock_irq(&epc->model.lock);
	epc_due_flashes(epc, ktime_get_ns());
	for (reg = 0; reg < EPC_RAM_END && epc->shown <= epc->beams; reg++)
		seq_printf(out, "%s0x%04x", reg ? " " : "",
			   epc_read(epc, &epc->chips[epc->shown], reg));
	spin_unlock_irq(&epc->model.lock);
	seq_putc(out, '\n');
}

static int epc_store_poke(void *state, char *text, size_t len)
{
	struct epc *epc = state;
	s64 values[3];
	int ret;

	ret = sim_parse_numbers(text, 0, U16_MAX, values, ARRAY_SIZE(values));
	if (ret != ARRAY_SIZE(values))
		return ret < 0 ? ret : -EINVAL;

	spin_lock_irq(&epc->model.lock);
	ret = values[0] <= epc->beams && values[1] < EPC_RAM_END ? 0 : -ERANGE;
	if (!ret) {
		struct epc_chip *chip = &epc->chips[values[0]];

		chip->upset |= values[1] >= EPC_RAM;
		epc_set_register(epc, chip, values[1], values[2]);
	}
	spin_unlock_irq(&epc->model.lock);
	return ret;
}

static void epc_blocked_changed(void *state)
{
	struct epc *epc = state;

	WRITE_ONCE(epc->blocked_at_ns, ktime_get_ns());
}

static void epc_for_listed(struct epc *epc, const unsigned long *list,
			   void (*action)(struct epc *epc, struct epc_chip *chip))
{
	unsigned int position;

	spin_lock_irq(&epc->model.lock);
	for_each_set_bit(position, list, epc->beams + 1)
		action(epc, &epc->chips[position]);
	spin_unlock_irq(&epc->model.lock);
}

static void epc_blink(struct epc *epc, struct epc_chip *chip)
{
	chip->blink = epc->blink_scans;
}

static void epc_blink_changed(void *state)
{
	struct epc *epc = state;

	epc_for_listed(epc, epc->blink, epc_blink);
}

static void epc_flash_changed(void *state)
{
	struct epc *epc = state;

	epc_for_listed(epc, epc->flash, epc_flash);
}

static void epc_brown_out_now(struct epc *epc, struct epc_chip *chip)
{
	epc_brown_out(epc, chip, ktime_get_ns());
}

static void epc_reset_changed(void *state)
{
	struct epc *epc = state;

	epc_for_listed(epc, epc->reset, epc_brown_out_now);
}

static void epc_spare_changed(void *state)
{
	struct epc *epc = state;

	epc_for_listed(epc, epc->spare, epc_make_spare);
}

static void epc_power_changed(void *state)
{
	struct epc *epc = state;

	spin_lock_irq(&epc->model.lock);
	epc_set_power(epc, epc->power);
	spin_unlock_irq(&epc->model.lock);
}

static int epc_store_power_cycle(void *state, char *text, size_t len)
{
	struct epc *epc = state;

	spin_lock_irq(&epc->model.lock);
	epc_set_power(epc, false);
	epc_set_power(epc, epc->power);
	spin_unlock_irq(&epc->model.lock);
	return 0;
}

static void epc_show_adra_address(void *state, struct seq_file *out)
{
	struct epc *epc = state;

	seq_printf(out, "%u\n", READ_ONCE(epc->adra_address));
}

static int epc_store_clear_stats(void *state, char *text, size_t len)
{
	struct epc *epc = state;

	spin_lock_irq(&epc->model.lock);
	memset(&epc->stats, 0, sizeof(epc->stats));
	spin_unlock_irq(&epc->model.lock);
	return 0;
}

static void epc_show_period_mean(void *state, struct seq_file *out)
{
	struct epc *epc = state;

	spin_lock_irq(&epc->model.lock);
	seq_printf(out, "%llu\n", div64_u64(epc->stats.period_sum_ns, epc->stats.periods ?: 1));
	spin_unlock_irq(&epc->model.lock);
}

const char *const epc_presets[] = { "factory", "addressed", "blank", NULL };
static const char *const epc_interfaces[] = { "auto", "factory", "blank", NULL };
static const char *const epc_bit_rates[] = { "250000", "500000", "1000000", "2000000", NULL };
static const char *const epc_code_orders[] = { "c0_first", "c0_last", NULL };
static const char *const epc_frame_orders[] = { "address_first", "command_first", NULL };
static const char *const epc_reply_orders[] = {
	"data_first", "address_first", "errors_first", NULL
};

static const char *const epc_transfers[] = { "next", "same", NULL };
static const char *const epc_clocks[] = { "first_clock", "last_clock", NULL };
static const char *const epc_fusebits[] = { "copied", "mirror", "zero", NULL };
static const char *const epc_memories[] = { "ram", "rom", NULL };
static const char *const epc_pulses[] = { "after", "before", "needless", NULL };
static const char *const epc_test_replies[] = { "scan", "at_once", "none", NULL };

#define EPC_NUMBER(_member, _min, _max, ...) \
	SIM_NUMBER(#_member, struct epc, _member, _min, _max, __VA_ARGS__)
#define EPC_FLAG(_member, ...) \
	SIM_FLAG(#_member, struct epc, _member, __VA_ARGS__)
#define EPC_LIST(_member, ...) \
	SIM_LIST(#_member, struct epc, _member, 1, EPC_MAX_BEAMS, __VA_ARGS__)
#define EPC_COUNTER(_member) \
	SIM_COUNTER(#_member, struct epc, stats._member)

const struct sim_control epc_controls[] = {
	SIM_NUMBER("beams", struct epc, beams_wanted, 0, EPC_MAX_BEAMS,
		   .changed = epc_chips_changed),
	SIM_WORD("chips", struct epc, preset, epc_presets, .changed = epc_chips_changed),
	SIM_WORD("interface", struct epc, interface_preset, epc_interfaces,
		 .changed = epc_chips_changed),
	SIM_CUSTOM("factory", epc_show_factory, epc_store_factory),
	SIM_WORD("bit_rate", struct epc, bit_rate, epc_bit_rates, .changed = epc_bit_rate_changed),
	EPC_LIST(spare, .changed = epc_spare_changed),
	SIM_NUMBER("element", struct epc, shown, 0, EPC_MAX_BEAMS),
	SIM_CUSTOM("registers", epc_show_registers, NULL),
	SIM_CUSTOM("poke", NULL, epc_store_poke),

	EPC_LIST(blocked, .changed = epc_blocked_changed),
	SIM_COUNTER("blocked_at_ns", struct epc, blocked_at_ns),
	EPC_LIST(weak),
	EPC_NUMBER(clear_na, 0, S32_MAX),
	EPC_NUMBER(weak_na, 0, S32_MAX),
	EPC_NUMBER(noise_na, 0, U16_MAX),
	EPC_NUMBER(stray_us, 0, U32_MAX),
	EPC_LIST(blink, .changed = epc_blink_changed),
	EPC_NUMBER(blink_scans, 0, U32_MAX),
	EPC_NUMBER(timestamp, 0, 15),
	EPC_NUMBER(timestamp_step, 0, 15),
	EPC_LIST(flash, .changed = epc_flash_changed),
	EPC_LIST(lamp),
	EPC_FLAG(auto_flash),
	EPC_NUMBER(flash_us, 0, U32_MAX),
	SIM_CUSTOM("adra_address", epc_show_adra_address, NULL),

	EPC_LIST(dead),
	EPC_LIST(deaf),
	EPC_LIST(dazzled),
	EPC_LIST(garbled),
	EPC_LIST(truncated),
	EPC_LIST(misaddressed),
	EPC_NUMBER(misaddress_xor, 0, EPC_ADDRESSES - 1),
	EPC_LIST(reset, .changed = epc_reset_changed),
	EPC_FLAG(silent),
	EPC_NUMBER(lose_next, 0, U32_MAX),
	EPC_NUMBER(lose_ppm, 0, 1000000),
	EPC_NUMBER(garble_ppm, 0, 1000000),
	EPC_FLAG(power, .changed = epc_power_changed),
	SIM_CUSTOM("power_cycle", NULL, epc_store_power_cycle),
	EPC_NUMBER(startup_us, 0, U32_MAX),
	EPC_NUMBER(slow_percent, -50, 100),
	EPC_NUMBER(prog_us, 0, U32_MAX),
	EPC_NUMBER(bad_fuses, 0, U16_MAX),

	SIM_NUMBER("spi_mode", struct epc, target.mode, 0, 3),
	SIM_WORD("code_order", struct epc, codes_mirrored, epc_code_orders),
	SIM_WORD("frame_order", struct epc, command_first, epc_frame_orders),
	SIM_WORD("reply_order", struct epc, reply_order, epc_reply_orders),
	EPC_NUMBER(address_shift, 1, 6, .changed = epc_chips_changed),
	SIM_WORD("result_in", struct epc, result_in_same, epc_transfers),
	SIM_WORD("busy_from", struct epc, busy_from_last_clock, epc_clocks),
	EPC_FLAG(direct_n),
	EPC_FLAG(empty_n),
	SIM_WORD("ram_fusebit", struct epc, ram_fusebit, epc_fusebits),
	EPC_FLAG(fused_writable),
	EPC_FLAG(reset_interface),
	EPC_FLAG(test_adds_light),
	EPC_FLAG(adra_persists),
	SIM_WORD("prog_register", struct epc, prog_names_rom, epc_memories),
	SIM_WORD("prog_pulse", struct epc, prog_pulse, epc_pulses),
	SIM_WORD("interface_test", struct epc, interface_test, epc_test_replies),
	EPC_FLAG(hears_broadcast),

	EPC_FLAG(emitter_answers),
	EPC_NUMBER(led_delay_ns, -1000000, 1000000),
	EPC_NUMBER(crosstalk_na, 0, S32_MAX),

	SIM_COUNTER("fuses_burnt", struct epc, fuses_burnt),
	SIM_CUSTOM("clear_stats", NULL, epc_store_clear_stats),
	EPC_COUNTER(short_pulses),
	SIM_COUNTER("scans", struct epc, stats.commands[EPC_SCAN]),
	SIM_COUNTER("reads", struct epc, stats.commands[EPC_READ]),
	SIM_COUNTER("writes", struct epc, stats.commands[EPC_WRITE]),
	SIM_COUNTER("adras", struct epc, stats.commands[EPC_ADRA]),
	SIM_COUNTER("progs", struct epc, stats.commands[EPC_PROG]),
	SIM_COUNTER("tests", struct epc, stats.commands[EPC_TEST]),
	SIM_COUNTER("resets", struct epc, stats.commands[EPC_RESET]),
	EPC_COUNTER(idle_scans),
	EPC_COUNTER(results),
	EPC_COUNTER(pulses),
	EPC_COUNTER(broadcasts),
	EPC_COUNTER(dropped),
	EPC_COUNTER(lost),
	EPC_COUNTER(readdressed),
	EPC_COUNTER(collisions),
	EPC_COUNTER(refused_writes),
	EPC_COUNTER(overwrites),
	EPC_COUNTER(misread),
	EPC_COUNTER(period_min_ns),
	SIM_CUSTOM("period_mean_ns", epc_show_period_mean, NULL),
	EPC_COUNTER(period_max_ns),
	{ }
};
