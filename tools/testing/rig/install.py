# SPDX-License-Identifier: GPL-2.0-only
"""Installs the project in each way that users do, but never on the host."""

import os
import shutil
import tempfile
from pathlib import Path

from . import debian, kernels, lint, modules, selftests
from .host import CACHE, JOBS, TESTING, TOP, Word, attempt, cached, digest, files_in, run
from .results import Result, clean, parse_tap

ROOT_PACKAGES = ["binutils-multiarch", "ccache", "device-tree-compiler", "dkms", "gcc",
                 "gcc-aarch64-linux-gnu", "git", "libc6-dev", "libelf1", "passwd"]
AS_ROOT = [] if os.geteuid() == 0 else ["sudo"]


def _root_tar() -> Path:
    """A small Debian, from those of the host's apt sources that are Debian's own."""
    def fill(folder: Path) -> None:
        targets = run("apt-get", *debian.native().options, "indextargets", "--format",
                      "deb $(REPO_URI) $(RELEASE) main", "Origin: Debian", "Component: main",
                      "Created-By: Packages")
        run(*AS_ROOT, "mmdebstrap", "--quiet", "--variant=essential", "--mode=root",
            f"--include={','.join(ROOT_PACKAGES)}", "bookworm", folder / "root.tar",
            *sorted(set(targets.splitlines())))

    key = digest(*debian.native().closure(ROOT_PACKAGES))
    return cached("root", key, "Making a Debian root to install in", fill) / "root.tar"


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


def packages() -> list[Result]:
    series = ("6.1", "6.12")
    ccache = CACHE / "ccache"
    ccache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        for folder in ("root", "out"):
            (work / folder).mkdir()
        _snapshot(work / "in/repository")
        run("make", "deb", cwd=work / "in/repository")
        for file in (*work.glob("in/repository/build/*.deb"), TESTING / "selftests/lib.sh",
                     TESTING / "install/in-root.sh"):
            shutil.copy(file, work / "in")

        status, output = attempt("lintian", "--allow-root", "--fail-on", "error",
                                 *work.glob("in/*.deb"))
        results = [Result("install: lintian finds no error", not status, output)]
        status, output = attempt(
            *AS_ROOT, "unshare", "--mount", "--net", "--pid", "--kill-child",
            TESTING / "install/enter", _root_tar(), work, ccache,
            *(kernels.stock_headers(name).kdir.parents[2] for name in series))
        results += parse_tap("install", output, status)

        for route in ("deb", "clone"):
            for kernel in series:
                built = sorted(work.glob(f"out/{route}-{kernel}/*"))
                loaded, _ = selftests.run(selftests.Setup("board", kernel), ["board/readings"],
                                          drivers=built)
                results += [Result(f"install from {route}: {result.name}", result.passed,
                                   result.detail) for result in loaded]
    return results


def _append(file: Path, line: str) -> None:
    """Replace the file, since it is a hard link into the cached source."""
    text = file.read_text()
    file.unlink()
    file.write_text(f"{text}{line}\n")


def in_tree() -> list[Result]:
    """Follow the manual's steps, and compile the drivers as part of the kernel."""
    source = kernels.source()
    wanted = ["SPI", "IIO", "GPIOLIB", "TTY", "SERIAL_DEV_BUS", "USB_SUPPORT", "USB", "USB_SERIAL",
              "INFICON_SPOT", "EPLUSE_E2", "EPC100", "IF2004", "ODC1202"]

    def fill(folder: Path) -> None:
        tree = folder / "linux"
        run("cp", "-al", source, tree)
        shutil.copytree(TOP / "drivers", tree / "drivers/industrial-sensors")
        shutil.copy(TOP / "include/uapi/linux/epc100.h", tree / "include/uapi/linux")
        _append(tree / "drivers/Kconfig", 'source "drivers/industrial-sensors/Kconfig"')
        _append(tree / "drivers/Makefile", "obj-y += industrial-sensors/")
        (folder / "wanted").write_text("".join(f"CONFIG_{name}=y\n" for name in wanted))

        make: list[Word] = ["make", "-s", f"-j{JOBS}", "-C", tree, f"O={folder}/build",
                            "ARCH=arm64", "CROSS_COMPILE=aarch64-linux-gnu-"]
        output = run(*make, f"KCONFIG_ALLCONFIG={folder}/wanted", "allnoconfig")
        output += run(*make, "drivers/industrial-sensors/")
        members = run("ar", "t", folder / "build/drivers/industrial-sensors/built-in.a")
        output += "".join(f"{name} is not built in\n" for name in modules.drivers()
                          if f"/{name}/" not in members)
        (folder / "findings").write_text(output)
        shutil.rmtree(tree)
        shutil.rmtree(folder / "build")

    key = digest(str(source), *wanted, *files_in(TOP / "drivers", TOP / "include"))
    findings = cached("in-tree", key, "Building inside a kernel tree", fill) / "findings"
    return [clean("install: the drivers build in, inside a 6.12 tree without PM or PWM", 0,
                  findings.read_text())]
