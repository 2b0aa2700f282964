# SPDX-License-Identifier: GPL-2.0-only
"""Holds the ABI documents against the sysfs files of the simulated board."""

import re
from pathlib import Path

from . import board, kernels
from .host import TOP, RigError
from .results import Result, clean

# The kernel's documents for the subsystems in which our devices appear
KERNEL_DOCUMENTS = ("sysfs-bus-iio", "sysfs-bus-usb", "sysfs-class-pwm", "sysfs-devices",
                    "sysfs-devices-waiting_for_supplier", "sysfs-uevent", "sysfs-bus-platform")
# For files that the default board lacks
OVERLAYS = [TOP / "tools/testing/selftests/epc100/grid.dtso"]
# Files that a bus's core gives to every device, and that the kernel has no entry for
CORE_FILES = re.compile(
    r"/sys/(.*/(dev|modalias)|bus/spi/devices/[^/]+/statistics/.+|"
    r"bus/usb/devices/[^/]+/(b[A-Z]\w+|interface)|bus/usb-serial/devices/[^/]+/port_number)")


def _entries(files: list[Path]) -> list[str]:
    return [entry for file in files
            for entry in re.findall(r"^What:\s+(/sys/\S+)", file.read_text(), re.MULTILINE)]


def _pattern(path: str) -> str:
    """X, Y, Z and N stand for numbers; <anything> and * for a name."""
    stand_ins = {"...": ".*", "*": "[^/]*", **dict.fromkeys("XYZN", r"\d+")}
    return "".join("[^/]+" if part.startswith("<") else stand_ins.get(part, re.escape(part))
                   for part in re.split(r"(<[^>]*>|\.\.\.|\*|(?<![A-Z])[XYZN](?![A-Za-z]))", path))


def check() -> list[Result]:
    output = bytearray()
    outcome = board.run(board.Boot(command="board-files", overlays=OVERLAYS),
                        output.extend, output.extend)
    files = output.decode().split()
    if outcome.problem or outcome.status or not files:
        raise RigError(outcome.problem or output.decode() or "the board has no sysfs files")

    ours = {entry: re.compile(_pattern(entry))
            for entry in _entries(sorted(TOP.glob("Documentation/ABI/testing/*")))}
    # The kernel's entries spell a device's folder in many ways, so only the name counts.
    documents = [file for name in KERNEL_DOCUMENTS
                 for file in kernels.source().glob(f"Documentation/ABI/*/{name}")]
    names = re.compile("|".join(_pattern(entry.rpartition("/")[2]) for entry in _entries(documents)
                                if not re.search(r"/(<[^>]*>|\*|\.\.\.|)$", entry)))

    def documented(file: str) -> bool:
        # buffer0 repeats the older folders buffer and scan_elements.
        spellings = {file.replace("/buffer0/", f"/{old}/")
                     for old in ("buffer0", "buffer", "scan_elements")}
        spellings.add(file.replace("/scan_elements/", "/buffer0/"))
        return bool(names.fullmatch(file.rpartition("/")[2]) or CORE_FILES.fullmatch(file) or any(
            pattern.fullmatch(path) for pattern in ours.values() for path in spellings))

    return [
        clean("abi: every sysfs file has an entry", 0,
              "\n".join(file for file in files if not documented(file))),
        clean("abi: every entry has a sysfs file", 0, "\n".join(
            entry for entry, pattern in ours.items() if not any(map(pattern.fullmatch, files)))),
    ]
