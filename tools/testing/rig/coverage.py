# SPDX-License-Identifier: GPL-2.0-only
"""Line coverage of the drivers, from the debug kernel's gcov counts."""

import gzip
import json
import tempfile
from pathlib import Path

from . import kernels, modules
from .host import run

# Source file below drivers/: line number: was it run?
Lines = dict[str, dict[int, bool]]


def _read(driver: str, boots: list[dict[str, bytes]]) -> Lines:
    lines: Lines = {}
    headers = kernels.get("debug").headers
    notes = sorted(modules.driver(driver, headers).glob("*.gcno"))
    for counts in boots:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            for file in notes:
                (folder / file.name).symlink_to(file)
                if data := counts.get(f"{file.stem}.gcda"):
                    (folder / f"{file.stem}.gcda").write_bytes(data)
            run(f"{headers.cross_prefix}gcov", "--json-format", *(file.name for file in notes),
                cwd=folder)
            reports = [json.loads(gzip.decompress(file.read_bytes()))
                       for file in folder.glob("*.json.gz")]
        for report in reports:
            for source in report["files"]:
                path = Path(source["file"])
                if path.parent.name == driver and "kunit" not in path.name:
                    known = lines.setdefault(path.name, {})
                    for line in source["lines"]:
                        number = line["line_number"]
                        known[number] = known.get(number, False) or line["count"] > 0
    return lines


def _share(files: list[dict[int, bool]]) -> str:
    hit, total = sum(sum(file.values()) for file in files), sum(map(len, files))
    return f"{hit}/{total} ({100 * hit / max(total, 1):.1f} %)"


def report(boots: dict[str, list[dict[str, bytes]]], missed: bool) -> list[str]:
    """boots holds, for each driver, the files from the boots that tested it."""
    text = []
    for driver in sorted(set(boots) & set(modules.drivers())):
        lines = _read(driver, boots[driver])
        codec = [file for name, file in lines.items() if "-proto." in name]
        rest = [file for name, file in lines.items() if "-proto." not in name]
        text.append(f"coverage of {driver}: codec {_share(codec)}, the rest {_share(rest)}")
        for name, file in sorted(lines.items()) if missed else []:
            if numbers := [str(number) for number, hit in sorted(file.items()) if not hit]:
                text.append(f"  not run in {name}: {' '.join(numbers)}")
    return text
