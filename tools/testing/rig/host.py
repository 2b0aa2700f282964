# SPDX-License-Identifier: GPL-2.0-only
"""The cache, and running commands on the host."""

import contextlib
import fcntl
import hashlib
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NoReturn, TypeVar

TOP = Path(__file__).resolve().parents[3]
TESTING = TOP / "tools/testing"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "industrial-sensors"
JOBS = int(os.environ.get("JOBS") or len(os.sched_getaffinity(0)))
UNUSED_DAYS = 14

T = TypeVar("T")
R = TypeVar("R")
Word = str | Path


class RigError(Exception):
    """A failure whose message is all that the user needs."""


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def attempt(*command: Word, cwd: Path | None = None) -> tuple[int, str]:
    """Return a command's status, and all that it printed."""
    # The flags of a make that started us are not meant for the builds that we start.
    env = {name: value for name, value in os.environ.items() if not name.startswith(
        ("MAKE", "MFLAGS", "CONFIG_", "KDIR", "ARCH", "CROSS_COMPILE", "KBUILD_"))}
    done = subprocess.run(command, cwd=cwd, env={**env, "LC_ALL": "C.UTF-8"}, check=False,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True, errors="replace")
    return done.returncode, done.stdout


def run(*command: Word, cwd: Path | None = None) -> str:
    """Return all that a command printed. It must succeed."""
    status, output = attempt(*command, cwd=cwd)
    if status:
        raise RigError(f"{output}failed: {' '.join(map(str, command))}")
    return output


def parallel(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    pool = ThreadPoolExecutor(JOBS)
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(cancel_futures=True)


def files_in(*paths: Path) -> list[Path]:
    """The source files at or below paths, without what a build in the tree leaves."""
    found = [file for path in paths for file in (path.rglob("*") if path.is_dir() else [path])]
    products = (".o", ".ko", ".mod", ".mod.c", ".cmd", ".d", ".a", ".order", ".symvers")
    return sorted(file for file in found if file.is_file() and not file.name.endswith(products))


def digest(*parts: Word) -> str:
    """A short hash of strings, and of the names and contents of files."""
    state = hashlib.sha256()
    for part in parts:
        data = part.encode() if isinstance(part, str) else part.name.encode() + part.read_bytes()
        state.update(b"%d:" % len(data) + data)
    return state.hexdigest()[:16]


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other threads and processes away from a folder in the cache."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(f"{path}.lock", "w", encoding="ascii") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            with progress(f"Waiting for {path.name}", quiet_s=15):
                fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@contextlib.contextmanager
def own_core() -> Iterator[list[str]]:
    """The words that keep a command on a core which no other such command has, if there is one."""
    for core in sorted(os.sched_getaffinity(0)):
        with open(CACHE / f"core-{core}.lock", "w", encoding="ascii") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield ["taskset", "--cpu-list", str(core)]
            return
    yield []


@contextlib.contextmanager
def progress(title: str, quiet_s: int = 0) -> Iterator[None]:
    """Announce a step, and show every 15 s that it is still going."""
    over = threading.Event()
    start = time.monotonic()

    def tick() -> None:
        while not over.wait(max(quiet_s, 15)):
            say(f"{title} ... {time.monotonic() - start:.0f} s")

    if not quiet_s:
        say(f"{title} ...")
    threading.Thread(target=tick, daemon=True).start()
    try:
        yield
    finally:
        over.set()


def cached(name: str, key: str, title: str, fill: Callable[[Path], object],
           resume: bool = False) -> Path:
    """Return the folder that fill() makes, calling it only once for a name and key.

    What an interrupted fill() left is removed, or with resume handed back to it.
    """
    folder = CACHE / "store" / f"{name}-{key}"
    done = folder / ".done"
    if not done.exists():
        with locked(folder):
            if not done.exists():
                if not resume:
                    shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir(exist_ok=True)
                with progress(title or name, quiet_s=0 if title else 60):
                    fill(folder)
                done.touch()
    os.utime(folder)
    return folder


def prune_cache() -> None:
    for folder in [*CACHE.glob("store/*/"), *CACHE.glob("work/*/")]:
        with contextlib.suppress(FileNotFoundError):
            if folder.is_dir() and time.time() - folder.stat().st_mtime > UNUSED_DAYS * 86400:
                (folder / ".done").unlink(missing_ok=True)
                shutil.rmtree(folder)
                Path(f"{folder}.lock").unlink()


def main(function: Callable[[], int]) -> NoReturn:
    """Run a command's main function and exit with its status."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        status = function()
        prune_cache()
    except RigError as error:
        say(str(error))
        status = 125
    except BrokenPipeError:
        status = 141
    except KeyboardInterrupt:
        status = 130
    sys.exit(status)
