"""Debian's programs for the guest. Its /usr is a link to /, and its /sbin to /bin."""

import functools
import re
import shutil
import stat
from pathlib import Path

from . import debian, toolchain
from .cpio import Cpio
from .host import cached, digest, run

# Debian 13 has the clients. Debian 12's udev starts in a fraction of the time.
PACKAGES = {
    "trixie": ["busybox-static", "dash", "gpiod", "iiod", "libiio-utils", "libinih1",
               "libncursesw6", "ncurses-base"],
    "bookworm": ["kmod", "udev"],
}
PROGRAMS = ["usr/bin/busybox", "usr/bin/dash", "usr/bin/gpio*", "usr/bin/iio_*", "usr/sbin/iiod",
            "bin/kmod", "bin/udevadm"]
# What only our own programs load
LIBRARIES = ["libinih.so.1", "libm.so.6", "libncursesw.so.6"]
FILES = ["lib/udev/rules.d/50-udev-default.rules", "lib/udev/rules.d/60-serial.rules",
         "lib/udev/rules.d/80-drivers.rules", "usr/share/terminfo/*/*"]
LINKS = {"usr": ".", "sbin": "bin", "lib64": "lib", "bin/sh": "dash",
         "bin/systemd-udevd": "udevadm",
         **{f"bin/{name}": "kmod"
            for name in ("depmod", "insmod", "lsmod", "modinfo", "modprobe", "rmmod")}}
PASSWD = "root:x:0:0::/root:/bin/sh\n"
# Those that the udev rules name
GROUPS = "tty disk lp kmem dialout cdrom tape audio video input render kvm sgx iio".split()
GROUP = "root:x:0:\n" + "".join(f"{name}:x:{100 + at}:\n" for at, name in enumerate(GROUPS))
# What no test needs of a further package
UNUSED = re.compile(r"share/(doc|info|lintian|locale|man|zoneinfo)/|.*/gconv/")


def _guest_path(file: Path, root: Path) -> str:
    return re.sub(r"^(usr/)?(s(?=bin/))?", "", str(file.relative_to(root)))


def _libraries(roots: list[Path], triplet: str, binaries: list[Path]) -> dict[str, Path]:
    """All that the binaries load, each from the first root that has it."""
    def needed(binary: Path) -> list[str]:
        return re.findall(r"Shared library: \[(.*)\]", run("readelf", "-d", binary))

    found: dict[str, Path] = {}
    pending = [*LIBRARIES, *(name for binary in binaries for name in needed(binary))]
    while pending:
        if (name := pending.pop()) not in found:
            found[name] = next(file for root in roots for folder in ("usr/lib", "lib")
                               for file in root.glob(f"{folder}/{triplet}/**/{name}"))
            pending += needed(found[name])
    return found


@functools.cache
def base(arch: str) -> Path:
    """An archive of what every boot has, with only the libraries that it loads."""
    archives = {suite: debian.Archive(arch, suite) for suite in PACKAGES}
    packages = {suite: [name for name in archive.closure(PACKAGES[suite]) if "perl" not in name]
                for suite, archive in archives.items()}

    def fill(folder: Path) -> None:
        roots = [folder / suite for suite in PACKAGES]
        for root in roots:
            root.mkdir()
            archives[root.name].extract(packages[root.name], root)
        binaries = [file for pattern in PROGRAMS for root in roots for file in root.glob(pattern)]
        with open(folder / "userland.cpio", "wb") as out:
            cpio = Cpio(out)
            for name in ("proc", "sys", "run", "root", "mnt", "var/run", "rig/out"):
                cpio.folder(name)
            cpio.folder("tmp", 0o1777)
            cpio.entry("dev/console", stat.S_IFCHR | 0o600, device=(5, 1))
            for file in binaries:
                cpio.copy(f"bin/{file.name}", file)
            for name, file in _libraries(roots, toolchain.ARCHES[arch].triplet, binaries).items():
                cpio.copy(f"lib/{name}", file)
            for root in roots:
                for file in sorted(file for pattern in FILES for file in root.glob(pattern)):
                    cpio.copy(_guest_path(file, root), file)
                shutil.rmtree(root)
            for name, target in LINKS.items():
                cpio.link(name, target)
            cpio.text("etc/passwd", PASSWD)
            cpio.text("etc/group", GROUP)
            cpio.text("etc/hosts", "127.0.0.1 localhost\n")

    key = digest(str(packages), *PROGRAMS, *LIBRARIES, *FILES, str(LINKS), PASSWD, GROUP)
    return cached(f"userland-{arch}", key, "Fetching the guest's programs", fill) / "userland.cpio"


def further(arch: str, wanted: tuple[str, ...]) -> Path:
    """An archive of whole packages of Debian 13, with those that they depend on."""
    archive = debian.Archive(arch, "trixie")
    packages = archive.closure(list(wanted))

    def fill(folder: Path) -> None:
        root = folder / "root"
        root.mkdir()
        archive.extract(packages, root)
        with open(folder / "further.cpio", "wb") as out:
            cpio = Cpio(out)
            for file in sorted(root.rglob("*")):
                name = _guest_path(file, root)
                if UNUSED.match(name) or name in LINKS:
                    continue
                if file.is_symlink():
                    cpio.link(name, str(file.readlink()))
                elif file.is_file():
                    cpio.copy(name, file)
        shutil.rmtree(root)

    return cached(f"further-{arch}", digest(*packages, UNUSED.pattern),
                  f"Fetching {', '.join(wanted)}", fill) / "further.cpio"
