/* SPDX-License-Identifier: GPL-2.0-only */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM epc100

#if !defined(EPC100_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define EPC100_TRACE_H

#include <linux/tracepoint.h>

#include "epc100-proto.h"

/* @rx is the reply to the frame before. */
TRACE_EVENT(epc100_frame,
	    TP_PROTO(const char *name, const u8 *tx, const u8 *rx, unsigned int len, int error),
	    TP_ARGS(name, tx, rx, len, error),
	    TP_STRUCT__entry(__array(char, name, 16)
			     __array(u8, tx, EPC100_FRAME_MAX)
			     __array(u8, rx, EPC100_FRAME_MAX)
			     __field(u8, len)
			     __field(int, error)),
	    TP_fast_assign(strscpy(__entry->name, name, sizeof(__entry->name));
			   memcpy(__entry->tx, tx, EPC100_FRAME_MAX);
			   memcpy(__entry->rx, rx, EPC100_FRAME_MAX);
			   __entry->len = len;
			   __entry->error = error;),
	    TP_printk("%s tx=%s rx=%s error=%d", __entry->name,
		      __print_hex_str(__entry->tx, __entry->len),
		      __print_hex_str(__entry->rx, __entry->len), __entry->error)
);

#endif /* EPC100_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#define TRACE_INCLUDE_FILE epc100_trace
#include <trace/define_trace.h>
