# SPDX-License-Identifier: GPL-2.0-only
"""Runs Debian's spi-bcm2835 and pinctrl-bcm2835 on its Raspberry Pi 4 tree with our overlays.

The controllers' nodes go from that tree to the board's, and plain memory stands in for
their registers. That shows which devices and pins result, but no transfer can work.
"""

import tempfile
from pathlib import Path

from . import board, devicetree, overlays
from .fdt import Node, flatten, pack
from .host import TESTING
from .results import Result, parse_tap

# The Pi's own addresses, which lie in the board's RAM
REGISTERS, SIZE = 0x7E200000, 0x10000
# How many cells lie between one phandle and the next
STRIDES = {"clocks": 1, "pinctrl-0": 1, "cs-gpio": 3, "cs-gpios": 3, "rdy-gpios": 3,
           "gpio-ranges": 4}


def _references(node: Node) -> Node:
    """The node's twin in __local_fixups__"""
    return Node(node.name, {name: pack(*range(0, len(value), 4 * STRIDES[name]))
                            for name, value in node.props.items() if name in STRIDES},
                [_references(child) for child in node.children])


def _transplant(tree: Node) -> Node:
    """An overlay with the tree's GPIO controller and its enabled SPI controllers"""
    clock = max(tree.by_phandle()) + 1
    soc = tree.child("soc")
    buses = [node for node in soc.children if node.props.get("status") == b"okay\0" and
             node.props.get("compatible") == b"brcm,bcm2835-spi\0"]
    for bus in buses:
        bus.props["clocks"] = pack(clock)
        bus.props.pop("dmas", None)

    aliases = {name: path for name, path in tree.child("aliases").props.items()
               if name.startswith("spi")}
    body = Node("__overlay__", {}, [
        # The board's own bus gives up its number.
        Node("aliases", {"spi0": b"/none\0", **aliases}),
        Node("spi", {"status": b"disabled\0"}),
        Node("reserved-memory", {"#address-cells": pack(2), "#size-cells": pack(2), "ranges": b""},
             [Node(f"registers@{REGISTERS:x}",
                   {"reg": pack(0, REGISTERS, 0, SIZE), "no-map": b""})]),
        Node("spi-clock", {"compatible": b"fixed-clock\0", "#clock-cells": pack(0),
                           "clock-frequency": pack(500000000), "phandle": pack(clock)}),
        Node("soc", {"compatible": b"simple-bus\0", "#address-cells": pack(1),
                     "#size-cells": pack(1), "ranges": pack(REGISTERS, 0, REGISTERS, SIZE)},
             [soc.child("gpio@7e200000"), *buses])])
    fragment = Node("fragment@0", {"target-path": b"/\0"}, [body])
    return Node("", {}, [fragment, Node("__local_fixups__", {}, [_references(fragment)])])


def _boot(kernel: str, case: str, lines: list[str], folder: Path) -> list[Result]:
    output = bytearray()
    with tempfile.TemporaryDirectory() as name:
        overlay = Path(name, "pi4.dtbo")
        overlay.write_bytes(flatten(_transplant(
            devicetree.configured(overlays.debian_tree(4), lines, folder))))
        outcome = board.run(board.Boot(
            kernel, f"sh bcm2835.sh {case}", {"root/bcm2835.sh": TESTING / "install/bcm2835.sh"},
            [overlay], timeout_s=900, only=["core"]), output.extend, output.extend)
    title = f"spi-bcm2835 on {kernel}"
    results = parse_tap(title, output.decode(errors="replace"), outcome.status)
    if outcome.problem:
        results.append(Result(f"{title}: the kernel stays healthy", False, outcome.problem))
    return results


def check(kernel: str) -> list[Result]:
    # The curtain comes first, since a later line must not take its chip select away.
    lines = ["epc100", "inficon-spot"]
    further = ["inficon-spot,bus=6,no_rdy", "epc100,bus=5,cs=0",
               str(overlays.TREES / "spi5-select")]
    results = _boot(kernel, "current", lines + further, devicetree.OVERLAYS)
    # How the driver takes a lack of chip selects differs between kernels.
    if kernel == "6.12":
        results += _boot(kernel, "released", lines, overlays.RELEASED)
    return results
