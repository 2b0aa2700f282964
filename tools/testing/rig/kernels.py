# SPDX-License-Identifier: GPL-2.0-only
"""Debian's stock kernels and headers, and our own debug kernel."""

import functools
import shutil
from dataclasses import dataclass
from pathlib import Path

from . import debian
from .host import JOBS, TESTING, RigError, Word, cached, digest, run

NAMES = ("6.1", "6.12", "debug")
# Debian's architecture: its kernel flavour, the kernel's ARCH, the compiler's prefix
TARGETS = {
    "arm64": ("arm64", "arm64", "aarch64-linux-gnu-"),
    "amd64": ("amd64", "x86", "x86_64-linux-gnu-"),
    "armhf": ("armmp", "arm", "arm-linux-gnueabihf-"),
}


@dataclass(frozen=True)
class Headers:
    """What modules are built against."""

    name: str
    arch: str
    kdir: Path
    include: Path

    def make_args(self) -> list[Word]:
        _, arch, prefix = TARGETS[self.arch]
        return ["-C", self.kdir, f"ARCH={arch}", f"CROSS_COMPILE={prefix}"]


@dataclass(frozen=True)
class Kernel:
    """What the board boots. root holds lib/modules."""

    headers: Headers
    image: Path
    root: Path

    @property
    def modules(self) -> Path:
        return next(self.root.glob("lib/modules/*"))


def stock_package(kind: str, series: str, arch: str) -> str:
    """Today's linux-image or linux-headers package. Exact versions come and go."""
    flavour = TARGETS[arch][0]
    meta = f"linux-{kind}-{flavour}" if series == "6.1" else f"linux-{kind}-{series}-{flavour}"
    return debian.Archive(arch).dependency(meta, rf"linux-{kind}-\d.*")


def _use_arm_modpost(kbuild: str, folder: Path) -> None:
    """Debian's modpost for a 64-bit host assumes 64-bit device tables, so emulate ARM's own."""
    modpost = f"usr/lib/{kbuild}/scripts/mod/modpost.real-lsb-32"
    (folder / "arm").mkdir()
    debian.Archive("armhf").extract([kbuild], folder / "arm")
    (folder / modpost).write_text(
        f'#!/bin/sh\nexec qemu-arm -L /usr/arm-linux-gnueabihf "{folder}/arm/{modpost}" "$@"\n')


@functools.cache
def stock_headers(series: str, arch: str = "arm64") -> Headers:
    archive = debian.Archive(arch)
    package = stock_package("headers", series, arch)
    common = archive.dependency(package, "linux-headers-.*-common")

    def fill(folder: Path) -> None:
        archive.extract([package, common], folder)
        kbuild = archive.dependency(package, "linux-kbuild-.*")
        debian.native().extract([kbuild], folder)
        if arch == "armhf":
            _use_arm_modpost(kbuild, folder)
        kdir = folder / "usr/src" / package
        (kdir / "Makefile").write_text(f"include {folder}/usr/src/{common}/Makefile\n")

    folder = cached(package, digest(archive.field(package, "Version")),
                    f"Fetching {package}", fill)
    return Headers(series, arch, folder / "usr/src" / package,
                   folder / "usr/src" / common / "include")


def _stock(series: str) -> Kernel:
    archive = debian.Archive("arm64")
    package = stock_package("image", series, "arm64")
    folder = cached(package, digest(archive.field(package, "Version")), f"Fetching {package}",
                    lambda folder: archive.extract([package], folder))
    root = folder if (folder / "lib/modules").exists() else folder / "usr"
    return Kernel(stock_headers(series), next(folder.glob("boot/vmlinuz-*")), root)


@functools.cache
def source() -> Path:
    """The source tree of Linux 6.12."""
    package = "linux-source-6.12"

    def fill(folder: Path) -> None:
        debian.native().extract([package], folder)
        run("tar", "-xf", folder / f"usr/src/{package}.tar.xz", "-C", folder)
        shutil.rmtree(folder / "usr")

    return cached(package, digest(debian.native().field(package, "Version")),
                  f"Fetching {package}", fill) / package


def _debug() -> Kernel:
    tree = source()
    fragment = TESTING / "board/debug.config"
    wanted = [line for line in fragment.read_text().splitlines() if "CONFIG_" in line]

    def headers(folder: Path) -> Headers:
        return Headers("debug", "arm64", folder / "build", tree / "include")

    def fill(folder: Path) -> None:
        kdir = headers(folder).kdir
        make = ["make", "-s", f"-j{JOBS}", *headers(folder).make_args()[2:], "-C", tree,
                f"O={kdir}", "KBUILD_BUILD_USER=debug", "KBUILD_BUILD_HOST=industrial-sensors"]
        run(*make, f"KCONFIG_ALLCONFIG={fragment}", "allnoconfig")
        dropped = set(wanted) - set((kdir / ".config").read_text().splitlines())
        if dropped:
            raise RigError(f"Kconfig dropped from the debug kernel: {', '.join(sorted(dropped))}")
        run(*make, "Image", "modules")
        run(*make, f"INSTALL_MOD_PATH={folder}", "modules_install")

    folder = cached("linux-debug", digest(str(tree), *wanted),
                    "Building the debug kernel (once; some 7 minutes on two cores)", fill,
                    resume=True)
    return Kernel(headers(folder), folder / "build/arch/arm64/boot/Image", folder)


@functools.cache
def get(name: str) -> Kernel:
    return _debug() if name == "debug" else _stock(name)
