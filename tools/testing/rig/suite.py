# SPDX-License-Identifier: GPL-2.0-only
"""Runs the tests, prints TAP, and ends with "N passed, N failed".

WHAT is a group (a driver's folder, board, models, install, lint, cross) or one test in it, such as
spot/kunit. The default, "routine", runs each test once, on the kernel where it shows most, and
leaves out the slowest builds and checks.
"""

import argparse
import fnmatch
import functools
import threading
import time

from . import (abi, board, coverage, host, install, kernels, lint, modules, overlays, released,
               selftests, sensorctl, toolchain)
from .results import Job, Result


class Report:
    def __init__(self, verbose: bool) -> None:
        self.verbose = verbose
        self.results: list[Result] = []
        self.lock = threading.Lock()

    def run(self, job: Job) -> None:
        start = time.monotonic()
        try:
            results = job.work() or [Result(job.name, False, "no result")]
        except host.RigError as error:
            results = [Result(job.name, False, str(error))]
        with self.lock:
            for result in results:
                self.results.append(result)
                if self.verbose or not result.passed:
                    for line in result.detail.splitlines():
                        print(f"# {line}")
                print(f"{'ok' if result.passed else 'not ok'} {len(self.results)} {result.name}")
            print(f"# {job.name} took {time.monotonic() - start:.0f} s", flush=True)

    def close(self) -> int:
        failed = [result for result in self.results if not result.passed]
        print(f"1..{len(self.results)}")
        for result in failed:
            print(f"# failed: {result.name}")
        print(f"{len(self.results) - len(failed)} passed, {len(failed)} failed")
        return 1 if failed else 0


def host_jobs() -> list[Job]:
    return [*lint.jobs(), Job("board/abi", abi.check),
            Job("sensorctl/host", sensorctl.check), Job("install/overlays", overlays.check),
            Job("board/released-words", released.check), *install.jobs(),
            Job("cross/clang", lambda: install.in_tree("newest", f"CC={toolchain.clang()}"), 10,
                routine=False)]


def matches(name: str, pattern: str) -> bool:
    return pattern == "routine" or fnmatch.fnmatch(name,
                                                   pattern if "/" in pattern else f"{pattern}/*")


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/testing/run", description=__doc__)
    parser.add_argument("what", metavar="WHAT", nargs="*", default=["routine"])
    parser.add_argument("--kernel", choices=kernels.NAMES, action="append",
                        help="run on this kernel every test that can")
    parser.add_argument("--controller", choices=board.CONTROLLERS, action="append",
                        help="make the SPI model behave as this controller")
    parser.add_argument("--all", action="store_true",
                        help="run every test on every kernel and controller that it can")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--soak", action="store_true", help="run only the stress tests, at length")
    parser.add_argument("--coverage", action="store_true", help="list the lines that did not run")
    parser.add_argument("--costs", action="store_true",
                        help="show for each script the host's time, and the guest's busy time")
    parser.add_argument("--no-leaks", action="store_true",
                        help="leave out the slow search for leaks that ends a debug boot")
    parser.add_argument("--fail-fast", action="store_true", help="end a boot at its first failure")
    parser.add_argument("--verbose", action="store_true", help="show what passed tests print too")
    args = parser.parse_args()
    unused = set(args.what)

    def wanted(name: str) -> bool:
        hits = {pattern for pattern in args.what if matches(name, pattern)}
        if args.soak and not matches(name, "*/stress-*"):
            return False
        unused.difference_update(hits)
        return bool(hits)

    counts: dict[str, list[dict[str, bytes]]] = {}
    costs: list[str] = []

    def boot(setup: selftests.Setup, names: list[str]) -> list[Result]:
        if setup.kernel == "debug" and not args.no_leaks:
            names = [*names, f"{setup.folder}/leaks"]
        results, files = selftests.run(setup, names, args.seed, args.soak,
                                       fail_fast=args.fail_fast)
        if setup.kernel == "debug" and (args.all or args.coverage or args.soak):
            counts.setdefault(setup.folder, []).append(files)
        costs.extend(f"{line} on {setup}" for line in files.get("costs", b"").decode().splitlines())
        return results

    plan = selftests.Plan(args.all, tuple(args.kernel or ()), tuple(args.controller or ()))
    named = [pattern for pattern in args.what if args.all or pattern != "routine"]
    jobs = [job for job in host_jobs() if (job.routine or any(
        matches(job.name, pattern) for pattern in named)) and wanted(job.name)]
    boots = {setup: names for setup, tests in selftests.discover(plan).items()
             if (names := [*filter(wanted, tests)])}
    if plan == selftests.Plan() and not (args.soak or args.coverage):
        boots = selftests.share_debug_boot(boots)
    for setup, names in boots.items():
        # A soak's scripts are long enough for a boot and a core each.
        for batch in [[name] for name in names] if args.soak else [names]:
            jobs.append(Job(f"{' '.join(batch)} on {setup}", functools.partial(boot, setup, batch),
                            len(batch) * (8 if setup.kernel == "debug" else 2)))
    if unused:
        raise host.RigError(f"no test is called {', '.join(sorted(unused))}")

    # These builds use every core, so they come before the jobs.
    for setup in boots:
        modules.for_board(kernels.get(setup.kernel).headers, setup.only)

    print("TAP version 13", flush=True)
    report = Report(args.verbose or args.soak)
    host.parallel(report.run, sorted(jobs, key=lambda job: -job.weight))
    for line in [*(costs if args.costs else []), *coverage.report(counts, args.coverage)]:
        print(f"# {line}")
    return report.close()


if __name__ == "__main__":
    host.main(main)
