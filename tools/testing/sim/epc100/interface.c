// SPDX-License-Identifier: GPL-2.0-only
/*
 * The interface chip: SPI frames in, bus commands out, replies back.
 *
 *	direct		0, C0..C2, R0..R4, [D0..D15], [0, 0]
 *	bus		1, A0..A9, C0..C2, [R0..R4], [D0..D15]
 *	reply		N, D0..D20, E0..E3
 */
#include <linux/bitrev.h>
#include <linux/mod_devicetable.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/property.h>

#include "sim-epc100.h"

/* Codes with C0 or R0 in bit 0, so they read backwards from the datasheet's */
#define EPC_CODE_SCAN		0
#define EPC_CODE_READ		2
#define EPC_CODE_PROG		3
#define EPC_CODE_ADRA		5
#define EPC_CODE_WRITE		6
#define EPC_CODE_EXTENDED	7
#define EPC_EXTENSION_TEST	0x01
#define EPC_EXTENSION_RESET	0x13

#define EPC_REPLY_DATA_BITS	21
#define EPC_REPLY_DATA		GENMASK(EPC_REPLY_DATA_BITS - 1, 0)

static void epc_blame(struct epc *epc, bool excused, struct va_format *text)
{
	if (excused || epc->misled)
		epc->stats.misread++;
	else
		sim_violation(&epc->model, "%pV", text);
}

void epc_violation(struct epc *epc, const char *fmt, ...)
{
	va_list args;
	struct va_format text = { .fmt = fmt, .va = &args };

	va_start(args, fmt);
	epc_blame(epc, false, &text);
	va_end(args);
}

void epc_bad_frame(struct epc *epc, const char *fmt, ...)
{
	va_list args;
	struct va_format text = { .fmt = fmt, .va = &args };

	va_start(args, fmt);
	epc_blame(epc, epc->codes_mirrored || epc->command_first, &text);
	va_end(args);
}

struct epc_bits {
	u64 rest;
	unsigned int taken;
};

static unsigned int epc_take(struct epc_bits *bits, unsigned int count)
{
	unsigned int value = bits->rest & (BIT(count) - 1);

	bits->rest >>= count;
	bits->taken += count;
	return value;
}

static unsigned int epc_mirror(const struct epc *epc, unsigned int code, unsigned int width)
{
	return epc->codes_mirrored ? bitrev8(code) >> (BITS_PER_BYTE - width) : code;
}

static enum epc_op epc_decode_op(const struct epc *epc, struct epc_bits *bits, unsigned int code,
				 struct epc_command *command)
{
	if (code == EPC_CODE_SCAN)
		return command->bus ? EPC_SCAN : EPC_NOP;
	if (code == EPC_CODE_ADRA && command->bus)
		return EPC_ADRA;

	command->reg = epc_take(bits, 5);

	switch (code) {
	case EPC_CODE_READ:
		epc_take(bits, command->bus ? 0 : 2);
		return EPC_READ;
	case EPC_CODE_WRITE:
		command->data = epc_take(bits, 16);
		epc_take(bits, command->bus ? 0 : 2);
		return EPC_WRITE;
	case EPC_CODE_PROG:
		return EPC_PROG;
	case EPC_CODE_EXTENDED:
		if (epc_mirror(epc, command->reg, 5) == EPC_EXTENSION_RESET)
			return EPC_RESET;
		if (epc_mirror(epc, command->reg, 5) != EPC_EXTENSION_TEST)
			break;
		command->data = epc_take(bits, 6);
		return EPC_TEST;
	}
	return EPC_OPS;
}

/* Bits that are still to come read as zeros, so the frame is whole once enough are in. */
static struct epc_bits epc_decode(const struct epc *epc, struct epc_command *command)
{
	struct epc_bits bits = { .rest = epc->frame };
	unsigned int code;

	command->bus = epc_take(&bits, 1);
	if (command->bus && !epc->command_first)
		command->address = epc_take(&bits, 10);
	code = epc_mirror(epc, epc_take(&bits, 3), 3);
	if (command->bus && epc->command_first)
		command->address = epc_take(&bits, 10);

	command->op = epc_decode_op(epc, &bits, code, command);
	return bits;
}

void epc_add_answer(struct epc *epc, struct epc_answer *answer, const struct epc_chip *chip,
		    u32 data)
{
	answer->senders++;
	answer->data |= data;
	if (test_bit(chip->position, epc->garbled))
		answer->error = EPC_ERROR_DAMAGED;
	else if (test_bit(chip->position, epc->truncated))
		answer->error = EPC_ERROR_INCOMPLETE;
}

static void epc_reply_from_bus(struct epc *epc, const struct epc_command *command,
			       struct epc_answer *answer)
{
	u32 bits;

	if (answer->senders > 1) {
		epc->stats.collisions++;
		answer->error = EPC_ERROR_DAMAGED;
	}
	if (answer->senders && sim_chance(&epc->model, epc->garble_ppm)) {
		answer->data = sim_random(&epc->model) & EPC_REPLY_DATA;
		answer->error = EPC_ERROR_DAMAGED;
	}

	bits = answer->data;
	if (epc->reply_order == EPC_REPLY_ADDRESS_FIRST && command->op == EPC_SCAN)
		bits = (bits >> 11 | bits << 10) & EPC_REPLY_DATA;
	if (epc->reply_order == EPC_REPLY_ERRORS_FIRST)
		bits = bits << 4 | answer->error;
	else
		bits |= answer->error << EPC_REPLY_DATA_BITS;

	epc->reply = bits << 1 | (answer->senders || epc->empty_n);
	epc->reply_ready_ns = command->free_ns;
}

/* Carries out anything but SCAN and ADRA in one chip. */
static void epc_obey(struct epc *epc, struct epc_chip *chip, const struct epc_command *command,
		     struct epc_answer *answer)
{
	switch (command->op) {
	case EPC_READ:
		epc_add_answer(epc, answer, chip,
			       command->reg | epc_read(epc, chip, command->reg) << 5);
		break;
	case EPC_WRITE:
		epc_write(epc, chip, command->reg, command->data);
		break;
	case EPC_PROG:
		epc_arm_prog(epc, chip);
		break;
	case EPC_TEST:
		chip->testing = true;
		chip->test_sources = command->data;
		break;
	case EPC_RESET:
		epc_reset(epc, chip, command->free_ns);
		break;
	default:
		break;
	}
}

static void epc_deliver(struct epc *epc, const struct epc_command *command,
			struct epc_answer *answer)
{
	struct hlist_node *next;
	struct epc_chip *chip;
	unsigned int position;

	if (command->op != EPC_SCAN)
		epc_abort_scans(epc);
	if (!epc->adra_persists || command->op == EPC_ADRA)
		epc_end_adra(epc);

	if (command->op == EPC_SCAN) {
		epc_scan(epc, command, answer);
	} else if (command->op == EPC_ADRA) {
		epc_adra(epc, command);
	} else if (command->address) {
		hlist_for_each_entry_safe(chip, next, &epc->by_address[command->address], node) {
			if (epc_hears(epc, chip, command->start_ns))
				epc_obey(epc, chip, command, answer);
		}
	} else if (command->op != EPC_WRITE || epc->hears_broadcast) {
		epc->stats.broadcasts += command->op == EPC_WRITE;
		for (position = 1; position <= epc->beams; position++) {
			if (epc_hears(epc, &epc->chips[position], command->start_ns))
				epc_obey(epc, &epc->chips[position], command, answer);
		}
	}
}

static void epc_count_period(struct epc_stats *stats, const struct epc_command *command)
{
	u64 period_ns = command->start_ns - stats->last_scan_ns;

	if (command->op != EPC_SCAN) {
		stats->last_scan_ns = 0;
		return;
	}

	if (stats->last_scan_ns) {
		stats->period_min_ns = stats->periods ? min(stats->period_min_ns, period_ns) :
							period_ns;
		stats->period_max_ns = max(stats->period_max_ns, period_ns);
		stats->period_sum_ns += period_ns;
		stats->periods++;
	}
	stats->last_scan_ns = command->start_ns;
	stats->idle_scans += !command->address;
}

static bool epc_is_lost(struct epc *epc)
{
	if (epc->lose_next)
		epc->lose_next--;
	else if (!sim_chance(&epc->model, epc->lose_ppm))
		return false;

	epc->stats.lost++;
	return true;
}

static bool epc_includes_interface(struct epc *epc, const struct epc_command *command)
{
	if (command->address || command->op == EPC_READ)
		return false;
	return !epc_address(epc, epc_interface(epc)) ||
	       (command->op == EPC_RESET && epc->reset_interface);
}

static void epc_bus_command(struct epc *epc, const struct epc_command *command, u32 speed_hz)
{
	u32 min_speed_hz = 300000 << epc_drate(epc_interface(epc));
	struct epc_answer answer = { };

	epc_count_period(&epc->stats, command);

	if (speed_hz < min_speed_hz) {
		if (!epc_interface(epc)->upset)
			epc_violation(epc, "clock of %u Hz is too slow for the bus",
				      speed_hz);
	} else if (!epc->silent && !epc_is_lost(epc)) {
		epc_deliver(epc, command, &answer);
	}

	/* Last, since this may change the rate that the elements were compared with. */
	if (epc_includes_interface(epc, command))
		epc_obey(epc, epc_interface(epc), command, &answer);

	if (command->op == EPC_SCAN || command->op == EPC_READ)
		epc_reply_from_bus(epc, command, &answer);
}

static void epc_direct_command(struct epc *epc, const struct epc_command *command)
{
	struct epc_answer answer = { };

	epc_obey(epc, epc_interface(epc), command, &answer);
	if (command->op == EPC_TEST && epc->interface_test == EPC_TESTED_AT_ONCE) {
		epc_test_interface(epc, &answer);
		epc_reply_from_bus(epc, command, &answer);
	}
	if (command->op != EPC_READ)
		return;

	if (command->reg == EPC_REG_MODE)
		epc_interface(epc)->upset = false;
	epc->reply = answer.data << 1 | epc->direct_n;
	epc->reply_ready_ns = 0;
}

static u64 epc_busy_ns(struct epc *epc, const struct epc_command *command)
{
	unsigned int clocks = command->op == EPC_READ ? 97 : command->op == EPC_TEST ? 80 : 62;
	unsigned int clock_ns = 4000 >> epc_drate(epc_interface(epc));

	return command->bus ? clocks * clock_ns / 100 * (100 + epc->slow_percent) : 0;
}

/* @last is the byte that completed the frame. */
static void epc_command(struct epc *epc, struct epc_command *command,
			const struct sim_spi_byte *last)
{
	u64 now = epc->busy_from_last_clock ? last->end_ns : command->start_ns;
	u64 busy_ns = epc_busy_ns(epc, command);

	if (command->op == EPC_NOP)
		return;

	if (now < epc->busy_until_ns) {
		epc->stats.dropped++;
		if (!epc_interface(epc)->upset)
			epc_violation(epc, "command dropped: %llu ns too early",
				      epc->busy_until_ns - now);
		return;
	}

	if (epc->microvolts > EPC_MAX_MICROVOLTS &&
	    (command->op != EPC_PROG || epc->prog_pulse == EPC_PULSE_AFTER))
		epc_violation(epc, "command at %u uV", epc->microvolts);

	epc->stats.commands[command->op]++;
	epc->busy_until_ns = now + busy_ns;
	command->free_ns = command->start_ns + busy_ns;
	epc_due_flashes(epc, command->start_ns);
	epc_end_prog(epc);

	if (epc->role != EPC_REFLEX)
		epc_check_through_beam(epc, command);
	if (command->op == EPC_WRITE && !epc_check_write(epc, command))
		return;
	if (command->op == EPC_PROG && !epc_begin_prog(epc, command))
		return;

	if (command->bus)
		epc_bus_command(epc, command, last->speed_hz);
	else
		epc_direct_command(epc, command);
	epc_prog_sent(epc);
}

static void epc_check_padding(struct epc *epc, u64 padding)
{
	if (padding && !epc->frame_faulted) {
		epc->frame_faulted = true;
		epc_bad_frame(epc, "ones after the frame %#llx", epc->frame);
	}
}

void epc_receive(struct epc *epc, const struct sim_spi_byte *byte)
{
	struct epc_command command = { .start_ns = epc->frame_start_ns };
	struct epc_bits bits;

	if (epc->frame_done) {
		epc_check_padding(epc, byte->mosi);
		return;
	}

	epc->frame |= (u64)bitrev8(byte->mosi) << (byte->index * BITS_PER_BYTE);
	bits = epc_decode(epc, &command);
	if (bits.taken > (byte->index + 1) * BITS_PER_BYTE)
		return;

	epc->frame_done = true;
	if (command.op == EPC_OPS) {
		epc->frame_faulted = true;
		epc_bad_frame(epc, "undocumented command in the frame %#llx", epc->frame);
		return;
	}

	epc_check_padding(epc, bits.rest);
	epc_command(epc, &command, byte);
}

/* Ignores the rest of the transfer. */
static void epc_drop_frame(struct epc *epc)
{
	epc->frame_done = true;
	epc->frame_faulted = true;
	epc->shifting_out = 0;
}

static void epc_begin_frame(struct epc *epc, u64 now)
{
	if (!epc->powered || now < epc_interface(epc)->awake_ns) {
		epc_drop_frame(epc);
		return;
	}

	epc->frame = 0;
	epc->frame_start_ns = now;
	epc->frame_done = false;
	epc->frame_faulted = false;
	epc->shifting_out = 0;
	if (now >= epc->reply_ready_ns)
		swap(epc->shifting_out, epc->reply);
}

static u8 epc_exchange(struct sim_spi_target *target, const struct sim_spi_byte *byte)
{
	struct epc *epc = container_of(target, struct epc, target);
	u8 miso;

	epc->misled |= target->damaged;
	if (!byte->index)
		epc_begin_frame(epc, byte->start_ns);

	miso = bitrev8(epc->shifting_out & 0xff);
	epc->shifting_out >>= BITS_PER_BYTE;
	if (!epc_hold_byte(epc, byte))
		epc_receive(epc, byte);
	return miso;
}

static void epc_deselect(struct sim_spi_target *target, unsigned int count, u64 now)
{
	struct epc *epc = container_of(target, struct epc, target);

	epc->misled |= target->damaged;
	count = epc_release_request(epc, count);

	/* A byte of zeros with a stray one before it is the only way to take such an edge. */
	if (count && !epc->frame_done && (count > 1 || epc->frame != 1))
		epc_bad_frame(epc, "frame %#llx is cut short after %u bytes", epc->frame, count);
}

void epc_set_power(struct epc *epc, bool on)
{
	u64 now = ktime_get_ns();
	unsigned int position;

	on = on && epc->microvolts >= EPC_MIN_MICROVOLTS;
	if (on == epc->powered)
		return;

	epc->powered = on;
	epc->misled = false;
	for (position = 0; position <= epc->beams; position++)
		epc_brown_out(epc, &epc->chips[position], now);

	epc_drop_frame(epc);
	epc_abort_scans(epc);
	epc->adra_address = 0;
	epc->prog_armed = false;
	epc->reply = 0;
	epc->busy_until_ns = 0;
}

static void epc_supply_changed(void *state, unsigned int microvolts)
{
	struct epc *epc = state;

	spin_lock_irq(&epc->model.lock);
	epc_change_voltage(epc, microvolts, ktime_get_ns());
	epc_set_power(epc, epc->power);
	spin_unlock_irq(&epc->model.lock);
}

static void epc_sync(struct sim_model *model)
{
	epc_due_flashes(container_of(model, struct epc, model), ktime_get_ns());
}

static int epc_set_defaults(struct epc *epc, struct device *dev)
{
	u32 beams = 64, bit_rate = 2000000;
	const char *preset = "factory";
	int ret;

	device_property_read_u32(dev, "sim,beams", &beams);
	device_property_read_u32(dev, "sim,bit-rate", &bit_rate);
	device_property_read_string(dev, "sim,chips", &preset);

	while (epc->bit_rate < 3 && (250000 << epc->bit_rate) != bit_rate)
		epc->bit_rate++;
	ret = match_string(epc_presets, -1, preset);
	if (ret < 0 || beams > EPC_MAX_BEAMS || (250000 << epc->bit_rate) != bit_rate)
		return dev_err_probe(dev, -EINVAL, "bad sim,beams, sim,bit-rate or sim,chips\n");

	epc->preset = ret;
	epc->beams_wanted = beams;
	epc->clear_na = 200;
	epc->weak_na = 78;
	epc->blink_scans = 1;
	epc->timestamp = 4;
	epc->flash_us = 1000;
	epc->misaddress_xor = 0x200;
	epc->power = true;
	epc->prog_us = 1000;
	epc->address_shift = 6;
	epc->fused_writable = true;
	epc->hears_broadcast = true;

	epc_set_bit_rate(epc);
	epc_replace_chips(epc);
	return 0;
}

static int epc_probe(struct platform_device *pdev)
{
	struct device *dev = &pdev->dev;
	struct epc *epc;
	int ret;

	epc = devm_kzalloc(dev, sizeof(*epc), GFP_KERNEL);
	if (!epc)
		return -ENOMEM;

	ret = epc_join_sides(epc, dev);
	if (ret)
		return ret;

	ret = epc_set_defaults(epc, dev);
	if (ret)
		return ret;

	ret = devm_sim_model_init(dev, &epc->model);
	if (ret)
		return ret;

	epc->model.sync = epc_sync;
	epc->target = (struct sim_spi_target) {
		.model = &epc->model,
		.mode = 3,
		.max_speed_hz = 10000000,
		.exchange = epc_exchange,
		.deselect = epc_deselect,
	};

	ret = sim_add_controls(&epc->model, NULL, epc_controls, epc);
	if (ret)
		return ret;

	ret = sim_add_controls(&epc->model, NULL, epc_spoil_controls, epc);
	if (ret)
		return ret;

	ret = devm_sim_supply_follow(dev, epc_supply_changed, epc);
	if (ret)
		return ret;

	ret = devm_sim_spi_attach(dev, &epc->target);
	if (!ret)
		platform_set_drvdata(pdev, epc);
	return ret;
}

static const struct of_device_id epc_match[] = {
	{ .compatible = "sim,epc100" },
	{ }
};

static struct platform_driver epc_driver = {
	.driver = {
		.name = "sim-epc100",
		.of_match_table = epc_match,
		.suppress_bind_attrs = true,
	},
	.probe = epc_probe,
};
module_platform_driver(epc_driver);

MODULE_AUTHOR("industrial-sensors");
MODULE_DESCRIPTION("Model of an ESPROS epc100 light curtain");
MODULE_LICENSE("GPL");
