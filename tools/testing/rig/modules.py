# SPDX-License-Identifier: GPL-2.0-only
"""Builds the drivers and the models, outside the checkout.

Results are cached by the contents of their sources, so that another checkout or
an earlier revision finds them. A miss is built incrementally, on top of the last
build of that driver or model.
"""

import os
import re
import shutil
from pathlib import Path

from .host import CACHE, JOBS, TESTING, TOP, Word, cached, digest, files_in, locked, run, say
from .kernels import Headers

SIM = TESTING / "sim"


def _config_symbols(folder: str) -> list[str]:
    return re.findall(r"^config (\w+)", (TOP / "drivers" / folder / "Kconfig").read_text(),
                      re.MULTILINE)


def drivers() -> list[str]:
    return sorted(file.parent.name for file in TOP.glob("drivers/*/Kconfig")
                  if file.parent.name != "common")


def _mirror(files: list[Path], source: Path, work: Path) -> None:
    """Make work hold these files, touching only those that differ."""
    copies = {work / file.relative_to(source): file for file in files}
    for old in files_in(work):
        if old not in copies and old.suffix in (".c", ".h"):
            old.unlink()
    for copy, file in copies.items():
        data = file.read_bytes()
        if not copy.exists() or copy.read_bytes() != data:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(data)


def _build(name: str, headers: Headers, source: Path, files: list[Path],
           flags: list[str], subfolder: str = "", symbols: Path | None = None) -> Path:
    """Return a folder with the modules, and with the build's warnings in "warnings".

    symbols is the Module.symvers of other modules that these use.
    """
    label = f"{name}-{headers.name}-{headers.arch}"
    flags = [*flags, "W=1", "KCFLAGS=-g0", "CONFIG_DEBUG_INFO_BTF_MODULES="]
    if headers.name == "newest":
        # Without BTF there is no need for pahole, whose absence would be a warning.
        flags.append("CONFIG_PAHOLE_VERSION=0")
    if headers.name == "debug" or (headers.name, headers.arch) == ("6.12", "armhf"):
        flags.append("C=1")

    def fill(folder: Path) -> None:
        work = CACHE / "work" / f"{label}-{digest(str(headers.kdir))}"
        with locked(work):
            _mirror(files, source, work)
            os.utime(work)
            # Warnings come only when a file is compiled, so one that had any is compiled again.
            unclean = work / "unclean"
            if unclean.exists():
                _forget(work, unclean.read_text())
            make: list[Word] = ["make", "-s", f"-j{JOBS}", *headers.make_args(),
                                f"M={work / subfolder}", f"KBUILD_EXTRA_SYMBOLS={symbols or ''}"]
            unclean.write_text(".h:")
            try:
                warnings = run(*make, *flags, "modules")
            except Exception as error:
                unclean.write_text(str(error))
                raise
            unclean.write_text(warnings)
            for line in (work / subfolder / "modules.order").read_text().split():
                shutil.copy((work / subfolder / line).with_suffix(".ko"), folder)
            for product in (work / subfolder / "Module.symvers", *work.rglob("*.gcno")):
                shutil.copy(product, folder)
            (folder / "warnings").write_text(warnings.replace(f"{work}/", ""))
            if warnings:
                say(warnings.replace(f"{work}/", ""))

    key = digest(str(headers.kdir), *flags, *files, symbols or "")
    return cached(label, key, f"Building {label}", fill)


def _forget(work: Path, warnings: str) -> None:
    """Remove the objects that warnings may have come from."""
    indirect = re.search(r"(\.h|-proto\.c):", warnings)
    for file in work.rglob("*.o"):
        if indirect or f"{file.stem}.c" in warnings:
            file.unlink()


def driver(name: str, headers: Headers) -> Path:
    """One folder of drivers/, through the Kbuild that users' builds go through."""
    own = TOP / "drivers" / name
    files = files_in(TOP / "Kbuild", TOP / "tools/buildable-drivers", TOP / "drivers/Kbuild",
                     TOP / "include", own, *(TOP / "drivers/common").glob("*.h"))
    flags = []
    if headers.name == "debug":
        flags = [f"CONFIG_{symbol}=m" for symbol in _config_symbols(name) if "KUNIT" in symbol]
        flags.append("GCOV_PROFILE=y")
    return _build(name, headers, TOP, files, flags)


def models(headers: Headers, names: list[str]) -> list[Path]:
    core = _build("sim-core", headers, SIM, files_in(SIM / "core"), [], "core")
    return [core, *(_build(f"sim-{name}", headers, SIM, files_in(SIM / name, *SIM.glob("core/*.h")),
                           [], name, core / "Module.symvers") for name in names)]


def for_board(headers: Headers, only: list[str] | None = None) -> list[Path]:
    """The drivers and their models: all of them, or only those named."""
    simulated = sorted(file.parent.name for file in SIM.glob("*/Kbuild"))
    names = drivers() + (["common"] if headers.name == "debug" else [])
    return [*models(headers, [name for name in only or simulated
                              if name in simulated and name != "core"]),
            *(driver(name, headers) for name in only or names if name in names)]
