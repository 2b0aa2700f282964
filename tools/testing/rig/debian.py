"""Packages of Debian 12 and 13, of any architecture, from the host's own mirrors.

Nothing is installed, and it makes no difference which of the two the host runs.
"""

import functools
import os
import platform
import re
import shutil
import tempfile
import time
from pathlib import Path

from .host import CACHE, RigError, attempt, digest, locked, progress, run, say

LISTS_MAX_AGE_S = 7 * 86400
KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"


def host_suite() -> str:
    return platform.freedesktop_os_release()["VERSION_CODENAME"]


@functools.cache
def sources(suite: str) -> list[str]:
    """The lines of a sources.list for a suite, such as bookworm or trixie-backports."""
    def targets(*filters: str) -> list[str]:
        return run("apt-get", "indextargets", "--format", "$(REPO_URI) $(RELEASE)", *filters,
                   "Component: main", "Created-By: Packages").splitlines()

    # Whose a source is shows only once its lists are there. Otherwise the keyring decides.
    own = [line.split() for line in targets("Origin: Debian") or targets("--no-release-info")]
    base = suite.removesuffix("-backports")
    lines = set()
    for uri, release in (words for words in own if len(words) == 2):
        name, dash, pocket = release.partition("-")
        if name in (host_suite(), "stable", "oldstable") and pocket != "backports":
            lines |= {(uri, f"{base}{dash}{pocket}"), *([] if pocket else [(uri, suite)])}
    if not lines:
        raise RigError("apt has no source for Debian's main archive")
    return [f"deb [signed-by={KEYRING}] {uri} {release} main" for uri, release in sorted(lines)]


class Archive:
    """A private apt state for one architecture and suite."""

    def __init__(self, arch: str, suite: str = "bookworm") -> None:
        self.arch = arch
        self.suite = suite
        self.home = CACHE / "apt" / f"{suite}-{arch}"
        # Holds apt's answers, which are slow to get. It is as old as the package lists.
        self.answers = self.home / "answers"
        self.stamp = self.answers / "updated"
        self.options = [f"-o{option}" for option in (
            f"APT::Architecture={arch}", f"APT::Architectures={arch}",
            f"APT::Default-Release={suite if suite.endswith('-backports') else ''}",
            f"Dir::Etc::SourceList={self.home}/sources.list", "Dir::Etc::SourceParts=-",
            "Dir::Etc::Preferences=-", "Dir::Etc::PreferencesParts=-",
            f"Dir::State={self.home}/state", f"Dir::State::status={self.home}/status",
            f"Dir::Cache={self.home}/cache", "Dir::Cache::pkgcache=pkgcache.bin",
            "APT::Sandbox::User=root", "Acquire::Retries=3", "Acquire::Languages=none")]

    def _update(self) -> None:
        if self.stamp.exists() and time.time() - self.stamp.stat().st_mtime < LISTS_MAX_AGE_S:
            return
        for folder in ("state/lists/partial", "cache/archives/partial"):
            (self.home / folder).mkdir(parents=True, exist_ok=True)
        (self.home / "status").touch()
        (self.home / "sources.list").write_text("\n".join(sources(self.suite)) + "\n")
        with progress(f"Fetching the package lists of {self.suite} for {self.arch}"):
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

    def dependencies(self, package: str, pattern: str) -> list[str]:
        """The packages that match pattern among those that package depends on."""
        return [name for name in re.split(r"[\s,]+", self.field(package, "Depends"))
                if re.fullmatch(pattern, name)]

    def dependency(self, package: str, pattern: str) -> str:
        for name in self.dependencies(package, pattern):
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

    def extract_root(self, packages: list[str], folder: Path) -> None:
        """As extract(), so that no link leads out of the folder."""
        self.extract(packages, folder)
        for file in [*folder.rglob("*")]:
            if file.is_symlink() and (target := file.readlink()).is_absolute():
                file.unlink()
                file.symlink_to(os.path.relpath(f"{folder}{target}", file.parent))
        for name in ("bin", "lib", "lib64"):
            if not os.path.lexists(folder / name):
                (folder / name).symlink_to(f"usr/{name}")


@functools.cache
def native(suite: str = "bookworm") -> Archive:
    return Archive(run("dpkg", "--print-architecture").strip(), suite)
