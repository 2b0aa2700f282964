"""Debian's stock kernels and headers, and our own debug kernel."""

import functools
import shutil
from dataclasses import dataclass
from pathlib import Path

from . import debian, toolchain
from .host import JOBS, TESTING, RigError, Word, cached, digest, run
from .toolchain import ARCHES

# Each series' suite, and what its meta-packages have between their kind and their flavour
SERIES = {
    "6.1": ("bookworm", ""),
    "6.12": ("bookworm", "6.12-"),
    "rt": ("bookworm", "6.12-rt-"),
    "newest": ("trixie-backports", ""),
}
# The kernels of other architectures, which are of the series 6.12
FOREIGN = {"arm32": "armhf", "x86-64": "amd64"}
ARM64 = (*SERIES, "debug")
NAMES = (*ARM64, *FOREIGN)


@dataclass(frozen=True)
class Headers:
    """What modules are built against."""

    name: str
    arch: str
    kdir: Path
    include: Path

    @property
    def cross_prefix(self) -> str:
        """Debian 12's headers ask for the host's gcc 12."""
        if self.name in ("debug", "newest"):
            return toolchain.cross_prefix(self.arch)
        return f"{ARCHES[self.arch].triplet}-"

    def make_args(self) -> list[Word]:
        return ["-C", self.kdir, f"ARCH={ARCHES[self.arch].kernel_arch}",
                f"CROSS_COMPILE={self.cross_prefix}"]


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
    suite, infix = SERIES[series]
    return debian.Archive(arch, suite).dependency(f"linux-{kind}-{infix}{ARCHES[arch].flavour}",
                                                  rf"linux-{kind}-\d.*")


def _use_arm_modpost(kbuild: str, folder: Path) -> None:
    """Debian's modpost for a 64-bit host assumes 64-bit device tables, so emulate ARM's own."""
    modpost = f"usr/lib/{kbuild}/scripts/mod/modpost.real-lsb-32"
    (folder / "arm").mkdir()
    debian.Archive("armhf").extract([kbuild], folder / "arm")
    (folder / modpost).write_text(
        f'#!/bin/sh\nexec qemu-arm -L /usr/arm-linux-gnueabihf "{folder}/arm/{modpost}" "$@"\n')


@functools.cache
def stock_headers(series: str, arch: str = "arm64") -> Headers:
    suite = SERIES[series][0]
    archive = debian.Archive(arch, suite)
    package = stock_package("headers", series, arch)
    common = archive.dependency(package, "linux-headers-.*-common.*")
    libraries = [toolchain.gcc_root(arch)] if series == "newest" else []

    def fill(folder: Path) -> None:
        archive.extract([package, common, *archive.dependencies(package, r"linux-base-\d.*")],
                        folder)
        kbuild = archive.dependency(package, "linux-kbuild-.*")
        debian.native(suite).extract([kbuild], folder)
        for root in libraries:
            toolchain.relocate(folder / "usr/lib" / kbuild, root)
            variables = folder / "usr/src" / package / ".kernelvariables"
            variables.write_text(variables.read_text().replace("override CROSS_COMPILE =",
                                                               "CROSS_COMPILE ="))
        if arch == "armhf":
            _use_arm_modpost(kbuild, folder)
        makefile = folder / "usr/src" / package / "Makefile"
        makefile.write_text(makefile.read_text().replace("/usr/src/", f"{folder}/usr/src/"))

    folder = cached(package, digest(archive.field(package, "Version"), *map(str, libraries)),
                    f"Fetching {package}", fill)
    return Headers(series, arch, folder / "usr/src" / package,
                   folder / "usr/src" / common / "include")


def _stock(series: str, arch: str) -> Kernel:
    archive = debian.Archive(arch, SERIES[series][0])
    package = stock_package("image", series, arch)

    def fill(folder: Path) -> None:
        # From Linux 7 on, the image's package only names the parts.
        archive.extract([package, *archive.dependencies(package,
                                                        r"linux-(base|binary|modules)-\d.*")],
                        folder)

    folder = cached(package, digest(archive.field(package, "Version")), f"Fetching {package}", fill)
    root = folder if (folder / "lib/modules").exists() else folder / "usr"
    images = [*root.glob("lib/modules/*/vmlinuz"), *folder.glob("boot/vmlinuz-*")]
    return Kernel(stock_headers(series, arch), images[0], root)


@functools.cache
def source(series: str = "6.12") -> Path:
    """The source tree of Linux 6.12, or of the newest."""
    archive = debian.native(SERIES[series][0])
    package = (archive.dependency("linux-source", r"linux-source-\d.*") if series == "newest"
               else f"linux-source-{series}")

    def fill(folder: Path) -> None:
        archive.extract([package], folder)
        run("tar", "-xf", folder / f"usr/src/{package}.tar.xz", "-C", folder)
        shutil.rmtree(folder / "usr")

    return cached(package, digest(archive.field(package, "Version")),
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

    folder = cached("linux-debug", digest(str(tree), toolchain.cross_prefix("arm64"), *wanted),
                    "Building the debug kernel (once; 10 to 25 minutes on two cores)", fill,
                    resume=True)
    return Kernel(headers(folder), folder / "build/arch/arm64/boot/Image", folder)


@functools.cache
def get(name: str) -> Kernel:
    if name in FOREIGN:
        return _stock("6.12", FOREIGN[name])
    return _debug() if name == "debug" else _stock(name, "arm64")
