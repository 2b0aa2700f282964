# SPDX-License-Identifier: GPL-2.0-only
"""The parameters of a dtoverlay= line, as Raspberry Pi's documentation defines them.

Debian has no program that applies them. This covers the forms that our overlays
use, and refuses the others.
"""

import re

from .fdt import Node, cell, string
from .host import RigError

TRUE = ("on", "true", "yes", "y", "1")
TARGET = re.compile(r"([\w,#-]+)(?::(\d+))?(?:\{(.*)\})?")


def _switch_fragments(overlay: Node, spec: str, value: str) -> None:
    if not re.fullmatch(r"([-+=!]\d+)+", spec):
        raise RigError(f"unknown form of parameter: {spec}")
    for sign, number in re.findall(r"([-+=!])(\d+)", spec):
        wanted = {"+": True, "-": False, "=": value in TRUE, "!": value not in TRUE}[sign]
        fragment = overlay.find(f"/fragment@{number}")
        if fragment is None:
            raise RigError(f"no fragment {number}")
        _rename(overlay, fragment.children[0], "__overlay__" if wanted else "__dormant__")


def _rename(overlay: Node, node: Node, name: str) -> None:
    """Rename a node, in the lists of references to be resolved too."""
    old = next(path for path, other in overlay.walk() if other is node)
    new = f"{old.rpartition('/')[0]}/{name}"
    if twin := overlay.find(f"/__local_fixups__{old}"):
        twin.name = name
    if fixups := overlay.find("/__fixups__"):
        for label, places in fixups.props.items():
            fixups.props[label] = re.sub(re.escape(old.encode()) + b"(?=[/:])", new.encode(),
                                         places)
    node.name = name


def _set(overlay: Node, node: Node, spec: str, value: str) -> None:
    if spec.endswith("?"):
        node.props.pop(spec[:-1], None)
        if value in TRUE:
            node.props[spec[:-1]] = b""
        return

    target = TARGET.fullmatch(spec)
    if not target:
        raise RigError(f"unknown form of parameter: {spec}")
    prop, offset, table = target.groups()
    if table:
        choices = {key: text.strip("'") for key, text in
                   re.findall(r"(\w+)=('[^']*'|[^,]*)", table)}
        if value not in choices:
            raise RigError(f"{value} is none of {', '.join(choices)}")
        value = choices[value]

    if prop == "name":
        _rename(overlay, node, value)
    elif offset is None:
        node.props[prop] = value.encode() + b"\0"
    else:
        at, number = int(offset), int(value, 0)
        old = node.props.get(prop, b"").ljust(at, b"\0")
        node.props[prop] = old[:at] + number.to_bytes(4, "big") + old[at + 4:]
        if prop == "reg":
            _rename(overlay, node, f"{node.name.partition('@')[0]}@{number:x}")


def apply(overlay: Node, parameters: list[str]) -> None:
    """Change overlay by parameters such as "cs=1" and "no_rdy"."""
    overrides = overlay.find("/__overrides__") or Node("")
    nodes = {cell(node.props["phandle"]): node for _, node in overlay.walk()
             if "phandle" in node.props}
    for parameter in parameters:
        name, _, value = parameter.partition("=")
        if name not in overrides.props:
            raise RigError(f"the overlay has no parameter {name}")
        targets = overrides.props[name]
        while targets:
            phandle, spec = cell(targets), string(targets, 4)
            targets = targets[4 + len(spec) + 1:]
            if phandle:
                _set(overlay, nodes[phandle], spec, value or "on")
            else:
                _switch_fragments(overlay, spec, value or "on")
    # An overlay's labels stay private, so that it can be applied twice.
    overlay.drop("__symbols__")
