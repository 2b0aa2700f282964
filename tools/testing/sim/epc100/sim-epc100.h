/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The model of an epc100 with its epc120 elements.
 * Documentation/models/epc100.rst describes its controls.
 */
#ifndef SIM_EPC100_H
#define SIM_EPC100_H

#include <linux/bitfield.h>
#include <linux/bitmap.h>
#include <linux/list.h>

#include "../core/sim-spi.h"

#define EPC_MAX_BEAMS		1022
#define EPC_ADDRESSES		1024
#define EPC_INTERFACE_ADDRESS	1023

/* ROM is registers 0 to 15. RAM register 16 + n is loaded from ROM register n. */
#define EPC_RAM			16
#define EPC_RAM_END		24
#define EPC_PARAMETERS		4
#define EPC_REG_MODE		16
#define EPC_REG_PERIOD		17
#define EPC_REG_RECEIVER	18
#define EPC_REG_LINE		19
#define EPC_REG_ADDRESS		23

#define EPC_FUSEBIT		BIT(0)
/* Register 16 */
#define EPC_TPULSE		GENMASK(4, 2)
#define EPC_TSTMP		GENMASK(8, 6)
#define EPC_DRATE		GENMASK(10, 9)
#define EPC_SOFF		BIT(11)
#define EPC_MODE		GENMASK(14, 12)
#define EPC_MODE_ELEMENT	6
#define EPC_VMODE		BIT(15)
/* Register 17 */
#define EPC_TPER		GENMASK(15, 13)
#define EPC_TPER_REQUIRED	2
/* Register 18 */
#define EPC_SENSN		GENMASK(3, 1)
#define EPC_SENSH		GENMASK(6, 4)
#define EPC_SLOW		BIT(7)
#define EPC_SENSLC		BIT(9)
#define EPC_TSET		BIT(13)
/* Register 19 */
#define EPC_CDET		GENMASK(11, 10)

#define EPC_MIN_MICROVOLTS	4500000
#define EPC_MAX_MICROVOLTS	5500000

/* Error codes, with E0 in bit 0 */
#define EPC_ERROR_DAMAGED	0x3
#define EPC_ERROR_INCOMPLETE	0x2

/* Longer than the longest scan, and a power of two */
#define EPC_PIPELINE		8

enum epc_op { EPC_NOP, EPC_SCAN, EPC_READ, EPC_WRITE, EPC_ADRA, EPC_PROG, EPC_TEST, EPC_RESET,
	      EPC_OPS };

enum { EPC_CHIPS_FACTORY, EPC_CHIPS_ADDRESSED, EPC_CHIPS_BLANK };
enum { EPC_INTERFACE_AUTO, EPC_INTERFACE_FACTORY, EPC_INTERFACE_BLANK };
enum { EPC_REPLY_DATA_FIRST, EPC_REPLY_ADDRESS_FIRST, EPC_REPLY_ERRORS_FIRST };
enum { EPC_FUSEBIT_COPIED, EPC_FUSEBIT_MIRROR, EPC_FUSEBIT_ZERO };
enum { EPC_PULSE_AFTER, EPC_PULSE_BEFORE, EPC_PULSE_NEEDLESS };
enum { EPC_TESTED_BY_SCAN, EPC_TESTED_AT_ONCE, EPC_TESTED_IN_SILENCE };
enum { EPC_REFLEX, EPC_RECEIVERS, EPC_EMITTERS };

#define EPC_TSTMP_STEP_NS	(30 * NSEC_PER_USEC)

#define EPC_REQUEST_MAX		8
#define EPC_NOTED_MAX		256

/**
 * struct epc_command - a decoded frame
 * @op: what to do
 * @bus: it goes to the elements and not to the interface
 * @address: of a bus command
 * @reg: R0..R4
 * @data: D0..D15
 * @start_ns: time of the frame's first clock
 * @free_ns: when it will have left the bus
 */
struct epc_command {
	enum epc_op op;
	bool bus;
	u16 address;
	u8 reg;
	u16 data;
	u64 start_ns;
	u64 free_ns;
};

/**
 * struct epc_answer - what comes back for one command
 * @senders: how many chips answered
 * @data: the 21 data bits of them all, ORed
 * @error: E0..E3
 */
struct epc_answer {
	unsigned int senders;
	u32 data;
	u8 error;
};

/**
 * struct epc_chip - an element or the interface
 * @node: among the elements with its address
 * @position: 1 for the first element; 0 for the interface
 * @regs: ROM and RAM
 * @awake_ns: it hears nothing before this time
 * @upset: a fault has changed its RAM, and the master cannot know yet
 * @close_scan: number of the SCAN that closes its window
 * @woken_ns: when it left standby
 * @opened_ns: when its window opened, or 0
 * @has_result: @result waits to be fetched
 * @result: timestamp and thresholds, as in D0..D5
 * @testing: its next scan is a test
 * @test_sources: the six amplitude bits
 * @blink: counts down the scans for which it is blocked
 * @adra_armed: a flash gives it an address
 * @prog_armed: a pulse burns one of its registers
 */
struct epc_chip {
	struct hlist_node node;
	u16 position;
	u16 regs[EPC_RAM_END];
	u64 awake_ns;
	bool upset;
	u64 close_scan;
	u64 woken_ns;
	u64 opened_ns;
	bool has_result;
	u8 result;
	bool testing;
	u8 test_sources;
	u32 blink;
	bool adra_armed;
	bool prog_armed;
};

struct epc_request {
	u8 len;
	u8 bytes[EPC_REQUEST_MAX];
};

/**
 * struct epc_spoiler - damage that waits for a request with certain bytes
 * @noting: different requests are added to @noted
 * @noted: in the order of their first coming
 * @count: how many there are
 * @target: the request to damage; its length is 0 if there is none
 * @how: in which way
 * @at: at which byte
 * @value: what is added there, or flipped
 * @spoiled: counter
 * @holding: the transfer under way goes to @held, and not yet to the chip
 * @held: its bytes
 * @last: the last of them
 */
struct epc_spoiler {
	bool noting;
	struct epc_request noted[EPC_NOTED_MAX];
	unsigned int count;
	struct epc_request target;
	int how;
	u8 at;
	u8 value;
	u64 spoiled;
	bool holding;
	struct epc_request held;
	struct sim_spi_byte last;
};

struct epc_stats {
	u64 commands[EPC_OPS];
	u64 idle_scans;
	u64 results;
	u64 pulses;
	u64 broadcasts;
	u64 dropped;
	u64 lost;
	u64 readdressed;
	u64 collisions;
	u64 refused_writes;
	u64 overwrites;
	u64 misread;
	u64 short_pulses;
	u64 periods;
	u64 period_sum_ns;
	u64 period_min_ns;
	u64 period_max_ns;
	u64 last_scan_ns;
};

#define EPC_BEAM_LIST(_name) DECLARE_BITMAP(_name, EPC_MAX_BEAMS + 1)

/* One curtain, all guarded by the model's lock. It needs no timer. */
struct epc {
	struct sim_model model;
	struct sim_spi_target target;

	/* Controls: the chips */
	u16 beams_wanted;
	u8 preset;
	u8 interface_preset;
	u16 factory[EPC_PARAMETERS];
	u8 bit_rate;
	u16 shown;

	/* Controls: the scene */
	EPC_BEAM_LIST(blocked);
	EPC_BEAM_LIST(weak);
	EPC_BEAM_LIST(blink);
	EPC_BEAM_LIST(flash);
	EPC_BEAM_LIST(lamp);
	u64 blocked_at_ns;
	u32 clear_na;
	u32 weak_na;
	u32 noise_na;
	u32 stray_us;
	u32 blink_scans;
	u8 timestamp;
	u8 timestamp_step;
	bool auto_flash;
	u32 flash_us;

	/* Controls: faults */
	EPC_BEAM_LIST(dead);
	EPC_BEAM_LIST(deaf);
	EPC_BEAM_LIST(dazzled);
	EPC_BEAM_LIST(garbled);
	EPC_BEAM_LIST(truncated);
	EPC_BEAM_LIST(misaddressed);
	EPC_BEAM_LIST(reset);
	EPC_BEAM_LIST(spare);
	u16 misaddress_xor;
	bool silent;
	u32 lose_next;
	u32 lose_ppm;
	u32 garble_ppm;
	bool power;
	u32 startup_us;
	s32 slow_percent;
	u32 prog_us;
	u16 bad_fuses;

	/* Controls: other readings */
	bool codes_mirrored;
	bool command_first;
	u8 reply_order;
	u8 address_shift;
	bool result_in_same;
	bool busy_from_last_clock;
	bool direct_n;
	bool empty_n;
	u8 ram_fusebit;
	bool fused_writable;
	bool reset_interface;
	bool test_adds_light;
	bool adra_persists;
	bool prog_names_rom;
	u8 prog_pulse;
	u8 interface_test;
	bool hears_broadcast;

	/* One side of a through-beam curtain. The other side reads @pulse without our lock. */
	u8 role;
	struct epc *emitters;
	bool emitter_answers;
	s32 led_delay_ns;
	u32 crosstalk_na;
	atomic64_t pulse[1 + EPC_MAX_BEAMS];

	struct epc_spoiler spoiler;

	/* The supply */
	u32 microvolts;
	bool powered;

	/* The SPI transfer under way; the first bit on the wire is bit 0 */
	u64 frame;
	u64 frame_start_ns;
	bool frame_done;
	bool frame_faulted;
	u32 shifting_out;

	/* A damaged request has come, and the master cannot know what it has done. */
	bool misled;

	/* The data register, and the bus */
	u32 reply;
	u64 reply_ready_ns;
	u64 busy_until_ns;

	/* The addresses of the latest SCANs, and how many there have been */
	u16 pipeline[EPC_PIPELINE];
	u64 scan;

	/* The latest ADRA, while it may have elements armed */
	u16 adra_address;
	u64 adra_flash_ns;

	/* The latest PROG, while it waits for its pulse */
	bool prog_armed;
	u8 prog_reg;
	u64 prog_free_ns;
	u64 pulse_start_ns;

	u64 fuses_burnt;
	struct epc_stats stats;

	u16 beams;
	struct hlist_head by_address[EPC_ADDRESSES];
	struct epc_chip chips[1 + EPC_MAX_BEAMS];
};

#define epc_interface(epc) (&(epc)->chips[0])

/* The MODEs of receivers and emitters are not published. Any will do that is no other chip's. */
static inline unsigned int epc_element_mode(const struct epc *epc)
{
	return epc->role == EPC_REFLEX ? EPC_MODE_ELEMENT : epc->role;
}

static inline unsigned int epc_drate(const struct epc_chip *chip)
{
	return FIELD_GET(EPC_DRATE, chip->regs[EPC_REG_MODE]);
}

static inline unsigned int epc_address(const struct epc *epc, const struct epc_chip *chip)
{
	return (chip->regs[EPC_REG_ADDRESS] >> epc->address_shift) % EPC_ADDRESSES;
}

/* Whether an element receives what the interface sends at @now. */
static inline bool epc_hears(const struct epc *epc, const struct epc_chip *chip, u64 now)
{
	return !test_bit(chip->position, epc->dead) && now >= chip->awake_ns &&
	       epc_drate(chip) == epc_drate(&epc->chips[0]);
}

static inline bool epc_fused(const struct epc_chip *chip, unsigned int ram_reg)
{
	return chip->regs[ram_reg - EPC_RAM] & EPC_FUSEBIT;
}

/* Everything below needs the model's lock. */

/* interface.c */
void epc_receive(struct epc *epc, const struct sim_spi_byte *byte);
void epc_set_power(struct epc *epc, bool on);
__printf(2, 3) void epc_violation(struct epc *epc, const char *fmt, ...);
__printf(2, 3) void epc_bad_frame(struct epc *epc, const char *fmt, ...);
void epc_add_answer(struct epc *epc, struct epc_answer *answer, const struct epc_chip *chip,
		    u32 data);

/* memory.c */
void epc_set_bit_rate(struct epc *epc);
void epc_replace_chips(struct epc *epc);
void epc_make_spare(struct epc *epc, struct epc_chip *chip);
void epc_set_register(struct epc *epc, struct epc_chip *chip, unsigned int reg, u16 value);
u16 epc_read(const struct epc *epc, const struct epc_chip *chip, unsigned int reg);
bool epc_check_write(struct epc *epc, const struct epc_command *command);
void epc_write(struct epc *epc, struct epc_chip *chip, unsigned int reg, u16 value);
void epc_reset(struct epc *epc, struct epc_chip *chip, u64 now);
void epc_brown_out(struct epc *epc, struct epc_chip *chip, u64 now);
bool epc_begin_prog(struct epc *epc, const struct epc_command *command);
void epc_arm_prog(struct epc *epc, struct epc_chip *chip);
void epc_prog_sent(struct epc *epc);
void epc_end_prog(struct epc *epc);
void epc_change_voltage(struct epc *epc, u32 microvolts, u64 now);

/* light.c */
void epc_scan(struct epc *epc, const struct epc_command *command, struct epc_answer *answer);
void epc_test_interface(struct epc *epc, struct epc_answer *answer);
void epc_abort_scans(struct epc *epc);
void epc_adra(struct epc *epc, const struct epc_command *command);
void epc_flash(struct epc *epc, struct epc_chip *chip);
void epc_due_flashes(struct epc *epc, u64 now);
void epc_end_adra(struct epc *epc);

/* through-beam.c */
void epc_fire(struct epc *epc, const struct epc_chip *chip);
u32 epc_catch(struct epc *epc, const struct epc_chip *chip, u32 na, u64 now, u8 *timestamp);
void epc_check_through_beam(struct epc *epc, const struct epc_command *command);

/* spoil.c */
bool epc_hold_byte(struct epc *epc, const struct sim_spi_byte *byte);
unsigned int epc_release_request(struct epc *epc, unsigned int count);

/* These do not need the lock. */
int epc_join_sides(struct epc *epc, struct device *dev);
extern const struct sim_control epc_spoil_controls[];

/* controls.c */
extern const struct sim_control epc_controls[];
extern const char *const epc_presets[];

#endif
