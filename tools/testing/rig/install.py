# SPDX-License-Identifier: GPL-2.0-only
"""Installs the project in each way that users do, but never on the host."""

import contextlib
import functools
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from . import bcm2835, bindings, debian, kernels, lint, modules, selftests, toolchain
from .host import CACHE, JOBS, TESTING, TOP, Word, attempt, cached, digest, run
from .results import Job, Result, clean, parse_tap

SUITES = ("bookworm", "trixie")
SERIES = ("6.1", "6.12")
ROOT_PACKAGES = [
    # What the manual has users install
    "build-essential", "debhelper", "device-tree-compiler", "dkms", "libiio-dev", "libinih-dev",
    "libncurses-dev", "openssl", "pkgconf",
    # For cross-building, for the clone, and for the package of version 0.1.0
    "binutils-multiarch", "ccache", "dh-dkms", "gcc-aarch64-linux-gnu", "git", "libelf1", "passwd"]
AS_ROOT = [] if os.geteuid() == 0 else ["sudo"]


def _root_tar(suite: str) -> Path:
    def fill(folder: Path) -> None:
        run(*AS_ROOT, "mmdebstrap", "--quiet", "--variant=essential", "--mode=root",
            "--dpkgopt=path-exclude=/usr/share/man/*", "--dpkgopt=path-exclude=/usr/share/locale/*",
            f"--include={','.join(ROOT_PACKAGES)}", suite, folder / "root.tar",
            *debian.sources(suite))

    key = digest(*debian.native(suite).closure(ROOT_PACKAGES))
    return cached(f"root-{suite}", key, f"Making a root of {suite} to install in",
                  fill) / "root.tar"


def _snapshot(repository: Path) -> None:
    """The working tree, committed or not, as a git repository."""
    for file in lint.sources():
        copy = repository / file.relative_to(TOP)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, copy)
    git = ["git", "-c", "user.name=industrial-sensors", "-c", "user.email=", "-c",
           "commit.gpgsign=false"]
    for command in (["init"], ["add", "--all"], ["commit", "--message=Snapshot"]):
        run(*git, *command, cwd=repository)


@contextlib.contextmanager
def _in_root(title: str, script: str, suite: str,
             *series: str) -> Iterator[tuple[list[Result], Path]]:
    """Run a script beside these kernels' headers. Gives its results, and its /out."""
    ccache = CACHE / "ccache"
    ccache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        for folder in ("root", "out"):
            (work / folder).mkdir()
        _snapshot(work / "in/repository")
        status, output = attempt(
            *AS_ROOT, "unshare", "--mount", "--net", "--pid", "--kill-child",
            TESTING / "install/enter", script, _root_tar(suite), work, ccache,
            *(kernels.stock_headers(one).kdir.parents[2] for one in series))
        yield parse_tap(title, output, status), work / "out"


def _load(title: str, kernel: str, folder: Path) -> list[Result]:
    """The modules that were installed, on the board"""
    loaded, _ = selftests.run(selftests.Setup("board", kernel), ["board/readings"],
                              drivers=sorted(folder.glob("*")))
    return [Result(f"{title}: {result.name}", result.passed, result.detail) for result in loaded]


def upgrade(route: str, suite: str) -> list[Result]:
    with _in_root(f"upgrade from {route} on {suite}", f"upgrade-{route}.sh", suite) as (results, _):
        return results


def deb(suite: str, series: str) -> list[Result]:
    title = f"install from deb on {suite}, {series}"
    with _in_root(title, "deb.sh", suite, series) as (results, out):
        status, output = attempt("lintian", "--allow-root", "--fail-on", "error",
                                 *out.glob("*.deb"))
        return [*results, Result(f"{title}: lintian finds no error", not status, output),
                *_load(title, series, out / f"deb-{series}")]


def clone(suite: str) -> list[Result]:
    title = f"install from clone on {suite}"
    with _in_root(title, "clone.sh", suite, *SERIES) as (results, out):
        return results + [result for series in SERIES
                          for result in _load(title, series, out / f"clone-{series}")]


def _append(file: Path, line: str) -> None:
    """Replace the file, since it is a hard link into the cached source."""
    text = file.read_text()
    file.unlink()
    file.write_text(f"{text}{line}\n")


def in_tree(series: str = "6.12", *arguments: str) -> list[Result]:
    """Follow the manual's steps, and compile the drivers as part of the kernel.

    The arguments are for make, and may name another compiler.
    """
    source = kernels.source(series)
    wanted = ["SPI", "IIO", "GPIOLIB", "TTY", "SERIAL_DEV_BUS", "USB_SUPPORT", "USB", "USB_SERIAL",
              "INFICON_SPOT", "EPLUSE_E2", "EPC100", "IF2004", "ODC1202"]

    # Beside the source, for the hard links
    with tempfile.TemporaryDirectory(dir=CACHE) as temporary:
        folder = Path(temporary)
        tree = folder / "linux"
        run("cp", "-al", source, tree)
        shutil.copytree(TOP / "drivers", tree / "drivers/industrial-sensors")
        shutil.copy(TOP / "include/uapi/linux/epc100.h", tree / "include/uapi/linux")
        _append(tree / "drivers/Kconfig", 'source "drivers/industrial-sensors/Kconfig"')
        _append(tree / "drivers/Makefile", "obj-y += industrial-sensors/")
        (folder / "wanted").write_text("".join(f"CONFIG_{name}=y\n" for name in wanted))

        make: list[Word] = ["make", "-s", f"-j{JOBS}", "-C", tree, f"O={folder}/build",
                            "ARCH=arm64", f"CROSS_COMPILE={toolchain.cross_prefix('arm64')}",
                            *arguments]
        output = run(*make, f"KCONFIG_ALLCONFIG={folder}/wanted", "allnoconfig")
        output += run(*make, "drivers/industrial-sensors/")
        members = run("ar", "t", folder / "build/drivers/industrial-sensors/built-in.a")
        output += "".join(f"{name} is not built in\n" for name in modules.drivers()
                          if f"/{name}/" not in members)
    return [clean(f"install: the drivers build in, inside the {series} tree without PM or PWM", 0,
                  output)]


def jobs() -> list[Job]:
    """Debian 12 has DKMS 3.0, and Debian 13 has 3.2. The host's own is the routine one."""
    own = debian.host_suite()
    found = [Job("install/bindings", bindings.check, 2),
             Job("install/in-tree", in_tree, 10, routine=False)]
    found += [Job(f"install/spi-bcm2835-{kernel}", functools.partial(bcm2835.check, kernel), 2,
                  routine=kernel == "6.12") for kernel in ("6.1", "6.12", "newest")]
    for suite in SUITES:
        found += [Job(f"install/upgrade-{route}-{suite}", functools.partial(upgrade, route, suite),
                      10, routine=(route, suite) == ("clone", own)) for route in ("clone", "deb")]
        found += [Job(f"install/clone-{suite}", functools.partial(clone, suite), 20, routine=False)]
        found += [Job(f"install/deb-{suite}-{series}", functools.partial(deb, suite, series), 10,
                      routine=(suite, series) == (own, "6.12")) for series in SERIES]
    return found
