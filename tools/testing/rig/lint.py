# SPDX-License-Identifier: GPL-2.0-only
"""The linters and type checkers, and the builds that must give no warning."""

import functools
import re
import tempfile
from pathlib import Path

from . import kernels, modules, programs, toolchain
from .host import TESTING, TOP, Word, attempt, run
from .results import Job, Result, clean

CHECKPATCH = ["--strict", "--no-tree", "--terse", "--no-summary", "--show-types", "--file"]


@functools.cache
def sources() -> list[Path]:
    """The project's files, committed or not."""
    names = run("git", "-c", f"safe.directory={TOP}", "ls-files", "-z", "--cached", "--others",
                "--exclude-standard", cwd=TOP).split("\0")
    return sorted({TOP / name for name in names if (TOP / name).is_file()})


def _check(name: str, checker: list[Word], files: list[Path]) -> Result:
    return clean(f"lint: {name}", *attempt(*checker, *(file.relative_to(TOP) for file in files),
                                           cwd=TOP))


def _kernels_own_name(finding: str) -> bool:
    """Inside a kernel tree, checkpatch accepts mixed-case names that the headers define."""
    name = re.search(r"Avoid CamelCase: <(\w+)>", finding)
    usb = kernels.source("newest") / "include/uapi/linux/usb/ch9.h"
    return bool(name and re.search(rf"\b{name[1]}\b", usb.read_text()))


def checkpatch(tests: bool) -> list[Result]:
    files = [file.relative_to(TOP) for file in sources() if file.is_relative_to(TESTING) == tests
             and (file.name in ("Kconfig", "Kbuild") or
                  file.suffix in (".c", ".h", ".dtsi", ".dtso", ".yaml"))]
    status, output = attempt(kernels.source("newest") / "scripts/checkpatch.pl", *CHECKPATCH,
                             *files, cwd=TOP)
    # Its status is 1 for any finding, also for one that is dropped here.
    return [clean(f"lint: checkpatch.pl --strict, {'tests' if tests else 'product'}",
                  0 if output else status,
                  "".join(line for line in output.splitlines(True) if not _kernels_own_name(line)))]


def kernel_doc() -> list[Result]:
    checker = kernels.source("newest") / "scripts/kernel-doc"
    return [_check("kernel-doc", [checker, "-none", "-Wall"],
                   [file for file in sources() if file.suffix in (".c", ".h") and
                    not file.is_relative_to(TOP / "tools")])]


def coccinelle() -> list[Result]:
    """What "make coccicheck" reports. Two scripts need OCaml: one is about another driver,
    and sparse does the work of the other.
    """
    root = toolchain.tools("coccinelle", "libpython3-dev")
    spatch: list[Word] = [
        "env", f"PATH={root}/usr/bin:/usr/bin:/bin", f"PYTHONHOME={root}/usr",
        f"COCCINELLE_HOME={root}/usr/lib/coccinelle", "spatch", "-D", "report", "--very-quiet",
        "--no-show-diff", "--dir", "drivers"]
    findings = []
    for script in sorted(kernels.source("newest").glob("scripts/coccinelle/**/*.cocci")):
        text = script.read_text()
        if re.search(r"^virtual.*\breport\b", text, re.MULTILINE) and "ocaml" not in text:
            options = " ".join(re.findall(r"^// Options:(.*)", text, re.MULTILINE)).split()
            status, output = attempt(*spatch, "--cocci-file", script, *options, cwd=TOP)
            findings.append(f"{script.name} failed: {output}\n" if status else "".join(
                re.findall(r"^\S+\.[ch]:\d+.*\n", output, re.MULTILINE)))
    return [clean("lint: Coccinelle", not findings, "".join(findings))]


def shell() -> list[Result]:
    return [_check("shellcheck", ["shellcheck", "-x", "-f", "gcc"],
                   [file for file in sources() if file.name == "dkms.conf" or
                    file.suffix == ".sh" or file.read_bytes().startswith(b"#!/bin/sh")])]


def python() -> list[Result]:
    """The scripts for the guest use libraries that only it has."""
    files = [file for file in sources() if file.suffix == ".py"]
    return [_check("flake8", ["flake8", "--max-line-length=100"], files),
            _check("mypy --strict",
                   ["mypy", "--strict", "--no-error-summary", "--cache-dir=/dev/null"],
                   [file for file in files if not file.is_relative_to(TESTING / "selftests")])]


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
    return _warnings("build: programs, -Wall -Wextra",
                     [file.parent for file in programs.build() + programs.arm32()])


def jobs() -> list[Job]:
    return [
        Job("lint/checkpatch", functools.partial(checkpatch, False), 12),
        Job("lint/checkpatch-tests", functools.partial(checkpatch, True), 12),
        Job("lint/coccinelle", coccinelle, 30, routine=False),
        Job("lint/kernel-doc", kernel_doc),
        Job("lint/shell", shell, 8),
        Job("lint/python", python),
        Job("lint/docs", manual),
        Job("lint/programs", guest_build),
        *(Job(f"lint/{name}", functools.partial(board_build, name)) for name in kernels.ARM64),
        *(Job(f"cross/{arch}-{series}", functools.partial(cross_build, series, arch), 5,
              routine=(arch, series) == ("armhf", "6.12"))
          for arch in ("amd64", "armhf") for series in ("6.1", "6.12")),
    ]
