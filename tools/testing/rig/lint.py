# SPDX-License-Identifier: GPL-2.0-only
"""The linters and type checkers, and the builds that must give no warning."""

import functools
import re
import tempfile
from pathlib import Path

from . import kernels, modules, programs
from .host import TOP, Word, attempt, cached, digest, run
from .results import Job, Result, clean

CHECKPATCH = ["--strict", "--no-tree", "--terse", "--no-summary", "--show-types", "--file"]


@functools.cache
def sources() -> list[Path]:
    """The project's files, committed or not."""
    names = run("git", "-c", f"safe.directory={TOP}", "ls-files", "-z", "--cached", "--others",
                "--exclude-standard", cwd=TOP).split("\0")
    return sorted({TOP / name for name in names if (TOP / name).is_file()})


def _findings(checker: list[Word], files: list[Path], *also_read: Path) -> str:
    """What a checker says of files. It runs again only when they have changed."""
    command = [*checker, *(file.relative_to(TOP) for file in files)]

    def fill(folder: Path) -> None:
        status, output = attempt(*command, cwd=TOP)
        (folder / "findings").write_text(output or (f"failed: {command}\n" if status else ""))

    key = digest(*map(str, command), *files, *also_read)
    return (cached("lint", key, "", fill) / "findings").read_text()


def _kernels_own_name(finding: str) -> bool:
    """Inside a kernel tree, checkpatch accepts mixed-case names that the headers define."""
    name = re.search(r"Avoid CamelCase: <(\w+)>", finding)
    usb = kernels.source() / "include/uapi/linux/usb/ch9.h"
    return bool(name and re.search(rf"\b{name[1]}\b", usb.read_text()))


def checkpatch() -> list[Result]:
    files = [file for file in sources() if file.name in ("Kconfig", "Kbuild") or
             file.suffix in (".c", ".h", ".dtsi", ".dtso", ".yaml")]
    checker: list[Word] = [kernels.source() / "scripts/checkpatch.pl", *CHECKPATCH]
    lines = [line for file in files for line in _findings(checker, [file]).splitlines(True)]
    return [clean("lint: checkpatch.pl --strict", 0,
                  "".join(line for line in lines if not _kernels_own_name(line)))]


def scripts() -> list[Result]:
    shell = [file for file in sources() if file.suffix in (".sh", ".conf") or
             file.read_bytes().startswith(b"#!/bin/sh")]
    python = [file for file in sources() if file.suffix == ".py"]
    libraries = [file for file in shell if not file.read_bytes().startswith(b"#!")]
    return [
        clean("lint: shellcheck", 0, "".join(
            _findings(["shellcheck", "-x", "-f", "gcc"], [file],
                      *(other for other in libraries if other.name in file.read_text()))
            for file in shell)),
        clean("lint: flake8", 0, _findings(["flake8", "--max-line-length=100"], python)),
        clean("lint: mypy --strict", 0, _findings(
            ["mypy", "--strict", "--no-error-summary", "--cache-dir=/dev/null"], python)),
    ]


def manual() -> list[Result]:
    with tempfile.TemporaryDirectory() as folder:
        return [clean("lint: Sphinx gives no warning",
                      *attempt("sphinx-build", "-q", "-W", "--keep-going", TOP / "Documentation",
                               folder))]


def _warnings(name: str, folders: list[Path]) -> list[Result]:
    return [clean(name, 0, "".join((folder / "warnings").read_text() for folder in folders))]


def board_build(kernel: str) -> list[Result]:
    checks = "W=1 and sparse" if kernel == "debug" else "W=1"
    return _warnings(f"build: drivers and models for arm64 {kernel}, {checks}",
                     modules.for_board(kernels.get(kernel).headers))


def cross_build(series: str, arch: str) -> list[Result]:
    headers = kernels.stock_headers(series, arch)
    name = f"build: drivers for {arch} {series}, W=1"
    folders = {driver: modules.driver(driver, headers) for driver in modules.drivers()}
    if missing := [driver for driver, folder in folders.items() if not any(folder.glob("*.ko"))]:
        return [Result(name, False, f"no module from {', '.join(missing)}")]
    return _warnings(name, list(folders.values()))


def guest_build() -> list[Result]:
    return _warnings("build: programs, -Wall -Wextra", [file.parent for file in programs.build()])


def jobs() -> list[Job]:
    return [
        Job("lint/checkpatch", checkpatch, 5),
        Job("lint/scripts", scripts),
        Job("lint/docs", manual),
        Job("lint/programs", guest_build),
        *(Job(f"lint/{name}", functools.partial(board_build, name)) for name in kernels.NAMES),
        *(Job(f"cross/{arch}-{series}", functools.partial(cross_build, series, arch), 5)
          for arch in ("amd64", "armhf") for series in ("6.1", "6.12")),
    ]
