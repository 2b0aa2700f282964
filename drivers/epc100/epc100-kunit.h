/* SPDX-License-Identifier: GPL-2.0-only */
/* What the KUnit suites of the epc100 codec share */
#ifndef EPC100_KUNIT_H
#define EPC100_KUNIT_H

#include <kunit/test.h>

#include "epc100-pipe.h"

#define CASE_NAMER(type)						\
	static void type##_name(const struct type *entry, char *name)	\
	{								\
		strscpy(name, entry->name, KUNIT_PARAM_DESC_SIZE);	\
	}

static inline void expect_list(struct kunit *test, const unsigned long *beams, const char *list)
{
	char text[64];

	snprintf(text, sizeof(text), "%*pbl", EPC100_BITMAP_BITS, beams);
	KUNIT_EXPECT_STREQ(test, text, list);
}

#endif /* EPC100_KUNIT_H */
