/* SPDX-License-Identifier: GPL-2.0-only */
/* ESPROS epc100: which element each SCAN names, and whose result each reply is. No I/O. */
#ifndef EPC100_PIPE_H
#define EPC100_PIPE_H

#include <linux/types.h>

#include "epc100-proto.h"

/* Bit N of a bitmap of beams is beam N. Bit 0 stays clear. */
#define EPC100_BITMAP_BITS	(EPC100_BITMAP_WORDS * 64)

/* A power of two above the longest wait for a result, in frames */
#define EPC100_PIPE_HISTORY	8

/**
 * struct epc100_sweep - what the elements said in one sweep
 * @answered: beams with a valid result
 * @normal: those of them with light
 * @high: those of them with light to spare
 * @voided: beams whose element reported light, but was in doubt
 * @time: the pulse's time, for each beam in @answered
 * @pulses: how many pulses were seen
 * @time_sum: the sum of their times
 * @damaged: replies that were damaged or came from the wrong element
 * @frames: how many SCANs it took
 */
struct epc100_sweep {
	DECLARE_BITMAP(answered, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(normal, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(high, EPC100_BITMAP_BITS);
	DECLARE_BITMAP(voided, EPC100_BITMAP_BITS);
	u8 time[EPC100_BITMAP_BITS];
	unsigned int pulses;
	unsigned int time_sum;
	unsigned int damaged;
	unsigned int frames;
};

/**
 * struct epc100_pipe - the scans that are under way
 * @beams: the beams to scan; the others' turns pass with a SCAN of address 0
 * @first: the first beam of a sweep
 * @last: its last beam
 * @lag: frames from a SCAN to the earliest one that can bring its result
 * @repeat: begin the next sweep while this one's results are still to come
 * @next: the beam whose turn is next; above @last between sweeps
 * @frame: counts the frames
 * @sent: the address in each of the latest frames
 * @waiting: the beam whose turn each of them was, until it has had its verdict
 * @doubted: beams whose next result does not count if it reports light
 * @sweeps: the sweep that is being collected and the one before it
 * @filling: the index of the former
 */
struct epc100_pipe {
	const unsigned long *beams;
	u16 first;
	u16 last;
	u8 lag;
	bool repeat;
	u16 next;
	unsigned int frame;
	u16 sent[EPC100_PIPE_HISTORY];
	u16 waiting[EPC100_PIPE_HISTORY];
	DECLARE_BITMAP(doubted, EPC100_BITMAP_BITS);
	struct epc100_sweep sweeps[2];
	unsigned int filling;
};

unsigned int epc100_pipe_depth(unsigned int settling_periods);
unsigned int epc100_pipe_turns(unsigned int num_beams, unsigned int settling_periods);
void epc100_pipe_start(struct epc100_pipe *pipe, const unsigned long *beams, u16 first, u16 last,
		       unsigned int settling_periods, bool repeat);
u16 epc100_pipe_next(struct epc100_pipe *pipe);
void epc100_pipe_doubt_window(struct epc100_pipe *pipe);
void epc100_pipe_disown(struct epc100_pipe *pipe);
struct epc100_sweep *epc100_pipe_reply(struct epc100_pipe *pipe, const u8 *reply);
void epc100_pipe_stop(struct epc100_pipe *pipe);
bool epc100_pipe_is_empty(const struct epc100_pipe *pipe);
void epc100_sweep_merge(struct epc100_sweep *sweep, const struct epc100_sweep *next);

#endif /* EPC100_PIPE_H */
