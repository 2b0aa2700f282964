/* SPDX-License-Identifier: GPL-2.0-only */
/* Micro-Epsilon ODC1202: tracepoints for the bytes on the wire */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM odc1202

#if !defined(ODC1202_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define ODC1202_TRACE_H

#include <linux/device.h>
#include <linux/tracepoint.h>

DECLARE_EVENT_CLASS(odc1202_bytes,
		    TP_PROTO(struct device *dev, const u8 *data, size_t len),
		    TP_ARGS(dev, data, len),
		    TP_STRUCT__entry(__array(char, name, 24) __dynamic_array(u8, data, len)),
		    TP_fast_assign(strscpy(__entry->name, dev_name(dev), sizeof(__entry->name));
				   memcpy(__get_dynamic_array(data), data, len);),
		    TP_printk("%s %s", __entry->name,
			      __print_hex(__get_dynamic_array(data), __get_dynamic_array_len(data)))
);

DEFINE_EVENT(odc1202_bytes, odc1202_tx,
	     TP_PROTO(struct device *dev, const u8 *data, size_t len), TP_ARGS(dev, data, len));

DEFINE_EVENT(odc1202_bytes, odc1202_rx,
	     TP_PROTO(struct device *dev, const u8 *data, size_t len), TP_ARGS(dev, data, len));

#endif /* ODC1202_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE odc1202_trace
#include <trace/define_trace.h>
