# SPDX-License-Identifier: GPL-2.0-only
"""Checks the bindings, and their examples and our overlays against them."""

import re
import shutil
import tempfile
from pathlib import Path

from . import devicetree, fdt, kernels, overlays
from .host import TOP, attempt, run
from .results import Result, clean
from .toolchain import dt_schema

HOME = TOP / "Documentation/devicetree/bindings"
BINDINGS = sorted(HOME.rglob("*.yaml"))


def _gather(folder: Path) -> list[Path]:
    """Put our bindings in folder, with the kernel's schemas that they refer to."""
    shutil.copytree(HOME, folder)
    theirs = kernels.source() / HOME.relative_to(TOP)
    ours = [folder / file.relative_to(HOME) for file in BINDINGS]
    pending = list(ours)
    while pending:
        file = pending.pop()
        for absolute, name in re.findall(r"\$ref: (/schemas/)?(\S+\.yaml)", file.read_text()):
            copy = (folder if absolute else file.parent) / name
            if not copy.exists() and (original := theirs / copy.relative_to(folder)).exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                pending.append(shutil.copy(original, copy))
    return ours


def _validate(folder: Path, blobs: list[Path]) -> tuple[int, str]:
    findings = [attempt(*dt_schema("dt-validate"), "-u", folder / "bindings",
                        "-s", folder / "schema.json", "-l", binding.name, *blobs)
                for binding in BINDINGS]
    return max(status for status, _ in findings), "".join(text for _, text in findings)


def check() -> list[Result]:
    include = kernels.get("6.12").headers.include
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def tree(stem: str, lines: list[str]) -> Path:
            file = folder / f"{stem}.dtb"
            file.write_bytes(fdt.flatten(devicetree.configured(overlays.debian_tree(4), lines)))
            return file

        good = [tree(f"case{number}", case.lines_for(4))
                for number, case in enumerate(overlays.PARAMETERS)]
        for binding in BINDINGS:
            source = folder / f"{binding.stem}.dts"
            source.write_text(run(*dt_schema("dt-extract-example"), binding))
            good.append(devicetree.compile_source(source, include, source.with_suffix(".dtb")))
        bad = tree("bad", ["epc100,beams=1023", "epluse-e2,speed=5001",
                           "inficon-spot,speed=20000000"])
        ours = _gather(folder / "bindings")
        run(*dt_schema("dt-mk-schema"), "-j", "-o", folder / "schema.json", folder / "bindings")
        _, findings = _validate(folder, [bad])
        return [
            Result("dt-schema: parameters out of range are found",
                   all(f"{number} is greater" in findings for number in (1023, 5001, 20000000)),
                   findings),
            clean("dt-schema: bindings",
                  *attempt(*dt_schema("dt-doc-validate"), "-u", folder / "bindings", *ours)),
            clean("dt-schema: the bindings' examples and the overlays", *_validate(folder, good)),
        ]
