/* SPDX-License-Identifier: GPL-2.0-only */
/* Sets of a light curtain's beams: bitmaps as in its records, and lists such as "3-7,12" */
#ifndef TOOLS_BEAMS_H
#define TOOLS_BEAMS_H

#include <stdbool.h>

#include <linux/epc100.h>

/* The longest list, "1-2,4-5,...", takes under 2700 characters. */
#define BEAMS_SIZE	3072

/* Each @beams has EPC100_BITMAP_WORDS words. */
bool beam_is_set(const __u64 *beams, unsigned int beam);
void beam_set(__u64 *beams, unsigned int beam);
unsigned int beams_count(const __u64 *beams);

/* Takes "all", "none", or a list, which may be empty or have blanks. Returns whether it has. */
bool beams_parse(const char *text, unsigned int num_beams, __u64 *beams);

/* @text has room for BEAMS_SIZE. The first returns the end of the list, the second @text. */
char *beams_format(const __u64 *beams, char *text);
const char *beams_list(const __u64 *beams, char *text);

#endif /* TOOLS_BEAMS_H */
