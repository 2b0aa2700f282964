# SPDX-License-Identifier: GPL-2.0-only
"""Builds our programs for the guest: the users' tools and the tests' helpers."""

import shutil
from pathlib import Path

from .host import TESTING, TOP, cached, digest, files_in, parallel, run, say

FLAGS = ["-O2", "-static", "-s", "-Wall", "-Wextra", "-Wno-unused-parameter", "-pthread"]
ARM32 = "arm-linux-gnueabihf-gcc"


def _build(program: tuple[str, list[Path]]) -> Path:
    name, sources = program
    compiler = ARM32 if name.endswith("-arm32") else "aarch64-linux-gnu-gcc"
    included = [*files_in(TOP / "include"), *sorted(sources[0].parent.glob("*.h")),
                *sorted(TESTING.glob("guest/*.h"))]

    def fill(folder: Path) -> None:
        warnings = run(compiler, *FLAGS, "-I", TOP / "include/uapi", "-I", TESTING / "guest",
                       "-o", folder / name, *sources, "-lm")
        (folder / "warnings").write_text(warnings)
        if warnings:
            say(warnings)

    return cached(name, digest(*FLAGS, *sources, *included), "", fill) / name


def belongs(file: Path, only: list[str] | None) -> bool:
    """Is a file of the tests shared by all, or in the folder of one of these drivers?"""
    return not only or file.parents[1] == TESTING or file.parent.name in only


def build(only: list[str] | None = None) -> list[Path]:
    """Each program lies beside a file "warnings" with what its compiler said.

    NAME-arm32.c becomes a 32-bit program, on a host that has the compiler.
    """
    programs = [(file.stem, [file]) for pattern in ("guest/*.c", "selftests/*/*.c", "bench/*/*.c")
                for file in TESTING.glob(pattern)
                if belongs(file, only) and (not file.stem.endswith("-arm32") or
                                            shutil.which(ARM32))]
    programs += [(folder.name, sorted(folder.glob("*.c")))
                 for folder in {file.parent for file in TOP.glob("tools/*/*.c")}]
    return parallel(_build, sorted(programs))
