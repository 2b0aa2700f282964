/* SPDX-License-Identifier: GPL-2.0-only */
/* Micro-Epsilon IF2004/USB: tracepoints for the bytes on both bulk endpoints */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM if2004

#if !defined(IF2004_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define IF2004_TRACE_H

#include <linux/tracepoint.h>
#include <linux/usb.h>

DECLARE_EVENT_CLASS(if2004_bytes,
		    TP_PROTO(const struct usb_device *udev, const u8 *bytes, size_t len),
		    TP_ARGS(udev, bytes, len),
		    TP_STRUCT__entry(__field(u8, bus) __field(u8, device)
				     __dynamic_array(u8, bytes, len)),
		    TP_fast_assign(__entry->bus = udev->bus->busnum;
				   __entry->device = udev->devnum;
				   memcpy(__get_dynamic_array(bytes), bytes, len);),
		    TP_printk("%03u/%03u: %s", __entry->bus, __entry->device,
			      __print_hex(__get_dynamic_array(bytes),
					  __get_dynamic_array_len(bytes))));

DEFINE_EVENT(if2004_bytes, if2004_out,
	     TP_PROTO(const struct usb_device *udev, const u8 *bytes, size_t len),
	     TP_ARGS(udev, bytes, len));

DEFINE_EVENT(if2004_bytes, if2004_in,
	     TP_PROTO(const struct usb_device *udev, const u8 *bytes, size_t len),
	     TP_ARGS(udev, bytes, len));

#endif /* IF2004_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#define TRACE_INCLUDE_FILE if2004_trace
#include <trace/define_trace.h>
