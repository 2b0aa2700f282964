# SPDX-License-Identifier: GPL-2.0-only
"""Reads from a Raspberry Pi's device tree which device takes which pin, as Linux would."""

import re
from collections.abc import Iterator

from .fdt import Node, cell, cells, string, strings

HEADER_PINS = range(28)
FUNCTIONS = ["in", "out", "alt5", "alt4", "alt0", "alt1", "alt2", "alt3"]


def labels(tree: Node) -> dict[str, str]:
    """Paths by label. Debian calls SPI0 "spi"."""
    paths = {label: string(path) for label, path in tree.child("__symbols__").props.items()}
    return {"spi0": paths.get("spi", ""), **paths}


def _enabled(node: Node, path: str = "") -> Iterator[tuple[str, Node]]:
    if node.props.get("status", b"okay\0") == b"okay\0":
        yield path, node
        for child in node.children:
            yield from _enabled(child, f"{path}/{child.name}")


def _multiplexed(group: Node) -> Iterator[tuple[int, str]]:
    if "brcm,pins" in group.props:
        functions = cells(group.props.get("brcm,function", b"")) or [0]
        for at, pin in enumerate(cells(group.props["brcm,pins"])):
            yield pin, FUNCTIONS[functions[at % len(functions)]]
        return
    for _, node in group.walk():
        for name in strings(node.props.get("pins", b"")):
            yield int(name.removeprefix("gpio")), string(node.props.get("function", b"\0"))


def pins(tree: Node) -> dict[str, dict[int, str]]:
    """For each enabled device, what its pins on the header are: {"spi0": {8: "cs0"}}."""
    paths = labels(tree)
    names = {path: label for label, path in paths.items() if re.fullmatch(r"(spi|uart)\d", label)}
    gpio = dict(tree.walk())[paths["gpio"]]
    groups = gpio.by_phandle()
    found = {}
    for path, node in _enabled(tree):
        uses: dict[int, str] = {}
        for phandle in cells(node.props.get("pinctrl-0", b"")):
            uses.update(_multiplexed(groups.get(phandle, Node(""))))
        for role in ("cs", "rdy", "scl", "sda"):
            lines = cells(node.props.get(f"{role}-gpios", b"") or
                          node.props.get(f"{role}-gpio", b""))
            for at, (controller, pin) in enumerate(zip(lines[::3], lines[1::3])):
                if controller == cell(gpio.props["phandle"]):
                    uses[pin] = f"cs{at}" if role == "cs" else role
        if uses := {pin: use for pin, use in uses.items() if pin in HEADER_PINS}:
            found[names.get(path, node.name)] = uses
    return found
