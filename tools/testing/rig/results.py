# SPDX-License-Identifier: GPL-2.0-only
"""Test results, and reading them from TAP."""

import re
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    name: str
    passed: bool
    detail: str = ""


@dataclass(frozen=True)
class Job:
    """Work for one core. Those with a higher weight take longer, and start first.

    One that is not routine runs only in "make test-all", or when it is asked for by name.
    """

    name: str
    work: Callable[[], list[Result]]
    weight: int = 0
    routine: bool = True


def clean(name: str, status: int, output: str) -> Result:
    """The result of a checker that prints nothing when all is well."""
    return Result(name, not status and not output.strip(), output)


def parse_tap(name: str, text: str, status: int) -> list[Result]:
    """One result for each test, and a failure for whatever else is amiss.

    Nested KTAP counts by its indented lines too. A skipped test has failed.
    """
    results = []
    notes: list[str] = []
    planned = seen = 0
    for line in text.splitlines():
        if test := re.fullmatch(r"\s*(not )?ok \d+ ?(?:- )?(.*)", line):
            seen += not line[0].isspace()
            passed = not test[1] and not re.search(r"#\s*(SKIP|TODO)", test[2], re.IGNORECASE)
            results.append(Result(f"{name}: {test[2]}", passed, "\n".join(notes)))
            notes = []
        elif plan := re.fullmatch(r"1\.\.(\d+)", line):
            planned += int(plan[1])
        elif line.strip() and not re.fullmatch(r"\s*(K?TAP version \d+|1\.\.\d+)", line):
            notes.append(line.removeprefix("# "))

    if not planned or planned != seen:
        notes.append(f"{seen} results, {planned} planned; exit status {status}")
        results.append(Result(f"{name}: reports all its results", False, "\n".join(notes)))
    elif status and all(result.passed for result in results):
        notes.append(f"exit status {status}")
        results.append(Result(f"{name}: exits with 0", False, "\n".join(notes)))
    return results
