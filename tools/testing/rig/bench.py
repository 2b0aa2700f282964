# SPDX-License-Identifier: GPL-2.0-only
"""Measures each driver beside its baseline, on a stock kernel and a simulated 1 GHz CPU.

A missed target is reported and does not fail the run; a failed measurement does.
"""

import argparse
import json
import operator
import re
from dataclasses import asdict, dataclass

from . import board, host, kernels, modules

BENCH = host.TESTING / "bench"
CONDITIONS = {"alone": "alone", "hog": "with a CPU hog", "together": "all at once",
              "apart": "all, the Spot on its own bus", "flood": "the same with a CPU hog"}
COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt,
               "==": operator.eq, "=": operator.eq}


@dataclass(frozen=True)
class Row:
    device: str
    condition: str
    case: str
    metric: str
    unit: str
    driver: float | None
    baseline: float | None
    ratio: float | None
    target: str | None
    met: bool | None


def parse_row(device: str, condition: str, line: str) -> Row:
    try:
        _, case, metric, unit, *figures, target = line.split("\t")
        driver, baseline = (None if text == "-" else float(text) for text in figures)
    except ValueError as error:
        raise host.RigError(f"{device} gave a bad result: {line}") from error
    if min(driver or 0, baseline or 0) < 0:
        raise host.RigError(f"{device} gave a negative figure: {line}")
    ratio = driver / baseline if driver is not None and baseline else None

    met = None
    if target != "-":
        goal = re.fullmatch(r"(ratio)?([<>=]=?)([\d.]+)", target)
        if not goal:
            raise host.RigError(f"{device} gave a bad target: {line}")
        value = ratio if goal[1] else driver
        met = value is not None and COMPARISONS[goal[2]](value, float(goal[3]))
    return Row(device, condition, case, metric, unit, driver, baseline, ratio,
               None if target == "-" else target, met)


def _drivers(names: list[str]) -> list[str]:
    """A tool's benchmark has the whole board, and so runs only alone."""
    return [name for name in names if (host.TOP / "drivers" / name).exists()]


def measure(args: argparse.Namespace, condition: str, devices: list[str]) -> list[Row]:
    output = bytearray()
    overlays = [file for name in devices for file in BENCH.glob(f"{name}/board.dtso")]
    with host.progress(f"Measuring {', '.join(devices)}: {CONDITIONS[condition]}"):
        outcome = board.run(board.Boot(
            args.kernel, f"run-bench {condition} {args.seconds} {' '.join(devices)}",
            append=tuple(args.append),
            overlays=overlays, timeout_s=7200, only=_drivers(devices) or None),
            output.extend, output.extend)
    text = output.decode(errors="replace")

    rows = []
    for device, lines in re.findall(r"^@driver (\S+)\n(.*?)(?=^@driver|\Z)", text, re.M | re.S):
        rows += [parse_row(device, condition, line) for line in lines.splitlines()
                 if line.startswith("@result\t")]
    if outcome.problem or "@error" in text or {row.device for row in rows} != set(devices):
        raise host.RigError(f"{text}{outcome.problem}\nThe measurement failed.")
    return rows


def table(rows: list[Row]) -> str:
    def figure(value: float | None, digits: int) -> str:
        if value is None:
            return "-"
        return f"{value:.0f}" if abs(value) >= 10 ** digits else f"{value:.{digits}g}"

    cells = [["Device", "Run", "Case", "Metric", "Unit", "Driver", "Baseline", "Ratio", "Target",
              ""]]
    cells += [[row.device, CONDITIONS[row.condition], row.case, row.metric, row.unit,
               figure(row.driver, 4), figure(row.baseline, 4), figure(row.ratio, 3),
               row.target or "-", {None: "", True: "met", False: "MISSED"}[row.met]]
              for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells)]
    return "\n".join("  ".join(text.rjust(width) if 5 <= at <= 7 else text.ljust(width)
                               for at, (text, width) in enumerate(zip(line, widths))).rstrip()
                     for line in cells)


def main() -> int:
    known = sorted(file.parent.name for file in BENCH.glob("*/bench.sh"))
    parser = argparse.ArgumentParser(prog="tools/testing/measure", description=__doc__)
    parser.add_argument("devices", metavar="DRIVER", nargs="*", default=known)
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--run", choices=CONDITIONS, action="append", help="only this kind of run")
    parser.add_argument("--kernel", choices=kernels.SERIES, default="6.12")
    parser.add_argument("--append", metavar="WORD", action="append", default=[],
                        help="for the kernel's command line, such as threadirqs")
    parser.add_argument("--seconds", type=int, choices=range(1, 601), metavar="N", default=3,
                        help="the length of the runs under load")
    args = parser.parse_args()
    if not set(args.devices) <= set(known):
        parser.error(f"DRIVER is one of {', '.join(known)}")

    drivers = _drivers(args.devices)
    runs = [("alone", [device]) for device in args.devices] + [("hog", [name]) for name in drivers]
    if len(drivers) > 1:
        runs += [(condition, drivers) for condition in ("together", "apart", "flood")]
    modules.for_board(kernels.get(args.kernel).headers,
                      drivers if drivers == args.devices else None)
    measured = host.parallel(lambda run: measure(args, *run),
                             [run for run in runs if run[0] in (args.run or CONDITIONS)])
    rows = [row for part in measured for row in part]
    print(json.dumps([asdict(row) for row in rows], indent=1) if args.json else table(rows))
    return 0


if __name__ == "__main__":
    host.main(main)
