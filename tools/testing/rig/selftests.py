# SPDX-License-Identifier: GPL-2.0-only
"""Finds the selftests and KUnit suites, and runs them in as few boots as they allow."""

import re
from dataclasses import dataclass
from pathlib import Path

from . import board, kernels
from .host import TESTING, TOP, RigError
from .results import Result, parse_tap

# For one script on the guest's clock, and for one boot on the host's
GUEST_LIMIT_S, HOST_LIMIT_S = 900, 1800
SOAK_FACTOR = 100


@dataclass(frozen=True)
class Setup:
    """Scripts with the same setup share a boot."""

    folder: str
    kernel: str
    overlays: tuple[Path, ...] = ()
    cpus: int = 1

    @property
    def only(self) -> list[str] | None:
        """A driver's own tests need no other driver."""
        return [self.folder] if (TOP / "drivers" / self.folder).exists() else None


def _setups(script: Path) -> list[Setup]:
    header = dict(re.findall(r"^# (kernels|overlay|cpus): (.*)$", script.read_text(),
                             re.MULTILINE))
    names = header.get("kernels", " ".join(kernels.NAMES)).split()
    if not set(names) <= set(kernels.NAMES):
        raise RigError(f"{script} names an unknown kernel")
    overlays = tuple(script.parent / name for name in header.get("overlay", "").split())
    return [Setup(script.parent.name, name, overlays, int(header.get("cpus", 1)))
            for name in names]


def discover() -> dict[Setup, list[str]]:
    """The tests, as FOLDER/NAME, by the board that they need."""
    boots: dict[Setup, list[str]] = {}
    for script in sorted(TESTING.glob("selftests/*/*.sh")):
        # A script with no #! line is for others to source.
        if script.read_text().startswith("#!"):
            for setup in _setups(script):
                boots.setdefault(setup, []).append(f"{script.parent.name}/{script.stem}")
    for folder in sorted(file.parent.name for file in TOP.glob("drivers/*/*-kunit.c")):
        # KUnit is happy on any board, so it joins the first.
        setup = next((setup for setup in boots if (setup.folder, setup.kernel) ==
                      (folder, "debug")), Setup(folder, "debug"))
        if f"{folder}/kunit" not in boots.setdefault(setup, []):
            boots[setup].insert(0, f"{folder}/kunit")
    return boots


def run(setup: Setup, names: list[str], seed: int = 1, soak: bool = False,
        drivers: list[Path] | None = None) -> tuple[list[Result], dict[str, bytes]]:
    """Return the results, and the files that the guest sent back."""
    factor = SOAK_FACTOR if soak else 1
    output = bytearray()
    outcome = board.run(board.Boot(
        setup.kernel, f"SEED={seed} SOAK={soak:d} KERNEL={setup.kernel} "
        f"run-scripts {GUEST_LIMIT_S * factor} {' '.join(names)}",
        overlays=list(setup.overlays), qemu=["-smp", str(setup.cpus)],
        timeout_s=HOST_LIMIT_S * factor, only=setup.only, drivers=drivers),
        output.extend, output.extend)

    text = output.decode(errors="replace")
    parts = {name: (tap, int(status or 255)) for name, tap, status in re.findall(
        r"^@begin (\S+)\n(.*?)(?:^@end (\d+)$|\Z)", text, re.MULTILINE | re.DOTALL)}
    results = []
    for name in names:
        results += parse_tap(f"{name} on {setup.kernel}", *parts.get(name, ("", 255)))
    if outcome.problem or not parts:
        results.append(Result(f"{setup.folder} on {setup.kernel}: the kernel stays healthy", False,
                              outcome.problem or text))
    return results, outcome.files
