# SPDX-License-Identifier: GPL-2.0-only
"""Applies an overlay and its parameters by the rules of a Raspberry Pi's firmware.

Debian has no program that does. The steps are those of Raspberry Pi's dtmerge: resolve
every label, set the parameters, merge the fragments that target the overlay itself, and
then the others. This covers the forms that our overlays use, and refuses the rest.
"""

import copy
import re

from .fdt import Node, cell, cells, pack, string, strings
from .host import RigError

WORDS = {**dict.fromkeys(("on", "true", "yes", "y"), 1),
         **dict.fromkeys(("off", "false", "no", "n"), 0)}
TARGET = re.compile(r"([\w,-]+)(\?|:\d+)?(?:=(.+)|\{(.*)\})?")


def _number(value: str) -> int:
    """As in C, a leading zero means octal."""
    if value in WORDS:
        return WORDS[value]
    if not re.fullmatch(r"0[0-7]*|[1-9]\d*|0x[\da-fA-F]+", value):
        raise RigError(f"{value} is no number")
    return int(value, 8 if re.match(r"0\d", value) else 0)


def _put(node: Node, prop: str, at: int, number: int) -> None:
    old = node.props.get(prop, b"").ljust(at, b"\0")
    node.props[prop] = old[:at] + pack(number) + old[at + 4:]


def _resolve(tree: Node, overlay: Node) -> None:
    """Renumber the overlay's phandles, and fill in the tree's, in dormant fragments too."""
    nodes, theirs = dict(overlay.walk()), dict(tree.walk())
    offset = max(tree.by_phandle(), default=0)
    for phandle, node in overlay.by_phandle().items():
        node.props["phandle"] = pack(phandle + offset)
    for path, twin in overlay.child("__local_fixups__").walk():
        for prop, places in twin.props.items():
            for at in cells(places):
                _put(nodes[path], prop, at, cell(nodes[path].props[prop], at) + offset)

    symbols = tree.child("__symbols__").props
    for label, places in overlay.child("__fixups__").props.items():
        if label not in symbols:
            raise RigError(f"the tree has no label {label}")
        for path, prop, place in (text.split(":") for text in strings(places)):
            _put(nodes[path], prop, int(place),
                 cell(theirs[string(symbols[label])].props["phandle"]))


def _switch_fragments(overlay: Node, spec: str, value: str) -> None:
    if not re.fullmatch(r"([-+=!]\d+)+", spec):
        raise RigError(f"unknown form of parameter: {spec}")
    true = bool(_number(value))
    for sign, number in re.findall(r"([-+=!])(\d+)", spec):
        wanted = {"+": True, "-": False, "=": true, "!": not true}[sign]
        if not (bodies := overlay.child(f"fragment@{number}").children):
            raise RigError(f"no fragment {number}")
        bodies[0].name = "__overlay__" if wanted else "__dormant__"


def _set(node: Node, spec: str, value: str) -> None:
    target = TARGET.fullmatch(spec)
    if not target:
        raise RigError(f"unknown form of parameter: {spec}")
    prop, kind, literal, table = target.groups()
    value = literal or value
    if table:
        choices = {key: text.strip("'") for key, text in
                   re.findall(r"(\w+)=('[^']*'|[^,]*)", table)}
        if value not in choices:
            raise RigError(f"{value} is none of {', '.join(choices)}")
        value = choices[value]

    if kind == "?":
        node.props.pop(prop, None)
        if _number(value):
            node.props[prop] = b""
    elif kind:
        _put(node, prop, int(kind[1:]), _number(value))
        if prop == "reg":
            node.name = f"{node.name.partition('@')[0]}@{_number(value):x}"
    elif prop == "name":
        node.name = value
    else:
        node.props[prop] = value.encode() + b"\0"


def _set_parameter(overlay: Node, parameter: str) -> None:
    name, equals, value = parameter.partition("=")
    value = value if equals else "true"
    targets = overlay.child("__overrides__").props.get(name)
    if targets is None:
        raise RigError(f"the overlay has no parameter {name}")
    nodes = overlay.by_phandle()
    while targets:
        phandle, spec = cell(targets), string(targets, 4)
        targets = targets[4 + len(spec) + 1:]
        if phandle:
            _set(nodes[phandle], spec, value)
        else:
            _switch_fragments(overlay, spec, value)


def _merge(target: Node, source: Node) -> None:
    target.props.update(source.props)
    for child in source.children:
        if not any(other.name == child.name for other in target.children):
            # libfdt puts a new node before its siblings, and that is the order of probing.
            target.children.insert(0, Node(child.name))
        _merge(target.child(child.name), child)


def _target(tree: Node, fragment: Node) -> Node | None:
    if "target-path" not in fragment.props:
        return tree.by_phandle().get(cell(fragment.props["target"]))
    path = string(fragment.props["target-path"])
    return tree.find(path if path.startswith("/") else
                     string(tree.child("aliases").props.get(path, b"\0")))


def apply(tree: Node, overlay: Node, parameters: list[str]) -> None:
    """Merge overlay into tree, with parameters such as "cs=1" and "no_rdy".

    The overlay's labels stay private, so that it can be applied twice.
    """
    _resolve(tree, overlay)
    for parameter in parameters:
        _set_parameter(overlay, parameter)

    active = [fragment for fragment in overlay.children if fragment.name.startswith("fragment@")
              and fragment.children[0].name == "__overlay__"]
    inner = [fragment for fragment in active
             if "target-path" not in fragment.props and _target(overlay, fragment)]
    for root, fragments in ((overlay, inner), (tree, [one for one in active if one not in inner])):
        for fragment in fragments:
            if not (target := _target(root, fragment)):
                raise RigError(f"the tree lacks the target of {fragment.name}")
            body = copy.deepcopy(fragment.children[0])
            body.props.pop("phandle", None)
            _merge(target, body)
