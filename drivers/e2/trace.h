/* SPDX-License-Identifier: GPL-2.0-only */
/* E+E E2: the bytes on the wire. The thread's name in the trace tells the bus. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM epluse_e2

#if !defined(E2_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define E2_TRACE_H

#include <linux/tracepoint.h>

TRACE_EVENT(e2_frame,
	    TP_PROTO(const u8 *bytes, unsigned int len, const char *outcome),
	    TP_ARGS(bytes, len, outcome),
	    TP_STRUCT__entry(__dynamic_array(u8, bytes, len) __array(char, outcome, 12)),
	    TP_fast_assign(memcpy(__get_dynamic_array(bytes), bytes, len);
			   strscpy(__entry->outcome, outcome, sizeof(__entry->outcome));),
	    TP_printk("%s %s",
		      __print_hex(__get_dynamic_array(bytes), __get_dynamic_array_len(bytes)),
		      __entry->outcome)
);

#endif /* E2_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
