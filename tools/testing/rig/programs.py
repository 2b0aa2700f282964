"""Builds our programs for the guest: the users' tools and the tests' helpers."""

import re
from pathlib import Path

from . import kernels, ports, toolchain
from .host import TESTING, TOP, cached, digest, files_in, parallel, run, say

FLAGS = ["-O2", "-s", "-Wall", "-Wextra", "-Wno-unused-parameter", "-pthread"]
# A program that includes one of these headers gets the real library: its package, and its flags.
LIBRARIES = {
    "iio.h": ("libiio-dev", ["-liio"]),
    "ini.h": ("libinih-dev", ["-linih"]),
    "curses.h": ("libncurses-dev", ["-lncursesw", "-ltinfo"]),
    "libserialport.h": ("libserialport-dev", ["-lserialport"]),
}
COMMON = TOP / "tools/common"


def compile_program(name: str, sources: list[Path], arch: str, *includes: Path,
                    flags: tuple[str, ...] = ()) -> Path:
    """The program lies beside a file "warnings" with what its compiler said."""
    headers = [*sorted(sources[0].parent.glob("*.h")),
               *(file for file in files_in(*includes) if file.suffix == ".h")]
    text = "".join(file.read_text() for file in (*sources, *headers))
    libraries = [flag for header, (_, links) in LIBRARIES.items() for flag in links
                 if re.search(rf"^#include <n?{header}>", text, re.MULTILINE)]
    root = toolchain.sysroot(arch, *(package for package, _ in LIBRARIES.values()))
    # A static program starts much faster in the guest.
    command = [f"{toolchain.cross_prefix(arch)}gcc", f"--sysroot={root}", *FLAGS, *flags,
               *([] if libraries else ["-static"])]

    def fill(folder: Path) -> None:
        paths = [f"-I{include}" for include in includes]
        warnings = run(*command, *paths, "-o", folder / name, *sources, *libraries, "-lm")
        (folder / "warnings").write_text(warnings)
        if warnings:
            say(warnings)

    return cached(name, digest(*command, *sources, *headers), "", fill) / name


def kernel_tool(name: str, arch: str) -> Path:
    """One of the kernel's own IIO clients, which Debian does not package."""
    folder = kernels.source() / "tools/iio"
    return compile_program(name, [folder / f"{name}.c", folder / "iio_utils.c"], arch,
                           flags=("-D_GNU_SOURCE", "-w"))


def belongs(file: Path, only: list[str] | None) -> bool:
    """Is a file of the tests shared by all, or in the folder of one of these drivers?"""
    return not only or file.parents[1] == TESTING or file.parent.name in only


def _helper(file: Path, arch: str) -> Path:
    return compile_program(file.stem, [file], arch, TOP / "include/uapi", TESTING / "guest")


def arm32() -> list[Path]:
    """The helpers that have 32 bits on any kernel. They need a compiler of their own."""
    return [_helper(file, "armhf") for file in sorted(TESTING.glob("selftests/*/*-arm32.c"))]


def build(only: list[str] | None = None, arch: str = "arm64") -> list[Path]:
    """A driver's own boot has only its own helpers and its own tool."""
    def tool(folder: Path) -> Path:
        return compile_program(folder.name, [*sorted(folder.glob("*.c")),
                                             *sorted(COMMON.glob("*.c"))],
                               arch, TOP / "include/uapi", COMMON)

    helpers = [file for pattern in ("guest/*.c", "selftests/*/*.c", "bench/*/*.c")
               for file in TESTING.glob(pattern)
               if belongs(file, only) and not file.stem.endswith("-arm32")]
    tools = {file.parent for file in TOP.glob("tools/*/*.c") if file.parent != COMMON and
             (not only or file.parent.name.startswith(tuple(only)))}
    return (parallel(lambda file: _helper(file, arch), sorted(helpers)) +
            parallel(tool, sorted(tools)))


def named(name: str, arch: str) -> Path:
    """What a script asks for: ldattach, NAME-arm32, another group's tool, or the kernel's."""
    if name == "ldattach":
        return ports.ldattach(arch)
    if name.endswith("-arm32"):
        return next(file for file in arm32() if file.name == name)
    if (TOP / "tools" / name).is_dir():
        return next(file for file in build([name], arch) if file.name == name)
    return kernel_tool(name, arch)
