/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * /dev/epc100-N: a light curtain behind an ESPROS epc100 interface chip.
 * Documentation/epc100.rst is the manual.
 *
 * Every structure has one layout on 32 and 64 bits and no hidden padding.
 * Reserved fields must be zero going in, and are zero coming out.
 */
#ifndef _UAPI_LINUX_EPC100_H
#define _UAPI_LINUX_EPC100_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define EPC100_MAX_BEAMS		1022
#define EPC100_NUM_ZONES		8

/* An element's address is the number of its beam. These two are special. */
#define EPC100_ADDRESS_ALL		0
#define EPC100_ADDRESS_INTERFACE	1023

/* Registers 0 to 15 are fuses. The RAM copy of fuse register R is R + 16. */
#define EPC100_REG_RAM			16
#define EPC100_REG_PARAMS		16
#define EPC100_NUM_PARAM_REGS		4
#define EPC100_REG_ADDRESS		23
#define EPC100_NUM_REGS			32

/* Set in a fuse register that has been burnt */
#define EPC100_REG_FUSED		0x0001
/* VMODE, in register 16: the RAM of the chip's fused registers is read-only. */
#define EPC100_REG_LOCKED		0x8000
/* The address is in the top ten bits of register 23. */
#define EPC100_ADDRESS_SHIFT		6

/* Beam N, counted from 1, is bit N % 64 of word N / 64. */
#define EPC100_BITMAP_WORDS		16

/* The state differs from that of the sweep before, or scanning has just begun. */
#define EPC100_RECORD_CHANGED		0x01
/* At least one beam is in @fault. */
#define EPC100_RECORD_FAULT		0x02
/* No sweep finished in time. Every beam is in @fault. */
#define EPC100_RECORD_STALLED		0x04
/* Scanning has stopped for service, a setting or system sleep. Every beam is in @fault. */
#define EPC100_RECORD_PAUSED		0x08
/* @lost is not zero. */
#define EPC100_RECORD_OVERRUN		0x10

/**
 * struct epc100_record - the curtain's state, as read() returns it
 * @sequence: counts the device's records from 1
 * @timestamp_ns: CLOCK_MONOTONIC when the sweep's last result arrived
 * @flags: EPC100_RECORD_*
 * @lost: how many records this reader missed just before this one
 * @num_beams: the length of the curtain
 * @num_blocked: how many beams are in @blocked
 * @first_blocked: the lowest of them, or 0
 * @last_blocked: the highest of them, or 0
 * @longest_run: the most neighbours that are all in @blocked
 * @reserved: zero
 * @blocked: beams without light, after debouncing and blanking, and all of @fault
 * @weak: beams with light but no reserve
 * @fault: beams whose element gave no valid result
 */
struct epc100_record {
	__aligned_u64 sequence;
	__aligned_u64 timestamp_ns;
	__u32 flags;
	__u32 lost;
	__u16 num_beams;
	__u16 num_blocked;
	__u16 first_blocked;
	__u16 last_blocked;
	__u16 longest_run;
	__u16 reserved[15];
	__aligned_u64 blocked[EPC100_BITMAP_WORDS];
	__aligned_u64 weak[EPC100_BITMAP_WORDS];
	__aligned_u64 fault[EPC100_BITMAP_WORDS];
};

/* A beam was faulty, or the object was there before the scan: it may have been larger. */
#define EPC100_OBJECT_PARTIAL		0x01

/**
 * struct epc100_object - something that has blocked beams, and has left all of them
 * @duration_us: from the first sweep that showed it to the first that did not
 * @first: the lowest beam that it has blocked
 * @last: the highest
 * @flags: EPC100_OBJECT_*
 */
struct epc100_object {
	__aligned_u64 duration_us;
	__u16 first;
	__u16 last;
	__u32 flags;
};

/* Something differs from the report before, or scanning has just begun. */
#define EPC100_REPORT_CHANGED		0x01
/* The first or the last blocked beam is faulty, or has not been dark since it was. */
#define EPC100_REPORT_UNSURE		0x02
/* @blanking_clear is not empty. */
#define EPC100_REPORT_BLANKING_CLEAR	0x04
/* @weak_alarm is not empty. */
#define EPC100_REPORT_WEAK_ALARM	0x08

/**
 * struct epc100_report - a record with all that the driver concludes from the beams
 * @record: as other readers get it
 * @object_count: how many objects have passed since the driver was bound
 * @object: the last of them, or zeros
 * @flags: EPC100_REPORT_*
 * @zones: bit N - 1 is set if zone N is occupied
 * @num_runs: how many unbroken runs the blocked beams form
 * @largest_hole: the most beams between two of those runs
 * @reserved: zero
 * @held: beams that have been blocked since "reset_held" was written
 * @blanking: beams that are blanked
 * @blanking_clear: those of them that have light, if blanking is supervised
 * @weak_alarm: beams that have been weak for too long
 */
struct epc100_report {
	struct epc100_record record;
	__aligned_u64 object_count;
	struct epc100_object object;
	__u32 flags;
	__u16 zones;
	__u16 num_runs;
	__u16 largest_hole;
	__u16 reserved[15];
	__aligned_u64 held[EPC100_BITMAP_WORDS];
	__aligned_u64 blanking[EPC100_BITMAP_WORDS];
	__aligned_u64 blanking_clear[EPC100_BITMAP_WORDS];
	__aligned_u64 weak_alarm[EPC100_BITMAP_WORDS];
};

/* The board has a programming supply and a pulse length. */
#define EPC100_INFO_CAN_PROG		0x01
/* The first WRITE did not read back as it should, so nothing more is written. */
#define EPC100_INFO_WRITES_BARRED	0x02
/* The emitters are behind a second interface chip. */
#define EPC100_INFO_THROUGH_BEAM	0x04

/**
 * struct epc100_info - what EPC100_IOC_GET_INFO returns
 * @num_beams: the length of the curtain
 * @record_size: the size of each record that read() returns to this file
 * @bit_rate: of the two-wire bus, in bit/s; 0 until the interface chip has answered
 * @scan_period_us: the time for one beam; likewise
 * @flags: EPC100_INFO_*
 * @reserved: zero
 */
struct epc100_info {
	__u32 num_beams;
	__u32 record_size;
	__u32 bit_rate;
	__u32 scan_period_us;
	__u32 flags;
	__u32 reserved[11];
};

#define EPC100_MODE_EVERY_SWEEP		0
#define EPC100_MODE_CHANGES		1

/**
 * struct epc100_mode - which records this open file gets
 * @mode: EPC100_MODE_*
 * @reserved: zero
 */
struct epc100_mode {
	__u32 mode;
	__u32 reserved[3];
};

#define EPC100_FORMAT_RECORD		0
#define EPC100_FORMAT_REPORT		1

/**
 * struct epc100_format - whether this open file gets &epc100_record or &epc100_report
 * @format: EPC100_FORMAT_*
 * @reserved: zero
 */
struct epc100_format {
	__u32 format;
	__u32 reserved[3];
};

/**
 * struct epc100_register - one register of one chip
 * @address: the chip
 * @reg: the register's number
 * @value: what was read, what to write, or what RAM must hold before it is burnt
 * @reserved: zero
 */
struct epc100_register {
	__u16 address;
	__u16 reg;
	__u16 value;
	__u16 reserved[5];
};

/**
 * struct epc100_chip - the target of a command that has no other argument
 * @address: the chip to reset, or the address to allocate
 * @reserved: zero
 */
struct epc100_chip {
	__u16 address;
	__u16 reserved[7];
};

#define EPC100_CHIP_ID_WORDS		8

/**
 * struct epc100_chip_id - the number that the factory gave a chip
 * @address: the chip
 * @reserved: zero
 * @id: returns registers 8 to 15
 */
struct epc100_chip_id {
	__u16 address;
	__u16 reserved[7];
	__u16 id[EPC100_CHIP_ID_WORDS];
};

/* In place of a pulse's time: the element saw no pulse, or gave no valid result. */
#define EPC100_PULSE_NONE		0xfe
#define EPC100_PULSE_FAULT		0xff

/**
 * struct epc100_pulse_times - when each element saw its pulse, in one new sweep
 * @range_us: returns the length of the elements' timestamp range
 * @reserved: zero
 * @time: returns, at the beam's number, 0 (early) to 15 (late) or EPC100_PULSE_*
 */
struct epc100_pulse_times {
	__u32 range_us;
	__u32 reserved[3];
	__u8 time[1024];
};

/* Test currents. Several add up. */
#define EPC100_TEST_PULSE_25NA		0x01
#define EPC100_TEST_PULSE_50NA		0x02
#define EPC100_TEST_PULSE_100NA		0x04
#define EPC100_TEST_PULSE_100UA		0x08
#define EPC100_TEST_DC_500UA		0x10
#define EPC100_TEST_DC_2MA		0x20

/**
 * struct epc100_test - scan one chip with a test current at its input
 * @address: an element, or the interface chip
 * @currents: EPC100_TEST_*
 * @normal: returns 1 if the normal threshold was exceeded, or 0
 * @high: returns 1 if the high threshold was exceeded, or 0
 * @time: returns the pulse's time, 0 to 15 or EPC100_PULSE_NONE
 * @reserved: zero
 */
struct epc100_test {
	__u16 address;
	__u16 currents;
	__u8 normal;
	__u8 high;
	__u8 time;
	__u8 reserved[9];
};

#define EPC100_IOC_MAGIC		0xBC

/* For any open file */
#define EPC100_IOC_GET_INFO		_IOR(EPC100_IOC_MAGIC, 0x00, struct epc100_info)
#define EPC100_IOC_SET_MODE		_IOW(EPC100_IOC_MAGIC, 0x01, struct epc100_mode)
#define EPC100_IOC_SET_FORMAT		_IOW(EPC100_IOC_MAGIC, 0x02, struct epc100_format)
#define EPC100_IOC_GET_NEWEST		_IOR(EPC100_IOC_MAGIC, 0x03, struct epc100_report)

/* For a file that is open for writing */
#define EPC100_IOC_READ_REG		_IOWR(EPC100_IOC_MAGIC, 0x10, struct epc100_register)
#define EPC100_IOC_CHIP_ID		_IOWR(EPC100_IOC_MAGIC, 0x11, struct epc100_chip_id)
#define EPC100_IOC_PULSE_TIMES		_IOWR(EPC100_IOC_MAGIC, 0x12, struct epc100_pulse_times)
#define EPC100_IOC_TEST			_IOWR(EPC100_IOC_MAGIC, 0x13, struct epc100_test)
#define EPC100_IOC_RESET		_IOW(EPC100_IOC_MAGIC, 0x14, struct epc100_chip)
#define EPC100_IOC_BEGIN_SERVICE	_IO(EPC100_IOC_MAGIC, 0x15)

/* For the file that began service, until it ends it or is closed */
#define EPC100_IOC_END_SERVICE		_IO(EPC100_IOC_MAGIC, 0x20)
#define EPC100_IOC_WRITE_REG		_IOW(EPC100_IOC_MAGIC, 0x21, struct epc100_register)
#define EPC100_IOC_ADRA			_IOW(EPC100_IOC_MAGIC, 0x22, struct epc100_chip)
/* Burns fuses, which cannot be undone. */
#define EPC100_IOC_PROG			_IOW(EPC100_IOC_MAGIC, 0x23, struct epc100_register)

#endif /* _UAPI_LINUX_EPC100_H */
