# SPDX-License-Identifier: GPL-2.0-only
"""What a user's script does with pyserial and libiio. One start of Python serves both."""

import struct

import iio
import serial

with serial.Serial("/dev/if2004/SIM0/tty1", 921600, timeout=1) as port:
    port.dtr = False
    port.rts = True
    port.reset_input_buffer()
    port.write(b"\n")
    port.read_until(b"->")
    port.write(b"GETINFO\n")
    port.flush()
    print("serial", port.read_until(b"->").split()[:2], port.cts in (False, True), port.in_waiting)

context = iio.LocalContext()
gauge = context.find_device("cds530d")
pressure = gauge.find_channel("pressure0")
print("reading", f"{int(pressure.attrs['raw'].value) * float(pressure.attrs['scale'].value):.4f}")

pressure.enabled = True
buffer = iio.Buffer(gauge, 3)
buffer.refill()
print("buffer", *struct.unpack("<3i", pressure.read(buffer)))
del buffer

labels = [device.label for device in context.devices if device.id.startswith("iio:")]
print("labels", None not in labels, len(set(labels)) == len(labels))
