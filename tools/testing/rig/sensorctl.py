# SPDX-License-Identifier: GPL-2.0-only
"""sensorctl on the host: with its own libiio, under sanitizers, and with real readers."""

import os
from pathlib import Path

from . import debian
from .host import TESTING, TOP, attempt, cached, digest, files_in, run
from .results import Result, parse_tap

FLAGS = ["-g", "-Wall", "-Wextra", "-Wno-unused-parameter", "-Werror", "-pthread",
         "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
LIBRARIES = ["-liio", "-linih", "-lncursesw", "-ltinfo", "-lm"]
# Neither 1 nor 2, which the tests expect of mistakes
SANITIZERS = "exitcode=99"


def _build() -> Path:
    files = files_in(TOP / "tools/sensorctl", TOP / "tools/common", TOP / "include/uapi")
    code = [file for file in files if file.suffix in (".c", ".h")]

    def fill(folder: Path) -> None:
        run("gcc", *FLAGS, "-I", TOP / "include/uapi", "-o", folder / "sensorctl",
            *(file for file in code if file.suffix == ".c"), *LIBRARIES)

    return cached("sensorctl-host", digest(*FLAGS, *code), "", fill)


def _prometheus() -> Path:
    """Unpacked, not installed: installing these starts servers that listen to the network."""
    archive = debian.native("bookworm")
    packages = [f"{name}={archive.field(name, 'Version')}"
                for name in ("prometheus", "prometheus-node-exporter")]
    return cached("prometheus", digest(*packages), "Fetching Prometheus",
                  lambda folder: archive.extract(packages, folder)) / "usr/bin"


def check() -> list[Result]:
    status, output = attempt(
        "unshare", "--map-root-user", "--mount", "--net", "--pid", "--fork", "--kill-child",
        "--mount-proc", "env", f"PATH={_build()}:{_prometheus()}:{os.environ['PATH']}",
        f"ASAN_OPTIONS={SANITIZERS}", f"UBSAN_OPTIONS={SANITIZERS}", "SHELL=/bin/sh",
        "python3", "-B", TESTING / "selftests/sensorctl/host/main.py")
    return parse_tap("sensorctl/host", output, status)
