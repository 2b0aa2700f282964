"""Debian 13's compilers, emulators and checkers, made to run from the cache on any host.

The newest kernel needs them, and with them every host builds and emulates alike.
"""

import contextlib
import functools
from dataclasses import dataclass
from pathlib import Path

from . import debian
from .host import attempt, cached, digest, run


@dataclass(frozen=True)
class Arch:
    """One of Debian's architectures."""

    flavour: str
    kernel_arch: str
    triplet: str


ARCHES = {
    "arm64": Arch("arm64", "arm64", "aarch64-linux-gnu"),
    "amd64": Arch("amd64", "x86", "x86_64-linux-gnu"),
    "armhf": Arch("armmp", "arm", "arm-linux-gnueabihf"),
}


@functools.cache
def _patchelf() -> Path:
    """Debian 12's on every host: gcc's cc1 crashes after Debian 13's has changed it."""
    archive = debian.native("bookworm")
    return cached("patchelf", digest(archive.field("patchelf", "Version")), "",
                  functools.partial(archive.extract, ["patchelf"])) / "usr/bin/patchelf"


def relocate(folder: Path, root: Path) -> None:
    """Make the programs below folder load their libraries from root, not from the host."""
    libraries = [root / name / ARCHES[debian.native().arch].triplet for name in ("usr/lib", "lib")]
    loader = next(file for place in libraries for file in place.glob("ld-linux*"))
    for file in folder.rglob("*"):
        if file.is_symlink() or not file.is_file() or not file.stat().st_mode & 0o100:
            continue
        status, interpreter = attempt(_patchelf(), "--print-interpreter", file)
        if not status and Path(interpreter.strip()).name == loader.name:
            run(_patchelf(), "--set-interpreter", loader, file)
            run(_patchelf(), "--force-rpath", "--set-rpath", ":".join(map(str, libraries)), file)


@functools.cache
def tools(*wanted: str, suite: str = "trixie") -> Path:
    """A root with these packages, whose programs run where they lie."""
    archive = debian.native(suite)
    packages = archive.closure(list(wanted))

    def fill(folder: Path) -> None:
        archive.extract_root(packages, folder)
        relocate(folder / "usr", folder)

    return cached(wanted[0], digest(*packages), f"Fetching {wanted[0]}", fill)


@functools.cache
def gcc_root(arch: str) -> Path:
    """It also has the libraries that the newest kernel's build programs need."""
    triplet = ARCHES[arch].triplet
    root = tools(f"gcc-{triplet.replace('_', '-')}", "libelf1t64", "libssl3t64", "libdw1t64")
    # For the host's own architecture, gcc would take the assembler and linker on the PATH.
    for name in ("as", "ld"):
        link = root / "usr" / triplet / "bin" / name
        link.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.suppress(FileExistsError):
            link.symlink_to(f"../../bin/{triplet}-{name}")
    return root


def cross_prefix(arch: str) -> str:
    return f"{gcc_root(arch)}/usr/bin/{ARCHES[arch].triplet}-"


def dt_schema(program: str) -> list[Path]:
    """The command for one of dt-schema's programs, which only Debian 12 has."""
    root = tools("dt-schema", suite="bookworm")
    return [root / "usr/bin/python3", root / "usr/bin" / program]


def clang() -> Path:
    return tools("clang") / "usr/bin/clang"


@functools.cache
def sysroot(arch: str, *wanted: str) -> Path:
    """Headers and libraries to build the guest's programs against."""
    archive = debian.Archive(arch, "trixie")
    packages = archive.closure(["libc6-dev", *wanted])
    return cached(f"sysroot-{arch}", digest(*packages), f"Fetching libraries for {arch}",
                  functools.partial(archive.extract_root, packages))
