// SPDX-License-Identifier: GPL-2.0-only
/* The converter's registers, lock, flash and timers, and the host's tuples. */

#include "model.h"

#define CODE_CONTROL		0x40
#define CODE_WRITE		0x40
#define CODE_UPDATE		0x50
#define CODE_COUNTER		0x07

#define KEY_RELEASE		0xd5ea
#define KEY_FLASH_PROTECT	0x3b10
#define KEY_FLASH_UNPROTECT	0x3b13
#define KEY_FLASH_SAVE		0x3b14
#define KEY_FLASH_LOAD		0x3b18

#define RESET_FIFO		BIT(0)
#define RESET_FLAGS		BIT(1)
#define RESET_SEND_NOW		BIT(3)

#define BAUD_CLOCK_HZ		48000000
#define BAUD_VALUE_MIN		5

/* What follows from a damaged request is not the host's fault. */
static __printf(2, 3) void violation(struct converter *conv, const char *fmt, ...)
{
	va_list args;
	struct va_format text = { fmt, &args };

	va_start(args, fmt);
	if (!conv->set.damaged)
		sim_violation(&conv->model, "%pV", &text);
	va_end(args);
}

static const u16 reserved_bits[REGS] = {
	[REG_EXTERNAL] = 0x0c88,
	[REG_STATUS] = 0xfff4,
	[REG_RS422_MODE] = 0x0804,
};

bool reg_in_flash(unsigned int reg)
{
	return reg < REG_KEY || reg >= REG_RS422_BAUD;
}

static bool reg_missing(const struct converter *conv, unsigned int reg)
{
	return reg >= REG_RS422_BAUD && !conv->set.hardware_version;
}

static bool locked(const struct converter *conv)
{
	return conv->reg[REG_KEY] != KEY_RELEASE;
}

static bool flash_busy(const struct converter *conv)
{
	return conv->now < conv->flash_free;
}

u32 conv_baud(const struct converter *conv, unsigned int reg)
{
	u32 value = max_t(u32, conv->reg[reg], BAUD_VALUE_MIN);

	return DIV_ROUND_CLOSEST(BAUD_CLOCK_HZ, value + 1);
}

/* The low byte of the status: active trigger inputs, then RxD. */
u8 conv_inputs(const struct converter *conv)
{
	return (conv->set.inputs ^ reg_bits(conv, REG_EXTERNAL, 12, 4)) | conv->set.rxd << 4;
}

unsigned int conv_trigger_route(const struct converter *conv, unsigned int channel)
{
	return reg_bits(conv, REG_TRIGGER, 3 * channel, 3);
}

/* Finds the rising edges that a change of inputs or routing has made. */
void conv_follow_triggers(struct converter *conv)
{
	u8 levels = 0, rising;
	unsigned int i, latch = reg_bits(conv, REG_EXTERNAL, 8, 2);

	for (i = 0; i < CHANNELS; i++) {
		unsigned int route = conv_trigger_route(conv, i);

		if (route == ROUTE_HIGH || (route < ROUTE_TIMER1 && conv_inputs(conv) & BIT(route)))
			levels |= BIT(i);
	}
	rising = levels & ~conv->triggers;
	conv->triggers = levels;

	for (i = 0; i < CHANNELS; i++)
		if (rising & BIT(i) && conv->channel[i].set.triggered)
			conv->channel[i].edge_pending = true;
	if (conv->set.latch_on == LATCH_TRIGGER && latch < 2 && rising & BIT(2 * latch))
		conv->edge_latch = true;
}

u64 timer_ps(const struct converter *conv, unsigned int timer, u32 ticks)
{
	u64 cycles = (u64)ticks << reg_bits(conv, REG_FIFO, 4 * timer, 4);

	return div_u64(cycles * (PS_PER_US - conv->set.clock_ppm), 24);
}

bool timer_pulses(const struct converter *conv, unsigned int timer)
{
	u16 width = conv->reg[REG_TIMER + 2 * timer + 1];

	return width && width <= conv->reg[REG_TIMER + 2 * timer];
}

/* The first rising edge later than @after, which is not before the latest change. */
u64 timer_next_edge(const struct converter *conv, unsigned int timer, u64 after, u64 *period)
{
	u64 start = conv->timer_start[timer];

	if (!conv->powered || !timer_pulses(conv, timer))
		return NEVER;

	*period = timer_ps(conv, timer, conv->reg[REG_TIMER + 2 * timer] + 1);
	return start + (div64_u64(after - start, *period) + 1) * *period;
}

/* When the edges on a route are counted from. */
u64 trigger_start(const struct converter *conv, unsigned int route)
{
	return route == ROUTE_TIMER1 || route == ROUTE_TIMER2 ?
	       conv->timer_start[route - ROUTE_TIMER1] : conv->pulses_start;
}

/* The same as timer_next_edge(), for any route; NEVER unless its edges are regular. */
u64 trigger_next_edge(const struct converter *conv, unsigned int route, u64 after, u64 *period)
{
	if (route == ROUTE_TIMER1 || route == ROUTE_TIMER2)
		return timer_next_edge(conv, route - ROUTE_TIMER1, after, period);
	if (route || !conv->set.pulses_us)
		return NEVER;

	*period = conv->set.pulses_us * PS_PER_US;
	return conv->pulses_start + (div64_u64(after - conv->pulses_start, *period) + 1) * *period;
}

u16 reg_read(struct converter *conv, unsigned int reg)
{
	if (reg_missing(conv, reg))
		return conv->set.missing_reads == MISSING_ONES ? 0xffff : 0;
	if (reg == REG_VERSION)
		return conv->set.hardware_version << 8 | conv->set.fpga_version;
	if (reg == REG_STATUS)
		return conv->reg[reg] | conv_inputs(conv) | (flash_busy(conv) ? STATUS_FLASH : 0);
	return conv->reg[reg];
}

void reg_set(struct converter *conv, unsigned int reg, u16 value)
{
	u16 changed = conv->reg[reg] ^ value;
	unsigned int i;

	if (!changed)
		return;
	conv->reg[reg] = value;

	for (i = 0; i < CHANNELS; i++) {
		struct channel *ch = &conv->channel[i];

		if (conv->now < ch->tx_free &&
		    (reg == REG_BAUD + i || (reg == REG_TRIGGER && changed & BIT(12 + i))))
			ch->set.sent_cut++;
	}
	for (i = 0; i < ARRAY_SIZE(conv->timer_start); i++)
		if (reg == REG_TIMER + 2 * i || (reg == REG_FIFO && changed & (0xf << 4 * i)))
			conv->timer_start[i] = conv->now;
	conv_follow_triggers(conv);
}

static void flash_load(struct converter *conv)
{
	unsigned int reg;

	for (reg = 0; reg < REGS; reg++)
		if (reg_in_flash(reg))
			reg_set(conv, reg, conv->flash[reg]);
}

void conv_power(struct converter *conv, bool on)
{
	unsigned int i;

	conv->powered = on && conv->usb.id.role == ROLE_CONVERTER;
	conv->reg[REG_KEY] = 0;
	conv->reg[REG_STATUS] = 0;
	conv->flash_protected = true;
	conv->flash_free = 0;
	conv->code = -1;
	conv->command_len = 0;
	conv->tail = conv->head;
	kfifo_reset(&conv->replies);
	for (i = 0; i < CHANNELS; i++) {
		conv->channel[i].tx_counter = -1;
		conv->channel[i].tx_free = 0;
	}
	if (on)
		flash_load(conv);
}

void conv_flag_error(struct converter *conv, u16 flag)
{
	bool report = !(conv->reg[REG_STATUS] & flag) || conv->set.status_repeat;

	conv->reg[REG_STATUS] |= flag;
	if (report && conv->powered && !conv->set.dead)
		fifo_reply(conv, CODE_STATUS, 2 * REG_STATUS, reg_read(conv, REG_STATUS), 0);
}

static bool flash_command(struct converter *conv, u16 key)
{
	if (flash_busy(conv)) {
		violation(conv, "flash code %04x while the flash is busy", key);
		return false;
	}

	switch (key) {
	case KEY_FLASH_PROTECT:
	case KEY_FLASH_UNPROTECT:
		conv->flash_protected = key == KEY_FLASH_PROTECT;
		return true;
	case KEY_FLASH_SAVE:
		if (conv->flash_protected) {
			violation(conv, "save while the flash is protected");
			return false;
		}
		memcpy(conv->flash, conv->reg, sizeof(conv->flash));
		conv->set.flash_writes++;
		break;
	case KEY_FLASH_LOAD:
		flash_load(conv);
		break;
	default:
		violation(conv, "unknown flash code %04x", key);
		return false;
	}
	conv->flash_free = conv->now + conv->set.flash_ms * PS_PER_MS;
	return true;
}

static void reset_command(struct converter *conv, u16 bits)
{
	if (bits & RESET_FIFO)
		conv->tail = conv->head;
	if (bits & RESET_FLAGS)
		conv->reg[REG_STATUS] = 0;
	if (bits & RESET_SEND_NOW)
		conv->usb.flush = true;
}

static void host_write(struct converter *conv, unsigned int reg, u16 data, u16 mask)
{
	u16 old = reg == REG_STATUS ? 0 : conv->reg[reg];
	u16 value = (old & ~mask) | (data & mask);
	bool checked = !conv->set.damaged;

	/* A real converter takes what it gets, as far as it has the bits. */
	if (!checked)
		value = (value & ~reserved_bits[reg]) | (old & reserved_bits[reg]);

	if (reg == REG_KEY) {
		if (value >> 8 != KEY_FLASH_SAVE >> 8 || flash_command(conv, value) || !checked)
			conv->reg[reg] = value;
	} else if (locked(conv)) {
		violation(conv, "write to register %02x while locked", 2 * reg);
	} else if (reg == REG_VERSION || reg == REG_TEST || reg_missing(conv, reg)) {
		violation(conv, "register %02x cannot be written", 2 * reg);
	} else if ((old ^ value) & reserved_bits[reg]) {
		violation(conv, "reserved bits in %04x for register %02x", value, 2 * reg);
	} else if (reg == REG_STATUS) {
		reset_command(conv, value);
	} else if (flash_busy(conv)) {
		violation(conv, "write to register %02x while the flash is busy", 2 * reg);
	} else if (checked && (reg < REG_TIMER || reg == REG_RS422_BAUD) &&
		   value < BAUD_VALUE_MIN) {
		violation(conv, "baud value %u in register %02x", value, 2 * reg);
	} else {
		reg_set(conv, reg, value);
	}
}

static void host_read(struct converter *conv, unsigned int reg)
{
	if (reg == REG_TEST)
		violation(conv, "read of the test register");
	else if (!reg_missing(conv, reg) || conv->set.missing_reads != MISSING_SILENT)
		fifo_reply(conv, CODE_READ, 2 * reg, reg_read(conv, reg),
			   conv->set.reply_delay_ms * PS_PER_MS);
}

static void run_command(struct converter *conv)
{
	const u8 *bytes = conv->command_bytes;
	u16 address = bytes[0] | bytes[1] << 8;
	u16 data = bytes[2] | bytes[3] << 8;
	bool counts = conv->command != CODE_READ || !conv->set.writes_only;
	u16 mask = 0xffff;

	if (conv->command == CODE_READ) {
		conv_log(conv, "read %02x\n", address);
		conv->set.reads++;
	} else if (conv->command == CODE_WRITE) {
		conv_log(conv, "write %02x %04x\n", address, data);
		conv->set.writes++;
	} else {
		mask = bytes[4] | bytes[5] << 8;
		conv_log(conv, "update %02x %04x %04x\n", address, data, mask);
		conv->set.writes++;
	}

	if (counts && count_down(&conv->set.dead_from))
		conv->set.dead = true;
	if (conv->set.dead || (counts && count_down(&conv->set.ignore_command)))
		return;

	if (address & 1 || address / 2 >= REGS)
		violation(conv, "unknown address %04x", address);
	else if (conv->command == CODE_READ)
		host_read(conv, address / 2);
	else
		host_write(conv, address / 2, data, mask);
}

static void command_tuple(struct converter *conv, u8 code, u8 data)
{
	u8 command = code & ~CODE_COUNTER;
	unsigned int len = command == CODE_READ ? 2 : command == CODE_WRITE ? 4 : 6;

	/* Each tuple fills its own byte, and the last one acts on whatever the others hold. */
	if (conv->set.damaged && conv->set.parser == PARSER_LATCHING)
		conv->command_len = min_t(unsigned int, code & CODE_COUNTER, len - 1);

	if ((code & CODE_COUNTER) != conv->command_len) {
		violation(conv, "wrong byte counter: a command starts with code %02x", code);
		return;
	}

	conv->command = command;
	conv->command_bytes[conv->command_len++] = data;
	if (conv->command_len == len) {
		conv->command_len = 0;
		run_command(conv);
	}
}

static void sensor_tuple(struct converter *conv, u8 code, u8 data)
{
	struct channel *ch = &conv->channel[code >> 3];
	int counter = code & CODE_COUNTER, last = ch->tx_counter;

	ch->tx_counter = counter;
	if (locked(conv))
		violation(conv, "write to sensor %u while locked", ch->index + 1);
	else if (!conv->set.damaged && counter && counter != min(last + 1, CODE_COUNTER))
		violation(conv, "wrong byte counter: %d after %d for sensor %u",
			  counter, last, ch->index + 1);
	else
		sensor_transmit(ch, data);
}

static void receive_byte(struct converter *conv, u8 byte)
{
	u8 code;

	if (!conv->powered || conv->set.dead)
		return;
	if (conv->code < 0) {
		conv->code = byte;
		return;
	}
	code = conv->code;
	conv->code = -1;

	if (conv->command_len && code != (conv->command | conv->command_len)) {
		violation(conv, "command interrupted: code %02x in place of %02x",
			  code, conv->command | conv->command_len);
		conv->command_len = 0;
		if (code & CODE_COUNTER && !conv->set.damaged)
			return;
	}

	if (code < CHANNELS << 3)
		sensor_tuple(conv, code, byte);
	else if (code >= CODE_CONTROL && code < CODE_STATUS)
		command_tuple(conv, code, byte);
	else
		violation(conv, "reserved code %02x", code);
}

void conv_receive(struct converter *conv, const u8 *packet, unsigned int len)
{
	struct knobs *set = &conv->set;
	unsigned int i;

	for (i = 0; i < len; i++) {
		bool spared = set->writes_only && (packet[i & ~1] & ~CODE_COUNTER) == CODE_READ;

		if (spared || !count_down(&set->damage_at)) {
			receive_byte(conv, packet[i]);
			continue;
		}

		set->damaged = true;
		if (set->damage == DAMAGE_FLIP) {
			receive_byte(conv, packet[i] ^ set->damage_value);
		} else if (set->damage == DAMAGE_ADD) {
			receive_byte(conv, set->damage_value);
			receive_byte(conv, packet[i]);
		}
	}

	if (set->pairing == PAIRING_PACKET)
		conv->code = -1;
}
