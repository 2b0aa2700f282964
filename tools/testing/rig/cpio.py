"""Writes the kernel's "newc" archive format. Everything in it belongs to root."""

import stat
from pathlib import Path
from typing import BinaryIO


class Cpio:
    def __init__(self, out: BinaryIO) -> None:
        self.out = out
        self.folders = {""}

    def entry(self, name: str, mode: int, data: bytes = b"",
              device: tuple[int, int] = (0, 0)) -> None:
        self.folder(name.rpartition("/")[0])
        path = name.encode() + b"\0"
        fields = (0, mode, 0, 0, 1, 0, len(data), 0, 0, *device, len(path), 0)
        for part in (b"070701" + b"".join(b"%08X" % field for field in fields) + path, data):
            self.out.write(part)
            self.out.write(bytes(-len(part) % 4))

    def folder(self, name: str, mode: int = 0o755) -> None:
        if name not in self.folders:
            self.folders.add(name)
            self.entry(name, stat.S_IFDIR | mode)

    def text(self, name: str, text: str) -> None:
        self.entry(name, stat.S_IFREG | 0o644, text.encode())

    def link(self, name: str, target: str) -> None:
        self.entry(name, stat.S_IFLNK | 0o777, target.encode())

    def copy(self, name: str, file: Path) -> None:
        mode = 0o755 if file.stat().st_mode & 0o100 else 0o644
        self.entry(name, stat.S_IFREG | mode, file.read_bytes())
