/* SPDX-License-Identifier: GPL-2.0-only */
/* Micro-Epsilon IF2004/USB: where if2004-sensor-proto.c hands the values that it finds */
#ifndef IF2004_BLOCK_PROTO_H
#define IF2004_BLOCK_PROTO_H

#include "if2004-sensor-proto.h"

/*
 * In noise, one high byte in sixteen ends what looks like a whole value. So
 * once damage has the upper hand, whole values must regain it to be believed.
 */
#define IF2004_DOUBT_TOLERATED	2
#define IF2004_DOUBT_MAX	8

enum if2004_mark {
	IF2004_MARKED,
	IF2004_UNMARKED,
	IF2004_MARK_LOST,
};

/* By &enum if2004_format */
extern const u32 if2004_first_error[];

static inline bool if2004_is_complete(const struct if2004_decoder *dec)
{
	return dec->pending == IF2004_SOUND_BLOCK && dec->place == dec->layout.length + 1;
}

void if2004_end_value(struct if2004_decoder *dec, s32 value, enum if2004_mark mark, u16 beat);
void if2004_end_block(struct if2004_decoder *dec, bool certain);
void if2004_emit_pending(struct if2004_decoder *dec);
void if2004_lose_count(struct if2004_decoder *dec);

#endif /* IF2004_BLOCK_PROTO_H */
