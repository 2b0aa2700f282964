"""Finds the selftests and KUnit suites, and runs them in as few boots as they allow."""

import re
import time
from dataclasses import dataclass, replace
from pathlib import Path

from . import board, kernels, programs
from .host import TESTING, TOP, RigError
from .results import Result, parse_tap

# For one script on the guest's clock, and for one boot on the host's
GUEST_LIMIT_S, HOST_LIMIT_S = 900, 3600
SOAK_FACTOR = 100
STOCK = ["6.12", *(name for name in kernels.NAMES if name not in ("6.12", "debug"))]
SPI_GROUPS = ("epc100", "spot")
# The other one lacks the SPI modes of both devices.
USABLE_CONTROLLERS = [name for name in board.CONTROLLERS if name != "bcm2835aux"]


@dataclass(frozen=True)
class Setup:
    """Scripts with the same setup share a boot."""

    folder: str
    kernel: str
    overlays: tuple[Path, ...] = ()
    cpus: int = 1
    controller: str = ""
    # The drivers whose groups take turns in this boot
    turns: tuple[str, ...] = ()
    # On Linux 7.3 their cables are dead once another script has suspended the board.
    ports: tuple[str, ...] = ()

    @property
    def only(self) -> list[str] | None:
        """A driver's own tests need no other driver."""
        return [self.folder] if (TOP / "drivers" / self.folder).exists() else [*self.turns] or None

    def __str__(self) -> str:
        return f"{self.kernel} with {self.controller}" if self.controller else self.kernel


@dataclass(frozen=True)
class Plan:
    """Where tests run. By default each runs once, on the first kernel that it names."""

    everywhere: bool = False
    kernels: tuple[str, ...] = ()
    controllers: tuple[str, ...] = ()


def _header(name: str) -> dict[str, list[str]]:
    script = TESTING / f"selftests/{name}.sh"
    text = script.read_text() if script.exists() else ""
    return {key: value.split() for key, value in re.findall(
        r"^# (kernels|overlay|cpus|controllers|packages|programs|ports): (.*)$", text,
        re.MULTILINE)}


def _kernels(name: str, plan: Plan) -> list[str]:
    words = _header(name).get("kernels", ["stock", "debug"])
    groups = {"stock": STOCK, "every": [*STOCK, "debug"]}
    able = [kernel for word in words for kernel in groups.get(word, [word])]
    if not set(able) <= set(kernels.NAMES):
        raise RigError(f"{name} names an unknown kernel")
    if name.partition("/")[0] not in board.PC_DRIVERS and "x86-64" not in words:
        able = [kernel for kernel in able if kernel != "x86-64"]
    wanted = plan.kernels or (kernels.NAMES if plan.everywhere else
                              kernels.ARM64 if "every" in words else able[:1])
    return [kernel for kernel in wanted if kernel in able]


def _setups(name: str, plan: Plan) -> list[Setup]:
    header = _header(name)
    folder = name.partition("/")[0]
    overlays = tuple(TESTING / "selftests" / folder / file for file in header.get("overlay", []))
    cpus = int(header.get("cpus", ["1"])[0])
    # With two CPUs, the 32-bit board hangs before its console is up.
    setups = [Setup(folder, kernel, overlays, 1 if kernel == "arm32" else cpus,
                    ports=tuple(header.get("ports", [])))
              for kernel in _kernels(name, plan)]
    if plan.controllers:
        return [replace(setup, controller=controller)
                for setup in setups for controller in plan.controllers]

    controllers = header.get("controllers", [])
    if not set(controllers) <= set(board.CONTROLLERS):
        raise RigError(f"{name} names an unknown controller")
    if plan.everywhere and folder in SPI_GROUPS:
        controllers = sorted({*controllers, *USABLE_CONTROLLERS})
    return setups + [replace(setup, controller=controller) for setup in setups
                     for controller in controllers if setup.kernel == "6.12"]


def discover(plan: Plan) -> dict[Setup, list[str]]:
    """The tests, as FOLDER/NAME, by the board that they need."""
    boots: dict[Setup, list[str]] = {}
    for script in sorted(TESTING.glob("selftests/*/*.sh")):
        # A script with no #! line is for others to source.
        if script.read_text().startswith("#!"):
            name = f"{script.parent.name}/{script.stem}"
            for setup in _setups(name, plan):
                boots.setdefault(setup, []).append(name)
    if plan.controllers or "debug" not in (plan.kernels or kernels.NAMES):
        return boots
    for folder in sorted({file.parent.name for file in TOP.glob("drivers/*/*-kunit.c")}):
        # KUnit is happy on any board, so it joins the first.
        group = "board" if folder == "common" else folder
        setup = next((setup for setup in boots if (setup.folder, setup.kernel) ==
                      (group, "debug")), Setup(group, "debug"))
        boots.setdefault(setup, []).insert(0, f"{folder}/kunit")
    return boots


def share_debug_boot(boots: dict[Setup, list[str]]) -> dict[Setup, list[str]]:
    """That kernel takes over a minute to boot and to be searched for leaks, so the drivers take
    turns on one board, which has all their overlays.
    """
    sharing = [setup for setup in boots if setup.kernel == "debug" and setup.only]
    groups = sorted({setup.folder for setup in sharing})
    if len(groups) < 2:
        return boots
    shared = Setup("drivers", "debug",
                   tuple(sorted({file for setup in sharing for file in setup.overlays})),
                   max(setup.cpus for setup in sharing), turns=tuple(groups))
    return {**{setup: names for setup, names in boots.items() if setup not in sharing},
            shared: sorted(name for setup in sharing for name in boots[setup])}


def run(setup: Setup, names: list[str], seed: int = 1, soak: bool = False,
        drivers: list[Path] | None = None,
        fail_fast: bool = False) -> tuple[list[Result], dict[str, bytes]]:
    """Return the results, and the files that the guest sent back."""
    factor = SOAK_FACTOR if soak else 1
    output = bytearray()
    # On the host's clock: the start, the end of the boot, and the end of each script
    times = [time.monotonic()]

    def collect(data: bytes) -> None:
        output.extend(data)
        times.extend([time.monotonic()] * (output.count(b"\n@end ") + 2 - len(times)))
        if fail_fast and re.search(rb"^not ok .*\n", output, re.MULTILINE):
            raise board.Enough

    packages, tools = ({word for name in names for word in _header(name).get(key, [])}
                       for key in ("packages", "programs"))
    arch = kernels.get(setup.kernel).headers.arch
    outcome = board.run(board.Boot(
        setup.kernel, f"SEED={seed} SOAK={soak:d} KERNEL={setup.kernel} "
        f"CONTROLLER={setup.controller} run-scripts {GUEST_LIMIT_S * factor} {' '.join(names)}",
        files={f"bin/{name}": programs.named(name, arch) for name in sorted(tools)},
        overlays=list(setup.overlays), qemu=["-smp", str(setup.cpus)],
        timeout_s=HOST_LIMIT_S * factor, only=setup.only, drivers=drivers,
        packages=tuple(sorted(packages)), controller=setup.controller, turns=setup.turns,
        ports=setup.ports), collect, collect)
    outcome.files["costs"] = b"".join(
        b"%3.0f s, %s\n" % (end - start, line) for start, end, line in
        zip(times, times[1:], outcome.files.get("costs", b"").splitlines()))

    text = output.decode(errors="replace")
    parts = {name: (tap, int(status or 255)) for name, tap, status in re.findall(
        r"^@begin (\S+)\n(.*?)(?:^@end (\d+)$|\Z)", text, re.MULTILINE | re.DOTALL)}
    results = []
    for name in names:
        results += parse_tap(f"{name} on {setup}", *parts.get(name, ("", 255)))
    if outcome.problem or not parts:
        results.append(Result(f"{setup.folder} on {setup}: the kernel stays healthy", False,
                              outcome.problem or text))
    return results, outcome.files
