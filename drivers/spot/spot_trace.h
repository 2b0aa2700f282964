/* SPDX-License-Identifier: GPL-2.0-only */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM inficon_spot

#if !defined(SPOT_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define SPOT_TRACE_H

#include <linux/spi/spi.h>
#include <linux/tracepoint.h>

#include "spot-proto.h"

/* One command and its reply; @err is that of the whole message. */
TRACE_EVENT(spot_wire,
	    TP_PROTO(const struct spi_device *spi, const struct spi_transfer *xfer, int err),
	    TP_ARGS(spi, xfer, err),
	    TP_STRUCT__entry(__array(char, name, 16)
			     __array(u8, tx, SPOT_RESULT_LEN)
			     __array(u8, rx, SPOT_RESULT_LEN)
			     __field(int, len)
			     __field(int, err)),
	    TP_fast_assign(strscpy(__entry->name, dev_name(&spi->dev), sizeof(__entry->name));
			   memcpy(__entry->tx, xfer->tx_buf, SPOT_RESULT_LEN);
			   memcpy(__entry->rx, xfer->rx_buf, SPOT_RESULT_LEN);
			   __entry->len = xfer->len;
			   __entry->err = err;),
	    TP_printk("%s tx=%s rx=%s err=%d", __entry->name,
		      __print_hex_str(__entry->tx, __entry->len),
		      __print_hex_str(__entry->rx, __entry->err ? 0 : __entry->len), __entry->err)
);

#endif /* SPOT_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE spot_trace
#include <trace/define_trace.h>
