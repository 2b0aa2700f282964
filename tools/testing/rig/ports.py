# SPDX-License-Identifier: GPL-2.0-only
"""QEMU's own serial ports, for the kernel's real drivers, and the program that attaches to one.

Each port's cable ends in the guest again, at the virtio port of the same name. A test joins
that to a model.
"""

import os
import shutil
from pathlib import Path

from . import debian
from .host import RigError, cached, digest

DEVICES = {
    "ftdi": ["-device", "qemu-xhci", "-device", "usb-serial,chardev=ftdi,serial=FT0DC120"],
    # A PL011, or a PC's COM1
    "uart": ["-serial", "chardev:uart"],
}


def qemu_args(names: tuple[str, ...], folder: Path) -> list[str]:
    words = []
    for name in names:
        if name not in DEVICES:
            raise RigError(f"no port is called {name}")
        for near, far in (("in", "out"), ("out", "in")):
            os.mkfifo(folder / f"{name}.{near}")
            (folder / f"{name}-end.{far}").symlink_to(f"{name}.{near}")
        for end in (name, f"{name}-end"):
            words += ["-chardev", f"pipe,id={end},path={folder / end}"]
        words += [*DEVICES[name], "-device", f"virtserialport,chardev={name}-end,name={name}"]
    return words


def ldattach(arch: str) -> Path:
    """Without the rest of util-linux, which would replace BusyBox's programs."""
    archive = debian.Archive(arch, "trixie")
    package = "util-linux"

    def fill(folder: Path) -> None:
        (folder / "root").mkdir()
        archive.extract([package], folder / "root")
        shutil.copy(folder / "root/usr/sbin/ldattach", folder)
        shutil.rmtree(folder / "root")

    return cached(f"ldattach-{arch}", digest(archive.field(package, "Version")),
                  "Fetching ldattach", fill) / "ldattach"
