# SPDX-License-Identifier: GPL-2.0-only
"""Plants each bug of tools/testing/planted/DRIVER.toml in a copy of the project, one at a
time, and checks that the test which it names then fails.
"""

import argparse
import shutil
import tempfile
import tomllib
from pathlib import Path

from . import host
from .results import Job, Result
from .suite import Report

PLANTED = host.TESTING / "planted"


def bugs(driver: str) -> list[dict[str, str]]:
    found: list[dict[str, str]] = tomllib.loads((PLANTED / f"{driver}.toml").read_text())["bug"]
    return found


def planted_text(bug: dict[str, str]) -> str:
    text = (host.TOP / bug["file"]).read_text()
    if text.count(bug["old"]) != 1:
        raise host.RigError(f"{bug['name']}: its old text stands {text.count(bug['old'])} times "
                            f"in {bug['file']}")
    return text.replace(bug["old"], bug["new"])


def try_bug(driver: str, bug: dict[str, str]) -> list[Result]:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "project"
        shutil.copytree(host.TOP, copy, ignore=shutil.ignore_patterns(".git", "build", ".*_cache"))
        (copy / bug["file"]).write_text(planted_text(bug))
        command: list[host.Word] = [copy / "tools/testing/run", bug["test"],
                                    "--kernel", bug["kernel"], "--fail-fast"]
        status, output = host.attempt(*command, "--no-leaks")
        if not status and bug["kernel"] == "debug":
            status, output = host.attempt(*command)
    # Status 1 is a failed test. A bug that does not compile gives another.
    caught = [line for line in output.splitlines() if line.startswith("# failed: ")]
    detail = "\n".join(line[2:] for line in caught[:3]) or output[-2000:]
    return [Result(f"{driver}: caught: {bug['name']}", status == 1 and bool(caught), detail)]


def main() -> int:
    known = sorted(file.stem for file in PLANTED.glob("*.toml"))
    parser = argparse.ArgumentParser(prog="tools/testing/plant", description=__doc__)
    parser.add_argument("drivers", metavar="DRIVER", nargs="*", default=known)
    parser.add_argument("--only", metavar="TEXT", default="", help="bugs with TEXT in their name")
    args = parser.parse_args()
    if not set(args.drivers) <= set(known):
        parser.error(f"DRIVER is one of {', '.join(known)}")

    report = Report(verbose=True)

    def try_all(driver: str) -> None:
        for bug in bugs(driver):
            if args.only in bug["name"]:
                report.run(Job(bug["name"], lambda: try_bug(driver, bug)))

    host.parallel(try_all, args.drivers)
    return report.close()


if __name__ == "__main__":
    host.main(main)
