# SPDX-License-Identifier: GPL-2.0-only
"""Packages of any architecture from the host's own apt sources, without installing them."""

import functools
import re
import shutil
import tempfile
import time
from pathlib import Path

from .host import CACHE, RigError, attempt, digest, locked, progress, run, say

LISTS_MAX_AGE_S = 7 * 86400


class Archive:
    """A private apt state for one architecture."""

    def __init__(self, arch: str) -> None:
        self.arch = arch
        self.home = CACHE / "apt" / arch
        # Holds apt's answers, which are slow to get. It is as old as the package lists.
        self.answers = self.home / "answers"
        self.stamp = self.answers / "updated"
        self.options = [f"-o{option}" for option in (
            f"APT::Architecture={arch}", f"APT::Architectures={arch}",
            f"Dir::State={self.home}/state", f"Dir::State::status={self.home}/status",
            f"Dir::Cache={self.home}/cache", "Dir::Cache::pkgcache=pkgcache.bin",
            "APT::Sandbox::User=root", "Acquire::Retries=3", "Acquire::Languages=none")]

    def _update(self) -> None:
        if self.stamp.exists() and time.time() - self.stamp.stat().st_mtime < LISTS_MAX_AGE_S:
            return
        for folder in ("state/lists/partial", "cache/archives/partial"):
            (self.home / folder).mkdir(parents=True, exist_ok=True)
        (self.home / "status").touch()
        with progress(f"Fetching Debian's {self.arch} package lists"):
            status, output = attempt("apt-get", *self.options, "-qq", "update")
        if status:
            # A third party's source may fail while Debian's are fine.
            say(output)
        shutil.rmtree(self.answers, ignore_errors=True)
        self.answers.mkdir()
        self.stamp.touch()

    def _ask(self, tool: str, *words: str) -> str:
        with locked(self.home):
            self._update()
            answer = self.answers / digest(tool, *words)
            if not answer.exists():
                draft = self.answers / "draft"
                draft.write_text(self._apt(tool, *words))
                draft.rename(answer)
            return answer.read_text()

    def _apt(self, tool: str, *words: str, cwd: Path | None = None) -> str:
        try:
            return run(tool, *self.options, *words, cwd=cwd)
        except RigError as error:
            self.stamp.unlink(missing_ok=True)
            raise RigError(f"{error}\nThe next run fetches new package lists.") from error

    def field(self, package: str, name: str) -> str:
        record = self._ask("apt-cache", "show", "--no-all-versions", package)
        found = re.search(rf"^{name}: (.*)$", record, re.MULTILINE)
        return found[1] if found else ""

    def dependency(self, package: str, pattern: str) -> str:
        """The package that matches pattern among those that package depends on."""
        for name in re.split(r"[\s,]+", self.field(package, "Depends")):
            if re.fullmatch(pattern, name):
                return name
        raise RigError(f"{package} depends on nothing like {pattern}")

    def closure(self, packages: list[str]) -> list[str]:
        """The packages and all that they depend on, each as name=version."""
        plan = self._ask("apt-get", "install", "--simulate", "--no-install-recommends", *packages)
        return sorted(f"{name}={version}" for name, version in
                      re.findall(r"^Inst (\S+) \((\S+)", plan, re.MULTILINE))

    def extract(self, packages: list[str], folder: Path) -> None:
        with tempfile.TemporaryDirectory(dir=folder) as debs:
            with locked(self.home):
                self._update()
                self._apt("apt-get", "-qq", "download", *packages, cwd=Path(debs))
            for deb in sorted(Path(debs).iterdir()):
                run("dpkg-deb", "-x", deb, folder)


@functools.cache
def native() -> Archive:
    return Archive(run("dpkg", "--print-architecture").strip())
