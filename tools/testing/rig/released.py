"""Holds the make targets, overlay parameters and binding names that have been released."""

import re
import shutil
import tempfile
from pathlib import Path

from .host import TESTING, TOP, attempt, run
from .results import Result, clean


def _targets() -> list[str]:
    _, rules = attempt("make", "--print-data-base", "--question", "help", cwd=TOP)
    return re.findall(r"^([\w-]+):", rules, re.MULTILINE)


def _parameters(overlay: str) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(TOP / "dts-overlays", Path(folder) / "dts-overlays")
        shutil.copy(TOP / "dkms.conf", folder)
        blob = f"build/overlays/{overlay}.dtbo"
        run("make", "-C", folder, "-f", TOP / "Makefile", blob)
        return run("fdtget", "-p", Path(folder) / blob, "/__overrides__").split()


def _names(binding: str) -> list[str]:
    """Its properties, and its compatible strings."""
    text = next(TOP.glob(f"Documentation/devicetree/**/{binding}.yaml")).read_text()
    return re.findall(r"^ +(?:- |const: )?([\w,-]+)(?::|$| +#)", text.partition("\nexamples:")[0],
                      re.MULTILINE)


def check() -> list[Result]:
    lost = []
    for line in (TESTING / "selftests/board/released-words.txt").read_text().splitlines()[1:]:
        kind, *words = line.split()
        name = "" if kind == "make" else words.pop(0)
        found = _targets() if kind == "make" else \
            _parameters(name) if kind == "overlay" else _names(name)
        lost += [f"{kind} {name}: {word} is gone" for word in words if word not in found]
    return [clean("released: make targets, overlay parameters and bindings", 0, "\n".join(lost))]
