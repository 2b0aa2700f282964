# SPDX-License-Identifier: GPL-2.0-only
"""Boots the simulated board, runs COMMAND there with sh -c, and exits with its status.

A kernel warning, an oops, a sanitizer report or a time-out (VM_TIMEOUT seconds,
by default 3600) gives status 125. With no COMMAND it gives a shell.
VM_DRIVERS='spot e2' builds and loads only those drivers and their models.
"""

import argparse
import os
import shlex
import subprocess
import sys
from pathlib import Path

from . import board, host, kernels


def existing(name: str) -> Path:
    if not Path(name).is_file():
        raise argparse.ArgumentTypeError(f"no file {name}")
    return Path(name).absolute()


def main() -> int:
    parser = argparse.ArgumentParser(prog="tools/testing/vm", description=__doc__)
    parser.add_argument("--kernel", choices=kernels.NAMES, default="6.12")
    parser.add_argument("--add", metavar="FILE", type=existing, action="append", default=[],
                        help="put FILE in the guest's working directory")
    parser.add_argument("--dtbo", metavar="FILE", type=existing, action="append", default=[],
                        help="apply an overlay, compiled or as .dtso, to the default board")
    parser.add_argument("--controller", choices=board.CONTROLLERS, default="",
                        help="make the SPI model behave as this controller")
    parser.add_argument("--package", action="append", default=[],
                        help="put a package of Debian 13 in the guest")
    parser.add_argument("--realtime", action="store_true",
                        help="run on the host's clock, without -icount")
    parser.add_argument("--qemu", metavar="'ARGS'", action="append", default=[],
                        help="further arguments for QEMU, such as '-smp 2'")
    parser.add_argument("command", metavar="COMMAND", nargs=argparse.REMAINDER)
    # The value of --qemu begins with a dash, which argparse takes for an option.
    words = iter(sys.argv[1:])
    args = parser.parse_args([f"--qemu={next(words, '')}" if word == "--qemu" else word
                              for word in words])

    command = " ".join(args.command[args.command[:1] == ["--"]:]) or None
    if command is None and not sys.stdin.isatty():
        command = sys.stdin.read()
    if args.kernel == "debug" and subprocess.call([host.TESTING / "host-packages", "debug"]):
        return 125
    return board.show(board.Boot(
        args.kernel, command, {f"root/{file.name}": file for file in args.add}, args.dtbo,
        args.realtime, shlex.split(" ".join(args.qemu)),
        float(os.environ.get("VM_TIMEOUT", board.Boot.timeout_s)),
        os.environ.get("VM_DRIVERS", "").split() or None,
        packages=tuple(sorted(args.package)), controller=args.controller))


if __name__ == "__main__":
    host.main(main)
