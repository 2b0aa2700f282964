# SPDX-License-Identifier: GPL-2.0-only
"""The linters and type checkers, and the builds that must give no warning."""

import functools
import re
import tempfile
from pathlib import Path

from . import kernels, modules, programs
from .host import TESTING, TOP, attempt, cached, digest, run
from .results import Job, Result, clean

CHECKPATCH = ["--strict", "--no-tree", "--terse", "--no-summary", "--show-types", "--file"]


@functools.cache
def sources() -> list[Path]:
    """The project's files, committed or not."""
    names = run("git", "-c", f"safe.directory={TOP}", "ls-files", "-z", "--cached", "--others",
                "--exclude-standard", cwd=TOP).split("\0")
    return sorted({TOP / name for name in names if (TOP / name).is_file()})


def _checkpatch_file(file: Path) -> str:
    script = kernels.source() / "scripts/checkpatch.pl"
    name = file.relative_to(TOP)

    def fill(folder: Path) -> None:
        status, output = attempt(script, *CHECKPATCH, name, cwd=TOP)
        (folder / "findings").write_text(output or (f"{name}: failed\n" if status else ""))

    key = digest(str(script), *CHECKPATCH, str(name), file)
    findings = (cached("checkpatch", key, "", fill) / "findings").read_text()
    return "".join(line for line in findings.splitlines(True) if not _kernels_own_name(line))


def _kernels_own_name(finding: str) -> bool:
    """Inside a kernel tree, checkpatch accepts mixed-case names that the headers define."""
    name = re.search(r"Avoid CamelCase: <(\w+)>", finding)
    usb = kernels.source() / "include/uapi/linux/usb/ch9.h"
    return bool(name and re.search(rf"\b{name[1]}\b", usb.read_text()))


def checkpatch() -> list[Result]:
    files = [file for file in sources() if file.name in ("Kconfig", "Kbuild") or
             file.suffix in (".c", ".h", ".dtsi", ".dtso", ".yaml")]
    return [clean("lint: checkpatch.pl --strict", 0, "".join(map(_checkpatch_file, files)))]


def scripts() -> list[Result]:
    shell = [file for file in sources() if file.suffix in (".sh", ".conf") or
             file.read_bytes().startswith(b"#!/bin/sh")]
    python = [file for file in sources() if file.suffix == ".py"]
    return [
        clean("lint: shellcheck", *attempt("shellcheck", "-x", "-f", "gcc", *shell, cwd=TOP)),
        clean("lint: flake8", *attempt("flake8", "--max-line-length=100", *python, cwd=TOP)),
        clean("lint: mypy --strict", *attempt("mypy", "--strict", "--no-error-summary",
                                              "--cache-dir=/dev/null", TESTING / "rig")),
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
