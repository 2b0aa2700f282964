# SPDX-License-Identifier: GPL-2.0-only
"""Reads and writes flattened device trees."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

MAGIC = 0xD00DFEED
BEGIN_NODE, END_NODE, PROP, NOP, END = 1, 2, 3, 4, 9


@dataclass
class Node:
    name: str
    props: dict[str, bytes] = field(default_factory=dict)
    children: list["Node"] = field(default_factory=list)

    def walk(self, path: str = "") -> Iterator[tuple[str, "Node"]]:
        """This node and all below it, with their paths."""
        yield path or "/", self
        for child in self.children:
            yield from child.walk(f"{path}/{child.name}")

    def find(self, path: str) -> "Node | None":
        return dict(self.walk()).get(path)

    def child(self, name: str) -> "Node":
        """The child of that name, or an empty node that is in no tree."""
        return next((child for child in self.children if child.name == name), Node(name))

    def by_phandle(self) -> dict[int, "Node"]:
        return {cell(node.props["phandle"]): node for _, node in self.walk()
                if "phandle" in node.props}


def cell(data: bytes, offset: int = 0) -> int:
    return int.from_bytes(data[offset:offset + 4], "big")


def cells(data: bytes) -> list[int]:
    return [cell(data, offset) for offset in range(0, len(data), 4)]


def pack(*numbers: int) -> bytes:
    return b"".join(number.to_bytes(4, "big") for number in numbers)


def strings(data: bytes) -> list[str]:
    return data.decode().split("\0")[:-1]


def string(data: bytes, offset: int = 0) -> str:
    return data[offset:data.index(0, offset)].decode()


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def parse(blob: bytes) -> Node:
    at, names = cell(blob, 8), cell(blob, 12)
    stack = [Node("")]
    while (token := cell(blob, at)) != END:
        at += 4
        if token == BEGIN_NODE:
            node = Node(string(blob, at))
            at += len(node.name) // 4 * 4 + 4
            stack[-1].children.append(node)
            stack.append(node)
        elif token == END_NODE:
            stack.pop()
        elif token == PROP:
            value = blob[at + 8:at + 8 + cell(blob, at)]
            stack[-1].props[string(blob, names + cell(blob, at + 4))] = value
            at += 8 + len(_padded(value))
        elif token != NOP:
            raise ValueError("not a device tree")
    return stack[0].children[0]


def flatten(root: Node) -> bytes:
    """The tree as a blob, with no memory reservations."""
    names = bytearray()

    def body(node: Node) -> bytes:
        data = struct.pack(">I", BEGIN_NODE) + _padded(node.name.encode() + b"\0")
        for name, value in node.props.items():
            data += struct.pack(">3I", PROP, len(value), len(names)) + _padded(value)
            names.extend(name.encode() + b"\0")
        return data + b"".join(map(body, node.children)) + struct.pack(">I", END_NODE)

    structure = body(root) + struct.pack(">I", END)
    header_size, start = 40, 56
    header = struct.pack(">10I", MAGIC, start + len(structure) + len(names), start,
                         start + len(structure), header_size, 17, 16, 0, len(names),
                         len(structure))
    return header.ljust(start, b"\0") + structure + names
